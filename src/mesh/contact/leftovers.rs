//! What the contacts leave of a 3D skin.
//!
//! Two meshes of one rim leave slivers between them, which are no part of the outer boundary.

use rustc_hash::{FxHashMap, FxHashSet};

use super::planes::SAME_AREA;
use super::polygon::{CHORDS, Polygon, area, subtract};
use super::relief::Relief;
use super::search::Member;
use super::sheet::Sheet;
use super::surface::WHOLE;
use crate::base::vector::{Bounds, Point, add, distance, dot, lerp, scale, sub};
use crate::mesh::locate::{BoxTree, box_tree, meeting};
use crate::mesh::{Part, Patch};

/// A smaller share of a facet is the round-off of clipping.
const LEAST_LEFTOVER: f64 = 1e-6;

/// A plane or a smooth face of a skin.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Face {
    Flat(Member),
    Curved(Member),
}

/// What lies against one facet.
#[derive(Default)]
pub struct Windows {
    /// The facets in its plane.
    pub flat: Vec<Member>,
    /// Triangles in its own coordinates.
    pub curved: Vec<Polygon>,
}

/// How far the true rim may lie from an edge of a facet, if the facets of its `group` end there.
pub fn rim_slack(sheet: &Sheet, k: usize, edge: usize, group: fn(&Relief) -> usize) -> Option<f64> {
    let own = sheet.relief[k];
    if sheet.neighbour(k, edge).is_some_and(|other| group(sheet.relief[other]) == group(own)) {
        return None;
    }
    let beyond = own.neighbours[edge].map_or(0.0, |other| sheet.skin.mesh.relief()[other].slack);
    let is_curved = sheet.skin.mesh.block_of(sheet.skin.facets[k].cell as usize).curved.is_some();
    let bulge = || {
        let [from, middle, to] = [0.0, 0.5, 1.0].map(|t| edge_point(sheet, k, edge, t));
        distance(middle, lerp(from, to, 0.5))
    };
    Some(beyond + if is_curved { 2.0 * bulge() / (CHORDS * CHORDS) as f64 } else { 0.0 })
}

fn edge_point(sheet: &Sheet, k: usize, edge: usize, t: f64) -> Point {
    let cell = sheet.cell(k);
    sheet.point(k, lerp(cell.vertex(edge), cell.vertex((edge + 1) % cell.vertex_count()), t))
}

/// A straight part of the rim of a face.
struct Rim {
    face: Face,
    skin: usize,
    ends: [Point; 2],
    slack: f64,
    rounding: f64,
}

impl Rim {
    fn distance(&self, point: Point) -> f64 {
        let ([from, to], along) = (self.ends, sub(self.ends[1], self.ends[0]));
        let t = dot(sub(point, from), along) / dot(along, along);
        distance(point, lerp(from, to, t.clamp(0.0, 1.0)))
    }
}

pub struct Leftovers<'a> {
    sheets: &'a [Sheet<'a>],
    tolerance: f64,
    /// The faces in contact, in both orders, and each with itself.
    partners: FxHashSet<[Face; 2]>,
    rims: Vec<Rim>,
    tree: BoxTree,
}

fn faces_of(sheets: &[Sheet], (s, k): Member) -> [Face; 2] {
    let relief = sheets[s].relief[k];
    [Face::Flat((s, relief.plane)), Face::Curved((s, relief.face))]
}

impl<'a> Leftovers<'a> {
    pub fn new(
        sheets: &'a [Sheet<'a>],
        tolerance: f64,
        contacts: impl Iterator<Item = [Face; 2]>,
    ) -> Self {
        let partners: FxHashSet<_> =
            contacts.flat_map(|[a, b]| [[a, b], [b, a], [a, a], [b, b]]).collect();
        let mut rims = Vec::new();
        for (skin, sheet) in sheets.iter().enumerate() {
            for (k, face) in
                (0..sheet.len()).flat_map(|k| faces_of(sheets, (skin, k)).map(|face| (k, face)))
            {
                let Relief { vertices, rounding, slack, .. } = sheet.relief[k];
                for edge in (0..vertices.len()).filter(|_| partners.contains(&[face; 2])) {
                    let slack = match face {
                        Face::Flat(_) => rim_slack(sheet, k, edge, |own| own.plane),
                        Face::Curved(_) => {
                            rim_slack(sheet, k, edge, |own| own.face).map(|own| own + slack)
                        }
                    };
                    let Some(slack) = slack else { continue };
                    let is_curved = sheet
                        .skin
                        .mesh
                        .block_of(sheet.skin.facets[k].cell as usize)
                        .curved
                        .is_some();
                    let count = if is_curved { CHORDS } else { 1 };
                    let ends = |j: usize| {
                        [j, j + 1].map(|j| edge_point(sheet, k, edge, j as f64 / count as f64))
                    };
                    rims.extend((0..count).map(|j| Rim {
                        face,
                        skin,
                        ends: ends(j),
                        slack,
                        rounding: *rounding,
                    }));
                }
            }
        }
        let reach =
            |rim: &Rim| Bounds::of(rim.ends).grown(rim.slack + 2.0 * rim.rounding + tolerance);
        let tree = box_tree(rims.iter().map(reach).enumerate());
        Self { sheets, tolerance, partners, rims, tree }
    }

    /// Whether a point of a facet lies between two rims that may be one curve.
    fn is_in_sliver(&self, member: Member, point: Point) -> bool {
        let faces = faces_of(self.sheets, member);
        let near = |margin: f64| {
            let all =
                meeting(&self.tree, Bounds::of([point]).grown(margin)).map(|own| &self.rims[own]);
            all.filter(|rim| faces.iter().any(|&own| self.partners.contains(&[own, rim.face])))
        };
        near(0.0).any(|first| {
            let reach = |second: &Rim| {
                // A straight rim is exact, so the other's chords explain nothing.
                let is_round = first.slack.min(second.slack) > self.tolerance
                    || matches!(first.face, Face::Curved(_));
                let slack = if is_round { first.slack + second.slack } else { 0.0 };
                slack + 2.0 * (first.rounding + second.rounding) + self.tolerance
            };
            let mut others =
                near(first.slack + 2.0 * first.rounding).filter(|own| own.skin != first.skin);
            others.any(|second| first.distance(point) + second.distance(point) <= reach(second))
        })
    }

    /// Whether a point of a curved face lies on another's rim, as nearly as their facets can tell.
    fn is_on_rim(&self, (s, k): Member, point: Point) -> bool {
        let Relief { face, slack, rounding, .. } = *self.sheets[s].relief[k];
        let margin = slack + 2.0 * rounding;
        let near =
            meeting(&self.tree, Bounds::of([point]).grown(margin)).map(|own| &self.rims[own]);
        let mut rims = near.filter(|rim| {
            rim.skin != s && self.partners.contains(&[Face::Curved((s, face)), rim.face])
        });
        rims.any(|rim| rim.distance(point) <= margin + rim.slack + self.tolerance)
    }

    fn is_sliver(&self, member: Member, polygon: &[Point], place: impl Fn(Point) -> Point) -> bool {
        let centre = scale(polygon.iter().copied().fold([0.0; 3], add), 1.0 / polygon.len() as f64);
        [centre].iter().chain(polygon).all(|&own| self.is_in_sliver(member, place(own)))
    }

    /// What is left of a facet, of which contacts cover a share.
    fn of_facet(&self, member @ (s, k): Member, share: f64, windows: &Windows) -> Option<Part> {
        let sheet = &self.sheets[s];
        let is_local = !windows.curved.is_empty() || sheet.relief[k].bend > 0.0;
        if (share - 1.0).abs() < 1.0 - WHOLE {
            return None;
        }
        if !faces_of(self.sheets, member).iter().any(|&own| self.partners.contains(&[own; 2])) {
            return Some(Part::Whole);
        }
        let flat = windows.flat.iter().flat_map(|&(t, j)| &self.sheets[t].outlines[j]);
        let (whole, mut rest) = if is_local {
            let (cell, mesh, facet) = (sheet.cell(k), sheet.skin.mesh, sheet.skin.facets[k]);
            let local = |&point: &Point| mesh.project_on_facet(facet, sheet.unmoved(point));
            let flat: Vec<Polygon> = flat.map(|own| own.iter().map(local).collect()).collect();
            let reference: Polygon = (0..cell.vertex_count()).map(|v| cell.vertex(v)).collect();
            (area(&reference), subtract(vec![reference], windows.curved.iter().chain(&flat)))
        } else {
            (sheet.areas[k], subtract(sheet.outlines[k].clone(), flat))
        };
        let place = |point: Point| if is_local { sheet.point(k, point) } else { point };
        let is_large = |polygon: &Polygon| area(polygon) > LEAST_LEFTOVER * whole;
        rest.retain(|own| !self.is_sliver(member, own, place));
        // A face that goes on beyond the other's rim may have its own edges there.
        let ends_at_rim = || rest.iter().flatten().all(|&own| self.is_on_rim(member, place(own)));
        if !rest.iter().any(is_large) || share > 0.9 && ends_at_rim() {
            return None;
        }
        Some(match rest.iter().map(|own| area(own)).sum::<f64>() > (1.0 - SAME_AREA) * whole {
            true => Part::Whole,
            false if is_local => Part::Local(rest),
            false => sheet.part(rest),
        })
    }

    /// In ascending order of facet. `covered` is the share of each that contacts cover.
    pub fn of_skin(
        &self,
        s: usize,
        covered: &[f64],
        windows: &FxHashMap<Member, Windows>,
    ) -> Vec<Patch> {
        let none = Windows::default();
        let patch = |(k, &share): (usize, &f64)| {
            let part = self.of_facet((s, k), share, windows.get(&(s, k)).unwrap_or(&none))?;
            Some(self.sheets[s].patch(k, part))
        };
        covered.iter().enumerate().filter_map(patch).collect()
    }
}
