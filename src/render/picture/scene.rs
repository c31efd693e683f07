//! What is on the lattice at one moment, and how it is drawn.

use std::fmt;
use std::str::FromStr;

use rustc_hash::FxHashMap;

use super::mosaic::Mosaic;
use super::{Bounds, Viewport, svg};
use crate::base::error::{Error, Result};
use crate::instance::{Body, layer_numbers};
use crate::lattice::{Direction, Node};
use crate::model::description::{AnyAlgorithm, AnySystem, Appearance, Colour, Look, Shade};
use crate::render::drawing::Panel;
use crate::render::glyph::{self, Glyph, LegendEntry};
use crate::render::palette;
use crate::render::scale::{self, Scale};
use crate::runtime::Machine;

/// With shorter edges than this, in pixels, or with more nodes, a picture is a mosaic.
const MIN_GLYPH_SCALE: f64 = 5.0;
const MAX_GLYPHS: usize = 30_000;
/// With shorter edges than this, dots, arrows and the lattice's lines would only be noise.
const MIN_DETAIL_SCALE: f64 = 9.0;
/// With shorter edges than this, numbers would hide the particles.
pub(crate) const MIN_NUMBER_SCALE: f64 = 20.0;

/// What a particle's colour shows. It parses from `state`, `layer`, `worker` or the name of a shade.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colouring {
    /// Its state.
    State,
    /// The distance from its head to the object.
    Layer,
    /// The thread that ran its latest activation.
    Worker,
    /// The [shade](crate::Description::shade) of this name. Any other text parses as one, and
    /// drawing refuses it if the algorithm has none of that name.
    #[non_exhaustive]
    Shade(String),
}

impl FromStr for Colouring {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "state" => Ok(Self::State),
            "layer" => Ok(Self::Layer),
            "worker" => Ok(Self::Worker),
            _ => Ok(Self::Shade(text.into())),
        }
    }
}

impl Colouring {
    /// Refuses a shade that the algorithm lacks.
    pub(crate) fn check(&self, algorithm: &AnyAlgorithm) -> Result<()> {
        let appearance = &algorithm.description.appearance;
        match self {
            Self::Shade(name) if self.shade(appearance).is_none() => {
                let choices = Vec::from_iter(appearance.colourings()).join(", ");
                let why = format_args!("`colour` cannot be {name:?}; the choices are {choices}");
                Err(Error::input(why).naming(&["colour"]))
            }
            _ => Ok(()),
        }
    }

    fn shade<'a>(&self, appearance: &'a Appearance) -> Option<&'a Shade> {
        let is_named = |shade: &&Shade| matches!(self, Self::Shade(name) if name == shade.name);
        appearance.shades.iter().find(is_named)
    }

    pub(super) fn scale(&self, appearance: Option<&Appearance>) -> Option<Scale> {
        self.shade(appearance?).map(Scale::of)
    }

    /// A particle's `tint` is its place in this list. `length` is how many layers or workers there are.
    pub(super) fn key(&self, appearance: Option<&Appearance>, length: usize) -> Vec<LegendEntry> {
        let plain = |label, meaning| Glyph::disc(palette::NEUTRAL).labelled(label, meaning);
        let workers = &palette::WORKERS[..length.min(palette::WORKERS.len())];
        let (noun, first, colours, meaning) = match (self, appearance) {
            (Self::State, Some(appearance)) => return glyph::state_legend(appearance),
            (Self::State, None) => return vec![plain("particle", "Where a particle starts.")],
            (Self::Shade(_), _) => return self.scale(appearance).map_or_else(Vec::new, Scale::key),
            (Self::Layer, _) => (
                "layer",
                1,
                &palette::LAYERS[..],
                "The distance to the object.",
            ),
            (Self::Worker, _) => ("worker", 0, workers, "It ran the latest activation."),
        };
        let entry = |(number, &colour): (usize, &Colour)| {
            let label = match number + colours.len() {
                again if again < first + length => format!("{noun} {number}, {again}, …"),
                _ => format!("{noun} {number}"),
            };
            Glyph::disc(colour).labelled(label, meaning)
        };
        let none = (*self == Self::Worker).then(|| plain("none yet", "It has not been activated."));
        (first..).zip(colours).map(entry).chain(none).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Shown {
    pub number: u32,
    pub head: Node,
    pub look: Look,
    pub tint: u8,
    pub is_stranded: bool,
}

impl Shown {
    pub(super) fn nodes(self) -> impl Iterator<Item = Node> {
        let tail = self
            .look
            .tail
            .map(|turn| self.head.step(Direction::new(turn.into())));
        [self.head].into_iter().chain(tail)
    }
}

/// What is drawn over a scene.
#[derive(Default)]
pub(crate) struct Marks {
    pub has_numbers: bool,
    /// The head of the particle that has just acted.
    pub actor: Option<Node>,
    /// Where the run has failed.
    pub blamed: Vec<Node>,
}

pub(crate) struct Scene {
    /// It stands under the scene, if there are several.
    pub caption: String,
    pub(super) object: Vec<Node>,
    pub(super) particles: Vec<Shown>,
    /// Where faults have just struck, or where an instance is invalid.
    pub(super) crosses: Vec<Node>,
    pub marks: Marks,
    /// How many layers or workers its colours stand for.
    pub(super) cycle_length: usize,
}

impl Scene {
    pub(super) fn of_start(object: &Body, particles: &[Node], colouring: &Colouring) -> Self {
        let shown = particles.iter().map(|&head| Shown {
            number: 0,
            head,
            look: Look::default(),
            tint: 0,
            is_stranded: false,
        });
        Self::new(shown.collect(), object, colouring)
    }

    /// `workers` has, for each particle, the one that ran it last.
    pub(crate) fn of_moment(
        replay: &Machine,
        colouring: &Colouring,
        workers: &[Option<u16>],
    ) -> Self {
        let appearance = &replay.algorithm.description.appearance;
        let mut scene = Self::of_system(replay.system(), appearance, colouring, &replay.stranded());
        let latest_first = replay.faults().iter().rev();
        let fresh = latest_first.take_while(|fault| fault.activation == replay.tally.activations);
        scene.crosses = fresh.flat_map(|fault| fault.nodes.clone()).collect();
        if *colouring == Colouring::Worker {
            scene.cycle_length = replay.contention.worker_activations.len().max(1);
            let colours = palette::WORKERS.len().min(scene.cycle_length) as u16;
            for (shown, id) in scene.particles.iter_mut().zip(replay.ids()) {
                shown.tint = workers[id.index()].map_or(colours, |worker| worker % colours) as u8;
            }
        }
        scene
    }

    pub(crate) fn of_system(
        system: AnySystem,
        appearance: &Appearance,
        colouring: &Colouring,
        stranded: &[usize],
    ) -> Self {
        let shade = colouring.shade(appearance);
        let shown = system.numbered().map(|(id, particle)| {
            let look = appearance.look_of(&particle);
            Shown {
                number: id as u32,
                head: particle.head,
                look,
                tint: shade.map_or(look.state, |shade| scale::tint(shade, &particle)),
                is_stranded: stranded.binary_search(&id).is_ok(),
            }
        });
        Self::new(shown.collect(), system.instance.body(), colouring)
    }

    fn new(mut particles: Vec<Shown>, object: &Body, colouring: &Colouring) -> Self {
        let mut cycle_length = 0;
        if *colouring == Colouring::Layer {
            let heads: Vec<_> = particles.iter().map(|shown| shown.head).collect();
            for (shown, layer) in particles.iter_mut().zip(layer_numbers(object, &heads)) {
                shown.tint = (layer.saturating_sub(1) as usize % palette::LAYERS.len()) as u8;
                cycle_length = cycle_length.max(layer as usize);
            }
        }
        Self {
            caption: String::new(),
            object: object.nodes().to_vec(),
            particles,
            crosses: Vec::new(),
            marks: Marks::default(),
            cycle_length,
        }
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = Node> {
        let fixed = (self
            .object
            .iter()
            .chain(&self.crosses)
            .chain(&self.marks.blamed))
        .copied();
        fixed.chain(self.particles.iter().flat_map(|shown| shown.nodes()))
    }

    pub(super) fn glyph_count(&self) -> usize {
        self.object.len() + self.crosses.len() + self.particles.len()
    }

    pub(super) fn crop(&mut self, bounds: Bounds) {
        for nodes in [&mut self.object, &mut self.crosses, &mut self.marks.blamed] {
            nodes.retain(|&node| bounds.contains(node));
        }
        self.marks.actor.take_if(|node| !bounds.contains(*node));
        (self.particles).retain(|shown| shown.nodes().any(|node| bounds.contains(node)));
    }
}

/// How much can be seen of a particle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Detail {
    Colour,
    Shape,
    Everything,
}

impl Detail {
    pub(super) fn at(viewport: &Viewport, nodes: usize) -> Self {
        match viewport.scale {
            _ if nodes > MAX_GLYPHS => Self::Colour,
            ..MIN_GLYPH_SCALE => Self::Colour,
            ..MIN_DETAIL_SCALE => Self::Shape,
            _ => Self::Everything,
        }
    }
}

/// Draws the scenes of one picture. It defines each distinct glyph once, and places it at its nodes.
pub(super) struct Painter<'a> {
    pub viewport: Viewport,
    pub detail: Detail,
    /// `None` before a run, when all particles look alike.
    pub appearance: Option<&'a Appearance>,
    pub key: &'a [LegendEntry],
    pub glyphs: &'a mut Vec<(String, String)>,
    /// Where that has the glyph for each look and tint.
    pub numbers: FxHashMap<(Look, u8), usize>,
}

impl Painter<'_> {
    // The fixtures are the first glyphs.
    const OBJECT: usize = 0;
    const FAULT: usize = 1;
    const STRANDED: usize = 2;

    pub(super) fn define_fixtures(&mut self, has_stranded: bool) -> fmt::Result {
        if self.detail > Detail::Colour {
            self.define("object".into(), &Glyph::object())?;
            self.define("fault".into(), &Glyph::fault())?;
            if has_stranded {
                self.define("stranded".into(), &Glyph::stranded())?;
            }
        }
        Ok(())
    }

    pub(super) fn draw(&mut self, scene: &Scene, corner: [f64; 2]) -> Result<Panel, fmt::Error> {
        let mut panel = Panel {
            corner,
            ..Panel::default()
        };
        match self.detail {
            Detail::Colour => self.mosaic(scene).write(&mut panel.below)?,
            _ => self.draw_glyphs(&mut panel, scene)?,
        }
        self.draw_marks(&mut panel.above, scene).map(|()| panel)
    }

    fn draw_marks(&self, out: &mut String, scene: &Scene) -> fmt::Result {
        let (viewport, marks) = (&self.viewport, &scene.marks);
        for &node in marks.blamed.iter().take(MAX_GLYPHS) {
            svg::ring(out, viewport, node)?;
        }
        (marks.actor).map_or(Ok(()), |node| svg::dashed_ring(out, viewport, node))?;
        let has_room = viewport.scale >= MIN_NUMBER_SCALE;
        for shown in (scene.particles.iter()).filter(|_| marks.has_numbers && has_room) {
            svg::number(out, viewport, shown.head, shown.number)?;
        }
        Ok(())
    }

    fn colour_of(&self, tint: u8) -> Colour {
        self.key[usize::from(tint)].glyph.body.colour
    }

    fn mosaic(&self, scene: &Scene) -> Mosaic {
        let mut mosaic = Mosaic::new(self.viewport);
        // Where nodes share a cell, the rarer kind shows.
        let mut census: Vec<_> = (0..self.key.len() as u8).map(|tint| (0, tint)).collect();
        for shown in &scene.particles {
            census[usize::from(shown.tint)].0 += 1;
        }
        census.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        for (_, tint) in census.into_iter().filter(|&(count, _)| count > 0) {
            let alike = scene.particles.iter().filter(|shown| shown.tint == tint);
            alike
                .flat_map(|shown| shown.nodes())
                .for_each(|node| mosaic.paint(node, self.colour_of(tint)));
        }
        for (nodes, colour) in [
            (&scene.object, palette::OBJECT),
            (&scene.crosses, palette::ALERT),
        ] {
            nodes.iter().for_each(|&node| mosaic.paint(node, colour));
        }
        mosaic
    }

    fn draw_glyphs(&mut self, panel: &mut Panel, scene: &Scene) -> fmt::Result {
        let viewport = self.viewport;
        if self.detail == Detail::Everything {
            svg::lattice(&mut panel.below, &viewport)?;
        }
        let mut place = |glyph, node| panel.places.push((glyph, viewport.place(node)));
        scene
            .object
            .iter()
            .for_each(|&node| place(Self::OBJECT, node));
        for shown in &scene.particles {
            let (look, tint) = (shown.look, shown.tint);
            if !self.numbers.contains_key(&(look, tint)) {
                let (state, mut glyph) = match self.appearance {
                    Some(appearance) => (
                        appearance.states[usize::from(look.state)].name,
                        Glyph::particle(appearance, look),
                    ),
                    None => ("particle", Glyph::disc(palette::NEUTRAL)),
                };
                glyph.body.colour = self.colour_of(tint);
                self.define(format!("{state}-{}", self.numbers.len()), &glyph)?;
                self.numbers.insert((look, tint), self.glyphs.len() - 1);
            }
            place(self.numbers[&(look, tint)], shown.head);
            if shown.is_stranded {
                place(Self::STRANDED, shown.head);
            }
        }
        scene
            .crosses
            .iter()
            .for_each(|&node| place(Self::FAULT, node));
        Ok(())
    }

    fn define(&mut self, name: String, glyph: &Glyph) -> fmt::Result {
        let (mut patches, with_details) = (String::new(), self.detail == Detail::Everything);
        svg::patches(&mut patches, glyph, self.viewport.scale, with_details)?;
        self.glyphs.push((name, patches));
        Ok(())
    }
}
