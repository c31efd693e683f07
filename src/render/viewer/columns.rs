//! A film's numbers as bytes. `page/film.js` reads them.
//!
//! Each field is one column of zigzag varints. Most hold differences, which compress well.

use super::film::{Change, Deed, Film, Frame};
use super::numbering::Numbering;
use super::object_history::{ObjectNode, object_after};
use crate::instance::{Body, layer_numbers};
use crate::model::Movement;

/// The columns, in the order in which the page reads them.
pub(super) fn encode(film: &Film, object: &[ObjectNode], shades: usize) -> Vec<u8> {
    let (frames, changes) = (film.frames.iter(), film.changes.iter());
    let mut columns = Columns::default();
    columns.differences(object.iter().map(|it| it.node.x.into()));
    columns.differences(object.iter().map(|it| it.node.y.into()));
    columns.plain(object.iter().map(|it| it.since.into()));
    columns.plain(object.iter().map(|it| it.until.unwrap_or(0).into()));

    columns.differences(frames.clone().map(|frame| frame.activation as i64));
    columns.differences(frames.clone().map(|frame| frame.faults.into()));
    columns.differences(frames.clone().map(|frame| frame.round as i64));
    columns.plain(frames.clone().map(deed_code));
    columns.plain(frames.map(|frame| frame.changes.into()));

    columns.differences(changes.clone().map(|change| change.particle.into()));
    columns.plain(changes.clone().map(|change| change.look.into()));
    columns.plain(changes.clone().map(|change| change.memory.into()));
    columns.plain(changes.clone().map(|change| change.worker.into()));
    columns.plain(changes.map(|change| change.is_absent.into()));
    columns.per_particle(film, |change| change.head.x.into());
    columns.per_particle(film, |change| change.head.y.into());
    columns.per_particle(film, |change| change.offset.into());
    let mut layers = layers_of_changes(film, object).into_iter();
    columns.per_particle(film, |_| layers.next().map_or(0, i64::from));
    for shade in 0..shades {
        columns.per_particle(film, |change| change.tints[shade].into());
    }
    columns.0
}

/// Each is measured from the object as it is in that change's frame.
fn layers_of_changes(film: &Film, object: &[ObjectNode]) -> Vec<u32> {
    let mut reshapings: Vec<_> = (object.iter())
        .flat_map(|it| [it.since, it.until.unwrap_or(0)])
        .filter(|&faults| faults > 0)
        .collect();
    reshapings.sort_unstable();
    let shape = |frame: &Frame| reshapings.partition_point(|&faults| faults <= frame.faults);
    let mut layers = Vec::with_capacity(film.changes.len());
    for frames in film.frames.chunk_by(|one, next| shape(one) == shape(next)) {
        let count = frames.iter().map(|frame| frame.changes as usize).sum();
        let heads = film.changes[layers.len()..][..count]
            .iter()
            .map(|it| it.head);
        let mut visited = Numbering::default();
        heads.clone().for_each(|head| _ = visited.number(head));
        let known = layer_numbers(
            &Body::new(object_after(object, frames[0].faults)),
            &visited.values,
        );
        layers.extend(heads.map(|head| known[visited.number(head) as usize]));
    }
    layers
}

fn deed_code(frame: &Frame) -> i64 {
    match frame.deed {
        Deed::Acted(Movement::None) => 0,
        Deed::Acted(Movement::Expand) => 1,
        Deed::Acted(Movement::Contract) => 2,
        Deed::Acted(Movement::Push) => 3,
        Deed::Acted(Movement::Pull) => 4,
        Deed::Nothing => 5,
        Deed::Fault => 6,
    }
}

#[derive(Default)]
struct Columns(Vec<u8>);

impl Columns {
    fn plain(&mut self, values: impl Iterator<Item = i64>) {
        for value in values {
            let mut zigzag = ((value << 1) ^ (value >> 63)) as u64;
            while zigzag >= 0x80 {
                self.0.push(zigzag as u8 | 0x80);
                zigzag >>= 7;
            }
            self.0.push(zigzag as u8);
        }
    }

    /// Each value less the one before it.
    fn differences(&mut self, values: impl Iterator<Item = i64>) {
        let mut previous = 0;
        self.plain(values.map(|value| value - std::mem::replace(&mut previous, value)));
    }

    /// Each change's value less the same particle's last one, or in the first frame less the value
    /// of the particle before.
    fn per_particle(&mut self, film: &Film, mut field: impl FnMut(&Change) -> i64) {
        let (first, later) = film.changes.split_at(film.frames[0].changes as usize);
        let mut latest: Vec<i64> = first.iter().map(&mut field).collect();
        self.differences(latest.iter().copied());
        self.plain(later.iter().map(|change| {
            let value = field(change);
            value - std::mem::replace(&mut latest[change.particle as usize], value)
        }));
    }
}
