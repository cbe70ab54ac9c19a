//! Bellman's equation C × time + (I − Q) V = cost in one product state, for a whole basis at once.

use super::basis::Basis;
use super::space::Space;
use super::tables::{BLOCK, Block};
use super::tiles::{Job, Tile};
use super::visit::Visit;
use crate::kernel::Paths;
use crate::numerics::dense::dot;
use crate::numerics::{Real, Ring, Wide, vectorized};

/// The work of one pair at one node.
const PAIR_WORK: f64 = 8.0;

/// A function of one unit after a visit at a block of nodes, or a sum of such.
#[derive(Clone, Copy)]
struct Next {
    /// Its mean if no unit causes that visit, x.
    given: Block,
    /// Its mean over all causes times their chance c, less c x / 2. The mean of the product of two
    /// different units' functions, times c, is then x z′ + z x′.
    z: Block,
}

impl Next {
    const ZERO: Self = Self {
        given: Block::ZERO,
        z: Block::ZERO,
    };

    #[inline(always)]
    fn with(self, other: Self) -> Block {
        self.given * other.z + self.z * other.given
    }
}

/// Room for the rows of one thread.
pub(super) struct Rows<'a> {
    pub visit: Visit<'a>,
    /// The equation in the last state: the time, (I − Q) φ for each basis function, and the cost.
    pub row: Vec<f64>,
    /// For each function its sum over the units: now, and after a visit at any node.
    now: Vec<f64>,
    later: Vec<Block>,
    /// At one block of nodes: for each function that sum, and for each column one unit's term.
    sums: Vec<Next>,
    terms: Vec<Next>,
    pairs: Vec<Block>,
}

impl<'a> Rows<'a> {
    pub fn new(space: &'a Space, basis: &Basis) -> Self {
        let (width, has_pairs) = (space.lanes.width(), usize::from(!basis.pairs.is_empty()));
        Self {
            visit: Visit::new(space),
            row: vec![0.0; basis.unknowns() + 1],
            now: vec![0.0; width],
            later: vec![Block::ZERO; width],
            sums: vec![Next::ZERO; has_pairs * width],
            terms: vec![Next::ZERO; has_pairs * space.columns()],
            pairs: vec![Block::ZERO; basis.pairs.len()],
        }
    }

    /// Sets the row of `state`, and returns its work. Whatever chance the time rule misses stays
    /// in the state, so that (I − Q) 1 = 0 exactly.
    pub fn fill(&mut self, basis: &Basis, state: &[f64]) -> f64 {
        let work = self.work_in(basis, state)[0];
        vectorized(
            #[inline(always)]
            || self.fill_terms(basis, state),
        );
        basis.tiles.run(Products {
            visit: &self.visit,
            state,
            columns: &mut self.row[1 + basis.terms()..][..basis.products],
        });
        (self.row[0], self.row[basis.unknowns()]) = (self.visit.time, self.visit.cost);
        work
    }

    /// The work of the row of `state`, and what each further product would add. Both are fitted to
    /// measured times.
    pub fn work_in(&mut self, basis: &Basis, state: &[f64]) -> [f64; 2] {
        self.visit.start_from(state, false);
        let cohorts = self.visit.space.cohorts.iter();
        let each = cohorts.map(|it| 2 * it.functions.len() + 10 + 4 * it.count.ilog2() as usize);
        let each =
            (each.sum::<usize>() * (self.visit.reach + 2)) as f64 * basis.tiles.precision().1;
        let pair = PAIR_WORK * self.visit.chances.len() as f64;
        let pairs = pair * (basis.pairs.len() + self.terms.len()) as f64;
        let more = if basis.pairs.is_empty() {
            0.0
        } else {
            2.0 * pair
        };
        [
            self.visit.work() + pairs + each * basis.products as f64,
            each + more,
        ]
    }

    /// The functions of one unit, and of two, take only the mean of each unit's next state.
    #[inline(always)]
    fn fill_terms(&mut self, basis: &Basis, state: &[f64]) {
        let (visit, space) = (&self.visit, self.visit.space);
        self.later.fill(Block::ZERO);
        self.pairs.fill(Block::ZERO);
        for (block, chances) in visit.chances.as_chunks().0.iter().enumerate() {
            self.sums.fill(Next::ZERO);
            for (k, cohort) in space.cohorts.iter().enumerate() {
                let (others, stepped) = (visit.others(k, block), visit.factors.stepped(k, block));
                let renewed = others.quiet * visit.factors.paths(k, block).caused;
                let (count, new) = (f64::from(cohort.count), visit.factors.renewed(k, block));
                let next = |j: usize| others.caused * stepped[j] + renewed * new(j);
                for (j, later) in self.later[cohort.functions.clone()].iter_mut().enumerate() {
                    *later = *later + next(j) * count;
                }
                if basis.pairs.is_empty() {
                    continue;
                }
                let per_survival = Wide(
                    stepped[0]
                        .0
                        .map(|u| if u.abs() > 1e-30 { u.recip() } else { 0.0 }),
                );
                let terms = &mut self.terms[cohort.columns.clone()];
                for (j, sum) in self.sums[cohort.functions.clone()]
                    .iter_mut()
                    .enumerate()
                    .skip(1)
                {
                    let given = stepped[j] * per_survival;
                    let z = next(j) + Wide(*chances) * given * -0.5;
                    terms[j] = Next { given, z };
                    (sum.given, sum.z) = (sum.given + given * count, sum.z + z * count);
                }
            }
            for (sum, pair) in self.pairs.iter_mut().zip(&basis.pairs) {
                let mut total = self.sums[pair[0].place].with(self.sums[pair[1].place]);
                for (cohort, places) in space.sharing(pair) {
                    let [first, second] = places.map(|j| self.terms[cohort.columns.start + j]);
                    total = total + first.with(second) * -f64::from(cohort.count);
                }
                *sum = *sum + total;
            }
        }
        space.sum_functions(state, &mut self.now);
        let chance: f64 = visit.chances.iter().sum();
        let (singles, rest) = self.row[1..].split_at_mut(basis.singles.len());
        let (sums, pairs) = rest.split_at_mut(basis.sums.len());
        for ((out, later), pair) in pairs.iter_mut().zip(&self.pairs).zip(&basis.pairs) {
            *out = chance * space.pair(state, &self.now, pair) - later.sum();
        }
        (self.now.iter_mut().zip(&self.later))
            .for_each(|(now, later)| *now = chance * *now - later.sum());
        (singles.iter_mut().zip(&basis.singles))
            .for_each(|(out, single)| *out = self.now[single.place]);
        (sums.iter_mut().zip(&basis.sums))
            .for_each(|(out, weights)| *out = dot(weights, &self.now));
    }
}

/// Sets (I − Q) φ for the products.
struct Products<'a> {
    visit: &'a Visit<'a>,
    state: &'a [f64],
    columns: &'a mut [f64],
}

impl Job for Products<'_> {
    type Output = ();

    #[inline(always)]
    fn run<T: Real, const N: usize, const FUSED: bool>(self, tiles: &[Tile<T, N>]) {
        let (visit, space) = (self.visit, self.visit.space);
        let chance: f64 = visit.chances[..visit.reach].iter().sum();
        for (out, tile) in self.columns.chunks_mut(N).zip(tiles) {
            let mut entry = tile.pair(space, self.state) * chance;
            for (first, start) in (0..visit.reach).step_by(BLOCK).zip(&visit.starts) {
                let mut paths: [_; BLOCK] = std::array::from_fn(|n| Paths {
                    quiet: Wide::<N, T>::ONE * start.quiet.0[n],
                    caused: Wide::ONE * start.caused.0[n],
                });
                let paths = &mut paths[..BLOCK.min(visit.reach - first)];
                for (k, cohort) in space.cohorts.iter().enumerate() {
                    for (pair, paths) in paths.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                        let node = first + 2 * pair;
                        let [mut even, mut odd] =
                            visit.factors.paired::<T, N, FUSED>(k, node, tile);
                        if cohort.count > 1 {
                            (even, odd) = (even.power(cohort.count), odd.power(cohort.count));
                        }
                        *paths = [paths[0] * even, paths[1] * odd];
                    }
                }
                for path in paths {
                    entry = entry + path.caused * -1.0;
                }
            }
            entry.write(out);
        }
    }
}
