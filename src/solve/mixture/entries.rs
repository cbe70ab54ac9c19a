//! The matrices of product states against product tests.

use ndarray::Array2;
use rayon::prelude::*;

use super::space::{Space, Visit};
use super::tiles::{Paths, TILE, Tile, Wide};
use crate::numerics::{dense, has_fused_multiply_add, vectorized};

/// Preparing a state costs about as much as this many tests.
pub(super) const PREPARING: usize = 48;

/// The value of each of the `count` tests in `tiles`, a row for each state.
pub(super) fn pairings(
    space: &Space,
    states: &[&[f64]],
    tiles: &[Tile],
    count: usize,
) -> Array2<f64> {
    let mut matrix = Array2::zeros((states.len(), count));
    dense::flat_mut(&mut matrix)
        .par_chunks_mut(count.max(1))
        .zip(states)
        .for_each(|(row, state)| {
            vectorized(
                #[inline(always)]
                || {
                    for (out, tile) in row.chunks_mut(TILE).zip(tiles) {
                        out.copy_from_slice(&tile.pair(space, state).0[..out.len()]);
                    }
                },
            );
        });
    matrix
}

/// Bellman's equation C × time + (I − Q) V = cost, a row for each state: the time, then (I − Q) φ
/// for each of the `count` tests, then the cost. Also the work that it took.
pub(super) fn bellman(
    space: &Space,
    states: &[&[f64]],
    tiles: &[Tile],
    count: usize,
) -> (Array2<f64>, f64) {
    let mut matrix = Array2::zeros((states.len(), count + 2));
    let fused = has_fused_multiply_add();
    let rare = 1e-2 * space.kernel.decay.error() / space.kernel.fleet.memory();
    let rows = dense::flat_mut(&mut matrix)
        .par_chunks_mut(count + 2)
        .zip(states)
        .with_min_len(8);
    let nodes = rows.map_init(
        || (Visit::new(space), Vec::new()),
        |(visit, paths), (row, state)| {
            vectorized(
                #[inline(always)]
                || {
                    if fused {
                        fill::<true>(row, state, tiles, rare, visit, paths)
                    } else {
                        fill::<false>(row, state, tiles, rare, visit, paths)
                    }
                },
            )
        },
    );
    let work = (nodes.sum::<usize>() * count + states.len() * space.nodes() * PREPARING) as f64
        * space.entry_work();
    (matrix, work)
}

/// One row; returns the time nodes it used. Late ones with a chance below `rare` are left out, and
/// whatever chance the rule misses stays in the state, so that (I − Q) 1 = 0 exactly.
#[inline(always)]
fn fill<const FUSED: bool>(
    row: &mut [f64],
    state: &[f64],
    tiles: &[Tile],
    rare: f64,
    visit: &mut Visit,
    paths: &mut Vec<(usize, Paths)>,
) -> usize {
    let space = visit.space;
    visit.start_from(state);
    paths.clear();
    let (mut time, mut chance, mut cost) = (0.0, 0.0, 0.0);
    for node in 0..space.nodes() {
        let share = visit.share(node);
        // Early nodes stay: under steady wear they hold no chance, but most of the time.
        if chance < 0.5 || share.cause.abs() > rare {
            (time, chance, cost) = (time + share.one, chance + share.cause, cost + share.both);
            paths.push((node, Paths::ONE));
        }
    }
    visit.step_from(state, paths.last().map_or(1, |path| path.0 + 1));
    let (last, used) = (row.len() - 1, paths.len());
    paths.resize(used.next_multiple_of(2), (0, Paths::ONE));
    (row[0], row[last]) = (time, cost);
    for (out, tile) in row[1..last].chunks_mut(TILE).zip(tiles) {
        for (_, path) in paths.iter_mut() {
            *path = Paths::start(tile.scales, space.kernel.fleet.failure_rate);
        }
        for (k, lane) in space.lanes.iter().enumerate() {
            let (factor, at_new) = (tile.factor(space, lane.group), tile.at_new[lane.group]);
            for two in paths.as_chunks_mut::<2>().0 {
                let laws = [visit.stepped(lane, two[0].0), visit.stepped(lane, two[1].0)];
                for ((node, path), quiet) in
                    two.iter_mut().zip(Wide::combine_two::<FUSED>(laws, factor))
                {
                    let own = Paths {
                        quiet,
                        caused: at_new * visit.chances(k, *node)[1],
                    };
                    *path = path.times(if lane.count == 1 {
                        own
                    } else {
                        own.power(lane.count)
                    });
                }
            }
        }
        let mut entry = tile.pair(space, state) * chance;
        for (node, path) in &paths[..used] {
            entry = entry + path.caused * -space.kernel.rule.weights[*node];
        }
        out.copy_from_slice(&entry.0[..out.len()]);
    }
    used
}
