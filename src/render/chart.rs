//! A line chart.

use std::ops::Range;

use plotters::prelude::*;

use super::axis::Axis;
use super::frame::{Area, Drawn, MARK, frame, rings};
use super::legend::{Key, Style};
use super::svg::{Captions, Panel};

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

/// The dashes of a rule.
const DASHES: u32 = 16;

/// One set of data. An empty label keeps it out of the legend; points that are not finite are
/// left out.
#[derive(Debug, Clone)]
pub struct Series {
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

    pub fn line(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Line, label, points)
    }

    pub fn points(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Points, label, points)
    }

    /// Points joined by a line.
    pub fn joined(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::LineAndPoints, label, points)
    }

    /// The shaded area between two curves, from (x, low, high) in the order of x.
    pub fn band(label: &str, spans: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let spans: Vec<_> = spans.into_iter().collect();
        let lower = spans.iter().map(|&(x, low, _)| (x, low));
        let upper = spans.iter().rev().map(|&(x, _, high)| (x, high));
        Self::new(Style::Band, label, lower.chain(upper))
    }

    /// One point that stands out; red, unless it is given a colour.
    pub fn mark(label: &str, x: f64, y: f64) -> Self {
        Self::new(Style::Mark, label, [(x, y)])
    }

    /// An upright dashed line across the plot, for a value of x that has no y.
    pub fn rule(label: &str, x: f64) -> Self {
        Self::new(Style::Rule, label, [(x, f64::NAN)])
    }

    /// Takes this colour of the palette, not the one of its position in the chart.
    pub fn colour(mut self, index: usize) -> Self {
        self.colour = Some(index);
        self
    }

    fn colour_at(&self, position: usize) -> RGBColor {
        match (self.colour, self.style) {
            (None, Style::Mark) => MARK,
            (colour, _) => COLOURS[colour.unwrap_or(position) % COLOURS.len()],
        }
    }
}

/// Series over two axes, drawn in the order in which they are added.
#[derive(Debug, Clone)]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
        }
    }

    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// For a page that has its own caption.
    pub fn untitled(mut self) -> Self {
        self.title.clear();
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
    fn captions(&self) -> Captions<'_> {
        let keys = self
            .series
            .iter()
            .enumerate()
            .map(|(position, series)| Key {
                label: &series.label,
                style: series.style,
                colour: series.colour_at(position),
            });
        Captions {
            title: &self.title,
            x: &self.x.label,
            y: &self.y.label,
            scale: "",
            keys: keys.collect(),
        }
    }

    fn draw(&self, area: &Area<'_>) -> Drawn<Range<i32>> {
        let all = || self.series.iter().flat_map(|series| &series.points);
        let x = self.x.scale(all().map(|point| point.0), 0.02);
        let y = self.y.scale(all().map(|point| point.1), 0.05);
        let (bottom, dash) = (y.low, (y.high - y.low) / f64::from(2 * DASHES - 1));
        let mut plot = frame(area, &x, &y)?;
        for (position, series) in self.series.iter().enumerate() {
            let (colour, places) = (series.colour_at(position), self.places(series));
            let dots = places.iter().map(|&at| Circle::new(at, 3, colour.filled()));
            let line = [PathElement::new(places.clone(), colour.stroke_width(2))];
            let shade = colour.mix(0.2).filled();
            match series.style {
                Style::Mark => plot.draw_series(places.iter().flat_map(|&at| rings(at, colour)))?,
                Style::Rule => {
                    let x = self.x.place(series.points[0].0);
                    let at = |step: u32| (x, bottom + dash * f64::from(step));
                    let dashes = (0..DASHES).filter(|_| x.is_finite());
                    plot.draw_series(dashes.map(|count| {
                        let ends = [at(2 * count), at(2 * count + 1)];
                        PathElement::new(ends, colour.stroke_width(2))
                    }))?
                }
                Style::Band => plot.draw_series([Polygon::new(places.clone(), shade)])?,
                Style::Points => plot.draw_series(dots)?,
                Style::Line => plot.draw_series(line)?,
                Style::LineAndPoints => {
                    plot.draw_series(dots)?;
                    plot.draw_series(line)?
                }
            };
        }
        Ok(plot.plotting_area().get_pixel_range().0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::{Map, svg};

    /// The values of the attribute `name` in the elements that start with `start`.
    fn numbers(svg: &str, start: &str, name: &str) -> Vec<f64> {
        let value = |element: &str| {
            let rest = element.split_once(&format!(" {name}=\"")).unwrap().1;
            rest.split_once('"').unwrap().0.parse().unwrap()
        };
        let elements = svg.lines().filter(|line| line.starts_with(start));
        elements.map(value).collect()
    }

    #[test]
    fn the_legend_stands_under_the_data_and_inside_the_picture() {
        let corners = [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)];
        let chart = Chart::new("", Axis::linear(""), Axis::linear(""));
        let chart = (0..20).fold(chart.with(Series::points("", corners)), |chart, k| {
            chart.with(Series::line(&format!("{}{k}", "seal ".repeat(k * k)), []))
        });
        let text = svg(&[chart], 1).unwrap();
        let lowest = numbers(&text, "<circle", "cy")
            .into_iter()
            .fold(0.0, f64::max);
        let height = numbers(&text, "<svg", "height")[0];
        let labels = text.lines().filter(|line| line.contains("\"start\""));
        let labels: Vec<f64> = labels
            .flat_map(|line| numbers(line, "<text", "y"))
            .collect();
        assert!(labels.len() >= 20 && text.contains("seal 19"));
        assert!(labels.iter().all(|y| (lowest + 20.0..height).contains(y)));
    }

    #[test]
    fn names_stay_text_and_odd_data_is_drawn() {
        let name = "<b>&\u{1}";
        let curve = [(0.0, 0.0), (1.0, 1e-3), (2.0, f64::NAN), (3.0, 10.0)];
        let full = Chart::new(name, Axis::linear(name), Axis::log("y").range(1e-4, 100.0))
            .with(Series::band("band", [(0.0, 0.1, 1.0), (3.0, 1.0, 20.0)]))
            .with(Series::line(name, curve).colour(0))
            .with(Series::points("points", [(2.0, 0.5)]))
            .with(Series::joined("", [(1.0, 2.0), (2.0, 3.0)]))
            .with(Series::rule("rule", 1.5))
            .with(Series::mark("best", 1.0, 1e-3));
        let named = Axis::linear("x").ticks([(1.0, name.into()), (9.0, name.into())]);
        let empty = Chart::new("empty", named, Axis::log("y"));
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
        assert_eq!(text.matches("&lt;b&gt;&amp;").count(), 6);
        assert!(!text.contains("<b>") && !text.contains('\u{1}') && !text.contains("NaN"));
    }
}
