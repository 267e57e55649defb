//! Tells which linear relations between coefficients are new, by sparse Gaussian elimination.
//!
//! Matching periodic sides give such relations when they turn or scale a field. On an axis, and
//! where several pairs of sides cross, some of them follow from the others.

use std::collections::BTreeMap;

use super::Coefficient;

/// A relation that leaves less than this share is implied, in coordinates of six digits.
const IMPLIED: f64 = 1e-4;

#[derive(Default)]
pub struct Relations {
    /// For each coefficient that a relation determines, the number of that relation.
    pivots: BTreeMap<Coefficient, usize>,
    /// Each pivot, and the terms that equal it. They hold no earlier pivot.
    solved: Vec<(Coefficient, BTreeMap<Coefficient, f64>)>,
    /// All that were offered.
    pub coefficients: Vec<Coefficient>,
}

impl Relations {
    /// Records that these terms sum to zero, and says whether that is new.
    pub fn add(&mut self, terms: impl Iterator<Item = (Coefficient, f64)>) -> bool {
        let (mut row, mut size) = (BTreeMap::<Coefficient, f64>::new(), 0.0f64);
        for (own, weight) in terms {
            *row.entry(own).or_default() += weight;
            size = size.max(weight.abs());
        }
        self.coefficients.extend(row.keys());
        while let Some(&earliest) = row.keys().filter_map(|own| self.pivots.get(own)).min() {
            let (pivot, terms) = &self.solved[earliest];
            let weight = row.remove(pivot).unwrap_or(0.0);
            terms.iter().for_each(|(&own, share)| *row.entry(own).or_default() += weight * share);
        }
        let largest = row.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let Some((&pivot, &weight)) = largest.filter(|own| own.1.abs() > IMPLIED * size) else {
            return false;
        };
        row.remove(&pivot);
        row.values_mut().for_each(|own| *own /= -weight);
        self.pivots.insert(pivot, self.solved.len());
        self.solved.push((pivot, row));
        true
    }
}
