//! Krylov methods with a block preconditioner, for any number of fields on one rank.
//!
//! The fields are put in an order, with each pressure after the field that it constrains. The
//! preconditioner is the upper block triangle (Murphy, Golub and Wathen, SIAM J. Sci. Comput. 21,
//! 2000), with an approximate inverse of each block or Schur complement. A vector holds the fields in
//! that order, each with its multipliers, and every iterate keeps the constraints by projection.

mod convection;
mod darcy;
mod fields;
mod inverse;
mod iteration;
mod part;
mod schur;

use std::ops::Range;

pub use fields::Fields;
use inverse::{Inverse, Method};
use part::Part;
use schur::{Pairing, Schur};

use super::multigrid::Energy;
use super::operator::Operator;
use super::{Refusal, System};
use crate::base::memory;

/// A field constrains another if eliminating that adds this share to its own diagonal.
const LEAST_CONSTRAINT: f64 = 0.05;

pub struct FieldSplit {
    parts: Vec<(Part, Inverse)>,
    /// By field: its entries in a vector.
    ranges: Vec<Range<usize>>,
    /// What the residual's entries are multiplied by in its norm.
    weights: Vec<f64>,
    /// Whether the parts, each with its sign undone, make a symmetric operator.
    is_symmetric: bool,
    /// A solve that is set to take more has stalled.
    pub most_iterations: usize,
}

impl FieldSplit {
    pub fn new(system: &System, fields: &dyn Fields) -> Result<Self, Refusal> {
        if system.communicator.size() > 1 {
            return Err(Refusal::DoesNotApply("it is spread over several processes"));
        }
        let entries: usize = system.blocks.iter().map(|block| block.matrix.nnz()).sum();
        let bytes = 11.0 * entries as f64 + 300.0 * system.size() as f64;
        memory::ensure_fits(bytes, format!("an iterative solver for {} rows", system.size()))?;
        let mut parts = Vec::new();
        for part in in_order(part::split(system, fields)?) {
            parts.push(with_inverse(part, &parts, fields)?);
        }
        let (mut ranges, mut weights) = (vec![0..0; fields.count()], Vec::new());
        for (part, inverse) in &parts {
            ranges[part.field] = weights.len()..weights.len() + part.places.len();
            weights.extend(inverse.weights(part));
        }
        let is_symmetric = system.symmetric && system.corner.is_empty();
        Ok(Self { parts, ranges, weights, is_symmetric, most_iterations: 1000 })
    }

    /// The greatest of its blocks' [`Multigrid::sensitivity`](super::Multigrid::sensitivity).
    pub fn sensitivity(&self) -> f64 {
        let of = |own: &(Part, Inverse)| match &own.1.method {
            Method::Multigrid(multigrid) => multigrid.sensitivity(),
            _ => 0.0,
        };
        self.parts.iter().map(of).fold(0.0, f64::max)
    }

    /// Overwrites `product` with the forces that `x` causes, less those of the multipliers.
    fn multiply(&self, x: &[f64], product: &mut [f64]) {
        for (part, _) in &self.parts {
            let own = &mut product[self.ranges[part.field].clone()];
            Energy(&part.system).apply(&x[self.ranges[part.field].clone()], own);
            for (matrix, range) in part.towards.iter().zip(&self.ranges) {
                matrix.iter().for_each(|matrix| matrix.add_product(1.0, &x[range.clone()], own));
            }
        }
    }

    /// Takes out of a residual what the multipliers can balance, and gives each part's.
    fn balance(&self, residual: &mut [f64]) -> Vec<Vec<f64>> {
        let parts = self.parts.iter();
        parts
            .map(|(own, inverse)| {
                inverse.balance(own, &mut residual[self.ranges[own.field].clone()])
            })
            .collect()
    }

    /// Solves with the upper block triangle, for a balanced residual.
    fn back_substitute(&self, residual: &[f64], z: &mut [f64]) {
        for (index, (part, inverse)) in self.parts.iter().enumerate().rev() {
            let range = self.ranges[part.field].clone();
            let (mut own, mut has_changed) = (residual[range.clone()].to_vec(), false);
            for (later, _) in &self.parts[index + 1..] {
                if let Some(matrix) = &part.towards[later.field] {
                    matrix.add_product(-1.0, &z[self.ranges[later.field].clone()], &mut own);
                    has_changed = true;
                }
            }
            if has_changed {
                inverse.balance(part, &mut own);
            }
            inverse.apply(part, &own, &mut z[range]);
        }
    }
}

/// The larger fields first, and those without a diagonal last.
fn in_order(mut parts: Vec<Part>) -> Vec<Part> {
    parts.sort_by_cached_key(|part| {
        let has_zero = part.fixed().zip(&part.diagonal).any(|(fixed, &own)| !fixed && own == 0.0);
        (has_zero, std::cmp::Reverse(part.rows()))
    });
    parts
}

/// A part with the sign that makes it positive, and its inverse once the `earlier` are eliminated.
fn with_inverse(
    mut part: Part,
    earlier: &[(Part, Inverse)],
    fields: &dyn Fields,
) -> Result<(Part, Inverse), Refusal> {
    // The mean share that a pairing has in the rows' diagonal entries.
    let share = |pairing: &Pairing| {
        let rows = pairing.diagonal.iter().zip(&part.diagonal).filter(|own| *own.0 > 0.0);
        rows.map(|(added, own)| added / (added + own.abs())).sum::<f64>() / part.rows() as f64
    };
    let own_sum: f64 = part.diagonal.iter().sum();
    let primals = earlier.iter().filter(|own| !matches!(own.1.method, Method::Schur(_)));
    let pairings = primals.filter_map(|own| Some((own, Pairing::new(&own.0, &part)?)));
    // Where elimination takes from the diagonal instead, the fields are alike and neither constrains.
    let strongest = pairings
        .filter(|own| share(&own.1) > LEAST_CONSTRAINT)
        .filter(|own| own.1.ratio * own_sum >= 0.0 || share(&own.1) > 1.0 - LEAST_CONSTRAINT)
        .max_by(|a, b| share(&a.1).total_cmp(&share(&b.1)));
    if strongest.as_ref().map_or(own_sum, |own| own.1.ratio) < 0.0 {
        part.negate();
    }
    let inverse = match strongest {
        Some(((primal, inverse), pairing)) => {
            let (schur, diagonal) = Schur::new((primal, inverse), (&part, &pairing), fields)?;
            Inverse::new(&part, Method::Schur(schur.into()), diagonal)?
        }
        None => Inverse::of_block(&mut part, fields)?,
    };
    Ok((part, inverse))
}
