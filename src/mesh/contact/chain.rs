//! Joins contacts into one, for an interface that has several pieces on a side.

use super::planes::planar_contact;
use super::{Contact, InterfaceFacet, Parametrisation};
use crate::base::vector::{cross, distance, dot, sub, unit};
use crate::base::{Result, bail, ensure, text};
use crate::mesh::Mesh;

const ADVICE: &str = "make an interface of each part, or use `interfaces(omega)`";

/// `contacts` must not be empty.
pub fn join(mut contacts: Vec<Contact>, meshes: &[&Mesh]) -> Result<Contact> {
    let gap = contacts.iter().map(|contact| contact.gap).fold(0.0, f64::max);
    let motion = contacts[0].motion;
    if contacts.len() == 1 {
        return Ok(contacts.remove(0));
    }
    if let Parametrisation::Plane(plane) = &contacts[0].shape {
        let normal = unit(cross(plane.axes[0], plane.axes[1]));
        let in_plane = |tile: &InterfaceFacet| {
            let centre = meshes[tile.patch.piece].facet_centre(tile.patch.facet);
            dot(sub(centre, plane.origin), normal).abs() <= 10.0 * gap
        };
        let flat = contacts.iter().flat_map(|contact| &contact.sides[0]).all(in_plane);
        ensure!(flat, "the two sides meet in more than one plane"; "{ADVICE}");
        let side = |k: usize| {
            contacts.iter().flat_map(|c| &c.sides[k]).map(|tile| tile.patch.clone()).collect()
        };
        return Ok(planar_contact([side(0), side(1)], meshes, gap, motion));
    }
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
        let [here, there] = [&chain[0], stray].map(|contact| text::point(&end(contact, 0.5)[..2]));
        bail!("the two sides meet in separate places, near {here} and near {there}"; "{ADVICE}");
    }
    let closed = distance(end(&chain[0], 0.0), end(&chain[chain.len() - 1], 1.0)) <= 3.0 * gap;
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
    Ok(joined)
}
