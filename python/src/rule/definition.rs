//! From what a class declares to an algorithm of the library.

use std::marker::PhantomData;

use coat_actors::{
    AnyAlgorithm, AnyParameter, Arrangement, Colour, Description, DynAlgorithm, Error,
    PackedMemory, Violation,
};
use parking_lot::Mutex;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::codec::{Bits, Codec, Words};
use super::parameters::{Allowed, Parameters};
use super::view::View;
use super::{Activation, Change, Particle, Start, System, Vocabulary};
use crate::failure::in_python;
use crate::instance::Instance;

type Function = Py<PyAny>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Definition {
    layout: Py<PyAny>,
    is_wide: bool,
    blank_memory: Py<PyAny>,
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
    coats: bool,
    symmetric: bool,
    may_disconnect: bool,
    assumes_no_faults: bool,
    /// Each has a name, a meaning and a colour.
    states: Vec<(String, String, u32, Function)>,
    measures: Vec<(String, String, Function)>,
    invariants: Vec<Function>,
    sometimes: Vec<(String, Function)>,
}

impl Definition {
    /// Does the part that needs the GIL, and returns the rest.
    pub(crate) fn prepare(
        self,
        py: Python<'_>,
    ) -> PyResult<impl FnOnce() -> Result<AnyAlgorithm, Error> + use<>> {
        let vocabulary: &Vocabulary = Box::leak(Box::new(Vocabulary {
            codec: Codec::new(self.layout),
            parameters: Parameters::new(self.parameters)?,
        }));
        let blank = vocabulary.codec.pack(self.blank_memory.bind(py))?;
        Ok(move || match self.is_wide {
            false => {
                PythonRule::<u128>::assemble(self.class, vocabulary, blank, |me| View::Narrow(me))
            }
            true => PythonRule::<PackedMemory>::assemble(self.class, vocabulary, blank, |me| {
                View::Wide(me)
            }),
        })
    }
}

type ViewOf<M> = for<'a, 'b> fn(&'a mut coat_actors::Activation<'b, M>) -> View<'a, 'b>;

struct PythonRule<M> {
    class: Declarations,
    arrangement: Arrangement,
    vocabulary: &'static Vocabulary,
    blank: Words,
    view_of: ViewOf<M>,
    /// The library asks twice in each activation.
    finished: Mutex<FxHashMap<Words, bool>>,
    memory: PhantomData<M>,
}

impl<M: Bits> PythonRule<M> {
    fn assemble(
        class: Declarations,
        vocabulary: &'static Vocabulary,
        blank: Words,
        view_of: ViewOf<M>,
    ) -> Result<AnyAlgorithm, Error> {
        AnyAlgorithm::of_value(Self {
            arrangement: class.example.2.parse()?,
            class,
            vocabulary,
            blank,
            view_of,
            finished: Mutex::default(),
            memory: PhantomData,
        })
    }

    fn of_system<T: for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr>>(
        &'static self,
        function: &'static Function,
    ) -> impl Fn(&coat_actors::System<M>) -> T + use<M, T> {
        move |system| {
            in_python(|py| {
                System::lend(system, self.vocabulary, |system| {
                    function.call1(py, (system,))?.extract(py)
                })
            })
        }
    }

    fn check(&self, invariant: &Function, change: &coat_actors::Change<M>) -> Result<(), String> {
        let particle = |it| Particle::of(&it, self.vocabulary);
        let touched = change
            .touched()
            .map(|(id, was, now)| (id, particle(was), particle(now)));
        let broken: Option<String> = in_python(|py| {
            let touched = touched.collect::<Vec<_>>().into_pyobject(py)?.unbind();
            System::lend(&change.system(), self.vocabulary, |system| {
                invariant
                    .call1(py, (Change { system, touched },))?
                    .extract(py)
            })
        });
        broken.map_or(Ok(()), Err)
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
            description = description.invariant(|change| self.check(invariant, change));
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
        in_python(|py| {
            Activation::pass_to(
                self.class.activate.bind(py),
                (self.view_of)(me),
                self.vocabulary,
            )
        });
    }

    fn is_finished(&self, memory: M) -> bool {
        const MOST_REMEMBERED: usize = 1 << 16;

        let (Some(test), words) = (&self.class.is_finished, memory.words()) else {
            return false;
        };
        if let Some(&known) = self.finished.lock().get(&words) {
            return known;
        }
        let codec = &self.vocabulary.codec;
        let answer = in_python(|py| test.call1(py, (codec.unpack(py, words)?,))?.extract(py));
        let mut finished = self.finished.lock();
        if finished.len() < MOST_REMEMBERED {
            finished.insert(words, answer);
        }
        answer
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
        for (name, meaning, colour, fits) in &class.states {
            description = description.state(name, Colour::hex(*colour), meaning, |it| {
                in_python(|py| {
                    fits.call1(py, (Particle::of(it, self.vocabulary),))?
                        .extract(py)
                })
            });
        }
        for (name, meaning, value) in &class.measures {
            description = description.measure(name, meaning, self.of_system(value));
        }
        self.with_checks(description)
    }
}
