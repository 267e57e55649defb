//! Darcy's law as a model of a flow's smooth pressures: the velocity is a mobility W times the force.

use super::Fields;
use super::convection::tamed;
use super::inverse::Inverse;
use super::part::Part;
use crate::linalg::krylov::gmres;
use crate::linalg::multigrid::Energy;
use crate::linalg::multigrid::rows::{Entries, Rows, Stack, diagonal};
use crate::linalg::operator::{Action, Operator};
use crate::linalg::{Hints, Refusal, Tie};

/// The flow under a uniform force is found to this share, in at most so many steps.
const ROUGHLY: (f64, usize) = (0.05, 6);

pub struct Darcy {
    /// Gᵀ W G, with springs in place of the pressure's own constraints.
    pub laplacian: Rows,
    /// W G.
    flow: Rows,
}

impl Darcy {
    /// The pressure's equations hold `ratio` times the gradient's transpose.
    pub fn new(
        (primal, inverse): (&Part, &Inverse),
        dual: &Part,
        ratio: f64,
        fields: &dyn Fields,
    ) -> Result<Self, Refusal> {
        let gradient = primal.towards[dual.field].as_ref().expect("the two are a pair");
        let hints = fields.hints(primal.field);
        let mut mobility = if primal.system.symmetric {
            mobility(primal, inverse, fields)?
        } else {
            // Convection has a term of its own, and would make the mobility erratic.
            let tamed = tamed(primal, &hints, 0.0)?;
            let still = primal.with_blocks(tamed.into_iter().map(|own| own.symmetric_part()));
            mobility(&still, &Inverse::by_multigrid(&still, hints.clone())?, fields)?
        };
        let (spreading, is_tied) = spreading(primal, &hints.ties);
        // A row that has taken in its neighbours across the interface stands for twice the volume.
        mobility.iter_mut().zip(&is_tied).filter(|own| *own.1).for_each(|own| *own.0 /= 2.0);
        let mut roots = without_leaks(&spreading.transposed().times(gradient)?, &is_tied);
        roots.scale_rows(|row| (ratio * mobility[row]).sqrt());
        let mut laplacian = roots.transposed().times(&roots)?;
        let springs = springs(&fields.hints(dual.field), &diagonal(&laplacian));
        if springs.rows() > 0 {
            let penalty = springs.transposed().times(&springs)?;
            laplacian = Rows::build(
                (dual.rows(), dual.rows()),
                || (),
                |row, (), sums| {
                    [&laplacian, &penalty].into_iter().for_each(|own| sums.add_row(1.0, own, row));
                },
            )?;
        }
        roots.scale_rows(|row| mobility[row].sqrt());
        Ok(Self { laplacian, flow: spreading.times(&roots)? })
    }

    /// The skew part of (W G)ᵀ F (W G).
    pub fn convection(&self, primal: &Part) -> Result<Rows, Refusal> {
        let whole = self.flow.transposed().sandwich(&Stack::of(&primal.system), &self.flow)?;
        Ok(Rows::of(&whole.skew_part(), whole.width)?)
    }
}

/// For each row, its velocity under a uniform force over its share of that force.
fn mobility(primal: &Part, inverse: &Inverse, fields: &dyn Fields) -> Result<Vec<f64>, Refusal> {
    let least = |&entry: &f64| if entry > 0.0 { entry.recip() } else { 0.0 };
    let mut mobility: Vec<f64> = primal.diagonal.iter().map(least).collect();
    let Some([mut force, lumped]) = fields.lumped_mass(primal.field) else { return Ok(mobility) };
    primal.fixed_rows().into_iter().for_each(|row| force[row] = 0.0);
    force.resize(primal.system.size(), 0.0);
    inverse.balance(primal, &mut force);
    let operator = Action(|x: &[f64], product: &mut [f64]| {
        Energy(&primal.system).apply(x, product);
        inverse.balance(primal, product);
    });
    let cycle = Action(|residual: &[f64], z: &mut [f64]| inverse.apply(primal, residual, z));
    let mut flow = vec![0.0; force.len()];
    gmres((&operator, &cycle), &inverse.weights(primal), (&mut flow, &force), ROUGHLY)?;
    for ((own, flow), mass) in
        mobility.iter_mut().zip(flow).zip(lumped).filter(|own| *own.0.0 > 0.0)
    {
        *own = own.max(flow.abs() / mass);
    }
    Ok(mobility)
}

/// The matrix that gives one row of each tie the value which the others ask for, and keeps the
/// rest. Without it an interface would let fluid out. Also says which rows are in a tie.
fn spreading(primal: &Part, ties: &[Tie]) -> (Rows, Vec<bool>) {
    let (mut tie_of, mut is_tied) = (vec![None; primal.rows()], vec![false; primal.rows()]);
    for tie in ties {
        // That of a slip wall may begin with any small component of the normal.
        let most = tie.iter().map(|own| own.1.abs()).fold(0.0, f64::max);
        if let Some(&(row, weight)) = tie.iter().find(|own| own.1.abs() > 0.7 * most)
            && primal.diagonal[row] > 0.0
        {
            tie_of[row].get_or_insert((tie, weight));
        }
        tie.iter().for_each(|&(row, _)| is_tied[row] = true);
    }
    let mut spreading = Rows::with_capacity(primal.rows(), primal.rows(), primal.rows());
    for (row, tie) in tie_of.into_iter().enumerate() {
        match tie {
            Some((tie, weight)) => {
                let others = tie.iter().filter(|own| own.0 != row);
                others.for_each(|&(other, own)| spreading.push(other, -own / weight));
            }
            None => spreading.push(row, 1.0),
        }
        spreading.end_row();
    }
    (spreading, is_tied)
}

/// The gradient, with its rows on interfaces changed so that a uniform pressure does not act there.
/// Interpolation between two meshes leaves that true only roughly.
fn without_leaks(gradient: &Rows, is_tied: &[bool]) -> Rows {
    let mut sealed = Rows::with_capacity(gradient.rows(), gradient.width, gradient.entries());
    for (row, &is_tied) in is_tied.iter().enumerate() {
        let (mut sum, mut size) = (0.0, f64::MIN_POSITIVE);
        if is_tied {
            gradient.visit(row, |_, value| (sum, size) = (sum + value, size + value.abs()));
        }
        gradient.visit(row, |column, value| sealed.push(column, value - sum / size * value.abs()));
        sealed.end_row();
    }
    sealed
}

/// Rows whose Gram matrix holds the pressure about as its constraints do: its ties, and its
/// mean or its value at a point, each as firmly as one row with this `diagonal`.
fn springs(hints: &Hints, diagonal: &[f64]) -> Rows {
    let mut springs = Rows::new(diagonal.len());
    for tie in &hints.ties {
        let free = || tie.iter().filter(|own| diagonal[own.0] > 0.0);
        let stiffness = free().map(|own| diagonal[own.0]).fold(f64::MAX, f64::min);
        free().for_each(|&(row, value)| springs.push(row, value * stiffness.sqrt()));
        springs.end_row();
    }
    for &row in &hints.held {
        springs.push(row, diagonal[row].sqrt());
        springs.end_row();
    }
    springs
}
