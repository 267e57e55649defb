//! Explains a singular system from its null vectors.

use super::problem::Problem;
use crate::base::{Error, error, text};
use crate::linalg::NullSpace;

pub fn singular(problem: &Problem, null: &NullSpace) -> Error {
    let (layout, domain) = (&problem.layout, problem.layout.domain());
    let share = |rows: std::ops::Range<usize>| {
        null.equilibrated.iter().flat_map(|v| &v[rows.clone()]).map(|x| x * x).sum::<f64>()
    };
    let shares = layout.sum_by_field(share);
    let field = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0);
    if shares[field] < 1e-6 {
        return redundant(problem, |multipliers| {
            share(layout.size() + multipliers.start..layout.size() + multipliers.end)
        });
    }
    let (name, space) = (layout.fields[field].name(), layout.fields[field].space());
    // By piece: the field's share, how far it is from constant, and its size; then its diagonal.
    let mut facts = vec![0.0; 3 * domain.pieces().len() + 1];
    for portion in &layout.portions {
        let rows = portion.rows_of(field);
        facts[3 * portion.piece] = share(rows.clone());
        for values in null.vectors.iter().map(|vector| &vector[rows.clone()]) {
            facts[3 * portion.piece + 1] += values
                .iter()
                .enumerate()
                .map(|(k, x)| (x - values[k % space.components()]).powi(2))
                .sum::<f64>();
            facts[3 * portion.piece + 2] += values.iter().map(|x| x * x).sum::<f64>();
        }
        facts[3 * domain.pieces().len()] += rows
            .filter(|&row| !problem.border.is_fixed[row] && problem.diagonal(row) != 0.0)
            .count() as f64;
    }
    layout.communicator().sum(&mut facts);
    let pieces: Vec<usize> = (0..domain.pieces().len())
        .filter(|piece| facts[3 * piece] > 1e-8 * shares[field])
        .collect();
    let is_constant =
        pieces.iter().all(|piece| facts[3 * piece + 1] <= 1e-6 * facts[3 * piece + 2]);
    let has_diagonal = facts[3 * domain.pieces().len()] > 0.0;
    let is_everywhere = pieces.len() == space.elements().iter().flatten().count();
    let place = match pieces.len() {
        _ if is_everywhere => String::new(),
        count => format!(
            " on the piece{} {}",
            if count == 1 { "" } else { "s" },
            text::names(pieces.iter().map(|&p| domain.name(p)))
        ),
    };
    let is_coupled = problem.border.groups.iter().any(|(group, _)| {
        let sides = &group.constraint().traces;
        let is_inside = |side: usize| sides[side].iter().any(|trace| pieces.contains(&trace.piece));
        group.coupling.field().is(&layout.fields[field]) && is_inside(0) != is_inside(1)
    });
    let mut coupled = [f64::from(is_coupled)];
    layout.communicator().sum(&mut coupled);
    let link = if is_everywhere || coupled[0] > 0.0 {
        String::new()
    } else {
        format!("join it to the other pieces with `couple({name})`, or ")
    };
    let origin = text::point(&domain.mesh(pieces[0]).points[0][..domain.dimension()])
        .replace('(', "[")
        .replace(')', "]");
    let constant = format!("`pin({name}, {origin}, 0)` or `zero_mean({name})`");
    let partner = layout
        .fields
        .iter()
        .find(|other| other.space().is_vector() && !other.is(&layout.fields[field]));
    let start = if problem.is_linear {
        ""
    } else {
        "; a nonlinear problem may also need a better starting value, from `assign`"
    };
    let mut fixed = [layout
        .portions
        .iter()
        .filter(|portion| pieces.contains(&portion.piece))
        .flat_map(|portion| portion.rows_of(field))
        .filter(|&row| problem.border.is_fixed[row])
        .count() as f64];
    layout.communicator().sum(&mut fixed);
    let held = match fixed[0] + coupled[0] > 0.0 {
        true => {
            "; if it is held already, a very slender or very soft part makes the system too \
             ill-conditioned to solve"
        }
        false => "",
    };
    match partner.filter(|_| !has_diagonal && !space.is_vector()) {
        Some(_) if is_constant => error!(
            "the system is singular: the pressure `{name}` is fixed only up to a constant{place}, \
             as in any enclosed flow";
            "add {constant} to the conditions"
        ),
        Some(velocity) => {
            let is_equal =
                pieces.iter().any(|&piece| velocity.space().degree(piece) <= space.degree(piece));
            let pair = match pieces.iter().all(|&piece| space.is_nodal(piece)) {
                true => "`lagrange(k + 1)` for the velocity with `lagrange(k)`",
                false => "`spline(k + 1, #{smoothness: k - 1})` for the velocity with `spline(k)`",
            };
            let cause = if is_equal {
                "equal-order velocity and pressure are"
            } else {
                "on this mesh these elements are"
            };
            error!(
                "the system is singular: `{name}` has spurious modes that `{}` cannot see{place}, \
                 because {cause} not inf-sup stable", velocity.name();
                "use {pair} for the pressure, on a mesh of more than a few cells"
            )
        }
        None if !has_diagonal => error!(
            "the system is singular: the equation does not determine `{name}`{place}";
            "check that the form uses both `{name}` and `test({name})` in the cells there{start}"
        ),
        None if space.is_vector() && null.count <= 6 * pieces.len() => error!(
            "the system is singular: `{name}` is free to move{place}, in {} such as a translation \
             or a rotation", text::count(null.count, "way");
            "{link}hold it with `dirichlet` conditions that stop every rigid motion{held}"
        ),
        None if is_constant => error!(
            "the system is singular: `{name}` is fixed only up to a constant{place}";
            "{link}give it a `dirichlet` condition or a Robin term, or add {constant}{held}"
        ),
        None => error!(
            "the system is singular: the equation and its conditions do not determine \
             `{name}`{place}";
            "look for a missing condition, a coefficient that is zero, or too low a degree of \
             quadrature{start}"
        ),
    }
}

/// The error for multipliers that depend on each other, given the share of a range of them.
fn redundant(problem: &Problem, share: impl Fn(std::ops::Range<usize>) -> f64) -> Error {
    let border = &problem.border;
    let scalars =
        border.scalars.iter().zip(border.first_scalar()..).find(|(_, k)| share(*k..k + 1) > 1e-6);
    if let Some((&(condition, _), _)) = scalars {
        return error!(
            "the system is singular: the condition `{}` repeats or contradicts another",
            border.conditions[condition];
            "fix each constant once"
        );
    }
    match border.groups.iter().max_by(|a, b| share(a.1.clone()).total_cmp(&share(b.1.clone()))) {
        Some((group, _)) => error!(
            "the system is singular: the multipliers of `{}` {} are not independent",
            group.coupling.field().name(), group.constraint().interface.between();
            "`{}` has more modes than the free coefficients there can carry: use fewer, an \
             orthonormal basis, or plain `couple({})`", group.constraint().method,
            group.coupling.field().name()
        ),
        None => error!("the system is singular"; "look for a missing condition"),
    }
}
