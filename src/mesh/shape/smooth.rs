//! Evens out a triangulation by moving its inner vertices.

use crate::base::vector::{Point, add, cross, dot, scale, sub};
use crate::base::{Result, monitor};
use crate::mesh::Adjacency;

const SWEEPS: usize = 4;

/// Moves each vertex from `first_free` on to the mean of its neighbours, if that improves its worst triangle.
pub fn smooth(points: &mut [Point], triangles: &[u32], first_free: usize) -> Result<()> {
    let around = Adjacency::invert(points.len(), std::iter::once((3, triangles)));
    let mut ring: Vec<[Point; 2]> = Vec::new();
    for vertex in std::iter::repeat_n(first_free..points.len(), SWEEPS).flatten() {
        monitor::check_interrupt()?;
        ring.clear();
        for &triangle in around.of(vertex) {
            let corners = &triangles[3 * triangle as usize..][..3];
            let own = corners.iter().position(|&v| v as usize == vertex).unwrap_or(0);
            ring.push([1, 2].map(|k| sub(points[corners[(own + k) % 3] as usize], points[vertex])));
        }
        let shift =
            scale(ring.iter().map(|edge| edge[0]).fold([0.0; 3], add), 1.0 / ring.len() as f64);
        let worst =
            |apex: Point| ring.iter().map(|&[a, b]| quality(apex, a, b)).fold(1.0, f64::min);
        if worst(shift) > worst([0.0; 3]) {
            points[vertex] = add(points[vertex], shift);
        }
    }
    Ok(())
}

/// 1 for an equilateral triangle, 0 for a flat one, negative for a clockwise one.
fn quality(a: Point, b: Point, c: Point) -> f64 {
    let edges = [sub(b, a), sub(c, b), sub(a, c)];
    12f64.sqrt() * cross(edges[0], edges[1])[2] / edges.iter().map(|&e| dot(e, e)).sum::<f64>()
}
