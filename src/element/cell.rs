//! The reference cells: parts of the unit cube, with Gmsh's and VTK's vertex order.

use crate::base::vector::{Point, add, cross, dot, scale, step, sub};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Cell {
    Line,
    Triangle,
    Quad,
    Tetrahedron,
    Hexahedron,
    Prism,
    /// Its apex lies over its first vertex.
    Pyramid,
    /// The facet of a line.
    Point,
}

/// Each entity is a list of the cell's vertices.
pub type Entities = &'static [&'static [usize]];

struct Topology {
    name: &'static str,
    vertices: &'static [[u8; 3]],
    /// By dimension, from edges up to the cell itself. Facets run anticlockwise seen from outside.
    entities: &'static [Entities],
    max_degree: usize,
}

const CORNERS: [&[usize]; 8] = [&[0], &[1], &[2], &[3], &[4], &[5], &[6], &[7]];

#[rustfmt::skip]
const TOPOLOGIES: [Topology; 8] = [
    Topology { name: "line", vertices: &[[0, 0, 0], [1, 0, 0]], entities: &[&[&[0, 1]]], max_degree: 16 },
    Topology {
        name: "triangle",
        vertices: &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
        entities: &[&[&[0, 1], &[1, 2], &[2, 0]], &[&[0, 1, 2]]],
        max_degree: 8,
    },
    Topology {
        name: "quad",
        vertices: &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]],
        entities: &[&[&[0, 1], &[1, 2], &[2, 3], &[3, 0]], &[&[0, 1, 2, 3]]],
        max_degree: 16,
    },
    Topology {
        name: "tetrahedron",
        vertices: &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
        entities: &[
            &[&[0, 1], &[1, 2], &[2, 0], &[0, 3], &[1, 3], &[2, 3]],
            &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]],
            &[&[0, 1, 2, 3]],
        ],
        max_degree: 6,
    },
    Topology {
        name: "hexahedron",
        vertices: &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]],
        entities: &[
            &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[4, 5], &[5, 6], &[6, 7], &[7, 4], &[0, 4], &[1, 5], &[2, 6], &[3, 7]],
            &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]],
            &[&[0, 1, 2, 3, 4, 5, 6, 7]],
        ],
        max_degree: 6,
    },
    Topology {
        name: "prism",
        vertices: &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]],
        entities: &[
            &[&[0, 1], &[1, 2], &[2, 0], &[3, 4], &[4, 5], &[5, 3], &[0, 3], &[1, 4], &[2, 5]],
            &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            &[&[0, 1, 2, 3, 4, 5]],
        ],
        max_degree: 6,
    },
    Topology {
        name: "pyramid",
        vertices: &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]],
        entities: &[
            &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 4], &[1, 4], &[2, 4], &[3, 4]],
            &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            &[&[0, 1, 2, 3, 4]],
        ],
        max_degree: super::pyramid::MAX_DEGREE,
    },
    Topology { name: "point", vertices: &[[0, 0, 0]], entities: &[], max_degree: 16 },
];

impl Cell {
    /// Those that a mesh can have.
    pub const ALL: [Self; 7] = [
        Self::Line,
        Self::Triangle,
        Self::Quad,
        Self::Tetrahedron,
        Self::Hexahedron,
        Self::Prism,
        Self::Pyramid,
    ];

    fn topology(self) -> &'static Topology {
        &TOPOLOGIES[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.topology().name
    }

    pub fn plural(self) -> String {
        self.name()
            .strip_suffix("on")
            .map_or(format!("{}s", self.name()), |stem| format!("{stem}a"))
    }

    pub fn dimension(self) -> usize {
        self.topology().entities.len()
    }

    pub fn vertex_count(self) -> usize {
        self.topology().vertices.len()
    }

    pub fn is_simplex(self) -> bool {
        self.vertex_count() == self.dimension() + 1
    }

    /// The highest degree of shape functions on this cell.
    pub fn max_degree(self) -> usize {
        self.topology().max_degree
    }

    /// A vertex's coordinates, each 0 or 1.
    pub fn corner(self, vertex: usize) -> [u8; 3] {
        self.topology().vertices[vertex]
    }

    pub fn vertex(self, vertex: usize) -> Point {
        self.corner(vertex).map(f64::from)
    }

    pub fn centre(self) -> Point {
        let sum = (0..self.vertex_count()).map(|v| self.vertex(v)).fold([0.0; 3], add);
        scale(sum, 1.0 / self.vertex_count() as f64)
    }

    /// The vertices (0), edges (1), faces (2) or the volume (3).
    pub fn entities(self, dimension: usize) -> Entities {
        match dimension {
            0 => &CORNERS[..self.vertex_count()],
            _ => self.topology().entities[dimension - 1],
        }
    }

    pub fn facets(self) -> Entities {
        self.entities(self.dimension() - 1)
    }

    pub fn facet_cell(self, facet: usize) -> Self {
        Self::of_facet(self.facets()[facet])
    }

    /// The reference cell of a facet with these vertices.
    pub fn of_facet(vertices: &[usize]) -> Self {
        match vertices.len() {
            1 => Self::Point,
            3 => Self::Triangle,
            4 => Self::Quad,
            _ => Self::Line,
        }
    }

    /// A facet's first vertex, and the edges along which its own two coordinates run. Where it
    /// has fewer, unit vectors along the axes that the cell lacks stand in.
    pub fn facet_frame(self, facet: usize) -> (Point, [Point; 2]) {
        let vertices = self.facets()[facet];
        let origin = self.vertex(vertices[0]);
        if self == Self::Line {
            return (origin, [[0.0, 2.0 * origin[0] - 1.0, 0.0], [0.0, 0.0, 1.0]]);
        }
        let edge = |to: usize| sub(self.vertex(vertices[to]), origin);
        let second = if vertices.len() == 2 { [0.0, 0.0, 1.0] } else { edge(vertices.len() - 1) };
        (origin, [edge(1), second])
    }

    /// The point of the cell that has coordinates `local` on a facet.
    pub fn on_facet(self, facet: usize, local: Point) -> Point {
        let (origin, [first, second]) = self.facet_frame(facet);
        step(step(origin, local[0], first), local[1], second)
    }

    /// The point at which derivatives are the limits at `point` from within a facet. It differs
    /// from `point` only at a pyramid's apex, by round-off.
    #[inline]
    pub fn approached(self, facet: Option<u8>, point: Point) -> Point {
        match facet {
            Some(facet) if self == Self::Pyramid && point[2] > 1.0 - 1e-12 => {
                let depth = 4.0 * f64::EPSILON;
                self.on_facet(facet.into(), [depth / 2.0, 1.0 - depth, 0.0])
            }
            _ => point,
        }
    }

    /// The inverse of [`Self::on_facet`].
    pub fn facet_coordinates(self, facet: usize, point: Point) -> Point {
        let (origin, [first, second]) = self.facet_frame(facet);
        let (offset, normal) = (sub(point, origin), cross(first, second));
        [cross(offset, second), cross(first, offset), [0.0; 3]]
            .map(|part| dot(part, normal) / dot(normal, normal))
    }

    /// A facet's outward normal, as long as the facet is large against its own reference cell.
    pub fn facet_normal(self, facet: usize) -> Point {
        let (_, [first, second]) = self.facet_frame(facet);
        cross(first, second)
    }

    /// How an edge or face is turned, if the cell's vertices have these numbers: twice the place of its
    /// lowest vertex, plus one if the vertex before that is lower than the one after.
    pub fn orientation(self, (dimension, entity): (usize, usize), vertices: &[u32]) -> usize {
        let corners = self.entities(dimension)[entity];
        let number = |corner: usize| vertices[corners[corner % corners.len()]];
        let lowest = (0..corners.len()).min_by_key(|&corner| number(corner)).unwrap_or(0);
        2 * lowest + usize::from(number(lowest + corners.len() - 1) < number(lowest + 1))
    }

    /// A point of the cell near `point`: itself when it is inside.
    pub fn clamp(self, point: Point) -> Point {
        let [x, y, z] = point.map(|x| x.clamp(0.0, 1.0));
        match self {
            Self::Point => [0.0; 3],
            Self::Quad | Self::Hexahedron => [x, y, z],
            Self::Prism => add(Self::Triangle.clamp([point[0], point[1], 0.0]), [0.0, 0.0, z]),
            Self::Pyramid => [x.min(1.0 - z), y.min(1.0 - z), z],
            Self::Line | Self::Triangle | Self::Tetrahedron => {
                let positive = point.map(|x| x.max(0.0));
                scale(positive, 1.0 / positive.iter().sum::<f64>().max(1.0))
            }
        }
    }

    /// The mirror image of a place among equally spaced nodes: a line is reversed, and any other cell
    /// has its first two coordinates exchanged.
    pub fn reflect(self, [i, j, k]: [u8; 3], degree: usize) -> [u8; 3] {
        if self == Self::Line { [degree as u8 - i, 0, 0] } else { [j, i, k] }
    }

    /// The vertex order that reflects the cell.
    pub fn mirror(self) -> Vec<usize> {
        let corners = self.topology().vertices;
        let image = |&own: &[u8; 3]| corners.iter().position(|&c| c == self.reflect(own, 1));
        corners.iter().filter_map(image).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn facet_normals_point_outwards() {
        for cell in Cell::ALL {
            for facet in 0..cell.facets().len() {
                let outwards =
                    sub(cell.on_facet(facet, cell.facet_cell(facet).centre()), cell.centre());
                assert!(dot(outwards, cell.facet_normal(facet)) > 0.0, "{cell:?} {facet}");
            }
        }
    }
}
