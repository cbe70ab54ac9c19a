//! A line chart.

use plotters::prelude::*;

use super::axis::Axis;
use super::svg::{Area, Drawn, Panel, caption, frame, legend, mark};

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Style {
    Line,
    Points,
    LineAndPoints,
    Band,
    Mark,
}

/// One set of data. An empty label keeps it out of the legend; points that are not finite are
/// left out.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    label: String,
    style: Style,
    points: Vec<(f64, f64)>,
    colour: Option<usize>,
}

impl Series {
    fn new(style: Style, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            label: label.to_owned(),
            style,
            points: points.into_iter().collect(),
            colour: None,
        }
    }

    pub(crate) fn line(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Line, label, points)
    }

    pub(crate) fn points(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Points, label, points)
    }

    /// Points joined by a line.
    pub(crate) fn joined(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::LineAndPoints, label, points)
    }

    /// The shaded area between two curves, from (x, low, high) in the order of x.
    pub(crate) fn band(label: &str, spans: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let spans: Vec<_> = spans.into_iter().collect();
        let lower = spans.iter().map(|&(x, low, _)| (x, low));
        let upper = spans.iter().rev().map(|&(x, _, high)| (x, high));
        Self::new(Style::Band, label, lower.chain(upper))
    }

    /// One point that stands out.
    pub(crate) fn mark(label: &str, x: f64, y: f64) -> Self {
        Self::new(Style::Mark, label, [(x, y)])
    }

    /// Takes this colour of the palette, not the one of its position in the chart.
    pub(crate) fn colour(mut self, index: usize) -> Self {
        self.colour = Some(index);
        self
    }
}

/// Series over two axes, drawn in the order in which they are added.
#[derive(Debug, Clone)]
pub(crate) struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    pub(crate) fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
        }
    }

    pub(crate) fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    fn places(&self, series: &Series) -> Vec<(f64, f64)> {
        let place = |&(x, y): &(f64, f64)| (self.x.place(x), self.y.place(y));
        let places = series.points.iter().map(place);
        places
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .collect()
    }
}

impl Panel for Chart {
    fn draw(&self, area: &Area<'_>) -> Drawn {
        let all = || self.series.iter().flat_map(|series| &series.points);
        let x = self.x.scale(all().map(|point| point.0), 0.02);
        let y = self.y.scale(all().map(|point| point.1), 0.05);
        let mut plot = frame(area, &self.title, (&self.x.label, x), (&self.y.label, y))?;
        let mut covered = Vec::new();
        for (index, series) in self.series.iter().enumerate() {
            let colour = COLOURS[series.colour.unwrap_or(index) % COLOURS.len()];
            let (stroke, fill) = (colour.stroke_width(2), colour.filled());
            let shade = colour.mix(0.2).filled();
            let places = self.places(series);
            covered.extend(&places);
            let dots = places.iter().map(|&at| Circle::new(at, 3, fill));
            let line = [PathElement::new(places.clone(), stroke)];
            let drawn = match series.style {
                Style::Mark => {
                    for &at in &places {
                        mark(&mut plot, at, &series.label)?;
                    }
                    continue;
                }
                Style::Band => plot.draw_series([Polygon::new(places.clone(), shade)])?,
                Style::Points => plot.draw_series(dots)?,
                Style::Line => plot.draw_series(line)?,
                Style::LineAndPoints => {
                    plot.draw_series(dots)?;
                    plot.draw_series(line)?
                }
            };
            if series.label.is_empty() {
                continue;
            }
            drawn.label(caption(&series.label));
            match series.style {
                Style::Points => drawn.legend(move |(x, y)| Circle::new((x + 10, y), 3, fill)),
                Style::Band => {
                    drawn.legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 20, y + 6)], shade))
                }
                _ => drawn.legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], stroke)),
            };
        }
        if self.series.iter().any(|series| !series.label.is_empty()) {
            legend(&mut plot, &covered)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::{Map, svg};

    #[test]
    fn names_stay_text_and_odd_data_is_drawn() {
        let name = "<b>&\u{1}";
        let curve = [(0.0, 0.0), (1.0, 1e-3), (2.0, f64::NAN), (3.0, 10.0)];
        let full = Chart::new(name, Axis::linear(name), Axis::log("y").range(1e-4, 100.0))
            .with(Series::band("band", [(0.0, 0.1, 1.0), (3.0, 1.0, 20.0)]))
            .with(Series::line(name, curve).colour(0))
            .with(Series::points("points", [(2.0, 0.5)]))
            .with(Series::joined("", [(1.0, 2.0), (2.0, 3.0)]))
            .with(Series::mark("best", 1.0, 1e-3));
        let empty = Chart::new("empty", Axis::linear("x"), Axis::log("y"));
        let flat = empty.clone().with(Series::line("", [(1.0, 1e-40); 2]));
        let nodes: Vec<f64> = (0..21).map(|k| f64::from(k) / 5.0).collect();
        let bowl = |i: usize, j: usize| (nodes[i] - 1.0).powi(2) + (nodes[j] - 3.0).powi(2);
        let map = Map::new(name, ("x", &nodes), ("y", &nodes), "z", bowl).mark("best", 1.0, 3.0);
        let panels: [Box<dyn Panel>; 4] = [
            Box::new(full),
            Box::new(empty),
            Box::new(flat),
            Box::new(map),
        ];
        let text = svg(&panels, 2).unwrap();
        assert_eq!(text.matches("&lt;b&gt;&amp;").count(), 4);
        assert!(!text.contains("<b>") && !text.contains('\u{1}') && !text.contains("NaN"));
    }
}
