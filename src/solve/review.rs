//! Mistakes in a set of conditions that would otherwise give a plausible, wrong answer.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::condition::Kind;
use super::problem::Problem;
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

/// Refuses an interface that is coupled twice, and warns of one that is neither coupled nor between
/// pieces that the form has `joined`.
pub fn couplings(
    layout: &Layout,
    couplings: &[(usize, &Coupling)],
    joined: &BTreeSet<[usize; 2]>,
) -> Result<()> {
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
            !joined.contains(&pieces) && claims.sharing(&interface.contact).is_empty()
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

/// A pin or a mean should only choose a constant. If it carries much of the load, then either the
/// data have no solution or the constant was fixed already.
pub fn constants(problem: &Problem, solution: &[f64], loads: &[f64]) {
    let (layout, border) = (&problem.layout, &problem.border);
    for (number, condition) in border.conditions.iter().enumerate() {
        let multiplier = border
            .scalars
            .iter()
            .position(|scalar| scalar.0 == number)
            .map(|k| border.first_scalar() + k);
        let (part, mut carried) = match (&condition.0, multiplier) {
            (Kind::Pin(pin), None) => (
                &pin.part,
                [pin.rows(layout, 0).iter().filter_map(|row| problem.reactions.get(row)).sum()],
            ),
            (
                Kind::Pin(super::condition::Pin { part, .. }) | Kind::ZeroMean(part),
                Some(multiplier),
            ) => {
                let links = problem.system.blocks.iter().flat_map(|block| &block.links);
                let weight: f64 = links
                    .filter(|link| link.multipliers.start == multiplier)
                    .map(|link| link.constraint_entries().map(|entry| entry.2).sum::<f64>())
                    .sum();
                (part, [weight * solution[layout.size() + multiplier]])
            }
            _ => continue,
        };
        layout.communicator().sum(&mut carried);
        let field = layout.position(&part.field).unwrap_or(0);
        if !part.field.space().is_vector()
            && carried[0].abs() > 0.01 * loads[field]
            && carried[0].abs() > 1e-9 * problem.term_size(solution, field)
        {
            monitor::warn(format!(
                "the condition `{condition}` does more than fix a constant: it acts as a source \
                 of {} in the equation of `{part}`. Either the sources and boundary fluxes do not \
                 balance, or another condition fixes the constant already",
                text::rounded(carried[0].abs(), 3)
            ));
        }
    }
}

/// Warns when a regular system is so ill-conditioned that rounding shows in the solution.
pub fn digits(uncertainty: f64) {
    if uncertainty > 0.01 {
        monitor::warn(format!(
            "the system is so ill-conditioned that rounding may have changed the solution by up \
             to {:.0}%; look for a very slender part, much stretched cells, or coefficients that \
             differ by many powers of ten",
            100.0 * uncertainty.min(1.0)
        ));
    }
}
