//! A film's numbers as bytes. `page/film.js` reads them.
//!
//! Each field is one column of zigzag varints. Most hold differences, which compress well.

use super::film::{Change, Film, Frame, Numbering};
use crate::instance::layer_numbers;
use crate::lattice::Node;
use crate::model::Movement;

/// The columns, in the order in which the page reads them.
pub(super) fn encode(film: &Film, object: &[Node]) -> Vec<u8> {
    let (frames, changes) = (film.frames.iter(), film.changes.iter());
    let mut columns = Columns::default();
    columns.differences(object.iter().map(|node| node.x.into()));
    columns.differences(object.iter().map(|node| node.y.into()));

    columns.differences(frames.clone().map(|frame| frame.activation as i64));
    columns.differences(frames.clone().map(|frame| frame.round as i64));
    columns.plain(frames.clone().map(deed_code));
    columns.plain(frames.map(|frame| frame.changes.into()));

    columns.differences(changes.clone().map(|change| change.particle.into()));
    columns.plain(changes.clone().map(|change| change.look.into()));
    columns.plain(changes.clone().map(|change| change.memory.into()));
    columns.plain(changes.clone().map(|change| change.worker.into()));
    columns.per_particle(film, |change| change.head.x.into());
    columns.per_particle(film, |change| change.head.y.into());
    let mut visited = Numbering::default();
    changes.for_each(|change| _ = visited.number(change.head));
    let layers = layer_numbers(object, &visited.values);
    columns.per_particle(film, |change| {
        layers[visited.number(change.head) as usize].into()
    });
    columns.0
}

fn deed_code(frame: &Frame) -> i64 {
    match frame.movement {
        Movement::None if !frame.has_acted => 5,
        Movement::None => 0,
        Movement::Expand => 1,
        Movement::Contract => 2,
        Movement::Push => 3,
        Movement::Pull => 4,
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
