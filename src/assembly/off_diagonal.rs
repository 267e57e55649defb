//! What integrals between two pieces need beyond each piece's own data: the neighbour's
//! coefficients, and the blocks of the matrix that join the two.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use sprs::TriMatI;

use super::Layout;
use super::lanes::Lanes;
use super::scatter::LocalDofs;
use crate::linalg::{Link, System};
use crate::mesh::{Domain, FacetPair};
use crate::space::Field;

/// The cells whose coefficients another rank needs. It is the same on every rank.
#[derive(Default)]
pub struct Halo {
    fields: Vec<Field>,
    /// By piece.
    cells: BTreeMap<usize, BTreeSet<usize>>,
    /// The other ranks' pieces that this one needs.
    needed: BTreeSet<usize>,
}

impl Halo {
    pub fn add(&mut self, domain: &Domain, fields: &[Field], pairs: &[FacetPair]) {
        let pieces = pairs[0].sides.map(|side| side.0);
        let [first, second] = pieces.map(|piece| domain.pieces()[piece].owner);
        if first == second || domain.communicator().size() == 1 {
            return;
        }
        for field in fields {
            let is_new = !self.fields.iter().any(|known| known.is(field));
            self.fields.extend(is_new.then(|| field.clone()));
        }
        for (side, piece) in pieces.into_iter().enumerate() {
            self.cells
                .entry(piece)
                .or_default()
                .extend(pairs.iter().map(|pair| pair.cell(side).cell));
            self.needed.extend(domain.owns(pieces[1 - side]).then_some(piece));
        }
    }

    /// Gives the fields their present coefficients in those cells.
    pub fn exchange(&self, domain: &Domain) {
        for field in &self.fields {
            let (space, mut packed) = (field.space(), Vec::new());
            let covered = || self.cells.iter().filter(|(piece, _)| space.covers(**piece));
            let rows = |piece: usize, cells: &BTreeSet<usize>| -> Vec<usize> {
                let dofs =
                    cells.iter().flat_map(|&cell| space.dof_map(piece).block_of(cell).of(cell));
                dofs.flat_map(|&dof| {
                    (0..space.block_size()).map(move |k| dof as usize * space.block_size() + k)
                })
                .collect()
            };
            for (&piece, cells) in covered().filter(|(piece, _)| domain.owns(**piece)) {
                let (values, rows) = (field.values(piece), rows(piece, cells));
                packed.extend([piece as f64, rows.len() as f64]);
                packed.extend(rows.into_iter().map(|row| values[row]));
            }
            let all = domain.communicator().gather(packed).concat();
            let mut rest = &all[..];
            while let [piece, count, tail @ ..] = rest {
                let (piece, own) = (*piece as usize, &tail[..*count as usize]);
                if self.needed.contains(&piece) {
                    let mut values = vec![0.0; space.size_on(piece)];
                    rows(piece, &self.cells[&piece])
                        .into_iter()
                        .zip(own)
                        .for_each(|(row, &value)| values[row] = value);
                    field.set_values(piece, values);
                }
                rest = &tail[own.len()..];
            }
        }
    }
}

/// A coefficient of a neighbour: its piece, its field, and its number there.
type Ghost = [u32; 3];

/// For a row of one piece and a ghost: the entry in that row, and the one in that column.
#[derive(Default)]
pub struct Entries(FxHashMap<(Ghost, u32), [f64; 2]>);

impl Entries {
    /// Adds the parts of the tensors that join `own` to `other`, which is in the piece `neighbour`.
    pub fn add(
        &mut self,
        [own, other]: [LocalDofs; 2],
        neighbour: usize,
        cells: [&[usize]; 2],
        (tensor, stride): (&[Lanes], usize),
    ) {
        // Each coefficient's number in its field, and its row in the tensor.
        let rows = |side: LocalDofs, lane: usize| -> Vec<(usize, usize)> {
            let dofs = side.dofs.of(cells[side.side][lane]);
            let of_copy = |k: usize| {
                let row = move |(i, &dof): (usize, &u32)| {
                    (dof as usize * side.copies + k, side.local + k * dofs.len() + i)
                };
                dofs.iter().enumerate().map(row)
            };
            (0..side.copies).flat_map(of_copy).collect()
        };
        for lane in 0..cells[0].len() {
            let columns = rows(other, lane);
            for (row, i) in rows(own, lane) {
                for &(column, j) in &columns {
                    let ghost = [neighbour, other.field, column].map(|number| number as u32);
                    let entry = self.0.entry((ghost, (own.row + row) as u32)).or_default();
                    entry[0] += tensor[i * stride + j].0[lane];
                    entry[1] += tensor[j * stride + i].0[lane];
                }
            }
        }
    }
}

/// Gives a system its off-diagonal blocks, from the entries of each chunk of each of its pieces.
/// Entries that are zero stay, so the pattern is the same at every assembly.
pub fn install(system: &mut System, layout: &Layout, entries: Vec<Vec<Entries>>) {
    let sorted = |chunks: Vec<Entries>| {
        let mut all: Vec<_> = chunks.into_iter().flat_map(|chunk| chunk.0).collect();
        all.sort_by_key(|entry| entry.0);
        all
    };
    let entries: Vec<_> = entries.into_iter().map(sorted).collect();
    let by_ghost = |block: usize| entries[block].chunk_by(|a, b| a.0.0 == b.0.0);
    let own: Vec<Ghost> = (0..entries.len()).flat_map(by_ghost).map(|same| same[0].0.0).collect();
    let communicator = layout.communicator();
    let ghosts = communicator.gather(own);
    let mut first: usize = ghosts[..communicator.rank()].iter().map(Vec::len).sum();
    for (number, block) in system.blocks.iter_mut().enumerate() {
        let mut rows: Vec<u32> = entries[number].iter().map(|entry| entry.0.1).collect();
        rows.sort_unstable();
        rows.dedup();
        let count = by_ghost(number).count();
        let [action, constraint] = [0, 1].map(|kind| {
            let mut matrix = TriMatI::<f64, u32>::new((rows.len(), count));
            for (column, same) in by_ghost(number).enumerate() {
                for ((_, row), values) in same {
                    matrix.add_triplet(rows.partition_point(|own| own < row), column, values[kind]);
                }
            }
            matrix.to_csr()
        });
        let link =
            (count > 0).then(|| Link::sparse(first..first + count, rows, constraint, Some(action)));
        (block.off_diagonal, block.ghosted) = (link.into_iter().collect(), Vec::new());
        first += count;
    }
    let ghosts = ghosts.concat();
    system.ghosts = ghosts.len();
    for (ghost, [piece, field, row]) in (0..).zip(ghosts) {
        if let Some(block) = layout.portion_of(piece as usize) {
            let start = layout.portions[block].fields[field as usize].start;
            system.blocks[block].ghosted.push((start as u32 + row, ghost));
        }
    }
}
