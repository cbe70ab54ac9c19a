//! The fits that a workbook called for, as the report shows them.

use super::result::{FitData, PartFit, Report};
use crate::error::Result;
use crate::fit_workbook::{FittedLaw, FittedWorkbook};
use crate::render::svg_of_size;

/// The width of a picture, which fits a phone, and the height of its plot.
const SIZE: (u32, u32) = (340, 220);

pub(super) fn add(report: &mut Report, fitted: &FittedWorkbook) -> Result<()> {
    for drawn in fitted.charts() {
        let (law, chart) = drawn?;
        let mut entries = fitted.file().system().components().iter();
        let part = (entries.position(|own| own.name() == law.name())).unwrap_or(0);
        let (data, mean_life_interval) = match law {
            FittedLaw::Wear(fit) => {
                let (readings, lives) = (fit.readings, fit.lives);
                (FitData::Readings { readings, lives }, None)
            }
            FittedLaw::Lifetime(fit) => {
                let (failures, unfinished) = (fit.failures, fit.unfinished);
                // The records may count in another unit than the system.
                let factor = report.parts[part].mean_life / fit.mean_life;
                let interval = fit.mean_life_interval.map(|end| factor * end);
                (
                    FitData::Replacements {
                        failures,
                        unfinished,
                    },
                    Some(interval),
                )
            }
        };
        report.fits.push(PartFit {
            part,
            name: report.parts[part].name.clone(),
            data,
            mean_life_interval,
            picture: svg_of_size(&[chart.untitled()], 1, SIZE)?,
        });
    }
    Ok(())
}
