//! A cell's own change of basis, from the coefficients that it shares with its neighbours to those of
//! its reference element (Scroggs, Dokken, Richardson and Wells, 2022).

use std::borrow::Cow;
use std::ops::Range;

use faer::Mat;

use crate::element::ReferenceElement;
use crate::mesh::CellBlock;

/// A block diagonal matrix for each cell, which is the identity outside its blocks.
pub trait Transformation: Send + Sync {
    /// The ranges of a cell's dofs that it mixes.
    fn blocks(&self) -> Vec<Range<usize>>;

    /// One block for one cell, or its inverse.
    fn matrix(&self, cell: usize, block: usize, inverse: bool) -> Cow<'_, Mat<f64>>;
}

/// Turns the dofs of each edge and face to the orientation that its vertices' numbers give it.
pub struct Orientations {
    element: &'static ReferenceElement,
    first: usize,
    /// For each cell, one for each of the element's reorientations.
    codes: Vec<u8>,
}

impl Orientations {
    /// `number` gives each vertex the number by which it is compared.
    pub fn new(
        element: &'static ReferenceElement,
        block: &CellBlock,
        number: impl Fn(u32) -> u32,
    ) -> Self {
        let mut codes = Vec::with_capacity(block.count() * element.reorientations.len());
        for cell in block.cells() {
            let vertices: Vec<u32> = block.vertices_of(cell).iter().map(|&v| number(v)).collect();
            let entities = element.reorientations.iter().map(|own| own.entity);
            codes.extend(entities.map(|entity| block.cell.orientation(entity, &vertices) as u8));
        }
        Self { element, first: block.first, codes }
    }
}

impl Transformation for Orientations {
    fn blocks(&self) -> Vec<Range<usize>> {
        self.element.reorientations.iter().map(|own| own.dofs.clone()).collect()
    }

    fn matrix(&self, cell: usize, block: usize, inverse: bool) -> Cow<'_, Mat<f64>> {
        let all = &self.element.reorientations;
        let code = self.codes[(cell - self.first) * all.len() + block];
        Cow::Borrowed(&all[block].matrices[usize::from(code)][usize::from(inverse)])
    }
}
