//! The ways in which multigrid can fail.

use crate::base::Error;
use crate::linalg::krylov::Breakdown;

/// Why multigrid gives no solution. After all but the last, the direct solver is the one to ask.
#[derive(Debug)]
pub enum Refusal {
    /// With a clause about the problem, such as "its matrix is not symmetric".
    DoesNotApply(&'static str),
    /// Or nearly so.
    Singular,
    Stalled {
        iterations: usize,
    },
    Other(Error),
}

impl Refusal {
    pub(in crate::linalg) const INDEFINITE: Self =
        Self::DoesNotApply("its matrix is not positive definite");
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl From<Breakdown> for Refusal {
    fn from(breakdown: Breakdown) -> Self {
        match breakdown {
            Breakdown::Indefinite => Self::INDEFINITE,
            Breakdown::Stalled { iterations } => Self::Stalled { iterations },
            Breakdown::Other(error) => Self::Other(error),
        }
    }
}
