//! The part of the search for contacts that all dimensions share: which facets are near each other.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::misfit::is_worse;
use super::{Contact, curves, points, solids};
use crate::base::vector::{Bounds, Point, dot, sub};
use crate::base::{Result, monitor};
use crate::mesh::locate::{box_tree, meeting};
use crate::mesh::{Facet, Mesh, Motion, Patch, Unions};

/// Rounding is taken to move a facet by no more than this share of its width.
pub(super) const ROUNDING_SHARE: f64 = 0.01;
/// Between pieces that are joined anyway, a gap of this share of the smaller is a clearance.
const CLEARANCE: f64 = 2e-3;

/// Boundary facets of one piece, offered for contact with those of other teams.
pub struct Skin<'a> {
    pub piece: usize,
    pub mesh: &'a Mesh,
    /// In ascending order.
    pub facets: &'a [Facet],
    /// Of two skins in contact, the one of the lower team is the first side.
    pub team: usize,
    /// The skin counts as moved by this.
    pub motion: Motion,
}

pub struct Search<'a> {
    /// In ascending order of team.
    pub skins: Vec<Skin<'a>>,
    /// Every piece's mesh.
    pub meshes: Vec<&'a Mesh>,
    /// A gap up to this always counts as contact.
    pub tolerance: f64,
    /// The size of the whole domain.
    pub diameter: f64,
}

#[derive(Default)]
pub struct Findings {
    pub contacts: Vec<Contact>,
    /// For each skin, what no contact covers, in ascending order of facet.
    pub uncovered: Vec<Vec<Patch>>,
    /// For pairs of skins that face each other across a small gap, the least gap and its place. It is
    /// negative where they overlap.
    pub misses: BTreeMap<[usize; 2], (f64, Point)>,
    /// For pairs of skins that are in contact although their shapes differ, the same for the worst gap.
    pub misfits: BTreeMap<[usize; 2], (f64, Point)>,
}

/// A skin's number, and the number of a facet in it.
pub(super) type Member = (usize, usize);

impl Search<'_> {
    pub fn run(&self) -> Result<Findings> {
        match self.meshes[0].dimension {
            1 => Ok(points::find(self)),
            2 => curves::find(self),
            _ => solids::find(self),
        }
    }

    /// The gap that is round-off between facets of this size.
    pub(super) fn tight(&self, size: f64) -> f64 {
        self.tolerance.max(1e-6 * size)
    }

    /// The gap up to which facets of this size were probably meant to touch.
    pub(super) fn suspicious(&self, size: f64) -> f64 {
        (0.25 * size).min(0.02 * self.diameter)
    }

    /// Whether two facets are the outer faces of thin layers, with whole cells between them.
    pub(super) fn are_back_to_back(&self, pair: [Member; 2]) -> bool {
        let [(mesh, facet, motion, here), (.., there)] = pair.map(|(skin, k)| {
            let Skin { mesh, facets, motion, .. } = self.skins[skin];
            (mesh, facets[k], motion, motion.apply(mesh.facet_centre(facets[k])))
        });
        let normal = mesh.middle_normal(facet);
        let inwards = sub(mesh.facet_centre(facet), mesh.map(facet.cell as usize).centre());
        dot(sub(here, there), motion.turn(normal)) > 2.0 * dot(inwards, normal)
    }

    /// The pairs of facets of different teams that are close enough to touch or nearly so.
    pub(super) fn neighbours(
        &self,
        slack: impl Fn(Member) -> f64 + Sync,
        is_wanted: impl Fn([Member; 2]) -> bool + Sync,
    ) -> Result<Vec<[Member; 2]>> {
        let reach = |(s, k): Member| {
            let skin = &self.skins[s];
            let moved = skin.motion.bounds(skin.mesh.facet_bounds(skin.facets[k]));
            moved.grown(slack((s, k)) + self.tolerance + 0.5 * self.suspicious(moved.diameter()))
        };
        let boxes: Vec<Vec<Bounds>> = (0..self.skins.len())
            .map(|s| {
                (0..self.skins[s].facets.len())
                    .into_par_iter()
                    .with_min_len(256)
                    .map(|k| reach((s, k)))
                    .collect()
            })
            .collect();
        let hulls = boxes.iter().map(|own| own.iter().copied().fold(Bounds::EMPTY, Bounds::union));
        let hulls = box_tree(hulls.enumerate());
        let rivals = |a: usize, b: usize| self.skins[a].team != self.skins[b].team;
        let members: Vec<Member> = (0..boxes.len())
            .flat_map(|s| (0..boxes[s].len()).map(move |k| (s, k)))
            .filter(|&(s, k)| meeting(&hulls, boxes[s][k]).any(|other| rivals(s, other)))
            .collect();
        let tree = box_tree(members.iter().map(|&(s, k)| boxes[s][k]).enumerate());
        let partners = |&(s, k): &Member| {
            monitor::check_interrupt()?;
            let others = meeting(&tree, boxes[s][k]).map(|other| members[other]);
            let pairs = others.filter(|o| o.0 > s && rivals(s, o.0)).map(|other| [(s, k), other]);
            let mut pairs: Vec<_> = pairs.filter(|&pair| is_wanted(pair)).collect();
            pairs.sort_unstable();
            Ok(pairs)
        };
        Ok(members.par_iter().with_min_len(64).map(partners).collect::<Result<Vec<_>>>()?.concat())
    }
}

impl Skin<'_> {
    /// The mesh's bound on how far a facet lies from the shape that it samples.
    pub(super) fn slack(&self, index: usize) -> f64 {
        let found = self.mesh.boundary().binary_search(&self.facets[index]);
        found.map_or(0.0, |position| self.mesh.slack()[position])
    }
}

impl Findings {
    pub(super) fn record_miss(&mut self, skins: [usize; 2], gap: f64, place: Point) {
        let least = self.misses.entry(skins).or_insert((gap, place));
        if gap.abs() < least.0.abs() {
            *least = (gap, place);
        }
    }

    /// Records the misfit of one contact, if it has any.
    pub(super) fn record_misfit(&mut self, skins: [usize; 2], found: Option<(f64, Point)>) {
        let Some(found) = found else { return };
        let worst = self.misfits.entry(skins).or_insert(found);
        if is_worse(found.0, worst.0) {
            *worst = found;
        }
    }

    /// Forgets the gaps that are meant, as that around a bolt. Each skin must be a whole piece or body.
    pub fn forget_clearances(&mut self, search: &Search) {
        let skin_of = |own: &Patch| {
            let first = search.skins.partition_point(|skin| skin.piece < own.piece);
            let holds = |skin: &Skin| skin.facets.binary_search(&own.facet).is_ok();
            first + search.skins[first..].iter().position(holds).unwrap_or(0)
        };
        let mut joined = Unions::new(search.skins.len());
        for [first, second] in
            self.contacts.iter().map(|own| &own.sides).filter(|_| !self.misses.is_empty())
        {
            joined.join([first, second].map(|side| skin_of(&side[0].patch)));
        }
        let mut least = BTreeMap::new();
        let mut least_clearance = |skin: usize| {
            *least.entry(skin).or_insert_with(|| {
                let Skin { mesh, facets, .. } = search.skins[skin];
                let vertices = facets.iter().flat_map(|&own| mesh.facet_vertices(own));
                let bounds = Bounds::of(vertices.map(|own| mesh.points[own as usize]));
                // The divergence theorem gives the volume.
                let cone = |&facet: &Facet| {
                    let rule = Patch::whole(0, facet).rule(mesh, 2);
                    let height = |at| {
                        dot(
                            mesh.facet_offset(facet, at, bounds.centre()),
                            mesh.facet_normal(facet, at),
                        )
                    };
                    rule.iter().map(|(at, weight)| weight * height(at)).sum::<f64>()
                        / mesh.dimension as f64
                };
                let size = bounds.diameter();
                // Beside a thin layer, the room for another is one too.
                (CLEARANCE * size).min(
                    facets.iter().map(cone).sum::<f64>() / size.powi(mesh.dimension as i32 - 1),
                )
            })
        };
        self.misses.retain(|&[a, b], &mut (gap, _)| {
            joined.find(a) != joined.find(b) || gap < least_clearance(a).min(least_clearance(b))
        });
    }
}

/// Whether two sides with this least and this greatest gap never meet. Two samplings of one shape
/// cross or touch, because the vertices of both lie on it; and `rounding` makes no even gap.
pub(super) fn stands_off([least, most]: [f64; 2], tight: f64, rounding: f64) -> bool {
    let widest = most.max(-least);
    let margin = tight + 0.05 * widest + if most - least > 0.1 * widest { rounding } else { 0.0 };
    least > margin || most < -margin
}
