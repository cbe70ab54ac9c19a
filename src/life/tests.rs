use approx::assert_abs_diff_eq;
use statrs::distribution::{Continuous, Gamma};

use super::*;

fn life(power: f64, spread: f64, threshold: f64, limit: f64) -> WearLaw {
    let wear =
        Wear::new(1.3, 1.0).and_then(|wear| wear.with_power(power)?.with_rate_spread(spread));
    WearLaw::new(wear.unwrap(), threshold, limit)
}

/// With a spread, everything is the mean over the rate of what one rate gives.
#[test]
fn spread_rates_are_a_mixture_of_single_ones() {
    let accuracy = Accuracy::from_digits(13.0);
    for (power, spread, threshold, limit) in [
        (1.0, 0.3, 5.0, 7.0),
        (1.7, 0.1, 90.0, 120.0),
        (0.6, 0.5, 0.2, 0.9),
    ] {
        let (mixed, k) = (life(power, spread, threshold, limit), spread.powi(-2));
        let ages = [0.0, 0.4, 0.9, 1.2].map(|share| share * mixed.time_to(threshold));
        let delays = [0.0, 0.01, 0.2, 0.8].map(|share| share * mixed.time_to(limit));
        let (mut survivals, mut edges, mut share) =
            (Array2::zeros((4, 4)), Array2::zeros((4, 4)), 0.0);
        for (root, weight) in Rule::gauss(120).on(0.0, (1.0 + 22.0 * spread).sqrt()) {
            let rate = root * root;
            let weight = 2.0 * root * weight * Gamma::new(k, k).unwrap().pdf(rate);
            let single = life(power, 0.0, rate * threshold, rate * limit);
            survivals.scaled_add(weight, &single.survivals(&ages, &delays, accuracy));
            edges.scaled_add(weight, &single.edge_survivals(&ages, &delays));
            share += weight * single.mean_share(ages[2]);
        }
        let apart = mixed.survivals(&ages, &delays, accuracy) - survivals;
        assert!(apart.iter().all(|value| value.abs() < 1e-10), "{apart}");
        let apart = mixed.edge_survivals(&ages, &delays) - edges;
        assert!(apart.iter().all(|value| value.abs() < 1e-10), "{apart}");
        assert_abs_diff_eq!(mixed.mean_share(ages[2]), share, epsilon = 1e-10);
    }
}

#[test]
fn a_tiny_spread_changes_nothing() {
    let (ages, delays) = ([0.0, 600.0, 700.0], [0.0, 30.0, 90.0, 770.0]);
    let [one, spread] = [0.0, 1e-9]
        .map(|spread| life(1.0, spread, 900.0, 1000.0).survivals(&ages, &delays, Accuracy(32.0)));
    assert!((one - spread).iter().all(|value| value.abs() < 1e-12));
}
