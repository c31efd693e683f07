//! Colouring by a number that a description declares.

mod battery;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use battery::Battery;
use coat_actors::render::{Format, PictureOptions, draw_instance, draw_system, draw_trace};
use coat_actors::{
    Activation, AnyAlgorithm, AnyParameter, Arrow, Badge, Colour, Description, DynAlgorithm,
    Instance, Moment, Node, Options, Registry, Result, Scheduler, Simulation, Start,
};
use resvg::tiny_skia::Pixmap;

use crate::common::{Sandbox, labels};

const DARKEST: &str = "#440154";
const MIDDLE: &str = "#21918c";
const LIGHTEST: &str = "#fde725";
const GREY: &str = "#c3c8cf";

/// A row of particles that leads away from the object. `Battery` gives them 12, 11, 10 and so on.
fn row(particles: i32) -> Instance {
    let nodes = (1..=particles).map(|x| Node::new(x, 0));
    Instance::new(vec![Node::new(0, 0)], nodes.collect::<Vec<_>>()).unwrap()
}

fn by(name: &str) -> PictureOptions {
    PictureOptions::new()
        .colour(name.parse().unwrap())
        .title("")
}

struct Recorded {
    _sandbox: Sandbox,
    trace: PathBuf,
    registry: Registry,
    saved: coat_actors::SavedSystem,
}

impl Recorded {
    fn of(algorithm: AnyAlgorithm, particles: i32) -> Self {
        let sandbox = Sandbox::new();
        let trace = sandbox.path("run.trace");
        let options = Options::new(1)
            .scheduler(Scheduler::Permutation)
            .trace(&trace);
        let mut run = Simulation::of(&algorithm, row(particles), &options).unwrap();
        run.run_to(Moment::END).unwrap();
        let saved = run.save();
        run.finish().unwrap();
        let registry = Registry::new([algorithm]).unwrap();
        Self {
            _sandbox: sandbox,
            trace,
            registry,
            saved,
        }
    }

    fn battery(particles: i32) -> Self {
        Self::of(AnyAlgorithm::of::<Battery>().unwrap(), particles)
    }

    fn draw(&self, options: &PictureOptions) -> Result<Vec<u8>> {
        Ok(draw_trace(&self.registry, &self.trace, options)?.bytes)
    }

    fn svg(&self, options: &PictureOptions) -> String {
        String::from_utf8(self.draw(options).unwrap()).unwrap()
    }
}

/// Of each particle, in order.
fn fills(svg: &str) -> Vec<&str> {
    let uses = svg
        .lines()
        .filter_map(|line| line.strip_prefix("<use xlink:href=\"#"));
    let ids = uses.map(|rest| rest.split('"').next().unwrap());
    let fill = |id| {
        let (_, glyph) = svg.split_once(&format!("<g id=\"{id}\">")).unwrap();
        &glyph.split_once("fill=\"").unwrap().1[..7]
    };
    ids.filter(|&id| id != "object").map(fill).collect()
}

fn has_colour(rgba: &[u8], colour: &str) -> bool {
    let code = u32::from_str_radix(&colour[1..], 16).unwrap().to_be_bytes();
    rgba.chunks(4)
        .any(|pixel| pixel[..3] == code[1..] && pixel[3] > 0)
}

/// A description that is made at run time. Its particles do nothing.
struct Shaded(Vec<(String, RangeInclusive<f64>)>);

impl DynAlgorithm for Shaded {
    type Memory = u8;

    fn name(&self) -> &str {
        "shaded"
    }
    fn revision(&self) -> u32 {
        1
    }
    fn parameters(&self) -> &[AnyParameter] {
        &[]
    }
    fn first_memory(&self, _: &Start<'_>) -> u8 {
        0
    }
    fn activate(&self, _: &mut Activation<'_, u8>) {}
    fn is_finished(&self, _: u8) -> bool {
        true
    }
    fn feel_fault(&self, memory: u8) -> u8 {
        memory
    }
    fn blank_memory(&self) -> u8 {
        0
    }
    fn memory_text(&self, memory: u8) -> String {
        memory.to_string()
    }

    /// It has as many other colours as a description can.
    fn describe(&'static self) -> Description<u8> {
        let mut description = Description::new("");
        for index in 0..8 {
            description = description
                .arrow("arrow", Arrow::Thin(Colour::hex(0x10 * index)), "", |_| {
                    None
                })
                .badge(
                    "badge",
                    Badge::Star(Colour::hex(0x100000 * (index + 1))),
                    "",
                    |_| false,
                );
        }
        self.0
            .iter()
            .fold(description, |description, (name, range)| {
                description.shade(name, range.clone(), "", |it| match it.head.x {
                    1 => f64::NEG_INFINITY,
                    2 => range.start().midpoint(*range.end()),
                    _ => f64::INFINITY,
                })
            })
    }
}

fn shaded(shades: &[(&str, RangeInclusive<f64>)]) -> Result<AnyAlgorithm> {
    let owned = shades
        .iter()
        .map(|(name, range)| (name.to_string(), range.clone()));
    AnyAlgorithm::of_value(Shaded(owned.collect()))
}

#[test]
fn values_outside_the_range_take_its_ends_and_nan_is_grey() {
    let run = Recorded::battery(13);
    let svg = run.svg(&by("charge"));
    let expected = format!(
        "{LIGHTEST} {LIGHTEST} {LIGHTEST} #addc30 #5ec962 #28ae80 {MIDDLE} #2c728e #3b528b #472d7b {DARKEST} {DARKEST} {GREY}"
    );
    assert_eq!(fills(&svg).join(" "), expected);
    assert_eq!(
        labels(&svg),
        ["charge", "2", "6", "10", "no value", "object"]
    );
    assert!(svg.contains("What it holds, &lt;if&gt; any."));
    assert_eq!(
        draw_system(&run.saved, &by("charge"))
            .map(|it| fills(str::from_utf8(&it.bytes).unwrap()).join(" "))
            .unwrap(),
        expected
    );

    let svg = run.svg(&by("need"));
    assert_eq!(
        [0, 6, 12].map(|particle| fills(&svg)[particle]),
        [DARKEST, MIDDLE, LIGHTEST]
    );
    assert_eq!(labels(&svg), ["need", "0", "0.5", "1", "object"]);
    assert!(labels(&run.svg(&by("need").legend(false))).is_empty());
}

#[test]
fn a_mosaic_has_the_same_colours() {
    let svg = Recorded::battery(200).svg(&by("charge").legend(false));
    assert!(!svg.contains("<use"));
    for colour in [DARKEST, MIDDLE, LIGHTEST, GREY] {
        assert!(
            svg.contains(&format!("<path fill=\"{colour}\" transform")),
            "{colour}"
        );
    }
}

#[test]
fn a_shade_made_at_run_time_shows_in_every_format() {
    let run = Recorded::of(shaded(&[("heat", -1e300..=1e300)]).unwrap(), 3);
    assert_eq!(fills(&run.svg(&by("heat"))), [DARKEST, MIDDLE, LIGHTEST]);
    let [png, gif] = [Format::Png, Format::Gif]
        .map(|format| run.draw(&by("heat").legend(false).format(format)).unwrap());
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let frame = options
        .read_info(&gif[..])
        .unwrap()
        .into_iter()
        .next()
        .unwrap()
        .unwrap();
    for rgba in [Pixmap::decode_png(&png).unwrap().data(), &frame.buffer] {
        assert!(
            [DARKEST, MIDDLE, LIGHTEST]
                .iter()
                .all(|it| has_colour(rgba, it))
        );
    }
    let [with, without] = [true, false].map(|legend| {
        run.draw(&by("heat").legend(legend).format(Format::Pdf))
            .unwrap()
    });
    assert!(with.starts_with(b"%PDF") && with.len() > without.len());
}

#[test]
fn a_shade_that_is_not_chosen_changes_no_picture() {
    let [with, without] =
        [&[("heat", 0.0..=1.0)][..], &[]].map(|it| Recorded::of(shaded(it).unwrap(), 3));
    for name in ["state", "layer", "worker"] {
        assert_eq!(with.svg(&by(name)), without.svg(&by(name)));
    }
}

#[test]
fn an_unknown_name_is_refused_with_the_choices() {
    let run = Recorded::battery(3);
    let of_instance = |name| draw_instance(run.saved.algorithm(), &row(3), &by(name)).unwrap_err();
    for error in [
        run.draw(&by("heat")).unwrap_err(),
        run.draw(&by("heat").format(Format::Gif)).unwrap_err(),
        draw_system(&run.saved, &by("heat")).unwrap_err(),
        of_instance("heat"),
    ] {
        let why = "`colour` cannot be \"heat\"; the choices are state, layer, worker, charge, need";
        assert_eq!(error.to_string(), why);
    }
    assert!(
        of_instance("charge")
            .to_string()
            .contains("charge needs a trace")
    );
}

#[test]
fn a_bad_range_or_name_is_refused_with_the_description() {
    let refusal = |shades: &[_]| shaded(shades).unwrap_err().to_string();
    for (least, most) in [
        (1.0, 1.0),
        (2.0, 1.0),
        (f64::NAN, 1.0),
        (0.0, f64::INFINITY),
        (f64::MIN, f64::MAX),
    ] {
        let why = refusal(&[("heat", least..=most)]);
        assert!(why.contains("the range of the shade \"heat\""), "{why}");
    }
    let named =
        |names: &[&'static str]| refusal(&Vec::from_iter(names.iter().map(|&it| (it, 0.0..=1.0))));
    for names in [&["state"][..], &["layer"], &["worker"], &["heat", "heat"]] {
        assert!(named(names).contains("has the name of another colouring"));
    }
    assert!(named(&["<b>"]).contains("lower-case letter"));
    assert!(named(&["heat"; 9]).contains("9 shades, and the limit is 8"));
}
