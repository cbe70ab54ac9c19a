//! The notes and warnings of one fit.

use super::checks;
use super::choice::{Evidence, LEVEL};
use super::history::{History, counted, has_ages, totals};
use super::intervals::Estimate;
use super::options::Terms;
use super::outliers::Position;
use super::process::Process;
use super::replacements::{Drops, marks_new_parts};
use super::special::{is_whole, quantile};
use crate::input::{Readings, listed};
use crate::likelihood::rounded;
use crate::message::quoted;
use crate::model::limits::{MAX_SPREAD, POWER, STEADINESS};

/// An interval of the mean wear whose ends differ by this factor says little.
const VAGUE: f64 = 10.0;
/// A correlation of successive rises that matters, and a normal score that chance passes once in
/// a thousand.
const PERSISTENT: (f64, f64) = (0.2, 3.1);
/// A life rests on the form of the power law once the limit is this many times the wear seen.
const FAR_BEYOND: f64 = 2.0;
/// Times may be a counter's if no unit is read before this share of the longest life that is seen.
const LATE_START: f64 = 0.5;
/// A model is contradicted where the usual life wears this many times as much as it says, or as
/// little; and its noise, up and down, spans the wear of a life at one over this.
const GROSS: f64 = 2.0;

pub(super) struct Remarks<'a> {
    pub readings: &'a Readings,
    pub history: &'a History,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub contradiction: Option<String>,
}

fn p_value(p: f64) -> String {
    if p < 1e-15 {
        "p < 1e-15".into()
    } else {
        format!("p = {p:.0e}")
    }
}

/// Such as "2.1e-3 for `A` to 4.0e-3 for `C`", from the least of the speeds to the greatest.
fn extremes<'a>(speeds: impl Iterator<Item = (f64, &'a str)>) -> String {
    let speeds: Vec<_> = speeds.filter(|pair| pair.0.is_finite()).collect();
    let order = |a: &&(f64, &str), b: &&(f64, &str)| a.0.total_cmp(&b.0);
    let ends = [speeds.iter().min_by(order), speeds.iter().max_by(order)];
    let named = ends
        .into_iter()
        .flatten()
        .map(|(speed, name)| format!("{speed:.2e} for {}", quoted(name)));
    named.collect::<Vec<_>>().join(" to ")
}

impl<'a> Remarks<'a> {
    /// With what there is to say before any model is fitted.
    pub fn new(readings: &'a Readings, history: &'a History) -> Self {
        let (mut notes, mut warnings) = (Vec::new(), readings.warnings().to_vec());
        let single = readings
            .units()
            .iter()
            .filter(|unit| unit.readings().len() == 1);
        let single = listed(single.map(|unit| quoted(unit.name())));
        if !single.is_empty() {
            warnings.push(format!(
                "units with a single reading show no wear and add nothing: {single}"
            ));
        }
        let is_off = |step: &f64| {
            !history
                .increments
                .iter()
                .all(|one| is_whole(one.wear / step))
        };
        if let Some(step) = readings.options().resolution.filter(is_off) {
            warnings.push(format!(
                "the readings do not differ by whole steps of `resolution = {step}`; check its value"
            ));
        }
        let named = |&(unit, index): &Position| {
            let reading = readings.units()[unit].readings()[index];
            format!("{} ({})", reading.level, reading.place())
        };
        if !history.outliers.is_empty() {
            warnings.push(format!(
                "some levels lie far beyond all the others, and weigh heavily on the fit: {}; check them, and correct or empty any that is a slip",
                listed(history.outliers.iter().map(named))
            ));
        }
        let Drops {
            replacements,
            faults,
        } = &history.drops;
        let marks_new = marks_new_parts(readings);
        if marks_new {
            notes.push("the levels drop before the marked readings, so each is taken as the first of a new part".into());
        }
        let is_found = |&&(unit, index): &&Position| {
            !readings.units()[unit].readings()[index - usize::from(!marks_new)].is_replaced()
        };
        let found: Vec<&Position> = replacements.iter().filter(is_found).collect();
        if readings.marks_replacements() && !found.is_empty() {
            warnings.push(format!(
                "some levels drop as after a replacement that is not marked, and start a new life: {}; the mark belongs to the last reading of the old part",
                listed(found.into_iter().map(named))
            ));
        } else if !found.is_empty() {
            notes.push(format!(
                "found {}: a drop to about new starts a new life",
                counted(found.len(), "replacement")
            ));
        }
        if !faults.is_empty() {
            warnings.push(format!(
                "some levels leap or fall far back with no sign of a new life, and are fitted as noise: {}; correct or empty any that is a slip, mark a replacement with `replaced_column`, and give a repaired unit a new name",
                listed(faults.iter().map(named))
            ));
        }
        Self {
            readings,
            history,
            notes,
            warnings,
            contradiction: None,
        }
    }

    pub fn adds_noise(&mut self) {
        self.notes.push(match &self.history.inexact {
            Some(found) => format!(
                "fitted with noise, since the readings cannot be exact: {}, from {} on",
                found.counts, found.place
            ),
            None => "fitted with noise, which stands for the rounding to `resolution`".into(),
        });
    }

    /// The wear in a unit of time of each life, with its unit's name. That of a brief life is mostly
    /// chance and noise, so those are left out.
    fn speeds(&self) -> impl Iterator<Item = (f64, &str)> {
        let lives = &self.history.lives;
        let mean_time = totals(&self.history.increments).0 / lives.len() as f64;
        lives.iter().filter_map(move |life| {
            let (time, wear) = totals(self.history.steps(life));
            let name = self.readings.units()[life.unit].name();
            (time >= 0.5 * mean_time).then_some((wear.max(0.0) / time, name))
        })
    }

    /// Warns of terms that the readings ask for, beside those `fitted`.
    pub fn lacks(&mut self, fitted: Terms, lacks: &[Evidence]) {
        for lack in lacks {
            let (p, terms) = (p_value(lack.p), fitted | lack.term);
            self.warnings.push(if lack.term == Terms::POWER {
                let change = if lack.power > 1.0 { "speeds up" } else { "slows down" };
                format!("wear {change} with age ({p}), but the model has one pace; give `with = {terms}`")
            } else {
                format!(
                    "the units wear at different rates ({p}), from {}; one rate for all understates the spread of their lives, so give `with = {terms}`, or fit like units apart with `by`",
                    extremes(self.speeds())
                )
            });
        }
    }

    /// Warns of wear that keeps its pace from one reading to the next, as no model here does.
    pub fn persists(&mut self, process: &Process) {
        let (correlation, score) = checks::persistence(self.history, process);
        if correlation > PERSISTENT.0 && score > PERSISTENT.1 {
            self.warnings.push(format!(
                "each rise resembles the one before (correlation {correlation:.2}), so the readings are smoothed, or the pace changes in a way that the model cannot follow; the band and the intervals are then too narrow, so look at the picture, and fit readings that lie further apart, or one phase of the wear"
            ));
        }
    }

    /// Warns of each column whose groups of units wear at different rates.
    pub fn groups_differ(&mut self, process: &Process) {
        for grouping in self.readings.groupings() {
            let test = checks::unequal_groups(self.history, process, grouping.labels());
            if let Some((p, speeds)) = test.filter(|test| test.0 < LEVEL) {
                self.warnings.push(format!(
                    "the groups in column {} wear at different rates ({}), from {}, but are fitted together; name that column with `by` to fit them apart",
                    quoted(grouping.column()),
                    p_value(p),
                    extremes(speeds.into_iter())
                ));
            }
        }
    }

    /// Says what the estimates rest on, and what the readings leave open.
    pub fn judge(&mut self, estimate: &Estimate, limit: Option<f64>) {
        if estimate.terms.contains(Terms::POWER) {
            self.tell_ages();
            if limit.is_some_and(|limit| limit > FAR_BEYOND * self.history.most_wear()) {
                self.warn("the limit lies far beyond the wear that was seen, so the life rests on the power holding that far");
            }
        }
        if estimate.noise.is_some() && !estimate.tells_noise_apart() {
            let finding = if estimate.rate.interval[1].is_infinite() {
                "perfectly steady wear explains them about as well"
            } else if estimate.may_be_exact {
                "a gauge that only rounds explains them about as well"
            } else {
                "the rate is uncertain by a factor of ten or more"
            };
            self.warn(&format!("the readings cannot tell noise from the scatter of the wear: {finding}; rely on the mean wear rate, and on the intervals of shape and rate more than on their estimates"));
        }
        let [least, most] = estimate.wear.interval;
        if estimate.terms != Terms::NONE && most - least > VAGUE.ln() {
            self.warn("even the mean wear rate is uncertain by a factor of ten or more; read more units, or for longer");
        }
        let is_at = |value: f64, edge: f64| (value / edge - 1.0).abs() < 1e-9;
        let Process { power, spread, .. } = estimate.process;
        let is_held = is_at(power, POWER.0) || is_at(power, POWER.1);
        let is_on_bound =
            is_held || is_at(spread, MAX_SPREAD) || estimate.rate.interval[1].is_infinite();
        self.contradiction = self.contradicts(&estimate.process, is_on_bound);
        if is_held {
            self.warn(&format!("the power is held at {power:.1}, the end of the model's range, so the model may not follow the readings; look at the picture, and check that time 0 means new"));
        }
        if is_at(spread, MAX_SPREAD) {
            self.warn("the spread is held at 1, the end of the model's range; fit like units apart with `by`");
        }
        if !estimate.is_converged {
            self.warn("the search stopped short of a clear maximum, so the estimates are rough; look for wrong readings, or give `with` fewer terms");
        }
    }

    /// Why the fit is not to be used, if it is not.
    fn contradicts(&self, process: &Process, is_on_bound: bool) -> Option<String> {
        let History {
            lives, increments, ..
        } = self.history;
        let expected = |life| process.gain * self.history.span(life, process.power) / process.rate;
        let weighted = lives
            .iter()
            .map(|life| expected(life) * life.steps.len() as f64);
        let explained = weighted.sum::<f64>() / increments.len() as f64;
        let ratios = lives
            .iter()
            .map(|life| totals(self.history.steps(life)).1 / expected(life));
        let ratio = quantile(ratios.filter(|ratio| ratio.is_finite()).collect(), 0.5);
        let finding = if GROSS * process.noise >= explained {
            format!(
                "its noise, ±{}, is as large as the wear that it explains in a life, {}",
                rounded(process.noise, 2),
                rounded(explained, 2)
            )
        } else if is_on_bound && !(GROSS.recip()..=GROSS).contains(&ratio) {
            format!(
                "it rests on the end of a parameter's range, and the usual life wears {} times as much as it says",
                rounded(ratio, 2)
            )
        } else {
            return None;
        };
        Some(format!(
            "the fit is not to be trusted: {finding}; look at the picture for wrong readings and for replacements, and mark those with `replaced_column`"
        ))
    }

    fn tell_ages(&mut self) {
        let replaced = self.history.drops.replacements.len();
        self.notes.push(match (has_ages(self.readings), replaced) {
            (false, _) => "the times are not ages, so each life's age is counted from its first reading; add a reading for the day on which a unit was new, if it came earlier".into(),
            (true, 0) => "the times are taken as ages, with a new unit at time 0".into(),
            (true, _) => format!(
                "the times are taken as ages, with a new unit at time 0; after the {}, age is counted from the mark, or else from the new life's first reading",
                counted(replaced, "replacement")
            ),
        });
        let lives = &self.history.lives;
        let firsts = lives.chunk_by(|a, b| a.unit == b.unit);
        let youngest = (firsts.map(|own| own[0].ages[0])).fold(f64::INFINITY, f64::min);
        let watched = lives.iter().map(|life| life.ages[1] - life.ages[0]);
        if youngest > LATE_START * watched.fold(0.0, f64::max) {
            self.warn(&format!("no unit is read before the time {youngest}, which is taken as its age; if the times are those of a machine's counter, subtract the time at which each unit was new"));
        }
    }

    /// Says why the rate is not the `free` estimate, or that the solver may not take it.
    pub fn holds_rate(&mut self, free: f64, held: f64, is_for_limit: bool) {
        if is_for_limit {
            self.warn(&format!("the wear is steadier than the solver takes at this limit, so the rate is held at {held:.4e}, and the shape with it; that keeps the mean wear, and makes lives scatter by 1%"));
        } else if held * self.history.most_wear() > STEADINESS.1 {
            self.warn(&format!(
                "the wear is so steady that the solver takes it only with a `jit_threshold` up to {:.3e}; give `limit` for a fit that it takes",
                STEADINESS.1 / held
            ));
        } else if held < free {
            self.notes.push("the readings put no upper bound on shape and rate, so they are held at values within their intervals that the solver takes".into());
        }
    }

    fn warn(&mut self, text: &str) {
        self.warnings.push(text.to_owned());
    }
}
