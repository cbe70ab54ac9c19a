//! Systems with their true values, from an independent implementation.

use opportune::{Component, Costs, Failures, System, Wear};
use serde::Deserialize;

/// `reference.json`.
#[derive(Deserialize)]
pub struct Cases {
    /// Up to four components.
    pub few: Vec<Case>,
    /// Larger systems.
    pub many: Vec<Case>,
}

#[derive(Deserialize)]
pub struct Case {
    pub name: String,
    system: Description,
    pub cost_rate: f64,
    /// The absolute uncertainty of `cost_rate`.
    pub uncertainty: f64,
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
    component: Vec<ComponentKeys>,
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
}

pub fn load() -> Cases {
    serde_json::from_str(include_str!("reference.json")).expect("reference.json is well formed")
}

impl Case {
    pub fn system(&self) -> System {
        let component = |keys: &ComponentKeys| {
            let costs = Costs::new(keys.jit_cost, keys.preventive_cost)?;
            Component::new(Wear::new(keys.shape, keys.rate)?, keys.jit_threshold, costs)?
                .with_count(keys.count)?
                .with_preventive_threshold(keys.preventive_threshold)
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
        build().expect("the reference systems are valid")
    }
}
