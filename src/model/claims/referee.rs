//! Checks a schedule against the paper's Definition 1, one step at a time.

use super::{Claim, Move, MoveLog, Occupancy, Status, Timestamp, Witness};
use crate::base::error::require;
use crate::instance::disconnection;
use crate::lattice::NodeSet;

pub(crate) struct Referee<'a> {
    log: &'a MoveLog<'a>,
    pub occupancy: Occupancy,
    /// The object's nodes and the particles'.
    taken: NodeSet,
    /// The latest step, from 1.
    pub step: u32,
    last_moved: Vec<u32>,
    played: u64,
    must_stay_connected: bool,
    /// The first of each. Nothing is played after a breach.
    breach: Option<Witness>,
    split: Option<Witness>,
}

impl<'a> Referee<'a> {
    pub(crate) fn new(log: &'a MoveLog, must_stay_connected: bool) -> Self {
        let (object, particles) = (log.instance.object(), log.instance.particles());
        Self {
            log,
            occupancy: Occupancy::at_start(log.particles()),
            taken: object.iter().chain(particles).copied().collect(),
            step: 0,
            last_moved: vec![0; log.particles()],
            played: 0,
            must_stay_connected,
            breach: None,
            split: must_stay_connected.then(|| split_at_start(log)).flatten(),
        }
    }

    /// Makes the log's moves with these numbers, all at once.
    pub(crate) fn play(&mut self, numbers: &[u32]) {
        self.step += 1;
        let log = self.log;
        let moves = || numbers.iter().map(|&number| &log.moves[number as usize]);
        // Nodes are given up last, so that none can be entered in the step that empties it.
        for logged in moves() {
            if self.breach.is_none()
                && let Err(why) = self.admit(logged.change)
            {
                self.breach = Some(log.witness(logged, self.step, why));
            }
        }
        if self.breach.is_some() {
            return;
        }
        self.played += numbers.len() as u64;
        for logged in moves() {
            self.occupancy.apply(logged.change);
            if logged.change.enters().is_none() {
                let node = log.places.node(logged.change.place);
                self.taken.remove(node);
                if self.must_stay_connected
                    && self.split.is_none()
                    && !self.taken.joins_neighbours_of(node)
                {
                    let why = format!(
                        "in step {}, the contraction out of {node} disconnects the system",
                        self.step
                    );
                    self.split = Some(log.witness(logged, self.step, why));
                }
            }
        }
    }

    /// Notes a breach that somebody else has found, unless there is an earlier one.
    pub(crate) fn reject(&mut self, witness: Witness) {
        self.breach.get_or_insert(witness);
    }

    /// `names` are those of the claim about the movements, and of the one about connectivity.
    pub(crate) fn claims(self, names: [&'static str; 2], schedule: &str) -> [Claim; 2] {
        let statement =
            format!("Each configuration of {schedule} is connected, as Definition 1 asks.");
        let mut connected = Claim::unless(names[1], statement, self.step.into(), self.split);
        if !self.must_stay_connected {
            connected.status = Status::Untested("the algorithm may disconnect");
            connected.cases = 0;
        } else if self.breach.is_some() {
            connected.leave_open("the schedule breaks off");
        }
        let statement = format!("Each step of {schedule} is one that the definition allows.");
        [
            Claim::unless(names[0], statement, self.played, self.breach),
            connected,
        ]
    }

    fn admit(&mut self, change: Move) -> Result<(), String> {
        let (step, node) = (self.step, self.log.places.node(change.place));
        for id in change.particles() {
            require!(
                std::mem::replace(&mut self.last_moved[id], step) < step,
                "particle {id} moves twice in step {step}"
            );
        }
        if let Some(id) = change.leaves() {
            let can_leave =
                self.occupancy.is_expanded(id) && self.occupancy.ends(id).contains(&change.place);
            require!(
                can_leave,
                "particle {id} cannot contract out of {node} in step {step}"
            );
        }
        if let Some(id) = change.enters() {
            let is_beside = self.log.places.node(self.occupancy.head(id)).distance(node) == 1;
            require!(
                is_beside && !self.occupancy.is_expanded(id),
                "particle {id} cannot expand into {node} in step {step}"
            );
            require!(
                !change.is_sole_expansion() || self.taken.insert(node),
                "{node} is not empty for particle {id} in step {step}"
            );
        }
        Ok(())
    }
}

/// The steps are checked only for what they cut off, so the start needs a check of its own.
fn split_at_start(log: &MoveLog) -> Option<Witness> {
    let violation = disconnection(log.instance)?;
    let node = violation.nodes[0];
    let particle = log.places.find(node).expect("a particle starts there") as usize;
    let text = format!("at the start, {}", violation.cause());
    let witness = Timestamp::default().witness(particle, node, text);
    Some(witness.in_step(0))
}
