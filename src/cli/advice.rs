//! The library's errors and warnings, with their advice in flags.

use super::terminal;
use crate::base::message::{Message, Remedy, Warning};

pub(super) fn worded(Message { text, remedy }: &Message) -> String {
    match remedy {
        None | Some(Remedy::Import(_) | Remedy::Unneeded) => text.clone(),
        Some(Remedy::Options(options)) => with_flags(text, options),
        Some(Remedy::RecordTrace) => format!("{text}; `run --trace FILE` records one"),
        Some(Remedy::DrawTrace(options)) => {
            format!("{}; `run --trace` records one", with_flags(text, options))
        }
        Some(Remedy::RecordAnimation) => format!("{text}; `run --trace` records a run to animate"),
        Some(Remedy::PlaceParticles) => {
            format!("{text}; --particles N places some around the object")
        }
        Some(Remedy::CoatWith(name)) => {
            format!("{text}. To coat it by a rule that is not the paper's, add --algorithm {name}")
        }
    }
}

/// For an error that is known only as text, since it comes from a sweep file.
pub(super) fn reworded(error: &str) -> String {
    error.replace("choose the algorithm ", "add --algorithm ")
}

pub(super) fn warn(warnings: &[Warning]) {
    for Warning(message) in warnings {
        terminal::remark(format_args!("warning: {}", worded(message)));
    }
}

fn with_flags(text: &str, options: &[&str]) -> String {
    options.iter().fold(text.into(), |text, &option| {
        let flag = match option {
            "filters" => "--where".into(),
            _ => format!("--{}", option.replace('_', "-")),
        };
        text.replace(&format!("`{option}`"), &flag)
    })
}
