//! Integrals of a few positive functions at once, on panels that are halved until two rules agree.

use super::Rule;

/// The nodes of the rule, and the most times that a panel is halved.
const NODES: usize = 16;
const DEEPEST: u32 = 30;

/// ∫ `f` from the first of the rising `edges` to the last, with about the greatest relative error
/// among its parts. `f` must be smooth between two edges, and show at their nodes.
pub(crate) fn integrals<const N: usize>(
    f: impl Fn(f64) -> [f64; N],
    edges: &[f64],
    tolerance: f64,
) -> ([f64; N], f64) {
    let add = |a: [f64; N], b: [f64; N]| std::array::from_fn(|k| a[k] + b[k]);
    let panel = |start: f64, end: f64| {
        let terms = Rule::shared(NODES).on(start, end);
        let terms = terms.map(|(x, weight)| f(x).map(|value| weight * value));
        (start, end, terms.fold([0.0; N], add))
    };
    let mut open: Vec<_> = (edges.windows(2).map(|ends| (panel(ends[0], ends[1]), 0))).collect();
    let sizes = open.iter().map(|(panel, _)| panel.2).fold([0.0; N], add);
    let (mut sums, mut errors) = ([0.0; N], [0.0; N]);
    while let Some(((start, end, rough), depth)) = open.pop() {
        let middle = start.midpoint(end);
        let halves = [panel(start, middle), panel(middle, end)];
        let fine = add(halves[0].2, halves[1].2);
        let apart: [f64; N] = std::array::from_fn(|k| (fine[k] - rough[k]).abs());
        let is_open = |k: usize| apart[k] > tolerance * sizes[k].max(sums[k] + fine[k]).max(1e-280);
        if depth < DEEPEST && (0..N).any(is_open) {
            open.extend(halves.map(|half| (half, depth + 1)));
        } else {
            (sums, errors) = (add(sums, fine), add(errors, apart));
        }
    }
    let relative = (0..N).map(|k| errors[k] / sums[k].max(1e-260));
    (sums, relative.fold(0.0, f64::max))
}

#[test]
fn a_narrow_peak_is_resolved() {
    let ([peak, line], error) = integrals(|x| [(-1e3 * x * x).exp(), x + 1.0], &[-1.0, 2.0], 1e-13);
    let exact = (std::f64::consts::PI / 1e3).sqrt();
    assert!((peak / exact - 1.0).abs() < 1e-14 && (line - 4.5).abs() < 1e-14 && error < 1e-12);
}
