//! What a verdict is about, and what it is not.

use serde::Serialize;

use super::case::Setting;
use super::{PortOffsets, Shapes};
use crate::base::wording::{Thousands, counted};
use crate::model::description::NotesKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Extent {
    Fixed,
    All,
}

/// Which runs an exploration is about.
#[derive(Debug, Serialize)]
pub struct Scope {
    /// The shapes, the port offsets, the coins and the faults, in words.
    pub summary: String,
    shapes: Extent,
    most_particles: usize,
    port_offsets: Extent,
    coins: Extent,
    /// The most crashes and removals in one run.
    pub(crate) faults: u32,
    /// What else could make a run fail, in words.
    pub not_checked: Vec<String>,
}

impl Scope {
    pub(crate) fn has_one_case(&self) -> bool {
        self.shapes == Extent::Fixed && self.port_offsets == Extent::Fixed
    }

    pub(super) fn new(
        setting: Setting,
        shapes: Shapes,
        has_random_memories: bool,
        has_refusals: bool,
    ) -> Self {
        let Setting {
            algorithm,
            parameters,
            options,
        } = setting;
        let extent = |is_all| if is_all { Extent::All } else { Extent::Fixed };
        let (most_particles, has_all_shapes) = match shapes {
            Shapes::One(instance) => (instance.particles().len(), false),
            Shapes::All { most, .. } => (most, true),
        };
        let has_all_offsets = options.port_offsets == PortOffsets::All;
        let particles = counted(most_particles as u64, "particle");
        let choices = u32::try_from(most_particles)
            .ok()
            .and_then(|power| 6_u64.checked_pow(power))
            .map_or(format!("6^{most_particles}"), |all| {
                Thousands(all).to_string()
            });
        let shapes = match (has_all_shapes, has_refusals) {
            (false, _) => format!("one shape of {particles}"),
            (true, false) => format!("all connected shapes of up to {particles}"),
            (true, true) => format!("all connected shapes of up to {particles} that it accepts"),
        };
        let offsets = match (has_all_shapes, has_all_offsets) {
            (false, false) => format!("1 of its {choices} choices of port offsets"),
            (false, true) => format!("all {choices} choices of port offsets"),
            (true, false) => "one choice of port offsets for each".into(),
            (true, true) => "all choices of port offsets".into(),
        };
        let tells_particles_apart = !algorithm.description.is_symmetric || options.fixed_coins;
        let start = match has_all_shapes && tells_particles_apart {
            true => format!("{shapes}, not in every numbering, {offsets}"),
            false => format!("{shapes}, {offsets}"),
        };
        let seed = options.seed;
        let mut summary = match options.fixed_coins {
            true => format!("{start}, every order, the coins of seed {seed}"),
            false => format!("{start}, every order, every coin"),
        };
        if has_random_memories {
            summary += &format!(", the first memories of seed {seed}");
        }
        let has_faults = options.faults > 0;
        let drops_invariants = has_faults && algorithm.description.assumes_no_faults;
        match options.faults {
            0 => {}
            1 => summary += ", up to 1 crash or removal",
            most => summary += &format!(", up to {} crashes or removals", Thousands(most.into())),
        }
        if drops_invariants {
            summary += ", the algorithm's invariants only until the first fault";
        }

        let limits = [
            (!has_all_shapes, "other shapes"),
            (has_all_shapes, "larger shapes and other objects"),
            (
                has_all_shapes && algorithm.description.may_disconnect,
                "shapes that are not connected",
            ),
            (!has_all_offsets, "other port offsets"),
            (options.fixed_coins, "other coins"),
            (has_random_memories, "other first memories"),
            (!has_faults, "faults"),
            (has_faults, "more faults"),
            (has_faults, "faults that add, grow or carve"),
            (has_faults, "one fault that strikes several particles"),
            (
                drops_invariants,
                "the algorithm's invariants, and staying connected, after a fault",
            ),
            (
                has_all_shapes && tells_particles_apart,
                "numberings that leave the first memories as they are",
            ),
            (
                setting.uses_symmetry(),
                "that the description is symmetric, beyond a sample of states",
            ),
            (
                setting.has_notes(NotesKind::Opaque),
                "`invariant_with`, beyond single steps and a sample of runs",
            ),
        ];
        let mut not_checked: Vec<_> = limits
            .into_iter()
            .filter(|&(applies, _)| applies)
            .map(|(_, text)| text.to_owned())
            .collect();
        for (declared, (name, value)) in algorithm.rule.parameters.iter().zip(&parameters.0) {
            let on_threads = match declared.default_on_threads {
                Some(other) if other != *value => format!(" (on threads the default is {other})"),
                _ => String::new(),
            };
            not_checked.push(format!("other values of {name}{on_threads}"));
        }
        Self {
            summary,
            shapes: extent(has_all_shapes),
            most_particles,
            port_offsets: extent(has_all_offsets),
            coins: extent(!options.fixed_coins),
            faults: options.faults,
            not_checked,
        }
    }
}
