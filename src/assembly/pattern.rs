//! The sparsity pattern of one piece's matrix.

use rayon::prelude::*;

use super::job::Job;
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

/// The columns of some consecutive dofs, which all the copies of each share.
struct DofRows {
    lengths: Vec<u32>,
    columns: Vec<u32>,
    copies: usize,
}

impl DofRows {
    fn write(&self, mut target: &mut [u32]) {
        if self.copies == 1 {
            return target.copy_from_slice(&self.columns);
        }
        let mut rest = &self.columns[..];
        for row in self.lengths.iter().filter_map(|&length| rest.split_off(..length as usize)) {
            let copies = (0..self.copies).filter_map(|_| target.split_off_mut(..row.len()));
            copies.for_each(|own| own.copy_from_slice(row));
        }
    }
}

/// Which entries the jobs of a piece add to. Both relations are symmetric.
struct Stencil {
    /// `[field][field]`: within a cell, and between neighbouring cells.
    coupled: Vec<Vec<[bool; 2]>>,
    /// Each cell's neighbours across the facets that couple, in `neighbours[starts[cell]..]`.
    starts: Vec<usize>,
    neighbours: Vec<u32>,
}

impl Stencil {
    fn new(jobs: &[Job], fields: usize, mesh: &Mesh) -> Self {
        let (mut coupled, mut pairs) = (vec![vec![[false; 2]; fields]; fields], Vec::new());
        for job in jobs {
            let mut crosses = false;
            for [(a, test), (b, trial)] in job.block_pairs() {
                if job.owns(test) && job.owns(trial) {
                    let kind = usize::from(test != trial);
                    (coupled[a][b][kind], coupled[b][a][kind]) = (true, true);
                    crosses |= test != trial;
                }
            }
            let cells = job.facet_pairs().iter().map(|pair| pair.sides.map(|side| side.1.cell));
            pairs.extend(cells.filter(|_| crosses).flat_map(|[a, b]| [(a, b), (b, a)]));
        }
        pairs.par_sort_unstable();
        pairs.dedup();
        let mut lengths = vec![0; if pairs.is_empty() { 0 } else { mesh.cell_count() }];
        pairs.iter().for_each(|pair| lengths[pair.0 as usize] += 1);
        let neighbours = pairs.into_iter().map(|pair| pair.1).collect();
        Self { coupled, starts: row_starts(lengths.into_iter()), neighbours }
    }

    fn around(&self, cell: u32) -> &[u32] {
        &self.neighbours[self.starts[cell as usize]..self.starts[cell as usize + 1]]
    }
}

/// A matrix of zeros with room for what a piece's jobs add, and for each dof's own block.
pub fn empty_matrix(layout: &Layout, portion: &PieceRows, jobs: &[Job]) -> Result<Csr> {
    let space = |field: usize| layout.fields[field].space();
    let dof_map = |field: usize| -> &DofMap { space(field).dof_map(portion.piece) };
    let mesh = layout.domain().mesh(portion.piece);
    let stencil = Stencil::new(jobs, layout.fields.len(), mesh);
    ensure_fits(layout, portion, mesh, stencil.neighbours.len())?;
    let most_dofs = portion.present().map(|field| dof_map(field).count).max().unwrap_or(0);
    let mut parts: Vec<DofRows> = Vec::new();
    for field in portion.present() {
        let (cells, coupled) = (dof_map(field).cells_at_dofs(), &stencil.coupled[field]);
        let others =
            portion.present().filter(|&other| other == field || coupled[other] != [false; 2]);
        let others: Vec<_> =
            others.map(|other| (other, dof_map(other), space(other).block_size() as u32)).collect();
        let rows_of_chunk = |ends: &[usize]| {
            monitor::check_interrupt()?;
            let mut marks = Marks { bits: vec![0; most_dofs.div_ceil(64)], words: Vec::new() };
            let (mut lengths, mut columns) =
                (Vec::new(), Vec::<u32>::with_capacity(16 * (ends[1] - ends[0])));
            for dof in ends[0]..ends[1] {
                let start = columns.len();
                for &(other, dof_map, copies) in &others {
                    let of_cell = |cell: &u32| dof_map.block_of(*cell as usize).of(*cell as usize);
                    match (coupled[other][0], &dof_map.blocks[..]) {
                        (false, _) => marks.insert(&[dof as u32][..usize::from(other == field)]),
                        (true, [block]) => cells
                            .of(dof)
                            .iter()
                            .for_each(|&cell| marks.insert(block.of(cell as usize))),
                        (true, _) => {
                            cells.of(dof).iter().for_each(|cell| marks.insert(of_cell(cell)))
                        }
                    }
                    if coupled[other][1] {
                        let around = cells.of(dof).iter().flat_map(|&cell| stencil.around(cell));
                        around.for_each(|cell| marks.insert(of_cell(cell)));
                    }
                    let first = portion.fields[other].start as u32;
                    match copies {
                        1 => marks.drain(|dof| columns.push(first + dof)),
                        _ => marks.drain(|dof| {
                            columns.extend(first + dof * copies..first + (dof + 1) * copies)
                        }),
                    }
                }
                lengths.push((columns.len() - start) as u32);
            }
            Ok(DofRows { lengths, columns, copies: space(field).block_size() })
        };
        parts.extend(
            dof_map(field)
                .chunk_starts
                .par_windows(2)
                .map(rows_of_chunk)
                .collect::<Result<Vec<_>>>()?,
        );
    }
    let mut starts = Vec::with_capacity(portion.rows.len() + 1);
    starts.push(0);
    let mut end = 0;
    for (&length, copies) in
        parts.iter().flat_map(|part| part.lengths.iter().map(|own| (own, part.copies)))
    {
        for _ in 0..copies {
            end += length as usize;
            starts.push(end);
        }
    }
    let entries = starts[portion.rows.len()];
    let mut columns = vec![0; entries];
    let mut rest = columns.as_mut_slice();
    let targets: Vec<&mut [u32]> = parts
        .iter()
        .filter_map(|part| rest.split_off_mut(..part.columns.len() * part.copies))
        .collect();
    targets.into_par_iter().zip(parts).for_each(|(target, part)| part.write(target));
    let size = portion.rows.len();
    // SAFETY: `starts` rises from 0 to `entries`, and `Marks::drain` gave each row distinct, ascending
    // columns below `size`. Checking that again would cost a quarter of this function's time.
    Ok(unsafe { Csr::new_unchecked(sprs::CSR, (size, size), starts, columns, vec![0.0; entries]) })
}

fn ensure_fits(layout: &Layout, portion: &PieceRows, mesh: &Mesh, neighbours: usize) -> Result<()> {
    let entries = mesh.blocks.iter().enumerate().map(|(index, block)| {
        let spaces = portion.present().map(|field| layout.fields[field].space());
        let rows: usize = spaces
            .map(|s| s.dof_map(portion.piece).blocks[index].element.size() * s.block_size())
            .sum();
        // Cells of low degree share about half of their entries with neighbours.
        block.count() as f64
            * (rows * rows) as f64
            * (0.5 + neighbours as f64 / mesh.cell_count() as f64)
    });
    memory::ensure_fits(
        entries.sum::<f64>() * 12.0,
        format!("the matrix for {} unknowns", portion.rows.len()),
    )
}
