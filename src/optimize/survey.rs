//! A first look at the whole cube, to find where descents should start.

use super::optimum::Stage;
use super::sampler::{Point, Sampler, by_cost};
use crate::error::Result;

/// The accuracy of samples that only rank points.
pub(super) const COARSE_DIGITS: f64 = 3.5;
const MOST_POINTS: usize = 1500;

/// What the survey saw.
pub(super) struct Survey {
    /// The points that are lower than their neighbours, the lowest first.
    pub starts: Vec<Point>,
    /// The mean work of a sample.
    pub work: f64,
    /// Whether the work allowed paid for every point that was planned.
    pub complete: bool,
}

/// The first points of an additive recurrence that fills the cube evenly at every length: the
/// steps are the powers of 1/φ, where φ^(d+1) = φ + 1.
fn cloud(dimension: usize, points: usize) -> impl Iterator<Item = Vec<f64>> {
    let root = (dimension as f64 + 1.0).recip();
    let phi = (0..60).fold(2.0_f64, |phi, _| (1.0 + phi).powf(root));
    (1..=points).map(move |k| {
        let coordinate = |axis| (0.5 + k as f64 * phi.powi(-1 - axis as i32)).fract();
        (0..dimension).map(coordinate).collect()
    })
}

fn distance(a: &Point, b: &Point) -> f64 {
    a.z.iter().zip(&b.z).map(|(a, b)| (a - b).powi(2)).sum()
}

/// The lowest `most` of the sorted `points` that have no lower one among their nearest.
fn hollows(points: &[Point], neighbours: usize, most: usize) -> Vec<Point> {
    let is_hollow = |&(rank, point): &(usize, &Point)| {
        let lower = points[..rank].iter().map(|other| distance(point, other));
        let nearest_lower = lower.fold(f64::INFINITY, f64::min);
        let higher = points[rank + 1..].iter();
        let nearer = higher.filter(|other| distance(point, other) < nearest_lower);
        rank == 0 || nearer.count() >= neighbours
    };
    let found = points.iter().enumerate().filter(is_hollow).take(most);
    found.map(|(_, point)| point.clone()).collect()
}

/// Samples the diagonal and then the cloud, more densely the steadier the wear.
pub(super) fn survey(sampler: &Sampler<'_>, allowance: f64) -> Result<Survey> {
    let dimension = sampler.space.dimension();
    let intervals = || sampler.space.variables.iter().map(|axis| axis.intervals);
    let finest = intervals().max().unwrap_or(1);
    // The scans along the axes see what falls between these points.
    let planned = (intervals().fold(1, usize::saturating_mul) / 2)
        .max(finest)
        .min((dimension * finest * finest / 6).max(finest))
        .min(MOST_POINTS);
    // A large fleet may afford little more than the diagonal, and is best served high on it.
    let diagonal = [0.7, 0.55, 0.85, 0.35].map(|z| vec![z; dimension]);
    let mut points = Vec::new();
    let mut places = diagonal.into_iter();
    let first = places.find_map(|z| sampler.at(&z, COARSE_DIGITS, false));
    let first = first.ok_or_else(|| sampler.failure())?;
    let affordable = planned.min((allowance / first.work) as usize);
    sampler.expect(affordable + 25 + 20 * dimension.min(4));
    let places: Vec<Vec<f64>> = places.chain(cloud(dimension, planned)).collect();
    let sampled = sampler.batch(&places, COARSE_DIGITS, first.work, allowance);
    let complete = sampled.len() == places.len();
    points.push(first);
    points.extend(sampled.into_iter().flatten());
    points.sort_by(by_cost);
    sampler.record(Stage::Survey, 0, &points[0]);
    Ok(Survey {
        starts: hollows(&points, dimension + 1, 2 + finest / 3),
        work: points.iter().map(|point| point.work).sum::<f64>() / points.len() as f64,
        complete,
    })
}
