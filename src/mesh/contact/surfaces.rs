//! Contacts on curved faces in 3D: decides which facets sample one surface.
//!
//! Facets are close if their gap is within what their bends explain. But so are those beside a line
//! of tangency or the edge of a wedge, and those around a clearance. So the verdict is on a whole
//! connected zone of close facets.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Search;
use super::misfit::Sample;
use super::polygon::area;
use super::projection::{Corner, Overlap, blend, overlap, triangles};
use super::search::{Member, stands_off};
use super::sheet::{Encounter, Sheet, range};
use crate::base::vector::{Point, angle, dot, norm, scale, sub, unit};
use crate::mesh::Unions;
use crate::mesh::geometry::FacetMap;

/// Two faces whose convexities add up to more than this curve away from each other.
const BOTH_CONVEX: f64 = 1.2;
/// A zone is this much larger than its fringe, where the same two faces part.
const LEAST_CORE: f64 = 1.5;
/// Up to this many planes that coincide are a polyhedron's, and not the facets of a curved face.
const MOST_PLANES: usize = 7;
/// A side shows its true shape if this many of the overlaps have one of its vertices.
const ENOUGH_VERTICES: usize = 6;
/// A facet that is covered this many times has a partner too many.
const OVERFULL: f64 = 1.25;
/// Facets of one surface differ in direction by less than this share of their turns, on average.
const SHARE_OF_TURN: f64 = 0.6;
/// Faces that differ by this much more meet only along the edge of a wedge.
const WEDGE_ANGLE: f64 = 0.03;

pub struct Facing {
    pub encounter: Encounter,
    pub overlaps: Vec<Overlap>,
    /// The share of each facet that they cover.
    pub shares: [f64; 2],
    /// The gap up to which the facets are close.
    pub loose: f64,
    has_vertex: [bool; 2],
    /// The least and the greatest gap between the shapes that the facets sample.
    true_gaps: [f64; 2],
}

impl Facing {
    fn new(
        search: &Search,
        sheets: &[Sheet],
        pair: [Member; 2],
        parts: [&[[Corner; 3]]; 2],
    ) -> Option<Self> {
        let (mut overlaps, mut has_vertex) = (Vec::new(), [false; 2]);
        for (first, second) in parts[0].iter().flat_map(|a| parts[1].iter().map(move |b| (a, b))) {
            let has_corner = overlap(first, second, &mut overlaps);
            has_vertex = [0, 1].map(|side| has_vertex[side] || has_corner[side]);
        }
        let [(first, a), (second, b)] = pair.map(|(s, k)| (&sheets[s], k));
        let place = first.point(a, overlaps.first()?.local[0][0]);
        let shares = [0, 1].map(|side| {
            let whole =
                if sheets[pair[side].0].cell(pair[side].1).is_simplex() { 0.5 } else { 1.0 };
            overlaps.iter().map(|own| area(&own.local[side])).sum::<f64>() / whole
        });
        let maps = [(first, a), (second, b)].map(|(own, k)| {
            FacetMap::new(own.skin.mesh, own.skin.facets[k], |node| sub(own.moved(node), place))
        });
        let arches = pair.map(|(s, k)| (sheets[s].cell(k).is_simplex(), sheets[s].arches(k)));
        let gap = |own: &Overlap, at: Point| {
            let local = own.local.map(|corners| blend(corners, at));
            let (here, direction) = (maps[0].point(local[0]), blend(own.directions, at));
            let there = maps[1].point(maps[1].shoot(here, direction, local[1]));
            let gap = dot(sub(there, here), unit(direction));
            (gap, gap - rise(&arches[0], local[0]) - rise(&arches[1], local[1]))
        };
        // The overlaps are fans, so these are nearly all of their corners.
        let ends = [[0.0; 3], [1.0, 0.0, 0.0]].map(|at| gap(&overlaps[0], at));
        let all: Vec<_> =
            overlaps.iter().map(|own| gap(own, [0.0, 1.0, 0.0])).chain(ends).collect();
        let (gaps, true_gaps) = (all.iter().map(|own| own.0), range(all.iter().map(|own| own.1)));
        let encounter =
            Encounter::new((search, sheets), pair, shares[0] * first.areas[a], gaps, place)?;
        let slack = first.relief[a].slack + second.relief[b].slack;
        let loose = encounter.tight + 2.0 * encounter.rounding + slack;
        Some(Self { encounter, overlaps, shares, loose, has_vertex, true_gaps })
    }

    fn is_close(&self) -> bool {
        self.encounter.widest_gap() <= self.loose
    }

    /// Each side's skin and smooth face.
    pub fn faces(&self, sheets: &[Sheet]) -> [Member; 2] {
        self.encounter.pair.map(|(s, k)| (s, sheets[s].relief[k].face))
    }

    pub fn sample(&self, sheets: &[Sheet]) -> Sample {
        let Encounter { area, tight, rounding, place, .. } = self.encounter;
        let relief = self.encounter.relief(sheets);
        let share = |side: usize| match relief[side].chord.1 {
            1 => f64::from(self.has_vertex[side]),
            count => self.shares[side] / count as f64,
        };
        Sample {
            chords: relief.map(|own| own.chord.0),
            shares: [0, 1].map(share),
            slack: relief.map(|own| own.slack),
            gaps: self.true_gaps,
            tight: tight + 2.0 * rounding,
            measure: area,
            place,
        }
    }

    /// The gap between the true shapes, for which straight facets get the mean height of a parabola.
    fn true_gap(&self, sheets: &[Sheet]) -> f64 {
        let height = |&(s, k): &Member| {
            let (relief, mesh) = (sheets[s].relief[k], sheets[s].skin.mesh);
            let count = relief.vertices.len();
            let of_edge = |a: usize| {
                let b = (a + 1) % count;
                let [from, to] = [a, b].map(|v| mesh.points[relief.vertices[v] as usize]);
                dot(sub(relief.directions[b], relief.directions[a]), sub(to, from)) / 24.0
            };
            if mesh.is_curved(sheets[s].skin.facets[k]) {
                0.0
            } else {
                (0..count).map(of_edge).sum()
            }
        };
        let Encounter { gaps, pair, .. } = self.encounter;
        0.5 * (gaps[0] + gaps[1]) - pair.iter().map(height).sum::<f64>()
    }
}

/// The height of a face over a point of a facet, from whether that is a triangle and its arches.
fn rise((is_triangle, arches): &(bool, Vec<([usize; 2], f64)>), [s, t, _]: Point) -> f64 {
    let weights = match is_triangle {
        true => [1.0 - s - t, s, t, 0.0],
        false => [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t],
    };
    arches.iter().map(|&([a, b], arch)| 0.5 * weights[a] * weights[b] * arch).sum()
}

/// The overlaps of those pairs that have any.
pub fn facings(search: &Search, sheets: &[Sheet], pairs: &[[Member; 2]]) -> Vec<Facing> {
    let members: FxHashSet<Member> = pairs.iter().flatten().copied().collect();
    let parts: FxHashMap<Member, _> =
        members.into_par_iter().map(|(s, k)| ((s, k), triangles(&sheets[s], k))).collect();
    let facing =
        |&pair: &[Member; 2]| Facing::new(search, sheets, pair, pair.map(|own| &parts[&own][..]));
    pairs.par_iter().with_min_len(64).filter_map(facing).collect()
}

/// Connected close facings of two faces, and those around them that are not close.
struct Zone<'a> {
    core: Vec<&'a Facing>,
    fringe: Vec<&'a Facing>,
}

fn zones<'a>(facings: &'a [Facing], sheets: &[Sheet]) -> Vec<Zone<'a>> {
    let vertices = |facing: &'a Facing| {
        let (faces, relief) = (facing.faces(sheets), facing.encounter.relief(sheets));
        (0..2)
            .flat_map(move |side| relief[side].vertices.iter().map(move |&own| (faces, side, own)))
    };
    let (mut unions, mut owners) = (Unions::new(facings.len()), FxHashMap::default());
    let close = || facings.iter().enumerate().filter(|own| own.1.is_close());
    for (number, facing) in close() {
        vertices(facing)
            .for_each(|key| unions.join([number, *owners.entry(key).or_insert(number)]));
    }
    let mut zones = BTreeMap::new();
    for (number, facing) in close() {
        let empty = || Zone { core: Vec::new(), fringe: Vec::new() };
        zones.entry(unions.find(number)).or_insert_with(empty).core.push(facing);
    }
    for facing in facings.iter().filter(|own| !own.is_close()) {
        let owner = vertices(facing).find_map(|key| owners.get(&key));
        if let Some(zone) = owner.and_then(|&own| zones.get_mut(&unions.find(own))) {
            zone.fringe.push(facing);
        }
    }
    zones.into_values().collect()
}

fn total_area(facings: &[&Facing]) -> f64 {
    facings.iter().map(|own| own.encounter.area).sum()
}

impl Zone<'_> {
    fn mean(&self, of: impl Fn(&Facing) -> f64) -> f64 {
        self.core.iter().map(|own| own.encounter.area * of(own)).sum::<f64>()
            / total_area(&self.core)
    }

    fn most(&self, of: impl Fn(&Facing) -> f64) -> f64 {
        self.core.iter().map(|own| of(own)).fold(0.0, f64::max)
    }

    /// Whether its two sides sample one curved surface.
    fn is_contact(&self, sheets: &[Sheet]) -> bool {
        if !self.core.iter().any(|own| own.encounter.is_substantial(sheets)) {
            return false;
        }
        let slant = |own: &Facing| {
            let [first, second] = own.encounter.pair.map(|(s, k)| sheets[s].normal(k));
            let relief = own.encounter.relief(sheets);
            let explained = relief.iter().map(|own| SHARE_OF_TURN * own.turn() + own.tilt());
            angle(first, scale(second, -1.0)) - explained.sum::<f64>()
        };
        if self.mean(slant) > WEDGE_ANGLE {
            return false;
        }
        let hidden = |side: usize| {
            let shown = self.core.iter().filter(|own| own.has_vertex[side]).count();
            let slack = self.most(|own| own.encounter.relief(sheets)[side].slack);
            if shown < ENOUGH_VERTICES { slack } else { 0.0 }
        };
        let gaps = range(self.core.iter().flat_map(|own| own.encounter.gaps));
        let tight = self.most(|own| own.encounter.tight) + hidden(0) + hidden(1);
        if stands_off(gaps, tight, 2.0 * self.most(|own| own.encounter.rounding)) {
            return false;
        }
        if self.core.iter().all(|own| own.encounter.coincides()) {
            let relief = || self.core.iter().map(|own| own.encounter.relief(sheets));
            let planes: FxHashSet<_> = relief().map(|[a, b]| [a.plane, b.plane]).collect();
            return planes.len() > MOST_PLANES || relief().flatten().any(|own| own.bend > 0.0);
        }
        let convexity =
            self.mean(|own| own.encounter.relief(sheets).iter().map(|own| own.convexity).sum());
        convexity < BOTH_CONVEX && total_area(&self.core) > LEAST_CORE * total_area(&self.fringe)
    }

    /// Fills the holes that a facet leaves which shows less of the bend than those around it.
    fn close_holes(&mut self) {
        let widest = self.most(|own| own.encounter.widest_gap());
        let members: FxHashSet<Member> =
            self.core.iter().flat_map(|own| own.encounter.pair).collect();
        let belongs = |own: &&Facing| {
            let is_inside = own.encounter.pair.iter().all(|member| members.contains(member));
            own.encounter.widest_gap() <= widest * if is_inside { 4.0 } else { 1.5 }
        };
        self.core.extend(self.fringe.iter().copied().filter(belongs));
    }

    /// Whether it is the outer faces of two layers that are thinner than their facets are deep,
    /// and that touch in one of `others`.
    fn is_behind(&self, others: &[&Facing], sheets: &[Sheet]) -> bool {
        let own = self.core[self.core.len() / 2];
        let pair @ [(s, k), _] = own.encounter.pair;
        let is_before = |other: &&Facing| {
            let [(_, j), _] = other.encounter.pair;
            let apart = norm(sub(other.encounter.place, own.encounter.place));
            apart < sheets[s].relief[k].diameter
                && dot(sheets[s].normal(k), sheets[s].normal(j)) < -0.5
        };
        pair.iter().all(|&(s, k)| sheets[s].depth(k) < own.loose) && others.iter().any(is_before)
    }
}

/// The facings that are in contact, by pair of faces. `covered` is the share of each facet that has
/// a partner, and grows.
pub fn contacts<'a>(
    facings: &'a [Facing],
    sheets: &[Sheet],
    covered: &mut [Vec<f64>],
) -> BTreeMap<[Member; 2], Vec<&'a Facing>> {
    let found = zones(facings, sheets).into_iter().filter(|zone| zone.is_contact(sheets));
    let mut ranked: Vec<_> =
        found.map(|zone| (zone.mean(|own| own.true_gap(sheets)).abs(), zone)).collect();
    // The nearest choose first, so that no contact passes through a thin piece.
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut contacts, mut by_skins) =
        (BTreeMap::<_, Vec<_>>::new(), FxHashMap::<_, Vec<_>>::default());
    for (_, mut zone) in ranked {
        zone.close_holes();
        let mut shares = FxHashMap::<Member, f64>::default();
        for (own, side) in zone.core.iter().flat_map(|own| [(own, 0), (own, 1)]) {
            *shares.entry(own.encounter.pair[side]).or_default() += own.shares[side];
        }
        let is_taken = |&(s, k): &Member| covered[s][k] + shares[&(s, k)] > OVERFULL;
        let faces = zone.core[0].faces(sheets);
        let earlier = by_skins.entry(faces.map(|own| own.0)).or_default();
        if zone.mean(|own| f64::from(own.encounter.pair.iter().any(is_taken))) < 0.5
            && !zone.is_behind(earlier, sheets)
        {
            shares.into_iter().for_each(|((s, k), share)| covered[s][k] += share);
            earlier.extend(&zone.core);
            contacts.entry(faces).or_default().extend(zone.core);
        }
    }
    contacts
}
