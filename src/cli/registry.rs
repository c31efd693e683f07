//! The algorithms that a command line offers, and how its options and traces choose among them.

use std::path::Path;

use clap::Args;

use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::model::Rule;
use crate::trace::{Playback, Recording};

/// The first is the default, in its newest revision.
pub(super) struct Registry(Vec<AnyAlgorithm>);

impl Registry {
    pub(super) fn new(algorithms: Vec<AnyAlgorithm>) -> Result<Self> {
        let key = |algorithm: &AnyAlgorithm| (algorithm.rule.name, algorithm.rule.revision);
        for (index, (name, revision)) in algorithms.iter().map(key).enumerate() {
            if algorithms[..index]
                .iter()
                .any(|earlier| key(earlier) == (name, revision))
            {
                return Err(Error::input(format_args!(
                    "revision {revision} of {name} is registered twice"
                )));
            }
        }
        if algorithms.is_empty() {
            return Err(Error::input(
                "no algorithm is registered; call CommandLine::algorithm",
            ));
        }
        Ok(Self(algorithms))
    }

    pub(super) fn default_algorithm(&self) -> &AnyAlgorithm {
        self.newest(self.0[0].rule.name).unwrap_or(&self.0[0])
    }

    /// `NAME` is its newest revision, and `NAME@R` any.
    pub(super) fn named(&self, text: &str) -> Result<&AnyAlgorithm> {
        let is_spelled = |algorithm: &&AnyAlgorithm| {
            format!("{}@{}", algorithm.rule.name, algorithm.rule.revision) == text
        };
        self.newest(text)
            .or_else(|| self.0.iter().find(is_spelled))
            .ok_or_else(|| {
                let known: Vec<_> = self
                    .0
                    .iter()
                    .map(|algorithm| self.spell(&algorithm.rule))
                    .collect();
                Error::input(format_args!(
                    "unknown algorithm {text:?}; choose from {}",
                    known.join(", ")
                ))
            })
    }

    /// Starts to play a trace, with the algorithm and revision that its header names.
    pub(super) fn open(&self, path: &Path) -> Result<(&AnyAlgorithm, Playback<'static>)> {
        let recording =
            Recording::open(path).map_err(|error| super::import::advise(path, error))?;
        let rules: Vec<_> = self.0.iter().map(|algorithm| algorithm.rule).collect();
        let locate = |error: Error| error.at(path.display());
        let algorithm = &self.0[recording.header.find_rule(&rules).map_err(locate)?];
        Ok((
            algorithm,
            Playback::new(recording, algorithm.rule).map_err(locate)?,
        ))
    }

    /// Each with what `--algorithm` takes for it. The default is first.
    pub(super) fn listed(&self) -> Vec<(String, AnyAlgorithm)> {
        let mut all: Vec<_> = self
            .0
            .iter()
            .map(|algorithm| (self.spell(&algorithm.rule), algorithm.clone()))
            .collect();
        all.sort_by_key(|(name, _)| name != self.0[0].rule.name);
        all
    }

    pub(super) fn has_coating(&self) -> bool {
        self.0
            .iter()
            .any(|algorithm| algorithm.description.is_coating)
    }

    /// Each algorithm, for `--help`. With `in_full`, its measures too.
    pub(super) fn help(&self, in_full: bool) -> String {
        let mut lines = vec!["Algorithms:".to_owned()];
        for AnyAlgorithm {
            rule, description, ..
        } in &self.0
        {
            lines.push(
                format!("  {}  {}", self.spell(rule), description.about)
                    .trim_end()
                    .into(),
            );
            for parameter in rule.parameters {
                let (name, default, meaning) =
                    (parameter.name, parameter.default, parameter.meaning);
                lines.push(format!(
                    "    --param {name}={default}  {meaning} It takes {}.{}",
                    parameter.allowed(),
                    parameter
                        .default_on_threads
                        .map(|value| format!(" On threads the default is {value}."))
                        .unwrap_or_default()
                ));
            }
            if in_full {
                let example = &description.example;
                lines.push(format!(
                    "    default instance: --object {} --particles {} --arrangement {}",
                    example.object, example.particles, example.arrangement
                ));
                lines.extend(description.endless_rounds.map(|rounds| {
                    format!("    never rests; default limit: --max-rounds {rounds}")
                }));
                let measures = description.measures.iter();
                lines.extend(
                    measures.map(|measure| {
                        format!("    measure {}: {}", measure.name, measure.meaning)
                    }),
                );
            }
        }
        lines.join("\n")
    }

    fn newest(&self, name: &str) -> Option<&AnyAlgorithm> {
        let revisions = self
            .0
            .iter()
            .filter(|algorithm| algorithm.rule.name == name);
        revisions.max_by_key(|algorithm| algorithm.rule.revision)
    }

    /// What `--algorithm` takes for it.
    fn spell(&self, rule: &Rule) -> String {
        match self.newest(rule.name) {
            Some(newest) if newest.rule.revision > rule.revision => {
                format!("{}@{}", rule.name, rule.revision)
            }
            _ => rule.name.into(),
        }
    }
}

#[derive(Args)]
pub(super) struct AlgorithmChoice {
    /// One of the algorithms below; NAME@R is an older revision [default: the first]
    #[arg(long, value_name = "NAME")]
    pub algorithm: Option<String>,

    /// Set one of the algorithm's parameters
    #[arg(long = "param", value_name = "KEY=VALUE", value_delimiter = ',', value_parser = parse_assignment)]
    pub parameters: Vec<(String, String)>,
}

impl AlgorithmChoice {
    /// Checks the parameters too.
    pub(super) fn resolve<'a>(&self, registry: &'a Registry) -> Result<&'a AnyAlgorithm> {
        let algorithm = match &self.algorithm {
            Some(name) => registry.named(name)?,
            None => registry.default_algorithm(),
        };
        algorithm.parameters(&self.parameters)?;
        Ok(algorithm)
    }
}

fn parse_assignment(text: &str) -> Result<(String, String)> {
    let (key, value) = text
        .split_once('=')
        .ok_or_else(|| Error::input("expected KEY=VALUE; only `sweep` takes a list of values"))?;
    Ok((key.trim().into(), value.into()))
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
        let (_, mut playback) = registry.open(trace.path()).unwrap();
        while playback.step().unwrap().is_some() {}
        assert_eq!(playback.particle(0).unwrap().memory[0], 1);

        simulate::<Stamp<3>>(&instance, &options).unwrap();
        let refusal = registry.open(trace.path()).err().unwrap().to_string();
        assert!(refusal.contains("records revision 3"), "{refusal}");
    }
}
