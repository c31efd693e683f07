//! The table of means and the table of fits.

use super::table::{Table, TableRow, Value};
use super::{Curve, Fit, Sample, Study, TRAITS, caveat};
use crate::algorithms::note_on;
use crate::runtime::Outcome;
use crate::tools::experiment::columns::{Choice, Row};
use crate::tools::experiment::statistics::{mean, share};
use crate::tools::experiment::sweep::{ALGORITHM_NOTE, EVENTS, STOPPING_RULE};

/// A row's columns, each with whether it needs that column. One that no row needs is left out.
type Columns = Vec<(String, Value, bool)>;

impl Study {
    /// A row for each cell.
    pub(crate) fn summary(&self) -> Table {
        let quantities = self.quantities();
        let rows = Vec::from_iter(
            self.samples
                .iter()
                .map(|it| self.summary_row(it, &quantities)),
        );
        table(rows.first().cloned().unwrap_or_default(), rows)
    }

    /// A row for each model of each curve that has two points or more.
    pub(crate) fn fits(&self) -> Table {
        let quantities = self.quantities();
        let axes = (self.varying_settings().into_iter())
            .flat_map(|x| quantities.iter().map(move |&y| [y, x]));
        let figures = (axes.map(|[y, x]| ([y, x], self.curves(&Choice::of(x, y)))))
            .chain([(["layer_rounds", "layer_size"], self.rounds_by_layer_size())]);
        let mut rows = Vec::new();
        for (axes, curves) in figures.filter(|(_, curves)| curves.x_names.is_empty()) {
            for curve in &curves.all {
                rows.extend(curve.fits().map(|fit| self.fit_row(curve, axes, Some(fit))));
            }
        }
        table(self.fit_row(&Curve::default(), [""; 2], None), rows)
    }

    fn summary_row(&self, sample: &Sample, quantities: &[&str]) -> Columns {
        let Sample {
            setup,
            rows,
            filtered,
        } = sample;
        let count = |test: &dyn Fn(&Row) -> bool| rows.iter().filter(|row| test(row)).count();
        let number = |count: usize| Value::Number(Some(count as f64));
        let values =
            |y| Vec::from_iter(rows.iter().filter_map(|row| self.value(setup, row, y).ok()));
        // A trial that a test stopped has succeeded, but has not coated anything.
        let reached =
            count(&|row| self.has_coatings && row.is_success() && row.ended(Outcome::Reached));
        let spared = count(&Row::is_spared);
        let is_hollow = spared + filtered > 0 || count(&|row| self.is_in_means(row)) < rows.len();
        let counted = rows.iter().filter(|row| self.is_in_means(row));
        let paces = Vec::from_iter(
            counted
                .flat_map(|row| sample.layer_times(row))
                .map(|(size, rounds)| rounds / size as f64),
        );
        let (success, note) = (share(&values(Choice::SUCCESS)), caveat(&setup.scheduler));

        let mut row = self.trait_columns(self.traits(setup));
        let mut add = |name: &str, value, is_needed| row.push((name.into(), value, is_needed));
        add("trials", number(rows.len()), true);
        add(
            self.success_word(),
            number(count(&Row::is_success) - reached),
            true,
        );
        add("reached", number(reached), reached > 0);
        for &name in quantities {
            let values = values(name);
            add(name, Value::Estimate(mean(&values)), true);
            add(
                &format!("{name}_count"),
                number(values.len()),
                (1..rows.len()).contains(&values.len()),
            );
        }
        // The layers of one trial are not independent, so this mean gets no interval.
        add(
            "layer_pace",
            Value::Number(mean(&paces).map(|it| it.value)),
            self.has_coatings,
        );
        add(
            "slowest_layer_pace",
            Value::Number(paces.into_iter().reduce(f64::max)),
            self.has_coatings,
        );
        add(
            "in_fits",
            text(if is_hollow { "no" } else { "yes" }),
            is_hollow,
        );
        add("note", text(note.unwrap_or_default()), note.is_some());
        add("filtered_out", number(*filtered), *filtered > 0);
        add("spared", number(spared), spared > 0);
        add("success", Value::Number(success.map(|it| it.value)), true);
        add(
            "success_low95",
            Value::Number(success.map(|it| it.bounds()[0])),
            true,
        );
        add(
            "success_high95",
            Value::Number(success.map(|it| it.bounds()[1])),
            true,
        );
        row.push(Self::note_column(&setup.algorithm));
        row
    }

    fn fit_row(&self, curve: &Curve, [y, x]: [&str; 2], fit: Option<Fit>) -> Columns {
        let own = [
            ("y", text(y)),
            ("x", text(x)),
            ("model", text(fit.map_or("", |it| it.model.name))),
            ("points", Value::Number(fit.map(|it| it.points as f64))),
            ("slope", Value::Estimate(fit.map(|it| it.line.slope))),
            ("intercept", Value::Number(fit.map(|it| it.line.intercept))),
            (
                "r_squared",
                Value::Number(fit.and_then(|it| it.line.r_squared)),
            ),
        ];
        let mut row = self.trait_columns(curve.traits.clone());
        row.extend(own.map(|(name, value)| (name.into(), value, true)));
        row.push(Self::note_column(&curve.traits[0]));
        row
    }

    fn trait_columns(&self, traits: [String; TRAITS.len()]) -> Columns {
        let is_needed = |name| match name {
            EVENTS => self.has_events,
            STOPPING_RULE => self.names_stopping_rules,
            _ => true,
        };
        let column = |(name, value): (&'static str, String)| {
            (name.into(), Value::Text(value), is_needed(name))
        };
        TRAITS.into_iter().zip(traits).map(column).collect()
    }

    fn note_column(algorithm: &str) -> (String, Value, bool) {
        let note = note_on(algorithm);
        (
            ALGORITHM_NOTE.into(),
            text(note.unwrap_or_default()),
            note.is_some(),
        )
    }
}

fn text(text: &str) -> Value {
    Value::Text(text.into())
}

/// `model` is any row with these columns, which names them if there are no rows.
fn table(model: Columns, rows: Vec<Columns>) -> Table {
    let is_needed = |place: usize| rows.iter().chain([&model]).any(|row| row[place].2);
    let kept = Vec::from_iter((0..model.len()).filter(|&place| is_needed(place)));
    let needed = |row: &Columns| -> TableRow {
        kept.iter()
            .map(|&at| (row[at].0.clone(), row[at].1.clone()))
            .collect()
    };
    Table {
        columns: needed(&model),
        rows: rows.iter().map(needed).collect(),
    }
}
