//! Algorithms by name, and the one that a trace needs.

use std::collections::BTreeSet;
use std::path::Path;

use crate::base::error::{Error, Result};
use crate::model::Rule;
use crate::model::description::AnyAlgorithm;
use crate::run::Playback;
use crate::trace::{Header, Recording};

/// Algorithms to choose from at run time: by name, or by what a trace says.
///
/// ```
/// use coat_actors::Registry;
///
/// let registry = Registry::built_in();
/// assert_eq!(registry.named("tunnel-coating")?.revision(), 1);
/// assert!(registry.named("other").is_err());
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Registry(Vec<AnyAlgorithm>);

impl Registry {
    /// The first is the default, in its newest revision.
    ///
    /// # Errors
    /// If there is none, or one revision is there twice.
    pub fn new(algorithms: impl IntoIterator<Item = AnyAlgorithm>) -> Result<Self> {
        let algorithms = Vec::from_iter(algorithms);
        let mut seen = BTreeSet::new();
        for (name, revision) in algorithms.iter().map(|it| (it.name(), it.revision())) {
            if !seen.insert((name, revision)) {
                return Err(Error::input(format_args!(
                    "revision {revision} of {name} is registered twice"
                )));
            }
        }
        if algorithms.is_empty() {
            return Err(Error::input("no algorithm is registered"));
        }
        Ok(Self(algorithms))
    }

    /// All of them, in the order in which they were given.
    pub fn algorithms(&self) -> &[AnyAlgorithm] {
        &self.0
    }

    pub(crate) fn default_algorithm(&self) -> &AnyAlgorithm {
        self.newest(self.0[0].rule.name).unwrap_or(&self.0[0])
    }

    /// `NAME` is its newest revision, and `NAME@R` any.
    ///
    /// # Errors
    /// If there is no such algorithm. The message lists those that there are.
    pub fn named(&self, text: &str) -> Result<&AnyAlgorithm> {
        let is_spelled = |it: &&AnyAlgorithm| format!("{}@{}", it.name(), it.revision()) == text;
        let found = self.newest(text).or_else(|| self.0.iter().find(is_spelled));
        found.ok_or_else(|| {
            let known = Vec::from_iter(self.0.iter().map(|it| self.spell(&it.rule))).join(", ");
            Error::input(format_args!(
                "unknown algorithm {text:?}; choose from {known}"
            ))
        })
    }

    /// Starts to play a trace, with the algorithm and revision that its header names.
    pub(crate) fn open(&self, path: &Path) -> Result<Playback<'static>> {
        let recording = Recording::open(path)?;
        (self.find(&recording.header))
            .and_then(|algorithm| Playback::new(recording, algorithm))
            .map_err(|error| error.at(path.display()))
    }

    pub(crate) fn find(&self, header: &Header) -> Result<&AnyAlgorithm> {
        let rules: Vec<_> = self.0.iter().map(|algorithm| algorithm.rule).collect();
        Ok(&self.0[header.find_rule(&rules)?])
    }

    /// Each with what `named` takes for it. The default is first.
    pub(crate) fn listed(&self) -> Vec<(String, AnyAlgorithm)> {
        let with_name = |it: &AnyAlgorithm| (self.spell(&it.rule), it.clone());
        let mut all = Vec::from_iter(self.0.iter().map(with_name));
        all.sort_by_key(|(name, _)| name != self.0[0].rule.name);
        all
    }

    pub(crate) fn has_coating(&self) -> bool {
        self.0
            .iter()
            .any(|algorithm| algorithm.description.is_coating)
    }

    fn newest(&self, name: &str) -> Option<&AnyAlgorithm> {
        let revisions = self
            .0
            .iter()
            .filter(|algorithm| algorithm.rule.name == name);
        revisions.max_by_key(|algorithm| algorithm.rule.revision)
    }

    /// What `named` takes for it.
    pub(crate) fn spell(&self, rule: &Rule) -> String {
        match self.newest(rule.name) {
            Some(newest) if newest.rule.revision > rule.revision => {
                format!("{}@{}", rule.name, rule.revision)
            }
            _ => rule.name.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Activation, Algorithm, Instance, Node, Options, simulate};

    struct Stamp<const REVISION: u32>;

    impl<const REVISION: u32> Algorithm for Stamp<REVISION> {
        const NAME: &'static str = "stamp";
        const REVISION: u32 = REVISION;
        type Memory = u32;

        fn activate(me: &mut Activation<u32>) {
            me.set_memory(REVISION);
        }
    }

    #[test]
    fn revisions_live_side_by_side() {
        let [old, new] = [
            AnyAlgorithm::of::<Stamp<1>>(),
            AnyAlgorithm::of::<Stamp<2>>(),
        ]
        .map(Result::unwrap);
        assert!(Registry::new(vec![old.clone(), old.clone()]).is_err());
        let registry = Registry::new(vec![old, new]).unwrap();
        let revision = |name| {
            registry
                .named(name)
                .map(|algorithm| algorithm.rule.revision)
                .map_err(|error| error.to_string())
        };
        assert_eq!((revision("stamp"), revision("stamp@1")), (Ok(2), Ok(1)));
        assert!(revision("stamp@3").unwrap_err().ends_with("stamp@1, stamp"));
        assert_eq!(registry.default_algorithm().rule.revision, 2);

        let trace = tempfile::NamedTempFile::new().unwrap();
        let instance = Instance::new(Vec::new(), vec![Node::new(0, 0)]).unwrap();
        let options = Options::new(1).trace(trace.path());
        simulate::<Stamp<1>>(&instance, &options).unwrap();
        let mut playback = registry.open(trace.path()).unwrap();
        playback.play(crate::Moment::END, &mut ()).unwrap();
        assert_eq!(playback.particle(0).unwrap().memory[0], 1);

        simulate::<Stamp<3>>(&instance, &options).unwrap();
        let refusal = registry.open(trace.path()).err().unwrap().to_string();
        assert!(refusal.contains("records revision 3"), "{refusal}");
    }
}
