//! The trials that a figure does not show. Each trial is in a point, or is counted here with a reason.

use std::collections::BTreeMap;

use crate::base::message::Warning;
use crate::base::wording::Thousands;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    Outcome(String),
    NoValue(String),
    Filter(String),
    /// Its curve has no other point, and the figure has longer ones.
    Alone,
    NotAboveZero,
    Extreme,
    /// The figure of layers is only of each curve's largest count.
    Smaller,
    /// It has no full layer above the first, or it has events.
    NoLayers,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct LeftOut {
    /// How many trials were read.
    pub total: usize,
    /// What is drawn upwards. A trial may be in the points of one, and not of another.
    pub columns: Vec<String>,
    /// By reason and by the place of the column.
    pub counts: BTreeMap<(Reason, usize), usize>,
}

impl LeftOut {
    pub(crate) fn add(&mut self, column: usize, reason: Reason, trials: usize) {
        if trials > 0 {
            *self.counts.entry((reason, column)).or_default() += trials;
        }
    }

    /// For under the figure.
    pub(crate) fn notes(&self) -> Vec<String> {
        let note =
            |((reason, count), columns): (_, Vec<&str>)| match columns.len() < self.columns.len() {
                true => format!(
                    "Not drawn for {}: {}.",
                    columns.join(", "),
                    self.phrase(reason, count)
                ),
                false => format!("Not drawn: {}.", self.phrase(reason, count)),
            };
        self.alike().into_iter().map(note).collect()
    }

    /// One for each count and reason, however many of these figures and tables it holds for.
    pub(crate) fn warnings<'a>(all: impl IntoIterator<Item = (&'a str, &'a Self)>) -> Vec<Warning> {
        let mut places: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (name, left_out) in all {
            // That is what the figure is for, so every sweep of a coating would get this warning.
            for (reason, count) in left_out
                .alike()
                .into_keys()
                .filter(|it| !matches!(it.0, Reason::Smaller | Reason::NoLayers))
            {
                places
                    .entry((reason, left_out.phrase(reason, count)))
                    .or_default()
                    .push(name);
            }
        }
        let warning = |((_, phrase), names): (_, Vec<_>)| {
            Warning::new(format_args!("left out of {}: {phrase}", names.join(", ")))
        };
        places.into_iter().map(warning).collect()
    }

    fn alike(&self) -> BTreeMap<(&Reason, usize), Vec<&str>> {
        let mut alike: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for ((reason, column), &count) in &self.counts {
            alike
                .entry((reason, count))
                .or_default()
                .push(&*self.columns[*column]);
        }
        alike
    }

    fn phrase(&self, reason: &Reason, count: usize) -> String {
        let why = match reason {
            Reason::Outcome(outcome) => format!("with the outcome {outcome}"),
            Reason::NoValue(column) => format!("with no value for {column}"),
            Reason::Filter(test) => format!("not passing {test}"),
            Reason::Alone => "on a curve of only one point".into(),
            Reason::NotAboveZero => "in a point that is not above zero".into(),
            Reason::Extreme => "in a point beyond 1e±100".into(),
            Reason::Smaller => "with a smaller n".into(),
            Reason::NoLayers => "with no layer to time".into(),
        };
        let [count, total] = [count, self.total].map(|it| Thousands(it as u64));
        format!("{count} of {total} trials, {why}").replace(char::is_control, " ")
    }
}
