//! Decides, once the fixed coefficients are known, which multipliers take part in a solve.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use faer::Mat;
use rustc_hash::FxHashMap;

use super::glue::Joints;
use super::stability::summed;
use super::{Coupling, Joint, Method, automatic};
use crate::base::{Result, world};
use crate::linalg::short_dot;

/// The least β̃², on the free coefficients, of the default modes that stay.
const STABLE: f64 = 0.04;
/// A constant mode goes only when it is redundant, because linear solutions need it.
const REDUNDANT: f64 = 1e-11;

/// The multipliers of one interface for one component.
pub struct Strand {
    pub coupling: Coupling,
    /// The coupling's joints for this solve, and the number of the strand's own.
    pub joints: Joints,
    pub joint: usize,
    pub component: usize,
    /// Those that take part, in ascending order.
    pub modes: Vec<usize>,
}

impl Strand {
    pub fn joint(&self) -> &Joint {
        &self.joints[self.joint]
    }
}

/// Takes modes in the order of `sequence`, and keeps each that leaves `gram − diag(least)` positive
/// definite on those kept.
pub(super) fn independent(
    gram: &Mat<f64>,
    sequence: &[usize],
    least: impl Fn(usize) -> f64,
) -> Vec<usize> {
    const BLOCK: usize = 48;
    let entry = |i: usize, j: usize| gram[(i, j)] - if i == j { least(i) } else { 0.0 };
    // The transposed Cholesky factor of the modes kept so far.
    let (mut kept, mut factor) =
        (Vec::<usize>::new(), Mat::<f64>::zeros(sequence.len(), sequence.len()));
    for block in sequence.chunks(BLOCK) {
        let known = kept.len();
        let mut above = Mat::from_fn(known, block.len(), |i, j| gram[(kept[i], block[j])]);
        factor
            .submatrix(0, 0, known, known)
            .transpose()
            .solve_lower_triangular_in_place(above.as_mut());
        let rest = Mat::from_fn(block.len(), block.len(), |i, j| entry(block[i], block[j]))
            - above.transpose() * &above;
        let mut taken = Vec::<usize>::new();
        for (j, &mode) in block.iter().enumerate() {
            let mut column = Vec::with_capacity(BLOCK);
            for (k, &other) in taken.iter().enumerate() {
                let earlier = &factor.col_as_slice(known + k)[known..];
                column.push((rest[(other, j)] - short_dot(&column, &earlier[..k])) / earlier[k]);
            }
            let pivot = rest[(j, j)] - short_dot(&column, &column);
            // A pivot near zero would make every later mode look unstable.
            if pivot > least(mode) && pivot > 0.0 {
                let whole = [above.col_as_slice(j), &column, &[pivot.sqrt()]].concat();
                factor.col_as_slice_mut(kept.len())[..whole.len()].copy_from_slice(&whole);
                kept.push(mode);
                taken.push(j);
            }
        }
    }
    kept
}

/// A coefficient: the number of its field, its component, its piece and its node.
type Key = (usize, usize, usize, u32);

/// The strands of some couplings, each given with the number of its field.
/// `is_carried` says of a field whether a flow carries it.
pub fn sift(
    couplings: &[(usize, &Coupling)],
    is_carried: impl Fn(usize) -> bool,
    is_fixed: impl Fn(Key) -> bool,
) -> Result<Vec<Strand>> {
    let (mut strands, mut fields) = (Vec::new(), Vec::new());
    let mut users: FxHashMap<Key, u32> = FxHashMap::default();
    for &(field, coupling) in couplings {
        let is_free = |piece, node| {
            coupling.components().all(|component| !is_fixed((field, component, piece, node)))
        };
        let settled = coupling
            .joints_for(is_carried(field))?
            .iter()
            .map(|joint| settle(joint.clone(), coupling, is_free))
            .collect::<Result<Vec<_>>>()?;
        let joints: Joints = settled.iter().map(|(joint, _)| joint.clone()).collect();
        for (joint, component) in
            (0..joints.len()).flat_map(|j| coupling.components().map(move |c| (j, c)))
        {
            let strand = Strand {
                coupling: coupling.clone(),
                joints: joints.clone(),
                joint,
                component,
                modes: settled[joint].1.clone(),
            };
            for trace in strand.joint().traces.iter().flatten() {
                trace.nodes.iter().for_each(|&node| {
                    *users.entry((field, component, trace.piece, node)).or_default() += 1
                });
            }
            strands.push(strand);
            fields.push(field);
        }
    }
    let mut entangled = Vec::new();
    for (index, (strand, &field)) in strands.iter_mut().zip(&fields).enumerate() {
        let (coupling, component) = (strand.coupling.clone(), strand.component);
        let joint = &strand.joints.clone()[strand.joint];
        let is_free = |piece, node| !is_fixed((field, component, piece, node));
        let is_private =
            |piece, node| is_free(piece, node) && users[&(field, component, piece, node)] == 1;

        match &joint.method {
            Method::Automatic { .. } => {
                // The modes of `settle` stand unless this component has more free coefficients.
                if strand.modes.len() < joint.size && coupling.components().len() > 1 {
                    strand.modes = stable_modes(joint, is_free);
                }
                // Modes that their own coefficients determine cannot conflict with any others.
                let mut shared = [f64::from(joint.traces.iter().flatten().any(|t| {
                    t.nodes.iter().any(|&n| is_free(t.piece, n) && !is_private(t.piece, n))
                }))];
                world::sum(&mut shared);
                if shared[0] > 0.0
                    && independent(&joint.lumped_gram(is_private), &strand.modes, |_| 1e-5).len()
                        < strand.modes.len()
                {
                    entangled.push(index);
                }
            }
            Method::Spectral(basis) if coupling.is_checked() && !basis.raw => {
                let gram = joint.lumped_gram(is_free);
                if independent(&gram, &joint.sequence(), |_| REDUNDANT).len() < joint.size {
                    return Err(joint.too_rich(
                        coupling.field(),
                        basis,
                        &gram,
                        "too few of its coefficients there are free",
                    ));
                }
            }
            _ => {
                let end = |&(_, side, s): &(usize, usize, f64)| {
                    f64::from(joint.end_node(side, s).is_some_and(|(p, n)| is_private(p, n)))
                };
                let mut open: Vec<f64> = joint.optional.iter().map(end).collect();
                world::sum(&mut open);
                strand.modes.retain(|mode| {
                    !joint
                        .optional
                        .iter()
                        .zip(&open)
                        .any(|(own, open)| own.0 == *mode && *open == 0.0)
                });
            }
        }
    }
    disentangle(&mut strands, entangled, &fields, is_fixed);
    strands.iter_mut().for_each(|strand| strand.modes.sort_unstable());
    Ok(strands)
}

fn stable_modes(joint: &Joint, is_free: impl Fn(usize, u32) -> bool) -> Vec<usize> {
    let (orders, leniency) = (
        joint.orders(),
        if matches!(joint.method, Method::Automatic { full: true }) { 0.2 } else { 1.0 },
    );
    independent(&joint.lumped_gram(is_free), &joint.sequence(), |mode| {
        leniency * least(orders[mode])
    })
}

/// A joint and its modes, with the default basis thinned until the free coefficients carry it.
fn settle(
    mut joint: Arc<Joint>,
    coupling: &Coupling,
    is_free: impl Fn(usize, u32) -> bool + Copy,
) -> Result<(Arc<Joint>, Vec<usize>)> {
    while matches!(joint.method, Method::Automatic { .. }) {
        let modes = stable_modes(&joint, is_free);
        let Some(panels) = automatic::thinned(&joint, &modes)? else { return Ok((joint, modes)) };
        joint = Arc::new(joint.with_panels(panels, coupling.options().gauss)?);
    }
    let modes = (0..joint.size).collect();
    Ok((joint, modes))
}

fn least(order: usize) -> f64 {
    if order == 0 { REDUNDANT } else { STABLE }
}

/// Sifts together the interfaces that are so short that they compete for the same coefficients.
fn disentangle(
    strands: &mut [Strand],
    mut entangled: Vec<usize>,
    fields: &[usize],
    is_fixed: impl Fn(Key) -> bool,
) {
    // By place rather than by name, so that renaming the pieces changes nothing.
    let place = |&index: &usize| {
        let interface = &strands[index].joint().interface;
        interface
            .middle()
            .map(|x| (x / (1e3 * interface.domain.bounds().resolution()) + 0.123).floor())
    };
    let kind = |index: usize| (fields[index], strands[index].component);
    entangled.sort_by(|a, b| {
        kind(*a).cmp(&kind(*b)).then(place(a).partial_cmp(&place(b)).unwrap_or(Ordering::Equal))
    });
    let groups: Vec<Vec<usize>> =
        entangled.chunk_by(|&a, &b| kind(a) == kind(b)).map(<[usize]>::to_vec).collect();
    for group in groups {
        // For each free coefficient: its scale, and its entries in the group's multipliers.
        let (mut members, mut columns) =
            (Vec::new(), BTreeMap::<_, (f64, Vec<(usize, f64)>)>::new());
        for &index in &group {
            let (strand, first) = (&strands[index], members.len());
            let (joint, orders) = (strand.joint(), strand.joint().orders());
            members.extend(strand.modes.iter().map(|&mode| (index, mode, orders[mode])));
            for (block, usable) in joint.scaled_columns(|piece, node| {
                !is_fixed((fields[index], strand.component, piece, node))
            }) {
                for (node, column, scale) in usable {
                    let rows = strand
                        .modes
                        .iter()
                        .enumerate()
                        .filter(|(_, mode)| block.modes.contains(mode));
                    let (least, entries) =
                        columns.entry((block.piece, node)).or_insert((scale, Vec::new()));
                    *least = least.min(scale);
                    entries.extend(rows.map(|(row, mode)| {
                        (first + row, block.constraint[(mode - block.modes.start, column)])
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
        let kept = independent(&summed(gram), &sequence, |member| 0.1 * least(members[member].2));
        group.iter().for_each(|&index| strands[index].modes.clear());
        kept.into_iter()
            .for_each(|member| strands[members[member].0].modes.push(members[member].1));
    }
}
