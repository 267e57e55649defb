//! The inf-sup constant of multipliers in the mortar space.

use faer::Mat;

use super::Multipliers;
use crate::base::Result;
use crate::coupling::gram::least_ratio;
use crate::linalg::solve_positive_definite;

impl Multipliers {
    /// The least of ‖projection on the traces‖ / ‖multiplier‖, in L².
    pub fn inf_sup(&self) -> Result<f64> {
        let (rows, size, width) = (&self.rows, self.size(), self.rows.width());
        crate::base::memory::ensure_fits(
            24.0 * (size * rows.matrix.cols()) as f64,
            format_args!("the inf-sup constant of {size} multipliers"),
        )?;
        let unit =
            |k: usize| self.prolong(&(0..size).map(|own| f64::from(own == k)).collect::<Vec<_>>());
        let (functions, gram): (Vec<_>, _) = ((0..size).map(unit).collect(), rows.gram(None)?);
        let (mut mass, mut moments) =
            (Mat::zeros(size, size), Mat::zeros(rows.matrix.cols(), size));
        for (k, own) in functions.iter().enumerate() {
            let mut product = vec![0.0; rows.size()];
            gram.iter().for_each(|(value, (i, j))| product[i as usize] += value * own[j as usize]);
            mass.col_as_slice_mut(k).copy_from_slice(&self.restrict(&product));
            let column: &mut [f64] = moments.col_as_slice_mut(k);
            rows.matrix
                .iter()
                .for_each(|(value, (i, j))| column[j as usize] += value * own[i as usize]);
        }
        let mut projections = Mat::zeros(size, size);
        for ((_, trace, columns), k) in
            rows.mortar.traces.iter().flat_map(|own| (0..width).map(move |k| (own, k)))
        {
            let own = Mat::from_fn(columns.len(), size, |i, j| {
                moments[((columns.start + i) * width + k, j)]
            });
            let mut solved = own.clone();
            solve_positive_definite(&trace.mass(false), &mut solved)?;
            projections += own.transpose() * solved;
        }
        least_ratio(projections, Some(mass), &rows.mortar.interface)
    }
}
