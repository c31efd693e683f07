//! Takes particles off the grid and puts them back: for faults, and for a search that tries many
//! activations from one state.

use super::actor::Time;
use super::sync::{Storage, Unshared};
use super::world::World;
use crate::model::{Draws, End, Occupant, Particle, ParticleId, Snapshot, Words};

impl<S: Storage> World<S> {
    pub(super) fn take_away(&self, id: ParticleId) {
        self.lift(id);
        let actor = self.actor(id);
        actor.set_position(actor.position().removed());
        actor.set_woken_at(Time::DORMANT);
    }

    #[inline]
    fn lift(&self, id: ParticleId) {
        self.fill_nodes(id, [Occupant::NOTHING; 2]);
    }

    #[inline]
    fn put_down(&self, id: ParticleId, particle: &Particle<Words>) {
        let position = self.grid.position_at(particle.head, particle.pose);
        self.actor(id).set_position(position);
        self.fill_nodes(id, [End::Head, End::Tail].map(|end| Occupant::of(id, end)));
    }

    /// The head comes last, since a contracted particle has it on both.
    #[inline]
    fn fill_nodes(&self, id: ParticleId, [head, tail]: [Occupant; 2]) {
        let position = self.actor(id).position();
        let window = self.grid.window(position);
        window.put(position.tail(), tail);
        window.put(position.head(), head);
    }

    #[inline]
    pub(super) fn set_memory(&self, id: ParticleId, memory: Words) {
        for (index, word) in memory.into_iter().enumerate() {
            self.actor(id).set_word(index, word);
        }
    }
}

impl World<Unshared> {
    /// Activates the particle with these draws, asleep or not. Says whether anything changed.
    pub(crate) fn try_activation(
        &self,
        particle: ParticleId,
        snapshot: &mut Snapshot,
        draws: Draws,
    ) -> bool {
        let neighbourhood = self.neighbourhood(particle);
        let decision = neighbourhood.decide_with(snapshot, draws);
        if decision.is_change() {
            neighbourhood.commit_alone(snapshot, decision, Time::START, &mut ());
        }
        decision.is_change()
    }

    /// Takes each particle from the first of its two states, which it is in, to the second. `None`
    /// is the state of one that has been removed.
    pub(crate) fn reset<'a>(
        &self,
        changes: impl Iterator<Item = (usize, Present<'a>, Present<'a>)> + Clone,
    ) {
        let place = |particle: Present| particle.map(|it| (it.head, it.pose));
        for (index, from, to) in changes.clone() {
            match (from, to) {
                (Some(_), None) => self.take_away(ParticleId(index as u32)),
                (Some(_), _) if place(from) != place(to) => self.lift(ParticleId(index as u32)),
                _ => {}
            }
        }
        for (index, from, to) in changes {
            let (id, Some(new)) = (ParticleId(index as u32), to) else {
                continue;
            };
            self.set_memory(id, new.memory);
            if place(from) != place(to) {
                self.put_down(id, new);
            }
            if from.is_none() {
                self.actor(id).set_woken_at(Time::START);
            }
        }
    }
}

type Present<'a> = Option<&'a Particle<Words>>;
