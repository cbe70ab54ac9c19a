//! Rough estimates of the true path, which tell the filter where to look and how finely.

use crate::fit::history::Increment;

/// The least-squares path that never falls, and has one level at one time.
pub(super) fn rising_path(levels: &[f64], steps: &[Increment]) -> Vec<f64> {
    // Pools of readings in a row, as their sum and their number.
    let mut pools: Vec<(f64, usize)> = Vec::new();
    let mean = |pool: &(f64, usize)| pool.0 / pool.1 as f64;
    let mut pool = (0.0, 0);
    for (index, level) in levels.iter().enumerate() {
        pool = (pool.0 + level, pool.1 + 1);
        if steps.get(index).is_some_and(|next| next.duration == 0.0) {
            continue;
        }
        while let Some(last) = pools.pop_if(|last| mean(last) > mean(&pool)) {
            pool = (pool.0 + last.0, pool.1 + last.1);
        }
        pools.push(std::mem::take(&mut pool));
    }
    let spread = |pool| std::iter::repeat_n(mean(pool), pool.1);
    pools.iter().flat_map(spread).collect()
}

/// The mean of the true path if the wear were normal, by Kalman's smoother.
pub(super) fn normal_path(levels: &[f64], gains: &[f64], rate: f64, noise: f64) -> Vec<f64> {
    let (scale, error) = (rate.recip(), noise * noise);
    let (mut mean, mut variance) = (0.0, error);
    let mut filtered = Vec::with_capacity(gains.len());
    for (level, gain) in levels[1..].iter().zip(gains) {
        let ahead = variance + gain * scale * scale;
        filtered.push((mean, variance / ahead));
        let weight = ahead / (ahead + error);
        mean += gain * scale + weight * (level - mean - gain * scale);
        variance = weight * error;
    }
    let mut path = vec![mean; levels.len()];
    for (index, (mean, weight)) in filtered.into_iter().enumerate().rev() {
        path[index] = mean + weight * (path[index + 1] - mean - gains[index] * scale);
    }
    path
}

/// The least standard deviation that the true level may have, given all the readings.
///
/// Readings reinforce each other until the wear has blurred the level by about the noise. Jumps
/// larger than that blur it no faster, and rare ones leave long flat runs, so in units of the
/// noise a gain Δ counts as the variance Δ² / (Δ (rate × noise)² + Δ + 1).
pub(super) fn sharpest(gains: &[f64], rate: f64, noise: f64) -> f64 {
    let steadiness = (rate * noise).powi(2) + 1.0;
    let carried = |precision: f64, gain: &f64| {
        let divisor = gain * steadiness + 1.0;
        precision * divisor / (divisor + precision * gain * gain)
    };
    let mut forward = vec![1.0];
    for gain in gains {
        forward.push(carried(forward[forward.len() - 1], gain) + 1.0);
    }
    let (mut backward, mut most) = (0.0, forward[gains.len()]);
    for (gain, forward) in gains.iter().zip(&forward).rev() {
        backward = carried(backward + 1.0, gain);
        most = most.max(forward + backward);
    }
    noise / most.sqrt()
}

/// The generalised least-squares estimate of a life's total wear, and the variance that the noise
/// adds to it.
pub(super) fn total_wear(levels: &[f64], gains: &[f64], rate: f64, noise: f64) -> (f64, f64) {
    let (jump, error) = (rate.powi(-2), noise * noise);
    // One filter runs over the levels and over the summed gains, on which they are regressed.
    let (mut level_seen, mut gain_seen, mut variance) = (0.0, 0.0, error);
    let (mut total, mut product, mut square) = (0.0, 0.0, 0.0);
    for (level, gain) in levels[1..].iter().zip(gains) {
        total += gain;
        let ahead = variance + gain * jump;
        let (level_news, gain_news) = (level - level_seen, total - gain_seen);
        product += level_news * gain_news / (ahead + error);
        square += gain_news * gain_news / (ahead + error);
        let weight = ahead / (ahead + error);
        level_seen += weight * level_news;
        gain_seen += weight * gain_news;
        variance = weight * error;
    }
    let added = total * total / square - total * jump;
    let least = error / levels.len() as f64;
    (total * product / square, added.clamp(least, 2.0 * error))
}
