//! For a search that tries many activations from one state, and takes each of them back.

use super::actor::Time;
use super::sync::Unshared;
use super::world::World;
use crate::model::{Draws, End, Occupant, Particle, ParticleId, Snapshot, Words};

impl World<Unshared> {
    /// Activates the particle with these draws, asleep or not. Says whether anything changed.
    pub(crate) fn try_activation(
        &self,
        particle: ParticleId,
        snapshot: &mut Snapshot,
        draws: Draws,
    ) -> bool {
        let neighbourhood = self.neighbourhood(particle);
        let Some(footprint) = neighbourhood.decide_with(snapshot, draws) else {
            return false;
        };
        neighbourhood.commit(snapshot, Some(&footprint), Time::START, &mut ());
        true
    }

    /// Takes each particle from the first of its two states, which it is in, to the second.
    pub(crate) fn reset<'a>(
        &self,
        changes: impl Iterator<Item = (usize, &'a Particle<Words>, &'a Particle<Words>)> + Clone,
    ) {
        let moves = |from: &Particle<Words>, to: &Particle<Words>| {
            (from.head, from.pose) != (to.head, to.pose)
        };
        // One particle's new node may be another's old one, so all leave before any arrives.
        for (_, from, _) in changes.clone().filter(|(_, from, to)| moves(from, to)) {
            from.nodes()
                .for_each(|node| self.grid.settle(node, Occupant::NOTHING));
        }
        for (index, from, to) in changes {
            let particle = ParticleId(index as u32);
            let actor = self.actor(particle);
            for (index, word) in to.memory.into_iter().enumerate() {
                actor.set_word(index, word);
            }
            if moves(from, to) {
                actor.set_position(self.grid.position_at(to.head, to.pose));
                for (node, end) in to.nodes().zip([End::Head, End::Tail]) {
                    self.grid.settle(node, Occupant::of(particle, end));
                }
            }
        }
    }
}
