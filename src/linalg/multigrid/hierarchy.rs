//! The levels and the V-cycle. Coarse matrices are made in double precision and then smoothed with
//! in single, which halves the memory traffic and costs no convergence.

use std::sync::Arc;

use super::aggregation::coarsen;
use super::galerkin::coarse_by_nodes;
use super::matrix_free::coarse_matrix;
use super::nodes::Nodes;
use super::rows::{Entries, Rows, Stack, diagonal};
use super::sliced::Sliced;
use super::smoother::Smoother;
use super::ties::is_crowded;
use super::{Coarsening, Hints, Refusal};
use crate::base::{Result, monitor};
use crate::linalg::vector::{dot, largest, noise};
use crate::linalg::{Analysis, DiagonalBlock, Factors, Failure, FieldRows, System};

pub struct Hierarchy {
    pub levels: Vec<Level>,
    pub coarsest: Factors,
    /// The levels hold the matrix times this, which keeps any units within single precision.
    pub scale: f64,
    /// The rounding of the fine rows against the least eigenvalue.
    pub sensitivity: f64,
}

pub struct Level {
    pub smoother: Smoother,
    pub down: Sliced,
    pub up: Sliced,
    pub coarse_rows: usize,
}

/// One level's vectors.
pub struct Work {
    pub rhs: Vec<f32>,
    pub x: Vec<f32>,
    pub spare: Vec<f32>,
}

impl Hierarchy {
    /// `untied` is the diagonal without the ties, with zeros on fixed rows. Also returns each
    /// level's restriction to the next, if the system has multipliers.
    pub fn new(
        system: &System,
        fine: &Stack,
        untied: &[f64],
        Hints { coarse, is_componentwise, .. }: Hints,
    ) -> Result<(Self, Vec<Rows>), Refusal> {
        let scale = largest(untied).max(1e-300).recip();
        let components = system.blocks[0].runs[0].components;
        let shapes = coarse.iter().flatten().map(|coarse| coarse.prolongation.shape());
        let ratio = shapes.map(|(nodes, vertices)| nodes / vertices.max(1)).max().unwrap_or(1);
        let mut builder = Builder {
            levels: Vec::new(),
            restrictions: Vec::new(),
            keeps_restrictions: system.multipliers > 0,
            depth: 0,
            scale,
            is_symmetric: system.symmetric,
            motions: if is_componentwise { components } else { usize::MAX },
        };
        let mut finest = None;
        let (mut nodes, mut matrix) = if coarse.iter().any(Option::is_some) {
            let (nodes, matrix, transfers) = builder.lower_degree(system, fine, coarse)?;
            finest = Some((transfers, matrix.rows()));
            (nodes, matrix)
        } else {
            let tied = diagonal(fine)
                .into_iter()
                .zip(untied)
                .map(|(tied, &own)| if own > 0.0 { tied } else { 0.0 });
            let nodes = Nodes::of_system(system).keeping(builder.motions);
            builder.aggregate(fine, &tied.collect::<Vec<_>>(), &nodes)?
        };
        let fine_entries: usize = system.blocks.iter().map(|block| block.matrix.nnz()).sum();
        // Convection gains on diffusion from level to level, until only factors can cope with it.
        let small_enough = match system.symmetric {
            true => (fine_entries / 100).clamp(20_000, 150_000),
            false => (fine_entries / 40).clamp(20_000, 1_000_000),
        };
        loop {
            let diagonal = if system.symmetric { diagonal(&matrix) } else { magnitudes(&matrix) };
            if !diagonal.iter().all(|&entry| entry > 0.0) {
                return Err(Refusal::INDEFINITE);
            }
            if matrix.entries() < small_enough {
                break;
            }
            (nodes, matrix) = builder.aggregate(&matrix, &diagonal, &nodes)?;
        }
        let (coarsest, sensitivity) = factorise((&matrix, system.symmetric), &nodes, untied.len())?;
        drop((nodes, matrix));
        if let Some(([down, up], coarse_rows)) = finest {
            // The largest smoother comes last, to take the memory that making the other levels has left.
            let smoother = builder.high_degree_smoother(system, fine, untied, ratio)?;
            builder.levels.insert(0, Level { smoother, down, up, coarse_rows });
        }
        Ok((Self { levels: builder.levels, coarsest, scale, sensitivity }, builder.restrictions))
    }

    pub fn workspace(&self) -> Vec<Work> {
        let sizes = [self.levels[0].smoother.weights.len()].into_iter();
        let work = |size| Work { rhs: vec![0.0; size], x: vec![0.0; size], spare: vec![0.0; size] };
        sizes.chain(self.levels.iter().map(|level| level.coarse_rows)).map(work).collect()
    }

    /// Approximates the solution of `work[0].rhs` in `work[0].x`.
    pub fn cycle(&self, work: &mut [Work]) {
        let [here, below @ ..] = work else { return };
        let Some(level) = self.levels.get(self.levels.len() - below.len()) else {
            let mut x: Vec<f64> =
                here.rhs.iter().map(|&value| f64::from(value) / self.scale).collect();
            self.coarsest.apply(&mut x);
            return here.x.iter_mut().zip(x).for_each(|(single, double)| *single = double as f32);
        };
        level.smoother.presmooth(&here.rhs, &mut here.x, &mut here.spare);
        level
            .down
            .apply(&here.spare, &mut below[0].rhs, |_, product, rhs| rhs.copy_from_slice(product));
        self.cycle(below);
        level.up.apply(&below[0].x, &mut here.x, |_, product, x| {
            x.iter_mut().zip(product).for_each(|(x, correction)| *x += correction);
        });
        level.smoother.smooth(&here.rhs, &mut here.x, &mut here.spare, false);
    }
}

struct Builder {
    levels: Vec<Level>,
    restrictions: Vec<Rows>,
    /// Only a projector needs them.
    keeps_restrictions: bool,
    /// How many levels have their transfers.
    depth: usize,
    scale: f64,
    is_symmetric: bool,
    /// How many of the rigid motions the coarse levels keep, at most.
    motions: usize,
}

impl Builder {
    /// The nodes and the matrix of degree 1, and the transfers to them and back.
    fn lower_degree(
        &mut self,
        system: &System,
        matrix: &Stack,
        coarse: Vec<Option<Coarsening>>,
    ) -> Result<(Nodes, Rows, [Sliced; 2]), Refusal> {
        let (nodes, prolongation) = Nodes::of_vertices(system, &coarse);
        drop(coarse);
        monitor::check_interrupt()?;
        let restriction = prolongation.transposed();
        let next = match system.is_matrix_free() {
            true => coarse_matrix(system, matrix.ties.as_ref(), [&restriction, &prolongation])?,
            false => restriction.sandwich(matrix, &prolongation)?,
        };
        Ok((nodes.keeping(self.motions), next, self.transfers(restriction, prolongation)?))
    }

    /// For elements with `ratio` nodes to each vertex.
    fn high_degree_smoother(
        &self,
        system: &System,
        matrix: &Stack,
        diagonal: &[f64],
        ratio: usize,
    ) -> Result<Smoother, Refusal> {
        if system.is_matrix_free() {
            return Ok(Smoother::matrix_free(system, diagonal, self.scale));
        }
        // Each further degree leaves the smoother more of the spectrum.
        let degree = [0, 5, 12, 30].iter().filter(|&&least| ratio >= least).count();
        let is_vector = system.blocks[0].runs[0].components > 1 && self.motions == usize::MAX;
        // This smoother sees the pieces apart, so among many interfaces more of it only overshoots.
        let extra = usize::from(is_vector && !is_crowded(system));
        let (degree, tighten) = (degree + extra, is_vector || ratio > 8);
        // The constraints leave free the short waves of the jump, which only this level has. So it
        // is smoothed without the ties, and they can be firm on the levels below.
        let untied = Stack { blocks: matrix.blocks.clone(), ties: None };
        Ok(self.smoother(&untied, diagonal, degree, tighten)?)
    }

    fn smoother(
        &self,
        matrix: &impl Entries,
        diagonal: &[f64],
        degree: usize,
        tighten: bool,
    ) -> Result<Smoother> {
        let smoother =
            Smoother::new(matrix, diagonal, self.scale, degree, tighten && self.is_symmetric)?;
        Ok(if self.is_symmetric { smoother } else { smoother.unsymmetric() })
    }

    /// Both in single precision.
    fn transfers(&mut self, restriction: Rows, prolongation: Rows) -> Result<[Sliced; 2], Refusal> {
        let single = |rows: &Rows| Sliced::new(rows, rows.width, |_, _, value| value as f32);
        let up = single(&prolongation)?;
        drop(prolongation);
        let down = single(&restriction)?;
        if self.keeps_restrictions {
            self.restrictions.push(restriction);
        }
        self.depth += 1;
        Ok([down, up])
    }

    fn aggregate(
        &mut self,
        matrix: &impl Entries,
        diagonal: &[f64],
        nodes: &Nodes,
    ) -> Result<(Nodes, Rows), Refusal> {
        let degree = if self.depth < 2 { 2 } else { 3 };
        let smoother = self.smoother(matrix, diagonal, degree, true)?;
        let weight = |own: &Smoother, row: usize| f64::from(own.weights[row]) * self.scale;
        let (coarse, prolongation) = if self.is_symmetric {
            coarsen(matrix, diagonal, nodes, |row| weight(&smoother, row))?
        } else {
            // Smoothing with convection would drag the coarse functions downstream.
            let symmetric = Rows::of(matrix, diagonal.len())?.symmetric_part();
            let bound = Smoother::new(&symmetric, diagonal, self.scale, degree, true)?;
            coarsen(&symmetric, diagonal, nodes, |row| weight(&bound, row))?
        };
        if self.depth > 24 {
            return Err(Refusal::DoesNotApply("its matrix does not coarsen"));
        }
        let restriction = prolongation.transposed();
        let next = match nodes.count {
            1 => restriction.sandwich(matrix, &prolongation)?,
            _ => coarse_by_nodes([&restriction, &prolongation], matrix, &coarse)?,
        };
        let [down, up] = self.transfers(restriction, prolongation)?;
        self.levels.push(Level { smoother, down, up, coarse_rows: next.rows() });
        Ok((coarse, next))
    }
}

/// Stands in for a diagonal that convection or a reaction may have made small or negative.
fn magnitudes(matrix: &Rows) -> Vec<f64> {
    let half_sum = |row| {
        let mut sum = 0.0;
        matrix.visit(row, |_, value| sum += 0.5 * value.abs());
        sum
    };
    (0..matrix.rows()).map(half_sum).collect()
}

/// Factorises the coarsest matrix, which shares the lowest modes of the finest, and gives the sensitivity.
fn factorise(
    (matrix, symmetric): (&Rows, bool),
    nodes: &Nodes,
    fine_rows: usize,
) -> Result<(Factors, f64), Refusal> {
    let points =
        (0..nodes.len()).flat_map(|node| nodes.rows(node).map(move |_| nodes.points[node]));
    let runs = vec![FieldRows::new(1, Arc::new(points.collect()))];
    let entries = if symmetric { matrix.symmetric_part() } else { matrix.on_symmetric_pattern() };
    let block = DiagonalBlock::new(entries, runs, vec![false; matrix.rows()]);
    let system = System { blocks: vec![block], symmetric, ..System::default() };
    let factors =
        Factors::new(&Analysis::new(&system)?, &system).map_err(|failure| match failure {
            Failure::Singular(_) => Refusal::Singular,
            Failure::Other(error) => error.into(),
        })?;
    // A null vector's round-off is that of all the fine rows, so it can pass for regular here.
    let roots: Vec<f64> = diagonal(matrix).iter().map(|entry| entry.abs().sqrt()).collect();
    let mut x: Vec<f64> = (0..roots.len()).map(|row| noise(0, row)).collect();
    for _ in 0..2 {
        let norm = dot(&x, &x).sqrt();
        x.iter_mut().zip(&roots).for_each(|(x, root)| *x *= root / norm);
        factors.apply(&mut x);
        x.iter_mut().zip(&roots).for_each(|(x, root)| *x *= root);
    }
    let sensitivity =
        dot(&x, &x).sqrt() * f64::EPSILON * fine_rows as f64 / roots.len().max(1) as f64;
    if sensitivity > 0.05 {
        return Err(Refusal::Singular);
    }
    if !symmetric || factors.is_positive_definite() {
        Ok((factors, sensitivity))
    } else {
        Err(Refusal::INDEFINITE)
    }
}
