//! Facets as convex polygons, cut small enough to follow edges that bend within the surface.

use crate::base::vector::{Point, cross, distance, dot, lerp, norm, sub, unit};
use crate::element::Cell;
use crate::mesh::{Domain, Facet, Mesh, PieceFacet};

/// A chord may miss its edge by this share of the facet's width.
const DEVIATION: f64 = 0.02;
/// An edge that bends by less than this share of the width is left whole.
const STRAIGHT: f64 = 1e-3;
/// Along one edge. Beyond it the cost of the polygons outgrows that of finer cells.
const MOST_CHORDS: f64 = 8.0;

/// A facet, or a part of one, with straight edges.
pub struct Shard {
    pub facet: PieceFacet,
    /// Its corners in the facet's own coordinates, and in space.
    pub locals: Vec<Point>,
    pub corners: Vec<Point>,
}

/// For each edge in turn, how far its middle lies beside its chord, against the facet's width.
fn bends(mesh: &Mesh, facet: Facet) -> Vec<f64> {
    let cell = mesh.facet_cell(facet);
    if cell == Cell::Line || mesh.block_of(facet.cell as usize).curved.is_none() {
        return Vec::new();
    }
    let (normal, count) = (mesh.facet_normal(facet, cell.centre()), cell.vertex_count());
    let width = norm(normal) / mesh.facet_diameter(facet);
    let bend = |k: usize| {
        let (from, to) = (cell.vertex(k), cell.vertex((k + 1) % count));
        let [a, middle, b] = [0.0, 0.5, 1.0].map(|t| mesh.facet_point(facet, lerp(from, to, t)));
        dot(sub(middle, a), cross(unit(normal), sub(b, a))).abs() / distance(a, b) / width
    };
    (0..count).map(bend).collect()
}

/// The corners of the parts of a reference facet with these numbers of cuts along its two axes.
fn lattice(cell: Cell, [m, n]: [usize; 2]) -> Vec<Vec<Point>> {
    let mut parts = Vec::new();
    for (i, j) in (0..m).flat_map(|i| (0..n).map(move |j| (i, j))) {
        let [a, b, c, d] = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
            .map(|(i, j)| [i as f64 / m as f64, j as f64 / n as f64, 0.0]);
        match cell {
            Cell::Line => parts.push(vec![a, b]),
            Cell::Quad => parts.push(vec![a, b, c, d]),
            _ => {
                parts.extend((i + j < m).then(|| vec![a, b, d]));
                parts.extend((i + j + 1 < m).then(|| vec![c, d, b]));
            }
        }
    }
    parts
}

/// In the order of the facets. All bent edges get as many chords, so that neighbours still meet.
pub fn shards(domain: &Domain, facets: &[PieceFacet]) -> Vec<Shard> {
    let all: Vec<Vec<f64>> = facets.iter().map(|own| bends(domain.mesh(own.0), own.1)).collect();
    let worst = all.iter().flatten().copied().fold(DEVIATION, f64::max);
    let chords = (worst / DEVIATION).sqrt().ceil().min(MOST_CHORDS) as usize;
    let of_facet = |(&own @ (piece, facet), bends): (&PieceFacet, Vec<f64>)| {
        let (mesh, cell) = (domain.mesh(piece), domain.mesh(piece).facet_cell(facet));
        let count = |axis: usize| {
            let mut along = (0..bends.len()).filter(|k| cell != Cell::Quad || k % 2 == axis);
            if along.any(|k| bends[k] > STRAIGHT) { chords } else { 1 }
        };
        lattice(cell, [count(0), count(1)]).into_iter().map(move |locals| {
            let corners = locals.iter().map(|&local| mesh.facet_point(facet, local)).collect();
            Shard { facet: own, locals, corners }
        })
    };
    facets.iter().zip(all).flat_map(of_facet).collect()
}
