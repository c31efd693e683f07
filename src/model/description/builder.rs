//! The public way to describe an algorithm.

use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::any::{AnyDescription, ClaimsOf};
use super::appearance::Symbol;
use super::measures::{Measure, Method, Milestone};
use super::system::{OfParticle, OfSystem};
use super::{Arrow, Badge, Change, Colour, Example, History, Invariant, NotesKind, Rounds, System};
use crate::instance::{Arrangement, Instance, Violation};
use crate::model::{Memory, Particle, Port};

/// All that the tools need to know of an algorithm, from
/// [`Algorithm::describe`](crate::Algorithm::describe).
///
/// With nothing added, any connected instance is accepted, a run that comes to rest has succeeded,
/// `--verify` checks the model alone, and particles are drawn as `active` or `finished`.
///
/// The names of states, measures, milestones and parameters become fields and columns. Each is a
/// lower-case letter and then letters, digits or `_`, and no two are alike. A `meaning` is one
/// sentence, for legends and for `--help`.
///
/// ```
/// use coat_actors::{Colour, Description};
///
/// let description = Description::<u8>::new("A signal spreads from the object.")
///     .state("waiting", Colour::GREY, "It has not heard the signal.", |it| it.memory == 0)
///     .state("told", Colour::GREEN, "It has heard the signal.", |it| it.memory == 1)
///     .succeeds(|system| system.particles().all(|it| it.memory == 1))
///     .invariant(|change| match change.touched().find(|(_, was, now)| now.memory < was.memory) {
///         Some((id, ..)) => Err(format!("particle {id} forgets the signal")),
///         None => Ok(()),
///     });
/// ```
#[must_use]
pub struct Description<M> {
    pub(super) any: AnyDescription,
    memory: PhantomData<M>,
}

impl<M: Memory> Description<M> {
    /// Starts with a sentence on what the algorithm does.
    ///
    /// Rust cannot infer `M` from the end of a chain of calls. Inside an algorithm, start with
    /// [`Self::description`](crate::Algorithm::description), which knows it.
    pub fn new(about: &'static str) -> Self {
        Self {
            any: AnyDescription {
                about,
                ..AnyDescription::default()
            },
            memory: PhantomData,
        }
    }

    /// The instance that the command line makes when it is given none. `object` is a
    /// [`Shape`](crate::Shape), such as `"none"`. The default is 2,000 in a blob around `hexagon:3`.
    pub fn example(
        mut self,
        object: &'static str,
        particles: usize,
        arrangement: Arrangement,
    ) -> Self {
        self.any.example = Example {
            object,
            particles,
            arrangement,
        };
        self
    }

    /// Says that the algorithm solves the coating problem. It then needs one connected object with
    /// every particle joined to it, and succeeds only in a legal coating by contracted particles.
    /// Its outcome is `coated`, and its sweeps have the layers and the matching dilation.
    pub fn coats(mut self) -> Self {
        self.any.is_coating = true;
        self
    }

    /// Adds a condition on instances. It is asked only once the general ones hold. A search of all
    /// shapes leaves one out only if this refuses it in every numbering.
    pub fn accepts(
        mut self,
        condition: impl Fn(&Instance) -> Result<(), Violation> + Send + Sync + 'static,
    ) -> Self {
        self.any.conditions.push(Box::new(condition));
        self
    }

    /// Like [`accepts`](Self::accepts), for a condition that ignores the particles' numbers.
    pub(crate) fn accepts_shape(
        mut self,
        condition: fn(&Instance) -> Result<(), Violation>,
    ) -> Self {
        self.any.shape_condition = Some(condition);
        self
    }

    /// Adds a condition that the end of a run must meet. A run that rests without it is `stuck`.
    /// The system that it is shown lacks the particles that faults have [stranded](crate::Verdict::stranded).
    pub fn succeeds(
        mut self,
        condition: impl Fn(&System<M>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.any.success.push(of_system(condition));
        self
    }

    /// Says that the algorithm never comes to rest. A run then stops after this many rounds unless
    /// it is given another limit, and reaching a limit is no failure.
    pub fn endless(mut self, rounds: u64) -> Self {
        self.any.endless_rounds = Some(rounds);
        self
    }

    /// Stops a run, as a success, at the first end of a round at which `test` passes. On threads
    /// a replay follows the run to find that moment, which doubles the work. A run that rests short
    /// of it is `stuck`, unless the algorithm has a condition for [success](Self::succeeds) that holds.
    pub fn stops_when(mut self, test: impl Fn(&System<M>) -> bool + Send + Sync + 'static) -> Self {
        self.any.stop_test = Some(of_system(test));
        self
    }

    /// Lifts the model's rule that the particles and the object start and stay connected.
    pub fn may_disconnect(mut self) -> Self {
        self.any.may_disconnect = true;
        self
    }

    /// Says that its invariants, and that the system stays connected, are claimed only until the
    /// first [fault](crate::FaultKind). From then on they are not checked.
    ///
    /// Without this they are checked in every activation after a fault too. Their notes are then
    /// made afresh, from the system as the fault has left it.
    pub fn assumes_no_faults(mut self) -> Self {
        self.any.assumes_no_faults = true;
        self
    }

    /// Says that success, the test for stopping, the invariants and the `sometimes` properties do not
    /// depend on the particles' numbers, and judge a system and its rotations alike. `explore` then
    /// visits only one of each such set of states.
    pub fn symmetric(mut self) -> Self {
        self.any.is_symmetric = true;
        self
    }

    /// Adds a check that `--verify` and `explore` make after every activation that changes
    /// something. The error says what is broken.
    pub fn invariant(
        self,
        check: impl Fn(&Change<M>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        self.invariant_of_state(|_| (), |(), _| (), move |(), change| check(change))
    }

    /// Adds a check on the run so far, such as "at most one particle is ever elected". It keeps
    /// notes, which `prepare` makes at the start of the run.
    ///
    /// `explore` counts the notes as part of the state, so it checks every run. Keep them small and
    /// bounded: each value that they can take multiplies the states. They turn off the reduction
    /// by [symmetry](Self::symmetric), since they may name particles or nodes.
    ///
    /// ```
    /// use coat_actors::Description;
    ///
    /// let description = Description::<u8>::new("A token is made, and passed around.")
    ///     .invariant_over_run(
    ///         |_start| 0,
    ///         |made: &mut u8, change| {
    ///             let gained = change.touched().filter(|(_, was, now)| now.memory > was.memory);
    ///             let lost = change.touched().filter(|(_, was, now)| now.memory < was.memory);
    ///             *made += u8::from(gained.count() > lost.count());
    ///             if *made > 1 { Err("a second token is made".into()) } else { Ok(()) }
    ///         },
    ///     );
    /// ```
    pub fn invariant_over_run<Notes: Clone + Eq + Hash + Send + 'static>(
        mut self,
        prepare: impl Fn(&System<M>) -> Notes + Send + Sync + 'static,
        check: impl Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        self.any.invariants.push(Invariant::of_run(prepare, check));
        self
    }

    /// Like [`invariant_over_run`](Self::invariant_over_run), for notes that cannot be compared.
    ///
    /// `--verify` checks it in full, but `explore` cannot. It tries each step with notes that
    /// `prepare` makes from the state before, and some whole runs. If those show nothing, its
    /// verdict is `incomplete`.
    pub fn invariant_with<Notes: Send + 'static>(
        mut self,
        prepare: impl Fn(&System<M>) -> Notes + Send + Sync + 'static,
        check: impl Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let prepare = Arc::new(prepare);
        let again = Arc::clone(&prepare);
        let restart = move |notes: &mut Notes, system: &System<M>| *notes = again(system);
        let mut invariant = Invariant::of_state(move |system| prepare(system), restart, check);
        invariant.notes = NotesKind::Opaque;
        self.any.invariants.push(invariant);
        self
    }

    /// For notes that only save time. After any run that has passed the check, `restart` must give
    /// the notes that `check` has left, or mark them to be made again when they are needed. A search
    /// is far quicker where neither looks at the whole system.
    pub(crate) fn invariant_of_state<Notes: Send + 'static>(
        mut self,
        prepare: impl Fn(&System<M>) -> Notes + Send + Sync + 'static,
        restart: impl Fn(&mut Notes, &System<M>) + Send + Sync + 'static,
        check: impl Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let invariant = Invariant::of_state(prepare, restart, check);
        self.any.invariants.push(invariant);
        self
    }

    /// Adds something that should be true at some moment of some run, such as "a leader is elected".
    /// `explore` reports whether it met such a state, which shows whether the instance was large
    /// enough to test that part of the rule. It does not change the verdict.
    pub fn sometimes(
        mut self,
        name: &'static str,
        test: impl Fn(&System<M>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.any.sometimes.push((name, of_system(test)));
        self
    }

    /// Adds a measure that is a sum over the particles. Following it costs little at any size.
    pub fn count<N: Into<u32>>(
        self,
        name: &'static str,
        meaning: &'static str,
        share: impl Fn(&Particle<M>) -> N + Send + Sync + 'static,
    ) -> Self {
        let method = Method::Count(of_particle(move |particle| share(particle).into()));
        self.measured(name, meaning, method)
    }

    /// Adds a measure of the whole system. It is taken at the end, and by `--metrics` every round.
    pub fn measure(
        self,
        name: &'static str,
        meaning: &'static str,
        value: impl Fn(&System<M>) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.measured(name, meaning, Method::Whole(of_system(value)))
    }

    /// Adds something that happens at most once. Its round is reported as `NAME_rounds`.
    pub fn milestone(
        self,
        name: &'static str,
        meaning: &'static str,
        round: impl Fn(&History<M>) -> Option<u64> + Send + Sync + 'static,
    ) -> Self {
        self.dated(name, meaning, move |history| Rounds::Once(round(history)))
    }

    /// Adds a numbered series of milestones. `NAME_rounds` lists the rounds of those reached.
    pub fn milestones(
        self,
        name: &'static str,
        meaning: &'static str,
        rounds: impl Fn(&History<M>) -> Vec<u64> + Send + Sync + 'static,
    ) -> Self {
        self.dated(name, meaning, move |history| Rounds::Each(rounds(history)))
    }

    /// Adds a state, of 16 at most. A particle is in the first that fits it, or else in a state `other`.
    /// States are coloured, counted as measures, and named by `export`.
    pub fn state(
        mut self,
        name: &'static str,
        colour: Colour,
        meaning: &'static str,
        fits: impl Fn(&Particle<M>) -> bool + Send + Sync + 'static,
    ) -> Self {
        let state = symbol(name, colour, meaning, fits);
        self.any.appearance.states.push(state);
        self
    }

    /// Marks a built-in rule as ours.
    pub(crate) fn not_the_papers(mut self) -> Self {
        self.any.note = Some("not the paper's rule");
        self
    }

    /// Adds the state of every particle that fits no other.
    pub(crate) fn last_state(
        mut self,
        name: &'static str,
        colour: Colour,
        meaning: &'static str,
    ) -> Self {
        self.any.appearance.other = Some(self.any.appearance.states.len());
        self.state(name, colour, meaning, |_| true)
    }

    /// Adds an arrow, of 8 at most, which points through a port of the head.
    pub fn arrow(
        mut self,
        name: &'static str,
        shape: Arrow,
        meaning: &'static str,
        port: impl Fn(&Particle<M>) -> Option<Port> + Send + Sync + 'static,
    ) -> Self {
        let arrow = symbol(name, shape, meaning, port);
        self.any.appearance.arrows.push(arrow);
        self
    }

    /// Adds a badge, of 8 at most. `shown` gives a `bool`, or a count for [`Badge::Dots`].
    pub fn badge<N: Into<u8>>(
        mut self,
        name: &'static str,
        shape: Badge,
        meaning: &'static str,
        shown: impl Fn(&Particle<M>) -> N + Send + Sync + 'static,
    ) -> Self {
        let count = move |particle: &Particle<M>| shown(particle).into();
        let badge = symbol(name, shape, meaning, count);
        self.any.appearance.badges.push(badge);
        self
    }

    /// Adds a number to colour particles by, of 8 at most. Pictures and the viewer offer it by its
    /// name, beside `state`, `layer` and `worker`. A measure may have the same name.
    ///
    /// The scale runs from dark to light over `range`. A value outside it takes the colour of the
    /// nearer end, and NaN is grey.
    ///
    /// ```
    /// use coat_actors::Description;
    ///
    /// let description = Description::<u8>::new("Particles share their energy.")
    ///     .shade("battery", 0.0..=100.0, "The energy that it holds.", |it| it.memory.into());
    /// ```
    pub fn shade(
        mut self,
        name: &'static str,
        range: RangeInclusive<f64>,
        meaning: &'static str,
        value: impl Fn(&Particle<M>) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let shade = symbol(name, range, meaning, value);
        self.any.appearance.shades.push(shade);
        self
    }

    pub(crate) fn claims(mut self, claims: ClaimsOf) -> Self {
        self.any.claims = Some(claims);
        self
    }

    fn measured(mut self, name: &'static str, meaning: &'static str, method: Method) -> Self {
        self.any.measures.push(Measure {
            name,
            meaning,
            method,
        });
        self
    }

    fn dated(
        mut self,
        name: &'static str,
        meaning: &'static str,
        date: impl Fn(&History<M>) -> Rounds + Send + Sync + 'static,
    ) -> Self {
        self.any.milestones.push(Milestone {
            name,
            meaning,
            date: Box::new(move |system, log, has_succeeded| {
                date(&History {
                    system: System::new(system),
                    log,
                    has_succeeded,
                })
            }),
        });
        self
    }
}

fn symbol<M: Memory, Shape, Value>(
    name: &'static str,
    shape: Shape,
    meaning: &'static str,
    of: impl Fn(&Particle<M>) -> Value + Send + Sync + 'static,
) -> Symbol<Shape, Value> {
    Symbol {
        name,
        meaning,
        shape,
        of: of_particle(of),
    }
}

fn of_particle<M: Memory, T>(
    typed: impl Fn(&Particle<M>) -> T + Send + Sync + 'static,
) -> OfParticle<T> {
    Box::new(move |particle| typed(&particle.unpacked()))
}

fn of_system<M: Memory, T>(typed: impl Fn(&System<M>) -> T + Send + Sync + 'static) -> OfSystem<T> {
    Box::new(move |system| typed(&System::new(system)))
}
