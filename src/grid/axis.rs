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

use super::levels::Levels;
use super::passage::{passage_points, unpassed};
use super::{Decay, steepness};
use crate::numerics::chebyshev::{Points, Series};
use crate::numerics::dense::{self, product};
use crate::numerics::gamma::{self, Law};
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
}

/// An axis [0, μ) for a unit that causes a visit at ℓ ≥ μ. Laws are rows of coordinates, and
/// functions of the level are columns.
#[derive(Clone)]
pub(crate) struct Axis {
    threshold: f64,
    /// `None` for μ = 0, where the only state is the new unit.
    basis: Option<Basis>,
    /// For each basis measure, the chance of not having reached ℓ after a further age.
    survival: Series,
    /// The new unit, e.
    pub new: Vec<f64>,
    /// The constant function 1.
    pub mass: Vec<f64>,
    /// For each coordinate, minus the logarithm of its size beside the first.
    pub fading: Vec<f64>,
}

impl Axis {
    /// The axis for μ = `threshold` and ℓ = μ + `gap`, with about `visits` visits in a unit of age.
    pub fn new(
        threshold: f64,
        gap: f64,
        visits: f64,
        decay: Decay,
        extras: Extras,
    ) -> Option<Self> {
        if threshold == 0.0 {
            return Some(Self {
                threshold,
                basis: None,
                survival: unpassed(gap, decay),
                new: vec![1.0],
                mass: vec![1.0],
                fading: vec![0.0],
            });
        }
        let fine = decay.plus(FINER_THAN_CUT);
        let ages = age_points(threshold, fine, extras);
        // A small gap adds a steep term to the survival, but one only as large as the gap.
        let kink = steepness(gap) * (1.0 - steepness(gap) / fine.0);
        let delays = passage_points(threshold + gap, kink, fine);
        let masses: Vec<f64> = ages
            .nodes
            .iter()
            .map(|&a| gamma::below(a, threshold))
            .collect();
        let survivals = survivals(threshold, gap, &ages, &masses, &delays, fine);

        let age_roots = root_weights(&ages, threshold);
        let mut tests = survivals.clone();
        tests *= &root_weights(&delays, threshold + gap).insert_axis(Dim(1));
        let mut stays = ages
            .fit_one(masses.clone())
            .at(&sums(&ages.nodes, &ages.nodes));
        stays = stays
            .into_shape_with_order((ages.nodes.len(), ages.nodes.len()))
            .ok()?;
        stays *= &age_roots.view().insert_axis(Dim(1));
        tests.append(Dim(0), stays.view()).ok()?;
        for extra in extra_tests(threshold, &ages, extras) {
            tests.push_row(Array1::from(extra).view()).ok()?;
        }

        // A unit is new after one visit of its life, and found at an even spread of ages after the others.
        let mut typical = Array1::from(ages.weights()) * visits;
        typical[0] += 1.0;
        let masses = Array1::from(masses);
        typical /= typical.dot(&masses);
        let means = tests.dot(&typical);
        take_out(&mut tests, &means, &masses);
        tests *= &age_roots;
        let length = |vector: &Array1<f64>| vector.dot(vector).sqrt();
        let scale = length(&(&masses * &age_roots));
        let cut = decay
            .error()
            .max(LEAST_CUT * (1.0 + 0.1 * (threshold + gap).sqrt()));
        let (directions, shares) = leading_directions(tests, scale * length(&means), cut)?;

        // Balanced scaling: laws and functions fade alike along the basis.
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
        let fading = shares.iter().map(|share| -share.min(1.0).ln());
        Some(Self {
            threshold,
            survival: delays.fit(survivals.view()),
            basis: Some(Basis {
                coordinates: ages.fit(coordinates.t()),
                ages,
                mixtures,
            }),
            new,
            mass,
            fading: std::iter::once(0.0).chain(fading).collect(),
        })
    }

    /// About how many coordinates `new` will keep, fitted to measured ranks.
    pub fn expected_rank(threshold: f64, decay: Decay, extras: Extras) -> f64 {
        if threshold == 0.0 {
            return 1.0;
        }
        let spread = 0.36 * (threshold * decay.0).sqrt();
        let rank = (1.0 + 0.33 * decay.0 / (1.0 + 0.1 * steepness(threshold))).hypot(spread);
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

    /// u: a row for each of `delays`.
    pub fn survival(&self, delays: &[f64]) -> Array2<f64> {
        self.survival.at(delays)
    }

    /// d = −u′: a row for each of `delays`.
    pub fn passage_density(&self, delays: &[f64]) -> Array2<f64> {
        self.survival.decline().at(delays)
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

    /// The functional that gives μ times a law's density at μ > 0. Needs [`Extras::Density`].
    pub fn edge_density(&self) -> Vec<f64> {
        self.function(|age| edge_density(age, self.threshold))
    }

    /// The indicator of levels up to `share` × μ > 0. Needs [`Extras::Distribution`].
    pub fn indicator(&self, share: f64) -> Vec<f64> {
        self.function(|age| gamma::below(age, share * self.threshold))
    }

    /// The level as a share of μ > 0. Needs [`Extras::Distribution`].
    pub fn level_share(&self) -> Vec<f64> {
        self.function(|age| level_share(age, self.threshold))
    }

    /// The matrix that takes functions on this axis, as rows, to `other`, a different resolution
    /// of it. Constants stay exactly constant.
    pub fn transfer(&self, other: &Self) -> Array2<f64> {
        let (Some(from), Some(to)) = (&self.basis, &other.basis) else {
            return Array2::eye(1);
        };
        let mut matrix = product(from.coordinates.at(&to.ages.nodes).t(), to.mixtures.t());
        let mut miss = vec![0.0; other.rank()];
        dense::combine_rows(&mut miss, &self.mass, dense::flat(&matrix));
        dense::add_scaled(&mut miss, -1.0, &other.mass);
        for (row, new) in dense::flat_mut(&mut matrix)
            .chunks_mut(other.rank())
            .zip(&self.new)
        {
            dense::add_scaled(row, -new, &miss);
        }
        matrix
    }
}

/// The cut leaves an error well below its own size, so grids must be finer by this exponent.
const FINER_THAN_CUT: f64 = 3.0;
/// Singular values below this are rounding; more so under steady wear.
const LEAST_CUT: f64 = 3e-15;
/// The least share of μ at which [`Extras::Distribution`] is resolved.
const LEAST_SHARE: f64 = 1e-4;

fn age_points(threshold: f64, decay: Decay, extras: Extras) -> Points {
    let span = gamma::vanishing_shape(threshold, decay.0);
    let rate = match extras {
        Extras::Distribution => 2.0 + steepness(LEAST_SHARE * threshold),
        // Under steady wear every feature in the age is √μ wide, wherever it lies.
        _ => (0.1 + span / (2.0 * threshold)).min(2.0) + steepness(threshold),
    };
    Points::new(span, decay.degree(span * rate))
}

/// The roots of the weights in the SVD: time in passages over `distance`, and 1 more at 0.
fn root_weights(points: &Points, distance: f64) -> Array1<f64> {
    let mut weights = Array1::from(points.weights()) / gamma::rough_passage_time(distance);
    weights[0] += 1.0;
    weights.mapv(f64::sqrt)
}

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

fn edge_density(age: f64, threshold: f64) -> f64 {
    Law::new(age).log_scale_density(threshold, threshold.ln())
}

fn level_share(age: f64, threshold: f64) -> f64 {
    // P(a + 1, μ) / μ loses its digits for a small μ, where its series needs two terms only.
    if threshold < 1e-6 {
        return edge_density(age, threshold) / (age + 1.0) * (1.0 + threshold / (age + 2.0));
    }
    age * gamma::below(age + 1.0, threshold) / threshold
}

fn extra_tests(threshold: f64, ages: &Points, extras: Extras) -> Vec<Vec<f64>> {
    let sample = |of_age: &dyn Fn(f64) -> f64| ages.nodes.iter().map(|&age| of_age(age)).collect();
    match extras {
        Extras::None => Vec::new(),
        Extras::Density => {
            let peak = (threshold + (1.0 + steepness(threshold)).powi(-2)).sqrt();
            // A full weight would slow the fading of every axis, for a digit that a slope does not need.
            vec![sample(&|age| 0.1 * edge_density(age, threshold) / peak)]
        }
        Extras::Distribution => {
            let count = ages.nodes.len();
            let even = (1..count).map(|k| (k as f64 / count as f64).powi(2));
            let shares = even.chain((1..=8).map(|k| LEAST_SHARE.powf(f64::from(k) / 8.0)));
            let indicators =
                shares.map(|share| sample(&|age| 0.2 * gamma::below(age, share * threshold)));
            indicators
                .chain([sample(&|age| level_share(age, threshold))])
                .collect()
        }
    }
}

/// The chance of being below μ at age a and below ℓ a time s later: a row for each s in `delays`,
/// a column for each a in `ages`, by quadrature on the level grid.
fn survivals(
    threshold: f64,
    gap: f64,
    ages: &Points,
    masses: &[f64],
    delays: &Points,
    decay: Decay,
) -> Array2<f64> {
    let grid = Levels::new(threshold, decay);
    // Level 0 comes first, with whatever weight makes the mass exact: that removes mₐ's singularity.
    let width = grid.levels.len() + 1;
    let mut measures = Array2::zeros((ages.nodes.len(), width));
    for ((row, &age), mass) in dense::flat_mut(&mut measures)
        .chunks_mut(width)
        .zip(&ages.nodes)
        .zip(masses)
    {
        let law = Law::new(age);
        for (q, weight) in row[1..].iter_mut().enumerate() {
            *weight =
                grid.log_weights[q] * law.log_scale_density(grid.levels[q], grid.log_levels[q]);
        }
        row[0] = mass - row[1..].iter().sum::<f64>();
    }
    let distances: Vec<f64> = std::iter::once(&threshold)
        .chain(&grid.gaps)
        .map(|left| left + gap)
        .collect();
    let logs: Vec<f64> = distances.iter().map(|distance| distance.ln()).collect();
    let mut chances = Array2::zeros((delays.nodes.len(), width));
    for (row, &delay) in dense::flat_mut(&mut chances)
        .chunks_mut(width)
        .zip(&delays.nodes)
    {
        Law::new(delay).below_each(&distances, &logs, row);
    }
    product(chances.view(), measures.t())
}
