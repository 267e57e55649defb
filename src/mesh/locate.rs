//! Finds the cell that holds a point.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::Mesh;
use crate::base::vector::{Bounds, Point, distance};

/// Cells with close numbers are close in space, so one box serves this many.
const GROUP: usize = 8;

/// Boxes, each with the number of what it holds.
pub(super) type BoxTree = RTree<GeomWithData<Rectangle<Point>, usize>>;

pub(super) fn box_tree(boxes: impl IntoIterator<Item = (usize, Bounds)>) -> BoxTree {
    let leaf = |(number, b): (usize, Bounds)| GeomWithData::new(b.envelope().into(), number);
    RTree::bulk_load(boxes.into_iter().map(leaf).collect())
}

/// The numbers of the boxes that meet `bounds`.
pub(super) fn meeting(tree: &BoxTree, bounds: Bounds) -> impl Iterator<Item = usize> {
    tree.locate_in_envelope_intersecting(bounds.envelope()).map(|leaf| leaf.data)
}

pub(super) struct Locator {
    groups: BoxTree,
    rim: std::sync::OnceLock<BoxTree>,
}

#[derive(Clone, Copy, Debug)]
pub struct Location {
    pub cell: usize,
    pub reference: Point,
    /// How far outside the cell the point lies.
    pub gap: f64,
}

impl Mesh {
    fn locator(&self) -> &Locator {
        self.locator.get_or_init(|| {
            let around = |group: usize| {
                let cells = self.group(group).map(|cell| self.map(cell).bounds());
                cells.fold(Bounds::EMPTY, Bounds::union).grown(self.bounds.resolution())
            };
            let boxes: Vec<Bounds> = (0..self.cell_count().div_ceil(GROUP)).map(around).collect();
            Locator { groups: box_tree(boxes.into_iter().enumerate()), rim: Default::default() }
        })
    }

    fn group(&self, group: usize) -> std::ops::Range<usize> {
        group * GROUP..((group + 1) * GROUP).min(self.cell_count())
    }

    pub(crate) fn relative_to(&self, cell: usize, point: Point) -> Location {
        let map = self.map(cell);
        let reference = map.invert(point);
        Location { cell, reference, gap: distance(map.point(map.cell().clamp(reference)), point) }
    }

    /// The cell that holds `point`, up to round-off.
    pub(crate) fn locate_inside(&self, point: Point) -> Option<Location> {
        self.locate_among(point, |_| true)
    }

    /// The same among the `allowed` cells.
    pub(super) fn locate_among(
        &self,
        point: Point,
        allowed: impl Fn(usize) -> bool,
    ) -> Option<Location> {
        self.cells_at(point, allowed).next()
    }

    /// All the `allowed` cells that hold `point`.
    pub(super) fn cells_at(
        &self,
        point: Point,
        allowed: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = Location> {
        let tolerance = self.bounds.resolution();
        let is_near = self.bounds.grown(tolerance).contains(point);
        let groups = is_near.then(|| meeting(&self.locator().groups, Bounds::of([point])));
        let cells = groups.into_iter().flatten().flat_map(|g| self.group(g));
        let near =
            cells.filter(move |&cell| self.map(cell).bounds().grown(tolerance).contains(point));
        near.filter(move |&cell| allowed(cell))
            .map(move |cell| self.relative_to(cell, point))
            .filter(move |found| found.gap <= tolerance)
    }

    /// A cell at a curved boundary, when `point` is outside the mesh but may be on the true shape.
    pub(super) fn locate_beside(
        &self,
        point: Point,
        allowed: impl Fn(usize) -> bool,
    ) -> Option<Location> {
        let (facets, slack) = (self.boundary(), self.slack());
        let rim = self.locator().rim.get_or_init(|| {
            let curved = (0..facets.len()).filter(|&k| slack[k] > 0.0);
            box_tree(curved.map(|k| (k, self.facet_bounds(facets[k]).grown(slack[k]))))
        });
        let candidates = meeting(rim, Bounds::of([point])).filter_map(|k| {
            let local = self.facet_cell(facets[k]).clamp(self.project_on_facet(facets[k], point));
            let gap = distance(self.facet_point(facets[k], local), point);
            let found = Location { gap, ..self.relative_to(facets[k].cell as usize, point) };
            (gap <= slack[k] && allowed(found.cell)).then_some(found)
        });
        candidates.min_by(|a, b| a.gap.total_cmp(&b.gap))
    }
}
