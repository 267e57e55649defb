//! Symmetric eigenproblems, under the same conditions as a solve.

use std::cell::RefCell;

use super::problem::Problem;
use super::{Condition, Settings, Solver, diagnose};
use crate::assembly::{Assembler, Goal, Layout};
use crate::base::{Result, ensure, error, monitor, text};
use crate::form::{Binary, Expr, Form, Parameter};
use crate::linalg::{Eigenpairs, Failure, Operator, System, add_scaled, eigen, eigen_with_metric};
use crate::space::Field;

const ADVICE: &str = "give two forms that are linear in the unknown and in its test function, and \
                      conditions whose values are zero";

const DEFINITE: &str = "the second form must be a mass, such as `u * v * dx`, or the first a stiffness \
                        whose conditions stop every rigid motion";

/// A mode that jumps by this share of its range is one of the springs; a poorly resolved one has less.
const MODE_OF_SPRINGS: f64 = 0.1;

/// Eigenvalues in ascending order, each with a field for every unknown.
#[derive(Clone)]
pub struct Spectrum {
    pub values: Vec<f64>,
    pub modes: Vec<Vec<Field>>,
}

/// The matrix of `m`, without the fixed rows and columns.
fn mass_system(problem: &Problem, m: &Form) -> Result<System> {
    let assembler = Assembler::new(m, &problem.layout, Goal::Jacobian)?;
    let mut mass = assembler.empty_system(&problem.layout)?;
    assembler.add_to_system(&problem.layout, &mut mass, problem.time)?;
    mass.multipliers = problem.system.multipliers;
    for (block, stiff) in mass.blocks.iter_mut().zip(&problem.system.blocks) {
        block.fixed.clone_from(&stiff.fixed);
        for (i, mut row) in block.matrix.outer_iterator_mut().enumerate() {
            row.iter_mut()
                .filter(|(j, _)| stiff.fixed[i] || stiff.fixed[*j])
                .for_each(|(_, value)| *value = 0.0);
        }
    }
    Ok(mass)
}

/// Whether the mass has a negative entry on its diagonal or none at all, and a shift a little below
/// zero on the scale of the lowest eigenvalues, with which rigid modes do no harm.
fn survey(problem: &Problem, mass: &System) -> Result<(bool, f64)> {
    let masses = mass.blocks.iter().flat_map(|block| {
        (0..block.fixed.len()).map(|i| block.matrix.get(i, i).copied().unwrap_or(0.0))
    });
    let (mut sums, mut count, mut is_negative) = ([0.0; 2], 0.0f64, false);
    for (row, mass) in masses.enumerate().filter(|entry| entry.1 != 0.0) {
        is_negative |= mass < 0.0;
        (sums, count) =
            ([sums[0] + problem.diagonal(row).abs(), sums[1] + mass.abs()], count + 1.0);
    }
    if count == 0.0 {
        ensure!(
            mass.multiply_absolute(&vec![1.0; mass.size()]).iter().any(|&sum| sum > 0.0),
            "the second form of `eigen` is zero on every free coefficient";
            "it is the mass, such as `u * v * dx`, or for buckling the geometric stiffness"
        );
        return Ok((true, 0.0));
    }
    let spread = count.powf(2.0 / problem.layout.domain().dimension() as f64);
    Ok((is_negative, -1e-3 * sums[0] / sums[1] / spread))
}

/// A problem whose form has `shift` times the mass taken off.
struct Pencil {
    problem: RefCell<Problem>,
    mass: System,
    shift: Parameter,
    gentle: f64,
    /// Whether the mass is known to be indefinite, so that the first form must be definite.
    is_indefinite: bool,
}

/// The first form, the usual way round.
impl Operator for Pencil {
    fn apply(&self, x: &[f64], product: &mut [f64]) {
        let problem = self.problem.borrow();
        problem.system.apply(x, product);
        add_scaled(product, self.shift.get(), &self.mass.multiply(x));
        product.iter_mut().for_each(|value| *value *= problem.signs[0]);
    }
}

impl Pencil {
    /// The `count` pairs nearest to `near`, or to zero.
    fn pairs_near(&mut self, near: Option<f64>, count: usize) -> Result<Eigenpairs> {
        self.factorise(near)?;
        let Some(mut pairs) = self.pairs_near_shift(count)? else {
            ensure!(
                !std::mem::replace(&mut self.is_indefinite, true),
                "neither form of `eigen` is definite, so the eigenvalues need not be real";
                "{DEFINITE}"
            );
            return self.pairs_near(near, count);
        };
        // The shift lies beside the target, so the search must reach as far beyond that as its results do.
        let (target, shift) = (near.unwrap_or(0.0), self.shift.get());
        loop {
            let mut distances: Vec<f64> =
                pairs.values.iter().map(|value| (value - target).abs()).collect();
            distances.sort_by(f64::total_cmp);
            let reach =
                pairs.values.iter().fold(0.0, |most: f64, value| most.max((value - shift).abs()));
            let (needed, gap) = (distances[count - 1], (shift - target).abs());
            if reach - gap >= needed - 1e-8 * reach {
                break;
            }
            match self.pairs_near_shift(2 * pairs.values.len() + 1 - count) {
                Ok(Some(more)) => pairs = more,
                Err(error) if error.is_interrupt() => return Err(error),
                // There are no more.
                _ => break,
            }
        }
        while pairs.values.len() > count {
            let last = pairs.values.len() - 1;
            let farthest =
                if target - pairs.values[0] > pairs.values[last] - target { 0 } else { last };
            pairs.values.remove(farthest);
            pairs.vectors.remove(farthest);
        }
        Ok(pairs)
    }

    /// Takes away the springs between thin walls that have modes of their own, and says if any had.
    fn stiffen(&mut self, pairs: &Eigenpairs) -> Result<bool> {
        let (problem, mut states) = (self.problem.get_mut(), Vec::new());
        for vector in
            &pairs.vectors[..if problem.has_soft_springs() { pairs.vectors.len() } else { 0 }]
        {
            // One more solve gives the mode its multipliers.
            states.push(problem.solve(self.mass.multiply(vector), true)?);
        }
        Ok(states.iter().any(|own| problem.stiffen(own, MODE_OF_SPRINGS)))
    }

    /// With m(u, u) = ±1. Nothing if the scalar product proves not to be positive.
    fn pairs_near_shift(&self, count: usize) -> Result<Option<Eigenpairs>> {
        let solve = |vector: &mut [f64]| {
            let solution = self.problem.borrow_mut().solve(vector.to_vec(), true)?;
            vector.copy_from_slice(&solution);
            monitor::check_interrupt()
        };
        let (size, shift) = (self.mass.size(), self.shift.get());
        if !self.is_indefinite {
            return eigen(size, count, shift, &solve, &self.mass);
        }
        let mut found = eigen_with_metric(size, count, shift, &solve, &self.mass, Some(self))?;
        for (value, vector) in
            found.iter_mut().flat_map(|own| own.values.iter().zip(&mut own.vectors))
        {
            vector.iter_mut().for_each(|x| *x *= value.abs().sqrt());
        }
        Ok(found)
    }

    fn factorise(&mut self, near: Option<f64>) -> Result<()> {
        let (problem, gentle) = (self.problem.get_mut(), self.gentle);
        // A shift that is an eigenvalue itself moves aside.
        let aside = near.unwrap_or(0.0) * (1.0 - 1e-5)
            + if self.is_indefinite { 0.0 } else { 1.7 * gentle };
        let first = near.unwrap_or(if self.is_indefinite { 0.0 } else { gentle });
        for (value, is_last) in [(first, false), (aside, true)] {
            self.shift.set(value);
            problem.assemble()?;
            match problem.linear.prepare(&problem.system, &problem.layout, &problem.border) {
                Ok(()) => break,
                Err(Failure::Singular(null)) if is_last => {
                    let Problem { layout, border, system, is_linear, .. } = &*problem;
                    let error = diagnose::singular(layout, border, system, *is_linear, &null);
                    return Err(match self.is_indefinite {
                        true => {
                            error!("neither form of `eigen` is definite: {}", error.message(); "{DEFINITE}")
                        }
                        false => error,
                    });
                }
                Err(Failure::Singular(_)) => {}
                Err(Failure::Other(error)) => return Err(error),
            }
        }
        let (size, targets) = (problem.system.size(), problem.targets()?);
        let (load, lift) = problem.residual(&vec![0.0; size], &targets)?;
        ensure!(
            problem.system.norm(&load) == 0.0 && problem.system.norm(&lift) == 0.0,
            "an eigenproblem can have no load and no boundary value but zero";
            "{ADVICE}"
        );
        Ok(())
    }
}

/// The `count` solutions of a(u, v) = λ m(u, v) whose λ are nearest to `near`, or to zero.
pub fn spectrum(
    [a, m]: [&Form; 2],
    conditions: &[Condition],
    count: usize,
    near: Option<f64>,
    settings: &Settings,
) -> Result<Spectrum> {
    ensure!(count > 0, "no eigenvalue was asked for"; "`count` must be at least 1");
    super::joints::refuse_contact(conditions, "eigen")?;
    let (layout, shift) = (Layout::of_unknowns(a)?, Parameter::new(0.0));
    ensure!(
        layout.communicator().size() == 1,
        "`eigen` cannot run on several ranks";
        "run this study on one rank, or inside a `sweep`"
    );
    Layout::of_unknowns(m)?;
    let shifted =
        a.combine(Binary::Subtract, &m.map(|integrand| Ok(Expr::from(&shift) * integrand))?)?;
    ensure!(
        shifted.order()? == 1 && shifted.fields(true).len() == layout.fields.len(),
        "the forms of `eigen` are not both bilinear in the same unknowns";
        "{ADVICE}"
    );
    let mut problem = Problem::new(
        layout.clone(),
        &shifted,
        conditions,
        &Settings { solver: Solver::Direct, ..settings.clone() },
    )?;
    problem.assemble()?;
    let mass = mass_system(&problem, m)?;
    ensure!(
        mass.symmetric && problem.system.symmetric,
        "the eigenproblem is not symmetric";
        "`eigen` needs forms that do not change when the unknown and its test function are \
         exchanged"
    );
    let (is_indefinite, gentle) = survey(&problem, &mass)?;
    let mut pencil = Pencil { problem: RefCell::new(problem), mass, shift, gentle, is_indefinite };
    let mut near = near
        .map(|near| if gentle < 0.0 { near.clamp(1e60 * gentle, -1e60 * gentle) } else { near });
    let mut pairs = pencil.pairs_near(near, count)?;
    if pencil.stiffen(&pairs)? {
        pairs = pencil.pairs_near(near, count)?;
    }
    // From far beyond the whole spectrum its values cannot be told apart, and are the nearest from
    // closer by too.
    while let Some(far) = near {
        let reach = pairs.values.iter().fold(-1e3 * gentle, |most, value| most.max(value.abs()));
        if far.abs() <= 1e4 * reach {
            break;
        }
        near = Some((100.0 * reach).max(1e-8 * far.abs()).copysign(far));
        pairs = pencil.pairs_near(near, count)?;
    }
    let mode = |(index, mut vector): (usize, Vec<f64>)| {
        // The sign is free, so the largest coefficient is made positive.
        let largest = vector[..layout.size()]
            .iter()
            .fold(0.0f64, |best, &x| if x.abs() > best.abs() * (1.0 + 1e-9) { x } else { best });
        vector.iter_mut().for_each(|x| *x *= largest.signum());
        let fields: Vec<Field> = layout
            .fields
            .iter()
            .map(|field| Field::new(field.space(), &format!("{}_{index}", field.name())))
            .collect();
        Layout { fields: fields.clone(), ..layout.clone() }.write(&vector);
        fields
    };
    Ok(Spectrum {
        values: pairs.values,
        modes: pairs.vectors.into_iter().enumerate().map(mode).collect(),
    })
}

impl std::fmt::Display for Spectrum {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let values: Vec<String> =
            self.values.iter().map(|&value| text::rounded(value, 8)).collect();
        write!(f, "{}: {}", text::count(values.len(), "eigenvalue"), values.join(", "))
    }
}
