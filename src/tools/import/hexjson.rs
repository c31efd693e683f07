//! HexJSON, the format of Open Innovations' hex maps. It names its own layout.

use serde_json::Value;

use super::{Layout, TextLines};
use crate::base::error::{Error, Result};
use crate::instance::file::excerpt;
use crate::lattice::Node;

pub(super) fn nodes(lines: &TextLines, asked: Option<Layout>) -> Result<Vec<Node>> {
    let text: String = lines
        .iter()
        .flat_map(|(_, line)| [line.as_str(), "\n"])
        .collect();
    let map: Value = serde_json::from_str(&text).map_err(Error::input)?;
    let parse = |name: &str| {
        name.parse::<Layout>()
            .map_err(|_| Error::input(format_args!("the layout {} is unknown", excerpt(name))))
    };
    let layout = match (map["layout"].as_str().map(parse).transpose()?, asked) {
        (Some(stated), Some(asked)) if stated != asked => {
            return Err(Error::input(format_args!(
                "the file states the layout {}; leave out `layout`",
                map["layout"]
            ))
            .naming(&["layout"]));
        }
        (Some(layout), _) | (_, Some(layout)) => layout,
        (None, None) => return Err(Layout::request("the file states no layout;")),
    };
    let hexes = map["hexes"]
        .as_object()
        .ok_or_else(|| Error::input("the file has no object named `hexes`"))?;
    let node = |(name, hex): (&String, &Value)| {
        let [q, r] = ["q", "r"].map(|axis| {
            let number = hex[axis]
                .as_f64()
                .or_else(|| hex[axis].as_str()?.trim().parse().ok());
            let whole = number.filter(|&number| f64::from(number as i32) == number);
            whole.map(|number| number as i32).ok_or_else(|| {
                Error::input(format_args!(
                    "the hex {} has no whole number {axis}",
                    excerpt(name)
                ))
            })
        });
        Ok(layout.node(q?, r?))
    };
    hexes.iter().map(node).collect()
}
