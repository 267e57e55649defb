use super::*;
use crate::element::Element;
use crate::form::{Expr, Measure, Op};
use crate::mesh::{Domain, Mesh};
use crate::space::{Field, Space};

fn field(domain: &Domain, element: Element) -> (Field, Expr, Expr) {
    let field = Field::new(&Space::scalar(domain, element).unwrap(), "u");
    (field.clone(), Expr::from(&field), field.test())
}

fn square() -> Mesh {
    Mesh::rectangle([0.0, 0.0], [1.0, 1.0], [4, 4]).unwrap()
}

#[test]
fn a_reaction_balances_the_load_whichever_way_the_equation_is_written() {
    let (own, u, v) = field(&square().into(), Element::Lagrange(2));
    for sign in [1.0, -1.0] {
        let held = Condition::dirichlet(&own, "left", 0.0).unwrap();
        solve(
            &(sign * (u.grad().dot(v.grad()) - 3.0 * &v) * Measure::dx()),
            std::slice::from_ref(&held),
        )
        .unwrap();
        let Kind::Dirichlet(held) = held.0 else { unreachable!() };
        assert!(
            (held.reaction().unwrap()[0] + 3.0).abs() < 1e-12
                && (u.at(&[1.0, 0.3]).unwrap()[0] - 1.5).abs() < 1e-12
        );
    }
}

#[test]
fn cuts_tie_each_copy_of_a_dof_once() {
    // Two cuts of 9 nodes each cross in one, of which there are four copies.
    let (own, ..) = field(&square().partition(4).unwrap(), Element::Lagrange(2));
    let layout = crate::assembly::Layout::new(vec![own]).unwrap();
    assert_eq!(cuts::Cuts::new(&layout, &vec![false; layout.size()]).count(), 16 + 3);
}

#[test]
fn each_scheme_has_its_own_amplification() {
    // One step of u′ = −u from 1 has a closed form; BDF2's is checked by its order in the scripts.
    for (scheme, expected) in [(Scheme::Euler, 1.0 / 1.5), (Scheme::CrankNicolson, 0.75 / 1.25)] {
        let (own, u, v) = field(&square().into(), Element::Constant);
        own.assign(1.0).unwrap();
        let form = (Expr::deferred(Op::Ddt, vec![u.clone()]) + &u) * v * Measure::dx();
        let stepping = Stepping { start: None, end: 0.5, step: 0.5, scheme };
        evolve((&form, &[]), &stepping, &Settings::default(), |_| Ok(true)).unwrap();
        assert!((u.at(&[0.5, 0.5]).unwrap()[0] - expected).abs() < 1e-14);
    }
}

#[test]
fn a_solve_takes_the_time_that_it_is_given() {
    let (_, u, v) = field(&square().into(), Element::Lagrange(1));
    let settings = Settings { time: Some(2.5), ..Settings::default() };
    solve_with(&((&u - Expr::leaf(Op::Time)) * v * Measure::dx()), &[], &settings).unwrap();
    assert!((u.at(&[0.2, 0.9]).unwrap()[0] - 2.5).abs() < 1e-13);
}

#[test]
fn a_failed_solve_leaves_the_field_as_it_was() {
    let (own, u, v) = field(&square().into(), Element::Lagrange(1));
    own.assign(0.3).unwrap();
    assert!(solve(&((&u * &u + 1.0) * v * Measure::dx()), &[]).is_err());
    assert_eq!(u.at(&[0.2, 0.9]).unwrap(), [0.3]);
}
