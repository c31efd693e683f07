//! Which fields differ between two memories. The tools know a memory only by its `Debug` text, so
//! that is what is taken apart.

use std::fmt;

use serde::Serialize;

use crate::model::Words;
use crate::model::description::AnyAlgorithm;

/// The name of a memory that is compared as a whole.
const WHOLE: &str = "memory";

/// A field of a memory, before and after. A `Debug` text may leave a field out, which is `None`.
#[derive(Debug, PartialEq, Eq, Serialize)]
pub(crate) struct FieldChange {
    /// A path, such as `seat.tokens[1]`.
    pub field: String,
    pub before: Option<String>,
    pub after: Option<String>,
}

impl fmt::Display for FieldChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, after] =
            [&self.before, &self.after].map(|text| text.as_deref().unwrap_or("(absent)"));
        write!(f, "{}: {before} -> {after}", self.field)
    }
}

/// Empty only if the memories are the same. If their texts hide the difference, it gives their bits.
pub(crate) fn field_changes(
    algorithm: &AnyAlgorithm,
    before: Words,
    after: Words,
) -> Vec<FieldChange> {
    if before == after {
        return Vec::new();
    }
    let [was, now] = [before, after].map(|memory| (algorithm.memory_text)(memory, false));
    let mut changes = Vec::new();
    compare("", Some(&was), Some(&now), &mut changes);
    if changes.is_empty() {
        let [was, now] = [before, after].map(hexadecimal);
        compare("bits", Some(&was), Some(&now), &mut changes);
    }
    changes
}

fn hexadecimal(words: Words) -> String {
    match words {
        [low, 0, 0] => format!("{low:#x}"),
        [low, middle, 0] => format!("{middle:#x}{low:032x}"),
        [low, middle, high] => format!("{high:#x}{middle:032x}{low:032x}"),
    }
}

fn compare(path: &str, before: Option<&str>, after: Option<&str>, changes: &mut Vec<FieldChange>) {
    if before == after {
        return;
    }
    let found = changes.len();
    if let Some(was) = before.and_then(Compound::parse)
        && let Some(now) = after.and_then(Compound::parse)
        && (was.name, was.bracket) == (now.name, now.bracket)
    {
        compare_parts(path, &was, &now, changes);
    }
    if changes.len() == found {
        changes.push(FieldChange {
            field: if path.is_empty() { WHOLE } else { path }.into(),
            before: before.map(String::from),
            after: after.map(String::from),
        });
    }
}

/// Adds nothing if the two are better shown whole.
fn compare_parts(path: &str, was: &Compound, now: &Compound, changes: &mut Vec<FieldChange>) {
    let owner = if path.is_empty() { WHOLE } else { path };
    match (was.bracket, &was.parts[..], &now.parts[..]) {
        ('{', ..) => {
            if let Some((was, now)) = was.fields().zip(now.fields()) {
                compare_fields(path, &was, &now, changes);
            }
        }
        // A wrapper such as `Some` adds nothing to a path, and stays around a plain value.
        ('(', [was], [now]) => {
            let mut inner = Vec::new();
            compare(path, Some(was), Some(now), &mut inner);
            changes.extend(inner.into_iter().filter(|change| change.field != owner));
        }
        (bracket, was, now) if was.len() == now.len() => {
            for (index, (was, now)) in was.iter().zip(now).enumerate() {
                let path = match bracket {
                    '[' => format!("{owner}[{index}]"),
                    _ => format!("{owner}.{index}"),
                };
                compare(&path, Some(was), Some(now), changes);
            }
        }
        _ => {}
    }
}

/// A name and the text of its value.
type Field<'a> = (&'a str, &'a str);

/// Fields that share a name are numbered, as in a list.
fn compare_fields(path: &str, was: &[Field], now: &[Field], changes: &mut Vec<FieldChange>) {
    let mut compared = Vec::new();
    for &(name, _) in was.iter().chain(now) {
        if compared.contains(&name) {
            continue;
        }
        compared.push(name);
        let [was, now] = [was, now].map(|fields| {
            let named = fields.iter().filter(|field| field.0 == name);
            named.map(|field| field.1).collect::<Vec<_>>()
        });
        let (dot, count) = (
            if path.is_empty() { "" } else { "." },
            was.len().max(now.len()),
        );
        for index in 0..count {
            let path = match count {
                1 => format!("{path}{dot}{name}"),
                _ => format!("{path}{dot}{name}[{index}]"),
            };
            compare(
                &path,
                was.get(index).copied(),
                now.get(index).copied(),
                changes,
            );
        }
    }
}

/// A text of the form `Name { a: 1, b: 2 }`, `Name(1, 2)` or `[1, 2]`.
struct Compound<'a> {
    name: &'a str,
    bracket: char,
    parts: Vec<&'a str>,
}

impl<'a> Compound<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (name, rest) = text.split_at(text.find(['{', '(', '['])?);
        let mut closers = Vec::new();
        let (mut parts, mut part_start) = (Vec::new(), 1);
        let mut letters = rest.char_indices();
        while let Some((at, letter)) = letters.next() {
            match letter {
                '{' => closers.push('}'),
                '(' => closers.push(')'),
                '[' => closers.push(']'),
                '}' | ')' | ']' if closers.pop() != Some(letter) => return None,
                '"' | '\'' => skip_quoted(&mut letters, letter)?,
                _ => {}
            }
            if closers.is_empty() || (letter == ',' && closers.len() == 1) {
                parts.push(rest[part_start..at].trim());
                part_start = at + 1;
            }
            if closers.is_empty() {
                break;
            }
        }
        // `..` ends a struct that has more fields than it shows.
        parts.retain(|part| !matches!(*part, "" | ".."));
        (closers.is_empty() && part_start == rest.len()).then_some(Self {
            name,
            bracket: rest.chars().next()?,
            parts,
        })
    }

    /// `None` if some part has no name, as in a set.
    fn fields(&self) -> Option<Vec<Field<'a>>> {
        let is_name = |name: &str| name.chars().all(|it| it.is_alphanumeric() || it == '_');
        let field = |part: &&'a str| part.split_once(": ").filter(|(name, _)| is_name(name));
        self.parts.iter().map(field).collect()
    }
}

/// Moves past the closing quote, if there is one.
fn skip_quoted(letters: &mut std::str::CharIndices, quote: char) -> Option<()> {
    loop {
        match letters.next()?.1 {
            '\\' => _ = letters.next(),
            letter if letter == quote => return Some(()),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    use super::*;

    fn changes(before: &str, after: &str) -> Vec<String> {
        let mut changes = Vec::new();
        compare("", Some(before), Some(after), &mut changes);
        changes.iter().map(ToString::to_string).collect()
    }

    #[test]
    fn only_the_fields_that_differ_are_named() {
        for (before, after, expected) in [
            (
                "M { a: 1, b: 2, c: 3 }",
                "M { a: 0, b: 2, c: 4 }",
                "a: 1 -> 0; c: 3 -> 4",
            ),
            (
                "M { s: S { a: 1, b: 2 } }",
                "M { s: S { a: 1, b: 3 } }",
                "s.b: 2 -> 3",
            ),
            (
                "M { s: Some(S { a: 1 }) }",
                "M { s: Some(S { a: 2 }) }",
                "s.a: 1 -> 2",
            ),
            (
                "M { p: Some(port 1) }",
                "M { p: Some(port 2) }",
                "p: Some(port 1) -> Some(port 2)",
            ),
            (
                "M { q: [(1, 2), (3, 4)] }",
                "M { q: [(1, 2), (3, 5)] }",
                "q[1].1: 4 -> 5",
            ),
            ("M { q: [1] }", "M { q: [1, 2] }", "q: [1] -> [1, 2]"),
            (
                "M { a: 1, .. }",
                "M { b: 2, .. }",
                "a: 1 -> (absent); b: (absent) -> 2",
            ),
            ("M { s: 1, s: 2 }", "M { s: 1 }", "s[1]: 2 -> (absent)"),
            (
                "M { s: A { a: 1 } }",
                "M { s: B { a: 1 } }",
                "s: A { a: 1 } -> B { a: 1 }",
            ),
            (
                r#"M { t: "\", }", c: '(' }"#,
                r#"M { t: "\", }", c: ',' }"#,
                "c: '(' -> ','",
            ),
            ("Queue([1, 2])", "Queue([1, 3])", "memory[1]: 2 -> 3"),
        ] {
            assert_eq!(changes(before, after).join("; "), expected);
        }
    }

    #[test]
    fn any_other_text_is_compared_whole() {
        for (before, after) in [
            ("1", "2"),
            ("Idle", "Follower(port 1)"),
            ("Follower(port 1)", "Follower(port 2)"),
            ("{1, 2}", "{1, 3}"),
            ("M { a: 1 } é", "M { a: 2 } é"),
            ("[0, 1)", "[0, 2)"),
            ("M { a: 1, b: 2 }", "M { b: 2, a: 1 }"),
        ] {
            assert_eq!(
                changes(before, after),
                [format!("memory: {before} -> {after}")]
            );
        }
    }

    #[test]
    fn no_difference_is_lost_whatever_the_text() {
        let pieces = [
            "{", "}", "(", ")", "[", "]", ", ", "a: ", "é", "\"", "'", "\\", "1", "..",
        ];
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        for _ in 0..20_000 {
            let [open, close] = *[["M { ", " }"], ["(", ")"], ["[", "]"]]
                .choose(&mut random)
                .unwrap();
            let [before, after] = [(); 2].map(|()| {
                let length = random.random_range(0..6);
                let inside = (0..length).map(|_| *pieces.choose(&mut random).unwrap());
                format!("{open}{}{close}", inside.collect::<String>())
            });
            assert_eq!(changes(&before, &after).is_empty(), before == after);
        }
    }

    #[test]
    fn a_change_that_the_text_hides_is_shown_in_bits() {
        let algorithm = AnyAlgorithm {
            memory_text: &|_, _| "Secret".into(),
            ..AnyAlgorithm::of::<crate::Coating>().unwrap()
        };
        let [change] = &field_changes(&algorithm, [10, 0, 0], [1, 2, 0])[..] else {
            panic!("one change is expected")
        };
        assert_eq!(change.to_string(), format!("bits: 0xa -> 0x2{:032}", 1));
    }
}
