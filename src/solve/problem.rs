//! An equation with its conditions, as a system that can be linearised and solved repeatedly.
//!
//! A state is a vector of the unknowns' coefficients and then the multipliers.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::border::{Border, Targets};
use super::condition::{Condition, Kind};
use super::hints::Unknowns;
use super::linear::{Linear, Solver};
use super::moduli::moduli;
use super::rounding::Rounding;
use super::settings::Settings;
use super::{diagnose, matrix_free, signs};
use crate::assembly::{Assembler, Fingerprint, Goal, Layout};
use crate::base::{Result, ensure, monitor};
use crate::coupling::{Coupling, Method, MultiplierGroup};
use crate::form::{Curve, Form, time_of};
use crate::linalg::{Failure, Multigrid, System};

/// From this many unknowns, Newton's method tries factors in single precision.
const WORTH_SINGLE_PRECISION: f64 = 10_000.0;

/// Beyond so many constraints, one for each interface and component, multigrid starts complete.
const MANY_CONSTRAINTS: usize = 100;

pub struct Problem {
    pub form: Form,
    pub layout: Layout,
    pub border: Border,
    /// What `t` stands for in the form and the conditions.
    pub time: f64,
    pub is_linear: bool,
    /// Beyond a kink old factors can make a large error look small, so they are never reused.
    pub has_kinks: bool,
    /// Those that the form looks up.
    pub curves: Vec<Curve>,
    /// Whether the solve checks its couplings, so that they may start with few modes.
    pub is_adaptive: bool,
    pub system: System,
    pub linear: Linear,
    /// The solver while the system is matrix-free.
    pub matrix_free: Option<Multigrid>,
    /// For a linear problem, with the unknowns taken as zero.
    residual: Assembler,
    pub jacobian: Assembler,
    /// The Jacobian's entries in the fixed rows and columns, which the system lacks.
    pub cut: Vec<(usize, usize, f64)>,
    /// By field: −1 where its equation is written the other way round. Empty until linearised.
    pub signs: Vec<f64>,
    assembled_from: Option<Fingerprint>,
    /// The residual of each fixed row, in the last state that was evaluated.
    pub reactions: FxHashMap<usize, f64>,
    pub rounding: Rounding,
}

impl Problem {
    pub fn new(
        layout: Layout,
        form: &Form,
        conditions: &[Condition],
        settings: &Settings,
    ) -> Result<Self> {
        Self::build(layout, form, conditions, settings, true)
    }

    /// For one solve, which may do without the matrix.
    pub fn steady(
        layout: Layout,
        form: &Form,
        conditions: &[Condition],
        settings: &Settings,
    ) -> Result<Self> {
        Self::build(layout, form, conditions, settings, false)
    }

    fn build(
        layout: Layout,
        form: &Form,
        conditions: &[Condition],
        settings: &Settings,
        needs_matrix: bool,
    ) -> Result<Self> {
        settings.check()?;
        let time = settings.time.unwrap_or_else(|| time_of(&form.fields(false)));
        form.ensure_conforming()?;
        let is_linear = form.order()? <= 1;
        let (residual, jacobian) = monitor::timed("compilation", || {
            let residual =
                Assembler::new(form, &layout, if is_linear { Goal::Load } else { Goal::Residual });
            (residual, Assembler::new(form, &layout, Goal::Jacobian))
        });
        let (residual, jacobian) = (residual?, jacobian?);
        let border = Border::new(&layout, conditions, &jacobian)?;
        super::bodies::review(form, &layout, conditions);
        let mut system = None;
        if !needs_matrix
            && is_linear
            && matrix_free::is_promising(&layout, &border, settings.solver)
        {
            system = monitor::timed("matrix", || jacobian.matrix_free_system(&layout, time))?;
        }
        let empty = || monitor::timed("pattern", || jacobian.empty_system(&layout));
        let mut system = system.map_or_else(empty, Ok)?;
        for (block, portion) in system.blocks.iter_mut().zip(&layout.portions) {
            block.fixed.copy_from_slice(&border.is_fixed[portion.rows.clone()]);
        }
        let has_kinks = !is_linear && form.has_kinks(&layout.fields);
        let has_joints = !border.joints.is_empty();
        ensure!(
            !has_joints || matches!(settings.solver, Solver::Auto | Solver::Direct),
            "multigrid and other iterative methods cannot solve a problem with a contact or a sliding joint";
            "leave out the option `solver`, or use \"direct\""
        );
        let mut linear = Linear::new(if has_joints { Solver::Direct } else { settings.solver });
        let size: f64 = layout.sum_by_field(|rows| rows.len() as f64).iter().sum();
        linear.allows_single_precision =
            !is_linear && !has_kinks && !has_joints && size > WORTH_SINGLE_PRECISION;
        if system.is_matrix_free() {
            linear.tolerance = matrix_free::tolerance(&layout);
        }
        if let Some(tolerance) = settings.tolerance.filter(|_| is_linear) {
            linear.tolerance = tolerance.max(1e-14);
        }
        Ok(Self {
            form: form.clone(),
            has_kinks,
            curves: form.curves(),
            is_adaptive: false,
            time,
            layout,
            border,
            is_linear,
            system,
            linear,
            matrix_free: None,
            residual,
            jacobian,
            cut: vec![],
            signs: vec![],
            assembled_from: None,
            reactions: FxHashMap::default(),
            rounding: Rounding::default(),
        })
    }

    /// The fields' present values, with multipliers of zero.
    pub fn state(&self) -> Vec<f64> {
        let mut state = self.layout.read();
        state.resize(self.system.size(), 0.0);
        state
    }

    /// Assembles the Jacobian at the fields' values unless its data are unchanged. Says whether it did.
    pub fn assemble(&mut self) -> Result<bool> {
        let fingerprint = Some(self.jacobian.fingerprint(self.time));
        let has_changed = self.layout.communicator().any(self.assembled_from != fingerprint);
        if has_changed {
            self.assembled_from = None;
            monitor::timed("matrix", || self.assemble_blocks())?;
            self.assembled_from = fingerprint;
        }
        Ok(self.refresh_corner()? || has_changed)
    }

    /// Brings the multipliers' own block up to date, and says whether it changed.
    pub fn refresh_corner(&mut self) -> Result<bool> {
        let corner = self.border.corner(&self.signs, self.time)?;
        Ok(std::mem::replace(&mut self.system.corner, corner) != self.system.corner)
    }

    fn assemble_blocks(&mut self) -> Result<()> {
        for block in self.system.blocks.iter_mut().filter(|_| !self.signs.is_empty()) {
            block.matrix.data_mut().par_chunks_mut(1 << 16).for_each(|part| part.fill(0.0));
        }
        let mut system = std::mem::take(&mut self.system);
        let outcome = self.add_jacobian(&mut system);
        self.system = system;
        if let Some(groups) = outcome? {
            self.signs = signs::of_equations(&self.form, &self.layout, self.time)?;
            monitor::timed("coupling", || self.adopt(groups))?;
        }
        self.system.symmetric &= self.border.is_symmetric();
        self.cut_fixed();
        Ok(())
    }

    pub(super) fn cut_fixed(&mut self) {
        self.cut.clear();
        for (block, portion) in self.system.blocks.iter_mut().zip(&self.layout.portions) {
            let start = portion.rows.start;
            // A matrix-free block keeps these entries itself.
            let cut = block.cut_fixed().filter(|_| block.matrix_free.is_none());
            self.cut.extend(cut.map(|(i, j, value)| (start + i, start + j, value)));
        }
    }

    /// The first time, it also gives the couplings' multipliers.
    fn add_jacobian(&self, system: &mut System) -> Result<Option<Vec<MultiplierGroup>>> {
        let Self { form, layout, border, time, .. } = self;
        let select =
            || border.select(layout, &|field, cells| moduli((form, layout), *time, field, cells));
        // Much of choosing them is serial, so on one rank it runs beside the assembly.
        let (is_first, mut groups) = (self.signs.is_empty(), None);
        rayon::in_place_scope(|scope| {
            if is_first && layout.communicator().size() == 1 {
                scope.spawn(|_| groups = Some(select()));
            }
            if system.is_matrix_free() {
                Ok(())
            } else {
                self.jacobian.add_to_system(layout, system, *time)
            }
        })?;
        groups.or_else(|| is_first.then(select)).transpose()
    }

    /// Whether few modes can be checked depends on the matrix, so the multipliers wait for the first.
    fn adopt(&mut self, mut groups: Vec<MultiplierGroup>) -> Result<()> {
        let is_checkable = |group: &MultiplierGroup| {
            group
                .multipliers
                .as_ref()
                .is_some_and(|own| own.rows.is_triangular || own.rows.is_matching())
        };
        let is_default =
            |group: &MultiplierGroup| matches!(group.constraint().method, Method::Automatic { .. });
        let has_bound = self.layout.fields.len() == 1
            && !self.border.slips.meets_interfaces
            && !self.layout.communicator().any(!self.system.symmetric || self.system.ghosts > 0)
            && groups.iter().all(|own| is_checkable(own) && own.twist().action(1).is_none());
        // Among so many some would need more modes, and multigrid gains nothing from few.
        let is_crowded = groups.len() > MANY_CONSTRAINTS
            && (self.system.is_matrix_free()
                || self.linear.would_use_multigrid(&self.system, &self.layout, &self.border));
        for group in
            groups.iter_mut().filter(|own| self.is_adaptive && has_bound && is_default(own))
        {
            let fewest = group.coupling.options().tolerance.is_some();
            if is_crowded && !fewest {
                continue;
            }
            group.multipliers.iter_mut().try_for_each(|own| own.reduce(fewest))?;
        }
        self.border.groups = groups.into_iter().map(|group| (group, 0..0)).collect();
        self.remark_on_locking();
        self.remark_on_channels();
        self.relink()
    }

    /// Gives the system the border's multipliers as they now are.
    pub fn relink(&mut self) -> Result<()> {
        self.border.number();
        self.system.multipliers = self.border.multipliers();
        self.system.blocks.iter_mut().for_each(|block| block.links.clear());
        self.linear.forget_border();
        self.rounding.resume();
        self.border.spring_entries = self.border.springs(&self.signs);
        self.border.link(&self.layout, &mut self.system, &self.signs)
    }

    pub fn diagonal(&self, row: usize) -> f64 {
        let portion = self.layout.portions.partition_point(|portion| portion.rows.end <= row);
        let local = row - self.layout.portions[portion].rows.start;
        self.system.blocks[portion].matrix.get(local, local).copied().unwrap_or(0.0)
    }

    /// Makes the solver ready for the system as it stands.
    pub fn prepare(&mut self) -> Result<()> {
        self.rounding.resume();
        if self.prepare_matrix_free()? {
            return Ok(());
        }
        let outcome = self.linear.prepare(&self.system, &self.layout, &self.border);
        outcome.map_err(|failure| self.explain(failure))
    }

    pub fn explain(&self, failure: Failure) -> crate::Error {
        match failure {
            // A term that has no value explains more than the singular matrix that it leaves.
            Failure::Singular(null) => match self.residual.vector(&self.layout, self.time) {
                Ok(_) => self.mechanism(&null).unwrap_or_else(|| {
                    diagnose::singular(
                        &self.layout,
                        &self.border,
                        &self.system,
                        self.is_linear,
                        &null,
                    )
                }),
                Err(error) => error,
            },
            Failure::Other(error) => error,
        }
    }

    /// The system's solution for a right-hand side: `refined` to round-off, or as a Newton step needs.
    pub fn solve(&mut self, rhs: &[f64], refined: bool) -> Result<Vec<f64>> {
        if let Some(solution) = self.solve_matrix_free(rhs)? {
            return Ok(solution);
        }
        let unknowns = Unknowns { layout: &self.layout, border: &self.border };
        let outcome = self.linear.solve(&self.system, &unknowns, rhs, refined);
        outcome.map_err(|failure| self.explain(failure))
    }

    pub fn targets(&mut self) -> Result<Targets> {
        self.border.targets(&self.layout, &self.signs, self.time)
    }

    /// Adds the entries that the system lacks, the border, and the blocks between pieces, times `x`.
    pub fn add_outer_product(&self, x: &[f64], sum: &mut [f64]) {
        self.cut.iter().for_each(|&(i, j, value)| sum[i] += value * x[j]);
        self.system.add_fixed_product(x, sum);
        self.system.add_border_product(x, sum);
        self.system.add_off_diagonal_product(x, sum);
    }

    /// The right-hand side for the step from `state`, and the part of that step in the fixed rows.
    /// A linear problem's state must be zero; any other's must be in the fields.
    pub fn residual(&mut self, state: &[f64], targets: &Targets) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut residual =
            monitor::timed("vector", || self.residual.vector(&self.layout, self.time))?;
        residual.extend(targets.constraints.iter().map(|target| -target));
        let mut gap = vec![0.0; state.len()];
        targets.fixed.iter().for_each(|&(row, value)| gap[row] = value - state[row]);
        self.system.add_border_product(state, &mut residual);
        self.add_outer_product(&gap, &mut residual);
        self.reactions = targets.fixed.iter().map(|&(row, _)| (row, residual[row])).collect();
        residual.iter_mut().for_each(|value| *value = -*value);
        targets.fixed.iter().for_each(|&(row, _)| residual[row] = 0.0);
        Ok((residual, gap))
    }

    /// Takes the last step, of which `free` is the part outside the fixed rows, and leaves the
    /// results in the fields and conditions.
    pub fn conclude(&mut self, state: &[f64], free: &[f64]) {
        let mut change = vec![0.0; state.len()];
        self.add_outer_product(free, &mut change);
        self.reactions.iter_mut().for_each(|(&row, reaction)| *reaction += change[row]);
        self.record(state);
    }

    /// Leaves a solution in the fields and the couplings.
    pub fn record(&self, state: &[f64]) {
        self.layout.write(state);
        let multipliers = &state[self.layout.size()..];
        for coupling in self.couplings() {
            let own = self.border.groups.iter().filter(|(group, _)| group.coupling.is(coupling));
            coupling.record(own.map(|(group, range)| (group, &multipliers[range.clone()])));
        }
    }

    pub fn couplings(&self) -> impl Iterator<Item = &Coupling> {
        self.border
            .conditions
            .iter()
            .filter_map(|c| if let Kind::Coupling(coupling) = &c.0 { Some(coupling) } else { None })
    }

    /// The sum of the sizes of the terms in a field's equations.
    pub fn term_size(&self, state: &[f64], field: usize) -> f64 {
        let terms = self.system.multiply_absolute(state);
        self.layout.sum_by_field(|rows| terms[rows].iter().sum())[field]
    }
}
