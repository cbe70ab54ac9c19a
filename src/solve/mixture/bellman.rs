//! Bellman's equation C × time + (I − Q) V = cost in one product state, for many tests at once.

use super::basis::Basis;
use super::space::{BLOCK, Block, Space};
use super::tiles::{Job, Tile};
use super::visit::Visit;
use crate::kernel::Paths;
use crate::numerics::dense::add_scaled;
use crate::numerics::{Real, Ring, Wide, vectorized};

/// Room for the rows of one thread.
pub(super) struct Rows<'a> {
    pub visit: Visit<'a>,
    /// The equation in the last state: the time, (I − Q) φ for each test, and the cost.
    pub row: Vec<f64>,
    /// For each coordinate, its sum over the units after a visit: at one block of nodes, at all of
    /// them times each function of the phase, and after a scheduled visit.
    next: Vec<Block>,
    sums: Vec<Block>,
    scheduled: Vec<Block>,
    /// That sum before the visit.
    now: Vec<f64>,
}

impl<'a> Rows<'a> {
    pub fn new(space: &'a Space, basis: &Basis) -> Self {
        let zeros = |rows: usize| vec![Block::ZERO; rows * space.test_width()];
        Self {
            visit: Visit::new(space),
            row: vec![0.0; basis.unknowns() + 1],
            next: zeros(1),
            sums: zeros(basis.harmonics),
            scheduled: zeros(1),
            now: vec![0.0; space.test_width()],
        }
    }

    /// Sets the row of `state`, and returns its work. Whatever chance the time rule misses stays
    /// in the state, so that (I − Q) 1 = 0 exactly.
    pub fn fill(&mut self, basis: &Basis, state: &[f64]) -> f64 {
        let work = self.work_in(basis, state)[0];
        if !basis.single.is_empty() {
            vectorized(
                #[inline(always)]
                || self.fill_single(basis, state),
            );
        }
        basis.tiles.run(Products {
            visit: &self.visit,
            state,
            columns: &mut self.row[1 + basis.single.len()..][..basis.products],
        });
        (self.row[0], self.row[basis.unknowns()]) = (self.visit.time, self.visit.cost);
        work
    }

    /// The work of the row of `state`, and the part of it that each product test takes. Both are
    /// fitted to measured times.
    pub fn work_in(&mut self, basis: &Basis, state: &[f64]) -> [f64; 2] {
        self.visit.start_from(state, false);
        let (mut preparing, mut each) = (0.0, 0.0);
        for cohort in &self.visit.space.cohorts {
            preparing += (3 * cohort.law.len() * cohort.columns.len() + 120) as f64;
            each += (2 * cohort.factor.len() + 10 + 4 * cohort.count.ilog2() as usize) as f64;
        }
        let each = each * (self.visit.reach + 2) as f64 * basis.tiles.precision().1;
        [
            preparing * self.visit.chances.len() as f64 * self.visit.space.slowness()
                + self.visit.space.window_work()
                + each * basis.products as f64,
            each,
        ]
    }

    /// The tests in one unit take only the mean of its next law.
    #[inline(always)]
    fn fill_single(&mut self, basis: &Basis, state: &[f64]) {
        let (visit, space) = (&self.visit, self.visit.space);
        let units = &space.cohorts[..space.units()];
        self.sums.fill(Block::ZERO);
        self.scheduled.fill(Block::ZERO);
        for block in 0..visit.blocks() {
            self.next.fill(Block::ZERO);
            for (k, cohort) in units.iter().enumerate() {
                let (others, stepped) = (
                    visit.others(k, block) * f64::from(cohort.count),
                    visit.factors.stepped(k, block),
                );
                let renewed = others.quiet * visit.factors.paths(k, block).caused;
                let terms = stepped.iter().zip(&space.lane(cohort).new);
                for (next, (&stepped, &new)) in
                    self.next[cohort.factor.clone()].iter_mut().zip(terms)
                {
                    *next = *next + others.caused * stepped + renewed * new;
                }
                if space.window.is_some() {
                    let fires = others.quiet * visit.window_at(block).caused;
                    for (sum, &stepped) in self.scheduled[cohort.factor.clone()]
                        .iter_mut()
                        .zip(stepped)
                    {
                        *sum = *sum + fires * stepped;
                    }
                }
            }
            for (sums, &harmonic) in self
                .sums
                .chunks_mut(self.next.len())
                .zip(visit.harmonics(block, basis.harmonics))
            {
                for (sum, &next) in sums.iter_mut().zip(&self.next) {
                    *sum = *sum + harmonic * next;
                }
            }
        }
        self.now.fill(0.0);
        let chance: f64 = visit.chances.iter().sum();
        for cohort in units {
            add_scaled(
                &mut self.now[cohort.factor.clone()],
                chance * f64::from(cohort.count),
                &state[cohort.law.clone()],
            );
        }
        let (phase, restarted): (&[f64], &[f64]) = match space.calendar() {
            Some(clock) => (&state[clock.law.clone()], &space.lane(clock).new),
            None => (&[1.0], &[0.0]),
        };
        for (out, test) in self.row[1..].iter_mut().zip(&basis.single) {
            let (k, harmonic) = (test.coordinate, test.harmonic);
            let later =
                self.sums[harmonic * self.next.len() + k] + self.scheduled[k] * restarted[harmonic];
            *out = phase[harmonic] * self.now[k] - later.sum();
        }
    }
}

/// Sets (I − Q) φ for the product tests.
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
            for first in (0..visit.reach).step_by(BLOCK) {
                let mut paths = [Paths::start(Wide::ONE, space.kernel.fleet.failure_rate); BLOCK];
                let paths = &mut paths[..BLOCK.min(visit.reach - first)];
                for (k, cohort) in space.cohorts.iter().enumerate() {
                    for (pair, paths) in paths.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                        let [mut even, mut odd] =
                            visit
                                .factors
                                .paired::<T, N, FUSED>(k, first + 2 * pair, tile);
                        if cohort.count > 1 {
                            (even, odd) = (even.power(cohort.count), odd.power(cohort.count));
                        }
                        *paths = [paths[0] * even, paths[1] * odd];
                    }
                }
                for (path, weight) in paths.iter().zip(space.weights[first / BLOCK].0) {
                    entry = entry + path.caused * -weight;
                }
            }
            entry.write(out);
        }
    }
}
