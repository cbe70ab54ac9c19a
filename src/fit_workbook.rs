//! The system of a workbook, in which each part without parameters is fitted to its own data.
//!
//! ```
//! use opportune::Progress;
//! use opportune::fit_workbook::fit_workbook;
//! use opportune::input::{Source, TableOptions, Workbook};
//!
//! let book = Workbook::parse(&Source::open("data/conveyor.toml")?, &TableOptions::default())?;
//! let fitted = fit_workbook(&book, &Progress::default())?;
//! assert!(fitted.fits().is_empty() && fitted.file().system().schedule().is_some());
//! # Ok::<(), opportune::Error>(())
//! ```

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::fit::{self, Fit, Model, fit_with};
use crate::fit_life::{self, LifeFit, fit_life};
use crate::input::{Evidence, Overrides, SystemFile, Unfitted, Workbook};
use crate::message::quoted;
use crate::progress::Progress;
use crate::render::Chart;

/// The fit of one part.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum FittedLaw {
    /// Its wear, from its readings, with the terms that they call for.
    Wear(Box<Fit>),
    /// Its Weibull lifetime, from its replacements.
    Lifetime(Box<LifeFit>),
}

impl FittedLaw {
    /// The name of the part. Only the one part of a machine may lack it.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Wear(fit) => fit.name.as_deref(),
            Self::Lifetime(fit) => fit.name.as_deref(),
        }
    }

    fn warnings(&self) -> impl Iterator<Item = String> {
        let warnings = match self {
            Self::Wear(fit) => &fit.warnings,
            Self::Lifetime(fit) => &fit.warnings,
        };
        warnings.iter().map(|text| of_part(self.name(), text))
    }
}

/// A workbook with its fits, and the system that they complete.
#[derive(Debug, Clone)]
pub struct FittedWorkbook {
    book: Workbook,
    file: SystemFile,
    fits: Vec<FittedLaw>,
}

impl FittedWorkbook {
    /// Sets these values in place of the workbook's.
    pub fn with_overrides(self, overrides: &Overrides) -> Result<Self> {
        let file = self.file.with_overrides(overrides)?;
        Ok(Self { file, ..self })
    }

    /// The workbook, as it was read.
    pub fn workbook(&self) -> &Workbook {
        &self.book
    }

    /// Its system.
    pub fn file(&self) -> &SystemFile {
        &self.file
    }

    /// The fit of each of [`Workbook::unfitted`].
    pub fn fits(&self) -> &[FittedLaw] {
        &self.fits
    }

    /// What the fits warn of, each after its part's name. [`SystemFile::warnings`] has the rest.
    pub fn warnings(&self) -> Vec<String> {
        let of_tables = self.file.reading_warnings();
        let is_new = |text: &String| {
            let own = text.split_once(": ").map_or(&text[..], |pair| pair.1);
            !of_tables.iter().any(|known| known.ends_with(own))
        };
        let all = self.fits.iter().flat_map(FittedLaw::warnings);
        all.filter(is_new).collect()
    }

    /// Each fit, with its picture against its data.
    pub(crate) fn charts(&self) -> impl Iterator<Item = Result<(&FittedLaw, Chart)>> {
        let pairs = self.fits.iter().zip(self.book.unfitted());
        pairs.filter_map(|(law, part)| {
            let chart = match (law, part.evidence()) {
                (FittedLaw::Wear(fit), Evidence::Readings(data)) => {
                    fit.picture(data).map(|own| own.chart())
                }
                (FittedLaw::Lifetime(fit), Evidence::Records(data)) => {
                    fit.picture(data).map(|own| own.chart())
                }
                _ => return None,
            };
            Some(chart.map(|chart| (law, chart)))
        })
    }
}

fn of_part(name: Option<&str>, text: &str) -> String {
    name.map_or(text.into(), |name| format!("{}: {text}", quoted(name)))
}

fn fit_part(part: &Unfitted, progress: Progress) -> Result<FittedLaw> {
    let name = part.name().map(str::to_owned);
    match part.evidence() {
        Evidence::Readings(readings) => {
            let options = fit::Options::default().with(Model::Auto).part(name);
            let options = options.limit(part.jit_threshold()).progress(progress);
            let fit = fit_with(readings, &options)?.groups.swap_remove(0);
            match &fit.contradiction {
                Some(problem) => {
                    let remedy = "no advice can rest on that fit";
                    Err(Error::file(readings.name(), None, problem, remedy))
                }
                None => Ok(FittedLaw::Wear(Box::new(fit))),
            }
        }
        Evidence::Records(records) => {
            let options = fit_life::Options::default().part(name).progress(progress);
            let fit = fit_life(records, &options)?.groups.swap_remove(0);
            Ok(FittedLaw::Lifetime(Box::new(fit)))
        }
    }
}

/// An error of a fit with the name of its part, and the remedy that every part has.
fn located(mut error: Error, part: &Unfitted) -> Error {
    if let Error::File {
        problem, remedy, ..
    }
    | Error::Unsolved { problem, remedy } = &mut error
    {
        *problem = of_part(part.name(), problem);
        let figures = match part.evidence() {
            Evidence::Readings(_) => "its gamma shape and rate",
            Evidence::Records(_) => "its MTBF, or its Weibull shape and scale,",
        };
        *remedy = format!("{remedy}; or give {figures} on the sheet Parts");
    }
    error
}

/// Fits each part that lacks parameters. A part that cannot be fitted is an error, and so is one
/// whose readings contradict its fit. The workbook's file stays as it is.
pub fn fit_workbook(book: &Workbook, progress: &Progress) -> Result<FittedWorkbook> {
    let (parts, done) = (book.unfitted(), AtomicUsize::new(0));
    let fit = |part: &Unfitted| {
        let law = fit_part(part, progress.silent()).map_err(|error| located(error, part));
        progress.report((done.fetch_add(1, Relaxed) + 1) as f64 / parts.len() as f64);
        law
    };
    // Of several errors, that of the first part is given.
    let fits: Vec<Result<FittedLaw>> = parts.par_iter().map(fit).collect();
    let fits = fits.into_iter().collect::<Result<Vec<_>>>()?;
    let (mut wear, mut lifetimes) = (Vec::new(), Vec::new());
    for (law, part) in fits.iter().zip(parts) {
        match law {
            FittedLaw::Wear(fit) => wear.push(fit.estimate()?),
            FittedLaw::Lifetime(fit) => lifetimes.push(fit.estimate(part.is_dated())),
        }
    }
    Ok(FittedWorkbook {
        file: book.system_file(&wear, &lifetimes)?,
        book: book.clone(),
        fits,
    })
}
