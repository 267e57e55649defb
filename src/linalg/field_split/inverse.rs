//! An approximate inverse for one field, which keeps to that field's constraints.

use super::Fields;
use super::convection::{UPWINDING, tamed};
use super::part::Part;
use super::schur::Schur;
use crate::linalg::multigrid::{AuxiliarySpaces, Projector};
use crate::linalg::{Csr, Hints, Multigrid, Refusal};

pub struct Inverse {
    pub method: Method,
    pub projector: Option<Projector>,
    /// That of the matrix which it inverts, and zero on fixed rows.
    pub diagonal: Vec<f64>,
}

pub enum Method {
    Multigrid(Box<Multigrid>),
    Auxiliary(Box<AuxiliarySpaces>),
    Schur(Box<Schur>),
}

impl Inverse {
    /// Of a field's own block.
    pub fn of_block(part: &mut Part, fields: &dyn Fields) -> Result<Self, Refusal> {
        if let Some(spaces) = fields.auxiliary_spaces(part.field) {
            if part.fixed().zip(&part.diagonal).any(|(fixed, &entry)| !fixed && entry <= 0.0) {
                return Err(Refusal::INDEFINITE);
            }
            let spaces = AuxiliarySpaces::new(&part.system, &part.diagonal, spaces)?;
            return Self::new(part, Method::Auxiliary(spaces.into()), part.diagonal.clone());
        }
        let hints = fields.hints(part.field);
        if part.system.symmetric {
            return Self::by_multigrid(part, hints);
        }
        let tamed = tamed(part, &hints, UPWINDING)?;
        let mut others: Vec<Csr> =
            tamed.iter().map(|own| own.sorted()).map(|[own, _]| own).collect();
        drop(tamed);
        part.exchange_blocks(&mut others);
        part.read_diagonal();
        let inverse = Self::by_multigrid(part, hints);
        part.exchange_blocks(&mut others);
        inverse
    }

    pub fn by_multigrid(part: &Part, hints: Hints) -> Result<Self, Refusal> {
        let mut multigrid = Multigrid::build(&part.system, hints)?;
        let (projector, diagonal) = (multigrid.take_projector(), part.diagonal.clone());
        Ok(Self { method: Method::Multigrid(multigrid.into()), projector, diagonal })
    }

    pub fn new(part: &Part, method: Method, diagonal: Vec<f64>) -> Result<Self, Refusal> {
        let projector =
            (part.system.multipliers > 0).then(|| Projector::of_diagonal(&part.system, &diagonal));
        Ok(Self { method, projector: projector.transpose()?, diagonal })
    }

    /// What a residual's entries are multiplied by in its norm.
    pub fn weights(&self, part: &Part) -> Vec<f64> {
        let weight = |&entry: &f64| if entry > 0.0 { entry.sqrt().recip() } else { 0.0 };
        let resistances = resistances(part).into_iter().map(|own| own.abs().sqrt());
        self.diagonal.iter().map(weight).chain(resistances).collect()
    }

    /// Takes out of a residual what the multipliers can balance, and gives those multipliers.
    pub fn balance(&self, part: &Part, residual: &mut [f64]) -> Vec<f64> {
        let mut lambda = vec![0.0; part.system.multipliers];
        if let Some(projector) = &self.projector {
            projector.balance(&part.system, residual, &mut lambda, &mut vec![0.0; part.rows()]);
            clear_idle(part, residual);
        }
        lambda
    }

    /// Makes `x` satisfy the constraints, for this `target` or for zero.
    pub fn project(&self, part: &Part, x: &mut [f64], target: Option<&[f64]>) {
        if let Some(projector) = &self.projector {
            projector.project(&part.system, x, target, &mut vec![0.0; part.rows()]);
            clear_idle(part, x);
        }
    }

    /// Overwrites `z` with the correction for a balanced `residual`.
    pub fn apply(&self, part: &Part, residual: &[f64], z: &mut [f64]) {
        let (forces, slack) = residual.split_at(part.rows());
        let (values, multipliers) = z.split_at_mut(part.rows());
        match &self.method {
            Method::Multigrid(multigrid) => multigrid.cycle(forces, values),
            Method::Auxiliary(spaces) => spaces.cycle(&part.system, forces, values),
            Method::Schur(schur) => schur.apply(forces, values),
        }
        multipliers.copy_from_slice(slack);
        self.project(part, z, None);
    }
}

/// The diagonal of the multipliers' own block.
fn resistances(part: &Part) -> Vec<f64> {
    let mut diagonal = vec![0.0; part.system.multipliers];
    let entries = part.system.corner.iter().filter(|entry| entry.0 == entry.1);
    entries.for_each(|&(k, _, value)| diagonal[k as usize] += value);
    diagonal
}

/// Without a resistance, a multiplier's place in a vector means nothing, and must not grow.
fn clear_idle(part: &Part, vector: &mut [f64]) {
    let places = vector[part.rows()..].iter_mut().zip(resistances(part));
    places.filter(|own| own.1 == 0.0).for_each(|own| *own.0 = 0.0);
}
