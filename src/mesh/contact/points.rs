//! Contacts in 1D: ends of cells that face each other.

use super::search::{Member, ROUNDING_SHARE};
use super::{Contact, Findings, InterfaceFacet, Parametrisation, Search};
use crate::mesh::Patch;

struct End {
    member: Member,
    /// After its skin's motion.
    place: f64,
    /// The length of its cell.
    size: f64,
    rounding: f64,
}

/// The ends that face left, and those that face right.
fn ends(search: &Search) -> [Vec<End>; 2] {
    let mut ends = [Vec::new(), Vec::new()];
    for (number, skin) in search.skins.iter().enumerate() {
        for (k, &facet) in skin.facets.iter().enumerate() {
            let size = skin.mesh.map(facet.cell as usize).diameter();
            let vertex = skin.mesh.points[skin.mesh.facet_vertices(facet)[0] as usize];
            ends[usize::from(facet.local)].push(End {
                member: (number, k),
                place: skin.motion.apply(vertex)[0],
                size,
                rounding: 2.0 * skin.mesh.rounding().min(ROUNDING_SHARE * size),
            });
        }
    }
    ends.iter_mut().for_each(|own| own.sort_by(|a, b| a.place.total_cmp(&b.place)));
    ends
}

pub fn find(search: &Search) -> Findings {
    let ([lefts, rights], skins) = (ends(search), &search.skins);
    let patch = |(skin, k): Member| Patch::whole(skins[skin].piece, skins[skin].facets[k]);
    let (mut findings, mut pairs) = (Findings::default(), Vec::new());
    for right in &rights {
        let (before, after) = lefts.split_at(lefts.partition_point(|own| own.place < right.place));
        let is_rival = |own: &&End| skins[own.member.0].team != skins[right.member.0].team;
        let near = [before.iter().rfind(is_rival), after.iter().find(is_rival)];
        let gap = |left: &End| left.place - right.place;
        let nearest =
            near.into_iter().flatten().min_by(|a, b| gap(a).abs().total_cmp(&gap(b).abs()));
        let Some(left) = nearest else { continue };
        let allowed = search.tight(left.size.min(right.size)) + left.rounding + right.rounding;
        let pair = [left.member.min(right.member), left.member.max(right.member)];
        if gap(left).abs() <= allowed {
            pairs.push((pair, allowed));
        } else if gap(left).abs() <= search.suspicious(left.size.min(right.size)) {
            findings.record_miss(pair.map(|own| own.0), gap(left), [right.place, 0.0, 0.0]);
        }
    }
    pairs.sort_by_key(|(pair, _)| pair.map(|own| own.0));
    let mut is_covered: Vec<_> = skins.iter().map(|own| vec![false; own.facets.len()]).collect();
    for (pair, gap) in pairs {
        pair.iter().for_each(|&(skin, k)| is_covered[skin][k] = true);
        findings.contacts.push(Contact {
            sides: pair.map(|own| vec![InterfaceFacet { patch: patch(own), range: [0.0, 1.0] }]),
            shape: Parametrisation::Point,
            measure: 1.0,
            gap,
            motion: skins[pair[0].0].motion,
            faces: Default::default(),
        });
    }
    for (skin, own) in is_covered.iter().enumerate() {
        findings
            .uncovered
            .push((0..own.len()).filter(|&k| !own[k]).map(|k| patch((skin, k))).collect());
    }
    findings
}
