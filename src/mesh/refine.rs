//! Cuts every cell into 2, 4 or 8; a pyramid into 6 pyramids and 4 tetrahedra.

use super::structured::ensure_cells_fit;
use super::topology::Entities;
use super::{CellBlock, Curved, Draft, Facet, Mesh, Resampling};
use crate::base::vector::{Point, distance};
use crate::base::{Result, monitor};
use crate::element::{Cell, Lagrange};

/// One way to cut a cell, as far as its children are of one type.
struct Cut {
    cell: Cell,
    /// Their vertices are nodes of the parent's basis of degree 2.
    children: Vec<Vec<usize>>,
    /// From the parent's geometry to each child's.
    geometry: Vec<Resampling>,
}

/// A tetrahedron's nodes 4 to 9, the middles of its edges, span an octahedron. These are its
/// diagonals, each with the ring of nodes around it, in the turn that keeps the children positive.
const DIAGONALS: [([usize; 2], [usize; 4]); 3] =
    [([4, 9], [5, 6, 7, 8]), ([5, 7], [4, 8, 9, 6]), ([6, 8], [4, 5, 9, 7])];

impl Cut {
    /// For each type of child, the ways to choose from.
    fn all(block: &CellBlock) -> Vec<Vec<Self>> {
        let (cell, basis) = (block.cell, Lagrange::get(block.cell, 2));
        let between =
            |a, b| basis.node_at([0, 1, 2].map(|k| cell.corner(a)[k] + cell.corner(b)[k]));
        let vertices = 0..cell.vertex_count();
        let at_corner = |a| vertices.clone().filter_map(|b| between(a, b)).collect();
        let around = |([a, b], ring): ([usize; 2], [usize; 4])| {
            (0..4).map(|k| vec![a, b, ring[k], ring[(k + 1) % 4]]).collect()
        };
        let middles: Vec<Vec<Vec<usize>>> = match cell {
            Cell::Triangle => vec![vec![vec![4, 5, 3]]],
            Cell::Tetrahedron => DIAGONALS.map(around).into(),
            Cell::Prism => vec![vec![vec![7, 8, 6, 16, 17, 15], vec![16, 17, 15, 10, 11, 9]]],
            Cell::Pyramid => vec![vec![vec![9, 12, 11, 10, 13]]],
            Cell::Point | Cell::Line | Cell::Quad | Cell::Hexahedron => vec![vec![]],
        };
        let cut = |middle| {
            Self::new(block, cell, vertices.clone().map(at_corner).chain(middle).collect())
        };
        let mut all = vec![middles.into_iter().map(cut).collect()];
        if cell == Cell::Pyramid {
            let gaps = (0..4).map(|k| vec![5 + k, 13, 9 + k, 9 + (k + 1) % 4]).collect();
            all.push(vec![Self::new(block, Cell::Tetrahedron, gaps)]);
        }
        all
    }

    fn new(parent: &CellBlock, cell: Cell, children: Vec<Vec<usize>>) -> Self {
        let nodes = &Lagrange::get(parent.cell, 2).nodes;
        let own = Lagrange::get(cell, parent.geometry().degree).points();
        let to_children = Resampling::to_points(Lagrange::get(cell, 1), &own);
        let geometry = |child: &Vec<usize>| {
            let targets: Vec<Point> = to_children.apply(|v| nodes[child[v]].point).collect();
            Resampling::to_points(parent.geometry(), &targets)
        };
        Self { cell, geometry: children.iter().map(geometry).collect(), children }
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
        let factor = |b: &CellBlock| if b.cell == Cell::Pyramid { 10 } else { 1 << self.dimension };
        // A curved cell's node costs about half as much as a straight cell.
        let weight = |b: &CellBlock| b.count() + b.curved.as_ref().map_or(0, |c| c.nodes.len() / 2);
        ensure_cells_fit(self.blocks.iter().map(|b| factor(b) * weight(b)).sum::<usize>() as f64)?;
        let cells = self.cells_at_vertices();
        // The middle of a line is that of a cell, and of no shared edge.
        let simplices =
            self.dimension > 1 && self.blocks.iter().all(|block| block.cell.is_simplex());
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
        let cuts: Vec<Vec<Vec<Cut>>> = self.blocks.iter().map(Cut::all).collect();
        draft.regions = self.regions.iter().map(|region| region.with(Vec::new())).collect();
        let mut first = 0;
        for (block, cuts) in self.blocks.iter().zip(&cuts) {
            for cuts in cuts {
                let count = cuts[0].children.len() as u32;
                let children = |&cell: &u32| {
                    let start = first + (cell - block.first as u32) * count;
                    start..start + count
                };
                for (new, old) in draft.regions.iter_mut().zip(&self.regions) {
                    let own =
                        old.members.iter().filter(|&&c| block.cells().contains(&(c as usize)));
                    new.members.extend(own.flat_map(children));
                }
                draft.blocks.push(cut_block(block, cuts, &numbering, &mut draft.points)?);
                first += block.count() as u32 * count;
            }
        }
        for side in &self.sides {
            let parts = side.members.iter().flat_map(|&facet| {
                let (cuts, numbering) = (&cuts[self.block_index(facet.cell as usize)], &numbering);
                cuts.iter().flat_map(move |cuts| cut_facet(facet, &cuts[0], numbering))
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
    Ok(CellBlock::new(cuts[0].cell, vertices, curved))
}

/// The vertices of the children's facets that make up `facet`; all cuts give the same.
fn cut_facet(facet: Facet, cut: &Cut, numbering: &Numbering) -> Vec<Vec<u32>> {
    let cell = numbering.mesh.block_of(facet.cell as usize).cell;
    let on_facet: Vec<usize> = Lagrange::get(cell, 2).facet_nodes(facet.local.into()).collect();
    let all = cut.children.iter().flat_map(|child| {
        cut.cell.facets().iter().map(move |local| local.iter().map(move |&vertex| child[vertex]))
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
            // Pyramids add the middles of the 128 smallest bricks.
            let (children, middles) =
                if cell == Cell::Pyramid { (6 * 10 + 4 * 8, 128) } else { (1 << (2 * d), 0) };
            assert_eq!(fine.cell_count(), mesh.cell_count() * children);
            assert_eq!(fine.vertex_count(), 9 * 5usize.pow(d as u32 - 1) + middles);
            assert!((fine.measure() - 1.0).abs() < 1e-13, "{cell:?}");
            assert_eq!(fine.marks[0].members.len(), if d == 2 { 1 } else { 4 });
            assert_eq!(2 * fine.regions[0].members.len(), fine.cell_count());
            let centre = |&c: &u32| fine.map(c as usize).centre();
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
