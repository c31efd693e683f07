//! Reading instance files.

use std::fs::File;
use std::path::Path;

use super::Instance;
use crate::error::{Error, Result};
use crate::lattice::Node;

#[derive(serde::Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Object,
    Particle,
}

#[derive(serde::Deserialize)]
struct Row {
    kind: Kind,
    x: i32,
    y: i32,
}

pub fn read(path: &Path) -> Result<Instance> {
    let place = path.display();
    let file = File::open(path).map_err(|cause| Error::io(format_args!("read {place}"), &cause))?;
    let (mut object, mut particles) = (Vec::new(), Vec::new());
    for row in csv::Reader::from_reader(file).deserialize() {
        let Row { kind, x, y } = row.map_err(|cause| Error::input(cause).at(&place))?;
        match kind {
            Kind::Object => object.push(Node::new(x, y)),
            Kind::Particle => particles.push(Node::new(x, y)),
        }
    }
    Instance::new(object, particles).map_err(|error| error.at(place))
}
