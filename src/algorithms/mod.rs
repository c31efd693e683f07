//! The algorithms that come with the program, one folder each, and the list that registers them.

mod universal_coating;

pub use universal_coating::{Coating, CoatingMemory, State, Summary, coat};

#[cfg(feature = "cli")]
impl crate::CommandLine {
    /// The `coat-actors` command, with the built-in algorithms. The paper's is the default.
    pub fn built_in() -> Self {
        Self::new().algorithm::<Coating>()
    }
}
