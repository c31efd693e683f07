//! Pictures of a trace: one moment, or an animation up to it.

use std::path::Path;

use super::gif::Gif;
use super::picture::{Bounds, Picture, Viewport};
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::trace::{Playback, Until};

/// How long a frame of an animation shows, in hundredths of a second.
const FIRST_DELAY: u16 = 80;
const DELAY: u16 = 8;
const LAST_DELAY: u16 = 250;

const CUT_SHORT: &str = "The trace is cut short, so its end is not the end of the run.";

/// A trace up to a moment, or to its end.
pub(crate) struct TracePictures<'a> {
    pub path: &'a Path,
    pub algorithm: &'a AnyAlgorithm,
    pub until: Option<Until>,
    /// Is shown each moment that is played.
    pub watch: &'a dyn Fn(&Playback),
}

/// What playing the trace through has found out.
pub(crate) struct Survey {
    pub round: u64,
    pub activations: u64,
    /// Whether the trace runs into the end of a truncated trace.
    pub is_cut_short: bool,
    /// Every node that the object or a particle has occupied.
    bounds: Bounds,
}

impl Survey {
    fn warning(&self) -> &'static str {
        if self.is_cut_short { CUT_SHORT } else { "" }
    }

    /// From 0 to 1. Rounds alone would rush the busy middle of a run, and activations alone its
    /// quiet start and end.
    fn progress(&self, round: u64, activations: u64) -> f64 {
        f64::midpoint(
            round as f64 / self.round as f64,
            activations as f64 / self.activations as f64,
        )
    }
}

impl TracePictures<'_> {
    /// The last moment, as SVG.
    pub(crate) fn still(&self, width: u32) -> Result<(String, Survey)> {
        let (replay, survey) = self.survey()?;
        let picture = Picture::of_moment(
            &replay,
            &self.algorithm.description.appearance,
            survey.warning(),
        );
        Ok((picture.to_svg(&picture.fit(width)), survey))
    }

    /// A GIF of at most `frames` frames. The trace is played twice, since the first frame must
    /// already have room for the whole run.
    pub(crate) fn animation(&self, width: u32, frames: u32) -> Result<(Vec<u8>, Survey)> {
        let (end, survey) = self.survey()?;
        let viewport = Viewport::fit(survey.bounds, width);
        let appearance = &self.algorithm.description.appearance;
        let last_title = Picture::of_moment(&end, appearance, "").title;
        drop(end);
        let draw = |replay: &Playback| {
            let mut picture = Picture::of_moment(replay, appearance, survey.warning());
            picture.longest_title.clone_from(&last_title);
            picture.to_svg(&viewport)
        };
        let mut replay = Playback::open(self.path, self.algorithm.rule)?;
        let colours = Picture::of_moment(&replay, appearance, "").colours();
        let mut gif = Gif::new(&draw(&replay), &colours, FIRST_DELAY)?;
        let mut latest = 0;
        while replay.activations() < survey.activations
            && let Some(round) = self.advance(&mut replay)?
        {
            let due = (survey.progress(round, replay.activations()) * f64::from(frames - 1)) as u32;
            if due > latest {
                latest = due;
                let delay = if due + 1 == frames { LAST_DELAY } else { DELAY };
                gif.add(&draw(&replay), delay)?;
            }
        }
        Ok((gif.finish()?, survey))
    }

    fn survey(&self) -> Result<(Playback<'static>, Survey)> {
        let mut replay = Playback::open(self.path, self.algorithm.rule)?;
        let (mut bounds, mut last_round) = (Bounds::default(), 0);
        let instance = replay.instance();
        bounds.extend(
            instance
                .object()
                .iter()
                .chain(instance.particles())
                .copied(),
        );
        while !self.until.is_some_and(|until| until.is_reached(&replay))
            && let Some(round) = self.advance(&mut replay)?
        {
            last_round = round;
            // Only the activated particle can reach a node that was empty.
            bounds.extend(replay.touched().take(1).map(|(_, particle)| particle.head));
        }
        let survey = Survey {
            round: last_round,
            activations: replay.activations(),
            is_cut_short: replay.is_cut_short(),
            bounds,
        };
        Ok((replay, survey))
    }

    /// Plays one activation, and gives its round.
    fn advance(&self, replay: &mut Playback) -> Result<Option<u64>> {
        let step = replay
            .step()
            .map_err(|error| error.at(self.path.display()))?;
        (self.watch)(replay);
        Ok(step.map(|step| step.round))
    }
}
