//! The algorithms that come with the program, one folder each, and the list that registers them.
//! `election`, `layer_rounds` and `ports` are what the coatings share.

mod election;
mod healing_coating;
mod layer_rounds;
#[cfg(test)]
mod planted_flaws;
mod ports;
mod tunnel_coating;
mod universal_coating;

pub use healing_coating::{HealingCoating, HealingMemory};
pub use tunnel_coating::{TunnelCoating, TunnelMemory};
pub use universal_coating::{Coating, CoatingMemory, State, Summary, coat};

use crate::{AnyAlgorithm, Registry, Result};

/// The paper's is first, and so the default.
const BUILT_IN: [fn() -> Result<AnyAlgorithm>; 3] = [
    AnyAlgorithm::of::<Coating>,
    AnyAlgorithm::of::<TunnelCoating>,
    AnyAlgorithm::of::<HealingCoating>,
];

impl Registry {
    /// The algorithms of the `coat-actors` command: `universal-coating`, `tunnel-coating` and
    /// `healing-coating`.
    pub fn built_in() -> Self {
        let algorithms = BUILT_IN.map(|algorithm| algorithm().expect("the description is sound"));
        Self::new(algorithms).expect("their names differ")
    }
}

#[cfg(feature = "cli")]
impl crate::CommandLine {
    /// The `coat-actors` command, with the built-in algorithms. The paper's is the default.
    pub fn built_in() -> Self {
        Self {
            algorithms: BUILT_IN.into(),
        }
    }
}
