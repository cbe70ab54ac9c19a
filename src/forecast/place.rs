//! One place in the machine, and the law of the unit in it, given the visits so far.
//!
//! An inspection replaces the unit only with some chance, so that law is a mixture of candidates:
//! the unit that was there today, and those that each visit may have put in.

use super::law::{Law, is_due};
use super::plant::{Entry, Overrule, Plant, TabledLaw};
use super::table::Inspection;
use crate::model::{Lifetime, LifetimeLaw};

/// With more candidates than this, two are merged.
const MOST_CANDIDATES: usize = 6;
/// A chance below this is rounding.
const NOTHING: f64 = 1e-12;

/// A unit that may be in the place.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    /// The index of its life in the plant.
    life: u32,
    /// Whether it is the unit that was there today.
    pub original: bool,
    /// The replacements before it.
    pub replacements: u32,
    /// Its age at the last visit.
    age: f64,
    /// The chance that it is the one, at the last visit.
    pub chance: f64,
    /// If it wears, its last inspection; if not, its cumulative hazard when last known to work.
    inspection: Inspection,
    mark: f64,
    /// Takes the chances of its life to those of the place.
    scale: f64,
    /// At the last look: its clock or cumulative hazard, the chance that it is the one and works,
    /// and the rate at which that falls.
    clock: f64,
    working: f64,
    pub decline: f64,
    /// At the last examination: the chance that it is the one and stays, that it is the one and
    /// goes, and whether it was judged by its threshold.
    pub kept: f64,
    gone: f64,
    judged: bool,
}

impl Candidate {
    fn new(life: usize, chance: f64, replacements: u32) -> Self {
        Self {
            life: life as u32,
            replacements,
            chance,
            scale: chance,
            ..Self::default()
        }
    }

    #[inline(always)]
    fn look(&mut self, life: &TabledLaw, delay: f64) {
        let age = self.age + delay;
        let (working, decline) = match (&life.law, &life.tables) {
            (Law::Wear(worn), Some(tables)) => {
                let (clock, pace) = worn.clock(age);
                let (working, slope) = tables.working(&self.inspection, clock);
                self.clock = clock;
                (working.max(0.0), (-slope * pace).max(0.0))
            }
            (Law::Age(ages, _), _) => {
                self.clock = ages.lifetime.cumulative_hazard(age);
                ((self.mark - self.clock).exp(), 0.0)
            }
            _ => (0.0, 0.0),
        };
        self.working = (self.scale * working).min(self.chance);
        self.decline = self.scale * decline;
    }

    /// Starts afresh from the visit that it stayed at.
    fn stay(&mut self, life: &TabledLaw, given_working: f64) {
        self.chance = self.kept;
        match &life.tables {
            None => (self.mark, self.scale) = (self.clock, self.kept),
            Some(tables) if self.judged => {
                self.inspection = tables.inspection(self.clock);
                let whole = tables.working(&self.inspection, self.clock).0;
                self.scale = self.kept / whole.max(f64::MIN_POSITIVE);
            }
            Some(_) => self.scale *= given_working,
        }
    }

    /// The part of `working` that is below its threshold.
    fn below_threshold(&self, life: &TabledLaw, delay: f64) -> f64 {
        match (&life.law, &life.tables) {
            (Law::Wear(worn), _) if worn.below_threshold && worn.on_clock.limits.gap == 0.0 => {
                self.working
            }
            (_, Some(tables)) => (self.scale * tables.kept(self.clock)).clamp(0.0, self.working),
            (Law::Age(ages, _), _) if !is_due(ages, self.age + delay) => self.working,
            _ => 0.0,
        }
    }
}

/// The chances of what a visit finds in a place.
#[derive(Clone, Copy, Default)]
pub(super) struct Finding {
    /// A hidden failure.
    pub failed: f64,
    /// A working unit that it replaces.
    pub due: f64,
}

/// What kind of visit it is.
#[derive(Clone, Copy, Default)]
pub(super) struct Occasion {
    /// The time since the last one.
    pub delay: f64,
    pub planned: bool,
    /// Whether the user's overrules hold at it.
    pub overruled: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub entry: usize,
    overrule: Option<Overrule>,
    candidates: [Candidate; MOST_CANDIDATES + 1],
    count: usize,
    /// From the last visit to one that it is certain to force.
    pub deadline: f64,
    /// At the last look: −ln of the chance that it has forced no visit, and the rate of that.
    pub cumulative_hazard: f64,
    pub hazard: f64,
    /// Whether the last examination saw it.
    seen: bool,
    /// What the knowledge that a monitored unit works then multiplied its chances by.
    given_working: f64,
}

impl Place {
    /// With today's unit, whose life has the index `life`.
    pub fn new(
        plant: &Plant,
        entry: usize,
        life: usize,
        age: f64,
        overrule: Option<Overrule>,
    ) -> Self {
        let mut unit = Candidate {
            original: true,
            age,
            ..Candidate::new(life, 1.0, 0)
        };
        let law = &plant.lives[life].law;
        let mut deadline = law.time_to_limit().max(0.0);
        match law {
            Law::Wear(worn) => unit.scale = worn.last_seen.1.recip(),
            Law::Age(ages, start) => {
                unit.mark = ages.lifetime.cumulative_hazard(age - start.working_ago)
            }
            Law::Ended if plant.entries[entry].monitored => deadline = 0.0,
            Law::Ended => {}
        }
        Self {
            entry,
            overrule,
            candidates: [unit; MOST_CANDIDATES + 1],
            count: 1,
            deadline,
            cumulative_hazard: 0.0,
            hazard: 0.0,
            seen: false,
            given_working: 1.0,
        }
    }

    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates[..self.count]
    }

    /// The chance that the unit works, `delay` after the last visit.
    #[inline(always)]
    pub fn working(&mut self, plant: &Plant, delay: f64) -> f64 {
        let mut working = 0.0;
        for unit in &mut self.candidates[..self.count] {
            unit.look(&plant.lives[unit.life as usize], delay);
            working += unit.working;
        }
        working
    }

    /// Finds the hazards of a monitored unit, `delay` after the last visit.
    #[inline(always)]
    pub fn look(&mut self, plant: &Plant, delay: f64) {
        let unit = &mut self.candidates[0];
        match &plant.lives[unit.life as usize].law {
            // Its age is known, so there is one candidate.
            Law::Age(ages, _) => {
                (unit.clock, self.hazard) = hazards(ages.lifetime, unit.age + delay);
                (unit.working, unit.decline) = (1.0, self.hazard);
                self.cumulative_hazard = (unit.clock - unit.mark).max(0.0);
            }
            Law::Ended => (unit.working, self.cumulative_hazard, self.hazard) = (1.0, 0.0, 0.0),
            Law::Wear(_) => {
                let working = self.working(plant, delay).max(NOTHING);
                let decline: f64 = self.candidates().iter().map(|unit| unit.decline).sum();
                // The series is exact to 3e-13, and far quicker than the logarithm.
                self.cumulative_hazard = match 1.0 - working {
                    ended @ ..1e-3 => ended * (1.0 + ended * (0.5 + ended * (1.0 / 3.0))),
                    _ => -working.ln(),
                };
                self.hazard = decline / working;
            }
        }
    }

    /// Whether it is certain to force a visit at the instant `delay` after the last one.
    pub fn forces(&self, entry: &Entry, delay: f64) -> bool {
        self.deadline <= delay + entry.slack
    }

    /// What a visit finds, if another unit causes it. A monitored unit must have been looked at.
    pub fn examine(&mut self, plant: &Plant, visit: Occasion) -> Finding {
        let entry = &plant.entries[self.entry];
        let forces = self.forces(entry, visit.delay);
        let inspected = visit.planned || !entry.only_at_stops || forces;
        let overrule = self.overrule.filter(|_| visit.overruled && !forces);
        self.seen = entry.monitored || inspected;
        if !self.seen {
            for unit in &mut self.candidates[..self.count] {
                (unit.kept, unit.gone) = (unit.chance, 0.0);
            }
            return Finding::default();
        }
        let mut working = 1.0;
        if entry.monitored {
            let total: f64 = self.candidates().iter().map(|unit| unit.working).sum();
            self.given_working = total.max(NOTHING).recip();
        } else {
            working = self.working(plant, visit.delay);
        }
        let mut kept = 0.0;
        for unit in &mut self.candidates[..self.count] {
            let overrule = overrule.filter(|_| unit.original);
            let life = &plant.lives[unit.life as usize];
            unit.judged = inspected && overrule.is_none();
            let stays = match overrule {
                _ if forces => 0.0,
                Some(Overrule::Replace) => 0.0,
                _ if unit.judged => unit.below_threshold(life, visit.delay),
                _ => unit.working,
            };
            let present = if entry.monitored {
                unit.working
            } else {
                unit.chance
            };
            unit.kept = self.given_working * stays;
            unit.gone = self.given_working * (present - stays);
            kept += unit.kept;
        }
        Finding {
            failed: (1.0 - working).max(0.0),
            due: (working - kept).max(0.0),
        }
    }

    /// After [`Self::examine`]: it was this unit whose life ended, and caused the visit.
    pub fn end(&mut self) {
        for unit in &mut self.candidates[..self.count] {
            (unit.kept, unit.gone) = (0.0, unit.decline);
        }
    }

    /// Moves on to just after the visit that was examined. `uniform` gives further coordinates of
    /// the lattice point.
    pub fn renew(&mut self, plant: &Plant, delay: f64, uniform: &mut impl FnMut() -> f64) {
        let entry = &plant.entries[self.entry];
        self.deadline -= delay;
        let units = &mut self.candidates[..self.count];
        units.iter_mut().for_each(|unit| unit.age += delay);
        if !self.seen {
            return;
        }
        let new = 1.0 - units.iter().map(|unit| unit.kept).sum::<f64>();
        let successor = (new > NOTHING)
            .then(|| Candidate::new(entry.new_life, new, replacements_before(units, uniform) + 1));
        let mut count = 0;
        for index in 0..units.len() {
            if units[index].kept > NOTHING {
                let life = &plant.lives[units[index].life as usize];
                units[index].stay(life, self.given_working);
                units.swap(count, index);
                count += 1;
            }
        }
        self.count = count;
        if let Some(successor) = successor {
            self.candidates[count] = successor;
            self.count += 1;
        }
        // An age limit is a certain visit only if the age is known.
        let limited = entry.limit.is_finite();
        self.merge(
            if limited { 1 } else { MOST_CANDIDATES },
            plant.unlikely,
            uniform,
        );
        if !self.candidates[0].original {
            self.deadline = entry.limit - self.candidates[0].age;
        }
    }

    /// Leaves `most` candidates at most, and none whose chance is below `least`. Of the two least
    /// likely, one takes the chance of both, with odds that leave every expectation as it is.
    fn merge(&mut self, most: usize, least: f64, uniform: &mut impl FnMut() -> f64) {
        while self.count > 1 {
            let units = &mut self.candidates[..self.count];
            if units.len() <= most && units.iter().all(|unit| unit.chance >= least) {
                break;
            }
            units.sort_unstable_by(|a, b| b.chance.total_cmp(&a.chance));
            let [.., first, second] = units else { break };
            let both = first.chance + second.chance;
            if uniform() * both < second.chance {
                *first = *second;
            }
            first.scale *= both / first.chance;
            first.chance = both;
            self.count -= 1;
        }
    }

    /// The chance of each number of replacements so far. A monitored unit must have been looked at.
    pub fn replacements(&self, monitored: bool) -> impl Iterator<Item = (u32, f64)> + Clone {
        let weight = move |unit: &Candidate| {
            NOTHING * unit.chance + if monitored { unit.working } else { unit.chance }
        };
        let total: f64 = self.candidates().iter().map(weight).sum();
        (self.candidates().iter()).map(move |unit| (unit.replacements, weight(unit) / total))
    }
}

/// The replacements before the unit that goes, which is chosen by its chance where they differ.
fn replacements_before(units: &[Candidate], uniform: &mut impl FnMut() -> f64) -> u32 {
    let mut going = units.iter().filter(|unit| unit.gone > 0.0);
    let first = going.clone().next().unwrap_or(&units[0]).replacements;
    if going.clone().all(|unit| unit.replacements == first) {
        return first;
    }
    let mut left = uniform() * going.clone().map(|unit| unit.gone).sum::<f64>();
    let chosen = going.find(|unit| {
        left -= unit.gone;
        left <= 0.0
    });
    chosen.map_or(first, |unit| unit.replacements)
}

/// The cumulative hazard and the hazard, with one power for both where that will do.
#[inline]
fn hazards(lifetime: Lifetime, age: f64) -> (f64, f64) {
    let cumulative = lifetime.cumulative_hazard(age);
    let hazard = match lifetime.law() {
        LifetimeLaw::Weibull { shape, .. } => shape * cumulative / age.max(f64::MIN_POSITIVE),
        LifetimeLaw::Lognormal { .. } => lifetime.hazard(age),
    };
    (cumulative, hazard)
}
