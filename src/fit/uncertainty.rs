//! A fit's intervals as an [`Uncertainty`], from which plausible wears are drawn.

use super::history::History;
use super::intervals::Estimate;
use super::process::Process;
use crate::error::Result;
use crate::likelihood::{Z, rounded};
use crate::model::Uncertainty;

/// The largest error that is recorded. It says that nothing is known.
const WIDEST: f64 = 100.0;

/// The ends of the intervals of the four quantities, counted from those of `centre`.
fn reaches(estimate: &Estimate, centre: &Process, history: &History) -> [[f64; 2]; 4] {
    let shift = (estimate.process.expected_wear(history) / centre.expected_wear(history)).ln();
    let [least, most] = estimate.rate.interval;
    let powers = estimate
        .power
        .map_or([1.0; 2], |precision| precision.interval);
    let spreads = estimate
        .spread
        .map_or([0.0; 2], |precision| precision.interval);
    [
        estimate.wear.interval.map(|wear| wear + shift),
        [most, least].map(|rate| (centre.rate / rate).sqrt() - 1.0),
        powers.map(|power| (power / centre.power).ln()),
        spreads.map(|spread| spread - centre.spread),
    ]
}

/// The errors that reach the ends of the `chosen` model's intervals, rounded for a file.
///
/// A term that was left out may still be there, so they also reach those of a `suspected` model.
pub(super) fn of(
    chosen: &Estimate,
    suspected: Option<&Estimate>,
    history: &History,
) -> Result<Uncertainty> {
    let wider = suspected.unwrap_or(chosen);
    let [own, other] = [chosen, wider].map(|model| reaches(model, &chosen.process, history));
    let errors = std::array::from_fn(|index| {
        let ([low, high], [lower, higher]) = (own[index], other[index]);
        [-low.min(lower), high.max(higher)].map(|reach| rounded((reach / Z).clamp(0.0, WIDEST), 4))
    });
    let age = rounded(history.central_age(chosen.process.power), 4);
    // Correlations that were measured pair by pair may need shrinking to be possible together.
    let shrunk = |factor: f64| {
        let scaled = |value: f64| (1e3 * factor * value).round() / 1e3 + 0.0;
        Uncertainty::new(age, errors, wider.correlations.map(scaled))
    };
    let mut tries = (0..20).map(|cuts| shrunk(1.0 - 0.05 * f64::from(cuts)));
    (tries.find(Result::is_ok)).unwrap_or_else(|| Uncertainty::new(age, errors, [0.0; 6]))
}
