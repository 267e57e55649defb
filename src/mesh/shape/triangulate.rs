//! From a shape and a size to a mesh.

use rustc_hash::FxHashMap;

use super::front::AdvancingFront;
use super::outline::{Outline, Post};
use super::smooth::smooth;
use super::{Shape, at};
use crate::base::vector::{Point, lerp, sub};
use crate::base::{Result, bail, ensure, monitor, text};
use crate::element::{Cell, Lagrange};
use crate::mesh::structured::ensure_cells_fit;
use crate::mesh::{Batch, CellBlock, Curved, Draft, Group, Mesh, Resampling};

/// The largest angle that an edge spans on an arc. The later ones are for very sharp corners.
const MAX_ANGLES: [f64; 4] = [0.55, 0.2, 0.07, 0.02];
/// The mesher's own tables make a cell this much dearer than it is in a mesh.
const OVERHEAD: f64 = 2.0;
/// The area of an equilateral triangle with sides of 1.
const UNIT_AREA: f64 = 0.433;

impl Shape {
    /// Triangles whose edges are about `size` long, and shorter where the outline needs it.
    /// With an `order` above 1, those on arcs are curved.
    pub fn triangulate(&self, size: Batch<f64>, order: usize) -> Result<Mesh> {
        let highest = Cell::Triangle.max_degree();
        ensure!(
            (1..=highest).contains(&order),
            "the order is {order}";
            "choose one from 1 to {highest}"
        );
        let smallest = 10.0 * self.bounds().resolution();
        let size = &|points: &[Point]| {
            let sizes = size(points)?;
            for (&point, &size) in points.iter().zip(&sizes) {
                ensure!(
                    size > smallest && size.is_finite(),
                    "the size of the cells is {} at {}", text::rounded(size, 3), at(point);
                    "it must be a finite number above {} everywhere in the shape",
                    text::rounded(smallest, 2)
                );
            }
            Ok(sizes)
        };
        let outline = Outline::of(self)?;
        ensure_cells_fit(OVERHEAD * self.estimate_cells(size)?)?;
        let mut detail = String::new();
        for max_angle in MAX_ANGLES {
            let posts = outline.posts(size, max_angle)?;
            let Some(front) = AdvancingFront::start(&posts) else { continue };
            let (mut points, triangles) = front.fill(size)?;
            smooth(&mut points, &triangles, posts.len())?;
            let blocks = blocks(&posts, &points, triangles, order);
            match (Draft { points, blocks, sides: self.sides(&posts), regions: Vec::new() }).build()
            {
                Ok(mesh) => return Ok(mesh),
                Err(fault) => detail = format!(": a cell {}", fault.reason),
            }
        }
        bail!(
            "the outline has a corner too sharp to mesh{detail}";
            "where an arc runs into another curve, let them cross at an angle"
        )
    }

    /// From the sizes on a coarse grid.
    fn estimate_cells(&self, size: Batch<f64>) -> Result<f64> {
        const ACROSS: u32 = 24;
        let bounds = self.bounds();
        let extent = sub(bounds.high, bounds.low);
        let mut points = Vec::new();
        for k in 0..ACROSS * ACROSS {
            monitor::check_interrupt()?;
            // The odd offsets keep the points off the outline.
            let place = [f64::from(k % ACROSS) + 0.41421, f64::from(k / ACROSS) + 0.57722, 0.0];
            let point = [0, 1, 2].map(|k| bounds.low[k] + extent[k] * place[k] / f64::from(ACROSS));
            points.extend(self.contains(point).then_some(point));
        }
        let area = extent[0] * extent[1] / f64::from(ACROSS * ACROSS);
        let mut sizes = if points.is_empty() { Vec::new() } else { size(&points)? };
        sizes.sort_by(f64::total_cmp);
        // A point that falls beside a spot of strong grading says little about its square.
        Ok(sizes.iter().skip(1).map(|size| area / (UNIT_AREA * size * size)).sum())
    }

    fn sides(&self, posts: &[Post]) -> Vec<Group<Vec<u32>>> {
        let mut edges = FxHashMap::<&str, Vec<Vec<u32>>>::default();
        for (index, post) in posts.iter().enumerate() {
            edges.entry(&post.curve.name).or_default().push(vec![index as u32, post.next as u32]);
        }
        let side = |name| Group::new(name, edges.remove(name).unwrap_or_default());
        self.names().into_iter().map(side).collect()
    }
}

/// The straight triangles, and then those with an edge on an arc.
fn blocks(posts: &[Post], points: &[Point], triangles: Vec<u32>, order: usize) -> Vec<CellBlock> {
    if order == 1 {
        return vec![CellBlock::new(Cell::Triangle, triangles, None)];
    }
    let rim = &Lagrange::get(Cell::Triangle, order).points()[..3 * order];
    let blend = Resampling::from_nodes(Cell::Triangle, order, rim);
    let (mut straight, mut bent, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
    for corners in triangles.chunks(3) {
        let ends = |edge: usize| [edge, (edge + 1) % 3].map(|k| corners[k] as usize);
        let arc = |edge: usize| {
            let post = posts.get(ends(edge)[0]).filter(|post| post.next == ends(edge)[1]);
            post.map(|post| &post.curve).filter(|curve| curve.ellipse.is_some())
        };
        if (0..3).all(|edge| arc(edge).is_none()) {
            straight.extend_from_slice(corners);
            continue;
        }
        bent.extend_from_slice(corners);
        nodes.extend(blend.apply(|node| {
            let Some(on_edges) = node.checked_sub(3) else { return points[corners[node] as usize] };
            // The first edge runs along x, so its nodes tell how all edges are divided.
            let (edge, t) = (on_edges / (order - 1), rim[3 + on_edges % (order - 1)][0]);
            let [from, to] = ends(edge).map(|vertex| points[vertex]);
            arc(edge).map_or_else(|| lerp(from, to, t), |arc| arc.at(t))
        }));
    }
    let curved = Some(Curved { order, nodes });
    vec![
        CellBlock::new(Cell::Triangle, straight, None),
        CellBlock::new(Cell::Triangle, bent, curved),
    ]
}
