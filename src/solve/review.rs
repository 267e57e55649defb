//! Mistakes in a set of conditions that would otherwise give a plausible, wrong answer.

use super::condition::Kind;
use super::linear::Solver;
use super::problem::Problem;
use crate::base::{monitor, text};

/// A pin or a mean should only choose a constant. If it carries much of the load, then either the
/// data have no solution or the constant was fixed already.
pub fn constants(problem: &Problem, solution: &[f64], loads: &[f64]) {
    let (layout, border) = (&problem.layout, &problem.border);
    for (number, condition) in border.conditions.iter().enumerate() {
        let multiplier = border
            .scalars
            .iter()
            .position(|scalar| scalar.0 == number)
            .map(|k| border.first_scalar() + k);
        let (part, mut carried) = match (&condition.0, multiplier) {
            (Kind::Pin(pin), None) => (
                &pin.part,
                [pin.rows(layout, 0).iter().filter_map(|row| problem.reactions.get(row)).sum()],
            ),
            (
                Kind::Pin(super::condition::Pin { part, .. }) | Kind::ZeroMean(part),
                Some(multiplier),
            ) => {
                let links = problem.system.blocks.iter().flat_map(|block| &block.links);
                let weight: f64 = links
                    .filter(|link| link.multipliers.start == multiplier)
                    .map(|link| link.constraint_entries().map(|entry| entry.2).sum::<f64>())
                    .sum();
                (part, [weight * solution[layout.size() + multiplier]])
            }
            _ => continue,
        };
        layout.communicator().sum(&mut carried);
        let field = layout.position(&part.field).unwrap_or(0);
        // In 1D a point can carry a load, as a side does.
        let is_support = layout.domain().dimension() == 1 && matches!(condition.0, Kind::Pin(_));
        if !part.field.space().is_vector()
            && !is_support
            && carried[0].abs() > 0.01 * loads[field]
            && carried[0].abs()
                > 1e-9 * problem.term_size(&at_least_driven(problem, solution), field)
        {
            monitor::warn(format!(
                "the condition `{condition}` does more than fix a constant: it acts as a source \
                 of {} in the equation of `{part}`. Either the sources and boundary fluxes do not \
                 balance, or another condition fixes the constant already",
                text::rounded(carried[0].abs(), 3)
            ));
        }
    }
}

/// The solution's magnitudes. An iteration leaves in a field that should be zero a share of what
/// the forces on each row alone would make of it, so after one these count too.
fn at_least_driven(problem: &Problem, solution: &[f64]) -> Vec<f64> {
    let mut sizes = solution.to_vec();
    if problem.linear.method() == Solver::Iterative {
        let forces = problem.system.multiply_absolute(solution);
        for row in (0..problem.layout.size()).filter(|&row| problem.diagonal(row) != 0.0) {
            sizes[row] = sizes[row].abs() + 1e-3 * forces[row] / problem.diagonal(row).abs();
        }
    }
    sizes
}

/// Warns when a regular system is so ill-conditioned that rounding shows in the solution.
pub fn digits(uncertainty: f64) {
    if uncertainty > 0.01 {
        monitor::warn(format!(
            "the system is so ill-conditioned that rounding may have changed the solution by up \
             to {:.0}% of its size; look for a very slender part, much stretched cells, or \
             coefficients that differ by many powers of ten",
            100.0 * uncertainty.min(1.0)
        ));
    }
}
