//! Symmetric eigenproblems, under the same conditions as a solve.

use std::cell::RefCell;

use super::problem::Problem;
use super::{Condition, Settings, Solver, diagnose};
use crate::assembly::{Assembler, Goal, Layout};
use crate::base::{Result, ensure, monitor, text};
use crate::form::{Binary, Expr, Form, Parameter};
use crate::linalg::{Eigenpairs, Failure, System, eigen};
use crate::space::Field;

const ADVICE: &str = "give two forms that are linear in the unknown and in its test function, and \
                      conditions whose values are zero";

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

/// A little below zero on the scale of the lowest eigenvalues, so that rigid modes do no harm.
fn gentle_shift(problem: &Problem, mass: &System) -> Result<f64> {
    let masses = mass.blocks.iter().flat_map(|block| {
        (0..block.fixed.len()).map(|i| block.matrix.get(i, i).copied().unwrap_or(0.0))
    });
    let (mut sums, mut count) = ([0.0; 2], 0.0f64);
    for (row, mass) in masses.enumerate().filter(|entry| entry.1 != 0.0) {
        ensure!(
            mass > 0.0,
            "the second form of `eigen` is not positive";
            "it is the mass, such as `u * v * dx`"
        );
        (sums, count) = ([sums[0] + problem.diagonal(row).abs(), sums[1] + mass], count + 1.0);
    }
    ensure!(
        count > 0.0,
        "the second form of `eigen` is zero on every free coefficient";
        "it is the mass, such as `u * v * dx`"
    );
    Ok(-1e-3 * sums[0] / sums[1] / count.powf(2.0 / problem.layout.domain().dimension() as f64))
}

/// The pairs of a problem whose form has `shift` times the mass taken off.
fn pairs_near(
    problem: &mut Problem,
    mass: &System,
    shift: &Parameter,
    (near, gentle): (Option<f64>, f64),
    count: usize,
) -> Result<Eigenpairs> {
    // A shift that is an eigenvalue itself moves aside.
    let aside = near.unwrap_or(0.0) * (1.0 - 1e-5) + 1.7 * gentle;
    for (value, is_last) in [(near.unwrap_or(gentle), false), (aside, true)] {
        shift.set(value);
        problem.assemble()?;
        match problem.linear.prepare(&problem.system, &problem.layout, &problem.border) {
            Ok(()) => break,
            Err(Failure::Singular(null)) if is_last => {
                let Problem { layout, border, system, is_linear, .. } = &*problem;
                return Err(diagnose::singular(layout, border, system, *is_linear, &null));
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
    let problem = RefCell::new(problem);
    let solve = |vector: &mut [f64]| {
        let solution = problem.borrow_mut().solve(vector.to_vec(), true)?;
        vector.copy_from_slice(&solution);
        monitor::check_interrupt()
    };
    eigen(size, count, shift.get(), &solve, mass)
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
    let gentle = gentle_shift(&problem, &mass)?;
    let mut near = near
        .map(|near| if gentle < 0.0 { near.clamp(1e60 * gentle, -1e60 * gentle) } else { near });
    let mut pairs = pairs_near(&mut problem, &mass, &shift, (near, gentle), count)?;
    // From far beyond the whole spectrum its values cannot be told apart, and are the nearest from
    // closer by too.
    while let Some(far) = near {
        let reach = pairs.values.iter().fold(-1e3 * gentle, |most, value| most.max(value.abs()));
        if far.abs() <= 1e4 * reach {
            break;
        }
        near = Some((100.0 * reach).max(1e-8 * far.abs()).copysign(far));
        pairs = pairs_near(&mut problem, &mass, &shift, (near, gentle), count)?;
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
