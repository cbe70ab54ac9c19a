//! A wearing unit's factors as Legendre series in the time, for states with rules of their own.
//!
//! A unit that waits for planned stops is only carried on by other visits. Its state is then its
//! law ν after the last stop and the exact time s since, and its factors at t are those of ν at
//! s + t, over νu(s). It has two more functions: the chances of being past M, and past L unseen.

use ndarray::{Array2, ArrayView2, s};

use super::lanes::{Contrast, Form, Layout};
use super::nodes::Times;
use super::tables::{BLOCK, Block, COLUMNS, columns};
use crate::grid::Axis;
use crate::kernel::{Lane, Unit};
use crate::life::steepness;
use crate::numerics::chebyshev::Span;
use crate::numerics::dense::{self, add_scaled, combine_rows, dot, product};
use crate::numerics::rule::legendre;
use crate::numerics::{Accuracy, Ring, Rule, Wide};

/// The exponent of the two further functions, and that of one which is always 0.
const FURTHER: [f64; 2] = [0.5, 40.0];

pub(super) struct SeriesLane {
    pub span: Span,
    pub is_monitored: bool,
    pub waits: bool,
    /// The law of a new unit, and the constant function.
    pub new: Vec<f64>,
    pub mass: Vec<f64>,
    /// The functions that are coordinates of the law.
    functions: usize,
    pub orders: usize,
    least: f64,
    /// For each coordinate, each column and each order. d is a density in the span's variable.
    columns: Vec<f64>,
    /// For each order, K.
    steps: Vec<f64>,
}

impl SeriesLane {
    /// For the times up to `end`, beyond which it is taken to be constant.
    pub fn build(
        unit: &Unit,
        axis: &Axis,
        end: f64,
        accuracy: Accuracy,
        depth: f64,
    ) -> (Layout, Form, Contrast) {
        let (life, at) = (&unit.life, unit.life.limits);
        let end = end.min(life.longest_life(accuracy));
        let span = life.span(end, life.least_level(), accuracy);
        let steep = 2.0 + steepness(at.threshold).max(steepness(at.gap));
        let degree = accuracy.degree(steep * life.stiffness(span, accuracy));
        let from_new = life.degree_from_new(span, life.least_level(), degree, accuracy);
        let rule = Rule::gauss(degree.max(from_new) + 1);
        let times: Vec<f64> = rule.nodes.iter().map(|&w| span.point(w)).collect();
        let lane = Lane::of_unit(unit, axis, &times);
        let mut layout = Layout::of_law(&lane, unit.is_monitored, depth);
        let own = Self::new(unit, &lane, span, &rule, &layout, accuracy);
        let contrast = (lane.contrast(unit, axis, &times)).map(|(lane, density)| {
            let contrast = Self::new(unit, &lane, span, &rule, &layout, accuracy);
            (Form::Series(contrast), density)
        });
        layout.work = (own.orders * (4 * layout.columns + 12) + 200) as f64;
        if unit.waits {
            let further = [FURTHER[0], FURTHER[usize::from(unit.is_monitored)]];
            layout.exponents.extend(further);
            layout.columns = layout.columns.max(own.functions + 6);
            (layout.new, layout.is_law) = (own.state(&lane.new, 0.0), false);
        }
        (layout, Form::Series(own), contrast)
    }

    fn new(
        unit: &Unit,
        lane: &Lane,
        span: Span,
        rule: &Rule,
        layout: &Layout,
        accuracy: Accuracy,
    ) -> Self {
        let (nodes, rank, functions) = (rule.nodes.len(), lane.rank(), layout.exponents.len());
        let mut transform = Array2::zeros((nodes, nodes));
        let mut values = Array2::zeros((rank * layout.columns, nodes));
        for (node, (w, weight)) in rule.on(0.0, 1.0).enumerate() {
            for (order, value) in legendre(2.0 * w - 1.0).take(nodes).enumerate() {
                transform[(order, node)] = (2 * order + 1) as f64 * weight * value;
            }
        }
        for (k, rows) in
            (dense::flat_mut(&mut values).chunks_mut(layout.columns * nodes)).enumerate()
        {
            for first in (0..nodes).step_by(BLOCK) {
                let column = columns(lane, k, [first, nodes], functions);
                (rows.chunks_mut(nodes).enumerate())
                    .for_each(|(j, row)| column(j).write(&mut row[first..]));
            }
            (rows.iter_mut().zip(&rule.nodes)).for_each(|(density, &w)| *density *= span.slope(w));
        }
        let columns = product(values.view(), transform.t());
        let matters = |&order: &usize| {
            let mut sizes = columns.column(order).into_iter().enumerate();
            sizes.any(|(row, size)| row % layout.columns > 0 && size.abs() > accuracy.error())
        };
        let orders = (2..nodes).rfind(matters).map_or(2, |last| last + 1);
        let steps = ArrayView2::from_shape((nodes, rank * rank), lane.steps())
            .map(|steps| product(transform.slice(s![..orders, ..]), steps));
        Self {
            span,
            is_monitored: unit.is_monitored,
            waits: unit.waits,
            new: lane.new.clone(),
            mass: lane.mass.clone(),
            functions,
            orders,
            least: accuracy.error(),
            columns: columns.slice(s![.., ..orders]).iter().copied().collect(),
            steps: steps.unwrap_or_default().into_iter().collect(),
        }
    }

    /// The law in a state, and the time since it held.
    #[inline(always)]
    pub fn law<'s>(&self, state: &'s [f64]) -> (&'s [f64], f64) {
        match state.split_last() {
            Some((&since, rest)) if self.waits => (&rest[self.functions + 2..], since),
            _ => (state, 0.0),
        }
    }

    /// The state of a unit that had this `law` a time `since` ago, and has caused no visit.
    pub fn state(&self, law: &[f64], since: f64) -> Vec<f64> {
        if !self.waits {
            return law.to_vec();
        }
        let (mut series, polynomials) = (Vec::new(), self.polynomials(since));
        self.prepare(law, &mut series);
        let columns = series.chunks(self.orders).skip(1);
        let mut state: Vec<f64> = columns.map(|column| dot(column, &polynomials)).collect();
        state.resize(self.functions + 2, 0.0);
        state.extend(law);
        let survival = state[0];
        // A law that survives with a chance near the axis's error is mostly that error.
        if survival < self.least && since > 0.0 {
            return self.state(&self.new, 0.0);
        }
        dense::scale(&mut state, survival.recip());
        state.push(since);
        state
    }

    pub fn polynomials(&self, time: f64) -> Vec<f64> {
        let place = self.span.place(time).min(1.0);
        legendre(2.0 * place - 1.0).take(self.orders).collect()
    }

    /// Sets K at the time that has these `polynomials`.
    #[inline(always)]
    pub fn step(&self, polynomials: &[f64], step: &mut [f64]) {
        combine_rows(step, polynomials, &self.steps);
    }

    /// Sets d for each coordinate, at a `time` that has these `polynomials`.
    pub fn passage(&self, time: f64, polynomials: &[f64], passage: &mut Vec<f64>) {
        let rows = self.columns.chunks(self.columns.len() / self.new.len());
        let slope = self.span.slope(self.span.place(time));
        passage.clear();
        passage.extend(rows.map(|row| dot(&row[..self.orders], polynomials) / slope));
    }

    /// Sets the series of d and then that of u, for a `law`.
    #[inline(always)]
    pub fn paths(&self, law: &[f64], series: &mut Vec<f64>) {
        series.clear();
        series.resize(2 * self.orders, 0.0);
        for (&weight, row) in (law.iter()).zip(self.columns.chunks(self.columns.len() / law.len()))
        {
            add_scaled(series, weight, row);
        }
    }

    /// Sets the series of every column, for a `law`.
    #[inline(always)]
    pub fn prepare(&self, law: &[f64], series: &mut Vec<f64>) {
        series.resize(self.columns.len() / law.len(), 0.0);
        combine_rows(series, law, &self.columns);
    }

    /// Sets the factors at a block of nodes, from the `series` of a law that held `since` ago.
    #[inline(always)]
    pub fn find(
        &self,
        (series, since): (&[f64], f64),
        at: &Times,
        polynomials: &mut Vec<Block>,
        out: &mut [Block],
    ) {
        let places = at.times.0.map(|time| self.span.place(since + time));
        let x = Wide(places.map(|place| 2.0 * place.min(1.0) - 1.0));
        polynomials.resize(self.orders, Block::ONE);
        (polynomials[0], polynomials[1]) = (Block::ONE, x);
        for order in 2..self.orders {
            let share = (order as f64).recip();
            polynomials[order] =
                x * polynomials[order - 1] * (2.0 - share) + polynomials[order - 2] * (share - 1.0);
        }
        let chunks = series.chunks_exact(COLUMNS * self.orders);
        for (out, series) in out.as_chunks_mut::<COLUMNS>().0.iter_mut().zip(chunks) {
            let mut sums = [Block::ZERO; COLUMNS];
            for (order, &polynomial) in polynomials.iter().enumerate() {
                for k in 0..COLUMNS {
                    sums[k] = sums[k] + polynomial * series[k * self.orders + order];
                }
            }
            *out = sums;
        }
        for (n, &place) in places.iter().enumerate() {
            let is_open = at.is_open(n) && place < 1.0;
            out[0].0[n] = if is_open {
                out[0].0[n] / self.span.slope(place)
            } else {
                0.0
            };
        }
        if self.waits {
            let (out, carried) = (
                &mut out[self.functions + 1..],
                Block::ONE + at.planned * -1.0,
            );
            let (past, failed) = (out[0], out[1] * f64::from(!self.is_monitored));
            let (found, overdue) = (past * at.planned, failed * at.planned);
            out[..5].copy_from_slice(&[past * carried, failed * carried, found, overdue, failed]);
        }
    }
}
