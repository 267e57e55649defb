//! A 3D skin where the search sees it: its facets' places and relief.

use super::polygon::{Polygon, area, outline};
use super::relief::Relief;
use super::search::Member;
use super::{Search, Skin};
use crate::base::vector::{Point, dot, sub};
use crate::element::Cell;
use crate::mesh::{Part, Patch};

pub struct Sheet<'a> {
    pub skin: &'a Skin<'a>,
    /// For each facet, its place in the mesh's boundary.
    positions: Vec<usize>,
    pub relief: Vec<&'a Relief>,
    /// For each facet, convex polygons that follow its edges.
    pub outlines: Vec<Vec<Polygon>>,
    /// The area of those.
    pub areas: Vec<f64>,
}

impl<'a> Sheet<'a> {
    pub fn new(skin: &'a Skin<'a>) -> Self {
        let (mesh, all) = (skin.mesh, skin.mesh.relief());
        let position = |facet| mesh.boundary().binary_search(facet).unwrap_or_default();
        let positions: Vec<usize> = skin.facets.iter().map(position).collect();
        let relief = positions.iter().map(|&own| &all[own]).collect();
        let mut sheet = Self { skin, positions, relief, outlines: Vec::new(), areas: Vec::new() };
        let of_facet = |k: usize| {
            let is_curved = mesh.block_of(skin.facets[k].cell as usize).curved.is_some();
            match is_curved && sheet.relief[k].bend == 0.0 {
                true => outline(sheet.cell(k), true, |local| sheet.point(k, local)),
                false => {
                    vec![(0..sheet.relief[k].vertices.len()).map(|v| sheet.vertex(k, v)).collect()]
                }
            }
        };
        sheet.outlines = (0..skin.facets.len()).map(of_facet).collect();
        sheet.areas =
            sheet.outlines.iter().map(|parts| parts.iter().map(|own| area(own)).sum()).collect();
        sheet
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Where a point of the mesh counts as being.
    pub fn moved(&self, point: Point) -> Point {
        self.skin.motion.apply(point)
    }

    pub fn unmoved(&self, point: Point) -> Point {
        self.skin.motion.undo(point)
    }

    /// The same for a direction.
    pub fn turned(&self, direction: Point) -> Point {
        self.skin.motion.turn(direction)
    }

    pub fn cell(&self, k: usize) -> Cell {
        self.skin.mesh.facet_cell(self.skin.facets[k])
    }

    pub fn point(&self, k: usize, local: Point) -> Point {
        self.moved(self.skin.mesh.facet_point(self.skin.facets[k], local))
    }

    pub fn vertex(&self, k: usize, corner: usize) -> Point {
        self.moved(self.skin.mesh.points[self.relief[k].vertices[corner] as usize])
    }

    pub fn normal(&self, k: usize) -> Point {
        self.turned(self.relief[k].normal)
    }

    /// The facet beyond an edge, if the skin has it.
    pub fn neighbour(&self, k: usize, edge: usize) -> Option<usize> {
        self.positions.binary_search(&self.relief[k].neighbours[edge]?).ok()
    }

    /// Twice the distance of a facet from the centre of its cell.
    pub fn depth(&self, k: usize) -> f64 {
        let (mesh, facet) = (self.skin.mesh, self.skin.facets[k]);
        let inwards = sub(mesh.facet_centre(facet), mesh.map(facet.cell as usize).centre());
        2.0 * dot(inwards, self.relief[k].normal)
    }

    /// For each two vertices of a straight facet, the length between them times the turn of its face.
    /// Over the point where they have the weights a and b, the face rises by the sum of ab/2 times that.
    pub fn arches(&self, k: usize) -> Vec<([usize; 2], f64)> {
        let (Relief { vertices, directions, .. }, mesh) = (self.relief[k], self.skin.mesh);
        if self.relief[k].bend > 0.0 && mesh.is_curved(self.skin.facets[k]) {
            return Vec::new();
        }
        let arch = |[a, b]: [usize; 2]| {
            let [from, to] = [a, b].map(|v| mesh.points[vertices[v] as usize]);
            ([a, b], dot(sub(directions[b], directions[a]), sub(to, from)))
        };
        (0..vertices.len()).flat_map(|b| (0..b).map(move |a| [a, b])).map(arch).collect()
    }

    pub fn patch(&self, k: usize, part: Part) -> Patch {
        Patch { piece: self.skin.piece, facet: self.skin.facets[k], part }
    }

    /// The part that some polygons make of a flat facet.
    pub fn part(&self, polygons: Vec<Polygon>) -> Part {
        let unmoved = |polygon: Polygon| polygon.into_iter().map(|own| self.unmoved(own)).collect();
        Part::Polygons(polygons.into_iter().map(unmoved).collect())
    }
}

/// Two facets that face each other, whether they touch or not.
#[derive(Clone, Copy)]
pub struct Encounter {
    pub pair: [Member; 2],
    /// Of what they have in common.
    pub area: f64,
    /// The least and the greatest gap there, negative where the pieces overlap.
    pub gaps: [f64; 2],
    /// The gaps that round-off and the rounding of coordinates explain.
    pub tight: f64,
    pub rounding: f64,
    pub place: Point,
}

/// Facets that overlap by less than this share may only be neighbours across an edge.
const SUBSTANTIAL_AREA: f64 = 0.05;
/// An overlap below this share of the smaller facet's area is the round-off of clipping.
pub const ROUND_OFF_AREA: f64 = 1e-13;

impl Encounter {
    /// Nothing, if the common area is round-off.
    pub fn new(
        (search, sheets): (&Search, &[Sheet]),
        pair: [Member; 2],
        area: f64,
        gaps: impl Iterator<Item = f64>,
        place: Point,
    ) -> Option<Self> {
        let smaller = pair.iter().map(|&(s, k)| sheets[s].areas[k]).fold(f64::MAX, f64::min);
        (area > ROUND_OFF_AREA * smaller).then(|| Self {
            pair,
            area,
            gaps: range(gaps),
            tight: search.tight(smaller.sqrt()),
            rounding: pair.iter().map(|&(s, k)| sheets[s].relief[k].rounding).sum(),
            place,
        })
    }

    pub fn widest_gap(&self) -> f64 {
        self.gaps[1].max(-self.gaps[0])
    }

    /// Whether the two are one surface, but for round-off and rounding.
    pub fn coincides(&self) -> bool {
        self.widest_gap() <= self.tight + 2.0 * self.rounding
    }

    pub fn is_substantial(&self, sheets: &[Sheet]) -> bool {
        self.pair.iter().any(|&(s, k)| self.area > SUBSTANTIAL_AREA * sheets[s].areas[k])
    }

    pub fn relief<'a>(&self, sheets: &[Sheet<'a>]) -> [&'a Relief; 2] {
        self.pair.map(|(s, k)| sheets[s].relief[k])
    }
}

/// The least and the greatest.
pub fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], own| [low.min(own), high.max(own)])
}
