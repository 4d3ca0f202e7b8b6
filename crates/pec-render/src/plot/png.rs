//! A canvas as a PNG file.

use tiny_skia::{Color, FillRule, LineJoin, Paint, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};
use ttf_parser::OutlineBuilder;

use super::canvas::{Canvas, INK, Label, Mark, Point};

/// Pixels to a unit of the canvas.
const SCALE: f32 = 2.5;

/// `None` if the picture is too large.
pub fn encoded(canvas: &Canvas, width: f64, height: f64) -> Option<Vec<u8>> {
    let mut pixels = Pixmap::new((width as f32 * SCALE) as u32, (height as f32 * SCALE) as u32)?;
    pixels.fill(Color::WHITE);
    for mark in &canvas.marks {
        draw(mark, canvas, &mut pixels);
    }
    pixels.encode_png().ok()
}

/// `None` for a mark that covers nothing.
fn draw(mark: &Mark, canvas: &Canvas, pixels: &mut Pixmap) -> Option<()> {
    let zoom = Transform::from_scale(SCALE, SCALE);
    match mark {
        Mark::Line { points, colour, width, dashes } => {
            let dash = StrokeDash::new(dashes.split(' ').filter_map(|length| length.parse().ok()).collect(), 0.0);
            let stroke = Stroke { width: *width as f32, line_join: LineJoin::Round, dash, ..Stroke::default() };
            pixels.stroke_path(&through(points)?, &paint(colour, 1.0)?, &stroke, zoom, None);
        }
        Mark::Shape { points, colour, opacity } => {
            pixels.fill_path(&through(points)?, &paint(colour, *opacity)?, FillRule::Winding, zoom, None);
        }
        Mark::Label(Label { style, pivot, shift, glyphs, .. }) => {
            let scale = canvas.scale(*style) as f32;
            let place = zoom
                .pre_translate(pivot.0 as f32, pivot.1 as f32)
                .pre_rotate(if style.is_turned { -90.0 } else { 0.0 })
                .pre_translate(shift.0 as f32, shift.1 as f32)
                .pre_scale(scale, -scale);
            for &(glyph, offset) in glyphs.as_ref()? {
                let mut outline = Outline(PathBuilder::new());
                canvas.face.outline_glyph(glyph, &mut outline);
                let Some(path) = outline.0.finish() else { continue };
                pixels.fill_path(
                    &path,
                    &paint(INK, 1.0)?,
                    FillRule::Winding,
                    place.pre_translate(offset as f32, 0.0),
                    None,
                );
            }
        }
    }
    Some(())
}

fn through(points: &[Point]) -> Option<tiny_skia::Path> {
    let (first, others) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(first.0 as f32, first.1 as f32);
    others.iter().for_each(|&(x, y)| path.line_to(x as f32, y as f32));
    path.finish()
}

/// `colour` is `#rrggbb`.
fn paint(colour: &str, opacity: f64) -> Option<Paint<'static>> {
    let [_, red, green, blue] = u32::from_str_radix(&colour[1..], 16).ok()?.to_be_bytes();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity).round() as u8);
    Some(paint)
}

struct Outline(PathBuilder);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
