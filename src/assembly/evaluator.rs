//! An expression compiled for the points of one piece.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::batch::{Batch, Tabulation};
use super::cell_graph::CellGraph;
use super::cells::{Classifier, Signature};
use super::lanes::{LANES, Lanes};
use super::program::Program;
use super::removable::Limits;
use super::{CellPoint, Cells, in_order};
use crate::base::vector::Point;
use crate::base::{Error, Result, monitor};
use crate::element::ReferenceElement;
use crate::form::{Expr, Frame, Graph, Leaf, Place, Side, time_of};
use crate::mesh::{Domain, PieceCell};
use crate::space::{DofMap, Field, chunks};

/// The points that one thread takes at a time.
const CHUNK: usize = 32 * LANES;

/// For a cell's place among some cells and one of its points, where that value goes, if anywhere.
type Slots<'a> = &'a dyn Fn(usize, usize) -> Option<usize>;

/// What a value is where the formula jumps or is 0/0. All but the first take the limit of a 0/0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// What the formula gives at the very point: for selections and the data of conditions.
    Literal,
    /// One value for all the cells at the point. That is the literal one, unless another factor such
    /// as a gradient comes from one of the cells, with which a jump must then agree.
    Shared,
    /// Each cell's own.
    Inside,
}

pub struct Evaluator {
    reading: Reading,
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
    /// Made when a point first has no value.
    limits: OnceLock<Option<Limits>>,
}

impl Evaluator {
    pub fn new(expr: &Expr, domain: &Domain, piece: usize) -> Result<Self> {
        Self::reading(Reading::Literal, expr, domain, piece)
    }

    pub fn reading(reading: Reading, expr: &Expr, domain: &Domain, piece: usize) -> Result<Self> {
        let (expr, fields) = (expr.untested()?.clone(), expr.fields(false));
        let evaluator = Self {
            reading,
            expr,
            domain: domain.clone(),
            piece,
            fields,
            compiled: Mutex::default(),
        };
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
        let mut roots = graph.lower(&self.expr, Place::Cell(domain, own))?;
        let exists = self.fields.iter().all(|field| field.space().covers_cell(own.piece, cell))
            || !graph.leaves(&roots).iter().any(|leaf| matches!(leaf, Leaf::Undefined(_)));
        if self.reading == Reading::Inside
            || self.reading == Reading::Shared && graph.differs_by_cell(&roots, own.piece)
        {
            roots = graph.own_values(&roots, domain.dimension());
        }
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
            limits: OnceLock::new(),
        });
        known().insert(signature, compiled.clone());
        Ok(compiled)
    }

    /// The number of scalars in a value.
    pub fn width(&self) -> usize {
        self.expr.shape().size(self.domain.dimension())
    }

    /// Whether it looks inside a cell for the branch to take.
    pub(super) fn takes_sides(&self, cell: usize) -> Result<bool> {
        let compiled = self.compiled_for(cell)?;
        Ok(compiled.programs[0].inputs().any(|input| matches!(input.0, Leaf::Centre(..))))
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
                    let spots: Vec<_> = indices.iter().map(|&index| points[index]).collect();
                    if let Err(error) = batch.run_points(program, &spots) {
                        let slots = indices.iter().copied().zip(spots);
                        self.one_by_one(&compiled, error, slots, values)?;
                        continue;
                    }
                    for (lane, index) in indices.iter().enumerate() {
                        read_lane(program, &batch.registers, lane, &mut values[index * width..]);
                    }
                }
            }
            Ok(())
        }))?;
        Ok(values)
    }

    /// After the `error` of a batch: fills each slot from its point, with the limit where that has no value.
    fn one_by_one(
        &self,
        compiled: &Compiled,
        error: Error,
        slots: impl Iterator<Item = (usize, CellPoint)>,
        values: &mut [f64],
    ) -> Result<()> {
        if self.reading == Reading::Literal {
            return Err(error);
        }
        let (width, time) = (self.width(), time_of(&self.fields));
        let mut batch = Batch::new(&compiled.source, compiled.programs.iter(), time);
        for (slot, spot) in slots {
            let program = &compiled.programs[usize::from(spot.facet.is_some())];
            let value = &mut values[slot * width..][..width];
            let Err(error) = batch.run_points(program, &[spot]) else {
                read_lane(program, &batch.registers, 0, value);
                continue;
            };
            let own = PieceCell { piece: self.piece, cell: spot.cell };
            let limits =
                compiled.limits.get_or_init(|| Limits::new(&self.expr, &self.domain, own).ok());
            value
                .copy_from_slice(&limits.as_ref().and_then(|own| own.at(spot, time)).ok_or(error)?);
        }
        Ok(())
    }

    /// What evaluates at the same reference points of any cells that share the formula of this one.
    fn at_shared(
        &self,
        cell: usize,
        points: Vec<Point>,
    ) -> Result<impl Fn(&Cells, &mut [f64], Slots) -> Result<()> + Sync> {
        let (compiled, width, time) =
            (self.compiled_for(cell)?, self.width(), time_of(&self.fields));
        let at = Tabulation::new(&compiled.source, &compiled.programs[0], points.clone());
        Ok(move |cells: &Cells, values: &mut [f64], slot: Slots| {
            let program = &compiled.programs[0];
            let mut batch = Batch::new(&compiled.source, [program].into_iter(), time);
            for start in (0..cells.count()).step_by(LANES) {
                monitor::check_interrupt()?;
                let count = LANES.min(cells.count() - start);
                batch.load(Side::First, count, |lane| (cells.get(start + lane), None));
                let outcome = batch.run_shared(program, &at, |point, registers| {
                    for lane in 0..count {
                        if let Some(slot) = slot(start + lane, point) {
                            read_lane(program, registers, lane, &mut values[slot * width..]);
                        }
                    }
                });
                if let Err(error) = outcome {
                    let spot = |index: usize, point: usize| {
                        let (cell, reference) = (cells.get(index), points[point]);
                        Some((slot(index, point)?, CellPoint { cell, reference, facet: None }))
                    };
                    let slots = (start..start + count)
                        .flat_map(|index| (0..points.len()).filter_map(move |k| spot(index, k)));
                    self.one_by_one(&compiled, error, slots, values)?;
                }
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
