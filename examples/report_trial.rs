//! Prints the table of `docs/methods/report.md`: how often the saving's interval holds the true saving.
//! Each history goes through the command, as `fit --write` and then `report`.
//!
//!     cargo build --release
//!     cargo run --release --example report_trial -- target/release/opportune [SHARE [FIRST_SEED]]
//!
//! SHARE multiplies the number of histories.

#[allow(dead_code)] // The tests of `fit` use the rest.
#[path = "../validation/studies.rs"]
mod studies;

use std::fs;
use std::path::Path;
use std::process::Command;

use opportune::fit::{Model, Terms};
use opportune::input::{Source, SystemFile};
use opportune::optimize::optimize;
use opportune::{System, evaluate};
use rayon::prelude::*;
use serde_json::Value;
use studies::Study;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The histories of a row, the units of each part, the increments of each unit, the true terms, and
/// the model that is fitted.
const ROWS: [(u64, usize, usize, &str, &str); 3] = [
    (300, 8, 8, "none", "auto"),
    (300, 3, 4, "none", "none"),
    (150, 8, 8, "power,spread,noise", "auto"),
];
/// The name, the mean shape of an increment, and the two costs, of each part.
const PARTS: [(&str, f64, f64, f64); 2] = [("seal", 3.0, 10.0, 3.0), ("bearing", 1.5, 12.0, 5.0)];
const TOLERANCE: f64 = 1e-5;

/// The file of a machine whose parts reach their limits as the studies end, and today go at 85% of
/// them. The user's has no wear yet.
fn machine(studies: &[Study], with_wear: bool) -> String {
    let rate = 1.5 / studies[0].increments as f64;
    let mut text = format!("[failures]\nrate = {rate}\ncost = 8\n");
    for (study, (name, shape, jit, preventive)) in studies.iter().zip(PARTS) {
        let (limit, wear) = (shape * study.increments as f64 / Study::RATE, study.wear);
        text += &format!(
            "[[component]]\nname = '{name}'\njit_cost = {jit}\npreventive_cost = {preventive}\n\
             jit_threshold = {limit}\npreventive_threshold = {}\n",
            0.85 * limit
        );
        if with_wear {
            let (shape, rate) = (wear.shape(), wear.rate());
            let (power, spread) = (wear.power(), wear.rate_spread());
            text += &format!(
                "shape = {shape}\nrate = {rate}\npower = {power}\nrate_spread = {spread}\n"
            );
        }
    }
    text
}

/// The readings of all parts, in one table.
fn history(studies: &[Study], seed: u64) -> String {
    let mut text = String::from("part,unit,time,level\n");
    for (offset, (study, part)) in (0..).zip(studies.iter().zip(PARTS)) {
        let table = study.table(2 * seed + offset, |_, _| 1.0);
        text.extend((table.lines().skip(1)).map(|row| format!("{},{row}\n", part.0)));
    }
    text
}

/// One row of the table.
struct Trial<'a> {
    command: &'a Path,
    studies: Vec<Study>,
    with: &'a str,
    truth: System,
    /// The true costs of today's policy and of the best one.
    today: f64,
    best: f64,
}

impl Trial<'_> {
    /// What the command reports for one history; `null` if it gives no report.
    fn reported(&self, seed: u64) -> Result<Value> {
        let folder = tempfile::tempdir()?;
        let save = |name: &str, text: String| fs::write(folder.path().join(name), text);
        save("readings.csv", history(&self.studies, seed))?;
        save("machine.toml", machine(&self.studies, false))?;
        let run = |args: &str| {
            (Command::new(self.command).args(args.split(' ')))
                .current_dir(&folder)
                .env("RAYON_NUM_THREADS", "1")
                .output()
        };
        let with = self.with;
        run(&format!(
            "fit readings.csv --by part --with {with} --write machine.toml"
        ))?;
        let printed = run("report machine.toml --json")?.stdout;
        Ok(serde_json::from_slice(&printed).unwrap_or_default())
    }

    /// Whether the true saving is below the interval, inside it or above it, whether there is none,
    /// and whether the true loss against the best policy is under the one that the report names.
    fn outcome(&self, seed: u64) -> Result<[bool; 5]> {
        let figures = self.reported(seed)?;
        let said = &figures["fit_uncertainty"];
        let [Some(low), Some(high)] = [0, 1].map(|end| said["saving_interval"][end].as_f64())
        else {
            return Ok([false, false, false, true, false]);
        };
        let advised = |index: usize| figures["parts"][index]["advised"].as_f64();
        let advice: Vec<f64> = (0..PARTS.len()).filter_map(advised).collect();
        let cost = evaluate(&self.truth.with_thresholds(&advice)?, TOLERANCE)?.cost_rate;
        let saving = self.today - cost;
        let is_under = (said["regret"].as_f64()).is_some_and(|regret| cost - self.best <= regret);
        let is_inside = (low..=high).contains(&saving);
        Ok([saving < low, is_inside, saving > high, false, is_under])
    }
}

fn main() -> Result<()> {
    let argument = |index| std::env::args().nth(index);
    let command = fs::canonicalize(argument(1).ok_or("give the path of the command")?)?;
    let share: f64 = argument(2).map_or(Ok(1.0), |text| text.parse())?;
    let mut seed: u64 = argument(3).map_or(Ok(5_000_000), |text| text.parse())?;
    println!(
        "| Units × increments | True terms | `--with` | Histories | Below | Inside | Above | No interval | Loss under `regret` |"
    );
    println!("{}|", "|---".repeat(9));
    for (histories, units, increments, terms, with) in ROWS {
        let own = match terms.parse()? {
            Model::With(terms) => terms,
            _ => Terms::default(),
        };
        let studies = PARTS.map(|part| Study::new(units, increments, part.1, own));
        let studies = (studies.into_iter()).collect::<opportune::Result<Vec<_>>>()?;
        let file = SystemFile::parse(&Source::new("truth.toml", machine(&studies, true)))?;
        let truth = file.system().clone();
        let trial = Trial {
            command: &command,
            studies,
            with,
            today: evaluate(&truth, TOLERANCE)?.cost_rate,
            best: optimize(&truth, TOLERANCE)?.evaluation.cost_rate,
            truth,
        };
        let histories = (share * histories as f64).ceil() as u64;
        let outcomes: Vec<[bool; 5]> = (seed..seed + histories)
            .into_par_iter()
            .map(|seed| trial.outcome(seed))
            .collect::<Result<_>>()?;
        seed += histories;
        print!("| {units} × {increments} | {terms} | {with} | {histories} |");
        for column in 0..5 {
            let hits = outcomes.iter().filter(|own| own[column]).count();
            print!(" {:.1}% |", 100.0 * hits as f64 / histories as f64);
        }
        println!();
    }
    Ok(())
}
