//! The names that users choose, of algorithms and of objects' files, keep their letter case.

use std::collections::HashMap;

use crate::run::registry::Registry;
use crate::tools::experiment::sweep::TrialResult;

/// Undoes a spreadsheet's change of case, so that it splits no cell. A name takes the spelling of a
/// built-in algorithm or of a row that was left alone, and failing that lower case.
pub(crate) fn restore_spelling(files: &mut [Vec<TrialResult>]) {
    let registry = Registry::built_in();
    let mut spellings = HashMap::new();
    for record in files.iter_mut().flatten() {
        let algorithm = &mut record.setup.algorithm;
        let mut built_in = registry.algorithms().iter();
        if built_in.any(|known| known.name().eq_ignore_ascii_case(algorithm)) {
            algorithm.make_ascii_lowercase();
        }
        if !record.is_recased {
            for name in [&record.setup.algorithm, &record.setup.shape] {
                // The greatest, so that the order of the rows makes no difference.
                let known: &mut String = spellings.entry(name.to_lowercase()).or_default();
                if name > known {
                    known.clone_from(name);
                }
            }
        }
    }
    for record in files.iter_mut().flatten().filter(|it| it.is_recased) {
        for name in [&mut record.setup.algorithm, &mut record.setup.shape] {
            let lower = name.to_lowercase();
            *name = spellings.get(&lower).cloned().unwrap_or(lower);
        }
    }
}
