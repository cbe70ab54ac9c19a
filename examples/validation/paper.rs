//! The figures of Castro, Basten and van Houtum (2020), beside the true values.

use std::collections::BTreeMap;

use opportune::simulate::{Options, simulate};
use opportune::{Evaluation, Result, System, evaluate};
use statrs::distribution::{Continuous, Gamma};

use crate::cases::Cases;
use crate::closed_forms::over_a_life;
use crate::markdown::table;

/// Units, and the printed semi-regenerative and renewal estimates.
const TABLE_1: [(u32, f64, f64); 9] = [
    (2, 5.3209, 5.3839),
    (3, 6.0723, 6.0553),
    (4, 6.6064, 6.7336),
    (5, 7.4454, 7.3671),
    (6, 7.9805, 7.9886),
    (7, 8.6020, 8.5955),
    (8, 9.2647, 9.1933),
    (9, 9.7952, 9.7812),
    (10, 10.4973, 10.3582),
];

/// The standard error of a run of this many visits.
fn noise(system: &System, visits: f64) -> Result<f64> {
    let run = simulate(system, &Options::default().visits(2_000_000))?;
    Ok(run.standard_error * (run.visits as f64 / visits).sqrt())
}

pub fn table_1(cases: &Cases, solved: &BTreeMap<String, Evaluation>) -> Result<String> {
    let mut rows = Vec::new();
    let (mut least, mut most) = (f64::INFINITY, 0f64);
    for (units, semi, renewal) in TABLE_1 {
        let case = crate::find(cases, &format!("identical-{units}"));
        let (truth, shown) = match solved.get(&case.name).filter(|solved| solved.converged) {
            Some(solved) => (solved.cost_rate, ""),
            None => (case.cost_rate, " (reference; the solver fell short)"),
        };
        for shortfall in [semi, renewal].map(|printed| 100.0 * (1.0 - printed / truth)) {
            (least, most) = (least.min(shortfall), most.max(shortfall));
        }
        let error = noise(&case.system(), 5_000.0)?;
        rows.push(format!(
            "{units} | {semi:.4} | {renewal:.4} | {truth:.4}{shown} | {error:.2} | {:.0} | {:.3}",
            (semi - truth) / error,
            3.75 + 0.765 * f64::from(units),
        ));
    }
    let header = "m | Printed, semi-regenerative | Printed, renewal | True | Standard error of 5,000 visits | z of the first | Lower bound";
    Ok(format!(
        "## The paper's Table 1\n\n\
         Table 1 of Castro, Basten and van Houtum (2020), doi:10.1016/j.ress.2019.106745, has m identical\n\
         units with α = β = 1, L = 7, M = 6, λ = 0.25, Cʲ = 10, Cᵖ = 5 and Cᶠ = 15. Its figures are not\n\
         the cost of that model: they are {least:.0}% to {most:.0}% too low. The cause is not known.\n\n{}\n\
         The lower bound needs no solver. Failures cost λCᶠ = 3.75. A unit lasts at most until it reaches\n\
         7, which takes under 7.5 on average. Each replacement costs at least 5, and 10 if one jump takes\n\
         the unit from below 6 to past 7, which has a chance of {:.5}. So each unit adds more than\n\
         (5 + 5 × 0.148) / 7.5, and the cost rate is at least 3.75 + 0.765 m. That is above both printed\n\
         figures for every m from 4 on.\n",
        table(header, &rows),
        one_jump_chance(&crate::find(cases, "identical-1").system()),
    ))
}

/// The chance that the jump past M also passes L, for α = β = 1: the mean time spent at each level
/// x below M, times the rate E₁(L − x) of jumps from there past L.
fn one_jump_chance(system: &System) -> f64 {
    let unit = &system.components()[0];
    let (threshold, limit) = (
        unit.preventive_threshold().unwrap_or(0.0),
        unit.jit_threshold(),
    );
    let integral =
        |f: &dyn Fn(f64) -> f64, from, to| quadrature::integrate(f, from, to, 1e-9).integral;
    let jumps_past = |level: f64| integral(&|size| (-size).exp() / size, limit - level, 50.0);
    let from_new = jumps_past(0.0);
    over_a_life(unit, |time| {
        let Ok(law) = Gamma::new(time, 1.0) else {
            return from_new;
        };
        // Taking out the value at 0 removes the density's singularity there.
        let rest = integral(
            &|level| law.pdf(level) * (jumps_past(level) - from_new),
            0.0,
            threshold,
        );
        rest + from_new * crate::closed_forms::below(unit, threshold, time)
    })
}

pub fn section_5_2(cases: &Cases) -> Result<String> {
    const POINTS: [u32; 3] = [7, 6, 8];
    /// The index of the printed M₃ = 3.17 on its axis.
    const PRINTED: u32 = 3;
    let system = crate::find(cases, "three-components").system();
    let thresholds = |place: [u32; 3]| {
        [0, 1, 2].map(|axis| {
            let top = system.components()[axis].jit_threshold() - 0.1;
            top * f64::from(place[axis]) / f64::from(POINTS[axis] - 1)
        })
    };
    let cost = |at: [f64; 3], tolerance| -> Result<f64> {
        Ok(evaluate(&system.with_thresholds(&at)?, tolerance)?.cost_rate)
    };
    let mut grid = Vec::new();
    for index in 0..POINTS.iter().product() {
        let place = [
            index / (POINTS[1] * POINTS[2]),
            index / POINTS[2] % POINTS[1],
            index % POINTS[2],
        ];
        grid.push((cost(thresholds(place), 1e-6)?, place));
    }
    grid.sort_by(|a, b| a.0.total_cmp(&b.0));
    let at_printed = grid
        .iter()
        .find(|point| point.1[2] == PRINTED)
        .expect("M₃ is on the grid");
    let at_printed = thresholds(at_printed.1);

    let mut rows = vec!["Printed best | M₃ = 3.17 | 1.69".to_owned()];
    for (name, at) in [
        ("Best of the grid at that M₃", at_printed),
        ("Best of the whole grid", thresholds(grid[0].1)),
        ("At the reference's optimum", [4.47668, 4.08819, 4.78023]),
    ] {
        let [a, b, c] = at;
        rows.push(format!(
            "{name} | {a:.3}, {b:.3}, {c:.3} | {:.7}",
            cost(at, 1e-9)?
        ));
    }
    Ok(format!(
        "## The paper's section 5.2\n\n\
         The paper searches a 7 × 6 × 8 grid of thresholds for `data/three-components.toml`. Its M₃ = 3.17\n\
         lies on that grid if each axis runs from 0 to L − 0.1, both included, and the solver evaluates\n\
         all 336 points here.\n\n{}\n\
         The printed figure agrees within the noise of simulation: it is the least of many estimates,\n\
         and one of 10,000 visits has a standard error of {:.3}.\n",
        table("Policy | Thresholds | Cost rate", &rows),
        noise(&system.with_thresholds(&at_printed)?, 10_000.0)?,
    ))
}
