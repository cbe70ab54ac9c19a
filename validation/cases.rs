//! Systems with their true values, from an independent implementation.

use opportune::{Component, Costs, Failures, Schedule, System, Wear};
use serde::Deserialize;

/// `reference.json`.
#[derive(Deserialize)]
pub struct Cases {
    /// Up to four components.
    pub few: Vec<Case>,
    /// Larger systems.
    pub many: Vec<Case>,
}

/// `machines.json`.
#[derive(Deserialize)]
pub struct Machines {
    pub schedules: Vec<Case>,
    pub lives: Vec<Case>,
    pub scheduled_lives: Vec<Case>,
    pub plants: Vec<Case>,
    pub scheduled_plants: Vec<Case>,
}

#[derive(Deserialize)]
pub struct Case {
    pub name: String,
    system: Description,
    pub cost_rate: f64,
    /// The absolute uncertainty of `cost_rate`.
    pub uncertainty: f64,
    /// Whether `cost_rate` comes from a simulation, and `uncertainty` is four standard errors.
    #[serde(default)]
    pub simulated: bool,
    pub mean_cycle_time: Option<f64>,
    #[serde(default)]
    pub jit_rate: Vec<f64>,
    #[serde(default)]
    pub preventive_rate: Vec<f64>,
    pub gradient: Option<Vec<f64>>,
}

#[derive(Deserialize)]
struct Description {
    failures: FailureKeys,
    schedule: Option<ScheduleKeys>,
    component: Vec<ComponentKeys>,
}

#[derive(Deserialize)]
struct ScheduleKeys {
    interval: f64,
    cost: f64,
    #[serde(default)]
    restart: bool,
}

#[derive(Deserialize)]
struct FailureKeys {
    rate: f64,
    cost: f64,
}

#[derive(Deserialize)]
struct ComponentKeys {
    count: u64,
    shape: f64,
    rate: f64,
    jit_threshold: f64,
    preventive_threshold: f64,
    jit_cost: f64,
    preventive_cost: f64,
    power: Option<f64>,
    #[serde(default)]
    rate_spread: f64,
    /// Only units that are not monitored have it.
    downtime_cost: Option<f64>,
}

pub fn load() -> Cases {
    serde_json::from_str(include_str!("reference.json")).expect("reference.json is well formed")
}

pub fn machines() -> Machines {
    serde_json::from_str(include_str!("machines.json")).expect("machines.json is well formed")
}

impl Case {
    pub fn system(&self) -> System {
        let component = |keys: &ComponentKeys| {
            let costs = Costs::new(keys.jit_cost, keys.preventive_cost)?;
            let wear = Wear::new(keys.shape, keys.rate)?
                .with_power(keys.power.unwrap_or(1.0))?
                .with_rate_spread(keys.rate_spread)?;
            let unit = Component::new(wear, keys.jit_threshold, costs)?
                .with_count(keys.count)?
                .with_preventive_threshold(keys.preventive_threshold)?;
            match keys.downtime_cost {
                Some(cost) => unit.unmonitored(cost),
                None => Ok(unit),
            }
        };
        let build = || {
            let failures = Failures::new(self.system.failures.rate, self.system.failures.cost)?;
            System::new(
                failures,
                self.system
                    .component
                    .iter()
                    .map(component)
                    .collect::<Result<_, _>>()?,
            )
        };
        let schedule = |keys: &ScheduleKeys| {
            Schedule::new(keys.interval, keys.cost)
                .unwrap()
                .with_restart(keys.restart)
        };
        let system = build().expect("the reference systems are valid");
        system.with_schedule(self.system.schedule.as_ref().map(schedule))
    }
}
