//! Which solver `"auto"` expects to be the fastest.

use super::hints::Unknowns;
use crate::element::Element;
use crate::linalg::{Forecast, System, prefers_multigrid};

/// Beyond this many rows a 3D factorisation loses even to many multigrid solves.
const LARGE_IN_3D: usize = 150_000;
/// Below this many rows any factorisation is quick.
const SMALL: usize = 20_000;
/// What a field split takes for its setup, counted in iterations, and what it usually needs to solve.
const SETUP: f64 = 30.0;
const USUAL_ITERATIONS: f64 = 60.0;
/// Convection about doubles both.
const UNSYMMETRIC: f64 = 2.0;
/// The solves that one matrix is expected to see in time stepping, which need half the iterations.
const TIME_STEPS: f64 = 100.0;

/// Whether conjugate gradients with multigrid are likely to apply, and to beat the direct solver.
pub fn favours_multigrid(system: &System, unknowns: &Unknowns, is_reused: bool) -> bool {
    let Unknowns { layout, border } = unknowns;
    let dimension = layout.domain().dimension();
    let suits = |element: Element| matches!(element, Element::Lagrange(..=4));
    layout.fields[0].space().elements().all(suits)
        && border.scalars.is_empty()
        && (!is_reused || dimension == 3 && system.size() > LARGE_IN_3D)
        && prefers_multigrid(system, dimension)
}

/// The iterations that a field split can take before the direct solver would have been faster, if
/// it usually needs fewer. On a flat mesh it never does.
pub fn affordable_iterations(
    system: &System,
    unknowns: &Unknowns,
    is_reused: bool,
) -> Option<usize> {
    let layout = unknowns.layout;
    let suits = |element: Element| {
        use Element::{Constant, Discontinuous, Lagrange, Mini, Nedelec};
        matches!(element, Lagrange(..=4) | Discontinuous(..=2) | Nedelec(..=3) | Mini | Constant)
    };
    let is_candidate = layout.domain().dimension() == 3
        && layout.communicator().size() == 1
        && system.size() >= SMALL
        && layout.fields.iter().all(|field| field.space().elements().all(suits));
    let Forecast { factorisation, substitution } =
        is_candidate.then(|| Forecast::of_solid(system))?;
    let harder = if system.symmetric { 1.0 } else { UNSYMMETRIC };
    let iterations = match is_reused {
        true => 2.0 * ((factorisation - harder * SETUP) / TIME_STEPS + substitution),
        false => factorisation + substitution - harder * SETUP,
    };
    (iterations > harder * USUAL_ITERATIONS).then_some((iterations as usize).clamp(150, 2000))
}
