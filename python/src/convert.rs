//! Values as they cross the border.

use std::borrow::Cow;

use coat_actors::{Node, Warning};

/// Python sees `bytes`.
pub(crate) type Bytes = Cow<'static, [u8]>;

pub(crate) fn integers(values: impl IntoIterator<Item = i64>) -> Bytes {
    values.into_iter().flat_map(i64::to_ne_bytes).collect()
}

pub(crate) fn coordinates(nodes: impl IntoIterator<Item = Node>) -> Bytes {
    integers(
        nodes
            .into_iter()
            .flat_map(|node| [node.x.into(), node.y.into()]),
    )
}

/// The package has checked that each coordinate fits.
pub(crate) fn nodes(bytes: &[u8]) -> Vec<Node> {
    let along = |word: [u8; 8]| i64::from_ne_bytes(word) as i32;
    let pairs = bytes.as_chunks().0.as_chunks().0.iter();
    pairs.map(|&[x, y]| Node::new(along(x), along(y))).collect()
}

pub(crate) fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("every result has text for keys")
}

pub(crate) fn texts(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}

/// Calls an options value's setter if there is a value to set.
pub(crate) trait SetSome: Sized {
    fn set_some<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<Options> SetSome for Options {}

pub(crate) fn parsed<T: std::str::FromStr>(text: Option<&String>) -> Result<Option<T>, T::Err> {
    text.map(|text| text.parse()).transpose()
}

pub(crate) fn all_parsed<T: std::str::FromStr>(texts: &[String]) -> Result<Vec<T>, T::Err> {
    texts.iter().map(|text| text.parse()).collect()
}
