//! A run whose order of activations is given.

use std::path::Path;
use std::time::Duration;

use super::{Footer, Header, StoredChunk, TraceWriter};
use crate::error::Result;
use crate::instance::Instance;
use crate::model::{ParticleId, Rule, Snapshot};
use crate::runtime::{Chunk, Contention, Ended, Ending, Finish, Span, Tally, Unshared};

/// No particle in `order` may be asleep at its turn, and no activation may panic.
#[derive(Clone, Copy)]
pub(crate) struct ScriptedRun<'a> {
    pub rule: Rule,
    pub header: &'a Header,
    pub instance: &'a Instance,
    pub order: &'a [ParticleId],
}

impl ScriptedRun<'_> {
    pub(crate) fn write(self, path: &Path) -> Result<()> {
        let version = self.header.format_version(&self.rule);
        let mut writer = TraceWriter::create(path, version, self.header, self.instance)?;
        let ended = self.play(|chunk| writer.write(&StoredChunk::of(chunk)))?;
        writer.finish(&Footer::of(&ended.report))
    }

    pub(crate) fn play(self, mut record: impl FnMut(&Chunk) -> Result<()>) -> Result<Ended> {
        let header = self.header;
        let world = header.first_world::<Unshared>(self.rule, self.instance)?;
        let mut tally = Tally::new(header.particles, header.scheduler.pacing());
        let mut snapshot = Snapshot::default();
        for particles in self.order.chunks(Chunk::CAPACITY) {
            let activate = |&particle| {
                let now = tally.next_time();
                let effect = world.activate(particle, now, &mut snapshot, &mut ());
                tally.count(now, &effect, || world.announcement(&snapshot));
                effect.record()
            };
            record(&Chunk {
                records: particles.iter().map(activate).collect(),
                spans: vec![Span {
                    length: particles.len() as u32,
                    ..Span::default()
                }],
            })?;
        }
        let finish = Finish {
            ending: Ending::Limit,
            tally,
            contention: Contention::default(),
        };
        Ok(world.end(finish, header.scheduler, Duration::ZERO))
    }
}
