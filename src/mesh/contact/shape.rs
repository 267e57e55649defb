//! A contact between two sides, and the coordinates on it that both share.

use super::polygon;
use super::surface::Surface;
use crate::base::vector::{Bounds, Point, distance, dot, norm, padded, step, sub};
use crate::mesh::{Mesh, Motion, Part, Patch};

#[derive(Clone, Debug)]
pub struct Contact {
    /// On a curve, each side's tiles are in ascending order of the coordinate.
    pub sides: [Vec<InterfaceFacet>; 2],
    pub shape: Parametrisation,
    /// The length or area, averaged over the two sides.
    pub measure: f64,
    /// How far apart the two sides may lie.
    pub gap: f64,
    /// What takes the first side to the second; none unless periodic.
    pub motion: Motion,
    /// Where two flat faces are meant to be one, but their rims differ: all the facets of each.
    pub faces: [Vec<Patch>; 2],
}

#[derive(Clone, Debug)]
pub struct InterfaceFacet {
    pub patch: Patch,
    /// On a curve, the contact's coordinate at the start and at the end of the patch.
    pub range: [f64; 2],
}

#[derive(Clone, Debug)]
pub enum Parametrisation {
    /// In 1D. It has the measure 1, and every coordinate from 0 to 1 stands for it.
    Point,
    /// The coordinate is each side's own arc length, scaled to [0, 1]. It runs from the end with
    /// the lower x (then y), and anticlockwise on a closed curve.
    Curve {
        closed: bool,
    },
    Plane(Plane),
    /// The coordinates are those of its view, in which points may hide others.
    Surface(Surface),
}

/// The coordinates run over [0, 1]² on the smallest rectangle around the contact.
#[derive(Clone, Debug)]
pub struct Plane {
    pub origin: Point,
    /// The rectangle's edges.
    pub axes: [Point; 2],
    /// Whether the contact fills the rectangle.
    pub filled: bool,
    /// Whether it is the disc within it, or a polygon close to that.
    pub is_disc: bool,
}

/// A point on one side of a contact.
#[derive(Clone, Copy, Debug)]
pub struct InterfacePoint {
    /// In the facet's own coordinates.
    pub local: Point,
    /// In the contact's coordinates.
    pub coordinates: [f64; 2],
    /// The length or area that it stands for.
    pub weight: f64,
}

impl InterfaceFacet {
    /// The range of the coordinate, ascending.
    pub fn interval(&self) -> [f64; 2] {
        [self.range[0].min(self.range[1]), self.range[0].max(self.range[1])]
    }

    /// The arc lengths along the facet at the patch's ends.
    pub fn arcs(&self, mesh: &Mesh) -> [f64; 2] {
        self.patch.part.span().map(|t| mesh.arc(self.patch.facet, t))
    }

    /// The facet's own coordinate where the contact's is `s`.
    pub fn local_at(&self, mesh: &Mesh, s: f64) -> f64 {
        let [from, to] = self.arcs(mesh);
        let fraction = (s - self.range[0]) / (self.range[1] - self.range[0]);
        mesh.arc_inverse(self.patch.facet, from + fraction * (to - from))
    }

    /// The part of a curve's tile between two values of the coordinate.
    fn between(&self, mesh: &Mesh, [low, high]: [f64; 2]) -> Self {
        let range = self.range.map(|s| s.clamp(low, high));
        let own = self.patch.part.span();
        let end = |k: usize| {
            if range[k] == self.range[k] { own[k] } else { self.local_at(mesh, range[k]) }
        };
        Self { patch: Patch { part: Part::from_span([end(0), end(1)]), ..self.patch }, range }
    }
}

impl Plane {
    pub fn coordinates(&self, point: Point) -> [f64; 2] {
        self.along_axes(sub(point, self.origin))
    }

    /// The change of the coordinates along a vector.
    pub(super) fn along_axes(&self, vector: Point) -> [f64; 2] {
        self.axes.map(|axis| dot(vector, axis) / dot(axis, axis))
    }
}

impl Contact {
    pub fn is_closed(&self) -> bool {
        matches!(self.shape, Parametrisation::Curve { closed: true })
    }

    pub fn is_surface(&self) -> bool {
        matches!(self.shape, Parametrisation::Surface(_))
    }

    /// The pieces on a side, in ascending order.
    pub fn pieces(&self, side: usize) -> Vec<usize> {
        let mut pieces: Vec<usize> = self.sides[side].iter().map(|tile| tile.patch.piece).collect();
        pieces.sort_unstable();
        pieces.dedup();
        pieces
    }

    /// The sites at these points and weights of a tile's facet.
    pub fn sites(
        &self,
        (side, tile): (usize, &InterfaceFacet),
        mesh: &Mesh,
        rule: impl Iterator<Item = (Point, f64)>,
    ) -> Vec<InterfacePoint> {
        let facet = tile.patch.facet;
        let flat = mesh.block_of(facet.cell as usize).affine;
        let constant = flat.then(|| norm(mesh.facet_normal(facet, [0.0; 3])));
        let stretch = |local| constant.unwrap_or_else(|| norm(mesh.facet_normal(facet, local)));
        match &self.shape {
            Parametrisation::Point | Parametrisation::Curve { .. } => {
                let [from, to] = tile.arcs(mesh);
                let rate = (tile.range[1] - tile.range[0]) / (to - from);
                let site = |(local, weight): (Point, f64)| InterfacePoint {
                    local,
                    coordinates: [tile.range[0] + rate * (mesh.arc(facet, local[0]) - from), 0.0],
                    weight: weight * stretch(local) * rate.abs() * self.measure,
                };
                rule.map(site).collect()
            }
            Parametrisation::Plane(plane)
            | Parametrisation::Surface(Surface { view: plane, .. }) => {
                let place = |local| {
                    plane.coordinates(self.motion_of(side).undo(mesh.facet_point(facet, local)))
                };
                let [origin, a, b] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(place);
                let linear = |[s, t, _]: Point| {
                    [0, 1].map(|k| origin[k] + s * (a[k] - origin[k]) + t * (b[k] - origin[k]))
                };
                let site = |(local, weight): (Point, f64)| InterfacePoint {
                    local,
                    coordinates: if flat { linear(local) } else { place(local) },
                    weight: weight * stretch(local),
                };
                rule.map(site).collect()
            }
        }
    }

    /// What tells a point of a tile from all others: the contact's coordinates, or on a surface its
    /// place in space beside the first side.
    pub fn address(
        &self,
        (side, tile): (usize, &InterfaceFacet),
        mesh: &Mesh,
        local: Point,
    ) -> Point {
        match self.is_surface() {
            true => self.motion_of(side).undo(mesh.facet_point(tile.patch.facet, local)),
            false => {
                padded(&self.sites((side, tile), mesh, [(local, 0.0)].into_iter())[0].coordinates)
            }
        }
    }

    /// What takes the first side to this one.
    pub fn motion_of(&self, side: usize) -> Motion {
        if side == 0 { Motion::NONE } else { self.motion }
    }

    /// The lowest and the highest coordinates on a tile.
    pub fn extent(&self, (side, tile): (usize, &InterfaceFacet), mesh: &Mesh) -> [[f64; 2]; 2] {
        let (Parametrisation::Plane(plane) | Parametrisation::Surface(Surface { view: plane, .. })) =
            &self.shape
        else {
            return [[tile.interval()[0], 0.0], [tile.interval()[1], 1.0]];
        };
        let corners = tile.patch.polygons(mesh).concat().into_iter();
        let bounds = Bounds::of(
            corners.map(|corner| padded(&plane.coordinates(self.motion_of(side).undo(corner)))),
        );
        [bounds.low, bounds.high].map(|[s, t, _]| [s, t])
    }

    /// The part of a tile between the lowest and the highest coordinates given.
    pub fn clip(
        &self,
        (side, tile): (usize, &InterfaceFacet),
        mesh: &Mesh,
        [low, high]: [[f64; 2]; 2],
    ) -> InterfaceFacet {
        let Parametrisation::Plane(plane) = &self.shape else {
            return tile.between(mesh, [low[0], high[0]]);
        };
        let motion = self.motion_of(side);
        let (origin, axes) = (motion.apply(plane.origin), plane.axes.map(|own| motion.turn(own)));
        let window = [low, [high[0], low[1]], high, [low[0], high[1]]]
            .map(|[s, t]| step(step(origin, s, axes[0]), t, axes[1]));
        let parts = tile
            .patch
            .polygons(mesh)
            .into_iter()
            .map(|polygon| polygon::clip(&polygon, &window, None));
        let part = Part::Polygons(
            parts.filter(|polygon| polygon::area(polygon) > 1e-16 * self.measure).collect(),
        );
        InterfaceFacet { patch: Patch { part, ..tile.patch }, range: tile.range }
    }

    /// The tile of a curve's side that holds the coordinate `s`.
    pub fn tile_at(&self, side: usize, s: f64) -> &InterfaceFacet {
        let tiles = &self.sides[side];
        &tiles[tiles.partition_point(|tile| tile.interval()[1] < s).min(tiles.len() - 1)]
    }

    /// The point of a curve's side at the coordinate `s`.
    pub fn point_at(&self, meshes: &[&Mesh], side: usize, s: f64) -> Point {
        let tile = self.tile_at(side, s);
        let mesh = meshes[tile.patch.piece];
        mesh.facet_point(tile.patch.facet, [tile.local_at(mesh, s), 0.0, 0.0])
    }

    /// The tile of a side that is nearest to `point`, the facet's own coordinates of its nearest
    /// point, and the distance.
    pub fn nearest(
        &self,
        meshes: &[&Mesh],
        side: usize,
        point: Point,
    ) -> (&InterfaceFacet, Point, f64) {
        let tiles = &self.sides[side];
        let mut best = (&tiles[0], [0.0; 3], f64::INFINITY);
        for tile in tiles {
            let (mesh, facet) = (meshes[tile.patch.piece], tile.patch.facet);
            if mesh.facet_bounds(facet).grown(best.2).contains(point) {
                let [from, to] = tile.patch.part.span();
                let mut local = mesh.facet_cell(facet).clamp(mesh.project_on_facet(facet, point));
                local[0] = local[0].clamp(from, to);
                let gap = distance(mesh.facet_point(facet, local), point);
                best = if gap < best.2 { (tile, local, gap) } else { best };
            }
        }
        best
    }

    /// Makes a curve's coordinate run the other way.
    pub(super) fn reverse(&mut self) {
        for side in &mut self.sides {
            side.reverse();
            side.iter_mut().for_each(|tile| tile.range = tile.range.map(|s| 1.0 - s));
        }
    }

    /// Gives a curve's coordinate the direction that [`Parametrisation::Curve`] promises.
    pub(super) fn orient(&mut self, meshes: &[&Mesh]) {
        let at = |s: f64| self.point_at(meshes, 0, s);
        let backwards = if self.is_closed() {
            let corners: Vec<Point> =
                self.sides[0].iter().map(|t| sub(at(t.interval()[0]), at(0.0))).collect();
            corners.windows(2).map(|p| p[0][0] * p[1][1] - p[0][1] * p[1][0]).sum::<f64>() < 0.0
        } else {
            comes_before(at(1.0), at(0.0), 1e-6 * self.measure)
        };
        if backwards {
            self.reverse();
        }
    }
}

/// Orders points by x, then y, then z, where differences below `tolerance` do not count.
pub(super) fn comes_before(a: Point, b: Point, tolerance: f64) -> bool {
    sub(a, b).into_iter().find(|difference| difference.abs() > tolerance).is_some_and(|d| d < 0.0)
}
