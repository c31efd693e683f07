//! Runs any algorithm, with its trace and its shadow replay on a thread of their own.

use std::panic::resume_unwind;
use std::thread;
use std::time::Instant;

use super::options::Options;
use crate::error::{Error, Result};
use crate::instance::Instance;
use crate::model::Algorithm;
use crate::runtime::{Control, Listener, Recorder, Report, Scheduler, World, sequential, threads};
use crate::trace::{Entry, Footer, Header, Passage, Recording, Replay, Step, TraceWriter};

/// Looks at the whole system after each activation of a replay. It cannot steer the run.
pub type Observer<'a, A> = &'a mut (dyn FnMut(&Replay<A>, &Step) -> Result<()> + Send);

/// Runs an algorithm until it is stable, interrupted or out of rounds.
///
/// See [`Algorithm`] for an example. For Universal Coating, [`coat`](crate::coat) also validates
/// the instance and judges the result.
///
/// # Errors
/// If the options contradict each other, the trace cannot be written, or the rule panics.
pub fn simulate<A: Algorithm>(instance: &Instance, options: &Options) -> Result<Report<A::Memory>> {
    let mut unobserved = |_: &Replay<A>, _: &Step| Ok(());
    simulate_observed::<A>(instance, options, options.verify.then_some(&mut unobserved))
}

pub fn simulate_observed<A: Algorithm>(
    instance: &Instance,
    options: &Options,
    observer: Option<Observer<A>>,
) -> Result<Report<A::Memory>> {
    let header = Header::new::<A>(
        instance,
        options.seed,
        options.scheduler,
        options.thread_count()?,
    );
    let create = |path| TraceWriter::create(path, &header, instance);
    let mut writer = options.trace.as_deref().map(create).transpose()?;
    if writer.is_none() && observer.is_none() {
        return execute::<A>(instance, options, None);
    }
    let (recorder, chunks) = Recorder::new();
    let (report, shadow) = thread::scope(|scope| {
        let listener = thread::Builder::new().name("recorder".into());
        let listener = listener
            .spawn_scoped(scope, || {
                listen(chunks, writer.as_mut(), observer, header, instance)
            })
            .map_err(|cause| Error::io("start the recorder's thread", &cause))?;
        let report = execute::<A>(instance, options, Some(recorder));
        let shadow = listener
            .join()
            .unwrap_or_else(|payload| resume_unwind(payload));
        Ok::<_, Error>((report?, shadow?))
    })?;
    let footer = Footer::of(&report);
    writer.map_or(Ok(()), |writer| writer.finish(&footer))?;
    shadow.map_or(Ok(()), |shadow| footer.check_against(&shadow))?;
    Ok(report)
}

fn execute<A: Algorithm>(
    instance: &Instance,
    options: &Options,
    recorder: Option<Recorder>,
) -> Result<Report<A::Memory>> {
    let Options {
        seed, scheduler, ..
    } = *options;
    let (threads, max_rounds) = (options.thread_count()?, options.round_limit(instance));
    let control = Control {
        max_rounds,
        interrupt: options.interrupt.clone(),
        gauge: options.gauge.clone(),
        recorder,
    };
    tracing::info!(algorithm = A::NAME, particles = instance.particles().len(), seed, %scheduler, threads, max_rounds, "starting");
    let report = if scheduler == Scheduler::Threads {
        let (world, started) = (World::<A, _>::new(instance, seed), Instant::now());
        let (world, finish) =
            threads::run(world, threads, options.jitter.then_some(seed), control)?;
        world.report(finish, scheduler, started.elapsed())
    } else {
        let (world, started) = (World::<A, _>::new(instance, seed), Instant::now());
        let finish = sequential::run(&world, scheduler, seed, control)?;
        world.report(finish, scheduler, started.elapsed())
    };
    tracing::info!(ending = ?report.ending, report.rounds, report.activations, elapsed = ?report.elapsed, "finished");
    Ok(report)
}

/// Takes chunks until the run hangs up. Returning early hangs up on the run, which stops it.
fn listen<A: Algorithm>(
    mut chunks: Listener,
    mut writer: Option<&mut TraceWriter>,
    observer: Option<Observer<A>>,
    header: Header,
    instance: &Instance,
) -> Result<Option<Footer>> {
    let mut next_entry = move || {
        let Some(passage) = chunks.with_next(Passage::of) else {
            return Ok(Entry::Cut);
        };
        tracing::trace!(activations = passage.activations.len(), "recorded a chunk");
        writer
            .as_mut()
            .map_or(Ok(()), |writer| writer.write(&passage))?;
        Ok(Entry::Passage(passage))
    };
    let Some(observe) = observer else {
        while let Entry::Passage(_) = next_entry()? {}
        return Ok(None);
    };
    let recording = Recording {
        header,
        instance: instance.clone(),
        next_entry: Box::new(next_entry),
    };
    let mut shadow = Replay::<A>::new(recording)?;
    while let Some(step) = shadow.step()? {
        observe(&shadow, &step)?;
    }
    Ok(Some(Footer::of(&shadow.stop())))
}
