//! The probability plot: the share that has failed against age, on scales that make the law a line.

use serde::Serialize;

use super::empirical::cumulative_hazards;
use super::estimate::{Estimate, Figure};
use super::options::Law;
use super::parts::{LifeFits, chosen_groups};
use super::result::LifeFit;
use super::sample::{Family, Sample};
use crate::error::{Error, Result};
use crate::input::{Record, Records};
use crate::likelihood::{Work, rounded};
use crate::render::{Axis, Chart, Series, svg};
use crate::run::Run;

/// More points, or more groups, would only blur the picture.
const MAX_POINTS: usize = 400;
const MAX_PANELS: usize = 24;
/// The steps between the ages at which the band is found.
const STEPS: u32 = 16;
/// The shares that may get a tick, those that matter most first.
const SHARES: [f64; 16] = [
    0.1, 0.5, 0.9, 0.01, 0.99, 1e-3, 1e-4, 1e-5, 1e-6, 0.2, 0.05, 0.02, 0.7, 0.3, 5e-3, 2e-3,
];

/// What the probability plot of a fit shows, for drawing it in other ways.
///
/// Ages belong on a logarithmic axis. Heights are standard scores, for a linear axis with `ticks`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProbabilityPlot {
    /// Its title.
    pub title: String,
    /// The label of the age.
    pub x_label: String,
    /// The label of the height.
    pub y_label: String,
    /// The lowest and the highest height to show.
    pub y_range: [f64; 2],
    /// Heights, each with the percentage of units that has failed there.
    pub ticks: Vec<(f64, String)>,
    /// Age and height of the records' own estimate. Large tables are thinned.
    pub points: Vec<[f64; 2]>,
    /// Age and height along the fitted law.
    pub line: Vec<[f64; 2]>,
    /// Age, and the ends of the 95% interval of the height there, cut off at `y_range`.
    pub band: Vec<[f64; 3]>,
}

impl LifeFit {
    /// The probability plot of the `records` that were fitted.
    ///
    /// Where no unit was observed from new, the fitted law supplies the share that had failed
    /// before the first entry.
    pub fn picture(&self, records: &Records) -> Result<ProbabilityPlot> {
        let lives = chosen_groups(records, self.name.as_deref())?[0].1;
        let (sample, work) = (Sample::new(lives), Work::new(&Run::default()));
        let family = if self.law == Law::Lognormal {
            Family::Lognormal
        } else {
            Family::Weibull
        };
        let known = self
            .weibull_shape
            .filter(|_| self.weibull_shape_interval.is_none());
        let estimate = Estimate::new(&sample, family, known, &work)?.ok_or_else(|| {
            Error::invalid(
                "records",
                "are not those of the fit",
                "give the records that were fitted",
            )
        })?;
        let first_entry = lives
            .iter()
            .map(Record::entry)
            .fold(f64::INFINITY, f64::min);
        let unseen = self.lifetime.cumulative_hazard(first_entry);
        let height = |hazard: f64| family.score_of(-(-unseen - hazard).exp_m1());
        let mut points: Vec<[f64; 2]> = (cumulative_hazards(&sample).into_iter())
            .map(|(ln_age, hazard)| [ln_age, height(hazard)])
            .filter(|point| point[1].is_finite() && point[1] > family.score_of(1e-9))
            .collect();
        if let [first, .., last] = points[..]
            && points.len() > MAX_POINTS
        {
            let gap = [0, 1].map(|axis| 2.0 * (last[axis] - first[axis]) / MAX_POINTS as f64);
            points.dedup_by(|next, kept| (0..2).all(|axis| next[axis] - kept[axis] <= gap[axis]));
        }
        let youngest = points
            .first()
            .map_or(-1.0, |point| point[0])
            .min(-0.2 / estimate.slope);
        let (from, to) = (1.1 * youngest, -0.1 * youngest);
        let ln_ages =
            (0..=STEPS).map(|step| from + (to - from) * f64::from(step) / f64::from(STEPS));
        let age = |ln_age: f64| sample.oldest * ln_age.exp();
        let fitted = |ln_age| estimate.value(Figure::ScoreAt(ln_age));
        let heights = || points.iter().map(|point| point[1]);
        let low = heights().fold(fitted(youngest), f64::min) - 0.7;
        let high = heights().fold(fitted(0.0).min(family.score_of(0.999)), f64::max) + 0.5;
        let band = |ln_age| {
            let ends = estimate.interval(Figure::ScoreAt(ln_age))?;
            Ok([
                age(ln_age),
                ends[0].clamp(low, high),
                ends[1].clamp(low, high),
            ])
        };
        // The line stops where it leaves the picture.
        let end = |ln_age: f64| {
            let height = fitted(ln_age).clamp(low, high);
            [age(estimate.value(Figure::AgeAt(height))), height]
        };
        let paper = if family == Family::Weibull {
            "Weibull"
        } else {
            "Lognormal"
        };
        Ok(ProbabilityPlot {
            title: match &self.name {
                Some(name) => format!("{name}: {paper} plot"),
                None => format!("{paper} plot"),
            },
            x_label: (self.time_measure.as_ref())
                .map_or("age".into(), |unit| format!("age ({unit})")),
            y_label: "units failed (%)".into(),
            y_range: [low, high],
            ticks: ticks(family, low, high),
            line: vec![end(from), end(to)],
            band: ln_ages.map(band).collect::<Result<_>>()?,
            points: points
                .iter()
                .map(|point| [age(point[0]), point[1]])
                .collect(),
        })
    }

    /// The [`Self::picture`] as an SVG.
    pub fn svg(&self, records: &Records) -> Result<String> {
        svg(&[self.picture(records)?.chart()], 1)
    }
}

/// The heights of round shares between two heights, far enough apart for their labels.
fn ticks(family: Family, low: f64, high: f64) -> Vec<(f64, String)> {
    let mut ticks: Vec<(f64, String)> = Vec::new();
    for share in SHARES {
        let height = family.score_of(share);
        let is_clear = |tick: &(f64, String)| (tick.0 - height).abs() > 0.07 * (high - low);
        if (low..=high).contains(&height) && ticks.iter().all(is_clear) {
            ticks.push((height, rounded(100.0 * share, 2).to_string()));
        }
    }
    ticks.sort_by(|a, b| a.0.total_cmp(&b.0));
    ticks
}

impl LifeFits {
    /// One SVG with the [`LifeFit::picture`] of each group, up to 24 of them.
    pub fn svg(&self, records: &Records) -> Result<String> {
        let shown = self.groups.iter().take(MAX_PANELS);
        let charts = shown.map(|fit| Ok(fit.picture(records)?.chart()));
        svg(&charts.collect::<Result<Vec<_>>>()?, 2)
    }
}

impl ProbabilityPlot {
    pub(crate) fn chart(&self) -> Chart {
        let [low, high] = self.y_range;
        let heights = Axis::linear(&self.y_label).range(low, high);
        let pair = |&point: &[f64; 2]| point.into();
        Chart::new(
            &self.title,
            Axis::log(&self.x_label),
            heights.ticks(self.ticks.clone()),
        )
        .with(Series::band("95% interval", self.band.iter().map(|&span| span.into())).colour(5))
        .with(Series::line("fitted", self.line.iter().map(pair)).colour(1))
        .with(Series::points("records", self.points.iter().map(pair)).colour(0))
    }
}
