//! Gradients and nodal vectors, written in the coefficients of an edge element.

use faer::Mat;

use super::{BlockDofs, DofMap};
use crate::base::vector::{Point, dot};
use crate::element::ReferenceElement;
use crate::linalg::{Csr, from_entries};
use crate::mesh::Mesh;

/// An entry below this share of its row's largest is round-off.
const NEGLIGIBLE: f64 = 1e-11;

impl DofMap {
    /// The gradient of each function of `nodal`, as a column.
    pub fn gradients(&self, mesh: &Mesh, nodal: &Self) -> Csr {
        let of_block = |(edges, nodes): (&BlockDofs, &BlockDofs)| {
            let (points, size) = (&edges.element.interpolation_points, nodes.element.size());
            let slopes = [0, 1, 2].map(|axis| match axis < mesh.dimension {
                true => nodes.element.tabulate(points, 0, [0, 1, 2].map(|k| u8::from(k == axis))),
                false => vec![0.0; points.len() * size],
            });
            moments(edges.element, size, |point, node| {
                slopes.each_ref().map(|own| own[point * size + node])
            })
        };
        let tables: Vec<Mat<f64>> = self.blocks.iter().zip(&nodal.blocks).map(of_block).collect();
        self.interpolation(mesh, (nodal, 1), |block, _| tables[block].clone())
    }

    /// The interpolant of each function of `nodal` along each axis, as a column.
    pub fn nodal_vectors(&self, mesh: &Mesh, nodal: &Self) -> Csr {
        let points = |block: usize| &self.blocks[block].element.interpolation_points;
        let shapes =
            |(block, own): (usize, &BlockDofs)| own.element.tabulate(points(block), 0, [0; 3]);
        let (tables, d): (Vec<_>, _) =
            (nodal.blocks.iter().enumerate().map(shapes).collect(), mesh.dimension);
        self.interpolation(mesh, (nodal, d), |block, cell| {
            let (map, size) = (mesh.map(cell), nodal.blocks[block].element.size());
            let places =
                &points(block)[..if mesh.blocks[block].affine { 1 } else { points(block).len() }];
            let jacobians: Vec<_> = places.iter().map(|&point| map.jacobian(point)).collect();
            moments(self.blocks[block].element, size * d, |point, column| {
                let shape = tables[block][point * size + column / d];
                jacobians[point % jacobians.len()].map(|tangent| shape * tangent[column % d])
            })
        })
    }

    /// The matrix whose part in each cell of each block is `local`, in the reference element's dofs.
    fn interpolation(
        &self,
        mesh: &Mesh,
        (nodal, copies): (&Self, usize),
        local: impl Fn(usize, usize) -> Mat<f64>,
    ) -> Csr {
        let (mut is_done, mut entries) = (vec![false; self.count], Vec::new());
        for (index, (block, cells)) in self.blocks.iter().zip(&mesh.blocks).enumerate() {
            for cell in cells.cells() {
                if block.of(cell).iter().all(|&dof| is_done[dof as usize]) {
                    continue;
                }
                let (mut matrix, nodes) = (local(index, cell), nodal.blocks[index].of(cell));
                if let Some(own) = &block.transformation {
                    for (number, dofs) in own.blocks().into_iter().enumerate() {
                        let turned =
                            &*own.matrix(cell, number, true) * matrix.get(dofs.clone(), ..);
                        matrix.get_mut(dofs, ..).copy_from(turned);
                    }
                }
                for (&dof, row) in block.of(cell).iter().zip(matrix.row_iter()) {
                    if !std::mem::replace(&mut is_done[dof as usize], true) {
                        let least = NEGLIGIBLE * row.norm_max();
                        let column =
                            |k: usize| nodes[k / copies] * copies as u32 + (k % copies) as u32;
                        let kept = row.iter().enumerate().filter(|own| own.1.abs() > least);
                        entries.extend(kept.map(|(k, &value)| (dof, column(k), value)));
                    }
                }
            }
        }
        from_entries((self.count, nodal.count * copies), entries.into_iter())
    }
}

/// The element's functionals, as rows, of functions whose reference `value` at a point is known.
fn moments(
    element: &ReferenceElement,
    functions: usize,
    value: impl Fn(usize, usize) -> Point,
) -> Mat<f64> {
    Mat::from_fn(element.size(), functions, |dof, function| {
        let terms = element.dofs[dof].terms.iter();
        terms.map(|&(point, weight)| dot(weight, value(point, function))).sum()
    })
}
