//! The search on noisy samples, as those of a real-sized machine are.
//!
//! There a line search would compare noise, as all of argmin's descents do. The sign of a slope
//! stays right far longer, also on the plateaus of steady wear. So each coordinate takes steps of
//! its own against that sign, longer while it holds and shorter when it turns (Rprop).

use super::local::{Found, Minimum};
use super::optimum::Stage;
use super::sampler::{Point, Sampler, by_cost};
use super::space::moved;
use crate::error::Result;

// The constants are tuned against the best policies known for the reference plants.

/// Where descents start, on the diagonal. From above the slopes are the clearest.
const STARTS: [f64; 3] = [0.72, 0.56, 0.42];
/// The factors on a step whose slope keeps its sign and turns, and the range of steps.
const GROWTH: f64 = 1.2;
const SHRINKING: f64 = 0.55;
const STEPS: (f64, f64) = (1e-3, 0.07);
/// On a bound there is no slope, so descents stay this far inside.
const MARGIN: f64 = 0.02;
/// The samples along each axis through the best point, and the most intervals that are tried.
const SCANNED: usize = 6;
const MOST_INTERVALS: usize = 28;
/// The work for the wide stages, as a multiple of the search's breadth.
const WIDTH: f64 = 4.0;

/// How one descent goes.
#[derive(Clone, Copy)]
struct Pace {
    stage: Stage,
    digits: f64,
    first_step: f64,
    iterations: usize,
}

const ROUGH: Pace = Pace {
    stage: Stage::Descent,
    digits: 3.0,
    first_step: 0.045,
    iterations: 16,
};
/// From the best thresholds of a neighbouring interval.
const ONWARD: Pace = Pace {
    first_step: 0.03,
    iterations: 7,
    ..ROUGH
};
const FINE: Pace = Pace {
    stage: Stage::Polish,
    digits: 4.5,
    first_step: 0.01,
    iterations: 12,
};

/// Where a descent ends, and about the gain that it leaves.
struct End {
    point: Point,
    left: f64,
}

/// Descends from `z`, but not along `held`. It ends at the mean of its last points, whose noise
/// partly cancels.
fn descend(sampler: &Sampler<'_>, mut z: Vec<f64>, held: Option<usize>, pace: Pace) -> Option<End> {
    let (mut steps, mut points) = (vec![pace.first_step; z.len()], Vec::<Point>::new());
    if let Some(axis) = sampler.space.interval_axis() {
        // No step may jump from one minimum in the interval to the next.
        steps[axis] = steps[axis].min(0.5 / sampler.space.variables[axis].intervals as f64);
    }
    let is_free = |axis: usize| held != Some(axis);
    for iteration in 0..pace.iterations {
        (z.iter_mut().enumerate().filter(|(axis, _)| is_free(*axis)))
            .for_each(|(_, z)| *z = z.clamp(MARGIN, 1.0 - MARGIN));
        let Some(point) = sampler.at(&z, pace.digits, true) else {
            break;
        };
        sampler.record(pace.stage, iteration as u64, &point);
        for (axis, &slope) in point
            .slopes
            .iter()
            .enumerate()
            .filter(|&(axis, &slope)| is_free(axis) && slope != 0.0)
        {
            if let Some(before) = points.last() {
                let factor = if slope * before.slopes[axis] > 0.0 {
                    GROWTH
                } else {
                    SHRINKING
                };
                steps[axis] = (factor * steps[axis]).clamp(STEPS.0, STEPS.1);
            }
            z[axis] -= steps[axis].copysign(slope);
        }
        points.push(point);
        if sampler.is_spent() {
            break;
        }
    }
    let last = &points[points.len().checked_sub(points.len().div_ceil(4).max(1))?..];
    let mean =
        |value: &dyn Fn(&Point) -> f64| last.iter().map(value).sum::<f64>() / last.len() as f64;
    let gain = |axis: usize| {
        let (slope, here) = (
            mean(&|point| point.slopes[axis]),
            mean(&|point| point.z[axis]),
        );
        let room = if slope > 0.0 { here } else { 1.0 - here };
        slope.abs() * (2.0 * steps[axis]).min(room)
    };
    Some(End {
        left: (0..z.len()).filter(|&axis| is_free(axis)).map(gain).sum(),
        point: Point {
            z: (0..z.len())
                .map(|axis| mean(&|point| point.z[axis]))
                .collect(),
            cost: mean(&|point| point.cost),
            noise: mean(&|point| point.noise),
            is_erratic: true,
            slopes: Vec::new(),
            work: mean(&|point| point.work),
        },
    })
}

/// The best thresholds for one interval after another, each from those before it. Returns the
/// points that are lower than both their neighbours, the lowest first.
fn over_intervals(sampler: &Sampler<'_>, axis: usize, count: usize, work: f64) -> Vec<Vec<f64>> {
    // Two runs go outward from the middle, side by side.
    let halves: [Vec<usize>; 2] = [(0..count / 2).rev().collect(), (count / 2..count).collect()];
    let mut profile = sampler
        .each(&halves, work, |own, places| {
            let (mut z, mut pace, mut points) =
                (vec![STARTS[0]; own.space.dimension()], ROUGH, Vec::new());
            for &place in places {
                z[axis] = own.space.variables[axis].evenly((place as f64 + 0.5) / count as f64);
                if let Some(end) = descend(own, z.clone(), Some(axis), pace) {
                    (z, pace) = (end.point.z.clone(), ONWARD);
                    points.push(end.point);
                }
            }
            points
        })
        .concat();
    profile.sort_by(|a, b| a.z[axis].total_cmp(&b.z[axis]));
    let is_dip = |index: &usize| {
        let beside = [index.wrapping_sub(1), index + 1].map(|other| profile.get(other));
        beside
            .iter()
            .flatten()
            .all(|other| other.cost >= profile[*index].cost)
    };
    let mut dips: Vec<&Point> = (0..profile.len())
        .filter(is_dip)
        .map(|index| &profile[index])
        .collect();
    dips.sort_by(|a, b| by_cost(a, b));
    dips.into_iter().map(|point| point.z.clone()).collect()
}

/// `best` with every coordinate moved to a clearly lower place along its axis, if one has any.
fn scan(sampler: &Sampler<'_>, best: &Point, allowance: f64) -> Option<Vec<f64>> {
    let axes = (0..best.z.len()).filter(|&axis| sampler.space.interval_axis() != Some(axis));
    let nodes = |axis: usize| {
        (1..=SCANNED).map(move |node| (axis, 0.1 + 0.8 * node as f64 / SCANNED as f64))
    };
    let moves: Vec<(usize, f64)> = axes.flat_map(nodes).collect();
    let places: Vec<Vec<f64>> = moves
        .iter()
        .map(|&(axis, to)| moved(&best.z, axis, to))
        .collect();
    let points = sampler.batch(&places, ROUGH.digits, best.work, allowance);
    let (mut z, mut lowest) = (
        best.z.clone(),
        vec![best.cost - 2.0 * best.noise; best.z.len()],
    );
    for (&(axis, to), point) in moves.iter().zip(points) {
        if let Some(point) = point.filter(|point| point.cost + point.noise < lowest[axis]) {
            (z[axis], lowest[axis]) = (to, point.cost + point.noise);
        }
    }
    (z != best.z).then_some(z)
}

/// The best point of the cube, where a sample takes about `work`. The policy `rival` is one start.
pub(super) fn search(
    sampler: &Sampler<'_>,
    breadth: f64,
    work: f64,
    rival: Option<&[f64]>,
) -> Result<Found> {
    let (space, allowance) = (sampler.space, WIDTH * breadth);
    // A sample with slopes takes about three times as long.
    let descents = allowance / (3.0 * work * ROUGH.iterations as f64);
    let mut starts: Vec<Vec<f64>> = STARTS.iter().map(|&z| vec![z; space.dimension()]).collect();
    let mut complete = descents >= STARTS.len() as f64;
    sampler.expect(100 + 14 * space.dimension());
    if let Some(axis) = space.interval_axis() {
        let wanted = space.variables[axis].intervals.min(MOST_INTERVALS);
        let count = ((3.0 * descents * (ROUGH.iterations / ONWARD.iterations) as f64) as usize)
            .max(4)
            .min(wanted);
        sampler.expect(100 + 14 * space.dimension() + count * ONWARD.iterations);
        complete &= count == wanted;
        starts = over_intervals(sampler, axis, count, work);
    }
    starts.truncate((descents as usize).clamp(1, STARTS.len()));
    starts.extend(rival.filter(|_| complete).map(|policy| space.place(policy)));
    let ends = sampler.each(&starts, work, |own, z| descend(own, z.clone(), None, ROUGH));
    let lowest = ends
        .into_iter()
        .flatten()
        .min_by(|a, b| by_cost(&a.point, &b.point));
    let mut best = lowest.ok_or_else(|| sampler.failure())?;
    if complete
        && let Some(z) = scan(sampler, &best.point, allowance)
        && let Some(end) =
            descend(sampler, z, None, ROUGH).filter(|end| end.point.cost < best.point.cost)
    {
        sampler.record(Stage::Scan, 0, &end.point);
        best = end;
    }
    let mut best = descend(sampler, best.point.z.clone(), None, FINE).unwrap_or(best);

    // What is pressed against a bound goes onto it, unless that is clearly worse.
    let snap = |&z: &f64| {
        if z.min(1.0 - z) < 1.5 * MARGIN {
            z.round()
        } else {
            z
        }
    };
    let z: Vec<f64> = best.point.z.iter().map(snap).collect();
    if z != best.point.z {
        let point = sampler.at(&z, FINE.digits, false);
        best.point = point
            .filter(|point| point.cost < best.point.cost + 2.0 * point.noise)
            .unwrap_or(best.point);
    }
    Ok(Found {
        best: Minimum {
            converged: true,
            ..best.point.into()
        },
        complete,
        left: Some(best.left),
    })
}
