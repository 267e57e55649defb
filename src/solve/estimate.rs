//! A lower bound on the error that the meshes make, to which the coupling's own can be compared.
//!
//! For any function w that vanishes on the pieces' boundaries, the error's energy norm is at least
//! the residual of w over its norm. The functions tried have one degree more than the solution, as
//! in the hierarchical estimates of Bank and Smith (1993). On a large mesh they live on the cells
//! around a sample of vertices, and the bound is Anderson's (1969) on the mean of such a sample.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::problem::Problem;
use crate::assembly::{Assembler, Goal, Layout};
use crate::base::{Communicator, Result};
use crate::element::Element;
use crate::form::{Expr, Form, Over, Role, Target};
use crate::linalg::approach;
use crate::mesh::{Facet, Mesh};
use crate::space::{Field, Space};

/// The vertices in a sample, in 2D and in 3D.
const SAMPLE: [f64; 3] = [400.0, 400.0, 100.0];
/// A mesh is taken whole unless the sample is less than this share of its vertices.
const LARGEST_SHARE: f64 = 0.07;
/// The chance that a sample makes the bound too high.
const RISK: f64 = 1e-6;

/// Squares of the error's energy norm.
pub struct MeshError {
    pub least: f64,
    /// From the mean of the sample.
    pub likely: f64,
}

/// The cells around each of a share of the vertices. No cell is in two of these stars.
fn stars(mesh: &Mesh, share: f64) -> Vec<Vec<u32>> {
    // Fibonacci hashing spreads the vertices evenly, however they are numbered.
    let limit = (share * f64::from(u32::MAX)) as u32;
    let centre = |cell: usize| {
        let vertices = mesh.block_of(cell).vertices_of(cell).iter();
        let chosen = vertices.filter(|&own| (own + 1).wrapping_mul(0x9E37_79B9) <= limit).min()?;
        Some((*chosen, cell as u32))
    };
    let mut cells: Vec<_> = (0..mesh.cell_count()).into_par_iter().filter_map(centre).collect();
    cells.sort_unstable();
    cells.chunk_by(|a, b| a.0 == b.0).map(|star| star.iter().map(|own| own.1).collect()).collect()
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
    /// There is none unless the unknown is one field of Lagrange elements, whose values the form sees.
    pub fn mesh_error(&self) -> Option<MeshError> {
        let [field] = &self.layout.fields[..] else { return None };
        let (space, meshes) = (field.space(), field.domain().meshes());
        let vertices = meshes.iter().map(|mesh| mesh.points.len() as f64).sum::<f64>();
        let share = SAMPLE[field.domain().dimension() - 1] / vertices;
        let of_piece = |(piece, mesh): (usize, &&Mesh)| {
            let whole = || vec![(0..mesh.cell_count() as u32).collect()];
            let mut all = if share < LARGEST_SHARE { stars(mesh, share) } else { whole() };
            all.iter_mut().for_each(|own| own.retain(|&k| space.covers_cell(piece, k as usize)));
            all
        };
        let patches: Vec<Vec<Vec<u32>>> = meshes.iter().enumerate().map(of_piece).collect();
        let cover = |(piece, own): (usize, &Vec<Vec<u32>>)| {
            let Some(element) = space.element(piece) else { return Some(None) };
            let Element::Lagrange(degree) = element else { return None };
            let mut cells = own.concat();
            cells.sort_unstable();
            Some((!cells.is_empty()).then_some((Element::Lagrange(degree + 1), Some(cells))))
        };
        let covers: Vec<_> = patches.iter().enumerate().map(cover).collect::<Option<_>>()?;
        covers.iter().flatten().next()?;
        let richer = Space::on_cells(field.domain(), covers, space.is_vector()).ok()?;
        let mut found = self.patch_errors(field, &Field::new(&richer, "w"), &patches).ok()?;
        found.iter().all(|own| own.is_finite()).then_some(())?;
        found.sort_by(f64::total_cmp);
        let (sum, count) = (found.iter().sum::<f64>(), found.len() as f64);
        if share >= LARGEST_SHARE {
            return Some(MeshError { least: sum, likely: sum });
        }
        // Each cell is in as many stars as it has corners.
        let blocks = meshes.iter().flat_map(|mesh| &mesh.blocks);
        let scale = vertices / count / blocks.map(|own| own.cell.vertex_count()).max()? as f64;
        let kept = count - (-0.5 * count * RISK.ln()).sqrt();
        let least = scale * found[..kept as usize].iter().sum::<f64>();
        Some(MeshError { least: least.max(sum), likely: scale * sum })
    }

    /// For each patch of cells of each piece, a lower bound on the square of the error there.
    fn patch_errors(
        &self,
        field: &Field,
        w: &Field,
        patches: &[Vec<Vec<u32>>],
    ) -> Result<Vec<f64>> {
        let replacements = [
            (Target::Field(field.clone(), Role::Value), Expr::from(field) + Expr::from(w)),
            (Target::Field(field.clone(), Role::Test), w.test()),
        ];
        let inside = self
            .form
            .integrals
            .iter()
            .filter(|own| matches!(own.measure.over, Over::Cells | Over::Points));
        let form = Form { integrals: inside.cloned().collect() }
            .map(|own| Ok(self.signs[0] * own.substituted(&replacements)?))?;
        let layout = Layout::new(vec![w.clone()])?;
        let residual =
            Assembler::new(&form, &layout, Goal::Residual)?.vector(&layout, self.time)?;
        let jacobian = Assembler::new(&form, &layout, Goal::Jacobian)?;
        let mut system = None;
        if self.system.is_matrix_free() {
            system = jacobian.matrix_free_system(&layout, self.time)?;
        }
        let assembled = || {
            let mut system = jacobian.empty_system(&layout)?;
            jacobian.add_to_system(&layout, &mut system, self.time).map(|()| system)
        };
        let mut system = system.map_or_else(assembled, Ok)?;
        let (mut inverse, mut numbers) = (vec![0.0; residual.len()], vec![0; residual.len()]);
        let first = |piece: usize| patches[..piece].iter().map(Vec::len).sum::<usize>();
        for (block, portion) in system.blocks.iter().zip(&layout.portions) {
            let (piece, dofs) = (portion.piece, w.space().dof_map(portion.piece));
            let rows = |dof| {
                layout.row(0, piece, dof, 0)..layout.row(0, piece, dof, 0) + w.space().block_size()
            };
            for (number, cells) in (first(piece)..).zip(&patches[piece]) {
                let own = cells.iter().flat_map(|&k| dofs.block_of(k as usize).of(k as usize));
                for row in own.flat_map(|&dof| rows(dof)) {
                    let local = row - portion.rows.start;
                    let diagonal = block.matrix.get(local, local).filter(|&&own| own > 0.0);
                    (inverse[row], numbers[row]) =
                        (diagonal.map_or(0.0, |own| own.recip()), number);
                }
            }
            let rims = patches[piece].iter().flat_map(|own| rim(layout.domain().mesh(piece), own));
            rims.flat_map(|facet| dofs.on_facet(facet))
                .for_each(|own| inverse[rows(own.1)].fill(0.0));
        }
        // Each rank iterates on its own pieces, which share nothing.
        system.communicator = Communicator::Local;
        let best = approach(&system, &inverse, &residual);
        let (product, mut found) = (system.multiply(&best), vec![0.0; first(patches.len())]);
        for (row, own) in best.iter().enumerate() {
            found[numbers[row]] += own * (2.0 * residual[row] - product[row]);
        }
        layout.communicator().sum(&mut found);
        Ok(found.into_iter().map(|own| if own < 0.0 { 0.0 } else { own }).collect())
    }
}
