//! Records a run whose order of activations is given.

use std::path::Path;
use std::time::Duration;

use super::{Footer, Header, StoredChunk, TraceWriter};
use crate::error::Result;
use crate::instance::Instance;
use crate::model::{ParticleId, Rule, Snapshot};
use crate::runtime::{Chunk, Contention, Ending, Finish, Span, Tally, Time};

/// No particle in `order` may be asleep at its turn, and no activation may panic.
pub(crate) fn write_scripted(
    path: &Path,
    rule: Rule,
    header: &Header,
    instance: &Instance,
    order: &[ParticleId],
) -> Result<()> {
    let world = header.first_world(rule, instance)?;
    let mut writer = TraceWriter::create(path, header.format_version(&rule), header, instance)?;
    let (mut tally, mut snapshot) = (
        Tally::new(header.particles, header.scheduler.pacing()),
        Snapshot::default(),
    );
    for particles in order.chunks(Chunk::CAPACITY) {
        let activate = |&particle| {
            let now = Time::of_activation(tally.activations + 1);
            let effect = world.activate(particle, now, &mut snapshot, &mut ());
            tally.count(now, &effect, || world.announcement(&snapshot));
            effect.record()
        };
        writer.write(&StoredChunk::of(&Chunk {
            records: particles.iter().map(activate).collect(),
            spans: vec![Span {
                length: particles.len() as u32,
                ..Span::default()
            }],
        }))?;
    }
    let finish = Finish {
        ending: Ending::Limit,
        tally,
        contention: Contention::default(),
    };
    writer.finish(&Footer::of(
        &world.end(finish, header.scheduler, Duration::ZERO).report,
    ))
}
