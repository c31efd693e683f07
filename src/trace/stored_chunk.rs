//! A chunk of activations as a trace stores it.
//!
//! Only a few particles are busy at a time, so a particle is named by its low twelve bits, and the
//! others are given only when they differ from last time.

use super::Header;
use crate::model::ParticleId;
use crate::runtime::{Action, Chooser, Chunk, RecordedActivation, Scheduler, Span};

/// Activations under one check value.
pub(crate) const GROUP: usize = 16;

const LOW_BITS: u32 = 12;
const LOW_MASK: u16 = (1 << LOW_BITS) - 1;
const HAS_HIGH_BITS: u16 = 1 << 15;
const SPAN_LENGTH: usize = 7;

/// A span names its chooser by its place here, from 1. Before format 5 it has 0, for the header's.
const CHOOSERS: [Chooser; 8] = [
    Chooser::Caller,
    Chooser::Scheduler(Scheduler::Threads),
    Chooser::Scheduler(Scheduler::Permutation),
    Chooser::Scheduler(Scheduler::Uniform),
    Chooser::Scheduler(Scheduler::RoundRobin),
    Chooser::Scheduler(Scheduler::Adversarial),
    Chooser::Scheduler(Scheduler::WakeOrder),
    Chooser::Scheduler(Scheduler::Explored),
];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StoredChunk {
    pub activations: Vec<(ParticleId, Action)>,
    pub spans: Vec<Span>,
    pub checks: Vec<u16>,
}

/// Folds one activation's check value into its group's.
#[inline]
pub(crate) fn extend_check(group: u16, check: u16) -> u16 {
    group.wrapping_mul(31).wrapping_add(check)
}

impl StoredChunk {
    pub(crate) fn of(chunk: &Chunk) -> Self {
        let group_check = |group: &[RecordedActivation]| {
            group
                .iter()
                .map(|record| record.check)
                .fold(0, extend_check)
        };
        Self {
            checks: chunk.records.chunks(GROUP).map(group_check).collect(),
            activations: chunk
                .records
                .iter()
                .map(|record| (record.particle, record.action))
                .collect(),
            spans: chunk.spans.clone(),
        }
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let count = self.activations.len();
        let mut last_high = [0_u16; 1 << LOW_BITS];
        let (mut codes, mut highs, mut high_count) = (vec![[0; 2]; count], vec![[0; 2]; count], 0);
        for (code, &(ParticleId(id), action)) in codes.iter_mut().zip(&self.activations) {
            let (low, high) = (id as u16 & LOW_MASK, (id >> LOW_BITS) as u16);
            let differs = std::mem::replace(&mut last_high[usize::from(low)], high) != high;
            *code = (low | (action as u16) << LOW_BITS | (u16::from(differs) * HAS_HIGH_BITS))
                .to_le_bytes();
            highs[high_count] = high.to_le_bytes();
            high_count += usize::from(differs);
        }
        let mut bytes = Vec::with_capacity(3 * count);
        bytes.extend(
            [count, self.spans.len()]
                .into_iter()
                .flat_map(|length| (length as u32).to_le_bytes()),
        );
        for span in &self.spans {
            bytes.extend(span.length.to_le_bytes());
            bytes.extend(span.worker.to_le_bytes());
            let before = CHOOSERS.iter().take_while(|&&it| it != span.chooser);
            bytes.push((before.count() as u8 + 1) << 1 | u8::from(span.ends_round));
        }
        bytes.extend(codes.as_flattened());
        bytes.extend(self.checks.iter().flat_map(|check| check.to_le_bytes()));
        bytes.extend(highs[..high_count].as_flattened());
        bytes
    }

    /// The error says what is wrong with the bytes.
    pub(crate) fn decode(
        mut bytes: &[u8],
        particles: usize,
        header: &Header,
    ) -> Result<Self, &'static str> {
        let lengths = take::<4>(&mut bytes, 2)?;
        let [count, span_count] = [0, 1].map(|index| u32::from_le_bytes(lengths[index]) as usize);
        if count > Chunk::CAPACITY {
            return Err("its number of activations is out of range");
        }
        let spans = take(&mut bytes, span_count)?
            .iter()
            .map(|span| decode_span(span, header));
        let spans: Vec<Span> = spans.collect::<Option<_>>().ok_or("a span is malformed")?;
        if spans.iter().map(|span| u64::from(span.length)).sum::<u64>() != count as u64 {
            return Err("its spans do not cover its activations");
        }
        let codes = take(&mut bytes, count)?;
        let checks = take(&mut bytes, count.div_ceil(GROUP))?
            .iter()
            .copied()
            .map(u16::from_le_bytes)
            .collect();
        let (highs, odd_byte) = bytes.as_chunks();

        let (mut last_high, mut highs_used) = ([0_u16; 1 << LOW_BITS], 0);
        let mut activations = Vec::with_capacity(count);
        for code in codes.iter().copied().map(u16::from_le_bytes) {
            let (low, has_high) = (code & LOW_MASK, code & HAS_HIGH_BITS != 0);
            let given = highs.get(highs_used).copied().map_or(0, u16::from_le_bytes);
            let high = &mut last_high[usize::from(low)];
            *high = std::hint::select_unpredictable(has_high, given, *high);
            highs_used += usize::from(has_high);
            let particle = ParticleId(u32::from(*high) << LOW_BITS | u32::from(low));
            let action = Action::ALL
                .get(usize::from(code >> LOW_BITS & 7))
                .ok_or("an action is unknown")?;
            if particle.index() >= particles {
                return Err("it names a particle that does not exist");
            }
            activations.push((particle, *action));
        }
        if highs_used != highs.len() || !odd_byte.is_empty() {
            return Err("its length does not fit its activations");
        }
        Ok(Self {
            activations,
            spans,
            checks,
        })
    }
}

fn decode_span(
    &[a, b, c, d, low, high, flags]: &[u8; SPAN_LENGTH],
    header: &Header,
) -> Option<Span> {
    Some(Span {
        chooser: match usize::from(flags >> 1) {
            0 => Chooser::Scheduler(header.scheduler),
            place => *CHOOSERS.get(place - 1)?,
        },
        worker: Some(u16::from_le_bytes([low, high]))
            .filter(|&it| usize::from(it) < header.threads)?,
        length: u32::from_le_bytes([a, b, c, d]),
        ends_round: flags & 1 == 1,
    })
}

fn take<'a, const N: usize>(
    bytes: &mut &'a [u8],
    count: usize,
) -> Result<&'a [[u8; N]], &'static str> {
    let taken = bytes.split_off(..count.saturating_mul(N));
    Ok(taken
        .ok_or("it is shorter than its counts say")?
        .as_chunks()
        .0)
}
