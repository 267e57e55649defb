use super::*;
use crate::base::vector::dot;

/// Each element on each cell that it exists on, with the dimension that its inventors give.
fn all() -> Vec<(&'static ReferenceElement, usize)> {
    use Cell::{Hexahedron, Prism, Pyramid, Quad, Tetrahedron, Triangle};
    let mut all = vec![
        (Element::Mini, Triangle, 4),
        (Element::Mini, Tetrahedron, 5),
        (Element::CrouzeixRaviart, Triangle, 3),
        (Element::CrouzeixRaviart, Tetrahedron, 4),
        (Element::Constant, Quad, 1),
    ];
    for k in 1..=4 {
        all.extend([
            (Element::Lagrange(k), Triangle, (k + 1) * (k + 2) / 2),
            (Element::Lagrange(k), Prism, (k + 1) * (k + 1) * (k + 2) / 2),
            (Element::Lagrange(k), Pyramid, (k + 1) * (k + 2) * (2 * k + 3) / 6),
            (Element::Nedelec(k), Triangle, k * (k + 2)),
            (Element::Nedelec(k), Quad, 2 * k * (k + 1)),
            (Element::Nedelec(k), Tetrahedron, k * (k + 2) * (k + 3) / 2),
            (Element::Nedelec(k), Hexahedron, 3 * k * (k + 1) * (k + 1)),
            (Element::RaviartThomas(k), Triangle, k * (k + 2)),
            (Element::RaviartThomas(k), Quad, 2 * k * (k + 1)),
            (Element::RaviartThomas(k), Tetrahedron, k * (k + 1) * (k + 3) / 2),
            (Element::RaviartThomas(k), Hexahedron, 3 * k * k * (k + 1)),
            (Element::Bdm(k), Triangle, (k + 1) * (k + 2)),
            (Element::Bdm(k), Tetrahedron, (k + 1) * (k + 2) * (k + 3) / 2),
        ]);
    }
    all.into_iter().map(|(element, cell, size)| (element.on(cell), size)).collect()
}

#[test]
fn shape_functions_are_dual_to_the_dofs() {
    for (element, size) in all() {
        assert_eq!(element.size(), size);
        let width = if element.mapping == Mapping::Identity { 1 } else { element.cell.dimension() };
        let tables: Vec<_> = (0..width)
            .map(|k| element.tabulate(&element.interpolation_points, k, [0; 3]))
            .collect();
        for (i, dof) in element.dofs.iter().enumerate() {
            for j in 0..size {
                let value = |point: usize| {
                    std::array::from_fn(|k| tables.get(k).map_or(0.0, |own| own[point * size + j]))
                };
                let moment: f64 =
                    dof.terms.iter().map(|&(point, weight)| dot(weight, value(point))).sum();
                assert!(
                    (moment - f64::from(i == j)).abs() < 1e-11,
                    "{:?} {size}: {i} {j}",
                    element.cell
                );
            }
        }
    }
}

#[test]
fn piola_maps_keep_tangential_and_normal_parts() {
    let (jacobian, value) =
        ([[2.0, 0.5, 0.1], [-0.3, 1.0, 0.4], [0.2, 0.0, 3.0]], [0.7, -1.1, 0.4]);
    for mapping in [Mapping::Covariant, Mapping::Contravariant] {
        let (reference, direction) = (mapping.pull_back(jacobian, value), [0.3, 0.9, -0.2]);
        assert!(
            (dot(reference, mapping.dual(jacobian, direction)) - dot(value, direction)).abs()
                < 1e-14
        );
    }
    assert!((Mapping::Covariant.pull_back(jacobian, value)[0] - 0.89).abs() < 1e-14);
}
