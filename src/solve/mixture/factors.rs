//! Each cohort's factors at the time nodes, in one product state.

use super::aged::Age;
use super::lanes::Form;
use super::nodes::{Nodes, limit};
use super::space::Space;
use super::tables::{BLOCK, Block};
use super::tiles::Tile;
use crate::kernel::{Chances, Paths};
use crate::numerics::{Real, Ring, Wide, vectorized};

/// It is reused from state to state.
pub(super) struct Factors<'a> {
    space: &'a Space<'a>,
    /// For each block of nodes, the columns of every cohort.
    values: Vec<Block>,
    width: usize,
    /// Room for each cohort's series, and for their polynomials.
    series: Vec<Vec<f64>>,
    polynomials: Vec<Block>,
}

impl<'a> Factors<'a> {
    pub fn new(space: &'a Space<'a>) -> Self {
        Self {
            space,
            values: Vec::new(),
            width: space.columns(),
            series: vec![Vec::new(); space.cohorts.len()],
            polynomials: Vec::new(),
        }
    }

    /// Finds them at each block of `nodes` in turn, for the lanes that have a `form`. Returns the
    /// logarithm of the chance that they leave out: that no monitored lifetime has ended.
    pub fn find<'f>(
        &mut self,
        form: impl Fn(usize) -> Option<&'f Form>,
        state: &[f64],
        nodes: &Nodes,
        block: usize,
    ) -> Block {
        let (at, end) = (&nodes.blocks[block], (block + 1) * self.width);
        self.values.resize(self.values.len().max(end), Block::ZERO);
        vectorized(
            #[inline(always)]
            || {
                let (values, mut lasts) = (&mut self.values[block * self.width..], Block::ZERO);
                for (cohort, series) in self.space.cohorts.iter().zip(&mut self.series) {
                    let (state, out) = (
                        &state[cohort.state.clone()],
                        &mut values[cohort.columns.clone()],
                    );
                    match form(cohort.lane) {
                        None => out.fill(Block::ZERO),
                        Some(Form::Fixed(tables)) => tables.find(state, block, out),
                        Some(Form::Series(lane)) => {
                            let (law, since) = lane.law(state);
                            if block == 0 {
                                lane.prepare(law, series);
                            }
                            lane.find((series, since), at, &mut self.polynomials, out);
                        }
                        Some(Form::Aged(lane)) => {
                            let limit = limit(&lane.unit, cohort.lane, nodes.stretch);
                            lasts = lasts + lane.find(Age::of(state), limit, at, out);
                        }
                    }
                }
                lasts
            },
        )
    }

    /// The columns of every cohort at a block of nodes.
    #[inline(always)]
    pub fn block(&self, block: usize) -> &[Block] {
        &self.values[block * self.width..][..self.width]
    }

    pub fn block_mut(&mut self, block: usize) -> &mut [Block] {
        &mut self.values[block * self.width..][..self.width]
    }

    /// νd, then νK times each function, which starts with νu; and the rest.
    #[inline(always)]
    fn columns(&self, cohort: usize, block: usize) -> (&Block, &[Block], &[Block]) {
        let own = &self.space.cohorts[cohort];
        let values = &self.values[block * self.width..][own.columns.clone()];
        let (stepped, rest) = values[1..].split_at(own.functions.len());
        (&values[0], stepped, rest)
    }

    /// νu and νd.
    #[inline(always)]
    pub fn paths(&self, cohort: usize, block: usize) -> Paths<Block> {
        let first = block * self.width + self.space.cohorts[cohort].columns.start;
        Paths {
            quiet: self.values[first + 1],
            caused: self.values[first],
        }
    }

    #[inline(always)]
    pub fn chances(&self, cohort: usize, block: usize) -> Chances<Block> {
        let (&caused, stepped, rest) = self.columns(cohort, block);
        let (preventive, overdue) = (rest[0], rest.get(1).copied().unwrap_or(Block::ZERO));
        let is_unit = self.space.cohorts[cohort].lane < self.space.lanes.axes.len();
        Chances {
            paths: Paths {
                quiet: stepped[0],
                caused,
            },
            preventive,
            overdue,
            failed: rest.get(2).copied().unwrap_or(overdue),
            renewed: if is_unit {
                preventive + overdue
            } else {
                stepped[0]
            },
        }
    }

    /// Each function of the unit that replaces one which has caused the visit.
    #[inline(always)]
    pub fn renewed(&self, cohort: usize, block: usize) -> impl Fn(usize) -> Block {
        let (layout, rest) = (
            self.space.layout(&self.space.cohorts[cohort]),
            self.columns(cohort, block).2,
        );
        #[inline(always)]
        move |j| match layout.phased.contains(&j) {
            true => rest[3 + j - layout.phased.start],
            false => Wide([layout.new[j]; BLOCK]),
        }
    }

    /// νK times each function.
    #[inline(always)]
    pub fn stepped(&self, cohort: usize, block: usize) -> &[Block] {
        self.columns(cohort, block).1
    }

    /// νKφ and (νd)(eφ) for the products of a tile, at an even node and the next. The two share their
    /// loads, and fill the registers.
    #[inline(always)]
    pub fn paired<T: Real, const N: usize, const FUSED: bool>(
        &self,
        cohort: usize,
        node: usize,
        tile: &Tile<T, N>,
    ) -> [Paths<Wide<N, T>>; 2] {
        let (own, first) = (&self.space.cohorts[cohort], node & (BLOCK - 2));
        let (passage, stepped, _) = self.columns(cohort, node / BLOCK);
        let (mut even, mut odd) = (Wide::<N, T>::ZERO, Wide::<N, T>::ZERO);
        for (law, &row) in stepped.iter().zip(&tile.coordinates[own.functions.clone()]) {
            even = even.plus_product::<FUSED>(row, Wide([T::of(law.0[first]); N]));
            odd = odd.plus_product::<FUSED>(row, Wide([T::of(law.0[first + 1]); N]));
        }
        let at_new = tile.at_new[own.lane];
        [
            Paths {
                quiet: even,
                caused: at_new * passage.0[first],
            },
            Paths {
                quiet: odd,
                caused: at_new * passage.0[first + 1],
            },
        ]
    }
}
