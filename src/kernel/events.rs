//! What can happen to a lane up to the next visit, and what that costs.

use super::Paths;
use crate::numerics::{Ring, Wide};

/// The cost of each of a lane's [`Events`].
pub(crate) type Prices = Events<f64>;

/// One lane at a time node.
#[derive(Clone, Copy)]
pub(crate) struct Chances<T> {
    /// u and d.
    pub paths: Paths<T>,
    /// p: it is between M and L.
    pub preventive: T,
    /// It is past L, unseen; and that, where a visit would find it so.
    pub failed: T,
    pub overdue: T,
    /// It does not keep a visit with another cause from leaving every unit new.
    pub renewed: T,
}

impl<T: Ring> Chances<T> {
    /// u and d for the product over the lanes that a visit leaves all new.
    #[inline(always)]
    pub fn renewing(&self) -> Paths<T> {
        Paths {
            quiet: self.renewed,
            caused: self.paths.caused,
        }
    }
}

/// The means, over the time to one visit, that a lane pays for.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub(crate) struct Events<T> {
    /// It causes the visit by the end of its life, or forces it by its age.
    pub caused: T,
    pub forced: T,
    /// A visit with another cause finds it between M and L.
    pub preventive: T,
    /// Such a visit finds it past L.
    pub overdue: T,
    /// The time that it spends past L.
    pub downtime: T,
}

impl<T: Ring> Events<T> {
    pub const NONE: Self = Self {
        caused: T::ZERO,
        forced: T::ZERO,
        preventive: T::ZERO,
        overdue: T::ZERO,
        downtime: T::ZERO,
    };

    /// Adds a time node, from the lane's `own` chances and the product over all `others`.
    #[inline(always)]
    pub fn add(&mut self, own: &Chances<T>, others: Paths<T>) {
        self.caused = self.caused + others.quiet * own.paths.caused;
        self.preventive = self.preventive + others.caused * own.preventive;
        self.overdue = self.overdue + others.caused * own.overdue;
        self.downtime = self.downtime + others.quiet * own.failed;
    }
}

impl<T: Copy> Events<T> {
    #[inline(always)]
    pub fn to_array(self) -> [T; 5] {
        [
            self.caused,
            self.forced,
            self.preventive,
            self.overdue,
            self.downtime,
        ]
    }

    #[inline(always)]
    pub fn from_array([caused, forced, preventive, overdue, downtime]: [T; 5]) -> Self {
        Self {
            caused,
            forced,
            preventive,
            overdue,
            downtime,
        }
    }
}

impl<const N: usize> Events<Wide<N>> {
    /// The sums over the time nodes.
    #[inline(always)]
    pub fn summed(&self) -> Events<f64> {
        Events {
            caused: self.caused.sum(),
            forced: 0.0,
            preventive: self.preventive.sum(),
            overdue: self.overdue.sum(),
            downtime: self.downtime.sum(),
        }
    }
}

impl Events<f64> {
    /// The highest of these prices of a replacement.
    pub fn dearest(self) -> f64 {
        self.caused.max(self.forced).max(self.preventive)
    }

    /// What these events cost.
    #[inline(always)]
    pub fn cost(self, prices: Prices) -> f64 {
        let pairs = self.to_array().into_iter().zip(prices.to_array());
        pairs.map(|(events, price)| events * price).sum()
    }

    /// Adds `weight` times `other`.
    #[inline(always)]
    pub fn add_scaled(&mut self, weight: f64, other: Self) {
        let (ours, theirs) = (self.to_array(), other.to_array());
        *self = Self::from_array(std::array::from_fn(|k| ours[k] + weight * theirs[k]));
    }
}
