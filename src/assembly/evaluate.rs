//! Evaluates an expression at single points.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::batch::{Batch, CellGraph, CellPoint};
use super::integrate::in_order;
use super::lanes::{LANES, Lanes};
use super::program::{Program, failed_lane, run};
use crate::base::vector::{Bounds, Point, lerp, padded};
use crate::base::{Result, bail, ensure, error, monitor, text};
use crate::form::{Expr, Frame, Graph, Leaf, Place, time_of};
use crate::mesh::Domain;
use crate::space::Field;

/// The points that one thread takes at a time.
const CHUNK: usize = 32 * LANES;

/// An expression compiled for one piece.
pub struct Evaluator {
    /// By block: for points inside cells, and for points on facets.
    pub(super) compiled: Vec<(CellGraph, [Program; 2])>,
    fields: Vec<Field>,
}

impl Evaluator {
    pub fn new(expr: &Expr, domain: &Domain, piece: usize) -> Result<Self> {
        Self::of_all(&[expr], domain, piece)
    }

    /// Gives the scalars of several expressions in turn.
    pub(super) fn of_all(exprs: &[&Expr], domain: &Domain, piece: usize) -> Result<Self> {
        let compile = |block: usize| {
            let (mut graph, mut roots) = (Graph::default(), Vec::new());
            for expr in exprs {
                roots.extend(graph.lower(expr.untested()?, Place::piece(domain, piece))?);
            }
            let affine = domain.mesh(piece).blocks[block].affine;
            let roots = [false, true].map(|on_facet| {
                Frame::new(&mut graph, domain.dimension(), affine, on_facet)
                    .pull_back(&mut graph, &roots)
            });
            let source = CellGraph { graph, domain: domain.clone(), piece, block };
            let programs = roots.map(|roots| source.compile(roots));
            Ok((source, programs))
        };
        let compiled = (0..domain.mesh(piece).blocks.len()).map(compile).collect::<Result<_>>()?;
        Ok(Self { compiled, fields: exprs.iter().flat_map(|expr| expr.fields(false)).collect() })
    }

    /// The number of scalars in a value.
    pub fn width(&self) -> usize {
        self.compiled[0].1[0].outputs.len()
    }

    pub(super) fn time(&self) -> f64 {
        time_of(&self.fields)
    }

    /// The value at each spot in turn.
    pub fn at(&self, spots: &[CellPoint]) -> Result<Vec<f64>> {
        let (width, time, mesh) = (self.width(), self.time(), self.compiled[0].0.mesh());
        let kind = |spot: &CellPoint| (mesh.block_index(spot.cell), spot.facet.is_some());
        let mut values = vec![0.0; spots.len() * width];
        in_order(spots.par_chunks(CHUNK).zip(values.par_chunks_mut(CHUNK * width)).map(
            |(spots, values)| {
                monitor::check_interrupt()?;
                let mut order: Vec<usize> = (0..spots.len()).collect();
                order.sort_by_key(|&index| kind(&spots[index]));
                for alike in order.chunk_by(|&a, &b| kind(&spots[a]) == kind(&spots[b])) {
                    let (block, on_facet) = kind(&spots[alike[0]]);
                    let (source, programs) = &self.compiled[block];
                    let program = &programs[usize::from(on_facet)];
                    let mut batch = Batch::new(source, [program].into_iter(), time);
                    for indices in alike.chunks(LANES) {
                        batch.run_spots(
                            program,
                            &indices.iter().map(|&index| spots[index]).collect::<Vec<_>>(),
                        )?;
                        for (lane, index) in indices.iter().enumerate() {
                            read_lane(
                                program,
                                &batch.registers,
                                lane,
                                &mut values[index * width..],
                            );
                        }
                    }
                }
                Ok(())
            },
        ))?;
        Ok(values)
    }
}

pub(super) fn read_lane(program: &Program, registers: &[Lanes], lane: usize, values: &mut [f64]) {
    for (value, &(register, _)) in values.iter_mut().zip(&program.outputs) {
        *value = registers[register].0[lane];
    }
}

/// An expression's value at each point of a space of this dimension in turn.
pub fn at_points(expr: &Expr, points: &[Point], dimension: usize) -> Result<Vec<f64>> {
    approached_from(expr, points, &[], dimension)
}

/// The same, where each point may have one of `origins`: if the expression jumps at the point, the
/// value is that on the origin's side.
pub fn approached_from(
    expr: &Expr,
    points: &[Point],
    origins: &[Point],
    dimension: usize,
) -> Result<Vec<f64>> {
    let Some(domain) = expr.untested()?.domain() else {
        return without_mesh(expr, points, dimension);
    };
    ensure!(
        dimension == domain.dimension(),
        "`{}` lives in {}D, but the point has {}", expr.brief(), domain.dimension(),
        text::count(dimension, "coordinate");
        "give one coordinate for each dimension"
    );
    let fields = expr.fields(false);
    let covering = |all: bool| -> Vec<bool> {
        let covers = |piece| move |field: &Field| field.space().covers(piece);
        let suits = |piece| {
            if all { fields.iter().all(covers(piece)) } else { fields.iter().any(covers(piece)) }
        };
        (0..domain.pieces().len()).map(suits).collect()
    };
    let (all, any) = (covering(true), covering(false));
    let approach = |point: Point, origin: Point| {
        // Beside a curved interface, a point of one piece may lie just inside the other's mesh.
        let home = if all.len() > 1 { domain.locate(origin, |piece| all[piece])?.0 } else { 0 };
        let near = lerp(point, origin, 1e-5);
        let (piece, found) = domain
            .locate(near, |piece| piece == home)
            .or_else(|| domain.locate(near, |piece| all[piece]))?;
        Some((piece, domain.mesh(piece).relative_to(found.cell, point)))
    };
    let locate = |(index, &point): (usize, &Point)| {
        monitor::check_interrupt()?;
        let found = origins
            .get(index)
            .and_then(|&origin| approach(point, origin))
            .or_else(|| domain.locate(point, |piece| all[piece]))
            .or_else(|| domain.locate(point, |piece| any[piece]));
        found.ok_or_else(|| {
            let bounds = Bounds::of(
                domain.meshes().into_iter().flat_map(|mesh| mesh.points.iter().copied()),
            );
            let hole = if bounds.contains(point) { ", but does not fill that box" } else { "" };
            error!(
                "the point {} is outside {} of `{}`", text::point(&point[..dimension]),
                if any.contains(&false) { "the pieces" } else { "the domain" }, fields[0].name();
                "the domain lies between {} and {}{hole}", text::point(&bounds.low[..dimension]),
                text::point(&bounds.high[..dimension])
            )
        })
    };
    let mut by_piece: FxHashMap<usize, (Vec<usize>, Vec<CellPoint>)> = FxHashMap::default();
    for (index, (piece, found)) in
        in_order(points.par_iter().enumerate().with_min_len(64).map(locate))?
            .into_iter()
            .enumerate()
    {
        let (indices, spots) = by_piece.entry(piece).or_default();
        indices.push(index);
        spots.push(CellPoint { cell: found.cell, reference: found.reference, facet: None });
    }
    let width = expr.shape().size(dimension);
    let mut values = vec![0.0; points.len() * width];
    for (piece, (indices, spots)) in by_piece.into_iter().filter(|(piece, _)| domain.owns(*piece)) {
        for (index, value) in
            indices.into_iter().zip(Evaluator::new(expr, domain, piece)?.at(&spots)?.chunks(width))
        {
            values[index * width..][..width].copy_from_slice(value);
        }
    }
    domain.communicator().sum(&mut values);
    Ok(values)
}

fn without_mesh(expr: &Expr, points: &[Point], dimension: usize) -> Result<Vec<f64>> {
    let mut graph = Graph::default();
    let roots = graph.lower(expr, Place { dimension, piece: None })?;
    let program = Program::new(&graph, roots, |_| false);
    let (width, mut registers) = (program.outputs.len(), vec![Lanes::ZERO; program.registers]);
    let mut values = vec![0.0; points.len() * width];
    for (points, values) in points.chunks(LANES).zip(values.chunks_mut(LANES * width)) {
        monitor::check_interrupt()?;
        let point = |lane: usize| points[lane.min(points.len() - 1)];
        for (leaf, register) in program.inputs() {
            registers[register] = match leaf {
                Leaf::Coordinate(axis) => Lanes::from_fn(|lane| point(lane)[usize::from(axis)]),
                Leaf::Time => Lanes([0.0; LANES]),
                Leaf::Parameter(number) => Lanes([graph.parameters[number].get(); LANES]),
                Leaf::Undefined(_) => Lanes([f64::NAN; LANES]),
                _ => {
                    bail!(
                        "`{}` has no value without a mesh", expr.brief();
                        "leave out `normal` and `cell_size` here"
                    )
                }
            };
        }
        run(&program.per_cell, &mut registers);
        if let Some(lane) = failed_lane(&program, &registers) {
            return Err(program.explain(
                &graph,
                &registers,
                lane,
                &text::point(&point(lane)[..dimension]),
            ));
        }
        values
            .chunks_mut(width)
            .enumerate()
            .for_each(|(lane, value)| read_lane(&program, &registers, lane, value));
    }
    Ok(values)
}

impl Expr {
    /// The value at a point, as its scalars in row-major order. On an interface it is that of the
    /// piece whose name sorts first.
    pub fn at(&self, point: &[f64]) -> Result<Vec<f64>> {
        ensure!(
            (2..=3).contains(&point.len()) && point.iter().all(|x| x.is_finite()),
            "{} is not a point", text::point(point); "give 2 or 3 finite coordinates"
        );
        at_points(self, &[padded(point)], point.len())
    }
}
