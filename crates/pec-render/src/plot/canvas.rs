//! The marks of a picture. Text is set in a built-in font, so it looks the same everywhere.

use ttf_parser::{Face, GlyphId};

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
    pub size: f64,
    /// Whether it reads upwards.
    pub is_turned: bool,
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

pub enum Mark {
    /// `dashes` lists lengths, and is empty for a solid line.
    Line {
        points: Vec<Point>,
        colour: &'static str,
        width: f64,
        dashes: &'static str,
    },
    Shape {
        points: Vec<Point>,
        colour: &'static str,
        opacity: f64,
    },
    Label(Label),
}

pub struct Label {
    pub text: String,
    pub style: Text,
    /// What the label turns about.
    pub pivot: Point,
    /// From there to the start of its baseline.
    pub shift: Point,
    /// Each with its offset, in the font's units. `None` if the viewer is to set the text.
    pub glyphs: Option<Vec<(GlyphId, f64)>>,
}

pub struct Canvas {
    pub face: Face<'static>,
    medium: Medium,
    pub marks: Vec<Mark>,
    pub lacks_glyphs: bool,
}

impl Canvas {
    pub fn new(medium: Medium) -> Self {
        let face = Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is sound");
        Self { face, medium, marks: vec![], lacks_glyphs: false }
    }

    /// Takes the font's units to the picture's.
    pub fn scale(&self, style: Text) -> f64 {
        style.size / f64::from(self.face.units_per_em())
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
        units * self.scale(style)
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
    pub fn text(&mut self, text: &str, pivot: Point, anchor: Anchor, style: Text) {
        let shift = (-self.width(text, style) * f64::from(anchor as u8) / 2.0, 0.36 * style.size);
        let is_lacking = text.chars().any(|letter| self.glyph(letter).is_none());
        self.lacks_glyphs |= is_lacking;
        let mut glyphs = Vec::new();
        let mut offset = 0.0;
        for letter in self.drawable(text).chars() {
            glyphs.extend(self.glyph(letter).filter(|_| letter != ' ').map(|glyph| (glyph, offset)));
            offset += self.advance(letter);
        }
        let glyphs = (!is_lacking || self.medium == Medium::Png).then_some(glyphs);
        self.marks.push(Mark::Label(Label { text: text.to_owned(), style, pivot, shift, glyphs }));
    }

    pub fn line(&mut self, points: &[Point], colour: &'static str, width: f64, dashes: &'static str) {
        self.marks.push(Mark::Line { points: points.to_vec(), colour, width, dashes });
    }

    pub fn shape(&mut self, points: &[Point], colour: &'static str, opacity: f64) {
        self.marks.push(Mark::Shape { points: points.to_vec(), colour, opacity });
    }

    pub fn rectangle(&mut self, (left, top): Point, (right, bottom): Point, colour: &'static str, opacity: f64) {
        self.shape(&[(left, top), (right, top), (right, bottom), (left, bottom)], colour, opacity);
    }
}
