use super::*;
use crate::element::{Cell, Element};
use crate::form::{Expr, Form, Measure, Op, Restriction};
use crate::linalg::Csr;
use crate::mesh::{Domain, Mesh};
use crate::space::{Field, Space};

fn quads(from: f64, counts: [usize; 2]) -> Mesh {
    Mesh::structured(&[from, 0.0], &[from + 1.0, 1.0], &counts, Cell::Quad).unwrap()
}

fn matrix(form: &Form) -> (Csr, bool) {
    let layout = Layout::of_unknowns(form).unwrap();
    let assembler = Assembler::new(form, &layout, Goal::Jacobian).unwrap();
    let mut system = assembler.empty_system(&layout).unwrap();
    assembler.add_to_system(&layout, &mut system, 0.0).unwrap();
    (system.to_csr(), system.symmetric)
}

fn is_near(matrix: &Csr, expected: impl Fn(usize, usize) -> f64) -> bool {
    let entry = |i, j| matrix.get(i, j).copied().unwrap_or(0.0);
    (0..matrix.rows())
        .all(|i| (0..matrix.cols()).all(|j| (entry(i, j) - expected(i, j)).abs() < 1e-14))
}

fn jump(operand: Expr) -> Expr {
    Expr::deferred(Op::Restricted(Restriction::Jump), vec![operand])
}

#[test]
fn a_bilinear_square_has_the_textbook_stiffness() {
    let u =
        Field::new(&Space::scalar(&quads(0.0, [1, 1]).into(), Element::Lagrange(1)).unwrap(), "u");
    let (stiffness, symmetric) =
        matrix(&(Expr::from(&u).grad().dot(u.test().grad()) * Measure::dx()));
    assert!(symmetric && is_near(&stiffness, |i, j| [4.0, -1.0, -2.0, -1.0][i.abs_diff(j)] / 6.0));
    assert!(!matrix(&(Expr::from(&u).grad().component(0) * u.test() * Measure::dx())).1);
}

#[test]
fn jumps_of_constants_give_the_laplacian_of_the_cells_graph() {
    // One cell faces two, over half its edge each, and those share a whole edge.
    let domain = Domain::new([("a", quads(0.0, [1, 1])), ("b", quads(1.0, [1, 2]))]).unwrap();
    let u = Field::new(&Space::scalar(&domain, Element::Discontinuous(0)).unwrap(), "u");
    let (laplacian, symmetric) =
        matrix(&(jump((&u).into()) * jump(u.test()) * Measure::interior_facets()));
    let expected = [[1.0, -0.5, -0.5], [-0.5, 1.5, -1.0], [-0.5, -1.0, 1.5]];
    assert!(symmetric && is_near(&laplacian, |i, j| expected[i][j]));
}

#[test]
fn a_residual_is_the_matrix_times_the_coefficients() {
    let domain = Domain::new([("a", quads(0.0, [9, 17])), ("b", quads(1.0, [2, 5]))]).unwrap();
    let u = Field::new(&Space::scalar(&domain, Element::Nedelec(2)).unwrap(), "u");
    let [x, y, _] = Expr::coordinates();
    u.assign([(&x * &y).sin(), (&x + &y).exp()]).unwrap();
    let form = Expr::from(&u).dot(u.test()) * Measure::dx()
        + &y * jump((&u).into()).component(0)
            * jump(u.test()).component(1)
            * Measure::interior_facets();
    let layout = Layout::of_unknowns(&form).unwrap();
    let residual =
        Assembler::new(&form, &layout, Goal::Residual).unwrap().vector(&layout, 0.0).unwrap();
    let (values, mut product) = (layout.read(), vec![0.0; layout.size()]);
    matrix(&form)
        .0
        .iter()
        .for_each(|(entry, (i, j))| product[i as usize] += entry * values[j as usize]);
    assert!(residual.iter().any(|&r| r.abs() > 0.1));
    assert!(residual.iter().zip(product).all(|(a, b)| (a - b).abs() < 1e-11));
}

#[test]
fn interpolation_keeps_the_flux_through_every_cell() {
    let sigma = Field::new(
        &Space::scalar(&quads(0.0, [3, 2]).into(), Element::RaviartThomas(1)).unwrap(),
        "s",
    );
    let [x, y, _] = Expr::coordinates();
    sigma.assign([x.pow(3.0), &x * y.pow(2.0)]).unwrap();
    // The mean of 3x² + 2xy on the cell (0, 1/3) × (0, 1/2).
    let found = Expr::from(&sigma).divergence().at(&[0.1, 0.1]).unwrap()[0];
    assert!((found - (1.0 / 9.0 + 1.0 / 12.0)).abs() < 1e-14);
}
