//! Seeded random machines, states and horizons, held against simulation.

use std::ops::Range;

use opportune::System;
use opportune::forecast::{Options, forecast};
use opportune::simulate::{HorizonOptions, simulate_horizon};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

struct Draw(Xoshiro256PlusPlus);

impl Draw {
    fn chance(&mut self, chance: f64) -> bool {
        self.0.random_bool(chance)
    }

    fn even(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    fn log(&mut self, low: f64, high: f64) -> f64 {
        self.even(low.ln(), high.ln()).exp()
    }

    /// A share of a life, which is at times 0, and at times never.
    fn threshold(&mut self) -> f64 {
        match self.even(0.0, 1.0) {
            ..0.05 => 0.0,
            0.9.. => f64::INFINITY,
            _ => self.even(0.3, 0.98),
        }
    }

    fn wear(&mut self, life: f64, count: usize) -> String {
        let power = if self.chance(0.3) {
            self.log(0.5, 2.5)
        } else {
            1.0
        };
        let spread = if self.chance(0.3) {
            self.even(0.05, 0.6)
        } else {
            0.0
        };
        let (steadiness, ago) = (self.log(0.3, 400.0), self.even(-0.05, 0.1).max(0.0) * life);
        let mut unit = || {
            let share = self.even(0.0, 0.8);
            let level = if self.chance(0.04) { 1.1 } else { share };
            (
                level,
                ago + life * share.powf(1.0 / power) * self.even(0.7, 1.3),
            )
        };
        let (levels, ages): (Vec<f64>, Vec<f64>) = (0..count).map(|_| unit()).unzip();
        format!(
            "shape = {:?}\nrate = {steadiness:?}\npower = {power:?}\nrate_spread = {spread:?}\n\
             jit_threshold = 1\npreventive_threshold = {:?}\njit_cost = {:?}\n\
             level = {levels:?}\nage = {ages:?}\nread_ago = {ago:?}\n",
            steadiness / life.powf(power),
            self.threshold(),
            self.even(4.0, 12.0),
        )
    }

    fn lifetime(&mut self, life: f64, count: usize, interval: Option<f64>) -> String {
        let usage = if self.chance(0.2) { 16.0 } else { 1.0 };
        let mut text = if self.chance(0.75) {
            format!("weibull_shape = {:?}\nweibull_scale", self.log(0.5, 12.0))
        } else {
            format!(
                "lognormal_sigma = {:?}\nlognormal_median",
                self.log(0.1, 1.5)
            )
        };
        let grid = interval.filter(|_| self.chance(0.4));
        let age = |share: f64| {
            usage * grid.map_or(share * life, |step| (share * life / step).ceil() * step)
        };
        let ages: Vec<f64> = (0..count)
            .map(|_| usage * life * self.even(0.0, 0.9))
            .collect();
        text += &format!(
            " = {:?}\nusage_rate = {usage:?}\npreventive_threshold = {:?}\nfailure_cost = {:?}\n\
             age = {ages:?}\nread_ago = {:?}\n",
            usage * life,
            age(self.threshold()),
            self.even(4.0, 12.0),
            self.even(0.0, 0.2) * life,
        );
        if self.chance(0.35) {
            let (limit, cost) = (age(self.even(0.6, 1.2)), self.even(2.0, 4.0));
            text += &format!("age_limit = {limit:?}\nage_limit_cost = {cost:?}\n");
        }
        text
    }

    fn machine(&mut self) -> System {
        let interval = self.chance(0.6).then(|| self.log(0.1, 1.0));
        let mut text = String::new();
        let fails = self.chance(0.7);
        if fails {
            text += &format!("[failures]\nrate = {:?}\ncost = 5\n", self.log(0.05, 5.0));
        }
        if let Some(interval) = interval {
            text += &format!(
                "[schedule]\ninterval = {interval:?}\ncost = 2\nrestart = {}\nnext_stop_in = {:?}\n",
                self.chance(0.3),
                self.even(-0.25, 1.0).max(0.0) * interval,
            );
        }
        for index in 0..self.log(1.0, 9.0) as usize {
            let (life, count) = (self.log(0.4, 4.0), self.log(1.0, 4.0) as usize);
            let cost = self.even(0.3, 3.0);
            text += &format!("[[component]]\ncount = {count}\npreventive_cost = {cost:?}\n");
            text += &if self.chance(0.5) {
                self.wear(life, count)
            } else {
                self.lifetime(life, count, interval)
            };
            if (index > 0 || fails || interval.is_some()) && self.chance(0.25) {
                text += &format!(
                    "monitored = false\ndowntime_cost = {:?}\n",
                    self.log(1.0, 50.0)
                );
            }
            if interval.is_some() && self.chance(0.3) {
                text += "only_at_stops = true\n";
            }
        }
        super::system(&text)
    }
}

fn trial(seeds: Range<u64>, runs: u64) {
    let (mut faults, mut scores, mut promised, mut covered, mut stocks) =
        (Vec::new(), Vec::new(), 0.0, 0.0, 0);
    for seed in seeds {
        let mut draw = Draw(Xoshiro256PlusPlus::seed_from_u64(seed));
        let (system, horizon) = (draw.machine(), draw.log(0.1, 4.0));
        let rate = if draw.chance(0.3) {
            draw.log(0.02, 1.0)
        } else {
            0.0
        };
        let options = Options::default().horizon(horizon).discount_rate(rate);
        let ours = forecast(&system, &options).unwrap();
        let simulating = HorizonOptions::default()
            .horizon(horizon)
            .discount_rate(rate);
        let seen = simulate_horizon(&system, &simulating.runs(runs).seed(seed)).unwrap();
        let mut hold = |what: &str, value: f64, bound: f64, truth: f64, error: f64| {
            // An event that was never seen leaves no spread.
            if (value - truth).abs() > bound + 4.5 * error + 20.0 / runs as f64 || value.is_nan() {
                faults.push(format!(
                    "{seed}, {what}: {value} ± {bound}, simulated {truth} ± {error}"
                ));
            }
        };
        let budget = &ours.budget;
        hold("converged", f64::from(budget.converged), 0.0, 1.0, 0.0);
        hold(
            "cost",
            budget.cost,
            budget.error_estimate,
            seen.cost,
            seen.standard_error,
        );
        let (visits, error) = (seen.unplanned_visits, seen.unplanned_visits_standard_error);
        hold(
            "visits",
            budget.unplanned_visits,
            budget.unplanned_visits_error_estimate,
            visits,
            error,
        );
        let (time, error) = (
            seen.mean_time_to_next_visit,
            seen.mean_time_to_next_visit_standard_error,
        );
        hold(
            "next visit",
            ours.mean_time_to_next_visit,
            1e-4 * time,
            time,
            error,
        );
        hold(
            "causes",
            ours.next_visit.causes.iter().map(|own| own.chance).sum(),
            1e-4,
            1.0,
            0.0,
        );
        for (part, seen) in ours.components.iter().zip(&seen.components) {
            let own = &part.demand;
            let (count, error) = (seen.replacements, seen.replacements_standard_error);
            hold(
                "replacements",
                own.replacements,
                own.replacements_error_estimate,
                count,
                error,
            );
            let share = *seen
                .coverage_by_stock
                .get(own.spares as usize)
                .unwrap_or(&1.0);
            let error = (share * (1.0 - share) / runs as f64).sqrt();
            hold(
                "coverage",
                own.coverage,
                own.coverage_error_estimate,
                share,
                error,
            );
            assert!(own.coverage >= 0.95 - 1e-12);
            (promised, covered, stocks) = (promised + own.coverage, covered + share, stocks + 1);
        }
        let finer = forecast(&system, &options.tolerance(1e-4).work_limit(runs * 25_000))
            .unwrap()
            .budget;
        let bounds = budget.error_estimate + finer.error_estimate;
        if (budget.cost - finer.cost).abs() > bounds {
            faults.push(format!("{seed}: {budget:?} against {finer:?}"));
        }
        // A cost that is too rare for any run has no spread.
        let error = seen.standard_error.max(1.0 / runs as f64);
        scores.push((budget.cost - seen.cost) / error.hypot(budget.error_estimate / 5.0));
    }
    let spread = (scores.iter().map(|z| z * z).sum::<f64>() / scores.len() as f64).sqrt();
    let (promised, covered) = (promised / f64::from(stocks), covered / f64::from(stocks));
    println!("{} machines, root mean square z {spread:.2}", scores.len());
    println!("{stocks} stocks were to last in {promised:.5} of the runs, and did in {covered:.5}");
    assert_eq!(faults, [""; 0]);
}

#[test]
fn random_machines_agree_with_simulation() {
    trial(0..16, 20_000);
}

#[test]
#[ignore = "long"]
fn two_hundred_random_machines_agree_with_simulation() {
    trial(1000..1200, 100_000);
}
