use super::*;
use crate::base::vector::{Point, cross, distance, dot};
use crate::element::{Cell, Element, Rule};
use crate::mesh::{Domain, Facet, Mesh};

fn grid(cell: Cell) -> Domain {
    let d = cell.dimension();
    Mesh::structured(&[0.0; 3][..d], &[1.0, 2.0, 1.5][..d], &[3, 2, 2][..d], cell).unwrap().into()
}

#[test]
fn sizes_follow_from_the_numbers_of_entities() {
    // 12 vertices, 23 edges and 12 triangles; 36 vertices, 75 edges, 52 faces and 12 hexahedra.
    for (cell, element, size) in [
        (Cell::Triangle, Element::Lagrange(3), 12 + 2 * 23 + 12),
        (Cell::Triangle, Element::Discontinuous(1), 3 * 12),
        (Cell::Triangle, Element::CrouzeixRaviart, 23),
        (Cell::Triangle, Element::Mini, 12 + 12),
        (Cell::Triangle, Element::Bdm(2), 3 * 23 + 3 * 12),
        (Cell::Quad, Element::Spline { degree: 3, smoothness: 2 }, 6 * 5),
        (Cell::Hexahedron, Element::Nedelec(2), 2 * 75 + 4 * 52 + 6 * 12),
        (Cell::Hexahedron, Element::RaviartThomas(1), 52),
        (Cell::Hexahedron, Element::Constant, 1),
    ] {
        assert_eq!(Space::scalar(&grid(cell), element).unwrap().size(), size, "{element}");
    }
}

#[test]
fn a_chunk_touches_no_later_dofs() {
    let mesh = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], [20, 20]).unwrap();
    let dof_map = DofMap::of_mesh(&mesh, Element::Lagrange(2));
    assert!(chunks(&mesh).len() > 3);
    for (cells, &end) in chunks(&mesh).into_iter().zip(&dof_map.chunk_starts[1..]) {
        let last = cells.flat_map(|cell| dof_map.block_of(cell).of(cell)).max();
        assert_eq!(last, Some(&(end as u32 - 1)));
    }
}

#[test]
fn a_map_of_some_cells_leaves_out_the_others() {
    let domain = grid(Cell::Quad);
    let space =
        Space::on_cells(&domain, vec![Some((Element::Lagrange(2), Some(vec![4])))], true).unwrap();
    assert_eq!((space.size(), space.covers_cell(0, 4), space.covers_cell(0, 3)), (18, true, false));
    assert!(space.dof_map(0).block_of(3).of(3).is_empty());
}

#[test]
fn neighbours_agree_on_what_they_share() {
    for cell in [Cell::Triangle, Cell::Quad, Cell::Tetrahedron, Cell::Hexahedron] {
        let (domain, points) = (grid(cell), Rule::new(cell.facet_cell(0), 3));
        let mesh = domain.mesh(0);
        let facets = (0..mesh.cell_count() as u32)
            .flat_map(|cell| (0..3).map(move |local| Facet { cell, local }));
        for pair in facets.filter_map(|facet| domain.pair_at(0, facet)) {
            let normal = mesh.middle_normal(pair.sides[0].1);
            let tangent = cross(
                normal,
                if cell.dimension() == 2 { [0.0, 0.0, 1.0] } else { [0.3, 0.5, 0.8] },
            );
            for (element, direction) in [
                (Element::Lagrange(3), normal),
                (Element::Nedelec(3), tangent),
                (Element::RaviartThomas(3), normal),
            ] {
                let dof_map = DofMap::of_mesh(mesh, element);
                let value = |facet: Facet, local: Point| {
                    let (block, own) = (dof_map.block_of(facet.cell as usize), facet.cell as usize);
                    let mut shapes = vec![0.0; block.element.size()];
                    block.evaluate(
                        mesh,
                        (own, cell.on_facet(facet.local.into(), local)),
                        direction,
                        &mut shapes,
                    );
                    shapes
                        .iter()
                        .zip(block.of(own))
                        .map(|(shape, &dof)| shape * f64::from(dof).sin())
                        .sum::<f64>()
                };
                for point in pair.points(&domain, &points) {
                    let [a, b] = [0, 1].map(|side| (pair.sides[side].1, point.local[side]));
                    assert!(
                        distance(mesh.facet_point(a.0, a.1), mesh.facet_point(b.0, b.1)) < 1e-14
                            && dot(tangent, normal).abs() < 1e-14
                    );
                    assert!(
                        (value(a.0, a.1) - value(b.0, b.1)).abs() < 1e-10,
                        "{element} on {cell:?}"
                    );
                }
            }
        }
    }
}
