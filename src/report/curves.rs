//! The cost along each setting, around the advice.

use super::policy::Policies;
use super::result::{Advice, Curve, Report};
use super::solves::Solves;
use crate::error::Result;
use crate::model::{Decision, System};
use crate::solve::Sample;

/// The fewest steps along a curve, the most, and the most where solves are cheap.
const STEPS: [usize; 3] = [5, 7, 14];
/// A curve reaches this many times as far as the 1% range, and so to a rise of a few per cent.
const REACH: f64 = 2.0;

/// The values that a curve spans: today's, the advised one, and the rise on either side.
fn window(setting: Decision, advice: Advice, system: &System) -> (f64, f64) {
    let far = setting.farthest(system);
    let at = if advice.advised.is_finite() {
        advice.advised
    } else {
        far
    };
    let (least, most) = match setting {
        Decision::Threshold(_) => (0.0, far.max(at)),
        Decision::AgeLimit(_) => (at / 2.0, far.min(at * 2.0).max(at)),
        Decision::Interval if advice.fixed => (at / 2.0, at * 2.0),
        Decision::Interval => (at / 3.0, at * 3.0),
    };
    let range = advice.within_one_percent.filter(|_| !advice.fixed);
    let [low, high] = range.map_or([least, most], |range| {
        let [low, high] = range.map(|end| end.min(most));
        let width = (REACH - 1.0) * (high - low).max(0.1 * (most - least)) / 2.0;
        [low.min(at) - width, high.max(at) + width]
    });
    let today = Some(advice.today).filter(|own| own.is_finite());
    (
        low.max(least).min(today.unwrap_or(at)),
        high.min(most).max(today.unwrap_or(at)),
    )
}

/// Even steps, where the two marked values take the place of those beside them.
fn values((low, high): (f64, f64), advice: Advice, steps: usize) -> Vec<f64> {
    let (step, marks) = ((high - low) / steps as f64, [advice.today, advice.advised]);
    let even = (0..=steps).map(|count| (low + step * count as f64).min(high));
    let apart = |value: &f64| marks.iter().all(|mark| (value - mark).abs() > 0.4 * step);
    let mut values: Vec<f64> = even.filter(apart).chain(marks).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// `None` if a marked value has no cost.
fn curve(
    report: &Report,
    (setting, advice): (Decision, Advice),
    points: &[(f64, &Sample)],
) -> Option<Curve> {
    let cost = |point: &(f64, &Sample)| report.period_length * point.1.cost_rate;
    let mark = |value: f64| Some([value, cost(points.iter().find(|own| own.0 == value)?)]);
    let (name, unit) = match setting.entry().map(|index| &report.parts[index]) {
        Some(part) => (part.name.clone(), report.unit_of(part)),
        None => ("interval".into(), report.time_unit.as_deref()),
    };
    let noise = points.iter().map(|own| own.1.noise).fold(0.0, f64::max);
    let finite = || points.iter().filter(|own| own.0.is_finite());
    Some(Curve {
        name,
        part: setting.entry(),
        is_age_limit: matches!(setting, Decision::AgeLimit(_)),
        unit: unit.map(Into::into),
        values: finite().map(|own| own.0).collect(),
        costs: finite().map(cost).collect(),
        noise: report.period_length * noise,
        today: mark(advice.today)?,
        advised: mark(advice.advised)?,
    })
}

/// Adds as many curves as the allowance pays for, first of the entries that save most.
pub(super) fn add(report: &mut Report, policies: &Policies, solves: &Solves) -> Result<()> {
    let system = &policies.advised.system;
    let advised = |setting: Decision| Some((setting, setting.advice(report)?));
    let is_stated =
        |own: &(Decision, Advice)| matches!(own.0, Decision::AgeLimit(_)) && own.1.fixed;
    let all = Decision::all(system).filter_map(advised);
    let mut settings: Vec<_> = all.filter(|own| !is_stated(own)).collect();
    let wanted = settings.len();
    let steps = (solves.affords() / wanted).saturating_sub(1);
    let steps = steps.clamp(STEPS[0], STEPS[1 + usize::from(solves.pace.is_cheap())]);
    let weight = |own: Decision| (own.entry()).map_or(f64::INFINITY, |at| report.parts[at].saving);
    settings.sort_by(|one, other| weight(other.0).total_cmp(&weight(one.0)));
    settings.truncate(solves.affords() / (steps + 1));

    // All curves pass through the advised policy, which is solved once, and first.
    let along = |&(setting, advice): &(Decision, Advice)| {
        let values = values(window(setting, advice, system), advice, steps).into_iter();
        let others = values.filter(move |&value| value != advice.advised);
        others.map(move |value| Some((setting, value)))
    };
    let centre = settings.first().map(|_| None);
    let moves: Vec<_> = (centre.into_iter().chain(settings.iter().flat_map(along))).collect();
    let samples = solves.each(&moves, false, |own| match *own {
        Some((setting, value)) => setting.set(system, value),
        None => Ok(system.clone()),
    })?;
    let unsolved = moves.get(samples.len()).copied().flatten();
    settings.retain(|own| unsolved.is_none_or(|cut| cut.0 != own.0));
    settings.sort_by_key(|own| own.0);
    for (setting, advice) in settings {
        let on_curve = moves.iter().zip(&samples).filter_map(|(own, sample)| {
            let (moved, value) = own.unwrap_or((setting, advice.advised));
            (moved == setting).then_some((value, sample.as_ref()?))
        });
        let mut points: Vec<_> = on_curve.collect();
        points.sort_by(|one, other| one.0.total_cmp(&other.0));
        let curve = curve(report, (setting, advice), &points).filter(|own| own.values.len() > 2);
        report.curves.extend(curve);
    }
    if report.curves.len() < wanted {
        report.notes.push(format!(
            "{} of the {wanted} curves are left out, first those of the parts that save least; a higher `work_limit` pays for more",
            wanted - report.curves.len()
        ));
    }
    Ok(())
}
