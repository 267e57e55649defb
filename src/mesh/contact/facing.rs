//! Which edges lie against which, in 2D.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Skin;
use super::search::Member;
use crate::base::vector::{Point, distance, dot, sub};
use crate::mesh::Facet;

/// Two edges that face each other.
pub struct Facing {
    pub pair: [Member; 2],
    /// On each edge, the range of arc length that the other covers.
    pub arcs: [[f64; 2]; 2],
    /// At the start, the middle and the end. Negative where the pieces overlap.
    pub gaps: [f64; 3],
    pub parallel: bool,
    pub place: Point,
}

impl Facing {
    pub fn new(skins: &[Skin], pair: [Member; 2], tight: f64) -> Option<Self> {
        let edges: [(&Skin, Facet); 2] = pair.map(|(s, k)| (&skins[s], skins[s].facets[k]));
        let normals = edges.map(|(skin, facet)| skin.motion.turn(skin.mesh.middle_normal(facet)));
        if dot(normals[0], normals[1]) > -0.5 {
            return None;
        }
        let point = |side: usize, t: f64| {
            edges[side].0.motion.apply(edges[side].0.mesh.facet_point(edges[side].1, [t, 0.0, 0.0]))
        };
        let project = |side: usize, point: Point| {
            edges[side].0.mesh.project_on_facet(edges[side].1, edges[side].0.motion.undo(point))[0]
        };
        // At each end, whichever edge stops first gives its vertex, and the other its nearest point.
        let ends = [0.0, 1.0].map(|end: f64| match project(0, point(1, 1.0 - end)) {
            t if (0.0..=1.0).contains(&t) => [t, 1.0 - end],
            t => [t.clamp(0.0, 1.0), project(1, point(0, t.clamp(0.0, 1.0))).clamp(0.0, 1.0)],
        });
        let arc = |side: usize, t: f64| edges[side].0.mesh.arc(edges[side].1, t);
        let arcs =
            [[arc(0, ends[0][0]), arc(0, ends[1][0])], [arc(1, ends[1][1]), arc(1, ends[0][1])]];
        let middle = 0.5 * (ends[0][0] + ends[1][0]);
        let place = point(0, middle);
        let gaps = [ends[0], [middle, project(1, place).clamp(0.0, 1.0)], ends[1]].map(|[a, b]| {
            let (a, b) = (point(0, a), point(1, b));
            distance(a, b).copysign(dot(sub(b, a), normals[0]))
        });
        let parallel = dot(normals[0], normals[1]) < -0.95;
        arcs.iter().all(|[from, to]| to - from > tight).then_some(Self {
            pair,
            arcs,
            gaps,
            parallel,
            place,
        })
    }

    pub fn widest_gap(&self) -> f64 {
        self.gaps.iter().fold(0.0, |widest, gap| gap.abs().max(widest))
    }

    pub fn length(&self, side: usize) -> f64 {
        self.arcs[side][1] - self.arcs[side][0]
    }

    /// How much of one side the other ranges cover, in multiples of its length.
    fn share(&self, side: usize, ranges: &Ranges) -> f64 {
        let [from, to] = self.arcs[side];
        let ranges = ranges.get(&self.pair[side]).into_iter().flatten();
        ranges.map(|[a, b]| (b.min(to) - a.max(from)).max(0.0)).sum::<f64>() / (to - from)
    }
}

/// For each edge, ranges of its arc length.
type Ranges = FxHashMap<Member, Vec<[f64; 2]>>;

fn add_ranges(ranges: &mut Ranges, facings: &[Facing]) {
    for (facing, side) in facings.iter().flat_map(|facing| [(facing, 0), (facing, 1)]) {
        ranges.entry(facing.pair[side]).or_default().push(facing.arcs[side]);
    }
}

/// Leaves each stretch of an edge one partner, so that no contact passes through a thin piece.
///
/// The pieces on the two sides of a thin one may be nearer to each other than its coarse edges are
/// to either. So the groups in which one side has no other partner choose first, and only then the
/// closest.
pub fn exclusive<K: Ord>(groups: BTreeMap<K, Vec<Facing>>) -> BTreeMap<K, Vec<Facing>> {
    let mut offered = Ranges::default();
    groups.values().for_each(|facings| add_ranges(&mut offered, facings));
    let rank = |facings: &[Facing]| {
        let mean = |of: &dyn Fn(&Facing) -> f64| {
            let total: f64 = facings.iter().map(|facing| facing.length(0)).sum();
            facings.iter().map(|facing| of(facing) * facing.length(0)).sum::<f64>() / total
        };
        let partners = mean(&|facing| facing.share(0, &offered).min(facing.share(1, &offered)));
        (partners.round() as usize, mean(&Facing::widest_gap))
    };
    let mut ranked: Vec<_> = groups.into_iter().map(|group| (rank(&group.1), group)).collect();
    ranked.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut taken = Ranges::default();
    let choose = |(_, (key, mut facings)): (_, (K, Vec<Facing>))| {
        facings.retain(|facing| (0..2).all(|side| facing.share(side, &taken) < 0.5));
        add_ranges(&mut taken, &facings);
        (key, facings)
    };
    ranked.into_iter().map(choose).collect()
}
