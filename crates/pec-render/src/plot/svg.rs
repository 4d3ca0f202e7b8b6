//! A canvas as an SVG document, with its letters as outlines.

use std::collections::BTreeSet;

use pec_core::one_line;
use ttf_parser::{GlyphId, OutlineBuilder};

use super::canvas::{Canvas, INK, Label, Mark, Point};

pub fn document(canvas: &Canvas, width: f64, height: f64) -> String {
    let mut used = BTreeSet::new();
    let body: String = canvas.marks.iter().map(|mark| element(mark, canvas, &mut used) + "\n").collect();
    let definition = |glyph: GlyphId| {
        let mut outline = Outline(String::new());
        canvas.face.outline_glyph(glyph, &mut outline);
        format!("<path id=\"g{}\" d=\"{}\"/>\n", glyph.0, outline.0)
    };
    let glyphs: String = used.into_iter().map(definition).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}\" \
         height=\"{height}\" viewBox=\"0 0 {width} {height}\" fill=\"{INK}\" stroke-linejoin=\"round\">\n\
         <title>The probability of each value of each fluent over time</title>\n<defs>\n{glyphs}</defs>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{body}</svg>\n"
    )
}

fn element(mark: &Mark, canvas: &Canvas, used: &mut BTreeSet<GlyphId>) -> String {
    match mark {
        Mark::Line { points, colour, width, dashes } => {
            let dashes = if dashes.is_empty() { String::new() } else { format!(r#" stroke-dasharray="{dashes}""#) };
            let points = listed(points);
            format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>"#)
        }
        Mark::Shape { points, colour, opacity } => {
            format!(r#"<polygon points="{}" fill="{colour}" fill-opacity="{opacity}"/>"#, listed(points))
        }
        Mark::Label(Label { text, style, pivot: (x, y), shift: (start, baseline), glyphs }) => {
            let turn = if style.is_turned { " rotate(-90)" } else { "" };
            let place = format!("translate({x:.1} {y:.1}){turn} translate({start:.1} {baseline:.1})");
            let label = escaped(text);
            let Some(glyphs) = glyphs else {
                let size = style.size;
                return format!(
                    r#"<text transform="{place}" font-family="sans-serif" font-size="{size}">{label}</text>"#
                );
            };
            used.extend(glyphs.iter().map(|(glyph, _)| glyph));
            let letter =
                |(glyph, offset): &(GlyphId, f64)| format!(r##"<use xlink:href="#g{}" x="{offset}"/>"##, glyph.0);
            let letters: String = glyphs.iter().map(letter).collect();
            let scale = canvas.scale(*style);
            format!(r#"<g transform="{place} scale({scale:.6} -{scale:.6})"><title>{label}</title>{letters}</g>"#)
        }
    }
}

fn escaped(text: &str) -> String {
    one_line(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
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
