//! The answer of `explore`, for people.

use std::path::Path;

use indicatif::DecimalBytes;

use super::terminal::Summary;
use crate::algorithms;
use crate::base::wording::{Thousands, counted};
use crate::run::Account;
use crate::tools::explore::{Counterexample, Exploration, Finding, Named, Shortfall};

pub(super) fn describe(answer: &Exploration, trace: Option<&Path>) -> String {
    let mut summary = Summary(format!("{}: {}", answer.finding.name(), headline(answer)));
    if let Finding::Holds = answer.finding {
        let meaning =
            "no run breaks an invariant or ends stuck, and a success can always be reached";
        let unaided = match answer.scope.faults {
            0 => "",
            _ => " with no further fault",
        };
        summary.row("that is", format!("{meaning}{unaided}"));
    }
    let title = algorithms::title(answer.algorithm, &answer.parameters);
    summary.row("algorithm", title);
    add_search(&mut summary, answer);
    add_coverage(&mut summary, answer);
    let counterexample = answer.finding.counterexample();
    if let Some(found) = counterexample {
        summary.row("particles", listed(found.instance.particles(), " "));
        let length = length_of(&found.steps);
        match trace {
            Some(path) => summary.row("run", format!("{length}, in {}", path.display())),
            None => summary.row("run", format!("{length}; --trace FILE records it")),
        }
    } else {
        summary.row("not checked", answer.scope.not_checked.join("; "));
    }
    let (seconds, bytes) = (answer.seconds, DecimalBytes(answer.counts.bytes));
    let threads = counted(answer.threads as u64, "thread");
    summary.row("cost", format!("{seconds:.1} s on {threads}, and {bytes}"));
    summary.0 + &shortened(counterexample.map_or(&[], |found| &found.steps))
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

fn add_search(summary: &mut Summary, answer: &Exploration) {
    let counts = &answer.counts;
    let has_one_case = answer.scope.has_one_case();
    let symmetry = match answer.last_search.rotations {
        None => String::new(),
        Some(_) if !has_one_case => ", up to symmetry".into(),
        Some(1) => ", up to the particles' numbers".into(),
        Some(rotations) => format!(", up to the particles' numbers and {rotations} rotations"),
    };
    if !has_one_case {
        let shapes = counted(counts.instances, "shape");
        let starts = counted(counts.searches, "start");
        let last = counted(answer.last_search.particles as u64, "particle");
        let text = format!("{shapes} from {starts}, the last with {last}");
        summary.row("searched", text);
    }
    summary.row("states", format!("{}{symmetry}", Thousands(counts.states)));
    summary.row("at rest", Thousands(counts.states_at_rest));
    let (count, depth) = (Thousands(counts.transitions), Thousands(counts.depth));
    summary.row("transitions", format!("{count}, to a depth of {depth}"));
    if answer.scope.faults > 0 {
        let share = format!("{} of the transitions", Thousands(counts.fault_transitions));
        summary.row("faults", share);
    }
    if has_one_case || answer.finding.counterexample().is_some() {
        let offsets = listed(&answer.last_search.port_offsets, ",");
        summary.row("port offsets", offsets);
    }
}

fn add_coverage(summary: &mut Summary, answer: &Exploration) {
    let movements = answer.coverage.movements.0.iter();
    let movements = movements.map(|&(name, count)| format!("{name} {}", Thousands(count)));
    match answer.has_movement() {
        true => summary.row("movements", movements.collect::<Vec<_>>().join(", ")),
        false => summary.row("movements", "none"),
    }
    summary.row("seen as", met_and_unmet(&answer.coverage.states));
    if !answer.reached.0.is_empty() {
        summary.row("sometimes", met_and_unmet(&answer.reached));
    }
    if !answer.coverage.milestones.0.is_empty() {
        let milestones = answer.coverage.milestones.0.iter();
        let most =
            Vec::from_iter(milestones.map(|(name, most)| format!("{name} {most}"))).join(", ");
        let text = match answer.coverage.sample_runs {
            0 => "not looked for".into(),
            runs => format!("{most}, at most, in {}", counted(runs, "sample run")),
        };
        summary.row("milestones", text);
    }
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
