//! How two workers share the space. One thread plays both, so each step is certain.

use super::*;
use crate::model::{Parameters, Rule};
use crate::runtime::neighbourhood::Waker;
use crate::{Algorithm, Arrangement, Coating, Instance};

/// Two workers and a line of particles, which is all worker 0's territory.
fn pool(particles: usize) -> Pool<Shared> {
    let object = "hexagon:0".parse().unwrap();
    let line = Instance::generate(&object, particles, Arrangement::Line, 0).unwrap();
    let parameters = Parameters::resolve(Coating::NAME, Coating::PARAMETERS, &[]).unwrap();
    let world = World::new(
        Rule::of::<Coating>(),
        parameters,
        &line,
        1,
        Default::default(),
    );
    let (tally, workloads) = (Tally::new(particles, Pacing::Free), Workloads::new(2, 2, 2));
    Pool::new(
        world.unwrap(),
        tally,
        workloads,
        None,
        Control::with_limit(1000),
    )
}

#[test]
fn an_actor_waits_for_a_lease_to_end_and_in_time_asks_for_it() {
    let pool = pool(1000);
    let [held, beside, far] = [100, 101, 900].map(ParticleId);
    let window = pool.world.neighbourhood(held).window;
    let mut tenant = Worker::new(&pool, 0, [held].into());
    let mut other = Worker::new(&pool, 1, [beside, far].into());
    assert!(tenant.work_shift() && other.work_shift());
    assert_eq!(other.dispatcher.waiting, [beside]);
    assert!(tenant.leases.cover(&window), "it was asked at once");

    other.dispatcher.queue = [800, 700].map(ParticleId).into();
    other.dispatcher.recall_waiting(10, &mut other.leases);
    assert_eq!(other.dispatcher.waiting, [beside]);
    other.dispatcher.recall_waiting(1 << 20, &mut other.leases);
    assert_eq!(other.dispatcher.queue[0], beside);
    other.work_shift();
    assert!(!tenant.leases.cover(&window), "it was never asked");
}

#[test]
fn only_a_tenant_in_a_large_system_takes_over_where_it_wakes_an_actor() {
    for (particles, is_tenant, owner) in [(1000, true, 1), (1000, false, 0), (20, true, 0)] {
        let (pool, woken) = (pool(particles), ParticleId(10));
        let node = pool.world.head(woken);
        let mut dispatcher = Worker::new(&pool, 1, VecDeque::new()).dispatcher;
        dispatcher.is_tenant = is_tenant;
        dispatcher.woke(woken, node);
        assert_eq!(pool.territories.owner(node), owner);
        assert_eq!(dispatcher.queue.contains(&woken), owner == 1);
    }
}
