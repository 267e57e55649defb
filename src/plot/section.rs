//! The face that a cut lays bare.

use rustc_hash::FxHashMap;

use super::surface::{Cut, Edge, Subject, Surface, unit_or_zero};
use super::view::{Lattice, section};
use crate::assembly::CellPoint;
use crate::base::vector::{Point, cross, dot, lerp, scale, sub};
use crate::base::{Result, monitor};
use crate::mesh::{Facet, Mesh, Resampling};

const MOST_PARTS: usize = 24;

impl Subject<'_> {
    /// Each cell's share is one face.
    pub fn add_section(&self, surface: &mut Surface, piece: usize) -> Result<()> {
        let Some(cut) = self.cut else { return Ok(()) };
        let (mesh, mut lattices) = (self.domain.mesh(piece), FxHashMap::default());
        let (mut spots, mut polygons) = (Vec::new(), Vec::new());
        for cell in 0..mesh.cell_count() {
            let (map, block) = (mesh.map(cell), mesh.block_of(cell));
            let bounds = map.bounds();
            if !(bounds.low[cut.axis]..=bounds.high[cut.axis]).contains(&cut.at)
                || !self.shows(piece, cell)
            {
                continue;
            }
            monitor::check_interrupt()?;
            let parts =
                ((map.diameter() / (1.5 * self.grain)).ceil() as usize).clamp(1, MOST_PARTS);
            let lattice = lattices.entry((mesh.block_index(cell), parts)).or_insert_with(|| {
                let lattice = Lattice::new(block.cell, parts);
                (Resampling::to_points(block.geometry(), &lattice.points), lattice)
            });
            for corners in cut_cell(mesh, cell, lattice, cut) {
                polygons
                    .push((spots.len()..spots.len() + corners.len(), surface.sizes.len() as u32));
                spots.extend(corners.into_iter().map(|reference| CellPoint {
                    cell,
                    reference,
                    facet: None,
                }));
            }
            surface.sizes.push(map.diameter());
        }
        let first = surface.vertices.len();
        surface.vertices.extend(self.sample(piece, &spots)?);
        for (corners, face) in polygons {
            let (own, start) = (&spots[corners.clone()], first + corners.start);
            surface.add_polygon(start..start + own.len(), face);
            for k in 0..own.len() {
                let ends = [k, (k + 1) % own.len()];
                if let Some(facet) = facet_under(mesh, ends.map(|end| own[end])) {
                    let is_sharp = self.is_exposed(piece, facet) && !self.is_quiet(piece, facet);
                    let vertices = ends.map(|end| (start + end) as u32).into();
                    surface.edges.push(Edge {
                        vertices,
                        face,
                        is_sharp,
                        beyond: None,
                        is_copy: false,
                    });
                }
            }
        }
        Ok(())
    }
}

/// Small polygons in reference coordinates, which run anticlockwise seen from the part that has gone.
fn cut_cell(
    mesh: &Mesh,
    cell: usize,
    (placing, lattice): &(Resampling, Lattice),
    cut: Cut,
) -> Vec<Vec<Point>> {
    let (map, mut corners) = (mesh.map(cell), Vec::new());
    let places: Vec<Point> = placing.apply(|node| map.node(node)).collect();
    let polygon = |simplex: &Vec<usize>| {
        section((cut.axis, cut.at), simplex, &places, &mut corners);
        let among = |points: &[Point], k: usize| {
            lerp(points[corners[k].0], points[corners[k].1], corners[k].2)
        };
        let last = corners.len().checked_sub(1)?;
        let diagonal = |from: usize, to: usize| sub(among(&places, to), among(&places, from));
        let mut own: Vec<Point> = (0..=last).map(|k| among(&lattice.points, k)).collect();
        if cross(diagonal(0, 2), diagonal(1, last))[cut.axis] * cut.sign < 0.0 {
            own.reverse();
        }
        Some(own)
    };
    lattice.simplices.iter().filter_map(polygon).collect()
}

/// The facet of their cell on which both spots lie.
fn facet_under(mesh: &Mesh, ends: [CellPoint; 2]) -> Option<Facet> {
    let cell = mesh.block_of(ends[0].cell).cell;
    let holds = |&local: &usize| {
        let height = |end: &CellPoint| {
            dot(sub(end.reference, cell.facet_frame(local).0), cell.facet_normal(local))
        };
        ends.iter().all(|end| height(end).abs() < 1e-13)
    };
    let local = (0..cell.facets().len()).find(holds)?;
    Some(Facet { cell: ends[0].cell as u32, local: local as u8 })
}

impl Surface {
    fn add_polygon(&mut self, corners: std::ops::Range<usize>, face: u32) {
        let (size, own) = (self.sizes[face as usize], &mut self.vertices[corners.clone()]);
        let diagonal =
            |from: usize, to: usize| scale(sub(own[to].place, own[from].place), 1.0 / size);
        let normal = unit_or_zero(cross(diagonal(0, 2), diagonal(1, own.len() - 1)));
        own.iter_mut().for_each(|vertex| (vertex.normal, vertex.excess) = (normal, 0.0));
        let fan = |last: usize| ([corners.start, last - 1, last].map(|k| k as u32), face);
        self.triangles.extend((corners.start + 2..corners.end).map(fan));
    }
}
