//! The conditions in a system's terms: fixed rows, and multipliers with their blocks.

use std::ops::Range;

use faer::Mat;

use super::Part;
use super::condition::{Condition, Kind, Pin};
use super::cuts::Cuts;
use super::dirichlet;
use super::joints::Joints;
use super::slip::Slips;
use crate::assembly::{Assembler, Goal, Layout};
use crate::base::Result;
use crate::coupling::{Coefficients, Key, Moduli, MultiplierGroup, boundary_values, select_modes};
use crate::form::{Expr, Form, Measure, Timed};
use crate::linalg::{Link, System, add_scaled};

pub struct Border {
    pub conditions: Vec<Condition>,
    /// By row.
    pub is_fixed: Vec<bool>,
    pub groups: Vec<(MultiplierGroup, Range<usize>)>,
    /// The multipliers of pins and means, each with its condition and component.
    pub scalars: Vec<(usize, usize)>,
    /// Their multipliers come next.
    pub cuts: Cuts,
    /// Then theirs.
    pub slips: Slips,
    /// And theirs last.
    pub joints: Joints,
    /// Whether a contact resistance relates the flux to the mean of two steps' jumps.
    pub midpoint: bool,
    /// What thin walls add to the multipliers' own block.
    pub spring_entries: Vec<(u32, u32, f64)>,
    /// The groups whose walls do without springs in bending.
    pub stiffened: Vec<usize>,
    /// By field, whether a flow carries it.
    advected: Vec<bool>,
    /// By field, whether the derivatives of each component act on that component alone.
    pub is_componentwise: Vec<bool>,
    has_remarked: bool,
    has_checked_ends: bool,
}

/// What the conditions ask for at one time.
pub struct Targets {
    /// The fixed rows, each with its value. The last entry for a row counts.
    pub fixed: Vec<(usize, f64)>,
    /// By multiplier.
    pub constraints: Vec<f64>,
}

impl Pin {
    /// The nodes whose functions do not vanish at the point, with their values, on its own rank.
    fn weights(&self) -> Vec<(u32, f64)> {
        let space = self.part.field.space();
        if !space.domain().owns(self.piece) {
            return Vec::new();
        }
        let block = space.dof_map(self.piece).block_of(self.spot.cell);
        let (mesh, mut shapes) = (space.domain().mesh(self.piece), vec![0.0; block.element.size()]);
        block.evaluate(mesh, (self.spot.cell, self.spot.reference), [0.0; 3], &mut shapes);
        block
            .of(self.spot.cell)
            .iter()
            .copied()
            .zip(shapes)
            .filter(|(_, shape)| shape.abs() > 1e-12)
            .collect()
    }

    /// A pin at a node fixes it; one elsewhere needs a multiplier.
    fn is_at_node(&self) -> bool {
        self.part.field.domain().communicator().total(self.weights().len() as f64) == 1.0
    }

    pub(super) fn rows(&self, layout: &Layout, component: usize) -> Vec<usize> {
        let row = |(node, _)| self.part.row(layout, self.piece, node, component);
        self.weights().into_iter().map(row).collect()
    }
}

impl Border {
    pub fn new(layout: &Layout, conditions: &[Condition], jacobian: &Assembler) -> Result<Self> {
        let (mut is_fixed, mut couplings, mut scalars) =
            (vec![false; layout.size()], Vec::new(), Vec::new());
        for (number, condition) in conditions.iter().enumerate() {
            let unknown = condition.unknown(layout)?;
            match &condition.0 {
                Kind::Dirichlet(own) => own
                    .traces()
                    .iter()
                    .flat_map(|t| dirichlet::rows(layout, own.part(), t))
                    .for_each(|row| is_fixed[row] = true),
                Kind::Pin(pin) if pin.is_at_node() => pin
                    .part
                    .components()
                    .flat_map(|c| pin.rows(layout, c))
                    .for_each(|row| is_fixed[row] = true),
                Kind::Pin(Pin { part, .. }) | Kind::ZeroMean(part) => {
                    scalars.extend(part.components().map(|c| (number, c)))
                }
                Kind::Coupling(coupling) => couplings.push((unknown, coupling)),
                Kind::Slip(slip) => slip.review(layout, unknown, jacobian),
                Kind::Joint(_) => {}
            }
        }
        let slips = Slips::new(layout, conditions, &couplings, &mut is_fixed);
        let joints = Joints::new(layout, conditions, &couplings, &is_fixed)?;
        super::interfaces::review(layout, (&couplings, &joints), &jacobian.joined_pieces())?;
        Ok(Self {
            joints,
            cuts: Cuts::new(layout, &is_fixed),
            slips,
            conditions: conditions.to_vec(),
            is_fixed,
            groups: Vec::new(),
            advected: jacobian.advected_fields(layout),
            is_componentwise: jacobian.componentwise_fields(layout),
            scalars,
            midpoint: false,
            spring_entries: Vec::new(),
            stiffened: Vec::new(),
            has_remarked: false,
            has_checked_ends: false,
        })
    }

    /// Lends what the couplings need to know.
    pub fn with_coefficients<T>(
        &self,
        layout: &Layout,
        moduli: Moduli,
        work: impl FnOnce(&Coefficients) -> T,
    ) -> T {
        let row = |(field, component, piece, dof): Key| layout.row(field, piece, dof, component);
        work(&Coefficients {
            is_fixed: &|key| self.is_fixed[row(key)] || self.slips.determines(row(key)),
            moduli,
            equal: self.cuts.coefficients(),
        })
    }

    /// The couplings' multipliers, with the complete constraint wherever the user chose no other.
    pub fn select(&self, layout: &Layout, moduli: Moduli) -> Result<Vec<MultiplierGroup>> {
        let couplings = self.conditions.iter().filter_map(|condition| match &condition.0 {
            Kind::Coupling(coupling) => Some((layout.position(coupling.field())?, coupling)),
            _ => None,
        });
        let couplings: Vec<_> = couplings.collect();
        self.with_coefficients(layout, moduli, |all| {
            select_modes(&couplings, |field| self.advected[field], all)
        })
    }

    /// Numbers the groups' multipliers.
    pub fn number(&mut self) {
        let mut next = 0;
        for (group, range) in &mut self.groups {
            *range = next..next + group.size();
            next = range.end;
        }
    }

    pub fn first_scalar(&self) -> usize {
        self.groups.last().map_or(0, |group| group.1.end)
    }

    pub fn first_slip(&self) -> usize {
        self.first_scalar() + self.scalars.len() + self.cuts.count()
    }

    pub fn first_joint(&self) -> usize {
        self.first_slip() + self.slips.count()
    }

    pub fn multipliers(&self) -> usize {
        self.first_joint() + self.joints.closed.len()
    }

    fn link_mortars(&self, layout: &Layout, system: &mut System, signs: &[f64]) {
        for (group, range) in &self.groups {
            let row = |piece, dof, component| {
                (layout.row(group.field, piece, dof, component) - layout.portion(piece).rows.start)
                    as u32
            };
            let links = group
                .multipliers
                .iter()
                .flat_map(|own| own.links((range.start, signs[group.field]), row));
            for (portion, link) in
                links.filter_map(|(piece, link)| Some((layout.portion_of(piece)?, link)))
            {
                system.blocks[portion].links.push(link);
            }
        }
    }

    /// Gives the blocks their links. `signs` says of each field whether its equation is the usual
    /// way round, so that a multiplier is the same flux for `a == L` and for `L == a`.
    pub fn link(&self, layout: &Layout, system: &mut System, signs: &[f64]) -> Result<()> {
        self.cuts.link(layout, system, self.first_scalar() + self.scalars.len());
        self.slips.link(layout, system, self.first_slip());
        self.link_mortars(layout, system, signs);
        self.joints.link(layout, system, (self.first_joint(), signs));
        let mut add = |piece: usize, multipliers, rows: Vec<usize>, constraint, action| {
            if let Some(portion) = layout.portion_of(piece).filter(|_| !rows.is_empty()) {
                let rows = rows
                    .into_iter()
                    .map(|row| (row - layout.portions[portion].rows.start) as u32)
                    .collect();
                system.blocks[portion].links.push(Link::dense(
                    multipliers,
                    rows,
                    constraint,
                    action,
                ));
            }
        };
        for (group, range) in &self.groups {
            let (part, sign) = (Part::whole(group.coupling.field()), signs[group.field]);
            for block in &group.constraint().blocks {
                let [from, to] = [block.modes.start, block.modes.end]
                    .map(|end| group.modes.partition_point(|&mode| mode < end));
                let kept = |all: &Mat<f64>, weight: f64| {
                    Mat::from_fn(to - from, all.ncols(), |i, j| {
                        weight * sign * all[(group.modes[from + i] - block.modes.start, j)]
                    })
                };
                let excess = group.twist().action(block.side);
                let action = block.action.as_ref().or(excess.map(|_| &block.moments));
                for (component, weight) in group.twist().terms(block.side, (0, group.component)) {
                    let rows = block
                        .dofs
                        .iter()
                        .filter(|_| from < to)
                        .map(|&node| part.row(layout, block.piece, node, component));
                    add(
                        block.piece,
                        range.start + from..range.start + to,
                        rows.collect(),
                        kept(&block.moments, weight),
                        action.map(|own| kept(own, weight * excess.unwrap_or(1.0))),
                    );
                }
            }
        }
        for (multiplier, &(condition, component)) in (self.first_scalar()..).zip(&self.scalars) {
            let row = |weights: &[f64]| Mat::from_fn(1, weights.len(), |_, j| weights[j]);
            match &self.conditions[condition].0 {
                Kind::Pin(pin) => {
                    let weights: Vec<f64> = pin.weights().iter().map(|weight| weight.1).collect();
                    add(
                        pin.piece,
                        multiplier..multiplier + 1,
                        pin.rows(layout, component),
                        row(&weights),
                        None,
                    );
                }
                Kind::ZeroMean(part) => {
                    let (field, weights) = (
                        layout.position(&part.field).unwrap_or(0),
                        mean_weights(layout, part, component)?,
                    );
                    for portion in &layout.portions {
                        let rows: Vec<usize> = portion
                            .rows_of(field)
                            .skip(component)
                            .step_by(part.field.space().block_size())
                            .collect();
                        let weights: Vec<f64> = rows.iter().map(|&row| weights[row]).collect();
                        add(portion.piece, multiplier..multiplier + 1, rows, row(&weights), None);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The multipliers' own block, which a contact resistance may change.
    pub fn corner(&self, signs: &[f64], time: f64) -> Result<Vec<(u32, u32, f64)>> {
        let mut corner = self.spring_entries.clone();
        for (group, range) in &self.groups {
            let mut entries = group.constraint().corner.clone();
            if let Some(resistance) = &group.coupling.options().resistance {
                let factor = if self.midpoint { -2.0 } else { -1.0 };
                let resistance = resistance.at_time(time);
                if let Some(multipliers) = &group.multipliers {
                    let (first, factor) = (range.start as u32, factor * signs[group.field]);
                    let gram = multipliers.rows.gram(Some(&resistance))?;
                    corner.extend(
                        gram.iter().map(|(own, (i, j))| (first + i, first + j, factor * own)),
                    );
                }
                let own = group.constraint().resistance(&resistance)?;
                entries.extend(own.into_iter().map(|(i, j, value)| (i, j, factor * value)));
            }
            let (sign, place) = (signs[group.field], |mode| {
                Some((range.start + group.modes.binary_search(&mode).ok()?) as u32)
            });
            corner.extend(
                entries
                    .into_iter()
                    .filter_map(|(i, j, value)| Some((place(i)?, place(j)?, sign * value))),
            );
        }
        Ok(corner)
    }

    pub fn is_symmetric(&self) -> bool {
        self.groups
            .iter()
            .flat_map(|group| &group.0.constraint().blocks)
            .all(|block| block.action.is_none())
            && self.groups.iter().all(|group| group.0.twist().action(1).is_none())
    }

    pub fn targets(&mut self, layout: &Layout, signs: &[f64], time: f64) -> Result<Targets> {
        let (mut fixed, mut constraints) = (Vec::new(), vec![0.0; self.multipliers()]);
        let mut sources = Vec::new();
        for (number, condition) in self.conditions.iter().enumerate() {
            match &condition.0 {
                Kind::Dirichlet(own) => {
                    let rows = own
                        .traces()
                        .iter()
                        .flat_map(|trace| dirichlet::rows(layout, own.part(), trace));
                    fixed.extend(rows.zip(own.values(time)?));
                }
                Kind::Pin(pin) => {
                    for (component, value) in
                        pin.part.components().zip(pin.value.at_time(time).at(&pin.point)?)
                    {
                        match self.scalars.iter().position(|&scalar| scalar == (number, component))
                        {
                            Some(scalar) if layout.communicator().rank() == 0 => {
                                constraints[self.first_scalar() + scalar] = value
                            }
                            Some(_) => {}
                            None => fixed.extend(
                                pin.rows(layout, component).into_iter().map(|row| (row, value)),
                            ),
                        }
                    }
                }
                _ => {}
            }
            sources.resize(fixed.len(), number);
        }
        let slips = &mut constraints[self.first_slip()..self.first_joint()];
        for (row, value, source) in self.slips.targets(layout, time, slips)? {
            fixed.push((row, value));
            sources.push(source);
        }
        self.cuts.agree(layout, &mut fixed, &mut sources);
        for (group, range) in &self.groups {
            if let Some(jump) = &group.coupling.options().jump {
                let moments = jump_moments(group, &jump.at_time(time))?;
                add_scaled(&mut constraints[range.clone()], signs[group.field], &moments);
            }
        }
        layout.communicator().sum(&mut constraints);
        if !self.has_remarked && self.conditions.len() > 1 {
            self.has_remarked = self.remark_on_conflict(layout, &fixed, &sources);
        }
        if !std::mem::replace(&mut self.has_checked_ends, true) {
            self.remark_on_ends(layout, &fixed, time);
        }
        Ok(Targets { fixed, constraints })
    }
}

/// The integral of each test function of a component, in the layout's rows.
fn mean_weights(layout: &Layout, part: &Part, component: usize) -> Result<Vec<f64>> {
    let test = part.field.test();
    let test = if part.field.space().is_vector() { test.component(component) } else { test };
    Assembler::new(&Form::new(test, Measure::dx())?, layout, Goal::Load)?.vector(layout, 0.0)
}

/// The first side's constraints applied to the interpolant of a prescribed jump.
fn jump_moments(group: &MultiplierGroup, jump: &Expr) -> Result<Vec<f64>> {
    let (constraint, components) = (group.constraint(), group.coupling.components());
    if let Some(multipliers) = &group.multipliers {
        return Ok(multipliers.restrict(&multipliers.rows.jump_moments(jump, components)?));
    }
    let mut moments = vec![0.0; constraint.size];
    for trace in &constraint.traces[0] {
        let values = boundary_values(trace, jump)?;
        for block in
            constraint.blocks.iter().filter(|block| block.side == 0 && block.piece == trace.piece)
        {
            for (column, &node) in block.dofs.iter().enumerate() {
                let value = values
                    [trace.position(node) * components.len() + group.component - components.start];
                moments[block.modes.clone()]
                    .iter_mut()
                    .zip(block.moments.col_as_slice(column))
                    .for_each(|(sum, b)| *sum += b * value);
            }
        }
    }
    Ok(group.modes.iter().map(|&mode| moments[mode]).collect())
}
