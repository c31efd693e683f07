//! Where a command's instance comes from: a file, a generator, or an object file and a generator.

use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal;
use crate::error::{Error, Result};
use crate::instance::{Arrangement, Instance, Shape};

const DEFAULT_OBJECT: &str = "hexagon:3";
const DEFAULT_PARTICLES: usize = 2000;

#[derive(Args, Clone, Debug)]
pub struct Source {
    /// A CSV file or a text map. Without one, an instance is generated
    #[arg(value_name = "INSTANCE")]
    instance: Option<PathBuf>,

    /// The object to generate: hexagon:R, line:L, wedge:L, star:L, bowl:R, cup:R, spiral:S or
    /// ring:R [default: hexagon:3]
    #[arg(long, value_name = "SHAPE", conflicts_with = "instance")]
    object: Option<Shape>,

    /// How many particles to place, around a generated object or a file that holds only an object
    /// [default: 2000 if generated]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    particles: Option<usize>,

    /// How to place them: blob, line, short-line (B1 - 1 particles) or gap (B1 particles)
    /// [default: blob]
    #[arg(long, value_name = "KIND")]
    arrangement: Option<Arrangement>,
}

impl Source {
    /// Reads or generates the instance, without validating it. A file that holds only an object
    /// comes back with no particles unless the options ask for some.
    pub fn load(&self, seed: u64) -> Result<Instance> {
        let arrangement = self.arrangement.unwrap_or_default();
        let count = self.particles.unwrap_or(DEFAULT_PARTICLES);
        let instance = match (&self.instance, &self.object) {
            (Some(path), _) if !self.places_particles() => return Instance::read(path),
            (Some(path), _) => {
                let bare = Instance::read(path)?;
                self.check_can_populate(&bare)
                    .and_then(|()| {
                        Instance::populate(bare.object().to_vec(), count, arrangement, seed)
                    })
                    .map_err(|error| self.locate(error))?
            }
            (None, Some(shape)) => Instance::generate(shape, count, arrangement, seed)?,
            (None, None) => Instance::generate(&DEFAULT_OBJECT.parse()?, count, arrangement, seed)?,
        };
        let placed = instance.particles().len();
        if let Some(asked) = self.particles.filter(|&asked| asked != placed) {
            terminal::remark(format_args!(
                "warning: --arrangement {arrangement} takes {placed} particles on this object, not {asked}"
            ));
        }
        Ok(instance)
    }

    /// The file that [`load`](Self::load) reads, if any.
    pub fn path(&self) -> Option<&Path> {
        self.instance.as_deref()
    }

    /// Whether the instance depends on the seed.
    pub fn is_random(&self) -> bool {
        self.places_particles() && self.arrangement.unwrap_or_default() == Arrangement::Blob
    }

    /// Puts the file's name, if there is a file, before an error about the instance.
    pub fn locate(&self, error: Error) -> Error {
        match self.path() {
            Some(path) => error.at(path.display()),
            None => error,
        }
    }

    /// Whether the options ask for particles to be placed.
    pub fn places_particles(&self) -> bool {
        self.instance.is_none() || self.particles.is_some() || self.arrangement.is_some()
    }

    fn check_can_populate(&self, file: &Instance) -> Result<()> {
        if !file.particles().is_empty() {
            return Err(Error::input(
                "the file already has particles; --particles and --arrangement are for a file \
                 that holds only an object",
            ));
        }
        if self.particles.is_none() && !self.arrangement.is_some_and(Arrangement::fixes_count) {
            return Err(Error::input(
                "the file holds only an object; add --particles N",
            ));
        }
        Ok(())
    }
}

/// A fresh seed, below 2^53 so that JSON readers that use doubles keep it exact.
pub fn draw_seed() -> u64 {
    rand::random::<u64>() >> 11
}

pub fn parse_count(text: &str) -> Result<usize> {
    let count = text.trim().parse().ok().filter(|&count| count > 0);
    let count = count.ok_or_else(|| Error::input("expected a whole number, 1 or more"))?;
    crate::instance::limits::check_particle_count(count)?;
    Ok(count)
}
