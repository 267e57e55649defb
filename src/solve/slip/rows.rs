//! The constraints of all such conditions in a system's terms. Every rank has them all.

use rustc_hash::FxHashSet;

use super::Slip;
use super::nodes::{self, Node, Share, Wall};
use crate::assembly::Layout;
use crate::base::Result;
use crate::base::vector::{Point, norm, scale, step, unit};
use crate::coupling::{Coupling, PieceDof};
use crate::linalg::{Link, System, Tie, add_scaled, from_entries};
use crate::solve::condition::{Condition, Kind};

/// A smaller component of a unit vector is the round-off of a zero.
const ROUND_OFF: f64 = 1e-11;

/// `direction · u = value` at one dof.
struct Row {
    field: usize,
    dof: PieceDof,
    /// A unit vector.
    direction: Point,
    /// The component that it determines.
    pivot: usize,
    /// The samples whose values make its own: each one's condition, number and weight.
    terms: Vec<(usize, usize, f64)>,
    /// The parts of its direction that each condition gives.
    parts: Vec<(usize, Point)>,
}

#[derive(Default)]
pub struct Slips {
    /// Each with its number among all conditions. The rows count them by their place here.
    conditions: Vec<(usize, Slip)>,
    /// Those along an axis, which fix a coefficient.
    aligned: Vec<Row>,
    /// Those with a multiplier, in ascending order of piece.
    oblique: Vec<Row>,
    /// This rank's rows of the system that those determine.
    pivots: FxHashSet<usize>,
    /// This rank's first rows of all the nodes.
    nodes: Vec<usize>,
    /// Whether an oblique one lies on a coupled interface, whose anchors then cannot move alone.
    pub meets_interfaces: bool,
}

impl Row {
    fn new(field: usize, dof: PieceDof, node: &Node, wall: &Wall) -> Self {
        let (length, direction) = (norm(wall.vector), unit(wall.vector));
        // Across a jump, a copy takes the values on its own side.
        let has_own = !node.is_equal() && wall.shares.iter().any(|own| own.sample.node == dof);
        let used = wall.shares.iter().filter(|own| !has_own || own.sample.node == dof);
        let weight = |own: &Share| own.sample.weight;
        let factor = wall.shares.iter().map(weight).sum::<f64>()
            / used.clone().map(weight).sum::<f64>()
            / length;
        let part = |own: &Share| (own.condition, scale(own.sample.vector, 1.0 / length));
        Self {
            field,
            dof,
            direction: direction.map(|x| if x.abs() < ROUND_OFF { 0.0 } else { x }),
            pivot: largest(direction),
            terms: used.map(|own| (own.condition, own.number, factor * weight(own))).collect(),
            parts: wall.shares.iter().map(part).collect(),
        }
    }

    fn is_aligned(&self) -> bool {
        self.direction.iter().filter(|&&x| x != 0.0).count() == 1
    }

    /// The system's row of its dof's first component, if this rank has it.
    fn first(&self, layout: &Layout) -> Option<usize> {
        let (piece, dof) = self.dof;
        layout.domain().owns(piece).then(|| layout.row(self.field, piece, dof, 0))
    }

    fn entries(&self, layout: &Layout) -> Tie {
        let Some(first) = self.first(layout) else { return Vec::new() };
        (first..).zip(self.direction).filter(|own| own.1 != 0.0).collect()
    }
}

fn largest(vector: Point) -> usize {
    (0..3).max_by(|&a, &b| vector[a].abs().total_cmp(&vector[b].abs())).unwrap_or(0)
}

impl Slips {
    /// Adds to the rows that other conditions have fixed. Collective.
    pub fn new(
        layout: &Layout,
        conditions: &[Condition],
        couplings: &[(usize, &Coupling)],
        is_fixed: &mut [bool],
    ) -> Self {
        let mut slips = Self::default();
        for (number, condition) in conditions.iter().enumerate() {
            if let Kind::Slip(slip) = &condition.0 {
                slips.conditions.push((number, slip.clone()));
            }
        }
        for field in 0..layout.fields.len() {
            let couplings: Vec<_> =
                couplings.iter().filter(|own| own.0 == field).map(|own| own.1).collect();
            slips.add_field(layout, field, &couplings, is_fixed);
        }
        slips.oblique.sort_by_key(|own| own.dof.0);
        let pivot = |own: &Row| Some(own.first(layout)? + own.pivot);
        slips.aligned.iter().filter_map(pivot).for_each(|row| is_fixed[row] = true);
        slips.pivots = slips.oblique.iter().filter_map(pivot).collect();
        if !slips.oblique.is_empty() {
            let dofs: FxHashSet<_> = slips.oblique.iter().map(|own| (own.field, own.dof)).collect();
            let meets = |&(field, coupling): &(usize, &Coupling)| {
                let constraints = coupling.constraints();
                let mut traces = constraints.iter().flat_map(|own| own.traces.iter().flatten());
                traces.any(|own| {
                    own.dofs.iter().any(|&dof| dofs.contains(&(field, (own.piece, dof))))
                })
            };
            slips.meets_interfaces = layout.communicator().any(couplings.iter().any(meets));
        }
        slips
    }

    fn add_field(
        &mut self,
        layout: &Layout,
        field: usize,
        couplings: &[&Coupling],
        is_fixed: &[bool],
    ) {
        let (space, domain, mut shares) =
            (layout.fields[field].space(), layout.domain(), Vec::new());
        for (condition, (_, slip)) in self.conditions.iter().enumerate() {
            if slip.field().is(&layout.fields[field]) {
                let samples = slip.0.samples.iter().enumerate();
                shares.extend(samples.map(|(number, &sample)| Share { condition, number, sample }));
            }
        }
        if shares.is_empty() {
            return;
        }
        let (nodes, mut fixed) = (nodes::gather(space, couplings, shares), Vec::new());
        for (piece, dof) in nodes.iter().flat_map(|node| &node.copies).map(|own| own.dof) {
            let first = domain.owns(piece).then(|| layout.row(field, piece, dof, 0));
            let is_held =
                |k: usize| first.is_some_and(|first| k < space.block_size() && is_fixed[first + k]);
            fixed.push([0, 1, 2].map(|k| f64::from(is_held(k))));
            self.nodes.extend(first);
        }
        layout.communicator().sum(fixed.as_flattened_mut());
        let mut rest = &fixed[..];
        for node in &nodes {
            let held = node.held(rest.split_off(..node.copies.len()).unwrap_or_default());
            let walls = node.walls(held);
            // Cuts and turning ties keep their rows, so there one copy is constrained for all.
            let count =
                if domain.is_partitioned() || node.is_turned() { 1 } else { node.copies.len() };
            for copy in &node.copies[..count] {
                self.add_rows(walls.iter().map(|own| Row::new(field, copy.dof, node, own)), held);
            }
        }
    }

    /// Gives each row of one dof a component of its own, by Gaussian elimination.
    fn add_rows(&mut self, rows: impl Iterator<Item = Row>, mut held: [bool; 3]) {
        let (aligned, oblique): (Vec<_>, Vec<_>) = rows.partition(Row::is_aligned);
        aligned.iter().for_each(|own| held[own.pivot] = true);
        self.aligned.extend(aligned);
        let mut earlier: Vec<(usize, Point)> = Vec::new();
        for mut row in oblique {
            let free = [0, 1, 2].map(|k| if held[k] { 0.0 } else { row.direction[k] });
            let rest =
                earlier.iter().fold(free, |rest, &(k, own)| step(rest, -rest[k] / own[k], own));
            row.pivot = largest(rest);
            earlier.push((row.pivot, rest));
            self.oblique.push(row);
        }
    }

    /// The number of multipliers.
    pub fn count(&self) -> usize {
        self.oblique.len()
    }

    /// Whether a multiplier's constraint determines a row, which a coupling then cannot.
    pub fn determines(&self, row: usize) -> bool {
        self.pivots.contains(&row)
    }

    /// The constraints as multigrid takes them.
    pub fn ties(&self, layout: &Layout) -> Vec<Tie> {
        self.oblique.iter().map(|own| own.entries(layout)).collect()
    }

    /// Gives the blocks their links, with the multipliers from `next` on.
    pub fn link(&self, layout: &Layout, system: &mut System, mut next: usize) {
        for same in self.oblique.chunk_by(|a, b| a.dof.0 == b.dof.0) {
            let multipliers = next..next + same.len();
            next = multipliers.end;
            let Some(portion) = layout.portion_of(same[0].dof.0) else { continue };
            let (first, mut entries) = (layout.portions[portion].rows.start, Vec::new());
            for (own, k) in same.iter().zip(0..) {
                entries.extend(
                    own.entries(layout)
                        .into_iter()
                        .map(|(row, value)| ((row - first) as u32, k, value)),
                );
            }
            let mut used: Vec<u32> = entries.iter().map(|own| own.0).collect();
            used.sort_unstable();
            used.dedup();
            let place = |row: u32| used.partition_point(|&own| own < row) as u32;
            let entries = entries.into_iter().map(|(row, k, value)| (place(row), k, value));
            let matrix = from_entries((used.len(), same.len()), entries);
            system.blocks[portion].links.push(Link::sparse(multipliers, used, matrix, None));
        }
    }

    /// Writes this rank's share of the multipliers' right-hand sides, and gives its fixed rows, each
    /// with its value and its condition. Collective.
    pub fn targets(
        &self,
        layout: &Layout,
        time: f64,
        constraints: &mut [f64],
    ) -> Result<Vec<(usize, f64, usize)>> {
        if self.conditions.is_empty() {
            return Ok(Vec::new());
        }
        let values =
            self.conditions.iter().map(|own| own.1.values(time)).collect::<Result<Vec<_>>>();
        let values = layout.communicator().agree(values)?;
        let value = |row: &Row| {
            row.terms.iter().map(|&(own, k, weight)| weight * values[own][k]).sum::<f64>()
        };
        constraints.iter_mut().zip(&self.oblique).for_each(|(place, row)| *place = value(row));
        let mut aligned: Vec<f64> = self.aligned.iter().map(value).collect();
        layout.communicator().sum(&mut aligned);
        let fixed = self.aligned.iter().zip(aligned).filter_map(|(row, value)| {
            let source = self.conditions[row.parts[0].0].0;
            Some((row.first(layout)? + row.pivot, value / row.direction[row.pivot], source))
        });
        Ok(fixed.collect())
    }

    /// Leaves each condition its force, given the residuals of fixed rows. Returns what the multipliers
    /// add to those residuals, with an entry for every node. Collective.
    pub fn record(
        &self,
        (layout, signs): (&Layout, &[f64]),
        residual: impl Fn(usize) -> f64,
        multipliers: &[f64],
    ) -> Vec<(usize, f64)> {
        let mut forces = vec![[0.0; 3]; self.conditions.len()];
        let mut added: Vec<_> = self.nodes.iter().map(|&row| (row, 0.0)).collect();
        let mut apply = |row: &Row, size: f64| {
            for (condition, part) in &row.parts {
                add_scaled(&mut forces[*condition], signs[row.field] * size, part);
            }
        };
        for (row, first) in self.aligned.iter().filter_map(|own| Some((own, own.first(layout)?))) {
            apply(row, residual(first + row.pivot) / row.direction[row.pivot]);
        }
        for (row, multiplier) in
            self.oblique.iter().zip(multipliers).filter(|own| own.0.first(layout).is_some())
        {
            apply(row, -multiplier);
            added
                .extend(row.entries(layout).into_iter().map(|(row, own)| (row, -multiplier * own)));
        }
        if !forces.is_empty() {
            layout.communicator().sum(forces.as_flattened_mut());
        }
        // Of a condition that is given twice, the later counts.
        for ((_, slip), force) in self.conditions.iter().zip(forces) {
            slip.reaction().set(force[..layout.domain().dimension()].to_vec());
        }
        added
    }
}
