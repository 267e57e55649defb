//! Solves, time stepping, eigenproblems and assembled matrices.

use std::rc::Rc;

use super::couplings::components;
use crate::base::{ensure, text};
use crate::coupling::Coupling;
use crate::form::{Equation, Form};
use crate::linalg::{Csr, condition_number};
use crate::script::call::Options;
use crate::script::prelude::*;
use crate::solve::{self, Condition, Report, Scheme, Settings, Solver, Spectrum, Stepping};

impl Value for Report {
    const NAME: &'static str = "report";

    fn describe(&self) -> String {
        self.to_string()
    }
}

impl Value for Spectrum {
    const NAME: &'static str = "spectrum";

    fn describe(&self) -> String {
        self.to_string()
    }
}

impl Value for Rc<Csr> {
    const NAME: &'static str = "sparse_matrix";

    fn describe(&self) -> String {
        format!(
            "{} × {} sparse matrix with {} stored entries",
            self.rows(),
            self.cols(),
            self.nnz()
        )
    }
}

/// One condition, or arrays of them within arrays.
struct Conditions(Vec<Condition>);

impl FromScript for Conditions {
    fn from_script(value: &Dynamic) -> Result<Self> {
        match value.is_array() {
            true => Ok(Self(
                Vec::<Self>::from_script(value)?.into_iter().flat_map(|part| part.0).collect(),
            )),
            false => Ok(Self(vec![Condition::from_script(value)?])),
        }
    }
}

const SETTINGS: [&str; 3] = ["tolerance", "max_iterations", "solver"];

pub fn register(registry: &mut Registry) {
    registry.topic("solving", include_str!("../manual/solving.md"));
    registry.value::<Report>();
    registry.value::<Spectrum>();
    registry.value::<Rc<Csr>>();
    registry.function(
        "solve(equation: F == 0 or a == L, conditions?: array, options?) -> report",
        solve,
    );
    registry.function(
        "report.size -> count\nreport.iterations -> count\nreport.residual -> number\nreport.seconds -> number
         report.solver -> string\nreport.steps -> count\nreport.factorisations -> count\nreport.linear_iterations -> count",
        fact,
    );
    registry.function("report.reaction(u: field, part: selection) -> number or array", |call| {
        Ok(components(&call.get::<Report>(0)?.reaction(&call.get(1)?, &call.get(2)?)?))
    });
    registry.function("evolve(equation: F == 0 or a == L, conditions: array, options, after_step?: closure) -> report", evolve);
    registry.function(
        "eigen(a: form, m: form, conditions: array, count: count, options?) -> spectrum",
        |call| {
            let options = call.options(4, &["near", "solver"])?;
            let (a, m): (Form, Form) = (call.get(0)?, call.get(1)?);
            super::forms::review_weights(&Form {
                integrals: [&a.integrals[..], &m.integrals].concat(),
            });
            give(solve::spectrum(
                [&call.now(a), &call.now(m)],
                &call.get::<Conditions>(2)?.0,
                call.get(3)?,
                options.get("near")?,
                &settings(call, &options)?,
            )?)
        },
    );
    registry.function("spectrum.values -> array", |call| give(call.get::<Spectrum>(0)?.values));
    registry.function("spectrum.modes -> array", |call| {
        let mode = |mut fields: Vec<_>| {
            if fields.len() == 1 { fields.pop().into_script() } else { fields.into_script() }
        };
        give(call.get::<Spectrum>(0)?.modes.into_iter().map(mode).collect::<Vec<_>>())
    });
    registry.function(
        "assemble_matrix(a: form or coupling, conditions?: array) -> sparse_matrix",
        |call| {
            give(Rc::new(match (call.exactly::<Coupling>(0), call.optional::<Conditions>(1)?) {
                (Some(coupling), None) => solve::coupling_matrix(&coupling)?,
                (_, None) => solve::form_matrix(&call.now(call.get(0)?))?,
                (_, Some(conditions)) => solve::system_matrix(
                    &call.now(call.get(0)?),
                    &conditions.0,
                    &default_settings(call),
                )?,
            }))
        },
    );
    registry.function("assemble_vector(L: form) -> array", |call| {
        give(solve::form_vector(&call.now(call.get::<Form>(0)?))?)
    });
    registry.function("sparse_matrix.rows -> count\nsparse_matrix.columns -> count", |call| {
        let (rows, columns) = call.get::<Rc<Csr>>(0)?.shape();
        give(if call.name() == "rows" { rows } else { columns })
    });
    registry.function("sparse_matrix.entry(row: count, column: count) -> number", |call| {
        let (matrix, row, column): (Rc<Csr>, usize, usize) =
            (call.get(0)?, call.get(1)?, call.get(2)?);
        let size = format!(
            "{} and {}",
            text::count(matrix.rows(), "row"),
            text::count(matrix.cols(), "column")
        );
        ensure!(
            row < matrix.rows() && column < matrix.cols(),
            "the matrix has only {size}";
            "both are counted from 0"
        );
        give(matrix.get(row, column).copied().unwrap_or(0.0))
    });
    registry.function("condition_number(A: sparse_matrix) -> number", |call| {
        give(condition_number(&*call.get::<Rc<Csr>>(0)?)?)
    });
}

fn solve(call: &Call) -> Result<Dynamic> {
    let Equation(form) = call.get(0)?;
    let last = if call.arguments().len() == 3 { 2 } else { call.options_index() };
    let conditions = if last > 1 { call.get::<Conditions>(1)?.0 } else { Vec::new() };
    let settings = settings(call, &call.options(last, &SETTINGS)?)?;
    give(solve::solve_with(&call.now(form), &conditions, &settings)?)
}

fn default_settings(call: &Call) -> Settings {
    Settings { time: call.environment().time.get(), ..Settings::default() }
}

fn settings(call: &Call, options: &Options) -> Result<Settings> {
    let solvers = [Solver::Auto, Solver::Direct, Solver::Multigrid, Solver::Iterative]
        .map(|own| (own.name(), own));
    Ok(Settings {
        tolerance: options.get("tolerance")?,
        max_iterations: options.get("max_iterations")?,
        solver: options.choice("solver", &solvers)?.unwrap_or_default(),
        ..default_settings(call)
    })
}

fn fact(call: &Call) -> Result<Dynamic> {
    let report: Report = call.get(0)?;
    match call.name() {
        "size" => give(report.size),
        "iterations" => give(report.iterations),
        "residual" => give(report.residual),
        "seconds" => give(report.seconds),
        "solver" => give(report.solver),
        "linear_iterations" => give(report.cycles),
        "steps" => give(report.steps),
        _ => give(report.factorisations),
    }
}

fn evolve(call: &Call) -> Result<Dynamic> {
    let (Equation(form), Conditions(conditions)) = (call.get(0)?, call.get(1)?);
    let options =
        call.options(2, &[&["step", "end", "start", "scheme"], &SETTINGS[..]].concat())?;
    let schemes = [
        ("euler", Scheme::Euler),
        ("crank_nicolson", Scheme::CrankNicolson),
        ("bdf2", Scheme::Bdf2),
    ];
    let stepping = Stepping {
        start: options.get("start")?,
        end: options.require("end")?,
        step: options.require("step")?,
        scheme: options.choice("scheme", &schemes)?.unwrap_or(Scheme::Bdf2),
    };
    let closure = (call.arguments().len() > 3).then(|| call.closure(3)).transpose()?;
    let after_step = |time: f64| {
        let Some(closure) = &closure else { return Ok(true) };
        let outer = call.environment().time.replace(Some(time));
        let outcome = closure.call::<Dynamic>(vec![time.into()]);
        call.environment().time.set(outer);
        Ok(outcome?.as_bool() != Ok(false))
    };
    let (settings, evolving) = (settings(call, &options)?, &call.environment().evolving);
    evolving.borrow_mut().push((form.clone(), conditions.clone()));
    let report = solve::evolve((&form, &conditions), &stepping, &settings, after_step);
    evolving.borrow_mut().pop();
    give(report?)
}
