//! The likelihood of exact readings, and its maximum for the model without terms.

use rayon::prelude::*;

use super::history::{History, Increment, totals};
use super::process::Process;
use super::special::{deviance, deviance_moments, stirling};

/// Scatter of the wear rate, as half its relative variance, that is only the rounding of doubles
/// or of a spreadsheet's formula.
pub(super) const STEADY: f64 = 1e-13;
/// More shares than this are pooled by their leading bits, in bins under 1% wide, down to 2⁻⁶⁴.
/// Two nodes keep the mean and variance of a bin, which leaves an error under 1e-8 an increment.
const BINS: usize = 64 << 7;
const BIN_SHIFT: u32 = 52 - 7;

/// All that the likelihood needs of the increments, at one power. They are all above zero.
pub(super) struct Summary {
    pub power: f64,
    /// Shares and their weights, which stand for all shares in a sum of a smooth function.
    nodes: Vec<(f64, f64)>,
    /// The sum of the shares, the wear per share, and Σ share × deviance about that.
    span: f64,
    speed: f64,
    scatter: f64,
    ln_wears: f64,
    /// The span and the wear of each life.
    lives: Vec<(f64, f64)>,
}

impl Summary {
    pub fn new(history: &History, power: f64) -> Self {
        let life = |life| (history.span(life, power), totals(history.steps(life)).1);
        let lives: Vec<(f64, f64)> = history.lives.iter().map(life).collect();
        let span = history.total_span(power);
        let speed = totals(&history.increments).1 / span;
        // Each bin holds the count of its shares, and the sums of their excess and its square.
        let is_many = history.increments.len() > BINS;
        let mut bins = vec![[0.0; 3]; if is_many { BINS } else { 0 }];
        let top = 1f64.to_bits() >> BIN_SHIFT;
        let edge = |bin: usize| f64::from_bits((top - bin as u64) << BIN_SHIFT);
        let (mut nodes, mut scatter) = (Vec::new(), 0.0);
        for life in &history.lives {
            let mut own = 0.0;
            for (step, share) in history.steps(life).iter().zip(history.shares(life, power)) {
                own += share * deviance(step.wear / (speed * share));
                let bin = top.wrapping_sub(share.to_bits() >> BIN_SHIFT) as usize;
                if let Some(sums) = bins.get_mut(bin) {
                    let excess = share - edge(bin);
                    *sums = [sums[0] + 1.0, sums[1] + excess, sums[2] + excess * excess];
                } else {
                    nodes.push((share, 1.0));
                }
            }
            scatter += own;
        }
        for (bin, &[count, sum, squares]) in bins.iter().enumerate().filter(|bin| bin.1[0] > 0.0) {
            let mean = sum / count;
            let deviation = (squares / count - mean * mean).max(0.0).sqrt();
            nodes
                .extend([-deviation, deviation].map(|side| (edge(bin) + mean + side, 0.5 * count)));
        }
        Self {
            power,
            nodes,
            span,
            speed,
            scatter,
            ln_wears: history.ln_wears(),
            lives,
        }
    }

    /// The log of the density of the increments.
    ///
    /// A life with the total gain D and wear Y, whose rate has the shape k, has the density of one
    /// at the mean rate β times k^k Γ(k + D) e^(βY) / (Γ(k) (k + βY)^(k + D)).
    pub fn ln_likelihood(&self, process: &Process) -> f64 {
        let Process {
            gain, rate, spread, ..
        } = *process;
        let constants = self
            .nodes
            .iter()
            .map(|(share, weight)| weight * stirling(gain * share));
        let misfit = self.scatter + self.span * deviance(self.speed * rate / gain);
        let at_one_rate = constants.sum::<f64>() - gain * misfit - self.ln_wears;
        if spread == 0.0 {
            return at_one_rate;
        }
        let alike = spread.powi(-2);
        let constant = stirling(alike);
        let own_rate = |&(span, wear): &(f64, f64)| {
            let shape = alike + gain * span;
            let excess = (rate * wear - gain * span) / shape;
            constant - stirling(shape) + shape * (excess - excess.ln_1p())
        };
        at_one_rate + self.lives.iter().map(own_rate).sum::<f64>()
    }
}

/// The maximum, unless the wear is perfectly steady. Every increment must be above zero.
///
/// The best mean speed is Σ Δx / Σ Δt for any shape α, which leaves one equation:
/// α Σ Δt deviance(Δx / (speed Δt)) = Σ a (ln a − ψ(a)), with a = α Δt. Each term lies between ½ and 1.
pub(super) fn maximum(history: &History) -> Option<Process> {
    let increments = &history.increments;
    let (time, wear) = totals(increments);
    let speed = wear / time;
    let miss = |step: &Increment| step.duration * deviance(step.wear / (speed * step.duration));
    let scatter: f64 = increments.iter().map(miss).sum();
    if scatter <= STEADY * time {
        return None;
    }
    let moments = |shape: f64| {
        // Fixed chunks, summed in order, give the same digits on any number of threads.
        let add = |sum: (f64, f64), term: (f64, f64)| (sum.0 + term.0, sum.1 + term.1);
        let term = |step: &Increment| deviance_moments(shape * step.duration);
        let sum = |chunk: &[Increment]| chunk.iter().map(term).fold((0.0, 0.0), add);
        let sums: Vec<_> = increments.par_chunks(4096).map(sum).collect();
        sums.into_iter().fold((0.0, 0.0), add)
    };
    // Newton's method in 1 / α, in which the equation is convex and nearly linear.
    let mut shape = 0.5 * increments.len() as f64 / scatter;
    for _ in 0..50 {
        let (mean, variance) = moments(shape);
        let factor = 1.0 + (shape * scatter - mean) / variance;
        shape /= factor;
        if (factor - 1.0).abs() < 1e-8 {
            break;
        }
    }
    Some(Process {
        gain: shape * history.oldest,
        rate: shape / speed,
        power: 1.0,
        spread: 0.0,
        noise: 0.0,
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::fit::special::ln_density;
    use crate::input::{ReadOptions, Readings, Source};

    #[test]
    fn pooled_shares_give_the_sum_over_all() {
        let row = |index: usize| {
            let x = index as f64;
            format!("{},{}\n", x + 0.4 * x.sin(), x + 0.4 * (3.0 * x).cos())
        };
        let table = format!("time,level\n{}", (0..2 * BINS).map(row).collect::<String>());
        let readings = Readings::parse(&Source::new("test", table), &ReadOptions::default());
        let history = History::new(&readings.unwrap()).unwrap();
        let process = Process {
            gain: 5e4,
            rate: 3.0,
            power: 1.2,
            spread: 0.0,
            noise: 0.0,
        };
        let steps = history
            .increments
            .iter()
            .zip(history.shares(&history.lives[0], 1.2));
        let each = steps.map(|(step, share)| ln_density(step.wear, 5e4 * share, 5e4 * share / 3.0));
        let pooled = Summary::new(&history, 1.2).ln_likelihood(&process);
        assert_abs_diff_eq!(pooled, each.sum::<f64>(), epsilon = 1e-5);
    }
}
