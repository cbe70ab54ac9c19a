//! A first look at the whole cube, to find where descents should start.

use super::coordinate::evenly;
use super::descent::{Descent, Goal, Objective};
use super::optimum::Stage;
use super::sampler::{COARSE_DIGITS, Point, Sampler, by_cost};
use super::space::{Space, Variable};
use crate::model::Decision;

const MOST_POINTS: usize = 1500;
const MOST_INTERVALS: usize = 28;

/// The first points of an additive recurrence that fills the cube evenly at every length: the
/// steps are the powers of 1/φ, where φ^(d+1) = φ + 1.
fn cloud(dimension: usize) -> impl Iterator<Item = Vec<f64>> {
    let root = (dimension as f64 + 1.0).recip();
    let phi = (0..60).fold(2.0_f64, |phi, _| (1.0 + phi).powf(root));
    (1..).map(move |k| {
        let coordinate = |axis| (0.5 + f64::from(k) * phi.powi(-1 - axis as i32)).fract();
        (0..dimension).map(coordinate).collect()
    })
}

/// Samples the diagonal and the cloud, more densely the steadier the wear. Returns the points
/// that have no lower one among their nearest, the lowest first.
pub(super) fn survey(sampler: &Sampler<'_>, space: &Space<'_>, method: Descent) -> Vec<Point> {
    let dimension = space.variables.len();
    let steps = || space.variables.iter().map(|own| own.axis.steps);
    let finest = steps().max().unwrap_or(1);
    // The scans along the axes see what falls between these points.
    let planned = (steps().fold(1, usize::saturating_mul) / 2)
        .min(dimension * finest * finest / 6)
        .max(finest);
    // A real-sized machine is best served near the diagonal.
    let is_large = method == Descent::Rprop && dimension > 2;
    let mut places = [0.0, -0.15, 0.15, -0.3]
        .map(|shift| space.diagonal(shift))
        .to_vec();
    if !is_large {
        places.extend([1.0, 0.0].map(|corner| vec![corner; dimension]));
        places.extend(cloud(dimension).take(planned.min(MOST_POINTS)));
    }
    let points = sampler.each(&places, 1.0, |own, z| {
        own.at(space, z, COARSE_DIGITS, false)
    });
    let mut points: Vec<Point> = points.into_iter().flatten().collect();
    points.sort_by(by_cost);
    let is_lowest = |&rank: &usize| {
        let distance = |other: &Point| -> f64 {
            let pairs = points[rank].z.iter().zip(&other.z);
            pairs.map(|(a, b)| (a - b).powi(2)).sum()
        };
        let lower = points[..rank]
            .iter()
            .map(distance)
            .fold(f64::INFINITY, f64::min);
        let nearer = points[rank + 1..]
            .iter()
            .filter(|other| distance(other) < lower);
        rank == 0 || is_large || nearer.count() > dimension
    };
    let most = if is_large { 2 } else { 2 + finest / 3 };
    let ranks = (0..points.len()).filter(is_lowest).take(most);
    ranks.map(|rank| points[rank].clone()).collect()
}

/// The points of a line that are no higher than their neighbours, and lower than one of them by
/// this many times their noise.
pub(super) fn dips(line: &[Point], clearly: f64) -> impl Iterator<Item = &Point> {
    line.iter().enumerate().filter_map(move |(index, point)| {
        let beside = || {
            [index.wrapping_sub(1), index + 1]
                .into_iter()
                .filter_map(|k| line.get(k))
        };
        let is_marked = beside().any(|other| other.cost > point.cost + clearly * point.noise);
        (is_marked && beside().all(|other| other.cost >= point.cost)).then_some(point)
    })
}

/// Where a cloud is too dear: the best of the other decisions for one interval after another, each
/// from those before it. Returns the lowest dips of that profile.
pub(super) fn profile(
    sampler: &Sampler<'_>,
    space: &Space<'_>,
    interval: &Variable,
    rough: Goal,
) -> Vec<Point> {
    /// About the work of one interval, in samples without slopes.
    const SAMPLES: f64 = 20.0;
    let affordable = (sampler.left() / (SAMPLES * sampler.solve_work())) as usize;
    let count = interval
        .axis
        .steps
        .min(MOST_INTERVALS)
        .min(affordable.max(4));
    // Two runs go outward from the middle, side by side.
    let halves: [Vec<usize>; 2] = [(0..count / 2).rev().collect(), (count / 2..count).collect()];
    let run = |own: &Sampler<'_>, places: &Vec<usize>| {
        let (mut policy, mut goal) = (space.policy(&space.diagonal(0.0)), rough);
        let end = |&place: &usize| {
            let z = evenly((place as f64 + 0.5) / count as f64);
            let start = interval.set(policy.clone(), interval.axis.at(z).0);
            let held = space.holding(&start, &[Decision::Interval]);
            let end =
                Objective::new(own, &held, &start, goal).descend(Descent::Rprop, &start, &[])?;
            (policy, goal.stage) = (end.point.policy.clone(), Stage::Survey);
            Some(end.point)
        };
        places.iter().filter_map(end).collect::<Vec<Point>>()
    };
    let mut line = sampler.each(&halves, SAMPLES, run).concat();
    line.sort_by(|a, b| {
        interval
            .place(&a.policy)
            .total_cmp(&interval.place(&b.policy))
    });
    let mut lowest: Vec<Point> = dips(&line, 0.0).cloned().collect();
    lowest.sort_by(by_cost);
    lowest.truncate(3);
    lowest
}
