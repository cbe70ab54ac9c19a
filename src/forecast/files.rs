//! The list of units as CSV, and their remaining lives as SVG.

use super::remaining::RemainingLife;
use super::result::{Fleet, Forecast, Part, Unit};
use crate::error::Result;
use crate::model::System;
use crate::render::{Axis, Cell, Chart, Csv, Series, svg_of_size};

/// The most units in a picture; those that end soonest are drawn.
const MOST_ROWS: usize = 60;
const MOST_STOPS: usize = 40;

/// A unit, with its machine if that is one of a fleet.
struct Row<'a> {
    machine: Option<&'a str>,
    part: &'a Part,
    unit: &'a Unit,
    life: RemainingLife,
}

impl Forecast {
    fn rows<'a>(&'a self, machine: Option<&'a str>) -> impl Iterator<Item = Row<'a>> {
        self.components.iter().flat_map(move |part| {
            let units = part.units.iter().zip(&part.remaining_life);
            units.map(move |(unit, &life)| Row {
                machine,
                part,
                unit,
                life,
            })
        })
    }

    /// The list for the next stop: a row for each unit, with its remaining life.
    pub fn csv(&self) -> String {
        list(self.rows(None), false)
    }

    /// The remaining lives on a time line with the planned stops. `system` is the one forecast.
    pub fn svg(&self, system: &System) -> Result<String> {
        time_line(
            self.rows(None).collect(),
            self.next_stop_in,
            self.budget.horizon,
            system,
        )
    }
}

impl Fleet {
    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (self.machines.iter()).flat_map(|own| own.forecast.rows(Some(&own.machine)))
    }

    /// As [`Forecast::csv`], with the machine in the first column.
    pub fn csv(&self) -> String {
        list(self.rows(), true)
    }

    /// As [`Forecast::svg`]. It shows the stops if all machines share them.
    pub fn svg(&self, system: &System) -> Result<String> {
        let stops = self.machines.iter().map(|own| own.forecast.next_stop_in);
        let shared = stops.reduce(|a, b| a.filter(|_| a == b)).flatten();
        time_line(self.rows().collect(), shared, self.budget.horizon, system)
    }
}

fn list<'a>(rows: impl Iterator<Item = Row<'a>>, is_fleet: bool) -> String {
    const HEADER: [&str; 11] = [
        "machine",
        "component",
        "unit",
        "due",
        "forces_visit_before",
        "forces_visit_after",
        "fails_unseen",
        "remaining_life_mean",
        "remaining_life_p05",
        "remaining_life_p50",
        "remaining_life_p95",
    ];
    let skipped = usize::from(!is_fleet);
    let mut table = Csv::new(HEADER.into_iter().skip(skipped));
    for Row {
        machine,
        part,
        unit,
        life,
    } in rows
    {
        let cells: [Cell; 11] = [
            machine.into(),
            part.demand.name.as_str().into(),
            unit.name.as_str().into(),
            unit.due.into(),
            unit.forces_visit_before.into(),
            unit.forces_visit_after.into(),
            unit.fails_unseen.into(),
            life.mean.into(),
            life.p05.into(),
            life.p50.into(),
            life.p95.into(),
        ];
        table.row(cells.into_iter().skip(skipped));
    }
    table.finish()
}

fn time_line(
    mut rows: Vec<Row>,
    next_stop: Option<f64>,
    horizon: f64,
    system: &System,
) -> Result<String> {
    rows.sort_by(|a, b| a.life.p05.total_cmp(&b.life.p05));
    let title = match rows.len() {
        all if all > MOST_ROWS => {
            format!("Remaining life if left alone: the first {MOST_ROWS} of {all} units")
        }
        _ => "Remaining life if left alone".into(),
    };
    rows.truncate(MOST_ROWS);
    let longest = rows.iter().map(|row| row.life.p95).fold(0.0, f64::max);
    let end = longest
        .clamp(horizon, 2.0 * horizon)
        .max(1.1 * next_stop.unwrap_or(0.0));
    let height = |index: usize| (rows.len() - index) as f64;
    let name = |row: &Row| {
        row.machine.map_or(row.unit.name.clone(), |own| {
            format!("{own}: {}", row.unit.name)
        })
    };
    let names = rows
        .iter()
        .enumerate()
        .map(|(index, row)| (height(index), name(row)));
    let y = Axis::linear("")
        .range(0.4, rows.len() as f64 + 0.6)
        .ticks(names);
    let time = system.time_unit().map_or("time", |unit| unit.label());
    let mut chart = Chart::new(
        title,
        Axis::linear(format!("{time} from today")).range(0.0, end),
        y,
    );

    if let Some((next, schedule)) = next_stop.zip(system.schedule()) {
        let stops = (0..MOST_STOPS).map(|index| next + index as f64 * schedule.interval());
        for (index, stop) in stops.take_while(|&stop| stop <= end).enumerate() {
            chart = chart
                .with(Series::rule(if index == 0 { "planned stop" } else { "" }, stop).colour(6));
        }
    }
    let kinds = [
        ("likely to be due: 5% to 95%", 1, true),
        ("not yet due: 5% to 95%", 0, false),
    ];
    for (mut label, colour, is_due) in kinds {
        let own = rows
            .iter()
            .enumerate()
            .filter(|(_, row)| (row.unit.due >= 0.5) == is_due && row.life.p05 <= end);
        for (index, row) in own {
            let bar = [row.life.p05, row.life.p95.min(end)].map(|time| (time, height(index)));
            chart = chart.with(Series::line(std::mem::take(&mut label), bar).colour(colour));
        }
    }
    let medians = rows
        .iter()
        .enumerate()
        .map(|(index, row)| (row.life.p50, height(index)));
    let chart =
        chart.with(Series::points("median", medians.filter(|point| point.0 <= end)).colour(6));
    svg_of_size(&[chart], 1, (860, 90 + 26 * rows.len() as u32))
}
