//! Pictures of a trace: some moments, or an animation.

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;

use super::gif::Gif;
use super::picture::{Bounds, FilmFrame, Picture, PictureOptions, Scene};
use crate::algorithms;
use crate::base::error::{Error, Result};
use crate::base::wording::Thousands;
use crate::model::description::AnyAlgorithm;
use crate::model::fault::FaultKind;
use crate::run::Playback;
use crate::runtime::{Care, Machine, Moment, Observer, Seen, Upcoming};

/// How long a frame of an animation shows, in hundredths of a second.
const FIRST_DELAY: u16 = 80;
const DELAY: u16 = 8;
const FAULT_DELAY: u16 = 60;
const LAST_DELAY: u16 = 250;

const CUT_SHORT: &str = "The trace is cut short, so its end is not the end of the run.";

pub(crate) struct TracePictures<'a> {
    pub path: &'a Path,
    pub algorithm: &'a AnyAlgorithm,
    pub options: &'a PictureOptions,
}

/// A picture, and the number of activations in its trace if it runs into the cut of a truncated one.
pub(crate) type Drawn<T> = (T, Option<u64>);

/// What pictures need to remember of a replay's past.
#[derive(Default)]
struct Past {
    /// For each particle, the worker that ran it last.
    workers: Vec<Option<u16>>,
    /// The latest one to be activated.
    latest: Option<usize>,
}

/// A moment at which faults happen is visited twice.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Plain,
    BeforeFaults,
    AfterFaults,
}

/// Shows `visit` each moment of a replay, and pauses where that breaks.
struct Moments<'a, F> {
    past: &'a mut Past,
    visit: F,
    is_struck: bool,
}

impl<F: FnMut(&Machine, &Past, Phase) -> Result<ControlFlow<()>>> Moments<'_, F> {
    fn visit_whole(&mut self, machine: &Machine) -> Result<ControlFlow<()>> {
        let phase = match std::mem::take(&mut self.is_struck) {
            true => Phase::AfterFaults,
            false => Phase::Plain,
        };
        (self.visit)(machine, self.past, phase)
    }
}

impl<F: FnMut(&Machine, &Past, Phase) -> Result<ControlFlow<()>>> Observer for Moments<'_, F> {
    fn care(&self) -> Care {
        Care::None
    }

    fn foresee(&mut self, machine: &Machine, upcoming: Upcoming) -> Result<ControlFlow<()>> {
        match upcoming {
            Upcoming::Fault(_) if !self.is_struck => {
                (self.visit)(machine, self.past, Phase::BeforeFaults)
            }
            Upcoming::Turn(_) => self.visit_whole(machine),
            _ => Ok(Continue(())),
        }
    }

    fn see(&mut self, machine: &Machine, seen: Seen) -> Result<()> {
        let Past { workers, latest } = self.past;
        workers.resize(machine.tally.finished_in.len(), None);
        match seen {
            Seen::Activation(step, _) => {
                (workers[step.particle], *latest) = (Some(step.worker as u16), Some(step.particle))
            }
            Seen::Fault(..) => self.is_struck = true,
            Seen::Sleeper(_) | Seen::Handover => {}
        }
        Ok(())
    }
}

/// What the first playing of an animation finds, between its start and its end.
#[derive(Default)]
struct Survey {
    /// Every node that the object or a particle occupies, and those of the object alone.
    bounds: Bounds,
    object_bounds: Bounds,
    most_nodes: usize,
    /// At how many moments faults happen.
    struck_moments: u32,
    has_stranded: bool,
}

impl TracePictures<'_> {
    /// The moments side by side, in the order given, as SVG.
    pub(crate) fn still(&self, moments: &[Moment]) -> Result<Drawn<String>> {
        let (mut replay, mut past) = self.start()?;
        let mut scenes: Vec<_> = moments.iter().map(|_| None).collect();
        self.play(
            &mut replay,
            &mut past,
            Moment::END,
            |machine, past, phase| {
                for (scene, until) in scenes.iter_mut().zip(moments) {
                    if scene.is_none()
                        && phase != Phase::BeforeFaults
                        && until.is_reached(&machine.tally)
                    {
                        *scene = Some(self.scene(machine, past, *until));
                    }
                }
                Ok(pause_if(scenes.iter().all(Option::is_some)))
            },
        )?;
        let or_end = |(scene, &until): (Option<_>, _)| {
            scene.unwrap_or_else(|| self.scene(&replay, &past, until))
        };
        let scenes = scenes.into_iter().zip(moments).map(or_end).collect();
        let picture = Picture {
            warning: warning(&replay),
            ..self.picture(&replay, scenes)
        };
        Ok((picture.into_svg(self.options)?, cut(&replay)))
    }

    /// The trace is played twice, since the first frame must already have room for the whole run.
    pub(crate) fn animation(&self, until: Moment) -> Result<Drawn<super::Image>> {
        let (survey, end, past) = self.survey(until)?;
        let Picture { title, .. } = self.picture(&end, vec![self.scene(&end, &past, until)]);
        let bounds = match self.options.crop {
            Some(crop) => crop.bounds(survey.object_bounds)?,
            None => survey.bounds,
        };
        let mut kinds = end
            .faults()
            .iter()
            .filter(|it| it.took_effect())
            .map(|it| it.kind);
        let film = Some(FilmFrame {
            bounds,
            longest_title: &title,
            most_nodes: survey.most_nodes.min(bounds.room()),
            has_faults: end.faults().iter().any(|it| it.took_effect()),
            is_reshaped: kinds.any(|kind| matches!(kind, FaultKind::Grow | FaultKind::Carve)),
            has_stranded: survey.has_stranded,
        });
        let (last, cut, warning) = (clock(&end), cut(&end), warning(&end));
        drop(end);
        let draw = |machine: &Machine, past: &Past| {
            let picture = Picture {
                film,
                warning: warning.clone(),
                ..self.picture(machine, vec![self.scene(machine, past, until)])
            };
            let colours = picture.colours(self.options);
            picture.into_svg(self.options).map(|svg| (svg, colours))
        };

        // It dwells before and after each fault, if that leaves half of the frames for the run.
        let dwells = 4 * survey.struck_moments <= self.options.frames;
        let frames = self.options.frames - if dwells { 2 * survey.struck_moments } else { 0 };
        let (mut replay, mut past) = self.play_to_start()?;
        let (first, (svg, colours)) = (clock(&replay), draw(&replay, &past)?);
        let (mut gif, mut latest) = (Gif::new(&svg, &colours, FIRST_DELAY)?, 0);
        self.play(&mut replay, &mut past, until, |machine, past, phase| {
            let now = clock(machine);
            // Rounds alone would rush the busy middle of a run, and activations alone its quiet ends.
            let [by_rounds, by_activations] = [0, 1].map(|unit| {
                let share = |clock: [u64; 2]| clock[unit].saturating_sub(first[unit]) as f64;
                share(now) / share(last).max(1.0)
            });
            let due = (by_rounds.midpoint(by_activations) * f64::from(frames - 1)) as u32;
            let delay = match phase {
                Phase::BeforeFaults => (dwells && now != first).then_some(FAULT_DELAY),
                _ if now == last => {
                    (now != first || phase == Phase::AfterFaults).then_some(LAST_DELAY)
                }
                Phase::AfterFaults if dwells => Some(FAULT_DELAY),
                _ => (due > latest).then_some(DELAY),
            };
            if phase != Phase::BeforeFaults {
                latest = due;
            }
            if let Some(delay) = delay {
                gif.add(&draw(machine, past)?.0, delay)?;
            }
            Ok(Continue(()))
        })?;
        Ok((gif.finish()?, cut))
    }

    /// Also gives the replay at its end.
    fn survey(&self, until: Moment) -> Result<(Survey, Playback<'static>, Past)> {
        let (mut survey, (mut replay, mut past)) = (Survey::default(), self.play_to_start()?);
        survey.take_in(&replay);
        if replay.tally.activations > 0 && until.is_reached(&replay.tally) {
            let why = "`start` must be before `until`";
            return Err(Error::input(why).naming(&["start", "until"]));
        }
        self.play(&mut replay, &mut past, until, |machine, past, phase| {
            // Only the activated particle can reach a node that was empty.
            let activated = past.latest.and_then(|id| machine.particle(id));
            survey.bounds.extend(activated.map(|it| it.head));
            if phase == Phase::AfterFaults {
                survey.struck_moments += 1;
                survey.take_in(machine);
            }
            Ok(Continue(()))
        })?;
        Ok((survey, replay, past))
    }

    /// Goes to where an animation starts, and leaves the faults of that moment to come.
    fn play_to_start(&self) -> Result<(Playback<'static>, Past)> {
        let (mut replay, mut past) = self.start()?;
        let start = self.options.start.unwrap_or(Moment::Activation(0));
        self.play(&mut replay, &mut past, start, |machine, _, _| {
            Ok(pause_if(start.is_reached(&machine.tally)))
        })?;
        let ([rounds, activations], is_reached) = (clock(&replay), start.is_reached(&replay.tally));
        is_reached.then_some((replay, past)).ok_or_else(|| {
            let why = format_args!("`start` is past the end of the trace, which has {activations} activations in {rounds} rounds");
            Error::input(why).naming(&["start"])
        })
    }

    fn scene(&self, machine: &Machine, past: &Past, until: Moment) -> Scene {
        let mut scene = Scene::of_moment(machine, self.options.colour, &past.workers);
        scene.caption = match until {
            Moment::Activation(number) if number > 0 && number == machine.tally.activations => {
                format!("Activation {}", Thousands(number))
            }
            _ => format!("Round {}", Thousands(machine.tally.last_change())),
        };
        scene
    }

    fn picture(&self, machine: &Machine, scenes: Vec<Scene>) -> Picture<'_> {
        let algorithm = algorithms::title(self.algorithm.name(), machine.system().parameters);
        Picture {
            title: match scenes.len() {
                1 => format!(
                    "Round {}, activation {} of {algorithm}",
                    Thousands(machine.tally.last_change()),
                    Thousands(machine.tally.activations)
                ),
                _ => algorithm,
            },
            warning: String::new(),
            appearance: Some(&self.algorithm.description.appearance),
            scenes,
            film: None,
        }
    }

    fn start(&self) -> Result<(Playback<'static>, Past)> {
        let mut replay = Playback::open(self.path, self.algorithm)?;
        replay.report_to(&self.options.progress);
        let workers = vec![None; replay.header.particles];
        Ok((
            replay,
            Past {
                workers,
                latest: None,
            },
        ))
    }

    /// `visit` also sees the moment at which the replay stops.
    fn play(
        &self,
        replay: &mut Playback,
        past: &mut Past,
        until: Moment,
        visit: impl FnMut(&Machine, &Past, Phase) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut moments = Moments {
            past,
            visit,
            is_struck: false,
        };
        (replay.play(until, &mut moments)).map_err(|error| error.at(self.path.display()))?;
        moments.visit_whole(replay).map(drop)
    }
}

impl Survey {
    fn take_in(&mut self, machine: &Machine) {
        let (system, object) = (machine.system(), machine.system().instance.object());
        self.object_bounds.extend(object.iter().copied());
        self.bounds.extend(object.iter().copied());
        self.bounds
            .extend(system.particles().flat_map(|it| it.nodes()));
        self.most_nodes = (self.most_nodes).max(object.len() + system.particles().count());
        self.has_stranded |= !machine.stranded().is_empty();
    }
}

fn pause_if(is_due: bool) -> ControlFlow<()> {
    if is_due { Break(()) } else { Continue(()) }
}

/// The round and the number of the latest activation.
fn clock(machine: &Machine) -> [u64; 2] {
    [machine.tally.latest_round(), machine.tally.activations]
}

fn cut(replay: &Playback) -> Option<u64> {
    replay.is_cut_short().then_some(replay.tally.activations)
}

fn warning(replay: &Playback) -> String {
    if replay.is_cut_short() { CUT_SHORT } else { "" }.into()
}
