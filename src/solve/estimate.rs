//! A lower bound on the error that the meshes make, to which the coupling's own can be compared.
//!
//! For any function w that vanishes on the pieces' boundaries, the error's energy norm is at least
//! the residual of w over its norm. The functions tried have one degree more than the solution, as
//! in the hierarchical estimates of Bank and Smith (1993), on the cells around a sample of vertices.

use rustc_hash::FxHashMap;

use super::problem::Problem;
use crate::assembly::{Assembler, Goal, Layout};
use crate::base::Result;
use crate::element::Element;
use crate::form::{Expr, Form, Over, Role, Target};
use crate::linalg::add_scaled;
use crate::mesh::{Facet, Mesh};
use crate::space::{Field, Space};

/// The first sample has about this many cells.
const FIRST_CELLS: f64 = 3000.0;
/// Beyond this share of a large mesh, solving again with more multipliers costs less.
const LARGEST_SHARE: f64 = 0.15;
/// Steps of conjugate gradients, each of which can only raise the bound.
const STEPS: usize = 12;

/// The cells around a share of the vertices.
fn sample(mesh: &Mesh, share: f64) -> Vec<u32> {
    // Fibonacci hashing spreads the vertices evenly, however they are numbered.
    let limit = (share * f64::from(u32::MAX)) as u32;
    let is_chosen = |vertex: &u32| vertex.wrapping_mul(0x9E37_79B9) <= limit;
    let has_chosen = |&cell: &usize| mesh.block_of(cell).vertices_of(cell).iter().any(is_chosen);
    (0..mesh.cell_count()).filter(has_chosen).map(|cell| cell as u32).collect()
}

/// The facets that only one of these cells has.
fn rim(mesh: &Mesh, cells: &[u32]) -> Vec<Facet> {
    let mut open = FxHashMap::default();
    for &cell in cells {
        for local in 0..mesh.block_of(cell as usize).cell.facets().len() as u8 {
            let mut vertices = mesh.facet_vertices(Facet { cell, local });
            vertices.sort_unstable();
            if open.remove(&vertices).is_none() {
                open.insert(vertices, Facet { cell, local });
            }
        }
    }
    open.into_values().collect()
}

impl Problem {
    /// The square of the bound, from enough cells to reach `wanted` if that is within reach. It is
    /// `None` unless the unknown is one field of Lagrange elements, whose values the form sees.
    pub fn least_mesh_error(&self, wanted: f64) -> Option<f64> {
        let [field] = &self.layout.fields[..] else { return None };
        let cells: usize = field.domain().meshes().iter().map(|mesh| mesh.cell_count()).sum();
        let share = (FIRST_CELLS / cells as f64).min(1.0);
        let first = self.error_on_sample(field, share)?;
        let needed = 1.5 * share * wanted / first;
        if first >= wanted || share == 1.0 || needed > LARGEST_SHARE.max(8.0 * share) {
            return Some(first);
        }
        self.error_on_sample(field, needed)
    }

    /// The same square from a small sample, scaled to the whole mesh: an estimate, and no bound.
    pub fn likely_mesh_error(&self) -> Option<f64> {
        let [field] = &self.layout.fields[..] else { return None };
        let cells: usize = field.domain().meshes().iter().map(|mesh| mesh.cell_count()).sum();
        let share = (FIRST_CELLS / cells as f64).min(1.0);
        Some(self.error_on_sample(field, share)? / share)
    }

    fn error_on_sample(&self, field: &Field, share: f64) -> Option<f64> {
        let (space, domain) = (field.space(), field.domain());
        let cover = |(piece, mesh): (usize, &Mesh)| {
            let Some(element) = space.element(piece) else { return Some(None) };
            let Element::Lagrange(degree) = element else { return None };
            let corners = mesh.blocks[0].cell.vertex_count() as f64;
            let mut cells = sample(mesh, if share < 1.0 { share / corners } else { 1.0 });
            cells.retain(|&cell| space.covers_cell(piece, cell as usize));
            Some((!cells.is_empty()).then_some((Element::Lagrange(degree + 1), Some(cells))))
        };
        let covers: Vec<_> =
            domain.meshes().into_iter().enumerate().map(cover).collect::<Option<_>>()?;
        covers.iter().flatten().next()?;
        let richer = Space::on_cells(domain, covers.clone(), space.is_vector()).ok()?;
        let cells =
            |piece: usize| covers[piece].as_ref().and_then(|own| own.1.as_deref()).unwrap_or(&[]);
        self.largest_residual(field, &Field::new(&richer, "w"), cells)
            .ok()
            .filter(|own| own.is_finite())
    }

    /// The largest square of the residual of a function w over its norm, as far as it is found.
    fn largest_residual<'a>(
        &self,
        field: &Field,
        w: &Field,
        cells: impl Fn(usize) -> &'a [u32],
    ) -> Result<f64> {
        let replacements = [
            (Target::Field(field.clone(), Role::Value), Expr::from(field) + Expr::from(w)),
            (Target::Field(field.clone(), Role::Test), w.test()),
        ];
        let inside = self.form.integrals.iter().filter(|own| own.measure.over == Over::Cells);
        let form = Form { integrals: inside.cloned().collect() }
            .map(|own| own.substituted(&replacements))?;
        let layout = Layout::new(vec![w.clone()])?;
        let mut residual =
            Assembler::new(&form, &layout, Goal::Residual)?.vector(&layout, self.time)?;
        let jacobian = Assembler::new(&form, &layout, Goal::Jacobian)?;
        let mut system = jacobian.empty_system(&layout)?;
        jacobian.add_to_system(&layout, &mut system, self.time)?;
        let (sign, mut inverse) = (self.signs[0], Vec::new());
        for (block, portion) in system.blocks.iter().zip(&layout.portions) {
            let diagonal = |i| block.matrix.get(i, i).map_or(0.0, |own| sign * own);
            inverse.extend(
                (0..portion.rows.len())
                    .map(diagonal)
                    .map(|own| if own > 0.0 { 1.0 / own } else { 0.0 }),
            );
            for facet in rim(layout.domain().mesh(portion.piece), cells(portion.piece)) {
                for (_, dof) in w.space().dof_map(portion.piece).on_facet(facet) {
                    inverse[layout.row(0, portion.piece, dof, 0)..][..w.space().block_size()]
                        .fill(0.0);
                }
            }
        }
        let (mut direction, mut earlier, mut found) = (vec![0.0; residual.len()], 1.0, 0.0);
        for _ in 0..STEPS {
            let mut next: Vec<f64> = residual.iter().zip(&inverse).map(|(a, b)| a * b).collect();
            let size = system.dot(&next, &residual);
            add_scaled(&mut next, size / earlier, &direction);
            let product = system.multiply(&next);
            let curvature = sign * system.dot(&next, &product);
            if size <= 1e-3 * found / STEPS as f64 || curvature <= 0.0 {
                break;
            }
            add_scaled(&mut residual, -sign * size / curvature, &product);
            (found, earlier, direction) = (found + size * size / curvature, size, next);
        }
        Ok(found)
    }
}
