//! A piece's Jacobian without its matrix: only the coefficients at the quadrature points are stored,
//! as in the partial assembly of MFEM (Anderson et al., 2021).

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cell_batches::{CellBatches, Precision};
use super::is_product;
use super::stage::{StageOperator, WIDTH};
use super::sweep::Scalar;
use crate::assembly::batch::Tabulation;
use crate::assembly::cell_graph::CellGraph;
use crate::assembly::job::Job;
use crate::assembly::kernel::Stage;
use crate::assembly::{Cells, in_order};
use crate::base::{Result, memory};
use crate::form::Side;
use crate::linalg::{CellMatrices, MatrixFree, largest};
use crate::space::{BlockDofs, Space, chunks};

pub struct CellOperator {
    chunks: Vec<Chunk>,
    components: usize,
    dimension: usize,
    degree: usize,
    unit: f64,
}

/// It numbers the dofs that it owns first, then one for spare lanes, and then those of earlier chunks.
struct Chunk {
    owned: Range<usize>,
    borrowed: Vec<u32>,
    batches: Vec<CellBatches>,
}

/// One stage of one job.
struct Source<'a> {
    graph: &'a CellGraph,
    stage: &'a Stage,
    cells: &'a Cells,
    facet: Option<u8>,
    dofs: &'a BlockDofs,
    operator: Arc<StageOperator>,
    tabulation: Tabulation,
}

fn sources<'a>(jobs: &'a [Job], space: &'a Space) -> Option<Vec<Source<'a>>> {
    let mut sources = Vec::new();
    for job in jobs {
        let ((cells, facet, rules), graph) = (job.on_cells()?, &job.kernel.source);
        let dofs = graph.dofs(space, Side::First);
        if !is_product(dofs.element) || dofs.transformation.is_some() {
            return None;
        }
        for (stage, rule) in job.kernel.stages.iter().zip(rules) {
            let operator =
                Arc::new(StageOperator::new(stage, rule, dofs.element, space.block_size())?);
            let tabulation = operator.tabulation(graph, stage);
            sources.push(Source { graph, stage, cells, facet, dofs, operator, tabulation });
        }
    }
    Some(sources)
}

impl Chunk {
    /// None if the coefficients are not symmetric.
    fn new(
        sources: &[Source],
        cells: Range<usize>,
        owned: Range<usize>,
        time: f64,
    ) -> Result<Option<Self>> {
        let (mut borrowed, mut numbers, mut batches) =
            (Vec::new(), FxHashMap::default(), Vec::new());
        let (first, spare) = (owned.start as u32, owned.len() as u32);
        for source in sources {
            let (cells, operator) = (source.cells.within(cells.clone()), source.operator.clone());
            if cells.count() == 0 {
                continue;
            }
            let program = (source.graph, source.stage, &source.tabulation);
            let Some(stored) = operator.coefficients(program, (&cells, source.facet), time)? else {
                return Ok(None);
            };
            let local = |dof: u32| {
                dof.checked_sub(first).unwrap_or_else(|| {
                    *numbers.entry(dof).or_insert_with(|| {
                        borrowed.push(dof);
                        spare + borrowed.len() as u32
                    })
                })
            };
            batches.push(CellBatches::new(operator, (&cells, source.dofs), stored, spare, local));
        }
        Ok(Some(Self { owned, borrowed, batches }))
    }

    fn size(&self) -> usize {
        self.owned.len() + 1 + self.borrowed.len()
    }

    /// The piece's number for one of its dofs.
    fn global(&self, dof: usize) -> usize {
        let borrowed = dof.checked_sub(self.owned.len() + 1);
        borrowed.map_or(self.owned.start + dof, |index| self.borrowed[index] as usize)
    }

    fn add_product<T: Precision, const C: usize>(&self, x: &[T], sums: &mut [T]) {
        let (x, mut own) = (x.as_chunks::<C>().0, Vec::with_capacity(self.size()));
        own.extend_from_slice(&x[self.owned.clone()]);
        own.push([T::default(); C]);
        own.extend(self.borrowed.iter().map(|&dof| x[dof as usize]));
        self.batches.iter().for_each(|batches| batches.add_product(&own, sums.as_chunks_mut().0));
    }
}

impl CellOperator {
    /// The operator of a piece's jobs for one field, and its diagonal. There is none unless they are
    /// symmetric, and all on quads or hexahedra or their facets.
    pub fn new(
        jobs: &[Job],
        space: &Space,
        piece: usize,
        time: f64,
    ) -> Result<Option<(Self, Vec<f64>)>> {
        let Some(sources) = sources(jobs, space) else { return Ok(None) };
        let bytes = |own: &Source| {
            let batch = 12 * own.operator.stored() + 4 * WIDTH * own.dofs.element.size();
            own.cells.count().div_ceil(WIDTH) as f64 * batch as f64
        };
        let (rows, mesh) = (space.size_on(piece), space.domain().mesh(piece));
        memory::ensure_fits(
            sources.iter().map(bytes).sum(),
            format!("the operator for {rows} unknowns"),
        )?;
        let tasks =
            chunks(mesh).into_par_iter().zip(space.dof_map(piece).chunk_starts.par_windows(2));
        let chunks = in_order(
            tasks.map(|(cells, ends)| Chunk::new(&sources, cells, ends[0]..ends[1], time)),
        )?;
        let Some(chunks) = chunks.into_iter().collect() else { return Ok(None) };
        let (components, mut diagonal) = (space.block_size(), vec![0.0; rows]);
        let mut operator = Self {
            chunks,
            components,
            dimension: mesh.dimension,
            degree: space.degree(piece),
            unit: 1.0,
        };
        operator.sum(&mut diagonal, |chunk, sums| {
            chunk.batches.iter().for_each(|own| own.add_diagonal(sums, components))
        });
        let unit = largest(&diagonal).max(1e-300);
        operator.unit = unit;
        let batches = operator.chunks.par_iter_mut().flat_map_iter(|chunk| &mut chunk.batches);
        batches.for_each(|own| own.narrow(unit));
        Ok(Some((operator, diagonal)))
    }

    /// Overwrites `total` with what the chunks `add` to their own rows, summed in a fixed order.
    fn sum<T: Scalar>(&self, total: &mut [T], add: impl Fn(&Chunk, &mut [T]) + Sync) {
        let (components, mut rest) = (self.components, &mut *total);
        let parts =
            self.chunks.iter().filter_map(|own| rest.split_off_mut(..own.owned.len() * components));
        let tasks = parts.collect::<Vec<_>>().into_par_iter().zip(&self.chunks).with_max_len(1);
        let of_chunk = |(part, chunk): (&mut [T], &Chunk)| {
            let mut sums = vec![T::default(); chunk.size() * components];
            add(chunk, &mut sums);
            part.copy_from_slice(&sums[..part.len()]);
            sums[part.len() + components..].to_vec()
        };
        for (chunk, spill) in self.chunks.iter().zip(tasks.map(of_chunk).collect::<Vec<_>>()) {
            for (&dof, values) in chunk.borrowed.iter().zip(spill.chunks_exact(components)) {
                let own = &mut total[dof as usize * components..];
                own.iter_mut().zip(values).for_each(|(sum, &value)| *sum += value);
            }
        }
    }

    fn multiply<T: Precision>(&self, x: &[T], product: &mut [T]) {
        self.sum(product, |chunk, sums| match self.components {
            1 => chunk.add_product::<T, 1>(x, sums),
            2 => chunk.add_product::<T, 2>(x, sums),
            _ => chunk.add_product::<T, 3>(x, sums),
        });
    }
}

impl MatrixFree for CellOperator {
    fn apply(&self, x: &[f64], product: &mut [f64]) {
        self.multiply(x, product);
    }

    fn degree(&self) -> usize {
        self.degree
    }

    fn unit(&self) -> f64 {
        self.unit
    }

    fn apply_single(&self, x: &[f32], product: &mut [f32]) {
        self.multiply(x, product);
    }

    fn at_vertices(&self) -> Vec<CellMatrices> {
        let components = self.components;
        let of_batches = |chunk: &Chunk, batches: &CellBatches| {
            let (dofs, values) = batches.at_vertices();
            let firsts = dofs.iter().map(|&dof| chunk.global(dof as usize) * components);
            let rows = firsts.flat_map(|first| first..first + components).collect();
            CellMatrices { size: components << self.dimension, rows, values }
        };
        let of_chunk = |chunk: &Chunk| {
            chunk.batches.iter().map(|own| of_batches(chunk, own)).collect::<Vec<_>>()
        };
        self.chunks.par_iter().flat_map_iter(of_chunk).collect()
    }
}
