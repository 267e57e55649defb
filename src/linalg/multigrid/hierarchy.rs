//! The levels and the V-cycle. Coarse matrices are made in double precision and then smoothed with
//! in single, which halves the memory traffic and costs no convergence.

use std::sync::Arc;

use super::aggregation::coarsen;
use super::nodes::Nodes;
use super::rows::{Entries, Rows, Stack, diagonal};
use super::sliced::Sliced;
use super::smoother::Smoother;
use super::{Coarsening, Refusal};
use crate::base::monitor;
use crate::linalg::vector::{dot, largest, noise};
use crate::linalg::{Analysis, DiagonalBlock, Factors, Failure, FieldRows, System};

pub struct Hierarchy {
    pub levels: Vec<Level>,
    pub coarsest: Factors,
    /// The levels hold the matrix times this, which keeps any units within single precision.
    pub scale: f64,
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
    /// level's restriction to the next.
    pub fn new(
        system: &System,
        fine: &Stack,
        untied: &[f64],
        coarse: &[Option<Coarsening>],
    ) -> Result<(Self, Vec<Rows>), Refusal> {
        let scale = largest(untied).max(1e-300).recip();
        let mut builder = Builder { levels: Vec::new(), restrictions: Vec::new(), scale };
        let (mut nodes, mut matrix) = if coarse.iter().any(Option::is_some) {
            builder.lower_degree(system, fine, untied, coarse)?
        } else {
            let tied = diagonal(fine)
                .into_iter()
                .zip(untied)
                .map(|(tied, &own)| if own > 0.0 { tied } else { 0.0 });
            builder.aggregate(fine, &tied.collect::<Vec<_>>(), &Nodes::of_system(system))?
        };
        let fine_entries: usize = system.blocks.iter().map(|block| block.matrix.nnz()).sum();
        let small_enough = (fine_entries / 100).clamp(20_000, 150_000);
        loop {
            let diagonal = diagonal(&matrix);
            if !diagonal.iter().all(|&entry| entry > 0.0) {
                return Err(Refusal::INDEFINITE);
            }
            if matrix.entries() < small_enough {
                break;
            }
            (nodes, matrix) = builder.aggregate(&matrix, &diagonal, &nodes)?;
        }
        let coarsest = factorise(&matrix, &nodes, untied.len())?;
        Ok((Self { levels: builder.levels, coarsest, scale }, builder.restrictions))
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
        level.smoother.smooth(&here.rhs, &mut here.x, &mut here.spare, true);
        level.smoother.residual(&here.rhs, &here.x, &mut here.spare);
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
    scale: f64,
}

impl Builder {
    fn lower_degree(
        &mut self,
        system: &System,
        matrix: &Stack,
        diagonal: &[f64],
        coarse: &[Option<Coarsening>],
    ) -> Result<(Nodes, Rows), Refusal> {
        // Each further degree leaves the smoother more of the spectrum.
        let shapes = coarse.iter().flatten().map(|coarse| coarse.prolongation.shape());
        let ratio = shapes.map(|(nodes, vertices)| nodes / vertices.max(1)).max().unwrap_or(1);
        let degree = [0, 5, 12, 30].iter().filter(|&&least| ratio >= least).count();
        let is_vector = system.blocks[0].runs[0].components > 1;
        let (degree, tighten) = (degree + usize::from(is_vector), is_vector || ratio > 8);
        // The constraints leave free the short waves of the jump, which only this level has. So it
        // is smoothed without the ties, and they can be firm on the levels below.
        let untied = Stack { blocks: matrix.blocks.clone(), ties: None };
        let smoother = || Smoother::new(&untied, diagonal, self.scale, degree, tighten);
        let transfers = || {
            let (nodes, prolongation) = Nodes::of_vertices(system, coarse);
            monitor::check_interrupt().map(|()| (nodes, prolongation.transposed(), prolongation))
        };
        let (transfers, smoother) = rayon::join(transfers, smoother);
        let (nodes, restriction, prolongation) = transfers?;
        Ok((nodes, self.add(matrix, smoother?, &prolongation, restriction)?))
    }

    /// Adds a level, and returns the matrix of the next.
    fn add(
        &mut self,
        matrix: &impl Entries,
        smoother: Smoother,
        prolongation: &Rows,
        restriction: Rows,
    ) -> Result<Rows, Refusal> {
        let single = |rows: &Rows| Sliced::new(rows, rows.width, |_, _, value| value as f32);
        let up = single(prolongation)?;
        let coarse = restriction.sandwich(matrix, prolongation)?;
        self.levels.push(Level {
            smoother,
            down: single(&restriction)?,
            up,
            coarse_rows: coarse.rows(),
        });
        self.restrictions.push(restriction);
        Ok(coarse)
    }

    fn aggregate(
        &mut self,
        matrix: &impl Entries,
        diagonal: &[f64],
        nodes: &Nodes,
    ) -> Result<(Nodes, Rows), Refusal> {
        let degree = if self.levels.len() < 2 { 2 } else { 3 };
        let smoother = Smoother::new(matrix, diagonal, self.scale, degree, true)?;
        let weights = |row: usize| f64::from(smoother.weights[row]) * self.scale;
        let (coarse, prolongation) = coarsen(matrix, diagonal, nodes, weights)?;
        if self.levels.len() > 24 {
            return Err(Refusal::DoesNotApply("its matrix does not coarsen"));
        }
        Ok((coarse, self.add(matrix, smoother, &prolongation, prolongation.transposed())?))
    }
}

/// Factorises the coarsest matrix, which shares the lowest modes of the finest.
fn factorise(matrix: &Rows, nodes: &Nodes, fine_rows: usize) -> Result<Factors, Refusal> {
    let points =
        (0..nodes.len()).flat_map(|node| nodes.rows(node).map(move |_| nodes.points[node]));
    let runs = vec![FieldRows::new(1, Arc::new(points.collect()))];
    let block = DiagonalBlock::new(matrix.symmetric_part(), runs, vec![false; matrix.rows()]);
    let system = System { blocks: vec![block], symmetric: true, ..System::default() };
    let factors =
        Factors::new(&Analysis::new(&system)?, &system).map_err(|failure| match failure {
            Failure::Singular(_) => Refusal::Singular,
            Failure::Other(error) => error.into(),
        })?;
    // A null vector's round-off is that of all the fine rows, so it can pass for regular here.
    let roots: Vec<f64> = diagonal(matrix).iter().map(|entry| entry.sqrt()).collect();
    let mut x: Vec<f64> = (0..roots.len()).map(|row| noise(0, row)).collect();
    for _ in 0..2 {
        let norm = dot(&x, &x).sqrt();
        x.iter_mut().zip(&roots).for_each(|(x, root)| *x *= root / norm);
        factors.apply(&mut x);
        x.iter_mut().zip(&roots).for_each(|(x, root)| *x *= root);
    }
    if dot(&x, &x).sqrt() * 20.0 * f64::EPSILON * fine_rows as f64 > roots.len() as f64 {
        return Err(Refusal::Singular);
    }
    if factors.is_positive_definite() { Ok(factors) } else { Err(Refusal::INDEFINITE) }
}
