//! A still picture of an instance or of one moment of a run: a caption, the lattice and a legend.

mod mosaic;
mod svg;
mod viewport;

use std::fmt::{self, Write};

use indicatif::HumanCount;
use rustc_hash::FxHashMap;

use self::mosaic::Mosaic;
pub(crate) use self::viewport::{Bounds, Viewport};
use super::glyph::{self, Glyph, LegendEntry};
use super::palette;
use super::raster::{FONT_FAMILY, escape};
use crate::description::Colour;
use crate::description::{Appearance, Look};
use crate::instance::{Instance, Violation};
use crate::lattice::{Direction, Node};
use crate::trace::Playback;

/// With shorter edges than this, in pixels, or with more nodes, a picture is a mosaic.
const MIN_GLYPH_SCALE: f64 = 5.0;
const MAX_GLYPHS: usize = 30_000;
/// With shorter edges than this, dots, arrows and the lattice's lines would only be noise.
const MIN_DETAIL_SCALE: f64 = 9.0;

const TITLE: (f64, Colour) = (17.0, palette::INK);
const WARNING: (f64, Colour) = (14.0, palette::ALERT);

pub(crate) struct Picture<'a> {
    pub title: String,
    /// A title to leave room for, so that all frames of an animation have one size.
    pub longest_title: String,
    warning: String,
    object: &'a [Node],
    particles: Vec<(Node, Look)>,
    /// `None` before a run, when all particles look alike.
    appearance: Option<&'a Appearance>,
    faults: &'a [Node],
    legend: Vec<LegendEntry>,
}

impl<'a> Picture<'a> {
    pub(crate) fn of_instance(instance: &'a Instance, violation: Option<&'a Violation>) -> Self {
        let (object, particles) = (instance.object(), instance.particles());
        let faults = violation.map_or(&[][..], |violation| &violation.nodes);
        let legend = [
            (object, glyph::object_legend()),
            (
                particles,
                Glyph::disc(palette::NEUTRAL).labelled("particle", "Where a particle starts."),
            ),
            (
                faults,
                Glyph::fault().labelled("offending node", "A condition breaks here."),
            ),
        ];
        Self {
            title: format!(
                "{}, {}",
                counted(object.len(), "object node"),
                counted(particles.len(), "particle")
            ),
            longest_title: String::new(),
            warning: violation
                .map_or_else(String::new, |violation| format!("Invalid: {violation}.")),
            object,
            particles: particles
                .iter()
                .map(|&node| (node, Look::default()))
                .collect(),
            appearance: None,
            faults,
            legend: legend
                .into_iter()
                .filter_map(|(nodes, entry)| (!nodes.is_empty()).then_some(entry))
                .collect(),
        }
    }

    /// The moment that `replay` has reached.
    pub(crate) fn of_moment(
        replay: &'a Playback,
        appearance: &'a Appearance,
        warning: &str,
    ) -> Self {
        let particles = (0..).map_while(|id| replay.particle(id));
        Self {
            title: format!(
                "Round {}, activation {} of {}",
                HumanCount(replay.rounds()),
                HumanCount(replay.activations()),
                replay.system().parameters.title(&replay.header().algorithm)
            ),
            longest_title: String::new(),
            warning: warning.into(),
            object: replay.instance().object(),
            particles: particles
                .map(|particle| (particle.head, appearance.look_of(&particle)))
                .collect(),
            appearance: Some(appearance),
            faults: &[],
            legend: glyph::state_legend(appearance)
                .into_iter()
                .chain(glyph::symbol_legend(
                    appearance,
                    !replay.instance().object().is_empty(),
                ))
                .collect(),
        }
    }

    /// A viewport that shows all of it.
    pub(crate) fn fit(&self, width: u32) -> Viewport {
        let mut bounds = Bounds::default();
        bounds.extend(self.object.iter().chain(self.faults).copied());
        bounds.extend(
            self.particles
                .iter()
                .flat_map(|&(head, look)| nodes_of(head, look)),
        );
        Viewport::fit(bounds, width)
    }

    /// Every colour that this picture, or another moment of its run, can have.
    pub(crate) fn colours(&self) -> Vec<Colour> {
        let patches = self.legend.iter().flat_map(|entry| entry.glyph.patches());
        let mut colours: Vec<_> = patches
            .map(|patch| patch.colour)
            .chain(palette::PICTURE)
            .collect();
        colours.sort();
        colours.dedup();
        colours
    }

    pub(crate) fn to_svg(&self, viewport: &Viewport) -> String {
        self.compose(viewport).expect("a string takes any write")
    }

    fn compose(&self, viewport: &Viewport) -> Result<String, fmt::Error> {
        let (mut body, width) = (String::new(), viewport.width);
        let room = svg::paragraph(&mut String::new(), &self.longest_title, TITLE, 2.0, width)?;
        let below_title = svg::paragraph(&mut body, &self.title, TITLE, 2.0, width)?.max(room);
        let top = svg::paragraph(&mut body, &self.warning, WARNING, below_title, width)? + 12.0;
        writeln!(body, r#"<g transform="translate(0 {top})">"#)?;
        self.draw_nodes(&mut body, viewport)?;
        body.push_str("</g>\n");
        let height =
            svg::legend(&mut body, &self.legend, top + viewport.height + 8.0, width)? + 8.0;
        Ok(format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FONT_FAMILY}">
<title>{}</title>
<rect width="{width}" height="{height}" fill="{}"/>
{body}</svg>
"#,
            escape(&self.title),
            palette::PAPER
        ))
    }

    fn draw_nodes(&self, out: &mut String, viewport: &Viewport) -> fmt::Result {
        let count = self.object.len() + self.particles.len() + self.faults.len();
        if viewport.scale < MIN_GLYPH_SCALE || count > MAX_GLYPHS {
            self.mosaic(viewport).write(out)?;
        } else {
            self.draw_glyphs(out, viewport)?;
        }
        // The ring finds the node that the warning names, however small it is.
        self.faults.first().map_or(Ok(()), |&named| {
            let ([x, y], radius) = (viewport.place(named), (0.66 * viewport.scale).max(9.0));
            writeln!(
                out,
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="none" stroke="{}" stroke-width="2"/>"#,
                palette::ALERT
            )
        })
    }

    /// The name of the look's state, and its drawing.
    fn glyph_of(&self, look: Look) -> (&'static str, Glyph) {
        match self.appearance {
            Some(appearance) => (
                appearance.states[usize::from(look.state)].name,
                Glyph::particle(appearance, look),
            ),
            None => ("particle", Glyph::disc(palette::NEUTRAL)),
        }
    }

    fn mosaic(&self, viewport: &Viewport) -> Mosaic {
        let mut mosaic = Mosaic::new(*viewport);
        let mut paint_all = |nodes: &mut dyn Iterator<Item = Node>, colour| {
            nodes.for_each(|node| mosaic.paint(node, colour));
        };
        // Where nodes share a cell, the rarer kind shows.
        let mut census: [_; Appearance::MAX_STATES] = std::array::from_fn(|state| (0, state as u8));
        self.particles
            .iter()
            .for_each(|(_, look)| census[usize::from(look.state)].0 += 1);
        census.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        for (_, state) in census.into_iter().filter(|&(count, _)| count > 0) {
            let alike = self
                .particles
                .iter()
                .filter(|(_, look)| look.state == state);
            let mut nodes = alike.flat_map(|&(head, look)| nodes_of(head, look));
            paint_all(
                &mut nodes,
                self.glyph_of(Look {
                    state,
                    ..Look::default()
                })
                .1
                .body
                .colour,
            );
        }
        paint_all(&mut self.object.iter().copied(), palette::OBJECT);
        paint_all(&mut self.faults.iter().copied(), palette::ALERT);
        mosaic
    }

    /// Defines each distinct glyph once, and places it at its nodes.
    fn draw_glyphs(&self, out: &mut String, viewport: &Viewport) -> fmt::Result {
        let is_detailed = viewport.scale >= MIN_DETAIL_SCALE;
        if is_detailed {
            svg::lattice(out, viewport)?;
        }
        let define = |out: &mut String, id: &str, glyph: Glyph| {
            write!(out, r#"<defs><g id="{id}">"#)?;
            svg::patches(out, &glyph, viewport.scale, is_detailed)?;
            writeln!(out, "</g></defs>")
        };
        let place = |out: &mut String, id: &str, node: Node| {
            let [x, y] = viewport.place(node);
            writeln!(out, r##"<use xlink:href="#{id}" x="{x:.1}" y="{y:.1}"/>"##)
        };
        define(out, "object", Glyph::object())?;
        self.object
            .iter()
            .try_for_each(|&node| place(out, "object", node))?;
        let mut ids = FxHashMap::default();
        for &(head, look) in &self.particles {
            if !ids.contains_key(&look) {
                let (state, glyph) = self.glyph_of(look);
                let id = format!("{state}-{}", ids.len());
                define(out, &id, glyph)?;
                ids.insert(look, id);
            }
            place(out, &ids[&look], head)?;
        }
        define(out, "fault", Glyph::fault())?;
        self.faults
            .iter()
            .try_for_each(|&node| place(out, "fault", node))
    }
}

fn nodes_of(head: Node, look: Look) -> impl Iterator<Item = Node> {
    let tail = look.tail.map(|turn| head.step(Direction::new(turn.into())));
    [head].into_iter().chain(tail)
}

fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", HumanCount(count as u64))
}
