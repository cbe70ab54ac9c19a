//! A heat map over a rectangular grid, with contour lines and a colour scale.

use std::ops::Range;

use ndarray::Array2;
use plotters::prelude::*;

use super::axis::{Axis, Scale};
use super::frame::{ABOVE, Area, BELOW, Drawn, MARK, frame, rings, tick_room};
use super::legend::{Key, Style};
use super::svg::{Captions, Panel};
use super::text::BODY;

type Point = (f64, f64);

/// The most contour lines; each is a tick of the colour scale.
const LEVELS: usize = 12;
/// The width of the colour scale.
const BAR: i32 = 20;

/// Values at the nodes of a grid. One that is not finite leaves its cell blank.
#[derive(Debug, Clone)]
pub struct Map {
    title: String,
    x: (Axis, Vec<f64>),
    y: (Axis, Vec<f64>),
    z: Axis,
    values: Array2<f64>,
    marked: Option<(String, Point)>,
}

impl Map {
    /// Each axis is a label and rising nodes; `value(i, j)` belongs to x node i and y node j.
    pub fn new(
        title: impl Into<String>,
        (x_label, xs): (&str, &[f64]),
        (y_label, ys): (&str, &[f64]),
        value_label: &str,
        value: impl Fn(usize, usize) -> f64,
    ) -> Self {
        Self {
            title: title.into(),
            x: (Axis::linear(x_label), xs.to_vec()),
            y: (Axis::linear(y_label), ys.to_vec()),
            z: Axis::linear(value_label),
            values: Array2::from_shape_fn((xs.len(), ys.len()), |(i, j)| value(i, j)),
            marked: None,
        }
    }

    pub fn mark(mut self, label: &str, x: f64, y: f64) -> Self {
        self.marked = Some((label.to_owned(), (x, y)));
        self
    }

    /// The pieces of the contour at `level`. Each grid square is cut into four triangles about
    /// its centre, on which the values are linear, so a saddle needs no special case.
    fn contour(&self, level: f64) -> Vec<Vec<Point>> {
        let (xs, ys) = (&self.x.1, &self.y.1);
        let crossing = |(a, b): ([f64; 3], [f64; 3])| {
            let share = (level - a[2]) / (b[2] - a[2]);
            ((a[2] < level) != (b[2] < level))
                .then(|| (a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
        };
        let mut pieces = Vec::new();
        for ((i, j), _) in self.values.indexed_iter().filter(|((i, j), _)| i * j > 0) {
            let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)]
                .map(|(i, j)| [xs[i], ys[j], self.values[(i, j)]]);
            let centre = [0, 1, 2].map(|k| corners.iter().map(|c| c[k]).sum::<f64>() / 4.0);
            if !centre[2].is_finite() {
                continue;
            }
            for side in 0..4 {
                let (a, b) = (corners[side], corners[(side + 1) % 4]);
                let edges = [(a, b), (b, centre), (centre, a)].into_iter();
                let ends: Vec<Point> = edges.filter_map(crossing).collect();
                pieces.extend((ends.len() == 2).then_some(ends));
            }
        }
        pieces
    }

    fn draw_scale(&self, area: &Area<'_>, z: &Scale) -> Drawn {
        const STRIPS: u32 = 64;
        let across = self.z.scale([0.0, 1.0].into_iter(), 0.0);
        let mut bar = ChartBuilder::on(area)
            .margin_top(ABOVE)
            .margin_bottom(BELOW)
            .right_y_label_area_size(tick_room(z, LEVELS))
            .build_cartesian_2d(across, z.clone())?;
        bar.configure_mesh()
            .disable_mesh()
            .y_labels(LEVELS)
            .label_style(BODY.font())
            .y_label_formatter(&|&place| z.text(place))
            .draw()?;
        let at = |k: u32| z.low + (z.high - z.low) * f64::from(k) / f64::from(STRIPS);
        let strip = |k| Rectangle::new([(0.0, at(k)), (1.0, at(k + 1))], shade(z, at(k)));
        bar.draw_series((0..STRIPS).map(strip)).map(drop)
    }
}

/// From pale yellow through green to dark blue: it darkens steadily, so it also reads in grey.
fn shade(scale: &Scale, value: f64) -> ShapeStyle {
    const STOPS: [[f64; 3]; 4] = [
        [255.0, 252.0, 215.0],
        [150.0, 212.0, 170.0],
        [55.0, 150.0, 190.0],
        [45.0, 65.0, 145.0],
    ];
    let place = 3.0 * ((value - scale.low) / (scale.high - scale.low)).clamp(0.0, 1.0);
    let stop = (place as usize).min(2);
    let (from, to, share) = (STOPS[stop], STOPS[stop + 1], place - stop as f64);
    let [r, g, b] = [0, 1, 2].map(|k| (from[k] + share * (to[k] - from[k])) as u8);
    RGBColor(r, g, b).filled()
}

/// The ends of the cell around a node: half-way to its neighbours, or the end of the scale.
fn cell(nodes: &[f64], index: usize, scale: &Scale) -> (f64, f64) {
    let between = |other: &f64| other.midpoint(nodes[index]);
    (
        nodes[..index].last().map_or(scale.low, between),
        nodes.get(index + 1).map_or(scale.high, between),
    )
}

impl Panel for Map {
    fn captions(&self) -> Captions<'_> {
        let keys = self.marked.iter().map(|(label, _)| Key {
            label,
            style: Style::Mark,
            colour: MARK,
        });
        Captions {
            title: &self.title,
            x: &self.x.0.label,
            y: &self.y.0.label,
            scale: &self.z.label,
            keys: keys.collect(),
        }
    }

    fn draw(&self, area: &Area<'_>) -> Drawn<Range<i32>> {
        let [x, y] = [&self.x, &self.y].map(|(axis, nodes)| axis.scale(nodes.iter().copied(), 0.0));
        let z = self.z.scale(self.values.iter().copied(), 0.0);
        let scale_width = BAR + tick_room(&z, LEVELS);
        let (left, right) = area.split_horizontally(area.dim_in_pixel().0 as i32 - scale_width);
        let mut plot = frame(&left, &x, &y)?;
        let known = self.values.indexed_iter().filter(|(_, v)| v.is_finite());
        plot.draw_series(known.map(|((i, j), &value)| {
            let (across, up) = (cell(&self.x.1, i, &x), cell(&self.y.1, j, &y));
            Rectangle::new([(across.0, up.0), (across.1, up.1)], shade(&z, value))
        }))?;
        let pieces = z.ticks(LEVELS).into_iter().flat_map(|z| self.contour(z));
        plot.draw_series(pieces.map(|ends| PathElement::new(ends, BLACK.mix(0.6))))?;
        plot.draw_series(self.marked.iter().flat_map(|(_, at)| rings(*at, MARK)))?;
        self.draw_scale(&right, &z)?;
        Ok(plot.plotting_area().get_pixel_range().0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_contour_of_a_plane_is_its_line() {
        let nodes = [0.0, 1.0, 3.0];
        let plane = |i: usize, j: usize| nodes[i] + 2.0 * nodes[j];
        let pieces = Map::new("", ("", &nodes), ("", &nodes), "", plane).contour(2.5);
        assert!(pieces.len() >= 4);
        for (x, y) in pieces.concat() {
            assert!((x + 2.0 * y - 2.5).abs() < 1e-12);
        }
    }
}
