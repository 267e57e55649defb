//! What the iterative solvers are told about the unknowns, from their spaces and from the form.

use std::sync::Arc;

use rayon::prelude::*;

use super::border::Border;
use super::condition::Kind;
use crate::assembly::{Assembler, Goal, Layout, PieceRows};
use crate::base::Result;
use crate::base::vector::{cross, dot};
use crate::element::{Element, Mapping, Rule};
use crate::form::{Expr, Form, Measure};
use crate::linalg::{Coarsening, Csr, FieldRows, Fields, Hints, Subspace, Tie, row_starts};
use crate::mesh::Mesh;
use crate::space::DofMap;

pub struct Unknowns<'a> {
    pub layout: &'a Layout,
    pub border: &'a Border,
}

impl Unknowns<'_> {
    /// The pieces that have a field.
    fn portions(&self, field: usize) -> Vec<&PieceRows> {
        self.layout.portions.iter().filter(|own| !own.fields[field].is_empty()).collect()
    }

    /// What turns a row of the layout into a field's own number for it, if it is that field's.
    fn renumbering(&self, field: usize) -> impl Fn(usize) -> Option<usize> {
        let portions = self.portions(field);
        let firsts = row_starts(portions.iter().map(|own| own.fields[field].len()));
        move |row| {
            let index = portions.partition_point(|own| own.rows.end <= row);
            let rows =
                Some(portions.get(index)?.rows_of(field)).filter(|own| own.contains(&row))?;
            Some(firsts[index] + row - rows.start)
        }
    }

    fn ties(&self, field: usize) -> Vec<Tie> {
        let (layout, number) = (self.layout, self.renumbering(field));
        let groups = self.border.groups.par_iter().filter(|own| own.0.field == field);
        let coupled =
            groups.flat_map_iter(|own| own.0.ties(layout.fields[field].space())).map(|tie| {
                let term =
                    |(piece, node, copy, weight)| (layout.row(field, piece, node, copy), weight);
                tie.into_iter().map(term).collect::<Tie>()
            });
        let ties = self
            .border
            .cuts
            .ties(layout)
            .chain(self.border.slips.ties(layout))
            .chain(coupled.collect::<Vec<_>>());
        let renumbered = |(row, weight): (usize, f64)| Some((number(row)?, weight));
        ties.filter_map(|tie| tie.into_iter().map(renumbered).collect()).collect()
    }

    fn held(&self, field: usize) -> Vec<usize> {
        let (space, number) = (self.layout.fields[field].space(), self.renumbering(field));
        let size: usize = self.portions(field).iter().map(|own| own.fields[field].len()).sum();
        let row =
            |&(condition, component): &(usize, usize)| match &self.border.conditions[condition].0 {
                Kind::Pin(pin) => number(*pin.rows(self.layout, component).first()?),
                Kind::ZeroMean(part) if part.field.is(&self.layout.fields[field]) => {
                    Some((size / 2).next_multiple_of(space.block_size()) % size + component)
                }
                _ => None,
            };
        self.border.scalars.iter().filter_map(row).collect()
    }
}

/// The way down to degree 1.
fn coarsening(mesh: &Mesh, element: Element, dofs: &DofMap) -> Option<Coarsening> {
    matches!(element, Element::Lagrange(2..)).then(|| {
        let (prolongation, points) = dofs.prolongation(mesh);
        Coarsening { prolongation, points: Arc::new(points) }
    })
}

impl Fields for Unknowns<'_> {
    fn count(&self) -> usize {
        self.layout.fields.len()
    }

    fn of_runs(&self, block: usize) -> Vec<usize> {
        self.layout.portions[block].present().collect()
    }

    fn hints(&self, field: usize) -> Hints {
        let (space, domain) = (self.layout.fields[field].space(), self.layout.domain());
        if self.layout.communicator().size() > 1 {
            return Hints::default();
        }
        let of_piece = |&PieceRows { piece, .. }: &PieceRows| {
            coarsening(domain.mesh(piece), space.element(piece)?, space.dof_map(piece))
        };
        Hints {
            coarse: self.portions(field).into_par_iter().map(of_piece).collect(),
            ties: self.ties(field),
            held: self.held(field),
            is_componentwise: self.border.is_componentwise[field],
        }
    }

    fn mass(&self, field: usize) -> Result<Vec<Csr>> {
        let field = &self.layout.fields[field];
        let form = Form::new(Expr::from(field).inner(field.test()), Measure::dx())?;
        let layout = Layout::new(vec![field.clone()])?;
        let assembler = Assembler::new(&form, &layout, Goal::Jacobian)?;
        let mut system = assembler.empty_system(&layout)?;
        assembler.add_to_system(&layout, &mut system, 0.0)?;
        Ok(system.blocks.into_iter().map(|block| block.matrix).collect())
    }

    /// Each cell counts as affine, and its mass is shared as the diagonal is (Hinton, Rock and
    /// Zienkiewicz, 1976).
    fn lumped_mass(&self, field: usize) -> Option<[Vec<f64>; 2]> {
        let (space, mut all) = (self.layout.fields[field].space(), [Vec::new(), Vec::new()]);
        if space.mapping() != Mapping::Identity {
            return None;
        }
        for portion in self.portions(field) {
            let (mesh, dofs) =
                (self.layout.domain().mesh(portion.piece), space.dof_map(portion.piece));
            let mut sums = vec![[0.0; 2]; dofs.count];
            for (cells, block) in mesh.blocks.iter().zip(&dofs.blocks) {
                let rule = Rule::new(cells.cell, 2 * block.element.lagrange.degree);
                let mut shares = vec![[0.0; 2]; block.element.size()];
                let table = block.element.tabulate(&rule.points, 0, [0; 3]);
                for (shapes, weight) in table.chunks(shares.len()).zip(&rule.weights) {
                    for (own, shape) in shares.iter_mut().zip(shapes) {
                        *own = [own[0] + weight * shape, own[1] + weight * shape * shape];
                    }
                }
                let excess =
                    rule.weights.iter().sum::<f64>() / shares.iter().map(|own| own[1]).sum::<f64>();
                for cell in cells.cells() {
                    let [a, b, c] = mesh.map(cell).jacobian(cells.cell.centre());
                    let size = dot(a, cross(b, c)).abs();
                    for (&dof, [load, square]) in block.of(cell).iter().zip(&shares) {
                        let own = &mut sums[dof as usize];
                        *own = [own[0] + size * load, own[1] + size * excess * square];
                    }
                }
            }
            for (k, all) in all.iter_mut().enumerate() {
                all.extend(
                    sums.iter().flat_map(|own| std::iter::repeat_n(own[k], space.block_size())),
                );
            }
        }
        Some(all)
    }

    fn auxiliary_spaces(&self, field: usize) -> Option<[Vec<Subspace>; 2]> {
        let space = self.layout.fields[field].space();
        let of_piece = |&PieceRows { piece, .. }: &PieceRows| {
            let Element::Nedelec(degree) = space.element(piece)? else { return None };
            let (mesh, edges) = (self.layout.domain().mesh(piece), space.dof_map(piece));
            let subspace =
                |degree: usize, components: usize, matrix: fn(&DofMap, &Mesh, &DofMap) -> Csr| {
                    let dofs = DofMap::of_mesh(mesh, Element::Lagrange(degree));
                    Subspace {
                        prolongation: matrix(edges, mesh, &dofs),
                        nodes: FieldRows::new(components, dofs.points(mesh).clone()),
                        coarse: coarsening(mesh, Element::Lagrange(degree), &dofs),
                    }
                };
            Some(rayon::join(
                || subspace(degree, 1, DofMap::gradients),
                || subspace(1, mesh.dimension, DofMap::nodal_vectors),
            ))
        };
        let both: Option<(Vec<_>, Vec<_>)> =
            self.portions(field).into_iter().map(of_piece).collect();
        both.map(Into::into)
    }
}
