//! Eigenpairs of A x = θ M x near a shift σ, by block Lanczos on (A − σM)⁻¹M with thick restarts
//! (Ericsson and Ruhe, Math. Comp. 35, 1980; Wu and Simon, SIAM J. Matrix Anal. Appl. 22, 2000).
//!
//! The scalar product is that of M, or for buckling, where M is indefinite, that of A (Grimes, Lewis and
//! Simon, SIAM J. Matrix Anal. Appl. 15, 1994).
//!
//! A block finds as many copies of a repeated eigenvalue as it has vectors. So converged pairs are
//! locked, and a search that fills its block with one value is followed by another.

use std::cell::Cell;

use faer::{Mat, Side};
use rayon::prelude::*;

use super::operator::Operator;
use super::vector::{add_scaled, dot, noise, short_dot};
use crate::base::text::count as counted;
use crate::base::{Result, bail, ensure, error, memory, monitor};

const BLOCK: usize = 3;
/// The residual of a converged pair, relative to its eigenvalue of the operator.
const TOLERANCE: f64 = 1e-10;
/// One search trusts only the operator's eigenvalues within this factor of its largest.
const RANGE: f64 = 1e-5;
/// An eigenvalue of the operator below this share of the largest is zero: θ is infinite.
const INFINITE: f64 = 1e-14;
const MOST_RESTARTS: usize = 200;
/// The rows that stay in cache while every vector of a basis passes over them.
const STRETCH: usize = 2048;

/// Eigenvalues in ascending order, with vectors that are orthonormal in the scalar product.
#[derive(Debug)]
pub struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: Vec<Vec<f64>>,
}

/// Gives (A − σM)⁻¹ times each of some vectors.
type Solve<'a> = &'a dyn Fn(Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>>;

/// The `count` pairs nearest `shift`, on vectors of length `size`. `mass` is M. Gives nothing if that
/// proves not to be positive semi-definite.
pub fn eigen(
    size: usize,
    count: usize,
    shift: f64,
    solve: Solve,
    mass: &dyn Operator,
) -> Result<Option<Eigenpairs>> {
    eigen_with_metric(size, count, shift, solve, mass, None)
}

/// The same for any symmetric M, if a `metric` is given: A or −A, which must be positive on the
/// vectors that `solve` gives.
pub fn eigen_with_metric(
    size: usize,
    count: usize,
    shift: f64,
    solve: Solve,
    mass: &dyn Operator,
    metric: Option<&dyn Operator>,
) -> Result<Option<Eigenpairs>> {
    let (massless, locked, gains, is_indefinite) = Default::default();
    let mut search =
        Search { size, solve, mass, metric, massless, locked, gains, is_indefinite, seed: 0 };
    match nearest(&mut search, count, shift) {
        Err(_) if search.is_indefinite.get() => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn nearest(search: &mut Search, count: usize, shift: f64) -> Result<Eigenpairs> {
    let (size, mass) = (search.size, search.mass);
    let too_many = |bound: &str, most: usize| {
        error!(
            "{} were asked for, and the problem has {bound} {most}", counted(count, "eigenvalue");
            "ask for fewer, or refine the mesh"
        )
    };
    let probe: Vec<f64> = (0..size).map(|row| noise(0, row)).collect();
    let massless: Vec<usize> = product(mass, &probe)
        .iter()
        .zip(0..)
        .filter(|pair| *pair.0 == 0.0)
        .map(|pair| pair.1)
        .collect();
    if count > size - massless.len() {
        return Err(too_many("at most", size - massless.len()));
    }
    memory::ensure_fits(lanczos_bytes(size, count), format!("finding {count} eigenvalues"))?;

    if search.metric.is_none() {
        search.massless = massless;
    }
    let mut may_have_missed = false;
    while search.locked.len() < count || may_have_missed {
        let mut before: Vec<f64> = search.gains.iter().map(|gain| gain.abs()).collect();
        before.sort_by(|a, b| b.total_cmp(a));
        let wanted =
            count.saturating_sub(before.len()).max(if may_have_missed { BLOCK } else { 1 });
        let found = search.run(wanted, INFINITE * before.first().unwrap_or(&0.0))?;
        let Some(best) = found.first() else { break };
        if before.get(count - 1).is_some_and(|last| best.abs() <= last * (1.0 + 1e-9)) {
            break;
        }
        let copies =
            |gain: &f64| found.iter().filter(|&other| (other / gain - 1.0).abs() < 1e-4).count();
        may_have_missed = count > BLOCK && found.iter().any(|gain| copies(gain) >= BLOCK);
    }
    if search.locked.len() < count {
        return Err(too_many("only", search.locked.len()));
    }
    let mut pairs: Vec<_> =
        search.gains.iter().map(|gain| gain.recip()).zip(search.locked.drain(..)).collect();
    pairs.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
    pairs.truncate(count);
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (values, vectors) =
        pairs.into_iter().map(|(offset, vector)| (shift + offset, vector)).unzip();
    Ok(Eigenpairs { values, vectors })
}

fn product(operator: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; x.len()];
    operator.apply(x, &mut product);
    product
}

/// The memory of the search for `count` pairs.
pub fn lanczos_bytes(size: usize, count: usize) -> f64 {
    let most = basis_size(count.min(size)) as f64;
    16.0 * most * (size as f64 + 2.0 * most)
}

fn basis_size(wanted: usize) -> usize {
    2 * wanted + 10 * BLOCK
}

struct Search<'a> {
    size: usize,
    solve: Solve<'a>,
    mass: &'a dyn Operator,
    /// The scalar product, if it is not that of M.
    metric: Option<&'a dyn Operator>,
    /// Whether a vector had a negative square in it.
    is_indefinite: Cell<bool>,
    /// Rows that M does not see, where round-off would grow unchecked.
    massless: Vec<usize>,
    locked: Vec<Vec<f64>>,
    /// The operator's eigenvalue 1 / (θ − σ) for each locked vector.
    gains: Vec<f64>,
    seed: usize,
}

impl Search<'_> {
    fn apply(&self, vectors: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        monitor::check_interrupt()?;
        (self.solve)(vectors.iter().map(|vector| product(self.mass, vector)).collect())
    }

    /// Makes `vector` orthonormal to the locked vectors and `basis`. Returns its components along
    /// `basis` and then the norm of the rest, which is zero if that is only round-off.
    fn orthonormalise(&self, vector: &mut [f64], basis: &[Vec<f64>]) -> Result<Vec<f64>> {
        let others: Vec<&[f64]> = self.locked.iter().chain(basis).map(|other| &other[..]).collect();
        let mut components = vec![0.0; others.len()];
        let metric = self.metric.unwrap_or(self.mass);
        let mut weighted = product(metric, vector);
        let whole = dot(vector, &weighted);
        ensure!(whole.is_finite(), "the eigenvectors are infinite or not a number");
        let (mut square, mut norm) = (whole, 0.0);
        for _ in 0..4 {
            let shares = dots(&others, &weighted);
            add_combination(vector, -1.0, &shares, &others);
            add_scaled(&mut components, 1.0, &shares);
            weighted = product(metric, vector);
            let last = std::mem::replace(&mut square, dot(vector, &weighted));
            self.is_indefinite.set(square < -1e-10 * whole.abs());
            ensure!(!self.is_indefinite.get(), "the scalar product is not positive");
            if square <= 1e-26 * whole {
                break;
            } else if square > 0.25 * last {
                norm = square.sqrt();
                vector.iter_mut().for_each(|value| *value /= norm);
                break;
            }
        }
        components.push(norm);
        Ok(components.split_off(self.locked.len()))
    }

    /// Adds to `basis` what is new in `image`, and returns the image's components.
    fn extend(&self, basis: &mut Vec<Vec<f64>>, mut image: Vec<f64>) -> Result<Vec<f64>> {
        let mut components = self.orthonormalise(&mut image, basis)?;
        if components.pop_if(|norm| *norm == 0.0).is_none() {
            self.massless.iter().for_each(|&row| image[row] = 0.0);
            basis.push(image);
        }
        Ok(components)
    }

    /// Locks up to `wanted` of the largest eigenvalues that remain above `floor`, and returns them.
    fn run(&mut self, wanted: usize, floor: f64) -> Result<Vec<f64>> {
        let (mut starts, mut basis) = (Vec::new(), Vec::new());
        for _ in 0..BLOCK.min(wanted) {
            self.seed += 1;
            let mut start: Vec<f64> = (0..self.size).map(|row| noise(self.seed, row)).collect();
            if self.metric.is_some() {
                // It is positive only where the constraints hold.
                start = self.apply(&[start])?.swap_remove(0);
            }
            if self.orthonormalise(&mut start, &[])? != [0.0] {
                starts.push(start);
            }
        }
        for image in self.apply(&std::mem::take(&mut starts))? {
            self.extend(&mut basis, image)?;
        }
        // The operator in the basis: its first `done` columns are known.
        let most = basis_size(wanted);
        let (mut projected, mut done) = (Mat::<f64>::zeros(most + BLOCK, most), 0);
        let mut restarts = 0;
        while !basis.is_empty() {
            let pause = most.min(wanted.max(done + 1 + done / 16));
            while done < pause.min(basis.len()) {
                for image in self.apply(&basis[done..most.min(basis.len())])? {
                    let shares = self.extend(&mut basis, image)?;
                    projected.col_as_slice_mut(done)[..shares.len()].copy_from_slice(&shares);
                    done += 1;
                }
            }
            let ritz = projected.get(..done, ..done).self_adjoint_eigen(Side::Lower);
            let ritz = ritz.map_err(|_| error!("the eigenvalues are infinite or not a number"))?;
            let mut order: Vec<usize> = (0..done).collect();
            order.sort_by(|&a, &b| ritz.S()[b].abs().total_cmp(&ritz.S()[a].abs()));
            let gains: Vec<f64> = order.iter().map(|&k| ritz.S()[k]).collect();
            let weights = Mat::from_fn(done, done, |i, k| ritz.U()[(i, order[k])]);
            let residuals = projected.get(done..basis.len(), ..done) * &weights;
            let vector = |k: usize| {
                let mut vector = vec![0.0; self.size];
                add_combination(&mut vector, 1.0, weights.col_as_slice(k), &basis[..done]);
                vector
            };
            let least = floor.max(RANGE * gains[0].abs());
            let trusted = gains.iter().take(wanted).take_while(|gain| gain.abs() > least).count();
            if (0..trusted).all(|k| residuals.col(k).norm_l2() <= TOLERANCE * gains[k].abs()) {
                let vectors: Vec<_> = (0..trusted).map(vector).collect();
                return self.lock(vectors, &gains[..trusted]);
            }
            if done == most {
                restarts += 1;
                if restarts > MOST_RESTARTS {
                    bail!(
                        "the eigenvalues did not converge";
                        "give `near` a value closer to those that you want"
                    );
                }
                let kept = (wanted + most) / 2 - BLOCK;
                let vectors: Vec<_> = (0..kept).map(vector).collect();
                basis.splice(..done, vectors);
                projected.fill(0.0);
                (0..kept).for_each(|k| projected[(k, k)] = gains[k]);
                projected.get_mut(kept..basis.len(), ..kept).copy_from(residuals.get(.., ..kept));
                done = kept;
            }
        }
        Ok(Vec::new())
    }

    fn lock(&mut self, vectors: Vec<Vec<f64>>, gains: &[f64]) -> Result<Vec<f64>> {
        let first = self.gains.len();
        let mut vectors = vectors.into_iter();
        for gains in gains.chunks(BLOCK + 1) {
            // One more product fills in the massless rows, and removes what breaks a constraint.
            let images = self.apply(&vectors.by_ref().take(gains.len()).collect::<Vec<_>>())?;
            for (mut vector, &gain) in images.into_iter().zip(gains) {
                if self.orthonormalise(&mut vector, &[])? != [0.0] {
                    self.locked.push(vector);
                    self.gains.push(gain);
                }
            }
        }
        Ok(self.gains[first..].to_vec())
    }
}

fn dots(basis: &[&[f64]], vector: &[f64]) -> Vec<f64> {
    let part = |(index, stretch): (usize, &[f64])| {
        basis.iter().map(|other| short_dot(stretch, &other[index * STRETCH..])).collect::<Vec<_>>()
    };
    let parts: Vec<_> = vector.par_chunks(STRETCH).enumerate().map(part).collect();
    (0..basis.len()).map(|k| parts.iter().map(|part| part[k]).sum()).collect()
}

fn add_combination(
    target: &mut [f64],
    sign: f64,
    weights: &[f64],
    basis: &[impl AsRef<[f64]> + Sync],
) {
    target.par_chunks_mut(STRETCH).enumerate().for_each(|(index, stretch)| {
        for (weight, vector) in weights.iter().zip(basis) {
            add_scaled(stretch, sign * weight, &vector.as_ref()[index * STRETCH..]);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::samples::*;
    use crate::linalg::{Analysis, Factors};

    /// The pairs of a diagonal matrix with the unit mass.
    fn of_diagonal(diagonal: &[f64], count: usize, shift: f64) -> Result<Vec<f64>> {
        let solve = |all: Vec<Vec<f64>>| {
            let one = |x: Vec<f64>| x.iter().zip(diagonal).map(|(x, a)| x / (a - shift)).collect();
            Ok(all.into_iter().map(one).collect())
        };
        Ok(eigen(diagonal.len(), count, shift, &solve, &Diagonal(vec![1.0; diagonal.len()]))?
            .unwrap()
            .values)
    }

    #[test]
    fn finds_every_copy_of_a_repeated_value() {
        let squares = || (1..12).map(|k| f64::from(k * k));
        let mut cube: Vec<f64> = squares()
            .flat_map(|a| squares().flat_map(move |b| squares().map(move |c| a + b + c)))
            .collect();
        cube.extend([0.0; 12]);
        cube.sort_by(f64::total_cmp);
        for (count, shift) in [(1, -1.0), (5, -1.0), (13, -1e-9), (32, -1.0), (100, -1e-6)] {
            let values = of_diagonal(&cube, count, shift).unwrap();
            assert!(
                values.iter().zip(&cube).all(|(a, b)| (a - b).abs() < 1e-8),
                "{count}: {values:?}"
            );
        }
        let inner = of_diagonal(&cube, 7, 13.2).unwrap();
        assert!(distance(&inner, &[12.0, 14.0, 14.0, 14.0, 14.0, 14.0, 14.0]) < 1e-10);
        assert!(distance(&of_diagonal(&[2.0; 10], 10, 0.0).unwrap(), &[2.0; 10]) < 1e-12);
        assert!(of_diagonal(&[2.0; 10], 0, 0.0).unwrap().is_empty());
    }

    /// The Laplacian on the rectangle [0, 2] × [0, 1] as two pieces, fixed at x = 0.
    fn of_rectangle(cells: usize, count: usize) -> Result<Vec<f64>> {
        let system =
            chain(2, [cells, cells, 0], 2 * cells, |grid| grid.laplacian(2, |p| p[0] == 0.0));
        let mut masses = chain(2, [cells, cells, 0], 0, |grid| {
            // The rule that the samples integrate with does not see every quadratic.
            let weight = 1.0 / (grid.cells[0] * grid.cells[1]) as f64;
            let mut block = grid.laplacian(2, |p| p[0] == 0.0);
            for (i, mut row) in block.matrix.outer_iterator_mut().enumerate() {
                row.iter_mut()
                    .for_each(|(j, value)| *value = weight * f64::from(i == j && !block.fixed[i]));
            }
            block
        });
        masses.multipliers = system.multipliers;
        let factors = Factors::new(&Analysis::new(&system)?, &system).unwrap();
        let solve = |all: Vec<Vec<f64>>| factors.solve_all(&system, &all);
        let pairs = eigen(system.size(), count, 0.0, &solve, &masses)?.unwrap();
        for (k, (value, vector)) in pairs.values.iter().zip(&pairs.vectors).enumerate() {
            let inertia = masses.multiply(vector);
            let expected: Vec<f64> = inertia.iter().map(|x| value * x).collect();
            assert!(distance(&system.multiply(vector), &expected) < 1e-7);
            let products: Vec<f64> =
                pairs.vectors.iter().map(|other| dot(other, &inertia)).collect();
            assert!(
                products.iter().enumerate().all(|(j, x)| (x - f64::from(j == k)).abs() < 1e-12)
            );
        }
        Ok(pairs.values)
    }

    #[test]
    fn constraints_add_no_eigenvalues() {
        assert_eq!(of_rectangle(12, 20).unwrap().len(), 20);
        // 25 + 35 rows, less 5 fixed ones and 4 constraints.
        assert_eq!(of_rectangle(2, 51).unwrap().len(), 51);
        assert!(of_rectangle(2, 52).unwrap_err().message().contains("has only 51"));
        assert!(of_rectangle(2, 99).unwrap_err().message().contains("has at most 55"));
    }

    #[test]
    fn an_indefinite_mass_needs_the_metric_of_the_stiffness() {
        let mass = Diagonal((1..40).map(|k| (-1f64).powi(k) / f64::from(k)).collect());
        assert!(eigen(39, 3, 0.0, &Ok, &mass).unwrap().is_none());
        let stiffness = Diagonal(vec![1.0; 39]);
        let pairs = eigen_with_metric(39, 3, 0.0, &Ok, &mass, Some(&stiffness));
        assert!(distance(&pairs.unwrap().unwrap().values, &[-3.0, -1.0, 2.0]) < 1e-10);
    }
}
