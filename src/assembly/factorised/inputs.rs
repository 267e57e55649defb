//! A program's input at all the points of a grid at once.

use super::sums::SumFactorisation;
use super::{Grid, is_product, places};
use crate::assembly::cell_graph::Shapes;
use crate::assembly::lanes::{LANES, Lanes};
use crate::form::Leaf;

pub struct FactorisedInput {
    leaf: Leaf,
    /// Values relative to a node keep the digits of a mesh far from the origin, or of a high level.
    is_relative: bool,
    places: Vec<usize>,
    sums: SumFactorisation<f64>,
}

impl FactorisedInput {
    /// None unless the leaf's `shapes` are products.
    pub fn new(
        leaf: Leaf,
        shapes @ Shapes { element, order, .. }: Shapes,
        grid: &Grid,
    ) -> Option<Self> {
        is_product(element).then(|| Self {
            leaf,
            is_relative: !matches!(leaf, Leaf::Reference(_)) || shapes.annihilate_constants(),
            places: places(element),
            sums: SumFactorisation::new(grid, element.lagrange.degree, &[order], LANES),
        })
    }

    pub fn nodes(&self) -> usize {
        self.places.len()
    }

    /// Gives a value for each point.
    pub fn evaluate(
        &self,
        coefficients: &[Lanes],
        values: &mut [[f64; LANES]],
        room: &mut Vec<f64>,
    ) {
        room.resize(room.len().max(self.sums.nodal_size() + self.sums.scratch_size()), 0.0);
        let (nodal, scratch) = room.split_at_mut(self.sums.nodal_size());
        let base = if self.is_relative { coefficients[0] } else { Lanes::ZERO };
        for (&place, own) in self.places.iter().zip(coefficients) {
            nodal.as_chunks_mut().0[place] = Lanes::from_fn(|l| own.0[l] - base.0[l]).0;
        }
        self.sums.evaluate(nodal, values.as_flattened_mut(), scratch);
        if matches!(self.leaf, Leaf::Coordinate(_)) {
            values.iter_mut().for_each(|own| *own = Lanes::from_fn(|l| own[l] + base.0[l]).0);
        }
    }
}
