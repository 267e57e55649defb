//! Fills an outline with vertices by Rebay's frontal Delaunay method.
//!
//! The front is the edges between finished triangles and those that are still too large. Each
//! round offers every such edge the vertex that would make an ideal triangle on it, and asks for
//! the sizes at all of them at once.

use spade::handles::{
    DirectedEdgeHandle, FaceHandle, FixedDirectedEdgeHandle, FixedFaceHandle, FixedVertexHandle,
    InnerTag,
};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::curve::left_of;
use super::outline::{GROWTH, Post};
use crate::base::vector::{Point, cross, distance, dot, lerp, step, sub, unit};
use crate::base::{Result, error, monitor};
use crate::mesh::Batch;

#[derive(Clone, Copy)]
struct Vertex {
    point: Point,
    size: f64,
}

impl Vertex {
    /// Spade refuses coordinates that are all but zero.
    fn new(point: Point, size: f64) -> Self {
        Self {
            point: point.map(|x| if x.abs() < spade::MIN_ALLOWED_VALUE { 0.0 } else { x }),
            size,
        }
    }
}

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.point[0], self.point[1])
    }
}

type Edge<'a> = DirectedEdgeHandle<'a, Vertex, (), CdtEdge<()>, ()>;
type Face<'a> = FaceHandle<'a, InnerTag, Vertex, (), CdtEdge<()>, ()>;

/// A triangle is too large when its circumradius exceeds this many sizes; an ideal one has 0.58.
const LARGE: f64 = 0.74;
/// A triangle is too thin when its circumradius exceeds this many shortest edges (26°).
const THIN: f64 = 1.15;
/// A new vertex keeps this many sizes from all others: on the front, and when it mends a triangle.
const CLEARANCE: [f64; 2] = [0.6, 0.4];

/// A vertex that may be inserted, and an edge of the triangle that it would replace.
struct Offer {
    edge: FixedDirectedEdgeHandle,
    point: Point,
    size: f64,
}

pub struct AdvancingFront {
    mesh: ConstrainedDelaunayTriangulation<Vertex>,
    /// The outline's edges, with the shape on their left.
    rim: Vec<FixedDirectedEdgeHandle>,
}

impl AdvancingFront {
    /// `None` when the outline's straight edges cross, although its curves do not.
    pub fn start(posts: &[Post]) -> Option<Self> {
        let vertex = |post: &Post| Vertex::new(post.curve.from, post.size);
        let edges: Vec<[usize; 2]> =
            posts.iter().enumerate().map(|(k, post)| [k, post.next]).collect();
        let vertices = posts.iter().map(vertex).collect();
        let mesh =
            ConstrainedDelaunayTriangulation::try_bulk_load_cdt(vertices, edges.clone(), |_| ());
        let mesh = mesh.ok().filter(|mesh| mesh.num_vertices() == posts.len())?;
        let find = |ends: &[usize; 2]| {
            let [from, to] = ends.map(FixedVertexHandle::from_index);
            let edge = mesh.get_edge_from_neighbors(from, to)?;
            (edge.is_constraint_edge() && !edge.is_outer_edge()).then(|| edge.fix())
        };
        Some(Self { rim: edges.iter().map(find).collect::<Option<_>>()?, mesh })
    }

    /// The vertices, the posts first, and the triangles.
    pub fn fill(mut self, size: Batch<f64>) -> Result<(Vec<Point>, Vec<u32>)> {
        let mut edges = self.rim.clone();
        loop {
            while !edges.is_empty() {
                let offers = edges.iter().filter_map(|&edge| self.advance(edge)).collect();
                edges = self.insert(offers, size, CLEARANCE[0])?;
            }
            let offers = self.inside().into_iter().filter_map(|face| self.mend(face)).collect();
            edges = self.insert(offers, size, CLEARANCE[1])?;
            if edges.is_empty() {
                break;
            }
        }
        let corners = |face| self.mesh.face(face).vertices().map(|vertex| vertex.index() as u32);
        let triangles = self.inside().into_iter().flat_map(corners).collect();
        Ok((self.mesh.vertices().map(|vertex| vertex.data().point).collect(), triangles))
    }

    /// The offer for an edge, if it is on the front.
    fn advance(&self, fixed: FixedDirectedEdgeHandle) -> Option<Offer> {
        let edge = self.mesh.directed_edge(fixed);
        let face = edge.face().as_inner().filter(|&face| is_large(face))?;
        if !edge.is_constraint_edge() && edge.rev().face().as_inner().is_some_and(is_large) {
            return None;
        }
        let [from, to] = edge.vertices().map(|vertex| *vertex.data());
        let (middle, inwards) =
            (lerp(from.point, to.point, 0.5), unit(left_of(sub(to.point, from.point))));
        let (size, half) = (0.5 * (from.size + to.size), 0.5 * distance(from.point, to.point));
        let ideal = (size * size - half * half).max(half * half).sqrt();
        // Up to the circumcentre, the new vertex is nearer to this edge's ends than to any other.
        let room = dot(sub(circumcircle(face).0, middle), inwards);
        Some(Offer { edge: fixed, point: step(middle, ideal.min(room.max(half)), inwards), size })
    }

    /// The circumcentre of a triangle that the front has left too large or too thin.
    fn mend(&self, face: FixedFaceHandle<InnerTag>) -> Option<Offer> {
        let face = self.mesh.face(face);
        let (point, radius) = circumcircle(face);
        let lengths = face.adjacent_edges().map(|edge| edge.length_2().sqrt());
        let is_thin = lengths.iter().any(|length| radius > THIN * length);
        let offer = Offer { edge: face.adjacent_edge().fix(), point, size: mean_size(face) };
        (is_thin || is_large(face)).then_some(offer)
    }

    /// Takes the offers that have room. Returns the edges that may have joined the front.
    fn insert(
        &mut self,
        mut offers: Vec<Offer>,
        size: Batch<f64>,
        clearance: f64,
    ) -> Result<Vec<FixedDirectedEdgeHandle>> {
        // Sizes are asked for only inside the shape.
        offers.retain(|offer| self.holder(offer).is_some());
        if offers.is_empty() {
            return Ok(Vec::new());
        }
        let sizes = size(&offers.iter().map(|offer| offer.point).collect::<Vec<_>>())?;
        let before = self.mesh.num_vertices();
        for (offer, size) in offers.into_iter().zip(sizes) {
            monitor::check_interrupt()?;
            let offer = Offer { size, ..offer };
            let Some(size) = self.size_if_room(&offer, clearance) else { continue };
            let hint = self.mesh.directed_edge(offer.edge).from().fix();
            let vertex = self.mesh.insert_with_hint(Vertex::new(offer.point, size), hint);
            let vertex =
                vertex.map_err(|cause| error!("the mesher could not place a vertex: {cause}"))?;
            let around: Vec<_> =
                self.mesh.vertex(vertex).out_edges().map(|e| e.to().fix()).collect();
            for neighbour in around {
                let other = self.mesh.vertex_data_mut(neighbour);
                other.size = other.size.min(size + GROWTH * distance(other.point, offer.point));
            }
        }
        let mut edges = Vec::new();
        for vertex in (before..self.mesh.num_vertices()).map(FixedVertexHandle::from_index) {
            for spoke in self.mesh.vertex(vertex).out_edges() {
                let far = spoke.next();
                edges.extend([spoke.fix(), spoke.rev().fix(), far.fix()]);
                edges.extend((!far.is_constraint_edge()).then(|| far.rev().fix()));
            }
        }
        edges.sort_unstable();
        edges.dedup();
        Ok(edges)
    }

    /// The triangle that holds an offer, unless the outline is in the way or its own has gone.
    fn holder(&self, offer: &Offer) -> Option<Face<'_>> {
        let mut face = self.mesh.directed_edge(offer.edge).face().as_inner()?;
        for _ in 0..self.mesh.num_inner_faces() {
            let behind = face.adjacent_edges().into_iter().filter(|&e| !faces(e, offer.point));
            let Some(exit) = behind.min_by_key(|edge| edge.is_constraint_edge()) else {
                return Some(face);
            };
            let beyond = exit.rev().face().as_inner().filter(|_| !exit.is_constraint_edge());
            face = beyond.filter(|&face| is_replaced(face, offer.point))?;
        }
        None
    }

    /// Walks the triangles that an offer would replace. If it is inside the shape and clear of the
    /// other vertices and the outline, gives its size, lowered as its neighbours require.
    fn size_if_room(&self, offer: &Offer, clearance: f64) -> Option<f64> {
        let (mut open, mut size) = (self.holder(offer)?.adjacent_edges().to_vec(), offer.size);
        let mut keeps_clear = |vertex: &Vertex| {
            let apart = distance(vertex.point, offer.point);
            size = size.min(vertex.size + GROWTH * apart);
            (apart >= clearance * size).then_some(())
        };
        open.iter().try_for_each(|edge| keeps_clear(edge.from().data()))?;
        // Every edge of the walk faces the offer, so it only moves outwards.
        while let Some(edge) = open.pop() {
            let across = edge.rev();
            if edge.is_constraint_edge() {
                // An edge of the outline cannot be split, so it must not be seen at more than 110°.
                let [a, b] = edge.vertices().map(|end| unit(sub(end.data().point, offer.point)));
                (dot(a, b) > -0.35).then_some(())?;
            } else if is_replaced(across.face().as_inner()?, offer.point) {
                keeps_clear(across.next().to().data())?;
                let far = [across.next(), across.prev()];
                open.extend(far.into_iter().filter(|&edge| faces(edge, offer.point)));
            }
        }
        Some(size)
    }

    fn inside(&self) -> Vec<FixedFaceHandle<InnerTag>> {
        let (mut faces, mut seen) = (Vec::new(), vec![false; self.mesh.num_all_faces()]);
        let mut open: Vec<_> = self.rim.iter().map(|&edge| self.mesh.directed_edge(edge)).collect();
        while let Some(edge) = open.pop() {
            if let Some(face) = edge.face().as_inner()
                && !std::mem::replace(&mut seen[face.index()], true)
            {
                faces.push(face.fix());
                let inner = face.adjacent_edges().into_iter().filter(|e| !e.is_constraint_edge());
                open.extend(inner.map(|edge| edge.rev()));
            }
        }
        faces
    }
}

/// Whether the point is on the edge's own triangle's side of it, or in line with it.
fn faces(edge: Edge, point: Point) -> bool {
    let [a, b] = edge.vertices().map(|end| sub(end.data().point, point));
    cross(a, b)[2] >= 0.0
}

fn circumcircle(face: Face) -> (Point, f64) {
    let (centre, square) = face.circumcircle();
    ([centre.x, centre.y, 0.0], square.sqrt())
}

/// Whether the point is inside the triangle's circumcircle.
fn is_replaced(face: Face, point: Point) -> bool {
    let [a, b, c] = face.vertices().map(|corner| sub(corner.data().point, point));
    dot(a, a) * cross(b, c)[2] + dot(b, b) * cross(c, a)[2] + dot(c, c) * cross(a, b)[2] > 0.0
}

fn mean_size(face: Face) -> f64 {
    face.vertices().iter().map(|vertex| vertex.data().size).sum::<f64>() / 3.0
}

fn is_large(face: Face) -> bool {
    circumcircle(face).1 > LARGE * mean_size(face)
}
