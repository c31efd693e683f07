//! Section 4.4. Phase i of a region runs from the moment that its layer i − 1 is complete until
//! layer i is, and has a greedy schedule of its own from that moment.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::layer_bounds::LayerBounds;
use super::{Role, State};
use crate::instance::{Instance, Regions};
use crate::model::claims::{
    Completion, Findings, Greedy, LoggedMove, MoveLog, Place, RunEnd, Timestamp, Witness,
};

#[derive(Clone, Default, Serialize)]
pub(super) struct Phase {
    region: usize,
    pub layer: usize,
    /// B_i.
    pub size: usize,
    /// The round in which it began, and how many more it took. The second is `None` until its end.
    pub after_round: u32,
    rounds: Option<u32>,
    /// The step in which its layer's last node is filled. Particles further out may move on after it.
    pub steps: u32,
    /// The nodes of the layer above from which a root has moved on, on its way to this layer.
    pub detour: usize,
    /// Rounds until the mark was set, from which this layer retires.
    mark_rounds: Option<u32>,
    #[serde(skip)]
    after_step: u32,
    #[serde(skip)]
    last_step: u32,
    /// The latest step in which a particle of its layer has moved. `steps` will not end up below it.
    #[serde(skip)]
    pub least_steps: u32,
    #[serde(skip)]
    pub retired: usize,
}

struct Region {
    layer_sizes: Vec<usize>,
    unretired: usize,
    /// An index into [`Phases::all`].
    phase: usize,
    last_waking: u32,
}

pub(super) struct Phases {
    /// Each particle's region. Those of an invalid instance that have none share an extra one.
    homes: Vec<u32>,
    regions: Vec<Region>,
    all: Vec<Phase>,
    greedy: Greedy,
    /// For each move, its phase and its step there.
    placements: Vec<(u32, u32)>,
    /// By place, the latest phase whose detour it is part of.
    detours: FxHashMap<Place, usize>,
    bounds: LayerBounds,
    /// A phase counts retirements, so it is about its layer only while this is true.
    do_layers_retire_in_turn: bool,
}

impl Phases {
    pub(super) fn new(instance: &Instance) -> Self {
        let found = Regions::new(instance.body(), instance.particles());
        let count = instance.particles().len();
        let sizes =
            (0..found.count()).map(|region| (found.layer_sizes(region), found.population(region)));
        let regions: Vec<_> = (0..)
            .zip(sizes.chain([(Vec::new(), 0)]))
            .map(|(phase, (layer_sizes, unretired))| Region {
                layer_sizes,
                unretired,
                phase,
                last_waking: 0,
            })
            .collect();
        let first_phase = |(region, Region { layer_sizes, .. }): (usize, &Region)| Phase {
            region,
            layer: 1,
            size: layer_sizes.first().copied().unwrap_or(0),
            ..Phase::default()
        };
        Self {
            homes: (0..count)
                .map(|id| found.of_particle(id).unwrap_or(found.count()) as u32)
                .collect(),
            all: regions.iter().enumerate().map(first_phase).collect(),
            regions,
            greedy: Greedy::new(count),
            placements: Vec::new(),
            detours: FxHashMap::default(),
            bounds: LayerBounds::new(),
            do_layers_retire_in_turn: true,
        }
    }

    #[inline]
    pub(super) fn region(&self, id: usize) -> usize {
        self.homes[id] as usize
    }

    /// Whether nobody in the particle's region has retired yet.
    #[inline]
    pub(super) fn is_in_first(&self, id: usize) -> bool {
        self.all[self.region(id)].retired == 0
    }

    /// B1 of the particle's region.
    pub(super) fn first_layer_size(&self, id: usize) -> usize {
        self.all[self.region(id)].size
    }

    /// The round in which the last particle of its region woke.
    pub(super) fn last_waking(&self, id: usize) -> u32 {
        self.regions[self.region(id)].last_waking
    }

    pub(super) fn note_move(&mut self, logged: &LoggedMove, roles: &[Role], log: &MoveLog) {
        let number = self.regions[self.region(logged.change.mover())].phase;
        let phase = &mut self.all[number];
        let step = self.greedy.schedule(logged.change, phase.after_step) - phase.after_step;
        phase.last_step = phase.last_step.max(step);
        if roles[logged.change.mover()].is_in(phase.layer) {
            phase.least_steps = phase.least_steps.max(step);
        }
        if let Some(id) = logged.change.enters()
            && roles[id].is_in(phase.layer + 1)
        {
            phase.detour +=
                usize::from(self.detours.insert(log.occupancy.ends(id)[1], number) != Some(number));
        }
        self.placements.push((number as u32, step));
    }

    #[inline]
    pub(super) fn note_role(
        &mut self,
        moment: Timestamp,
        id: usize,
        [was, now]: [Role; 2],
        log: &MoveLog,
    ) {
        let home = self.region(id);
        if was.state == State::Idle {
            self.regions[home].last_waking = moment.round;
        }
        if now.state == State::Retired && was.state != State::Retired {
            self.do_layers_retire_in_turn &= now.is_in(self.all[self.regions[home].phase].layer);
            self.retire(moment, id, log);
        }
        let phase = &mut self.all[self.regions[home].phase];
        if now.has_mark && !was.has_mark && phase.rounds.is_none() {
            phase.mark_rounds = Some(moment.round - phase.after_round);
        }
    }

    fn retire(&mut self, moment: Timestamp, id: usize, log: &MoveLog) {
        let home = self.region(id);
        let region = &mut self.regions[home];
        let phase = &mut self.all[region.phase];
        let step = self.greedy.last_move(id).saturating_sub(phase.after_step);
        phase.steps = phase.steps.max(step);
        phase.least_steps = phase.least_steps.max(step);
        phase.retired += 1;
        region.unretired = region.unretired.saturating_sub(1);
        let (layer, witness) = (phase.layer, witness_at(moment, id, log));
        if layer > 1 {
            self.bounds.test_node(phase, step, &witness);
        }
        if phase.retired < phase.size && region.unretired > 0 {
            return;
        }
        let rounds = *phase.rounds.insert(moment.round - phase.after_round);
        if layer > 1 {
            self.bounds.test_layer(phase, rounds, &witness);
        }
        if let Some(&size) = region.layer_sizes.get(layer) {
            let after_step = phase.after_step + phase.last_step;
            region.phase = self.all.len();
            self.all.push(Phase {
                region: home,
                layer: layer + 1,
                size,
                after_round: moment.round,
                after_step,
                ..Phase::default()
            });
        }
    }

    /// Says whether any layer above the first is unfinished, or has not begun.
    fn test_unfinished(&mut self, log: &MoveLog, roles: &[Role], end: RunEnd) -> bool {
        let mut stragglers = vec![None; self.regions.len()];
        for id in (0..roles.len()).filter(|&id| roles[id].state != State::Retired) {
            stragglers[self.region(id)].get_or_insert(id);
        }
        let mut is_any_left = false;
        for (region, straggler) in self.regions.iter().zip(stragglers) {
            let (phase, Some(id)) = (&self.all[region.phase], straggler) else {
                continue;
            };
            is_any_left |= region.layer_sizes.len() > 1;
            if phase.layer > 1 && phase.rounds.is_none() {
                self.bounds
                    .test_unfinished(phase, end, witness_at(end.moment, id, log));
            }
        }
        is_any_left
    }

    pub(super) fn report(
        mut self,
        log: &MoveLog,
        roles: &[Role],
        end: RunEnd,
        findings: &mut Findings,
    ) {
        let is_any_left = self.test_unfinished(log, roles, end);
        let placed = log
            .moves
            .iter()
            .zip(&self.placements)
            .map(|(logged, &(phase, step))| (logged, &self.all[phase as usize], step));
        let mut claims = vec![log.dominance(
            "dominance_by_layer",
            "Above layer 1, the run dominates each layer's greedy schedule, both taken from that layer's start.",
            placed.filter(|(_, phase, _)| phase.layer > 1).map(|(logged, phase, step)| (logged, step, phase.after_round)),
        )];
        for mut claim in self.bounds.into_claims() {
            match end.completion {
                Completion::Stuck => claim.leave_open("the run is stuck"),
                _ if is_any_left => claim.leave_open("a layer is unfinished"),
                _ => {}
            }
            claims.push(claim);
        }
        if !self.do_layers_retire_in_turn {
            for claim in &mut claims {
                claim.leave_open("the layers do not retire one after another");
            }
        }
        findings.claims.extend(claims);
        self.all.retain(|phase| phase.size > 0);
        let is_higher = |phase: &&Phase| phase.layer > 1 && phase.rounds.is_some();
        let higher = || self.all.iter().filter(is_higher);
        let total =
            |part: fn(&Phase) -> Option<u32>| higher().filter_map(part).map(u64::from).sum::<u64>();
        if higher().next().is_some() {
            findings.remarks.push(format!(
                "Layers above the first take {} rounds, and {} steps each from its own start. {} of those rounds come before a mark is set.",
                total(|phase| phase.rounds),
                total(|phase| Some(phase.steps)),
                total(|phase| phase.mark_rounds),
            ));
        }
        findings
            .details
            .insert("layers".into(), serde_json::json!(self.all));
    }
}

/// Makes a witness from its step and its text.
fn witness_at(
    moment: Timestamp,
    id: usize,
    log: &MoveLog,
) -> impl Fn(u32, String) -> Witness + use<> {
    let node = log.head(id);
    move |step, text| moment.witness(id, node, text).in_step(step)
}
