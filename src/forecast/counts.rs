//! The law of a number of replacements.

/// The chances of `first`, `first` + 1, and so on. The default has no mass.
#[derive(Debug, Clone, Default)]
pub(super) struct Counts {
    first: usize,
    chances: Vec<f64>,
}

impl Counts {
    /// Makes it certain to be 0.
    pub fn reset(&mut self) {
        self.first = 0;
        self.chances.clear();
        self.chances.push(1.0);
    }

    fn each(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        (self.first..).zip(self.chances.iter().copied())
    }

    /// Adds an independent number, given as values with their chances.
    pub fn add(&mut self, other: impl Iterator<Item = (usize, f64)> + Clone) {
        /// Tails below this are cut off.
        const NEGLIGIBLE: f64 = 1e-14;
        let least = other.clone().map(|pair| pair.0).min().unwrap_or(0);
        let width = other.clone().map(|pair| pair.0 - least).max().unwrap_or(0);
        self.first += least;
        if width == 0 {
            return;
        }
        self.chances.resize(self.chances.len() + width, 0.0);
        for sum in (0..self.chances.len()).rev() {
            let term = |(value, chance): (usize, f64)| {
                let own = sum.checked_sub(value - least);
                own.map_or(0.0, |own| self.chances[own] * chance)
            };
            self.chances[sum] = other.clone().map(term).sum();
        }
        while self.chances.pop_if(|last| *last < NEGLIGIBLE).is_some() {}
        let tail = self
            .chances
            .iter()
            .take_while(|&&chance| chance < NEGLIGIBLE)
            .count();
        self.chances.drain(..tail);
        self.first += tail;
    }

    pub fn add_law(&mut self, other: &Self) {
        self.add(other.each());
    }

    /// Mixes in `other`, with this weight.
    pub fn mix(&mut self, other: &Self, weight: f64) {
        if self.chances.is_empty() {
            self.first = other.first;
        }
        if other.first < self.first {
            self.chances
                .splice(..0, vec![0.0; self.first - other.first]);
            self.first = other.first;
        }
        let offset = other.first - self.first;
        let length = self.chances.len().max(offset + other.chances.len());
        self.chances.resize(length, 0.0);
        for (own, chance) in self.chances[offset..].iter_mut().zip(&other.chances) {
            *own += weight * chance;
        }
    }

    /// The chance of fewer than `count`.
    pub fn below(&self, count: usize) -> f64 {
        let fewer = self.chances.iter().take(count.saturating_sub(self.first));
        fewer.fold(0.0, |sum, chance| sum + chance).min(1.0)
    }

    /// The least number that is not exceeded with the chance `level`.
    pub fn quantile(&self, level: f64) -> usize {
        let mut reached = 0.0;
        let short = self.chances.iter().take_while(|&&chance| {
            reached += chance;
            reached < level
        });
        self.first + short.count()
    }
}
