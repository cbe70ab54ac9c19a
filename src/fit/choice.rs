//! The maximum of each model, and the choice among them.

use std::cell::OnceCell;

use serde::Serialize;

use super::history::{History, gauge_step};
use super::options::Terms;
use super::process::Process;
use super::special::{normal_below, root, student_cutoff};
use super::surface::{Noisy, Point, Surface};
use super::{exact, noisy, rounded};
use crate::error::{Error, Result};
use crate::input::Readings;
use crate::likelihood::{Work, maximise};

/// The chance that one term is taken, or warned of, though it is not there.
pub(super) const LEVEL: f64 = 0.01;
/// A power or a spread with this p-value is not taken, but may well be there. Tuned against the
/// coverage of the mean life in `examples/fit_trial.rs`, on other seeds than those of its table.
const SUSPECTED: f64 = 0.2;
/// Models are compared once a step promises less than this.
const TOLERANCE: f64 = 2e-3;
/// Among more increments than this, a term is first looked for in a sample of about so many.
const SAMPLE: usize = 5_000;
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

/// The evidence for a term that a model lacks.
pub(super) struct Evidence {
    pub term: Terms,
    pub p: f64,
    /// The power of the model that has the term.
    pub power: f64,
}

/// The model to report.
pub(super) struct Choice {
    pub best: Best,
    /// A larger one, with a power or a spread for which there is some evidence.
    pub suspected: Option<Best>,
    pub comparison: Vec<Candidate>,
}

/// The models of one history. Each starts from the maxima of those within it.
pub(super) struct Models<'a> {
    pub readings: &'a Readings,
    pub history: &'a History,
    work: &'a Work,
    noisy: OnceCell<Noisy<'a>>,
    rounded: OnceCell<rounded::Likelihood>,
}

impl<'a> Models<'a> {
    pub fn new(readings: &'a Readings, history: &'a History, work: &'a Work) -> Self {
        Self {
            readings,
            history,
            work,
            noisy: OnceCell::new(),
            rounded: OnceCell::new(),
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
        let step = self
            .readings
            .options()
            .resolution
            .filter(|_| terms == Terms::NONE);
        let prepare = |step| rounded::Likelihood::new(&self.history.increments, step);
        let rounded = step.map(|step| self.rounded.get_or_init(|| prepare(step)));
        Surface::new(self.history, terms, noisy, rounded, self.work)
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
        if terms == Terms::POWER | Terms::SPREAD && increments.len() == lives.len() + 1 {
            let problem =
                "has only one life with three readings, which a power and a spread fit perfectly";
            return Some((
                problem.into(),
                "give more readings, or give `with` fewer terms",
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
        let surface = self.surface(terms);
        if terms == Terms::NONE && self.readings.options().resolution.is_none() {
            let process = exact::maximum(self.history).ok_or_else(|| too_steady(self.readings))?;
            let log_likelihood = surface.at(&surface.point(&process))?;
            return Ok(Best {
                terms,
                process,
                log_likelihood,
            });
        }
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
        let search = |(_, start)| {
            maximise(
                &|point| surface.at(point),
                surface.region,
                start,
                None,
                TOLERANCE,
            )
        };
        let found = starts
            .into_iter()
            .take(1 + usize::from(has_rivals))
            .map(search);
        let found = found.collect::<Result<Vec<_>>>()?.into_iter().rev();
        let top = found
            .filter(|top| top.value.is_finite())
            .max_by(|a, b| a.value.total_cmp(&b.value));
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
    fn critical_rise(&self, terms: Terms, chance: f64) -> f64 {
        let count = self.history.increments.len() as f64;
        let power = 0.5 * student_cutoff(count, 2.0, chance).powi(2);
        // No spread, or no noise, is on the edge of its range, so only one tail counts.
        let edge = 0.5 * root(|z| chance - normal_below(-z), 0.0, 10.0).powi(2);
        let rises = [
            (Terms::POWER, power),
            (Terms::SPREAD, edge),
            (Terms::NOISE, edge),
        ];
        let held = rises.iter().filter(|pair| terms.contains(pair.0));
        held.map(|pair| pair.1).sum()
    }

    /// The likelihood-ratio test of one more `term` than the model `known` has, if that is
    /// significant. It is the test by which [`Self::choose`] takes a term, and its interval is set.
    pub fn evidence(&self, known: Best, term: Terms) -> Result<Option<Evidence>> {
        let terms = known.terms | term;
        if terms == known.terms
            || self.obstacle(terms).is_some()
            || self.sample_lacks(known.terms, term)?
        {
            return Ok(None);
        }
        let larger = self.best(terms, &[known])?;
        let rise = larger.log_likelihood - known.log_likelihood;
        // A spread can only be above 0, which halves its p-value.
        let tails = if term == Terms::POWER { 2.0 } else { 1.0 };
        Ok((rise > self.critical_rise(term, LEVEL)).then(|| Evidence {
            term,
            p: tails * normal_below(-(2.0 * rise).sqrt()),
            power: larger.process.power,
        }))
    }

    /// Whether the history is large, and a sample of it shows no `term` beside those `known`.
    pub fn sample_lacks(&self, known: Terms, term: Terms) -> Result<bool> {
        if self.history.increments.len() <= 2 * SAMPLE {
            return Ok(false);
        }
        let sample = self.history.sample(SAMPLE);
        let models = Models::new(self.readings, &sample, self.work);
        match models
            .best(known, &[])
            .and_then(|best| models.evidence(best, term))
        {
            Err(Error::File { .. }) => Ok(false),
            outcome => Ok(outcome?.is_none()),
        }
    }

    /// The best of the models that have all the terms `needed` and only those `allowed`.
    pub fn choose(&self, needed: Terms, allowed: Terms) -> Result<Choice> {
        let is_open = |terms: &Terms| {
            terms.contains(needed) && allowed.contains(*terms) && self.obstacle(*terms).is_none()
        };
        let mut found = vec![self.best(needed, &[])?];
        for terms in Terms::all().filter(is_open).skip(1) {
            found.push(self.best(terms, &found)?);
        }
        let score = |best: &Best, chance| {
            best.log_likelihood
                - (self.critical_rise(best.terms, chance) - self.critical_rise(needed, chance))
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
pub(super) fn too_steady(readings: &Readings) -> Error {
    let problem = match readings.options().resolution {
        Some(_) => "shows no scatter that rounding to `resolution` does not explain",
        None => "shows perfectly steady wear",
    };
    let remedy = "a gamma process needs scatter: give measured levels, in more digits or over longer intervals; wear that is truly steady calls for replacement at a fixed age";
    Error::file(readings.name(), None, problem, remedy)
}
