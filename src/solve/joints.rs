//! The rows of contacts and sliding joints in a system's terms. Those that are closed have multipliers.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::condition::{Condition, Kind};
use crate::assembly::Layout;
use crate::base::{Result, bail, ensure, monitor};
use crate::coupling::{Coupling, Freedom, Joint, JointRows, Loading};
use crate::form::Timed;
use crate::linalg::{Csr, Link, System, from_entries, row};

/// A row whose free terms have less than this share of its square is between two fixed surfaces.
const IMMOVABLE: f64 = 1e-12;

pub struct Joints {
    /// Each with its field, and the rows of each pair of its faces.
    all: Vec<(Joint, usize, Vec<Arc<JointRows>>)>,
    /// How much each coefficient closes each row's gap. A multiplier is then a force.
    pub matrix: Csr,
    /// For each row, its joint.
    owners: Vec<usize>,
    /// For each row, whether a free coefficient can change its gap.
    is_movable: Vec<bool>,
    /// The active set, in ascending order.
    pub closed: Vec<usize>,
    /// Whether a solve has chosen it.
    pub is_chosen: bool,
}

fn joints_of(conditions: &[Condition]) -> impl Iterator<Item = &Joint> {
    conditions
        .iter()
        .filter_map(|own| if let Kind::Joint(joint) = &own.0 { Some(joint) } else { None })
}

/// Refuses contact in the function of this name, which needs one matrix.
pub fn refuse_contact(conditions: &[Condition], name: &str) -> Result<()> {
    let Some(joint) = joints_of(conditions).find(|own| !own.is_bilateral()) else { return Ok(()) };
    bail!(
        "`{name}` cannot take the contact {}: it may open, so the problem is not linear", joint.between();
        "where it stays closed, use the sliding joint `couple(dot({}, normal), gamma)`", joint.field().name()
    )
}

fn ensure_alone(joint: &Joint, earlier: &[&Joint], couplings: &[&Coupling]) -> Result<()> {
    let (name, kind, between) = (joint.field().name(), joint.kind(), joint.between());
    ensure!(
        !earlier.iter().any(|other| other.repeats(joint)),
        "the {kind} {between} repeats another contact or sliding joint";
        "give each pair of surfaces one condition"
    );
    let is_tied =
        |own: &&Coupling| own.constraints().iter().any(|own| joint.covers(&own.interface.contact));
    ensure!(
        !couplings.iter().any(is_tied),
        "`{name}` is coupled on the surfaces of the {kind} {between}, so they can neither part nor slide";
        "`couple({name})` takes every interface; name those that are bonded, as in \
         `couple({name}, interface(omega, first, second))`"
    );
    Ok(())
}

impl Joints {
    pub fn new(
        layout: &Layout,
        conditions: &[Condition],
        couplings: &[(usize, &Coupling)],
        is_fixed: &[bool],
    ) -> Result<Self> {
        let joints: Vec<&Joint> = joints_of(conditions).collect();
        let (mut all, mut owners, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        let mut taken = FxHashSet::default();
        for &(field, coupling) in couplings.iter().filter(|_| !joints.is_empty()) {
            for trace in coupling.constraints().iter().flat_map(|own| own.traces.iter().flatten()) {
                taken.extend(trace.dofs.iter().map(|&dof| (field, (trace.piece, dof))));
            }
        }
        for (number, &joint) in joints.iter().enumerate() {
            let (field, mut faces) = (layout.position(joint.field()).unwrap_or(0), Vec::new());
            let own: Vec<&Coupling> =
                couplings.iter().filter(|own| own.0 == field).map(|own| own.1).collect();
            ensure_alone(joint, &joints[..number], &own)?;
            let place = |((piece, dof), k)| layout.row(field, piece, dof, k);
            for face in 0..joint.faces().len() {
                let freedom = Freedom {
                    is_fixed: &|own| is_fixed[place(own)],
                    is_taken: &|own| taken.contains(&(field, own)),
                };
                let rows = monitor::timed("coupling", || joint.rows(face, freedom))?;
                for own in &rows.rows {
                    let i = owners.len() as u32;
                    entries
                        .extend(own.terms.iter().map(|(&j, &value)| (i, place(j) as u32, value)));
                    taken.extend(own.terms.keys().map(|j| (field, j.0)));
                    owners.push(number);
                }
                faces.push(Arc::new(rows));
            }
            all.push((joint.clone(), field, faces));
        }
        let matrix = from_entries((owners.len(), layout.size()), entries.into_iter());
        let is_movable = |k: usize| {
            let (columns, values) = row(&matrix, k);
            let free = columns.iter().zip(values).filter(|own| !is_fixed[*own.0 as usize]);
            free.map(|own| own.1 * own.1).sum::<f64>()
                > IMMOVABLE * values.iter().map(|own| own * own).sum::<f64>()
        };
        let is_movable = (0..owners.len()).map(is_movable).collect();
        let mut joints =
            Self { all, matrix, owners, is_movable, closed: Vec::new(), is_chosen: false };
        joints.closed =
            joints.rows().filter(|&k| joints.is_movable[k] && !joints.may_open(k)).collect();
        Ok(joints)
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn rows(&self) -> Range<usize> {
        0..self.owners.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Joint> {
        self.all.iter().map(|own| &own.0)
    }

    pub fn joint(&self, row: usize) -> &Joint {
        &self.all[self.owners[row]].0
    }

    /// The number of a row's field.
    pub fn field(&self, row: usize) -> usize {
        self.all[self.owners[row]].1
    }

    /// Whether the active set decides on a row.
    pub fn may_open(&self, row: usize) -> bool {
        self.is_movable[row] && !self.joint(row).is_bilateral()
    }

    /// How much these coefficients close each row's gap.
    pub fn closure(&self, values: &[f64]) -> Vec<f64> {
        let product = |(columns, own): (&[u32], &[f64])| {
            columns.iter().zip(own).map(|(&k, own)| own * values[k as usize]).sum()
        };
        self.rows().map(|k| product(row(&self.matrix, k))).collect()
    }

    /// Each row's gap before any displacement.
    pub fn gaps(&self, time: f64) -> Result<Vec<f64>> {
        let mut gaps = Vec::new();
        for (joint, _, faces) in &self.all {
            let prescribed = joint.gap().map(|own| own.at_time(time));
            for rows in faces {
                gaps.extend(
                    rows.gaps(prescribed.as_ref())
                        .map_err(|e| e.within(format!("the gap of the {joint}")))?,
                );
            }
        }
        Ok(gaps)
    }

    /// Gives the blocks the links of the closed rows, whose multipliers start at `first`.
    pub fn link(&self, layout: &Layout, system: &mut System, (first, signs): (usize, &[f64])) {
        let mut entries = vec![Vec::new(); layout.portions.len()];
        for (multiplier, &own) in (0..).zip(&self.closed) {
            let (columns, values) = row(&self.matrix, own);
            for (&column, value) in columns.iter().zip(values) {
                let portion =
                    layout.portions.partition_point(|own| own.rows.end <= column as usize);
                let local = column - layout.portions[portion].rows.start as u32;
                entries[portion].push((local, multiplier, signs[self.field(own)] * value));
            }
        }
        for (block, entries) in
            system.blocks.iter_mut().zip(entries).filter(|own| !own.1.is_empty())
        {
            let mut used: Vec<u32> = entries.iter().map(|own| own.0).collect();
            used.sort_unstable();
            used.dedup();
            let place = |row: u32| used.partition_point(|&own| own < row) as u32;
            let entries = entries.into_iter().map(|(row, k, value)| (place(row), k, value));
            let matrix = from_entries((used.len(), self.closed.len()), entries);
            block.links.push(Link::sparse(first..first + self.closed.len(), used, matrix, None));
        }
    }

    /// Leaves the multipliers of the closed rows in the joints.
    pub fn record(&self, multipliers: &[f64]) {
        let mut places = self.rows().map(|k| self.closed.binary_search(&k).ok());
        for (joint, _, faces) in &self.all {
            let loading = |rows: &Arc<JointRows>| {
                let own: Vec<Option<usize>> = places.by_ref().take(rows.rows.len()).collect();
                Loading {
                    rows: rows.clone(),
                    forces: own.iter().map(|place| place.map_or(0.0, |k| multipliers[k])).collect(),
                    is_closed: own
                        .iter()
                        .map(|own| own.is_some() || joint.is_bilateral())
                        .collect(),
                }
            };
            joint.record(faces.iter().map(loading).collect());
        }
    }
}
