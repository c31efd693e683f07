//! A run whose activations and faults are given.

use std::path::Path;
use std::time::Duration;

use super::frame::FAULTS_VERSION;
use super::{Entry, Footer, Header, StoredChunk, TraceWriter};
use crate::error::Result;
use crate::fault::FaultReport;
use crate::instance::Instance;
use crate::model::{ParticleId, Rule, Snapshot};
use crate::runtime::{Chunk, Contention, Ended, Ending, Finish, Span, Tally, Unshared};

/// No particle in `order` may be asleep at its turn, and nothing may panic.
#[derive(Clone, Copy)]
pub(crate) struct ScriptedRun<'a> {
    pub rule: Rule,
    pub header: &'a Header,
    pub instance: &'a Instance,
    pub order: &'a [ParticleId],
    /// In order. Each is aimed already, and says how many activations come before it.
    pub faults: &'a [FaultReport],
}

impl ScriptedRun<'_> {
    pub(crate) fn write(self, path: &Path) -> Result<()> {
        let version = match self.faults {
            [] => self.header.format_version(&self.rule),
            _ => FAULTS_VERSION,
        };
        let mut writer = TraceWriter::create(path, version, self.header, self.instance)?;
        let ended = self.play(|entry| match entry {
            Entry::Chunk(chunk) => writer.write(&chunk),
            Entry::Fault(fault) => writer.write_fault(&fault),
            _ => Ok(()),
        })?;
        writer.finish(&Footer::of(&ended.report))
    }

    pub(crate) fn play(self, mut record: impl FnMut(Entry) -> Result<()>) -> Result<Ended> {
        let header = self.header;
        let mut world = header.first_world::<Unshared>(self.rule, self.instance)?;
        let mut tally = Tally::new(header.particles, header.scheduler.pacing());
        let mut snapshot = Snapshot::default();
        for fault in self.faults.iter().map(Some).chain([None]) {
            let until = fault.map_or(self.order.len(), |fault| fault.activation as usize);
            for particles in self.order[tally.activations as usize..until].chunks(Chunk::CAPACITY) {
                let activate = |&particle| {
                    let now = tally.next_time();
                    let effect = world.activate(particle, now, &mut snapshot, &mut ());
                    tally.count(now, &effect, || world.announcement(&snapshot));
                    effect.record()
                };
                record(Entry::Chunk(StoredChunk::of(&Chunk {
                    records: particles.iter().map(activate).collect(),
                    spans: vec![Span {
                        length: particles.len() as u32,
                        ..Span::default()
                    }],
                })))?;
            }
            if let Some(fault) = fault {
                world.strike(fault.clone(), self.instance, &mut tally)?;
                record(Entry::Fault(fault.clone()))?;
            }
        }
        let finish = Finish {
            ending: Ending::Limit,
            tally,
            contention: Contention::default(),
        };
        Ok(world.end(finish, header.scheduler, Duration::ZERO))
    }
}
