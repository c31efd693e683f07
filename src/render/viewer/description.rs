//! All that the page is told besides the film's numbers. `page/film.js` declares the same shape.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde_json::{Map, Value, json};

use super::Opening;
use super::film::Film;
use super::numbering::Numbering;
use crate::algorithms;
use crate::model::Words;
use crate::model::description::{AnyAlgorithm, Appearance, Rounds};
use crate::render::glyph::{self, Glyph};
use crate::render::palette;
use crate::render::picture::MIN_NUMBER_SCALE;
use crate::render::scale::Scale;
use crate::render::story::is_numbered;
use crate::run::{Blame, Verdict, field_changes};
use crate::runtime::{Ending, Machine};

/// What the terminal says of the run, and where it has failed. The machine is at the page's end.
pub(super) fn account(machine: &Machine, verdict: &Verdict) -> Value {
    let algorithm = &machine.algorithm;
    let violation = || algorithm.description.violation(&machine.instance);
    let violation = catch_unwind(AssertUnwindSafe(violation)).unwrap_or_default();
    json!({
        "headline": verdict.headline(algorithm),
        "rows": timeless(verdict).rows(algorithm),
        "invalid": violation.map(|it| it.to_string()),
        "blame": Blame::of(machine, verdict),
    })
}

/// Without a time in it, a trace fixes every byte of its page.
fn timeless(verdict: &Verdict) -> Verdict {
    Verdict {
        seconds: 0.0,
        positions: Vec::new(),
        ..verdict.clone()
    }
}

pub(super) fn describe(
    opening: &Opening,
    algorithm: &AnyAlgorithm,
    verdict: &Verdict,
    account: &Value,
    object_nodes: usize,
    film: &Film,
) -> Value {
    let (looks, appearance) = (&film.looks.values, &algorithm.description.appearance);
    let memories = film.memories.values.iter();
    let milestones = algorithm
        .description
        .milestones
        .iter()
        .zip(&verdict.milestones);
    let milestones = milestones.map(|(milestone, (_, rounds))| {
        json!({
            "name": milestone.name,
            "meaning": milestone.meaning,
            "isSeries": matches!(rounds, Rounds::Each(_)),
            "rounds": rounds.as_slice(),
        })
    });
    let faults = verdict
        .events
        .iter()
        .map(|fault| json!({ "text": fault.to_string(), "isPlanned": fault.is_planned }));
    let own = (algorithm.description.measures.iter()).map(|it| (it.name, it.meaning));
    let measures = [("expanded", "Particles on two nodes.")]
        .into_iter()
        .chain(own);
    let measures = measures.map(|(name, meaning)| json!({ "name": name, "meaning": meaning }));
    let of_the_run = json!({
        "name": opening.name,
        "opening": opening,
        "algorithm": algorithms::title(verdict.algorithm, &verdict.parameters),
        "summary": timeless(verdict),
        "account": account,
        "isNumbered": is_numbered(verdict.scheduler),
        "measures": measures.collect::<Value>(),
        "readings": film.readings.taken,
        "reachedBeforeFault": film.reached_before_fault,
        "ending": verdict.ending_phrase(),
        "isAtRest": verdict.ending == Ending::Stable,
        "milestones": milestones.collect::<Value>(),
        // A JavaScript number cannot hold every seed.
        "seed": verdict.seed.to_string(),
        "objectNodes": object_nodes,
        "particleNumbers": film.frames[0].changes,
        "faults": faults.collect::<Value>(),
        "strandings": film.strandings,
        "frames": film.frames.len(),
        "roundStride": film.round_stride,
        "looks": looks,
        "arrows": appearance.arrows.iter().map(|arrow| arrow.name).collect::<Value>(),
        "glyphs": looks.iter().map(|&look| Glyph::particle(appearance, look)).collect::<Vec<_>>(),
        "memories": memories.map(|&words| outline(algorithm, words)).collect::<Value>(),
        "rewrites": rewrites(algorithm, film),
    });
    let mut all = symbols(appearance, object_nodes > 0);
    all.extend(fields(of_the_run));
    all.into()
}

fn symbols(appearance: &Appearance, has_object: bool) -> Map<String, Value> {
    let object_legend = has_object.then(glyph::object_legend);
    fields(json!({
        "edge": glyph::EDGE,
        "numberScale": MIN_NUMBER_SCALE,
        "objectGlyph": Glyph::object(),
        "plainGlyph": Glyph::disc(palette::NEUTRAL),
        "stateLegend": glyph::state_legend(appearance),
        "symbolLegend": Vec::from_iter(object_legend.into_iter().chain(glyph::symbol_legend(appearance))),
        "scales": Vec::from_iter(appearance.shades.iter().map(Scale::of)),
        "faultLegend": glyph::fault_legend(),
        "strandedLegend": glyph::stranded_legend(),
        "strandedGlyph": Glyph::stranded(),
        "palette": {
            "alert": palette::ALERT,
            "paper": palette::PAPER,
            "lattice": palette::LATTICE,
            "ink": palette::INK,
            "milestone": palette::MILESTONE,
            "neutral": palette::NEUTRAL,
            "layers": palette::LAYERS,
            "workers": palette::WORKERS,
        },
    }))
}

fn fields(object: Value) -> Map<String, Value> {
    match object {
        Value::Object(fields) => fields,
        _ => unreachable!("it is written with braces"),
    }
}

/// The lines that `replay --steps` prints when one memory replaces another. Many pairs share a line.
fn rewrites(algorithm: &AnyAlgorithm, film: &Film) -> Value {
    let mut lines = Numbering::default();
    let mut by_old_memory = vec![Vec::new(); film.memories.values.len()];
    for pair @ [old, new] in film.rewrites() {
        let [before, after] = pair.map(|memory| film.memories.values[memory as usize]);
        let changes = field_changes(algorithm, before, after);
        let numbers = changes
            .iter()
            .map(|change| lines.number(change.to_string()));
        by_old_memory[old as usize].push(Vec::from_iter([new].into_iter().chain(numbers)));
    }
    json!({ "lines": lines.values, "byOldMemory": by_old_memory })
}

/// What `replay --inspect` prints. A struct's fields get indentation in place of brackets.
fn outline(algorithm: &AnyAlgorithm, memory: Words) -> String {
    let printed = (algorithm.memory_text)(memory, true);
    let struct_name = printed
        .lines()
        .next()
        .and_then(|line| line.strip_suffix(" {"));
    if struct_name != algorithm.memory_type.rsplit("::").next() {
        return (algorithm.memory_text)(memory, false);
    }
    let lines = printed.lines().skip(1).filter_map(|line| {
        let line = line
            .strip_prefix("    ")?
            .trim_end_matches([',', '{', '[', '(', ' ']);
        let only_closes = matches!(line.trim(), "}" | "]" | ")");
        (!only_closes).then(|| line.replace("    ", "  "))
    });
    lines.collect::<Vec<_>>().join("\n")
}
