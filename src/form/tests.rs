use super::*;
use crate::element::Element;
use crate::mesh::{Domain, Mesh, PieceCell};
use crate::space::{Field, Space};

fn field(element: Element) -> Field {
    let domain = Domain::from(Mesh::rectangle([0.0, 0.0], [1.0, 1.0], [1, 1]).unwrap());
    Field::new(&Space::scalar(&domain, element).unwrap(), "u")
}

/// A node's value, given those of the leaves.
fn value(graph: &Graph, id: Id, of_leaf: &impl Fn(Leaf) -> f64) -> f64 {
    graph.node(id).evaluate(|operand| value(graph, operand, of_leaf), of_leaf)
}

fn between_the_cells(domain: &Domain) -> Place<'_> {
    let cells = [0, 1].map(|cell| PieceCell { piece: 0, cell });
    Place::Facet(domain, TwoSides { cells, is_conforming: true, is_boundary: false })
}

fn restricted(restriction: Restriction, operand: &Expr) -> Expr {
    Expr::deferred(Op::Restricted(restriction), vec![operand.clone()])
}

#[test]
fn derivatives_follow_the_chain_rule() {
    let ([x, y, _], mut graph) = (Expr::coordinates(), Graph::default());
    let laplacian = ((&x * &y).sin() + x.pow(3.0)).grad().divergence();
    let root = graph.lower(&laplacian, Place::Free(2)).unwrap()[0];
    let found = value(&graph, root, &|leaf| if leaf == Leaf::Coordinate(0) { 0.5 } else { 2.0 });
    assert!((found - (3.0 - 4.25 * 1f64.sin())).abs() < 1e-14);
}

#[test]
fn terms_get_the_degrees_of_their_polynomials() {
    let (u, [x, ..], mut graph) =
        (field(Element::Lagrange(3)), Expr::coordinates(), Graph::default());
    let integrand =
        Expr::from(&u).grad().dot(u.test().grad()) + &x * &u * u.test() + x.sin() * u.test();
    let root = graph
        .lower(&integrand, Place::Cell(u.domain(), PieceCell { piece: 0, cell: 0 }))
        .unwrap()[0];
    let sides = [(0, &u.domain().mesh(0).blocks[0])];
    let parts = graph.by_degree(root, Setting { sides: &sides, split: true });
    assert_eq!(parts.iter().map(|part| part.0).collect::<Vec<_>>(), [4, 7]);
}

#[test]
fn a_form_knows_its_order_in_the_unknowns() {
    let u = field(Element::Discontinuous(1));
    let (jump, v) =
        (restricted(Restriction::Jump, &(&u).into()), restricted(Restriction::First, &u.test()));
    let order = |integrand: Expr| (integrand * Measure::interior_facets()).order().unwrap();
    assert_eq!([order(2.0 * &v), order(&jump * &v), order(&jump * &jump * &v)], [0, 1, 2]);
}

#[test]
fn jumps_and_means_take_each_side_its_own_value() {
    let (u, mut graph) = (field(Element::Discontinuous(1)), Graph::default());
    let square = Expr::from(&u) * &u;
    let of_leaf = |leaf| {
        if matches!(leaf, Leaf::Physical(Symbol { side: Side::First, .. })) { 3.0 } else { 2.0 }
    };
    for (restriction, expected) in
        [(Restriction::Second, 4.0), (Restriction::Jump, 5.0), (Restriction::Average, 6.5)]
    {
        let root = graph
            .lower(&restricted(restriction, &square), between_the_cells(u.domain()))
            .unwrap()[0];
        assert_eq!(value(&graph, root, &of_leaf), expected);
    }
}

#[test]
fn only_what_is_continuous_needs_no_side() {
    let lowers = |u: &Field, expr: Expr| {
        Graph::default().lower(&expr, between_the_cells(u.domain())).is_ok()
    };
    let [continuous, broken, flux] =
        [Element::Lagrange(2), Element::Discontinuous(2), Element::RaviartThomas(1)].map(field);
    assert!(lowers(&continuous, (&continuous).into()) && !lowers(&broken, (&broken).into()));
    assert!(!lowers(&continuous, Expr::from(&continuous).grad()));
    assert!(
        lowers(&flux, Expr::from(&flux).dot(Expr::leaf(Op::Normal)))
            && !lowers(&flux, (&flux).into())
    );
}
