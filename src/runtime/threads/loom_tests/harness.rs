//! Runs a scenario on two shipped workers under loom, and compares it with the serial orders.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex};

use super::layer::Loom;
use super::script::{Brief, Order, Script};
use crate::instance::Instance;
use crate::lattice::{Direction, Node};
use crate::model::{Memory, Parameters, ParticleId, Rule, Snapshot};
use crate::runtime::sync::Storage;
use crate::runtime::threads::{Account, Pool, Worker, Workloads};
use crate::runtime::{
    Chooser, Chunk, Pacing, Record, Recorder, Scheduler, Tally, Time, Unshared, Until, World,
};
use crate::test_support::open_coins;

/// Four tiles meet at the origin. A head that leaves the range from -4 to 3 makes another.
#[derive(Clone, Copy)]
pub(super) struct Role {
    pub worker: usize,
    pub at: (i32, i32),
    /// Expands this way before the race.
    pub stretch: Option<Direction>,
    pub order: Order,
    pub towards: Direction,
    /// Spends its first activation on a coin, so that it can act in the second round.
    pub dithers: bool,
    /// Falls asleep before the race.
    pub sleeps: bool,
}

#[derive(Clone)]
pub(super) struct Scenario {
    pub roles: Vec<Role>,
    pub max_rounds: u64,
    pub max_activations: u64,
    /// Whether the two workers have one place, and hand it over after every activation.
    pub takes_turns: bool,
    pub allows_leases: bool,
}

/// What loom's executions showed, taken together.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub digests: BTreeSet<u64>,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
    pub cut_short: u64,
    /// How the activations fell to the two workers.
    pub shares: BTreeSet<Vec<u64>>,
}

impl Scenario {
    pub(super) fn new(roles: &[Role]) -> Self {
        Self {
            roles: roles.to_vec(),
            max_rounds: 1000,
            max_activations: u64::MAX,
            takes_turns: false,
            allows_leases: false,
        }
    }

    /// Every execution ends as some serial order does, and every serial order's end is reached.
    /// The deeper search also tries it with leases.
    pub(super) fn assert_serializable(&self) -> Findings {
        let (findings, serial) = (self.explore(), self.serial_digests(&[]));
        assert_eq!(findings.digests, serial);
        assert_eq!(findings.cut_short, 0);
        if std::env::var_os("LOOM_MAX_PREEMPTIONS").is_some() {
            let leasing = self.with_leases().explore();
            assert!(leasing.digests.is_subset(&serial) && leasing.cut_short == 0);
        }
        findings
    }

    pub(super) fn with_leases(&self) -> Self {
        Self {
            allows_leases: true,
            ..self.clone()
        }
    }

    pub(super) fn explore(&self) -> Findings {
        let mut model = loom::model::Builder::new();
        // `LOOM_MAX_PREEMPTIONS` searches deeper.
        model.preemption_bound.get_or_insert(2);
        if self.takes_turns || self.allows_leases {
            // Each activation then sends a message or reads four stamps, and a second preemption takes too long.
            model.preemption_bound = Some(1);
        }
        model.max_branches = 20_000;
        let findings = Arc::new(Mutex::new(Findings::default()));
        let (scenario, shared) = (self.clone(), findings.clone());
        model.check(move || {
            let (scenario, findings) = (scenario.clone(), shared.clone());
            spawn(move || scenario.race(&findings)).join().unwrap();
        });
        std::mem::take(&mut findings.lock().unwrap())
    }

    fn race(&self, findings: &Mutex<Findings>) {
        let account = Account {
            census: None,
            tally: self.tally(),
            until: Until {
                round: self.max_rounds,
                activations: self.max_activations,
            },
            progress: crate::Progress::new(),
            recorder: Some(Recorder::new(Chooser::Scheduler(Scheduler::Threads))),
        };
        // With no core to call its own, a worker parks without spinning.
        let mut workloads = Workloads::new(2, if self.takes_turns { 1 } else { 2 }, 0);
        if self.takes_turns {
            (workloads.balance_interval, workloads.first_turn) = (1, 1);
        }
        let world = Arc::new(self.world::<Loom>());
        let pool = Arc::new(Pool::new(world, account, workloads, self.allows_leases));
        for (particle, role) in pool.world.ids().zip(&self.roles) {
            pool.territories
                .assign(pool.world.head(particle), role.worker);
        }
        let work = |index| {
            let mine = pool
                .world
                .ids()
                .zip(&self.roles)
                .filter(|(_, role)| role.worker == index && !role.sleeps);
            let (awake, pool): (VecDeque<_>, _) =
                (mine.map(|(particle, _)| particle).collect(), pool.clone());
            move || Worker::new(&pool, index, awake).run()
        };
        let other = spawn(work(1));
        let mut reports = [work(0)(), other.join().unwrap()];
        let Account {
            tally, recorder, ..
        } = pool.ledger.finish();
        let mut recorder = recorder.unwrap();
        recorder.close_chunk();
        let digest = pool.world.digest();
        self.assert_replays(&recorder.take(), &tally, digest);

        let mut findings = findings.lock().unwrap();
        let mut queued = 0;
        for (report, inbox) in reports.iter_mut().zip(&pool.inboxes) {
            assert!(report.failure.is_none());
            inbox.collect(|batch| report.queue.extend(batch));
            queued += report.queue.len() as u64;
            findings.lock_conflicts += report.lock_conflicts;
            findings.expansion_conflicts += report.expansion_conflicts;
        }
        assert_eq!(
            queued, tally.awake,
            "the next leg would not have those who are awake"
        );
        findings.digests.insert(digest);
        findings
            .shares
            .insert(reports.map(|it| it.activations).into());
        findings.cut_short += u64::from(tally.awake > 0);
    }

    /// The recorded order, run on one thread, is the same run: bits, sleepers and rounds.
    fn assert_replays(&self, records: &[Record], live: &Tally, digest: u64) {
        let (world, mut tally) = (self.world::<Unshared>(), self.tally());
        let [Record::Chunk(Chunk { records, .. })] = records else {
            panic!("a scenario fits in one chunk")
        };
        for record in records {
            let now = tally.next_time();
            assert!(world.is_awake(record.particle), "a sleeper was recorded");
            assert!(
                tally.round <= self.max_rounds && tally.activations < self.max_activations,
                "an activation ran past a limit"
            );
            let effect = world.activate(record.particle, now, &mut Snapshot::default(), &mut ());
            assert_eq!(
                effect.record(),
                *record,
                "the recorded order is no linearization"
            );
            tally.count(now, &effect, || {
                unreachable!("the script announces nothing")
            });
        }
        assert_eq!(world.digest(), digest, "the recording ends elsewhere");
        let counts = |tally: &Tally| (tally.round, tally.last_change(), tally.awake, tally.moves);
        assert_eq!(
            counts(&tally),
            counts(live),
            "the live counts are not the replay's"
        );
        assert!(
            tally.awake == 0
                || tally.round > self.max_rounds
                || tally.activations == self.max_activations,
            "the run ended too soon"
        );
    }

    /// Where all sequential executions that start with `prefix` end.
    fn serial_digests(&self, prefix: &[ParticleId]) -> BTreeSet<u64> {
        let (world, mut snapshot) = (self.world::<Unshared>(), Snapshot::default());
        for &particle in prefix {
            world.activate(particle, Time::START, &mut snapshot, &mut ());
        }
        let enabled: Vec<_> = world
            .ids()
            .filter(|&particle| world.would_change(particle, &mut snapshot))
            .collect();
        if enabled.is_empty() {
            return [world.digest()].into();
        }
        enabled
            .into_iter()
            .flat_map(|next| self.serial_digests(&[prefix, &[next]].concat()))
            .collect()
    }

    fn tally(&self) -> Tally {
        let awake = self.roles.iter().filter(|role| !role.sleeps);
        Tally::new(awake.count(), Pacing::Free)
    }

    fn world<S: Storage>(&self) -> World<S> {
        let nodes = self
            .roles
            .iter()
            .map(|role| Node::new(role.at.0, role.at.1))
            .collect();
        let mut world: World<S> = World::new(
            Rule::of::<Script>(),
            Parameters::default(),
            &Instance::new(Vec::new(), nodes).unwrap(),
            1,
            Default::default(),
        )
        .unwrap();
        open_coins(&mut world, (2, 0b10));
        for (particle, role) in world.ids().zip(&self.roles) {
            let actor = world.actor(particle);
            let brief = |order, towards| {
                let port = actor.position().pose().port(towards);
                actor.set_word(
                    0,
                    Brief {
                        order,
                        port,
                        dithers: role.dithers,
                        ..Brief::default()
                    }
                    .to_bits(),
                );
            };
            if let Some(direction) = role.stretch {
                brief(Order::Expand, direction);
                world.activate(particle, Time::START, &mut Snapshot::default(), &mut ());
            }
            brief(role.order, role.towards);
            // Links the first tiles now, which keeps the races that are not about tiles short.
            world.neighbourhood(particle);
        }
        for (particle, _) in world.ids().zip(&self.roles).filter(|it| it.1.sleeps) {
            world.activate(particle, Time::START, &mut Snapshot::default(), &mut ());
        }
        world
    }
}

fn spawn<T: Send + 'static>(
    job: impl FnOnce() -> T + Send + 'static,
) -> loom::thread::JoinHandle<T> {
    loom::thread::Builder::new()
        .stack_size(1 << 15)
        .spawn(job)
        .unwrap()
}
