//! Checks a schedule against the paper's Definition 2, which adds flags to Definition 1.

use crate::base::error::require;
use crate::model::claims::{Claim, Move, MoveLog, Referee, Timestamp, Witness};

pub(super) struct FlagReferee<'a> {
    log: &'a MoveLog<'a>,
    movements: Referee<'a>,
    holds_flag: Vec<bool>,
    flags: usize,
    /// The steps in which flags still mattered, and the first in which one of them stayed put.
    flagged_steps: u64,
    first_wait: Option<Witness>,
}

impl<'a> FlagReferee<'a> {
    pub(super) fn new(log: &'a MoveLog, holds_flag: Vec<bool>) -> Self {
        Self {
            log,
            movements: Referee::new(log, true),
            flags: holds_flag.iter().filter(|&&holds| holds).count(),
            holds_flag,
            flagged_steps: 0,
            first_wait: None,
        }
    }

    pub(super) fn step(&self) -> u32 {
        self.movements.step
    }

    /// Makes the log's moves with these numbers, and passes flags from senders to receivers.
    pub(super) fn play(&mut self, numbers: &[u32], forwards: &[[usize; 2]], do_flags_matter: bool) {
        let changes = numbers.iter().map(|&number| self.log.change(number));
        let expansions = changes.filter(|change| change.is_sole_expansion());
        let expanders = Vec::from_iter(expansions.map(Move::mover));
        if do_flags_matter {
            self.flagged_steps += 1;
            if self.first_wait.is_none() && self.flags > forwards.len() + expanders.len() {
                self.first_wait = self.waiting_holder(forwards, &expanders);
            }
        }
        if let Err((id, why)) = self.pass_flags(forwards, &expanders) {
            self.movements.reject(self.witness(id, why));
        }
        self.movements.play(numbers);
    }

    pub(super) fn reject(&mut self, number: u32, why: String) {
        let logged = &self.log.moves[number as usize];
        let witness = self.log.witness(logged, self.step(), why);
        self.movements.reject(witness);
    }

    pub(super) fn claims(self) -> [Claim; 3] {
        let [parallel, connected] = self.movements.claims(
            ["complaint_is_parallel", "complaint_is_connected"],
            "the complaint-based schedule",
        );
        let statement = "Every flag is consumed or forwarded in every step: Definition 2 has no case for one that waits.";
        let never_wait = Claim::unless(
            "flags_never_wait",
            statement,
            self.flagged_steps,
            self.first_wait,
        );
        [parallel, connected, never_wait]
    }

    fn pass_flags(
        &mut self,
        forwards: &[[usize; 2]],
        expanders: &[usize],
    ) -> Result<(), (usize, String)> {
        for &[sender, receiver] in forwards {
            self.send(sender, receiver).map_err(|why| (sender, why))?;
        }
        // Before the flags arrive, so that none is used in the step that brings it.
        if let Some(&id) = expanders.iter().find(|&&id| !self.holds_flag[id]) {
            return Err((id, format!("particle {id} expands without a flag")));
        }
        for &[_, receiver] in forwards {
            if std::mem::replace(&mut self.holds_flag[receiver], true) {
                return Err((receiver, format!("particle {receiver} gets a second flag")));
            }
        }
        expanders.iter().for_each(|&id| self.holds_flag[id] = false);
        self.flags -= expanders.len();
        Ok(())
    }

    fn send(&mut self, sender: usize, receiver: usize) -> Result<(), String> {
        require!(
            std::mem::take(&mut self.holds_flag[sender]),
            "particle {sender} forwards a flag that it does not hold"
        );
        let ends = |id| self.movements.occupancy.ends(id);
        let [from, to] = [sender, receiver].map(|id| ends(id).map(|it| self.log.places.node(it)));
        let are_beside = from
            .iter()
            .any(|one| to.iter().any(|&other| one.distance(other) == 1));
        require!(
            are_beside && sender != receiver,
            "particle {sender} forwards a flag to particle {receiver}, which is no neighbour"
        );
        Ok(())
    }

    fn waiting_holder(&self, forwards: &[[usize; 2]], expanders: &[usize]) -> Option<Witness> {
        let mut waits = self.holds_flag.clone();
        for &id in forwards.iter().map(|[sender, _]| sender).chain(expanders) {
            waits[id] = false;
        }
        let id = waits.iter().position(|&waits| waits)?;
        let why = format!("particle {id} can neither forward its flag nor use it");
        Some(self.witness(id, why))
    }

    /// A flag's step has no moment of its own in the run, so this points at the run's start.
    fn witness(&self, id: usize, why: String) -> Witness {
        let step = self.step() + 1;
        let node = self.log.places.node(self.movements.occupancy.head(id));
        let text = format!("in step {step}, {why}");
        Timestamp::default().witness(id, node, text).in_step(step)
    }
}
