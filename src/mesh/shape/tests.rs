use std::f64::consts::PI;

use super::*;
use crate::base::vector::{angle, padded};
use crate::mesh::Mesh;

fn polygon(corners: &[[f64; 2]]) -> Result<Shape> {
    let corners: Vec<Point> = corners.iter().map(|corner| padded(corner)).collect();
    Shape::polygon(&corners, &["wall".to_owned()])
}

fn rectangle([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> Shape {
    polygon(&[[x0, y0], [x1, y0], [x1, y1], [x0, y1]]).unwrap()
}

fn disc(x: f64, y: f64, radius: f64) -> Shape {
    Shape::disc([x, y, 0.0], radius, "rim").unwrap()
}

fn graded(shape: &Shape, size: impl Fn(Point) -> f64, order: usize) -> Result<Mesh> {
    shape.triangulate(&|points| Ok(points.iter().copied().map(&size).collect()), order)
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = [Point; 3]> {
    (0..mesh.cell_count()).map(|cell| [0, 1, 2].map(|k| mesh.map(cell).node(k)))
}

fn least_angle(mesh: &Mesh) -> f64 {
    let angles = |[a, b, c]: [Point; 3]| [[a, b, c], [b, c, a], [c, a, b]];
    let all = corners(mesh).flat_map(angles).map(|[a, b, c]| angle(sub(b, a), sub(c, a)));
    all.fold(PI, f64::min).to_degrees()
}

#[test]
fn holes_and_notches_leave_the_right_area_in_good_triangles() {
    let square = rectangle([0.0, 0.0], [1.0, 1.0]);
    let cut = |shape: &Shape, holes: &[Shape]| {
        holes.iter().fold(shape.clone(), |shape, hole| shape.without(hole).unwrap())
    };
    let lens = 2.0 * PI / 3.0 - 0.75f64.sqrt();
    let halves = [rectangle([-3.0, -3.0], [0.0, 3.0]), rectangle([-3.0, -3.0], [3.0, 0.0])];
    let cases = [
        (cut(&square, &[disc(0.3, 0.3, 0.2), disc(0.7, 0.7, 0.01)]), 1.0 - 0.0401 * PI),
        (cut(&square, &[disc(0.0, 0.0, 0.5)]), 1.0 - PI / 16.0),
        (cut(&square, &[disc(0.5, 0.201, 0.2)]), 1.0 - 0.04 * PI),
        (cut(&square, &[rectangle([0.5, 0.5], [1.0, 1.0])]), 0.75),
        (cut(&square, &[rectangle([0.499, 0.5], [0.501, 2.0])]), 0.999),
        (cut(&square, &[rectangle([0.4, -1.0], [0.6, 2.0])]), 0.8),
        (cut(&square, &[cut(&disc(0.5, 0.5, 0.4), &[disc(0.5, 0.5, 0.2)])]), 1.0 - 0.12 * PI),
        (cut(&cut(&disc(0.0, 0.0, 2.0), &halves), &[disc(0.0, 0.0, 1.0)]), 0.75 * PI),
        (cut(&disc(0.0, 0.0, 1.0), &[disc(0.6, 0.8, 1.0)]), PI - lens),
        (rectangle([0.0, 0.0], [1.0, 0.01]), 0.01),
        (
            polygon(&[[0.0, 0.0], [0.0, 1.0], [0.9999, 1.0], [1.0, 0.9999], [1.0, 0.0]]).unwrap(),
            1.0 - 5e-9,
        ),
    ];
    for (index, (shape, area)) in cases.iter().enumerate() {
        for size in [10.0, 0.23, 0.05] {
            let mesh = graded(shape, |_| size, 6).unwrap();
            assert!((mesh.measure() - area).abs() < 1e-9, "case {index}: {}", mesh.measure());
            assert!(least_angle(&mesh) > 20.0, "case {index}, size {size}: {}", least_angle(&mesh));
            let named: usize = mesh.sides.iter().map(|side| side.members.len()).sum();
            assert_eq!(named, mesh.boundary().len());
        }
    }
}

#[test]
fn edges_have_the_size_asked_for_at_any_scale() {
    for unit in [1e-6, 1.0, 1e6] {
        let shape =
            rectangle([0.0, 0.0], [2.0 * unit, unit]).without(&disc(unit, 0.5 * unit, 0.1 * unit));
        let size =
            |p: Point| 0.01 * unit + 0.1 * (distance(p, [unit, 0.5 * unit, 0.0]) - 0.1 * unit);
        let mesh = graded(&shape.unwrap(), size, 1).unwrap();
        let edges = corners(&mesh).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let ratios: Vec<f64> =
            edges.map(|[a, b]| 2.0 * distance(a, b) / (size(a) + size(b))).collect();
        let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
        assert!((mean - 1.0).abs() < 0.1, "{mean}");
        assert!(ratios.iter().all(|ratio| (0.5..1.5).contains(ratio)));
        assert!(least_angle(&mesh) > 28.0, "{}", least_angle(&mesh));
        for vertex in mesh.sides[1].members.iter().flat_map(|&facet| mesh.facet_vertices(facet)) {
            let radius = distance(mesh.points[vertex as usize], [unit, 0.5 * unit, 0.0]);
            assert!((radius / unit - 0.1).abs() < 1e-15);
        }
    }
}

#[test]
fn a_jump_in_size_is_graded() {
    let size = |p: Point| if distance(p, [0.5, 0.5, 0.0]) < 0.15 { 0.01 } else { 0.1 };
    let mesh = graded(&rectangle([0.0, 0.0], [1.0, 1.0]), size, 1).unwrap();
    assert!(least_angle(&mesh) > 22.0, "{}", least_angle(&mesh));
    assert!(mesh.map(mesh.locate_inside([0.5, 0.5, 0.0]).unwrap().cell).diameter() < 0.015);
}

#[test]
fn curved_cells_approach_the_area_at_their_order() {
    for (order, rate) in [(1, 2), (2, 4), (3, 6)] {
        let error = |edges: f64| {
            let mesh = graded(&disc(0.0, 0.0, 1.0), |_| 2.0 * PI / edges, order).unwrap();
            (mesh.measure() - PI).abs()
        };
        let found = (error(16.0) / error(32.0)).log2();
        assert!((found - f64::from(rate)).abs() < 0.1, "order {order}: {found}");
    }
}

#[test]
fn sharp_corners_and_cusps_are_meshed() {
    let needle = polygon(&[[0.0, 0.0], [1.0, 0.0], [0.8, 0.01]]).unwrap();
    assert!((graded(&needle, |_| 0.1, 1).unwrap().measure() - 0.005).abs() < 1e-15);
    let fillet = rectangle([0.0, 0.0], [1.0, 1.0]).without(&disc(0.0, 0.0, 1.0)).unwrap();
    assert!((graded(&fillet, |_| 0.1, 3).unwrap().measure() - (1.0 - PI / 4.0)).abs() < 1e-8);
}

#[test]
fn bad_shapes_and_sizes_are_refused() {
    fn refused<T>(result: Result<T>, expected: &str) {
        let message = result.err().expect(expected).to_string();
        assert!(message.contains(expected), "{message}");
    }
    let square = rectangle([0.0, 0.0], [1.0, 1.0]);
    refused(polygon(&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]), "itself at (0.5, 0.5)");
    refused(polygon(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]]), "touches itself");
    refused(polygon(&[[0.0, 0.0], [1.0, 0.0], [1.0, 0.0], [0.0, 1.0]]), "twice in a row");
    refused(polygon(&[]), "at least 3 corners");
    refused(square.without(&disc(3.0, 0.0, 1.0)), "outside the shape");
    refused(square.without(&square), "covers the whole");
    refused(
        graded(&square.without(&disc(0.5, 0.2, 0.2)).unwrap(), |_| 0.1, 1),
        "itself at (0.5, 0)",
    );
    refused(graded(&square, |_| 1e-6, 1), "a mesh of");
    refused(graded(&square, |p| p[0], 1), "size of the cells is 0");
    refused(graded(&square, |p| 0.3 * distance(p, [0.4, 0.3, 0.0]), 1), "size of the cells");
    refused(graded(&square, |_| f64::NAN, 1), "NaN");
}
