//! The inf-sup constant β̃ of the paper, and the refusal of a basis that the meshes cannot carry.

use faer::Mat;
use rayon::prelude::*;

use super::constraint::MomentBlock;
use super::gram::{independent, least_ratio, summed};
use super::{Basis, Constraint, Family, Method};
use crate::base::{Error, Result, error, monitor, text};
use crate::linalg::solve_positive_definite;
use crate::space::Field;

/// Below this β̃ a chosen basis is refused.
const UNSTABLE: f64 = 1e-3;
/// Below this β̃ the solution may be good, but the multiplier is not to be trusted.
const DOUBTFUL: f64 = 0.1;

/// A node, its column in a block, and 1 / √D there.
type Column = (u32, usize, f64);

/// Bₐ D⁻¹ Bᵦᵀ, unless the two blocks share no usable node.
fn lumped_product(
    (a, first): &(&MomentBlock, Vec<Column>),
    (b, second): &(&MomentBlock, Vec<Column>),
) -> Option<Mat<f64>> {
    let partner = |own: &Column| {
        Some([*own, second[second.binary_search_by_key(&own.0, |other| other.0).ok()?]])
    };
    let shared: Vec<[Column; 2]> = first.iter().filter_map(partner).collect();
    let scaled = |block: &MomentBlock, side: usize| {
        Mat::from_fn(block.modes.len(), shared.len(), |i, k| {
            block.moments[(i, shared[k][side].1)] * shared[k][side].2
        })
    };
    (!shared.is_empty()).then(|| scaled(a, 0) * scaled(b, 1).transpose())
}

impl Constraint {
    /// Σ B M⁻¹ Bᵀ over the traces, for the flux's modes.
    fn trace_gram(&self) -> Result<Mat<f64>> {
        let size = self.orders().len();
        let mut gram = Mat::zeros(size, size);
        for (side, trace) in
            (0..2).flat_map(|side| self.traces[side].iter().map(move |trace| (side, trace)))
        {
            let mut moments = Mat::zeros(trace.dofs.len(), size);
            for block in self
                .blocks
                .iter()
                .filter(|b| b.side == side && b.piece == trace.piece && b.modes.end <= size)
            {
                let entries = block.action.as_ref().unwrap_or(&block.moments);
                for (column, &node) in block.dofs.iter().enumerate() {
                    block
                        .modes
                        .clone()
                        .zip(entries.col_as_slice(column))
                        .for_each(|(mode, b)| moments[(trace.position(node), mode)] += b);
                }
            }
            let mut solved = moments.clone();
            solve_positive_definite(&trace.mass(false), &mut solved)?;
            gram += moments.transpose() * solved;
        }
        Ok(summed(self.communicator(), gram))
    }

    /// β̃ for these of the flux's modes: the least of ‖projection on the traces‖ / ‖mode‖.
    pub(super) fn inf_sup(&self, modes: &[usize]) -> Result<f64> {
        let modes: Vec<usize> =
            modes.iter().copied().filter(|&mode| mode < self.orders().len()).collect();
        let own = self.traces.iter().flatten().map(|trace| trace.dofs.len() as f64).sum();
        let nodes = self.communicator().total(own);
        if modes.is_empty() || modes.len() as f64 > nodes {
            return Ok(if modes.is_empty() { f64::INFINITY } else { 0.0 });
        }
        let pick = |all: Mat<f64>| {
            Mat::from_fn(modes.len(), modes.len(), |i, j| all[(modes[i], modes[j])])
        };
        let (gram, mut masses) = (pick(self.trace_gram()?), None);
        if !matches!(self.method, Method::Automatic { .. } | Method::Spectral(_)) {
            // These modes are not orthonormal.
            let (side, size) =
                (super::panel::InterfaceSide::new(&self.interface, 0), self.orders().len());
            let mut mass = Mat::zeros(size, size);
            for (panel, range) in self.flux_panels() {
                let own = panel.gram(&side, |_, sites| Ok(vec![1.0; sites.len()]))?;
                mass.submatrix_mut(range.start, range.start, range.len(), range.len())
                    .copy_from(own);
            }
            masses = Some(pick(mass));
        }
        least_ratio(gram, masses, &self.interface)
    }

    /// Σ B D⁻¹ Bᵀ over the `usable` nodes, with D the diagonal of the mass matrix. It is within a
    /// small factor of the exact form, and far cheaper.
    pub(super) fn lumped_gram(&self, usable: impl Fn(usize, u32) -> bool) -> Mat<f64> {
        let mut gram = Mat::zeros(self.size, self.size);
        let scaled = self.scaled_columns(usable);
        let pairs = scaled.iter().flat_map(|a| scaled.iter().map(move |b| (a, b)));
        let pairs: Vec<_> = pairs
            .filter(|((a, _), (b, _))| {
                (a.side, a.piece) == (b.side, b.piece) && b.modes.start <= a.modes.start
            })
            .collect();
        let products: Vec<_> = pairs.par_iter().map(|(a, b)| lumped_product(a, b)).collect();
        for (((a, _), (b, _)), product) in pairs.into_iter().zip(products) {
            let mut target = gram.get_mut(a.modes.clone(), b.modes.clone());
            product.into_iter().for_each(|product| target += product);
        }
        summed(
            self.communicator(),
            Mat::from_fn(self.size, self.size, |i, j| gram[(i.max(j), i.min(j))]),
        )
    }

    /// For each block, its usable nodes in order.
    pub(super) fn scaled_columns(
        &self,
        usable: impl Fn(usize, u32) -> bool,
    ) -> Vec<(&MomentBlock, Vec<Column>)> {
        self.traces.par_iter().flatten().for_each(|trace| _ = trace.diagonal());
        let columns = |block| {
            let trace = self.trace(block);
            let column = |(column, &node): (usize, &u32)| {
                (node, column, 1.0 / trace.diagonal()[trace.position(node)].sqrt())
            };
            let mut columns: Vec<_> = block
                .dofs
                .iter()
                .enumerate()
                .filter(|(_, node)| usable(block.piece, **node))
                .map(column)
                .collect();
            columns.sort_by_key(|column| column.0);
            (block, columns)
        };
        self.blocks.iter().map(columns).collect()
    }

    /// Refuses a chosen basis that is far too rich, and remarks on one that is nearly so.
    pub(super) fn check(&self, field: &Field, basis: &Basis, modes: usize) -> Result<()> {
        let beta = if modes > self.size {
            0.0
        } else {
            self.inf_sup(&(0..self.size).collect::<Vec<_>>())?
        };
        if beta < UNSTABLE {
            // The ends are often fixed, so the advice must hold without them.
            let ends: Vec<_> = (0..2)
                .flat_map(|side| [0.0, 1.0].map(|s| self.end_node(side, s)))
                .flatten()
                .collect();
            let reason = format!("its inf-sup constant is {}", text::rounded(beta, 2));
            return Err(self.too_rich(
                field,
                basis,
                &self.lumped_gram(|piece, node| !ends.contains(&(piece, node))),
                &reason,
            ));
        }
        if beta < DOUBTFUL {
            monitor::note(format!(
                "`{basis}` is near the limit of the meshes {}: its inf-sup constant is {}, so the \
                 multiplier of `{}` may oscillate",
                self.interface.between(),
                text::rounded(beta, 2),
                field.name()
            ));
        }
        Ok(())
    }

    /// The error for too many modes, with a count that is stable by this Gram matrix.
    pub(super) fn too_rich(
        &self,
        field: &Field,
        basis: &Basis,
        gram: &Mat<f64>,
        reason: &str,
    ) -> Error {
        let (orders, sequence) = (self.orders(), self.sequence());
        let kept =
            independent(gram, &sequence, |mode| if orders[mode] == 0 { 1e-10 } else { 0.25 });
        let first_unstable =
            sequence.iter().find(|mode| !kept.contains(mode)).map(|&mode| orders[mode]);
        let advice = match (
            first_unstable.unwrap_or(orders[sequence[sequence.len() - 1]]).checked_sub(1),
            &basis.family,
        ) {
            (None, _) => "refine the meshes there".to_owned(),
            (Some(order), Family::Own(_)) => {
                format!("keep the first {}, refine the meshes", text::count(order + 1, "mode"))
            }
            (Some(order), _) => format!("use `{}`, refine the meshes", basis.up_to(order)),
        };
        error!(
            "`{basis}` has more modes than `{}` can carry on the interface {}: {reason}",
            field.name(), self.interface.between();
            "{advice}, or let `couple({})` choose; `#{{check: false}}` skips this check",
            field.name()
        )
    }

    /// The node of a side that is nearest to an end of an open curve, if this rank has it.
    pub(super) fn end_node(&self, side: usize, s: f64) -> Option<(usize, u32)> {
        let (contact, domain) = (&self.interface.contact, &self.interface.domain);
        if domain.dimension() == 3 || contact.is_closed() {
            return None;
        }
        let tile = contact.tile_at(side, s);
        let trace = self.traces[side].iter().find(|trace| trace.piece == tile.patch.piece)?;
        let (nodes, shapes) = trace.shapes(
            tile.patch.facet,
            [[tile.local_at(trace.mesh(), s), 0.0, 0.0]].into_iter(),
            0,
        );
        (0..nodes.len())
            .max_by(|&a, &b| shapes[(a, 0)].total_cmp(&shapes[(b, 0)]))
            .map(|best| (trace.piece, nodes[best]))
    }

    /// The same, if the interface ends at a vertex of that side.
    pub fn end_vertex(&self, side: usize, s: f64) -> Option<(usize, u32)> {
        let node = self.end_node(side, s)?;
        let local =
            self.interface.contact.tile_at(side, s).local_at(self.interface.domain.mesh(node.0), s);
        (local.min(1.0 - local) < 1e-9).then_some(node)
    }
}
