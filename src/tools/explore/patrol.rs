//! Shares the waiting states among scouts, one on each thread, and hands their batches back in order.

use std::collections::VecDeque;
use std::thread::Scope;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::graph::Graph;
use super::memory::MemoryWatch;
use super::particle_states::ParticleStates;
use super::scout::{Batch, Briefing, Post};
use crate::base::host;

const JOBS_FOR_A_THREAD: usize = 4;

struct Job {
    /// One after another.
    states: Vec<u32>,
    width: usize,
    answer: Sender<Batch>,
}

pub(super) struct Patrol<'scope, 'a> {
    scope: &'scope Scope<'scope, 'a>,
    briefing: &'a Briefing<'a>,
    /// That of the search's own thread, which scouts when it would otherwise wait.
    own: Option<Post<'a>>,
    threads: usize,
    jobs: Sender<Job>,
    open_jobs: Receiver<Job>,
    answers: VecDeque<Receiver<Batch>>,
    /// The first state that is in no job.
    given_out: usize,
}

impl<'scope, 'a> Patrol<'scope, 'a> {
    pub(super) fn new(scope: &'scope Scope<'scope, 'a>, briefing: &'a Briefing<'a>) -> Self {
        let (jobs, open_jobs) = unbounded();
        Self {
            scope,
            briefing,
            own: None,
            threads: 1,
            jobs,
            open_jobs,
            answers: VecDeque::new(),
            given_out: 0,
        }
    }

    /// The batch that begins with the next state to expand, if that was given to a scout.
    pub(super) fn next_batch(
        &mut self,
        graph: &Graph,
        particle_states: &ParticleStates,
        memory: &mut MemoryWatch,
    ) -> Option<Batch> {
        self.give_out(graph, particle_states, memory);
        let answer = self.answers.pop_front()?;
        while answer.is_empty()
            && let Ok(job) = self.open_jobs.try_recv()
        {
            self.hire_if_needed(memory);
            job.run(self.own.get_or_insert_with(|| Post::new(self.briefing)));
        }
        Some(answer.recv().expect("a scout answers every job"))
    }

    fn give_out(
        &mut self,
        graph: &Graph,
        particle_states: &ParticleStates,
        memory: &mut MemoryWatch,
    ) {
        let steps = self.briefing.options().steps_in_a_job;
        let least = steps.div_ceil(64);
        let most = steps.div_ceil(graph.steps() / graph.expanded().max(1) + 1);
        self.given_out = self.given_out.max(graph.expanded());
        while self.answers.len() < JOBS_FOR_A_THREAD * self.threads
            && graph.len() - self.given_out >= least
            && memory.admits_scouts(1)
            && self.briefing.update(particle_states)
        {
            let numbers = self.given_out..graph.len().min(self.given_out + most);
            self.given_out = numbers.end;
            let mut states = Vec::new();
            numbers.for_each(|number| graph.states.append(number, &mut states));
            let (answer, receiver) = bounded(1);
            self.answers.push_back(receiver);
            let sent = self.jobs.send(Job {
                states,
                width: graph.states.width,
                answer,
            });
            sent.expect("the patrol holds both ends");
        }
    }

    /// Adds a thread when jobs pile up. So there are no more threads than the search can keep busy.
    fn hire_if_needed(&mut self, memory: &mut MemoryWatch) {
        let (briefing, options) = (self.briefing, self.briefing.options());
        if self.open_jobs.is_empty()
            || self.given_out < options.steps_in_a_job
            || self.threads == options.threads
            || !memory.admits_scouts(self.threads + 1)
        {
            return;
        }
        let jobs = self.open_jobs.clone();
        let hired = host::spawn_in(self.scope, "scout", move || {
            let mut post = Post::new(briefing);
            jobs.iter().for_each(|job| job.run(&mut post));
        });
        self.threads += usize::from(hired.is_ok());
    }

    pub(super) fn threads(&self) -> usize {
        self.threads
    }
}

impl Drop for Patrol<'_, '_> {
    fn drop(&mut self) {
        self.open_jobs.try_iter().for_each(drop);
    }
}

impl Job {
    fn run(self, post: &mut Post) {
        // Nobody waits for it if the search has ended.
        let _ = self.answer.send(post.expand_all(&self.states, self.width));
    }
}
