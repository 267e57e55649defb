//! Adds cells' tensors to a piece's vector or matrix, from many threads and in a fixed order.

use super::job::{FieldSide, Job};
use super::lanes::{Lanes, dispatched};
use super::{Layout, PieceRows};
use crate::space::BlockDofs;

/// What one chunk of cells may write: for each field, the entries of the dofs that it owns.
/// Entries that an earlier chunk owns are kept for later.
#[derive(Default)]
pub struct ChunkEntries<'a> {
    parts: Vec<(usize, &'a mut [f64])>,
    pub spill: Vec<(usize, f64)>,
}

/// Splits a piece's entries among its chunks. `start` gives a row's first entry.
pub fn shares<'a>(
    layout: &Layout,
    portion: &PieceRows,
    mut entries: &'a mut [f64],
    start: impl Fn(usize) -> usize,
) -> Vec<ChunkEntries<'a>> {
    let chunks = crate::space::chunks(layout.domain().mesh(portion.piece)).len();
    let mut shares: Vec<ChunkEntries> = (0..chunks).map(|_| ChunkEntries::default()).collect();
    for (field, rows) in layout.fields.iter().zip(&portion.fields) {
        for (chunk, share) in shares.iter_mut().enumerate() {
            let first_entry = |chunk: usize| match rows.is_empty() {
                true => 0,
                false => start(
                    rows.start
                        + field.space().dof_map(portion.piece).chunk_starts[chunk]
                            * field.space().block_size(),
                ),
            };
            let part = entries.split_off_mut(..first_entry(chunk + 1) - first_entry(chunk));
            share.parts.push((first_entry(chunk), part.unwrap_or_default()));
        }
    }
    shares
}

/// One unknown on one side of a job's cells.
#[derive(Clone, Copy)]
pub struct LocalDofs<'a> {
    pub field: usize,
    /// 0 or 1.
    pub side: usize,
    pub dofs: &'a BlockDofs,
    pub copies: usize,
    /// Its first row in the job's piece, and in a cell's tensor.
    pub row: usize,
    pub local: usize,
}

impl<'a> LocalDofs<'a> {
    pub fn new(job: &'a Job, rows: &PieceRows, (field, side): FieldSide) -> Self {
        let (space, starts) = &job.layout.fields[field];
        Self {
            field,
            side: side.index(),
            dofs: job.kernel.source.dofs(space, side),
            copies: space.block_size(),
            row: rows.fields[field].start,
            local: starts[side.index()],
        }
    }

    fn local_rows(&self) -> std::ops::Range<usize> {
        self.local..self.local + self.copies * self.dofs.element.size()
    }
}

impl ChunkEntries<'_> {
    pub fn add_vector(&mut self, test: LocalDofs, cells: [&[usize]; 2], tensor: &[Lanes]) {
        let (start, part) = &mut self.parts[test.field];
        for (copy, tensor) in tensor[test.local_rows()].chunks(test.dofs.element.size()).enumerate()
        {
            for (lane, &cell) in cells[test.side].iter().enumerate() {
                for (&dof, values) in test.dofs.of(cell).iter().zip(tensor) {
                    let row = test.row + dof as usize * test.copies + copy;
                    match row.checked_sub(*start) {
                        Some(own) => part[own] += values.0[lane],
                        None => self.spill.push((row, values.0[lane])),
                    }
                }
            }
        }
    }
}

/// Finds where each of eight columns stands in a row. On a short row, comparing every entry with
/// all eight at once beats bisection, because nothing waits for a load.
#[inline(always)]
fn locate(row: &[u32], columns: &[u32; 8]) -> [u32; 8] {
    let mut places = [0u32; 8];
    if row.len() > 96 {
        // All eight are bisected together, so that their loads overlap.
        let mut size = row.len() as u32;
        while size > 1 {
            let half = size / 2;
            for (place, &column) in places.iter_mut().zip(columns) {
                *place += half * u32::from(row[(*place + half) as usize] <= column);
            }
            size -= half;
        }
        return places;
    }
    for &own in row {
        for (place, &column) in places.iter_mut().zip(columns) {
            *place += u32::from((own as i32) < column as i32);
        }
    }
    places
}

dispatched! {
    /// `tensor` has `stride` columns, and `pattern` is the matrix's row starts and columns.
    pub fn add_matrix<'a, 's>(
        _simd,
        share: &'a mut ChunkEntries<'s>,
        pair: [LocalDofs<'a>; 2],
        cells: [&'a [usize]; 2],
        tensor: (&'a [Lanes], usize),
        pattern: (&'a [usize], &'a [u32]),
    ) -> () {
        let ([test, trial], (tensor, stride)) = (pair, tensor);
        let (start, part) = &mut share.parts[test.field];
        let (height, width) = (test.dofs.element.size(), trial.dofs.element.size());
        let (mut columns, mut places) =
            (vec![[0; 8]; width.div_ceil(8)], vec![[0; 8]; width.div_ceil(8)]);
        for (lane, &cell) in cells[test.side].iter().enumerate() {
            for (column, &dof) in columns.as_flattened_mut().iter_mut().zip(trial.dofs.of(cells[trial.side][lane]))
            {
                *column = (trial.row + dof as usize * trial.copies) as u32;
            }
            for (i, &dof) in test.dofs.of(cell).iter().enumerate() {
                let row = test.row + dof as usize * test.copies;
                let (from, to) = (pattern.0[row], pattern.0[row + 1]);
                if test.copies * trial.copies == 1 && from >= *start {
                    // The commonest case, whose rows are so short that the loops below would cost more.
                    let (row, entries) = (&pattern.1[from..to], &mut part[from - *start..to - *start]);
                    let values = &tensor[(test.local + i) * stride + trial.local..][..width];
                    for (columns, values) in columns.iter().zip(values.chunks(8)) {
                        for (&place, value) in locate(row, columns).iter().zip(values) {
                            entries[place as usize] += value.0[lane];
                        }
                    }
                    continue;
                }
                for (places, columns) in places.iter_mut().zip(&columns) {
                    *places = locate(&pattern.1[from..to], columns);
                }
                for c in 0..test.copies {
                    for d in 0..trial.copies {
                        let values = &tensor
                            [(test.local + c * height + i) * stride + trial.local + d * width..]
                            [..width];
                        let (first, entries) =
                            (pattern.0[row + c] + d, places.as_flattened().iter().zip(values));
                        match first.checked_sub(*start) {
                            Some(own) => entries.for_each(|(&place, value)| {
                                part[own + place as usize] += value.0[lane]
                            }),
                            None => share
                                .spill
                                .extend(entries.map(|(&place, value)| {
                                    (first + place as usize, value.0[lane])
                                })),
                        }
                    }
                }
            }
        }
    }
}

dispatched! {
    /// Whether the part of the tensors for two unknowns mirrors the part for the two exchanged.
    pub fn mirrors<'a>(
        simd,
        pair: [LocalDofs<'a>; 2],
        tensor: &'a [Lanes],
        stride: usize,
    ) -> bool {
        let mut excess = Lanes::ZERO;
        for i in pair[0].local_rows() {
            for j in pair[1].local_rows().filter(|&j| pair[0].local != pair[1].local || j <= i) {
                let (a, b) = (&tensor[i * stride + j].0, &tensor[j * stride + i].0);
                excess.add_scaled(
                    simd,
                    1.0,
                    &Lanes::from_fn(|l| (a[l] - b[l]).abs() - 1e-13 * a[l].abs()),
                );
            }
        }
        excess.0.iter().all(|&excess| excess <= 0.0)
    }
}
