//! A picture as pieces of SVG, which can be joined into a file or drawn one by one.

use std::fmt::{self, Write};

use super::palette;
use super::raster::{FONT_FAMILY, escape};

/// Painted on paper: the heading, the panels, and then the legend.
#[derive(Default)]
pub(crate) struct Drawing {
    pub size: [f64; 2],
    pub title: String,
    pub heading: String,
    /// The name and the SVG of each distinct glyph.
    pub glyphs: Vec<(String, String)>,
    pub panels: Vec<Panel>,
    pub legend: String,
}

/// One scene. Its coordinates count from `corner`.
#[derive(Default)]
pub(crate) struct Panel {
    pub corner: [f64; 2],
    pub below: String,
    /// Which glyphs stand where.
    pub places: Vec<(usize, [f64; 2])>,
    pub above: String,
}

impl Drawing {
    /// The SVG of each piece and where its origin goes, from the bottom up.
    pub(super) fn pieces(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        let panels = self.panels.iter().flat_map(move |panel| {
            let [left, top] = panel.corner;
            let glyphs = (panel.places.iter())
                .map(move |&(glyph, [x, y])| (&*self.glyphs[glyph].1, [left + x, top + y]));
            let [below, above] = [&panel.below, &panel.above].map(|svg| (&**svg, panel.corner));
            [below].into_iter().chain(glyphs).chain([above])
        });
        let [heading, legend] = [&self.heading, &self.legend].map(|svg| (&**svg, [0.0; 2]));
        [heading].into_iter().chain(panels).chain([legend])
    }

    pub(super) fn svg(&self) -> String {
        let mut body = String::new();
        self.write(&mut body).expect("a string takes any write");
        self.document(&body)
    }

    /// An SVG file of this size, with that content.
    pub(super) fn document(&self, body: &str) -> String {
        let [width, height] = self.size;
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FONT_FAMILY}">
<title>{}</title>
{body}</svg>
"#,
            escape(&self.title)
        )
    }

    fn write(&self, out: &mut String) -> fmt::Result {
        let ([width, height], paper) = (self.size, palette::PAPER);
        writeln!(
            out,
            r#"<rect width="{width}" height="{height}" fill="{paper}"/>"#
        )?;
        out.push_str(&self.heading);
        for (name, svg) in &self.glyphs {
            writeln!(out, r#"<defs><g id="{name}">{svg}</g></defs>"#)?;
        }
        for panel in &self.panels {
            let [left, top] = panel.corner;
            writeln!(out, r#"<g transform="translate({left} {top})">"#)?;
            out.push_str(&panel.below);
            for &(glyph, [x, y]) in &panel.places {
                let name = &self.glyphs[glyph].0;
                writeln!(
                    out,
                    r##"<use xlink:href="#{name}" x="{x:.1}" y="{y:.1}"/>"##
                )?;
            }
            writeln!(out, "{}</g>", panel.above)?;
        }
        out.write_str(&self.legend)
    }
}
