//! A facet, or the part of it that an interface covers or leaves.

use super::contact::outline;
use super::{Facet, Mesh};
use crate::base::vector::{Point, cross, norm, step, sub};
use crate::element::{Cell, Rule};

#[derive(Clone, Debug)]
pub struct Patch {
    pub piece: usize,
    pub facet: Facet,
    pub part: Part,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Whole,
    /// In 2D: an ascending range of the facet's own coordinate.
    Span([f64; 2]),
    /// In 3D: convex polygons in space.
    Polygons(Vec<Vec<Point>>),
    /// On a curved surface: convex polygons in the facet's own coordinates.
    Local(Vec<Vec<Point>>),
}

impl Part {
    pub fn from_span(span: [f64; 2]) -> Self {
        if span == [0.0, 1.0] { Self::Whole } else { Self::Span(span) }
    }

    /// The range of an edge's own coordinate.
    pub fn span(&self) -> [f64; 2] {
        if let Self::Span(span) = self { *span } else { [0.0, 1.0] }
    }
}

impl Patch {
    pub fn whole(piece: usize, facet: Facet) -> Self {
        Self { piece, facet, part: Part::Whole }
    }

    /// A rule of this degree on the patch, in the facet's own coordinates and measure.
    pub fn rule(&self, mesh: &Mesh, degree: usize) -> Rule {
        let whole = || Rule::new(mesh.facet_cell(self.facet), degree);
        let mut rule = Rule::default();
        match &self.part {
            Part::Whole => return whole(),
            Part::Span([from, to]) => {
                for ([t, ..], weight) in whole().iter() {
                    rule.push([from + t * (to - from), 0.0, 0.0], weight * (to - from));
                }
            }
            Part::Polygons(polygons) | Part::Local(polygons) => {
                let is_local = matches!(self.part, Part::Local(_));
                let tensor = !mesh.facet_cell(self.facet).is_simplex();
                let affine = is_local || mesh.block_of(self.facet.cell as usize).affine;
                let triangle =
                    Rule::new(Cell::Triangle, degree + if tensor { degree.min(8) } else { 0 });
                let project = |point| mesh.project_on_facet(self.facet, point);
                // An affine facet's own coordinates follow from those of the corners.
                for polygon in polygons {
                    let corners: Vec<Point> = polygon
                        .iter()
                        .map(|&p| if affine && !is_local { project(p) } else { p })
                        .collect();
                    for pair in corners[1..].windows(2) {
                        let [a, b] = [pair[0], pair[1]].map(|corner| sub(corner, corners[0]));
                        for ([s, t, _], weight) in triangle.iter() {
                            let point = step(step(corners[0], s, a), t, b);
                            let local = if affine { point } else { project(point) };
                            let stretch = if affine {
                                1.0
                            } else {
                                norm(mesh.facet_normal(self.facet, local))
                            };
                            rule.push(local, weight * norm(cross(a, b)) / stretch);
                        }
                    }
                }
            }
        }
        rule
    }

    /// Its length or area.
    pub fn measure(&self, mesh: &Mesh) -> f64 {
        let rule =
            self.rule(mesh, 2 * mesh.block_of(self.facet.cell as usize).geometry().degree - 1);
        rule.iter().map(|(local, weight)| weight * norm(mesh.facet_normal(self.facet, local))).sum()
    }

    /// In 3D, the patch as polygons with straight edges.
    pub fn polygons(&self, mesh: &Mesh) -> Vec<Vec<Point>> {
        let place = |local: Point| mesh.facet_point(self.facet, local);
        match &self.part {
            Part::Polygons(polygons) => polygons.clone(),
            Part::Local(polygons) => {
                polygons.iter().map(|own| own.iter().copied().map(place).collect()).collect()
            }
            _ if mesh.block_of(self.facet.cell as usize).curved.is_some()
                && !mesh.is_curved(self.facet) =>
            {
                outline(mesh.facet_cell(self.facet), true, place)
            }
            _ => vec![
                mesh.facet_vertices(self.facet).iter().map(|&v| mesh.points[v as usize]).collect(),
            ],
        }
    }

    /// Whether it holds a point of its facet, given in the facet's own coordinates.
    pub fn contains(&self, mesh: &Mesh, local: Point) -> bool {
        const ROUND_OFF: f64 = 1e-9;
        let (Part::Polygons(polygons) | Part::Local(polygons)) = &self.part else {
            let [from, to] = self.part.span();
            return (from - ROUND_OFF..=to + ROUND_OFF).contains(&local[0]);
        };
        // A curved facet bulges beyond its polygons.
        let is_curved = mesh.block_of(self.facet.cell as usize).curved.is_some();
        let margin = if is_curved { 0.1 } else { ROUND_OFF };
        let (point, size) = match self.part {
            Part::Local(_) => (local, 1.0),
            _ => (mesh.facet_point(self.facet, local), mesh.facet_diameter(self.facet)),
        };
        polygons.iter().any(|polygon| {
            let areas = polygon.iter().zip(polygon.iter().cycle().skip(1));
            let areas: Vec<Point> =
                areas.map(|(&a, &b)| cross(sub(a, point), sub(b, point))).collect();
            let whole = areas.iter().fold([0.0; 3], |sum, &area| step(sum, 1.0, area));
            areas.into_iter().map(norm).sum::<f64>()
                <= norm(whole) * (1.0 + margin) + ROUND_OFF * size * size
        })
    }

    /// A point of the patch, near its middle, in the facet's own coordinates.
    pub fn middle(&self, mesh: &Mesh) -> Point {
        match &self.part {
            Part::Whole => mesh.facet_cell(self.facet).centre(),
            _ => self.rule(mesh, 0).points[0],
        }
    }
}

impl Mesh {
    /// The length of an edge from its start to its own coordinate `t`.
    pub(crate) fn arc(&self, edge: Facet, t: f64) -> f64 {
        let speed = |t: f64| norm(self.facet_normal(edge, [t, 0.0, 0.0]));
        match &self.block_of(edge.cell as usize).curved {
            None => t * speed(0.0),
            Some(_) => {
                let rule = Rule::gauss(14);
                t * rule.iter().map(|([s, ..], weight)| weight * speed(s * t)).sum::<f64>()
            }
        }
    }

    /// The inverse of [`Self::arc`].
    pub(crate) fn arc_inverse(&self, edge: Facet, length: f64) -> f64 {
        let mut t = length / self.arc(edge, 1.0);
        for _ in 0..20 {
            let change =
                (length - self.arc(edge, t)) / norm(self.facet_normal(edge, [t, 0.0, 0.0]));
            if change.abs() < 1e-15 || !change.is_finite() {
                break;
            }
            t = (t + change).clamp(0.0, 1.0);
        }
        t
    }
}
