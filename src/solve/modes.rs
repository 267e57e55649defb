//! Symmetric eigenproblems, under the same conditions as a solve.

use super::pencil::{ADVICE, Pencil};
use super::problem::Problem;
use super::{Condition, Settings, Solver};
use crate::assembly::Layout;
use crate::base::{Result, ensure, text};
use crate::form::{Binary, Expr, Form, Parameter};
use crate::space::Field;

/// Eigenvalues in ascending order, each with a field for every unknown.
#[derive(Clone)]
pub struct Spectrum {
    pub values: Vec<f64>,
    pub modes: Vec<Vec<Field>>,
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
    let problem = Problem::new(
        layout.clone(),
        &shifted,
        conditions,
        &Settings { solver: Solver::Direct, ..settings.clone() },
    )?;
    let mut pencil = Pencil::new(problem, m, shift, settings.solver)?;
    let gentle = pencil.gentle;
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
