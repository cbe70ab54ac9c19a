//! Prints the tables of `docs/methods/fit.md`: how often the intervals of `fit` hold the truth, and how
//! often `auto` takes a term that is not there.
//!
//!     cargo run --release --example fit_trial -- [SETS [FIRST_SEED [MODEL]]]

#[path = "../validation/studies.rs"]
mod studies;

use opportune::Result;
use opportune::fit::{Fit, Life, Model, Terms};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use studies::Study;

/// Units, increments of each, the mean shape of an increment, and the terms.
const ROWS: [(usize, usize, f64, &str); 12] = [
    (8, 8, 3.0, "none"),
    (8, 8, 3.0, "power"),
    (8, 8, 3.0, "spread"),
    (8, 8, 3.0, "power,spread"),
    (8, 8, 3.0, "noise"),
    (8, 8, 3.0, "power,noise"),
    (8, 8, 3.0, "spread,noise"),
    (8, 8, 3.0, "power,spread,noise"),
    (3, 4, 3.0, "none"),
    (4, 5, 10.0, "power,spread"),
    (4, 6, 3.0, "noise"),
    (6, 15, 0.5, "noise"),
];
/// A truth that is like one more of this many draws ranks among the outer four in 5% of sets.
const DRAWS: usize = 79;

/// Whether wears drawn from the fit's uncertainty bracket the true mean life, to the wear that
/// the study's units reach on average.
fn covers_life(study: &Study, fit: &Fit, seed: u64) -> Result<bool> {
    let (truth, fitted) = (study.wear, fit.wear()?);
    let limit = truth.shape() * (study.increments as f64).powf(truth.power()) / truth.rate();
    let life = Life::new(&truth, limit)?.mean;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let mut shorter = 0;
    for _ in 0..DRAWS {
        let deviates = std::array::from_fn(|_| random.sample(StandardNormal));
        let drawn = fit.uncertainty.wear_at(fitted, limit, deviates)?;
        shorter += usize::from(Life::new(&drawn, limit)?.mean < life);
    }
    Ok((2..=DRAWS - 2).contains(&shorter))
}

/// The outcome of one set for each column of the table.
fn trial(study: &Study, terms: Terms, seed: u64) -> Result<Vec<Option<bool>>> {
    let chosen = study.fit(seed, Model::Auto)?;
    let choice = [!terms.contains(chosen.with), chosen.with == terms];
    let life_as_chosen = covers_life(study, &chosen, seed)?;
    let (fit, life) = if chosen.with == terms {
        (chosen, life_as_chosen)
    } else {
        let fit = study.fit(seed, terms)?;
        let life = covers_life(study, &fit, seed)?;
        (fit, life)
    };
    let rest = [life, life_as_chosen, choice[0], choice[1]].map(Some);
    Ok([&study.covered(&fit)[..], &rest].concat())
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let argument = |index| std::env::args().nth(index);
    let sets: u64 = argument(1).map_or(Ok(200), |text| text.parse())?;
    let first: u64 = argument(2).map_or(Ok(1_000_000), |text| text.parse())?;
    println!(
        "| Units × increments | Shape of one | True model | `shape` | `rate` | `power` | `rate_spread` | `noise` | Life | Life, by `auto` | `auto` adds a term | `auto` is right |"
    );
    println!("{}|", "|---".repeat(12));
    for (row, (units, increments, shape, model)) in (0..).zip(ROWS) {
        let (Model::With(terms), true) =
            (model.parse()?, argument(3).is_none_or(|only| only == model))
        else {
            continue;
        };
        let study = Study::new(units, increments, shape, terms)?;
        let seeds = (0..sets)
            .into_par_iter()
            .map(|set| first + row * sets + set);
        let outcomes: Vec<_> = seeds
            .map(|seed| trial(&study, terms, seed))
            .collect::<Result<_>>()?;
        print!("| {units} × {increments} | {shape} | {terms} |");
        for column in 0..outcomes[0].len() {
            let known: Vec<bool> = outcomes.iter().filter_map(|set| set[column]).collect();
            let hits = known.iter().filter(|&&hit| hit).count();
            match known.len() as u64 {
                count if count < sets => print!(" |"),
                count => print!(" {:.1} |", 100.0 * hits as f64 / count as f64),
            }
        }
        println!();
    }
    Ok(())
}
