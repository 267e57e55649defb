//! Contacts in 3D: overlaps of facets, gathered by the flat faces that they belong to.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::polygon::{Polygon, area, clip, enclose};
use super::search::Member;
use super::{Contact, Findings, InterfaceFacet, Parametrisation, Search, Skin};
use crate::base::Result;
use crate::base::vector::{Point, angle, distance, dot, lerp, sub};
use crate::mesh::{Mesh, Motion, Part, Patch};

/// A skin's facets, and the flat faces that they form.
struct Surface<'a> {
    skin: &'a Skin<'a>,
    polygons: Vec<Polygon>,
    normals: Vec<Point>,
    slack: Vec<f64>,
    /// Each facet's face, named by one of its facets.
    face_of: Vec<usize>,
    faces: FxHashMap<usize, Face>,
}

#[derive(Default)]
struct Face {
    facets: Vec<usize>,
    area: f64,
    /// Whether it is more than a facet or two of a curved surface.
    flat: bool,
    /// How far its outline may lie from the curve that it samples.
    rim_slack: f64,
}

impl<'a> Surface<'a> {
    fn new(skin: &'a Skin<'a>) -> Self {
        let mesh = skin.mesh;
        let corners = |&facet| {
            mesh.facet_vertices(facet)
                .iter()
                .map(|&v| skin.motion.apply(mesh.points[v as usize]))
                .collect()
        };
        let polygons: Vec<Polygon> = skin.facets.iter().map(corners).collect();
        let normals: Vec<Point> =
            skin.facets.iter().map(|&facet| skin.motion.turn(mesh.middle_normal(facet))).collect();
        let slack: Vec<f64> = (0..skin.facets.len()).map(|k| skin.slack(k)).collect();
        let mut face_of: Vec<usize> = (0..skin.facets.len()).collect();
        let root = |parents: &mut [usize], mut k: usize| {
            while parents[k] != k {
                parents[k] = parents[parents[k]];
                k = parents[k];
            }
            k
        };
        let adjacent = mesh.adjacent_facets(skin.facets);
        for &(a, b, _) in adjacent.iter().filter(|(a, b, _)| angle(normals[*a], normals[*b]) < 1e-6)
        {
            let (a, b) = (root(&mut face_of, a), root(&mut face_of, b));
            face_of[a.max(b)] = a.min(b);
        }
        let mut faces: FxHashMap<usize, Face> = FxHashMap::default();
        for k in 0..face_of.len() {
            face_of[k] = root(&mut face_of, k);
            let face = faces.entry(face_of[k]).or_default();
            face.facets.push(k);
            face.area += area(&polygons[k]);
            face.rim_slack = face.rim_slack.max(2.0 * bulge(skin, k));
            face.flat |= slack[k] < 1e-6 * mesh.facet_diameter(skin.facets[k]);
        }
        for (own, other) in adjacent.iter().flat_map(|&(a, b, _)| [(a, b), (b, a)]) {
            let face = faces.entry(face_of[own]).or_default();
            face.rim_slack = face.rim_slack.max(slack[other]);
        }
        Self { skin, polygons, normals, slack, face_of, faces }
    }

    /// Whether a facet is its polygon, rather than having curved edges.
    fn has_straight_edges(&self, index: usize) -> bool {
        bulge(self.skin, index) <= 1e-10 * area(&self.polygons[index]).sqrt()
    }

    fn patch(&self, index: usize, polygons: Option<Vec<Polygon>>) -> Patch {
        let unmoved =
            |polygon: Polygon| polygon.into_iter().map(|p| self.skin.motion.undo(p)).collect();
        let part = polygons
            .map_or(Part::Whole, |all| Part::Polygons(all.into_iter().map(unmoved).collect()));
        Patch { piece: self.skin.piece, facet: self.skin.facets[index], part }
    }
}

/// How far the middle of a facet's edge is from its chord, at most.
fn bulge(skin: &Skin, index: usize) -> f64 {
    let (mesh, facet) = (skin.mesh, skin.facets[index]);
    let cell = mesh.facet_cell(facet);
    let of_edge = |edge: &&[usize]| {
        let [a, middle, b] = [0.0, 0.5, 1.0]
            .map(|t| mesh.facet_point(facet, lerp(cell.vertex(edge[0]), cell.vertex(edge[1]), t)));
        distance(middle, lerp(a, b, 0.5))
    };
    let is_curved = mesh.block_of(facet.cell as usize).curved.is_some();
    cell.entities(1).iter().filter(|_| is_curved).map(of_edge).fold(0.0, f64::max)
}

/// The facet of each side, and the polygon that they share.
type Overlap = ([usize; 2], Polygon);

/// An overlap below this share of the smaller facet's area is the round-off of clipping.
const ROUND_OFF_AREA: f64 = 1e-13;
/// Facets that overlap by less than this share may only be neighbours across an edge.
const SUBSTANTIAL_AREA: f64 = 0.05;
/// The cosines between the normals of facets that face each other at all, that might be meant to
/// touch, and that are parallel to round-off.
const FACING: f64 = -0.5;
const NEARLY_OPPOSITE: f64 = -0.95;
const OPPOSITE: f64 = -1.0 + 1e-9;
/// Areas that differ by less than this share are one area, summed in two ways.
const SAME_AREA: f64 = 1e-9;
/// A smaller share of a facet that contacts leave over is a sliver, and no outer boundary.
const LEAST_LEFTOVER: f64 = 1e-6;

pub fn find(search: &Search) -> Result<Findings> {
    let surfaces: Vec<Surface> = search.skins.par_iter().map(Surface::new).collect();
    let mut findings = Findings::default();
    let matching = Matching::new(search, &surfaces, &mut findings)?;
    let contacts =
        matching.overlaps.iter().map(|(faces, overlaps)| matching.contact(faces, overlaps));
    findings.contacts.extend(contacts);
    findings.uncovered.extend((0..surfaces.len()).map(|skin| matching.uncovered(skin)));
    Ok(findings)
}

fn shared_area(overlaps: &[Overlap]) -> f64 {
    overlaps.iter().map(|overlap| area(&overlap.1)).sum()
}

/// Which facets and faces of the surfaces lie on each other.
struct Matching<'a> {
    search: &'a Search<'a>,
    surfaces: &'a [Surface<'a>],
    /// By pair of faces.
    overlaps: BTreeMap<[Member; 2], Vec<Overlap>>,
    /// For each facet, those that overlap it.
    windows: FxHashMap<Member, Vec<Member>>,
    /// For each face: the area that contacts cover, and the slack of the outlines against it.
    coverage: FxHashMap<Member, (f64, f64)>,
}

impl<'a> Matching<'a> {
    /// Finds the overlaps. Curved contacts and near misses go to `findings`.
    fn new(
        search: &'a Search<'a>,
        surfaces: &'a [Surface<'a>],
        findings: &mut Findings,
    ) -> Result<Self> {
        let mut overlaps: BTreeMap<[Member; 2], Vec<Overlap>> = BTreeMap::new();
        let mut windows: FxHashMap<Member, Vec<Member>> = FxHashMap::default();
        let mut apart = Vec::new();
        let shared = |pair @ [(s, a), (t, b)]: [Member; 2]| {
            let opposition = dot(surfaces[s].normals[a], surfaces[t].normals[b]);
            let shared = (opposition < FACING)
                .then(|| clip(&surfaces[t].polygons[b], &surfaces[s].polygons[a], None))?;
            (shared.len() > 2).then_some((pair, opposition, shared))
        };
        let neighbours = search.neighbours(|(s, k)| surfaces[s].slack[k])?;
        let facing: Vec<_> = neighbours.into_par_iter().filter_map(shared).collect();
        for (pair @ [(s, a), (t, b)], opposition, shared) in facing {
            let (first, second) = (&surfaces[s], &surfaces[t]);
            let sizes = [area(&first.polygons[a]).sqrt(), area(&second.polygons[b]).sqrt()];
            let size = sizes[0].min(sizes[1]);
            if area(&shared) <= ROUND_OFF_AREA * size * size {
                continue;
            }
            let heights =
                shared.iter().map(|&p| dot(sub(p, first.polygons[a][0]), first.normals[a]).abs());
            let (gap, tight) = (heights.fold(0.0, f64::max), search.tight(size));
            let faces = [(s, first.face_of[a]), (t, second.face_of[b])];
            let flat = faces.map(|(skin, face)| surfaces[skin].faces[&face].flat);
            let substantial = area(&shared) > SUBSTANTIAL_AREA * size * size;
            if gap <= tight && opposition < OPPOSITE && (flat[0] || flat[1]) {
                overlaps.entry(faces).or_default().push(([a, b], shared));
                windows.entry(pair[0]).or_default().push(pair[1]);
                windows.entry(pair[1]).or_default().push(pair[0]);
            } else if substantial
                && flat == [false; 2]
                && gap <= tight + first.slack[a] + second.slack[b]
            {
                findings.curved.get_or_insert(([s, t], shared[0]));
            } else if substantial
                && opposition < NEARLY_OPPOSITE
                && gap <= search.suspicious(1.5 * sizes[0].max(sizes[1]))
            {
                apart.push((pair, gap, shared[0]));
            }
        }
        for (pair, gap, place) in apart {
            if !pair.iter().any(|facet| windows.contains_key(facet))
                && !search.are_back_to_back(pair)
            {
                findings.record_miss(pair.map(|member| member.0), gap, place);
            }
        }
        // Faces that only touch along an edge overlap by round-off.
        overlaps.retain(|faces, overlaps| {
            let [first, second] = faces.map(|(skin, face)| surfaces[skin].faces[&face].area);
            shared_area(overlaps) > search.tolerance * first.min(second).sqrt()
        });
        let coverage = coverage(surfaces, &overlaps);
        Ok(Self { search, surfaces, overlaps, windows, coverage })
    }

    /// Two polygons on one curve leave slivers, which are no part of the outer boundary.
    fn is_covered(&self, member @ (skin, face): Member) -> bool {
        let (face, tolerance) = (&self.surfaces[skin].faces[&face], self.search.tolerance);
        let (covered, slack) = self.coverage.get(&member).copied().unwrap_or_default();
        let slivers = if slack.min(face.rim_slack) > tolerance {
            1.5 * (slack + face.rim_slack)
        } else {
            0.0
        };
        face.area - covered <= (slivers + tolerance) * face.area.sqrt()
    }

    fn contact(&self, faces: &[Member; 2], overlaps: &[Overlap]) -> Contact {
        let (pair, shared) = (faces.map(|(skin, _)| &self.surfaces[skin]), shared_area(overlaps));
        let alone = faces.iter().all(|&face| {
            self.is_covered(face) && self.coverage[&face].0 <= shared * (1.0 + SAME_AREA)
        });
        let rounded =
            (0..2).all(|side| overlaps.iter().any(|o| !pair[side].has_straight_edges(o.0[side])));
        let whole = |side: usize| {
            let facets = &pair[side].faces[&faces[side].1].facets;
            facets.iter().map(|&k| pair[side].patch(k, None)).collect()
        };
        let sides: [Vec<Patch>; 2] = [0, 1].map(|side| {
            if alone && rounded { whole(side) } else { patches(pair[side], side, overlaps) }
        });
        let differ =
            alone && (rounded || sides.iter().flatten().any(|own| own.part != Part::Whole));
        let motion = pair[0].skin.motion;
        let contact =
            planar_contact(sides, &self.search.meshes, self.search.tight(shared.sqrt()), motion);
        if differ { Contact { faces: [0, 1].map(whole), ..contact } } else { contact }
    }

    /// What the contacts leave of a skin.
    fn uncovered(&self, skin: usize) -> Vec<Patch> {
        let surface = &self.surfaces[skin];
        let outer =
            (0..surface.polygons.len()).filter(|&k| !self.is_covered((skin, surface.face_of[k])));
        let leftover = |k: usize| {
            let windows = self.windows.get(&(skin, k)).into_iter().flatten();
            let windows = windows.map(|&(t, j)| &self.surfaces[t].polygons[j]);
            let (whole, rest) =
                (area(&surface.polygons[k]), subtract(&surface.polygons[k], windows));
            match rest.iter().map(|polygon| area(polygon)).sum::<f64>() / whole {
                fraction if fraction > 1.0 - SAME_AREA => Some(surface.patch(k, None)),
                fraction => (fraction > LEAST_LEFTOVER).then(|| surface.patch(k, Some(rest))),
            }
        };
        outer.filter_map(leftover).collect()
    }
}

fn coverage(
    surfaces: &[Surface],
    overlaps: &BTreeMap<[Member; 2], Vec<Overlap>>,
) -> FxHashMap<Member, (f64, f64)> {
    let mut coverage: FxHashMap<Member, (f64, f64)> = FxHashMap::default();
    for (&[first, second], overlaps) in overlaps {
        for (own, (skin, face)) in [(first, second), (second, first)] {
            let (covered, slack) = coverage.entry(own).or_default();
            *covered += shared_area(overlaps);
            *slack = slack.max(surfaces[skin].faces[&face].rim_slack);
        }
    }
    coverage
}

/// One side's facets, whole where the overlaps cover them.
fn patches(surface: &Surface, side: usize, overlaps: &[Overlap]) -> Vec<Patch> {
    let mut by_facet: BTreeMap<usize, Vec<Polygon>> = BTreeMap::new();
    overlaps.iter().for_each(|(facets, shared)| {
        by_facet.entry(facets[side]).or_default().push(shared.clone())
    });
    let patch = |(k, polygons): (usize, Vec<Polygon>)| {
        let fraction =
            polygons.iter().map(|polygon| area(polygon)).sum::<f64>() / area(&surface.polygons[k]);
        let whole = fraction > 1.0 - 1e-11 && surface.has_straight_edges(k);
        (fraction > 1e-11).then(|| surface.patch(k, (!whole).then_some(polygons)))
    };
    by_facet.into_iter().filter_map(patch).collect()
}

fn subtract<'a>(polygon: &Polygon, windows: impl Iterator<Item = &'a Polygon>) -> Vec<Polygon> {
    let least = ROUND_OFF_AREA * area(polygon);
    windows.fold(vec![polygon.clone()], |parts, window| {
        let mut rest = Vec::new();
        for part in parts {
            let mut outside = Vec::new();
            let misses = area(&clip(&part, window, Some(&mut outside))) <= least;
            rest.extend(if misses { vec![part] } else { outside });
        }
        rest.retain(|part| area(part) > least);
        rest
    })
}

/// The contact that these patches form, which must lie in one plane.
pub(super) fn planar_contact(
    sides: [Vec<Patch>; 2],
    meshes: &[&Mesh],
    gap: f64,
    motion: Motion,
) -> Contact {
    let (mut points, mut measure) = (Vec::new(), 0.0);
    for (patches, motion) in sides.iter().zip([Motion::NONE, motion]) {
        for patch in patches {
            let (mesh, facet) = (meshes[patch.piece], patch.facet);
            let map = mesh.map(facet.cell as usize);
            let corners: Vec<Point> = match &patch.part {
                Part::Polygons(polygons) => polygons.concat(),
                _ => map.basis.facet_nodes(facet.local.into()).map(|node| map.node(node)).collect(),
            };
            points.extend(corners.into_iter().map(|point| motion.undo(point)));
            let rule = patch.rule(mesh, 2 * map.basis.degree - 1);
            let stretch = |local| crate::base::vector::norm(mesh.facet_normal(facet, local));
            measure +=
                0.5 * rule.iter().map(|(local, weight)| weight * stretch(local)).sum::<f64>();
        }
    }
    let normal = meshes[sides[0][0].piece].middle_normal(sides[0][0].facet);
    let shape = Parametrisation::Plane(enclose(&points, normal, measure));
    let sides = sides.map(|patches| {
        patches.into_iter().map(|patch| InterfaceFacet { patch, range: [0.0; 2] }).collect()
    });
    Contact { sides, shape, measure, gap, motion, faces: Default::default() }
}
