//! Tables and numbers for the page.

/// A table under `header`, whose cells are separated by " | ", as are those of the rows.
pub fn table(header: &str, rows: &[String]) -> String {
    let rule = "---:|".repeat(header.matches(" | ").count());
    let rows: String = rows.iter().map(|row| format!("| {row} |\n")).collect();
    format!("| {header} |\n|---|{rule}\n{rows}")
}

/// An error as a share of `value`.
pub fn relative(error: impl Into<Option<f64>>, value: f64) -> String {
    match error.into() {
        None => "none".into(),
        Some(0.0) => "0".into(),
        Some(error) => format!("{:.0e}", (error / value).abs()),
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", 1e3 * seconds),
        ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        _ => format!("{seconds:.1} s"),
    }
}

/// The result of `job`, and the seconds that it took.
pub fn timed<T>(job: impl FnOnce() -> T) -> (T, f64) {
    let start = std::time::Instant::now();
    (job(), start.elapsed().as_secs_f64())
}
