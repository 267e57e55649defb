//! Zernike's polynomials, which are orthogonal on the unit disc.

use faer::Mat;

/// Those up to a degree, the lowest first, with a column for each point.
pub fn zernike(degree: usize, points: &[[f64; 2]]) -> Mat<f64> {
    let mut table = Mat::zeros((degree + 1) * (degree + 2) / 2, points.len());
    for (q, &[x, y]) in points.iter().enumerate() {
        let (radius, angle) = (x.hypot(y), y.atan2(x));
        // The radial parts of the last two degrees by frequency, for the recurrence of Prata and Rusch (1989).
        let (mut last, mut before) = (vec![0.0; degree + 2], vec![0.0; degree + 2]);
        last[0] = 1.0;
        table[(0, q)] = 1.0;
        for n in 1..=degree {
            for m in (n % 2..=n).step_by(2) {
                before[m] = radius * (last[m.abs_diff(1)] + last[m + 1]) - before[m];
            }
            std::mem::swap(&mut last, &mut before);
            for k in 0..=n {
                let m = (2 * k).abs_diff(n);
                let wave = if 2 * k < n { f64::sin } else { f64::cos };
                table[(n * (n + 1) / 2 + k, q)] = last[m] * wave(m as f64 * angle);
            }
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use crate::element::Rule;

    #[test]
    fn they_are_orthogonal_with_the_known_norms() {
        let (rule, angles) = (Rule::gauss(10), 20);
        let ring = |([r, ..], weight): ([f64; 3], f64)| {
            let angle = move |k: usize| TAU * k as f64 / angles as f64;
            (0..angles)
                .map(move |k| ([r * angle(k).cos(), r * angle(k).sin()], weight * r * angle(1)))
        };
        let (points, weights): (Vec<_>, Vec<f64>) = rule.iter().flat_map(ring).unzip();
        let table = super::zernike(8, &points);
        for (i, (n, k)) in (0..=8).flat_map(|n| (0..=n).map(move |k| (n, k))).enumerate() {
            let square = PI / f64::from(n + 1) * if 2 * k == n { 1.0 } else { 0.5 };
            for j in 0..table.nrows() {
                let product: f64 =
                    (0..points.len()).map(|q| weights[q] * table[(i, q)] * table[(j, q)]).sum();
                assert!((product - if i == j { square } else { 0.0 }).abs() < 1e-13, "{i} {j}");
            }
        }
    }
}
