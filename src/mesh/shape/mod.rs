//! Plane shapes with named outlines, and the mesher that fills them with triangles.

mod curve;
mod ellipse;
mod front;
mod outline;
mod smooth;
#[cfg(test)]
mod tests;
mod triangulate;

use std::f64::consts::PI;
use std::fmt;

use self::curve::Curve;
use self::ellipse::Ellipse;
use super::locate::{BoxTree, box_tree, meeting};
use crate::base::vector::{Bounds, Point, add, cross, distance, dot, norm, scale, sub};
use crate::base::{Result, bail, ensure, monitor, text};

/// Beyond this ratio of its radii, the tips of an ellipse need cells near the resolution of a mesh.
const MOST_ELONGATED: f64 = 1000.0;

/// A region of the plane, bounded by segments and arcs.
#[derive(Clone, Debug)]
pub struct Shape {
    /// They form closed loops, but stand in no particular order.
    curves: Vec<Curve>,
}

/// Where a curve is, seen from a shape.
#[derive(Clone, Copy, PartialEq)]
enum Lies {
    Inside,
    Outside,
    /// On the outline, in its direction.
    Along,
    /// On the outline, in the other direction.
    Against,
}

fn at(point: Point) -> String {
    text::point(&point[..2])
}

impl Shape {
    /// The corners may run either way round. There is one name for all edges, or one for each.
    pub fn polygon(corners: &[Point], names: &[String]) -> Result<Self> {
        let bounds = checked_bounds(corners)?;
        let corners = match corners {
            [first, .., last] if distance(*first, *last) <= bounds.resolution() => {
                &corners[..corners.len() - 1]
            }
            _ => corners,
        };
        let count = corners.len();
        ensure!(
            count >= 3,
            "a polygon needs at least 3 corners, not {count}";
            "list its corners in order"
        );
        ensure!(
            names.len() == 1 || names.len() == count,
            "the polygon has {count} edges but {}", text::count(names.len(), "name");
            "give one name for the whole outline, or one for each edge; the last edge returns to \
             the first corner"
        );
        let edge = |k: usize| Curve {
            from: corners[k],
            to: corners[(k + 1) % count],
            ellipse: None,
            name: names[k % names.len()].as_str().into(),
        };
        let mut shape = Self { curves: (0..count).map(edge).collect() };
        shape.ensure_simple(bounds.resolution())?;
        let swept = |c: &Curve| cross(sub(c.from, corners[0]), sub(c.to, corners[0]))[2];
        if shape.curves.iter().map(swept).sum::<f64>() < 0.0 {
            shape.curves.iter_mut().for_each(|curve| *curve = curve.between(curve.to, curve.from));
        }
        Ok(shape)
    }

    /// Its mesh has a vertex at each end of its horizontal and vertical diameters.
    pub fn disc(centre: Point, radius: f64, name: &str) -> Result<Self> {
        Self::ellipse(centre, [radius; 2], name)
    }

    /// The same with one radius along x and another along y.
    pub fn ellipse(centre: Point, [radius, second]: [f64; 2], name: &str) -> Result<Self> {
        let least = radius.min(second);
        ensure!(least > 0.0, "the radius is {}", text::real(least); "give a positive one");
        ensure!(
            radius.max(second) <= MOST_ELONGATED * least,
            "one radius of the ellipse is over {MOST_ELONGATED} times the other";
            "its tips would be too sharp to mesh; draw a slit with `polygon`"
        );
        let stretch = second / radius;
        let compass =
            [[1.0, 0.0, 0.0], [0.0, stretch, 0.0], [-1.0, 0.0, 0.0], [0.0, -stretch, 0.0]];
        let ends = compass.map(|direction| add(centre, scale(direction, radius)));
        checked_bounds(&ends)?;
        let ellipse = Some(Ellipse { centre, radius, stretch });
        let quarter =
            |k: usize| Curve { from: ends[k], to: ends[(k + 1) % 4], ellipse, name: name.into() };
        Ok(Self { curves: (0..4).map(quarter).collect() })
    }

    /// What is left when `hole` is cut out. The new stretches of outline keep the hole's names.
    pub fn without(&self, hole: &Self) -> Result<Self> {
        let tolerance = self.bounds().resolution() + 1e-5 * hole.bounds().resolution();
        ensure!(
            hole.bounds().diameter() > 1e3 * tolerance,
            "the hole is too small beside the shape"; "it must be at least a millionth as wide"
        );
        let [own, others] = self.parts_against(hole, tolerance)?;
        let stays = |own: &(Curve, Lies)| matches!(own.1, Lies::Outside | Lies::Against);
        let changed = !own.iter().all(stays) || others.iter().any(|own| own.1 == Lies::Inside);
        let rim = others.into_iter().filter(|own| own.1 == Lies::Inside);
        let rim = rim.map(|(part, _)| part.between(part.to, part.from));
        let curves: Vec<Curve> =
            own.into_iter().filter(stays).map(|own| own.0).chain(rim).collect();
        ensure!(
            changed,
            "the hole around {} lies outside the shape", at(hole.bounds().centre());
            "move it so that they overlap, or leave it out"
        );
        ensure!(
            !curves.is_empty(),
            "the hole covers the whole shape";
            "write `shape - hole`, with the larger first"
        );
        Ok(Self { curves })
    }

    /// The union. Where both outlines run together, this one's names stay.
    pub fn with(&self, other: &Self) -> Result<Self> {
        let tolerance = self.bounds().union(other.bounds()).resolution();
        ensure!(
            self.bounds().diameter().min(other.bounds().diameter()) > 1e3 * tolerance,
            "one shape is too small beside the union"; "it must be at least a millionth as wide"
        );
        let [own, others] = self.parts_against(other, tolerance)?;
        let own = own.into_iter().filter(|own| matches!(own.1, Lies::Outside | Lies::Along));
        let others = others.into_iter().filter(|own| own.1 == Lies::Outside);
        Ok(Self { curves: own.chain(others).map(|own| own.0).collect() })
    }

    /// Both outlines, cut where they meet, and how each part lies to the other shape.
    fn parts_against(&self, other: &Self, tolerance: f64) -> Result<[Vec<(Curve, Lies)>; 2]> {
        let tree = self.tree();
        let [mut own_cuts, mut other_cuts] =
            [self, other].map(|own| vec![Vec::new(); own.curves.len()]);
        for (curve, cuts) in other.curves.iter().zip(&mut other_cuts) {
            for own in meeting(&tree, curve.bounds().grown(tolerance)) {
                let points = self.curves[own].meetings(curve, tolerance);
                own_cuts[own].extend(&points);
                cuts.extend(points);
            }
        }
        Ok([
            other.place(self.split(own_cuts, tolerance), tolerance)?,
            self.place(other.split(other_cuts, tolerance), tolerance)?,
        ])
    }

    /// How each of some curves lies, of which none crosses the outline.
    fn place(&self, curves: Vec<Curve>, tolerance: f64) -> Result<Vec<(Curve, Lies)>> {
        let (tree, bounds) = (self.tree(), self.bounds());
        let placed = |part: Curve| {
            monitor::check_interrupt()?;
            let middle = part.at(0.5);
            let lies = match self.curve_through(&tree, middle, tolerance) {
                Some(own) if dot(own.direction_at(middle), part.direction_at(middle)) > 0.0 => {
                    Lies::Along
                }
                Some(_) => Lies::Against,
                None if bounds.contains(middle) && self.contains(middle) => Lies::Inside,
                None => Lies::Outside,
            };
            Ok((part, lies))
        };
        curves.into_iter().map(placed).collect()
    }

    fn bounds(&self) -> Bounds {
        // Arcs end where their ellipse is widest, so the ends suffice.
        Bounds::of(self.curves.iter().map(|curve| curve.from))
    }

    fn tree(&self) -> BoxTree {
        box_tree(self.curves.iter().map(Curve::bounds).enumerate())
    }

    fn contains(&self, point: Point) -> bool {
        self.curves.iter().map(|curve| curve.angle_from(point)).sum::<f64>() > PI
    }

    fn curve_through(&self, tree: &BoxTree, point: Point, tolerance: f64) -> Option<&Curve> {
        let near = meeting(tree, Bounds::of([point]).grown(tolerance)).map(|k| &self.curves[k]);
        near.into_iter().find(|curve| curve.distance_to(point) <= tolerance)
    }

    /// The curves, each cut at its own list of points.
    fn split(&self, cuts: Vec<Vec<Point>>, tolerance: f64) -> Vec<Curve> {
        let mut parts = Vec::new();
        for (curve, mut cuts) in self.curves.iter().zip(cuts) {
            cuts.retain(|&cut| distance(cut, curve.from).min(distance(cut, curve.to)) > tolerance);
            cuts.sort_by(|a, b| curve.fraction(*a).total_cmp(&curve.fraction(*b)));
            cuts.dedup_by(|a, b| distance(*a, *b) <= tolerance);
            let ends = [&[curve.from], cuts.as_slice(), &[curve.to]].concat();
            parts.extend(ends.windows(2).map(|ends| curve.between(ends[0], ends[1])));
        }
        parts
    }

    /// Refuses a polygon whose edges meet anywhere but at the corners between them.
    fn ensure_simple(&self, tolerance: f64) -> Result<()> {
        if let Some(edge) = self.curves.iter().find(|edge| edge.length() <= tolerance) {
            bail!(
                "the polygon has the corner {} twice in a row", at(edge.from);
                "list each corner once"
            );
        }
        let (tree, count) = (self.tree(), self.curves.len());
        for (first, edge) in self.curves.iter().enumerate() {
            monitor::check_interrupt()?;
            for second in meeting(&tree, edge.bounds().grown(tolerance)).filter(|&k| k > first) {
                let is_corner = |point: Point| {
                    (second == first + 1 && point == edge.to)
                        || (second == first + count - 1 && point == edge.from)
                };
                let meetings = edge.meetings(&self.curves[second], tolerance);
                if let Some(point) = meetings.into_iter().find(|&point| !is_corner(point)) {
                    bail!(
                        "the polygon crosses or touches itself at {}", at(point);
                        "list the corners in order around the outline, and cut holes with `shape \
                         - hole`"
                    );
                }
            }
        }
        Ok(())
    }

    /// Each name once, in the order of first use.
    fn names(&self) -> Vec<&str> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.curves.iter().map(|curve| &*curve.name).filter(|&name| seen.insert(name)).collect()
    }
}

/// Refuses points whose distances would be lost to round-off or overflow.
fn checked_bounds(points: &[Point]) -> Result<Bounds> {
    if let Some(&point) = points.iter().find(|point| !point.iter().all(|x| x.abs() < 1e20)) {
        bail!("the point {} is out of range", at(point); "keep coordinates below 1e20");
    }
    let bounds = Bounds::of(points.iter().copied());
    ensure!(
        points.len() < 3 || bounds.diameter() > 1e-20 + 1e-10 * norm(bounds.centre()),
        "the shape has no size, or too little for its distance from the origin";
        "check its coordinates, or move it towards the origin"
    );
    Ok(bounds)
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Bounds { low, high } = self.bounds();
        write!(f, "shape from {} to {}; sides {}", at(low), at(high), text::names(self.names()))
    }
}
