//! How often the 95% intervals of `fit-life` hold the truth, as the table in `docs/methods/fit.md`.
//!
//! The arguments are the number of sets in a row of the table, and the first seed.

#[path = "../validation/life_studies.rs"]
mod life_studies;

use life_studies::{LifeStudy, Watch};
use opportune::fit_life::Law;

fn main() {
    let argument = |place: usize| std::env::args().nth(place)?.parse().ok();
    let (sets, first) = (
        argument(1).unwrap_or(1000),
        argument(2).unwrap_or(1_000_000),
    );
    println!(
        "| Law | Watch | Failed | Failures | Refused | Shape | Scale | Mean | B10 | B10, saved |"
    );
    println!("|---|---|---|---|---|---|---|---|---|---|");
    for (law, watch, share) in [
        (Law::Weibull, Watch::Staggered, 0.1),
        (Law::Weibull, Watch::ToLastFailure, 0.1),
        (Law::Weibull, Watch::ToLastFailure, 1.0),
        (Law::Weibull, Watch::LateEntry, 0.2),
        (Law::Weibull, Watch::Inspected, 0.2),
        (Law::Lognormal, Watch::Staggered, 0.2),
    ] {
        for failures in [5, 20, 100] {
            let study = LifeStudy {
                law,
                watch,
                failures,
                share,
            };
            let fits = study.fits(first..first + sets);
            let hits: Vec<[bool; 5]> = fits
                .iter()
                .flatten()
                .map(|fit| study.covered(fit))
                .collect();
            let percent = |key: usize| {
                100.0 * hits.iter().filter(|set| set[key]).count() as f64 / hits.len() as f64
            };
            let figures = [0, 1, 2, 3, 4]
                .map(|key| format!("{:.1}", percent(key)))
                .join(" | ");
            let (failed, refused) = (100.0 * share, fits.len() - hits.len());
            println!("| {law} | {watch:?} | {failed}% | {failures} | {refused} | {figures} |");
        }
    }
}
