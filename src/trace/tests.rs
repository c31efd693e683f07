//! The reader against damage, forgery and divergence.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::frame::{FrameKind, FrameReader, FrameWriter};
use super::{Header, Recording, StoredChunk};
use crate::base::error::{ErrorKind, Result};
use crate::model::{Activation, Algorithm, End, ParticleId, Port};
use crate::run::{Options, Playback, Verdict, export, simulate};
use crate::runtime::{Action, Chooser, Ending, Machine, Moment, Scheduler, Seen, Span};
use crate::test_support::{SEQUENTIAL, blob, for_each_seed};
use crate::{AnyAlgorithm, Coating};

const PARTICLES: usize = 14;

type Frames = Vec<(FrameKind, Vec<u8>)>;

fn record(particles: usize, options: Options) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    simulate::<Coating>(
        &blob("hexagon:0", particles, 1),
        &options.trace(file.path()),
    )
    .unwrap();
    std::fs::read(file.path()).unwrap()
}

fn small(scheduler: Scheduler) -> Vec<u8> {
    record(PARTICLES, Options::new(1).scheduler(scheduler))
}

fn open(bytes: &[u8]) -> Result<Playback<'_>> {
    Playback::new(Recording::read(bytes)?, &AnyAlgorithm::of::<Coating>()?)
}

fn finish(mut playback: Playback) -> Result<Verdict> {
    playback.play(Moment::END, &mut ())?;
    playback.verdict()
}

fn play(bytes: &[u8]) -> Result<Verdict> {
    finish(open(bytes)?)
}

fn unpack(bytes: &[u8]) -> Frames {
    let mut reader = FrameReader::new(bytes).unwrap();
    std::iter::from_fn(|| Some((reader.advance().unwrap()?, reader.payload().unwrap()))).collect()
}

/// With fresh checksums, so that what is behind them gets tested.
fn pack(frames: &Frames) -> Vec<u8> {
    let mut writer = FrameWriter::new(Vec::new()).unwrap();
    frames
        .iter()
        .for_each(|(kind, payload)| writer.write(*kind, payload).unwrap());
    writer.out
}

fn header(frames: &Frames) -> Header {
    serde_json::from_slice(&frames[0].1).unwrap()
}

fn refusal(bytes: &[u8]) -> String {
    let error = play(bytes).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input, "{error}");
    error.to_string()
}

#[test]
fn every_flipped_byte_is_refused() {
    let whole = small(Scheduler::Permutation);
    for (place, bits) in (0..whole.len()).flat_map(|place| [(place, 1), (place, 0xff)]) {
        let mut damaged = whole.clone();
        damaged[place] ^= bits;
        refusal(&damaged);
    }
}

#[test]
fn a_cut_at_any_byte_plays_the_whole_chunks() {
    let whole = small(Scheduler::Permutation);
    let frames = unpack(&whole);
    let [instance_end, chunk_end] = [3, 4].map(|count| pack(&frames[..count].to_vec()).len());
    let activations = play(&whole).unwrap().activations;
    assert!(activations > 0);
    for length in 0..whole.len() {
        if length < instance_end {
            assert!(refusal(&whole[..length]).contains("not even its header"));
        } else {
            let report = play(&whole[..length]).unwrap();
            let expected = if length < chunk_end { 0 } else { activations };
            assert_eq!(
                (report.ending, report.activations),
                (Ending::Truncated, expected)
            );
        }
    }
}

#[test]
fn other_files_and_versions_are_named() {
    let mut newer = small(Scheduler::Uniform);
    let unknown = super::frame::NEWEST_VERSION + 1;
    newer[8] = unknown as u8;
    assert!(refusal(&newer).contains(&format!("format version {unknown}")));
    assert!(refusal(b"kind,x,y\nobject,0,0\n").contains("not a coat-actors trace"));
    assert!(refusal(&[small(Scheduler::Uniform), vec![0]].concat()).contains("more data follows"));
}

#[test]
fn a_missing_chunk_is_refused() {
    let whole = small(Scheduler::Uniform);
    let [start, end] = [3, 4].map(|count| pack(&unpack(&whole)[..count].to_vec()).len());
    assert!(
        refusal(&[&whole[..start], &whole[end..]].concat()).contains("frame 4 where 3 should be")
    );
}

#[test]
fn absurd_lengths_are_refused_before_they_are_believed() {
    let mut huge_frame = small(Scheduler::Uniform);
    huge_frame[24..28].fill(0xff);
    let checksum = crc32fast::hash(&huge_frame[12..32]);
    huge_frame[32..36].copy_from_slice(&checksum.to_le_bytes());
    assert!(refusal(&huge_frame).contains("claims 4294967295 bytes"));

    for (field, forged, expected) in [
        (
            "\"particles\":14",
            "\"particles\":1000000000000",
            "1000000000000",
        ),
        (
            "\"particles\":14",
            "\"particles\":15000000",
            "Nodes frame should be",
        ),
        ("\"threads\":1", "\"threads\":4000000000", "threads"),
        ("\"revision\":1", "\"revision\":99", "revision 99"),
    ] {
        let mut frames = unpack(&small(Scheduler::Uniform));
        frames[0].1 = String::from_utf8_lossy(&frames[0].1)
            .replace(field, forged)
            .into_bytes();
        let message = refusal(&pack(&frames)).replace(',', "");
        assert!(message.contains(expected), "{message}");
    }
}

fn divergence(forge: impl FnOnce(&mut StoredChunk)) -> String {
    let mut frames = unpack(&small(Scheduler::Permutation));
    let mut chunk = StoredChunk::decode(&frames[3].1, PARTICLES, &header(&frames)).unwrap();
    forge(&mut chunk);
    frames[3].1 = chunk.encode();
    let error = play(&pack(&frames)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Execution);
    error.to_string()
}

#[test]
fn a_divergence_says_where_it_is() {
    assert!(
        divergence(|chunk| chunk.activations[4].1 = Action::Pull)
            .contains("at activation 5 (round 1, particle")
    );
    assert!(divergence(|chunk| chunk.checks[2] ^= 1).contains("at activation 48 "));
    let end_early = |chunk: &mut StoredChunk| {
        chunk.spans[0].length -= 1;
        chunk.spans[1].length += 1;
    };
    assert!(divergence(end_early).contains("ends round 1 too early"));

    let mut frames = unpack(&small(Scheduler::Permutation));
    frames[4].1 = String::from_utf8_lossy(&frames[4].1)
        .replace("\"moves\":", "\"moves\":1")
        .into_bytes();
    assert!(
        play(&pack(&frames))
            .unwrap_err()
            .to_string()
            .contains("at the end: the recording has moves")
    );
}

#[test]
fn passages_survive_encoding() {
    let header = Header {
        threads: 1024,
        ..header(&unpack(&small(Scheduler::Uniform)))
    };
    for seed in 0..50 {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let (particles, count) = (
            1 << rng.random_range(0..24),
            rng.random_range(1..3000_usize),
        );
        let activation = |_| {
            (
                ParticleId(rng.random_range(0..particles)),
                Action::ALL[rng.random_range(0..6)],
            )
        };
        let chunk = StoredChunk {
            activations: (0..count).map(activation).collect(),
            checks: (0..count.div_ceil(16)).map(|_| rng.random()).collect(),
            spans: vec![Span {
                chooser: [Chooser::Caller, Scheduler::Explored.into()][seed as usize % 2],
                worker: 1023,
                length: count as u32,
                ends_round: rng.random(),
            }],
        };
        assert_eq!(
            StoredChunk::decode(&chunk.encode(), particles as usize, &header),
            Ok(chunk)
        );
    }
}

/// Mutates what the checksums protect. A forgery may be refused, may diverge, or may change only
/// what a replay cannot know, such as the conflict counts; it must never panic or hang.
fn fuzz(cases: u64) {
    let originals = [
        small(Scheduler::Permutation),
        record(PARTICLES, Options::new(1).threads(3)),
    ]
    .map(|bytes| unpack(&bytes));
    let digests = originals
        .each_ref()
        .map(|frames| play(&pack(frames)).unwrap().digest);
    let played_to_the_end = AtomicU64::new(0);
    for_each_seed(cases, |seed| {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let mut frames = originals[seed as usize % 2].clone();
        for _ in 0..rng.random_range(1..4) {
            let [target, other] = [(); 2].map(|()| rng.random_range(0..frames.len()));
            let payload = &mut frames[target].1;
            let place = rng.random_range(0..=payload.len()) >> rng.random_range(0..4);
            match (rng.random_range(0..8), payload.get_mut(place)) {
                (0..3, Some(byte)) => *byte ^= 1 << rng.random_range(0..8),
                (3, Some(byte)) => *byte = [0, 0xff, b'9'][rng.random_range(0..3)],
                (4, _) => payload.truncate(place),
                (5, _) => payload.insert(place, rng.random()),
                (6, _) => frames.swap(target, other),
                _ => frames[target] = frames[other].clone(),
            }
        }
        let bytes = pack(&frames);
        let exported = open(&bytes).and_then(|mut replay| {
            export(&mut replay, seed % 4 < 2, |_, _| ControlFlow::Continue(()))?;
            finish(replay)
        });
        if let Ok(report) = exported.as_ref()
            && report.ending == Ending::Stable
        {
            assert_eq!(report.digest, digests[seed as usize % 2], "seed {seed}");
            played_to_the_end.fetch_add(1, Ordering::Relaxed);
        }
    });
    assert!((1..cases / 2).contains(&played_to_the_end.into_inner()));
}

#[test]
fn forged_traces_never_panic() {
    fuzz(5000);
}

#[test]
#[ignore = "slow"]
fn many_forged_traces_never_panic() {
    fuzz(300_000);
}

#[test]
fn a_seed_fixes_every_byte_under_a_sequential_scheduler() {
    for scheduler in SEQUENTIAL {
        let [first, again, other] =
            [1, 1, 2].map(|seed| record(900, Options::new(seed).scheduler(scheduler)));
        assert!(first == again, "{scheduler}");
        // The header names the seed, so only the activations show that the seed matters.
        let [first, other] = [first, other].map(|bytes| unpack(&bytes).swap_remove(3));
        assert!(
            first.0 == FrameKind::Activations && first != other,
            "{scheduler}"
        );
    }
}

#[test]
fn the_papers_definition_of_a_round_fits_the_full_export() {
    let threaded = [2, 16].map(|threads| Options::new(3).threads(threads));
    for options in SEQUENTIAL
        .map(|scheduler| Options::new(3).scheduler(scheduler))
        .into_iter()
        .chain(threaded)
    {
        for particles in [1, 2, 40] {
            let bytes = record(particles, options.clone());
            let mut replay = open(&bytes).unwrap();
            let (mut round, mut last_change, mut activated) = (1, 0, vec![false; particles]);
            let count = |_: &Machine, seen: Seen| {
                let (Seen::Activation(step, _) | Seen::Sleeper(step)) = seen else {
                    panic!("the run has no faults")
                };
                assert_eq!(step.round, round, "{options:?}");
                last_change = if step.changed { round } else { last_change };
                activated[step.particle] = true;
                if !activated.contains(&false) {
                    activated.fill(false);
                    round += 1;
                }
                ControlFlow::Continue(())
            };
            export(&mut replay, true, count).unwrap();
            assert_eq!(finish(replay).unwrap().rounds, last_change, "{options:?}");
        }
    }
}

#[test]
fn the_full_export_finds_a_sleeper_that_would_have_acted() {
    /// Particle 0 calls itself finished, yet answers a neighbour that has counted to 5.
    struct Drowsy;

    impl Algorithm for Drowsy {
        const NAME: &'static str = "drowsy";
        const REVISION: u32 = 1;
        const SEED_PARTICLE: Option<u8> = Some(100);
        type Memory = u8;

        fn activate(me: &mut Activation<u8>) {
            let shows_five = |port| {
                me.neighbour(End::Head, port)
                    .is_some_and(|other| other.memory() == 5)
            };
            if me.memory() < 9 || Port::ALL.into_iter().any(shows_five) {
                me.set_memory(me.memory() + 1);
            }
        }

        fn is_finished(memory: u8) -> bool {
            memory >= 100
        }
    }

    let file = tempfile::NamedTempFile::new().unwrap();
    let options = Options::new(1).scheduler(Scheduler::RoundRobin);
    simulate::<Drowsy>(&blob("none", 2, 1), &options.trace(file.path())).unwrap();
    let [recorded, everyone] = [false, true].map(|everyone| {
        let mut playback =
            Playback::open(file.path(), &AnyAlgorithm::of::<Drowsy>().unwrap()).unwrap();
        export(&mut playback, everyone, |_, _| ControlFlow::Continue(()))
    });
    recorded.unwrap();
    let message = everyone.unwrap_err().to_string();
    assert!(
        message.contains("(round 6), particle 0 is skipped as asleep"),
        "{message}"
    );
}
