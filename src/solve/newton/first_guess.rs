//! Tells a singular start from a singular problem.

use super::correction::Corrector;
use super::equations::Equations;
use crate::base::{Error, error, text};
use crate::linalg::noise;
use crate::space::Field;

/// The fields' units are unknown, so other states are tried at these distances.
const DISTANCES: [f64; 3] = [1.0, 1e3, 1e-3];

/// Explains the `error` that came before any step from `start`.
pub fn explain(equations: &mut Equations, start: &[f64], error: Error) -> Error {
    equations.problem.layout.write(start);
    equations.problem.linear.allows_single_precision = false;
    if equations.problem.assemble().is_err() || equations.residual(start).is_err() {
        return error;
    }
    for distance in DISTANCES {
        let shift = |(row, value): (usize, &f64)| value + distance * (1.0 + 0.5 * noise(0, row));
        let mut state: Vec<f64> = start.iter().enumerate().map(shift).collect();
        state[equations.problem.layout.size()..].fill(0.0);
        equations.problem.layout.write(&state);
        match equations.linearise(&state).and_then(|()| equations.correction(&state)) {
            Err(other) if other.is_interrupt() => return other,
            Err(_) => {}
            Ok(_) => {
                let fields = &equations.problem.layout.fields;
                return error!(
                    "Newton's method cannot start: the Jacobian is singular at the present values of \
                     {}, though not at others", text::names(fields.iter().map(Field::name));
                    "give a first guess with `{}.assign(…)`, at which no coefficient of the \
                     linearised equation vanishes: a temperature above zero for radiation, a slope \
                     for a power law, a stretch for a membrane", fields[0].name()
                );
            }
        }
    }
    error
}
