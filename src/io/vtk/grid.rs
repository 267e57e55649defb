//! Points, cells and the arrays on them, gathered for one file.

use crate::assembly::sample;
use crate::base::vector::Point;
use crate::base::{Result, ensure, world};
use crate::coupling::Multiplier;
use crate::element::{Cell, Lagrange};
use crate::form::Expr;
use crate::mesh::{Domain, Mesh, Resampling};

/// This rank's share of what a file shows.
#[derive(Default)]
pub struct Grid {
    pub(super) points: Vec<Point>,
    /// Runs of like cells, each with the nodes of its cells in the order of its basis.
    pub(super) blocks: Vec<(&'static Lagrange, Vec<u32>)>,
    pub(super) point_arrays: Vec<Array>,
    pub(super) cell_arrays: Vec<(&'static str, Vec<i32>)>,
}

pub(super) struct Array {
    pub name: String,
    /// The extent of each index of a value.
    pub extents: Vec<usize>,
    pub values: Vec<f64>,
}

impl Array {
    /// Vectors and matrices of the plane are padded to those of space, as ParaView expects.
    fn padded_extents(&self) -> Vec<usize> {
        let is_spatial = self.extents.len() <= 2 && self.extents.iter().all(|&n| n == 2 || n == 3);
        self.extents.iter().map(|&n| if is_spatial { 3 } else { n }).collect()
    }

    pub fn width(&self) -> usize {
        self.padded_extents().iter().product()
    }

    pub fn append(&mut self, values: &[f64]) {
        let (size, width) = (self.extents.iter().product(), self.width());
        if size == width {
            return self.values.extend_from_slice(values);
        }
        let row_length = self.extents[self.extents.len() - 1];
        for value in values.chunks(size) {
            let start = self.values.len();
            self.values.resize(start + width, 0.0);
            for (row, padded) in value.chunks(row_length).zip(self.values[start..].chunks_mut(3)) {
                padded[..row_length].copy_from_slice(row);
            }
        }
    }
}

impl Grid {
    /// The pieces of a domain, each at the degree that its fields and geometry have. An expression
    /// is NaN where its fields do not exist.
    pub fn of_domain(
        domain: &Domain,
        named: &[(String, Expr)],
        least_degree: usize,
    ) -> Result<Self> {
        let mut grid = Self::default();
        for (name, expr) in named {
            ensure!(
                !name.trim().is_empty(),
                "an array has no name";
                "name it in a map: `#{{ name: expression }}`"
            );
            ensure!(
                grid.point_arrays.iter().all(|array| array.name != *name),
                "two arrays are called `{name}`"; "name them in a map: `#{{ first: u, second: w }}`"
            );
            let extents = expr.shape().extents(domain.dimension());
            grid.point_arrays.push(Array { name: name.clone(), extents, values: Vec::new() });
        }
        let exprs: Vec<Expr> = named.iter().map(|(_, expr)| expr.clone()).collect();
        let (mut pieces, mut regions) = (Vec::new(), Vec::new());
        let has_regions = !domain.region_names().is_empty();
        for sampled in sample(domain, &exprs, least_degree)? {
            let (mesh, before) = (domain.mesh(sampled.piece), grid.points.len() as u32);
            grid.points.extend(sampled.points);
            grid.point_arrays
                .iter_mut()
                .zip(sampled.values)
                .for_each(|(array, values)| array.append(&values));
            for mut block in sampled.dof_map.blocks {
                block.dofs.iter_mut().for_each(|node| *node += before);
                match block.element.lagrange {
                    basis if basis.cell == Cell::Pyramid && basis.degree > 1 => {
                        grid.add_pyramids(basis, &block.dofs)
                    }
                    basis => grid.blocks.push((basis, block.dofs)),
                }
            }
            pieces.resize(pieces.len() + mesh.cell_count(), sampled.piece as i32);
            if has_regions {
                regions.extend(region_numbers(mesh));
            }
        }
        grid.cell_arrays.push(("piece", pieces));
        grid.cell_arrays.extend(has_regions.then_some(("region", regions)));
        Ok(grid)
    }

    /// VTK has no pyramid of high order. A hexahedron whose top is one point holds the same functions.
    fn add_pyramids(&mut self, basis: &Lagrange, nodes: &[u32]) {
        let cube = Lagrange::get(Cell::Hexahedron, basis.degree);
        let collapsed = |[a, b, z]: Point| [a * (1.0 - z), b * (1.0 - z), z];
        let targets: Vec<Point> = cube.equally_spaced().into_iter().map(collapsed).collect();
        let resampling = Resampling::between(basis, &basis.equally_spaced(), &targets);
        let mut numbers = Vec::new();
        for cell in nodes.chunks(basis.size()) {
            let points: Vec<Point> =
                resampling.apply(|node| self.points[cell[node] as usize]).collect();
            for (row, point) in resampling.rows().iter().zip(points) {
                if let [(node, _)] = row[..] {
                    numbers.push(cell[node]);
                    continue;
                }
                numbers.push(self.points.len() as u32);
                self.points.push(point);
                for array in &mut self.point_arrays {
                    let width = array.width();
                    for k in 0..width {
                        let value = |node: usize| array.values[cell[node] as usize * width + k];
                        let sum = row.iter().map(|&(node, weight)| weight * value(node)).sum();
                        array.values.push(sum);
                    }
                }
            }
        }
        self.blocks.push((cube, numbers));
    }

    /// A multiplier on lines or triangles that cover its interfaces. Rank 0 holds them all.
    pub fn of_multiplier(multiplier: &Multiplier) -> Result<Self> {
        let extents = Some(multiplier.width()).filter(|&width| width > 1).into_iter().collect();
        let mut array = Array { name: "multiplier".to_owned(), extents, values: Vec::new() };
        let is_plane = multiplier.coupling.field().domain().dimension() == 2;
        let basis = Lagrange::get(if is_plane { Cell::Line } else { Cell::Triangle }, 1);
        let (mut grid, mut interfaces) = (Self::default(), Vec::new());
        for (sketch, number) in
            multiplier.sketches()?.iter().zip(0..).filter(|_| world::rank() == 0)
        {
            let before = grid.points.len() as u32;
            grid.points.extend(&sketch.points);
            grid.blocks
                .push((basis, sketch.cells.iter().flatten().map(|node| before + node).collect()));
            array.append(&sketch.values);
            interfaces.resize(interfaces.len() + sketch.cells.len(), number);
        }
        Ok(Self { point_arrays: vec![array], cell_arrays: vec![("interface", interfaces)], ..grid })
    }

    /// A bound on the size of its arrays in a file.
    pub(super) fn bytes(&self) -> usize {
        let cells: usize = self.cell_arrays.iter().map(|array| 3 * array.1.len()).sum();
        let nodes: usize = self.blocks.iter().map(|block| block.1.len()).sum();
        let values: usize = self.point_arrays.iter().map(|array| array.values.len()).sum();
        size_of::<f64>() * (3 * self.points.len() + cells + nodes + values)
    }
}

/// Each cell's smallest region, by its number in Gmsh; 0 for none.
fn region_numbers(mesh: &Mesh) -> Vec<i32> {
    let number = |region: usize| mesh.regions[region].number.unwrap_or(region as i64 + 1) as i32;
    mesh.smallest_regions().into_iter().map(|region| region.map_or(0, number)).collect()
}
