//! The algorithm's invariants, for verified runs. They hold under all faults.
//!
//! Those of the wave are checked in every activation. Those of the coating are claimed whenever no
//! particle is in alarm: the whole system is checked when the last alarm ends, and each change after.

use super::memory::Stage;
use super::{HealingMemory, groups};
use crate::algorithms::core_growth::invariants as coating;
use crate::base::error::require;
use crate::model::Particle;
use crate::model::description::{Change, System};

type It = Particle<HealingMemory>;

pub(super) struct Invariants {
    /// Out of date while there are alarms.
    coating: coating::Invariants,
    alarms: usize,
}

impl Invariants {
    pub(super) fn new(system: &System<HealingMemory>) -> Self {
        Self {
            coating: coating::Invariants::new(system),
            alarms: system.particles().filter(is_in_alarm).count(),
        }
    }

    pub(super) fn restart(&mut self, system: &System<HealingMemory>) {
        self.alarms = system.particles().filter(is_in_alarm).count();
        self.coating.restart(system);
    }

    pub(super) fn update(&mut self, change: &Change<HealingMemory>) -> Result<(), String> {
        let (system, was_calm) = (change.system(), self.alarms == 0);
        for (place, (id, was, now)) in change.touched().enumerate() {
            check_wave(&system, &was, &now, place == 0)
                .map_err(|breach| format!("particle {id} {breach}"))?;
            groups::check_vacated(&system, &was)?;
            self.alarms += usize::from(is_in_alarm(&now));
            self.alarms -= usize::from(is_in_alarm(&was));
        }
        if was_calm {
            self.coating.update(change)?;
        } else if self.alarms == 0 {
            (self.coating.check_state(&system))
                .and_then(|()| groups::check(&system))
                .map_err(|breach| format!("after the last alarm, {breach}"))?;
        }
        Ok(())
    }
}

/// The error says what the particle does wrong. `is_actor` is whether the activation was its own.
fn check_wave(
    system: &System<HealingMemory>,
    was: &It,
    now: &It,
    is_actor: bool,
) -> Result<(), String> {
    let neighbours = || {
        let beside = was.nodes().flat_map(|node| node.neighbours());
        let others = beside.filter(|&node| !now.holds(node));
        others.filter_map(|node| system.particle_at(node))
    };
    let parent = wave_parent(system, now);
    require!(
        (was.head, was.tail) == (now.head, now.tail)
            || !(was.memory.is_frozen() || now.memory.is_frozen()),
        "moves while it is frozen"
    );
    match (was.memory.stage(), now.memory.stage()) {
        (Stage::Active, Stage::Active) => require!(
            !is_actor || neighbours().all(|other| !other.memory.is_frozen()),
            "acts beside a frozen one"
        ),
        (Stage::Active, Stage::Alarm) => require!(
            parent.as_ref().is_some_and(is_in_alarm),
            "goes into alarm with no parent in alarm"
        ),
        (Stage::Alarm, Stage::Quiet) => {
            let is_child =
                |other: &It| wave_parent(system, other).is_some_and(|it| it.head == now.head);
            require!(
                neighbours().all(|other| other.memory.is_frozen()),
                "becomes quiet beside an active one"
            );
            require!(
                !neighbours()
                    .filter(is_in_alarm)
                    .any(|other| is_child(&other)),
                "becomes quiet before its child"
            );
            require!(
                now.memory.parent() == was.memory.parent(),
                "changes its parent in the wave"
            );
        }
        (Stage::Quiet, Stage::Active) => {
            require!(
                !wave_parent(system, was).is_some_and(|it| it.memory.is_frozen()),
                "starts again before its parent"
            );
            require!(
                !neighbours().any(|other| is_in_alarm(&other)),
                "starts again beside an alarm"
            );
            require!(
                now.memory == HealingMemory::default(),
                "starts again, but is not idle"
            );
        }
        (before, after) => {
            require!(before == after, "goes from {before:?} to {after:?}");
            require!(now.memory == was.memory, "changes its parent in the wave");
        }
    }
    Ok(())
}

fn is_in_alarm(particle: &It) -> bool {
    particle.memory.stage() == Stage::Alarm
}

/// The particle on the node from which this one was frozen.
pub(super) fn wave_parent(system: &System<HealingMemory>, child: &It) -> Option<It> {
    let (end, port) = child.memory.parent()?;
    let node = end.pick(child.head, child.tail);
    system.particle_at(node.step(child.pose.direction(port)))
}
