//! Warns of a solve that leaves a crack open, or takes the faces that it ties for outer boundary.

use super::condition::{Condition, Kind};
use crate::assembly::Layout;
use crate::base::{monitor, text};
use crate::form::{Form, Over, Selection};
use crate::mesh::{Interface, InterfaceFacet, Motion, Unions};
use crate::space::Field;

pub fn review(form: &Form, layout: &Layout, conditions: &[Condition]) {
    let domain = layout.domain();
    let (mut ties, mut has_outer) = (Vec::<Interface>::new(), false);
    let mut faces = Vec::new();
    let is_outer = |selection: &Selection| selection.atoms().contains(&&Selection::outer());
    for condition in conditions {
        match &condition.0 {
            Kind::Coupling(coupling) => {
                ties.extend(coupling.constraints().iter().map(|own| own.interface.clone()));
            }
            Kind::Dirichlet(dirichlet) => has_outer |= is_outer(dirichlet.selection()),
            Kind::Slip(slip) => has_outer |= is_outer(slip.selection()),
            Kind::Joint(joint) => faces.extend(joint.faces().iter().cloned()),
            _ => {}
        }
    }
    for measure in form.integrals.iter().map(|integral| &integral.measure) {
        has_outer |=
            measure.over == Over::Facets && measure.selection.as_ref().is_none_or(is_outer);
        for atom in measure.selection.iter().flat_map(Selection::atoms) {
            if let Selection::Interface(interface) = atom {
                ties.push(interface.clone());
            }
        }
    }
    // The two facets that each tie within a piece begins with.
    let mut inner = vec![Vec::new(); domain.pieces().len()];
    let is_in_place = |motion: Motion| motion.rotation.is_none() && motion.shift == [0.0; 3];
    for tie in ties.iter().filter(|tie| is_in_place(tie.contact.motion) && tie.domain.is(domain)) {
        let facets = |side: &Vec<InterfaceFacet>| {
            side.iter().map(|own| (own.patch.piece, own.patch.facet)).collect()
        };
        faces.push(tie.contact.sides.each_ref().map(facets));
    }
    for [first, second] in &faces {
        let pairs =
            first.iter().map(|a| (a, &second[0])).chain(second.iter().map(|b| (&first[0], b)));
        pairs.filter(|(a, b)| a.0 == b.0).for_each(|(a, b)| inner[a.0].push([a.1.cell, b.1.cell]));
    }
    for (piece, pairs) in inner.iter().enumerate().filter(|_| !domain.is_partitioned()) {
        if warn_of_crack(layout, piece, pairs) {
            return;
        }
        if has_outer && !pairs.is_empty() && domain.has_bodies(piece) {
            return monitor::warn(
                "on a single mesh, `\"outer\"` and plain `ds` include the faces where its bodies are \
                 tied; to leave these out, build the space on `domain(mesh)`, or name the sides"
                    .to_owned(),
            );
        }
    }
}

/// `tied` has pairs of cells whose bodies are tied. Returns whether there is a crack.
fn warn_of_crack(layout: &Layout, piece: usize, tied: &[[u32; 2]]) -> bool {
    let mesh = layout.domain().mesh(piece);
    if mesh.cracks().is_empty() {
        return false;
    }
    let bodies = |cells: [u32; 2]| cells.map(|cell| mesh.bodies().of_cell[cell as usize] as usize);
    let (mut unions, mut is_mended) =
        (Unions::new(mesh.bodies().count), vec![false; mesh.bodies().count]);
    for [a, b] in tied.iter().copied().map(bodies) {
        unions.join([a, b]);
        is_mended[a] |= a == b;
    }
    for crack in mesh.cracks() {
        let [a, b] = bodies(crack.cells);
        let is_open = if a == b { !is_mended[a] } else { unions.find(a) != unions.find(b) };
        let spans = |field: &&Field| {
            let space = field.space();
            !space.is_global()
                && crack.cells.iter().all(|&cell| space.covers_cell(piece, cell as usize))
        };
        let Some(field) = layout.fields.iter().find(spans).filter(|_| is_open) else { continue };
        let (name, place) = (field.name(), text::point(&crack.point[..mesh.dimension()]));
        let remedy = match field.space().element(piece).is_some_and(|element| element.has_trace()) {
            true if a != b => format!("add `couple({name})` to the conditions"),
            false if a != b => {
                "build the space on `domain(mesh)`, whose interfaces `dS` crosses".into()
            }
            _ => format!(
                "merge the nodes, or tie its two sides with `couple({name}, interface(mesh, first, second))`"
            ),
        };
        monitor::warn(format!(
            "the mesh has a crack near {place}: cells touch there but share no nodes, so nothing \
             passes between them; if they should be joined, {remedy}"
        ));
        return true;
    }
    false
}
