//! Joins contacts into one, for an interface that has several pieces on a side.

use rustc_hash::FxHashSet;

use super::planes::planar_contact;
use super::surface::surface_contact;
use super::{Contact, InterfaceFacet, Parametrisation, Plane};
use crate::base::vector::{cross, distance, dot, sub, unit};
use crate::base::{Result, bail, ensure, text};
use crate::mesh::{Mesh, Part, Patch};

const ADVICE: &str = "make an interface of each part, or use `interfaces(omega)`";

/// One patch for each facet, since each patch is paired with all that its facet overlaps.
fn united(mut patches: Vec<Patch>) -> Vec<Patch> {
    patches.sort_by_key(|own| (own.piece, own.facet));
    patches.dedup_by(|next, own| {
        let is_same = (next.piece, next.facet) == (own.piece, own.facet);
        if let (true, Part::Polygons(all), Part::Polygons(more)) =
            (is_same, &mut own.part, &mut next.part)
        {
            all.append(more);
        }
        is_same
    });
    patches
}

/// `contacts` must not be empty.
pub fn join(mut contacts: Vec<Contact>, meshes: &[&Mesh]) -> Result<Contact> {
    let gap = contacts.iter().map(|contact| contact.gap).fold(0.0, f64::max);
    if contacts.len() == 1 {
        Ok(contacts.remove(0))
    } else if contacts.iter().any(Contact::is_surface) {
        join_surfaces(&contacts, meshes, gap)
    } else if let Parametrisation::Plane(plane) = &contacts[0].shape {
        join_in_plane(&contacts, plane, meshes, gap)
    } else {
        Ok(join_curves(in_order(contacts, meshes, gap)?, meshes, gap))
    }
}

fn join_surfaces(contacts: &[Contact], meshes: &[&Mesh], gap: f64) -> Result<Contact> {
    let mut placed = Vec::new();
    for contact in contacts {
        let Parametrisation::Surface(surface) = &contact.shape else {
            bail!("the two sides meet both on a plane and on a curved surface"; "{ADVICE}");
        };
        placed.extend(contact.placed(surface));
    }
    let patches = contacts.iter().flat_map(|own| own.sides.iter().flatten()).map(|own| &own.patch);
    let whole: FxHashSet<_> =
        patches.filter(|own| own.part == Part::Whole).map(|own| (own.piece, own.facet)).collect();
    let is_whole = |_, facet, _| whole.contains(&facet);
    Ok(surface_contact(placed, is_whole, meshes, (gap, contacts[0].motion)))
}

fn join_in_plane(
    contacts: &[Contact],
    plane: &Plane,
    meshes: &[&Mesh],
    gap: f64,
) -> Result<Contact> {
    let normal = unit(cross(plane.axes[0], plane.axes[1]));
    let in_plane = |tile: &InterfaceFacet| {
        let centre = meshes[tile.patch.piece].facet_centre(tile.patch.facet);
        dot(sub(centre, plane.origin), normal).abs() <= 10.0 * gap
    };
    let flat = contacts.iter().flat_map(|contact| &contact.sides[0]).all(in_plane);
    ensure!(flat, "the two sides meet in more than one plane"; "{ADVICE}");
    let side = |k: usize| {
        united(contacts.iter().flat_map(|c| &c.sides[k]).map(|tile| tile.patch.clone()).collect())
    };
    Ok(planar_contact([side(0), side(1)], meshes, gap, contacts[0].motion))
}

/// Sorts and reverses curves so that each starts where the one before it ends.
fn in_order(mut contacts: Vec<Contact>, meshes: &[&Mesh], gap: f64) -> Result<Vec<Contact>> {
    let end = |contact: &Contact, s: f64| contact.point_at(meshes, 0, s);
    let mut chain = vec![contacts.remove(0)];
    // The chain grows from its end until it can no more, and then from its start.
    for _ in 0..2 {
        loop {
            let tip = end(&chain[chain.len() - 1], 1.0);
            let meets = |contact: &Contact, s: f64| {
                !contact.is_closed() && distance(end(contact, s), tip) <= 3.0 * gap
            };
            let Some(next) = contacts.iter().position(|c| meets(c, 0.0) || meets(c, 1.0)) else {
                break;
            };
            let mut next = contacts.remove(next);
            if !meets(&next, 0.0) {
                next.reverse();
            }
            chain.push(next);
        }
        chain.reverse();
        chain.iter_mut().for_each(Contact::reverse);
    }
    if let Some(stray) = contacts.first() {
        let [here, there] = [&chain[0], stray]
            .map(|contact| text::point(&end(contact, 0.5)[..meshes[0].dimension]));
        bail!("the two sides meet in separate places, near {here} and near {there}"; "{ADVICE}");
    }
    Ok(chain)
}

fn join_curves(chain: Vec<Contact>, meshes: &[&Mesh], gap: f64) -> Contact {
    let (first, last) = (&chain[0], &chain[chain.len() - 1]);
    let closed =
        distance(first.point_at(meshes, 0, 0.0), last.point_at(meshes, 0, 1.0)) <= 3.0 * gap;
    let motion = first.motion;
    let measure: f64 = chain.iter().map(|contact| contact.measure).sum();
    let (mut sides, mut before) = ([Vec::new(), Vec::new()], 0.0);
    for link in chain {
        for (all, tiles) in sides.iter_mut().zip(link.sides) {
            let place = |s: f64| (before + s * link.measure) / measure;
            all.extend(
                tiles
                    .into_iter()
                    .map(|tile| InterfaceFacet { range: tile.range.map(place), ..tile }),
            );
        }
        before += link.measure;
    }
    let mut joined = Contact {
        sides,
        shape: Parametrisation::Curve { closed },
        measure,
        gap,
        motion,
        faces: Default::default(),
    };
    joined.orient(meshes);
    joined
}
