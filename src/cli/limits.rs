//! The options that stop a run, which `run` and `sweep` share.

use clap::Args;

use super::values::whole_number;
use crate::run::Limits;

#[derive(Args, Clone)]
pub(crate) struct LimitOptions {
    /// Stop after this many rounds [default: far above what a valid instance needs]
    #[arg(long, value_name = "R", value_parser = whole_number)]
    max_rounds: Option<u64>,

    /// Stop after exactly this many activations
    #[arg(long, value_name = "N", value_parser = whole_number)]
    max_activations: Option<u64>,

    /// Stop after the first round in which a measure passes this test, such as 'expanded>=10'
    #[arg(long, value_name = "TEST")]
    stop_when: Option<String>,
}

impl From<LimitOptions> for Limits {
    fn from(options: LimitOptions) -> Self {
        Self {
            rounds: options.max_rounds,
            activations: options.max_activations,
            test: options.stop_when,
        }
    }
}
