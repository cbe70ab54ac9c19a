//! The picture of a fit: each life's path inside the band of the fitted model.

use serde::Serialize;

use super::history::{History, WearPath};
use super::parts::Fits;
use super::result::Fit;
use super::special::root;
use crate::error::Result;
use crate::input::Readings;
use crate::model::Wear;
use crate::render::{Axis, Chart, Series, svg};

/// More paths, more points on one, or more groups would only blur the picture.
const MAX_PATHS: usize = 50;
const MAX_POINTS: usize = 200;
const MAX_PANELS: usize = 24;
/// Paths with more readings than this are drawn without dots.
const MAX_DOTS: usize = 60;
/// The band is cut off at this many times the highest reading, so that it does not dwarf them.
const HEADROOM: f64 = 2.0;
/// The times at which the band is found, and the errors over which each of its points is averaged.
const TIMES: u32 = 40;
const ERRORS: i32 = 16;
/// Past this gain the band is as thin as a line, and its law takes long to sum.
const STEADIEST: f64 = 1e5;

/// What the picture of a fit shows, for drawing it in other ways.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Picture {
    /// Its title.
    pub title: String,
    /// The label of the time.
    pub x_label: String,
    /// The label of the wear.
    pub y_label: String,
    /// The label of `centre`.
    pub centre_label: &'static str,
    /// Time and wear along the fitted mean, or along the median where units differ.
    pub centre: Vec<[f64; 2]>,
    /// Time, and the two wears between which 95% of readings lie.
    pub band: Vec<[f64; 3]>,
    /// Time and wear of each life's readings. Large tables are thinned evenly.
    pub paths: Vec<Vec<[f64; 2]>>,
}

/// The wear that this share of readings stay below, after this gain in shape. The `unit` has the
/// shape 1.
fn read_quantile(unit: &Wear, noise: f64, gain: f64, share: f64) -> f64 {
    let coarser = (STEADIEST / gain).min(1.0);
    let law = crate::life::WearLaw::new(*unit, 1.0, 1.0);
    let below = |level: f64| match (gain > 0.0, level > 0.0) {
        (true, true) => law.below(gain * coarser, level * unit.rate() * coarser),
        _ => f64::from(level > 0.0),
    };
    // A rise holds the errors of two readings.
    let blur = noise * 2f64.sqrt();
    let scores = || (-ERRORS..=ERRORS).map(|node| 4.0 * f64::from(node) / f64::from(ERRORS));
    let weight = |score: f64| (-0.5 * score * score).exp();
    let total: f64 = scores().map(weight).sum();
    let chance = |level: f64| match noise {
        0.0 => below(level),
        _ => {
            scores()
                .map(|score| weight(score) * below(level + score * blur))
                .sum::<f64>()
                / total
        }
    };
    let mut most = (gain + 1.0) / unit.rate() + blur;
    while chance(most) < share && most < 1e100 {
        most *= 2.0;
    }
    root(|level| chance(level) - share, -4.0 * blur, most)
}

impl Fit {
    /// The wear of each life since its first reading, with the fitted centre and the band that
    /// holds 95% of readings at each time. The `readings` are those that were fitted, or the table
    /// that holds this group.
    ///
    /// With a power the time is the age, and a life first read later than others starts on the centre.
    pub fn picture(&self, readings: &Readings) -> Result<Picture> {
        let mut groups = readings.groups().into_iter();
        let group = groups.find(|group| Some(&group.0) == self.name.as_ref());
        let history = History::new(group.as_ref().map_or(readings, |group| &group.1))?;
        let (wear, is_aged) = (Wear::new(1.0, self.rate)?, self.power != 1.0);
        let wear = wear.with_rate_spread(self.rate_spread)?;
        let ages = |life: &WearPath| {
            life.ages
                .map(|age| if is_aged { age } else { age - life.ages[0] })
        };
        let stride = history.lives.len().div_ceil(MAX_PATHS);
        let shown: Vec<&WearPath> = history.lives.iter().step_by(stride).collect();
        let start = shown
            .iter()
            .map(|life| ages(life)[0])
            .fold(f64::MAX, f64::min);
        let end = shown.iter().map(|life| ages(life)[1]).fold(start, f64::max);
        let gain = |time: f64| self.shape * (time.powf(self.power) - start.powf(self.power));
        let centre = |time: f64| match self.rate_spread {
            0.0 => gain(time) / self.rate,
            _ => read_quantile(&wear, 0.0, gain(time), 0.5),
        };
        let path = |life: &&WearPath| {
            let (first, steps) = (ages(life)[0], history.steps(life));
            let mut points = vec![[first, centre(first)]];
            let (mut at, stride) = (points[0], steps.len().div_ceil(MAX_POINTS));
            for (step, count) in steps.iter().zip(1..) {
                at = [at[0] + step.duration, at[1] + step.wear];
                if count % stride == 0 || count == steps.len() {
                    points.push(at);
                }
            }
            points
        };
        // The times crowd at the start, where the band bends.
        let times = (0..=TIMES)
            .map(|index| start + (end - start) * (f64::from(index) / f64::from(TIMES)).powf(1.6));
        let edge = |time: f64, share| read_quantile(&wear, self.noise, gain(time), share);
        let is_staggered = shown.iter().any(|life| ages(life)[0] > start);
        let mut title = self
            .name
            .clone()
            .unwrap_or("Wear, and the fitted process".into());
        if stride > 1 {
            title += &format!(" ({} of {} lives)", shown.len(), history.lives.len());
        }
        let time = self.time_measure.as_ref().map(|unit| unit.label());
        let since = match (is_staggered, start) {
            (false, _) => "the first reading".into(),
            (true, 0.0) => "new".into(),
            (true, _) => format!("age {}", format!("{start:.2e}").parse().unwrap_or(start)),
        };
        Ok(Picture {
            title,
            x_label: match (is_aged, time) {
                (true, None) => "age".into(),
                (true, Some(unit)) => format!("age ({unit})"),
                (false, _) => format!("{} since the first reading", time.unwrap_or("time")),
            },
            y_label: match &self.wear_unit {
                Some(unit) => format!("wear since {since} ({unit})"),
                None => format!("wear since {since}"),
            },
            centre_label: if self.rate_spread == 0.0 {
                "fitted mean"
            } else {
                "fitted median"
            },
            centre: times.clone().map(|time| [time, centre(time)]).collect(),
            band: times
                .map(|time| [time, edge(time, 0.025), edge(time, 0.975)])
                .collect(),
            paths: shown.iter().map(path).collect(),
        })
    }

    /// The [`Self::picture`] as an SVG.
    pub fn svg(&self, readings: &Readings) -> Result<String> {
        svg(&[self.picture(readings)?.chart()], 1)
    }
}

impl Fits {
    /// One SVG with the [`Fit::picture`] of each group, up to 24 of them.
    pub fn svg(&self, readings: &Readings) -> Result<String> {
        let chart = |fit: &Fit| Ok(fit.picture(readings)?.chart());
        let charts: Vec<Chart> = self
            .groups
            .iter()
            .take(MAX_PANELS)
            .map(chart)
            .collect::<Result<_>>()?;
        svg(&charts, 2)
    }
}

impl Picture {
    pub(crate) fn chart(&self) -> Chart {
        let pairs =
            |points: &[[f64; 2]]| points.iter().map(|&point| point.into()).collect::<Vec<_>>();
        let readings = self.paths.iter().flatten().map(|point| point[1]);
        let top = HEADROOM
            * readings
                .chain(self.centre.iter().map(|point| point[1]))
                .fold(0.0, f64::max);
        let band = self
            .band
            .iter()
            .map(|&[time, low, high]| (time, low, high.min(top)));
        let is_cut = self.band.iter().any(|point| point[2] > top);
        let label = if is_cut {
            "95% of readings, fitted (cut off above)"
        } else {
            "95% of readings, fitted"
        };
        let mut chart = Chart::new(
            &self.title,
            Axis::linear(&self.x_label),
            Axis::linear(&self.y_label),
        )
        .with(Series::band(label, band).colour(5));
        let has_dots = self.paths.iter().all(|path| path.len() <= MAX_DOTS);
        for (index, path) in self.paths.iter().enumerate() {
            let style = if has_dots {
                Series::joined
            } else {
                Series::line
            };
            chart =
                chart.with(style(if index == 0 { "readings" } else { "" }, pairs(path)).colour(0));
        }
        chart.with(Series::line(self.centre_label, pairs(&self.centre)).colour(1))
    }
}
