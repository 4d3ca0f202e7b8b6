//! An SVG document. Its text is drawn as outlines from a built-in font, so it looks the same everywhere.

use std::collections::BTreeMap;
use std::fmt::Write;

use pec_core::one_line;
use ttf_parser::{Face, GlyphId, OutlineBuilder};

pub const INK: &str = "#222222";
pub const FAINT: &str = "#e2e2e2";

pub type Point = (f64, f64);

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub struct Text {
    size: f64,
    /// Whether it reads upwards.
    is_turned: bool,
}

impl Text {
    pub const TITLE: Self = Self { size: 13.0, is_turned: false };
    pub const LABEL: Self = Self { size: 11.0, is_turned: false };
    pub const SMALL: Self = Self { size: 9.5, is_turned: false };
    pub const UPWARDS: Self = Self { is_turned: true, ..Self::SMALL };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    /// A viewer will be there to supply the letters that the font lacks.
    Svg,
    Png,
}

pub struct Canvas {
    face: Face<'static>,
    medium: Medium,
    glyphs: BTreeMap<u16, String>,
    body: String,
    pub lacks_glyphs: bool,
}

fn escaped(text: &str) -> String {
    one_line(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Canvas {
    pub fn new(medium: Medium) -> Self {
        let face = Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is sound");
        Self { face, medium, glyphs: BTreeMap::new(), body: String::new(), lacks_glyphs: false }
    }

    /// `None` too for scripts that run from the right or change shape, which need more than outlines.
    fn glyph(&self, letter: char) -> Option<GlyphId> {
        self.face.glyph_index(letter).filter(|_| !('\u{590}'..'\u{1000}').contains(&letter))
    }

    /// `text` as it will be drawn.
    fn drawable(&self, text: &str) -> String {
        let spelled = |letter: char| match self.glyph(letter) {
            None if self.medium == Medium::Png => format!("‹{:X}›", u32::from(letter)),
            _ => letter.to_string(),
        };
        text.chars().map(spelled).collect()
    }

    /// In the font's units.
    fn advance(&self, letter: char) -> f64 {
        self.glyph(letter)
            .and_then(|glyph| self.face.glyph_hor_advance(glyph))
            .unwrap_or(self.face.units_per_em())
            .into()
    }

    pub fn width(&self, text: &str, style: Text) -> f64 {
        let units: f64 = self.drawable(text).chars().map(|letter| self.advance(letter)).sum();
        units * style.size / f64::from(self.face.units_per_em())
    }

    pub fn shortened(&self, text: &str, style: Text, room: f64) -> String {
        let mut used = 0.0;
        let overflow = text.char_indices().find(|&(_, letter)| {
            used += self.width(letter.encode_utf8(&mut [0; 4]), style);
            used > room
        });
        overflow.map_or_else(
            || text.to_owned(),
            |(end, _)| format!("{}…", &text[..text.floor_char_boundary(end.saturating_sub(1))]),
        )
    }

    /// The point is halfway up the letters.
    pub fn text(&mut self, text: &str, (x, y): Point, anchor: Anchor, style: Text) {
        let start = -self.width(text, style) * f64::from(anchor as u8) / 2.0;
        let (turn, baseline) = (if style.is_turned { " rotate(-90)" } else { "" }, 0.36 * style.size);
        let (place, label) =
            (format!("translate({x:.1} {y:.1}){turn} translate({start:.1} {baseline:.1})"), escaped(text));
        let is_lacking = text.chars().any(|letter| self.glyph(letter).is_none());
        self.lacks_glyphs |= is_lacking;
        if is_lacking && self.medium == Medium::Svg {
            let size = style.size;
            return self.add(format_args!(
                r#"<text transform="{place}" font-family="sans-serif" font-size="{size}">{label}</text>"#
            ));
        }
        let (scale, mut offset, mut letters) = (style.size / f64::from(self.face.units_per_em()), 0.0, String::new());
        for letter in self.drawable(text).chars() {
            if let Some(glyph) = self.glyph(letter).filter(|_| letter != ' ') {
                self.glyphs.entry(glyph.0).or_insert_with(|| {
                    let mut outline = Outline(String::new());
                    self.face.outline_glyph(glyph, &mut outline);
                    outline.0
                });
                let _ = write!(letters, r##"<use xlink:href="#g{}" x="{offset}"/>"##, glyph.0);
            }
            offset += self.advance(letter);
        }
        self.add(format_args!(
            r#"<g transform="{place} scale({scale:.6} -{scale:.6})"><title>{label}</title>{letters}</g>"#
        ));
    }

    /// `dashes` is empty for a solid line.
    pub fn line(&mut self, points: &[Point], colour: &str, width: f64, dashes: &str) {
        let dashes = if dashes.is_empty() { String::new() } else { format!(r#" stroke-dasharray="{dashes}""#) };
        let points = listed(points);
        self.add(format_args!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>"#
        ));
    }

    pub fn shape(&mut self, points: &[Point], colour: &str, opacity: f64) {
        self.add(format_args!(r#"<polygon points="{}" fill="{colour}" fill-opacity="{opacity}"/>"#, listed(points)));
    }

    pub fn rectangle(&mut self, (left, top): Point, (right, bottom): Point, colour: &str, opacity: f64) {
        self.shape(&[(left, top), (right, top), (right, bottom), (left, bottom)], colour, opacity);
    }

    fn add(&mut self, element: std::fmt::Arguments) {
        let _ = writeln!(self.body, "{element}");
    }

    pub fn finish(self, width: f64, height: f64) -> String {
        let (width, height, body) = (width.ceil(), height.ceil(), self.body);
        let glyphs: String =
            self.glyphs.iter().map(|(id, outline)| format!("<path id=\"g{id}\" d=\"{outline}\"/>\n")).collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}\" \
             height=\"{height}\" viewBox=\"0 0 {width} {height}\" fill=\"{INK}\" stroke-linejoin=\"round\">\n\
             <title>The probability of each value of each fluent over time</title>\n<defs>\n{glyphs}</defs>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{body}</svg>\n"
        )
    }
}

fn listed(points: &[Point]) -> String {
    points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}

struct Outline(String);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0 += &format!("M{x} {y}");
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0 += &format!("L{x} {y}");
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0 += &format!("Q{x1} {y1} {x} {y}");
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0 += &format!("C{x1} {y1} {x2} {y2} {x} {y}");
    }

    fn close(&mut self) {
        self.0.push('Z');
    }
}
