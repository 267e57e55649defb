//! Families of functions on [0, 1], and the quadrature that they need.

use std::array::from_fn;
use std::f64::consts::{E, PI, SQRT_2};

use faer::Mat;

use super::fourier::Fourier;
use super::piecewise::Piecewise;
use crate::assembly::at_points;
use crate::base::{Result, ensure};
use crate::element::Rule;
use crate::form::Expr;
use crate::linalg::vectorised;

/// A family is orthonormal unless `unit` is false or its description says otherwise.
#[derive(Clone)]
pub enum Modes1d {
    Legendre {
        size: usize,
        unit: bool,
    },
    /// Not orthonormal.
    Chebyshev(usize),
    /// cos kπs.
    Cosine {
        size: usize,
        unit: bool,
    },
    /// Cosines, and last what s and s² add to them. Cosines alone are flat at the ends, so they
    /// converge slowly; polynomials alone crowd their resolution there, so they soon turn unstable.
    Enriched(Ends),
    Fourier(Fourier),
    /// 1, and sines and cosines of period 1 or 2. The latter are not orthonormal.
    Waves {
        size: usize,
        periodic: bool,
        unit: bool,
    },
    /// Not orthonormal. Between two breaks a modest rule integrates them.
    Own {
        modes: Expr,
        breaks: Vec<f64>,
    },
    /// Not orthonormal.
    Piecewise(Piecewise),
}

/// The Gauss points that integrate the user's own modes between two breaks.
const OWN_POINTS: usize = 10;

/// Gives `visit` the sine and cosine of each multiple of an angle, from 0.
fn multiples(angle: f64, count: usize, mut visit: impl FnMut(usize, f64, f64)) {
    let ((sine, cosine), (mut s, mut c)) = (angle.sin_cos(), (0.0, 1.0));
    for k in 0..count {
        visit(k, s, c);
        (s, c) = (s * cosine + c * sine, c * cosine - s * sine);
    }
}

impl Modes1d {
    pub const CONSTANT: Self = Self::Legendre { size: 1, unit: true };

    /// Enriched cosines; but a few polynomials are as stable, and more accurate.
    pub fn smooth(size: usize) -> Self {
        if size < 6 {
            Self::Legendre { size, unit: true }
        } else {
            Self::Enriched(Ends::new(size - 2))
        }
    }

    /// Halves [0, 1] until the rule agrees with itself on every part, which also finds any jumps.
    pub fn own(modes: &Expr) -> Result<Self> {
        let line = Self::Own { modes: modes.clone(), breaks: Vec::new() };
        let rule = Rule::gauss(OWN_POINTS);
        let integrals = |[a, b]: [f64; 2]| -> Result<Vec<f64>> {
            let table =
                line.tabulate(&rule.points.iter().map(|p| a + (b - a) * p[0]).collect::<Vec<_>>())?;
            // A skew weight, so that no symmetry hides a mode.
            let term = |mode, q: usize| {
                rule.weights[q]
                    * (b - a)
                    * table[(mode, q)]
                    * (1.0 + a + (b - a) * rule.points[q][0])
            };
            Ok((0..line.size()).map(|mode| (0..OWN_POINTS).map(|q| term(mode, q)).sum()).collect())
        };
        let sizes =
            line.tabulate(&Rule::gauss(63).points.iter().map(|p| p[0]).collect::<Vec<_>>())?;
        let (mut breaks, mut pending) = (Vec::new(), vec![[0.5, 1.0], [0.0, 0.5]]);
        while let Some([a, b]) = pending.pop() {
            let middle = 0.5 * (a + b);
            let [whole, left, right] =
                [integrals([a, b])?, integrals([a, middle])?, integrals([middle, b])?];
            let agrees = |mode: usize| {
                (whole[mode] - left[mode] - right[mode]).abs() <= 1e-14 * sizes.row(mode).norm_max()
            };
            if b - a < 1e-14 || b - a < 0.1 && (0..line.size()).all(agrees) {
                breaks.push(b);
            } else {
                pending.extend([[middle, b], [a, middle]]);
            }
            ensure!(
                breaks.len() < 5000,
                "the modes vary too wildly to be integrated";
                "use smooth functions of `s`"
            );
        }
        Ok(Self::Own { modes: modes.clone(), breaks })
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Legendre { size, .. } | Self::Cosine { size, .. } | Self::Waves { size, .. } => {
                *size
            }
            Self::Chebyshev(size) => *size,
            Self::Enriched(ends) => ends.coefficients.len() + 2,
            Self::Fourier(fourier) => fourier.size(),
            Self::Own { modes, .. } => modes.shape().size(2),
            Self::Piecewise(piecewise) => piecewise.size(),
        }
    }

    /// The frequency or degree of a mode.
    pub fn order_of(&self, mode: usize) -> usize {
        if matches!(self, Self::Fourier(_) | Self::Waves { .. }) { mode.div_ceil(2) } else { mode }
    }

    /// Where the functions are not smooth, in ascending order.
    pub fn breaks(&self) -> &[f64] {
        match self {
            Self::Own { breaks, .. } => breaks,
            Self::Piecewise(piecewise) => &piecewise.breaks,
            _ => &[],
        }
    }

    /// The degree of polynomials that match the functions to round-off on an interval.
    pub fn degree_on(&self, interval: [f64; 2]) -> usize {
        self.degree_with(interval, 0.0)
    }

    /// The same for a product with waves across the interval that turn by a further angle.
    pub fn degree_with(&self, interval: [f64; 2], further: f64) -> usize {
        match self {
            Self::Own { .. } => 2 * OWN_POINTS + 3,
            Self::Piecewise(piecewise) => piecewise.degree,
            _ => {
                // The Chebyshev coefficients of a wave fall like (e · phase / 4n)ⁿ.
                let phase = self.phase(interval) + further;
                let degree = (1..)
                    .find(|&n| (E * phase / f64::from(4 * n)).powi(n) < 1e-14)
                    .unwrap_or(1) as usize
                    - 1;
                let is_polynomial =
                    further == 0.0 && matches!(self, Self::Legendre { .. } | Self::Chebyshev(_));
                if is_polynomial { degree.min(self.size() - 1) } else { degree.max(2) }
            }
        }
    }

    /// The angle by which the fastest function turns on an interval.
    pub fn phase(&self, [from, to]: [f64; 2]) -> f64 {
        let order = self.order_of(self.size() - 1) as f64;
        // Polynomials oscillate evenly in this angle, and so ever faster towards the ends.
        let angle = |s: f64| (1.0 - 2.0 * s.clamp(0.0, 1.0)).acos();
        match self {
            Self::Own { .. } | Self::Piecewise(_) => 1e3,
            Self::Legendre { .. } | Self::Chebyshev(_) => order * (angle(to) - angle(from)),
            Self::Fourier(_) => 2.3 * order * (angle(to) - angle(from)),
            Self::Waves { periodic: true, .. } => 2.0 * PI * order * (to - from),
            Self::Enriched(_) => PI * (order - 2.0) * (to - from),
            Self::Cosine { .. } | Self::Waves { .. } => PI * order * (to - from),
        }
    }

    /// The functions' values, with a column for each point.
    pub fn tabulate(&self, points: &[f64]) -> Result<Mat<f64>> {
        let size = self.size();
        if let Self::Own { modes, .. } = self {
            let values =
                at_points(modes, &points.iter().map(|&s| [s, 0.0, 0.0]).collect::<Vec<_>>(), 2)?;
            return Ok(Mat::from_fn(size, points.len(), |mode, point| values[point * size + mode]));
        }
        let mut table = Mat::zeros(size, points.len());
        match self {
            Self::Enriched(ends) => vectorised(
                #[inline(always)]
                || ends.tabulate(points, &mut table),
            ),
            _ => points
                .iter()
                .enumerate()
                .for_each(|(column, &s)| self.evaluate(s, table.col_as_slice_mut(column))),
        }
        Ok(table)
    }

    fn evaluate(&self, s: f64, values: &mut [f64]) {
        let (size, x) = (values.len(), 2.0 * s - 1.0);
        let height = |k: usize, unit: bool| if unit && k > 0 { SQRT_2 } else { 1.0 };
        match self {
            Self::Legendre { unit, .. } => {
                let (mut last, mut this) = (0.0, 1.0);
                for (k, value) in values.iter_mut().enumerate() {
                    let k = k as f64;
                    *value = if *unit { this * (2.0 * k + 1.0).sqrt() } else { this };
                    (last, this) = (this, ((2.0 * k + 1.0) * x * this - k * last) / (k + 1.0));
                }
            }
            Self::Chebyshev(_) => {
                multiples(x.clamp(-1.0, 1.0).acos(), size, |k, _, cosine| values[k] = cosine)
            }
            Self::Cosine { unit, .. } => {
                multiples(PI * s, size, |k, _, cosine| values[k] = height(k, *unit) * cosine)
            }
            Self::Waves { periodic, unit, .. } => multiples(
                PI * s * if *periodic { 2.0 } else { 1.0 },
                size / 2 + 1,
                |k, sine, cosine| {
                    values[(2 * k).saturating_sub(1)] = height(k, *unit) * sine;
                    values[2 * k] = height(k, *unit) * cosine;
                },
            ),
            Self::Fourier(fourier) => fourier.evaluate(s, values),
            Self::Piecewise(piecewise) => piecewise.evaluate(s, values),
            Self::Own { .. } | Self::Enriched(_) => {}
        }
    }
}

/// The tails of the cosine series of ½ − s and of (s − ½)² − 1/12, which have the coefficients
/// 2√2 / (kπ)² for odd and for even k.
#[derive(Clone)]
pub struct Ends {
    coefficients: Vec<f64>,
    /// The lengths of the tails with even and with odd k.
    norms: [f64; 2],
}

impl Ends {
    fn new(cosines: usize) -> Self {
        let coefficient = |k: f64| 2.0 * SQRT_2 / (k * PI).powi(2);
        let norm = |parity: usize| {
            // Some terms, and Euler and Maclaurin's formula for the rest.
            let first = (cosines + (cosines + parity) % 2) as f64;
            let terms: f64 = (0..40).map(|j| coefficient(first + f64::from(2 * j)).powi(2)).sum();
            let k = first + 80.0;
            let rest = k / 6.0 + 0.5 + 2.0 / (3.0 * k) - 4.0 / (3.0 * k.powi(3))
                + 64.0 / (9.0 * k.powi(5));
            (terms + rest * coefficient(k).powi(2)).sqrt()
        };
        let coefficients =
            (0..cosines).map(|k| if k == 0 { 0.0 } else { coefficient(k as f64) }).collect();
        Self { coefficients, norms: [norm(0), norm(1)] }
    }

    /// The cosines and then the two tails. Several points go abreast, to hide the recurrence's latency.
    #[inline(always)]
    fn tabulate(&self, points: &[f64], table: &mut Mat<f64>) {
        const LANES: usize = 8;
        let count = self.coefficients.len();
        let mut rows = vec![[0.0; LANES]; count + 2];
        for (group, points) in points.chunks(LANES).enumerate() {
            let at: [f64; LANES] = from_fn(|lane| points[lane.min(points.len() - 1)]);
            let turns = at.map(|s| (PI * s).sin_cos());
            let (sine, cosine) = (turns.map(|turn| turn.0), turns.map(|turn| turn.1));
            let (mut sines, mut cosines) = ([0.0; LANES], [SQRT_2; LANES]);
            let mut tails = [at.map(|s| (s - 0.5).powi(2) - 1.0 / 12.0), at.map(|s| 0.5 - s)];
            rows[0] = [1.0; LANES];
            for (k, coefficient) in self.coefficients.iter().enumerate().skip(1) {
                (sines, cosines) = (
                    from_fn(|lane| sines[lane] * cosine[lane] + cosines[lane] * sine[lane]),
                    from_fn(|lane| cosines[lane] * cosine[lane] - sines[lane] * sine[lane]),
                );
                tails[k % 2] = from_fn(|lane| tails[k % 2][lane] - coefficient * cosines[lane]);
                rows[k] = cosines;
            }
            (rows[count], rows[count + 1]) = (
                tails[1].map(|tail| tail / self.norms[1]),
                tails[0].map(|tail| tail / self.norms[0]),
            );
            for lane in 0..points.len() {
                let column = table.col_as_slice_mut(group * LANES + lane);
                column.iter_mut().zip(&rows).for_each(|(value, row)| *value = row[lane]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance_from_orthonormal(line: &Modes1d) -> f64 {
        // A composite rule, so as to be independent of the one that built the recurrence.
        let (parts, rule) = (600, Rule::gauss(20));
        let edge = |k: usize| 0.5 - 0.5 * (PI * k as f64 / parts as f64).cos();
        let sites = (0..parts).flat_map(|k| {
            rule.iter().map(move |([t, ..], w)| {
                (edge(k) + t * (edge(k + 1) - edge(k)), w * (edge(k + 1) - edge(k)))
            })
        });
        let (points, weights): (Vec<f64>, Vec<f64>) = sites.unzip();
        let table = line.tabulate(&points).unwrap();
        let weighted =
            Mat::from_fn(line.size(), points.len(), |mode, q| table[(mode, q)] * weights[q]);
        (weighted * table.transpose() - Mat::<f64>::identity(line.size(), line.size())).norm_max()
    }

    #[test]
    fn families_are_orthonormal() {
        let unit = true;
        for line in [
            Modes1d::Fourier(Fourier::new(200)),
            Modes1d::Fourier(Fourier::new(0)),
            Modes1d::Legendre { size: 100, unit },
            Modes1d::Cosine { size: 100, unit },
            Modes1d::smooth(6),
            Modes1d::smooth(129),
            Modes1d::Waves { size: 41, periodic: true, unit },
        ] {
            assert!(distance_from_orthonormal(&line) < 1e-9, "{} modes", line.size());
        }
    }

    #[test]
    fn fourier_spans_the_papers_functions() {
        let rule = Rule::gauss(60);
        let table = Modes1d::Fourier(Fourier::new(4))
            .tabulate(&rule.points.iter().map(|p| p[0]).collect::<Vec<_>>())
            .unwrap();
        for function in [|s: f64| (4.0 * PI * s).sin(), |s: f64| (4.0 * PI * s).cos()] {
            let coefficient = |mode| {
                rule.iter()
                    .enumerate()
                    .map(|(q, (p, w))| w * function(p[0]) * table[(mode, q)])
                    .sum::<f64>()
            };
            assert!(
                ((0..9).map(|mode| coefficient(mode).powi(2)).sum::<f64>() - 0.5).abs() < 1e-13
            );
        }
    }
}
