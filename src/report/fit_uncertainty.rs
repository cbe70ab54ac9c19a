//! What the uncertainty of fitted wear and lifetimes does to the saving.

use ndarray::ArrayView1;

use super::policy::Policies;
use super::regret;
use super::result::{FitUncertainty, Part, Report};
use super::solves::Solves;
use super::surrogate::{Distribution, design, points_for};
use crate::error::Result;
use crate::message::quoted;
use crate::model::{Component, System};

const CONFIDENCE: f64 = 0.95;
/// The errors that reach the end of such an interval.
const REACH: f64 = 1.96;
/// An interval of the mean wear or of the life whose ends differ by this factor cannot carry a decision.
const VAGUE: f64 = 4.0;
/// The deviates of one entry.
const DEVIATES: usize = 4;
/// The fewest draws that give an interval, and the most.
const FEWEST: usize = 12;
const MOST: usize = 200;
/// The fewest that are planned, and the fewest where solves are cheap.
const PLANNED: [usize; 2] = [24, 40];
/// A draw takes two solves; for the regret also a gradient, and its share of the descents.
const SOLVES_EACH: [f64; 2] = [2.0, 3.0];
/// The least share of the draws that must be solved. Those that fail are the extreme ones.
const SOLVED: f64 = 0.97;

/// The same policy, for the parameters at these deviates of every entry.
fn drawn(policy: &System, deviates: ArrayView1<f64>) -> Result<System> {
    let entry = |(index, entry): (usize, &Component)| {
        let own = std::array::from_fn(|place| deviates[DEVIATES * index + place]);
        entry.clone().at_deviates(own)
    };
    let entries = policy.components().iter().enumerate().map(entry);
    policy.with_components(entries.collect::<Result<_>>()?)
}

/// The places of the deviates whose quantity has an error.
fn uncertain(system: &System) -> Vec<usize> {
    let entries = system.components().iter();
    let all = entries.flat_map(Component::deviate_errors).enumerate();
    all.filter(|own| own.1 != [0.0; 2])
        .map(|own| own.0)
        .collect()
}

/// A warning for each entry whose wear or life the data leave wide open.
fn vague_fits(report: &Report, system: &System) -> Vec<String> {
    let warning = |(part, entry): (&Part, &Component)| {
        let [below, above] = entry.deviate_errors()[0];
        let (what, remedy) = if part.has_lifetime {
            ("records leave the life", "gather more failures")
        } else {
            ("readings leave the mean wear", "read more units")
        };
        (REACH * (below + above) > VAGUE.ln()).then(|| {
            format!(
                "the {what} of {} open by a factor of {VAGUE} or more, so its advice and the costs are only a guess; check its data and the warnings of its fit, or {remedy}",
                quoted(&part.name)
            )
        })
    };
    let entries = report.parts.iter().zip(system.components());
    entries.filter_map(warning).collect()
}

pub(super) fn add(report: &mut Report, policies: &Policies, solves: &Solves) -> Result<()> {
    let [today, advised] = policies.systems();
    let places = uncertain(today);
    if places.is_empty() {
        return Ok(());
    }
    report.warnings.extend(vague_fits(report, today));
    let has_slopes = regret::has_slopes(report, advised);
    let work_each = SOLVES_EACH[usize::from(has_slopes)] * solves.work_each;
    let paid_for = (solves.allowance / work_each) as usize;
    let planned = PLANNED[usize::from(solves.pace.is_cheap())];
    let count = (points_for(places.len()).clamp(planned, MOST)).min(paid_for);
    let too_dear = |report: &mut Report| {
        let note = "the saving's interval is left out; a higher `work_limit` pays for it";
        report.notes.push(note.into());
        Ok(())
    };
    if count < FEWEST {
        return too_dear(report);
    }
    let design = design(count, DEVIATES * report.parts.len());
    let draws: Vec<_> = design.rows().into_iter().collect();
    let after = (solves.part(0.0, 0.45)).each(&draws, has_slopes, |&at| drawn(advised, at))?;
    let own_solves;
    let before = if report.changes {
        own_solves = (solves.part(0.45, 0.3)).each(&draws, false, |&at| drawn(today, at))?;
        &own_solves
    } else {
        &after
    };
    if before.len().min(after.len()) < count {
        return too_dear(report);
    }

    let (mut points, mut noise) = (Vec::new(), 0.0);
    for (at, (before, after)) in draws.iter().zip(before.iter().zip(&after)) {
        if let Some((saving, error)) = solves.saving(before, after) {
            points.push((places.iter().map(|&place| at[place]).collect(), saving));
            noise += error / count as f64;
        }
    }
    let enough = points.len() as f64 >= SOLVED * count as f64;
    let Some(law) = Distribution::fitted(&points).filter(|_| enough) else {
        let note = "the saving's interval is left out, since the fits allow lives that the solver cannot handle; fit more data";
        report.notes.push(note.into());
        return Ok(());
    };
    let (regret, why) = if has_slopes {
        let (policy, own) = (|at| drawn(advised, draws[at]), solves.part(0.75, 0.25));
        let regret = regret::quantile(report, advised, CONFIDENCE, &after, policy, &own)?;
        (regret, "; a higher `work_limit` may pay for it")
    } else {
        (
            None,
            ", since the cost does not change smoothly with the ages",
        )
    };
    if regret.is_none() {
        let what = "what the advice can lose against the best policy was not worked out";
        report.notes.push(format!("{what}{why}"));
    }
    let tail = (1.0 - CONFIDENCE) / 2.0;
    report.fit_uncertainty = Some(FitUncertainty {
        confidence_level: CONFIDENCE,
        saving_interval: [tail, 1.0 - tail].map(|share| law.quantile(share)),
        noise: law.noise + noise,
        chance_of_loss: law.chance_below(0.0),
        regret,
        draws: points.len(),
    });
    Ok(())
}
