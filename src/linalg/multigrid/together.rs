//! The V-cycle and the projection for a block of vectors, which share each pass over a matrix.

use rayon::prelude::*;

use super::blocked::{self, Blocked};
use super::energy::contact_dot;
use super::hierarchy::{Hierarchy, Work};
use super::level_matrix::LevelMatrix;
use super::projector::Projection;
use super::sliced::{LANES, Sliced, WINDOW};
use super::smoother::Smoother;
use super::{Multigrid, Refusal};
use crate::base::monitor;
use crate::linalg::System;
use crate::linalg::block::{Block, GROUP, ROWS};
use crate::linalg::krylov::Constraints;
use crate::linalg::vector::{prefetch_ahead, vectorised};

/// With this many vectors a product takes as long for its arithmetic as for reading the matrix.
const WIDEST: usize = 2 * GROUP;

/// Multigrid at work on blocks of vectors in a system's layout.
pub struct BlockCycle<'a> {
    multigrid: &'a Multigrid,
    system: &'a System,
    levels: Vec<Work>,
}

impl<'a> BlockCycle<'a> {
    pub fn new(multigrid: &'a Multigrid, system: &'a System) -> Self {
        Self { multigrid, system, levels: Vec::new() }
    }

    /// Makes each vector satisfy the constraints.
    pub fn project(&self, block: &mut Block) {
        self.constrain(block, |projection, x, scratch| projection.project(x, scratch));
    }

    fn constrain(
        &self,
        block: &mut Block,
        action: impl Fn(&mut dyn Constraints, &mut [f64], &mut [f64]) + Sync,
    ) {
        let (Some(projector), system) = (&self.multigrid.projector, self.system) else { return };
        block.for_each_column(|x| {
            let lambda = vec![0.0; system.multipliers];
            action(&mut Projection { projector, system, lambda }, x, &mut vec![0.0; x.len()]);
        });
    }

    /// Replaces each residual by a multiple of its correction, which keeps the constraints. Returns
    /// the corrections' energy norms, which estimate the errors'.
    pub fn precondition(&mut self, block: &mut Block) -> Result<Vec<f64>, Refusal> {
        self.constrain(block, |projection, x, scratch| projection.balance(x, scratch));
        let mut norms = Vec::new();
        while norms.len() < block.width {
            monitor::check_interrupt()?;
            match block.width - norms.len() {
                WIDEST.. => norms.extend(self.cycle::<WIDEST>(block, norms.len())),
                _ => norms.extend(self.cycle::<GROUP>(block, norms.len())),
            }
        }
        self.project(block);
        Ok(norms)
    }

    /// For the columns from `first` on. The norm of a negative energy is negative.
    fn cycle<const N: usize>(&mut self, block: &mut Block, first: usize) -> [f64; N] {
        let (hierarchy, width) = (&self.multigrid.hierarchy, block.width);
        hierarchy.resize(&mut self.levels, N);
        let (forces, slack) = block.values.split_at_mut(width * self.system.first_multiplier());
        let units = sizes::<N>(forces, width, first);
        let inward = units.map(f64::recip);
        let rhs = self.levels[0].rhs.as_chunks_mut::<N>().0;
        rhs.par_iter_mut().zip(forces.par_chunks(width)).with_min_len(ROWS).for_each(
            |(rhs, row)| {
                let row = &row[first..][..N];
                (0..N).for_each(|k| rhs[k] = (row[k] * inward[k]) as f32);
            },
        );
        hierarchy.cycle_together::<N>(&mut self.levels);
        let result = self.levels[0].x.as_chunks::<N>().0;
        let take = |(rows, z): (&mut [f64], &[[f32; N]])| {
            let mut energies = [0.0; N];
            for (row, z) in rows.chunks_exact_mut(width).zip(z) {
                let row = &mut row[first..][..N];
                for k in 0..N {
                    let z = hierarchy.scale * f64::from(z[k]);
                    energies[k] += std::mem::replace(&mut row[k], z) * inward[k] * z;
                }
            }
            energies
        };
        let parts = forces.par_chunks_mut(ROWS * width).zip(result.par_chunks(ROWS));
        let energies: Vec<_> = parts.map(take).collect();
        std::array::from_fn(|k| {
            let own = slack.iter_mut().skip(first + k).step_by(width).map(|value| {
                *value *= inward[k];
                *value
            });
            let own: Vec<f64> = own.collect();
            let energy = energies.iter().map(|part| part[k]).sum::<f64>()
                + contact_dot(self.system, &own, &own);
            units[k] * energy.abs().sqrt().copysign(energy)
        })
    }
}

/// The greatest magnitude in each of some columns, or 1 for a column of zeros.
fn sizes<const N: usize>(values: &[f64], width: usize, first: usize) -> [f64; N] {
    let greater = |a: [f64; N], b: &[f64]| -> [f64; N] {
        let b = &b[..N];
        std::array::from_fn(|k| if b[k].abs() > a[k] { b[k].abs() } else { a[k] })
    };
    let part = |rows: &[f64]| {
        rows.chunks_exact(width).fold([0.0; N], |most, row| greater(most, &row[first..]))
    };
    let most = values.par_chunks(ROWS * width).map(part).reduce(|| [0.0; N], |a, b| greater(a, &b));
    most.map(|most| if most >= f64::MIN_POSITIVE { most } else { 1.0 })
}

impl Hierarchy {
    /// Makes `work` hold `count` vectors on each level.
    fn resize(&self, work: &mut Vec<Work>, count: usize) {
        if work.is_empty() {
            *work = self.workspace();
        }
        let finest = self.levels[0].smoother.weights.len();
        let sizes = [finest].into_iter().chain(self.levels.iter().map(|level| level.coarse_rows));
        for (Work { rhs, x, spare }, rows) in work.iter_mut().zip(sizes) {
            [rhs, x, spare].into_iter().for_each(|own| own.resize(count * rows, 0.0));
        }
    }

    fn cycle_together<const N: usize>(&self, work: &mut [Work]) {
        let [here, below @ ..] = work else { return };
        let Some(level) = self.levels.get(self.levels.len() - below.len()) else {
            let solve = |k: usize| {
                let rhs = here.rhs.iter().skip(k).step_by(N);
                let mut x: Vec<f64> = rhs.map(|&value| f64::from(value) / self.scale).collect();
                self.coarsest.apply(&mut x);
                x
            };
            let columns: Vec<_> = (0..N).into_par_iter().map(solve).collect();
            return here
                .x
                .iter_mut()
                .enumerate()
                .for_each(|(k, x)| *x = columns[k % N][k / N] as f32);
        };
        level.smoother.smooth_together::<N>(here, true);
        let rhs = here.rhs.as_chunks::<N>().0;
        level.smoother.matrix.apply_together::<N>(&here.x, &mut here.spare, |row, product, _| {
            std::array::from_fn(|k| rhs[row][k] - product[k])
        });
        level.down.apply_together::<N>(&here.spare, &mut below[0].rhs, |_, product, _| product);
        self.cycle_together::<N>(below);
        level.up.apply_together::<N>(&below[0].x, &mut here.x, |_, correction, x| {
            std::array::from_fn(|k| x[k] + correction[k])
        });
        level.smoother.smooth_together::<N>(here, false);
    }
}

impl Smoother {
    /// As [`Self::smooth`] does.
    fn smooth_together<const N: usize>(&self, Work { rhs, x, spare }: &mut Work, fresh: bool) {
        let rhs = rhs.as_chunks::<N>().0;
        for (step, (momentum, gain)) in self.steps().enumerate() {
            if fresh && step == 0 {
                let rows = x.as_chunks_mut::<N>().0.par_iter_mut().zip(rhs).zip(&self.weights);
                rows.with_min_len(ROWS).for_each(|((x, rhs), w)| *x = rhs.map(|b| gain * w * b));
                continue;
            }
            let kept = if step > usize::from(fresh) { momentum } else { 0.0 };
            let latest = x.as_chunks::<N>().0;
            self.matrix.apply_together::<N>(
                x,
                spare,
                #[inline(always)]
                |row, product, mut next| {
                    let (x, rhs, gain) = (&latest[row], &rhs[row], gain * self.weights[row]);
                    for k in 0..N {
                        let change = momentum * x[k] - kept * next[k];
                        next[k] = x[k] + (change + gain * (rhs[k] - product[k]));
                    }
                    next
                },
            );
            std::mem::swap(x, spare);
        }
    }
}

impl LevelMatrix {
    /// Replaces each row of `target` by what `finish` makes of its number, of that row of A x, and of itself.
    fn apply_together<const N: usize>(
        &self,
        x: &[f32],
        target: &mut [f32],
        finish: impl Fn(usize, [f32; N], [f32; N]) -> [f32; N] + Sync,
    ) {
        match self {
            Self::Sliced(matrix) => matrix.apply_together(x, target, finish),
            Self::Blocked(matrix) => matrix.apply_together(x, target, finish),
            Self::Free(_) => unreachable!("an eigenproblem assembles its matrices"),
        }
    }
}

impl Blocked {
    fn apply_together<const N: usize>(
        &self,
        x: &[f32],
        target: &mut [f32],
        finish: impl Fn(usize, [f32; N], [f32; N]) -> [f32; N] + Sync,
    ) {
        let x = x.as_chunks::<N>().0.as_chunks::<3>().0;
        let target = target.as_chunks_mut::<N>().0.as_chunks_mut::<3>().0;
        let windows = target.par_chunks_mut(blocked::WINDOW).zip(&self.windows).enumerate();
        windows.for_each(|(index, (target, window))| {
            vectorised(
                #[inline(always)]
                || {
                    let mut start = 0;
                    for (local, (rows, &end)) in target.iter_mut().zip(&window.ends).enumerate() {
                        let products = three_rows(&window.blocks[start..end as usize], x);
                        for k in 0..3 {
                            let row = 3 * (index * blocked::WINDOW + local) + k;
                            rows[k] = finish(row, products[k], rows[k]);
                        }
                        start = end as usize;
                    }
                },
            );
        });
    }
}

/// The products of one node's rows. Each block's terms are summed apart, to keep the chains short.
#[inline(always)]
fn three_rows<const N: usize>(blocks: &[blocked::Block], x: &[[[f32; N]; 3]]) -> [[f32; N]; 3] {
    let [mut a, mut b, mut c] = [[0.0; N]; 3];
    for block in blocks {
        prefetch_ahead(block);
        let ([p, q, r], v) = (&x[block.node as usize], block.values);
        for k in 0..N {
            a[k] += v[0] * p[k] + v[1] * q[k] + v[2] * r[k];
        }
        for k in 0..N {
            b[k] += v[3] * p[k] + v[4] * q[k] + v[5] * r[k];
        }
        for k in 0..N {
            c[k] += v[6] * p[k] + v[7] * q[k] + v[8] * r[k];
        }
    }
    [a, b, c]
}

impl Sliced {
    fn apply_together<const N: usize>(
        &self,
        x: &[f32],
        target: &mut [f32],
        finish: impl Fn(usize, [f32; N], [f32; N]) -> [f32; N] + Sync,
    ) {
        let (x, target) = (x.as_chunks::<N>().0, target.as_chunks_mut::<N>().0);
        let windows = target.par_chunks_mut(WINDOW).zip(&self.windows).enumerate();
        windows.for_each(|(index, (target, window))| {
            vectorised(
                #[inline(always)]
                || {
                    let (mut steps, mut products) = (&window.steps[..], [[0.0; N]; WINDOW]);
                    for (rows, count) in &window.slices {
                        let slice;
                        (slice, steps) = steps.split_at(*count as usize);
                        let sums = [four_rows::<N, 0>(slice, x), four_rows::<N, 4>(slice, x)];
                        for (&row, sums) in rows.iter().zip(sums.as_flattened()) {
                            products[row as usize % WINDOW] = *sums;
                        }
                    }
                    for (local, (own, product)) in target.iter_mut().zip(&products).enumerate() {
                        *own = finish(index * WINDOW + local, *product, *own);
                    }
                },
            );
        });
    }
}

/// The products of half a slice, whose sums stay in registers only if each has a name.
#[inline(always)]
fn four_rows<const N: usize, const FIRST: usize>(
    slice: &[([u32; LANES], [f32; LANES])],
    x: &[[f32; N]],
) -> [[f32; N]; 4] {
    let [mut a, mut b, mut c, mut d] = [[0.0; N]; 4];
    for (columns, values) in slice {
        prefetch_ahead(columns);
        add_row(&mut a, values[FIRST], &x[columns[FIRST] as usize]);
        add_row(&mut b, values[FIRST + 1], &x[columns[FIRST + 1] as usize]);
        add_row(&mut c, values[FIRST + 2], &x[columns[FIRST + 2] as usize]);
        add_row(&mut d, values[FIRST + 3], &x[columns[FIRST + 3] as usize]);
    }
    [a, b, c, d]
}

#[inline(always)]
fn add_row<const N: usize>(sums: &mut [f32; N], value: f32, x: &[f32; N]) {
    for k in 0..N {
        sums[k] += value * x[k];
    }
}
