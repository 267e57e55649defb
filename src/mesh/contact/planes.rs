//! Flat contacts in 3D: overlaps of facets, gathered by the planes that they belong to.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::leftovers::rim_slack;
use super::polygon::{Polygon, area, clip, enclose};
use super::search::{Member, stands_off};
use super::sheet::{Encounter, ROUND_OFF_AREA, Sheet, range};
use super::{Contact, InterfaceFacet, Parametrisation, Search};
use crate::base::vector::{Bounds, Point, add, dot, norm, sub};
use crate::mesh::{Mesh, Motion, Part, Patch};

/// The angles between facets that might be meant to touch, and that are parallel to round-off.
pub const NEARLY_PARALLEL: f64 = 0.05;
const PARALLEL: f64 = 4.5e-5;
/// Areas that differ by less than this share are one area, summed in two ways.
pub const SAME_AREA: f64 = 1e-9;

/// Two flat facets that are nearly parallel, and the polygons that they share.
pub struct Lap {
    pub encounter: Encounter,
    polygons: Vec<Polygon>,
    /// Whether they lie in one plane.
    pub touches: bool,
}

/// About the angle by which the normals of two facets are not opposite.
pub fn skew(sheets: &[Sheet], [(s, a), (t, b)]: [Member; 2]) -> f64 {
    norm(add(sheets[s].normal(a), sheets[t].normal(b)))
}

impl Lap {
    pub fn new(search: &Search, sheets: &[Sheet], pair: [Member; 2]) -> Option<Self> {
        let [(first, a), (second, b)] = pair.map(|(s, k)| (&sheets[s], k));
        let (relief, skew) = ([first.relief[a], second.relief[b]], skew(sheets, pair));
        if skew > NEARLY_PARALLEL || relief[0].bend + relief[1].bend > 0.0 {
            return None;
        }
        let parts = second.outlines[b]
            .iter()
            .flat_map(|own| first.outlines[a].iter().map(move |window| (own, window)));
        let least = ROUND_OFF_AREA * first.areas[a].min(second.areas[b]);
        let shared = parts.map(|(own, window)| clip(own, window, None));
        let polygons: Vec<Polygon> = shared.filter(|own| area(own) > least).collect();
        let (origin, normal, place) = (first.vertex(a, 0), first.normal(a), polygons.first()?[0]);
        let gaps = polygons.iter().flatten().map(|&own| dot(sub(own, origin), normal));
        let shared = polygons.iter().map(|own| area(own)).sum();
        let encounter = Encounter::new((search, sheets), pair, shared, gaps, place)?;
        let tilt: f64 =
            relief.iter().map(|own| own.tilt() + 2.0 * search.tolerance / own.width).sum();
        Some(Self { touches: encounter.coincides() && skew < PARALLEL + tilt, encounter, polygons })
    }

    /// Each side's skin and plane.
    fn planes(&self, sheets: &[Sheet]) -> [Member; 2] {
        self.encounter.pair.map(|(s, k)| (s, sheets[s].relief[k].plane))
    }
}

/// A skin's facets in one plane.
#[derive(Default)]
struct Face {
    facets: Vec<usize>,
    area: f64,
    /// How far its outline may lie from the curve that it samples.
    rim_slack: f64,
    /// The area that contacts cover, and the slack of the outlines against it.
    covered: f64,
    partners_slack: f64,
}

fn shared_area(laps: &[&Lap]) -> f64 {
    laps.iter().map(|own| own.encounter.area).sum()
}

/// Those of the laps that make contacts, by pair of planes.
pub fn gather<'a>(
    search: &Search,
    sheets: &[Sheet],
    laps: impl Iterator<Item = &'a Lap>,
) -> BTreeMap<[Member; 2], Vec<&'a Lap>> {
    let mut found = BTreeMap::<_, Vec<&Lap>>::new();
    laps.for_each(|lap| found.entry(lap.planes(sheets)).or_default().push(lap));
    found.retain(|_, laps| {
        let all = || laps.iter().map(|own| &own.encounter);
        let [tight, rounding] =
            [range(all().map(|own| own.tight))[1], range(all().map(|own| own.rounding))[1]];
        // Faces that only touch along an edge overlap by round-off.
        let length =
            Bounds::of(laps.iter().flat_map(|own| &own.polygons).flatten().copied()).diameter();
        let is_wide = all().any(|own| own.is_substantial(sheets))
            || shared_area(laps) > (search.tolerance + 2.0 * rounding) * length;
        is_wide && !stands_off(range(all().flat_map(|own| own.gaps)), tight, 2.0 * rounding)
    });
    found
}

/// The planes that lie on each other.
pub struct Planes<'a> {
    search: &'a Search<'a>,
    sheets: &'a [Sheet<'a>],
    pub laps: BTreeMap<[Member; 2], Vec<&'a Lap>>,
    faces: FxHashMap<Member, Face>,
}

impl<'a> Planes<'a> {
    pub fn new(
        search: &'a Search<'a>,
        sheets: &'a [Sheet<'a>],
        laps: BTreeMap<[Member; 2], Vec<&'a Lap>>,
    ) -> Self {
        let mut faces: FxHashMap<Member, Face> =
            laps.keys().flatten().map(|&own| (own, Face::default())).collect();
        for (s, sheet) in sheets.iter().enumerate() {
            for (k, relief) in sheet.relief.iter().enumerate() {
                let Some(face) = faces.get_mut(&(s, relief.plane)) else { continue };
                face.facets.push(k);
                face.area += sheet.areas[k];
                let slack = (0..relief.vertices.len())
                    .map(|edge| rim_slack(sheet, k, edge, |own| own.plane));
                face.rim_slack = slack.flatten().fold(face.rim_slack, f64::max);
            }
        }
        for (&[first, second], laps) in &laps {
            for (own, other) in [(first, second), (second, first)] {
                let slack = faces[&other].rim_slack;
                let face = faces.entry(own).or_default();
                face.covered += shared_area(laps);
                face.partners_slack = face.partners_slack.max(slack);
            }
        }
        Self { search, sheets, laps, faces }
    }

    /// Whether contacts leave no more of a face than the slivers between two polygons on one curve.
    fn is_covered(&self, face: &Face) -> bool {
        let tolerance = self.search.tolerance;
        let is_round = face.partners_slack.min(face.rim_slack) > tolerance;
        let slivers = if is_round { 1.5 * (face.partners_slack + face.rim_slack) } else { 0.0 };
        face.area - face.covered <= (slivers + tolerance) * face.area.sqrt()
    }

    pub fn contact(&self, planes: &[Member; 2], laps: &[&Lap]) -> Contact {
        let (pair, shared) = (planes.map(|(skin, _)| &self.sheets[skin]), shared_area(laps));
        let faces = planes.map(|own| &self.faces[&own]);
        let alone = faces
            .iter()
            .all(|face| self.is_covered(face) && face.covered <= shared * (1.0 + SAME_AREA));
        let rounded = (0..2).all(|side| {
            laps.iter().any(|own| pair[side].outlines[own.encounter.pair[side].1].len() > 1)
        });
        let whole = |side: usize| {
            faces[side].facets.iter().map(|&k| pair[side].patch(k, Part::Whole)).collect()
        };
        let sides: [Vec<Patch>; 2] = [0, 1].map(|side| {
            if alone && rounded { whole(side) } else { patches(pair[side], side, laps) }
        });
        let differ =
            alone && (rounded || sides.iter().flatten().any(|own| own.part != Part::Whole));
        let motion = pair[0].skin.motion;
        let rounding = range(laps.iter().map(|own| own.encounter.rounding))[1];
        let gap = self.search.tight(shared.sqrt()) + 2.0 * rounding;
        let contact = planar_contact(sides, &self.search.meshes, gap, motion);
        if differ { Contact { faces: [0, 1].map(whole), ..contact } } else { contact }
    }
}

/// One side's facets, whole where the laps cover them.
fn patches(sheet: &Sheet, side: usize, laps: &[&Lap]) -> Vec<Patch> {
    let mut by_facet = BTreeMap::<usize, Vec<&Lap>>::new();
    laps.iter().for_each(|lap| by_facet.entry(lap.encounter.pair[side].1).or_default().push(lap));
    let patch = |(k, laps): (usize, Vec<&Lap>)| {
        let fraction = shared_area(&laps) / sheet.areas[k];
        let polygons = || laps.iter().flat_map(|own| own.polygons.clone()).collect();
        // The polygons lie on the second side, which rounding tilts against the first.
        let tilt = laps[0].encounter.rounding / sheet.relief[k].width;
        let is_whole = fraction > 1.0 - 1e-11 - 16.0 * tilt * tilt;
        (fraction > 1e-11)
            .then(|| sheet.patch(k, if is_whole { Part::Whole } else { sheet.part(polygons()) }))
    };
    by_facet.into_iter().filter_map(patch).collect()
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
            measure += 0.5 * patch.measure(mesh);
        }
    }
    let normal = meshes[sides[0][0].piece].middle_normal(sides[0][0].facet);
    let shape = Parametrisation::Plane(enclose(&points, normal, measure));
    let sides = sides.map(|patches| {
        patches.into_iter().map(|patch| InterfaceFacet { patch, range: [0.0; 2] }).collect()
    });
    Contact { sides, shape, measure, gap, motion, faces: Default::default() }
}
