//! Pictures of a trace: some moments, or an animation.

use std::path::Path;

use super::gif::Gif;
use super::picture::{Bounds, FilmFrame, Picture, PictureOptions, Scene};
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::trace::{Moment, Playback};
use crate::wording::Thousands;

/// How long a frame of an animation shows, in hundredths of a second.
const FIRST_DELAY: u16 = 80;
const DELAY: u16 = 8;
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
    /// Every node that the object or a particle has occupied.
    bounds: Bounds,
}

impl TracePictures<'_> {
    /// The moments side by side, in the order given, as SVG.
    pub(crate) fn still(&self, moments: &[Moment]) -> Result<Drawn<String>> {
        let mut position = self.start()?;
        let mut scenes: Vec<_> = moments.iter().map(|_| None).collect();
        let mut has_ended = false;
        loop {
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

    /// A GIF of at most `frames` frames. The trace is played twice, since the first frame must
    /// already have room for the whole run.
    pub(crate) fn animation(&self, until: Moment, frames: u32) -> Result<Drawn<Vec<u8>>> {
        let mut end = self.start()?;
        while !until.is_reached(&end.replay) && self.advance(&mut end)? {}
        let Picture { title, warning, .. } = self.picture(&end, vec![self.scene(&end, until)]);
        let film = Some(FilmFrame {
            bounds: end.bounds,
            longest_title: &title,
        });
        let (rounds, activations, cut) = (end.round, end.replay.activations(), end.cut());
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
        let mut position = self.start()?;
        let (first, colours) = draw(&position)?;
        let (mut gif, mut latest) = (Gif::new(&first, &colours, FIRST_DELAY)?, 0);
        while position.replay.activations() < activations && self.advance(&mut position)? {
            // Rounds alone would rush the busy middle of a run, and activations alone its quiet ends.
            let progress = f64::midpoint(
                position.round as f64 / rounds as f64,
                position.replay.activations() as f64 / activations as f64,
            );
            let due = (progress * f64::from(frames - 1)) as u32;
            if due > latest {
                latest = due;
                gif.add(
                    &draw(&position)?.0,
                    if due + 1 == frames { LAST_DELAY } else { DELAY },
                )?;
            }
        }
        Ok((gif.finish()?, cut))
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
        let algorithm = replay.system().parameters.title(&replay.header().algorithm);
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
            object: replay.instance().object(),
            faults: &[],
            appearance: Some(&self.algorithm.description.appearance),
            scenes,
            film: None,
        }
    }

    fn start(&self) -> Result<Position> {
        let (replay, mut bounds) = (
            Playback::open(self.path, self.algorithm.rule)?,
            Bounds::default(),
        );
        bounds.extend(
            replay
                .instance()
                .object()
                .iter()
                .chain(replay.instance().particles())
                .copied(),
        );
        self.options.progress.begin_run(replay.header().particles);
        Ok(Position {
            workers: vec![None; replay.header().particles],
            replay,
            round: 0,
            bounds,
        })
    }

    /// Plays one activation. False at the end.
    fn advance(&self, position: &mut Position) -> Result<bool> {
        let step = position
            .replay
            .step()
            .map_err(|error| error.at(self.path.display()))?;
        position.replay.report_to(&self.options.progress);
        self.options.progress.stop_if_cancelled()?;
        let Some(step) = step else { return Ok(false) };
        (position.round, position.workers[step.particle]) = (step.round, Some(step.worker as u16));
        // Only the activated particle can reach a node that was empty.
        position.bounds.extend(
            position
                .replay
                .touched()
                .take(1)
                .map(|(_, particle)| particle.head),
        );
        Ok(true)
    }
}

impl Position {
    fn cut(&self) -> Option<u64> {
        self.replay
            .is_cut_short()
            .then(|| self.replay.activations())
    }
}
