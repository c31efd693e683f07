//! How two workers share the space. One thread plays both, so each step is certain.

use super::*;
use crate::runtime::effect::{Action, Effect};
use crate::runtime::neighbourhood::Waker;
use crate::runtime::{Pacing, Tally};
use crate::{Arrangement, Coating, Instance, Moment, Progress};

/// Two workers and a line of particles, which is all worker 0's territory.
fn pool(particles: usize) -> Pool<Shared> {
    let object = "hexagon:0".parse().unwrap();
    let line = Instance::generate(&object, particles, Arrangement::Line, 0).unwrap();
    let world = Arc::new(crate::test_support::world::<Coating>(&line, 1).copy());
    let account = Account {
        census: None,
        tally: Tally::new(particles, Pacing::Free),
        until: Moment::Round(1000).into(),
        progress: Progress::new(),
        recorder: None,
    };
    Pool::new(world, account, Workloads::new(2, 2, 2), true)
}

fn effects(action: Action, count: usize) -> Vec<Effect> {
    let effect = Effect {
        action,
        ..Effect::nothing(ParticleId(0))
    };
    vec![effect; count]
}

#[test]
fn nobody_waits_for_a_lease_where_nobody_falls_asleep() {
    for (action, waits) in [(Action::Nothing, true), (Action::Change, false)] {
        let pool = pool(1000);
        let mut worker = Worker::new(&pool, 0, [1, 2].map(ParticleId).into());
        worker.leases.waiting.push(ParticleId(3));
        worker.leases.spend_patience(&effects(action, 2), 1);
        worker.leases.recall(&mut worker.dispatcher.queue);
        assert_eq!(worker.leases.waiting.len(), usize::from(waits));
    }
}

#[test]
fn an_actor_waits_for_a_lease_to_end_and_in_time_asks_for_it() {
    let pool = pool(1000);
    let [held, beside, far] = [100, 101, 900].map(ParticleId);
    let window = pool.world.neighbourhood(held).window;
    let mut tenant = Worker::new(&pool, 0, [held].into());
    let mut other = Worker::new(&pool, 1, [beside, far].into());
    assert!(tenant.work_shift() && other.work_shift());
    assert_eq!(other.leases.waiting, [beside]);
    assert!(tenant.leases.cover(&window), "it was asked at once");

    other.dispatcher.queue = [800, 700].map(ParticleId).into();
    other.leases.recall(&mut other.dispatcher.queue);
    assert_eq!(other.leases.waiting, [beside]);
    other
        .leases
        .spend_patience(&effects(Action::Nothing, 5000), 0);
    for far in [600, 500] {
        other.dispatcher.queue.push_front(ParticleId(far));
        other.leases.recall(&mut other.dispatcher.queue);
        assert_eq!(other.dispatcher.queue[0], beside, "it has lost its place");
        assert!(other.work_shift());
    }
    assert!(!tenant.leases.cover(&window), "it was never asked");
}

/// Near a limit a shift may be one attempt, so that this is the common case.
#[test]
fn a_worker_that_gets_nothing_done_stops_waiting_until_all_have_had_their_turn() {
    let pool = pool(2000);
    let every_other = |ids: std::ops::Range<u32>| ids.step_by(2).map(ParticleId).collect();
    let mut tenant = Worker::new(&pool, 0, every_other(0..1024));
    let mut other = Worker::new(&pool, 1, every_other(1..1000));
    assert!(tenant.work_shift() && tenant.work_shift() && !other.work_shift());
    let unserved = other.leases.waiting.clone();
    assert!(unserved.len() > 2 && other.dispatcher.queue.len() > 2);
    other.leases.recall(&mut other.dispatcher.queue);
    assert!(
        other
            .dispatcher
            .queue
            .iter()
            .take(unserved.len())
            .eq(&unserved)
    );

    other.dispatcher.queue.pop_front();
    other.leases.spend_patience(&effects(Action::Nothing, 1), 0);
    other.leases.recall(&mut other.dispatcher.queue);
    other.work_shift();
    let window = pool.world.neighbourhood(ParticleId(0)).window;
    assert!(!tenant.leases.cover(&window), "one success made it patient");
}

#[test]
fn only_a_tenant_in_a_large_system_takes_over_where_it_wakes_an_actor() {
    for (particles, is_tenant, owner) in [(1000, true, 1), (1000, false, 0), (20, true, 0)] {
        let (pool, woken) = (pool(particles), ParticleId(10));
        let node = pool.world.head(woken);
        let mut dispatcher = Worker::new(&pool, 1, VecDeque::new()).dispatcher;
        dispatcher.has_window = is_tenant;
        dispatcher.woke(woken, node);
        assert_eq!(pool.territories.owner(node), owner);
        assert_eq!(dispatcher.queue.contains(&woken), owner == 1);
    }
}
