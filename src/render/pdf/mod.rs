//! From this program's SVG to a PDF of one page, with real text in an embedded font.
//!
//! It knows what those pictures use: paths and text in plain colours, under transforms. The crates
//! that convert any SVG would each bring a second, older SVG parser with them.

mod font;

use std::collections::BTreeSet;
use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use resvg::tiny_skia::{PathSegment, Transform};
use resvg::usvg::{self, Node, Paint};

use self::font::Font;

/// Points to a CSS pixel.
const SCALE: f32 = 0.75;
const FONT_NAME: Name = Name(b"F");

pub(super) fn pdf(tree: &usvg::Tree) -> Vec<u8> {
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| side * SCALE);
    let mut drawing = Drawing {
        content: Content::new(),
        font: Font::new(),
        opacities: BTreeSet::new(),
    };
    drawing
        .content
        .transform([SCALE, 0.0, 0.0, -SCALE, 0.0, height]);
    drawing.group(tree.root());

    let [info, catalog, pages, page, content, font] = [1, 2, 3, 4, 5, 6].map(Ref::new);
    let mut pdf = Pdf::new();
    // It comes first, so that the start of the file tells whose it is.
    pdf.document_info(info).producer(TextStr("coat-actors"));
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    let mut page = pdf.page(page);
    page.parent(pages)
        .media_box(Rect::new(0.0, 0.0, width, height))
        .contents(content);
    let mut resources = page.resources();
    resources.fonts().pair(FONT_NAME, font);
    let mut states = resources.ext_g_states();
    for &percent in &drawing.opacities {
        states
            .insert(Name(opacity_name(percent).as_bytes()))
            .dict()
            .pair(Name(b"ca"), f32::from(percent) / 100.0);
    }
    states.finish();
    resources.finish();
    page.finish();
    pdf.stream(content, &deflate(&drawing.content.finish()))
        .filter(Filter::FlateDecode);
    drawing.font.embed(&mut pdf, font);
    pdf.finish()
}

struct Drawing {
    content: Content,
    font: Font,
    /// Of fills, in per cent.
    opacities: BTreeSet<u8>,
}

impl Drawing {
    fn group(&mut self, group: &usvg::Group) {
        self.content.save_state();
        if !group.transform().is_identity() {
            self.content.transform(matrix(group.transform()));
        }
        for node in group.children() {
            match node {
                Node::Group(inner) => self.group(inner),
                Node::Path(path) => self.path(path),
                Node::Text(text) => self.text(text),
                Node::Image(_) => unreachable!("no picture holds an image"),
            }
        }
        self.content.restore_state();
    }

    fn path(&mut self, path: &usvg::Path) {
        self.content.save_state();
        if let Some(fill) = path.fill() {
            self.set_fill(fill);
        }
        if let Some(stroke) = path.stroke() {
            self.content.set_line_width(stroke.width().get());
            let [red, green, blue] = rgb(stroke.paint());
            self.content.set_stroke_rgb(red, green, blue);
            if let Some(dashes) = stroke.dasharray() {
                self.content
                    .set_dash_pattern(dashes.iter().copied(), stroke.dashoffset());
            }
            if stroke.linejoin() == usvg::LineJoin::Round {
                self.content.set_line_join(LineJoinStyle::RoundJoin);
            }
        }
        self.outline(path);
        match (path.fill(), path.stroke()) {
            (Some(_), Some(_)) => self.content.fill_nonzero_and_stroke(),
            (Some(_), None) => self.content.fill_nonzero(),
            (None, Some(_)) => self.content.stroke(),
            (None, None) => self.content.end_path(),
        };
        self.content.restore_state();
    }

    fn outline(&mut self, path: &usvg::Path) {
        let pen = &mut self.content;
        for segment in path.data().segments() {
            match segment {
                PathSegment::MoveTo(to) => pen.move_to(to.x, to.y),
                PathSegment::LineTo(to) => pen.line_to(to.x, to.y),
                PathSegment::CubicTo(one, two, to) => {
                    pen.cubic_to(one.x, one.y, two.x, two.y, to.x, to.y)
                }
                PathSegment::Close => pen.close_path(),
                PathSegment::QuadTo(..) => unreachable!("no picture has a quadratic curve"),
            };
        }
    }

    fn text(&mut self, text: &usvg::Text) {
        for span in text.layouted() {
            self.content.save_state();
            if let Some(fill) = &span.fill {
                self.set_fill(fill);
            }
            self.content
                .begin_text()
                .set_font(FONT_NAME, span.font_size.get());
            for glyph in &span.positioned_glyphs {
                // The glyph's own transform starts from the font's units, and includes its size.
                let unscale = self.font.units_per_em / glyph.font_size();
                let place = glyph.outline_transform().pre_scale(unscale, unscale);
                let code = self.font.code(glyph.id.0 as u16, &glyph.text);
                self.content.set_text_matrix(matrix(place)).show(Str(&code));
            }
            self.content.end_text().restore_state();
        }
    }

    fn set_fill(&mut self, fill: &usvg::Fill) {
        let [red, green, blue] = rgb(fill.paint());
        self.content.set_fill_rgb(red, green, blue);
        let percent = (100.0 * fill.opacity().get()).round() as u8;
        if percent < 100 {
            self.opacities.insert(percent);
            self.content
                .set_parameters(Name(opacity_name(percent).as_bytes()));
        }
    }
}

fn opacity_name(percent: u8) -> String {
    format!("O{percent}")
}

fn rgb(paint: &Paint) -> [f32; 3] {
    let Paint::Color(colour) = paint else {
        unreachable!("no picture has a gradient or a pattern")
    };
    [colour.red, colour.green, colour.blue].map(|channel| f32::from(channel) / 255.0)
}

fn matrix(it: Transform) -> [f32; 6] {
    [it.sx, it.ky, it.kx, it.sy, it.tx, it.ty]
}

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::default());
    packer
        .write_all(bytes)
        .and_then(|()| packer.finish())
        .expect("a vector takes any write")
}
