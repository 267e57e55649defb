use super::*;
use crate::linalg::operator::{Action, Operator, Preconditioner};
use crate::linalg::samples::{Diagonal, Grid, alone, distance, random};
use crate::linalg::{Analysis, Factors};

/// The solution from zero, and the number of iterations.
fn solve(
    operator: &impl Operator,
    preconditioner: &impl Preconditioner,
    constraints: Option<&mut dyn Constraints>,
    rhs: &[f64],
) -> Result<(Vec<f64>, usize), Breakdown> {
    let criterion = Criterion { tolerance: 1e-10, most_iterations: 80, pointwise_rows: rhs.len() };
    let [mut x, mut z] = [(); 2].map(|()| vec![0.0; rhs.len()]);
    let preconditioner = (preconditioner, &mut z[..]);
    conjugate_gradients(operator, preconditioner, constraints, criterion, &mut x, rhs.to_vec())
        .map(|iterations| (x, iterations))
}

fn identity(size: usize) -> Diagonal {
    Diagonal(vec![1.0; size])
}

#[test]
fn takes_one_iteration_for_each_distinct_eigenvalue() {
    for distinct in 1..6 {
        let matrix = Diagonal((0..60).map(|k| f64::from(1 + k % distinct)).collect());
        let (x, iterations) = solve(&matrix, &identity(60), None, &matrix.0).unwrap();
        assert_eq!(iterations, distinct as usize);
        assert!(distance(&x, &[1.0; 60]) < 1e-13);
    }
}

#[test]
fn exact_factors_need_one_iteration() {
    let system = alone(Grid::unit([6, 6, 0]).laplacian(2, |p| p[0] == 0.0), true);
    let factors = Factors::new(&Analysis::new(&system).unwrap(), &system).unwrap();
    let expected = random(0, system.size());
    let (x, iterations) = solve(&system, &factors, None, &system.multiply(&expected)).unwrap();
    assert_eq!(iterations, 1);
    assert!(distance(&x, &expected) < 1e-12);
}

struct ZeroSum;

impl Constraints for ZeroSum {
    fn project(&self, direction: &mut [f64], _: &mut [f64]) {
        let mean = direction.iter().sum::<f64>() / direction.len() as f64;
        direction.iter_mut().for_each(|value| *value -= mean);
    }

    fn balance(&mut self, residual: &mut [f64], scratch: &mut [f64]) {
        self.project(residual, scratch);
    }
}

#[test]
fn minimises_on_the_constraints() {
    // aᵢ xᵢ + λ = bᵢ and Σ xᵢ = 0 give λ = 4, and leave two dimensions to search.
    let matrix = Diagonal(vec![1.0, 2.0, 4.0]);
    let (x, iterations) =
        solve(&matrix, &identity(3), Some(&mut ZeroSum), &[7.0, 0.0, 0.0]).unwrap();
    assert_eq!(iterations, 2);
    assert!(distance(&x, &[3.0, -2.0, -1.0]) < 1e-14);
}

#[test]
fn reports_an_indefinite_matrix_and_a_hopeless_rate() {
    let outcome = solve(&Diagonal(vec![1.0, -2.0]), &identity(2), None, &[1.0; 2]);
    assert!(matches!(outcome, Err(Breakdown::Indefinite)));
    let squares = Diagonal((1..=1000).map(|k| f64::from(k * k)).collect());
    let outcome = solve(&squares, &identity(1000), None, &[1.0; 1000]);
    assert!(matches!(outcome, Err(Breakdown::Stalled { iterations: ..80 })));
}

#[test]
fn minres_takes_one_iteration_for_each_distinct_eigenvalue_of_either_sign() {
    for distinct in 1..6 {
        let matrix = Diagonal((0..60).map(|k| f64::from(k % distinct) - 1.5).collect());
        let (mut x, halves) = (vec![0.0; 60], Diagonal(vec![0.5; 60]));
        let steps = minres((&matrix, &halves), (&mut x, &matrix.0), (1e-10, 80)).unwrap();
        assert_eq!(steps, distinct as usize);
        assert!(distance(&x, &[1.0; 60]) < 1e-12);
    }
    let negative = Diagonal(vec![-1.0]);
    let outcome = minres((&identity(1), &negative), (&mut [0.0], &[1.0]), (1e-10, 80));
    assert!(matches!(outcome, Err(Breakdown::Indefinite)));
}

#[test]
fn gmres_needs_every_step_for_a_cyclic_shift_whatever_scales_its_directions() {
    let shift = Action(|x: &[f64], y: &mut [f64]| (0..7).for_each(|k| y[(k + 1) % 7] = x[k]));
    let factor = std::cell::Cell::new(1.0);
    let changing = Action(|residual: &[f64], z: &mut [f64]| {
        factor.set(-3.0 * factor.get());
        z.iter_mut().zip(residual).for_each(|(z, r)| *z = factor.get() * r);
    });
    let unit = |row: usize| std::array::from_fn::<f64, 7, _>(|k| f64::from(k == row));
    let weights = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    for (allowed, expected) in [(6, [0.0; 7]), (20, unit(6))] {
        let mut x = [0.0; 7];
        let steps = gmres((&shift, &changing), &weights, (&mut x, &unit(0)), (1e-10, allowed));
        assert_eq!(steps.unwrap(), allowed.min(7));
        assert!(x.iter().zip(expected).all(|(x, expected)| (x - expected).abs() < 1e-13));
    }
}
