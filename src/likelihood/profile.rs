//! The ends of profile-likelihood intervals.
//!
//! An end is where r = √(2 × the fall of the maximum over all other variables) reaches a cutoff.

use super::search::{Function, Matrix, Maximum, Point, Region, maximise, solve};
use crate::error::Result;

/// The first try lies at most this far out, and each further one this many times as far.
const FIRST_REACH: f64 = 1.5;
const GROWTH: f64 = 3.0;
const MAX_TRIES: usize = 16;

/// One end of an interval.
#[derive(Debug, Clone, Copy)]
pub(crate) struct End<const N: usize> {
    /// The likeliest point that has the variable there.
    pub point: Point<N>,
    /// Whether it is only the bound of the region, which the readings do not rule out.
    pub is_open: bool,
    /// A point above the maximum, if the search met one.
    pub higher: Option<Point<N>>,
}

/// A likelihood around its maximum.
pub(crate) struct Profile<'a, const N: usize> {
    pub f: Function<'a, N>,
    pub region: Region<N>,
    pub top: Maximum<N>,
    /// Each maximum along a profile is good to about this.
    pub tolerance: f64,
}

/// A maximum with one variable fixed at some distance from the maximum.
#[derive(Clone, Copy)]
struct Trial<const N: usize> {
    distance: f64,
    root: f64,
    point: Point<N>,
}

impl<'a, const N: usize> Profile<'a, N> {
    /// Searches for the maximum from `start`. The `tolerances` are its own, and that of the ends.
    pub fn new(
        f: Function<'a, N>,
        region: Region<N>,
        start: Point<N>,
        tolerances: [f64; 2],
    ) -> Result<Self> {
        let mut top = maximise(f, region, start, None, tolerances[0])?;
        if top.point != region.nearest(start) {
            // The updates along the way leave a curvature that is too rough for a standard error.
            top = maximise(f, region, top.point, None, tolerances[0])?;
        }
        Ok(Self {
            f,
            region,
            top,
            tolerance: tolerances[1],
        })
    }

    /// The covariances of one variable with all, where those on a bound stay there.
    pub fn covariances(&self, index: usize) -> Point<N> {
        let moves =
            |&other: &usize| other == index || self.region.is_inside(&self.top.point, other);
        let among: Vec<usize> = self.region.free().filter(moves).collect();
        let unit = std::array::from_fn(|other| f64::from(other == index));
        solve(&self.top.curvature, &among, &unit)
    }

    /// Where the end would lie if the likelihood were quadratic, for a `cutoff` with a sign.
    pub fn quadratic_end(&self, index: usize, cutoff: f64) -> Point<N> {
        let covariances = self.covariances(index);
        let variance = covariances[index].max(1e-300);
        let distance = (cutoff * variance.sqrt()).clamp(-FIRST_REACH, FIRST_REACH);
        std::array::from_fn(|other| {
            self.top.point[other] + distance * covariances[other] / variance
        })
    }

    /// The end below the maximum for a `cutoff` below 0, and else that above.
    pub fn end(&self, index: usize, cutoff: f64) -> Result<End<N>> {
        self.end_from(index, cutoff, self.quadratic_end(index, cutoff))
    }

    /// As [`Self::end`], with a search that starts from `guess`.
    pub fn end_from(&self, index: usize, cutoff: f64, guess: Point<N>) -> Result<End<N>> {
        let (side, cutoff, centre) = (cutoff.signum(), cutoff.abs(), self.top.point[index]);
        let bound = self.region.bound(index, side);
        let room = (bound - centre).abs();
        let trial = |point: Point<N>, root| Trial {
            distance: (point[index] - centre).abs(),
            root,
            point,
        };
        let centred = trial(self.top.point, 0.0);
        let end = |point, is_open| End {
            point,
            is_open,
            higher: None,
        };
        if room == 0.0 {
            return Ok(end(centred.point, true));
        }
        // The point at a distance, on the line through two others.
        let along = |from: &Trial<N>, to: &Trial<N>, distance: f64| {
            let share = (distance - from.distance) / (to.distance - from.distance);
            let mut point: Point<N> = std::array::from_fn(|other| {
                from.point[other] + share * (to.point[other] - from.point[other])
            });
            point[index] = if distance < room {
                centre + side * distance
            } else {
                bound
            };
            self.region.nearest(point)
        };
        let (mut inner, mut outer, mut previous) = (centred, None, centred);
        let (mut point, mut curvature) = (self.region.nearest(guess), self.top.curvature);
        if side * (point[index] - centre) <= 0.0 {
            point[index] = centre + side * room.min(0.1);
        }
        for _ in 0..MAX_TRIES {
            let found = self.maximum(index, point, &inner.point, curvature)?;
            let fall = self.top.value - found.value;
            if fall < -2.0 * self.tolerance {
                let higher = Some(found.point);
                return Ok(End {
                    higher,
                    ..end(found.point, false)
                });
            }
            let latest = trial(found.point, (2.0 * fall).max(1e-12).sqrt());
            curvature = found.curvature;
            if latest.root >= cutoff {
                outer = Some(latest);
            } else if found.point[index] == bound {
                return Ok(end(found.point, true));
            } else {
                inner = latest;
            }
            // r is taken as a power of the distance: 1 from a maximum inside, and ½ from a bound.
            let exponent =
                (latest.root / previous.root).ln() / (latest.distance / previous.distance).ln();
            let exponent = if exponent.is_finite() {
                exponent.clamp(0.05, 5.0)
            } else {
                1.0
            };
            let wanted = latest.distance * (cutoff / latest.root).powf(exponent.recip());
            // From near the cutoff, the secant's last step needs no check.
            let is_near = (latest.root - cutoff).abs() < 0.8 * self.tolerance.sqrt()
                && (wanted / latest.distance - 1.0).abs() < 0.06;
            if is_near && wanted < room {
                return Ok(end(along(&centred, &latest, wanted), false));
            }
            point = match &outer {
                None => along(
                    &previous,
                    &latest,
                    wanted.min(GROWTH * latest.distance).min(room),
                ),
                Some(outer) => {
                    let margin = 0.05 * (outer.distance - inner.distance);
                    let distance = if inner.distance < wanted && wanted < outer.distance {
                        wanted.clamp(inner.distance + margin, outer.distance - margin)
                    } else {
                        inner.distance.midpoint(outer.distance)
                    };
                    along(&inner, outer, distance)
                }
            };
            previous = latest;
        }
        Ok(
            outer.map_or(end(along(&centred, &inner, room), true), |outer| {
                end(outer.point, false)
            }),
        )
    }

    /// The maximum with the variable `index` as in `start`. Where the readings are impossible
    /// there, the others start as in `spare`.
    fn maximum(
        &self,
        index: usize,
        start: Point<N>,
        spare: &Point<N>,
        known: Matrix<N>,
    ) -> Result<Maximum<N>> {
        let region = self.region.with(index, start[index], start[index]);
        let found = maximise(self.f, region, start, Some(known), self.tolerance)?;
        if found.value.is_finite() {
            return Ok(found);
        }
        maximise(self.f, region, *spare, Some(known), self.tolerance)
    }
}
