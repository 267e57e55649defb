//! Exact copies between equal spaces, whose meshes may have been made, ordered or cut up apart.

use rayon::prelude::*;

use super::{BlockDofs, Field, LastStep, Space};
use crate::element::Element;
use crate::mesh::{CellIndex, PieceCell};

/// How the cells of one space stand to those of an equal one.
enum Likeness {
    /// The two number their dofs alike.
    Identical,
    /// By piece, each cell's place in the other.
    Reordered(Vec<Vec<PieceCell>>),
}

impl Space {
    fn is_numbered_like(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.domain(), other.domain());
        let same = |piece: usize| {
            let lines = |space: &Self| match space.element(piece) {
                Some(Element::Spline { .. }) => {
                    space.domain().mesh(piece).grid.as_ref().map(|grid| grid.lines.clone())
                }
                _ => None,
            };
            self.element(piece) == other.element(piece)
                && self.part_of(piece) == other.part_of(piece)
                && ours.mesh(piece).is_copy_of(theirs.mesh(piece))
                && (!ours.is_partitioned() || ours.origins(piece) == theirs.origins(piece))
                && lines(self) == lines(other)
        };
        ours.pieces().len() == theirs.pieces().len()
            && ours.is_partitioned() == theirs.is_partitioned()
            && (0..ours.pieces().len()).all(same)
    }

    fn element_in(&self, PieceCell { piece, cell }: PieceCell) -> Option<Element> {
        self.element(piece).filter(|_| self.covers_cell(piece, cell))
    }

    /// The same on every rank.
    fn likeness(&self, other: &Self) -> Option<Likeness> {
        let (ours, theirs) = (self.domain(), other.domain());
        if self.block_size() != other.block_size() {
            return None;
        }
        if self.is_numbered_like(other) {
            return Some(Likeness::Identical);
        }
        let [own_cells, other_cells] = [ours, theirs]
            .map(|domain| domain.meshes().iter().map(|mesh| mesh.cell_count()).sum::<usize>());
        let is_shared = |element| other.elements().any(|own| own == element);
        if ours.is(theirs) || own_cells != other_cells || !self.elements().all(is_shared) {
            return None;
        }
        let index = CellIndex::new(theirs.meshes());
        let twin = |own @ PieceCell { piece, cell }| {
            let twin = index.twin_of(ours.mesh(piece), cell)?;
            let is_equal = self.element_in(own) == other.element_in(twin)
                // Splines of other knots are other functions.
                && (self.is_interpolatory(piece) || !self.covers_cell(piece, cell) || {
                    let theirs = other.dof_map(twin.piece).block_of(twin.cell);
                    is_transformed_alike((self.dof_map(piece).block_of(cell), cell), (theirs, twin.cell))
                });
            is_equal.then_some(twin)
        };
        let of_piece = |piece: usize| {
            let cells = (0..ours.mesh(piece).cell_count()).into_par_iter();
            cells.map(|cell| twin(PieceCell { piece, cell })).collect::<Option<Vec<_>>>()
        };
        (0..ours.pieces().len()).map(of_piece).collect::<Option<_>>().map(Likeness::Reordered)
    }
}

/// A cell, with the dofs of its block.
type CellDofs<'a> = (&'a BlockDofs, usize);

fn is_transformed_alike((to, cell): CellDofs, (from, twin): CellDofs) -> bool {
    let (Some(to), Some(from)) = (&to.transformation, &from.transformation) else { return true };
    (0..to.blocks().len()).all(|k| to.matrix(cell, k, false) == from.matrix(twin, k, false))
}

/// Turns the coefficients of the edges and faces that two equal cells orient differently.
fn reorient((to, cell): CellDofs, (from, twin): CellDofs, coefficients: &mut [f64]) {
    let (Some(to), Some(from)) = (&to.transformation, &from.transformation) else { return };
    for (block, dofs) in to.blocks().into_iter().enumerate() {
        let forth = from.matrix(twin, block, false);
        if forth != to.matrix(cell, block, false) {
            let given = faer::ColRef::from_slice(&coefficients[dofs.clone()]);
            let turned = &*to.matrix(cell, block, true) * (&*forth * given);
            coefficients[dofs].iter_mut().zip(turned.iter()).for_each(|(own, new)| *own = *new);
        }
    }
}

impl Field {
    /// Takes the coefficients, the time and the last step of a field in an equal space; at another
    /// `time`, only the coefficients. False if the spaces differ.
    pub(crate) fn take_copy_of(&self, source: &Self, time: f64) -> bool {
        let is_reachable = self.is_reachable() && source.is_reachable();
        let likeness = is_reachable.then(|| self.space().likeness(source.space()));
        let Some(likeness) = likeness.flatten() else { return false };
        let last_step = source.agreed_last_step().filter(|_| time == source.time());
        self.take_values(source, &likeness);
        self.set_time(time);
        if let Some(step) = last_step {
            let before = Self::new(self.space(), self.name());
            before.take_values(&step.before, &likeness);
            self.set_last_step(LastStep { before, ..*step });
        }
        true
    }

    fn take_values(&self, source: &Self, likeness: &Likeness) {
        let (space, width) = (self.space(), self.space().block_size());
        let pieces = self.domain().owned().filter(|&piece| space.covers(piece));
        let Likeness::Reordered(twins) = likeness else {
            return pieces.for_each(|piece| self.set_values(piece, source.values(piece).to_vec()));
        };
        let given = source.gathered();
        for piece in pieces {
            let (mut values, mut local) = (vec![0.0; space.size_on(piece)], Vec::new());
            for (cell, twin) in twins[piece].iter().enumerate() {
                let to = space.dof_map(piece).block_of(cell);
                for copy in (0..width).filter(|_| !to.of(cell).is_empty()) {
                    let from = source.space().dof_map(twin.piece).block_of(twin.cell);
                    let row = |dof: &u32| *dof as usize * width + copy;
                    local.clear();
                    local.extend(from.of(twin.cell).iter().map(|dof| given[twin.piece][row(dof)]));
                    reorient((to, cell), (from, twin.cell), &mut local);
                    to.of(cell).iter().zip(&local).for_each(|(dof, own)| values[row(dof)] = *own);
                }
            }
            self.set_values(piece, values);
        }
    }
}
