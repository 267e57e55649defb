//! Turns raw cells into a checked mesh. Every reader and generator ends here.

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::geometry::{determinant, unit_along};
use super::topology::lowest_three;
use super::{CellBlock, Facet, Group, Mesh};
use crate::base::vector::{Bounds, Point, add, distance, lerp, norm, step, sub};
use crate::base::{Error, error, text};
use crate::element::Lagrange;

/// A mesh as its source gives it. Cells are numbered through the blocks in turn, and may be
/// clockwise; points may be in no cell. Every number must be in range, and a block must have a cell.
#[derive(Default)]
pub struct Draft {
    pub points: Vec<Point>,
    pub blocks: Vec<CellBlock>,
    /// Facets, edges and points, each as its vertices. Those that are in no cell are dropped.
    pub sides: Vec<Group<Vec<u32>>>,
    pub regions: Vec<Group<u32>>,
}

/// Why a draft's cell cannot be used.
#[derive(Debug)]
pub struct Fault {
    pub cell: usize,
    /// Completes "the cell ...".
    pub reason: String,
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        error!("a cell {}", fault.reason; "check the coordinates or the map that made the mesh")
    }
}

impl Draft {
    pub fn build(self) -> Result<Mesh, Fault> {
        Ok(self.build_numbered()?.0)
    }

    /// The mesh, and the number that each of the draft's cells has in it.
    pub(super) fn build_numbered(mut self) -> Result<(Mesh, Vec<u32>), Fault> {
        self.blocks.retain(|block| block.count() > 0);
        let mut first = 0;
        for block in &mut self.blocks {
            block.first = first;
            first += block.count();
            orient(block, &self.points)?;
        }
        let mut new_cells = self.separate_straight_cells();
        self.blocks.iter_mut().for_each(|block| block.affine = is_affine(block, &self.points));
        let sorted = self.sort_cells();
        new_cells.iter_mut().for_each(|cell| *cell = sorted[*cell as usize]);
        let (points, new_points) = self.renumber_points();
        for region in &mut self.regions {
            region.members.iter_mut().for_each(|cell| *cell = new_cells[*cell as usize]);
            region.members.sort_unstable();
            region.members.dedup();
        }
        self.regions.retain(|region| !region.members.is_empty());
        for side in &mut self.sides {
            side.members.iter_mut().flatten().for_each(|v| *v = new_points[*v as usize]);
            side.members.retain(|vertices| !vertices.contains(&UNUSED));
        }
        Ok((Self { points, ..self }.into_mesh(), new_cells))
    }

    /// The mesh in which the points and the cells keep their numbers. It has no unused points, and
    /// no two blocks of a kind.
    pub(super) fn build_in_order(mut self) -> Result<Mesh, Fault> {
        let mut first = 0;
        for block in &mut self.blocks {
            block.first = first;
            first += block.count();
            let given = block.vertices.clone();
            orient(block, &self.points)?;
            if block.vertices != given {
                return Err(Fault { cell: block.first, reason: "is inside out".to_owned() });
            }
            block.affine = is_affine(block, &self.points);
        }
        Ok(self.into_mesh())
    }

    fn into_mesh(self) -> Mesh {
        let points = self.points;
        let curved = self.blocks.iter().filter_map(|block| block.curved.as_ref().map(|_| block));
        let bulges = curved.flat_map(|b| b.cells().map(|cell| b.map(&points, cell).bounds()));
        let bounds = bulges.fold(Bounds::of(points.iter().copied()), Bounds::union);
        let mut mesh = Mesh {
            dimension: self.blocks[0].cell.dimension(),
            points,
            blocks: self.blocks,
            sides: Vec::new(),
            regions: self.regions,
            marks: Vec::new(),
            bounds,
            grid: None,
            topology: Default::default(),
            boundary: Default::default(),
            locator: OnceLock::new(),
        };
        attach_sides(&mut mesh, &self.sides);
        mesh
    }

    /// Puts each block's cells in Morton order, and returns each cell's new number.
    fn sort_cells(&mut self) -> Vec<u32> {
        let mut new_cells = Vec::new();
        let bounds = Bounds::of(self.points.iter().copied());
        for block in &mut self.blocks {
            let (width, dimension) = (block.cell.vertex_count(), block.cell.dimension());
            let key = |(cell, vertices): (usize, &[u32])| {
                let corners = vertices.iter().map(|&v| self.points[v as usize]);
                morton(Bounds::of(corners).centre(), &bounds, dimension) << 32 | cell as u64
            };
            let mut keys: Vec<u64> =
                block.vertices.par_chunks(width).enumerate().map(key).collect();
            keys.par_sort_unstable();
            let old = || keys.iter().map(|&key| key as u32 as usize);
            block.vertices = pick(&block.vertices, width, &keys);
            let size = block.geometry().size();
            block.curved.iter_mut().for_each(|c| c.nodes = pick(&c.nodes, size, &keys));
            new_cells.resize(block.cells().end, 0);
            old()
                .zip(block.cells())
                .for_each(|(old, new)| new_cells[block.first + old] = new as u32);
        }
        new_cells
    }

    /// Numbers the points as the cells first use them; returns them and each old one's number.
    fn renumber_points(&mut self) -> (Vec<Point>, Vec<u32>) {
        let mut points = Vec::with_capacity(self.points.len());
        let mut numbers = vec![UNUSED; self.points.len()];
        for vertex in self.blocks.iter_mut().flat_map(|block| &mut block.vertices) {
            let number = &mut numbers[*vertex as usize];
            if *number == UNUSED {
                *number = points.len() as u32;
                points.push(self.points[*vertex as usize]);
            }
            *vertex = *number;
        }
        (points, numbers)
    }
}

const UNUSED: u32 = u32::MAX;

/// The rows whose numbers are the low halves of the keys.
fn pick<T: Copy + Default + Send + Sync>(table: &[T], width: usize, keys: &[u64]) -> Vec<T> {
    let mut picked = vec![T::default(); table.len()];
    let rows = picked.par_chunks_mut(width).zip(keys).with_min_len(4096);
    rows.for_each(|(row, &key)| {
        row.copy_from_slice(&table[key as u32 as usize * width..][..width])
    });
    picked
}

/// The point's place on a space-filling curve, in 32 bits.
fn morton(point: Point, bounds: &Bounds, dimension: usize) -> u64 {
    let bits = 32 / dimension;
    let extent = sub(bounds.high, bounds.low).into_iter().fold(0.0, f64::max);
    let top = ((1u64 << bits) - 1) as f64;
    let cell = sub(point, bounds.low).map(|x| (x * (top / extent)) as u64);
    // Each step moves half of every run of bits to the left, until all stand apart.
    let steps: [(u32, u64); 4] = match dimension {
        1 => return cell[0],
        2 => [(8, 0x00ff_00ff), (4, 0x0f0f_0f0f), (2, 0x3333_3333), (1, 0x5555_5555)],
        _ => [(16, 0x0300_00ff), (8, 0x0300_f00f), (4, 0x030c_30c3), (2, 0x0924_9249)],
    };
    let spread = |x: u64| steps.iter().fold(x, |x, &(shift, mask)| (x | x << shift) & mask);
    (0..dimension).map(|axis| spread(cell[axis]) << axis).sum()
}

/// Mirrors the clockwise cells, and refuses those whose Jacobian vanishes or changes sign.
fn orient(block: &mut CellBlock, points: &[Point]) -> Result<(), Fault> {
    let (cell, basis) = (block.cell, block.geometry());
    let samples: Vec<Point> = match (basis.degree, cell.is_simplex()) {
        (1, true) => vec![cell.centre()],
        (degree, _) => {
            let finer = Lagrange::get(cell, (2 * degree).min(cell.max_degree()));
            // A map may be singular at a corner, as at the tip of a sector.
            finer.nodes.iter().map(|node| lerp(node.point, cell.centre(), 1e-3)).collect()
        }
    };
    let slopes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]][..cell.dimension()]
        .iter()
        .map(|&order| basis.tabulate(&samples, order))
        .collect::<Vec<_>>();
    let is_clockwise = |number: usize| {
        let map = block.map(points, number);
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for sample in 0..samples.len() {
            let column =
                |slopes: &Vec<f64>| map.combine(&slopes[sample * basis.size()..][..basis.size()]);
            let columns = [0, 1, 2].map(|axis| slopes.get(axis).map_or(unit_along(axis), column));
            let shape = determinant(columns) / columns.map(norm).iter().product::<f64>();
            let shape = if shape.is_finite() { shape } else { 0.0 };
            (least, most) = (least.min(shape), most.max(shape));
        }
        let cause = match (least, most) {
            _ if least > 1e-13 || most < -1e-13 => return Ok(most < 0.0),
            _ if least < -1e-13 && most > 1e-13 => "is tangled: its Jacobian changes sign",
            _ if cell.dimension() == 1 => "is degenerate: it has no length",
            _ if cell.dimension() == 2 => "is degenerate: it has no area",
            _ => "is degenerate: it has no volume",
        };
        let place = text::point(&map.point(cell.centre())[..cell.dimension()]);
        Err(Fault { cell: number, reason: format!("near {place} {cause}") })
    };
    let odd = |number| Some((number, is_clockwise(number))).filter(|r| !matches!(r.1, Ok(false)));
    let odd: Vec<_> = block.cells().into_par_iter().with_min_len(512).filter_map(odd).collect();
    let mirror = cell.mirror();
    let image = |place: [u8; 3]| basis.node_at(cell.reflect(place, basis.degree));
    let node_mirror: Vec<usize> = basis.nodes.iter().filter_map(|n| image(n.lattice)).collect();
    for (number, clockwise) in odd {
        clockwise?;
        permute(&mut block.vertices, number - block.first, &mirror);
        if let Some(curved) = &mut block.curved {
            permute(&mut curved.nodes, number - block.first, &node_mirror);
        }
    }
    Ok(())
}

/// Applies a reflection, which only exchanges pairs, to one row of a table.
fn permute<T>(table: &mut [T], row: usize, reflection: &[usize]) {
    let row = &mut table[row * reflection.len()..];
    reflection.iter().enumerate().filter(|(a, b)| a < b).for_each(|(a, &b)| row.swap(a, b));
}

fn is_affine(block: &CellBlock, points: &[Point]) -> bool {
    let cell = block.cell;
    if block.curved.is_some() || cell.is_simplex() {
        return block.curved.is_none();
    }
    let end = |axis| block.geometry().node_at(axis).unwrap_or(0);
    let ends = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(end);
    block.cells().into_par_iter().all(|number| {
        let map = block.map(points, number);
        let edges = ends.map(|vertex| sub(map.node(vertex), map.node(0)));
        let tolerance = 4.0 * f64::EPSILON * (map.diameter() + norm(map.node(0)));
        (0..cell.vertex_count()).all(|v| {
            let offset = (0..3).fold([0.0; 3], |sum, k| step(sum, cell.vertex(v)[k], edges[k]));
            distance(add(map.node(0), offset), map.node(v)) <= tolerance
        })
    })
}

/// Finds the facets that the draft's sides name, and keeps their smaller members as marks.
fn attach_sides(mesh: &mut Mesh, sides: &[Group<Vec<u32>>]) {
    let key = |vertices: &[u32]| lowest_three(&[0, 1, 2, 3][..vertices.len()], vertices);
    let is_facet = |vertices: &&Vec<u32>| vertices.len() >= mesh.dimension;
    let mut on_side = vec![false; mesh.points.len()];
    sides.iter().flat_map(|side| &side.members).flatten().for_each(|&v| on_side[v as usize] = true);
    let mut found: FxHashMap<[u32; 3], Vec<Facet>> = FxHashMap::default();
    for block in &mesh.blocks {
        let is_near = |&cell: &usize| {
            block.vertices_of(cell).iter().filter(|&&v| on_side[v as usize]).count()
                >= mesh.dimension
        };
        let near: Vec<usize> =
            block.cells().into_par_iter().with_min_len(4096).filter(is_near).collect();
        for (cell, vertices) in near.into_iter().map(|cell| (cell, block.vertices_of(cell))) {
            for (local, facet) in block.cell.facets().iter().enumerate() {
                if facet.iter().all(|&v| on_side[vertices[v] as usize]) {
                    let entry = found.entry(lowest_three(facet, vertices)).or_default();
                    entry.push(Facet { cell: cell as u32, local: local as u8 });
                }
            }
        }
    }
    // Inside the mesh, the facet that runs as the side does gives the side one normal throughout.
    let facet_of = |vertices: &Vec<u32>| {
        let runs_alike = |facet: &&Facet| {
            let mut own = mesh.facet_vertices(**facet);
            own.extend(own.first().copied().filter(|_| mesh.dimension == 3));
            own.windows(2).any(|pair| pair == &vertices[..2])
        };
        let facets = found.get(&key(vertices))?;
        facets.iter().find(runs_alike).or(facets.first()).copied()
    };
    let (mut groups, mut marks) = (Vec::new(), Vec::new());
    for side in sides {
        let mut facets: Vec<Facet> = side
            .members
            .par_iter()
            .with_min_len(256)
            .filter(is_facet)
            .filter_map(facet_of)
            .collect();
        facets.sort_unstable();
        facets.dedup();
        groups.push(side.with(facets));
        let small = side.members.iter().filter(|vertices| !is_facet(vertices));
        marks.push(side.with(small.map(|ends| [ends[0], ends[ends.len() - 1]]).collect()));
    }
    groups.retain(|side| !side.members.is_empty());
    marks.retain(|mark| !mark.members.is_empty());
    (mesh.sides, mesh.marks) = (groups, marks);
}

impl Mesh {
    /// The draft that builds this mesh, for making another from it.
    pub(crate) fn draft(&self) -> Draft {
        let facets = |side: &Group<Facet>| {
            side.with(side.members.iter().map(|&facet| self.facet_vertices(facet)).collect())
        };
        let ends = |&[a, b]: &[u32; 2]| if a == b { vec![a] } else { vec![a, b] };
        let marks =
            self.marks.iter().map(|mark| mark.with(mark.members.iter().map(ends).collect()));
        Draft {
            points: self.points.clone(),
            blocks: self.blocks.clone(),
            sides: self.sides.iter().map(facets).chain(marks).collect(),
            regions: self.regions.clone(),
        }
    }
}
