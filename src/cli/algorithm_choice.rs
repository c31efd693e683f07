//! The options that choose an algorithm and its parameters, and their help.

use std::path::Path;

use clap::Args;

use crate::base::error::{Error, Result};
use crate::model::description::AnyAlgorithm;
use crate::run::Playback;
use crate::run::registry::Registry;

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
    pub(super) fn is_given(&self) -> bool {
        self.algorithm.is_some() || !self.parameters.is_empty()
    }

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

/// Each algorithm, for `--help`. With `in_full`, its measures too.
pub(super) fn algorithms_help(registry: &Registry, in_full: bool) -> String {
    let mut lines = vec!["Algorithms:".to_owned()];
    for algorithm in registry.algorithms() {
        let (rule, description) = (&algorithm.rule, &algorithm.description);
        let heading = format!("  {}  {}", registry.spell(rule), description.about);
        lines.push(heading.trim_end().into());
        for parameter in rule.parameters {
            let (name, default, meaning) = (parameter.name, parameter.default, parameter.meaning);
            let allowed = parameter.allowed();
            let mut line = format!("    --param {name}={default}  {meaning} It takes {allowed}.");
            if let Some(value) = parameter.default_on_threads {
                line += &format!(" On threads the default is {value}.");
            }
            lines.push(line);
        }
        if in_full {
            let example = &description.example;
            lines.push(format!(
                "    default instance: --object {} --particles {} --arrangement {}",
                example.object, example.particles, example.arrangement
            ));
            if let Some(rounds) = description.endless_rounds {
                lines.push(format!(
                    "    never rests; default limit: --max-rounds {rounds}"
                ));
            }
            for measure in &description.measures {
                lines.push(format!("    measure {}: {}", measure.name, measure.meaning));
            }
        }
    }
    lines.join("\n")
}

/// Starts to play a trace. If the file is something else, the error says what.
pub(super) fn open_trace(registry: &Registry, path: &Path) -> Result<Playback<'static>> {
    super::terminal::file_stage("opening the trace", path, || registry.open(path))
        .map_err(|error| super::import::advise(path, error))
}
