//! Matrices and vectors in the Matrix Market format, with every digit.

use std::path::Path;

use super::write_atomically;
use crate::base::{Result, monitor, text};
use crate::linalg::Csr;

pub fn write_matrix(path: &Path, matrix: &Csr) -> Result<()> {
    let entries = || matrix.iter().filter(|(value, _)| **value != 0.0);
    write_atomically(path, |file| {
        writeln!(file, "%%MatrixMarket matrix coordinate real general")?;
        writeln!(file, "{} {} {}", matrix.rows(), matrix.cols(), entries().count())?;
        entries().try_for_each(|(&value, (row, column))| {
            monitor::check_interrupt()?;
            Ok(writeln!(file, "{} {} {}", row + 1, column + 1, text::real(value))?)
        })
    })
}

pub fn write_vector(path: &Path, vector: &[f64]) -> Result<()> {
    write_atomically(path, |file| {
        writeln!(file, "%%MatrixMarket matrix array real general\n{} 1", vector.len())?;
        vector.iter().try_for_each(|&value| Ok(writeln!(file, "{}", text::real(value))?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_reader_gets_the_same_matrix() {
        let values = vec![1.0 / 3.0, -2e-300, 7e22];
        let matrix = Csr::new((2, 3), vec![0, 2, 3], vec![0, 2, 1], values);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.mtx");
        write_matrix(&path, &matrix).unwrap();
        let read: Csr = sprs::io::read_matrix_market::<f64, u32, _>(&path).unwrap().to_csr();
        assert_eq!(read, matrix);
    }
}
