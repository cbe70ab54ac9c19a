//! The exact first passage of a gamma process, in units where its shape and rate are 1.
//!
//! Exact increments bracket the passage. Inside the bracket the path is a gamma bridge, whose
//! jumps can be drawn one at a time, in size-biased order, until one is found to cross the level.
//! That takes a few draws, and leaves no time step and no tolerance.

use rand::RngExt;
use rand_distr::{Exp1, Gamma};

pub(super) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Beyond this distance one long increment is cheaper than many of unit time.
const FAR: f64 = 16.0;
/// A longer bracket is halved first, as each of its jumps is too small to be a likely crossing.
const LONG: f64 = 2.0;

/// The jump that takes a path across a level.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Passage {
    pub time: f64,
    /// How far below the level the path was just before.
    pub shortfall: f64,
    pub jump: f64,
}

impl Passage {
    /// How far above the level the path is just after.
    pub fn excess(&self) -> f64 {
        self.jump - self.shortfall
    }
}

/// A stretch of path that starts `distance` below the level and rises by at least that.
struct Bracket {
    start: f64,
    length: f64,
    distance: f64,
    rise: f64,
}

pub(super) fn exponential(random: &mut Random) -> f64 {
    random.sample(Exp1)
}

/// A Gamma(shape, 1) draw.
pub(super) fn gamma(random: &mut Random, shape: f64) -> f64 {
    random.sample(Gamma::new(shape, 1.0).expect("the shape is positive"))
}

/// Splits 1 into a Beta(a, b) share and the rest, each to full relative precision.
/// Jöhnk's method in logarithms, for a + b up to `LONG`, where it accepts half its draws or more.
fn split_short(random: &mut Random, a: f64, b: f64) -> (f64, f64) {
    loop {
        let (x, y) = (exponential(random) / a, exponential(random) / b);
        let ratio = (-(x - y).abs()).exp();
        // The test is exp(-x) + exp(-y) <= 1, which holds at once if both are below a half.
        let least = x.min(y);
        if least >= std::f64::consts::LN_2 || (-least).exp() * (1.0 + ratio) <= 1.0 {
            let large = (1.0 + ratio).recip();
            let small = ratio * large;
            return if x < y {
                (large, small)
            } else {
                (small, large)
            };
        }
    }
}

/// The first passage over `distance`, or `None` if it comes at `horizon` or later.
pub(super) fn first_passage(random: &mut Random, distance: f64, horizon: f64) -> Option<Passage> {
    let (mut start, mut left) = (0.0, distance);
    if distance <= 0.0 {
        return (horizon > 0.0).then(Passage::default);
    }
    while start < horizon {
        let (length, rise) = if left > FAR {
            let length = left - 2.0 * left.sqrt();
            (length, gamma(random, length))
        } else {
            (1.0, exponential(random))
        };
        if rise >= left {
            let bracket = Bracket {
                start,
                length,
                distance: left,
                rise,
            };
            return bracket.search(random, horizon);
        }
        start += length;
        left -= rise;
    }
    None
}

impl Bracket {
    fn search(mut self, random: &mut Random, horizon: f64) -> Option<Passage> {
        while self.start < horizon {
            let (cut, before, jump, after) = self.divide(random);
            let shortfall = self.distance - before;
            if shortfall <= 0.0 {
                (self.length, self.rise) = (cut, before);
            } else if jump >= shortfall {
                let passage = Passage {
                    time: self.start + cut,
                    shortfall,
                    jump,
                };
                return (passage.time < horizon).then_some(passage);
            } else {
                self.start += cut;
                self.length -= cut;
                self.distance = shortfall - jump;
                // Rounding must not leave the level above the end of the bracket.
                self.rise = after.max(self.distance);
            }
        }
        None
    }

    /// A time in the bracket, and the rise before it, at it and after it.
    fn divide(&self, random: &mut Random) -> (f64, f64, f64, f64) {
        if self.length > LONG {
            let half = self.length / 2.0;
            let (first, second) = (gamma(random, half), gamma(random, half));
            let scale = self.rise / (first + second);
            return (half, first * scale, 0.0, second * scale);
        }
        // A size-biased jump is a Beta(1, length) share of the rise, at a uniform time, and what
        // remains is a gamma bridge again.
        let share = if self.length == 1.0 {
            random.random()
        } else {
            (-exponential(random) / self.length).exp()
        };
        let rest = self.rise * share;
        let cut = self.length * random.random::<f64>();
        if rest == 0.0 || rest.is_nan() {
            return (cut, 0.0, self.rise, 0.0);
        }
        let (early, late) = split_short(random, cut, self.length - cut);
        (cut, rest * early, self.rise - rest, rest * late)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use statrs::function::gamma::gamma_lr;

    use super::*;

    const DRAWS: usize = 200_000;

    fn assert_share(hits: usize, chance: f64) {
        let z =
            (hits as f64 - DRAWS as f64 * chance) / (DRAWS as f64 * chance * (1.0 - chance)).sqrt();
        assert!(z.abs() < 4.0, "z = {z} for a chance of {chance}");
    }

    #[test]
    fn the_time_has_the_law_of_the_incomplete_gamma_function() {
        let mut random = Random::seed_from_u64(1);
        let cases = [
            (1e-200, 0.002),
            (1e-6, 0.05),
            (0.3, 0.4),
            (6.0, 5.5),
            (141.0, 116.3),
            (1e4, 10_050.5),
        ];
        for (distance, horizon) in cases {
            let draws = (0..DRAWS).map(|_| first_passage(&mut random, distance, horizon));
            assert_share(
                draws.filter(Option::is_none).count(),
                gamma_lr(horizon, distance),
            );
        }
    }

    #[test]
    fn a_path_resumed_from_its_excess_passes_a_higher_level_on_time() {
        let mut random = Random::seed_from_u64(2);
        for (low, high, time) in [(0.01, 0.02, 0.3), (6.0, 7.0, 7.0), (100.0, 100.5, 99.0)] {
            let late = (0..DRAWS).filter(|_| {
                let first = first_passage(&mut random, low, f64::INFINITY).unwrap();
                first_passage(&mut random, high - low - first.excess(), time - first.time).is_none()
            });
            assert_share(late.count(), gamma_lr(time, high));
        }
    }
}
