//! Pairs two surfaces that need not touch, by projecting the master's facets on the plane of each of
//! the slave's (Puso and Laursen, 2004).

use std::sync::Arc;

use rayon::prelude::*;
use rstar::{AABB, SelectionFunction};
use rustc_hash::FxHashMap;

use super::polygon::{Polygon, area, clip};
use super::round::{Round, rounds};
use super::tessellation::{Shard, shards};
use crate::base::vector::{
    Bounds, Point, add, cross, distance, dot, lerp, norm, scale, step, sub, unit,
};
use crate::base::{Result, monitor};
use crate::element::{Cell, Rule};
use crate::mesh::locate::{BoxTree, box_tree};
use crate::mesh::{Domain, Facet, Mesh};

/// A piece, and a facet on its boundary.
pub type PieceFacet = (usize, Facet);

/// Facets face each other if the cosine between their normals is below this.
const FACING: f64 = -0.5;
/// An overlap below this share of the smaller facet is the round-off of two edges that coincide.
const SLIVER: f64 = 1e-13;
/// After a smaller change, the determinant too is exact enough for the patch test.
const SETTLED: f64 = 1e-11;
/// Sides that are nearer than this share of a facet are paired where they stand.
const CLOSE: f64 = 0.05;
/// How far beside a shadow a point may lie, against the facet's size, on straight and on curved cells.
const BESIDE: [f64; 2] = [1e-9, 0.1];

/// The part of a slave facet that one master facet faces.
pub struct Shadow {
    /// The slave's and the master's.
    pub facets: [PieceFacet; 2],
    /// The number of the slave's.
    shard: usize,
    /// In the slave facet's plane; in 2D, the ends of an interval.
    polygon: Polygon,
    /// At its middle.
    middle: Opposition,
}

/// Two points that face each other.
#[derive(Clone, Copy)]
pub struct Opposition {
    /// In the slave facet's own coordinates, and in the master's.
    pub local: [Point; 2],
    /// From the slave to the master.
    pub normal: Point,
    /// Along it; negative where the pieces overlap.
    pub gap: f64,
    /// The slave's length or area that the points stand for.
    pub weight: f64,
}

pub struct Projection {
    domain: Domain,
    /// The slave's.
    shards: Arc<[Shard]>,
    /// In the order of the slave's facets.
    pub shadows: Vec<Shadow>,
    /// The translation of the slave that makes it touch the master, after which they are paired.
    approach: Point,
    /// For the slave's facets and the master's, the shapes of those on round faces.
    rounds: Arc<[FxHashMap<PieceFacet, Round>; 2]>,
}

/// A shard of the slave, in the plane of its facet.
struct Screen<'a> {
    mesh: &'a Mesh,
    piece: usize,
    facet: Facet,
    origin: Point,
    axes: [Point; 2],
    normal: Point,
    locals: &'a [Point],
    corners: Polygon,
}

/// A place in the plane, with its derivatives along a facet's own coordinates.
type Image = (Point, [Point; 2]);

/// Newton's method for the coordinates that have this image, with the determinant there.
fn invert(map: impl Fn(Point) -> Image, mut local: Point, target: Point) -> (Point, f64) {
    let mut determinant = 0.0;
    for _ in 0..20 {
        let (place, [a, b]) = map(local);
        let miss = sub(target, place);
        determinant = cross(a, b)[2];
        let change = scale([cross(miss, b)[2], cross(a, miss)[2], 0.0], 1.0 / determinant);
        local = add(local, change);
        if norm(change) < SETTLED {
            break;
        }
    }
    (local, determinant.abs())
}

/// The own coordinates, near `guess`, where a facet or its continuation meets a line. That is given by
/// a point, as seen from `origin`, and a direction.
fn shoot(
    (mesh, facet): (&Mesh, Facet),
    origin: Point,
    (start, direction): (Point, Point),
    guess: Point,
) -> Point {
    let along = unit(cross(mesh.facet_tangents(facet, guess)[1], direction));
    let flatten = |own: Point| [dot(own, along), dot(own, cross(direction, along)), 0.0];
    let image = |local| {
        let tangents = mesh.facet_tangents(facet, local).map(flatten);
        (flatten(mesh.facet_offset(facet, local, origin)), tangents)
    };
    let found = invert(image, guess, flatten(start)).0;
    if distance(found, guess) < 0.5 { found } else { guess }
}

/// The linear or bilinear map that takes a reference facet's corners to these.
fn blend(corners: &[Point], [s, t, _]: Point) -> Image {
    let (a, b, d) = (corners[0], corners[1], corners[corners.len() - 1]);
    let &[_, _, c, _] = corners else {
        return (step(lerp(a, b, s), t, sub(d, a)), [sub(b, a), sub(d, a)]);
    };
    let [low, high] = [lerp(a, b, s), lerp(d, c, s)];
    (lerp(low, high, t), [lerp(sub(b, a), sub(c, d), t), sub(high, low)])
}

impl<'a> Screen<'a> {
    fn new(domain: &'a Domain, shard: &'a Shard) -> Self {
        let (mesh, facet) = (domain.mesh(shard.facet.0), shard.facet.1);
        let (centre, normal) = (mesh.facet_cell(facet).centre(), mesh.middle_normal(facet));
        let along = unit(mesh.facet_tangents(facet, centre)[0]);
        let (origin, axes) = (middle(&shard.corners), [along, cross(normal, along)]);
        let (locals, corners) = (&shard.locals, Vec::new());
        let screen =
            Self { mesh, piece: shard.facet.0, facet, origin, axes, normal, locals, corners };
        Self { corners: screen.outline(shard, origin), ..screen }
    }

    fn flatten(&self, vector: Point) -> Point {
        [dot(vector, self.axes[0]), dot(vector, self.axes[1]), 0.0]
    }

    /// A shard's corners, as seen from `origin`.
    fn outline(&self, shard: &Shard, origin: Point) -> Polygon {
        shard.corners.iter().map(|&corner| self.flatten(sub(corner, origin))).collect()
    }

    fn image(&self, (mesh, facet): (&Mesh, Facet), origin: Point, local: Point) -> Image {
        let tangents = mesh.facet_tangents(facet, local).map(|own| self.flatten(own));
        (self.flatten(mesh.facet_offset(facet, local, origin)), tangents)
    }

    /// Its facet's own coordinates of a place, and the plane's measure for each unit of theirs. In 3D
    /// the shard counts as its polygon, so that the shadows cover it exactly.
    fn own_local(&self, place: Point) -> (Point, f64) {
        let centre = self.mesh.facet_cell(self.facet).centre();
        if self.mesh.dimension == 2 {
            return invert(
                |at| self.image((self.mesh, self.facet), self.origin, at),
                centre,
                place,
            );
        }
        let (within, determinant) = invert(|at| blend(&self.corners, at), centre, place);
        let (local, [a, b]) = blend(self.locals, within);
        (local, determinant / norm(cross(a, b)))
    }

    /// What an outline covers of it, unless that is nothing.
    fn covered(&self, outline: &[Point]) -> Option<Polygon> {
        if let (&[a, b], &[c, d]) = (&self.corners[..], outline) {
            let (from, to) = (a[0].max(c[0].min(d[0])), b[0].min(c[0].max(d[0])));
            let is_real = to - from > SLIVER * distance(a, b).min(distance(c, d));
            return is_real.then(|| vec![[from, 0.0, 0.0], [to, 0.0, 0.0]]);
        }
        let shared = clip(outline, &self.corners, None);
        (area(&shared) > SLIVER * area(outline).min(area(&self.corners))).then_some(shared)
    }
}

/// How far a point lies outside a convex polygon or an interval; negative inside.
fn beyond(polygon: &[Point], point: Point) -> f64 {
    if let [from, to] = polygon {
        return (from[0] - point[0]).max(point[0] - to[0]);
    }
    let (centre, size) = (middle(polygon), area(polygon).sqrt());
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    let height = |(&a, &b): (&Point, &Point)| {
        let across = unit(cross(sub(b, a), [0.0, 0.0, 1.0]));
        dot(sub(point, a), across) * dot(sub(a, centre), across).signum()
    };
    // Clipping may repeat a corner.
    edges.filter(|(a, b)| distance(**a, **b) > 1e-9 * size).map(height).fold(f64::MIN, f64::max)
}

fn middle(polygon: &[Point]) -> Point {
    scale(polygon.iter().copied().fold([0.0; 3], add), 1.0 / polygon.len() as f64)
}

/// How far a facet may lie from the surface that it samples.
fn slack(mesh: &Mesh, facet: Facet) -> f64 {
    mesh.boundary().binary_search(&facet).map_or(0.0, |position| mesh.slack()[position])
}

/// Selects the boxes that may come within `radius` of a line.
struct Beam {
    origin: Point,
    direction: Point,
    radius: f64,
}

impl<T: rstar::RTreeObject<Envelope = AABB<Point>>> SelectionFunction<T> for Beam {
    fn should_unpack_parent(&self, envelope: &AABB<Point>) -> bool {
        let bounds = Bounds { low: envelope.lower(), high: envelope.upper() };
        let aside = norm(cross(sub(bounds.centre(), self.origin), self.direction));
        aside <= self.radius + 0.5 * bounds.diameter()
    }

    fn should_unpack_leaf(&self, leaf: &T) -> bool {
        SelectionFunction::<T>::should_unpack_parent(self, &leaf.envelope())
    }
}

impl Projection {
    /// The facets must be in ascending order.
    pub fn new(domain: &Domain, [slave, master]: [&[PieceFacet]; 2]) -> Result<Self> {
        let rounds = Arc::new([slave, master].map(|own| rounds(domain, own)));
        let (slave, master) = (Arc::<[Shard]>::from(shards(domain, slave)), shards(domain, master));
        let bounds = master.iter().map(|own| Bounds::of(own.corners.iter().copied()));
        let tree = box_tree(bounds.enumerate());
        let cast = |approach: Point| {
            let (domain, shards, rounds) = (domain.clone(), slave.clone(), rounds.clone());
            let empty = Self { domain, shards, shadows: Vec::new(), approach, rounds };
            let on_shard =
                |own| monitor::check_interrupt().map(|()| empty.shadows_on(own, &master, &tree));
            let all = (0..slave.len()).into_par_iter().map(on_shard).collect::<Result<Vec<_>>>()?;
            Ok(Self { shadows: all.into_iter().flatten().collect(), ..empty })
        };
        let first: Self = cast([0.0; 3])?;
        let nearest = first.shadows.iter().min_by(|a, b| a.middle.gap.total_cmp(&b.middle.gap));
        match nearest {
            Some(&Shadow { facets: [(piece, facet), _], middle, .. })
                if middle.gap > CLOSE * domain.mesh(piece).facet_diameter(facet) =>
            {
                cast(scale(middle.normal, middle.gap))
            }
            _ => Ok(first),
        }
    }

    fn shadows_on(&self, shard: usize, master: &[Shard], tree: &BoxTree) -> Vec<Shadow> {
        let (own, screen) =
            (self.shards[shard].facet, Screen::new(&self.domain, &self.shards[shard]));
        let (mesh, origin) = (screen.mesh, add(screen.origin, self.approach));
        let radius = screen.corners.iter().map(|&corner| norm(corner)).fold(0.0, f64::max);
        let near =
            tree.locate_with_selection_function(Beam { origin, direction: screen.normal, radius });
        let depth = dot(
            sub(mesh.facet_centre(own.1), mesh.map(own.1.cell as usize).centre()),
            screen.normal,
        );
        let shadow = |facing: &Shard| {
            let other @ (piece, facet) = facing.facet;
            let opposite = self.domain.mesh(piece);
            (dot(opposite.middle_normal(facet), screen.normal) < FACING).then_some(())?;
            let polygon = screen.covered(&screen.outline(facing, origin))?;
            let middle = self.oppose(&screen, other, &[(middle(&polygon), 0.0)])[0];
            // A domain allows no deeper overlap, so this is the far side of a body.
            let slack = slack(mesh, own.1) + slack(opposite, facet);
            let deepest = (5.0 * self.domain.tolerance() + 2.0 * slack).max(depth);
            (middle.gap > -deepest).then_some(Shadow {
                facets: [own, other],
                shard,
                polygon,
                middle,
            })
        };
        let mut all: Vec<Shadow> = near.filter_map(|leaf| shadow(&master[leaf.data])).collect();
        all.sort_by(|a, b| a.middle.gap.total_cmp(&b.middle.gap).then(a.facets.cmp(&b.facets)));
        let mut seen: Vec<Shadow> = Vec::new();
        for own in all {
            let hides = |nearer: &Shadow| {
                beyond(&nearer.polygon, middle(&own.polygon)) < -BESIDE[0] * radius
            };
            if !seen.iter().any(hides) {
                seen.push(own);
            }
        }
        seen
    }

    /// The points that face each other at some places of a screen, each with its weight there.
    fn oppose(
        &self,
        screen: &Screen,
        other: PieceFacet,
        places: &[(Point, f64)],
    ) -> Vec<Opposition> {
        let sides = [(screen.mesh, screen.facet), (self.domain.mesh(other.0), other.1)];
        // The flatter side's normal is the better one. Between two spheres these shares give the
        // line of their centres.
        let [a, b] = sides.map(|(mesh, own)| slack(mesh, own) / mesh.facet_diameter(own).powi(2));
        let share = if a + b > 0.0 { a / (a + b) } else { 0.5 };
        let origin = add(screen.origin, self.approach);
        let rounds =
            self.rounds[0].get(&(screen.piece, screen.facet)).zip(self.rounds[1].get(&other));
        let rounds = rounds.map(|(a, b)| [a, b].map(|own| own.seen_from(screen.origin)));
        let opposition = |&(place, weight): &(Point, f64)| {
            let (own, determinant) = screen.own_local(place);
            let here = screen.mesh.facet_offset(screen.facet, own, screen.origin);
            let (mesh, facet) = sides[1];
            let image = |local| screen.image(sides[1], origin, local);
            let facing = invert(image, mesh.facet_cell(facet).centre(), screen.flatten(here)).0;
            let outwards = screen.mesh.facet_normal(screen.facet, own);
            let weight = weight * norm(outwards) / determinant;
            if let Some([first, second]) = rounds {
                let inwards = scale(second.normal(add(here, self.approach)), -1.0);
                let normal = unit(lerp(first.normal(here), inwards, share));
                // Points that lie on one normal stay as far apart when either side turns.
                let facing = shoot(sides[1], origin, (here, normal), facing);
                let there = mesh.facet_offset(facet, facing, screen.origin);
                let gap = dot(sub(there, here), normal) - first.depth(here) - second.depth(there);
                return Opposition { local: [own, facing], normal, gap, weight };
            }
            let inwards = scale(unit(mesh.facet_normal(facet, facing)), -1.0);
            let normal = unit(lerp(unit(outwards), inwards, share));
            Opposition {
                local: [own, facing],
                normal,
                gap: dot(sub(mesh.facet_offset(facet, facing, screen.origin), here), normal),
                weight,
            }
        };
        places.iter().map(opposition).collect()
    }

    /// A quadrature of a shadow, for products of this degree in the facets' own coordinates.
    pub fn points(&self, shadow: &Shadow, degree: usize) -> Vec<Opposition> {
        let screen = Screen::new(&self.domain, &self.shards[shadow.shard]);
        let degree = shadow.facets.map(|own| self.degree_in_plane(own, degree)).into_iter().max();
        let (degree, polygon) = (degree.unwrap_or(0), &shadow.polygon);
        let mut places = Vec::new();
        if let &[from, to] = &polygon[..] {
            let place = |([s, ..], w): (Point, f64)| (lerp(from, to, s), w * distance(from, to));
            places.extend(Rule::new(Cell::Line, degree).iter().map(place));
        } else {
            let rule = Rule::new(Cell::Triangle, degree);
            for pair in polygon[1..].windows(2) {
                let [a, b] = [pair[0], pair[1]].map(|corner| sub(corner, polygon[0]));
                let size = norm(cross(a, b));
                let place =
                    |([s, t, _], w): (Point, f64)| (step(step(polygon[0], s, a), t, b), w * size);
                places.extend(rule.iter().map(place).filter(|_| size > SLIVER * area(polygon)));
            }
        }
        self.oppose(&screen, shadow.facets[1], &places)
    }

    /// Only on a straight simplex or a parallelogram are a facet's functions polynomials in a plane.
    fn degree_in_plane(&self, (piece, facet): PieceFacet, degree: usize) -> usize {
        let mesh = self.domain.mesh(piece);
        let corners: Vec<Point> =
            mesh.facet_vertices(facet).into_iter().map(|own| mesh.points[own as usize]).collect();
        match corners[..] {
            [_, _] if mesh.block_of(facet.cell as usize).curved.is_some() => degree + 8,
            _ if mesh.is_curved(facet) => degree + 4,
            [a, b, c, d] if distance(sub(b, a), sub(c, d)) > SLIVER * distance(a, c) => {
                2 * degree + 12
            }
            [_, _, _, _] => 2 * degree,
            _ => degree,
        }
    }

    /// Of some shadows on one facet of a side, the one that holds a point of it, with the slave
    /// facet's own coordinates there.
    pub fn locate(&self, shadows: &[usize], side: usize, local: Point) -> Option<(usize, Point)> {
        let placed = |&number: &usize| {
            let Shadow { facets, polygon, shard, .. } = &self.shadows[number];
            let screen = Screen::new(&self.domain, &self.shards[*shard]);
            let (mesh, facet) = (self.domain.mesh(facets[side].0), facets[side].1);
            let origin = step(screen.origin, side as f64, self.approach);
            let place = screen.image((mesh, facet), origin, local).0;
            let is_curved = mesh.block_of(facet.cell as usize).curved.is_some();
            let margin = BESIDE[usize::from(is_curved)] * mesh.facet_diameter(facet);
            let outside = beyond(polygon, place);
            (outside <= margin).then_some((outside, number, screen, place))
        };
        let (_, number, screen, place) =
            shadows.iter().filter_map(placed).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let local = if side == 0 { local } else { screen.own_local(place).0 };
        Some((number, screen.mesh.facet_cell(screen.facet).clamp(local)))
    }
}
