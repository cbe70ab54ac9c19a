//! A machine as the walks need it: its entries, the tables of its lives, and its places today.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::law::{Law, SLACK};
use super::place::Place;
use super::table::Tables;
use crate::error::Result;
use crate::model::{Component, Failures, Schedule, Start, System};
use crate::progress::Progress;

/// What is done to a unit at the next stop, whatever the policy says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Overrule {
    Replace,
    Keep,
}

/// The overrules of a machine, by the index of the entry and the number of the unit.
pub(super) type Overrules = BTreeMap<(usize, usize), Overrule>;

pub(super) struct Entry {
    pub monitored: bool,
    pub only_at_stops: bool,
    pub wears: bool,
    pub end_cost: f64,
    pub preventive_cost: f64,
    pub downtime_cost: f64,
    /// The age that forces a visit, or infinity.
    pub limit: f64,
    /// A visit this near to that age is at the same instant.
    pub slack: f64,
    /// The cost of a visit that it is certain to force: at its age limit, or today if it is past
    /// `jit_threshold`.
    pub forced_cost: f64,
    /// The index of the life of a new unit.
    pub new_life: usize,
}

pub(super) struct TabledLaw {
    pub law: Law,
    /// For a unit that wears.
    pub tables: Option<Tables>,
}

/// The distinct lives of a machine's units, without tables.
pub(super) struct Lives {
    pub laws: Vec<Law>,
    /// For each entry, the index of a new unit's life.
    new: Vec<usize>,
    /// For each unit in order, where it is and what it is.
    pub units: Vec<Unit>,
}

#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub entry: usize,
    pub number: usize,
    pub life: usize,
    age: f64,
}

impl Lives {
    pub fn new(system: &System) -> Result<Self> {
        let (mut laws, mut new, mut units) = (Vec::new(), Vec::new(), Vec::new());
        for (index, entry) in system.components().iter().enumerate() {
            let mut known = BTreeMap::new();
            let mut life = |start: Start| -> Result<usize> {
                let key = [start.age, start.level, start.level_ago, start.working_ago];
                let life = *known.entry(key.map(f64::to_bits)).or_insert(laws.len());
                if life == laws.len() {
                    laws.push(Law::new(entry, start)?);
                }
                Ok(life)
            };
            new.push(life(Start::default())?);
            for number in 0..entry.count() as usize {
                let start = system.start(index, number)?;
                units.push(Unit {
                    entry: index,
                    number,
                    life: life(start)?,
                    age: start.age,
                });
            }
        }
        Ok(Self { laws, new, units })
    }
}

pub(super) struct Plant {
    pub entries: Vec<Entry>,
    pub lives: Vec<TabledLaw>,
    /// In the order of the entries.
    pub places: Vec<Place>,
    pub failures: Failures,
    pub schedule: Option<Schedule>,
    /// Infinite without a schedule.
    pub first_stop: f64,
    pub has_overrules: bool,
    /// A candidate less likely than this is merged with another.
    pub unlikely: f64,
    /// The relative error in the cumulative hazard at which the time of a visit is accepted.
    pub precision: f64,
    /// A time of about the size of the shortest life.
    pub scale: f64,
    /// For each entry, the errors of the tables of its units today, added up, and of a new one.
    pub table_errors: Vec<(f64, f64)>,
}

impl Plant {
    /// With chances to about `precision`, for walks no longer than `reach`. Its tables have
    /// about `cells` at most.
    pub fn new(
        system: &System,
        overrules: &Overrules,
        reach: f64,
        precision: f64,
        cells: f64,
        progress: &Progress,
    ) -> Result<Self> {
        let Lives { laws, new, units } = Lives::new(system)?;
        let wearing = laws.iter().filter(|law| matches!(law, Law::Wear(_)));
        let side = (cells / wearing.count().max(1) as f64).sqrt() as usize;
        let scale = laws.iter().map(Law::scale).fold(f64::MAX, f64::min);
        let tabulate = |law: Law| {
            progress.check()?;
            let tables = match &law {
                Law::Wear(worn) => {
                    Some(Tables::new(worn, worn.clock_after(reach), precision, side))
                }
                _ => None,
            };
            Ok(TabledLaw { law, tables })
        };
        let entries = system.components().iter().zip(new);
        let mut plant = Self {
            entries: entries
                .map(|(entry, life)| Entry::new(entry, life))
                .collect(),
            lives: laws.into_par_iter().map(tabulate).collect::<Result<_>>()?,
            places: Vec::new(),
            failures: system.failures(),
            schedule: system.schedule(),
            first_stop: system.first_stop().unwrap_or(f64::INFINITY),
            has_overrules: !overrules.is_empty(),
            unlikely: 1e3 * precision,
            precision: 10.0 * precision,
            scale,
            table_errors: Vec::new(),
        };
        let place = |unit: &Unit| {
            let overrule = overrules.get(&(unit.entry, unit.number)).copied();
            Place::new(&plant, unit.entry, unit.life, unit.age, overrule)
        };
        plant.places = units.iter().map(place).collect();
        let error = |life: usize| plant.lives[life].tables.as_ref().map_or(0.0, |t| t.error);
        let mut errors: Vec<_> = plant
            .entries
            .iter()
            .map(|e| (0.0, error(e.new_life)))
            .collect();
        units
            .iter()
            .for_each(|unit| errors[unit.entry].0 += error(unit.life));
        plant.table_errors = errors;
        Ok(plant)
    }
}

impl Entry {
    fn new(entry: &Component, new_life: usize) -> Self {
        let ages = entry.ages();
        let limit = ages.map_or(f64::INFINITY, |ages| ages.limit);
        Self {
            monitored: entry.is_monitored(),
            only_at_stops: entry.only_at_stops(),
            wears: ages.is_none(),
            end_cost: entry.costs().jit(),
            preventive_cost: entry.costs().preventive(),
            downtime_cost: entry.downtime_cost(),
            limit,
            slack: if limit.is_finite() {
                SLACK * limit
            } else {
                0.0
            },
            forced_cost: ages.map_or(entry.costs().jit(), |ages| ages.limit_cost),
            new_life,
        }
    }
}
