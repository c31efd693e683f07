//! Why the run falls behind. The proof of dominance takes it that a movement is made within a round
//! of those that it follows. One that is not is *late*, and is put down to the last thing that
//! happened to its particles before it.

use serde_json::json;

use super::{Role, State};
use crate::model::claims::{Findings, Greedy, LoggedMove, MoveLog, Timestamp};

#[derive(Clone, Copy)]
enum Cause {
    Waking,
    Flag,
    /// A follower has become a root, or a root has turned, since a neighbour retired.
    Retirement,
    /// Departures 1 and 5: a particle that has arrived in layer 1 must be a root before it is pulled.
    Arrival,
    Other,
}

impl Cause {
    const NAMES: [&str; 5] = ["waking", "flag", "retirement", "arrival", "other"];
}

pub(super) struct Waits {
    /// Each move's round, in place of its step.
    rounds: Greedy,
    /// For each particle, the latest thing that could have let it move, and when it got a flag.
    events: Vec<(Timestamp, Cause)>,
    flags: Vec<Timestamp>,
    late: [u64; Cause::NAMES.len()],
}

impl Waits {
    pub(super) fn new(particles: usize) -> Self {
        Self {
            rounds: Greedy::new(particles),
            events: vec![(Timestamp::default(), Cause::Other); particles],
            flags: vec![Timestamp::default(); particles],
            late: Default::default(),
        }
    }

    #[inline]
    pub(super) fn note_role(
        &mut self,
        moment: Timestamp,
        id: usize,
        [was, now]: [Role; 2],
        is_in_first_phase: bool,
    ) {
        if is_in_first_phase && now.has_flag && !was.has_flag {
            self.flags[id] = moment;
        }
        let has_turned = matches!((was.target, now.target), (Some(old), Some(new)) if old != new);
        self.events[id] = match (was.state, now.state) {
            (State::Idle, _) => (moment, Cause::Waking),
            (State::Follower, State::Root) if is_in_first_phase => (moment, Cause::Arrival),
            (State::Follower, State::Root) | (State::Root, State::Retired) => {
                (moment, Cause::Retirement)
            }
            (State::Root, State::Root) if has_turned => (moment, Cause::Retirement),
            _ => return,
        };
    }

    pub(super) fn note_move(
        &mut self,
        logged: &LoggedMove,
        is_in_first_phase: bool,
        log: &MoveLog,
    ) {
        let ready = self.rounds.ready_after(logged.change);
        self.rounds.record(logged.change, logged.moment.round);
        if logged.moment.round > ready + 1 {
            self.late[self.cause(logged, is_in_first_phase, log) as usize] += 1;
        }
    }

    fn cause(&self, logged: &LoggedMove, is_in_first_phase: bool, log: &MoveLog) -> Cause {
        let change = logged.change;
        let latest = |events: &mut dyn Iterator<Item = (Timestamp, Cause)>| {
            let recent = events.filter(|(moment, _)| moment.round + 1 >= logged.moment.round);
            recent
                .max_by_key(|(moment, _)| moment.activation)
                .map(|(_, cause)| cause)
        };
        let flag = (is_in_first_phase && change.is_sole_expansion())
            .then(|| (self.flags[change.mover()], Cause::Flag));
        let own = change.particles().map(|id| self.events[id]);
        if let Some(cause) = latest(&mut own.chain(flag)) {
            return cause;
        }
        // A root turns when a neighbour retires, and a tail is held until its neighbours have
        // woken or turned away.
        let ends = change.particles().flat_map(|id| log.occupancy.ends(id));
        let places = ends.chain([change.place]);
        let around = places.flat_map(|place| log.places.node(place).neighbours());
        let mut events = around.filter_map(|node| Some(self.events[log.occupant(node)?]));
        latest(&mut events).unwrap_or(Cause::Other)
    }

    pub(super) fn report(self, log: &MoveLog, findings: &mut Findings) {
        let causes = || Cause::NAMES.into_iter().zip(self.late);
        let listed: Vec<_> = causes()
            .filter(|&(_, count)| count > 0)
            .map(|(name, count)| format!("{name} {count}"))
            .collect();
        if !listed.is_empty() {
            findings.remarks.push(format!(
                "{} of {} movements come more than a round after those that they follow. They wait for: {}.",
                self.late.iter().sum::<u64>(),
                log.moves.len(),
                listed.join(", ")
            ));
        }
        findings.details.insert(
            "late_movements".into(),
            causes().map(|(name, count)| (name, json!(count))).collect(),
        );
    }
}
