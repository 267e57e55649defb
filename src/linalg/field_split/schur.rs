//! An approximate inverse of the Schur complement S = C + Gᵀ F⁻¹ G of a pressure, or any field that
//! constrains another. F is the other's block, and G is that towards the pressure: a gradient.
//!
//! ```text
//! S⁻¹ ≈ (M + C)⁻¹ + L⁻¹ + L⁻¹ N L⁻¹,    L = Gᵀ W G + C
//! ```
//!
//! - M is the mass matrix, scaled to the diagonal of Gᵀ diag(F)⁻¹ G. It stands for viscosity, which
//!   may vary, and so governs the short waves.
//! - L is Darcy's law, whose mobility W is the flow that a uniform force drives. With short time
//!   steps this gives Cahouet and Chabard's method (Int. J. Numer. Methods Fluids 8, 1988). It also
//!   serves long channels, and a pressure that only one point holds.
//! - N is the skew part of (W G)ᵀ F (W G): the least-squares commutator of Elman, Howle, Shadid,
//!   Shuttleworth and Tuminaro (SIAM J. Sci. Comput. 27, 2006), for convection alone.

use std::sync::Arc;

use super::Fields;
use super::darcy::Darcy;
use super::inverse::Inverse;
use super::part::Part;
use crate::linalg::multigrid::rows::{self, Entries, Rows, Stack};
use crate::linalg::vector::{add_scaled, dot, noise};
use crate::linalg::{Csr, DiagonalBlock, FieldRows, Hints, Multigrid, Refusal, System};

/// S exceeds Gᵀ diag(F)⁻¹ G by a factor of two to three, and L⁻¹ gives a share of the short waves too.
const MASS_FACTOR: f64 = 4.0;
/// Conjugate gradients reach this on a random right-hand side only if L is regular.
const PROBE_TOLERANCE: f64 = 1e-7;

pub struct Schur {
    mass: Multigrid,
    darcy: Multigrid,
    convection: Option<Rows>,
}

/// How a field that may be a pressure acts on another.
pub struct Pairing {
    /// The pressure's rows hold −`ratio` Gᵀ, or nearly so.
    pub ratio: f64,
    /// Of Gᵀ diag(F)⁻¹ G, times the ratio's magnitude.
    pub diagonal: Vec<f64>,
}

impl Pairing {
    pub fn new(primal: &Part, dual: &Part) -> Option<Self> {
        let gradient = primal.towards[dual.field].as_ref()?;
        let divergence = dual.towards[primal.field].as_ref()?;
        let inverse = |row: usize| Some(primal.diagonal[row].recip()).filter(|own| own.is_finite());
        let mut diagonal = vec![0.0; dual.rows()];
        for (row, inverse) in (0..primal.rows()).filter_map(|row| Some((row, inverse(row)?))) {
            gradient.visit(row, |column, value| diagonal[column] += value * value * inverse.abs());
        }
        let scaled =
            |(row, &own): (usize, &f64)| if own > 0.0 { noise(0, row) / own.sqrt() } else { 0.0 };
        let pressure: Vec<f64> = diagonal.iter().enumerate().map(scaled).collect();
        let (mut force, mut source) = (vec![0.0; primal.rows()], vec![0.0; dual.rows()]);
        gradient.add_product(1.0, &pressure, &mut force);
        let flow: Vec<f64> =
            force.iter().enumerate().map(|(row, own)| own * inverse(row).unwrap_or(0.0)).collect();
        divergence.add_product(-1.0, &flow, &mut source);
        let ratio = dot(&pressure, &source) / dot(&force, &flow);
        diagonal.iter_mut().for_each(|entry| *entry *= ratio.abs());
        ratio.is_normal().then_some(Self { ratio, diagonal })
    }
}

impl Schur {
    /// Also gives the diagonal of S, roughly. The `dual` part's sign must make S positive.
    pub fn new(
        (primal, inverse): (&Part, &Inverse),
        (dual, pairing): (&Part, &Pairing),
        fields: &dyn Fields,
    ) -> Result<(Self, Vec<f64>), Refusal> {
        let sum = |(own, added): (&f64, &f64)| own + MASS_FACTOR * added;
        let diagonal: Vec<f64> = dual.diagonal.iter().zip(&pairing.diagonal).map(sum).collect();
        if dual.fixed().zip(&diagonal).any(|(fixed, &entry)| !fixed && entry <= 0.0) {
            return Err(Refusal::Singular);
        }
        let mass = with_own_block(dual, &scaled_mass(dual, &pairing.diagonal, fields)?)?;
        let mass = Multigrid::build(&mass, Hints::default())?;

        let darcy = Darcy::new((primal, inverse), dual, pairing.ratio.abs(), fields)?;
        let laplacian = with_own_block(dual, &darcy.laplacian)?;
        let multigrid = Multigrid::build(&laplacian, Hints::default())?;
        // A pressure that nothing determines would leave the outer iteration undisturbed.
        let random = diagonal.iter().enumerate().map(|(row, own)| noise(1, row) * own.sqrt());
        let probe = multigrid.solve(&laplacian, &random.collect::<Vec<_>>(), PROBE_TOLERANCE);
        probe.map_err(|own| if let Refusal::Other(_) = own { own } else { Refusal::Singular })?;

        let convection =
            (!primal.system.symmetric).then(|| darcy.convection(primal)).transpose()?;
        Ok((Self { mass, darcy: multigrid, convection }, diagonal))
    }

    pub fn apply(&self, residual: &[f64], z: &mut [f64]) {
        let mut step = vec![0.0; z.len()];
        self.mass.cycle(residual, z);
        self.darcy.cycle(residual, &mut step);
        add_scaled(z, 1.0, &step);
        if let Some(convection) = &self.convection {
            let mut carried = vec![0.0; z.len()];
            convection.add_product(1.0, &step, &mut carried);
            self.darcy.cycle(&carried, &mut step);
            add_scaled(z, 1.0, &step);
        }
    }
}

/// The mass matrix, scaled from both sides to a multiple of this `diagonal`.
fn scaled_mass(dual: &Part, diagonal: &[f64], fields: &dyn Fields) -> Result<Rows, Refusal> {
    let blocks: Vec<Csr> = fields.mass(dual.field)?;
    let firsts = dual.system.block_rows().map(|(_, rows)| rows.start);
    let mass = Stack { blocks: firsts.zip(&blocks).collect(), ties: None };
    let own = rows::diagonal(&mass);
    let scales: Vec<f64> =
        diagonal.iter().zip(own).map(|(goal, own)| (MASS_FACTOR * goal / own).sqrt()).collect();
    Ok(Rows::build(
        (dual.rows(), dual.rows()),
        || (),
        |row, (), sums| {
            mass.visit(row, |column, value| sums.add(column, scales[row] * value * scales[column]));
        },
    )?)
}

/// The system of one block, over all the pieces, that holds `matrix` + C.
fn with_own_block(dual: &Part, matrix: &Rows) -> Result<System, Refusal> {
    let own = Stack::of(&dual.system);
    let sum = Rows::build(
        (dual.rows(), dual.rows()),
        || (),
        |row, (), sums| {
            sums.add_row(1.0, matrix, row);
            sums.add_row(1.0, &own, row);
            dual.towards[dual.field].iter().for_each(|between| sums.add_row(1.0, between, row));
        },
    )?;
    let runs = || dual.system.blocks.iter().map(|block| &block.runs[0]);
    let points = Arc::new(runs().flat_map(|run| run.points.iter().copied()).collect());
    let nodes = FieldRows::new(dual.system.blocks[0].runs[0].components, points);
    let block = DiagonalBlock::new(sum.symmetric_part(), vec![nodes], dual.fixed().collect());
    Ok(System { blocks: vec![block], symmetric: true, ..System::default() })
}
