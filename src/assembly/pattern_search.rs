//! Climbs to a local maximum within one cell or facet, by Hooke and Jeeves's pattern search. It needs no
//! derivatives, so it also serves at kinks and jumps.

use super::{CellPoint, Evaluator};
use crate::base::Result;
use crate::base::vector::{Point, step, sub};
use crate::element::Cell;
use crate::mesh::{Mesh, Part, Patch};

/// In reference coordinates.
const SHORTEST_STEP: f64 = 1e-10;
const MOST_ROUNDS: usize = 300;

/// A cell, a facet or a part of one, as an affine image of a reference `shape` in the cell's coordinates.
#[derive(Clone, Copy)]
pub struct Scope {
    pub shape: Cell,
    cell: usize,
    facet: Option<u8>,
    origin: Point,
    axes: [Point; 3],
}

impl Scope {
    pub fn cell(mesh: &Mesh, cell: usize) -> Self {
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        Self { shape: mesh.block_of(cell).cell, cell, facet: None, origin: [0.0; 3], axes }
    }

    pub fn of_patch(mesh: &Mesh, patch: &Patch) -> Vec<Self> {
        let (facet, own) = (patch.facet, mesh.facet_cell(patch.facet));
        let spanned = |shape: Cell, corners: [Point; 3]| {
            let [origin, a, b] =
                corners.map(|local| CellPoint::on_facet(mesh, facet, local).reference);
            let axes = [sub(a, origin), sub(b, origin), [0.0; 3]];
            Self { shape, cell: facet.cell as usize, facet: Some(facet.local), origin, axes }
        };
        let (Part::Polygons(polygons) | Part::Local(polygons)) = &patch.part else {
            let [from, to] = patch.part.span();
            return vec![spanned(own, [[from, 0.0, 0.0], [to, 0.0, 0.0], [from, 1.0, 0.0]])];
        };
        let local = |corner: Point| match patch.part {
            Part::Local(_) => own.clamp(corner),
            _ => own.clamp(mesh.project_on_facet(facet, corner)),
        };
        let fans = polygons.iter().flat_map(|corners| {
            (2..corners.len()).map(move |k| [corners[0], corners[k - 1], corners[k]])
        });
        fans.map(|corners| spanned(Cell::Triangle, corners.map(local))).collect()
    }

    pub fn spot(&self, point: Point) -> CellPoint {
        let reference = (0..3).fold(self.origin, |sum, k| step(sum, point[k], self.axes[k]));
        CellPoint { cell: self.cell, reference, facet: self.facet }
    }
}

/// The ways to a lattice point's neighbours. The edges of every reference cell are among them, so a
/// search can follow its boundary.
pub fn stencil(dimension: usize) -> Vec<Point> {
    let way = |k: usize| [k % 3, k / 3 % 3, k / 9].map(|digit| [0.0, 1.0, -1.0][digit]);
    (1..3usize.pow(dimension as u32)).map(way).collect()
}

/// Ways that differ in each round, from a Kronecker sequence. They find a ridge that the stencil misses.
fn scattered(dimension: usize, round: usize) -> impl Iterator<Item = Point> {
    let count = 8 * dimension.saturating_sub(1);
    (round * count..(round + 1) * count).map(move |k| {
        let entry = |axis: usize| 2.0 * (k as f64 * [2f64, 3.0, 5.0][axis].sqrt()).fract() - 1.0;
        [0, 1, 2].map(|axis| if axis < dimension { entry(axis) } else { 0.0 })
    })
}

/// The value and the point that are reached from a start, with steps of this `length` at first. It gives up
/// when it is `hopeless` at a value, with steps that have shrunk to a share of that.
pub fn climb(
    evaluator: &Evaluator,
    scope: Scope,
    (mut value, mut point): (f64, Point),
    mut length: f64,
    hopeless: impl Fn(f64, f64) -> bool,
) -> Result<(f64, CellPoint)> {
    let dimension = scope.shape.dimension();
    let (ways, longest, mut path) = (stencil(dimension), length, Vec::<Point>::new());
    for round in 0..MOST_ROUNDS {
        let around = ways.iter().copied().chain(scattered(dimension, round));
        let mut trials: Vec<Point> = around.map(|way| step(point, length, way)).collect();
        // Going on as the last moves went is what follows a narrow ridge.
        for &earlier in [1, 2, 4, 8, 16].iter().filter_map(|&back| path.iter().rev().nth(back)) {
            trials.extend([0.25, 1.0, 4.0].map(|factor| step(point, factor, sub(point, earlier))));
        }
        trials.iter_mut().for_each(|trial| *trial = scope.shape.clamp(*trial));
        trials.retain(|&trial| trial != point);
        let values = evaluator.at(&trials.iter().map(|&p| scope.spot(p)).collect::<Vec<_>>())?;
        let floor = value + 2.0 * f64::EPSILON * value.abs();
        let better = values.into_iter().zip(trials).filter(|trial| trial.0 > floor);
        match better.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some(best) => {
                path.push(point);
                (value, point) = best;
                length = longest.min(1.5 * length);
            }
            None if length < SHORTEST_STEP || hopeless(value, length / longest) => break,
            None => length /= 4.0,
        }
    }
    Ok((value, scope.spot(point)))
}
