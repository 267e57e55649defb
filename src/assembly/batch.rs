//! Feeds programs with the geometry and the fields of a batch of cells, or of pairs of them.

use std::sync::Arc;

use super::cell_graph::{CellGraph, CellPoint, Shapes};
use super::factorised::{FactorisedInput, Grid, repays};
use super::lanes::{LANES, Lanes, dispatched};
use super::program::{Phase, Program, failed_lane, run};
use super::transform::BatchTransformation;
use crate::base::vector::{Point, distance};
use crate::base::{Result, text};
use crate::element::Mapping;
use crate::form::{Leaf, Side};
use crate::mesh::Facet;

/// Shape functions below this are zeros spoilt by round-off.
const NEGLIGIBLE: f64 = 1e-13;

/// Shape functions as `[point][shape]`, with the copy that they combine and whether they sum to zero.
type Table = (Arc<[f64]>, usize, bool);

/// Points that all cells share, and for each input of a program its shape functions there.
pub struct Tabulation {
    points: Vec<Point>,
    /// In the order of `Program::inputs`. Those that are factorised have none.
    tables: Vec<Option<Table>>,
    /// Each with its leaf and register, and the copy that it combines.
    factorised: Vec<((Leaf, usize), usize, FactorisedInput)>,
}

impl Tabulation {
    pub fn new(source: &CellGraph, program: &Program, points: Vec<Point>) -> Self {
        Self::with_factorised(source, program, points, Vec::new())
    }

    /// At the points of a grid, by sum factorisation if an input is of high degree.
    pub fn on_grid(source: &CellGraph, program: &Program, grid: &Grid) -> Self {
        let inputs = program.per_point.inputs.iter();
        let inputs = inputs.filter_map(|&input| Some((input, source.shapes_of(input.0)?)));
        // On a facet, only a table puts the points of the side x = 1 at exactly 1.
        let is_worth = !grid.is_flat() && inputs.clone().any(|(_, own)| repays(own.0.element));
        let factorised = inputs.filter(|_| is_worth).filter_map(|(input, (shapes, copy))| {
            Some((input, copy, FactorisedInput::new(input.0, shapes, grid)?))
        });
        Self::with_factorised(source, program, grid.rule().points, factorised.collect())
    }

    fn with_factorised(
        source: &CellGraph,
        program: &Program,
        points: Vec<Point>,
        factorised: Vec<((Leaf, usize), usize, FactorisedInput)>,
    ) -> Self {
        let mut known = rustc_hash::FxHashMap::default();
        let mut table = |(shapes, copy): (Shapes, usize)| {
            let entry = known.entry(shapes.key());
            let table = entry.or_insert_with(|| shapes.tabulate(&points).into());
            (Arc::clone(table), copy, shapes.annihilate_constants())
        };
        let tables = program.inputs().map(|input| {
            let is_tabulated = factorised.iter().all(|own| own.0 != input);
            is_tabulated.then(|| source.shapes_of(input.0).map(&mut table).unwrap_or_default())
        });
        Self { tables: tables.collect(), points, factorised }
    }
}

/// One thread's room for running the programs of one source.
pub struct Batch<'a> {
    source: &'a CellGraph,
    time: f64,
    pub sides: Vec<BatchSide>,
    pub registers: Vec<Lanes>,
    /// The factorised inputs as `[input][point]`, and room for making them.
    sampled: (Vec<[f64; LANES]>, Vec<f64>),
}

pub struct BatchSide {
    /// Spare lanes repeat the last cell.
    pub cells: [usize; LANES],
    facets: [Option<u8>; LANES],
    /// The cells' nodes, as `[axis][node]`.
    geometry: Vec<Lanes>,
    fields: Vec<Option<Gathered>>,
}

struct Gathered {
    values: Arc<Vec<f64>>,
    /// The reference element's coefficients, as `[copy][dof]`.
    local: Vec<Lanes>,
}

impl<'a> Batch<'a> {
    pub fn new<'p>(
        source: &'a CellGraph,
        programs: impl Iterator<Item = &'p Program>,
        time: f64,
    ) -> Self {
        let side = |_| BatchSide {
            cells: [0; LANES],
            facets: [None; LANES],
            geometry: Vec::new(),
            fields: source.graph.fields.iter().map(|_| None).collect(),
        };
        let (mut sides, mut registers) = (source.sides.iter().map(side).collect::<Vec<_>>(), 0);
        for program in programs {
            registers = registers.max(program.registers);
            for (leaf, _) in program.inputs() {
                let Some((shapes, _)) = source.shapes_of(leaf) else { continue };
                let side = &mut sides[shapes.side.index()];
                if let Leaf::Reference(symbol) = leaf {
                    let field = &source.graph.fields[symbol.field];
                    side.fields[symbol.field].get_or_insert_with(|| Gathered {
                        values: field.values(source.piece(shapes.side)),
                        local: vec![Lanes::ZERO; shapes.size() * field.space().block_size()],
                    });
                } else {
                    side.geometry.resize(shapes.size() * source.domain.dimension(), Lanes::ZERO);
                }
            }
        }
        Self {
            source,
            time,
            sides,
            registers: vec![Lanes::ZERO; registers],
            sampled: Default::default(),
        }
    }

    /// Takes up `count` cells of a side's block, each perhaps with a facet.
    pub fn load(&mut self, side: Side, count: usize, cell: impl Fn(usize) -> (usize, Option<u8>)) {
        let (source, own) = (self.source, &mut self.sides[side.index()]);
        for lane in 0..LANES {
            (own.cells[lane], own.facets[lane]) = cell(lane.min(count - 1));
        }
        let (mesh, block) = (source.mesh(side), source.block(side));
        let size = own.geometry.len() / mesh.dimension;
        for (lane, &cell) in own.cells.iter().enumerate().filter(|_| size > 0) {
            let map = block.map(&mesh.points, cell);
            for node in 0..size {
                let point = map.node(node);
                for (axis, &coordinate) in point.iter().enumerate().take(mesh.dimension) {
                    own.geometry[axis * size + node].0[lane] = coordinate;
                }
            }
        }
        for (field, gathered) in source.graph.fields.iter().zip(&mut own.fields) {
            let Some(Gathered { values, local }) = gathered else { continue };
            let (dofs, copies) = (source.dofs(field.space(), side), field.space().block_size());
            let transformation = BatchTransformation::new(dofs, &own.cells);
            for (copy, local) in local.chunks_mut(dofs.element.size()).enumerate() {
                for (lane, &cell) in own.cells.iter().enumerate() {
                    for (slot, &dof) in local.iter_mut().zip(dofs.of(cell)) {
                        slot.0[lane] = values[dof as usize * copies + copy];
                    }
                }
                transformation.iter().for_each(|own| own.apply(local, 1, false));
            }
        }
    }

    /// The coefficients or coordinates behind a leaf that has shape functions.
    fn coefficients(&self, leaf: Leaf, copy: usize, size: usize) -> &[Lanes] {
        let all = match leaf {
            Leaf::Reference(s) => self.sides[s.side.index()].fields[s.field]
                .as_ref()
                .map_or(&[][..], |own| &own.local),
            Leaf::Map(side, ..) => &self.sides[side.index()].geometry,
            _ => &self.sides[0].geometry,
        };
        &all[copy * size..][..size]
    }

    /// A leaf that has no shape functions, at each lane's `reference` point of the first side.
    fn plain(&self, leaf: Leaf, reference: impl Fn(usize) -> Point) -> Lanes {
        let (source, first) = (self.source, &self.sides[0]);
        let cell = source.block(Side::First).cell;
        let maps =
            |side: Side| self.sides[side.index()].cells.map(|cell| source.mesh(side).map(cell));
        match leaf {
            Leaf::Time => Lanes([self.time; LANES]),
            Leaf::Parameter(number) => Lanes([source.graph.parameters[number].get(); LANES]),
            Leaf::CellSize(side) => Lanes(maps(side).map(|map| map.diameter())),
            Leaf::Centre(side, axis) => {
                Lanes(maps(side).map(|map| map.centre()[usize::from(axis)]))
            }
            Leaf::Clearance(side) => Lanes::from_fn(|lane| self.clearance(side, lane)),
            Leaf::Foreign(symbol) => {
                let cells = maps(Side::First);
                let points: [Point; LANES] = std::array::from_fn(|l| cells[l].point(reference(l)));
                let side = if symbol.side == Side::Second { Side::Second } else { Side::First };
                let (field, centres) =
                    (&source.graph.foreign[symbol.field], maps(side).map(|map| map.centre()));
                source.foreign.values(field, symbol, &points, &centres)
            }
            Leaf::Region(region) => Lanes(first.cells.map(|cell| {
                source.mesh(Side::First).regions[region]
                    .members
                    .binary_search(&(cell as u32))
                    .is_ok()
                    .into()
            })),
            Leaf::ReferenceNormal(axis) => Lanes(first.facets.map(|facet| {
                facet.map_or(f64::NAN, |f| cell.facet_normal(f.into())[usize::from(axis)])
            })),
            Leaf::Datum(number, component) => Lanes::from_fn(|lane| {
                let value = first.facets[lane].and_then(|local| {
                    let facet = Facet { cell: first.cells[lane] as u32, local };
                    let point = cell.facet_coordinates(local.into(), reference(lane));
                    source.graph.data[number].at(source.piece(Side::First), facet, point)
                });
                value.map_or(f64::NAN, |value| value[component])
            }),
            _ => Lanes([f64::NAN; LANES]),
        }
    }

    /// The larger error of the two facets counts, since the point may be the other side's. A thin cell
    /// limits it.
    fn clearance(&self, side: Side, lane: usize) -> f64 {
        let facet = |side: Side| {
            let own = self.sides.get(side.index())?;
            let facet = Facet { cell: own.cells[lane] as u32, local: own.facets[lane]? };
            Some((self.source.mesh(side), facet))
        };
        let facets = Side::BOTH.into_iter().filter_map(facet);
        let error = facets.map(|(mesh, facet)| mesh.curve_error(facet)).fold(0.0, f64::max);
        facet(side).filter(|_| error > 0.0).map_or(0.0, |(mesh, facet)| {
            let middle = mesh.facet_point(facet, mesh.facet_cell(facet).centre());
            error.min(distance(middle, mesh.map(facet.cell as usize).centre()))
        })
    }

    fn run_phase(
        &mut self,
        phase: &Phase,
        tables: &[Option<Table>],
        point: usize,
        points: &[Point],
    ) {
        for (&(leaf, register), table) in phase.inputs.iter().zip(tables) {
            let Some((table, copy, sums_to_zero)) = table else { continue };
            let size = table.len() / points.len();
            let shapes = &table[point * size..][..size];
            self.registers[register] = match leaf {
                _ if size == 0 => self.plain(leaf, |_| points[point]),
                Leaf::Reference(_) if !sums_to_zero => {
                    combine(shapes, self.coefficients(leaf, *copy, size))
                }
                _ => offset(
                    shapes,
                    self.coefficients(leaf, *copy, size),
                    matches!(leaf, Leaf::Coordinate(_)),
                ),
            };
        }
        run(phase, &mut self.registers);
    }

    /// Evaluates the factorised inputs at all the points.
    fn sample(&mut self, at: &Tabulation) {
        let ((mut values, mut room), points) = (std::mem::take(&mut self.sampled), at.points.len());
        values.resize(values.len().max(at.factorised.len() * points), [0.0; LANES]);
        for (k, ((leaf, _), copy, input)) in at.factorised.iter().enumerate() {
            let coefficients = self.coefficients(*leaf, *copy, input.nodes());
            input.evaluate(coefficients, &mut values[k * points..][..points], &mut room);
        }
        self.sampled = (values, room);
    }

    /// Runs a program at each shared point, and shows the registers to `visit`.
    pub fn run_shared(
        &mut self,
        program: &Program,
        at: &Tabulation,
        mut visit: impl FnMut(usize, &[Lanes]),
    ) -> Result<()> {
        let (per_cell, per_point) = at.tables.split_at(program.per_cell.inputs.len());
        self.run_phase(&program.per_cell, per_cell, 0, &at.points);
        self.sample(at);
        for (index, &point) in at.points.iter().enumerate() {
            for (k, &((_, register), ..)) in at.factorised.iter().enumerate() {
                self.registers[register].0 = self.sampled.0[k * at.points.len() + index];
            }
            self.run_phase(&program.per_point, per_point, index, &at.points);
            if index == 0 || !per_point.is_empty() {
                self.check(program, |_| point)?;
            }
            visit(index, &self.registers);
        }
        Ok(())
    }

    /// Runs a phase at a point of each lane's own. `table` gives the values there of the shape functions
    /// of an input, by its number in the phase.
    pub fn run_lanewise<'t>(
        &mut self,
        phase: &Phase,
        table: impl Fn(usize) -> &'t [Lanes],
        reference: impl Fn(usize) -> Point,
    ) {
        for (input, &(leaf, register)) in phase.inputs.iter().enumerate() {
            self.registers[register] = match self.source.shapes_of(leaf) {
                None => self.plain(leaf, &reference),
                Some((shapes, copy)) => {
                    let coefficients = self.coefficients(leaf, copy, shapes.size());
                    let base =
                        if matches!(leaf, Leaf::Reference(_)) && !shapes.annihilate_constants() {
                            &Lanes::ZERO
                        } else {
                            &coefficients[0]
                        };
                    combine_lanewise(
                        table(input),
                        coefficients,
                        base,
                        matches!(leaf, Leaf::Coordinate(_)),
                    )
                }
            };
        }
        run(phase, &mut self.registers);
    }

    /// Runs a program at one point for each lane.
    pub fn run_points(&mut self, program: &Program, points: &[CellPoint]) -> Result<()> {
        self.load(Side::First, points.len(), |lane| (points[lane].cell, points[lane].facet));
        let reference = |lane: usize| points[lane.min(points.len() - 1)].reference;
        // The components of a field, and the coordinates, share their tables.
        let (cell, mut tables) =
            (self.source.block(Side::First).cell, rustc_hash::FxHashMap::default());
        for phase in [&program.per_cell, &program.per_point] {
            for &(leaf, register) in &phase.inputs {
                let Some((shapes @ Shapes { element, order, .. }, copy)) =
                    self.source.shapes_of(leaf)
                else {
                    self.registers[register] = self.plain(leaf, reference);
                    continue;
                };
                let tables = tables.entry(shapes.key()).or_insert_with(|| {
                    let places = points.iter().map(|own| cell.approached(own.facet, own.reference));
                    shapes.tabulate(&places.collect::<Vec<_>>())
                });
                let (coefficients, mut values) =
                    (self.coefficients(leaf, copy, element.size()), Lanes::ZERO);
                for (lane, table) in tables.chunks(element.size()).enumerate() {
                    // Scalar shape functions sum to one, so a common part can stay out of the sum.
                    let base = match element.mapping {
                        Mapping::Identity => coefficients[heaviest(table)].0[lane],
                        _ => 0.0,
                    };
                    let terms = table
                        .iter()
                        .zip(coefficients)
                        .filter(|(shape, _)| shape.abs() > NEGLIGIBLE);
                    let change: f64 =
                        terms.map(|(shape, value)| shape * (value.0[lane] - base)).sum();
                    values.0[lane..].fill(if order == [0; 3] { base + change } else { change });
                }
                self.registers[register] = values;
            }
            run(phase, &mut self.registers);
        }
        self.check(program, reference)
    }

    /// Refuses outputs that are not finite.
    pub fn check(&self, program: &Program, reference: impl Fn(usize) -> Point) -> Result<()> {
        let Some(lane) = failed_lane(program, &self.registers) else { return Ok(()) };
        let mesh = self.source.mesh(Side::First);
        let point = mesh.map(self.sides[0].cells[lane]).point(reference(lane));
        Err(program.explain(
            &self.source.graph,
            &self.registers,
            lane,
            &text::point(&point[..mesh.dimension]),
        ))
    }
}

dispatched! {
    /// Combines coefficients relative to `base`, which is added again if the result is `absolute`.
    fn combine_lanewise<'a>(simd, shapes: &'a [Lanes], coefficients: &'a [Lanes], base: &'a Lanes, absolute: bool) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (shape, value) in shapes.iter().zip(coefficients) {
            sum.add_product(simd, shape, &Lanes::from_fn(|l| value.0[l] - base.0[l]));
        }
        sum.add_scaled(simd, f64::from(absolute), base);
        sum
    }
}

#[inline]
fn heaviest(shapes: &[f64]) -> usize {
    (0..shapes.len()).fold(0, |best, node| if shapes[node] > shapes[best] { node } else { best })
}

dispatched! {
    fn combine<'a>(simd, shapes: &'a [f64], nodal: &'a [Lanes]) -> Lanes {
        Lanes::ZERO.plus_combination(simd, shapes, nodal)
    }
}

dispatched! {
    /// Combines coordinates relative to the nearest node. That keeps the digits of a mesh far from
    /// the origin, and puts a point of the side x = 1 at exactly 1.
    fn offset<'a>(simd, shapes: &'a [f64], nodal: &'a [Lanes], absolute: bool) -> Lanes {
        let nearest = heaviest(shapes);
        let (base, mut sum) = (&nodal[nearest], Lanes::ZERO);
        for (node, (&shape, value)) in shapes.iter().zip(nodal).enumerate() {
            if node != nearest && shape.abs() > NEGLIGIBLE {
                sum.add_scaled(simd, shape, &Lanes::from_fn(|l| value.0[l] - base.0[l]));
            }
        }
        sum.add_scaled(simd, f64::from(absolute), base);
        sum
    }
}
