//! A mesh's boundary, and how far the shape that it approximates may lie from it.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::contact::{Relief, relief};
use super::{Facet, Mesh};
use crate::base::vector::{Point, angle, cross, distance, dot, norm, sub, unit};

/// Facets that meet at a larger angle than an octagon's form a corner, not a sampled curve.
pub const CORNER_ANGLE: f64 = 0.8;

pub(super) struct Boundary {
    facets: Vec<Facet>,
    slack: OnceLock<Vec<f64>>,
    relief: OnceLock<Vec<Relief>>,
    rounding: f64,
}

impl Mesh {
    fn lazy_boundary(&self) -> &Boundary {
        self.boundary.get(|| {
            let entities = self.entities(self.dimension - 1);
            let mut facets = Vec::new();
            for (block, numbers) in self.blocks.iter().zip(&entities.numbers) {
                let width = block.cell.facets().len();
                let slots = (0..numbers.len()).filter(|&s| entities.uses[numbers[s] as usize] == 1);
                facets.extend(slots.map(|slot| Facet {
                    cell: (block.first + slot / width) as u32,
                    local: (slot % width) as u8,
                }));
            }
            let rounding = self.find_rounding();
            Boundary { facets, slack: OnceLock::new(), relief: OnceLock::new(), rounding }
        })
    }

    /// The facets that belong to one cell only, in ascending order.
    pub(crate) fn boundary(&self) -> &[Facet] {
        &self.lazy_boundary().facets
    }

    /// For each of those, in 3D.
    pub(super) fn relief(&self) -> &[Relief] {
        self.lazy_boundary().relief.get_or_init(|| relief(self))
    }

    /// How far saving the mesh with few digits may have moved its points.
    pub(super) fn rounding(&self) -> f64 {
        self.lazy_boundary().rounding
    }

    /// The unit normal at the middle of a facet.
    pub(crate) fn middle_normal(&self, facet: Facet) -> Point {
        unit(self.facet_normal(facet, self.facet_cell(facet).centre()))
    }

    /// The pairs among `facets` that share a vertex in 2D or an edge in 3D, with those vertices.
    pub(super) fn adjacent_facets(&self, facets: &[Facet]) -> Vec<(usize, usize, [u32; 2])> {
        let (mut open, mut pairs) = (FxHashMap::default(), Vec::new());
        for (index, &facet) in facets.iter().enumerate() {
            let vertices = self.facet_vertices(facet);
            for (k, &a) in vertices.iter().enumerate() {
                let b = if self.dimension == 2 { a } else { vertices[(k + 1) % vertices.len()] };
                match open.remove(&[a.min(b), a.max(b)]) {
                    Some(other) => pairs.push((other, index, [a, b])),
                    None => _ = open.insert([a.min(b), a.max(b)], index),
                }
            }
        }
        pairs
    }

    /// For each boundary facet, a generous bound on its distance from the smooth shape that it and
    /// its neighbours sample. It is zero where they are flat.
    pub(crate) fn slack(&self) -> &[f64] {
        let Boundary { facets, slack, .. } = self.lazy_boundary();
        slack.get_or_init(|| {
            let normals: Vec<Point> = facets.iter().map(|&f| self.middle_normal(f)).collect();
            let mut turns = vec![0.0f64; facets.len()];
            for (a, b, _) in self.adjacent_facets(facets) {
                let turn = angle(normals[a], normals[b]);
                let limit =
                    if self.is_curved(facets[a]) { 2.0 * CORNER_ANGLE } else { CORNER_ANGLE };
                if turn < limit {
                    (turns[a], turns[b]) = (turns[a].max(turn), turns[b].max(turn));
                }
            }
            let bound = |(&facet, turn): (&Facet, f64)| match self.is_curved(facet) {
                true => curved_sagitta_bound(self.facet_diameter(facet), turn),
                false => sagitta_bound(self.facet_diameter(facet), turn),
            };
            facets.iter().zip(turns).map(bound).collect()
        })
    }

    /// How far a curved facet may miss the smooth shape through its nodes: a share of its
    /// bulge, or at an inflection, where it has none, of its size. Zero for a straight one.
    pub(crate) fn curve_error(&self, facet: Facet) -> f64 {
        if !self.is_curved(facet) {
            return 0.0;
        }
        let (cell, normal) = (self.facet_cell(facet), self.middle_normal(facet));
        let middle = self.facet_point(facet, cell.centre());
        let height = |k| dot(sub(self.facet_point(facet, cell.vertex(k)), middle), normal).abs();
        let bulge = (0..cell.vertex_count()).map(height).fold(0.0, f64::max);
        (0.05 * bulge).max(1e-3 * self.facet_diameter(facet))
    }

    /// Whether a facet bends, rather than merely belonging to a cell of high order.
    pub(super) fn is_curved(&self, facet: Facet) -> bool {
        let reference = self.facet_cell(facet);
        let bends = |v: usize| {
            angle(self.facet_normal(facet, reference.vertex(v)), self.middle_normal(facet)) > 1e-7
        };
        self.block_of(facet.cell as usize).curved.is_some()
            && (0..reference.vertex_count()).any(bends)
    }

    /// The largest distance of some vertices from the line through two others.
    pub(super) fn width_across(&self, vertices: &[u32], line: [u32; 2]) -> f64 {
        let [from, to] = line.map(|vertex| self.points[vertex as usize]);
        let along = unit(sub(to, from));
        let offset = |&v: &u32| norm(cross(sub(self.points[v as usize], from), along));
        vertices.iter().map(offset).fold(0.0, f64::max)
    }

    pub(crate) fn facet_diameter(&self, facet: Facet) -> f64 {
        let vertices = self.facet_vertices(facet);
        let point = |&v: &u32| self.points[v as usize];
        let from = |a: Point| vertices.iter().map(point).map(move |b| distance(a, b));
        vertices.iter().map(point).flat_map(from).fold(0.0, f64::max)
    }
}

/// Twice the height of the arc over a chord of this length, whose neighbour turns by this angle.
pub(super) fn sagitta_bound(length: f64, turn: f64) -> f64 {
    length * turn / 4.0
}

/// The same for a parabola. Where a curve hardly turns, the change of its curvature makes the error.
pub(super) fn curved_sagitta_bound(length: f64, turn: f64) -> f64 {
    sagitta_bound(length, turn) * (turn / 4.0 + 0.12)
}
