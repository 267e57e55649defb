//! The search for contacts in 3D: first on planes, then on curved faces.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::leftovers::{Face, Leftovers, Windows};
use super::misfit::misfit;
use super::planes::{Lap, NEARLY_PARALLEL, Planes, gather, skew};
use super::search::Member;
use super::sheet::{Encounter, Sheet};
use super::surface::surface_contact;
use super::surfaces::{self, Facing};
use super::{Contact, Findings, Search};
use crate::base::vector::dot;
use crate::base::{Result, monitor};
use crate::mesh::Facet;

/// The cosine between the normals of facets that face each other at all, and what bends add to it.
const FACING: f64 = -0.5;
const MOST_LEEWAY: f64 = 0.4;
/// The angles up to which chords might be meant to touch: as planes, and as samples of one surface.
const PARALLEL_CHORDS: f64 = 1e-3;
const SIMILAR_CHORDS: f64 = 0.3;
/// One face lies in the hollow of another if their convexities add up to less than this.
const NESTED: f64 = 0.5;
/// A facet of which this share is covered has no room for another partner.
const FULL: f64 = 0.999;
/// A facet of which only slivers are left counts as whole, if this share of it is covered.
const NEARLY_WHOLE: f64 = 0.9;

type Laps<'a> = BTreeMap<[Member; 2], Vec<&'a Lap>>;

pub fn find(search: &Search) -> Result<Findings> {
    let sheets: &[Sheet] = &search.skins.par_iter().map(Sheet::new).collect::<Vec<_>>();
    let relief = |(s, k): Member| sheets[s].relief[k];
    let pairs = search.neighbours(
        |own| relief(own).slack + 2.0 * relief(own).rounding,
        |[(s, a), (t, b)]| {
            // Coarse facets of one surface may share a corner although their middles are far apart.
            let leeway = (0.3 * relief((s, a)).turn().min(relief((t, b)).turn())).min(MOST_LEEWAY);
            dot(sheets[s].normal(a), sheets[t].normal(b)) < FACING + leeway
        },
    )?;
    let laps: Vec<Lap> = pairs
        .par_iter()
        .with_min_len(256)
        .filter_map(|&pair| Lap::new(search, sheets, pair))
        .collect();
    // Chords that coincide may be a part of a curved contact, so they wait for those.
    let (sure, chords): (Vec<&Lap>, Vec<&Lap>) = laps
        .iter()
        .filter(|own| own.touches)
        .partition(|own| own.encounter.pair.iter().any(|&own| relief(own).is_flat));
    let mut flat = gather(search, sheets, sure.into_iter());
    let mut covered: Vec<Vec<f64>> = sheets.iter().map(|own| vec![0.0; own.len()]).collect();
    cover(&mut covered, sheets, &flat);
    let is_open = |pair: &[Member; 2]| {
        pair.iter().any(|&own| relief(own).slack > 0.0)
            && pair.iter().all(|&(s, k)| covered[s][k] < FULL)
            && !flat.contains_key(&pair.map(|own| (own.0, relief(own).plane)))
    };
    let facings =
        surfaces::facings(search, sheets, &pairs.into_iter().filter(is_open).collect::<Vec<_>>());
    monitor::check_interrupt()?;
    let curved = surfaces::contacts(&facings, sheets, &mut covered);
    let taken: FxHashSet<_> = curved
        .values()
        .flatten()
        .flat_map(|own| own.encounter.pair.map(|member| (member, own.faces(sheets))))
        .collect();
    let is_free = |lap: &&Lap| {
        let faces = lap.encounter.pair.map(|own| (own.0, relief(own).face));
        !lap.encounter.pair.iter().any(|&own| taken.contains(&(own, faces)))
    };
    let chords = gather(search, sheets, chords.into_iter().filter(is_free));
    cover(&mut covered, sheets, &chords);
    flat.extend(chords);

    let faces = flat
        .keys()
        .map(|own| own.map(Face::Flat))
        .chain(curved.keys().map(|own| own.map(Face::Curved)));
    let (leftovers, windows) =
        (Leftovers::new(sheets, search.tolerance, faces), windows(&flat, &curved));
    let of_skin = |(s, covered): (usize, &Vec<f64>)| leftovers.of_skin(s, covered, &windows);
    let mut findings = Findings {
        uncovered: covered.par_iter().enumerate().map(of_skin).collect(),
        ..Findings::default()
    };
    let planes = Planes::new(search, sheets, flat);
    findings.contacts =
        planes.laps.par_iter().map(|(own, laps)| planes.contact(own, laps)).collect();
    let contact = |(_, facings): (_, &Vec<&Facing>)| {
        curved_contact(search, sheets, facings, (&covered, &findings))
    };
    let contacts: Vec<Contact> = curved.par_iter().map(contact).collect();
    findings.contacts.extend(contacts);
    for (faces, facings) in &curved {
        let samples: Vec<_> = facings.iter().map(|own| own.sample(sheets)).collect();
        findings.record_misfit(faces.map(|own| own.0), misfit(&samples));
    }
    for own in laps.iter().map(|own| &own.encounter).chain(facings.iter().map(|own| &own.encounter))
    {
        if !own.pair.iter().any(|member| windows.contains_key(member))
            && is_miss(search, sheets, own)
        {
            let gap = own.widest_gap().copysign(own.gaps[0] + own.gaps[1]);
            findings.record_miss(own.pair.map(|member| member.0), gap, own.place);
        }
    }
    Ok(findings)
}

fn cover(covered: &mut [Vec<f64>], sheets: &[Sheet], laps: &Laps) {
    for Encounter { pair, area, .. } in laps.values().flatten().map(|own| own.encounter) {
        pair.into_iter().for_each(|(s, k)| covered[s][k] += area / sheets[s].areas[k]);
    }
}

fn windows(
    flat: &Laps,
    curved: &BTreeMap<[Member; 2], Vec<&Facing>>,
) -> FxHashMap<Member, Windows> {
    let mut found = FxHashMap::<Member, Windows>::default();
    for side in 0..2 {
        for pair in flat.values().flatten().map(|own| own.encounter.pair) {
            found.entry(pair[side]).or_default().flat.push(pair[1 - side]);
        }
        for own in curved.values().flatten() {
            let triangles = own.overlaps.iter().map(|overlap| overlap.local[side].to_vec());
            found.entry(own.encounter.pair[side]).or_default().curved.extend(triangles);
        }
    }
    found
}

fn curved_contact(
    search: &Search,
    sheets: &[Sheet],
    facings: &[&Facing],
    (covered, findings): (&[Vec<f64>], &Findings),
) -> Contact {
    let numbers = facings[0].encounter.pair.map(|own| own.0);
    let skins = numbers.map(|s| sheets[s].skin);
    let placed = facings.iter().flat_map(|own| {
        let facets =
            [0, 1].map(|side| (skins[side].piece, skins[side].facets[own.encounter.pair[side].1]));
        own.overlaps.iter().map(move |&overlap| (facets, overlap))
    });
    let is_whole = |side: usize, (_, facet): (usize, Facet), share: f64| {
        let (s, k) = (numbers[side], skins[side].facets.partition_point(|&own| own < facet));
        let is_alone = share > FULL * covered[s][k];
        share > NEARLY_WHOLE
            && is_alone
            && findings.uncovered[s].binary_search_by_key(&facet, |own| own.facet).is_err()
    };
    let gap =
        facings.iter().map(|own| own.loose.max(own.encounter.widest_gap())).fold(0.0, f64::max);
    surface_contact(placed.collect(), is_whole, &search.meshes, (gap, skins[0].motion))
}

/// Whether two facets that have no partners were probably meant to touch.
fn is_miss(search: &Search, sheets: &[Sheet], own: &Encounter) -> bool {
    let (relief @ [first, second], skew) = (own.relief(sheets), skew(sheets, own.pair));
    let parallel = if first.is_flat && second.is_flat { NEARLY_PARALLEL } else { PARALLEL_CHORDS };
    let is_alike = first.bend + second.bend == 0.0 && skew < parallel
        || first.convexity + second.convexity < NESTED && skew < SIMILAR_CHORDS;
    let size = own.pair.iter().map(|&(s, k)| sheets[s].areas[k].sqrt()).fold(0.0, f64::max);
    // The outer faces of thin layers have whole cells between them.
    let are_back_to_back = || {
        let depths = own.pair.map(|(s, k)| sheets[s].depth(k));
        let slack: f64 = relief.iter().map(|own| own.slack).sum();
        -own.gaps[0] > depths[0].min(depths[1]) || depths.iter().all(|&depth| depth < slack)
    };
    is_alike
        && own.is_substantial(sheets)
        && (own.tight..=search.suspicious(1.5 * size)).contains(&own.widest_gap())
        && !are_back_to_back()
}
