//! Meshes that are the image of a grid.
//!
//! A transformed grid keeps straight or low-order cells, which suit Lagrange elements, and also
//! remembers its map. On request it makes a twin whose cells follow that map to round-off.

use std::sync::Arc;

use super::Mesh;
use crate::base::vector::{Point, distance};
use crate::base::{Lazy, Result, bail, ensure, monitor};
use crate::element::Cell;

/// A map of many points at once.
pub type Chart = Arc<dyn Fn(&[Point]) -> Result<Vec<Point>> + Send + Sync>;

/// The geometry's smoothness where nothing limits it.
pub const SMOOTH: usize = usize::MAX;

pub struct Grid {
    /// Along each axis, the lines' parameters and how often the geometry is differentiable there.
    /// In 1D the second axis has a single line.
    pub lines: [Vec<(f64, usize)>; 2],
    /// From coordinates that count the lines.
    chart: Chart,
    grid_cells: Lazy<Option<Vec<GridCell>>>,
    twin: Lazy<Result<Arc<Mesh>>>,
}

/// A cell's place in the grid.
#[derive(Clone, Copy, Default)]
pub struct GridCell {
    pub index: [usize; 2],
    /// Whether the cell's first reference axis runs along the grid's second; in 1D, against its first.
    pub is_swapped: bool,
}

impl Grid {
    pub(super) fn new(lines: [Vec<(f64, usize)>; 2], chart: Chart) -> Self {
        Self { lines, chart, grid_cells: Lazy::default(), twin: Lazy::default() }
    }

    /// The grid of an interval or a rectangle.
    pub(super) fn uniform(low: Point, high: Point, counts: &[usize]) -> Self {
        let (axes, counts) = (counts.len(), [0, 1].map(|k| counts.get(k).copied().unwrap_or(0)));
        let place = move |p: &Point| {
            [0, 1, 2].map(|k| {
                if k < axes { low[k] + (high[k] - low[k]) * p[k] / counts[k] as f64 } else { 0.0 }
            })
        };
        let lines = counts.map(|count| (0..=count).map(|k| (k as f64, SMOOTH)).collect());
        Self::new(lines, Arc::new(move |points| Ok(points.iter().map(place).collect())))
    }

    /// The same with lines at these coordinates, which are their parameters too.
    pub(super) fn graded(coordinates: &[Vec<f64>]) -> Self {
        let of_axis = |k: usize| coordinates.get(k).map_or(&[0.0][..], |own| own);
        let lines = [0, 1].map(|k| of_axis(k).iter().map(|&x| (x, SMOOTH)).collect());
        let coordinates = coordinates.to_vec();
        let place = move |p: &Point| {
            [0, 1, 2].map(|k| {
                coordinates.get(k).map_or(0.0, |own| {
                    let line = (p[k] as usize).min(own.len() - 2);
                    let share = p[k] - line as f64;
                    (1.0 - share) * own[line] + share * own[line + 1]
                })
            })
        };
        Self::new(lines, Arc::new(move |points| Ok(points.iter().map(&place).collect())))
    }

    /// The cell of the meshes that follow it exactly.
    pub fn cell(&self) -> Cell {
        if self.lines[1].len() == 1 { Cell::Line } else { Cell::Quad }
    }

    pub fn followed_by(&self, map: Chart) -> Self {
        let chart = self.chart.clone();
        Self::new(self.lines.clone(), Arc::new(move |points| map(&chart(points)?)))
    }

    pub(super) fn refined(&self) -> Self {
        let halve = |lines: &Vec<(f64, usize)>| {
            let pairs = lines
                .windows(2)
                .flat_map(|pair| [(0.5 * (pair[0].0 + pair[1].0), SMOOTH), pair[1]]);
            lines[..1].iter().copied().chain(pairs).collect()
        };
        let chart = self.chart.clone();
        Self::new(
            self.lines.each_ref().map(halve),
            Arc::new(move |points| {
                chart(&points.iter().map(|p| p.map(|x| 0.5 * x)).collect::<Vec<_>>())
            }),
        )
    }

    /// How often the geometry is differentiable across every inner line.
    pub fn smoothness(&self) -> usize {
        let inner = self.lines.iter().flat_map(|lines| lines[..lines.len() - 1].iter().skip(1));
        inner.map(|line| line.1).min().unwrap_or(SMOOTH)
    }

    fn counts(&self) -> [usize; 2] {
        self.lines.each_ref().map(|lines| (lines.len() - 1).max(1))
    }

    /// Each cell's place, if the mesh is of lines or quads that follow the chart to round-off.
    fn cells_of(&self, mesh: &Mesh) -> Option<Vec<GridCell>> {
        const SAMPLES: [[f64; 2]; 4] = [[0.47, 0.56], [0.11, 0.32], [0.93, 0.79], [0.71, 0.04]];
        let [nx, ny] = self.counts();
        let mut grid_cells = vec![GridCell::default(); mesh.cell_count()];
        let tolerance = 1e-4 * mesh.bounds.resolution()
            + 1e-15 * crate::base::vector::norm(mesh.bounds.centre());
        for j in (0..ny).filter(|_| mesh.blocks.iter().all(|block| block.cell == self.cell())) {
            let row: Vec<Point> = (0..nx)
                .flat_map(|i| SAMPLES.map(|[s, t]| [i as f64 + s, j as f64 + t, 0.0]))
                .collect();
            for (i, images) in (self.chart)(&row).ok()?.chunks(SAMPLES.len()).enumerate() {
                let cell = mesh.locate_inside(images[0])?.cell;
                let fits = |is_swapped: &bool| {
                    let point = |[s, t]: [f64; 2]| {
                        mesh.map(cell).point(match (self.cell(), is_swapped) {
                            (_, false) => [s, t, 0.0],
                            (Cell::Line, true) => [1.0 - s, 0.0, 0.0],
                            (_, true) => [t, s, 0.0],
                        })
                    };
                    SAMPLES
                        .iter()
                        .zip(images)
                        .all(|(&sample, &image)| distance(point(sample), image) <= tolerance)
                };
                grid_cells[cell] =
                    GridCell { index: [i, j], is_swapped: [false, true].into_iter().find(fits)? };
            }
        }
        (mesh.cell_count() == nx * ny).then_some(grid_cells)
    }

    /// The mesh of the lowest order that follows the chart to round-off.
    pub(super) fn mesh(&self) -> Result<Mesh> {
        let (counts, axes) = (self.counts(), self.cell().dimension());
        let high = counts.map(|count| count as f64);
        let plain =
            Mesh::structured(&[0.0; 2][..axes], &high[..axes], &counts[..axes], self.cell())?;
        for order in [1, 2, 3, 4, 6, 8, 10, 13, Cell::Quad.max_degree()] {
            monitor::check_interrupt()?;
            let mesh = plain.transformed(&*self.chart, Some(order));
            // Cells of too low an order may fold where the true map does not.
            let Some(mut mesh) =
                (if order < Cell::Quad.max_degree() { mesh.ok() } else { Some(mesh?) })
            else {
                continue;
            };
            mesh.grid = Some(Self::new(self.lines.clone(), self.chart.clone()));
            if mesh.grid_cells().is_some() {
                return Ok(mesh);
            }
        }
        bail!(
            "the grid's map is too wild on some cell to be followed exactly";
            "use more cells, and a map that is smooth within each of them"
        )
    }
}

impl Mesh {
    /// Marks it as a grid whose map is its own geometry. `cells` has each cell's place.
    pub(crate) fn with_own_grid(
        mut self,
        lines: [Vec<(f64, usize)>; 2],
        cells: Vec<GridCell>,
    ) -> Result<Self> {
        let counts = lines.each_ref().map(|lines| lines.len().saturating_sub(1));
        let ascends = |lines: &Vec<(f64, usize)>| lines.is_sorted_by(|a, b| a.0 < b.0);
        let mut at_places = vec![None; cells.len()];
        let is_grid = [cells.len(), counts[0] * counts[1]] == [self.cell_count(); 2]
            && lines.iter().all(ascends)
            && self.blocks.iter().all(|block| block.cell == Cell::Quad)
            && cells.iter().enumerate().all(|(cell, &GridCell { index: [i, j], is_swapped })| {
                (i < counts[0] && j < counts[1])
                    && at_places[j * counts[0] + i].replace((cell, is_swapped)).is_none()
            });
        ensure!(is_grid, "the cells do not fill their grid");
        let at_places: Vec<_> = at_places.into_iter().flatten().collect();
        let (points, blocks) = (self.points.clone(), self.blocks.clone());
        let image = move |point: &Point| {
            let [i, j] = [0, 1].map(|axis| (point[axis] as usize).min(counts[axis] - 1));
            let (cell, is_swapped) = at_places[j * counts[0] + i];
            let (s, t) = (point[0] - i as f64, point[1] - j as f64);
            let block = blocks.iter().rfind(|block| block.first <= cell).unwrap_or(&blocks[0]);
            block.map(&points, cell).point(if is_swapped { [t, s, 0.0] } else { [s, t, 0.0] })
        };
        let grid =
            Grid::new(lines, Arc::new(move |points| Ok(points.iter().map(&image).collect())));
        grid.grid_cells.get(|| Some(cells));
        self.grid = Some(grid);
        Ok(self)
    }

    /// Each cell's place in the grid, if the mesh is exactly its image.
    pub(crate) fn grid_cells(&self) -> Option<&[GridCell]> {
        let grid = self.grid.as_ref()?;
        grid.grid_cells.get(|| grid.cells_of(self)).as_deref()
    }

    /// Itself or its twin, whichever is exactly the image of its grid; nothing without a grid.
    pub(crate) fn exact_grid(self: &Arc<Self>) -> Option<Result<Arc<Self>>> {
        let grid = self.grid.as_ref()?;
        Some(if self.grid_cells().is_some() {
            Ok(self.clone())
        } else {
            grid.twin.get(|| grid.mesh().map(Arc::new)).clone()
        })
    }

    /// Whether `other` is the twin that it has made.
    pub(super) fn has_twin(&self, other: &Arc<Self>) -> bool {
        let twin = self.grid.as_ref().and_then(|grid| grid.twin.peek());
        twin.is_some_and(|twin| twin.as_ref().is_ok_and(|twin| Arc::ptr_eq(twin, other)))
    }
}
