//! Figures of a walk whose expectation is 0, and which follow the error of the lattice.
//!
//! Charging a cause by its cumulative hazard suits a hazard that visits hardly change. Where wear
//! is steady, a visit only takes the place of one that was about to come, and counting it is
//! better. Each control is the difference between the two, under a weight that vanishes at the next
//! certain visit; least squares find the blend.

use super::ledger::Ledger;

pub(super) const CONTROLS: usize = 6;

/// For three weights β(x) on the cumulative hazard x from 0 to `whole`: β at `reached` times the
/// `share` of an event there, less the integral of β up to there.
pub(super) fn martingales(reached: f64, whole: f64, share: f64) -> [f64; CONTROLS / 2] {
    let ends = [-reached, (reached - whole).min(0.0), -whole].map(f64::exp);
    // β = (1 − exp(−r x)) (1 − exp(−r (whole − x))).
    let arch = |rate: i32| {
        let [since, until, both] = ends.map(|end| end.powi(rate));
        let integral = reached * (1.0 + both) + (since - 1.0 + both - until) / f64::from(rate);
        share * (1.0 - since) * (1.0 - until) - integral
    };
    // The same without its first factor.
    let [_, until, both] = ends;
    [
        share * (1.0 - until) - (reached - until + both),
        arch(1),
        arch(3),
    ]
}

/// Takes from the mean of each scramble what its controls predict. The slopes come from the
/// differences between `blocks` within each scramble, which say nothing of its mean.
pub(super) fn adjust(means: &mut [Ledger], blocks: &[Vec<Ledger>]) {
    let centred = |figure: &dyn Fn(&Ledger) -> f64| -> Vec<f64> {
        let within = blocks.iter().flat_map(|own| {
            let mean = own.iter().map(figure).sum::<f64>() / own.len() as f64;
            own.iter().map(move |block| figure(block) - mean)
        });
        within.collect()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let costs = centred(&Ledger::cost);
    // A ridge that expects slopes of about 1, which is the scale of the controls.
    let ridge = dot(&costs, &costs) / costs.len() as f64;
    if !ridge.is_normal() {
        return;
    }
    let mut rows: Vec<Vec<f64>> = (0..CONTROLS)
        .map(|k| centred(&|block| block.controls[k]))
        .collect();
    let mut normal: Vec<Vec<f64>> = rows
        .iter()
        .map(|a| rows.iter().map(|b| dot(a, b)).collect())
        .collect();
    (0..CONTROLS).for_each(|k| normal[k][k] = normal[k][k] * (1.0 + 1e-9) + ridge);
    // Gauss and Jordan: each row becomes the weights of the blocks in one slope.
    for pivot in 0..CONTROLS {
        let scale = normal[pivot][pivot].recip();
        (normal[pivot].iter_mut().chain(&mut rows[pivot])).for_each(|value| *value *= scale);
        let own = [normal[pivot].as_slice(), &rows[pivot]].concat();
        for other in (0..CONTROLS).filter(|&other| other != pivot) {
            let factor = normal[other][pivot];
            let values = normal[other].iter_mut().chain(&mut rows[other]);
            values
                .zip(&own)
                .for_each(|(value, own)| *value -= factor * own);
        }
    }
    for mean in means {
        let controls = mean.controls;
        for (index, block) in blocks.iter().flatten().enumerate() {
            let weight: f64 = controls
                .iter()
                .zip(&rows)
                .map(|(own, row)| own * row[index])
                .sum();
            mean.add_figures(block, -weight);
        }
    }
}

#[test]
fn every_control_has_the_expectation_zero() {
    const CELLS: u32 = 20_000;
    for whole in [0.2, 2.0, 15.0] {
        let mut sums = martingales(whole, whole, 0.0).map(|value| value * f64::exp(-whole));
        let width = whole / f64::from(CELLS);
        for reached in (0..CELLS).map(|cell| width * (f64::from(cell) + 0.5)) {
            let values = martingales(reached, whole, 1.0);
            (sums.iter_mut().zip(values))
                .for_each(|(sum, value)| *sum += width * (-reached).exp() * value);
        }
        assert!(sums.iter().all(|sum| sum.abs() < 1e-6), "{sums:?}");
    }
}
