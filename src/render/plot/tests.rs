//! Every trial of a random table is in a point of each figure, or in its notes and warnings.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::{Chart, Scale, chart_of_study, usual_charts};
use crate::runtime::Outcome;
use crate::tools::experiment::columns::Choice;
use crate::tools::experiment::study::{LeftOut, Reason};
use crate::tools::experiment::{SummaryOptions, read_study};

const HEADER: &str = "format,revision,algorithm,parameters,object,particles,arrangement,scheduler,threads,\
    trial,seed,outcome,success,rounds,moves,weight,dilation,layer_sizes,layer_rounds,stopping_rule,events,\
    nodes_struck,events_not_reached,quantities,label\n";

fn pick<T: Copy>(rng: &mut Pcg64, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

/// Also returns how many trials it has. Some rows come twice.
fn random_table(rng: &mut Pcg64) -> (String, usize) {
    let (mut text, trials) = (HEADER.to_string(), rng.random_range(1..60));
    for trial in 1..=trials {
        let rule = pick(rng, &["a,", "a,", "b,k=1", "b,k=2"]);
        let object = pick(
            rng,
            &["hexagon:1", "hexagon:1", "hexagon:2", "rod.txt@0123456789"],
        );
        let (particles, scheduler) = (
            pick(rng, &[30, 60, 90]),
            pick(rng, &["permutation", "threads"]),
        );
        let outcome = pick(
            rng,
            &[
                "coated,true",
                "coated,true",
                "reached,true",
                "limit,false",
                "invalid,false",
            ],
        );
        let (rounds, weight) = (
            rng.random_range(0..9),
            pick(rng, &["", "0", "-1.5", "2", "1e-9", "1e200"]),
        );
        let (dilation, layers) = (
            pick(rng, &["", "0", "4"]),
            pick(rng, &["", "5", "5|9", "5|5|20"]),
        );
        let events = pick(
            rng,
            &[
                "",
                "",
                "rest remove random:1",
                "rest remove random:2",
                "\"rest add 4,0\"",
            ],
        );
        let (struck, label) = (
            pick(rng, &["0,0", "0,1", "2,0"]),
            pick(rng, &["", "x", "y"]),
        );
        let row = format!(
            "5,1,{rule},{object},{particles},blob,{scheduler},1,{trial},{trial},{outcome},{rounds},7,{weight},\
            {dilation},12|18|24,{layers},default,{events},{struck},weight,{label}\n"
        );
        text += &row.repeat(pick(rng, &[1, 1, 1, 2]));
    }
    (text, trials)
}

/// Goes by the text that a reader sees.
fn accounts_for(chart: &Chart, trials: usize) -> bool {
    let notes = chart.all_notes();
    let warnings = LeftOut::warnings([("it", &chart.left_out)]);
    (0..).zip(&chart.left_out.columns).all(|(column, name)| {
        let series = chart.series().filter(|series| series.column == column);
        let drawn: usize = series.flat_map(|it| &it.points).map(|it| it.trials).sum();
        let noted = notes.iter().filter_map(|note| {
            let (columns, phrase) = note.strip_prefix("Not drawn")?.split_once(": ")?;
            let is_warned = phrase.contains("smaller n")
                || phrase.contains("no layer")
                || warnings.iter().any(|it| format!("{it}.").ends_with(phrase));
            let (count, _) = phrase.split_once(&format!(" of {trials} trials, "))?;
            (is_warned && (columns.is_empty() || columns.contains(name.as_str())))
                .then(|| count.parse::<usize>().unwrap())
        });
        drawn + noted.sum::<usize>() == trials
    })
}

#[test]
fn every_trial_is_in_a_point_or_a_note() {
    const XS: [&str; 9] = [
        "particles",
        "object_size",
        "object",
        "k",
        "random",
        "events",
        "dilation",
        "label",
        "weight",
    ];
    let folder = tempfile::tempdir().unwrap();
    let (path, mut reasons) = (
        folder.path().join("table.csv"),
        std::collections::HashSet::new(),
    );
    for seed in 0..300 {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let (text, trials) = random_table(rng);
        std::fs::write(&path, text).unwrap();
        let options = SummaryOptions::new()
            .filters(pick(rng, &[None, None, Some("rounds>2"), Some("label!=x")]))
            .include(pick(rng, &[None, Some(Outcome::Limit)]));
        let Ok(study) = read_study(&[&path], &options, None, &mut Vec::new()) else {
            assert!(trials < 12, "seed {seed}");
            continue;
        };
        let mut charts = Vec::from_iter(usual_charts(&study).into_iter().map(|(_, chart)| chart));
        for x in XS {
            let mut choice = Choice::of(x, pick(rng, &["rounds", "ratio", "weight"]));
            choice
                .y
                .extend(pick(rng, &[None, Some("success"), Some("moves")]).map(String::from));
            choice
                .by
                .extend(pick(rng, &[None, Some("algorithm"), Some("label")]).map(String::from));
            charts.extend(chart_of_study(&study, &choice));
        }
        for chart in charts.into_iter().filter(|chart| !chart.is_empty()) {
            let mut chart = chart
                .with_scales([(); 2].map(|()| pick(rng, &[Scale::Linear, Scale::Logarithmic])));
            assert!(
                accounts_for(&chart, trials),
                "seed {seed}: {:?}",
                chart.titles
            );
            reasons.extend(
                chart
                    .left_out
                    .counts
                    .keys()
                    .map(|(reason, _)| std::mem::discriminant::<Reason>(reason)),
            );
            // The planted flaw: a point or a note is lost.
            let point = chart
                .panels
                .iter_mut()
                .flat_map(|it| &mut it.series)
                .find_map(|it| {
                    let counted = it.points.iter().position(|point| point.trials > 0)?;
                    Some(it.points.remove(counted))
                });
            assert!(point.is_some() || chart.left_out.counts.pop_first().is_some());
            assert!(!accounts_for(&chart, trials), "seed {seed}");
        }
    }
    assert_eq!(reasons.len(), 8);
}
