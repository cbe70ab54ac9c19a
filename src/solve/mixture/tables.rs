//! A lane's factors at the nodes of a shared time rule, in the order of their use.

use super::lanes::Layout;
use crate::kernel::{Lane, Paths};
use crate::numerics::{Ring, Wide};

/// The time nodes that are taken at once.
pub(super) const BLOCK: usize = 8;
pub(super) type Block = Wide<BLOCK>;
/// The columns of a table that are summed at once.
pub(super) const COLUMNS: usize = 4;

/// One pass over a law gives a block of time nodes.
pub(super) struct Tables {
    /// For each block and coordinate, u and d.
    pub paths: Vec<Paths<Block>>,
    /// For each block, each few columns and each coordinate.
    columns: Vec<[Block; COLUMNS]>,
}

/// The columns of the coordinate `k` at the `first` node and the next few, of which there are
/// `nodes` in all: d, u, K times the other functions, p, and then the chance of being overdue.
pub(super) fn columns(
    lane: &Lane,
    k: usize,
    [first, nodes]: [usize; 2],
    functions: usize,
) -> impl Fn(usize) -> Block {
    let block: [usize; BLOCK] = std::array::from_fn(|n| first + n);
    let chances = lane.chances(k, block);
    move |column| match column {
        0 => chances.paths.caused,
        1 => chances.paths.quiet,
        _ if column <= functions => Wide(block.map(|node| match node < nodes {
            true => lane.step(node)[k * lane.rank() + column - 1],
            false => 0.0,
        })),
        _ if column == functions + 1 => chances.preventive,
        _ => chances.overdue,
    }
}

impl Tables {
    pub fn new(lane: &Lane, nodes: usize, layout: &Layout) -> Self {
        let (mut paths, mut all) = (Vec::new(), Vec::new());
        for first in (0..nodes).step_by(BLOCK) {
            let of = |k: usize| columns(lane, k, [first, nodes], layout.exponents.len());
            let rows: Vec<_> = (0..lane.rank()).map(of).collect();
            paths.extend(rows.iter().map(|row| Paths {
                quiet: row(1),
                caused: row(0),
            }));
            for start in (0..layout.columns).step_by(COLUMNS) {
                all.extend((rows.iter()).map(|row| std::array::from_fn(|j| row(start + j))));
            }
        }
        Self {
            paths,
            columns: all,
        }
    }

    /// Sets the factors of a `law` at a block of nodes.
    #[inline(always)]
    pub fn find(&self, law: &[f64], block: usize, out: &mut [Block]) {
        let out = out.as_chunks_mut::<COLUMNS>().0;
        let table = &self.columns[block * out.len() * law.len()..];
        for (out, rows) in out.iter_mut().zip(table.chunks_exact(law.len())) {
            let mut sums = [Block::ZERO; COLUMNS];
            for (&weight, row) in law.iter().zip(rows) {
                for k in 0..COLUMNS {
                    sums[k] = sums[k] + row[k] * weight;
                }
            }
            *out = sums;
        }
    }
}
