//! Cuts every cell into 4, or 8 in 3D.

use super::structured::ensure_cells_fit;
use super::topology::Entities;
use super::{CellBlock, Curved, Draft, Facet, Mesh, Resampling};
use crate::base::vector::{Point, distance};
use crate::base::{Result, monitor};
use crate::element::{Cell, Lagrange};

/// One way to cut a cell. The children's vertices are nodes of `Lagrange::get(cell, 2)`.
struct Cut {
    children: Vec<Vec<usize>>,
    /// From the parent's geometry to each child's.
    geometry: Vec<Resampling>,
}

/// A tetrahedron's nodes 4 to 9, the middles of its edges, span an octahedron. These are its
/// diagonals, each with the ring of nodes around it, in the turn that keeps the children positive.
const DIAGONALS: [([usize; 2], [usize; 4]); 3] =
    [([4, 9], [5, 6, 7, 8]), ([5, 7], [4, 8, 9, 6]), ([6, 8], [4, 5, 9, 7])];

impl Cut {
    fn all(block: &CellBlock) -> Vec<Self> {
        let cell = block.cell;
        let nodes = &Lagrange::get(cell, 2).nodes;
        let between = |a: usize, b: usize| {
            let lattice = [0, 1, 2].map(|k| cell.corner(a)[k] + cell.corner(b)[k]);
            nodes.iter().position(|node| node.lattice == lattice)
        };
        let vertices = 0..cell.vertex_count();
        let at_corner = |a| vertices.clone().filter_map(|b| between(a, b)).collect();
        let around = |([a, b], ring): ([usize; 2], [usize; 4])| {
            (0..4).map(|k| vec![a, b, ring[k], ring[(k + 1) % 4]]).collect()
        };
        let middles: Vec<Vec<Vec<usize>>> = match cell {
            Cell::Triangle => vec![vec![vec![4, 5, 3]]],
            Cell::Tetrahedron => DIAGONALS.map(around).into(),
            _ => vec![vec![]],
        };
        let to_children = Resampling::to_points(Lagrange::get(cell, 1), &block.geometry().points());
        let geometry = |child: &Vec<usize>| {
            let targets: Vec<Point> = to_children.apply(|v| nodes[child[v]].point).collect();
            Resampling::to_points(block.geometry(), &targets)
        };
        let cut = |middle| {
            let children: Vec<_> = vertices.clone().map(at_corner).chain(middle).collect();
            Self { geometry: children.iter().map(geometry).collect(), children }
        };
        middles.into_iter().map(cut).collect()
    }
}

/// Numbers the vertices of the finer mesh: the old ones, then one for each edge, face and cell.
struct Numbering<'a> {
    mesh: &'a Mesh,
    /// The edges, and the faces where those are quads.
    entities: Vec<&'a Entities>,
    /// The first number of the vertices in edges, faces and cells, and the end of all.
    starts: Vec<usize>,
}

impl Numbering<'_> {
    /// The new vertex at a node of `Lagrange::get(cell, 2)`.
    fn vertex(&self, cell: usize, node: usize) -> u32 {
        let index = self.mesh.block_index(cell);
        let block = &self.mesh.blocks[index];
        let (dimension, entity) = Lagrange::get(block.cell, 2).nodes[node].entity;
        match dimension {
            0 => block.vertices_of(cell)[entity],
            _ if dimension == self.mesh.dimension => {
                (self.starts[self.entities.len()] + cell) as u32
            }
            _ => {
                let slot = (cell - block.first) * block.cell.entities(dimension).len() + entity;
                self.starts[dimension - 1] as u32
                    + self.entities[dimension - 1].numbers[index][slot]
            }
        }
    }
}

impl Mesh {
    pub(crate) fn refined(&self) -> Result<Self> {
        let factor = 1 << self.dimension;
        // A curved cell's node costs about half as much as a straight cell.
        let weight = |b: &CellBlock| b.count() + b.curved.as_ref().map_or(0, |c| c.nodes.len() / 2);
        ensure_cells_fit((factor * self.blocks.iter().map(weight).sum::<usize>()) as f64)?;
        let cells = self.cells_at_vertices();
        let simplices = self.blocks.iter().all(|block| block.cell.is_simplex());
        let shared = 1..if simplices { 2 } else { self.dimension };
        let entities: Vec<_> = shared.map(|dimension| self.entities(dimension)).collect();
        let mut starts = vec![self.points.len()];
        let counts = entities.iter().map(|entities| entities.uses.len());
        for count in counts.chain([if simplices { 0 } else { self.cell_count() }]) {
            starts.push(starts[starts.len() - 1] + count);
        }
        let mut draft = Draft { points: self.points.clone(), ..Draft::default() };
        draft.points.resize(starts[starts.len() - 1], self.points[0]);
        let numbering = Numbering { mesh: self, entities, starts };
        let cuts: Vec<Vec<Cut>> = self.blocks.iter().map(Cut::all).collect();
        for (block, cuts) in self.blocks.iter().zip(&cuts) {
            let children = cut_block(block, cuts, &numbering, &mut draft.points)?;
            draft.blocks.push(children);
        }
        let children = |&cell: &u32| cell * factor as u32..(cell + 1) * factor as u32;
        for region in &self.regions {
            draft.regions.push(region.with(region.members.iter().flat_map(children).collect()));
        }
        for side in &self.sides {
            let parts = side.members.iter().flat_map(|&facet| {
                cut_facet(facet, &cuts[self.block_index(facet.cell as usize)][0], &numbering)
            });
            draft.sides.push(side.with(parts.collect()));
        }
        let halves = |&[a, b]: &[u32; 2]| {
            let middle = cells.of(a as usize).iter().find_map(|&cell| {
                let block = self.block_of(cell as usize);
                let vertices = block.vertices_of(cell as usize);
                let is_it = |edge: &&[usize]| edge.iter().all(|&v| [a, b].contains(&vertices[v]));
                let edge = block.cell.entities(1).iter().position(is_it)?;
                Some(numbering.vertex(cell as usize, vertices.len() + edge))
            });
            middle.map_or(vec![vec![a], vec![b]], |middle| vec![vec![a, middle], vec![middle, b]])
        };
        for mark in &self.marks {
            let mut parts: Vec<Vec<u32>> = mark.members.iter().flat_map(halves).collect();
            parts.dedup();
            draft.sides.push(mark.with(parts));
        }
        let mut mesh = draft.build()?;
        mesh.grid = self.grid.as_ref().map(super::Grid::refined);
        Ok(mesh)
    }
}

/// Places the new vertices of a block's cells in `points`, and returns the children.
fn cut_block(
    block: &CellBlock,
    cuts: &[Cut],
    numbering: &Numbering,
    points: &mut [Point],
) -> Result<CellBlock> {
    let middles = Resampling::to_points(block.geometry(), &Lagrange::get(block.cell, 2).points());
    let (mut vertices, mut nodes, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
    for cell in block.cells() {
        monitor::check_interrupt()?;
        let map = numbering.mesh.map(cell);
        numbers.clear();
        for (node, point) in middles.apply(|node| map.node(node)).enumerate() {
            numbers.push(numbering.vertex(cell, node));
            points[numbers[node] as usize] = point;
        }
        // The shortest diagonal keeps tetrahedra from growing thinner with each refinement.
        let length = |cut: &&Cut| {
            let child = &cut.children[cut.children.len() - 1];
            distance(points[numbers[child[0]] as usize], points[numbers[child[1]] as usize])
        };
        let cut = cuts.iter().min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(&cuts[0]);
        vertices.extend(cut.children.iter().flatten().map(|&node| numbers[node]));
        if block.curved.is_some() {
            nodes.extend(cut.geometry.iter().flat_map(|child| child.apply(|node| map.node(node))));
        }
    }
    let curved = block.curved.as_ref().map(|curved| Curved { order: curved.order, nodes });
    Ok(CellBlock::new(block.cell, vertices, curved))
}

/// The vertices of the children's facets that make up `facet`; all cuts give the same.
fn cut_facet(facet: Facet, cut: &Cut, numbering: &Numbering) -> Vec<Vec<u32>> {
    let cell = numbering.mesh.block_of(facet.cell as usize).cell;
    let on_facet: Vec<usize> = Lagrange::get(cell, 2).facet_nodes(facet.local.into()).collect();
    let all = cut.children.iter().flat_map(|child| {
        cell.facets().iter().map(move |local| local.iter().map(move |&vertex| child[vertex]))
    });
    all.filter(|nodes| nodes.clone().all(|node| on_facet.contains(&node)))
        .map(|nodes| nodes.map(|node| numbering.vertex(facet.cell as usize, node)).collect())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Group;

    /// A shear of the unit square or cube that is quadratic and keeps volumes.
    fn bend([x, y, z]: Point) -> Point {
        [x, y + 0.3 * x * x, z]
    }

    #[test]
    fn children_fill_their_parents_and_keep_their_names() {
        for &cell in &Cell::ALL[1..] {
            let d = cell.dimension();
            let straight = Mesh::structured(&[0.0; 3][..d], &[1.0; 3][..d], &[2, 1, 1][..d], cell);
            let bent = |points: &[Point]| Ok(points.iter().copied().map(bend).collect());
            let mut mesh = straight.unwrap().transformed(&bent, Some(3)).unwrap();
            let is_left = |&c: &u32| mesh.map(c as usize).point(cell.centre())[0] < 0.5;
            let left = (0..mesh.cell_count() as u32).filter(is_left).collect();
            mesh.regions.push(Group::new("left half", left));
            let [a, b] = [0, 1].map(|k| mesh.blocks[0].vertices[k]);
            mesh.marks.push(Group::new("mark", vec![[a, if d == 2 { a } else { b }]]));
            let fine = mesh.refined().unwrap().refined().unwrap();
            assert_eq!(fine.cell_count(), mesh.cell_count() << (2 * d));
            assert_eq!(fine.vertex_count(), 9 * 5usize.pow(d as u32 - 1));
            assert!((fine.measure() - 1.0).abs() < 1e-13, "{cell:?}");
            assert_eq!(fine.marks[0].members.len(), if d == 2 { 1 } else { 4 });
            assert_eq!(2 * fine.regions[0].members.len(), fine.cell_count());
            let centre = |&c: &u32| fine.map(c as usize).point(cell.centre());
            assert!(fine.regions[0].members.iter().map(centre).all(|point| point[0] < 0.5));
            let named: usize = fine.sides.iter().map(|side| side.members.len()).sum();
            assert_eq!(named, fine.boundary().len());
            for &facet in &fine.sides[2].members {
                let [x, y, _] = fine.facet_centre(facet);
                assert!((y - 0.3 * x * x).abs() < 1e-14, "{cell:?}");
            }
        }
    }
}
