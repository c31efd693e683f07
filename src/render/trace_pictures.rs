//! Pictures of a trace: some moments, or an animation.

use std::ops::ControlFlow::{self, Continue};
use std::path::Path;

use super::Image;
use super::gif::Gif;
use super::image::warning_of_cut;
use super::picture::{Bounds, FilmFrame, Marks, Picture, PictureOptions, Scene};
use super::raster::SCREEN_DPI;
use super::story::{End, Past, is_numbered};
use crate::algorithms;
use crate::base::error::{Error, Result};
use crate::base::wording::Thousands;
use crate::model::fault::FaultKind;
use crate::run::registry::Registry;
use crate::run::{Playback, pause_if};
use crate::runtime::{Care, Machine, Moment, Observer, Seen, Upcoming};

/// How long a frame of an animation shows, in hundredths of a second.
const FIRST_DELAY: u16 = 80;
const DELAY: u16 = 8;
const FAULT_DELAY: u16 = 60;
const LAST_DELAY: u16 = 250;

/// A counterexample is there to be read step by step.
const NUMBERED_DELAY: u16 = 80;

pub(crate) struct TracePictures<'a> {
    pub registry: &'a Registry,
    pub path: &'a Path,
    pub options: &'a PictureOptions,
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
        let past = &mut *self.past;
        past.workers.resize(machine.tally.finished_in.len(), None);
        match seen {
            Seen::Activation(step, _) => {
                past.workers[step.particle] = Some(step.worker as u16);
                (past.latest, past.is_struck) = (Some(*step), false);
            }
            Seen::Fault(..) => (self.is_struck, past.is_struck) = (true, true),
            Seen::Sleeper(_) | Seen::Handover => {}
        }
        Ok(())
    }
}

impl TracePictures<'_> {
    /// The moments side by side, in the order given.
    pub(crate) fn still(&self, moments: &[Moment]) -> Result<Image> {
        let (mut replay, mut past) = self.start()?;
        let mut scenes: Vec<_> = moments.iter().map(|_| None).collect();
        let take = |machine: &Machine, past: &Past, until| {
            (self.scene(machine, past, until), machine.tally.activations)
        };
        let take_scenes = |machine: &Machine, past: &Past, phase| {
            for (scene, until) in scenes.iter_mut().zip(moments) {
                if phase != Phase::BeforeFaults && until.is_reached(&machine.tally) {
                    scene.get_or_insert_with(|| take(machine, past, *until));
                }
            }
            Ok(pause_if(scenes.iter().all(Option::is_some)))
        };
        self.play(&mut replay, &mut past, Moment::END, take_scenes)?;
        let (cut, end) = (warning_of_cut(&replay), End::of(&mut replay)?);
        let or_end = |(scene, &until): (Option<_>, _)| {
            let (mut scene, activations) = scene.unwrap_or_else(|| take(&replay, &past, until));
            if activations == replay.tally.activations {
                scene.marks.blamed.clone_from(&end.blamed);
            }
            scene
        };
        let scenes = scenes.into_iter().zip(moments).map(or_end).collect();
        let title = match moments {
            [_] => self.title(&replay, &past),
            _ => name(&replay),
        };
        let svg = (picture(&replay, scenes, title, &end).into_drawing(self.options)?).svg();
        drop(replay);
        self.options.progress.stop_if_cancelled()?;
        let mut image = self.options.format.image(&svg, SCREEN_DPI)?;
        image.warnings.extend(cut);
        Ok(image)
    }

    /// The trace is played twice, since the first frame must already have room for the whole run.
    pub(crate) fn animation(&self, until: Moment) -> Result<Image> {
        let (mut film, struck_moments, mut ended, last_past) = self.survey(until)?;
        let (last, cut, end) = (clock(&ended), warning_of_cut(&ended), End::of(&mut ended)?);
        let (last_faults, has_numbers) = (ended.faults().len(), self.has_numbers(&ended));
        // An earlier deed may take more words than the last.
        let room = " word".repeat(if has_numbers { 6 } else { 0 });
        let last_title = self.title(&ended, &last_past) + &room;
        film.longest_title = &last_title;
        film.bounds.extend(
            end.blamed
                .iter()
                .copied()
                .filter(|_| self.options.crop.is_none()),
        );
        drop(ended);
        let draw = |machine: &Machine, past: &Past| {
            let mut scene = self.scene(machine, past, until);
            if (clock(machine), machine.faults().len()) == (last, last_faults) {
                scene.marks.blamed.clone_from(&end.blamed);
            }
            let mut picture = picture(machine, vec![scene], self.title(machine, past), &end);
            picture.film = Some(film);
            let colours = picture.colours(self.options);
            Ok::<_, Error>((picture.into_drawing(self.options)?, colours))
        };

        // It dwells before and after each fault, if that leaves half of the frames for the run.
        let dwells = 4 * struck_moments <= self.options.frames;
        let frames = self.options.frames - if dwells { 2 * struck_moments } else { 0 };
        let (mut replay, mut past) = self.play_to_start(until)?;
        let (first, (drawing, colours)) = (clock(&replay), draw(&replay, &past)?);
        let has_every_step = has_numbers && last[1] - first[1] < frames.into();
        let (mut gif, mut latest) = (Gif::new(&drawing, &colours, FIRST_DELAY)?, 0);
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
                _ if has_every_step => (now != first).then_some(NUMBERED_DELAY),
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
        let mut image = gif.finish()?;
        image.warnings.extend(cut);
        Ok(image)
    }

    /// Plays an animation through, to find what its frames need room for, and at how many moments
    /// faults happen. Also gives the replay at its end.
    fn survey(&self, until: Moment) -> Result<(FilmFrame<'static>, u32, Playback<'static>, Past)> {
        let (mut replay, mut past) = self.play_to_start(until)?;
        let (mut film, mut struck_moments) = (FilmFrame::default(), 0);
        let mut object_bounds = Bounds::default();
        make_room(&mut film, &mut object_bounds, &replay);
        self.play(&mut replay, &mut past, until, |machine, past, phase| {
            // Only the activated particle can reach a node that was empty.
            let activated = past.latest.and_then(|it| machine.particle(it.particle));
            film.bounds.extend(activated.map(|it| it.head));
            if phase == Phase::AfterFaults {
                struck_moments += 1;
                make_room(&mut film, &mut object_bounds, machine);
            }
            Ok(Continue(()))
        })?;
        if let Some(crop) = self.options.crop {
            film.bounds = crop.bounds(object_bounds)?;
        }
        film.most_nodes = film.most_nodes.min(film.bounds.room());
        for fault in replay.faults().iter().filter(|it| it.took_effect()) {
            film.has_faults = true;
            film.is_reshaped |= matches!(fault.kind, FaultKind::Grow | FaultKind::Carve);
        }
        Ok((film, struck_moments, replay, past))
    }

    /// Goes to where an animation starts, and leaves the faults of that moment to come.
    fn play_to_start(&self, until: Moment) -> Result<(Playback<'static>, Past)> {
        let (mut replay, mut past) = self.start()?;
        let start = self.options.start.unwrap_or(Moment::Activation(0));
        self.play(&mut replay, &mut past, start, |machine, _, _| {
            Ok(pause_if(start.is_reached(&machine.tally)))
        })?;
        replay.check_stretch(start, until).map(|()| (replay, past))
    }

    fn scene(&self, machine: &Machine, past: &Past, until: Moment) -> Scene {
        let mut scene = Scene::of_moment(machine, &self.options.colour, &past.workers);
        let number = machine.tally.activations;
        let is_by_activation = self.has_numbers(machine) || until == Moment::Activation(number);
        scene.caption = match is_by_activation && number > 0 {
            true => format!("Activation {}", Thousands(number)),
            false => format!("Round {}", Thousands(machine.tally.last_change())),
        };
        if self.has_numbers(machine) {
            scene.caption += &format!("\n{}", past.deed(machine).replace("; ", "\n"));
            let actor = (past.latest).and_then(|step| machine.particle(step.particle));
            scene.marks = Marks {
                has_numbers: true,
                actor: actor.map(|it| it.head),
                blamed: Vec::new(),
            };
        }
        scene
    }

    fn has_numbers(&self, machine: &Machine) -> bool {
        (self.options.numbers).unwrap_or(is_numbered(machine.scheduler))
    }

    /// Of a picture with one scene.
    fn title(&self, machine: &Machine, past: &Past) -> String {
        let [round, number] =
            [machine.tally.last_change(), machine.tally.activations].map(Thousands);
        let title = format!("Round {round}, activation {number} of {}", name(machine));
        match self.has_numbers(machine) {
            true => format!("{title}: {}", past.deed(machine)),
            false => title,
        }
    }

    fn start(&self) -> Result<(Playback<'static>, Past)> {
        let mut replay = self.registry.open(self.path)?;
        self.options.colour.check(&replay.algorithm)?;
        replay.report_to(&self.options.progress);
        let past = Past {
            workers: vec![None; replay.header.particles],
            latest: None,
            is_struck: false,
        };
        Ok((replay, past))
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

/// For the system as it is now. `object_bounds` is for the object alone.
fn make_room(film: &mut FilmFrame, object_bounds: &mut Bounds, machine: &Machine) {
    let (system, object) = (machine.system(), machine.system().instance.object());
    let particles = system.particles().flat_map(|it| it.nodes());
    object_bounds.extend(object.iter().copied());
    film.bounds.extend(object.iter().copied().chain(particles));
    film.most_nodes = (film.most_nodes).max(object.len() + system.particles().count());
    film.has_stranded |= !machine.stranded().is_empty();
}

fn picture<'a>(machine: &'a Machine, scenes: Vec<Scene>, title: String, end: &End) -> Picture<'a> {
    Picture {
        title,
        warning: end.warning.clone(),
        appearance: Some(&machine.algorithm.description.appearance),
        scenes,
        film: None,
    }
}

fn name(machine: &Machine) -> String {
    algorithms::title(machine.algorithm.name(), machine.system().parameters)
}

/// The round and the number of the latest activation.
fn clock(machine: &Machine) -> [u64; 2] {
    [machine.tally.latest_round(), machine.tally.activations]
}
