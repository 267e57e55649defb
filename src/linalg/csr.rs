//! Sparse matrices in compressed rows.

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
    let (mut starts, mut end) = (vec![0], 0);
    lengths.for_each(|length| {
        end += length;
        starts.push(end);
    });
    starts
}

/// The sum of (row, column, value) entries, with zeros stored to make its pattern symmetric.
pub fn on_symmetric_pattern(size: usize, entries: impl Iterator<Item = (u32, u32, f64)>) -> Csr {
    let mut triplets = sprs::TriMatI::<f64, u32>::new((size, size));
    for (i, j, value) in entries {
        triplets.add_triplet(i as usize, j as usize, value);
        triplets.add_triplet(j as usize, i as usize, 0.0);
    }
    triplets.to_csr()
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
