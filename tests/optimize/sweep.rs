//! Sweeps against single evaluations and against `optimize`.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use opportune::optimize::{Span, SweepOptions, optimize, sweep};

use crate::{cost, example, narrowed};

#[test]
fn a_map_holds_the_cost_of_every_pair() {
    let system = example("three-components");
    let spans = [
        Span::new(1).points(3),
        Span::new(0).range(2.0, 5.0).points(4),
    ];
    let map = sweep(&system, &spans, &SweepOptions::default().tolerance(1e-8)).unwrap();
    assert!(map.converged && !map.others_optimized);
    assert_eq!(map.axes[0].levels, [0.0, 4.0, 8.0]);
    assert_eq!(map.points.len(), 12);
    assert_eq!(map.points[7].thresholds, [5.0, 4.0, 3.17]);
    for point in &map.points {
        let error = point.cost_rate.unwrap() - cost(&system, &point.thresholds, 1e-11);
        assert!(error.abs() <= point.error_estimate.unwrap());
    }
    let best = optimize(&narrowed(&system, 2, 3.17, 3.17), 1e-9).unwrap();
    assert_relative_eq!(
        map.optimum.cost_rate.unwrap(),
        best.evaluation.cost_rate,
        max_relative = 1e-8
    );
    assert_eq!(map.csv().lines().count(), 13);
    let svg = map.svg().unwrap();
    assert!(svg.contains("threshold of component 2") && svg.contains("lowest: 1.71"));
}

#[test]
fn a_profile_optimises_the_others() {
    let system = example("three-components");
    let options = SweepOptions::default().optimize_others(true);
    let curve = sweep(&system, &[Span::new(2).points(4)], &options).unwrap();
    assert!(curve.converged && curve.others_optimized);
    for (point, level) in curve.points.iter().zip([0.0, 2.5, 5.0, 7.5]) {
        assert_eq!(point.thresholds[2], level);
        let best = optimize(&narrowed(&system, 2, level, level), 1e-9).unwrap();
        assert_relative_eq!(
            point.cost_rate.unwrap(),
            best.evaluation.cost_rate,
            max_relative = 1e-6
        );
    }
    assert_abs_diff_eq!(curve.optimum.cost_rate.unwrap(), 1.700_157, epsilon = 1e-6);
}

#[test]
fn spans_are_checked() {
    let system = example("three-components");
    let (first, second) = (Span::new(0), Span::new(1));
    for spans in [
        &[][..],
        &[first, first],
        &[first, second, Span::new(2)],
        &[Span::new(usize::MAX)],
        &[first.points(usize::MAX), second.points(usize::MAX)],
    ] {
        let outcome = sweep(&system, spans, &SweepOptions::default());
        assert!(matches!(outcome, Err(opportune::Error::Invalid { .. })));
    }
}
