//! Recognises the faces whose nodes lie on a circle, a cylinder or a sphere.
//!
//! A joint takes its gap and its normal from these. Even curved facets miss them by as much as a
//! usual interference, most of all at the pole of a revolved mesh; and facets cannot turn in each other.

use std::collections::BTreeMap;

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::axis;
use super::outline::stretches;
use super::{PieceFacet, Skin};
use crate::base::vector::{Bounds, Point, add, angle, cross, dot, norm, scale, step, sub, unit};
use crate::mesh::{Domain, Facet, Mesh, Motion};

/// Three chords may be a flat between two chamfers, whose ends lie on a circle too.
const FEWEST_CHORDS: usize = 4;
/// Facets whose normals differ by less than this are one chord.
const PARALLEL: f64 = 1e-4;
const MOST_STEPS: usize = 12;

#[derive(Clone, Copy)]
pub struct Round {
    centre: Point,
    /// Of unit length; zero for a sphere or a circle.
    axis: Point,
    /// Negative for a hollow.
    radius: f64,
}

impl Round {
    fn radial(&self, point: Point) -> Point {
        let offset = sub(point, self.centre);
        step(offset, -dot(offset, self.axis), self.axis)
    }

    /// The same shape, in coordinates whose origin is this.
    pub fn seen_from(self, origin: Point) -> Self {
        Self { centre: sub(self.centre, origin), ..self }
    }

    /// The outward normal at its point that is nearest to this one.
    pub fn normal(&self, point: Point) -> Point {
        scale(unit(self.radial(point)), self.radius.signum())
    }

    /// How far a point lies within the body.
    pub fn depth(&self, point: Point) -> f64 {
        self.radius - norm(self.radial(point)).copysign(self.radius)
    }

    /// The nodes of a curved facet may have been resampled, and then only its vertices are exact.
    fn of_face(mesh: &Mesh, facets: &[Facet]) -> Option<Self> {
        let normals = normals(mesh, facets)?;
        let is_near = |round: &Self| {
            facets.iter().filter(|&&own| mesh.is_curved(own)).all(|&own| {
                let most = mesh.curve_error(own) + 4.0 * mesh.rounding();
                nodes(mesh, own).into_iter().all(|node| round.depth(node).abs() <= most)
            })
        };
        [nodes, vertices].into_iter().find_map(|exact| {
            let points: Vec<Point> = facets.iter().flat_map(|&own| exact(mesh, own)).collect();
            Self::through(&points, (mesh, facets), &normals).filter(is_near)
        })
    }

    /// The one through some points of a face that has these normals.
    fn through(
        points: &[Point],
        (mesh, facets): (&Mesh, &[Facet]),
        normals: &[Point],
    ) -> Option<Self> {
        let bounds = Bounds::of(points.iter().copied());
        let (origin, size) = (bounds.centre(), bounds.diameter());
        let points: Vec<Point> =
            points.iter().map(|&own| scale(sub(own, origin), 1.0 / size)).collect();
        let tolerance = (bounds.resolution() + 4.0 * mesh.rounding()) / size;
        let fits = |own: &Self| points.iter().all(|&point| own.depth(point).abs() <= tolerance);
        let rough = (mesh.dimension == 3).then(|| axis(normals)).flatten();
        let found = rough.and_then(|axis| cylinder(&points, axis)).filter(fits);
        let ball =
            || sphere(&points, mesh.dimension).filter(|own| fits(own) && is_dome(mesh, facets));
        let found = found.or_else(ball)?;
        let found =
            Self { centre: step(origin, size, found.centre), radius: size * found.radius, ..found };
        let outwards =
            |&own: &Facet| dot(found.normal(mesh.facet_centre(own)), mesh.middle_normal(own));
        let sense = facets.iter().map(outwards).sum::<f64>().signum();
        Some(Self { radius: sense * found.radius, ..found })
    }
}

/// Those at the facets' vertices, if they have enough directions to show a curve.
fn normals(mesh: &Mesh, facets: &[Facet]) -> Option<Vec<Point>> {
    let (mut all, mut distinct) = (Vec::new(), Vec::new());
    for &facet in facets {
        let cell = mesh.facet_cell(facet);
        let places = (0..cell.vertex_count()).map(|v| cell.vertex(v)).chain([cell.centre()]);
        all.extend(places.map(|local| unit(mesh.facet_normal(facet, local))));
    }
    for &normal in &all {
        if distinct.len() < FEWEST_CHORDS
            && distinct.iter().all(|&own| angle(own, normal) > PARALLEL)
        {
            distinct.push(normal);
        }
    }
    (distinct.len() == FEWEST_CHORDS).then_some(all)
}

/// Whether a face shows that it bends both ways. The vertices of one layer of straight cells on a
/// cylinder or a cone lie on a sphere too.
fn is_dome(mesh: &Mesh, facets: &[Facet]) -> bool {
    // Around a vertex within the face there are as many shared edges as facets.
    let mut open = FxHashMap::<u32, i32>::default();
    for vertex in facets.iter().flat_map(|&own| mesh.facet_vertices(own)) {
        *open.entry(vertex).or_default() += 1;
    }
    for vertex in mesh.adjacent_facets(facets).into_iter().flat_map(|own| own.2) {
        *open.entry(vertex).or_default() -= 1;
    }
    mesh.dimension == 2
        || facets.iter().any(|&own| mesh.is_curved(own))
        || open.values().filter(|&&own| own == 0).count() > 1
}

fn vertices(mesh: &Mesh, facet: Facet) -> Vec<Point> {
    mesh.facet_vertices(facet).into_iter().map(|own| mesh.points[own as usize]).collect()
}

/// Those of a straight facet are its vertices, whatever its cell's order.
fn nodes(mesh: &Mesh, facet: Facet) -> Vec<Point> {
    if !mesh.is_curved(facet) {
        return vertices(mesh, facet);
    }
    let map = mesh.map(facet.cell as usize);
    map.basis.facet_nodes(facet.local.into()).map(|node| map.node(node)).collect()
}

/// The least-squares combination of the first `count` entries of the rows that gives their last.
fn regress<const N: usize>(rows: &[[f64; N]], count: usize) -> Option<Vec<f64>> {
    let distinct: FxHashSet<_> =
        rows.iter().map(|row| row.map(|x| (1e6 * x).round() as i64)).collect();
    // Fewer points lie on such a shape whatever they are.
    (distinct.len() > count + 1).then_some(())?;
    let matrix = Mat::from_fn(rows.len(), count, |i, j| rows[i][j]);
    let found = matrix.qr().solve_lstsq(Mat::from_fn(rows.len(), 1, |i, _| rows[i][N - 1]));
    let found: Vec<f64> = (0..count).map(|k| found[(k, 0)]).collect();
    found.iter().all(|own| own.is_finite()).then_some(found)
}

/// Kåsa's fit: on a sphere or a circle, the square of the position is a linear function.
fn sphere(points: &[Point], dimension: usize) -> Option<Round> {
    let rows: Vec<_> =
        points.iter().map(|&own @ [x, y, z]| [1.0, x, y, z, dot(own, own)]).collect();
    let found = regress(&rows, dimension + 1)?;
    let centre = [1, 2, 3].map(|k| found.get(k).map_or(0.0, |own| 0.5 * own));
    Some(Round { centre, axis: [0.0; 3], radius: (found[0] + dot(centre, centre)).sqrt() })
}

/// The same across a rough axis, with a centre that drifts along it; the drift corrects the axis.
fn cylinder(points: &[Point], axis: Point) -> Option<Round> {
    let mut round = Round { centre: [0.0; 3], axis, radius: 0.0 };
    for _ in 0..MOST_STEPS {
        let Round { centre, axis, .. } = round;
        let aside = if axis[0].abs() < 0.5 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
        let first = unit(cross(axis, aside));
        let second = cross(axis, first);
        let row = |&point: &Point| {
            let [u, v, w] = [first, second, axis].map(|own| dot(sub(point, centre), own));
            [1.0, u, v, u * w, v * w, u * u + v * v]
        };
        let found = regress(&points.iter().map(row).collect::<Vec<_>>(), 5)?;
        let [shift, tilt] =
            [1, 3].map(|k| step(scale(first, 0.5 * found[k]), 0.5 * found[k + 1], second));
        let radius = (found[0] + dot(shift, shift)).sqrt();
        round = Round { centre: add(centre, shift), axis: unit(add(axis, tilt)), radius };
        if norm(shift) + norm(tilt) < 1e-13 {
            break;
        }
    }
    Some(round)
}

/// Some boundary facets of a piece, in ascending order, by smooth face.
fn faces(piece: usize, mesh: &Mesh, facets: &[Facet]) -> Vec<Vec<Facet>> {
    if mesh.dimension == 2 {
        let skin = Skin { piece, mesh, facets, team: 0, motion: Motion::NONE };
        return stretches(&skin)
            .iter()
            .map(|own| own.edges.iter().map(|&k| facets[k]).collect())
            .collect();
    }
    let mut faces = BTreeMap::<usize, Vec<Facet>>::new();
    for facet in facets {
        if let Ok(position) = mesh.boundary().binary_search(facet) {
            faces.entry(mesh.relief()[position].face).or_default().push(*facet);
        }
    }
    faces.into_values().collect()
}

/// The shapes of those among some facets, in ascending order, whose faces are round.
pub fn rounds(domain: &Domain, facets: &[PieceFacet]) -> FxHashMap<PieceFacet, Round> {
    let mut found = FxHashMap::default();
    for of_piece in facets.chunk_by(|a, b| a.0 == b.0) {
        let (piece, mesh) = (of_piece[0].0, domain.mesh(of_piece[0].0));
        for face in faces(piece, mesh, &of_piece.iter().map(|own| own.1).collect::<Vec<_>>()) {
            if let Some(round) = Round::of_face(mesh, &face) {
                found.extend(face.into_iter().map(|facet| ((piece, facet), round)));
            }
        }
    }
    found
}
