//! B G Bᵀ − D as a dense matrix, for links that are all dense.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::{Mat, Par};
use rayon::prelude::*;

use super::gram::{FreeLink, Gram, REDUNDANT, is_redundant, noise_floors};
use crate::base::Result;
use crate::linalg::dense::{subtract_lower, subtract_product};
use crate::linalg::multigrid::Refusal;
use crate::linalg::multigrid::rows::{Entries, Rows};
use crate::linalg::vector::{add_scaled, short_dot, vectorised};
use crate::linalg::{Link, System};

pub struct Cholesky {
    /// In the lower triangle.
    factor: Mat<f64>,
}

impl Cholesky {
    /// `spread` has a row for each function, and G is its transpose times itself.
    pub fn new(system: &System, links: &[FreeLink], spread: &Rows) -> Result<Self, Refusal> {
        let count = system.multipliers;
        let by_row = spread.transposed();
        let images: Vec<_> =
            links.par_iter().map(|(link, columns)| Image::new(link, columns, &by_row)).collect();
        let pairs = images.iter().flat_map(|a| images.iter().map(move |b| (a, b)));
        let pairs: Vec<_> = pairs.filter(|(a, b)| a.modes.end > b.modes.start).collect();
        let mut factor = Mat::zeros(count, count);
        for batch in pairs.chunks(256) {
            let products: Vec<_> =
                batch.par_iter().map(|(a, b)| a.minus_product(b)).collect::<Result<_>>()?;
            for ((a, b), product) in batch.iter().zip(products) {
                product.into_iter().for_each(|product| {
                    let mut target = factor.get_mut(a.modes.clone(), b.modes.clone());
                    target -= product;
                });
            }
        }
        system.corner.iter().for_each(|&(i, j, value)| factor[(i as usize, j as usize)] -= value);

        let diagonal: Vec<f64> = (0..count).map(|k| factor[(k, k)]).collect();
        let floors = noise_floors(links, &diagonal);
        let mut buffer =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(count, Par::Seq, Default::default()));
        let outcome = cholesky_in_place(
            factor.as_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut buffer),
            Default::default(),
        );
        let is_weak = |k: usize| is_redundant(factor[(k, k)].powi(2), diagonal[k].max(floors[k]));
        if outcome.is_err() || (0..count).any(is_weak) {
            return Err(REDUNDANT);
        }
        Ok(Self { factor })
    }
}

impl Gram for Cholesky {
    fn solve(&self, x: &mut [f64]) {
        let column = |k: usize| &self.factor.col_as_slice(k)[k..];
        vectorised(
            #[inline(always)]
            || {
                for k in 0..x.len() {
                    x[k] /= column(k)[0];
                    let value = -x[k];
                    add_scaled(&mut x[k + 1..], value, &column(k)[1..]);
                }
                for k in (0..x.len()).rev() {
                    x[k] = (x[k] - short_dot(&x[k + 1..], &column(k)[1..])) / column(k)[0];
                }
            },
        );
    }
}

/// A link's constraints on the spread functions that it touches.
struct Image {
    modes: Range<usize>,
    functions: Vec<usize>,
    values: Mat<f64>,
}

impl Image {
    fn new(link: &Link, columns: &[(usize, usize)], by_row: &Rows) -> Self {
        let mut functions = Vec::new();
        columns
            .iter()
            .for_each(|&(_, row)| by_row.visit(row, |function, _| functions.push(function)));
        functions.sort_unstable();
        functions.dedup();
        let mut values = Mat::zeros(link.multipliers.len(), functions.len());
        for &(column, row) in columns {
            by_row.visit(row, |function, value| {
                let target = values.col_as_slice_mut(functions.partition_point(|&f| f < function));
                link.constraint(column).add_scaled_to(target, value);
            });
        }
        Self { modes: link.multipliers.clone(), functions, values }
    }

    /// −self × otherᵀ, unless they share no function.
    fn minus_product(&self, other: &Self) -> Result<Option<Mat<f64>>> {
        if self.functions.last() < other.functions.first()
            || other.functions.last() < self.functions.first()
        {
            return Ok(None);
        }
        let shared = |(k, function)| Some([k, other.functions.binary_search(function).ok()?]);
        let shared: Vec<_> = self.functions.iter().enumerate().filter_map(shared).collect();
        if shared.is_empty() {
            return Ok(None);
        }
        let mut product = Mat::zeros(self.modes.len(), other.modes.len());
        if std::ptr::eq(self, other) {
            subtract_lower(product.as_mut(), self.values.as_ref(), self.values.transpose())?;
        } else {
            let pick = |image: &Self, side: usize| {
                Mat::from_fn(image.modes.len(), shared.len(), |i, k| {
                    image.values[(i, shared[k][side])]
                })
            };
            subtract_product(product.as_mut(), pick(self, 0).as_ref(), pick(other, 1).transpose())?;
        }
        Ok(Some(product))
    }
}
