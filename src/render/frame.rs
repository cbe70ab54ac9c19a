//! What all plots have in common: the grid with its ticks, and the marked point.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::Scale;
use super::text::BODY;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn<T = ()> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub(super) type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;

/// The colour of a marked point that is given none.
pub(super) const MARK: RGBColor = RGBColor(213, 40, 30);
/// The room above a plot for a mark on its edge, and under it for the labels of its ticks.
pub(super) const ABOVE: i32 = 10;
pub(super) const BELOW: i32 = 26;
const MOST_TICKS: usize = 9;

/// The room that the labels of at most `count` ticks need beside an upright axis.
pub(super) fn tick_room(scale: &Scale, count: usize) -> i32 {
    let labels = scale.ticks(count).into_iter().map(|tick| scale.text(tick));
    14 + labels.map(|label| BODY.width(&label)).max().unwrap_or(0)
}

/// An empty plot with its grid and ticks.
pub(super) fn frame<'a, 'b>(area: &'a Area<'b>, x: &Scale, y: &Scale) -> Drawn<Plot<'a, 'b>> {
    let (width, height) = area.dim_in_pixel();
    let y_ticks = (height as usize / 32).clamp(3, MOST_TICKS);
    let left = tick_room(y, y_ticks);
    let apart = |&count: &usize| (count as i32 + 1) * tick_room(x, count) <= width as i32 - left;
    let x_ticks = (3..=MOST_TICKS).rev().find(apart).unwrap_or(3);
    let mut plot = ChartBuilder::on(area)
        .margin_top(ABOVE)
        .margin_right(ABOVE.max(tick_room(x, x_ticks) / 2))
        .x_label_area_size(BELOW)
        .y_label_area_size(left)
        .build_cartesian_2d(x.clone(), y.clone())?;
    plot.configure_mesh()
        .x_labels(x_ticks)
        .y_labels(y_ticks)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(BODY.font())
        .x_label_formatter(&|&place| x.text(place))
        .y_label_formatter(&|&place| y.text(place))
        .draw()?;
    Ok(plot)
}

/// A ringed point, which shows on any ground.
pub(super) fn rings<Place: Copy>(at: Place, colour: RGBColor) -> [Circle<Place, i32>; 3] {
    [(8, BLACK), (7, WHITE), (5, colour)]
        .map(|(size, colour)| Circle::new(at, size, colour.filled()))
}
