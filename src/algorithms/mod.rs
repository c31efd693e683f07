//! The algorithms that come with the program, one folder each, and the list that registers them.
//! `core_growth`, `election`, `layer_rounds` and `ports` are what the coatings share.

mod core_growth;
mod election;
mod healing_coating;
mod layer_rounds;
#[cfg(test)]
mod planted_flaws;
mod ports;
mod tunnel_coating;
mod universal_coating;

pub use core_growth::TunnelMemory;
pub use healing_coating::{HealingCoating, HealingMemory};
pub use tunnel_coating::TunnelCoating;
pub use universal_coating::{Coating, CoatingMemory, State, coat};

use std::collections::BTreeSet;
use std::sync::LazyLock;

use crate::base::error::Result;
use crate::model::Parameters;
use crate::model::description::AnyAlgorithm;
use crate::run::registry::Registry;

/// The paper's is first, and so the default.
const BUILT_IN: [fn() -> Result<AnyAlgorithm>; 3] = [
    AnyAlgorithm::of::<Coating>,
    AnyAlgorithm::of::<TunnelCoating>,
    AnyAlgorithm::of::<HealingCoating>,
];

/// What an output adds to the name of one of this project's own rules.
pub(crate) fn note_on(name: &str) -> Option<&'static str> {
    static ALL: LazyLock<Registry> = LazyLock::new(Registry::built_in);
    let algorithm = ALL.algorithms().iter().find(|it| it.name() == name)?;
    algorithm.description.note
}

/// A line for under a figure or a table, about those of `names` that are this project's own rules.
pub(crate) fn footnote<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let own: BTreeSet<_> = (names.into_iter())
        .filter(|name| note_on(name).is_some())
        .collect();
    let names = Vec::from_iter(own);
    let rest = match names.len() {
        0 => return None,
        1 => "is not the paper's rule",
        _ => "are not the paper's rules",
    };
    Some(format!("{} {rest}", names.join(" and ")))
}

/// How an output names an algorithm and its parameters.
pub(crate) fn title(name: &str, parameters: &Parameters) -> String {
    parameters.title(name, note_on(name))
}

impl Registry {
    /// The algorithms of the `coat-actors` command: `universal-coating`, `tunnel-coating` and
    /// `healing-coating`.
    pub fn built_in() -> Self {
        let algorithms = BUILT_IN.map(|algorithm| algorithm().expect("the description is sound"));
        Self::new(algorithms).expect("their names differ")
    }
}
