//! The Rust API, without scripts.

use seam::{Basis, Condition, Coupling, Domain, Element, Expr, Field, Measure, Mesh, Space, solve};

use crate::support::repository;

#[test]
fn a_nonlinear_problem_crosses_an_interface_in_3d() -> seam::Result<()> {
    let omega = Domain::new([
        ("near", Mesh::cuboid([0.0; 3], [1.0; 3], [2, 2, 2])?),
        ("far", Mesh::cuboid([1.0, 0.0, 0.0], [2.0, 1.0, 1.0], [2, 3, 3])?),
    ])?;
    let field = Field::new(&Space::scalar(&omega, Element::Lagrange(2))?, "u");
    let (u, v, [x, y, z]) = (Expr::from(&field), field.test(), Expr::coordinates());
    let exact = 1.0 + 0.5 * &x - &y * &z;
    let form = (u.grad().dot(v.grad()) + (u.pow(3.0) + -exact.pow(3.0)) * &v) * Measure::dx();
    let glue = Coupling::on(&field, &omega.interfaces()[0], Basis::legendre(1)?)?;
    solve(&form, &[Condition::dirichlet(&field, "outer", &exact)?, (&glue).into()])?;
    assert!((&u - &exact).h1_norm()? < 1e-9);
    Ok(())
}

#[test]
fn a_mesh_from_a_file_is_a_domain() -> seam::Result<()> {
    let omega = Domain::from(Mesh::read(repository("tests/checks/meshes/layers.msh"))?);
    let field = Field::new(&Space::scalar(&omega, Element::Lagrange(1))?, "u");
    field.assign(&Expr::coordinates()[0])?;
    let moment = (&Expr::from(&field) * Measure::dx().on("steel")).integrate()?;
    assert!((moment - 1.0 / 32.0).abs() < 1e-15);
    assert!(Condition::dirichlet(&field, "hoot", 0.0).unwrap_err().to_string().contains("hoot"));
    Ok(())
}
