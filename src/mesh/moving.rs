//! New meshes made by moving the points of old ones.

use std::sync::Arc;

use super::grid::Chart;
use super::{Curved, Draft, Mesh, Resampling};
use crate::base::vector::{Point, add, cross, dot, norm, scale, step, sub, unit};
use crate::base::{Result, bail, ensure, memory, text};
use crate::element::{Cell, Lagrange};

/// A function that is evaluated at many points at once.
pub type Batch<'a, T> = &'a dyn Fn(&[Point]) -> Result<Vec<T>>;

/// Quarter turns are exact, so that sides along the axes stay along them.
pub(super) fn sine_and_cosine(angle: f64) -> (f64, f64) {
    let exact = |x: f64| if x.abs() < f64::EPSILON * angle.abs().min(100.0) { 0.0 } else { x };
    (exact(angle.sin()), exact(angle.cos()))
}

/// Refuses an order of geometry that a cell cannot have.
pub(super) fn ensure_order(cell: Cell, order: usize) -> Result<()> {
    let highest = cell.max_degree();
    ensure!(
        (1..=highest).contains(&order),
        "{} cannot have geometry of order {order}", cell.plural();
        "choose an order from 1 to {highest}"
    );
    Ok(())
}

impl Mesh {
    pub(crate) fn translated(&self, offset: Point) -> Result<Self> {
        self.moved_rigidly(move |point| add(point, offset))
    }

    /// Turns the mesh anticlockwise, as seen from the tip of `axis`.
    pub(crate) fn rotated(&self, angle: f64, centre: Point, axis: Point) -> Result<Self> {
        ensure!(self.dimension > 1, "a 1D mesh cannot turn"; "to mirror it, use `transform(m, [-x])`");
        ensure!(norm(axis).is_normal(), "the axis has no direction"; "give one such as [0, 0, 1]");
        let (axis, (sine, cosine)) = (unit(axis), sine_and_cosine(angle));
        self.moved_rigidly(move |point| {
            let arm = sub(point, centre);
            let along = scale(axis, dot(axis, arm));
            add(centre, step(step(along, cosine, sub(arm, along)), sine, cross(axis, arm)))
        })
    }

    fn moved_rigidly(
        &self,
        motion: impl Fn(Point) -> Point + Send + Sync + 'static,
    ) -> Result<Self> {
        let chart: Chart =
            Arc::new(move |points| Ok(points.iter().copied().map(&motion).collect()));
        let mut draft = self.draft();
        draft.move_points(&*chart)?;
        Ok(draft.build()?.with_grid_of(self, chart))
    }

    /// Marks this mesh as the image of `source` under a map, so that its exact twin can follow that.
    pub(crate) fn with_grid_of(self, source: &Self, map: Chart) -> Self {
        Self { grid: source.grid.as_ref().map(|grid| grid.followed_by(map)), ..self }
    }

    /// The image under `map`, with geometry of `order`, or else of the mesh's own.
    pub(crate) fn transformed(&self, map: Batch<Point>, order: Option<usize>) -> Result<Self> {
        // Straight cells of a curved mesh must bend too, or they would part from their neighbours.
        let order = order.unwrap_or(self.order());
        let mut draft = self.draft();
        for (new, old) in draft.blocks.iter_mut().zip(&self.blocks) {
            ensure_order(old.cell, order)?;
            new.curved = None;
            if order > 1 {
                let targets = Lagrange::get(old.cell, order).points();
                let bytes = 3 * size_of::<Point>() * targets.len() * old.count();
                memory::ensure_fits(bytes as f64, format!("geometry of order {order}"))?;
                let resampling = Resampling::to_points(old.geometry(), &targets);
                let maps = old.cells().map(|cell| self.map(cell));
                let nodes = maps.flat_map(|map| resampling.apply(move |node| map.node(node)));
                new.curved = Some(Curved { order, nodes: nodes.collect() });
            }
        }
        draft.move_points(map)?;
        let mesh = draft.build_unfolded()?;
        if let Some(point) = mesh.rim().overlap() {
            bail!(
                "the mapped mesh overlaps itself near {}", text::point(&point[..mesh.dimension]);
                "the map must take different points to different places"
            );
        }
        Ok(mesh)
    }
}

impl Draft {
    fn move_points(&mut self, map: Batch<Point>) -> Result<()> {
        let dimension = self.blocks[0].cell.dimension();
        let curved = self.blocks.iter_mut().flat_map(|block| &mut block.curved);
        for points in curved.map(|curved| &mut curved.nodes).chain([&mut self.points]) {
            let images = map(points)?;
            if let Some(k) = images.iter().position(|image| !image.iter().all(|x| x.abs() < 1e100))
            {
                let [from, to] = [points[k], images[k]].map(|p| text::point(&p[..dimension]));
                bail!(
                    "the point {from} is moved to {to}";
                    "the map must be finite on the whole mesh"
                );
            }
            *points = images;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use super::*;

    fn mapped(map: impl Fn(Point) -> Point, order: Option<usize>) -> Result<Mesh> {
        let mesh = Mesh::rectangle([1.0, 0.0], [2.0, 1.0], [4, 8])?;
        mesh.transformed(&|points| Ok(points.iter().copied().map(&map).collect()), order)
    }

    #[test]
    fn a_quarter_turn_is_exact() {
        let mesh = Mesh::rectangle([1.0, 0.0], [3.0, 1.0], [2, 2]).unwrap();
        let turned = mesh.rotated(FRAC_PI_2, [1.0, 0.0, 0.0], [0.0, 0.0, 2.0]).unwrap();
        assert_eq!((turned.bounds.low, turned.bounds.high), ([0.0; 3], [1.0, 2.0, 0.0]));
    }

    #[test]
    fn a_rectangle_bends_into_a_quarter_ring() {
        let polar = |[r, s, _]: Point| [r * (FRAC_PI_2 * s).sin(), r * (FRAC_PI_2 * s).cos(), 0.0];
        assert!((mapped(polar, Some(4)).unwrap().measure() - 0.75 * PI).abs() < 1e-9);
    }

    #[test]
    fn folds_and_poles_are_refused() {
        let fold = mapped(|[x, y, z]| [(x - 1.25).abs(), y, z], None).err().unwrap();
        assert!(fold.message().contains("overlaps a neighbour"), "{fold}");
        let pole = mapped(|[x, y, z]| [x, 1.0 / y, z], None).err().unwrap();
        assert!(pole.message().contains("is moved to"), "{pole}");
    }
}
