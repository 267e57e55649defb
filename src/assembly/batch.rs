//! Feeds programs with the geometry and the fields of a batch of cells.

use std::sync::Arc;

use super::lanes::{LANES, Lanes, dispatched};
use super::program::{Phase, Program, failed_lane, run};
use super::splines::Change;
use crate::base::vector::Point;
use crate::base::{Result, text};
use crate::element::{Lagrange, Order};
use crate::form::{Graph, Id, Leaf};
use crate::mesh::{CellBlock, Domain, Facet, Mesh};

/// Shape functions below this are zeros spoilt by round-off.
const NEGLIGIBLE: f64 = 1e-13;

/// A graph, and the block of cells that it is for.
pub struct CellGraph {
    pub graph: Graph,
    pub domain: Domain,
    pub piece: usize,
    pub block: usize,
}

/// A point in a cell, perhaps as a point of one of its facets.
#[derive(Clone, Copy, Debug)]
pub struct CellPoint {
    pub cell: usize,
    pub reference: Point,
    pub facet: Option<u8>,
}

impl CellPoint {
    /// The point with coordinates `local` on a facet.
    pub fn on_facet(mesh: &Mesh, facet: Facet, local: Point) -> Self {
        let cell = facet.cell as usize;
        Self {
            cell,
            reference: mesh.block_of(cell).cell.on_facet(facet.local.into(), local),
            facet: Some(facet.local),
        }
    }
}

impl CellGraph {
    pub fn mesh(&self) -> &Mesh {
        self.domain.mesh(self.piece)
    }

    pub fn block(&self) -> &CellBlock {
        &self.mesh().blocks[self.block]
    }

    pub fn basis(&self, field: usize) -> &'static Lagrange {
        Lagrange::get(self.block().cell, self.graph.fields[field].space().degree(self.piece))
    }

    /// The shape functions, and which derivative of them, that give a leaf from nodal values.
    fn shapes_of(&self, leaf: Leaf) -> Option<(&'static Lagrange, Order)> {
        match leaf {
            Leaf::Coordinate(_) => Some((self.block().geometry(), [0; 3])),
            Leaf::Map(_, order) => Some((self.block().geometry(), order)),
            Leaf::Reference(symbol) => Some((self.basis(symbol.field), symbol.order)),
            _ => None,
        }
    }

    pub fn compile(&self, roots: Vec<Id>) -> Program {
        Program::new(&self.graph, roots, |leaf| match (leaf, self.shapes_of(leaf)) {
            (Leaf::Map(..), _) => !self.block().affine,
            (_, Some((basis, order))) if basis.cell.is_simplex() => {
                basis.degree > order.iter().sum::<u8>().into()
            }
            (_, shapes) => shapes.is_some_and(|(basis, _)| basis.degree > 0),
        })
    }
}

/// Points that all cells share, and for each input of a program its shape functions there.
pub struct Tabulation {
    points: Vec<Point>,
    /// In the order of `Program::inputs`, each as `[point][shape]`.
    tables: Vec<Arc<[f64]>>,
}

impl Tabulation {
    pub fn new(source: &CellGraph, program: &Program, points: Vec<Point>) -> Self {
        let mut known = rustc_hash::FxHashMap::default();
        let mut table = |(basis, order): (&Lagrange, Order)| {
            let entry = known.entry((basis.degree, order));
            Arc::clone(entry.or_insert_with(|| basis.tabulate(&points, order).into()))
        };
        let tables = program
            .inputs()
            .map(|(leaf, _)| source.shapes_of(leaf).map(&mut table).unwrap_or_default());
        Self { tables: tables.collect(), points }
    }
}

/// One thread's room for running the programs of one source.
pub struct Batch<'a> {
    source: &'a CellGraph,
    time: f64,
    /// Spare lanes repeat the last cell.
    pub cells: [usize; LANES],
    facets: [Option<u8>; LANES],
    /// The cells' nodes, as `[axis][node]`.
    geometry: Vec<Lanes>,
    fields: Vec<Option<Gathered>>,
    pub registers: Vec<Lanes>,
}

struct Gathered {
    values: Arc<Vec<f64>>,
    /// As `[component][node]`.
    nodal: Vec<Lanes>,
}

impl<'a> Batch<'a> {
    pub fn new<'p>(
        source: &'a CellGraph,
        programs: impl Iterator<Item = &'p Program>,
        time: f64,
    ) -> Self {
        let mut fields: Vec<Option<Gathered>> = source.graph.fields.iter().map(|_| None).collect();
        let (mut registers, mut nodes) = (0, 0);
        for program in programs {
            registers = registers.max(program.registers);
            for (leaf, _) in program.inputs() {
                if let Leaf::Reference(symbol) = leaf {
                    let field = &source.graph.fields[symbol.field];
                    let size = source.basis(symbol.field).size() * field.space().components();
                    fields[symbol.field].get_or_insert_with(|| Gathered {
                        values: field.values(source.piece),
                        nodal: vec![Lanes::ZERO; size],
                    });
                } else if let Some((basis, _)) = source.shapes_of(leaf) {
                    nodes = basis.size() * source.mesh().dimension;
                }
            }
        }
        let (geometry, registers) = (vec![Lanes::ZERO; nodes], vec![Lanes::ZERO; registers]);
        Self { source, time, cells: [0; LANES], facets: [None; LANES], geometry, fields, registers }
    }

    /// Takes up `count` cells of the source's block, each perhaps with a facet.
    pub fn load(&mut self, count: usize, cell: impl Fn(usize) -> (usize, Option<u8>)) {
        for lane in 0..LANES {
            (self.cells[lane], self.facets[lane]) = cell(lane.min(count - 1));
        }
        let (mesh, block) = (self.source.mesh(), self.source.block());
        let size = self.geometry.len() / mesh.dimension;
        for (lane, &cell) in self.cells.iter().enumerate().filter(|_| size > 0) {
            let map = block.map(&mesh.points, cell);
            for node in 0..size {
                let point = map.node(node);
                for (axis, &coordinate) in point.iter().enumerate().take(mesh.dimension) {
                    self.geometry[axis * size + node].0[lane] = coordinate;
                }
            }
        }
        for (field, gathered) in self.source.graph.fields.iter().zip(&mut self.fields) {
            let Some(Gathered { values, nodal }) = gathered else { continue };
            let table = &field.space().dof_map(self.source.piece).tables[self.source.block];
            let (components, change) =
                (field.space().components(), Change::new(table, &self.cells));
            for (component, nodal) in nodal.chunks_mut(table.basis.size()).enumerate() {
                for (lane, &cell) in self.cells.iter().enumerate() {
                    for (slot, &node) in nodal.iter_mut().zip(table.of(cell)) {
                        slot.0[lane] = values[node as usize * components + component];
                    }
                }
                change.iter().for_each(|change| change.apply(nodal, 1, false));
            }
        }
    }

    /// The nodal values behind a leaf that has shape functions.
    fn nodal(&self, leaf: Leaf, size: usize) -> &[Lanes] {
        let (all, index) = match leaf {
            Leaf::Reference(s) => {
                (self.fields[s.field].as_ref().map_or(&[][..], |g| &g.nodal), s.component)
            }
            Leaf::Coordinate(axis) | Leaf::Map(axis, _) => (&self.geometry[..], axis.into()),
            _ => (&[][..], 0),
        };
        &all[index * size..][..size]
    }

    /// A leaf that has no shape functions.
    fn plain(&self, leaf: Leaf) -> Lanes {
        let (mesh, cell) = (self.source.mesh(), self.source.block().cell);
        match leaf {
            Leaf::Time => Lanes([self.time; LANES]),
            Leaf::Parameter(number) => Lanes([self.source.graph.parameters[number].get(); LANES]),
            Leaf::CellSize => Lanes(self.cells.map(|cell| mesh.map(cell).diameter())),
            Leaf::Region(region) => Lanes(self.cells.map(|cell| {
                mesh.regions[region].members.binary_search(&(cell as u32)).is_ok().into()
            })),
            Leaf::ReferenceNormal(axis) => Lanes(self.facets.map(|facet| {
                facet.map_or(f64::NAN, |f| cell.facet_normal(f.into())[usize::from(axis)])
            })),
            _ => Lanes([f64::NAN; LANES]),
        }
    }

    fn run_phase(&mut self, phase: &Phase, tables: &[Arc<[f64]>], point: usize, points: usize) {
        for (&(leaf, register), table) in phase.inputs.iter().zip(tables) {
            let size = table.len() / points;
            self.registers[register] = match leaf {
                _ if size == 0 => self.plain(leaf),
                Leaf::Reference(_) => {
                    combine(&table[point * size..][..size], self.nodal(leaf, size))
                }
                _ => offset(
                    &table[point * size..][..size],
                    self.nodal(leaf, size),
                    matches!(leaf, Leaf::Coordinate(_)),
                ),
            };
        }
        run(phase, &mut self.registers);
    }

    /// Runs a program at each shared point, and shows the registers to `visit`.
    pub fn run_shared(
        &mut self,
        program: &Program,
        at: &Tabulation,
        mut visit: impl FnMut(usize, &[Lanes]),
    ) -> Result<()> {
        let (per_cell, per_point) = at.tables.split_at(program.per_cell.inputs.len());
        self.run_phase(&program.per_cell, per_cell, 0, at.points.len());
        for (index, &point) in at.points.iter().enumerate() {
            self.run_phase(&program.per_point, per_point, index, at.points.len());
            if index == 0 || !per_point.is_empty() {
                self.check(program, |_| point)?;
            }
            visit(index, &self.registers);
        }
        Ok(())
    }

    /// Runs a program at one spot for each lane.
    pub fn run_spots(&mut self, program: &Program, spots: &[CellPoint]) -> Result<()> {
        self.load(spots.len(), |lane| (spots[lane].cell, spots[lane].facet));
        let mut shapes = Vec::new();
        for phase in [&program.per_cell, &program.per_point] {
            for &(leaf, register) in &phase.inputs {
                let Some((basis, order)) = self.source.shapes_of(leaf) else {
                    self.registers[register] = self.plain(leaf);
                    continue;
                };
                shapes.resize(basis.size(), 0.0);
                let (nodal, mut values) = (self.nodal(leaf, basis.size()), Lanes::ZERO);
                for (lane, spot) in spots.iter().enumerate() {
                    basis.evaluate(spot.reference, order, &mut shapes);
                    let base = nodal[heaviest(&shapes)].0[lane];
                    let terms =
                        shapes.iter().zip(nodal).filter(|(shape, _)| shape.abs() > NEGLIGIBLE);
                    let change: f64 =
                        terms.map(|(shape, value)| shape * (value.0[lane] - base)).sum();
                    values.0[lane..].fill(if order == [0; 3] { base + change } else { change });
                }
                self.registers[register] = values;
            }
            run(phase, &mut self.registers);
        }
        self.check(program, |lane| spots[lane.min(spots.len() - 1)].reference)
    }

    fn check(&self, program: &Program, reference: impl Fn(usize) -> Point) -> Result<()> {
        let Some(lane) = failed_lane(program, &self.registers) else { return Ok(()) };
        let mesh = self.source.mesh();
        let place =
            text::point(&mesh.map(self.cells[lane]).point(reference(lane))[..mesh.dimension]);
        Err(program.explain(&self.source.graph, &self.registers, lane, &place))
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
