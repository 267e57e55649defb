//! The map from the reference cell to one cell of a mesh.

use super::{CellBlock, Facet, Mesh};
use crate::base::vector::{Bounds, Point, add, cross, distance, dot, norm, scale, step, sub};
use crate::element::{Cell, Lagrange, Order};

#[derive(Clone, Copy)]
pub struct CellMap<'a> {
    pub basis: &'static Lagrange,
    points: &'a [Point],
    vertices: &'a [u32],
    curved: Option<&'a [Point]>,
}

/// The map from a facet's own coordinates, for one that is evaluated many times.
pub(super) struct FacetMap {
    basis: &'static Lagrange,
    /// Relative to an origin nearby, which keeps their digits.
    nodes: Vec<Point>,
}

impl FacetMap {
    /// That of a facet of a 3D mesh, whose nodes count as being at `place`.
    pub fn new(mesh: &Mesh, facet: Facet, place: impl Fn(Point) -> Point) -> Self {
        let map = mesh.map(facet.cell as usize);
        let basis = Lagrange::get(mesh.facet_cell(facet), map.basis.degree);
        let nodes =
            basis.nodes.iter().filter_map(|own| map.basis.node_of_facet(facet.local.into(), own));
        Self { basis, nodes: nodes.map(|node| place(map.node(node))).collect() }
    }

    pub fn derivative(&self, local: Point, order: Order) -> Point {
        // A quadrilateral of order 6 has the most nodes.
        let shapes = &mut [0.0; 49][..self.nodes.len()];
        self.basis.evaluate(local, order, shapes);
        shapes.iter().zip(&self.nodes).fold([0.0; 3], |sum, (&shape, &node)| step(sum, shape, node))
    }

    pub fn point(&self, local: Point) -> Point {
        self.derivative(local, [0; 3])
    }

    /// The own coordinates of the point nearest to `target` on the facet or its continuation.
    pub fn foot(&self, target: Point, guess: Point) -> Point {
        let mut local = guess;
        for _ in 0..NEWTON_STEPS {
            let [a, b] = [[1, 0, 0], [0, 1, 0]].map(|order| self.derivative(local, order));
            let [s, t, _] = solve([a, b, cross(a, b)], sub(target, self.point(local)));
            local = add(local, [s, t, 0.0]);
            if s.abs().max(t.abs()) < 1e-10 || norm(local) > 3.0 {
                break;
            }
        }
        local
    }

    /// The own coordinates of the point of the facet, or of its continuation, that lies from `start`
    /// in a direction. It is near `guess`, so Newton's method needs the tangents only there.
    pub fn shoot(&self, start: Point, direction: Point, guess: Point) -> Point {
        let [along, across] = [[1, 0, 0], [0, 1, 0]].map(|order| self.derivative(guess, order));
        let mut local = guess;
        for _ in 0..20 {
            let [s, t, _] = solve([along, across, direction], sub(self.point(local), start));
            local = sub(local, [s, t, 0.0]);
            if s.abs().max(t.abs()) < 1e-10 {
                break;
            }
        }
        if distance(local, guess) < 0.5 { local } else { guess }
    }
}

impl Mesh {
    #[inline]
    pub(crate) fn map(&self, cell: usize) -> CellMap<'_> {
        self.block_of(cell).map(&self.points, cell)
    }

    /// The point that has coordinates `local` on a facet.
    pub(crate) fn facet_point(&self, facet: Facet, local: Point) -> Point {
        let map = self.map(facet.cell as usize);
        add(map.node(0), map.on_facet(facet.local.into(), local))
    }

    /// The same point less `origin`, without the loss of digits far from the origin of coordinates.
    pub(crate) fn facet_offset(&self, facet: Facet, local: Point, origin: Point) -> Point {
        let map = self.map(facet.cell as usize);
        add(sub(map.node(0), origin), map.on_facet(facet.local.into(), local))
    }

    /// The outward normal there, as long as the ratio of the facet's measure to its reference's.
    pub(crate) fn facet_normal(&self, facet: Facet, local: Point) -> Point {
        let [first, second] = self.facet_tangents(facet, local);
        cross(first, second)
    }

    /// The derivatives of [`Self::facet_point`]; in 2D the second is the unit vector along z.
    pub(crate) fn facet_tangents(&self, facet: Facet, local: Point) -> [Point; 2] {
        let map = self.map(facet.cell as usize);
        if map.cell() == Cell::Pyramid {
            return [[1, 0, 0], [0, 1, 0]].map(|order| map.trace(facet.local.into(), local, order));
        }
        let columns = map.jacobian(map.cell().on_facet(facet.local.into(), local));
        let push = |edge: Point| (0..3).fold([0.0; 3], |sum, k| step(sum, edge[k], columns[k]));
        map.cell().facet_frame(facet.local.into()).1.map(push)
    }

    pub(crate) fn facet_cell(&self, facet: Facet) -> Cell {
        self.block_of(facet.cell as usize).cell.facet_cell(facet.local.into())
    }

    /// Whether a facet is certain to be an affine image of its reference cell.
    pub(crate) fn is_affine(&self, facet: Facet) -> bool {
        let block = self.block_of(facet.cell as usize);
        block.affine || block.curved.is_none() && self.facet_cell(facet).is_simplex()
    }

    pub(crate) fn facet_centre(&self, facet: Facet) -> Point {
        self.facet_point(facet, self.facet_cell(facet).centre())
    }

    /// The facet's own coordinates of the point nearest to `point` on it or its continuation.
    pub(crate) fn project_on_facet(&self, facet: Facet, point: Point) -> Point {
        let mut local = self.facet_cell(facet).centre();
        for _ in 0..NEWTON_STEPS {
            let [a, b] = self.facet_tangents(facet, local);
            let change = solve([a, b, cross(a, b)], sub(point, self.facet_point(facet, local)));
            let second = if self.dimension == 2 { 0.0 } else { change[1] };
            local = add(local, [change[0], second, 0.0]);
            // Far beyond its ends a curved facet's continuation means nothing.
            if change[0].abs().max(second.abs()) < 1e-14 || norm(local) > 3.0 {
                break;
            }
        }
        local
    }

    /// The box around a facet's nodes.
    pub(crate) fn facet_bounds(&self, facet: Facet) -> Bounds {
        let map = self.map(facet.cell as usize);
        map.padded(Bounds::of(map.basis.facet_nodes(facet.local.into()).map(|n| map.node(n))))
    }
}

impl CellBlock {
    /// The map of the mesh's cell number `cell`, whose vertices are among `points`.
    #[inline]
    pub fn map<'a>(&'a self, points: &'a [Point], cell: usize) -> CellMap<'a> {
        let (basis, index) = (self.geometry(), cell - self.first);
        let curved = self.curved.as_ref().map(|c| &c.nodes[index * basis.size()..][..basis.size()]);
        CellMap { basis, points, vertices: self.vertices_of(cell), curved }
    }
}

const NEWTON_STEPS: usize = 25;

impl CellMap<'_> {
    pub fn cell(&self) -> Cell {
        self.basis.cell
    }

    /// Where node `node` of `self.basis` is.
    #[inline]
    pub fn node(&self, node: usize) -> Point {
        self.curved.map_or_else(|| self.points[self.vertices[node] as usize], |nodes| nodes[node])
    }

    /// The nodes' positions relative to the first, which keeps their digits, weighted by `shapes`.
    #[inline]
    pub fn combine(&self, shapes: &[f64]) -> Point {
        let origin = self.node(0);
        (1..shapes.len()).fold([0.0; 3], |sum, n| step(sum, shapes[n], sub(self.node(n), origin)))
    }

    fn derivative(&self, reference: Point, order: Order) -> Point {
        let (mut few, mut many) = ([0.0; 27], Vec::new());
        let shapes = few.get_mut(..self.basis.size()).unwrap_or_else(|| {
            many.resize(self.basis.size(), 0.0);
            &mut many
        });
        self.basis.evaluate(reference, order, shapes);
        self.combine(shapes)
    }

    /// A point of a facet, relative to the first node.
    fn on_facet(&self, facet: usize, local: Point) -> Point {
        match self.cell() {
            Cell::Pyramid => self.trace(facet, local, [0; 3]),
            cell => self.derivative(cell.on_facet(facet, local), [0; 3]),
        }
    }

    /// A derivative of the same from the facet's own shape functions. These are polynomials,
    /// whereas a pyramid's have poles in the plane of its apex.
    fn trace(&self, facet: usize, local: Point, order: Order) -> Point {
        let own = Lagrange::get(self.cell().facet_cell(facet), self.basis.degree);
        let nodes = own.nodes.iter().filter_map(|node| self.basis.node_of_facet(facet, node));
        let offsets = nodes.map(|node| sub(self.node(node), self.node(0)));
        let terms = own.tabulate(&[local], order).into_iter().zip(offsets);
        terms.fold([0.0; 3], |sum, (shape, offset)| step(sum, shape, offset))
    }

    pub fn point(&self, reference: Point) -> Point {
        add(self.node(0), self.derivative(reference, [0; 3]))
    }

    /// The Jacobian's columns; those of the axes that the cell lacks are unit vectors.
    pub fn jacobian(&self, reference: Point) -> [Point; 3] {
        let straight = self.curved.is_none() && self.cell().is_simplex();
        [0, 1, 2].map(|axis| match axis < self.cell().dimension() {
            true if straight => sub(self.node(axis + 1), self.node(0)),
            true => self.derivative(reference, [0, 1, 2].map(|k| u8::from(k == axis))),
            false => unit_along(axis),
        })
    }

    /// The reference coordinates of `point`, which may lie outside the cell.
    pub fn invert(&self, point: Point) -> Point {
        let target = sub(point, self.node(0));
        if self.curved.is_none() && self.cell().is_simplex() {
            return solve(self.jacobian([0.0; 3]), target);
        }
        let mut reference = self.cell().centre();
        for _ in 0..NEWTON_STEPS {
            let miss = sub(target, self.derivative(reference, [0; 3]));
            let change = solve(self.jacobian(reference), miss);
            if !norm(change).is_finite() {
                break;
            }
            // Far from the cell the map may fold, so the steps stay short and near it.
            let before = reference;
            reference = step(reference, 0.5 / norm(change).max(0.5), change);
            if self.cell() == Cell::Pyramid {
                reference = clear_of_poles(reference);
            }
            if distance(reference, before) < 1e-14
                || distance(reference, self.cell().clamp(reference)) > 1.0
            {
                break;
            }
        }
        reference
    }

    /// The largest distance between two vertices.
    pub fn diameter(&self) -> f64 {
        let pairs = (1..self.vertices.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let edges = pairs.map(|(a, b)| sub(self.node(a), self.node(b)));
        edges.map(|edge| dot(edge, edge)).fold(0.0, f64::max).sqrt()
    }

    pub fn centre(&self) -> Point {
        self.point(self.cell().centre())
    }

    /// A box that holds the whole cell.
    pub fn bounds(&self) -> Bounds {
        self.padded(Bounds::of((0..self.basis.size()).map(|node| self.node(node))))
    }

    /// A curved edge may bulge beyond its nodes.
    fn padded(&self, nodes: Bounds) -> Bounds {
        nodes.grown(if self.curved.is_some() { 0.15 * nodes.diameter() } else { 0.0 })
    }
}

/// Keeps a point within a pyramid three times as wide as the reference one, which has no base.
fn clear_of_poles([x, y, z]: Point) -> Point {
    let width = (1.0 - z).max(0.0);
    [x.clamp(-width, 2.0 * width), y.clamp(-width, 2.0 * width), z.min(1.0)]
}

pub(super) fn unit_along(axis: usize) -> Point {
    [0, 1, 2].map(|k| f64::from(k == axis))
}

pub fn determinant([a, b, c]: [Point; 3]) -> f64 {
    dot(a, cross(b, c))
}

/// The combination of three columns that gives `target`.
pub(super) fn solve([a, b, c]: [Point; 3], target: Point) -> Point {
    let rows = [cross(b, c), cross(c, a), cross(a, b)];
    scale(rows.map(|row| dot(row, target)), 1.0 / dot(a, rows[0]))
}

#[cfg(test)]
impl Mesh {
    /// The area or the volume.
    pub(crate) fn measure(&self) -> f64 {
        let of_block = |block: &CellBlock| {
            let rule =
                crate::element::Rule::new(block.cell, self.dimension * block.geometry().degree);
            let of_cell = |cell| {
                let density = |(at, weight)| weight * determinant(self.map(cell).jacobian(at));
                rule.iter().map(density).sum::<f64>()
            };
            block.cells().map(of_cell).sum::<f64>()
        };
        self.blocks.iter().map(of_block).sum()
    }
}
