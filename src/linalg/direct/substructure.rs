//! Divides the unknowns between the blocks' interiors and the interface system.
//!
//! This is substructuring (Przemieniecki, AIAA Journal 1, 1963). A free row that a ghost copies is
//! *shared*: its block does not eliminate it, and it joins the multipliers as an unknown of the
//! interface. Every off-diagonal entry has a shared row or column, so the interiors meet only
//! there. The matrix is merely permuted, and keeps its symmetry, inertia and condition.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::base::Communicator;
use crate::linalg::csr::on_symmetric_pattern;
use crate::linalg::{Csr, DiagonalBlock, Link, NONE, System, row, row_starts};

/// The numbering of the interface: the multipliers, then each block's shared rows, rank by rank.
pub struct Interface {
    pub communicator: Communicator,
    /// The number of this rank's first block among those of all ranks.
    pub first_block: usize,
    /// For the blocks of all ranks, where their shared rows start; and where the last end.
    starts: Vec<usize>,
    /// For this rank's blocks, the shared rows in increasing order.
    shared: Vec<Vec<u32>>,
    /// The same rows, as places in a vector.
    places: Vec<usize>,
    /// The unknown that each ghost copies, or `NONE` if that row is fixed.
    of_ghost: Vec<u32>,
}

/// A block, with all that joins its interior to the interface.
pub struct Substructure<'a> {
    pub block: &'a DiagonalBlock,
    shared: &'a [u32],
    /// To the shared rows of this block and of others.
    to_shared: Vec<Link>,
}

/// A row of a block and an unknown of the interface, with the entry in that unknown's equation
/// and the entry in the row's.
type Coupling = (u32, u32, [f64; 2]);

impl Interface {
    pub fn new(system: &System) -> Self {
        let communicator = system.communicator;
        let shared: Vec<Vec<u32>> = system.blocks.iter().map(shared_rows).collect();
        let counts = communicator.gather(shared.iter().map(Vec::len).collect());
        let first_block = counts[..communicator.rank()].iter().map(Vec::len).sum();
        let mut starts = row_starts(counts.into_iter().flatten());
        starts.iter_mut().for_each(|start| *start += system.multipliers);

        let (mut places, mut copies) = (Vec::new(), Vec::new());
        for (((block, rows), shared), start) in
            system.block_rows().zip(&shared).zip(&starts[first_block..])
        {
            places.extend(shared.iter().map(|&row| rows.start + row as usize));
            copies.extend(block.ghosted.iter().filter_map(|(row, ghost)| {
                Some([*ghost, (start + shared.binary_search(row).ok()?) as u32])
            }));
        }
        let mut of_ghost = vec![NONE; system.ghosts];
        if system.ghosts > 0 {
            let copies = communicator.gather(copies).into_iter().flatten();
            copies.for_each(|[ghost, unknown]| of_ghost[ghost as usize] = unknown);
        }
        Self { communicator, first_block, starts, shared, places, of_ghost }
    }

    pub fn size(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    fn multipliers(&self) -> usize {
        self.starts[0]
    }

    /// The interface's entries of a vector in the system's layout, the same on all ranks.
    pub fn gather(&self, x: &[f64]) -> Vec<f64> {
        let mut values = x[x.len() - self.multipliers()..].to_vec();
        if self.size() > self.multipliers() {
            let own = self.places.iter().map(|&place| x[place]).collect();
            values.extend(self.communicator.gather(own).into_iter().flatten());
        }
        values
    }

    /// Puts such entries back.
    pub fn scatter(&self, values: &[f64], x: &mut [f64]) {
        let first = x.len() - self.multipliers();
        x[first..].copy_from_slice(&values[..self.multipliers()]);
        let own = &values[self.starts[self.first_block]..];
        self.places.iter().zip(own).for_each(|(&place, &value)| x[place] = value);
    }

    /// This rank's substructures, and the entries among the interface's unknowns from all ranks.
    /// Their patterns depend on no value.
    pub fn split<'a>(&'a self, system: &'a System) -> (Vec<Substructure<'a>>, Csr) {
        let (mut parts, mut corner) = (Vec::new(), Vec::new());
        for ((block, shared), &start) in
            system.blocks.iter().zip(&self.shared).zip(&self.starts[self.first_block..])
        {
            let couplings = self.couplings(block, shared, start, &mut corner);
            let to_shared = self.links(couplings, system.symmetric);
            parts.push(Substructure { block, shared, to_shared });
        }
        let (mut indices, mut values): (Vec<[u32; 2]>, Vec<f64>) = corner.into_iter().unzip();
        if self.size() > self.multipliers() {
            indices = self.communicator.gather(indices).concat();
            values = self.communicator.gather(values).concat();
        }
        let entries = indices.into_iter().zip(values).map(|([i, j], value)| (i, j, value));
        (parts, on_symmetric_pattern(self.size(), system.corner.iter().copied().chain(entries)))
    }

    /// The entries between a block's interior and all shared rows. Those that its own `shared`
    /// rows, numbered from `start`, have within the interface go to `corner`.
    fn couplings(
        &self,
        block: &DiagonalBlock,
        shared: &[u32],
        start: usize,
        corner: &mut Vec<([u32; 2], f64)>,
    ) -> Vec<Coupling> {
        let unknown_of =
            |row: usize| shared.binary_search(&(row as u32)).ok().map(|k| (start + k) as u32);
        let mut couplings = Vec::new();
        for (unknown, &i) in (start as u32..).zip(shared) {
            let (columns, values) = row(&block.matrix, i as usize);
            for (&j, &value) in columns.iter().zip(values) {
                if let Some(other) = unknown_of(j as usize) {
                    corner.push(([unknown, other], value));
                } else if !block.fixed[j as usize] {
                    let opposite = block.matrix.get(j as usize, i as usize).map_or(0.0, |a| *a);
                    couplings.push((j, unknown, [value, opposite]));
                }
            }
        }
        let mut add_pair = |own: u32, other: u32, [b, c]: [f64; 2]| {
            corner.extend([([other, own], b), ([own, other], c)]);
        };
        for link in &block.links {
            for (column, own) in link.columns().filter_map(|(k, row)| Some((k, unknown_of(row)?))) {
                for (mode, pair) in link.pairs(column) {
                    add_pair(own, (link.multipliers.start + mode) as u32, pair);
                }
            }
        }
        for (row, ghost, pair) in block.off_diagonal_entries() {
            match (unknown_of(row), self.of_ghost[ghost]) {
                (_, NONE) => {}
                (Some(own), other) => add_pair(own, other, pair),
                (None, other) => couplings.push((row as u32, other, pair)),
            }
        }
        couplings
    }

    /// One link for each block that owns some of the unknowns, which keeps the ranges short.
    fn links(&self, couplings: Vec<Coupling>, symmetric: bool) -> Vec<Link> {
        let mut by_owner: BTreeMap<usize, Vec<Coupling>> = BTreeMap::new();
        for coupling in couplings {
            let owner = self.starts.partition_point(|&start| start <= coupling.1 as usize) - 1;
            by_owner.entry(owner).or_default().push(coupling);
        }
        let link = |(owner, couplings): (usize, _)| {
            sparse_link(self.starts[owner]..self.starts[owner + 1], couplings, symmetric)
        };
        by_owner.into_iter().map(link).collect()
    }
}

impl Substructure<'_> {
    /// Their `multipliers` count the interface's unknowns.
    pub fn links(&self) -> impl Iterator<Item = &Link> {
        self.block.links.iter().chain(&self.to_shared)
    }

    /// Whether each row is the block's to eliminate.
    pub fn interior(&self) -> Vec<bool> {
        let mut is_interior: Vec<bool> = self.block.fixed.iter().map(|fixed| !fixed).collect();
        self.shared.iter().for_each(|&row| is_interior[row as usize] = false);
        is_interior
    }

    /// The interface's unknowns that reach the interior, in increasing order.
    pub fn reached(&self) -> Vec<u32> {
        let mut all = Vec::new();
        for link in self.links() {
            let columns = link.free_columns(&self.block.fixed);
            let columns =
                columns.filter(|&(_, row)| self.shared.binary_search(&(row as u32)).is_err());
            // A dense link's columns all have the same modes.
            for (column, _) in columns.take(if link.is_dense() { 1 } else { usize::MAX }) {
                let entries = link.constraint(column).entries();
                all.extend(entries.map(|(mode, _)| (link.multipliers.start + mode) as u32));
            }
        }
        all.sort_unstable();
        all.dedup();
        all
    }
}

fn shared_rows(block: &DiagonalBlock) -> Vec<u32> {
    let copied = block.ghosted.iter().map(|&(row, _)| row);
    let mut rows: Vec<u32> = copied.filter(|&row| !block.fixed[row as usize]).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

fn sparse_link(unknowns: Range<usize>, mut couplings: Vec<Coupling>, symmetric: bool) -> Link {
    couplings.sort_by_key(|&(row, unknown, _)| (row, unknown));
    couplings.dedup_by(|next, kept| {
        let is_repeated = (next.0, next.1) == (kept.0, kept.1);
        if is_repeated {
            kept.2 = [kept.2[0] + next.2[0], kept.2[1] + next.2[1]];
        }
        is_repeated
    });
    let by_row = || couplings.chunk_by(|a, b| a.0 == b.0);
    let rows: Vec<u32> = by_row().map(|same| same[0].0).collect();
    let matrix = |side: usize| {
        let (modes, values) = couplings
            .iter()
            .map(|&(_, unknown, pair)| (unknown - unknowns.start as u32, pair[side]))
            .unzip();
        Csr::new((rows.len(), unknowns.len()), row_starts(by_row().map(<[_]>::len)), modes, values)
    };
    let (constraint, action) = (matrix(0), (!symmetric).then(|| matrix(1)));
    Link::sparse(unknowns, rows, constraint, action)
}
