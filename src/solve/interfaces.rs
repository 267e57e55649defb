//! Checks that each interface is coupled, and only once.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::joints::Joints;
use crate::assembly::Layout;
use crate::base::{Result, bail, monitor, text};
use crate::coupling::Coupling;
use crate::element::Element;
use crate::mesh::{Contact, Facet, Patch};
use crate::space::Field;

/// Which constraints have each facet, and on which side.
#[derive(Default)]
struct Claims(FxHashMap<(usize, Facet), Vec<(usize, usize)>>);

impl Claims {
    fn add(&mut self, number: usize, contact: &Contact) {
        for (side, tiles) in contact.sides.iter().enumerate() {
            tiles.iter().for_each(|tile| {
                self.0.entry((tile.patch.piece, tile.patch.facet)).or_default().push((number, side))
            });
        }
    }

    /// The constraints that have facets of both sides of a contact, on their own two sides.
    fn sharing(&self, contact: &Contact) -> Vec<usize> {
        let [first, second] = contact.sides.each_ref().map(|tiles| {
            let mut claims: Vec<_> = tiles
                .iter()
                .filter_map(|t| self.0.get(&(t.patch.piece, t.patch.facet)))
                .flatten()
                .copied()
                .collect();
            claims.sort_unstable();
            claims.dedup();
            claims
        });
        first
            .into_iter()
            .filter(|&(number, side)| second.contains(&(number, 1 - side)))
            .map(|claim| claim.0)
            .collect()
    }
}

/// Refuses an interface that is coupled twice, and warns of one that is neither coupled, nor under a
/// joint, nor between pieces that the form has `joined`.
pub fn review(
    layout: &Layout,
    (couplings, joints): (&[(usize, &Coupling)], &Joints),
    joined: &BTreeSet<[usize; 2]>,
) -> Result<()> {
    layout.domain().remark_on_misses();
    let (mut claims, mut owners) = (Claims::default(), Vec::<(usize, &Coupling)>::new());
    for &(field, coupling) in couplings {
        let constraints = coupling.constraints();
        for interface in constraints.iter().map(|constraint| &constraint.interface) {
            let clashes = |&number: &usize| {
                owners[number].0 == field
                    && owners[number].1.components().any(|c| coupling.components().contains(&c))
            };
            if claims.sharing(&interface.contact).iter().any(clashes) {
                bail!(
                    "`{}` is coupled twice on the interface {}", coupling.field().name(),
                    interface.between();
                    "`couple(u)` takes every interface; to treat one differently, couple each by \
                     name"
                );
            }
            claims.add(owners.len(), &interface.contact);
            owners.push((field, coupling));
        }
    }
    let mut loose = layout.domain().interfaces().into_iter().filter_map(|interface| {
        let pieces = interface.contact.sides.each_ref().map(|side| side[0].patch.piece);
        let spans = |field: &&Field| {
            let has_trace = |Patch { piece, facet, .. }: &Patch| {
                field.space().covers_cell(*piece, facet.cell as usize)
                    && field.space().element(*piece).is_some_and(Element::has_trace)
            };
            interface.contact.sides.iter().all(|side| side.iter().any(|own| has_trace(&own.patch)))
        };
        let field = layout.fields.iter().find(spans).filter(|_| {
            !joined.contains(&pieces)
                && claims.sharing(&interface.contact).is_empty()
                && !joints.iter().any(|own| own.covers(&interface.contact))
        })?;
        Some((field.name(), interface.between()))
    });
    if let Some((name, between)) = loose.next() {
        let others = match loose.count() {
            0 => String::new(),
            count => format!(", nor on {}", text::count(count, "other")),
        };
        monitor::warn(format!(
            "pieces touch, but no unknown is coupled on the interface {between}{others}, so \
             nothing crosses it; add `couple({name})` to the conditions"
        ));
    }
    Ok(())
}
