//! The solver against the two policies whose cost is a one-dimensional integral.

use opportune::{Component, Result, System, evaluate};
use statrs::function::gamma::gamma_lr;

use crate::cases::Cases;
use crate::markdown::{relative, table};

/// The chance that a new unit is still below `level` at `time`.
pub fn below(entry: &Component, level: f64, time: f64) -> f64 {
    match entry.wear().shape() * time {
        0.0 => 1.0,
        shape => gamma_lr(shape, entry.wear().rate() * level),
    }
}

/// The integral over all time of a function that vanishes when this entry's units have worn out.
pub fn over_a_life(entry: &Component, function: impl Fn(f64) -> f64) -> f64 {
    const PANELS: u32 = 64;
    let wear = entry.wear().rate() * entry.jit_threshold();
    let width = (wear + 10.0 * wear.sqrt() + 25.0) / entry.wear().shape() / f64::from(PANELS);
    let ends = (0..PANELS).map(|k| (f64::from(k) * width, f64::from(k + 1) * width));
    ends.map(|(from, to)| quadrature::integrate(&function, from, to, 1e-15 * width).integral)
        .sum()
}

fn never_preventive(system: &System) -> f64 {
    let entries = system.components().iter().map(|entry| {
        let life = over_a_life(entry, |time| below(entry, entry.jit_threshold(), time));
        entry.count() as f64 * entry.costs().jit() / life
    });
    system.failures().rate() * system.failures().cost() + entries.sum::<f64>()
}

/// For a system of units that are all like its first.
fn always_preventive(system: &System) -> f64 {
    let (entry, failures) = (&system.components()[0], system.failures());
    let units = system
        .components()
        .iter()
        .map(Component::count)
        .sum::<u64>() as f64;
    let time = over_a_life(entry, |time| {
        (-failures.rate() * time).exp() * below(entry, entry.jit_threshold(), time).powf(units)
    });
    let (failure, costs) = (failures.rate() * time, entry.costs());
    let cause = failure * failures.cost() + (1.0 - failure) * (costs.jit() - costs.preventive());
    (cause + units * costs.preventive()) / time
}

pub fn section(cases: &Cases) -> Result<String> {
    let mut rows = Vec::new();
    let mut row = |name: &str, policy: &str, share: f64, exact: fn(&System) -> f64| -> Result<()> {
        let system = crate::find(cases, name).system();
        let limits = system.components().iter().map(Component::jit_threshold);
        let system =
            system.with_thresholds(&limits.map(|limit| share * limit).collect::<Vec<_>>())?;
        let (exact, solved) = (exact(&system), evaluate(&system, 1e-10)?);
        rows.push(format!(
            "`{name}` | {policy} | {exact:.12} | {:.12} | {}",
            solved.cost_rate,
            relative(solved.cost_rate - exact, exact)
        ));
        Ok(())
    };
    for name in ["identical-2", "one-jump-wear", "steady-wear", "mixed-10"] {
        row(name, "M = L", 1.0, never_preventive)?;
    }
    for name in ["identical-3", "two-lasers", "identical-100"] {
        row(name, "M = 0", 0.0, always_preventive)?;
    }
    Ok(format!(
        "## Closed forms\n\n\
         With every M = L the units are independent renewal processes, and with every M = 0 each visit\n\
         renews the system. The integrals here are taken by adaptive quadrature, apart from the solver.\n\
         The solver has its own short cut for M = L, so it is the other rows that test\n\
         its general path.\n\n{}",
        table("System | Policy | Closed form | Solver | Error", &rows)
    ))
}
