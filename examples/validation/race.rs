//! Error against time, for the solver, the plain grid and simulation.

use opportune::chain::chain;
use opportune::render::{Axis, Chart, Series, svg};
use opportune::simulate::{Options, simulate};
use opportune::{Progress, Result, evaluate};

use crate::cases::Cases;
use crate::markdown::{duration, table, timed};

pub const PLOT: &str = "error-against-time.svg";
const SYSTEM: &str = "identical-2";

/// The least time of several runs, if they are short, and the error that `job` returns.
fn point(job: impl Fn() -> Result<f64>) -> Result<(f64, f64)> {
    let (error, mut least) = timed(&job);
    for _ in 0..((0.3 / least) as usize).min(20) {
        least = least.min(timed(&job).1);
    }
    Ok((least, error?))
}

/// The text, and the plot.
pub fn section(cases: &Cases) -> Result<(String, String)> {
    let case = crate::find(cases, SYSTEM);
    let (system, truth) = (case.system(), case.cost_rate);
    let floor = case.uncertainty / truth;
    let error = |value: f64| (value / truth - 1.0).abs().max(floor);
    let solver = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10]
        .map(|tolerance| point(|| Ok(error(evaluate(&system, tolerance)?.cost_rate))));
    let grid = [4, 8, 16, 32, 64].map(|cells| {
        point(|| {
            Ok(error(
                chain(&system, cells, &Progress::default())?.cost_rate,
            ))
        })
    });
    let simulation = [4, 5, 6, 7, 8].map(|power| {
        let options = Options::default().visits(10u64.pow(power));
        point(|| Ok(simulate(&system, &options)?.standard_error / truth))
    });

    let title = "Error against time, for two identical units";
    let y = Axis::log("relative error of the cost rate").range(1e-13, 1.0);
    let mut chart = Chart::new(title, Axis::log("time (seconds)"), y);
    let mut rows = Vec::new();
    for (name, last, points) in [
        ("solver", "tolerance 1e-10", solver),
        ("plain grid", "64 cells an axis", grid),
        ("simulation", "1e8 visits", simulation),
    ] {
        let points = points.into_iter().collect::<Result<Vec<_>>>()?;
        let (time, error) = points[points.len() - 1];
        rows.push(format!(
            "{name} | {last} | {error:.0e} | {}",
            duration(time)
        ));
        chart = chart.with(Series::joined(name, points));
    }
    let text = format!(
        "## Error against time\n\n![{title}]({PLOT})\n\n\
         The system is `data/{SYSTEM}.toml`. The plain grid is `opportune chain`. The error of a\n\
         simulation is its standard error; the others are measured from the reference value, and are\n\
         not shown below its own uncertainty of {floor:.0e}. Times are by the wall clock, on {}.\n\n{}",
        hardware(),
        table("Method | Last point | Error | Time", &rows),
    );
    Ok((text, svg(&[chart], 1)?))
}

fn hardware() -> String {
    let cpus = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let line = cpus.lines().find(|line| line.starts_with("model name"));
    let model = line
        .and_then(|line| line.split_once(": "))
        .map(|parts| parts.1);
    format!(
        "{} cores ({})",
        rayon::current_num_threads(),
        model.unwrap_or(std::env::consts::ARCH)
    )
}
