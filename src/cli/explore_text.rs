//! The answer of `explore`, for people.

use std::path::Path;

use indicatif::DecimalBytes;

use super::terminal::rows;
use crate::algorithms;
use crate::base::wording::{Thousands, counted};
use crate::run::Account;
use crate::tools::explore::{Counterexample, Counts, Exploration, Finding, Named, Shortfall};

pub(super) fn describe(answer: &Exploration, trace: Option<&Path>) -> String {
    let mut table = Vec::new();
    if let Finding::Holds = answer.finding {
        let meaning =
            "no run breaks an invariant or ends stuck, and a success can always be reached";
        let unaided = match answer.scope.faults {
            0 => "",
            _ => " with no further fault",
        };
        table.push(("that is", format!("{meaning}{unaided}")));
    }
    table.push((
        "algorithm",
        algorithms::title(answer.algorithm, &answer.parameters),
    ));
    table.extend(search_rows(answer));
    table.extend(coverage_rows(answer));
    if let Some(counterexample) = answer.finding.counterexample() {
        let nodes = counterexample.instance.particles();
        let length = length_of(&counterexample.steps);
        let run = match trace {
            Some(path) => format!("{length}, in {}", path.display()),
            None => format!("{length}; --trace FILE records it"),
        };
        table.extend([("particles", listed(nodes, " ")), ("run", run)]);
    } else {
        table.push(("not checked", answer.scope.not_checked.join("; ")));
    }
    let cost = format!(
        "{:.1} s on {}, and {}",
        answer.seconds,
        counted(answer.threads as u64, "thread"),
        DecimalBytes(answer.counts.bytes)
    );
    table.push(("cost", cost));
    let steps = answer
        .finding
        .counterexample()
        .map(|it| shortened(&it.steps))
        .unwrap_or_default();
    format!(
        "{}: {}{}{steps}",
        answer.finding.name(),
        headline(answer),
        rows(table)
    )
}

fn headline(answer: &Exploration) -> String {
    let scope = &answer.scope.summary;
    if let Some(Counterexample { flaw, message, .. }) = answer.finding.counterexample() {
        return format!("{flaw}: {message} (in a search of {scope})");
    }
    let Some(shortfall) = answer.finding.shortfall() else {
        let unmet = answer.reached.that_are(false).join(" or ");
        let gaps = [
            (answer.counts.transitions == 0).then(|| "nothing ever happens".into()),
            (answer.counts.transitions > 0 && !answer.has_movement())
                .then(|| "nothing moves".into()),
            (!unmet.is_empty()).then(|| format!("no run reaches {unmet}")),
        ];
        let gaps: Vec<String> = gaps.into_iter().flatten().collect();
        return match gaps.join(", and ").as_str() {
            "" => format!("for {scope}"),
            gaps => format!("for {scope}; but {gaps}"),
        };
    };
    let why = match shortfall {
        Shortfall::States => "it reached the limit on states",
        Shortfall::Memory => "it reached --max-memory",
        Shortfall::SystemMemory => "the system would give it no more memory",
        Shortfall::Interrupt => "it was interrupted",
        Shortfall::Draws => "an activation's coins and dice have too many results to try",
        Shortfall::Notes => {
            "the notes of `invariant_with` cannot be followed through every run, and those of \
                 `invariant_over_run` can"
        }
    };
    format!("no violation so far, but {why} (in a search of {scope})")
}

fn search_rows(answer: &Exploration) -> Vec<(&'static str, String)> {
    let Counts {
        instances,
        searches,
        states,
        transitions,
        fault_transitions,
        states_at_rest,
        depth,
        ..
    } = answer.counts;
    let has_one_case = answer.scope.has_one_case();
    let symmetry = match answer.last_search.rotations {
        None => String::new(),
        Some(_) if !has_one_case => ", up to symmetry".into(),
        Some(1) => ", up to the particles' numbers".into(),
        Some(rotations) => format!(", up to the particles' numbers and {rotations} rotations"),
    };
    let mut table = Vec::new();
    if !has_one_case {
        let (shapes, starts) = (counted(instances, "shape"), counted(searches, "start"));
        let last = counted(answer.last_search.particles as u64, "particle");
        table.push((
            "searched",
            format!("{shapes} from {starts}, the last with {last}"),
        ));
    }
    table.extend([
        ("states", format!("{}{symmetry}", Thousands(states))),
        ("at rest", Thousands(states_at_rest).to_string()),
        (
            "transitions",
            format!(
                "{}, to a depth of {}",
                Thousands(transitions),
                Thousands(depth)
            ),
        ),
    ]);
    if answer.scope.faults > 0 {
        let share = format!("{} of the transitions", Thousands(fault_transitions));
        table.push(("faults", share));
    }
    if has_one_case || answer.finding.counterexample().is_some() {
        table.push((
            "port offsets",
            listed(&answer.last_search.port_offsets, ","),
        ));
    }
    table
}

fn coverage_rows(answer: &Exploration) -> Vec<(&'static str, String)> {
    let movements = answer.coverage.movements.0.iter();
    let movements = movements.map(|&(name, count)| format!("{name} {}", Thousands(count)));
    let mut table = vec![
        match answer.has_movement() {
            true => ("movements", movements.collect::<Vec<_>>().join(", ")),
            false => ("movements", "none".into()),
        },
        ("seen as", met_and_unmet(&answer.coverage.states)),
    ];
    if !answer.reached.0.is_empty() {
        table.push(("sometimes", met_and_unmet(&answer.reached)));
    }
    if !answer.coverage.milestones.0.is_empty() {
        let milestones = answer.coverage.milestones.0.iter();
        let most: Vec<_> = milestones
            .map(|(name, most)| format!("{name} {most}"))
            .collect();
        table.push(match answer.coverage.sample_runs {
            0 => ("milestones", "not looked for".into()),
            runs => (
                "milestones",
                format!(
                    "{}, at most, in {}",
                    most.join(", "),
                    counted(runs, "sample run")
                ),
            ),
        });
    }
    table
}

/// The steps, after an empty line. A long run keeps more of its end, where the flaw is.
fn shortened(steps: &[Account]) -> String {
    const FIRST: usize = 10;
    const LAST: usize = 30;
    let lines = |steps: &[Account]| String::from_iter(steps.iter().map(|it| format!("\n{it}")));
    match steps.len().saturating_sub(FIRST + LAST) {
        _ if steps.is_empty() => String::new(),
        ..FIRST => format!("\n{}", lines(steps)),
        left_out => format!(
            "\n{}\n… {} left out; --json has them all, as does `replay --steps` of the trace{}",
            lines(&steps[..FIRST]),
            length_of(&steps[FIRST..FIRST + left_out]),
            lines(&steps[FIRST + left_out..])
        ),
    }
}

fn length_of(steps: &[Account]) -> String {
    let is_fault = |step: &&Account| matches!(step, Account::Fault(_));
    let faults = steps.iter().filter(is_fault).count() as u64;
    let activations = counted(steps.len() as u64 - faults, "activation");
    match faults {
        0 => activations,
        _ => format!("{activations} and {}", counted(faults, "fault")),
    }
}

fn met_and_unmet(named: &Named<bool>) -> String {
    let [met, unmet] = [true, false].map(|is_met| named.that_are(is_met).join(", "));
    match (met.as_str(), unmet.as_str()) {
        (_, "") => met,
        ("", _) => format!("never {unmet}"),
        _ => format!("{met}; never {unmet}"),
    }
}

fn listed(items: &[impl ToString], separator: &str) -> String {
    const SHOWN: usize = 40;
    let shown = items.iter().take(SHOWN).map(ToString::to_string);
    let more = (items.len() > SHOWN).then(|| "…".into());
    shown.chain(more).collect::<Vec<_>>().join(separator)
}
