//! Decides, once the fixed coefficients are known, which multipliers take part in a solve.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use faer::Mat;
use rustc_hash::FxHashMap;

use super::glue::{Constraints, Solved, SolvedInterface};
use super::gram::{independent, summed};
use super::{
    Coefficients, Constraint, Coupling, Key, Method, MultiplierGroup, Multipliers, automatic,
};
use crate::base::Result;

/// The least β̃², on the free coefficients, of the default modes that stay.
const STABLE: f64 = 0.04;
/// A constant mode goes only when it is redundant, because linear solutions need it.
const REDUNDANT: f64 = 1e-11;

impl Coupling {
    /// Keeps the multipliers of a solve, given for each of this coupling's groups in turn.
    pub(crate) fn record<'a>(
        &self,
        groups: impl Iterator<Item = (&'a MultiplierGroup, &'a [f64])>,
    ) {
        let mut solved = Solved {
            constraints: self.constraints(),
            interfaces: self.constraints().iter().map(|_| SolvedInterface::default()).collect(),
        };
        for (group, values) in groups {
            solved.constraints = group.constraints.clone();
            let own = &mut solved.interfaces[group.constraint];
            if let Some(multipliers) = &group.multipliers {
                own.fluxes.push(multipliers.rows.flux(&multipliers.prolong(values)));
                own.multipliers.push(multipliers.clone());
                continue;
            }
            let mut coefficients = vec![0.0; group.constraint().size];
            group.modes.iter().zip(values).for_each(|(&mode, &value)| coefficients[mode] = value);
            own.coefficients.push(coefficients);
            own.modes.push(group.modes.clone());
        }
        self.set_solved(solved);
    }
}

/// The groups of some couplings, each given with the number of its field.
/// `is_advected` says of a field whether a flow carries it.
pub fn select_modes(
    couplings: &[(usize, &Coupling)],
    is_advected: impl Fn(usize) -> bool,
    coefficients: &Coefficients,
) -> Result<Vec<MultiplierGroup>> {
    let is_fixed = coefficients.is_fixed;
    let mut groups = Vec::new();
    let mut users: FxHashMap<Key, u32> = FxHashMap::default();
    for &(field, coupling) in couplings {
        let is_free = |piece, node| {
            coupling.components().all(|component| !is_fixed((field, component, piece, node)))
        };
        let settled = coupling
            .constraints_for(is_advected(field))?
            .iter()
            .map(|constraint| settle(constraint.clone(), coupling, is_free))
            .collect::<Result<Vec<_>>>()?;
        let constraints: Constraints =
            settled.iter().map(|(constraint, _)| constraint.clone()).collect();
        for (constraint, component) in
            (0..constraints.len()).flat_map(|j| coupling.components().map(move |c| (j, c)))
        {
            let group = MultiplierGroup {
                coupling: coupling.clone(),
                constraints: constraints.clone(),
                constraint,
                field,
                component,
                multipliers: None,
                modes: settled[constraint].1.clone(),
            };
            for trace in group.constraint().traces.iter().flatten() {
                trace.dofs.iter().for_each(|&node| {
                    *users.entry((field, component, trace.piece, node)).or_default() += 1
                });
            }
            groups.push(group);
        }
    }
    let mut entangled = Vec::new();
    for (index, group) in
        groups.iter_mut().enumerate().filter(|own| !own.1.constraint().is_in_mortar_space)
    {
        let (field, component) = (group.field, group.component);
        let is_free = |piece, node| !is_fixed((field, component, piece, node));
        let is_private =
            |piece, node| is_free(piece, node) && users[&(field, component, piece, node)] == 1;

        entangled.extend(narrow(group, is_free, is_private)?.then_some(index));
    }
    disentangle(&mut groups, entangled, is_fixed);
    groups.iter_mut().for_each(|group| group.modes.sort_unstable());
    let all: Vec<&MultiplierGroup> = groups.iter().collect();
    if all.iter().any(|group| group.constraint().is_in_mortar_space) {
        let rows = coefficients.rows(&all, |group| group.constraint().is_in_mortar_space)?;
        groups
            .iter_mut()
            .zip(rows)
            .for_each(|(group, rows)| group.multipliers = rows.map(Multipliers::complete));
    }
    Ok(groups)
}

/// Leaves a group the modes that its coefficients can carry, of which some are free and some of those
/// its own. Says whether it competes with other groups for the rest.
fn narrow(
    group: &mut MultiplierGroup,
    is_free: impl Fn(usize, u32) -> bool + Copy,
    is_private: impl Fn(usize, u32) -> bool + Copy,
) -> Result<bool> {
    let (coupling, constraint) =
        (group.coupling.clone(), &group.constraints.clone()[group.constraint]);
    match &constraint.method {
        Method::Automatic { .. } => {
            // The modes of `settle` stand unless this component has more free coefficients.
            if group.modes.len() < constraint.size && coupling.components().len() > 1 {
                group.modes = stable_modes(constraint, is_free);
            }
            // Modes that their own coefficients determine cannot conflict with any others.
            let mut shared =
                [f64::from(constraint.traces.iter().flatten().any(|t| {
                    t.dofs.iter().any(|&n| is_free(t.piece, n) && !is_private(t.piece, n))
                }))];
            constraint.communicator().sum(&mut shared);
            if shared[0] > 0.0
                && independent(&constraint.lumped_gram(is_private), &group.modes, |_| 1e-5).len()
                    < group.modes.len()
            {
                return Ok(true);
            }
        }
        Method::Spectral(basis) if coupling.is_checked() && !basis.raw => {
            let gram = constraint.lumped_gram(is_free);
            if independent(&gram, &constraint.sequence(), |_| REDUNDANT).len() < constraint.size {
                return Err(constraint.too_rich(
                    coupling.field(),
                    basis,
                    &gram,
                    "too few of its coefficients there are free",
                ));
            }
        }
        _ => {
            let end = |&(_, side, s): &(usize, usize, f64)| {
                f64::from(constraint.end_node(side, s).is_some_and(|(p, n)| is_private(p, n)))
            };
            let mut open: Vec<f64> = constraint.optional.iter().map(end).collect();
            constraint.communicator().sum(&mut open);
            group.modes.retain(|mode| {
                !constraint
                    .optional
                    .iter()
                    .zip(&open)
                    .any(|(own, open)| own.0 == *mode && *open == 0.0)
            });
        }
    }
    Ok(false)
}

fn stable_modes(constraint: &Constraint, is_free: impl Fn(usize, u32) -> bool) -> Vec<usize> {
    let (orders, leniency) = (
        constraint.orders(),
        if matches!(constraint.method, Method::Automatic { full: true }) { 0.2 } else { 1.0 },
    );
    independent(&constraint.lumped_gram(is_free), &constraint.sequence(), |mode| {
        leniency * least(orders[mode])
    })
}

/// A constraint and its modes, with the default basis thinned until the free coefficients carry it.
fn settle(
    mut constraint: Arc<Constraint>,
    coupling: &Coupling,
    is_free: impl Fn(usize, u32) -> bool + Copy,
) -> Result<(Arc<Constraint>, Vec<usize>)> {
    while matches!(constraint.method, Method::Automatic { .. }) && !constraint.is_in_mortar_space {
        let modes = stable_modes(&constraint, is_free);
        let Some(panels) = automatic::thinned(&constraint, &modes)? else {
            return Ok((constraint, modes));
        };
        constraint = Arc::new(constraint.with_panels(panels, coupling.options().gauss)?);
    }
    let modes = (0..constraint.size).collect();
    Ok((constraint, modes))
}

fn least(order: usize) -> f64 {
    if order == 0 { REDUNDANT } else { STABLE }
}

/// Selects together the interfaces that are so short that they compete for the same coefficients.
fn disentangle(
    groups: &mut [MultiplierGroup],
    mut entangled: Vec<usize>,
    is_fixed: impl Fn(Key) -> bool,
) {
    // By place rather than by name, so that renaming the pieces changes nothing.
    let place = |&index: &usize| {
        let interface = &groups[index].constraint().interface;
        interface
            .middle()
            .map(|x| (x / (1e3 * interface.domain.bounds().resolution()) + 0.123).floor())
    };
    let kind = |index: usize| (groups[index].field, groups[index].component);
    entangled.sort_by(|a, b| {
        kind(*a).cmp(&kind(*b)).then(place(a).partial_cmp(&place(b)).unwrap_or(Ordering::Equal))
    });
    let clusters: Vec<Vec<usize>> =
        entangled.chunk_by(|&a, &b| kind(a) == kind(b)).map(<[usize]>::to_vec).collect();
    for cluster in clusters {
        // For each free coefficient: its scale, and its entries in the cluster's multipliers.
        let (mut members, mut columns) =
            (Vec::new(), BTreeMap::<_, (f64, Vec<(usize, f64)>)>::new());
        for &index in &cluster {
            let (group, first) = (&groups[index], members.len());
            let (constraint, orders) = (group.constraint(), group.constraint().orders());
            members.extend(group.modes.iter().map(|&mode| (index, mode, orders[mode])));
            for (block, usable) in constraint.scaled_columns(|piece, node| {
                !is_fixed((group.field, group.component, piece, node))
            }) {
                for (node, column, scale) in usable {
                    let rows = group
                        .modes
                        .iter()
                        .enumerate()
                        .filter(|(_, mode)| block.modes.contains(mode));
                    let (least, entries) =
                        columns.entry((block.piece, node)).or_insert((scale, Vec::new()));
                    *least = least.min(scale);
                    entries.extend(rows.map(|(row, mode)| {
                        (first + row, block.moments[(mode - block.modes.start, column)])
                    }));
                }
            }
        }
        let mut gram = Mat::zeros(members.len(), members.len());
        for (scale, entries) in columns.values() {
            entries.iter().for_each(|&(j, b)| {
                entries.iter().for_each(|&(i, a)| gram[(i, j)] += scale * scale * a * b)
            });
        }
        let mut sequence: Vec<usize> = (0..members.len()).collect();
        sequence.sort_by_key(|&member| members[member].2);
        let kept = independent(
            &summed(groups[cluster[0]].constraint().communicator(), gram),
            &sequence,
            |member| 0.1 * least(members[member].2),
        );
        cluster.iter().for_each(|&index| groups[index].modes.clear());
        kept.into_iter().for_each(|member| groups[members[member].0].modes.push(members[member].1));
    }
}
