//! One unit's cells, and where it goes from each of them in a given time.

use crate::kernel::{Chances, Paths};
use crate::model::Component;
use crate::numerics::gamma::below;

/// Place 0 is the atom at level 0; place k is the k-th cell, and stands for its midpoint.
/// Wear is in units of 1 / rate.
pub(super) struct Cells {
    pub shape: f64,
    pub width: f64,
    limit: f64,
    is_monitored: bool,
    pub places: usize,
}

/// The chances of one unit at one time after a visit.
pub(super) struct Moves {
    /// Of wear below 0, 1, 2, … half cells.
    wear_below: Vec<f64>,
    /// From each place: of not having reached the just-in-time threshold.
    alive: Vec<f64>,
    /// From each place: the density of reaching it just then.
    arriving: Vec<f64>,
    is_monitored: bool,
}

/// The half cells from level 0 to the level of a place.
pub(super) fn half_cells(place: usize) -> usize {
    (2 * place).saturating_sub(1)
}

impl Cells {
    pub fn new(entry: &Component, threshold: f64, cells: usize) -> Self {
        let rate = entry.wear().rate();
        Self {
            shape: entry.wear().shape(),
            width: rate * threshold / cells as f64,
            limit: rate * entry.jit_threshold(),
            is_monitored: entry.is_monitored(),
            places: if threshold > 0.0 { cells + 1 } else { 1 },
        }
    }

    pub fn moves(&self, time: f64) -> Moves {
        let a = self.shape * time;
        let wear = |halves: usize| halves as f64 * self.width / 2.0;
        let rooms = (0..self.places).map(|place| self.limit - wear(half_cells(place)));
        // A central difference, with a step well inside the scale on which P changes with a.
        let step = 1e-4 * a.min(a.sqrt());
        let slope = |room| (below(a - step, room) - below(a + step, room)) / (2.0 * step);
        Moves {
            wear_below: (0..2 * self.places - 1)
                .map(|k| below(a, wear(k)))
                .collect(),
            alive: rooms.clone().map(|room| below(a, room)).collect(),
            arriving: rooms
                .map(|room| self.shape * slope(room).max(0.0))
                .collect(),
            is_monitored: self.is_monitored,
        }
    }
}

impl Moves {
    /// What a visit finds of a unit that started at the place `from`.
    pub fn chances(&self, from: usize) -> Chances<f64> {
        let kept = self.wear_below[self.wear_below.len() - 1 - half_cells(from)];
        let alive = self.alive[from];
        let (quiet, caused) = if self.is_monitored {
            (alive, self.arriving[from])
        } else {
            (1.0, 0.0)
        };
        Chances {
            paths: Paths { quiet, caused },
            preventive: (alive - kept).max(0.0),
            failed: (quiet - alive).max(0.0),
            overdue: (quiet - alive).max(0.0),
            renewed: (quiet - kept).max(0.0),
        }
    }

    /// The paths from the place `from` to each place after a visit.
    pub fn row(&self, from: usize, row: &mut Vec<Paths<f64>>) {
        row.clear();
        row.push(self.chances(from).renewing());
        let up_to = |cell: usize| self.wear_below[(2 * cell).saturating_sub(half_cells(from))];
        row.extend((1..self.alive.len()).map(|cell| Paths {
            quiet: (up_to(cell) - up_to(cell - 1)).max(0.0),
            caused: 0.0,
        }));
    }
}
