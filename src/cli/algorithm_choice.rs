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
    for AnyAlgorithm {
        rule, description, ..
    } in registry.algorithms()
    {
        lines.push(
            format!("  {}  {}", registry.spell(rule), description.about)
                .trim_end()
                .into(),
        );
        for parameter in rule.parameters {
            let (name, default, meaning) = (parameter.name, parameter.default, parameter.meaning);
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
            lines.extend(
                description
                    .endless_rounds
                    .map(|rounds| format!("    never rests; default limit: --max-rounds {rounds}")),
            );
            let measures = description.measures.iter();
            lines.extend(
                measures
                    .map(|measure| format!("    measure {}: {}", measure.name, measure.meaning)),
            );
        }
    }
    lines.join("\n")
}

/// Starts to play a trace. If the file is something else, the error says what.
pub(super) fn open_trace(registry: &Registry, path: &Path) -> Result<Playback<'static>> {
    registry
        .open(path)
        .map_err(|error| super::import::advise(path, error))
}
