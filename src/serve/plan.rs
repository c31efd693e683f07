//! A drawing and its settings, as the page holds them. `page/plan.js` declares the same shape.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::limits;
use crate::base::error::{Error, Result};
use crate::instance::file::excerpt;
use crate::instance::{Arrangement, Instance};
use crate::lattice::Node;
use crate::model::description::AnyAlgorithm;
use crate::run::Options;
use crate::runtime::Scheduler;

/// The arrangement of particles that stand where the user has put them.
pub(super) const AS_DRAWN: &str = "drawn";

#[derive(Clone, Deserialize, Serialize)]
pub(super) struct EditorPlan {
    pub name: String,
    pub object: Vec<[i32; 2]>,
    /// Only those that are drawn count.
    pub particles: Vec<[i32; 2]>,
    pub arrangement: String,
    /// The numbers are as the user typed them, which also keeps a large seed exact.
    pub count: String,
    pub threads: String,
    pub seed: String,
    pub algorithm: String,
    /// One that is left out has its default.
    pub parameters: BTreeMap<String, String>,
    pub scheduler: Scheduler,
}

pub(super) fn pairs(nodes: &[Node]) -> Vec<[i32; 2]> {
    nodes.iter().map(|node| [node.x, node.y]).collect()
}

pub(super) fn nodes(pairs: &[[i32; 2]]) -> Vec<Node> {
    pairs.iter().map(|&[x, y]| Node::new(x, y)).collect()
}

impl EditorPlan {
    /// Takes the instance's object, and its particles if it has any.
    pub(super) fn draw(&mut self, instance: &Instance) -> Result<()> {
        limits::check_size(instance.object().len(), instance.particles().len())?;
        (self.object, self.particles) = (pairs(instance.object()), pairs(instance.particles()));
        if !self.particles.is_empty() {
            self.arrangement = AS_DRAWN.into();
        }
        Ok(())
    }

    pub(super) fn instance(&self, algorithm: &AnyAlgorithm) -> Result<Instance> {
        if self.arrangement == AS_DRAWN {
            limits::check_size(self.object.len(), self.particles.len())?;
            return Instance::new(nodes(&self.object), nodes(&self.particles));
        }
        let arrangement: Arrangement = self.arrangement.parse()?;
        let count = if arrangement.fixes_count() {
            0
        } else {
            number("particle count", &self.count)?
        };
        limits::check_size(self.object.len(), count)?;
        let bare = Instance::new(nodes(&self.object), Vec::new())?;
        // A heap around nothing would only be in the way of the first stroke.
        if bare.object().is_empty() && algorithm.description.is_coating {
            return Ok(bare);
        }
        let seed = number("seed", &self.seed)?;
        let instance = bare.with_particles(count, arrangement, seed)?;
        limits::check_size(0, instance.particles().len()).map(|()| instance)
    }

    pub(super) fn options(&self, algorithm: &AnyAlgorithm) -> Result<Options> {
        let mut options = Options::new(number("seed", &self.seed)?).scheduler(self.scheduler);
        if self.scheduler == Scheduler::Threads {
            options = options.threads(number("number of threads", &self.threads)?);
        }
        options.thread_count()?;
        options.parameters = self.parameters.clone().into_iter().collect();
        algorithm.parameters(&options.parameters).map(|_| options)
    }
}

pub(super) fn number<T: std::str::FromStr>(what: &str, text: &str) -> Result<T> {
    text.trim().parse().map_err(|_| {
        Error::input(format_args!(
            "the {what} must be a whole number, and not {}",
            excerpt(text)
        ))
    })
}
