//! Evaluates an expression at single points.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::evaluator::read_lane;
use super::lanes::{LANES, Lanes};
use super::program::{Program, run};
use super::{CellPoint, Evaluator, Reading, in_order, removable};
use crate::base::vector::{Bounds, Point, distance, lerp, padded};
use crate::base::{Error, Result, bail, ensure, error, memory, monitor, text};
use crate::form::{Expr, Graph, Id, Leaf, Op, Place, Role, Target, Timed, TwoSides, time_of};
use crate::mesh::{Domain, PieceCell};
use crate::space::Field;

/// An expression's value at each point of a space of this dimension in turn.
pub fn at_points(expr: &Expr, points: &[Point], dimension: usize) -> Result<Vec<f64>> {
    read_at(Reading::Shared, expr, (points, &[]), dimension)
}

/// The distance and the value at each of `count` equally spaced points of a line. Those outside the
/// expression's fields have no value.
pub fn along(
    expr: &Expr,
    [from, to]: [Point; 2],
    count: usize,
    dimension: usize,
) -> Result<Vec<(f64, Option<Vec<f64>>)>> {
    ensure!(count >= 2, "`along` was asked for {}", text::count(count, "point"); "ask for 2 or more");
    let (width, length) = (expr.untested()?.shape().size(dimension), distance(from, to));
    ensure!(
        length > 0.0 && length.is_finite(),
        "the line has a length of {}", text::real(length); "give two different points"
    );
    memory::ensure_fits(count as f64 * (250.0 + 50.0 * width as f64), "the points of the line")?;
    let share = |k: usize| k as f64 / (count - 1) as f64;
    let point = |k: usize| if k + 1 == count { to } else { lerp(from, to, share(k)) };
    let fields = expr.fields(false);
    let exists = |&k: &usize| {
        fields.iter().all(|field| {
            let has = |own: PieceCell| field.space().covers_cell(own.piece, own.cell);
            field.domain().locate(point(k), has).is_some()
        })
    };
    let mut inside: Vec<usize> = (0..count).into_par_iter().filter(exists).collect();
    if inside.is_empty() {
        // Its error says where the domain is.
        inside.push(0);
    }
    let values = at_points(expr, &inside.iter().map(|&k| point(k)).collect::<Vec<_>>(), dimension)?;
    let mut rows: Vec<_> = (0..count).map(|k| (length * share(k), None)).collect();
    for (k, value) in inside.into_iter().zip(values.chunks(width)) {
        rows[k].1 = Some(value.to_vec());
    }
    Ok(rows)
}

/// As [`at_points`], where each point may have one of `origins`: if the expression jumps at the point, the
/// value is that on the origin's side.
pub fn approached_from(
    expr: &Expr,
    points: &[Point],
    origins: &[Point],
    dimension: usize,
) -> Result<Vec<f64>> {
    read_at(Reading::Literal, expr, (points, origins), dimension)
}

pub(super) fn read_at(
    reading: Reading,
    expr: &Expr,
    (points, origins): (&[Point], &[Point]),
    dimension: usize,
) -> Result<Vec<f64>> {
    let Some(domain) = expr.untested()?.domain() else {
        let mut graph = Graph::default();
        let roots = graph.lower(expr, Place::Free(dimension))?;
        return without_mesh(expr, (graph, roots), points, dimension);
    };
    ensure!(
        dimension == domain.dimension(),
        "`{}` lives in {}D, but the point has {}", expr.brief(), domain.dimension(),
        text::count(dimension, "coordinate");
        "give one coordinate for each dimension"
    );
    let fields = expr.fields(false);
    let has = |own: PieceCell| {
        fields.iter().map(move |field| field.space().covers_cell(own.piece, own.cell))
    };
    let (all, any) = (|own| has(own).all(|has| has), |own| has(own).any(|has| has));
    let approach = |point: Point, origin: Point| {
        // Beside a curved interface, a point of one piece may lie just inside the other's mesh.
        let home = if domain.pieces().len() > 1 { domain.locate(origin, all)?.0 } else { 0 };
        let near = lerp(point, origin, 1e-5);
        let (piece, found) = domain
            .locate(near, |own| own.piece == home && all(own))
            .or_else(|| domain.locate(near, all))?;
        Some((piece, domain.mesh(piece).relative_to(found.cell, point)))
    };
    let locate = |(index, &point): (usize, &Point)| {
        monitor::check_interrupt()?;
        let found = origins
            .get(index)
            .and_then(|&origin| approach(point, origin))
            .or_else(|| domain.locate(point, all))
            .or_else(|| domain.locate(point, any));
        found.ok_or_else(|| outside(expr, domain, point))
    };
    let mut straddling = Vec::new();
    let mut by_piece: FxHashMap<usize, (Vec<usize>, Vec<CellPoint>)> = FxHashMap::default();
    for (index, (piece, found)) in
        in_order(points.par_iter().enumerate().with_min_len(64).map(locate))?
            .into_iter()
            .enumerate()
    {
        let own = PieceCell { piece, cell: found.cell };
        let adds = |other| has(own).zip(has(other)).any(|(here, there)| there && !here);
        if !all(own)
            && let Some((piece, other)) = domain.locate(points[index], adds)
        {
            straddling.push((index, [own, PieceCell { piece, cell: other.cell }]));
            continue;
        }
        let (indices, spots) = by_piece.entry(piece).or_default();
        indices.push(index);
        spots.push(CellPoint { cell: found.cell, reference: found.reference, facet: None });
    }
    let width = expr.shape().size(dimension);
    let mut values = vec![0.0; points.len() * width];
    for (piece, (indices, spots)) in by_piece.into_iter().filter(|(piece, _)| domain.owns(*piece)) {
        let own = Evaluator::reading(reading, expr, domain, piece)?.at(&spots)?;
        for (index, value) in indices.into_iter().zip(own.chunks(width)) {
            values[index * width..][..width].copy_from_slice(value);
        }
    }
    domain.communicator().sum(&mut values);
    for (index, cells) in straddling {
        let value = read_across(expr, domain, cells, points[index])?;
        values[index * width..][..width].copy_from_slice(&value);
    }
    Ok(values)
}

fn outside(expr: &Expr, domain: &Domain, point: Point) -> Error {
    let dimension = domain.dimension();
    let bounds =
        Bounds::of(domain.meshes().into_iter().flat_map(|mesh| mesh.points.iter().copied()));
    let parts = match expr.witness().map(|field| field.space()) {
        _ if expr.fields(false).iter().any(|field| field.space().covers_all()) => "the domain",
        Some(space) if space.is_on_regions() => "the regions",
        _ => "the pieces",
    };
    let hole = if bounds.contains(point) { ", but does not fill that box" } else { "" };
    error!(
        "the point {} is outside {} of `{}`", text::point(&point[..dimension]),
        parts, expr.witness().map_or("", |field| field.name());
        "the domain lies between {} and {}{hole}", text::point(&bounds.low[..dimension]),
        text::point(&bounds.high[..dimension])
    )
}

/// The value at a point that two cells share, where the second has fields that the first lacks.
fn read_across(
    expr: &Expr,
    domain: &Domain,
    cells: [PieceCell; 2],
    point: Point,
) -> Result<Vec<f64>> {
    let (mut graph, dimension) = (Graph::default(), domain.dimension());
    let sides = TwoSides { cells, is_conforming: false, is_boundary: true };
    let roots = graph.lower(expr, Place::Facet(domain, sides))?;
    let mut known = FxHashMap::default();
    for leaf in graph.leaves(&roots) {
        let value = match leaf {
            Leaf::Time => time_of(&expr.fields(false)),
            Leaf::CellSize(_) => domain.mesh(cells[0].piece).map(cells[0].cell).diameter(),
            Leaf::Physical(symbol) => {
                let part = super::foreign::part_of(&graph.fields[symbol.field], symbol);
                let own = cells[symbol.side.index()];
                let centre = domain.mesh(own.piece).map(own.cell).centre();
                approached_from(&part, &[point], &[centre], dimension)?[0]
            }
            _ => continue,
        };
        known.insert(leaf, value);
    }
    let roots = graph.substitute(&roots, |graph, leaf| Some(graph.number(*known.get(&leaf)?)));
    without_mesh(expr, (graph, roots), &[point], dimension)
}

/// The values of an expression that is lowered to these roots.
fn without_mesh(
    expr: &Expr,
    (graph, roots): (Graph, Vec<Id>),
    points: &[Point],
    dimension: usize,
) -> Result<Vec<f64>> {
    let program = Program::new(&graph, roots.clone(), |_| false);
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
        for (lane, value) in values.chunks_mut(width).enumerate() {
            read_lane(&program, &registers, lane, value);
            if value.iter().any(|scalar| !scalar.is_finite()) {
                let limit =
                    removable::without_mesh(&graph, &roots, point(lane)).ok_or_else(|| {
                        program.explain(
                            &graph,
                            &registers,
                            lane,
                            &text::point(&point(lane)[..dimension]),
                        )
                    })?;
                value.copy_from_slice(&limit);
            }
        }
    }
    Ok(values)
}

impl Expr {
    /// The scalars of an expression that is the same at every point, in a space of this dimension.
    pub(crate) fn uniform_value(&self, dimension: usize) -> Result<Vec<f64>> {
        let value_of = |field: Field| {
            let (space, domain) = (field.space(), field.domain());
            let piece = (0..domain.pieces().len()).find(|&piece| space.covers(piece)).unwrap_or(0);
            let mut values = if domain.owns(piece) {
                field.values(piece).to_vec()
            } else {
                vec![0.0; space.block_size()]
            };
            domain.communicator().sum(&mut values);
            let mut entries: Vec<Self> = values.into_iter().map(Self::from).collect();
            let value = if space.is_vector() {
                Self::deferred(Op::Stack, entries)
            } else {
                entries.remove(0)
            };
            (Target::Field(field.clone(), Role::Value), value)
        };
        let fields = self.untested()?.fields(false);
        let plain = self
            .at_time(time_of(&fields))
            .substituted(&fields.into_iter().map(value_of).collect::<Vec<_>>())?;
        let mut graph = Graph::default();
        let roots =
            graph.lower(&plain, self.domain().map_or(Place::Free(dimension), Place::Anywhere))?;
        without_mesh(self, (graph, roots), &[[0.0; 3]], dimension)
    }

    /// The value at a point, as its scalars in row-major order. On an interface it is that of the
    /// piece whose name sorts first.
    pub fn at(&self, point: &[f64]) -> Result<Vec<f64>> {
        ensure!(
            (1..=3).contains(&point.len()) && point.iter().all(|x| x.is_finite()),
            "{} is not a point", text::point(point); "give 1 to 3 finite coordinates"
        );
        at_points(self, &[padded(point)], point.len())
    }
}
