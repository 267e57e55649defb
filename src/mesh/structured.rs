//! Meshes of intervals, rectangles and boxes.

use super::{CellBlock, Draft, Grid, Group, Mesh};
use crate::base::vector::{Point, lerp, padded};
use crate::base::{Result, ensure, memory, text};
use crate::element::Cell;

/// About what a cell costs while its mesh is built.
const BYTES_PER_CELL: f64 = 100.0;
/// Cells and their entities are numbered in 32 bits.
const MAX_CELLS: f64 = 2e8;

/// Refuses a mesh of this many cells if it cannot be held.
pub(crate) fn ensure_cells_fit(cells: f64) -> Result<()> {
    let what = format!("a mesh of {} cells", text::rounded(cells, 3));
    memory::ensure_fits(cells * BYTES_PER_CELL, &what)?;
    ensure!(
        cells <= MAX_CELLS,
        "{what} is beyond the limit of {MAX_CELLS:e}";
        "split it into pieces"
    );
    Ok(())
}

impl Mesh {
    /// A rectangle of `counts` squares, each cut from bottom-left to top-right.
    /// Its sides are `left`, `right`, `bottom` and `top`.
    pub fn rectangle(low: [f64; 2], high: [f64; 2], counts: [usize; 2]) -> Result<Self> {
        Self::structured(&low, &high, &counts, Cell::Triangle)
    }

    /// A box of `counts` bricks, each cut into six tetrahedra. Its sides are `left` and `right`
    /// along x, `front` and `back` along y, and `bottom` and `top` along z.
    pub fn cuboid(low: [f64; 3], high: [f64; 3], counts: [usize; 3]) -> Result<Self> {
        Self::structured(&low, &high, &counts, Cell::Tetrahedron)
    }

    pub(crate) fn structured(
        low: &[f64],
        high: &[f64],
        counts: &[usize],
        cell: Cell,
    ) -> Result<Self> {
        ensure!(
            low.iter().zip(high).all(|(low, high)| low < high && (high - low).is_finite()),
            "the corner {} does not lie below {} in every coordinate", text::point(low),
            text::point(high);
            "give the lowest corner first, then the highest"
        );
        ensure!(
            !counts.contains(&0),
            "a count of cells is 0";
            "ask for at least one in each direction"
        );
        let mut mesh = Self::of_lattice(counts, cell, |axis, line| match counts[axis] {
            count if line == count => high[axis],
            count => low[axis] + (high[axis] - low[axis]) * line as f64 / count as f64,
        })?;
        mesh.grid =
            (cell.dimension() < 3).then(|| Grid::uniform(padded(low), padded(high), counts));
        Ok(mesh)
    }

    /// The grid whose lines have these coordinates along each axis.
    pub(crate) fn of_lines(lines: &[Vec<f64>], cell: Cell) -> Result<Self> {
        for (own, name) in lines.iter().zip(["x", "y", "z"]) {
            ensure!(
                own.len() > 1,
                "the grid has {} along {name}", text::count(own.len(), "coordinate");
                "give at least its two ends"
            );
            for pair in own.windows(2) {
                ensure!(
                    pair[0] < pair[1] && (pair[1] - own[0]).is_finite(),
                    "the coordinates along {name} do not ascend: {} follows {}",
                    text::real(pair[1]), text::real(pair[0]);
                    "list each line of the grid once, from the lowest; or give two corners and \
                     then the counts of cells"
                );
            }
        }
        let counts: Vec<usize> = lines.iter().map(|own| own.len() - 1).collect();
        let mut mesh = Self::of_lattice(&counts, cell, |axis, line| lines[axis][line])?;
        mesh.grid = (cell.dimension() < 3).then(|| Grid::graded(lines));
        Ok(mesh)
    }

    /// `coordinate` gives that of a line, from its axis and its number.
    fn of_lattice(
        counts: &[usize],
        cell: Cell,
        coordinate: impl Fn(usize, usize) -> f64,
    ) -> Result<Self> {
        let bricks: f64 = counts.iter().map(|&count| count as f64).product();
        ensure_cells_fit(bricks * cuts(cell).len() as f64)?;
        let grid = Lattice(std::array::from_fn(|axis| counts.get(axis).copied().unwrap_or(0)));
        let point = |index: [usize; 3]| -> Point {
            [0, 1, 2]
                .map(|axis| if axis < counts.len() { coordinate(axis, index[axis]) } else { 0.0 })
        };
        let corners = || indices(grid.0.map(|count| count + 1));
        let centre =
            |index| lerp(point(index), point([0, 1, 2].map(|k| grid.0[k].min(index[k] + 1))), 0.5);
        let centres = corners().take_while(|_| cell == Cell::Pyramid).map(centre);
        let points = corners().map(point).chain(centres).collect();
        let axes = [0, 1, 2];
        let blocks = vec![CellBlock::new(cell, grid.cells(cell, axes, 0), None)];
        let names: &[[&str; 2]] = match cell.dimension() {
            1 => &[["left", "right"]],
            2 => &[["left", "right"], ["bottom", "top"]],
            _ => &[["left", "right"], ["front", "back"], ["bottom", "top"]],
        };
        let mut sides = Vec::new();
        for (axis, names) in names.iter().enumerate() {
            let mut along = axes;
            along[axis..].rotate_left(1);
            let facet = match (cell, axis) {
                (Cell::Prism, 0 | 1) => Cell::Quad,
                _ => cell.facet_cell(0),
            };
            for (name, layer) in names.iter().zip([0, grid.0[axis]]) {
                let facets = grid.cells(facet, along, layer * grid.stride(axis));
                let facets = facets.chunks(facet.vertex_count());
                sides.push(Group::new(name, facets.map(<[u32]>::to_vec).collect()));
            }
        }
        Ok(Draft { points, blocks, sides, regions: Vec::new() }.build()?)
    }
}

/// Stands for the middle of a brick among its corners.
const CENTRE: usize = 8;

/// How a brick is cut, by its corners: bit k of a corner is its coordinate k.
fn cuts(cell: Cell) -> &'static [&'static [usize]] {
    match cell {
        Cell::Point => &[&[0]],
        Cell::Line => &[&[0, 1]],
        Cell::Triangle => &[&[0, 1, 3], &[0, 3, 2]],
        Cell::Quad => &[&[0, 1, 3, 2]],
        Cell::Tetrahedron => &[
            &[0, 1, 3, 7],
            &[0, 3, 2, 7],
            &[0, 2, 6, 7],
            &[0, 6, 4, 7],
            &[0, 4, 5, 7],
            &[0, 5, 1, 7],
        ],
        Cell::Hexahedron => &[&[0, 1, 3, 2, 4, 5, 7, 6]],
        Cell::Prism => &[&[0, 1, 3, 4, 5, 7], &[0, 3, 2, 4, 7, 6]],
        Cell::Pyramid => &[
            &[0, 1, 3, 2, CENTRE],
            &[4, 6, 7, 5, CENTRE],
            &[0, 4, 5, 1, CENTRE],
            &[2, 3, 7, 6, CENTRE],
            &[0, 2, 6, 4, CENTRE],
            &[1, 5, 7, 3, CENTRE],
        ],
    }
}

/// The counts of bricks along each axis.
struct Lattice([usize; 3]);

impl Lattice {
    fn stride(&self, axis: usize) -> usize {
        self.0[..axis].iter().map(|count| count + 1).product()
    }

    /// The vertices of the cells that fill the layer along the first `axes`, from vertex `start`.
    fn cells(&self, cell: Cell, axes: [usize; 3], start: usize) -> Vec<u32> {
        let strides = axes.map(|axis| self.stride(axis));
        let number = |index: [usize; 3]| (0..3).map(|k| index[k] * strides[k]).sum::<usize>();
        let corners = cuts(cell).iter().copied().flatten();
        // The centres follow all the corners, each numbered as its brick's lowest.
        let offset = |&c: &usize| {
            if c == CENTRE { self.stride(3) } else { number([c & 1, c >> 1 & 1, c >> 2]) }
        };
        let offsets: Vec<usize> = corners.map(offset).collect();
        let counts = [0, 1, 2].map(|k| if k < cell.dimension() { self.0[axes[k]] } else { 1 });
        let mut vertices = Vec::with_capacity(counts.iter().product::<usize>() * offsets.len());
        for brick in indices(counts).map(number) {
            vertices.extend(offsets.iter().map(|offset| (start + brick + offset) as u32));
        }
        vertices
    }
}

fn indices([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sides_make_up_the_boundary() {
        for (cell, facets) in [
            (Cell::Triangle, 10),
            (Cell::Quad, 10),
            (Cell::Tetrahedron, 104),
            (Cell::Hexahedron, 52),
            (Cell::Prism, 64),
            (Cell::Pyramid, 52),
        ] {
            let d = cell.dimension();
            let mesh =
                Mesh::structured(&[0.0; 3][..d], &[1.0; 3][..d], &[2, 3, 4][..d], cell).unwrap();
            let mut named: Vec<_> =
                mesh.sides.iter().flat_map(|side| side.members.clone()).collect();
            named.sort_unstable();
            assert_eq!((named.len(), named.as_slice()), (facets, mesh.boundary()));
            assert!(mesh.blocks[0].affine && mesh.slack().iter().all(|&slack| slack < 1e-15));
            let found = mesh.locate_inside(padded(&[0.3, 1.0, 0.6][..d])).unwrap();
            assert!((mesh.map(found.cell).point(found.reference)[0] - 0.3).abs() < 1e-14);
        }
    }
}
