//! The legend, which stands under its plot and so hides nothing.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::frame::{Area, Drawn, rings};
use super::text::BODY;

/// The width of a symbol, the space after it, and the space between two keys.
const SYMBOL: i32 = 20;
const GAP: i32 = 6;
const APART: i32 = 18;

/// How a set of data is drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    Points,
    LineAndPoints,
    Band,
    Mark,
    Rule,
}

/// What a legend says of one set of data.
pub struct Key<'a> {
    pub label: &'a str,
    pub style: Style,
    pub colour: RGBColor,
}

/// Keys in rows, each with its place and its lines of text.
pub(super) struct Legend<'a> {
    keys: Vec<(&'a Key<'a>, (i32, i32), Vec<String>)>,
    width: i32,
    pub height: i32,
}

impl<'a> Legend<'a> {
    /// Lays out the keys that have a label, in rows of at most `width`.
    pub fn new(keys: &'a [Key<'a>], width: i32) -> Self {
        let mut legend = Self {
            keys: Vec::new(),
            width: 0,
            height: 0,
        };
        let (mut x, mut y) = (0, 0);
        for key in keys {
            let lines = BODY.lines(key.label, width - SYMBOL - GAP);
            let Some(text) = lines.iter().map(|line| BODY.width(line)).max() else {
                continue;
            };
            let own = SYMBOL + GAP + text;
            if x > 0 && x + own > width {
                (x, y) = (0, legend.height + 2);
            }
            legend.width = legend.width.max(x + own);
            legend.height = legend.height.max(y + BODY.height(lines.len()));
            legend.keys.push((key, (x, y), lines));
            x += own + APART;
        }
        legend
    }

    /// Draws it in the middle of `area`, from `top` down.
    pub fn draw(&self, area: &Area<'_>, top: i32) -> Drawn {
        let left = (area.dim_in_pixel().0 as i32 - self.width) / 2;
        for (key, (x, y), lines) in &self.keys {
            let (x, y) = (left + x, top + y + BODY.height(1) / 2);
            symbol(area, key, (x, y))?;
            for (index, line) in lines.iter().enumerate() {
                let at = (x + SYMBOL + GAP, y + BODY.height(index));
                area.draw_text(line, &BODY.style(HPos::Left), at)?;
            }
        }
        Ok(())
    }
}

fn symbol(area: &Area<'_>, key: &Key, (x, y): (i32, i32)) -> Drawn {
    let middle = (x + SYMBOL / 2, y);
    let line = PathElement::new([(x, y), (x + SYMBOL, y)], key.colour.stroke_width(2));
    let dot = Circle::new(middle, 3, key.colour.filled());
    match key.style {
        Style::Line => area.draw(&line),
        Style::Points => area.draw(&dot),
        Style::LineAndPoints => area.draw(&line).and(area.draw(&dot)),
        Style::Band => {
            let corners = [(x, y - 6), (x + SYMBOL, y + 6)];
            area.draw(&Rectangle::new(corners, key.colour.mix(0.2).filled()))
        }
        Style::Rule => [-7, 1].iter().try_for_each(|top| {
            let dash = [(middle.0, y + top), (middle.0, y + top + 6)];
            area.draw(&PathElement::new(dash, key.colour.stroke_width(2)))
        }),
        Style::Mark => rings(middle, key.colour)
            .iter()
            .try_for_each(|ring| area.draw(ring)),
    }
}
