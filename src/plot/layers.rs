//! What a domain puts in a picture: values over its cells, and its lines.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::drawing::{Line, Spot};
use super::raster::Raster;
use super::view::{Lattice, View};
use crate::assembly::{self, Evaluator, Reading};
use crate::base::vector::{Point, lerp};
use crate::base::{Result, monitor};
use crate::form::Expr;
use crate::mesh::{Domain, Facet, Mesh, Part, Patch, Resampling};

/// A cell is cut into simplices about this many points across, in 2D and in 3D.
const GRAIN: [f32; 2] = [3.0, 9.0];
const MOST_PARTS: [usize; 2] = [192, 24];
/// The edges of smaller cells would only blacken the picture.
pub(super) const SMALLEST_DRAWN: f32 = 3.0;
const POINTS_AT_ONCE: usize = 1 << 16;

pub struct Layers<'a> {
    domain: &'a Domain,
    view: &'a View,
    /// For each piece, the cells that show, each with its size on the page.
    cells: Vec<Vec<(usize, f32)>>,
}

/// Gives the values at these points of these cells of one piece, as `[cell][point][raster]`.
type Values<'a> = &'a dyn Fn(&[usize], &[Point]) -> Result<Vec<f64>>;

impl<'a> Layers<'a> {
    pub fn new(domain: &'a Domain, view: &'a View) -> Self {
        let shown = |mesh: &Mesh| {
            let size = |cell| Some((cell, view.apparent_size(mesh.map(cell).bounds())?));
            (0..mesh.cell_count()).into_par_iter().filter_map(size).collect()
        };
        Self { domain, view, cells: domain.meshes().into_iter().map(shown).collect() }
    }

    /// One raster for each scalar of an expression, where it exists.
    pub fn expression(&self, expr: &Expr) -> Result<Vec<Raster>> {
        let width = expr.shape().size(self.domain.dimension());
        let mut rasters: Vec<_> = (0..width).map(|_| Raster::new(self.view.frame.size())).collect();
        for piece in self.domain.owned() {
            let (evaluator, mesh) = (
                Evaluator::reading(Reading::Inside, expr, self.domain, piece)?,
                self.domain.mesh(piece),
            );
            let values = |cells: &[usize], points: &[Point]| {
                // Just inside its cell, a point misses a pole on a mesh line.
                let centre = mesh.block_of(cells[0]).cell.centre();
                let spot = |cell, point| assembly::CellPoint {
                    cell,
                    reference: lerp(point, centre, 1e-11),
                    facet: None,
                };
                let spots =
                    cells.iter().flat_map(|&cell| points.iter().map(move |&p| spot(cell, p)));
                evaluator.at(&spots.collect::<Vec<_>>())
            };
            let mut cells = Vec::new();
            for &own in &self.cells[piece] {
                cells.extend(evaluator.exists_in(own.0)?.then_some(own));
            }
            self.paint(piece, cells.into_iter(), &values, &mut rasters)?;
        }
        rasters.iter_mut().for_each(Raster::gather);
        Ok(rasters)
    }

    /// A raster of `label(piece, cell, is too small for its edges to be drawn)`, where there is one.
    pub fn labels(&self, label: impl Fn(usize, usize, bool) -> Option<usize>) -> Result<Raster> {
        let mut rasters = [Raster::new(self.view.frame.size())];
        for (piece, cells) in self.cells.iter().enumerate() {
            let mut groups = BTreeMap::<usize, Vec<(usize, f32)>>::new();
            for &(cell, size) in cells {
                let Some(label) = label(piece, cell, size < SMALLEST_DRAWN) else { continue };
                let is_flat = self.domain.mesh(piece).block_of(cell).affine;
                groups.entry(label).or_default().push((cell, if is_flat { 0.0 } else { size }));
            }
            for (label, cells) in groups {
                let values = |cells: &[usize], points: &[Point]| {
                    Ok(vec![label as f64; cells.len() * points.len()])
                };
                self.paint(piece, cells.into_iter(), &values, &mut rasters)?;
            }
        }
        let [raster] = rasters;
        Ok(raster)
    }

    fn paint(
        &self,
        piece: usize,
        cells: impl Iterator<Item = (usize, f32)>,
        values: Values,
        rasters: &mut [Raster],
    ) -> Result<()> {
        let (mesh, kind) = (self.domain.mesh(piece), self.domain.dimension() - 2);
        let mut groups = BTreeMap::<(usize, usize), Vec<usize>>::new();
        for (cell, size) in cells {
            let parts = ((size / GRAIN[kind]).ceil() as usize).clamp(1, MOST_PARTS[kind]);
            groups.entry((mesh.block_index(cell), parts)).or_default().push(cell);
        }
        for ((block, parts), cells) in groups {
            let lattice = Lattice::new(mesh.blocks[block].cell, parts);
            let placing = Resampling::to_points(mesh.blocks[block].geometry(), &lattice.points);
            let mut points = Vec::new();
            for cells in cells.chunks(POINTS_AT_ONCE.div_ceil(lattice.points.len())) {
                monitor::check_interrupt()?;
                let values = values(cells, &lattice.points)?;
                for (&cell, values) in
                    cells.iter().zip(values.chunks(lattice.points.len() * rasters.len()))
                {
                    let map = mesh.map(cell);
                    points.clear();
                    points.extend(placing.apply(|node| map.node(node)));
                    self.paint_cell(&lattice, &points, values, rasters);
                }
            }
        }
        Ok(())
    }

    fn paint_cell(
        &self,
        lattice: &Lattice,
        points: &[Point],
        values: &[f64],
        rasters: &mut [Raster],
    ) {
        let (width, mut corners) = (rasters.len(), Vec::new());
        for simplex in &lattice.simplices {
            self.view.section(simplex, points, &mut corners);
            for fan in 2..corners.len() {
                let triangle = [0, fan - 1, fan].map(|k| corners[k]);
                let spots: [Spot; 3] = triangle.map(|corner| self.view.corner(points, corner));
                for (scalar, raster) in rasters.iter_mut().enumerate() {
                    let value = |node: usize| values[node * width + scalar];
                    raster.paint(
                        spots,
                        triangle.map(|(a, b, t)| value(a) + t * (value(b) - value(a))),
                    );
                }
            }
        }
    }

    /// The edges of the cells that are large enough to see.
    pub fn edges(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for (mesh, cells) in self.domain.meshes().into_iter().zip(&self.cells) {
            for &(cell, _) in cells.iter().filter(|(_, size)| *size >= SMALLEST_DRAWN) {
                let block = mesh.block_of(cell);
                let vertices = block.vertices_of(cell);
                for (local, facet) in block.cell.facets().iter().enumerate() {
                    // An inner edge ascends in just one of its two cells.
                    if mesh.dimension == 3 || vertices[facet[0]] < vertices[facet[1]] {
                        let facet = Facet { cell: cell as u32, local: local as u8 };
                        self.view.trace(mesh, facet, [0.0, 1.0], &mut lines);
                    }
                }
            }
        }
        lines
    }

    pub fn outline(&self) -> Vec<Line> {
        self.traces(
            (0..self.cells.len())
                .flat_map(|piece| self.domain.outer(piece).iter().map(move |p| (piece, p))),
        )
    }

    /// Each interface as its first side, or as both.
    pub fn interfaces(&self, sides: usize) -> Vec<Line> {
        let tiles = self
            .domain
            .contacts()
            .iter()
            .flat_map(|contact| contact.sides[..sides].iter().flatten());
        self.traces(tiles.map(|tile| (tile.patch.piece, &tile.patch)))
    }

    fn traces(&self, patches: impl Iterator<Item = (usize, &'a Patch)>) -> Vec<Line> {
        let mut lines = Vec::new();
        for (piece, patch) in patches {
            match &patch.part {
                Part::Polygons(_) | Part::Local(_) => {
                    let polygons = patch.polygons(self.domain.mesh(piece));
                    polygons.iter().for_each(|polygon| self.view.trace_polygon(polygon, &mut lines))
                }
                part => {
                    self.view.trace(self.domain.mesh(piece), patch.facet, part.span(), &mut lines)
                }
            }
        }
        joined(lines)
    }
}

/// Chains the lines that end where others start, so that dashes run on and files stay small.
pub(super) fn joined(lines: Vec<Line>) -> Vec<Line> {
    let key = |spot: &Spot| spot.map(|x| (x * 64.0).round() as i64);
    let mut by_end = rustc_hash::FxHashMap::<[i64; 2], Vec<usize>>::default();
    for (index, line) in lines.iter().enumerate() {
        [line[0], line[line.len() - 1]]
            .iter()
            .for_each(|end| by_end.entry(key(end)).or_default().push(index));
    }
    let (mut left, mut chains) = (lines.into_iter().map(Some).collect::<Vec<_>>(), Vec::new());
    for index in 0..left.len() {
        let Some(mut chain) = left[index].take() else { continue };
        for _ in 0..2 {
            loop {
                let end = key(&chain[chain.len() - 1]);
                let mut meeting = by_end.get(&end).into_iter().flatten();
                let Some(mut next) = meeting.find_map(|&other| left[other].take()) else { break };
                if key(&next[0]) != end {
                    next.reverse();
                }
                chain.extend(&next[1..]);
            }
            chain.reverse();
        }
        chains.push(super::drawing::simplified(&chain, 0.02));
    }
    chains
}
