//! From what a class declares to an algorithm of the library.

use std::marker::PhantomData;

use coat_actors::for_python::{is_verified, with_packing};
use coat_actors::{
    AnyAlgorithm, AnyParameter, Arrangement, Arrow, Badge, Colour, Description, DynAlgorithm,
    Error, PackedMemory, Port, Violation,
};
use pyo3::prelude::*;

use super::codec::{Bits, Codec, Words};
use super::notes::Notes;
use super::parameters::{Allowed, Parameters};
use super::recall::{recall, recall_test};
use super::request::{Answers, Request, View};
use super::{Activation, Change, History, Particle, Start, System, Vocabulary, ask, keep};
use crate::algorithm::Algorithm;
use crate::call::with_decisions;
use crate::failure::in_python;
use crate::instance::Instance;

type Function = Py<PyAny>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Definition {
    layout: Py<PyAny>,
    bits: u32,
    blank_memory: Py<PyAny>,
    packing: String,
    /// Gives the algorithm with another packing.
    repack: Function,
    parameters: Vec<(String, String, Allowed)>,
    class: Declarations,
}

/// The package has wrapped each function, so that it returns just the type that is taken from it.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Declarations {
    name: String,
    revision: u32,
    about: String,
    activate: Function,
    first_memory: Option<Function>,
    is_finished: Option<Function>,
    feel_fault: Option<Function>,
    /// The object, the particles and their arrangement.
    example: (String, usize, String),
    accepts: Option<Function>,
    succeeds: Option<Function>,
    stops_when: Option<Function>,
    endless: Option<u64>,
    remember: bool,
    coats: bool,
    symmetric: bool,
    may_disconnect: bool,
    assumes_no_faults: bool,
    /// Each has a name, a meaning and a colour.
    states: Vec<(String, String, u32, Function)>,
    /// Each has a name, a meaning, a shape and a colour.
    arrows: Vec<(String, String, String, u32, Function)>,
    badges: Vec<(String, String, String, u32, Function)>,
    shades: Vec<(String, String, f64, f64, Function)>,
    measures: Vec<(String, String, Function)>,
    counts: Vec<(String, String, Function)>,
    /// Each has a name and a meaning, and says whether it is a series.
    milestones: Vec<(String, String, bool, Function)>,
    invariants: Vec<Function>,
    /// Each makes its notes, and checks a change.
    invariants_over_run: Vec<(Function, Function)>,
    invariants_with: Vec<(Function, Function)>,
    sometimes: Vec<(String, Function)>,
}

impl Definition {
    /// Does the part that needs the GIL, and returns the rest.
    pub(crate) fn prepare(
        self,
        py: Python<'_>,
    ) -> PyResult<(
        &'static Vocabulary,
        impl FnOnce() -> Result<AnyAlgorithm, Error> + use<>,
    )> {
        let vocabulary: &Vocabulary = Box::leak(Box::new(Vocabulary {
            codec: Codec::new(self.layout, self.bits),
            parameters: Parameters::new(self.parameters)?,
        }));
        let blank = vocabulary.codec.pack(self.blank_memory.bind(py))?;
        let repack = Box::leak(Box::new(move |packing: &str| {
            let repacked = in_python(|py| {
                Ok(self
                    .repack
                    .call1(py, (packing,))?
                    .extract::<Algorithm>(py)?)
            });
            Ok(repacked.0)
        }));
        let (repack, packing) = (&*repack, keep(self.packing));
        let make = move || match self.bits <= u128::BITS {
            true => PythonRule::<u128>::assemble(self.class, vocabulary, blank),
            false => PythonRule::<PackedMemory>::assemble(self.class, vocabulary, blank),
        };
        Ok((vocabulary, move || {
            Ok(with_packing(make()?, packing, repack))
        }))
    }
}

struct PythonRule<M> {
    class: Declarations,
    arrangement: Arrangement,
    vocabulary: &'static Vocabulary,
    blank: Words,
    memory: PhantomData<M>,
}

impl<M: Bits> PythonRule<M> {
    fn assemble(
        class: Declarations,
        vocabulary: &'static Vocabulary,
        blank: Words,
    ) -> Result<AnyAlgorithm, Error> {
        AnyAlgorithm::of_value(Self {
            arrangement: class.example.2.parse()?,
            class,
            vocabulary,
            blank,
            memory: PhantomData,
        })
    }

    fn of_system<T: for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr>>(
        &'static self,
        function: &'static Function,
    ) -> impl Fn(&coat_actors::System<M>) -> T + use<M, T> {
        move |system| ask(function, system, self.vocabulary)
    }

    fn of_particle<T: for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr>>(
        &'static self,
        function: &'static Function,
    ) -> impl Fn(&coat_actors::Particle<M>) -> T + use<M, T> {
        move |it| {
            in_python(|py| {
                function
                    .call1(py, (Particle::of(it, self.vocabulary),))?
                    .extract(py)
            })
        }
    }

    fn of_history<T: for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr>>(
        &'static self,
        function: &'static Function,
    ) -> impl Fn(&coat_actors::History<M>) -> T + use<M, T> {
        move |history| {
            in_python(|py| {
                History::lend(history, self.vocabulary, |it| {
                    function.call1(py, (it,))?.extract(py)
                })
            })
        }
    }

    fn check(
        &self,
        invariant: &Function,
        notes: Option<&Notes>,
        change: &coat_actors::Change<M>,
    ) -> Result<(), String> {
        let particle = |it| Particle::of(&it, self.vocabulary);
        let touched = change
            .touched()
            .map(|(id, was, now)| (id, particle(was), particle(now)));
        let broken: Option<String> = in_python(|py| {
            let touched = touched.collect::<Vec<_>>().into_pyobject(py)?.unbind();
            System::lend(&change.system(), self.vocabulary, |system| {
                let change = Change { system, touched };
                match notes {
                    Some(notes) => invariant.call1(py, (&notes.0, change))?.extract(py),
                    None => invariant.call1(py, (change,))?.extract(py),
                }
            })
        });
        broken.map_or(Ok(()), Err)
    }

    fn fits(&self, test: &Function, particle: &coat_actors::Particle<M>) -> bool {
        let shape = (Request::IsExpanded, particle.is_expanded().into());
        let reads = self.vocabulary.codec.reads(particle.memory.words());
        recall_test(test, reads.chain([shape]), |py| {
            let shown = Py::new(py, Particle::of(particle, self.vocabulary))?;
            let answer = test.call1(py, (&shown,))?.is_truthy(py)?;
            Ok((answer, !shown.get().has_shown_its_place()))
        })
    }

    fn with_appearance(&'static self, mut description: Description<M>) -> Description<M> {
        let class = &self.class;
        for (name, meaning, colour, test) in &class.states {
            description = description.state(name, Colour::hex(*colour), meaning, |it| {
                self.fits(test, it)
            });
        }
        for (name, meaning, shape, colour, port) in &class.arrows {
            let shape = if shape == "broad" {
                Arrow::Broad
            } else {
                Arrow::Thin
            };
            let label = self.of_particle::<Option<u8>>(port);
            description =
                description.arrow(name, shape(Colour::hex(*colour)), meaning, move |it| {
                    label(it).map(Port::new)
                });
        }
        for (name, meaning, shape, colour, shown) in &class.badges {
            let shape = match shape.as_str() {
                "star" => Badge::Star,
                "diamond" => Badge::Diamond,
                "dots" => Badge::Dots,
                _ => Badge::Ring,
            };
            description = description.badge(
                name,
                shape(Colour::hex(*colour)),
                meaning,
                self.of_particle::<u8>(shown),
            );
        }
        for (name, meaning, least, most, value) in &class.shades {
            description = description.shade(name, *least..=*most, meaning, self.of_particle(value));
        }
        description
    }

    fn with_measures(&'static self, mut description: Description<M>) -> Description<M> {
        let class = &self.class;
        for (name, meaning, share) in &class.counts {
            description = description.count(name, meaning, self.of_particle::<u32>(share));
        }
        for (name, meaning, value) in &class.measures {
            description = description.measure(name, meaning, self.of_system(value));
        }
        for (name, meaning, is_series, date) in &class.milestones {
            description = match is_series {
                true => description.milestones(name, meaning, self.of_history(date)),
                false => description.milestone(name, meaning, self.of_history(date)),
            };
        }
        description
    }

    fn with_checks(&'static self, mut description: Description<M>) -> Description<M> {
        let class = &self.class;
        if let Some(accepts) = &class.accepts {
            description = description.accepts(|instance| {
                let instance = Instance::from(instance.clone());
                let refusal: Option<String> =
                    in_python(|py| accepts.call1(py, (instance,))?.extract(py));
                refusal.map_or(Ok(()), |why| Err(Violation::new("not_accepted", why)))
            });
        }
        if let Some(succeeds) = &class.succeeds {
            description = description.succeeds(self.of_system(succeeds));
        }
        if let Some(stops_when) = &class.stops_when {
            description = description.stops_when(self.of_system(stops_when));
        }
        for invariant in &class.invariants {
            description = description.invariant(|change| self.check(invariant, None, change));
        }
        let check = |it| {
            move |notes: &mut Notes, change: &coat_actors::Change<M>| {
                self.check(it, Some(notes), change)
            }
        };
        for (prepare, invariant) in &class.invariants_over_run {
            description = description.invariant_over_run(self.of_system(prepare), check(invariant));
        }
        for (prepare, invariant) in &class.invariants_with {
            description = description.invariant_with(self.of_system(prepare), check(invariant));
        }
        for (name, test) in &class.sometimes {
            description = description.sometimes(name, self.of_system(test));
        }
        description
    }
}

impl<M: Bits> DynAlgorithm for PythonRule<M> {
    type Memory = M;

    fn name(&self) -> &str {
        &self.class.name
    }

    fn revision(&self) -> u32 {
        self.class.revision
    }

    fn parameters(&self) -> &[AnyParameter] {
        &self.vocabulary.parameters.declared
    }

    fn first_memory(&self, start: &coat_actors::Start<'_>) -> M {
        let Some(choose) = &self.class.first_memory else {
            return self.blank_memory();
        };
        M::of(in_python(|py| {
            let memory = Start::lend(start, self.vocabulary, |start| choose.call1(py, (start,)))?;
            self.vocabulary.codec.pack(memory.bind(py))
        }))
    }

    fn activate(&self, me: &mut coat_actors::Activation<'_, M>) {
        let (activate, vocabulary) = (&self.class.activate, self.vocabulary);
        let call = |py: Python<'_>, view: &mut dyn Answers| {
            Activation::pass_to(activate.bind(py), view, vocabulary)
        };
        let (doubts_all, parameters) = (is_verified(me), &vocabulary.parameters);
        let view = &mut View { me, parameters };
        match self.class.remember {
            true => with_decisions(activate, |known| recall(known, view, doubts_all, call)),
            false => in_python(|py| call(py, view)),
        }
    }

    fn is_finished(&self, memory: M) -> bool {
        let (codec, words) = (&self.vocabulary.codec, memory.words());
        self.class.is_finished.as_ref().is_some_and(|test| {
            recall_test(test, codec.reads(words), |py| {
                Ok((
                    test.call1(py, (codec.unpack(py, words)?,))?.extract(py)?,
                    true,
                ))
            })
        })
    }

    fn feel_fault(&self, memory: M) -> M {
        let codec = &self.vocabulary.codec;
        self.class.feel_fault.as_ref().map_or(memory, |feel| {
            M::of(in_python(|py| {
                codec.pack(&feel.bind(py).call1((codec.unpack(py, memory.words())?,))?)
            }))
        })
    }

    fn blank_memory(&self) -> M {
        M::of(self.blank)
    }

    fn memory_text(&self, memory: M) -> String {
        in_python(|py| self.vocabulary.codec.text(py, memory.words()))
    }

    fn describe(&'static self) -> Description<M> {
        let (class, (object, particles, _)) = (&self.class, &self.class.example);
        let mut description =
            Description::new(&class.about).example(object, *particles, self.arrangement);
        let switches: [(bool, fn(_) -> _); 4] = [
            (class.coats, Description::coats),
            (class.symmetric, Description::symmetric),
            (class.may_disconnect, Description::may_disconnect),
            (class.assumes_no_faults, Description::assumes_no_faults),
        ];
        for (_, declare) in switches.into_iter().filter(|&(is_on, _)| is_on) {
            description = declare(description);
        }
        if let Some(rounds) = class.endless {
            description = description.endless(rounds);
        }
        self.with_checks(self.with_measures(self.with_appearance(description)))
    }
}
