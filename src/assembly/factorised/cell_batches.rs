//! The cells that one stage has in one chunk, with their coefficients and their dofs.

use std::sync::Arc;

use super::stage::{StageOperator, WIDTH};
use super::sums::SumFactorisation;
use super::sweep::Scalar;
use crate::assembly::Cells;
use crate::space::BlockDofs;

/// A coefficient below this share of the diagonal could make subnormal products, which are slow.
const NEGLIGIBLE: f64 = 1e-30;

pub struct CellBatches {
    stage: Arc<StageOperator>,
    count: usize,
    /// As `[cell / WIDTH][node]`, in the chunk's numbering. Spare lanes have a dof that is no cell's.
    dofs: Vec<[u32; WIDTH]>,
    double: Vec<f64>,
    single: Vec<f32>,
}

/// Picks what is stored in its precision.
pub trait Precision: Scalar {
    fn select(batches: &CellBatches) -> (&SumFactorisation<Self>, &[Self]);
}

impl Precision for f64 {
    fn select(batches: &CellBatches) -> (&SumFactorisation<Self>, &[Self]) {
        (&batches.stage.double, &batches.double)
    }
}

impl Precision for f32 {
    fn select(batches: &CellBatches) -> (&SumFactorisation<Self>, &[Self]) {
        (&batches.stage.single, &batches.single)
    }
}

impl CellBatches {
    /// `local` gives a dof's number in the chunk, and `spare` is the number for spare lanes.
    pub fn new(
        stage: Arc<StageOperator>,
        (cells, block): (&Cells, &BlockDofs),
        coefficients: Vec<f64>,
        spare: u32,
        mut local: impl FnMut(u32) -> u32,
    ) -> Self {
        let nodes = stage.places.len();
        let mut dofs = vec![[spare; WIDTH]; cells.count().div_ceil(WIDTH) * nodes];
        for (index, cell) in cells.iter().enumerate() {
            let own = &mut dofs[index / WIDTH * nodes..];
            for (&place, &dof) in stage.places.iter().zip(block.of(cell)) {
                own[place][index % WIDTH] = local(dof);
            }
        }
        Self { stage, count: cells.count(), dofs, double: coefficients, single: Vec::new() }
    }

    /// Stores the coefficients over `unit` in single precision too.
    pub fn narrow(&mut self, unit: f64) {
        let inverse = unit.recip();
        let narrow = |own: f64| if own.abs() < NEGLIGIBLE { 0.0 } else { own as f32 };
        self.single = self.double.iter().map(|own| narrow(own * inverse)).collect();
    }

    /// Adds their matrices times `x` to `sums`. Both have `C` components for each of the chunk's dofs.
    pub fn add_product<T: Precision, const C: usize>(&self, x: &[[T; C]], sums: &mut [[T; C]]) {
        let ((factorisation, stored), nodes) = (T::select(self), self.stage.places.len());
        let mut work = self.stage.workspace::<T>();
        for (dofs, stored) in self.dofs.chunks(nodes).zip(stored.chunks(self.stage.stored())) {
            for (k, nodal) in work.nodal.chunks_mut(nodes * WIDTH).take(C).enumerate() {
                for (values, dofs) in nodal.as_chunks_mut::<WIDTH>().0.iter_mut().zip(dofs) {
                    for lane in 0..WIDTH {
                        values[lane] = x[dofs[lane] as usize][k];
                    }
                }
            }
            self.stage.apply(factorisation, stored, &mut work);
            for (k, nodal) in work.nodal.chunks(nodes * WIDTH).take(C).enumerate() {
                scatter(nodal.as_chunks().0, dofs, |dof, value| sums[dof][k] += value);
            }
        }
    }

    pub fn add_diagonal(&self, sums: &mut [f64], components: usize) {
        self.stage.diagonals(&self.double, |group, k, part| {
            let dofs = &self.dofs[group * part.len()..];
            scatter(part, dofs, |dof, value| sums[dof * components + k] += value);
        });
    }

    /// The chunk's dofs at each cell's corners, and each cell's matrix for the functions of degree 1.
    pub fn at_vertices(&self) -> (Vec<u32>, Vec<f64>) {
        let (nodes, corners) = (self.stage.places.len(), self.stage.corners().collect::<Vec<_>>());
        let of_cell = |cell: usize| {
            corners.iter().map(move |node| self.dofs[cell / WIDTH * nodes + node][cell % WIDTH])
        };
        let matrices = self.stage.matrices_at_vertices(&self.double, self.count);
        ((0..self.count).flat_map(of_cell).collect(), matrices)
    }
}

#[inline(always)]
fn scatter<T: Copy>(values: &[[T; WIDTH]], dofs: &[[u32; WIDTH]], mut add: impl FnMut(usize, T)) {
    for (values, dofs) in values.iter().zip(dofs) {
        for lane in 0..WIDTH {
            add(dofs[lane] as usize, values[lane]);
        }
    }
}
