//! The whole of a table: each group's fit, and the file that takes the estimates.

use serde::{Serialize, Serializer};

use super::estimate::{Estimate, Figure};
use super::options::{Law, Options};
use super::remarks;
use super::result::{LawScore, LifeFit};
use super::sample::{Family, Sample};
use crate::error::{Error, Result};
use crate::input::{
    Record, RecordColumns, Records, TableOptions, file_for_fits, listed, with_lifetimes,
};
use crate::likelihood::{Gathered, Work, serialize_groups};
use crate::message::quoted;
use crate::model::TimeMeasure;
use crate::model::limits::{WEIBULL_SHAPE, within};

/// The fits of a table: one for each group, or else one in all.
///
/// Without groups it serialises as that one [`LifeFit`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LifeFits {
    /// The header of the column that makes the groups.
    pub by: Option<String>,
    /// The fits, in the table's order. There is at least one.
    pub groups: Vec<LifeFit>,
    /// Which columns were read as what.
    pub columns: RecordColumns,
    /// The notes of the table, and of every group after its name.
    pub notes: Vec<String>,
    /// The warnings of the table, of every group after its name, and of the file written.
    pub warnings: Vec<String>,
}

impl Serialize for LifeFits {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        let remarks = [&self.notes[..], &self.warnings];
        serialize_groups(to, &self.by, &self.groups, &self.columns, remarks)
    }
}

/// Fits a lifetime to each group of the records, or to all of them, and writes the estimates if
/// the options ask for that.
///
/// A group that cannot be fitted is left out with a warning, unless none can.
pub fn fit_life(records: &Records, options: &Options) -> Result<LifeFits> {
    if let Some(shape) = options.shape {
        let remedy = "leave out `law`, or the shape";
        if matches!(options.law, Law::Lognormal | Law::Exponential) {
            return Err(Error::invalid(
                "known_shape",
                "belongs to Weibull's law alone",
                remedy,
            ));
        }
        within("known_shape", shape, WEIBULL_SHAPE)?;
    }
    let target = options.write.as_ref();
    let target = target.map(|path| file_for_fits(path, records.name()));
    let target = target.transpose()?;
    let groups = chosen_groups(records, options.part.as_deref())?;
    let by = records
        .columns()
        .header("group")
        .filter(|_| options.part.is_none());
    let work = Work::new(&options.run);
    let outcomes = groups.iter().map(|&(name, lives)| {
        work.next_group((groups.len() as f64).recip());
        let fit = fit_group(records, name, lives, options, &work);
        let fit = fit.map_err(|error| error.located(records.name(), |_| None));
        (name.filter(|_| by.is_some()), fit)
    });
    let gathered = Gathered::new(outcomes, |fit: &LifeFit| [&fit.notes, &fit.warnings])?;
    let mut fits = LifeFits {
        by: by.map(str::to_owned),
        groups: gathered.fits,
        columns: records.columns().clone(),
        notes: [records.notes(), &gathered.notes].concat(),
        warnings: [records.warnings(), &gathered.warnings].concat(),
    };
    if let Some((path, file)) = options.write.as_ref().zip(target) {
        options.run.progress.check()?;
        let estimate = |fit: &LifeFit| fit.estimate(records.is_dated());
        let estimates: Vec<_> = fits.groups.iter().map(estimate).collect();
        let written = with_lifetimes(path, &estimates, &TableOptions::default())?;
        file.write(written.bytes)?;
        fits.warnings.extend(written.warnings);
    }
    if let (None, [only]) = (by, &mut fits.groups[..]) {
        (only.notes, only.warnings) = (fits.notes.clone(), fits.warnings.clone());
    }
    options.run.progress.report(1.0);
    Ok(fits)
}

/// The groups to fit: all, or that of one `part`, which also names records without groups.
pub(super) fn chosen_groups<'a>(
    records: &'a Records,
    part: Option<&'a str>,
) -> Result<Vec<(Option<&'a str>, &'a [Record])>> {
    let all: Vec<_> = records.groups().collect();
    let Some(part) = part else { return Ok(all) };
    if let ([(_, lives)], None) = (&all[..], records.columns().header("group")) {
        return Ok(vec![(Some(part), lives)]);
    }
    let is_it = |name: &str| name.to_lowercase() == part.to_lowercase();
    let found = all.iter().find(|group| group.0.is_some_and(is_it));
    found.map(|&group| vec![group]).ok_or_else(|| {
        let names = listed(all.iter().filter_map(|group| group.0).map(quoted));
        let problem = format!("names {}, which is no part here", quoted(part));
        Error::invalid("part", problem, format!("name one of {names}"))
    })
}

fn fit_group(
    records: &Records,
    name: Option<&str>,
    lives: &[Record],
    options: &Options,
    work: &Work,
) -> Result<LifeFit> {
    let sample = Sample::new(lives);
    let fitted = |family, known| Estimate::new(&sample, family, known, work);
    // Whatever the law, Weibull's shape says whether the part wears out.
    let weibull = fitted(Family::Weibull, None)?;
    let shapes = weibull
        .map(|free| free.slope_interval())
        .transpose()?
        .flatten();
    let laws = match (options.law, options.shape) {
        (_, Some(_)) => vec![Law::Weibull],
        (Law::Auto, _) if weibull.is_some() => vec![Law::Weibull, Law::Lognormal, Law::Exponential],
        (Law::Auto, _) => Vec::new(),
        (law, _) => vec![law],
    };
    let mut found = Vec::new();
    for law in laws {
        let estimate = match (law, options.shape) {
            (Law::Lognormal, _) => fitted(Family::Lognormal, None)?,
            (Law::Exponential, _) => fitted(Family::Weibull, Some(1.0))?,
            (_, None) => weibull,
            (_, known) => fitted(Family::Weibull, known)?,
        };
        found.extend(estimate.map(|estimate| {
            let log_likelihood = estimate.log_likelihood;
            let score = log_likelihood - if estimate.is_slope_known { 1.0 } else { 2.0 };
            (
                LawScore {
                    law,
                    log_likelihood,
                    score,
                },
                estimate,
            )
        }));
    }
    let best = found.iter().max_by(|a, b| a.0.score.total_cmp(&b.0.score));
    let (LawScore { law, .. }, estimate) =
        best.ok_or_else(|| no_maximum(records, &sample, options))?;
    let (lifetime, is_weibull) = (estimate.lifetime()?, estimate.family == Family::Weibull);
    let slopes = match is_weibull {
        true => shapes.filter(|_| !estimate.is_slope_known),
        false => estimate.slope_interval()?,
    };
    let (centre, centres) = estimate.age(Figure::AgeAt(0.0))?;
    let (mean_life, mean_life_interval) = estimate.age(Figure::Mean)?;
    let (b10_life, b10_life_interval) =
        estimate.age(Figure::AgeAt(estimate.family.score_of(0.1)))?;
    let assumed = (options.law == Law::Exponential && shapes.is_none()).then_some(1.0);
    let (trend, verdict) = remarks::verdict(options.shape.or(assumed), shapes);
    let mut fit = LifeFit {
        name: name.map(str::to_owned),
        law: *law,
        weibull_shape: is_weibull.then_some(estimate.slope),
        weibull_shape_interval: slopes.filter(|_| is_weibull),
        weibull_scale: is_weibull.then_some(centre),
        weibull_scale_interval: is_weibull.then_some(centres),
        lognormal_median: (!is_weibull).then_some(centre),
        lognormal_median_interval: (!is_weibull).then_some(centres),
        lognormal_sigma: (!is_weibull).then_some(estimate.slope.recip()),
        lognormal_sigma_interval: slopes
            .filter(|_| !is_weibull)
            .map(|[low, high]| [high.recip(), low.recip()]),
        mean_life,
        mean_life_interval,
        b10_life,
        b10_life_interval,
        log_likelihood: estimate.log_likelihood,
        trend,
        verdict,
        uncertainty: estimate.uncertainty(slopes)?,
        comparison: found
            .iter()
            .filter(|_| found.len() > 1)
            .map(|one| one.0.clone())
            .collect(),
        failures: sample.failures,
        unfinished: sample.unfinished,
        oldest: sample.oldest,
        columns: records.columns().clone(),
        time_unit: records.time_unit().and_then(TimeMeasure::unit),
        time_measure: records.time_unit().cloned(),
        notes: Vec::new(),
        warnings: Vec::new(),
        lifetime,
    };
    if options.law == Law::Auto && estimate.is_slope_known && options.shape.is_none() {
        fit.notes.push("a constant risk explains the records as well as any law; the intervals take it as certain, which those of `law = weibull` do not".into());
    }
    fit.warnings = remarks::warnings(&fit, estimate, shapes);
    Ok(fit)
}

/// Why the records give no estimate.
fn no_maximum(records: &Records, sample: &Sample, options: &Options) -> Error {
    let counts = format!(
        "has {} failed and {} unfinished lives",
        sample.failures, sample.unfinished
    );
    let is_known = options.shape.is_some() || options.law == Law::Exponential;
    let (problem, remedy) = if is_known || sample.len() == 0 {
        (
            "none is known to have lasted any time",
            "add the units that are still running, with their ages",
        )
    } else if sample.failures == 0 {
        (
            "without a failure there is no shape to find",
            "check which rows are read as failed; or give a Weibull shape known from like parts with `known_shape = K`, for a cautious scale",
        )
    } else {
        (
            "their ages do not settle a shape, as when all failures come at the greatest age",
            "give a Weibull shape known from like parts with `known_shape = K`",
        )
    };
    Error::file(
        records.name(),
        None,
        format!("{counts}, and {problem}"),
        remedy,
    )
}
