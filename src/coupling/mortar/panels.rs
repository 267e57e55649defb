//! Cuts the rows of an interface into panels, each with coordinates in which it can have modes.

use super::Rows;
use crate::base::vector::{Bounds, Point};
use crate::mesh::{Chart, Parametrisation};

/// Larger panels are halved, because the cost of a dense block grows with the square of its size.
const MOST_DOFS: [f64; 2] = [280.0, 43.0];

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Shape {
    /// Or any other part of one.
    #[default]
    Rectangle,
    Disc,
    /// The first coordinate has the period 1.
    Ring,
}

/// Where the rows of a panel lie.
#[derive(Clone, Default)]
pub struct Layout {
    pub rows: Vec<u32>,
    /// The coordinates of each one's node.
    pub places: Vec<[f64; 2]>,
    /// The dofs along each coordinate.
    pub counts: [f64; 2],
    pub shape: Shape,
}

#[derive(Clone, Copy)]
struct Node {
    row: u32,
    place: [f64; 2],
    /// The distance to its neighbours along each coordinate.
    spacing: [f64; 2],
}

/// The lowest and the highest of some values.
pub fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], own| [low.min(own), high.max(own)])
}

impl Rows {
    /// `nodes` are the interface's coordinates of the test functions.
    pub(super) fn layouts(&self, nodes: &[[f64; 2]]) -> Vec<Layout> {
        let tests = &self.moments.tests;
        let mut facets = vec![0; nodes.len()];
        for (number, own) in tests.on_facets.iter().enumerate() {
            own.iter().for_each(|&test| facets[test as usize] = number);
        }
        let cut = |rows: &[u32], place: &dyn Fn(u32) -> [f64; 2], shape: Shape| {
            let node = |&row: &u32| {
                let test = self.kept[row as usize];
                let (here, others) = (place(test), &tests.on_facets[facets[test as usize]]);
                let spacing = [0, 1].map(|k| {
                    let is_periodic = k == 0 && shape == Shape::Ring;
                    let offsets = others.iter().map(|&own| place(own)[k] - here[k]);
                    let [low, high] =
                        span(offsets.map(|own| if is_periodic { own - own.round() } else { own }));
                    (high - low) / (tests.degree + 1) as f64
                });
                Node { row, place: here, spacing }
            };
            halve(rows.iter().map(node).collect(), shape, self.mortar.axes())
        };
        let (all, place) =
            ((0..self.size() as u32).collect::<Vec<_>>(), |test: u32| nodes[test as usize]);
        match &self.mortar.interface.contact.shape {
            Parametrisation::Plane(plane) if plane.is_disc => cut(&all, &place, Shape::Disc),
            Parametrisation::Surface(_) => {
                let mut points = vec![[0.0; 3]; nodes.len()];
                for (number, own) in tests.on_facets.iter().enumerate() {
                    let places = own.iter().zip(tests.node_points(&self.mortar, number));
                    places.for_each(|(&test, point)| points[test as usize] = point);
                }
                let site = |row: u32| {
                    let test = self.kept[row as usize] as usize;
                    (points[test], tests.outwards(&self.mortar, facets[test]))
                };
                let of_part = |(rows, chart): (Vec<u32>, Option<Chart>)| {
                    let Some(chart) = chart else {
                        return vec![Layout { rows, ..Layout::default() }];
                    };
                    let is_ring = matches!(chart, Chart::Sleeve { is_closed: true, .. });
                    let shape = if is_ring { Shape::Ring } else { Shape::Rectangle };
                    cut(&rows, &|test| chart.coordinates(points[test as usize]), shape)
                };
                charted(all, site).into_iter().flat_map(of_part).collect()
            }
            _ => cut(&all, &place, Shape::Rectangle),
        }
    }
}

/// Halves some rows in space until each part has a chart, or too few rows for modes. `site` gives the
/// point and the normal of each.
fn charted(rows: Vec<u32>, site: impl Fn(u32) -> (Point, Point)) -> Vec<(Vec<u32>, Option<Chart>)> {
    const FEWEST_ROWS: usize = 25;
    let (mut found, mut pending) = (Vec::new(), vec![rows]);
    while let Some(rows) = pending.pop() {
        let (points, normals): (Vec<Point>, Vec<Point>) = rows.iter().map(|&own| site(own)).unzip();
        let chart = (rows.len() >= FEWEST_ROWS).then(|| Chart::of(&points, &normals)).flatten();
        if chart.is_some() || rows.len() < FEWEST_ROWS {
            found.push((rows, chart));
            continue;
        }
        let Bounds { low, high } = Bounds::of(points.iter().copied());
        let axis =
            (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
        let mut sorted: Vec<(f64, u32)> = points.iter().map(|own| own[axis]).zip(rows).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let halves = sorted.chunks(sorted.len().div_ceil(2));
        pending.extend(halves.map(|half| half.iter().map(|own| own.1).collect::<Vec<_>>()));
    }
    found
}

/// Halves along the coordinate that has the more dofs, until the panels are small enough.
fn halve(nodes: Vec<Node>, shape: Shape, axes: usize) -> Vec<Layout> {
    let (mut found, mut pending) = (Vec::new(), vec![(nodes, shape)]);
    while let Some((mut nodes, shape)) = pending.pop() {
        let count = |k: usize| {
            let [low, high] = span(nodes.iter().map(|own| own.place[k]));
            1.0 + (high - low) * nodes.len() as f64
                / nodes.iter().map(|own| own.spacing[k]).sum::<f64>()
        };
        let counts = if axes == 1 { [nodes.len() as f64, 1.0] } else { [count(0), count(1)] };
        let axis = usize::from(counts[1] > counts[0] * (1.0 + 1e-9));
        nodes.sort_by(|a, b| a.place[axis].total_cmp(&b.place[axis]));
        let middle = nodes[nodes.len() / 2].place[axis] - 1e-9;
        let cut = nodes.partition_point(|own| own.place[axis] < middle);
        // A ring is kept whole while it costs no more than a square.
        let is_cheap = shape == Shape::Ring && counts[0] * counts[1] <= MOST_DOFS[1].powi(2);
        if counts[axis] > MOST_DOFS[axes - 1] && cut > 0 && !is_cheap {
            let shape = if shape == Shape::Ring && axis == 1 { shape } else { Shape::Rectangle };
            pending.extend([(nodes.split_off(cut), shape), (nodes, shape)]);
        } else {
            let (rows, places) = nodes.iter().map(|own| (own.row, own.place)).unzip();
            found.push(Layout { rows, places, counts, shape });
        }
    }
    found
}
