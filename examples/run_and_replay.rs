//! Coats a star on 16 threads, then replays the run and watches the election.
//!
//! `cargo run --release --example run_and_replay`

use coat_actors::{Arrangement, Coating, Instance, Options, Outcome, Replay, coat};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let trace = folder.path().join("star.trace");

    let instance = Instance::generate(&"star:6".parse()?, 400, Arrangement::Blob, 7)?;
    let live = coat(&instance, &Options::new(7).threads(16).trace(&trace))?;
    assert_eq!(live.outcome, Outcome::Coated);
    println!("coated in {} rounds and {} moves", live.rounds, live.moves);

    let mut replay = Replay::<Coating>::open(&trace)?;
    while let Some(step) = replay.step()? {
        let particle = replay
            .particle(step.particle)
            .expect("it was just activated");
        if particle.memory.is_leader() {
            println!(
                "particle {} became the leader at {}, in round {}, on worker {}",
                step.particle, particle.head, step.round, step.worker
            );
            break;
        }
    }

    let replayed = replay.finish()?;
    assert_eq!(replayed.digest, live.digest);
    println!(
        "the replay ends in the same state: {:016x}",
        replayed.digest
    );
    Ok(())
}
