//! A 2D skin as stretches: chains of edges without a sharp corner.

use super::misfit::NO_KINK;
use super::relief::{CREASE_ANGLE, SHARPER, WIDER};
use super::search::ROUNDING_SHARE;
use super::{InterfaceFacet, Skin};
use crate::base::vector::{Point, angle, cross};
use crate::mesh::boundary::{CORNER_ANGLE, sagitta_bound};
use crate::mesh::{Part, Patch};

/// Edges that turn by less than this are in line.
const STRAIGHT: f64 = 1e-6;
/// A larger turn is kept although rounding could explain it, since it may be a fine curve's.
const ROUNDED_TURN: f64 = 1e-3;

pub struct Stretch<'a> {
    pub skin: &'a Skin<'a>,
    /// The skin's edges, in order, with their piece on the left.
    pub edges: Vec<usize>,
    /// The arc length at the start of each edge, and the whole length last.
    pub starts: Vec<f64>,
    /// The signed turn at the start of each edge; zero at the start of an open stretch.
    pub turns: Vec<f64>,
    pub closed: bool,
}

/// Splits a skin at its sharp corners and loose ends.
pub fn stretches<'a>(skin: &'a Skin<'a>) -> Vec<Stretch<'a>> {
    let (mesh, count) = (skin.mesh, skin.facets.len());
    let (mut next, mut turn_before) = (vec![None; count], vec![None; count]);
    for (a, b, [vertex, _]) in mesh.adjacent_facets(skin.facets) {
        let ends_there = |edge: usize| mesh.facet_vertices(skin.facets[edge])[1] == vertex;
        let (from, to) = if ends_there(a) { (a, b) } else { (b, a) };
        let leaving = mesh.facet_normal(skin.facets[from], [1.0, 0.0, 0.0]);
        let entering = mesh.facet_normal(skin.facets[to], [0.0; 3]);
        let turn = angle(leaving, entering).copysign(cross(leaving, entering)[2]);
        let tilt = |edge: usize| {
            (2.0 * mesh.rounding() / mesh.facet_diameter(skin.facets[edge])).min(ROUNDING_SHARE)
        };
        let turn = if turn.abs() < tilt(from) + tilt(to) && turn.abs() < ROUNDED_TURN {
            0.0
        } else {
            turn
        };
        if ends_there(from) && !ends_there(to) && turn.abs() < CORNER_ANGLE {
            (next[from], turn_before[to]) = (Some(to), Some(turn));
        }
    }
    let (mut seen, mut found) = (vec![false; count], Vec::new());
    for first in (0..count).filter(|&edge| turn_before[edge].is_none()).chain(0..count) {
        let chain = std::iter::successors(Some(first), |&edge| next[edge]);
        let edges: Vec<usize> =
            chain.take_while(|&e| !std::mem::replace(&mut seen[e], true)).collect();
        if !edges.is_empty() {
            let mut starts = vec![0.0];
            for &edge in &edges {
                starts.push(starts[starts.len() - 1] + mesh.arc(skin.facets[edge], 1.0));
            }
            let turns = edges.iter().map(|&edge| turn_before[edge].unwrap_or(0.0)).collect();
            found.push(Stretch {
                skin,
                edges,
                starts,
                turns,
                closed: turn_before[first].is_some(),
            });
        }
    }
    found
}

impl Stretch<'_> {
    pub fn length(&self) -> f64 {
        self.starts[self.edges.len()]
    }

    /// The arc length from `from` forwards to `to`, round the end of a closed stretch.
    pub fn ahead(&self, from: f64, to: f64) -> f64 {
        if self.closed { (to - from).rem_euclid(self.length()) } else { to - from }
    }

    /// The arc length between two positions, the shorter way.
    pub fn apart(&self, a: f64, b: f64) -> f64 {
        self.ahead(a, b).abs().min(self.ahead(b, a).abs())
    }

    /// Where edge number `index` starts.
    pub fn vertex(&self, index: usize) -> Point {
        let facet = self.skin.facets[self.edges[index]];
        self.skin.motion.apply(self.skin.mesh.facet_point(facet, [0.0; 3]))
    }

    /// For each edge, how far the curve that it samples may lie from it. Edges in line count as
    /// one chord, and only a run of turns to the same side is taken for a curve.
    pub fn slack(&self) -> Vec<f64> {
        let count = self.edges.len();
        let mut kinks: Vec<usize> =
            (0..count).filter(|&k| self.turns[k].abs() > STRAIGHT).collect();
        let mut slack = vec![0.0; count];
        let turn = |k: usize| self.turns[k % count];
        if kinks.windows(2).any(|pair| turn(pair[0]) * turn(pair[1]) > 0.0) {
            match self.closed {
                true => kinks.push(kinks[0] + count),
                false => kinks = [&[0], kinks.as_slice(), &[count]].concat(),
            }
            let chords: Vec<f64> = kinks.windows(2).map(|k| self.span(k[0], k[1])).collect();
            let is_curved = |k: usize| self.is_curved(k % count);
            // The turn at the start of a chord, unless that is a crease and samples nothing.
            let sampled = |c: usize| {
                let (k, [before, after]) =
                    (kinks[c], [c + chords.len() - 1, c].map(|own| own % chords.len()));
                let (narrow, wide, far) = match chords[before] < chords[after] {
                    true => (before, after, kinks[before]),
                    false => (after, before, kinks[after + 1]),
                };
                let is_rim = chords[wide] > WIDER * chords[narrow]
                    && turn(k) * turn(far) < 0.0
                    && turn(k).abs() > SHARPER * turn(far).abs();
                let is_crease = is_rim || is_curved(k) || is_curved(k + count - 1);
                if is_crease && turn(k).abs() > CREASE_ANGLE { 0.0 } else { turn(k).abs() }
            };
            for (c, pair) in kinks.windows(2).enumerate() {
                // A long straight run beside a rounded corner samples nothing.
                let beside = [c + chords.len() - 1, c + 1].map(|k| chords[k % chords.len()]);
                let chord = chords[c].min(3.0 * beside[0].max(beside[1]));
                let bound = sagitta_bound(chord, sampled(c).max(sampled(c + 1)));
                (pair[0]..pair[1]).for_each(|k| slack[k % count] = bound);
            }
        }
        let is_curved = |k: usize| {
            self.edges.get(k).map(|&edge| self.skin.mesh.is_curved(self.skin.facets[edge]))
        };
        for (k, slack) in slack.iter_mut().enumerate() {
            // At an inflection, a cell of high order may have a straight edge.
            let beside = [is_curved(k.wrapping_sub(1)), is_curved(k + 1)];
            if is_curved(k) == Some(true) || beside == [Some(true); 2] {
                *slack = self.skin.slack(self.edges[k]);
            }
        }
        slack
    }

    /// For each edge, the first of those that it continues without a kink, and the length of them all.
    pub fn chords(&self) -> Vec<(usize, f64)> {
        let count = self.edges.len();
        let is_kink = |&k: &usize| {
            let least = if self.is_curved(k) { NO_KINK } else { STRAIGHT };
            self.turns[k].abs() > least || k == 0 && !self.closed
        };
        let mut kinks: Vec<usize> = (0..count).filter(is_kink).collect();
        kinks.extend(kinks.first().map(|first| first + count));
        let mut chords = vec![(0, self.length()); count];
        for pair in kinks.windows(2) {
            let chord = (pair[0], self.span(pair[0], pair[1]));
            (pair[0]..pair[1]).for_each(|k| chords[k % count] = chord);
        }
        chords
    }

    /// The curvature of the shape over a straight edge, positive where the piece is convex: the lesser
    /// of those at its ends, since either may be at a crease.
    pub fn curvature(&self, index: usize) -> f64 {
        let count = self.edges.len();
        let at = |k: usize| {
            let before = (k + count - 1) % count;
            2.0 * self.turns[k] / (self.span(before, before + 1) + self.span(k, k + 1))
        };
        let ends = [index, (index + 1) % count].into_iter().filter(|&k| self.closed || k > 0);
        let lesser = |a: f64, b: f64| 0.0f64.max(a.min(b)).min(a.max(b));
        ends.filter(|_| !self.is_curved(index)).map(at).reduce(lesser).unwrap_or(0.0)
    }

    fn is_curved(&self, index: usize) -> bool {
        self.skin.mesh.is_curved(self.skin.facets[self.edges[index]])
    }

    fn span(&self, from: usize, to: usize) -> f64 {
        let count = self.edges.len();
        self.starts[to % count] + (to / count) as f64 * self.length() - self.starts[from]
    }

    /// Whether edge number `index` starts at a bend that stands out from those around it.
    pub fn is_kink(&self, index: usize) -> bool {
        let count = self.edges.len();
        let [before, after] = [(index + count - 1) % count, (index + 1) % count];
        let bend = |k: usize| {
            let normal =
                |t| self.skin.mesh.facet_normal(self.skin.facets[self.edges[k]], [t, 0.0, 0.0]);
            0.05 * angle(normal(0.0), normal(1.0))
        };
        let around = [self.turns[before].abs(), self.turns[after].abs(), bend(before), bend(index)];
        let zigzag = self.turns[index] * self.turns[before] < 0.0
            && self.turns[index] * self.turns[after] < 0.0;
        let stands_out = self.turns[index].abs() > 4.0 * around.into_iter().fold(0.0, f64::max);
        self.turns[index].abs() > STRAIGHT && (stands_out || zigzag && bend(index) < STRAIGHT)
    }

    /// How many vertices from `from` on for `length` lie on a curve, rather than on a chord of it.
    pub fn bends_within(&self, from: f64, length: f64) -> usize {
        let bends = |&k: &usize| self.turns[k].abs() > STRAIGHT || self.is_curved(k);
        let is_within = |&k: &usize| (0.0..=length).contains(&self.ahead(from, self.starts[k]));
        (0..self.edges.len()).filter(is_within).filter(bends).count()
    }

    /// The number of the edge that starts within `tolerance` of a position.
    pub fn vertex_at(&self, position: f64, tolerance: f64) -> Option<usize> {
        let position = self.ahead(0.0, position + tolerance);
        let index = self.starts.partition_point(|&start| start <= position).checked_sub(1)?;
        (index < self.edges.len() && position - self.starts[index] <= 2.0 * tolerance)
            .then_some(index)
    }

    /// The tiles from `from` on for `length`, with the coordinate rising from 0 to 1. An end within
    /// `snap` of a vertex moves there.
    pub fn tiles(&self, from: f64, length: f64, snap: f64) -> Vec<InterfaceFacet> {
        let (count, from) = (self.edges.len(), self.ahead(0.0, from));
        let first = self.starts.partition_point(|&start| start <= from).saturating_sub(1);
        let mut tiles = Vec::new();
        let mut covered = 0.0;
        for k in first..if self.closed { first + count + 1 } else { count } {
            let (start, size) =
                (self.span(0, k), self.starts[k % count + 1] - self.starts[k % count]);
            if start >= from + length {
                break;
            }
            let facet = self.skin.facets[self.edges[k % count]];
            let snap = snap.min(0.25 * length).min(0.25 * size);
            let ends = [from - start, from + length - start].map(|arc| match arc {
                _ if arc <= snap => (0.0, 0.0),
                _ if arc >= size - snap => (size, 1.0),
                _ => (arc, self.skin.mesh.arc_inverse(facet, arc)),
            });
            if ends[1].0 > ends[0].0 {
                let part = Part::from_span(ends.map(|end| end.1));
                let range = [covered, covered + ends[1].0 - ends[0].0];
                covered = range[1];
                tiles.push(InterfaceFacet {
                    patch: Patch { piece: self.skin.piece, facet, part },
                    range,
                });
            }
        }
        tiles.iter_mut().for_each(|tile| tile.range = tile.range.map(|arc| arc / covered));
        tiles
    }
}
