//! The compressed basis of one axis.
//!
//! Every law that occurs is a mixture of the measures mₐ, "a new unit at age a, if still below
//! μ". A function of the level matters only through its integrals against them, that is, as a
//! function of age. The functions that the kernel needs span few dimensions, which an SVD finds.
//!
//! The first measure is a typical law of the unit and the first function is the constant; the
//! others have mass and mean 0. On a product of axes, a coordinate then stands for an interaction
//! among the units whose index is not 0, and weak interactions can be left out.

use ndarray::{Array1, Array2, Array3, Axis as Dim, s};

use crate::life::{WearLaw, steepness};
use crate::numerics::Accuracy;
use crate::numerics::chebyshev::{Points, Series};
use crate::numerics::dense::{self, product};
use crate::numerics::low_rank::leading_directions;

/// What the basis must represent besides the kernel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extras {
    None,
    /// The density at the preventive threshold, for the gradient.
    Density,
    /// The distribution function at every level, and the mean.
    Distribution,
}

/// The basis measures, as mixtures of ages.
#[derive(Clone)]
struct Basis {
    ages: Points,
    /// A row for each basis measure: its weight on each age.
    mixtures: Array2<f64>,
    /// The coordinates of mₐ, as functions of a.
    coordinates: Series,
    /// For each of the ages, the share of the typical law that is no older.
    younger: Vec<f64>,
}

/// The states of a unit that is below μ. Laws are rows of coordinates, and functions of the state
/// are columns.
#[derive(Clone)]
pub(crate) struct Axis {
    life: WearLaw,
    /// `None` for μ = 0, where the only state is the new unit.
    basis: Option<Basis>,
    /// For each basis measure, the chance of not having reached ℓ after a delay.
    pub survival: Series,
    /// μ times its derivative in μ, if the gradient is wanted and 0 < μ < ℓ. With no delay that
    /// is μ times the density at μ.
    pub edge_survival: Option<Series>,
    /// The new unit, e.
    pub new: Vec<f64>,
    /// The constant function 1.
    pub mass: Vec<f64>,
    /// For each coordinate, minus the logarithm of its singular value over the first.
    pub exponents: Vec<f64>,
}

impl Axis {
    /// The axis of a unit that meets about `visit_rate` visits in a unit of time.
    pub fn new(
        life: &WearLaw,
        visit_rate: f64,
        accuracy: Accuracy,
        extras: Extras,
    ) -> Option<Self> {
        let (threshold, limit) = (life.limits.threshold, life.limits.limit());
        let accuracy = life.for_its_tail(accuracy);
        if threshold == 0.0 {
            let delays = life.delays(accuracy);
            let chances = delays.nodes.iter().map(|&delay| life.below(delay, limit));
            return Some(Self {
                life: *life,
                basis: None,
                survival: delays.fit_one(chances.collect()),
                edge_survival: None,
                new: vec![1.0],
                mass: vec![1.0],
                exponents: vec![0.0],
            });
        }
        let fine = accuracy.plus(FINER_THAN_CUT);
        let least = if extras == Extras::Distribution {
            LEAST_SHARE
        } else {
            1.0
        };
        let (ages, delays) = (life.ages(least * threshold, fine), life.delays(fine));
        let masses: Vec<f64> = (ages.nodes.iter().map(|&age| life.below(age, threshold))).collect();
        let survivals = life.survivals(&ages.nodes, &delays.nodes, fine);
        let edge = (extras == Extras::Density && life.limits.gap > 0.0).then(|| {
            let delays = life.edge_delays(fine);
            (life.edge_survivals(&ages.nodes, &delays.nodes), delays)
        });

        let roots =
            |points: &Points, level: f64| Array1::from(life.weights(points, level)).mapv(f64::sqrt);
        let age_roots = roots(&ages, threshold);
        let mut tests = &survivals * &roots(&delays, limit).insert_axis(Dim(1));
        let mut stays = ages
            .fit_one(masses.clone())
            .at(&sums(&ages.nodes, &ages.nodes));
        stays = stays
            .into_shape_with_order((ages.nodes.len(), ages.nodes.len()))
            .ok()?;
        stays *= &age_roots.view().insert_axis(Dim(1));
        tests.append(Dim(0), stays.view()).ok()?;
        if let Some((values, delays)) = &edge {
            let peak = (threshold + (1.0 + steepness(threshold)).powi(-2)).sqrt();
            // A unit that is at μ has one future, unless its age or its rate is hidden in it.
            let rows = if life.is_stationary() {
                1
            } else {
                values.nrows()
            };
            let weighted =
                values * &roots(delays, limit).insert_axis(Dim(1)) * (EDGE_WEIGHT / peak);
            tests.append(Dim(0), weighted.slice(s![..rows, ..])).ok()?;
        }
        if extras == Extras::Distribution {
            for extra in distribution_tests(life, &ages) {
                tests.push_row(Array1::from(extra).view()).ok()?;
            }
        }

        // A unit is new after one visit of its life, and found at an even spread of ages after the others.
        let mut typical = Array1::from(ages.weights(|age| age)) * visit_rate;
        typical[0] += 1.0;
        let masses = Array1::from(masses);
        typical /= typical.dot(&masses);
        let add_up = |sum: &mut f64, (weight, mass): (&f64, &f64)| {
            *sum += weight * mass;
            Some(*sum)
        };
        let younger = typical.iter().zip(&masses).scan(0.0, add_up).collect();
        let means = tests.dot(&typical);
        take_out(&mut tests, &means, &masses);
        tests *= &age_roots;
        let length = |vector: &Array1<f64>| vector.dot(vector).sqrt();
        let scale = length(&(&masses * &age_roots));
        let cut = accuracy.error().max(LEAST_CUT * (1.0 + 0.1 * limit.sqrt()));
        let (directions, shares) = leading_directions(tests, scale * length(&means), cut)?;

        // Balanced scaling: laws and functions shrink alike along the basis.
        let balance =
            Array1::from_iter(shares.iter().map(|share| scale * share.sqrt())).insert_axis(Dim(1));
        let mut deviations = &directions * &age_roots / &balance;
        let spare = deviations.dot(&masses);
        take_out(&mut deviations, &spare, &typical);
        let mixtures = stack(&typical, &deviations);
        let coordinates = stack(&masses, &(directions / &age_roots * &balance));
        let survivals = product(survivals.view(), mixtures.t());
        let mass = survivals.row(0).to_vec();
        let mut new = coordinates.column(0).to_vec();
        let total = dense::dot(&new, &mass);
        dense::scale(&mut new, total.recip());
        let exponents = shares.iter().map(|share| -share.min(1.0).ln());
        Some(Self {
            life: *life,
            edge_survival: edge
                .map(|(values, delays)| delays.fit(product(values.view(), mixtures.t()).view())),
            survival: delays.fit(survivals.view()),
            basis: Some(Basis {
                coordinates: ages.fit(coordinates.t()),
                ages,
                mixtures,
                younger,
            }),
            new,
            mass,
            exponents: std::iter::once(0.0).chain(exponents).collect(),
        })
    }

    /// About how many coordinates `new` will keep, fitted to measured ranks.
    pub fn expected_rank(life: &WearLaw, accuracy: Accuracy, extras: Extras) -> f64 {
        let (threshold, accuracy) = (
            life.effective_threshold(accuracy),
            life.for_its_tail(accuracy),
        );
        if threshold == 0.0 {
            return 1.0;
        }
        let spread = 0.36 * (threshold * accuracy.0).sqrt();
        let rank = (1.0 + 0.33 * accuracy.0 / (1.0 + 0.1 * steepness(threshold))).hypot(spread);
        match extras {
            Extras::None => rank,
            Extras::Density => rank + 1.0,
            Extras::Distribution => 2.0 * rank,
        }
    }

    /// The number of coordinates, r.
    pub fn rank(&self) -> usize {
        self.mass.len()
    }

    /// S: for each of `delays`, the matrix that ages a law and drops what passes μ.
    pub fn ageing(&self, delays: &[f64]) -> Array3<f64> {
        let mut matrices = Array3::zeros((delays.len(), self.rank(), self.rank()));
        if let Some(basis) = &self.basis {
            let ages = &basis.ages.nodes;
            let batch = (2048 / ages.len()).max(1);
            for (first, delays) in (0..).step_by(batch).zip(delays.chunks(batch)) {
                let later = basis.coordinates.at(&sums(delays, ages));
                for (k, later) in later.axis_chunks_iter(Dim(0), ages.len()).enumerate() {
                    matrices
                        .slice_mut(s![first + k, .., ..])
                        .assign(&product(basis.mixtures.view(), later));
                }
            }
        }
        matrices
    }

    /// The function whose integral against mₐ is `of_age(a)`.
    fn function(&self, of_age: impl Fn(f64) -> f64) -> Vec<f64> {
        let Some(basis) = &self.basis else {
            return vec![of_age(0.0)];
        };
        let values: Vec<f64> = basis.ages.nodes.iter().map(|&age| of_age(age)).collect();
        (0..self.rank())
            .map(|k| dense::dot(dense::row(&basis.mixtures, k), &values))
            .collect()
    }

    /// The indicator of levels up to `share` × μ > 0. Needs [`Extras::Distribution`].
    pub fn indicator(&self, share: f64) -> Vec<f64> {
        self.function(|age| self.life.below(age, share * self.life.limits.threshold))
    }

    /// The level as a share of μ > 0. Needs [`Extras::Distribution`].
    pub fn level_share(&self) -> Vec<f64> {
        self.function(|age| self.life.mean_share(age))
    }

    /// The law of a unit that is known to be older than this `share` of the typical law, and no
    /// more. Its mean over all shares is the typical law.
    pub fn at_quantile(&self, share: f64) -> Vec<f64> {
        let Some(basis) = &self.basis else {
            return self.new.clone();
        };
        let node = basis.younger.partition_point(|&younger| younger < share);
        let age = basis.ages.nodes[node.min(basis.younger.len() - 1)];
        let mut law = dense::flat(&basis.coordinates.at(&[age])).to_vec();
        let mass = dense::dot(&law, &self.mass);
        if mass <= 0.0 {
            return self.new.clone();
        }
        dense::scale(&mut law, mass.recip());
        law
    }
}

/// The cut leaves an error well below its own size, so grids must be finer by this exponent.
const FINER_THAN_CUT: f64 = 3.0;
/// Singular values below this are rounding; more so under steady wear.
const LEAST_CUT: f64 = 3e-15;
/// The least share of μ at which [`Extras::Distribution`] is resolved.
const LEAST_SHARE: f64 = 1e-4;
/// The weight of the density at μ among the tests. A full one would raise the rank of every axis,
/// for a digit that a slope does not need.
const EDGE_WEIGHT: f64 = 0.1;
/// The weight of each indicator among the tests.
const INDICATOR_WEIGHT: f64 = 0.2;

/// Takes `amounts[k]` × `vector` from row k.
fn take_out(rows: &mut Array2<f64>, amounts: &Array1<f64>, vector: &Array1<f64>) {
    for (mut row, amount) in rows.rows_mut().into_iter().zip(amounts) {
        row.scaled_add(-amount, vector);
    }
}

fn stack(first: &Array1<f64>, others: &Array2<f64>) -> Array2<f64> {
    let row = |k: usize| {
        if k == 0 {
            first.view()
        } else {
            others.row(k - 1)
        }
    };
    Array2::from_shape_fn((others.nrows() + 1, first.len()), |(k, age)| row(k)[age])
}

fn sums(outer: &[f64], inner: &[f64]) -> Vec<f64> {
    let mut sums = Vec::with_capacity(outer.len() * inner.len());
    outer
        .iter()
        .for_each(|a| sums.extend(inner.iter().map(|b| a + b)));
    sums
}

/// The indicators of many levels, and the level itself, as functions of the age.
fn distribution_tests(life: &WearLaw, ages: &Points) -> Vec<Vec<f64>> {
    let sample = |of_age: &dyn Fn(f64) -> f64| ages.nodes.iter().map(|&age| of_age(age)).collect();
    let (count, threshold) = (ages.nodes.len(), life.limits.threshold);
    let even = (1..count).map(|k| (k as f64 / count as f64).powi(2));
    let shares = even.chain((1..=8).map(|k| LEAST_SHARE.powf(f64::from(k) / 8.0)));
    let indicators =
        shares.map(|share| sample(&|age| INDICATOR_WEIGHT * life.below(age, share * threshold)));
    indicators
        .chain([sample(&|age| life.mean_share(age))])
        .collect()
}
