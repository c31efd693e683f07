//! The table of means and the table of fits, as CSV and as text.

use std::fmt;

use serde::{Serialize, Serializer};

use super::curves::{Along, Curve, TRAITS, Traits};
use super::{Fit, Sample, Study};
use crate::algorithms::{is_noted_in_sweeps, note_on};
use crate::model::description::Measures;
use crate::tools::experiment::statistics::{Estimate, mean};
use crate::tools::experiment::sweep::{ALGORITHM_NOTE, as_text};

#[derive(Clone, Debug)]
enum Value {
    Text(String),
    Number(Option<f64>),
    /// Two columns of a CSV file: the value and the margin.
    Estimate(Option<Estimate>),
}

type TableRow<'a> = Vec<(&'a str, Value)>;

/// Rows of statistics. It displays as aligned text, and serializes as a list of objects with the
/// columns of its CSV. A column `NAME_ci95` is the half-width of the 95% interval of `NAME`.
#[derive(Clone, Debug)]
pub struct Table {
    /// An empty row, for the names and kinds of the columns.
    columns: Vec<(String, Value)>,
    rows: Vec<Vec<(String, Value)>>,
}

impl Study {
    /// A row for each cell.
    pub(crate) fn summary(&self) -> Table {
        let quantities = self.quantities();
        let marks = [
            !self.samples.iter().all(Sample::is_complete),
            !self.caveats().is_empty(),
            self.samples.iter().any(|sample| sample.cut_short() > 0),
        ];
        let rows: Vec<_> = self
            .samples
            .iter()
            .map(|sample| self.summary_row(sample, &quantities, marks))
            .collect();
        self.table(rows.first().cloned().unwrap_or_default(), rows)
    }

    /// A row for each model of each curve that has two points or more.
    pub(crate) fn fits(&self) -> Table {
        let mut curves = Vec::new();
        for along in [Along::Particles, Along::ObjectSize]
            .into_iter()
            .chain(self.varying_parameters())
        {
            curves.extend(
                self.quantities()
                    .into_iter()
                    .map(|y| ([y, along.name()], self.curves(y, along))),
            );
        }
        curves.push((["layer_rounds", "layer_size"], self.rounds_by_layer_size()));
        let mut rows = Vec::new();
        for (axes, curves) in curves {
            for curve in &curves.0 {
                rows.extend(curve.fits().map(|fit| fit_row(curve, axes, fit)));
            }
        }
        self.table(
            fit_columns(Default::default(), [""; 3], [None; 3], None),
            rows,
        )
    }

    fn table(&self, columns: TableRow, rows: Vec<TableRow>) -> Table {
        let has_notes = (self.samples.iter()).any(|it| is_noted_in_sweeps(&it.setup.algorithm));
        let owned = |mut row: TableRow| {
            if has_notes && let Some(("algorithm", Value::Text(name))) = row.first() {
                let note = note_on(name).unwrap_or_default();
                row.push((ALGORITHM_NOTE, Value::Text(note.into())));
            }
            row.into_iter()
                .map(|(name, value)| (name.into(), value))
                .collect()
        };
        let mut table = Table {
            columns: owned(columns),
            rows: rows.into_iter().map(owned).collect(),
        };
        if !self.names_algorithms {
            table = table.without_columns(&["algorithm", "parameters"]);
        }
        if self
            .samples
            .iter()
            .all(|sample| sample.setup.events.is_empty())
        {
            table = table.without_columns(&["events"]);
        }
        if !self.names_stopping_rules {
            table = table.without_columns(&["stopping_rule"]);
        }
        table
    }

    fn summary_row<'a>(
        &self,
        sample: &Sample,
        quantities: &[&'a str],
        [has_incomplete, has_caveats, has_reached]: [bool; 3],
    ) -> TableRow<'a> {
        let mut row = trait_columns(self.traits(&sample.setup));
        row.push(("trials", Value::Number(Some(sample.trials as f64))));
        // A trial that a test stopped has succeeded, but has not coated anything.
        let uncoated = if self.has_coatings {
            sample.cut_short()
        } else {
            0
        };
        row.push((
            self.success_word(),
            Value::Number(Some((sample.successes.len() - uncoated) as f64)),
        ));
        if has_reached && self.has_coatings {
            row.push(("reached", Value::Number(Some(sample.cut_short() as f64))));
        }
        row.extend(
            quantities
                .iter()
                .map(|&name| (name, Value::Estimate(sample.mean(name)))),
        );
        if self.has_coatings {
            let paces = || {
                sample
                    .layer_times()
                    .map(|(size, rounds)| rounds / size as f64)
            };
            // The layers of one trial are not independent, so this mean gets no interval.
            row.push((
                "layer_pace",
                Value::Number(mean(paces()).map(|pace| pace.value)),
            ));
            row.push((
                "slowest_layer_pace",
                Value::Number(paces().reduce(f64::max)),
            ));
        }
        if has_incomplete {
            row.push((
                "in_fits",
                Value::Text(if sample.is_complete() { "yes" } else { "no" }.into()),
            ));
        }
        if has_caveats {
            row.push((
                "note",
                Value::Text(
                    super::caveat(&sample.setup.scheduler)
                        .unwrap_or_default()
                        .into(),
                ),
            ));
        }
        row
    }
}

fn trait_columns(traits: Traits) -> TableRow<'static> {
    TRAITS.into_iter().zip(traits.map(Value::Text)).collect()
}

fn fit_row(curve: &Curve, [y, x]: [&str; 2], fit: Fit) -> TableRow<'static> {
    let Fit { model, line, .. } = fit;
    fit_columns(
        curve.traits.clone(),
        [y, x, model.name],
        [
            Some(fit.points as f64),
            Some(line.intercept),
            line.r_squared,
        ],
        Some(line.slope),
    )
}

fn fit_columns(
    traits: Traits,
    names: [&str; 3],
    [points, intercept, r_squared]: [Option<f64>; 3],
    slope: Option<Estimate>,
) -> TableRow<'static> {
    let mut row = trait_columns(traits);
    row.extend(
        ["y", "x", "model"]
            .into_iter()
            .zip(names.map(|name| Value::Text(name.into()))),
    );
    row.extend([
        ("points", Value::Number(points)),
        ("slope", Value::Estimate(slope)),
        ("intercept", Value::Number(intercept)),
        ("r_squared", Value::Number(r_squared)),
    ]);
    row
}

impl Table {
    pub(crate) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The text of a CSV file, with numbers to six significant digits.
    pub fn to_csv(&self) -> String {
        let spell = |(_, value)| match value {
            Value::Text(text) => as_text(&text).into_owned(),
            Value::Number(Some(number)) => rounded(number, 6),
            _ => String::new(),
        };
        let header = flattened(&self.columns).map(|(name, _)| as_text(&name).into_owned());
        let mut writer = csv::Writer::from_writer(Vec::new());
        let written = writer.write_record(header).and_then(|()| {
            self.rows
                .iter()
                .try_for_each(|row| writer.write_record(flattened(row).map(spell)))
        });
        let bytes = written.ok().and_then(|()| writer.into_inner().ok());
        String::from_utf8_lossy(&bytes.expect("memory takes any bytes")).into()
    }

    /// Keeps the rows that have, in these columns, one of the wanted combinations of text.
    pub(crate) fn rows_with<const N: usize>(
        mut self,
        columns: [&str; N],
        wanted: &[[&str; N]],
    ) -> Self {
        let has = |row: &[(String, Value)], (column, text): (&&str, &&str)| {
            row.iter().any(|(name, value)| {
                name == column && matches!(value, Value::Text(found) if found == text)
            })
        };
        self.rows.retain(|row| {
            wanted
                .iter()
                .any(|texts| columns.iter().zip(texts).all(|pair| has(row, pair)))
        });
        self
    }

    pub(crate) fn without_columns(mut self, unwanted: &[&str]) -> Self {
        for row in self.rows.iter_mut().chain([&mut self.columns]) {
            row.retain(|(name, _)| !unwanted.contains(&name.as_str()));
        }
        self
    }
}

/// With each estimate as two numbers.
fn flattened(row: &[(String, Value)]) -> impl Iterator<Item = (String, Value)> {
    row.iter().flat_map(|(name, value)| match *value {
        Value::Estimate(estimate) => vec![
            (name.clone(), Value::Number(estimate.map(|it| it.value))),
            (
                format!("{name}_ci95"),
                Value::Number(estimate.and_then(|it| it.margin)),
            ),
        ],
        _ => vec![(name.clone(), value.clone())],
    })
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Object<'a>(&'a [(String, Value)]);

        impl Serialize for Object<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(flattened(self.0).map(|(name, value)| match value {
                    Value::Text(text) => (name, text.into()),
                    Value::Number(Some(number)) => (name, Measures::as_json(number)),
                    _ => (name, serde_json::Value::Null),
                }))
            }
        }

        serializer.collect_seq(self.rows.iter().map(|row| Object(row)))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header = self
            .columns
            .iter()
            .map(|(name, _)| Value::Text(name.to_string()).to_string())
            .collect();
        let spell =
            |row: &Vec<(_, Value)>| row.iter().map(|(_, value)| value.to_string()).collect();
        let lines: Vec<Vec<String>> = [header]
            .into_iter()
            .chain(self.rows.iter().map(spell))
            .collect();
        let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
        let widths: Vec<_> = (0..self.columns.len()).filter_map(width).collect();
        for line in &lines {
            let padded: Vec<_> = line
                .iter()
                .zip(&widths)
                .map(|(text, width)| format!("{text:width$}"))
                .collect();
            writeln!(f, "{}", padded.join("  ").trim_end())?;
        }
        Ok(())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            // A file's text must not steer the terminal.
            Self::Text(ref text) if !text.is_empty() => {
                f.write_str(&text.replace(char::is_control, " "))
            }
            Self::Number(Some(number)) => f.write_str(&rounded(number, 4)),
            Self::Estimate(Some(Estimate { value, margin })) => {
                f.write_str(&rounded(value, 4))?;
                margin.map_or(Ok(()), |margin| write!(f, " ± {}", rounded(margin, 2)))
            }
            _ => f.write_str("-"),
        }
    }
}

/// To this many significant digits, but with the whole part in full and at most nine decimals.
fn rounded(number: f64, digits: i32) -> String {
    let whole_digits = number.abs().max(1e-9).log10().floor() as i32 + 1;
    let decimals = (digits - whole_digits).clamp(0, 9) as usize;
    let shortened: f64 = format!("{number:.decimals$}").parse().unwrap_or(number);
    // Adding zero turns −0 into 0.
    (shortened + 0.0).to_string()
}
