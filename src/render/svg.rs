//! Panels side by side in one SVG, with their titles, axis labels and legends around the plots.
//!
//! The SVG has a `viewBox`, and no identifier, style sheet or link, so a page can hold several.

use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::frame::{ABOVE, Area, BELOW, Drawn};
use super::legend::{Key, Legend};
use super::text::{BODY, TITLE, Type};
use crate::error::{Error, Result};

/// The width of a panel and the height of its plot. Text adds to the height as it needs.
const USUAL_SIZE: (u32, u32) = (720, 380);
/// The empty border of a panel.
const BORDER: i32 = 10;
/// An axis label is centred on its plot, which the ticks can push this far from the middle.
const OFF_CENTRE: i32 = 70;

/// The words around a plot. Empty ones take no room.
pub struct Captions<'a> {
    pub title: &'a str,
    pub x: &'a str,
    pub y: &'a str,
    /// The label of a colour scale on the right.
    pub scale: &'a str,
    pub keys: Vec<Key<'a>>,
}

/// A [`Chart`](super::Chart) or a [`Map`](super::Map).
pub trait Panel {
    fn captions(&self) -> Captions<'_>;

    /// Draws the plot and its ticks. Returns the pixels across the whole picture that its data
    /// spans.
    fn draw(&self, area: &Area<'_>) -> Drawn<Range<i32>>;
}

impl Panel for Box<dyn Panel> {
    fn captions(&self) -> Captions<'_> {
        self.as_ref().captions()
    }

    fn draw(&self, area: &Area<'_>) -> Drawn<Range<i32>> {
        self.as_ref().draw(area)
    }
}

/// The panels in rows of `columns`, as one SVG. Box them to mix charts and maps.
pub fn svg(panels: &[impl Panel], columns: usize) -> Result<String> {
    svg_of_size(panels, columns, USUAL_SIZE)
}

/// As [`svg`], with this width of a panel, 320 or more, and this height of its plot.
pub fn svg_of_size(panels: &[impl Panel], columns: usize, size: (u32, u32)) -> Result<String> {
    let columns = columns.clamp(1, panels.len().max(1));
    let (width, plot) = (size.0 as i32, size.1 as i32);
    let captions: Vec<_> = panels.iter().map(Panel::captions).collect();
    let layouts: Vec<_> = (captions.iter().map(|own| Layout::new(own, width, plot))).collect();
    // The plots of a row line up.
    let room = |row: &[Layout]| {
        let most = |part: fn(&Layout) -> i32| row.iter().map(part).max().unwrap_or(0);
        (most(|own| own.above()), most(|own| own.below()))
    };
    let rooms: Vec<(i32, i32)> = layouts.chunks(columns).map(room).collect();
    let heights: Vec<i32> = rooms.iter().map(|room| room.0 + plot + room.1).collect();
    let whole = (size.0 * columns as u32, heights.iter().sum::<i32>() as u32);

    let mut text = String::new();
    let mut draw = || {
        let root = SVGBackend::with_string(&mut text, whole).into_drawing_area();
        root.fill(&WHITE)?;
        for (index, (panel, layout)) in panels.iter().zip(&layouts).enumerate() {
            let (row, column) = (index / columns, (index % columns) as i32);
            let corner = (column * width, heights[..row].iter().sum::<i32>());
            let area = root.clone().shrink(corner, (width, heights[row]));
            layout.draw(panel, &area, rooms[row].0..rooms[row].0 + plot)?;
        }
        root.present()
    };
    draw().map_err(|why| Error::Unsolved {
        problem: format!("the plot cannot be drawn: {why}"),
        remedy: "write the numbers as CSV instead".into(),
    })?;
    Ok(text)
}

/// A panel's captions, broken into lines.
struct Layout<'a> {
    title: Vec<String>,
    x: Vec<String>,
    y: Vec<String>,
    scale: Vec<String>,
    legend: Legend<'a>,
}

impl<'a> Layout<'a> {
    fn new(captions: &'a Captions<'a>, width: i32, plot_height: i32) -> Self {
        let across = width - 2 * BORDER;
        Self {
            title: TITLE.lines(captions.title, across),
            x: BODY.lines(captions.x, across - 2 * OFF_CENTRE),
            y: BODY.lines(captions.y, plot_height - BELOW),
            scale: BODY.lines(captions.scale, plot_height - BELOW),
            legend: Legend::new(&captions.keys, across),
        }
    }

    fn above(&self) -> i32 {
        BORDER + TITLE.height(self.title.len())
    }

    fn below(&self) -> i32 {
        BODY.height(self.x.len()) + self.legend.height + 2 * BORDER
    }

    /// Draws the panel in `area`, with its plot between these `heights`.
    fn draw(&self, panel: &impl Panel, area: &Area<'_>, heights: Range<i32>) -> Drawn {
        let width = area.dim_in_pixel().0 as i32;
        let left = BORDER + BODY.height(self.y.len());
        let right = width - BORDER - BODY.height(self.scale.len());
        let size = (right - left, heights.end - heights.start);
        let data = panel.draw(&area.clone().shrink((left, heights.start), size))?;

        let centre = data.start.midpoint(data.end) - area.get_base_pixel().0;
        let centre = centre.clamp(width / 2 - OFF_CENTRE, width / 2 + OFF_CENTRE);
        let middle = (heights.start + ABOVE).midpoint(heights.end - BELOW);
        let level = |size: Type, lines: &[String], (x, top): (i32, i32)| {
            write(area, size, lines, FontTransform::None, |by| (x, top + by))
        };
        let upright = |lines: &[String], x: i32| {
            write(area, BODY, lines, FontTransform::Rotate270, |by| {
                (x + by, middle)
            })
        };
        level(TITLE, &self.title, (width / 2, BORDER))?;
        level(BODY, &self.x, (centre, heights.end))?;
        upright(&self.y, BORDER)?;
        upright(&self.scale, right)?;
        let top = heights.end + BODY.height(self.x.len()) + BORDER;
        self.legend.draw(area, top)
    }
}

/// Centres each line on `place` of its distance from the start of the text.
fn write(
    area: &Area<'_>,
    size: Type,
    lines: &[String],
    turn: FontTransform,
    place: impl Fn(i32) -> (i32, i32),
) -> Drawn {
    let style = size.style(HPos::Center).transform(turn);
    lines.iter().enumerate().try_for_each(|(index, line)| {
        area.draw_text(line, &style, place(size.height(index) + size.height(1) / 2))
    })
}
