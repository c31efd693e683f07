//! The greedy complaint-based schedule of Definition 2, up to the first retirement of each region.
//! Flags gate nothing after that.
//!
//! The movements are the run's. The flags cannot be, since a particle here holds only one: each
//! follower starts with its own, and they travel along the run's parents as fast as they may.

use std::collections::VecDeque;

use super::flag_referee::FlagReferee;
use super::phases::Phases;
use super::{Role, State};
use crate::instance::Regions;
use crate::lattice::Node;
use crate::model::claims::{
    Bound, Claim, Completion, Findings, LoggedMove, MoveLog, Occupancy, PaceComparison, Place,
    RunEnd, Status, Witness,
};

pub(super) struct Routes {
    made_flag: Vec<bool>,
    /// By place, where its first occupant pointed, and whether that was a follower.
    onward: Vec<Option<(Node, bool)>>,
    /// For each particle, the moves that it made before a retirement in its region.
    moves: Vec<VecDeque<u32>>,
}

impl Routes {
    pub(super) fn new(particles: usize) -> Self {
        Self {
            made_flag: vec![false; particles],
            onward: Vec::new(),
            moves: vec![VecDeque::new(); particles],
        }
    }

    /// Takes in the log's last move.
    pub(super) fn note_move(&mut self, log: &MoveLog) {
        let number = log.moves.len() - 1;
        log.moves[number]
            .change
            .particles()
            .for_each(|id| self.moves[id].push_back(number as u32));
    }

    pub(super) fn note_role(&mut self, id: usize, [was, now]: [Role; 2], log: &MoveLog) {
        let is_follower = now.state == State::Follower;
        self.made_flag[id] |= was.state == State::Idle && is_follower;
        self.onward.resize(log.places.len(), None);
        let onward = &mut self.onward[log.occupancy.head(id) as usize];
        *onward = onward.or(now.target.map(|node| (node, is_follower)));
    }
}

pub(super) fn report(
    log: &MoveLog,
    routes: Routes,
    phases: &Phases,
    end: RunEnd,
    findings: &mut Findings,
) {
    let mut referee = FlagReferee::new(log, routes.made_flag.clone());
    let mut builder = Builder::new(log, routes);
    let mut scheduled = Vec::new();
    while builder.choose_step() {
        let do_flags_matter = builder.expansions_left > 0;
        referee.play(&builder.chosen, &builder.forwards, do_flags_matter);
        let step = referee.step();
        scheduled.extend(builder.chosen.iter().map(|&number| (number, step)));
        builder.make_step();
    }
    if let Some(&stuck) = builder.moves.iter().filter_map(VecDeque::front).min() {
        referee.reject(stuck, "no flag ever comes for this expansion".into());
    }
    findings
        .details
        .insert("complaint_steps".into(), referee.step().into());
    let mut claims = Vec::from(referee.claims());

    scheduled.sort_unstable();
    let scheduled = || {
        scheduled
            .iter()
            .map(|&(number, step)| (&log.moves[number as usize], step))
    };
    findings.comparisons.push(PaceComparison::of(
        "until the first retirement",
        "complaint-based schedule",
        scheduled(),
    ));
    claims.push(log.dominance(
        "complaint_dominance",
        "The run dominates the complaint-based schedule.",
        scheduled().map(|(logged, step)| (logged, step, 0)),
    ));
    claims.push(log.dominance(
        "complaint_dominance_once_awake",
        "It does so if rounds count from the one in which the last particle wakes.",
        scheduled().map(|(logged, step)| (logged, step, phases.last_waking(logged.change.mover()))),
    ));
    let breaks_off = claims[0].status == Status::Fails;
    if !end.has_every_move() && (0..log.particles()).any(|id| phases.is_in_first(id)) {
        claims.iter_mut().for_each(Claim::doubt_failure);
    }
    claims.push(first_layer_fills(log, scheduled(), phases, end));
    if breaks_off {
        for claim in &mut claims {
            claim.leave_open("the schedule breaks off");
        }
    }
    findings.claims.extend(claims);
}

pub(super) fn first_layer_fills<'a>(
    log: &MoveLog,
    scheduled: impl Iterator<Item = (&'a LoggedMove, u32)>,
    phases: &Phases,
    end: RunEnd,
) -> Claim {
    let mut filling = Bound::new(
        "layer_1_fills",
        "The complaint-based schedule fills layer 1, as far as the particles go, within 8 B1 + 2 steps (section 4.3).",
        "steps",
    );
    for (logged, step) in scheduled.filter(|(logged, _)| logged.change.is_sole_expansion()) {
        let limit = 8 * phases.first_layer_size(logged.change.mover()) as i64 + 2;
        filling.test(step.into(), limit, || {
            let text = format!("a particle expands into an empty node in step {step} of {limit}");
            log.witness(logged, step, text)
        });
    }
    if end.completion != Completion::Stuck {
        return filling.into_claim();
    }
    if let Some(witness) = gap_in_first_layer(log, end) {
        filling.fail(witness);
    }
    let mut claim = filling.into_claim();
    claim.leave_open("the run is stuck");
    claim
}

/// An empty node of layer 1, and a particle of its region that is outside that layer.
fn gap_in_first_layer(log: &MoveLog, end: RunEnd) -> Option<Witness> {
    let regions = Regions::new(log.instance.body(), log.instance.particles());
    let is_empty = |&&node: &&Node| log.occupant(node).is_none();
    let gaps: Vec<_> = (0..regions.count())
        .map(|region| regions.first_layer(region).iter().find(is_empty))
        .collect();
    (0..log.particles()).find_map(|id| {
        let region = regions.of_particle(id)?;
        let gap = *gaps[region]?;
        let place = regions.first_layer(region).binary_search(&log.head(id));
        let text =
            || format!("{gap} of layer 1 stays empty for good, with particle {id} left outside");
        place.is_err().then(|| end.moment.witness(id, gap, text()))
    })
}

/// It looks only where the step before has changed something, so its work follows the schedule's.
struct Builder<'a> {
    log: &'a MoveLog<'a>,
    occupancy: Occupancy,
    moves: Vec<VecDeque<u32>>,
    expansions_left: usize,
    /// By place: where flags go from there, and where they come from, followers first.
    parents: Vec<Option<Place>>,
    children: Vec<Vec<Place>>,
    holds_flag: Vec<bool>,
    /// The particles that may have something new to do.
    stirred: Vec<usize>,
    /// The step that is being made: its moves, and each flag's sender and receiver.
    chosen: Vec<u32>,
    forwards: Vec<[usize; 2]>,
}

impl<'a> Builder<'a> {
    fn new(log: &'a MoveLog, routes: Routes) -> Self {
        let mut parents = vec![None; log.places.len()];
        let mut children = vec![Vec::new(); log.places.len()];
        for (place, onward) in (0..).zip(routes.onward) {
            if let Some((node, is_follower)) = onward
                && let Some(parent) = log.places.find(node)
            {
                parents[place as usize] = Some(parent);
                let siblings = &mut children[parent as usize];
                siblings.insert(if is_follower { 0 } else { siblings.len() }, place);
            }
        }
        let is_expansion = |&&number: &&u32| log.change(number).is_sole_expansion();
        Self {
            log,
            occupancy: Occupancy::at_start(log.particles()),
            expansions_left: routes.moves.iter().flatten().filter(is_expansion).count(),
            moves: routes.moves,
            parents,
            children,
            holds_flag: routes.made_flag,
            stirred: (0..log.particles()).collect(),
            chosen: Vec::new(),
            forwards: Vec::new(),
        }
    }

    /// False if nothing is left to do.
    fn choose_step(&mut self) -> bool {
        self.stirred.sort_unstable();
        self.stirred.dedup();
        self.chosen = self
            .stirred
            .iter()
            .filter_map(|&id| self.ready_move(id))
            .collect();
        self.chosen.sort_unstable();
        self.chosen.dedup();
        self.forwards.clear();
        // On a full ring the flags would circle for ever.
        if self.expansions_left == 0 {
            return !self.chosen.is_empty();
        }
        for &first in self.stirred.iter().filter(|&&id| !self.holds_flag[id]) {
            // Whoever forwards a flag can take another in the same step.
            let mut receiver = first;
            while let Some(sender) = self.child_with_flag(receiver) {
                self.forwards.push([sender, receiver]);
                receiver = sender;
            }
        }
        !(self.chosen.is_empty() && self.forwards.is_empty())
    }

    fn make_step(&mut self) {
        self.stirred.clear();
        for &[sender, receiver] in &self.forwards {
            (self.holds_flag[sender], self.holds_flag[receiver]) = (false, true);
            self.stirred.extend([sender, receiver]);
        }
        for &number in &self.chosen {
            let change = self.log.change(number);
            self.occupancy.apply(change);
            if change.is_sole_expansion() {
                self.holds_flag[change.mover()] = false;
                self.expansions_left -= 1;
            }
            for id in change.particles() {
                self.moves[id].pop_front();
                self.stirred.push(id);
            }
        }
        for index in 0..self.stirred.len() {
            let parent = self.parents[self.occupancy.head(self.stirred[index]) as usize];
            self.stirred
                .extend(parent.and_then(|place| self.occupancy.occupant(place)));
        }
    }

    fn ready_move(&self, id: usize) -> Option<u32> {
        let number = *self.moves[id].front()?;
        let change = self.log.change(number);
        let is_ready = match change.is_sole_expansion() {
            true => self.holds_flag[id] && self.occupancy.occupant(change.place).is_none(),
            false => change
                .particles()
                .all(|other| self.moves[other].front() == Some(&number)),
        };
        is_ready.then_some(number)
    }

    fn child_with_flag(&self, id: usize) -> Option<usize> {
        let ends = self.occupancy.ends(id).into_iter();
        let mut places = ends.flat_map(|end| &self.children[end as usize]);
        places.find_map(|&place| {
            let child = self.occupancy.occupant(place)?;
            (self.occupancy.head(child) == place && self.holds_flag[child]).then_some(child)
        })
    }
}
