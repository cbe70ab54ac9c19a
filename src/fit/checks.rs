//! Tests of whether the readings contradict the fitted model.

use std::collections::BTreeMap;

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::history::{History, totals};
use super::process::Process;

/// The model's own word on how far like units differ counts as this many lives.
const PRIOR_LIVES: f64 = 3.0;

/// The correlation of each rise with the next, about its own life's speed, and a standard normal
/// score for it. The model gives 0, or less with noise.
pub(super) fn persistence(history: &History, process: &Process) -> (f64, f64) {
    let (mut products, mut squared_products, mut squares, mut count) = (0.0, 0.0, 0.0, 0.0);
    for life in history
        .lives
        .iter()
        .filter(|life| life.ages[1] > life.ages[0])
    {
        let steps = history.steps(life);
        let speed = totals(steps).1 / history.span(life, process.power);
        let mut last = 0.0;
        for (step, share) in steps.iter().zip(history.shares(life, process.power)) {
            let variance =
                process.gain * share / process.rate.powi(2) + 2.0 * process.noise.powi(2);
            let miss = (step.wear - speed * share) / variance.sqrt();
            products += miss * last;
            squared_products += (miss * last).powi(2);
            (squares, count, last) = (squares + miss * miss, count + 1.0, miss);
        }
    }
    // Of two estimates of the variance the larger, since erratic wear can mislead either.
    let variance = f64::max(squared_products, squares * squares / count);
    (products / squares, products / variance.sqrt())
}

/// The p-value of an F test of the lives' wear between groups against that within them, and the
/// wear per unit of time of each group. `labels` gives the group of each unit.
pub(super) fn unequal_groups<'a>(
    history: &History,
    process: &Process,
    labels: &'a [String],
) -> Option<(f64, Vec<(f64, &'a str)>)> {
    // For each life, its wear over the expected wear, the weight of that, and its time and wear.
    let mut groups: BTreeMap<&str, Vec<[f64; 4]>> = BTreeMap::new();
    for life in &history.lives {
        let (time, wear) = totals(history.steps(life));
        let mean = process.gain * history.span(life, process.power) / process.rate;
        let variance = mean / process.rate + 2.0 * process.noise.powi(2);
        if mean > 0.0 {
            let figures = [wear / mean, mean * mean / variance, time, wear];
            groups.entry(&labels[life.unit]).or_default().push(figures);
        }
    }
    let sum =
        |lives: &[[f64; 4]], term: &dyn Fn(&[f64; 4]) -> f64| lives.iter().map(term).sum::<f64>();
    let squares = |lives: &[[f64; 4]]| {
        let mean = sum(lives, &|life| life[0] * life[1]) / sum(lives, &|life| life[1]);
        sum(lives, &|life| life[1] * (life[0] - mean).powi(2))
    };
    let all: Vec<[f64; 4]> = groups.values().flatten().copied().collect();
    let within: f64 = groups.values().map(|lives| squares(lives)).sum();
    let (upper, lower) = (
        groups.len() as f64 - 1.0,
        (all.len() - groups.len()) as f64 + PRIOR_LIVES,
    );
    let ratio = ((squares(&all) - within) / upper) / ((within + PRIOR_LIVES) / lower);
    let law = FisherSnedecor::new(upper, lower)
        .ok()
        .filter(|_| ratio > 1.0 && ratio.is_finite())?;
    let speeds = groups.iter().map(|(&label, lives)| {
        (
            sum(lives, &|life| life[3]) / sum(lives, &|life| life[2]),
            label,
        )
    });
    Some((law.sf(ratio), speeds.collect()))
}
