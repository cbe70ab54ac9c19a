//! The solver against the reference values, and against simulation.

use std::collections::BTreeMap;

use opportune::simulate::{Options, simulate};
use opportune::{Evaluation, Result, evaluate};

use crate::cases::{Cases, machines};
use crate::markdown::{duration, relative, table, timed};

const SOLVED_FEW: f64 = 1e-10;
const VISITS_FEW: u64 = 10_000_000;
const VISITS_MANY: u64 = 1_000_000;

/// The tolerance for a large system: what a few seconds reach, which falls with its variety.
fn tolerance(name: &str) -> f64 {
    match name {
        _ if name.starts_with("plant") => 1e-3,
        "mixed-200" => 1e-3,
        "fifteen-lasers" => 1e-4,
        "mixed-10" | "three-groups" => 1e-6,
        _ => 1e-9,
    }
}

/// The text, and each case that the solver took.
pub fn section(cases: &Cases) -> Result<(String, BTreeMap<String, Evaluation>)> {
    let few = cases.few.iter().map(|case| (case, SOLVED_FEW, VISITS_FEW));
    let real = machines();
    let many = (cases.many.iter().chain(&real.plants).chain(&real.lives))
        .chain(real.schedules.iter().chain(&real.scheduled_lives))
        .chain(&real.scheduled_plants)
        .map(|case| (case, tolerance(&case.name), VISITS_MANY));
    let (mut rows, mut all) = (Vec::new(), BTreeMap::new());
    for (case, tolerance, visits) in few.chain(many) {
        eprintln!("{}", case.name);
        let (system, truth) = (case.system(), case.cost_rate);
        let (solved, seconds) = timed(|| evaluate(&system, tolerance));
        let run = simulate(&system, &Options::default().visits(visits).seed(1))?;
        let (solver, z) = match &solved {
            Ok(solved) => {
                let noise = run
                    .standard_error
                    .hypot(solved.error_estimate.unwrap_or(0.0));
                let cells = format!(
                    "{} | {}{} | {}",
                    relative(solved.cost_rate - truth, truth),
                    relative(solved.error_estimate, truth),
                    if solved.converged {
                        ""
                    } else {
                        ", not converged"
                    },
                    duration(seconds)
                );
                (
                    cells,
                    format!("{:.1}", (run.cost_rate - solved.cost_rate) / noise),
                )
            }
            Err(_) => ("refused | – | –".into(), "–".into()),
        };
        let decimals = (-case.uncertainty.log10()).ceil().clamp(0.0, 10.0) as usize;
        rows.push(format!(
            "`{}` | {truth:.decimals$} | {} | {tolerance:e} | {solver} | {:.4} ± {:.4} | {z}",
            case.name,
            relative(case.uncertainty, truth),
            run.cost_rate,
            run.standard_error,
        ));
        all.extend(solved.map(|solved| (case.name.clone(), solved)));
    }
    let header = "System | Reference | Its uncertainty | Tolerance | Solver's error | Its bound | Time | Simulation | z";
    let text = format!(
        "## Reference values and simulation\n\n\
         `reference.json` and `machines.json` hold these systems and their values, from independent\n\
         implementations; those of the plants are long simulations. An error below the\n\
         reference's uncertainty shows only that the two agree. The simulations here have\n\
         seed 1, and {VISITS_FEW:e} visits for the first {} systems and {VISITS_MANY:e} for the rest; their z counts the\n\
         solver's bound too.\n\n{}",
        cases.few.len(),
        table(header, &rows)
    );
    Ok((text, all))
}
