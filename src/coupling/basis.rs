//! What the user can ask for: a basis of multipliers, or another method.

use std::fmt;

use super::fourier::Fourier;
use super::modes_1d::Modes1d;
use crate::base::{Result, ensure};
use crate::form::Expr;

/// The highest frequency or degree.
const MAX_ORDER: usize = 2000;

#[derive(Clone)]
pub enum Family {
    Fourier,
    Legendre,
    Chebyshev,
    Cosine,
    /// The polynomials of a plane up to a total degree.
    Zernike,
    /// A vector of functions of x, which stands for the coordinate s.
    Own(Expr),
}

/// Functions on an interface, for its multiplier. In 3D they are multiplied in pairs.
#[derive(Clone)]
pub struct Basis {
    pub(crate) family: Family,
    pub(crate) order: usize,
    /// Whether the functions stay as they are defined, rather than being made orthonormal.
    pub(crate) raw: bool,
}

impl Basis {
    /// Deparis and Pegolotti's 2n + 1 modes: 1, sin kπs and cos kπs up to k = n, made orthonormal.
    pub fn fourier(n: usize) -> Result<Self> {
        Self::new(Family::Fourier, n)
    }

    /// The orthonormal polynomials up to degree n.
    pub fn legendre(n: usize) -> Result<Self> {
        Self::new(Family::Legendre, n)
    }

    pub(crate) fn new(family: Family, order: usize) -> Result<Self> {
        ensure!(
            order <= MAX_ORDER,
            "a basis may go up to {MAX_ORDER}, not {order}";
            "for very fine meshes, let `couple(u)` choose"
        );
        Ok(Self { family, order, raw: false })
    }

    /// The user's own modes: a vector of expressions in x.
    pub(crate) fn own(modes: Expr) -> Result<Self> {
        ensure!(
            modes.untested()?.shape().rank() == 1 && modes.witness().is_none(),
            "the modes must be an array of functions of `s` alone";
            "write `modes(|s| [1, s, sin(pi * s)])`"
        );
        let order = modes.shape().size(2) - 1;
        Self::new(Family::Own(modes), order)
    }

    /// The same family up to another order, where the family allows that.
    pub(super) fn up_to(&self, order: usize) -> Self {
        Self {
            order: if matches!(self.family, Family::Own(_)) { self.order } else { order },
            ..self.clone()
        }
    }

    /// The number of modes on a curve.
    pub(super) fn size(&self) -> usize {
        if matches!(self.family, Family::Fourier) { 2 * self.order + 1 } else { self.order + 1 }
    }

    pub(super) fn line(&self, closed: bool) -> Result<Modes1d> {
        let (size, raw) = (self.size(), self.raw);
        Ok(match &self.family {
            Family::Fourier if closed || raw => {
                Modes1d::Waves { size, periodic: closed, unit: !raw }
            }
            Family::Fourier => Modes1d::Fourier(Fourier::new(self.order)),
            Family::Chebyshev if raw => Modes1d::Chebyshev(size),
            Family::Legendre | Family::Chebyshev | Family::Zernike => {
                Modes1d::Legendre { size, unit: !raw }
            }
            Family::Cosine => Modes1d::Cosine { size, unit: !raw },
            Family::Own(modes) => Modes1d::own(modes)?,
        })
    }
}

impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = match self.family {
            Family::Fourier => "fourier",
            Family::Legendre => "legendre",
            Family::Chebyshev => "chebyshev",
            Family::Cosine => "cosine",
            Family::Zernike => "zernike",
            Family::Own(_) => "",
        };
        match &self.family {
            Family::Own(modes) => write!(f, "modes(|x| {})", modes.brief())?,
            _ => write!(f, "{name}({})", self.order)?,
        }
        f.write_str(if self.raw { ".raw()" } else { "" })
    }
}

#[derive(Clone)]
pub enum Method {
    /// A spectral basis that suits the meshes.
    Automatic {
        /// Whether to leave no trace function unconstrained, rather than use as few modes as serve.
        full: bool,
    },
    Spectral(Basis),
    /// With the name of the slave piece.
    Mortar(String),
    Internodes(String),
    /// With the basis of the trace.
    ThreeField(Basis),
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Automatic { .. } => f.write_str("the default basis"),
            Self::Spectral(basis) => basis.fmt(f),
            Self::Mortar(slave) => write!(f, "mortar(\"{slave}\")"),
            Self::Internodes(slave) => write!(f, "internodes(\"{slave}\")"),
            Self::ThreeField(basis) => write!(f, "three_field({basis})"),
        }
    }
}
