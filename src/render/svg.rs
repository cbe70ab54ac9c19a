//! Panels side by side in one SVG, and what they have in common.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::Scale;
use crate::error::{Error, Result};

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;
pub(super) type Drawn<T = ()> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;

pub(super) const FONT: (&str, u32) = ("sans-serif", 16);
const PANEL: (u32, u32) = (720, 480);

/// A [`Chart`](super::Chart) or a [`Map`](super::Map).
pub(crate) trait Panel {
    fn draw(&self, area: &Area<'_>) -> Drawn;
}

impl Panel for Box<dyn Panel> {
    fn draw(&self, area: &Area<'_>) -> Drawn {
        self.as_ref().draw(area)
    }
}

/// The panels in rows of `columns`, as one SVG. Box them to mix charts and maps.
pub(crate) fn svg(panels: &[impl Panel], columns: usize) -> Result<String> {
    let columns = columns.clamp(1, panels.len().max(1));
    let rows = panels.len().div_ceil(columns).max(1);
    let size = (PANEL.0 * columns as u32, PANEL.1 * rows as u32);
    let mut text = String::new();
    let mut draw = || {
        let root = SVGBackend::with_string(&mut text, size).into_drawing_area();
        root.fill(&WHITE)?;
        for (panel, area) in panels.iter().zip(root.split_evenly((rows, columns))) {
            panel.draw(&area)?;
        }
        root.present()
    };
    draw().map_err(|why| Error::Unsolved {
        problem: format!("the plot cannot be drawn: {why}"),
        remedy: "write the numbers as CSV instead".into(),
    })?;
    Ok(text)
}

/// Users' text without the characters that XML forbids, and short enough for a panel.
/// The backend escapes the markup characters.
pub(super) fn caption(text: &str) -> String {
    const LONGEST: usize = 76;
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(forbidden, " ");
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

/// An empty plot with its title, grid and labelled axes.
pub(super) fn frame<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    (x_label, x): (&str, Scale),
    (y_label, y): (&str, Scale),
) -> Drawn<Plot<'a, 'b>> {
    let widest = y.ticks(9).iter().map(|&t| y.text(t).len()).max();
    let mut plot = ChartBuilder::on(area)
        .caption(caption(title), (FONT.0, 19))
        .margin(14)
        .margin_right(24)
        .x_label_area_size(46)
        .y_label_area_size(40 + 8 * widest.unwrap_or(0) as u32)
        .build_cartesian_2d(x, y)?;
    plot.configure_mesh()
        .x_labels(9)
        .y_labels(9)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(FONT)
        .x_label_formatter(&|&place| x.text(place))
        .y_label_formatter(&|&place| y.text(place))
        .x_desc(caption(x_label))
        .y_desc(caption(y_label))
        .draw()?;
    Ok(plot)
}

/// A ringed point, with its label in the legend.
pub(super) fn mark(plot: &mut Plot<'_, '_>, at: (f64, f64), label: &str) -> Drawn {
    let red = RGBColor(213, 40, 30).filled();
    let rings = [(8, BLACK.filled()), (7, WHITE.filled()), (5, red)];
    let drawn = plot.draw_series(rings.map(|(size, style)| Circle::new(at, size, style)))?;
    if !label.is_empty() {
        drawn
            .label(caption(label))
            .legend(move |(x, y)| Circle::new((x + 10, y), 5, red));
    }
    Ok(())
}

/// Draws the legend where it hides the fewest of these places.
pub(super) fn legend<'a, 'b: 'a>(plot: &mut Plot<'a, 'b>, places: &[(f64, f64)]) -> Drawn {
    use SeriesLabelPosition::*;
    let (xs, ys) = (plot.x_range(), plot.y_range());
    let hidden = |across: f64, up: f64| {
        let near = |&&(x, y): &&(f64, f64)| {
            ((x - xs.start) / (xs.end - xs.start) - across).abs() < 0.23
                && ((y - ys.start) / (ys.end - ys.start) - up).abs() < 0.16
        };
        places.iter().filter(near).count()
    };
    let choices = [
        (UpperRight, 0.8, 0.85),
        (UpperLeft, 0.2, 0.85),
        (LowerRight, 0.8, 0.15),
        (LowerLeft, 0.2, 0.15),
        (UpperMiddle, 0.5, 0.85),
    ];
    let best = choices.into_iter().min_by_key(|c| hidden(c.1, c.2));
    plot.configure_series_labels()
        .position(best.map_or(UpperRight, |choice| choice.0))
        .label_font(FONT)
        .background_style(WHITE.mix(0.85))
        .border_style(BLACK.mix(0.3))
        .draw()
}
