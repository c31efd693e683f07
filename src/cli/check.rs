//! `check`: says whether an instance is valid, and if not, why.

use std::process::ExitCode;

use clap::Args;
use serde_json::{Value, json};

use super::advice::worded;
use super::algorithm_choice::AlgorithmChoice;
use super::source::{CHECKING, Source};
use super::terminal;
use crate::base::error::Result;
use crate::instance::{Body, Instance, Regions, Violation};
use crate::run::registry::Registry;

const EXAMPLES: &str = "\
Examples:
  coat-actors check instance.csv
  coat-actors check drawing.txt --particles 300
  coat-actors check --object cup:6 --particles 1000 --json

The exit status is 0 for a valid instance and 2 for any other.";

/// Check that an instance meets the algorithm's conditions
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(super) struct Check {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    choice: AlgorithmChoice,

    /// The seed of a generated blob, which has no bearing on its validity
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Print one JSON object, for an invalid instance too
    #[arg(long)]
    json: bool,
}

impl Check {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let algorithm = self.choice.resolve(registry)?;
        let instance = self.source.load(algorithm, self.seed)?;
        // Regions and layers are the coating problem's.
        let object = if algorithm.description.is_coating {
            instance.body()
        } else {
            &Body::new(Vec::new())
        };
        let (violation, report) = terminal::stage(CHECKING, || {
            let violation = algorithm.description.violation(&instance);
            let regions = || Regions::new(object, instance.particles());
            let report = match self.json {
                true => Some(as_json(&instance, &regions(), violation.as_ref()).to_string()),
                false => violation.is_none().then(|| as_text(&instance, &regions())),
            };
            (violation, report)
        });
        report.map_or(Ok(()), terminal::print)?;
        match violation {
            Some(violation) => Err(self.source.locate(violation.into_error())),
            None => Ok(ExitCode::SUCCESS),
        }
    }
}

fn as_text(instance: &Instance, regions: &Regions) -> String {
    let mut text = format!(
        "valid: {}, {}",
        counted(instance.object().len(), "object node"),
        counted(instance.particles().len(), "particle")
    );
    for region in regions.inhabited() {
        let first_layer = regions.first_layer(region);
        let place = match region {
            0 => "outside".to_owned(),
            _ => format!("hole at {}", first_layer[0]),
        };
        text += &format!(
            "\n{place}: {} for {}, B1 = {}",
            counted(regions.population(region), "particle"),
            counted(regions.layer_sizes(region).len(), "layer"),
            first_layer.len()
        );
    }
    text
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn as_json(instance: &Instance, regions: &Regions, violation: Option<&Violation>) -> Value {
    let describe_region = |region| {
        json!({
            "hole": region > 0,
            "particles": regions.population(region),
            "b1": regions.first_layer(region).len(),
            "layers": regions.layer_sizes(region).len(),
        })
    };
    let describe_violation = |violation: &Violation| {
        json!({
            "condition": violation.condition,
            "message": worded(&violation.message),
            "node": violation.nodes.first().map(|node| [node.x, node.y]),
            "room": violation.room,
        })
    };
    json!({
        "valid": violation.is_none(),
        "object_nodes": instance.object().len(),
        "particles": instance.particles().len(),
        "regions": regions.inhabited().map(describe_region).collect::<Value>(),
        "violation": violation.map(describe_violation),
    })
}
