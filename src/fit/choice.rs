//! The maximum of each model, and the choice among them.

use std::cell::OnceCell;

use serde::Serialize;

use super::history::{History, gauge_step};
use super::options::Terms;
use super::process::Process;
use super::search::{Point, Summit, climb};
use super::special::{normal_below, root, student_cutoff};
use super::surface::{Noisy, Surface};
use super::work::Work;
use super::{exact, noisy};
use crate::error::{Error, Result};
use crate::input::Readings;

/// The chance that one term is taken, or warned of, though it is not there.
pub(super) const LEVEL: f64 = 0.01;
/// A power or a spread with this p-value is not taken, but may well be there. Tuned against the
/// coverage of the mean life in `examples/fit_trial.rs`, on other seeds than those of its table.
const SUSPECTED: f64 = 0.2;
/// Models are compared once a step promises less than this.
const ENOUGH: f64 = 2e-3;
/// Up to this many increments, a search also starts from the second-best kind of start.
const SMALL: usize = 2_000;

/// One model in the comparison of [`Model::Auto`](super::Model::Auto).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Its terms.
    pub with: Terms,
    /// Its maximum.
    pub log_likelihood: f64,
    /// That maximum, less what chance may add for each term. The highest is chosen.
    pub score: f64,
}

/// The best parameters of one model.
#[derive(Debug, Clone, Copy)]
pub(super) struct Best {
    pub terms: Terms,
    pub process: Process,
    pub log_likelihood: f64,
}

/// The model to report.
pub(super) struct Choice {
    pub best: Best,
    /// A larger one, with a power or a spread for which there is some evidence.
    pub suspected: Option<Best>,
    pub comparison: Vec<Candidate>,
}

impl From<Best> for Choice {
    fn from(best: Best) -> Self {
        Self {
            best,
            suspected: None,
            comparison: Vec::new(),
        }
    }
}

/// The models of one history. Each starts from the maxima of those within it.
pub(super) struct Models<'a> {
    pub readings: &'a Readings,
    pub history: &'a History,
    work: &'a Work,
    noisy: OnceCell<Noisy<'a>>,
}

impl<'a> Models<'a> {
    pub fn new(readings: &'a Readings, history: &'a History, work: &'a Work) -> Self {
        Self {
            readings,
            history,
            work,
            noisy: OnceCell::new(),
        }
    }

    pub fn surface(&self, terms: Terms) -> Surface<'_> {
        let prepare = || Noisy {
            likelihood: noisy::Likelihood::new(self.history),
            floor: gauge_step(self.readings) / 12f64.sqrt(),
        };
        let noisy = terms
            .contains(Terms::NOISE)
            .then(|| self.noisy.get_or_init(prepare));
        Surface::new(self.history, terms, noisy, self.work)
    }

    /// Why the readings cannot give these terms, with the remedy.
    pub fn obstacle(&self, terms: Terms) -> Option<(String, &'static str)> {
        let History {
            lives, increments, ..
        } = self.history;
        let needed = 2 + terms.len();
        if increments.len() < needed {
            let problem = format!(
                "has {} increments of wear, and a model with {terms} needs {needed}",
                increments.len()
            );
            return Some((problem, "give more readings, or give `with` fewer terms"));
        }
        if terms.contains(Terms::SPREAD)
            && lives
                .iter()
                .filter(|life| life.ages[1] > life.ages[0])
                .count()
                < 2
        {
            let problem = "has the life of one unit only, which shows no spread between units";
            return Some((
                problem.into(),
                "give more units, or leave spread out of `with`",
            ));
        }
        let lasting = |life| {
            self.history
                .steps(life)
                .iter()
                .filter(|step| step.duration > 0.0)
        };
        let is_varied = lives
            .iter()
            .any(|life| life.ages != lives[0].ages || lasting(life).nth(1).is_some());
        (terms.contains(Terms::POWER) && !is_varied).then(|| {
            let problem = "reads every unit at the same two ages, which show no change of pace";
            (
                problem.into(),
                "give readings at a third age, or leave power out of `with`",
            )
        })
    }

    /// The maximum of one model, given those `found` for others.
    pub fn best(&self, terms: Terms, found: &[Best]) -> Result<Best> {
        if terms == Terms::NONE {
            let best = exact::maximise(&self.history.increments);
            let best =
                best.ok_or_else(|| too_steady(self.readings, "shows perfectly steady wear"))?;
            return Ok(Best {
                terms,
                process: best.process(self.history),
                log_likelihood: best.log_likelihood,
            });
        }
        let surface = self.surface(terms);
        let scored = |point: Point| Ok((surface.at(&point)?, point));
        let mut starts: Vec<(f64, Point)> = Vec::new();
        // The best guess from moments, and any other that beats its neighbours.
        let guesses: Vec<_> = surface
            .starts()
            .into_iter()
            .map(scored)
            .collect::<Result<_>>()?;
        for (index, guess) in guesses.iter().enumerate() {
            let before = index.checked_sub(1).map(|index| &guesses[index]);
            if before.is_none_or(|other| other.0 <= guess.0)
                && guesses.get(index + 1).is_none_or(|other| other.0 < guess.0)
            {
                starts.push(*guess);
            }
        }
        let within = found.iter().filter(|best| terms.contains(best.terms));
        if let Some(best) = within.max_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood)) {
            starts.push(scored(surface.point(&best.process))?);
        }
        starts.sort_by(|a, b| b.0.total_cmp(&a.0));
        let has_rivals = terms.contains(Terms::NOISE) && self.history.increments.len() <= SMALL;
        let mut top: Option<Summit> = None;
        for (_, start) in starts.into_iter().take(1 + usize::from(has_rivals)) {
            let summit = climb(
                &|point| surface.at(point),
                surface.region,
                start,
                None,
                ENOUGH,
            )?;
            if summit.value > top.map_or(f64::NEG_INFINITY, |top| top.value) {
                top = Some(summit);
            }
        }
        let top = top.ok_or_else(|| Error::Unsolved {
            problem: format!(
                "no model with {terms} explains the readings of {}",
                self.readings.name()
            ),
            remedy: "look for wrong readings, or give `with` other terms".into(),
        })?;
        Ok(Best {
            terms,
            process: surface.process(&top.point),
            log_likelihood: top.value,
        })
    }

    /// The rise in log-likelihood that each of these terms passes with this `chance` if it is absent.
    pub fn bar(&self, terms: Terms, chance: f64) -> f64 {
        let count = self.history.increments.len() as f64;
        let power = 0.5 * student_cutoff(count, 2.0, chance).powi(2);
        // No spread, or no noise, is on the edge of its range, so only one tail counts.
        let edge = 0.5 * root(|z| chance - normal_below(-z), 0.0, 10.0).powi(2);
        let bars = [
            (Terms::POWER, power),
            (Terms::SPREAD, edge),
            (Terms::NOISE, edge),
        ];
        let held = bars.iter().filter(|pair| terms.contains(pair.0));
        held.map(|pair| pair.1).sum()
    }

    /// The best of the models that have all the terms `needed` and only those `allowed`.
    pub fn choose(&self, needed: Terms, allowed: Terms) -> Result<Choice> {
        let is_open = |terms: &Terms| {
            terms.contains(needed) && allowed.contains(*terms) && self.obstacle(*terms).is_none()
        };
        let mut found = vec![self.best(needed, &[])?];
        let larger: Vec<Terms> = Terms::all().filter(is_open).skip(1).collect();
        for (index, &terms) in larger.iter().enumerate() {
            // The intervals take about as long as four more searches.
            self.work
                .next_stage(((larger.len() - index + 4) as f64).recip());
            found.push(self.best(terms, &found)?);
        }
        let score = |best: &Best, chance| {
            best.log_likelihood - (self.bar(best.terms, chance) - self.bar(needed, chance))
        };
        let better = |chance| {
            move |a: Best, b: &Best| {
                if score(b, chance) > score(&a, chance) {
                    *b
                } else {
                    a
                }
            }
        };
        let best = found.iter().fold(found[0], better(LEVEL));
        let widest = best.terms | Terms::POWER | Terms::SPREAD;
        let larger = found
            .iter()
            .filter(|other| other.terms.contains(best.terms) && widest.contains(other.terms));
        let candidate = |best: &Best| Candidate {
            with: best.terms,
            log_likelihood: best.log_likelihood,
            score: score(best, LEVEL),
        };
        Ok(Choice {
            best,
            suspected: Some(larger.fold(best, better(SUSPECTED)))
                .filter(|other| other.terms != best.terms),
            comparison: found.iter().map(candidate).collect(),
        })
    }
}

/// The error for readings without scatter.
pub(super) fn too_steady(readings: &Readings, problem: &str) -> Error {
    let remedy = "a gamma process needs scatter: give measured levels, in more digits or over longer intervals; wear that is truly steady calls for replacement at a fixed age";
    Error::file(readings.name(), None, problem, remedy)
}
