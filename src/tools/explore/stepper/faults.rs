//! The steps of the adversary: it crashes or removes one particle, by the simulator's own code.

use std::ops::ControlFlow;

use super::{Breach, Cause, Stepper, Transition};
use crate::model::fault::{Bereft, FaultKind, FaultReport};
use crate::model::{Motion, ParticleId};
use crate::runtime::{Pacing, Tally};
use crate::tools::explore::Flaw;
use crate::tools::explore::particle_states::{ParticleState, REMOVED, Turn};

impl Stepper<'_> {
    /// How many faults come before a state.
    #[inline]
    pub(in crate::tools::explore) fn faults_before(&self, state: &[u32]) -> u32 {
        self.faults_place.map_or(0, |place| state[place])
    }

    /// Shows `visit` each fault that may strike the loaded state, until it has seen enough.
    pub(in crate::tools::explore) fn for_each_fault<T>(
        &mut self,
        mut visit: impl FnMut(Transition) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        if self.faults_before(&self.loaded) == self.case.setting.options.faults {
            return ControlFlow::Continue(());
        }
        for id in 0..self.particles.len() {
            let Some(victim) = self.particles[id] else {
                continue;
            };
            for kind in [FaultKind::Crash, FaultKind::Remove] {
                let fault = FaultReport {
                    nodes: vec![victim.head],
                    particles: vec![id],
                    ..FaultReport::new(kind)
                };
                let breach = self.strike_and_undo(&fault);
                self.touched.clear();
                visit(self.step(Cause::Fault(&fault), Motion::None, breach))?;
            }
        }
        ControlFlow::Continue(())
    }

    pub(super) fn bereft(&self) -> Bereft {
        if self.faults_before(&self.loaded) == 0 {
            return Bereft::new();
        }
        let present = (0..self.particles.len()).filter(|&id| self.loaded[id] != REMOVED);
        let excuse = |id| Some((id, self.particle_states.get(self.loaded[id]).excuse?));
        present.filter_map(excuse).collect()
    }

    /// This notes the state after the fault in `next`.
    fn strike_and_undo(&mut self, fault: &FaultReport) -> Option<Breach> {
        let count = self.particles.len();
        let mut tally = Tally::new(count, Pacing::Free);
        tally.damage.bereft = self.bereft();
        let struck = (self.world).strike(fault.clone(), self.case.instance, &mut tally);
        let whole = self.case.system(&self.world);
        let after: Vec<_> = (0..count).map(|id| whole.particle(id)).collect();
        let changes = after.iter().zip(&self.particles).enumerate();
        self.world
            .reset(changes.map(|(id, (now, was))| (id, now.as_ref(), was.as_ref())));

        self.next.clone_from(&self.loaded);
        if let Err(error) = struck {
            let (kind, id) = (fault.kind, fault.particles[0]);
            let message = format!("{error}, if the next step is to {kind} particle {id}");
            let feeler = error
                .flaw
                .and_then(|flaw| flaw.particle)
                .map(|id| ParticleId(id as u32));
            return Some(Breach::certain(Flaw::Panic, message, feeler));
        }
        let description = &self.case.setting.algorithm.description;
        let system = self.case.system(&after);
        // At worst a round begins now.
        let turn = match description.passes_stop_test(system) {
            true => Turn::Owed,
            false => Turn::NotCounted,
        };
        let may_strand = !description.may_disconnect && !self.case.instance.object().is_empty();
        for (id, now) in after.iter().enumerate() {
            self.next[id] = now.map_or(REMOVED, |particle| {
                self.particle_states.number(&ParticleState {
                    particle,
                    turn,
                    excuse: tally.damage.bereft.get(&id).copied().filter(|_| may_strand),
                    ..*self.particle_states.get(self.loaded[id])
                })
            });
        }
        self.next[self.faults_place.expect("faults are allowed")] += 1;
        self.invariants.begin_again(system, &mut self.next)
    }
}
