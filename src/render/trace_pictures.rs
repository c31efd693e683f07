//! Pictures of a trace: some moments, or an animation.

use std::path::Path;

use super::gif::Gif;
use super::picture::{Bounds, FilmFrame, Picture, PictureOptions, Scene};
use crate::algorithms;
use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::fault::FaultKind;
use crate::trace::{Moment, Playback};
use crate::wording::Thousands;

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

/// A replay, with what pictures need to remember of its past.
struct Position {
    replay: Playback<'static>,
    /// That of the latest activation.
    round: u64,
    /// For each particle, the one that ran it last.
    workers: Vec<Option<u16>>,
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
        let mut position = self.start()?;
        let mut scenes: Vec<_> = moments.iter().map(|_| None).collect();
        let mut has_ended = false;
        loop {
            self.play_faults(&mut position)?;
            for (scene, until) in scenes.iter_mut().zip(moments) {
                if scene.is_none() && (has_ended || until.is_reached(&position.replay)) {
                    *scene = Some(self.scene(&position, *until));
                }
            }
            if scenes.iter().all(Option::is_some) {
                break;
            }
            has_ended = !self.advance(&mut position)?;
        }
        let picture = self.picture(&position, scenes.into_iter().flatten().collect());
        Ok((picture.into_svg(self.options)?, position.cut()))
    }

    /// The trace is played twice, since the first frame must already have room for the whole run.
    pub(crate) fn animation(&self, until: Moment) -> Result<Drawn<super::Image>> {
        let (survey, end) = self.survey(until)?;
        let Picture { title, warning, .. } = self.picture(&end, vec![self.scene(&end, until)]);
        let bounds = match self.options.crop {
            Some(crop) => crop.bounds(survey.object_bounds)?,
            None => survey.bounds,
        };
        let mut kinds = end
            .replay
            .faults()
            .iter()
            .filter(|it| it.took_effect())
            .map(|it| it.kind);
        let film = Some(FilmFrame {
            bounds,
            longest_title: &title,
            most_nodes: survey.most_nodes.min(bounds.room()),
            has_faults: end.replay.faults().iter().any(|it| it.took_effect()),
            is_reshaped: kinds.any(|kind| matches!(kind, FaultKind::Grow | FaultKind::Carve)),
            has_stranded: survey.has_stranded,
        });
        let (last, cut) = (end.clock(), end.cut());
        drop(end);
        let draw = |position: &Position| {
            let picture = Picture {
                film,
                warning: warning.clone(),
                ..self.picture(position, vec![self.scene(position, until)])
            };
            let colours = picture.colours(self.options);
            picture.into_svg(self.options).map(|svg| (svg, colours))
        };

        // It dwells before and after each fault, if that leaves half of the frames for the run.
        let dwells = 4 * survey.struck_moments <= self.options.frames;
        let frames = self.options.frames - if dwells { 2 * survey.struck_moments } else { 0 };
        let mut position = self.play_to_start()?;
        let (first, (svg, colours)) = (position.clock(), draw(&position)?);
        let (mut gif, mut latest) = (Gif::new(&svg, &colours, FIRST_DELAY)?, 0);
        loop {
            let has_moved = position.clock() != first;
            let is_struck = self.is_fault_next(&mut position)?;
            if is_struck && dwells && has_moved {
                gif.add(&draw(&position)?.0, FAULT_DELAY)?;
            }
            self.play_faults(&mut position)?;
            if position.clock() == last {
                if has_moved || is_struck {
                    gif.add(&draw(&position)?.0, LAST_DELAY)?;
                }
                break;
            }
            // Rounds alone would rush the busy middle of a run, and activations alone its quiet ends.
            let [by_rounds, by_activations] = [0, 1].map(|unit| {
                let share = |clock: [u64; 2]| clock[unit].saturating_sub(first[unit]) as f64;
                share(position.clock()) / share(last).max(1.0)
            });
            let due = (by_rounds.midpoint(by_activations) * f64::from(frames - 1)) as u32;
            if is_struck && dwells {
                gif.add(&draw(&position)?.0, FAULT_DELAY)?;
            } else if due > latest {
                gif.add(&draw(&position)?.0, DELAY)?;
            }
            latest = due;
            if !self.advance(&mut position)? {
                break;
            }
        }
        Ok((gif.finish()?, cut))
    }

    /// Also gives the position at the end.
    fn survey(&self, until: Moment) -> Result<(Survey, Position)> {
        let (mut survey, mut position) = (Survey::default(), self.play_to_start()?);
        let starts_late = position.replay.activations() > 0;
        survey.take_in(&position.replay, self.algorithm);
        if starts_late && until.is_reached(&position.replay) {
            let why = "`start` must be before `until`";
            return Err(Error::input(why).naming(&["start", "until"]));
        }
        loop {
            if self.is_fault_next(&mut position)? {
                self.play_faults(&mut position)?;
                survey.struck_moments += 1;
                survey.take_in(&position.replay, self.algorithm);
            }
            if until.is_reached(&position.replay) || !self.advance(&mut position)? {
                return Ok((survey, position));
            }
            // Only the activated particle can reach a node that was empty.
            let activated = position.replay.touched().take(1);
            survey.bounds.extend(activated.map(|(_, it)| it.head));
        }
    }

    /// Goes to where an animation starts, and leaves the faults of that moment to come.
    fn play_to_start(&self) -> Result<Position> {
        let mut position = self.start()?;
        let start = self.options.start.unwrap_or(Moment::Activation(0));
        while !start.is_reached(&position.replay) {
            self.play_faults(&mut position)?;
            // A fault can itself end the round.
            if !start.is_reached(&position.replay) && !self.advance(&mut position)? {
                return Err(Error::input(format_args!(
                    "`start` is past the end of the trace, which has {} activations in {} rounds",
                    position.replay.activations(),
                    position.round
                ))
                .naming(&["start"]));
            }
        }
        Ok(position)
    }

    fn scene(&self, position: &Position, until: Moment) -> Scene {
        let Position {
            replay, workers, ..
        } = position;
        let mut scene = Scene::of_moment(
            replay,
            &self.algorithm.description.appearance,
            self.options.colour,
            workers,
            &(self.algorithm.description).stranded(replay.system(), replay.bereft()),
        );
        scene.caption = match until {
            Moment::Activation(number) if number > 0 && number == replay.activations() => {
                format!("Activation {}", Thousands(number))
            }
            _ => format!("Round {}", Thousands(replay.rounds())),
        };
        scene
    }

    fn picture<'p>(
        &'p self,
        Position { replay, .. }: &'p Position,
        scenes: Vec<Scene>,
    ) -> Picture<'p> {
        let algorithm = algorithms::title(&replay.header().algorithm, replay.system().parameters);
        Picture {
            title: match scenes.len() {
                1 => format!(
                    "Round {}, activation {} of {algorithm}",
                    Thousands(replay.rounds()),
                    Thousands(replay.activations())
                ),
                _ => algorithm,
            },
            warning: if replay.is_cut_short() { CUT_SHORT } else { "" }.into(),
            appearance: Some(&self.algorithm.description.appearance),
            scenes,
            film: None,
        }
    }

    fn start(&self) -> Result<Position> {
        let replay = Playback::open(self.path, self.algorithm.rule)?;
        self.options.progress.begin_run(replay.header().particles);
        Ok(Position {
            workers: vec![None; replay.header().particles],
            replay,
            round: 0,
        })
    }

    fn is_fault_next(&self, position: &mut Position) -> Result<bool> {
        let upcoming = position.replay.upcoming_fault();
        Ok(upcoming.map_err(|error| self.locate(error))?.is_some())
    }

    /// Plays those that come before the next activation.
    fn play_faults(&self, position: &mut Position) -> Result<()> {
        while self.is_fault_next(position)? {
            self.options.progress.stop_if_cancelled()?;
            position
                .replay
                .fault()
                .map_err(|error| self.locate(error))?;
            let count = position.replay.system().configuration.count();
            position.workers.resize(count, None);
        }
        Ok(())
    }

    /// Plays one activation, once the faults before it have been played. False at the end.
    fn advance(&self, position: &mut Position) -> Result<bool> {
        let step = position.replay.step().map_err(|error| self.locate(error))?;
        position.replay.report_to(&self.options.progress);
        self.options.progress.stop_if_cancelled()?;
        let Some(step) = step else { return Ok(false) };
        (position.round, position.workers[step.particle]) = (step.round, Some(step.worker as u16));
        Ok(true)
    }

    fn locate(&self, error: Error) -> Error {
        error.at(self.path.display())
    }
}

impl Survey {
    fn take_in(&mut self, replay: &Playback, algorithm: &AnyAlgorithm) {
        let (system, object) = (replay.system(), replay.system().instance.object());
        self.object_bounds.extend(object.iter().copied());
        self.bounds.extend(object.iter().copied());
        self.bounds
            .extend(system.particles().flat_map(|it| it.nodes()));
        self.most_nodes = (self.most_nodes).max(object.len() + system.particles().count());
        self.has_stranded |= !algorithm
            .description
            .stranded(system, replay.bereft())
            .is_empty();
    }
}

impl Position {
    /// The round and the number of the latest activation.
    fn clock(&self) -> [u64; 2] {
        [self.round, self.replay.activations()]
    }

    fn cut(&self) -> Option<u64> {
        self.replay
            .is_cut_short()
            .then(|| self.replay.activations())
    }
}
