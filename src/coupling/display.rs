//! A coupling as it is printed.

use std::fmt;

use super::modes_1d::Modes1d;
use super::{Constraint, Coupling, Method, Multipliers};
use crate::base::text;

/// What a constraint's own modes are.
fn family(constraint: &Constraint) -> String {
    let name = |line: &Modes1d| match line {
        Modes1d::Enriched(_) => "cosines + s, s²",
        Modes1d::Waves { .. } => "periodic Fourier",
        _ => "Legendre",
    };
    let mut kinds: Vec<&str> =
        constraint.panels.iter().map(|panel| name(&panel.lines[0])).collect();
    kinds.sort_unstable();
    kinds.dedup();
    match (&constraint.method, constraint.panels.len()) {
        (Method::Automatic { .. }, 1) => kinds.concat(),
        (Method::Automatic { .. }, panels) => format!("{} on {panels} panels", kinds.join(" and ")),
        (method, _) => method.to_string(),
    }
}

/// How much of the complete constraint the largest set of multipliers is.
fn share(constraint: &Constraint, all: &[Multipliers]) -> String {
    let Some(own) = all.iter().max_by_key(|own| own.size()) else { return String::new() };
    let slave = text::names(constraint.interface.side_names(own.rows.slave()));
    if all.iter().all(Multipliers::is_complete) {
        let place = if own.rows.is_matching() { "matching meshes" } else { &slave };
        return format!(
            "the complete constraint, {} on {place}",
            text::count(own.size(), "multiplier")
        );
    }
    let (panels, spectral) = (own.panel_count(), own.spectral_panels().count());
    let modes = text::count(own.size(), if panels == spectral { "mode" } else { "multiplier" });
    let panels = match panels {
        1 => String::new(),
        _ if panels == spectral => format!(", in {panels} panels"),
        _ => format!(", spectral in {spectral} of {panels} panels"),
    };
    format!("{modes} in place of {} on {slave}{panels}", own.rows.size())
}

impl fmt::Display for Coupling {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let constraints = self.constraints();
        let (size, interfaces) =
            (text::count(self.size(), "multiplier"), text::count(constraints.len(), "interface"));
        write!(f, "coupling of `{}` with {size} on {interfaces}", self.expr())?;
        match self.error() {
            Ok(error) if error > 0.0 => write!(f, ", error at most {}", text::rounded(error, 2))?,
            Ok(_) => write!(f, ", error 0")?,
            Err(_) if self.solved().is_some() => write!(f, ", error not checked")?,
            Err(_) => {}
        }
        for (number, constraint) in constraints.iter().enumerate() {
            write!(f, "\n  {}: ", constraint.interface.between())?;
            if constraint.is_in_mortar_space {
                f.write_str(&share(constraint, &self.multipliers(number)))?;
                continue;
            }
            let modes = text::count(self.sizes(number).into_iter().max().unwrap_or(0), "mode");
            write!(f, "{modes} of {}", family(constraint))?;
            if let Some(beta) = self.inf_sup_of(number).ok().filter(|beta| beta.is_finite()) {
                write!(f, ", inf-sup {}", text::rounded(beta, 4))?;
            }
        }
        Ok(())
    }
}
