//! Finds parts of one mesh that touch without sharing their nodes, or cover the same ground.
//!
//! In a sound mesh no point of a boundary facet lies in a cell that is foreign to it. One that does
//! shows a crack if another boundary facet faces it from close by, and otherwise an overlap.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::boundary::{CORNER_ANGLE, sagitta_bound};
use super::locate::{BoxTree, box_tree, meeting};
use super::{Facet, Mesh};
use crate::base::vector::{Bounds, Point, angle, distance, dot, lerp, sub};

/// The share of a cell's size that is put down to the rounding of coordinates.
const MARGIN: f64 = 1e-3;
/// Facets face each other when the cosine between their normals is below this.
const FACING: f64 = -0.5;

/// The boundary facets of a mesh, ready for searches among them.
pub struct Rim<'a> {
    mesh: &'a Mesh,
    faces: Vec<Face>,
    tree: BoxTree,
}

struct Face {
    facet: Facet,
    vertices: Vec<u32>,
    centre: Point,
    normal: Point,
    /// How far the facet may lie from the true shape.
    slack: f64,
    /// Holds the facet and its slack.
    bounds: Bounds,
}

/// Two cells that touch at a point without sharing their nodes.
pub struct Crack {
    pub cells: [u32; 2],
    pub point: Point,
}

impl Mesh {
    /// A grid has none, unless a map closes it on purpose.
    pub(crate) fn cracks(&self) -> &[Crack] {
        self.topology
            .cracks
            .get(|| if self.grid.is_some() { Vec::new() } else { self.rim().cracks() })
    }

    pub(crate) fn rim(&self) -> Rim<'_> {
        let face = |(&facet, slack): (&Facet, f64)| {
            let slack = slack + MARGIN * self.facet_diameter(facet) + self.bounds.resolution();
            Face {
                facet,
                vertices: self.facet_vertices(facet),
                centre: self.facet_centre(facet),
                normal: self.middle_normal(facet),
                slack,
                bounds: self.facet_bounds(facet).grown(slack),
            }
        };
        let faces: Vec<Face> = self.boundary().par_iter().zip(self.sagittas()).map(face).collect();
        Rim { mesh: self, tree: box_tree(faces.iter().map(|face| face.bounds).enumerate()), faces }
    }

    /// The boundary's slack, fitted to surfaces: a dome rises higher over a facet than an arc over
    /// its diameter, and a long facet on a cylinder bends only across its width.
    fn sagittas(&self) -> Vec<f64> {
        let (facets, slack) = (self.boundary(), self.slack());
        if self.dimension < 3 {
            return slack.to_vec();
        }
        let normals: Vec<Point> = facets.iter().map(|&facet| self.middle_normal(facet)).collect();
        // A face may turn at a facet's vertex although it is level across all its edges.
        let mut turns = FxHashMap::<u32, Vec<_>>::default();
        for (a, b, edge) in self.adjacent_facets(facets) {
            let turn = angle(normals[a], normals[b]);
            for vertex in edge.into_iter().filter(|_| turn > 0.0 && turn < CORNER_ANGLE) {
                turns.entry(vertex).or_default().push(([a, b], edge, turn));
            }
        }
        let fitted = |k: usize| {
            if self.is_curved(facets[k]) {
                return slack[k];
            }
            let vertices = self.facet_vertices(facets[k]);
            let around = vertices.iter().filter_map(|own| turns.get(own)).flatten();
            let is_alike = |&other: &usize| dot(normals[k], normals[other]) > CORNER_ANGLE.cos();
            let on_face = around.filter(|own| own.0.iter().any(is_alike));
            let bounds =
                on_face.map(|own| sagitta_bound(self.width_across(&vertices, own.1), own.2));
            2.0 * bounds.fold(0.0, f64::max)
        };
        (0..facets.len()).into_par_iter().map(fitted).collect()
    }

    fn vertices_of(&self, cell: usize) -> &[u32] {
        self.block_of(cell).vertices_of(cell)
    }
}

impl Rim<'_> {
    /// The places where boundary facets lie back to back. Where two meshes of one curve meet, the
    /// vertices of the convex side always reach the other's cells; across a true gap none do.
    fn cracks(&self) -> Vec<Crack> {
        let mesh = self.mesh;
        let crack = |face: &Face| {
            let touches = |point: Point, is_foreign: &dyn Fn(usize) -> bool| {
                let mut cells = self.opposite(face, point).map(|other| other.facet.cell);
                let other = cells.find(|&cell| is_foreign(cell as usize))?;
                mesh.locate_among(point, is_foreign)?;
                Some(Crack { cells: [face.facet.cell, other], point })
            };
            touches(face.centre, &|cell| cell != face.facet.cell as usize).or_else(|| {
                face.vertices.iter().find_map(|vertex| {
                    let point = mesh.points[*vertex as usize];
                    touches(point, &|cell| !mesh.vertices_of(cell).contains(vertex))
                })
            })
        };
        self.faces.par_iter().filter_map(crack).collect()
    }

    /// A point where cells cover one another, more deeply than the slivers of a curved crack do.
    pub fn overlap(&self) -> Option<Point> {
        self.faces.par_iter().find_map_first(|face| {
            let centre = self.mesh.facet_cell(face.facet).centre();
            let mut places = std::iter::once(centre).chain(self.crossings(face));
            places.find_map(|local| self.covered(face, local))
        })
    }

    fn near(&self, bounds: Bounds) -> impl Iterator<Item = &Face> {
        meeting(&self.tree, bounds).map(|index| &self.faces[index])
    }

    fn distance_to(&self, face: &Face, point: Point) -> f64 {
        let local = self.mesh.project_on_facet(face.facet, point);
        let foot = self.mesh.facet_cell(face.facet).clamp(local);
        distance(self.mesh.facet_point(face.facet, foot), point)
    }

    /// The facets that face `face` around `point`, both no farther than their slack explains.
    fn opposite(&self, face: &Face, point: Point) -> impl Iterator<Item = &Face> {
        self.near(Bounds::of([point]).grown(face.slack)).filter(move |other| {
            let is_close = |one: &Face| self.distance_to(one, point) <= face.slack + other.slack;
            dot(face.normal, other.normal) < FACING && is_close(other) && is_close(face)
        })
    }

    /// Whether `point` is between the two sides of a crack. Where a crack comes to the surface,
    /// such a point is also on facets that belong to neither side.
    fn is_in_sliver(&self, point: Point) -> bool {
        self.near(Bounds::of([point])).any(|face| self.opposite(face, point).next().is_some())
    }

    /// The places on a facet just behind where its edges pierce other facets. Slender bodies can
    /// cross without covering the centre of any facet.
    fn crossings(&self, face: &Face) -> Vec<Point> {
        let (cell, count) = (self.mesh.facet_cell(face.facet), face.vertices.len());
        let mut places = Vec::new();
        let is_apart = |other: &&Face| !other.vertices.iter().any(|v| face.vertices.contains(v));
        for other in self.near(face.bounds).filter(is_apart) {
            let depth = 1.5 * (face.slack + other.slack);
            for edge in (0..count).flat_map(|k| [[k, (k + 1) % count], [(k + 1) % count, k]]) {
                let [from, to] = edge.map(|k| self.mesh.points[face.vertices[k] as usize]);
                let [high, low] = [from, to].map(|end| dot(sub(end, other.centre), other.normal));
                if high >= 0.0
                    && low < -depth
                    && other.bounds.contains(lerp(from, to, high / (high - low)))
                {
                    let [from, to] = edge.map(|k| cell.vertex(k));
                    places.push(lerp(from, to, (high + depth) / (high - low)));
                }
            }
        }
        places
    }

    /// The point of a facet at `local`, if the cell just behind it shares that ground with another.
    fn covered(&self, face: &Face, local: Point) -> Option<Point> {
        let (mesh, own) = (self.mesh, face.facet.cell as usize);
        let map = mesh.map(own);
        let on_facet = map.cell().on_facet(face.facet.local.into(), local);
        let probe = map.point(lerp(on_facet, map.cell().centre(), MARGIN));
        // Folds across a common facet have a test of their own.
        let is_foreign = |cell: usize| {
            let shared =
                mesh.vertices_of(cell).iter().filter(|v| mesh.vertices_of(own).contains(v));
            shared.count() < mesh.dimension
        };
        let found = mesh.locate_among(probe, is_foreign)?;
        let point = map.point(on_facet);
        // A very thin cell is within round-off of cells that it does not overlap.
        let is_inside =
            distance(mesh.map(found.cell).cell().clamp(found.reference), found.reference) < 1e-9;
        (is_inside && !self.is_in_sliver(point)).then_some(point)
    }
}
