//! Where a command's instance comes from: a file, a generator, or an object file and a generator.

use std::path::{Path, PathBuf};

use clap::Args;
use rand::{RngCore, TryRngCore};

use super::{advice, import, terminal, values};
use crate::base::error::{Error, Result};
use crate::base::input::STANDARD_INPUT;
use crate::instance::{Arrangement, Instance, Object, Shape};
use crate::model::description::AnyAlgorithm;

const MAKING: &str = "making the instance";
pub(super) const CHECKING: &str = "checking the instance";

#[derive(Args, Clone, Debug)]
pub(super) struct Source {
    /// A CSV file or a text map. Without one, an instance is generated
    #[arg(value_name = "INSTANCE", value_parser = values::input_path())]
    instance: Option<PathBuf>,

    /// The object: a file, hexagon:R, line:L, wedge:L, star:L, bowl:R, cup:R, spiral:S,
    /// ring:R, bottle:R, comb:T, maze:S or none [default: the algorithm's]
    #[arg(long, value_name = "SHAPE|FILE", conflicts_with = "instance", value_parser = ObjectName::parse)]
    object: Option<ObjectName>,

    /// How many particles to place, around a generated object or a file that holds only an object
    /// [default: the algorithm's]
    #[arg(long, value_name = "N", value_parser = values::particle_count)]
    particles: Option<usize>,

    /// How to place them: blob, solid (a blob with no holes), line, short-line (B1 - 1 particles) or
    /// gap (B1 particles) [default: the algorithm's]
    #[arg(long, value_name = "KIND")]
    arrangement: Option<Arrangement>,
}

impl Source {
    /// Reads or generates the instance, without validating it. A file that holds only an object
    /// comes back with no particles unless the options ask for some.
    pub(super) fn load(&self, algorithm: &AnyAlgorithm, seed: u64) -> Result<Instance> {
        self.load_within(algorithm, seed, |_| Ok(()))
    }

    /// The same, but `check` may refuse its number of nodes, before any are generated.
    pub(super) fn load_within(
        &self,
        algorithm: &AnyAlgorithm,
        seed: u64,
        check: fn(usize) -> Result<()>,
    ) -> Result<Instance> {
        let example = &algorithm.description.example;
        let arrangement = self.arrangement.unwrap_or(example.arrangement);
        let count = self.particles.unwrap_or(example.particles);
        let object = match &self.instance {
            Some(path) => {
                let file = read(path)?;
                if !self.places_particles() {
                    return check(file.object().len() + file.particles().len()).map(|()| file);
                }
                (self.check_can_populate(&file)).map_err(|error| self.locate(error))?;
                Object::Drawn(file_name(path), file.body().clone())
            }
            None => self.object(algorithm)?,
        };
        let populate = || {
            check(object.sizes(count, arrangement)?.iter().sum())?;
            object.populate(count, arrangement, seed)
        };
        let instance = terminal::stage(MAKING, populate).map_err(|error| self.locate(error))?;
        let placed = instance.particles().len();
        if let Some(asked) = self.particles.filter(|&asked| asked != placed) {
            terminal::remark(format_args!(
                "warning: --arrangement {arrangement} takes {placed} particles on this object, not {asked}"
            ));
        }
        Ok(instance)
    }

    /// Refuses an instance that is not valid, or if `force`d only warns of it.
    pub(super) fn admit(
        &self,
        algorithm: &AnyAlgorithm,
        instance: &Instance,
        force: bool,
    ) -> Result<()> {
        let violation = match terminal::stage(CHECKING, || algorithm.validate(instance)) {
            Ok(()) => return Ok(()),
            Err(error) => self.locate(error),
        };
        if instance.particles().is_empty() {
            return Err(violation);
        }
        let violation = advice::worded(&violation.message);
        if !force {
            return Err(Error::input(format_args!(
                "{violation}\n--force runs it anyway"
            )));
        }
        terminal::remark(format_args!("warning: {violation}"));
        Ok(())
    }

    /// The file that [`load`](Self::load) reads, if any.
    pub(super) fn path(&self) -> Option<&Path> {
        self.instance
            .as_deref()
            .or_else(|| self.object.as_ref()?.path())
    }

    /// What to call the instance in a heading.
    pub(super) fn name(&self, algorithm: &AnyAlgorithm) -> String {
        let usual = algorithm.description.example.object;
        match (self.path(), &self.object) {
            (Some(path), _) => file_name(path),
            (_, Some(ObjectName::Shape(shape))) => shape.to_string(),
            _ if usual == "none" => algorithm.rule.name.into(),
            _ => usual.into(),
        }
    }

    /// Whether the instance depends on the seed.
    pub(super) fn is_random(&self, algorithm: &AnyAlgorithm) -> bool {
        let usual = algorithm.description.example.arrangement;
        matches!(&self.object, Some(ObjectName::Shape(shape)) if shape.is_random())
            || self.places_particles() && self.arrangement.unwrap_or(usual).is_random()
    }

    /// Puts the file's name, if there is a file, before an error about the instance.
    pub(super) fn locate(&self, error: Error) -> Error {
        match self.path() {
            Some(path) => error.at(path.display()),
            None => error,
        }
    }

    /// Like [`load`](Self::load), but with only what the user has asked for, if anything.
    pub(super) fn load_given(
        &self,
        algorithm: &AnyAlgorithm,
        seed: u64,
    ) -> Result<Option<Instance>> {
        if self.instance.is_some() || self.particles.is_some() || self.arrangement.is_some() {
            return self.load(algorithm, seed).map(Some);
        }
        let object = self
            .object
            .is_some()
            .then(|| self.load_object(algorithm, seed));
        object.transpose()
    }

    /// The object alone, for a caller that places the particles itself.
    pub(super) fn load_object(&self, algorithm: &AnyAlgorithm, seed: u64) -> Result<Instance> {
        let object = self.object(algorithm)?;
        terminal::stage(MAKING, || object.populate(0, Arrangement::Line, seed))
    }

    fn object(&self, algorithm: &AnyAlgorithm) -> Result<Object> {
        match (&self.instance, &self.object) {
            (Some(path), _) => ObjectName::File(path.clone()).load(),
            (_, Some(object)) => object.load(),
            _ => Ok(Object::Named(algorithm.description.example.object.parse()?)),
        }
    }

    /// Whether the options ask for particles to be placed.
    pub(super) fn places_particles(&self) -> bool {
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

/// A fresh seed, of at most 15 digits, so that spreadsheets and JSON readers keep it exact.
pub(super) fn draw_seed() -> u64 {
    rand::rngs::OsRng.unwrap_err().next_u64() >> 15
}

/// Reads an instance file, and tells the user of any line that may have been meant as nodes.
pub(super) fn read(path: &Path) -> Result<Instance> {
    let (instance, doubts) = terminal::file_stage("reading the instance", path, || {
        Instance::read_with_warnings(path)
    })
    .map_err(|error| import::advise(path, error))?;
    advice::warn(&doubts);
    Ok(instance)
}

/// What `--object` names.
#[derive(Clone, Debug)]
pub(super) enum ObjectName {
    Shape(Shape),
    File(PathBuf),
}

impl ObjectName {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let is_file =
            Path::new(text).exists() || (text.contains(['.', '/']) && !text.contains(':'));
        match text.parse() {
            _ if text == "-" => Ok(Self::File(STANDARD_INPUT.into())),
            Err(_) if is_file => Ok(Self::File(text.into())),
            shape => shape.map(Self::Shape),
        }
    }

    pub(super) fn path(&self) -> Option<&Path> {
        if let Self::File(path) = self {
            Some(path)
        } else {
            None
        }
    }

    pub(super) fn load(&self) -> Result<Object> {
        let path = match self {
            Self::Shape(shape) => return Ok(Object::Named(shape.clone())),
            Self::File(path) => path,
        };
        let file = read(path)?;
        if file.object().is_empty() {
            return Err(Error::input("the file has no object").at(path.display()));
        }
        if !file.particles().is_empty() {
            terminal::remark(format_args!(
                "warning: {}: --object leaves out its {} particles",
                path.display(),
                file.particles().len()
            ));
        }
        Ok(Object::drawn(&file_name(path), file.object()))
    }
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}
