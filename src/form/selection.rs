//! A part of a domain, described before any domain is known.

use std::fmt;
use std::sync::Arc;

use super::Expr;
use crate::base::{Result, ensure, text};
use crate::mesh::Interface;

#[derive(Clone)]
pub enum Selection {
    /// `outer`, a side, a piece or a region, or `piece.name`.
    Name(String),
    Where(Expr),
    /// The first side of an interface.
    Interface(Interface),
    Union(Vec<Selection>),
    /// The cells of a selection, where it would otherwise mean facets.
    Cells(Box<Selection>),
    /// For `dP`.
    Point(Vec<f64>),
}

impl Selection {
    pub fn outer() -> Self {
        Self::Name("outer".to_owned())
    }

    pub fn condition(condition: Expr) -> Result<Self> {
        ensure!(
            condition.valid()?.is_condition(),
            "`{}` is not a condition, so it selects nothing", condition.brief();
            "compare it with something, as in `y > 0.5`"
        );
        ensure!(
            condition.witness().is_none(),
            "the selection `{}` depends on a field", condition.brief();
            "select by x, y, z and normal only, and put `select(condition, a, 0)` in the integrand"
        );
        Ok(Self::Where(condition))
    }

    /// Without the `cells(…)` around its parts, for where only cells can be meant.
    pub fn bare(&self) -> Self {
        match self {
            Self::Cells(inner) => inner.bare(),
            Self::Union(parts) => Self::Union(parts.iter().map(Self::bare).collect()),
            other => other.clone(),
        }
    }

    /// The selections that are no unions.
    pub fn atoms(&self) -> Vec<&Self> {
        match self {
            Self::Union(parts) => parts.iter().flat_map(Self::atoms).collect(),
            atom => vec![atom],
        }
    }
}

impl PartialEq for Selection {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Name(a), Self::Name(b)) => a == b,
            (Self::Where(a), Self::Where(b)) => a.key() == b.key(),
            (Self::Interface(a), Self::Interface(b)) => Arc::ptr_eq(&a.contact, &b.contact),
            (Self::Union(a), Self::Union(b)) => a == b,
            (Self::Cells(a), Self::Cells(b)) => a == b,
            (Self::Point(a), Self::Point(b)) => a == b,
            _ => false,
        }
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Name(name) => write!(f, "\"{name}\""),
            Self::Where(condition) => f.write_str(&condition.brief()),
            Self::Interface(interface) => write!(f, "the interface {}", interface.between()),
            Self::Cells(inner) => write!(f, "cells({inner})"),
            Self::Point(point) => {
                write!(
                    f,
                    "[{}]",
                    point.iter().map(|&x| text::real(x)).collect::<Vec<_>>().join(", ")
                )
            }
            Self::Union(parts) => {
                write!(f, "[{}]", parts.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
