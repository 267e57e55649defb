//! Gmsh's element types and the order of their nodes.

use crate::base::vector::Point;
use crate::base::{Result, bail, ensure};
use crate::element::Cell;
use crate::io::node_order::{Solid, nested};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kind {
    /// `None` for a point.
    pub cell: Option<Cell>,
    pub order: usize,
    /// Fewer than the order implies when the cell has nodes on its edges only.
    pub nodes: usize,
}

/// For each cell, the type numbers of orders 1 to 10: complete, then with nodes on the edges only.
#[rustfmt::skip]
const NUMBERS: [(Cell, &[i64], &[i64]); 7] = [
    (Cell::Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Cell::Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[2, 9, 20, 22, 24, 52, 53, 54, 55, 56]),
    (Cell::Quad, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], &[3, 16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Cell::Tetrahedron, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[4, 11, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Cell::Hexahedron, &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[5, 17, 99, 100, 101, 102, 103, 104, 105]),
    (Cell::Prism, &[6, 13, 90, 91, 106, 107, 108, 109, 110], &[6, 18, 111, 112, 113, 114, 115, 116, 117]),
    (Cell::Pyramid, &[7, 14, 118, 119, 120, 121, 122, 123, 124], &[7, 19, 125, 126, 127, 128, 129, 130, 131]),
];
const POINT: i64 = 15;

#[rustfmt::skip]
const TETRAHEDRON: Solid = Solid {
    edges: &[&[0, 1], &[1, 2], &[2, 0], &[3, 0], &[3, 2], &[3, 1]],
    faces: &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
};

#[rustfmt::skip]
const HEXAHEDRON: Solid = Solid {
    edges: &[&[0, 1], &[0, 3], &[0, 4], &[1, 2], &[1, 5], &[2, 3], &[2, 6], &[3, 7], &[4, 5], &[4, 7], &[5, 6], &[6, 7]],
    faces: &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7]],
};

#[rustfmt::skip]
const PRISM: Solid = Solid {
    edges: &[&[0, 1], &[0, 2], &[0, 3], &[1, 2], &[1, 4], &[2, 5], &[3, 4], &[3, 5], &[4, 5]],
    faces: &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
};

#[rustfmt::skip]
const PYRAMID: Solid = Solid {
    edges: &[&[0, 1], &[0, 3], &[0, 4], &[1, 2], &[1, 4], &[2, 3], &[2, 4], &[3, 4]],
    faces: &[&[0, 1, 4], &[3, 0, 4], &[1, 2, 4], &[2, 3, 4], &[0, 3, 2, 1]],
};

impl Kind {
    pub fn of(number: i64) -> Result<Self> {
        for (cell, complete, hollow) in NUMBERS {
            let order = |numbers: &[i64]| numbers.iter().position(|&n| n == number).map(|k| k + 1);
            let (order, nodes) = match (order(complete), order(hollow)) {
                (Some(order), _) => (order, lattice(cell, order).len()),
                (_, Some(order)) => {
                    (order, cell.vertex_count() + (order - 1) * cell.entities(1).len())
                }
                _ => continue,
            };
            if order > cell.max_degree() {
                bail!(
                    "the mesh has {} of order {order}, and the highest that Seam reads is {}",
                    cell.plural(), cell.max_degree();
                    "mesh again with a lower `Mesh.ElementOrder`"
                );
            }
            return Ok(Self { cell: Some(cell), order, nodes });
        }
        ensure!(
            number == POINT,
            "element type {number} is not a point, line, triangle, quad, tetrahedron, hexahedron, \
             prism or pyramid";
            "save the mesh again from Gmsh"
        );
        Ok(Self { cell: None, order: 1, nodes: 1 })
    }

    /// Where its nodes lie on the reference cell.
    pub fn reference_nodes(self, cell: Cell) -> Vec<Point> {
        let nodes = lattice(cell, self.order).into_iter().take(self.nodes);
        nodes.map(|node| node.map(|i| i as f64 / self.order as f64)).collect()
    }
}

fn lattice(cell: Cell, order: usize) -> Vec<[usize; 3]> {
    let solid = match cell {
        Cell::Hexahedron => &HEXAHEDRON,
        Cell::Prism => &PRISM,
        Cell::Pyramid => &PYRAMID,
        _ => &TETRAHEDRON,
    };
    nested(cell, order, solid)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Five times the coordinates of the nodes that Gmsh's `setOrder(5)` gives the reference cells.
    #[test]
    fn prisms_and_pyramids_list_their_nodes_as_gmsh_does() {
        let prism = "000 500 050 005 505 055 100 200 300 400 010 020 030 040 001 002 003 004 \
            410 320 230 140 501 502 503 504 051 052 053 054 105 205 305 405 015 025 \
            035 045 415 325 235 145 110 130 310 120 220 210 115 315 135 215 225 125 \
            101 401 404 104 201 301 402 403 304 204 103 102 202 302 303 203 011 014 \
            044 041 012 013 024 034 043 042 031 021 022 023 033 032 411 141 144 414 \
            321 231 142 143 234 324 413 412 322 232 233 323 111 114 112 113 311 314 \
            312 313 131 134 132 133 211 214 212 213 221 224 222 223 121 124 122 123";
        let pyramid = "000 500 550 050 005 100 200 300 400 010 020 030 040 001 002 003 004 510 \
            520 530 540 401 302 203 104 450 350 250 150 441 332 223 114 041 032 023 \
            014 101 301 103 201 202 102 031 011 013 021 012 022 411 431 213 421 322 \
            312 341 141 123 241 132 232 110 140 440 410 120 130 240 340 430 420 310 \
            210 220 230 330 320 111 311 331 131 113 211 121 112 321 212 231 222 122 \
            221";
        for (cell, expected) in [(Cell::Prism, prism), (Cell::Pyramid, pyramid)] {
            let nodes = lattice(cell, 5).into_iter().map(|[i, j, k]| format!("{i}{j}{k}"));
            assert_eq!(nodes.collect::<Vec<_>>().join(" "), expected);
        }
    }
}
