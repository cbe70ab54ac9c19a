//! What a caller gets.

use serde::Serialize;

/// The law of the levels just after a visit, and of what brought that visit about.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Distribution {
    /// The error of every chance, of every mean level as a share of its threshold, and the
    /// relative error of `mean_cycle_time`; `None` if no estimate can be trusted.
    pub error_estimate: Option<f64>,
    /// Whether the estimate is inside the tolerance that was asked for or, if none was, inside 0.01.
    pub converged: bool,
    /// What to do if the tolerance that was aimed for was missed.
    pub remedy: Option<String>,
    /// The expected time to the visit.
    pub mean_cycle_time: f64,
    /// The chance that a random failure causes the visit.
    pub failure_chance: f64,
    /// The chance that the visit is a scheduled one.
    pub scheduled_chance: f64,
    /// The chance that the visit leaves every unit new.
    pub renewal_chance: f64,
    /// One for each entry, in the system's order. An entry whose units start at different levels
    /// has one for each of those levels.
    pub components: Vec<Marginal>,
    /// The joint law of two units, unless fewer than two are ever left worn.
    pub joint: Option<Joint>,
    /// What is allowed in the system, but probably not meant.
    pub warnings: Vec<String>,
}

/// The law of one unit of a group of like ones.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Marginal {
    /// The entry's name, or "component 1" and so on.
    pub name: String,
    /// The number of units that have this law.
    pub count: u64,
    /// The unit of its levels, if the entry names one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wear_unit: Option<String>,
    /// The level that they start at, for one step.
    pub from: Option<f64>,
    /// M, below which the level lies.
    pub preventive_threshold: f64,
    /// The chance that one of the `count` units causes the visit. With
    /// [`Distribution::failure_chance`] and [`Distribution::scheduled_chance`] these add up to 1.
    pub cause_chance: f64,
    /// The chance that the unit is new, at level 0.
    pub atom: f64,
    /// Its mean level.
    pub mean: f64,
    /// The quantiles at 5%, 25%, 50%, 75% and 95%.
    pub quantiles: Vec<Quantile>,
    /// The distribution function at every hundredth of M, and at a few levels where it is steep.
    pub distribution: Vec<Point>,
}

/// The least level at which a distribution function reaches a chance.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quantile {
    /// The chance.
    pub chance: f64,
    /// The level.
    pub level: f64,
    /// The absolute error of `level`, which is large where the function is flat.
    pub error_estimate: Option<f64>,
}

/// One value of a distribution function.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// A level of wear.
    pub level: f64,
    /// The chance of being at or below it.
    pub chance: f64,
}

/// The joint law of two units, on equal cells.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Joint {
    /// Their indices in [`Distribution::components`].
    pub components: [usize; 2],
    /// For each of the two, the upper ends of its cells. The first cell holds the atom at 0 too.
    pub levels: [Vec<f64>; 2],
    /// `chances[i][j]` is the chance that the first is in its cell i and the second in its cell j.
    pub chances: Vec<Vec<f64>>,
}
