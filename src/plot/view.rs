//! The rectangle of a plane that a picture shows, and what cells and facets look like in it.

use super::drawing::{Line, Spot};
use super::frame::Frame;
use super::scale::{self, Scale};
use crate::base::vector::{Bounds, Point, lerp, sub};
use crate::base::{Result, ensure, text};
use crate::element::Cell;
use crate::mesh::{Facet, Mesh};

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];
/// The largest width and height of the area, in points.
const ROOM: Spot = [720.0, 500.0];
/// A shape that would come out thinner than this is stretched.
const THINNEST: f32 = 36.0;

/// The plane on which one coordinate is constant.
#[derive(Clone, Copy)]
pub struct Slice {
    pub axis: usize,
    /// The middle of the domain unless given.
    pub at: Option<f64>,
}

pub struct View {
    pub frame: Frame,
    /// The axes that run to the right and upwards.
    pub axes: [usize; 2],
    /// In 3D, the third axis and the plane's place on it.
    pub cut: Option<(usize, f64)>,
    /// Such as `z = 0.5`; empty in 2D.
    pub caption: String,
}

impl View {
    /// `window` is the bottom left and the top right corner.
    pub fn new(
        bounds: Bounds,
        dimension: usize,
        slice: Option<Slice>,
        window: Option<[[f64; 2]; 2]>,
    ) -> Result<Self> {
        ensure!(
            dimension == 3 || slice.is_none(),
            "`slice` cuts a 3D domain, and this one is 2D";
            "leave it out"
        );
        let extent = sub(bounds.high, bounds.low);
        let thinnest =
            [1, 0].into_iter().fold(2, |a, b| if extent[b] < 0.99 * extent[a] { b } else { a });
        let axis = slice.map_or(if dimension == 3 { thinnest } else { 2 }, |slice| slice.axis);
        let (low, high, name) = (bounds.low[axis], bounds.high[axis], AXIS_NAMES[axis]);
        let at = slice.and_then(|slice| slice.at).unwrap_or(bounds.centre()[axis]);
        let margin = bounds.resolution();
        ensure!(
            (low - margin..=high + margin).contains(&at),
            "the slice {name} = {} misses the domain", text::real(at);
            "{name} runs from {} to {}", text::rounded(low, 6), text::rounded(high, 6)
        );
        // A plane that lies on faces of the mesh is moved to cut the cells on one side of them.
        let nudge = if at > bounds.centre()[axis] + margin { -3.0 * margin } else { 3.0 * margin };
        let axes = axes_across(axis);
        let (cut, caption) = match dimension {
            3 => (
                Some((axis, at + nudge)),
                format!("{name} = {}", scale::label(if at.abs() < margin { 0.0 } else { at })),
            ),
            _ => (None, String::new()),
        };
        Ok(Self { frame: true_to_scale(bounds, axes, window)?, axes, cut, caption })
    }

    pub fn place(&self, point: Point) -> Spot {
        self.frame.place(self.axes.map(|axis| point[axis]))
    }

    /// How many points across a box looks, if it shows at all.
    pub fn apparent_size(&self, bounds: Bounds) -> Option<f32> {
        let is_cut =
            self.cut.is_none_or(|(axis, at)| bounds.low[axis] <= at && at <= bounds.high[axis]);
        let ([left, bottom], [right, top]) = (self.place(bounds.low), self.place(bounds.high));
        let [width, height] = self.frame.size();
        let shows = is_cut && right >= 0.0 && left <= width && bottom >= 0.0 && top <= height;
        shows.then_some((right - left).max(bottom - top))
    }

    /// What shows of a simplex: itself in 2D, and its section in 3D. The corners come in order,
    /// each as two of `simplex` and the share of the way from the first to the second.
    pub fn section(
        &self,
        simplex: &[usize],
        points: &[Point],
        corners: &mut Vec<(usize, usize, f64)>,
    ) {
        if let Some(plane) = self.cut {
            return section(plane, simplex, points, corners);
        }
        corners.clear();
        corners.extend(simplex.iter().map(|&node| (node, node, 0.0)));
    }

    pub fn corner(&self, points: &[Point], (from, to, share): (usize, usize, f64)) -> Spot {
        self.place(lerp(points[from], points[to], share))
    }

    /// Adds the section of a convex polygon in space.
    pub fn trace_polygon(&self, polygon: &[Point], lines: &mut Vec<Line>) {
        let mut corners = Vec::new();
        for last in 2..polygon.len() {
            self.section(&[0, last - 1, last], polygon, &mut corners);
            if corners.len() == 2 {
                lines.push(corners.iter().map(|&corner| self.corner(polygon, corner)).collect());
            }
        }
    }

    /// Adds the lines that a facet shows as; in 2D, of the `span` of its own coordinate.
    pub fn trace(&self, mesh: &Mesh, facet: Facet, span: [f64; 2], lines: &mut Vec<Line>) {
        let Some(size) = self.apparent_size(mesh.facet_bounds(facet)) else { return };
        let is_flat = mesh.block_of(facet.cell as usize).affine;
        let parts = if is_flat { 1 } else { (size / 6.0).clamp(1.0, 24.0) as usize };
        let lattice = Lattice::new(mesh.facet_cell(facet), parts);
        let on_facet =
            |p: &Point| mesh.facet_point(facet, [span[0] + p[0] * (span[1] - span[0]), p[1], 0.0]);
        let (points, mut corners) =
            (lattice.points.iter().map(on_facet).collect::<Vec<_>>(), Vec::new());
        for simplex in &lattice.simplices {
            self.section(simplex, &points, &mut corners);
            let &[from, to] = corners.as_slice() else { continue };
            let [from, to] = [from, to].map(|corner| self.corner(&points, corner));
            match lines.last_mut() {
                Some(line) if line.last() == Some(&from) => line.push(to),
                _ => lines.push(vec![from, to]),
            }
        }
    }
}

/// The corners of a simplex's section by the plane at a place on an axis, as in [`View::section`].
pub fn section(
    (axis, at): (usize, f64),
    simplex: &[usize],
    points: &[Point],
    corners: &mut Vec<(usize, usize, f64)>,
) {
    corners.clear();
    let height = |node: usize| points[node][axis] - at;
    for &below in simplex.iter().filter(|&&node| height(node) < 0.0) {
        let above = simplex.iter().filter(|&&node| height(node) >= 0.0);
        corners.extend(
            above.map(|&above| (below, above, height(below) / (height(below) - height(above)))),
        );
    }
    if corners.len() == 4 {
        corners.swap(2, 3);
    }
}

/// The axes that run to the right and upwards when one looks along `axis`.
pub fn axes_across(axis: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][axis]
}

/// A frame on the window, or else the bounds, in which circles are round unless it is too thin.
pub fn true_to_scale(
    bounds: Bounds,
    axes: [usize; 2],
    window: Option<[[f64; 2]; 2]>,
) -> Result<Frame> {
    let [from, to] = window.unwrap_or([bounds.low, bounds.high].map(|p| axes.map(|k| p[k])));
    let ranges = [0, 1].map(|k| [from[k], to[k]]);
    ranges.iter().try_for_each(|&range| scale::ensure_ascends(range, "window"))?;
    let extents = ranges.map(|[low, high]| high - low);
    let zoom = (f64::from(ROOM[0]) / extents[0]).min(f64::from(ROOM[1]) / extents[1]);
    let length = |k: usize| ((zoom * extents[k]) as f32).max(THINNEST);
    Ok(Frame { scales: [0, 1].map(|k| Scale { range: ranges[k], log: false, length: length(k) }) })
}

/// A reference cell cut into small simplices.
pub struct Lattice {
    pub points: Vec<Point>,
    pub simplices: Vec<Vec<usize>>,
}

impl Lattice {
    /// Kuhn's cut of a cube into `parts` along each edge. Those of its simplices on which the
    /// coordinates descend fill a simplex, which differences of the coordinates map to ours. A prism
    /// and a pyramid have fewer such differences.
    pub fn new(cell: Cell, parts: usize) -> Self {
        let (dimension, side) = (cell.dimension(), parts + 1);
        let strides = [1, side, side * side];
        let index = |node: usize| strides.map(|stride| node / stride % side);
        let sheared = |node: usize| {
            let [i, j, k] = index(node);
            Some(match cell {
                Cell::Quad | Cell::Hexahedron => [i, j, k],
                Cell::Prism => [i.checked_sub(j)?, j, k],
                Cell::Pyramid => [i.checked_sub(k)?, j.checked_sub(k)?, k],
                Cell::Point | Cell::Line | Cell::Triangle | Cell::Tetrahedron => {
                    [i.checked_sub(j)?, j.checked_sub(k)?, k]
                }
            })
        };
        let point = |node| Some((node, sheared(node)?.map(|n| n as f64 / parts as f64)));
        let (nodes, points): (Vec<usize>, _) =
            (0..side.pow(dimension as u32)).filter_map(point).unzip();
        let orders = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let mut simplices = Vec::new();
        for &start in nodes.iter().filter(|&&node| index(node).iter().all(|&i| i < parts)) {
            for order in &orders[..[1, 2, 6][dimension - 1]] {
                let vertex = |steps: usize| {
                    start + order[..steps].iter().map(|&k| strides[k]).sum::<usize>()
                };
                let simplex = (0..=dimension).map(|steps| nodes.binary_search(&vertex(steps)).ok());
                simplices.extend(simplex.collect::<Option<Vec<usize>>>());
            }
        }
        Self { points, simplices }
    }
}
