//! The basis functions that the relative value V is a sum of.
//!
//! Most are a function of one unit, added over the units of its lane. Where ages are known exactly,
//! others are the product of two such functions, added over all pairs of different units. The rest
//! are [products](super::products) over all units.

use super::decoupled::decoupled;
use super::products::products;
use super::tiles::{Precision, Tiles};
use super::walks::Walks;

// The constants are tuned against the residuals of the reference plants.

/// The pairs, and the functions of one law, that are worth having beside no products, and for each.
const TERMS: [usize; 2] = [250, 2];
const FEW_PAIRS: usize = 64;
const COARSE: f64 = 9.5;
/// The most functions of one unit with an exact state, which nothing else can stand in for.
const MOST_EXACT: usize = 1500;
/// The exponent that a lane's functions gain, over minus the logarithm of its share in the costs.
const OBSCURITY: f64 = 0.7;

/// A function of one unit, by its place among those of all lanes.
#[derive(Clone, Copy)]
pub(super) struct Single {
    pub lane: usize,
    pub place: usize,
    /// About the greatest weight that it has in V.
    pub size: f64,
    /// Minus the logarithm of how much it matters.
    rank: f64,
}

pub(super) struct Basis {
    pub singles: Vec<Single>,
    /// Where those are too many: sums of them all, each with its weights.
    pub sums: Vec<Vec<f64>>,
    pub pairs: Vec<[Single; 2]>,
    pub tiles: Tiles,
    pub products: usize,
}

impl Basis {
    /// With `count` products, in this `precision` or a higher one. Returns its work too.
    pub fn new(walks: &Walks, count: usize, precision: Precision) -> (Self, f64) {
        let (lanes, terms) = (walks.space.lanes, TERMS[0] + TERMS[1] * count);
        let all = singles(walks);
        let (mut laws, mut singles): (Vec<Single>, Vec<Single>) =
            (all.iter()).partition(|single| lanes.layouts[single.lane].is_law);
        let (sums, sums_work) = match laws.len() > terms {
            true => decoupled(walks),
            false => (Vec::new(), 0.0),
        };
        if !sums.is_empty() {
            laws.truncate(TERMS[1] * count);
        }
        singles.truncate(MOST_EXACT);
        singles.extend(laws);
        // The pair of the i-th and the j-th has more than i j / 2 better ones.
        let mut pairs = Vec::new();
        for (i, &first) in all.iter().enumerate().filter(|_| lanes.kernel.is_none()) {
            let is_alone = lanes
                .fleet
                .lanes()
                .nth(first.lane)
                .is_some_and(|lane| lane.0 == 1);
            let seconds = all.iter().take(4 * terms / (i + 1)).skip(i);
            let seconds = seconds.filter(|second| second.lane != first.lane || !is_alone);
            pairs.extend(seconds.map(|&second| [first, second]));
        }
        pairs.sort_by(|a, b| (a[0].rank + a[1].rank).total_cmp(&(b[0].rank + b[1].rank)));
        // A coarse resolution asks for few digits, which few pairs give.
        pairs.truncate(terms - (TERMS[0] - FEW_PAIRS) * usize::from(lanes.accuracy().0 < COARSE));
        let (products, work) = products(lanes, count, walks.memory);
        let basis = Self {
            singles,
            sums,
            pairs,
            tiles: Tiles::new(lanes, &products, precision),
            products: products.len(),
        };
        (basis, work + sums_work)
    }

    /// The functions before the products.
    pub fn terms(&self) -> usize {
        self.singles.len() + self.sums.len() + self.pairs.len()
    }

    /// About that number in a basis with `more` further products.
    pub fn terms_with(&self, more: usize) -> usize {
        let growing = usize::from(!self.sums.is_empty()) + usize::from(!self.pairs.is_empty());
        self.terms() + growing * TERMS[1] * more
    }

    /// C and the weights of the functions.
    pub fn unknowns(&self) -> usize {
        1 + self.terms() + self.products
    }
}

/// Every function of one unit but the constants, the weightiest first.
fn singles(walks: &Walks) -> Vec<Single> {
    let (lanes, mut singles) = (walks.space.lanes, Vec::new());
    let (fleet, turnover) = (lanes.fleet, lanes.fleet.turnover().max(f64::MIN_POSITIVE));
    let units = fleet.groups.len() + fleet.aged.len();
    for (lane, (layout, own)) in lanes.layouts.iter().zip(fleet.turnovers()).enumerate() {
        let scale = lanes.prices[lane]
            .dearest()
            .max(turnover / lanes.visit_rate);
        // Any lane can matter through the visits that it causes, and a schedule does to all.
        let share = if lane < units {
            (own / turnover).max(0.1 / units as f64)
        } else {
            1.0
        };
        let functions = lanes.functions[lane].clone().zip(&layout.exponents).skip(1);
        let functions = functions.filter(|(_, exponent)| **exponent <= lanes.depth);
        singles.extend(functions.map(|(place, exponent)| Single {
            lane,
            place,
            size: scale * (-0.5 * exponent).exp(),
            rank: exponent - OBSCURITY * share.ln(),
        }));
    }
    singles.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    singles
}
