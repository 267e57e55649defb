//! What can be seen of a domain, as small triangles and lines in space: in 3D its boundary, and in 2D
//! its cells.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::view::Lattice;
use crate::assembly::{CellPoint, Evaluator, Reading};
use crate::base::vector::{Point, add, angle, cross, distance, lerp, norm, padded, scale, sub};
use crate::base::{Result, memory, monitor};
use crate::element::Cell;
use crate::form::Expr;
use crate::mesh::{Domain, Facet};

/// Faces that meet at a greater angle form a crease.
const CREASE: f64 = 0.6;
const MOST_PARTS: usize = 96;
/// Faces are cut more coarsely when they would have more points than this.
const MOST_POINTS: f64 = 6e5;

#[derive(Clone, Copy)]
pub struct Vertex {
    pub place: Point,
    /// Of unit length, or zero.
    pub normal: Point,
    pub value: f64,
    /// Positive where a cut has taken it away.
    pub excess: f64,
}

/// An edge of a cell, as one face has it.
pub struct Edge {
    pub vertices: Vec<u32>,
    pub face: u32,
    /// Whether it is a crease, an outline or the border of a part.
    pub is_sharp: bool,
    /// The normal of the face beyond it.
    pub beyond: Option<Point>,
    /// Whether that face has the same edge, and came first.
    pub is_copy: bool,
}

#[derive(Default)]
pub struct Surface {
    pub vertices: Vec<Vertex>,
    /// Each with its face.
    pub triangles: Vec<([u32; 3], u32)>,
    pub edges: Vec<Edge>,
    /// For each face, the diameter of its cell or facet.
    pub sizes: Vec<f64>,
}

/// The plane beyond which everything is taken away.
#[derive(Clone, Copy)]
pub struct Cut {
    pub axis: usize,
    pub at: f64,
    /// 1 if the greater coordinates go, and otherwise -1.
    pub sign: f64,
}

impl Cut {
    pub fn excess(self, point: Point) -> f64 {
        self.sign * (point[self.axis] - self.at)
    }
}

/// What a surface is made from.
pub struct Subject<'a> {
    pub domain: &'a Domain,
    /// By piece: the scalar to show, and the displacement.
    evaluators: Vec<[Option<Evaluator>; 2]>,
    /// The value for a piece and a cell, where there is no scalar.
    part: &'a (dyn Fn(usize, usize) -> usize + Sync),
    pub cut: Option<Cut>,
    /// About how long the small triangles are.
    pub grain: f64,
    pub shows_interfaces: bool,
}

/// A facet, or in 2D a cell.
#[derive(Clone, Copy)]
struct Face {
    cell: usize,
    facet: Option<u8>,
    shape: Cell,
    size: f64,
}

impl<'a> Subject<'a> {
    pub fn new(
        domain: &'a Domain,
        exprs: [Option<&Expr>; 2],
        part: &'a (dyn Fn(usize, usize) -> usize + Sync),
        grain: f64,
    ) -> Result<Self> {
        let on_piece = |piece| {
            let compiled = |expr| Evaluator::reading(Reading::Inside, expr, domain, piece);
            Ok([exprs[0].map(compiled).transpose()?, exprs[1].map(compiled).transpose()?])
        };
        let evaluators = (0..domain.pieces().len()).map(on_piece).collect::<Result<_>>()?;
        Ok(Self { domain, evaluators, part, cut: None, grain, shows_interfaces: true })
    }

    pub fn shows(&self, piece: usize, cell: usize) -> bool {
        self.evaluators[piece][0].as_ref().is_none_or(|own| own.exists_in(cell).unwrap_or(false))
    }

    /// Whether no cell of the same mesh shows behind a facet.
    pub fn is_exposed(&self, piece: usize, facet: Facet) -> bool {
        let behind = self.domain.pair_at(piece, facet).map(|pair| pair.cell(1));
        behind.is_none_or(|own| own.piece != piece || !self.shows(own.piece, own.cell))
    }

    /// Whether a facet is wholly on an interface whose rim is not to be drawn.
    pub fn is_quiet(&self, piece: usize, facet: Facet) -> bool {
        !self.shows_interfaces
            && self.domain.mesh(piece).boundary().binary_search(&facet).is_ok()
            && self.domain.outer(piece).binary_search_by_key(&facet, |own| own.facet).is_err()
    }

    /// The vertices at some spots, without their normals. All ranks get the same.
    pub fn sample(&self, piece: usize, spots: &[CellPoint]) -> Result<Vec<Vertex>> {
        let (mesh, dimension) = (self.domain.mesh(piece), self.domain.dimension());
        let [scalar, displacement] = &self.evaluators[piece];
        let values = scalar.as_ref().map(|own| self.evaluate(own, piece, spots)).transpose()?;
        let moves =
            displacement.as_ref().map(|own| self.evaluate(own, piece, spots)).transpose()?;
        let vertex = |(k, spot): (usize, &CellPoint)| {
            let place = mesh.map(spot.cell).point(spot.reference);
            let shift =
                moves.as_ref().map_or([0.0; 3], |all| padded(&all[k * dimension..][..dimension]));
            Vertex {
                place: add(place, shift),
                normal: [0.0; 3],
                value: values
                    .as_ref()
                    .map_or_else(|| (self.part)(piece, spot.cell) as f64, |all| all[k]),
                excess: self.cut.map_or(-1.0, |cut| cut.excess(place)),
            }
        };
        Ok(spots.par_iter().enumerate().map(vertex).collect())
    }

    /// Zero where the expression does not exist.
    fn evaluate(
        &self,
        evaluator: &Evaluator,
        piece: usize,
        spots: &[CellPoint],
    ) -> Result<Vec<f64>> {
        let (mesh, width) = (self.domain.mesh(piece), evaluator.width());
        let exists = |k: &usize| {
            self.domain.owns(piece) && evaluator.exists_in(spots[*k].cell).unwrap_or(false)
        };
        let places: Vec<usize> = (0..spots.len()).filter(exists).collect();
        // Just inside its cell, a point misses a pole on a mesh line.
        let inside = |&k: &usize| {
            let centre = mesh.block_of(spots[k].cell).cell.centre();
            CellPoint { reference: lerp(spots[k].reference, centre, 1e-11), ..spots[k] }
        };
        let found = evaluator.at(&places.iter().map(inside).collect::<Vec<_>>());
        let (found, mut values) =
            (self.domain.communicator().agree(found)?, vec![0.0; spots.len() * width]);
        for (k, value) in places.into_iter().zip(found.chunks(width)) {
            values[k * width..][..width].copy_from_slice(value);
        }
        self.domain.communicator().sum(&mut values);
        Ok(values)
    }

    fn faces(&self, piece: usize) -> Vec<Face> {
        let mesh = self.domain.mesh(piece);
        let shown: Vec<usize> =
            (0..mesh.cell_count()).filter(|&cell| self.shows(piece, cell)).collect();
        if mesh.dimension == 2 {
            let face = |cell: usize| {
                let map = mesh.map(cell);
                Face { cell, facet: None, shape: map.cell(), size: map.diameter() }
            };
            return shown.into_iter().map(face).collect();
        }
        let facets = |cell: usize| {
            let count = mesh.block_of(cell).cell.facets().len() as u8;
            (0..count).map(move |local| Facet { cell: cell as u32, local })
        };
        let exposed: Vec<Facet> = match shown.len() == mesh.cell_count() {
            true => mesh.boundary().to_vec(),
            false => shown
                .into_iter()
                .flat_map(facets)
                .filter(|&own| self.is_exposed(piece, own))
                .collect(),
        };
        let face = |facet: Facet| Face {
            cell: facet.cell as usize,
            facet: Some(facet.local),
            shape: mesh.facet_cell(facet),
            size: mesh.facet_diameter(facet),
        };
        exposed.into_iter().map(face).collect()
    }

    pub fn surface(&self) -> Result<Surface> {
        let faces: Vec<Vec<Face>> =
            (0..self.evaluators.len()).map(|piece| self.faces(piece)).collect();
        let area: f64 = faces.iter().flatten().map(|face| face.size * face.size).sum();
        let count: usize = faces.iter().map(Vec::len).sum();
        memory::ensure_fits(1500.0 * count as f64, "the surface to draw")?;
        let (grain, mut surface) =
            (self.grain.max((area / MOST_POINTS).sqrt()), Surface::default());
        for (piece, faces) in faces.iter().enumerate() {
            monitor::check_interrupt()?;
            self.add_faces(&mut surface, piece, faces, grain)?;
            self.add_section(&mut surface, piece)?;
        }
        Ok(surface)
    }

    fn add_faces(
        &self,
        surface: &mut Surface,
        piece: usize,
        faces: &[Face],
        grain: f64,
    ) -> Result<()> {
        let mesh = self.domain.mesh(piece);
        let key =
            |face: &Face| (face.shape, ((face.size / grain).ceil() as usize).clamp(1, MOST_PARTS));
        let (mut patterns, mut spots) = (FxHashMap::default(), Vec::new());
        for face in faces {
            let pattern = patterns.entry(key(face)).or_insert_with(|| Pattern::new(key(face)));
            let cell = mesh.block_of(face.cell).cell;
            spots.extend(pattern.points.iter().map(|&point| CellPoint {
                cell: face.cell,
                reference: face.facet.map_or(point, |local| cell.on_facet(local.into(), point)),
                facet: face.facet,
            }));
        }
        let mut first = surface.vertices.len();
        surface.vertices.extend(self.sample(piece, &spots)?);
        // The edges that wait for the face on their other side, and whether they may be drawn.
        let mut open = FxHashMap::<[u32; 2], (usize, bool)>::default();
        for face in faces {
            let (pattern, number) = (&patterns[&key(face)], surface.sizes.len() as u32);
            surface.add_face(first, pattern, face.size);
            let facet = |local: u8| Facet { cell: face.cell as u32, local };
            let corners = match face.facet {
                Some(local) => mesh.facet_vertices(facet(local)),
                None => mesh.block_of(face.cell).vertices_of(face.cell).to_vec(),
            };
            for (k, side) in pattern.sides.iter().enumerate() {
                let (a, b) = (corners[k], corners[(k + 1) % corners.len()]);
                let vertices = side.iter().map(|&own| (first + own) as u32).collect();
                let is_loud = !self.is_quiet(piece, facet(face.facet.unwrap_or(k as u8)));
                let own = surface.edges.len();
                surface.edges.push(Edge {
                    vertices,
                    face: number,
                    is_sharp: is_loud,
                    beyond: None,
                    is_copy: false,
                });
                match open.remove(&[a.min(b), a.max(b)]) {
                    Some((other, was_loud)) => {
                        let by_part = self.evaluators[piece][0].is_none();
                        surface.join([own, other], is_loud && was_loud, by_part);
                    }
                    None => _ = open.insert([a.min(b), a.max(b)], (own, is_loud)),
                }
            }
            first += pattern.points.len();
        }
        Ok(())
    }
}

/// A triangle or a quad cut into small triangles, which run anticlockwise.
struct Pattern {
    points: Vec<Point>,
    triangles: Vec<[usize; 3]>,
    /// The points along each edge.
    sides: Vec<Vec<usize>>,
}

impl Pattern {
    fn new((shape, parts): (Cell, usize)) -> Self {
        let Lattice { points, simplices } = Lattice::new(shape, parts);
        let turned = |own: &Vec<usize>| {
            let [a, b, c] = [0, 1, 2].map(|k| own[k]);
            let turn = cross(sub(points[b], points[a]), sub(points[c], points[a]))[2];
            if turn > 0.0 { [a, b, c] } else { [a, c, b] }
        };
        let side = |ends: &&[usize]| {
            let [from, to] = [0, 1].map(|k| shape.vertex(ends[k]));
            let is_on = |&k: &usize| norm(cross(sub(points[k], from), sub(to, from))) < 1e-9;
            let mut own: Vec<usize> = (0..points.len()).filter(is_on).collect();
            own.sort_by(|&a, &b| distance(points[a], from).total_cmp(&distance(points[b], from)));
            own
        };
        let (triangles, sides) =
            (simplices.iter().map(turned).collect(), shape.facets().iter().map(side).collect());
        Self { points, triangles, sides }
    }
}

pub fn unit_or_zero(vector: Point) -> Point {
    if norm(vector).is_normal() { scale(vector, 1.0 / norm(vector)) } else { [0.0; 3] }
}

impl Surface {
    /// Adds the triangles of a face whose vertices begin at `first`, and gives these their normals.
    fn add_face(&mut self, first: usize, pattern: &Pattern, size: f64) {
        let vertices = &mut self.vertices[first..][..pattern.points.len()];
        for &triangle in &pattern.triangles {
            let [a, b, c] = triangle.map(|k| vertices[k].place);
            let normal = cross(scale(sub(b, a), 1.0 / size), scale(sub(c, a), 1.0 / size));
            triangle.iter().for_each(|&k| vertices[k].normal = add(vertices[k].normal, normal));
            self.triangles.push((triangle.map(|k| (first + k) as u32), self.sizes.len() as u32));
        }
        vertices.iter_mut().for_each(|vertex| vertex.normal = unit_or_zero(vertex.normal));
        self.sizes.push(size);
    }

    /// The vertex at the middle of an edge, or beside it.
    pub fn middle(&self, edge: &Edge) -> &Vertex {
        &self.vertices[edge.vertices[edge.vertices.len() / 2] as usize]
    }

    /// Tells two faces' copies of one edge about each other. The later comes first.
    fn join(&mut self, pair: [usize; 2], may_show: bool, by_part: bool) {
        let [a, b] = pair.map(|edge| *self.middle(&self.edges[edge]));
        let is_sharp = angle(a.normal, b.normal) > CREASE || by_part && a.value != b.value;
        self.edges[pair[0]].is_copy = may_show;
        for (edge, other) in pair.into_iter().zip([b, a]) {
            self.edges[edge].is_sharp = may_show && is_sharp;
            self.edges[edge].beyond = may_show.then_some(other.normal);
        }
    }
}
