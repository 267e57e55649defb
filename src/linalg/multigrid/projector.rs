//! Keeps the iterates on the constraints B u + D μ = g.
//!
//! A violation is removed by G Bᵀ δ, where G is a sparse likeness of the inverse matrix beside the
//! interfaces and (B G Bᵀ − D) δ is the violation. G sums diagonals over as many levels as resolve
//! the modes, so a smooth violation is spread as deep as it is wide and costs little energy.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::{Mat, Par};
use rayon::prelude::*;

use super::Refusal;
use super::hierarchy::Hierarchy;
use super::rows::{Entries, Rows};
use crate::base::{Result, memory};
use crate::linalg::dense::{subtract_lower, subtract_product};
use crate::linalg::vector::{add_scaled, largest, short_dot, vectorised};
use crate::linalg::{Link, System};

pub struct Projector {
    /// G is spreadᵀ × spread.
    spread: Rows,
    /// The Cholesky factor of B G Bᵀ − D.
    factor: Mat<f64>,
}

/// A link, with its free columns and their rows in the system's vector.
fn links(system: &System) -> Vec<(&Link, Vec<(usize, usize)>)> {
    let blocks = system.block_rows();
    let links = blocks
        .flat_map(|(block, rows)| block.links.iter().map(move |link| (block, rows.start, link)));
    links
        .map(|(block, first, link)| {
            (link, link.free_columns(block).map(|(k, row)| (k, first + row)).collect())
        })
        .collect()
}

/// Adds D μ.
pub fn add_corner(system: &System, mu: &[f64], sum: &mut [f64]) {
    system.corner.iter().for_each(|&(i, j, value)| sum[i as usize] += value * mu[j as usize]);
}

/// B u.
fn constrain(system: &System, u: &[f64]) -> Vec<f64> {
    let part = |(link, columns): (&Link, Vec<(usize, usize)>)| {
        let mut sum = vec![0.0; link.multipliers.len()];
        vectorised(
            #[inline(always)]
            || {
                for &(k, row) in &columns {
                    add_scaled(&mut sum, u[row], link.constraint.col_as_slice(k));
                }
            },
        );
        (link.multipliers.start, sum)
    };
    let parts: Vec<_> = links(system).into_par_iter().map(part).collect();
    let mut sum = vec![0.0; system.multipliers];
    parts.iter().for_each(|(first, part)| add_scaled(&mut sum[*first..], 1.0, part));
    sum
}

/// Bᵀ δ, as (row, value) pairs that add up.
fn reactions(system: &System, delta: &[f64]) -> Vec<(usize, f64)> {
    let part = |(link, columns): (&Link, Vec<(usize, usize)>)| {
        let delta = &delta[link.multipliers.clone()];
        columns
            .into_iter()
            .map(|(k, row)| {
                (
                    row,
                    vectorised(
                        #[inline(always)]
                        || short_dot(delta, link.constraint.col_as_slice(k)),
                    ),
                )
            })
            .collect::<Vec<_>>()
    };
    links(system).into_par_iter().flat_map_iter(part).collect()
}

impl Projector {
    pub fn new(
        system: &System,
        hierarchy: &Hierarchy,
        restrictions: &[Rows],
    ) -> Result<Self, Refusal> {
        let count = system.multipliers;
        memory::ensure_fits(16.0 * (count as f64).powi(2), "multigrid with so many multipliers")?;
        let spread = spread(system, hierarchy, restrictions)?;
        let by_row = spread.transposed();
        let images: Vec<_> = links(system)
            .into_par_iter()
            .map(|(link, columns)| Image::new(link, &columns, &by_row))
            .collect();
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
        let mut floor = vec![0.0; count];
        for image in &images {
            floor[image.modes.clone()].fill(1e-12 * largest(&diagonal[image.modes.clone()]));
        }
        let mut buffer =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(count, Par::Seq, Default::default()));
        let outcome = cholesky_in_place(
            factor.as_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut buffer),
            Default::default(),
        );
        if outcome.is_err()
            || (0..count).any(|k| factor[(k, k)].powi(2) < 1e-8 * diagonal[k].max(floor[k]))
        {
            return Err(Refusal::DoesNotApply("its constraints are nearly redundant"));
        }
        Ok(Self { spread, factor })
    }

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

    fn gather(&self, x: &[f64]) -> Vec<f64> {
        let sum = |k| {
            let mut sum = 0.0;
            self.spread.visit(k, |row, value| sum += value * x[row]);
            sum
        };
        (0..self.spread.rows()).into_par_iter().with_min_len(256).map(sum).collect()
    }

    fn scatter(&self, factor: f64, amounts: &[f64], x: &mut [f64]) {
        for (k, amount) in amounts.iter().enumerate() {
            self.spread.visit(k, |row, value| x[row] += factor * amount * value);
        }
    }

    /// Makes `x` = (u, μ) satisfy the constraints, for g = `target` or zero.
    pub fn project(
        &self,
        system: &System,
        x: &mut [f64],
        target: Option<&[f64]>,
        scratch: &mut [f64],
    ) {
        let (u, mu) = x.split_at_mut(system.first_multiplier());
        let mut delta = constrain(system, u);
        add_corner(system, mu, &mut delta);
        add_scaled(&mut delta, -1.0, target.unwrap_or_default());
        self.solve(&mut delta);
        self.clear(scratch);
        reactions(system, &delta).into_iter().for_each(|(row, value)| scratch[row] += value);
        self.scatter(-1.0, &self.gather(scratch), u);
        add_scaled(mu, 1.0, &delta);
    }

    /// Moves to `lambda` the part of a residual that the multipliers can balance. The residual's
    /// last entries hold λ − μ.
    pub fn balance(
        &self,
        system: &System,
        residual: &mut [f64],
        lambda: &mut [f64],
        scratch: &mut [f64],
    ) {
        let (forces, slack) = residual.split_at_mut(system.first_multiplier());
        self.clear(scratch);
        self.scatter(1.0, &self.gather(forces), scratch);
        let mut delta = constrain(system, scratch);
        add_corner(system, slack, &mut delta);
        self.solve(&mut delta);
        reactions(system, &delta).into_iter().for_each(|(row, value)| forces[row] -= value);
        add_scaled(slack, 1.0, &delta);
        add_scaled(lambda, 1.0, &delta);
    }

    fn clear(&self, scratch: &mut [f64]) {
        (0..self.spread.rows()).for_each(|k| self.spread.visit(k, |row, _| scratch[row] = 0.0));
    }
}

/// The basis functions of the levels that touch an interface, each scaled to unit energy.
fn spread(system: &System, hierarchy: &Hierarchy, restrictions: &[Rows]) -> Result<Rows> {
    let links = links(system);
    let size = system.first_multiplier();
    let mut touches = vec![false; size];
    links.iter().flat_map(|link| &link.1).for_each(|&(_, row)| touches[row] = true);
    // The most rows that any link has for each of its modes.
    let surplus = links
        .iter()
        .map(|(link, columns)| columns.len() as f64 / link.multipliers.len().max(1) as f64);
    let surplus = surplus.fold(0.0, f64::max);
    let (mut spread, mut trace_rows) = (Rows::new(size), 0);
    for (depth, level) in hierarchy.levels.iter().enumerate() {
        if let Some(restriction) = restrictions[..depth].last() {
            let reaches = |row| {
                let mut any = false;
                restriction.visit(row, |fine, _| any |= touches[fine]);
                any
            };
            touches = (0..restriction.rows()).into_par_iter().map(reaches).collect();
        }
        let mut functions = Rows::new(touches.len());
        for row in (0..touches.len()).filter(|&row| touches[row]) {
            functions.push(row, (f64::from(level.smoother.weights[row]) * hierarchy.scale).sqrt());
            functions.end_row();
        }
        trace_rows = trace_rows.max(functions.rows());
        for restriction in restrictions[..depth].iter().rev() {
            functions = functions.times(restriction)?;
        }
        spread.append(&functions);
        // The next level has too few functions on the interfaces to tell the modes apart.
        if surplus * (functions.rows() as f64) < 8.0 * trace_rows as f64 {
            break;
        }
    }
    Ok(spread)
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
                add_scaled(target, value, link.constraint.col_as_slice(column));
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
