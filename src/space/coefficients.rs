//! A field's coefficients on all pieces and ranks, as one list.

use std::sync::Arc;

use super::{Field, Space};
use crate::base::vector::Point;
use crate::base::{Result, ensure, text};

impl Space {
    /// The pieces whose coefficients count: all that it covers, or for a constant the first.
    fn listed_pieces(&self) -> impl Iterator<Item = usize> {
        let covered = (0..self.domain().pieces().len()).filter(|&piece| self.covers(piece));
        covered.take(if self.is_global() { 1 } else { usize::MAX })
    }

    /// The place of each coefficient: its node, or the middle of the entity that it belongs to.
    pub(crate) fn coefficient_points(&self) -> impl Iterator<Item = Point> {
        let nodes = self.listed_pieces().flat_map(|piece| {
            self.dof_map(piece).points(self.domain().mesh(piece)).iter().copied()
        });
        nodes.flat_map(|point| std::iter::repeat_n(point, self.block_size()))
    }
}

impl Field {
    pub(crate) fn ensure_reachable(&self) -> Result<()> {
        ensure!(
            self.is_reachable(),
            "the field `{}` is spread over the ranks, but this run of the sweep is on one alone",
            self.name();
            "make the field inside the sweep's closure"
        );
        Ok(())
    }

    /// The coefficients of every piece, on every rank. They are none where it does not exist.
    pub(crate) fn gathered(&self) -> Vec<Arc<Vec<f64>>> {
        let (domain, communicator) = (self.domain(), self.domain().communicator());
        let of_piece = |piece: usize| {
            let is_here = domain.owns(piece) && self.space().covers(piece);
            let own = if is_here { self.values(piece) } else { Arc::default() };
            match communicator.size() {
                1 => own,
                _ => Arc::new(communicator.gather(own.to_vec()).concat()),
            }
        };
        (0..domain.pieces().len()).map(of_piece).collect()
    }

    /// Piece after piece, and each node's components together.
    pub(crate) fn coefficients(&self) -> Result<Vec<f64>> {
        self.ensure_reachable()?;
        let all = self.gathered();
        Ok(self.space().listed_pieces().flat_map(|piece| all[piece].iter().copied()).collect())
    }

    /// The same coefficients again are no change, and leave the time scheme its history.
    pub(crate) fn set_coefficients(&self, values: &[f64]) -> Result<()> {
        let space = self.space();
        ensure!(
            values.len() == space.size(),
            "`{}` has {}, and was given {}", self.name(), text::count(space.size(), "coefficient"),
            text::count(values.len(), "number");
            "give one for each of its `.points`, or `assign` an expression"
        );
        if self.coefficients()? == values {
            return Ok(());
        }
        let mut start = 0;
        for piece in (0..self.domain().pieces().len()).filter(|&piece| space.covers(piece)) {
            let own = &values[start..][..space.size_on(piece)];
            if self.domain().owns(piece) {
                self.set_values(piece, own.to_vec());
            }
            start += if space.is_global() { 0 } else { own.len() };
        }
        Ok(())
    }
}
