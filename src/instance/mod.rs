//! Instances: their conditions, generators and file formats.

mod arrangement;
mod body;
pub(crate) mod file;
mod legality;
pub(crate) mod limits;
mod maze;
mod object;
#[cfg(test)]
pub(crate) mod random;
mod regions;
mod shape;
mod validity;

use std::path::Path;

pub use arrangement::Arrangement;
pub(crate) use body::Body;
#[cfg(feature = "draw")]
pub(crate) use legality::gaps;
pub(crate) use legality::{is_legal, layer_numbers};
pub(crate) use object::Object;
pub(crate) use regions::Regions;
pub use shape::Shape;
pub use validity::Violation;
pub(crate) use validity::{coating_violation, disconnection, largest_piece};

use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::base::{input, output};
use crate::lattice::{Node, NodeSet};

/// An object and the nodes on which the particles start.
///
/// ```
/// use coat_actors::{Arrangement, Instance};
///
/// let instance = Instance::generate(&"hexagon:3".parse()?, 100, Arrangement::Blob, 7)?;
/// assert_eq!(instance.object().len(), 37);
/// assert_eq!(instance.particles().len(), 100);
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    object: Body,
    particles: Vec<Node>,
}

impl Instance {
    /// An instance with these object nodes and these particles, numbered from 0.
    ///
    /// The object may be empty, for algorithms that have none. Whether the instance can be coated
    /// is a question for [`validate`](crate::AnyAlgorithm::validate).
    ///
    /// # Errors
    ///
    /// If a node is given twice, either list has more than 16,000,000 nodes, or a coordinate is
    /// beyond ±1,050,000,000.
    ///
    /// ```
    /// use coat_actors::{Instance, Node};
    ///
    /// let origin = Node::new(0, 0);
    /// assert!(Instance::new(vec![origin], vec![Node::new(1, 0)]).is_ok());
    /// assert!(Instance::new(vec![origin], vec![origin]).is_err());
    /// ```
    pub fn new(object: Vec<Node>, particles: Vec<Node>) -> Result<Self> {
        limits::check_object_size(object.len())?;
        limits::check_particle_count(particles.len())?;
        (object.iter().copied()).try_for_each(limits::check_coordinates)?;
        let object = Body::new(object);
        if object.set().len() < object.nodes().len() {
            let mut taken = NodeSet::default();
            let node = object.nodes().iter().find(|&&node| !taken.insert(node));
            let node = node.expect("the set is the smaller");
            return Err(Error::input(format!("the object has node {node} twice")));
        }
        Self::around(object, particles)
    }

    /// Like [`new`](Self::new), for an object that is known to be sound.
    pub(crate) fn around(object: Body, particles: Vec<Node>) -> Result<Self> {
        let mut taken = NodeSet::default();
        for (id, &node) in particles.iter().enumerate() {
            limits::check_coordinates(node)?;
            let obstacle = match object.set().contains(node) {
                true => "the object",
                false if taken.insert(node) => continue,
                false => "another particle",
            };
            return Err(Error::input(format!(
                "particle {id} is on {obstacle}, at {node}"
            )));
        }
        Ok(Self { object, particles })
    }

    /// An object of the given shape, with particles arranged outside it.
    ///
    /// The same arguments give the same instance in every release. Only a maze, [`Arrangement::Blob`]
    /// and [`Arrangement::Solid`] use `seed`. With [`Arrangement::Gap`] and [`Arrangement::ShortLine`] the object fixes the count,
    /// and `particles` is not used. A concave shape may lack room for the particles, which
    /// [`validate`](crate::AnyAlgorithm::validate) reports.
    ///
    /// # Errors
    ///
    /// If there are more particles than [`new`](Self::new) allows.
    pub fn generate(
        shape: &Shape,
        particles: usize,
        arrangement: Arrangement,
        seed: u64,
    ) -> Result<Self> {
        // Too many particles are refused before the object is made.
        arrangement.count(particles, || shape.surface_count())?;
        let object = Body::new(shape.nodes_for(seed));
        Self::populate(object, particles, arrangement, seed)
    }

    /// This object, with particles arranged as by [`generate`](Self::generate) in place of any that it has.
    ///
    /// # Errors
    ///
    /// As [`generate`](Self::generate).
    pub fn with_particles(
        &self,
        particles: usize,
        arrangement: Arrangement,
        seed: u64,
    ) -> Result<Self> {
        Self::populate(self.object.clone(), particles, arrangement, seed)
    }

    pub(crate) fn populate(
        object: Body,
        particles: usize,
        arrangement: Arrangement,
        seed: u64,
    ) -> Result<Self> {
        let particles = arrangement.place(&object, particles, seed)?;
        Self::around(object, particles)
    }

    /// Reads a CSV file with the columns `kind`, `x` and `y`, or a text map in staggered rows of
    /// `#` (object), `o` (particle) and `.` (empty).
    ///
    /// The content decides which it is. Encodings, delimiters, quotes, column order, titles and
    /// comments may vary as they do between spreadsheets and editors. A skipped line that could
    /// hold nodes is logged as a `tracing` warning.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is malformed. The message names the file and the line.
    ///
    /// ```
    /// use coat_actors::{Instance, Node};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("point.csv");
    /// std::fs::write(&path, "kind,x,y\nobject,0,0\nparticle,1,0\n")?;
    /// assert_eq!(Instance::read(&path)?.particles(), [Node::new(1, 0)]);
    ///
    /// std::fs::write(&path, "# # .\n o . .\n")?;
    /// assert_eq!(Instance::read(&path)?.particles(), [Node::new(1, -1)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (instance, doubts) = Self::read_with_warnings(path)?;
        doubts.iter().for_each(|doubt| tracing::warn!("{doubt}"));
        Ok(instance)
    }

    /// Like [`read`](Self::read), but it returns the warnings, and logs none.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read).
    pub fn read_with_warnings(path: impl AsRef<Path>) -> Result<(Self, Vec<Warning>)> {
        let place = path.as_ref().display();
        let parsed = file::Lines::new(input::open(path.as_ref())?).and_then(file::parse);
        let (instance, doubts) = parsed.map_err(|error| error.at(&place))?;
        let warning = |doubt| Warning::new(format_args!("{place}: {doubt}"));
        Ok((instance, doubts.iter().map(warning).collect()))
    }

    /// Writes a CSV file, which appears whole or not at all.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    ///
    /// ```
    /// use coat_actors::{Arrangement, Instance};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("star.csv");
    /// let instance = Instance::generate(&"star:5".parse()?, 40, Arrangement::Line, 0)?;
    /// instance.write(&path)?;
    /// assert_eq!(Instance::read(&path)?, instance);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        output::write_whole(path.as_ref(), |out| self.write_csv(out, None))
    }

    pub(crate) fn write_csv(
        &self,
        out: &mut dyn std::io::Write,
        seed: Option<u64>,
    ) -> std::io::Result<()> {
        // In every row, so that a table tool keeps it, and keeps it a whole number.
        let (heading, seed) = match seed {
            Some(seed) => (",seed", format!(",{seed}")),
            None => Default::default(),
        };
        writeln!(out, "kind,x,y{heading}")?;
        for (kind, nodes) in [("object", self.object()), ("particle", self.particles())] {
            for Node { x, y } in nodes {
                writeln!(out, "{kind},{x},{y}{seed}")?;
            }
        }
        Ok(())
    }

    /// The same start, with the object as faults have left it. That may cover a particle's start.
    pub(crate) fn with_object(&self, object: Vec<Node>) -> Self {
        let (object, particles) = (Body::new(object), self.particles.clone());
        Self { object, particles }
    }

    /// The object's nodes.
    pub fn object(&self) -> &[Node] {
        self.object.nodes()
    }

    pub(crate) fn body(&self) -> &Body {
        &self.object
    }

    /// Where each particle starts.
    pub fn particles(&self) -> &[Node] {
        &self.particles
    }
}
