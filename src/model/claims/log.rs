//! A run's movements, and its greedy parallel schedule.

use super::{
    Bound, Claim, Findings, Greedy, Move, Occupancy, PaceComparison, Places, Referee, RunEnd,
    Timestamp, Witness,
};
use crate::instance::Instance;
use crate::lattice::Node;

#[derive(Clone, Copy)]
pub(crate) struct LoggedMove {
    pub change: Move,
    pub moment: Timestamp,
    /// In the greedy schedule, from 1.
    pub step: u32,
}

pub(crate) struct MoveLog<'a> {
    pub instance: &'a Instance,
    pub places: Places,
    /// As the run has it after the latest move.
    pub occupancy: Occupancy,
    pub moves: Vec<LoggedMove>,
    pub last_step: u32,
    greedy: Greedy,
}

impl<'a> MoveLog<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        let particles = instance.particles();
        Self {
            instance,
            places: Places::starting_with(particles),
            occupancy: Occupancy::at_start(particles.len()),
            moves: Vec::new(),
            last_step: 0,
            greedy: Greedy::new(particles.len()),
        }
    }

    pub(crate) fn particles(&self) -> usize {
        self.instance.particles().len()
    }

    #[inline]
    pub(crate) fn change(&self, number: u32) -> Move {
        self.moves[number as usize].change
    }

    /// Where the run has the particle's head by now.
    pub(crate) fn head(&self, particle: usize) -> Node {
        self.places.node(self.occupancy.head(particle))
    }

    /// Who the run has on the node by now.
    pub(crate) fn occupant(&self, node: Node) -> Option<usize> {
        self.occupancy.occupant(self.places.find(node)?)
    }

    pub(crate) fn expand(&mut self, moment: Timestamp, particle: usize, into: Node) {
        let place = self.places.number(into);
        self.push(moment, Move::new(Some(particle), None, place));
    }

    /// `leaver` keeps the node `kept`. In a handover, `successor` takes its other one.
    pub(crate) fn contract(
        &mut self,
        moment: Timestamp,
        leaver: usize,
        kept: Node,
        successor: Option<usize>,
    ) {
        let [head, tail] = self.occupancy.ends(leaver);
        let place = if self.places.node(head) == kept {
            tail
        } else {
            head
        };
        self.push(moment, Move::new(successor, Some(leaver), place));
    }

    #[inline]
    fn push(&mut self, moment: Timestamp, change: Move) {
        let step = self.greedy.schedule(change, 0);
        self.occupancy.apply(change);
        self.last_step = self.last_step.max(step);
        self.moves.push(LoggedMove {
            change,
            moment,
            step,
        });
    }

    /// Points at a move of the run, which some schedule has in `step`.
    pub(crate) fn witness(&self, logged: &LoggedMove, step: u32, text: String) -> Witness {
        let (mover, node) = (logged.change.mover(), self.places.node(logged.change.place));
        logged.moment.witness(mover, node, text).in_step(step)
    }

    /// The numbers of the moves in each step of the greedy schedule.
    pub(crate) fn steps(&self) -> Vec<Vec<u32>> {
        let mut sizes = vec![0; self.last_step as usize];
        self.moves
            .iter()
            .for_each(|logged| sizes[logged.step as usize - 1] += 1);
        let mut steps: Vec<_> = sizes.into_iter().map(Vec::with_capacity).collect();
        for (number, logged) in (0..).zip(&self.moves) {
            steps[logged.step as usize - 1].push(number);
        }
        steps
    }

    /// What can be asked of a run of any algorithm.
    pub(crate) fn findings(
        &self,
        steps: &[Vec<u32>],
        end: RunEnd,
        must_stay_connected: bool,
    ) -> Findings {
        let mut referee = Referee::new(self, must_stay_connected);
        steps.iter().for_each(|moves| referee.play(moves));
        let [parallel, mut connected] = referee.claims(
            ["greedy_is_parallel", "greedy_is_connected"],
            "the greedy schedule",
        );
        if !end.has_every_move() {
            connected.doubt_failure();
        }
        let dominance = self.dominance(
            "dominance",
            "After round i the run has made every movement of the greedy schedule's first i steps.",
            self.moves.iter().map(|logged| (logged, logged.step, 0)),
        );
        Findings {
            claims: vec![parallel, connected, dominance],
            comparisons: vec![PaceComparison::of(
                "the whole run",
                "greedy schedule",
                self.moves.iter().map(|logged| (logged, logged.step)),
            )],
            ..Findings::default()
        }
    }

    /// Each move comes in the run's order, with its step and the round after which rounds count.
    pub(crate) fn dominance<'m>(
        &self,
        name: &'static str,
        statement: &'static str,
        scheduled: impl Iterator<Item = (&'m LoggedMove, u32, u32)>,
    ) -> Claim {
        let mut bound = Bound::new(name, statement, "rounds");
        for (logged, step, start) in scheduled {
            let round = logged.moment.round;
            bound.test(i64::from(round) - i64::from(start), step.into(), || {
                let since = match start {
                    0 => String::new(),
                    _ => format!(" after round {start}"),
                };
                let text = format!("a movement of step {step}{since} comes in round {round}");
                self.witness(logged, step, text)
            });
        }
        bound.into_claim()
    }
}
