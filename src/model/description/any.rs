//! An algorithm and its description with their types forgotten: what every tool works from.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::str::FromStr;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::measures::{Measure, Milestone};
use super::system::OfSystem;
use super::{AnySystem, Appearance, Colour, Description, Invariant};
use crate::base::error::{Error, Result, require};
use crate::instance::{
    Arrangement, Instance, Shape, Violation, coating_violation, disconnection, is_legal,
};
use crate::model::claims::Claims;
use crate::model::{Algorithm, Memory, Parameters, Rule, Words};

pub(super) type ClaimsOf = fn(&Instance) -> Box<dyn Claims>;
/// A memory's `Debug` text: on one line, or if asked on many.
type MemoryText = &'static (dyn Fn(Words, bool) -> String + Sync);
type Condition = Box<dyn Fn(&Instance) -> Result<(), Violation> + Send + Sync>;

/// Names that results and sweep files use for themselves.
const TAKEN_NAMES: &str = "activations algorithm arrangement b1 digest dilation \
    dilation_around_object error in_fits format layer_sizes layers moves note object outcome parameters particles \
    quantities radius ratio revision round rounds scheduler seconds seed success sweep threads trial trials version";

type ShapeCondition = fn(&Instance) -> Result<(), Violation>;

#[derive(Default)]
pub(crate) struct AnyDescription {
    pub about: &'static str,
    /// What every output adds to its name.
    pub note: Option<&'static str>,
    pub example: Example,
    pub is_coating: bool,
    /// A condition that does not depend on the particles' numbers.
    pub shape_condition: Option<ShapeCondition>,
    pub conditions: Vec<Condition>,
    pub success: Vec<OfSystem<bool>>,
    pub stop_test: Option<OfSystem<bool>>,
    /// The default limit of an algorithm that never comes to rest.
    pub endless_rounds: Option<u64>,
    pub may_disconnect: bool,
    /// Whether its invariants, and staying connected, are claimed only until the first fault.
    pub assumes_no_faults: bool,
    pub is_symmetric: bool,
    pub invariants: Vec<Invariant>,
    /// What should be true in some state of some run, by name.
    pub sometimes: Vec<(&'static str, OfSystem<bool>)>,
    pub measures: Vec<Measure>,
    pub milestones: Vec<Milestone>,
    pub appearance: Appearance,
    /// The statements of its analysis, for `analyse`.
    pub claims: Option<ClaimsOf>,
}

/// The instance that the command line makes when it is given none.
pub(crate) struct Example {
    pub object: &'static str,
    pub particles: usize,
    pub arrangement: Arrangement,
}

impl Default for Example {
    fn default() -> Self {
        Self {
            object: "hexagon:3",
            particles: 2000,
            arrangement: Arrangement::Blob,
        }
    }
}

impl AnyDescription {
    /// The first condition that the instance breaks.
    pub(crate) fn violation(&self, instance: &Instance) -> Option<Violation> {
        (self.shape_violation(instance)).or_else(|| self.own_violation(instance))
    }

    /// The first that it breaks however its particles are numbered.
    pub(crate) fn shape_violation(&self, instance: &Instance) -> Option<Violation> {
        let general = if self.is_coating {
            coating_violation(instance)
        } else if instance.particles().is_empty() {
            Some(Violation::no_particles())
        } else {
            disconnection(instance).filter(|_| !self.may_disconnect)
        };
        general.or_else(|| self.shape_condition?(instance).err())
    }

    pub(crate) fn own_violation(&self, instance: &Instance) -> Option<Violation> {
        self.conditions
            .iter()
            .find_map(|holds| holds(instance).err())
    }

    /// A rule whose only goal is its test for stopping has succeeded only if that passes.
    pub(crate) fn has_succeeded(&self, system: AnySystem) -> bool {
        if !self.is_coating
            && self.success.is_empty()
            && let Some(test) = &self.stop_test
        {
            return test(system);
        }
        let is_coated = || {
            let heads = system
                .particles()
                .map(|particle| (!particle.is_expanded()).then_some(particle.head));
            let heads: Option<Vec<_>> = heads.collect();
            heads.is_some_and(|heads| is_legal(system.instance.body(), &heads))
        };
        (!self.is_coating || is_coated()) && self.success.iter().all(|holds| holds(system))
    }

    pub(crate) fn passes_stop_test(&self, system: AnySystem) -> bool {
        self.stop_test.as_ref().is_some_and(|test| test(system))
    }

    /// The count of each state, `expanded`, and then the algorithm's own measures.
    pub(crate) fn measure_names(&self) -> Vec<&'static str> {
        let states = self.appearance.states.iter().map(|state| state.name);
        let own = self.measures.iter().map(|measure| measure.name);
        states.chain(["expanded"]).chain(own).collect()
    }

    /// The error says what the author of the description got wrong.
    fn check(&self, rule: &Rule) -> Result<(), String> {
        let looks = &self.appearance;
        for (kind, count, most) in [
            ("states", looks.states.len(), Appearance::MAX_STATES),
            ("arrows", looks.arrows.len(), Appearance::MAX_SYMBOLS),
            ("badges", looks.badges.len(), Appearance::MAX_SYMBOLS),
            ("shades", looks.shades.len(), Appearance::MAX_SYMBOLS),
        ] {
            require!(
                count <= most,
                "it has {count} {kind}, and the limit is {most}"
            );
        }
        for shade in &looks.shades {
            let (name, range) = (shade.name, &shade.shape);
            let length = range.end() - range.start();
            require!(
                length > 0.0 && length.is_finite(),
                "the range of the shade {name:?} must rise by a finite amount, and it is {range:?}"
            );
        }
        Shape::from_str(self.example.object).map_err(|error| error.to_string())?;

        let columns = self.columns(rule);
        let choices = rule.parameters.iter().flat_map(|it| it.choices());
        let sometimes: Vec<_> = self.sometimes.iter().map(|&(name, _)| name).collect();
        let colourings = Vec::from_iter(looks.colourings());
        let names = columns.iter().map(String::as_str).chain(colourings.clone());
        for word in names.chain(choices.copied()).chain(sometimes.clone()) {
            require!(
                is_plain(word),
                "{word:?} must be a lower-case letter and then letters, digits or _"
            );
        }
        let mut taken = FxHashSet::from_iter(TAKEN_NAMES.split(' '));
        for name in &columns {
            require!(taken.insert(name), "the name {name:?} is already in use");
        }
        let mut taken = FxHashSet::default();
        for name in sometimes {
            require!(taken.insert(name), "it has `sometimes` {name:?} twice");
        }
        let mut taken = FxHashSet::default();
        for name in colourings {
            require!(
                taken.insert(name),
                "the shade {name:?} has the name of another colouring"
            );
        }
        Ok(())
    }

    fn columns(&self, rule: &Rule) -> Vec<String> {
        let names = self.measure_names().into_iter();
        let names = names.chain(self.parameter_columns(rule)).map(String::from);
        let rounds = self.milestones.iter().map(Milestone::field);
        names.chain(rounds).collect()
    }

    /// A parameter may share its name with a measure, which then has the column.
    pub(crate) fn parameter_columns(&self, rule: &Rule) -> Vec<&'static str> {
        let names = rule.parameters.iter().map(|parameter| parameter.name);
        names
            .filter(|&name| self.measures.iter().all(|measure| measure.name != name))
            .collect()
    }
}

/// Such a word is safe as a column, a field, an identifier or the name of a file.
fn is_plain(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_lowercase())
        && word
            .chars()
            .all(|letter| matches!(letter, 'a'..='z' | '0'..='9' | '_'))
}

/// Gives the algorithm with its memory packed as this text says.
pub type Repack = &'static (dyn Fn(&str) -> Result<AnyAlgorithm> + Sync);

/// An algorithm as a value, so that it can be chosen at run time. The tools take one.
///
/// [`of`](Self::of) makes it from a type, and a [`Registry`](crate::Registry) finds it by name.
#[derive(Clone)]
pub struct AnyAlgorithm {
    pub(crate) rule: Rule,
    pub(crate) description: Arc<AnyDescription>,
    pub(crate) memory_text: MemoryText,
    pub(crate) memory_type: &'static str,
    /// Gives the same algorithm with another [packing](Rule::packing).
    pub(crate) with_packing: Option<Repack>,
    /// A hash of the code of a rule that can be edited while its name and revision stay.
    pub(crate) fingerprint: Option<Arc<str>>,
    /// Unpacks a memory, and packs it again.
    pub(crate) repack: fn(Words) -> Words,
}

impl std::fmt::Debug for AnyAlgorithm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}@{}", self.name(), self.revision())
    }
}

impl AnyAlgorithm {
    /// The algorithm of this type.
    ///
    /// # Errors
    /// If its description is wrong, as when two of its measures share a name.
    pub fn of<A: Algorithm>() -> Result<Self> {
        Self::assemble(Rule::of::<A>(), A::describe(), &|words, is_spread| {
            let memory = A::Memory::from_stored_words(words);
            if is_spread {
                format!("{memory:#?}")
            } else {
                format!("{memory:?}")
            }
        })
    }

    pub(super) fn assemble<M: Memory>(
        rule: Rule,
        mut description: Description<M>,
        memory_text: MemoryText,
    ) -> Result<Self> {
        if description.any.appearance.states.is_empty() {
            description = description
                .state(
                    "active",
                    Colour::SKY,
                    "It still responds to its neighbours.",
                    move |it| !(rule.is_finished)(it.memory.to_stored_words()),
                )
                .last_state("finished", Colour::GREEN, "It has done its part.");
        }
        description.any.check(&rule).map_err(|why| {
            Error::input(format_args!(
                "the description of {} is wrong: {why}",
                rule.name
            ))
        })?;
        let is_taken = description.any.columns(&rule).contains(&"other".into());
        let other = if is_taken { "other_state" } else { "other" };
        description.any.appearance.add_other(other);
        Ok(Self {
            rule,
            description: Arc::new(description.any),
            memory_type: std::any::type_name::<M>(),
            memory_text,
            with_packing: None,
            fingerprint: None,
            repack: |words| M::from_stored_words(words).to_stored_words(),
        })
    }

    /// Whether bits from outside the rule are those of a memory. Printing one reads every field.
    pub(crate) fn is_memory(&self, words: Words) -> bool {
        let survives = || {
            (self.memory_text)(words, false);
            (self.repack)(words) == words
        };
        catch_unwind(AssertUnwindSafe(survives)).unwrap_or(false)
    }

    /// Its [name](Algorithm::NAME).
    pub fn name(&self) -> &'static str {
        self.rule.name
    }

    /// Its [revision](Algorithm::REVISION).
    pub fn revision(&self) -> u32 {
        self.rule.revision
    }

    /// The name and the colour of each of its [states](Description::state).
    pub fn states(&self) -> impl Iterator<Item = (&'static str, Colour)> {
        let states = self.description.appearance.states.iter();
        states.map(|state| (state.name, state.shape))
    }

    pub(crate) fn parameters_on_threads(&self, given: &[(String, String)]) -> Result<Parameters> {
        let defaults = self.rule.parameters.iter().filter_map(|parameter| {
            Some((
                parameter.name.into(),
                parameter.default_on_threads?.to_string(),
            ))
        });
        self.parameters(&defaults.chain(given.iter().cloned()).collect::<Vec<_>>())
    }

    pub(crate) fn parameters(&self, given: &[(String, String)]) -> Result<Parameters> {
        Parameters::resolve(self.rule.name, self.rule.parameters, given)
    }

    /// Checks that it accepts the instance.
    ///
    /// # Errors
    /// The message names the broken condition, and a node where it breaks.
    pub fn validate(&self, instance: &Instance) -> Result<()> {
        self.description
            .violation(instance)
            .map_or(Ok(()), |violation| Err(violation.into_error()))
    }
}
