//! All that the page is told besides the film's numbers. `page/film.js` declares the same shape.

use serde_json::{Value, json};

use super::film::Film;
use crate::coating::CoatingMemory;
use crate::model::Memory;
use crate::render::glyph::{self, Glyph};
use crate::render::look::Look;
use crate::render::palette;
use crate::run::Summary;

pub fn describe(name: &str, summary: &Summary, object_nodes: usize, film: &Film) -> Value {
    let looks = &film.looks.values;
    let memories = film.memories.values.iter();
    // Without a time in it, a trace fixes every byte of its page.
    let timeless = Summary {
        seconds: 0.0,
        positions: Vec::new(),
        ..summary.clone()
    };
    json!({
        "name": name,
        "summary": timeless,
        // A JavaScript number cannot hold every seed.
        "seed": summary.seed.to_string(),
        "objectNodes": object_nodes,
        "frames": film.frames.len(),
        "roundStride": film.round_stride,
        "looks": looks,
        "glyphs": looks.iter().map(|&look| Glyph::particle(look)).collect::<Vec<_>>(),
        "memories": memories.map(|&bits| outline(CoatingMemory::from_bits(bits))).collect::<Value>(),
        "edge": glyph::EDGE,
        "objectGlyph": Glyph::object(),
        "plainGlyph": Glyph::particle(Look::plain(Look::STATES[0])),
        "stateLegend": glyph::state_legend(),
        "symbolLegend": glyph::symbol_legend(),
        "palette": {
            "paper": palette::PAPER,
            "lattice": palette::LATTICE,
            "ink": palette::INK,
            "election": palette::ELECTION,
            "neutral": palette::IDLE,
            "layers": palette::LAYERS,
            "workers": palette::WORKERS,
        },
    })
}

/// What `replay --inspect` prints, with indentation in place of brackets and commas.
fn outline(memory: CoatingMemory) -> String {
    let printed = format!("{memory:#?}");
    let lines = printed.lines().skip(1).filter_map(|line| {
        let line = line
            .strip_prefix("    ")?
            .trim_end_matches([',', '{', '[', ' ']);
        let only_closes = matches!(line.trim(), "}" | "]");
        (!only_closes).then(|| line.replace("    ", "  "))
    });
    lines.collect::<Vec<_>>().join("\n")
}
