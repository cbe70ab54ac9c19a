//! Each lane as the mixture holds it: its state, the functions of it that V is made of, and how
//! its factors are found at the nodes of a time rule.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::aged::AgedLane;
use super::resolution::Resolution;
use super::series::SeriesLane;
use super::tables::{COLUMNS, Tables};
use crate::grid::Axis;
use crate::kernel::{Fleet, Kernel, Lane, Prices, TimeRule};
use crate::numerics::Accuracy;

/// The chance of a visit at one node that is left out, over the resolution's error.
const NEGLIGIBLE: f64 = 0.1;
/// Series are finer than the axes by this exponent.
const FINER_SERIES: f64 = 1.5;
/// Series reach this many times as far as a visit can lie ahead, for the slopes' sake.
const OVERHANG: f64 = 1.04;

/// How a lane gives its factors.
pub(super) enum Form {
    /// From tables at the nodes of the one rule that all states share.
    Fixed(Tables),
    /// At any time, from series in it.
    Series(SeriesLane),
    /// At any time, from its exact age.
    Aged(AgedLane),
}

/// What all forms have in common. A unit's state starts with the values of its lane's functions,
/// the first of which is the constant.
pub(super) struct Layout {
    /// The state of a new unit.
    pub new: Vec<f64>,
    /// For each function, minus twice the logarithm of its usual size.
    pub exponents: Vec<f64>,
    /// Those whose value for a new unit depends on the time since a stop.
    pub phased: Range<usize>,
    /// The number of its factors: d, K times each function, p, and perhaps `overdue` and `failed`.
    pub columns: usize,
    /// Whether its state is a law and nothing else, so that units can share one.
    pub is_law: bool,
    /// The work of its factors at one node.
    pub work: f64,
}

impl Layout {
    /// For a lane whose state is a law, with the functions down to `depth`.
    pub fn of_law(lane: &Lane, is_monitored: bool, depth: f64) -> Self {
        let functions = lane.exponents.partition_point(|&own| own <= depth);
        let columns = (functions + 2 + usize::from(!is_monitored)).next_multiple_of(COLUMNS);
        Self {
            new: lane.new.clone(),
            exponents: lane.exponents[..functions].to_vec(),
            columns,
            is_law: true,
            phased: 0..0,
            work: (3 * lane.rank() * columns + 120) as f64,
        }
    }
}

/// The units of one lane that stand at M, less as many new ones; and the function that counts them.
pub(super) type Contrast = Option<(Form, Vec<f64>)>;

pub(super) struct Lanes<'a> {
    pub fleet: &'a Fleet,
    pub resolution: Resolution,
    /// The largest exponent of a function.
    pub depth: f64,
    pub axes: Arc<[Axis]>,
    /// Where no age is known exactly, all states share the rule of a kernel.
    pub kernel: Option<Kernel<'a>>,
    /// Else each has its own, which ends by this time.
    pub horizon: f64,
    /// Roughly the rate of all visits, and of those that wear causes.
    pub visit_rate: f64,
    pub wear_rate: f64,
    pub layouts: Vec<Layout>,
    pub forms: Vec<Form>,
    pub contrasts: Vec<Contrast>,
    pub prices: Vec<Prices>,
    /// Where each lane's functions lie among those of all.
    pub functions: Vec<Range<usize>>,
}

impl<'a> Lanes<'a> {
    pub fn new(fleet: &'a Fleet, resolution: Resolution, axes: Arc<[Axis]>) -> Self {
        let is_fixed = fleet.is_plain() && !fleet.has_calendar();
        let kernel = is_fixed.then(|| Kernel::new(fleet, resolution.accuracy, axes.clone()));
        Self::on(fleet, resolution, axes, kernel)
    }

    /// Under a shared rule: the same for an interval `factor` times as long.
    pub fn stretched(&self, factor: f64) -> Self {
        let kernel = self.kernel.as_ref().map(|kernel| kernel.stretched(factor));
        Self::on(self.fleet, self.resolution, self.axes.clone(), kernel)
    }

    fn on(
        fleet: &'a Fleet,
        resolution: Resolution,
        axes: Arc<[Axis]>,
        kernel: Option<Kernel<'a>>,
    ) -> Self {
        let (accuracy, depth) = (resolution.accuracy, resolution.depth_for(fleet));
        let visit_rate = fleet.visit_rate();
        let horizon = match &kernel {
            None if !axes.is_empty() => {
                OVERHANG * TimeRule::end(fleet, TimeRule::accuracy(fleet, accuracy))
            }
            _ => f64::INFINITY,
        };
        let fixed = |kernel: &Kernel, place: usize| {
            let (lane, group) = (&kernel.lanes[place], fleet.groups.get(place));
            let layout = Layout::of_law(lane, group.is_none_or(|it| it.unit.is_monitored), depth);
            let form =
                |lane: &Lane| Form::Fixed(Tables::new(lane, kernel.rule.times.len(), &layout));
            let contrast = group.and_then(|_| kernel.contrast(place));
            let (form, contrast) = (form(lane), contrast.map(|it| (form(&it.0), it.1)));
            (layout, form, contrast)
        };
        let series = |place: usize| {
            let unit = &fleet.groups[place].unit;
            let end = match fleet.clock {
                Some(clock) if unit.waits && fleet.has_calendar() => OVERHANG * clock.interval,
                _ if unit.waits => f64::INFINITY,
                _ => horizon,
            };
            SeriesLane::build(
                unit,
                &axes[place],
                end,
                unit.life.for_its_tail(accuracy.plus(FINER_SERIES)),
                depth,
            )
        };
        let lanes: Vec<(Layout, Form, Contrast)> = match &kernel {
            Some(kernel) => ((0..kernel.lanes.len()).into_par_iter())
                .map(|place| fixed(kernel, place))
                .collect(),
            None => {
                let mut lanes: Vec<_> = (0..axes.len()).into_par_iter().map(series).collect();
                lanes.extend(fleet.exact_lanes().map(|group| {
                    let lane = AgedLane::new(group.unit, fleet, visit_rate, depth);
                    (lane.layout(), Form::Aged(lane), None)
                }));
                lanes
            }
        };
        let (layouts, forms, contrasts): (Vec<Layout>, _, _) = lanes.into_iter().collect();
        let place = |start: &mut usize, layout: &Layout| {
            *start += layout.exponents.len();
            Some(*start - layout.exponents.len()..*start)
        };
        Self {
            functions: layouts.iter().scan(0, place).collect(),
            prices: fleet.lanes().map(|(_, prices)| prices).collect(),
            visit_rate,
            wear_rate: fleet.total(|unit| f64::from(unit.is_monitored) / unit.lifetime()),
            fleet,
            resolution,
            depth,
            axes,
            kernel,
            horizon,
            layouts,
            forms,
            contrasts,
        }
    }

    pub fn accuracy(&self) -> Accuracy {
        self.resolution.accuracy
    }

    /// The number of functions of all lanes.
    pub fn width(&self) -> usize {
        self.functions.last().map_or(0, |last| last.end)
    }

    /// The chance of a visit at one node below which that node is left out.
    pub fn negligible(&self) -> f64 {
        NEGLIGIBLE * self.accuracy().error()
    }

    /// The state of a unit that is older than this `share` of those in place, and no more, at a
    /// time `since` a stop.
    pub fn at_quantile(&self, lane: usize, share: f64, since: f64) -> Vec<f64> {
        match &self.forms[lane] {
            Form::Fixed(_) => self.axes[lane].at_quantile(share),
            Form::Series(own) => own.state(&self.axes[lane].at_quantile(share), since),
            Form::Aged(own) => own.at_quantile(share, since),
        }
    }

    /// For each lane of units: roughly how long the unit that is in place stays, and how much
    /// longer than usual that is where lives have a long tail.
    pub fn stays(&self) -> impl Iterator<Item = (f64, f64)> {
        let wearing = self.fleet.groups.iter().map(|group| &group.unit.life);
        let aged = self.fleet.aged.iter().map(|group| &group.unit);
        (wearing.map(|life| (life.typical_stay(), life.tail_length())))
            .chain(aged.map(|unit| (unit.stay(), (unit.stay() - unit.lifetime()).max(0.0))))
    }
}
