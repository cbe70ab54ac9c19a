//! How product states and product tests are laid out, with the lanes' factors in the order of use.

use std::ops::Range;

use crate::kernel::{Kernel, Lane, Paths, Window};
use crate::numerics::Wide;

/// The time nodes that are taken at once.
pub(super) const BLOCK: usize = 8;
pub(super) type Block = Wide<BLOCK>;
/// The columns of a table that are summed at once.
pub(super) const COLUMNS: usize = 4;
/// The chance of a visit at one node that is left out, over the resolution's error.
const NEGLIGIBLE: f64 = 0.1;

/// Units of one lane that share one law in every product state.
#[derive(Clone)]
pub(super) struct Cohort {
    pub lane: usize,
    pub count: u32,
    /// Where its law lies in a state.
    pub law: Range<usize>,
    /// Where its lane's factor lies in a test.
    pub factor: Range<usize>,
    /// Where its columns lie among a visit's factors.
    pub columns: Range<usize>,
}

/// One lane's factors, so that one pass over a law gives a block of time nodes.
pub(super) struct Tables {
    /// For each block and coordinate, u and d.
    pub paths: Vec<Paths<Block>>,
    /// For each block, each few columns and each coordinate: d, the part of K's row that a test
    /// sees, whose first entry is u, then p and the chance of being overdue.
    pub columns: Vec<[Block; COLUMNS]>,
}

impl Tables {
    /// With the first `columns` columns, a multiple of [`COLUMNS`].
    pub fn new(lane: &Lane, nodes: usize, test_rank: usize, columns: usize) -> Self {
        let (rank, mut tables) = (
            lane.rank(),
            Self {
                paths: Vec::new(),
                columns: Vec::new(),
            },
        );
        for first in (0..nodes).step_by(BLOCK) {
            let block: [usize; BLOCK] = std::array::from_fn(|n| first + n);
            let chances: Vec<_> = (0..rank).map(|k| lane.chances(k, block)).collect();
            let column = |k: usize, column: usize| match column {
                0 => chances[k].paths.caused,
                1 => chances[k].paths.quiet,
                _ if column <= test_rank => Wide(block.map(|node| {
                    if node < nodes {
                        lane.step(node)[k * rank + column - 1]
                    } else {
                        0.0
                    }
                })),
                _ if column == test_rank + 1 => chances[k].preventive,
                _ => chances[k].overdue,
            };
            tables
                .paths
                .extend(chances.iter().map(|chances| chances.paths));
            for start in (0..columns).step_by(COLUMNS) {
                tables
                    .columns
                    .extend((0..rank).map(|k| std::array::from_fn(|j| column(k, start + j))));
            }
        }
        tables
    }
}

/// A state ⊗νᵢ has a law for each cohort, and a test ⊗φᵢ a factor for each lane.
pub(super) struct Space<'a> {
    pub kernel: &'a Kernel<'a>,
    pub cohorts: Vec<Cohort>,
    /// Where each lane's factor lies in a test.
    pub factors: Vec<Range<usize>>,
    pub tables: Vec<Tables>,
    /// The time rule's weights.
    pub weights: Vec<Block>,
    /// For a calendar, which is the last cohort.
    pub window: Option<Window>,
    /// The largest exponent of a coordinate that tests have.
    depth: f64,
    /// The chance of a visit at one node below which that node is left out.
    pub negligible: f64,
}

impl<'a> Space<'a> {
    /// Groups of up to `separate` units get a cohort for each unit, and larger ones a single one;
    /// fewer do if that makes too many cohorts.
    pub fn new(kernel: &'a Kernel, separate: u64, depth: f64) -> Self {
        const MOST_COHORTS: u64 = 6000;
        let cohorts = |most: u64| {
            kernel
                .fleet
                .lanes()
                .map(|(count, _)| if count <= most { count } else { 1 })
                .sum::<u64>()
        };
        let separate = (1..=separate)
            .rev()
            .find(|&most| cohorts(most) <= MOST_COHORTS)
            .unwrap_or(1);
        let (mut cohorts, mut factors, mut tables) =
            (Vec::<Cohort>::new(), Vec::<Range<usize>>::new(), Vec::new());
        for (place, (lane, (count, _))) in kernel.lanes.iter().zip(kernel.fleet.lanes()).enumerate()
        {
            let test_rank = lane
                .exponents
                .partition_point(|&exponent| exponent <= depth);
            let start = factors.last().map_or(0, |last| last.end);
            factors.push(start..start + test_rank);
            let is_unseen = kernel
                .fleet
                .groups
                .get(place)
                .is_some_and(|group| !group.unit.is_monitored);
            let columns = (test_rank + 2 + usize::from(is_unseen)).next_multiple_of(COLUMNS);
            tables.push(Tables::new(
                lane,
                kernel.rule.times.len(),
                test_rank,
                columns,
            ));
            let copies = if count <= separate { count } else { 1 };
            for _ in 0..copies {
                let (start, column) = cohorts
                    .last()
                    .map_or((0, 0), |last| (last.law.end, last.columns.end));
                cohorts.push(Cohort {
                    lane: place,
                    count: (count / copies) as u32,
                    law: start..start + lane.rank(),
                    factor: factors[place].clone(),
                    columns: column..column + columns,
                });
            }
        }
        Self {
            weights: kernel.rule.weights.chunks(BLOCK).map(Block::read).collect(),
            window: kernel
                .fleet
                .has_calendar()
                .then(|| Window::new(&kernel.rule)),
            kernel,
            cohorts,
            factors,
            tables,
            depth,
            negligible: NEGLIGIBLE * kernel.accuracy.error(),
        }
    }

    /// The same tests, for another kernel with the same coordinates or for other cohorts.
    pub fn with<'b>(&self, kernel: &'b Kernel, separate: u64) -> Space<'b> {
        Space::new(kernel, separate, self.depth)
    }

    /// The largest group whose units have cohorts of their own.
    pub fn separate(&self) -> u64 {
        let lanes = self.cohorts.chunk_by(|a, b| a.lane == b.lane);
        lanes.map(|cohorts| cohorts.len() as u64).max().unwrap_or(1)
    }

    /// Whether some units share a law, which no visit would leave them with.
    pub fn is_lumped(&self) -> bool {
        self.cohorts.iter().any(|cohort| cohort.count > 1)
    }

    /// The cohort of a calendar.
    pub fn calendar(&self) -> Option<&Cohort> {
        self.window.as_ref().and(self.cohorts.last())
    }

    /// The number of cohorts before a calendar's.
    pub fn units(&self) -> usize {
        self.cohorts.len() - usize::from(self.window.is_some())
    }

    pub fn nodes(&self) -> usize {
        self.kernel.rule.times.len()
    }

    /// The numbers in one state.
    pub fn width(&self) -> usize {
        self.cohorts.last().map_or(0, |last| last.law.end)
    }

    /// The numbers in one test.
    pub fn test_width(&self) -> usize {
        self.factors.last().map_or(0, |last| last.end)
    }

    /// How much longer a pass over the tables takes than it would in the processor's cache.
    pub fn slowness(&self) -> f64 {
        (self.width() as f64 / 1500.0).clamp(1.0, 3.0)
    }

    /// The work of a calendar's factors in one state.
    pub fn window_work(&self) -> f64 {
        (self.window.as_ref()).map_or(0.0, |_| Window::work(self.nodes()))
    }

    pub fn lane(&self, cohort: &Cohort) -> &Lane {
        &self.kernel.lanes[cohort.lane]
    }
}
