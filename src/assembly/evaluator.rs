//! An expression compiled for the points of one piece.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::batch::{Batch, Tabulation};
use super::cell_graph::CellGraph;
use super::cells::{Classifier, Signature};
use super::lanes::{LANES, Lanes};
use super::program::Program;
use super::{CellPoint, Cells, in_order};
use crate::base::vector::Point;
use crate::base::{Result, monitor};
use crate::element::ReferenceElement;
use crate::form::{Expr, Frame, Graph, Leaf, Place, Side, time_of};
use crate::mesh::{Domain, PieceCell};
use crate::space::{DofMap, Field, chunks};

/// The points that one thread takes at a time.
const CHUNK: usize = 32 * LANES;

/// For a cell's place among some cells and one of its points, where that value goes, if anywhere.
type Slots<'a> = &'a dyn Fn(usize, usize) -> Option<usize>;

pub struct Evaluator {
    expr: Expr,
    domain: Domain,
    piece: usize,
    fields: Vec<Field>,
    compiled: Mutex<FxHashMap<Signature, Arc<Compiled>>>,
}

struct Compiled {
    source: CellGraph,
    /// For points inside cells, and for points on facets.
    programs: [Program; 2],
    /// False when the expression needs a field that these cells lack.
    exists: bool,
}

impl Evaluator {
    pub fn new(expr: &Expr, domain: &Domain, piece: usize) -> Result<Self> {
        let (expr, fields) = (expr.untested()?.clone(), expr.fields(false));
        let evaluator =
            Self { expr, domain: domain.clone(), piece, fields, compiled: Mutex::default() };
        evaluator.compiled_for(0).map(|_| evaluator)
    }

    fn classifier(&self) -> Classifier<'_> {
        Classifier::new(&self.domain, self.piece, &self.fields)
    }

    fn compiled_for(&self, cell: usize) -> Result<Arc<Compiled>> {
        let known = || self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        let signature = self.classifier().signature(cell);
        if let Some(compiled) = known().get(&signature) {
            return Ok(compiled.clone());
        }
        let (domain, own, mut graph) =
            (&self.domain, PieceCell { piece: self.piece, cell }, Graph::default());
        let roots = graph.lower(&self.expr, Place::Cell(domain, own))?;
        let exists = self.fields.iter().all(|field| field.space().covers_cell(own.piece, cell))
            || !graph.leaves(&roots).iter().any(|leaf| matches!(leaf, Leaf::Undefined(_)));
        let affine = [domain.mesh(own.piece).block_of(cell).affine];
        let roots = [false, true].map(|on_facet| {
            Frame::new(&mut graph, domain.dimension(), &affine, on_facet)
                .pull_back(&mut graph, &roots)
        });
        let source = CellGraph::new(graph, domain, &[own]);
        let compiled = Arc::new(Compiled {
            programs: roots.map(|roots| source.compile(roots)),
            source,
            exists,
        });
        known().insert(signature, compiled.clone());
        Ok(compiled)
    }

    /// The number of scalars in a value.
    pub fn width(&self) -> usize {
        self.expr.shape().size(self.domain.dimension())
    }

    /// Whether a cell has the fields that the expression needs there.
    pub fn exists_in(&self, cell: usize) -> Result<bool> {
        let has_all = self.fields.iter().all(|field| field.space().covers_cell(self.piece, cell));
        Ok(has_all || self.compiled_for(cell)?.exists)
    }

    /// These cells, in sets that share a formula.
    pub(super) fn split(&self, cells: &Cells) -> Vec<Cells> {
        self.classifier().split(cells)
    }

    /// The value at each point in turn.
    pub fn at(&self, points: &[CellPoint]) -> Result<Vec<f64>> {
        let (width, time, classifier) = (self.width(), time_of(&self.fields), self.classifier());
        let mut values = vec![0.0; points.len() * width];
        let chunks = points.par_chunks(CHUNK).zip(values.par_chunks_mut(CHUNK * width));
        in_order(chunks.map(|(points, values)| {
            monitor::check_interrupt()?;
            let kinds: Vec<_> = points
                .iter()
                .map(|own| (classifier.signature(own.cell), own.facet.is_some()))
                .collect();
            let mut order: Vec<usize> = (0..points.len()).collect();
            order.sort_by_key(|&index| &kinds[index]);
            for alike in order.chunk_by(|&a, &b| kinds[a] == kinds[b]) {
                let compiled = self.compiled_for(points[alike[0]].cell)?;
                let program = &compiled.programs[usize::from(kinds[alike[0]].1)];
                let mut batch = Batch::new(&compiled.source, [program].into_iter(), time);
                for indices in alike.chunks(LANES) {
                    batch.run_points(
                        program,
                        &indices.iter().map(|&index| points[index]).collect::<Vec<_>>(),
                    )?;
                    for (lane, index) in indices.iter().enumerate() {
                        read_lane(program, &batch.registers, lane, &mut values[index * width..]);
                    }
                }
            }
            Ok(())
        }))?;
        Ok(values)
    }

    /// What evaluates at the same reference points of any cells that share the formula of this one.
    fn at_shared(
        &self,
        cell: usize,
        points: Vec<Point>,
    ) -> Result<impl Fn(&Cells, &mut [f64], Slots) -> Result<()> + Sync + use<>> {
        let (compiled, width, time) =
            (self.compiled_for(cell)?, self.width(), time_of(&self.fields));
        let at = Tabulation::new(&compiled.source, &compiled.programs[0], points);
        Ok(move |cells: &Cells, values: &mut [f64], slot: Slots| {
            let program = &compiled.programs[0];
            let mut batch = Batch::new(&compiled.source, [program].into_iter(), time);
            for start in (0..cells.count()).step_by(LANES) {
                monitor::check_interrupt()?;
                let count = LANES.min(cells.count() - start);
                batch.load(Side::First, count, |lane| (cells.get(start + lane), None));
                batch.run_shared(program, &at, |point, registers| {
                    for lane in 0..count {
                        if let Some(slot) = slot(start + lane, point) {
                            read_lane(program, registers, lane, &mut values[slot * width..]);
                        }
                    }
                })?;
            }
            Ok(())
        })
    }

    /// The values at some reference points of each of these cells, which share a formula.
    pub(super) fn in_cells(&self, cells: &Cells, points: &[Point]) -> Result<Vec<f64>> {
        let (evaluate, size) =
            (self.at_shared(cells.get(0), points.to_vec())?, points.len() * self.width());
        let mut values = vec![0.0; cells.count() * size];
        in_order(values.par_chunks_mut(4 * LANES * size).enumerate().map(|(chunk, values)| {
            let start = 4 * LANES * chunk;
            let slot = |cell: usize, point: usize| Some(cell * points.len() + point);
            evaluate(&cells.slice(start..start + values.len() / size), values, &slot)
        }))?;
        Ok(values)
    }

    /// The value at each node of some cells, and NaN at the others. `nodes` says where an element's are.
    pub(super) fn at_nodes(
        &self,
        dof_map: &DofMap,
        cells: &[Cells],
        nodes: impl Fn(&ReferenceElement) -> Vec<Point>,
    ) -> Result<Vec<f64>> {
        let mut values = vec![f64::NAN; dof_map.count * self.width()];
        for alike in cells {
            let block = dof_map.block_of(alike.get(0));
            let evaluate = self.at_shared(alike.get(0), nodes(block.element))?;
            let parts =
                dof_map.split(&mut values, self.width()).into_par_iter().zip(&dof_map.chunk_starts);
            in_order(parts.zip(chunks(self.domain.mesh(self.piece))).map(
                |((values, &first), chunk)| {
                    let cells = alike.within(chunk);
                    evaluate(&cells, values, &|cell, node| {
                        (block.of(cells.get(cell))[node] as usize).checked_sub(first)
                    })
                },
            ))?;
        }
        Ok(values)
    }
}

pub(super) fn read_lane(program: &Program, registers: &[Lanes], lane: usize, values: &mut [f64]) {
    for (value, &(register, _)) in values.iter_mut().zip(&program.outputs) {
        *value = registers[register].0[lane];
    }
}
