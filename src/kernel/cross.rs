//! The products of basis measures that matter.
//!
//! Along each axis the coordinates of laws and of functions shrink, so a product of them adds about
//! exp(−Σ exponent) to any result. Those within a given depth form a simplex, about m! times smaller
//! than the box around it.

/// A set of multi-indices that holds every lower one with each, in lexicographic order.
#[derive(Clone)]
pub(crate) struct Cross {
    axes: usize,
    indices: Vec<u16>,
}

/// The entries that differ along one axis only. Place n holds the fibres of n entries, one after
/// another.
pub(super) type Fibres = Vec<Vec<u32>>;

impl Cross {
    /// The multi-indices whose exponents add up to at most `depth`, or `None` if there are more than
    /// `most`. The exponents of each axis rise from 0.
    pub fn new(exponents: &[&[f64]], depth: f64, most: usize) -> Option<Self> {
        let (axes, mut indices) = (exponents.len(), Vec::new());
        let (mut index, mut used) = (vec![0_u16; axes], vec![0.0; axes + 1]);
        while indices.len() < most * axes {
            indices.extend(&index);
            let raised = |axis: usize| {
                let total = used[axis] + exponents[axis].get(usize::from(index[axis]) + 1)?;
                (total <= depth).then_some((axis, total))
            };
            let Some((axis, total)) = (0..axes).rev().find_map(raised) else {
                return Some(Self { axes, indices });
            };
            index[axis] += 1;
            index[axis + 1..].fill(0);
            used[axis + 1..].fill(total);
        }
        None
    }

    /// About the size of a cross, without listing it.
    pub fn count<'a>(exponents: impl Iterator<Item = &'a [f64]>, depth: f64) -> f64 {
        const BINS: usize = 128;
        let mut counts = [0.0; BINS + 1];
        counts[0] = 1.0;
        for axis in exponents {
            let before = std::mem::replace(&mut counts, [0.0; BINS + 1]);
            for shift in axis
                .iter()
                .map(|exponent| (exponent / depth * BINS as f64).round() as usize)
            {
                for (count, before) in counts.iter_mut().skip(shift).zip(&before) {
                    *count += before;
                }
            }
        }
        counts.iter().sum()
    }

    pub fn size(&self) -> usize {
        self.indices.len() / self.axes
    }

    pub fn entries(&self) -> std::slice::ChunksExact<'_, u16> {
        self.indices.chunks_exact(self.axes)
    }

    pub fn entry(&self, place: usize) -> &[u16] {
        &self.indices[place * self.axes..][..self.axes]
    }

    /// Calls `visit` with the places of each fibre along `axis`.
    fn each_fibre(&self, axis: usize, mut visit: impl FnMut(&[u32])) {
        let (mut fibre, mut next) = (Vec::new(), Vec::new());
        let mut start = 0;
        while start < self.size() {
            // Entries that agree before `axis` lie together, a run for each index on it, and each
            // run is a part of the one before it in the same order.
            let (prefix, mut end) = (&self.entry(start)[..axis], start);
            next.clear();
            while end < self.size() && self.entry(end).iter().zip(prefix).all(|(a, b)| a == b) {
                if usize::from(self.entry(end)[axis]) == next.len() {
                    next.push(end);
                }
                end += 1;
            }
            for head in start..next.get(1).copied().unwrap_or(end) {
                let suffix = &self.entry(head)[axis + 1..];
                fibre.clear();
                for (index, place) in next.iter_mut().enumerate() {
                    let follows = |entry: &[u16]| {
                        usize::from(entry[axis]) == index
                            && entry[axis + 1..].iter().zip(suffix).all(|(a, b)| a == b)
                    };
                    if *place == end || !follows(self.entry(*place)) {
                        break;
                    }
                    fibre.push(*place as u32);
                    *place += 1;
                }
                visit(&fibre);
            }
            start = end;
        }
    }

    pub(super) fn fibres(&self, axis: usize) -> Fibres {
        let mut fibres = Fibres::new();
        self.each_fibre(axis, |fibre| {
            fibres.resize(fibres.len().max(fibre.len() + 1), Vec::new());
            fibres[fibre.len()].extend(fibre);
        });
        fibres
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fibres_cover_the_simplex_once() {
        let exponents: [&[f64]; 3] = [&[0.0, 1.0, 2.0, 4.0], &[0.0], &[0.0, 0.5, 3.0]];
        let cross = Cross::new(&exponents, 4.0, 100).unwrap();
        assert_eq!(cross.size(), 9);
        assert_eq!(Cross::count(exponents.into_iter(), 4.0), 9.0);
        assert!(Cross::new(&exponents, 4.0, 8).is_none());
        for axis in 0..3 {
            let mut seen = Vec::new();
            let mut heads = cross.entries().filter(|entry| entry[axis] == 0);
            cross.each_fibre(axis, |fibre| {
                let mut entry = heads.next().unwrap().to_vec();
                for &place in fibre {
                    assert_eq!(cross.entry(place as usize), entry);
                    entry[axis] += 1;
                }
                seen.extend_from_slice(fibre);
            });
            seen.sort_unstable();
            assert_eq!(seen, (0..9).collect::<Vec<u32>>());
        }
    }
}
