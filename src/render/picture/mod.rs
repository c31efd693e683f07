//! A still picture of an instance, or of moments of a run: a title, the lattice and a legend.

mod mosaic;
mod options;
mod scene;
mod svg;
mod viewport;

use std::collections::BTreeSet;
use std::fmt;

pub use self::options::PictureOptions;
pub use self::scene::Colouring;
use self::scene::{Detail, Painter};
pub(crate) use self::scene::{MIN_NUMBER_SCALE, Marks, Scene};
pub(crate) use self::viewport::Bounds;
pub use self::viewport::Crop;
use self::viewport::Viewport;
use super::drawing::Drawing;
use super::glyph::{self, Glyph, LegendEntry};
use super::palette;
use crate::base::error::{Error, Result};
use crate::base::wording::counted;
use crate::instance::{Instance, Violation};
use crate::lattice::Node;
use crate::model::description::{Appearance, Badge, Colour};

const TITLE: (f64, Colour) = (17.0, palette::INK);
const WARNING: (f64, Colour) = (14.0, palette::ALERT);
const CAPTION_SIZE: f64 = 14.0;
const CAPTION_LINE: f64 = 18.0;
const SCENE_GAP: f64 = 12.0;
const MOST_SCENES_IN_A_ROW: usize = 5;

#[derive(Default)]
pub(crate) struct Picture<'a> {
    pub title: String,
    pub warning: String,
    /// `None` before a run.
    pub appearance: Option<&'a Appearance>,
    pub scenes: Vec<Scene>,
    pub film: Option<FilmFrame<'a>>,
}

/// What makes all frames of an animation one size. Their legend lists all that can appear.
#[derive(Clone, Copy, Default)]
pub(crate) struct FilmFrame<'a> {
    /// After any crop.
    pub bounds: Bounds,
    pub longest_title: &'a str,
    /// The most particles and object nodes that a frame can have.
    pub most_nodes: usize,
    pub has_faults: bool,
    /// If so, the object may enter or leave a crop.
    pub is_reshaped: bool,
    pub has_stranded: bool,
}

impl Picture<'_> {
    pub(crate) fn of_instance(
        instance: &Instance,
        violation: Option<&Violation>,
        options: &PictureOptions,
    ) -> Self {
        let (object, particles) = (instance.object(), instance.particles());
        Self {
            title: format!(
                "{}, {}",
                counted(object.len() as u64, "object node"),
                counted(particles.len() as u64, "particle")
            ),
            warning: violation
                .map_or_else(String::new, |violation| format!("Invalid: {violation}.")),
            scenes: vec![Scene {
                crosses: violation.map_or_else(Vec::new, |violation| violation.nodes.clone()),
                ..Scene::of_start(instance.body(), particles, &options.colour)
            }],
            ..Self::default()
        }
    }

    /// Every colour that this picture, or another moment of its run, can have.
    pub(crate) fn colours(&self, options: &PictureOptions) -> Vec<Colour> {
        let symbols = self.appearance.map(glyph::symbol_legend);
        let entries = [self.key(options), symbols.unwrap_or_default()].concat();
        let patches = entries.iter().flat_map(|entry| entry.glyph.patches());
        let colours = patches.map(|patch| patch.colour).chain(palette::PICTURE);
        Vec::from_iter(BTreeSet::from_iter(colours))
    }

    pub(crate) fn into_drawing(mut self, options: &PictureOptions) -> Result<Drawing> {
        if options.colour == Colouring::Layer && !self.has_object() {
            return Err(Error::input("`colour` layer: there is no object").naming(&["colour"]));
        }
        let (mut bounds, scenes) = (Bounds::default(), self.scenes.iter());
        match (self.film, options.crop) {
            (Some(film), _) => bounds = film.bounds,
            (None, Some(crop)) => {
                bounds.extend(scenes.flat_map(|scene| &scene.object).copied());
                bounds = crop.bounds(bounds)?;
            }
            (None, None) => bounds.extend(scenes.flat_map(Scene::nodes)),
        }
        let named_fault = (self.scenes[0].crosses.first().copied())
            .filter(|&node| self.appearance.is_none() && bounds.contains(node));
        self.scenes.iter_mut().for_each(|scene| scene.crop(bounds));
        Ok(self
            .compose(options, bounds, named_fault)
            .expect("a string takes any write"))
    }

    fn has_object(&self) -> bool {
        self.scenes.iter().any(|scene| !scene.object.is_empty())
    }

    fn has_stranded(&self) -> bool {
        let mut particles = self.scenes.iter().flat_map(|scene| &scene.particles);
        self.film.is_some_and(|film| film.has_stranded) || particles.any(|it| it.is_stranded)
    }

    fn key(&self, options: &PictureOptions) -> Vec<LegendEntry> {
        let length = match options.colour {
            Colouring::Layer if self.film.is_some() => Some(u32::MAX as usize),
            _ => self.scenes.iter().map(|scene| scene.cycle_length).max(),
        };
        options.colour.key(self.appearance, length.unwrap_or(0))
    }

    fn compose(
        &self,
        options: &PictureOptions,
        bounds: Bounds,
        named_fault: Option<Node>,
    ) -> Result<Drawing, fmt::Error> {
        let (width, count) = (f64::from(options.width), self.scenes.len());
        let mut drawing = Drawing::default();
        let mut top = self.write_heading(&mut drawing.heading, options)?;
        let columns = count.div_ceil(count.div_ceil(MOST_SCENES_IN_A_ROW));
        let stride = (width + SCENE_GAP) / columns as f64;
        let is_tight = count > 1 || options.crop.is_some();
        let viewport = Viewport::fit(bounds, (stride - SCENE_GAP).floor(), is_tight);
        let nodes = match self.film {
            Some(film) => film.most_nodes,
            None => self.scenes.iter().map(Scene::glyph_count).sum(),
        };
        let (detail, key) = (Detail::at(&viewport, nodes), self.key(options));
        let mut painter = Painter {
            viewport,
            detail,
            appearance: self.appearance,
            key: &key,
            glyphs: &mut drawing.glyphs,
            numbers: Default::default(),
        };
        painter.define_fixtures(self.has_stranded())?;
        for row in self.scenes.chunks(columns) {
            for (column, scene) in (0..).zip(row) {
                let left = (f64::from(column) * stride).round();
                let mut panel = painter.draw(scene, [left, top])?;
                named_fault.map_or(Ok(()), |node| svg::ring(&mut panel.above, &viewport, node))?;
                if count > 1 {
                    for (line, text) in (1..).zip(scene.caption.lines()) {
                        let down = viewport.height + f64::from(line) * CAPTION_LINE;
                        let middle = [viewport.width / 2.0, down];
                        svg::centred(&mut panel.above, text, middle, CAPTION_SIZE)?;
                    }
                }
                drawing.panels.push(panel);
            }
            let lines = row.iter().map(|it| it.caption.lines().count()).max();
            let captions = lines.unwrap_or(0) as f64 * CAPTION_LINE + SCENE_GAP;
            top += viewport.height + if count > 1 { captions } else { 0.0 };
        }
        let scale = options.colour.scale(self.appearance);
        if let Some(scale) = scale.as_ref().filter(|_| options.legend) {
            top = svg::scale(&mut drawing.legend, scale, top, width)?;
        }
        let in_scale = scale.map_or(0, |scale| scale.colours.len());
        let legend = options.legend.then(|| self.legend(key, in_scale, detail));
        let height = match legend.as_deref() {
            None | Some([]) => top,
            Some(legend) => svg::legend(&mut drawing.legend, legend, top + 8.0, width)? + 8.0,
        };
        drawing.size = [width, height];
        drawing.title = options.title.as_ref().unwrap_or(&self.title).clone();
        Ok(drawing)
    }

    /// Returns its bottom.
    fn write_heading(&self, out: &mut String, options: &PictureOptions) -> Result<f64, fmt::Error> {
        let (width, title) = (
            f64::from(options.width),
            options.title.as_ref().unwrap_or(&self.title),
        );
        if title.is_empty() {
            return Ok(0.0);
        }
        let longest = self
            .film
            .filter(|_| options.title.is_none())
            .map_or("", |film| film.longest_title);
        let room = svg::paragraph(&mut String::new(), longest, TITLE, 2.0, width)?;
        let below_title = svg::paragraph(out, title, TITLE, 2.0, width)?.max(room);
        Ok(svg::paragraph(out, &self.warning, WARNING, below_title, width)? + 12.0)
    }

    /// Only what can be seen, and not the first entries of the key that a scale has shown.
    fn legend(&self, key: Vec<LegendEntry>, in_scale: usize, detail: Detail) -> Vec<LegendEntry> {
        let particles = || self.scenes.iter().flat_map(|scene| &scene.particles);
        let appears =
            |test: &dyn Fn(&scene::Shown) -> bool| self.film.is_some() || particles().any(test);
        let mut legend = Vec::new();
        for (tint, entry) in key.into_iter().enumerate().skip(in_scale) {
            legend.extend(appears(&|shown| usize::from(shown.tint) == tint).then_some(entry));
        }
        let has_faults = self.film.is_some_and(|film| film.has_faults);
        let is_reshaped = self.film.is_some_and(|film| film.is_reshaped);
        legend.extend((is_reshaped || self.has_object()).then(glyph::object_legend));
        if let Some(appearance) = self.appearance {
            let expanded = detail >= Detail::Shape && appears(&|shown| shown.look.tail.is_some());
            let arrows = (0..appearance.arrows.len()).map(|arrow| {
                detail == Detail::Everything && appears(&|shown| shown.look.arrows[arrow].is_some())
            });
            let badges = appearance.badges.iter().enumerate().map(|(badge, symbol)| {
                let needed = match symbol.shape {
                    Badge::Dots(_) => Detail::Everything,
                    _ => Detail::Shape,
                };
                detail >= needed && appears(&|shown| shown.look.badges[badge] > 0)
            });
            let shown = [expanded].into_iter().chain(arrows).chain(badges);
            for (entry, is_shown) in glyph::symbol_legend(appearance).into_iter().zip(shown) {
                legend.extend(is_shown.then_some(entry));
            }
        }
        if has_faults || self.scenes.iter().any(|scene| !scene.crosses.is_empty()) {
            legend.push(match self.appearance {
                Some(_) => glyph::fault_legend(),
                None => Glyph::fault().labelled("offending node", "A condition breaks here."),
            });
        }
        legend
            .extend((detail >= Detail::Shape && self.has_stranded()).then(glyph::stranded_legend));
        legend
    }
}
