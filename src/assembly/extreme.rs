//! The greatest and the least value of an expression.
//!
//! Each cell or facet is sampled on a lattice. Second differences estimate how far the expression can rise
//! between the samples, and a search starts from each peak that may so beat the best value.

use rayon::prelude::*;

use super::pattern_search::{Scope, climb, stencil};
use super::{CellPoint, Cells, Evaluator, Reading, in_order, select};
use crate::base::vector::Point;
use crate::base::{Result, ensure, error, monitor, text};
use crate::element::Cell;
use crate::form::{Expr, Op, Selection};
use crate::mesh::{Domain, Patch};
use crate::space::Field;

const SAMPLES_AT_ONCE: usize = 1 << 18;
const SEARCHES_AT_ONCE: usize = 16;
/// Values that differ by less than this share count as equal.
const ROUND_OFF: f64 = 1e-13;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extreme {
    Least,
    Greatest,
}

impl Extreme {
    /// The value and its point, over a selection of cells or facets, on `domain` or else the fields' own.
    pub fn of(
        self,
        expr: &Expr,
        selection: Option<&Selection>,
        domain: Option<&Domain>,
    ) -> Result<(f64, Vec<f64>)> {
        let domain = home(expr, domain)?;
        let (signed, sign) = if self == Self::Least { (-expr, -1.0) } else { (expr.clone(), 1.0) };
        let search = |piece| Search::new(&signed, domain, piece);
        let peaks = monitor::timed("extremes", || match selection {
            Some(selection) if !select::is_of_cells(selection, domain) => {
                let patches = facets(expr, selection, domain)?;
                domain.owned().map(|piece| search(piece)?.on_facets(&patches[piece])).collect()
            }
            _ => {
                let cells = select::cells(selection, domain)?;
                let in_piece = |piece: usize| search(piece)?.in_cells(&cells[piece]);
                domain.owned().map(in_piece).collect::<Result<Vec<_>>>()
            }
        });
        // For each piece: whether it has a value, the value, and its point.
        let mut rows = vec![[0.0; 5]; domain.pieces().len()];
        for (piece, peak) in domain.owned().zip(domain.communicator().agree(peaks)?) {
            if let Some((value, spot)) = peak {
                let [x, y, z] = domain.mesh(piece).map(spot.cell).point(spot.reference);
                rows[piece] = [1.0, value, x, y, z];
            }
        }
        domain.communicator().sum(rows.as_flattened_mut());
        let found = rows.into_iter().filter(|row| row[0] > 0.0);
        let best = found.reduce(|a, b| if b[1] > a[1] { b } else { a }).ok_or_else(|| {
            error!(
                "nowhere in {} do all of {} exist",
                selection.map_or("the domain".to_owned(), Selection::to_string),
                text::names(expr.fields(false).iter().map(Field::name));
                "select a part of the domain that the fields' spaces cover"
            )
        })?;
        Ok((sign * best[1] + 0.0, best[2..][..domain.dimension()].to_vec()))
    }
}

fn home<'a>(expr: &'a Expr, given: Option<&'a Domain>) -> Result<&'a Domain> {
    ensure!(
        expr.untested()?.shape().rank() == 0,
        "`{}` is {}, which has no greatest or least value", expr.brief(), expr.shape();
        "take its `norm`, or one component such as `e[0]`"
    );
    ensure!(
        given.zip(expr.domain()).is_none_or(|(given, own)| given.stands_for(own)),
        "the fields of `{}` are on another domain", expr.brief();
        "leave the domain out: the fields tell it"
    );
    expr.domain().or(given).ok_or_else(|| {
        error!(
            "`{}` has no field to tell its domain", expr.brief();
            "name it as the last argument, as in `max(e, omega)`"
        )
    })
}

/// By piece. A side between regions is seen from the one that has the fields.
fn facets(expr: &Expr, selection: &Selection, domain: &Domain) -> Result<Vec<Vec<Patch>>> {
    let fields = expr.fields(false);
    let has = |piece, cell: u32| fields.iter().all(|f| f.space().covers_cell(piece, cell as usize));
    let mut found = vec![Vec::new(); domain.pieces().len()];
    for patch in select::patches(selection, domain)?.concat() {
        let lacks = !has(patch.piece, patch.facet.cell);
        let twin = lacks.then(|| domain.pair_at(patch.piece, patch.facet)).flatten();
        let twin = twin.map(|pair| pair.sides[1]).filter(|&(piece, own)| has(piece, own.cell));
        let patch = twin.map_or(patch, |(piece, facet)| Patch::whole(piece, facet));
        found[patch.piece].push(patch);
    }
    Ok(found)
}

/// Equally spaced points of a reference cell.
struct Samples {
    points: Vec<Point>,
    spacing: f64,
    neighbours: Vec<Vec<usize>>,
    /// Three points in a row, for a second difference.
    rows: Vec<[usize; 3]>,
}

impl Samples {
    fn new(cell: Cell, parts: usize) -> Self {
        let side = parts as i64 + 1;
        let point = |index: [i64; 3]| index.map(|i| i as f64 / parts as f64);
        let is_inside = |index: &[i64; 3]| {
            let (own, nearest) = (point(*index), cell.clamp(point(*index)));
            (0..3).all(|axis| (own[axis] - nearest[axis]).abs() < 1e-9)
        };
        let all = (0..side.pow(cell.dimension() as u32))
            .map(|k| [k % side, k / side % side, k / side / side]);
        let mut indices: Vec<[i64; 3]> = all.filter(is_inside).collect();
        indices.sort_unstable();
        let beside = |own: usize, way: Point, sign: i64| {
            let index = [0, 1, 2].map(|axis| indices[own][axis] + sign * way[axis] as i64);
            indices.binary_search(&index).ok()
        };
        let (ways, mut rows) = (stencil(cell.dimension()), Vec::new());
        for own in 0..indices.len() {
            let row = |&way: &Point| Some([beside(own, way, -1)?, own, beside(own, way, 1)?]);
            rows.extend(ways.iter().filter_map(row).filter(|row| row[0] < row[2]));
        }
        let around = |own| ways.iter().filter_map(|&way| beside(own, way, 1)).collect();
        Self {
            points: indices.iter().map(|&index| point(index)).collect(),
            spacing: 1.0 / parts as f64,
            neighbours: (0..indices.len()).map(around).collect(),
            rows,
        }
    }

    /// The points that no neighbour tops, each with a value that its surroundings should not pass,
    /// where that is above `floor`.
    fn peaks(&self, values: &[f64], floor: f64) -> Vec<(usize, f64)> {
        let (low, high) =
            values.iter().fold((f64::MAX, f64::MIN), |(a, b), &x| (a.min(x), b.max(x)));
        if high + 3.0 * (high - low) <= floor {
            return Vec::new();
        }
        let bend =
            |&[a, b, c]: &[usize; 3]| (values[a] - values[b] + (values[c] - values[b])).abs();
        let rise = 1.5 * self.rows.iter().map(bend).fold(0.0, f64::max);
        let is_peak = |&own: &usize| {
            let tops = |&other: &usize| (values[other], own) > (values[own], other);
            values[own] + rise > floor && !self.neighbours[own].iter().any(tops)
        };
        (0..values.len()).filter(is_peak).map(|own| (own, values[own] + rise)).collect()
    }
}

/// Where a search may begin.
struct Start {
    part: Scope,
    point: Point,
    value: f64,
    bound: f64,
    step: f64,
}

type Peak = Option<(f64, CellPoint)>;

/// The search for the greatest value in one piece.
struct Search<'a> {
    evaluator: Evaluator,
    domain: &'a Domain,
    piece: usize,
    /// Twice as many as a polynomial of the fields' degree needs, and more for a formula.
    parts: usize,
    best: Peak,
    starts: Vec<Start>,
}

impl<'a> Search<'a> {
    fn new(expr: &Expr, domain: &'a Domain, piece: usize) -> Result<Self> {
        let (fields, foreign) = (expr.fields(false), expr.foreign_fields());
        let degrees = fields.iter().map(|field| field.space().polynomial_degree(piece));
        let geometry = domain.mesh(piece).blocks.iter().map(|block| block.geometry().degree);
        let degree = degrees.chain(geometry).max().unwrap_or(1);
        let has_formula = !foreign.is_empty()
            || expr.nodes().iter().any(|node| matches!(node.op(), Op::Coordinate(_)));
        Ok(Self {
            evaluator: Evaluator::reading(Reading::Inside, expr, domain, piece)?,
            domain,
            piece,
            parts: 2 * degree + if has_formula { 2 } else { 0 },
            best: None,
            starts: Vec::new(),
        })
    }

    fn in_cells(mut self, cells: &Cells) -> Result<Peak> {
        let mesh = self.domain.mesh(self.piece);
        for alike in self.evaluator.split(cells) {
            if !self.evaluator.exists_in(alike.get(0))? {
                continue;
            }
            let samples = Samples::new(mesh.block_of(alike.get(0)).cell, self.parts);
            let stride = SAMPLES_AT_ONCE.div_ceil(samples.points.len());
            for start in (0..alike.count()).step_by(stride) {
                let cells = alike.slice(start..alike.count().min(start + stride));
                let values = self.evaluator.in_cells(&cells, &samples.points)?;
                self.survey(&samples, &values, |k| Scope::cell(mesh, cells.get(k)));
            }
        }
        self.finish()
    }

    fn on_facets(mut self, patches: &[Patch]) -> Result<Peak> {
        let (mesh, mut parts) = (self.domain.mesh(self.piece), Vec::new());
        for patch in patches {
            if self.evaluator.exists_in(patch.facet.cell as usize)? {
                parts.extend(Scope::of_patch(mesh, patch));
            }
        }
        parts.sort_by_key(|part| part.shape);
        for alike in parts.chunk_by(|a, b| a.shape == b.shape) {
            let samples = Samples::new(alike[0].shape, self.parts);
            for parts in alike.chunks(SAMPLES_AT_ONCE.div_ceil(samples.points.len())) {
                let spots =
                    parts.iter().flat_map(|part| samples.points.iter().map(|&p| part.spot(p)));
                let values = self.evaluator.at(&spots.collect::<Vec<_>>())?;
                self.survey(&samples, &values, |k| parts[k]);
            }
        }
        self.finish()
    }

    /// What a value must pass to be worth a search.
    fn floor(&self) -> f64 {
        self.best.map_or(f64::MIN, |(value, _)| value + ROUND_OFF * value.abs())
    }

    fn offer(&mut self, value: f64, spot: CellPoint) {
        if self.best.is_none_or(|best| value > best.0) {
            self.best = Some((value, spot));
        }
    }

    /// Takes in the values at the samples of some cells or facets.
    fn survey(&mut self, samples: &Samples, values: &[f64], part: impl Fn(usize) -> Scope + Sync) {
        let count = samples.points.len();
        let top = (0..values.len()).fold(0, |top, k| if values[k] > values[top] { k } else { top });
        self.offer(values[top], part(top / count).spot(samples.points[top % count]));
        let (floor, part) = (self.floor(), &part);
        self.starts.retain(|start| start.bound > floor);
        self.starts.par_extend(values.par_chunks(count).enumerate().flat_map_iter(
            |(k, values)| {
                samples.peaks(values, floor).into_iter().map(move |(own, bound)| Start {
                    part: part(k),
                    point: samples.points[own],
                    value: values[own],
                    bound,
                    step: samples.spacing / 2.0,
                })
            },
        ));
    }

    fn finish(mut self) -> Result<Peak> {
        let mut starts = std::mem::take(&mut self.starts);
        starts.sort_by(|a, b| b.bound.total_cmp(&a.bound));
        for starts in starts.chunks(SEARCHES_AT_ONCE) {
            let hopeful = &starts[..starts.partition_point(|start| start.bound > self.floor())];
            let reached = hopeful.par_iter().map(|start| {
                // What can still be gained falls with the step, even at a kink. The root is a margin.
                let hopeless = |value: f64, share: f64| {
                    value + (start.bound - start.value) * share.sqrt() <= self.floor()
                };
                climb(&self.evaluator, start.part, (start.value, start.point), start.step, hopeless)
            });
            for (value, spot) in in_order(reached)? {
                self.offer(value, spot);
            }
        }
        Ok(self.best)
    }
}
