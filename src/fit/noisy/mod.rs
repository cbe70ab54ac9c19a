//! The likelihood of readings that each have an independent normal error.
//!
//! The true level of a unit is hidden, so `filter` carries its law from reading to reading on
//! a grid, where the wear moves by the steps of `lattice`. `guide` says where to lay that
//! grid, and `spread` integrates over a unit's own rate.

mod convolution;
mod filter;
mod guide;
mod lattice;
mod spread;

use rayon::prelude::*;

use super::history::{History, WearPath};
use super::process::Process;
use crate::progress::Progress;

/// Fewer increments than this are not worth a second thread.
const SHARED_FROM: usize = 256;

/// One life's readings, as the filter takes them.
struct Track {
    /// The wear since the first reading, which is 0 there.
    levels: Vec<f64>,
    /// The nearest path to them that never falls.
    rising: Vec<f64>,
}

/// A history, prepared for many passes.
pub(super) struct Likelihood<'a> {
    history: &'a History,
    tracks: Vec<Track>,
}

impl<'a> Likelihood<'a> {
    pub fn new(history: &'a History) -> Self {
        let track = |life| {
            let steps = history.steps(life);
            let mut levels = vec![0.0];
            for step in steps {
                levels.push(levels[levels.len() - 1] + step.wear);
            }
            let rising = guide::rising_path(&levels, steps);
            Track { levels, rising }
        };
        let tracks = history.lives.iter().map(track).collect();
        Self { history, tracks }
    }

    /// The root mean square of the errors that it takes to make every path rise.
    pub fn least_error(&self) -> f64 {
        let pairs =
            || (self.tracks.iter()).flat_map(|track| track.levels.iter().zip(&track.rising));
        let squares: f64 = pairs().map(|(read, path)| (read - path).powi(2)).sum();
        (squares / pairs().count() as f64).sqrt()
    }

    /// The log of the density of the rises. It means nothing once `progress` is cancelled.
    pub fn at(&self, process: &Process, progress: &Progress) -> f64 {
        let term = |(life, track): (&WearPath, &Track)| {
            let shares = self.history.shares(life, process.power);
            let gains: Vec<f64> = shares.map(|share| process.gain * share).collect();
            let at = |rate| filter::ln_likelihood(track, &gains, rate, process.noise, progress);
            if process.spread == 0.0 {
                at(process.rate)
            } else {
                spread::ln_mixture(track, &gains, process, at)
            }
        };
        let lives = &self.history.lives;
        if self.history.increments.len() < SHARED_FROM {
            return lives.iter().zip(&self.tracks).map(term).sum();
        }
        // Summed in order, so that the digits do not depend on the number of threads.
        let terms: Vec<f64> = lives.par_iter().zip(&self.tracks).map(term).collect();
        terms.iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use statrs::distribution::{Continuous, Gamma, Normal};

    use super::*;
    use crate::fit::exact;
    use crate::input::{ReadOptions, Readings, Source};

    fn history(rows: &str) -> History {
        let source = Source::new("test", format!("unit,time,level\n{rows}"));
        History::new(&Readings::parse(&source, &ReadOptions::default()).unwrap()).unwrap()
    }

    fn process(gain: f64, rate: f64, spread: f64, noise: f64) -> Process {
        Process {
            gain,
            rate,
            power: 1.0,
            spread,
            noise,
        }
    }

    fn at(history: &History, process: Process) -> f64 {
        Likelihood::new(history).at(&process, &Progress::default())
    }

    /// The midpoint rule, for a function that vanishes smoothly at both ends.
    fn integral(f: impl Fn(f64) -> f64, from: f64, to: f64, nodes: u32) -> f64 {
        let step = (to - from) / f64::from(nodes);
        let values = (0..nodes).map(|node| f(from + step * (f64::from(node) + 0.5)));
        step * values.sum::<f64>()
    }

    #[test]
    fn one_rise_is_a_gamma_plus_a_normal_variable() {
        let history = history("A,0,0\nA,1,-0.1\nB,0,0\nB,1,0.9\n");
        for (gain, rate) in [(0.1, 0.5), (1.0, 3.0), (6.0, 15.0), (400.0, 1000.0)] {
            let wear = Gamma::new(gain, rate).unwrap();
            let error = Normal::new(0.0, 0.3 * 2f64.sqrt()).unwrap();
            let density = |rise: f64| {
                let joint = |x: f64| x * wear.ln_pdf(x).exp() * error.pdf(rise - x);
                integral(|u| joint(u.exp()), -200.0, 3.0, 40_000)
            };
            let expected = (density(-0.1) * density(0.9)).ln();
            let got = at(&history, process(gain, rate, 0.0, 0.3));
            assert_abs_diff_eq!(got, expected, epsilon = 1e-3);
        }
    }

    #[test]
    fn little_noise_gives_the_exact_likelihood() {
        let history = history("A,0,0\nA,1,0.3\nA,3,1.4\nA,4,1.5\nB,1,0\nB,2,0.9\nB,4,2.9\n");
        for (gain, spread) in [(0.8, 0.0), (9.0, 0.0), (9.0, 0.4), (3.0, 1.0), (300.0, 0.2)] {
            let mut exact = process(gain, gain / 2.0, spread, 0.0);
            exact.power = 1.3;
            let noisy = Process {
                noise: 1e-5,
                ..exact
            };
            let expected = exact::Summary::new(&history, 1.3).ln_likelihood(&exact);
            assert_abs_diff_eq!(at(&history, noisy), expected, epsilon = 1e-3);
        }
    }

    #[test]
    fn steady_wear_leaves_a_regression_even_at_a_repeated_time() {
        let history = history("A,0,0\nA,1,0.4\nA,1,0.1\nA,2,0.3\nA,3,0.9\nA,4,1.0\n");
        let misses = [0.0, 0.15, -0.15, -0.2, 0.15, 0.0];
        let mean = misses.iter().sum::<f64>() / 6.0;
        let error = Normal::new(mean, 0.2).unwrap();
        let fitted: f64 = misses.iter().map(|&miss| error.ln_pdf(miss)).sum();
        let expected = fitted - error.ln_pdf(mean) - 0.5 * 6f64.ln();
        let got = at(&history, process(1e10, 1e10, 0.0, 0.2));
        assert_abs_diff_eq!(got, expected, epsilon = 1e-6);
    }

    #[test]
    fn a_spread_is_the_integral_over_the_rate() {
        let history = history("A,0,0\nA,1,0.4\nA,2,0.3\nA,3,0.9\nA,4,1.3\nA,5,1.2\n");
        for (gain, mean, spread, noise) in [
            (2.0, 2.0, 0.5, 0.1),
            (30.0, 30.0, 0.3, 0.2),
            (1e6, 1e6, 0.6, 0.15),
            (1e-9, 0.5, 0.5, 0.6),
        ] {
            let k = f64::powi(spread, -2);
            let rates = Gamma::new(k, k / mean).unwrap();
            let joint = |rate: f64| {
                rate * (rates.ln_pdf(rate) + at(&history, process(gain, rate, 0.0, noise))).exp()
            };
            let expected = integral(|u| joint(mean * u.exp()), -5.0, 3.0, 200).ln();
            let got = at(&history, process(gain, mean, spread, noise));
            assert_abs_diff_eq!(got, expected, epsilon = 2e-3);
        }
    }
}
