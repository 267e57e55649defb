//! Sparse matrices in compressed rows.

use rayon::prelude::*;

/// Compressed rows with sorted columns.
pub type Csr = sprs::CsMatI<f64, u32, usize>;

/// The columns and the values of one row.
#[inline]
pub fn row(matrix: &Csr, row: usize) -> (&[u32], &[f64]) {
    let entries = matrix.indptr().outer_inds_sz(row);
    (&matrix.indices()[entries.clone()], &matrix.data()[entries])
}

/// Where each row of these lengths starts, and where the last ends.
pub fn row_starts(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    let (mut starts, mut end) = (Vec::with_capacity(lengths.size_hint().0 + 1), 0);
    starts.push(0);
    lengths.for_each(|length| {
        end += length;
        starts.push(end);
    });
    starts
}

/// The sum of (row, column, value) entries.
pub fn from_entries(shape: (usize, usize), entries: impl Iterator<Item = (u32, u32, f64)>) -> Csr {
    let mut rows = vec![Vec::<(u32, f64)>::new(); shape.0];
    entries.for_each(|(i, j, value)| rows[i as usize].push((j, value)));
    rows.par_iter_mut().with_min_len(256).for_each(|row| {
        row.sort_by_key(|entry| entry.0);
        row.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0.0 };
            later.0 == first.0
        });
    });
    let (columns, values) = rows.iter().flatten().copied().unzip();
    Csr::new(shape, row_starts(rows.iter().map(Vec::len)), columns, values)
}

pub fn transposed(matrix: &Csr) -> Csr {
    matrix.transpose_view().to_other_storage()
}

/// The sum of (row, column, value) entries, with zeros stored to make its pattern symmetric.
pub fn on_symmetric_pattern(size: usize, entries: impl Iterator<Item = (u32, u32, f64)>) -> Csr {
    from_entries((size, size), entries.flat_map(|(i, j, value)| [(i, j, value), (j, i, 0.0)]))
}

/// For each entry (i, j) of a symmetric pattern, how far along row j the entry (j, i) is.
pub fn mirror(matrix: &Csr) -> Vec<u32> {
    let mut met = vec![0; matrix.rows()];
    let next = |&column: &u32| {
        met[column as usize] += 1;
        met[column as usize] - 1
    };
    matrix.indices().iter().map(next).collect()
}
