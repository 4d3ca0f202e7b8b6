//! A timeline as a picture: a panel for each fluent, above the actions and the time axis.

mod axis;
mod canvas;
mod panel;
mod png;
mod strips;
mod svg;

use pec_core::{Diagnostic, DiagnosticKind, Remedy, counted};
use pec_solve::Timeline;

use axis::Axis;
use canvas::{Anchor, Canvas, Text};
use panel::Panel;
use strips::Strips;

pub use canvas::Medium;

const MOST_PANELS: usize = 200;
/// Of very many fluents.
const HIGHLIGHTS: usize = 12;
const MARGIN: f64 = 14.0;

fn check_size(fluents: usize) -> Result<(), Diagnostic> {
    match fluents {
        0 => Err(Diagnostic::error(DiagnosticKind::Picture, "the domain has no fluent to plot")),
        1..=MOST_PANELS => Ok(()),
        _ => Err(Diagnostic::error(
            DiagnosticKind::Limit,
            format!("{fluents} fluents are past the limit of {MOST_PANELS} panels in a plot"),
        )
        .hint(Remedy::ChooseFluents)),
    }
}

pub struct Picture {
    pub bytes: Vec<u8>,
    pub warning: Option<Diagnostic>,
}

impl Picture {
    pub fn draw(timeline: &Timeline, medium: Medium) -> Result<Self, Diagnostic> {
        let Timeline { domain, given, .. } = timeline;
        let highlights = timeline.highlights(HIGHLIGHTS);
        let fluents = highlights.as_ref().map_or(&timeline.fluents, |own| &own.fluents);
        check_size(fluents.len())?;
        // Many fluents go in several columns of smaller panels, each column with its own axis.
        let (columns, plot_width, panel_height) = match fluents.len() {
            ..=6 => (1, 560.0, 104.0),
            7..=16 => (2, 360.0, 72.0),
            17..=36 => (3, 280.0, 56.0),
            _ => (4, 240.0, 48.0),
        };
        let mut canvas = Canvas::new(medium);
        let mut axis = Axis::new(domain, timeline, plot_width);
        let panels: Vec<_> = fluents.iter().map(|&fluent| Panel::new(domain, timeline, fluent, &axis)).collect();
        let strips = Strips::new(domain, given, &axis, if columns == 1 { 8 } else { 3 });
        let left = strips.label_width(&canvas).max(42.0) + 8.0;
        let column_width =
            left + plot_width + panels.iter().map(|panel| panel.legend_width(&canvas)).fold(0.0, f64::max);
        let width = MARGIN + columns as f64 * (column_width + MARGIN);

        let mut top = MARGIN;
        let observed =
            domain.observed(&given.query).count() + domain.observations.as_ref().map_or(0, |own| own.pieces.len());
        let parts: Vec<_> =
            (observed > 0).then(|| counted(observed, "observation")).into_iter().chain(given.evidence_text()).collect();
        let evidence = (!parts.is_empty()).then(|| format!("given {}", parts.join(", and ")));
        for caption in highlights.iter().map(|own| &own.note).chain(&evidence) {
            let caption = canvas.shortened(caption, Text::LABEL, width - 2.0 * MARGIN - left);
            canvas.text(&caption, (MARGIN + left, top + 8.0), Anchor::Start, Text::LABEL);
            top += 20.0;
        }
        let mut bottom = top;
        for (column, panels) in panels.chunks(panels.len().div_ceil(columns)).enumerate() {
            axis.left = MARGIN + column as f64 * (column_width + MARGIN) + left;
            let below = panels
                .iter()
                .fold(top, |y, panel| panel.draw(&mut canvas, &axis, strips.shaded(&axis), y, panel_height));
            let below = strips.draw(&mut canvas, &axis, below);
            bottom = axis.draw(&mut canvas, below).max(bottom);
        }
        let warning = (medium == Medium::Png && canvas.lacks_glyphs).then(|| {
            Diagnostic::warning(
                DiagnosticKind::Picture,
                "the built-in font lacks some letters of the names, so the picture shows their codes",
            )
            .hint("an SVG file keeps such names as text")
        });
        let width = width.ceil();
        let height = (bottom + MARGIN).ceil();
        let bytes = match medium {
            Medium::Svg => Some(svg::document(&canvas, width, height).into_bytes()),
            Medium::Png => png::encoded(&canvas, width, height),
        };
        let too_large = || Diagnostic::error(DiagnosticKind::Picture, "the picture is too large to draw");
        Ok(Self { bytes: bytes.ok_or_else(too_large)?, warning })
    }
}
