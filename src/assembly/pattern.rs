//! The sparsity pattern of one piece's matrix.

use rayon::prelude::*;

use super::{Layout, PieceRows};
use crate::base::{Result, memory, monitor};
use crate::linalg::{Csr, row_starts};
use crate::mesh::Mesh;
use crate::space::DofMap;

/// Collects distinct numbers and gives them back in order, without sorting each of them.
struct Marks {
    bits: Vec<u64>,
    words: Vec<u32>,
}

impl Marks {
    #[inline]
    fn insert(&mut self, numbers: &[u32]) {
        for &number in numbers {
            let word = &mut self.bits[number as usize / 64];
            if *word == 0 {
                self.words.push(number / 64);
            }
            *word |= 1 << (number % 64);
        }
    }

    #[inline]
    fn drain(&mut self, mut visit: impl FnMut(u32)) {
        self.words.sort_unstable();
        for word in self.words.drain(..) {
            let mut bits = std::mem::take(&mut self.bits[word as usize]);
            while bits != 0 {
                visit(word * 64 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    }
}

/// A matrix of zeros with room for the `coupled` pairs of fields, and for each node's own block.
pub fn empty_matrix(
    layout: &Layout,
    portion: &PieceRows,
    coupled: impl Fn(usize, usize) -> bool + Sync,
) -> Result<Csr> {
    let space = |field: usize| layout.fields[field].space();
    let dof_map = |field: usize| -> &DofMap { space(field).dof_map(portion.piece) };
    ensure_fits(layout, portion, layout.domain().mesh(portion.piece))?;
    let most_nodes = portion.present().map(|field| dof_map(field).count).max().unwrap_or(0);
    let mut parts: Vec<(Vec<u32>, Vec<u32>)> = Vec::new();
    for field in portion.present() {
        let cells = dof_map(field).cells_at_nodes();
        let others: Vec<_> =
            portion.present().filter(|&other| other == field || coupled(field, other)).collect();
        let others: Vec<_> = others
            .into_iter()
            .map(|other| (other, dof_map(other), space(other).components() as u32))
            .collect();
        let rows_of_chunk = |ends: &[usize]| {
            monitor::check_interrupt()?;
            let mut marks = Marks { bits: vec![0; most_nodes.div_ceil(64)], words: Vec::new() };
            let (mut lengths, mut columns) =
                (Vec::new(), Vec::<u32>::with_capacity(16 * (ends[1] - ends[0])));
            for node in ends[0]..ends[1] {
                let start = columns.len();
                for &(other, dof_map, components) in &others {
                    match (coupled(field, other), &dof_map.tables[..]) {
                        (false, _) => marks.insert(&[node as u32]),
                        (true, [table]) => cells
                            .of(node)
                            .iter()
                            .for_each(|&cell| marks.insert(table.of(cell as usize))),
                        (true, _) => cells.of(node).iter().for_each(|&c| {
                            marks.insert(dof_map.table_of(c as usize).of(c as usize))
                        }),
                    }
                    let first = portion.fields[other].start as u32;
                    marks.drain(|node| {
                        (0..components).for_each(|k| columns.push(first + node * components + k))
                    });
                }
                let row = start..columns.len();
                (1..space(field).components())
                    .for_each(|_| columns.extend_from_within(row.clone()));
                lengths.extend(std::iter::repeat_n(row.len() as u32, space(field).components()));
            }
            Ok((lengths, columns))
        };
        parts.extend(
            dof_map(field)
                .chunk_starts
                .par_windows(2)
                .map(rows_of_chunk)
                .collect::<Result<Vec<_>>>()?,
        );
    }
    let starts = row_starts(parts.iter().flat_map(|part| &part.0).map(|&length| length as usize));
    let entries = starts[portion.rows.len()];
    let mut columns = vec![0; entries];
    let mut rest = columns.as_mut_slice();
    let targets: Vec<&mut [u32]> =
        parts.iter().filter_map(|part| rest.split_off_mut(..part.1.len())).collect();
    targets.into_par_iter().zip(parts).for_each(|(target, part)| target.copy_from_slice(&part.1));
    let size = portion.rows.len();
    // SAFETY: `starts` rises from 0 to `entries`, and `Marks::drain` gave each row distinct, ascending
    // columns below `size`. Checking that again would cost a quarter of this function's time.
    Ok(unsafe { Csr::new_unchecked(sprs::CSR, (size, size), starts, columns, vec![0.0; entries]) })
}

fn ensure_fits(layout: &Layout, portion: &PieceRows, mesh: &Mesh) -> Result<()> {
    let entries = mesh.blocks.iter().enumerate().map(|(index, block)| {
        let spaces = portion.present().map(|field| layout.fields[field].space());
        let rows: usize = spaces
            .map(|s| s.dof_map(portion.piece).tables[index].basis.size() * s.components())
            .sum();
        // Cells of low degree share about half of their entries with neighbours.
        block.count() as f64 * (rows * rows) as f64 * 0.5
    });
    memory::ensure_fits(
        entries.sum::<f64>() * 12.0,
        format!("the matrix for {} unknowns", portion.rows.len()),
    )
}
