//! Finds the thin walls beside an interface: layers that lie along it, and plates that end on it.

use rayon::prelude::*;

use super::Mortar;
use crate::base::vector::{Point, dot, norm, scale, step, unit};
use crate::mesh::{Facet, Location, Mesh, PieceCell};

/// A cell or a wall is thin below this share of its facet's diameter.
const THIN: f64 = 0.3;
/// The cosine above which two directions are about the same.
pub const ALIGNED: f64 = 0.8;

pub struct Wall {
    /// Across it.
    pub normal: Point,
    /// Whether it lies along the interface.
    pub is_layer: bool,
    /// Through all the pieces behind the facet. Infinite if only its cells are thin.
    pub thickness: f64,
    /// Where its faces are, each in a piece.
    pub faces: Vec<(usize, Location)>,
}

/// The normal of a cell's largest facet, and the cell's extent along it.
fn thinnest(mesh: &Mesh, cell: u32) -> (Point, f64) {
    let map = mesh.map(cell as usize);
    let area = |local: usize| {
        let facet = Facet { cell, local: local as u8 };
        let shape = mesh.facet_cell(facet);
        let share = if shape.vertex_count() == 3 { 0.5 } else { 1.0 };
        scale(mesh.facet_normal(facet, shape.centre()), share)
    };
    let areas = (0..map.cell().facets().len()).map(area);
    let normal = unit(areas.fold([0.0; 3], |a, b| if norm(b) > norm(a) { b } else { a }));
    let slopes = map.jacobian(map.cell().centre()).map(|column| dot(column, normal));
    let heights = || (0..map.cell().vertex_count()).map(|k| dot(map.cell().vertex(k), slopes));
    (normal, heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min))
}

impl Mortar {
    /// For each facet of each side.
    pub fn walls(&self) -> &[Vec<Option<Wall>>; 2] {
        self.walls.get(|| {
            let sides = &self.interface.contact.sides;
            let can_lock = (self.space.block_size() > 1 || self.axes() == 2)
                && sides.iter().flatten().all(|own| self.space.is_nodal(own.patch.piece));
            sides.each_ref().map(|facets| {
                let facets = facets.par_iter().with_min_len(256).map(|own| &own.patch);
                facets.map(|own| can_lock.then(|| self.wall(own.piece, own.facet))?).collect()
            })
        })
    }

    fn wall(&self, piece: usize, facet: Facet) -> Option<Wall> {
        let mesh = self.interface.domain.mesh(piece);
        let ((across, extent), most) =
            (thinnest(mesh, facet.cell), THIN * mesh.facet_diameter(facet));
        if extent >= most {
            return None;
        }
        let outwards = mesh.middle_normal(facet);
        let is_layer = dot(across, outwards).abs() > ALIGNED;
        let (normal, start, senses) = match is_layer {
            true => (outwards, mesh.facet_centre(facet), &[-1.0][..]),
            false => (across, mesh.map(facet.cell as usize).centre(), &[-1.0, 1.0][..]),
        };
        let exit = |&sense: &f64| {
            // Only a vector field bends.
            (self.space.block_size() > 1)
                .then(|| self.exit(start, scale(normal, sense), [0.1 * extent, most]))?
        };
        let exits: Option<Vec<_>> = senses.iter().map(exit).collect();
        let thickness =
            exits.as_ref().map_or(f64::INFINITY, |all| all.iter().map(|own| own.0).sum());
        let faces = exits.into_iter().flatten().map(|own| own.1).collect();
        Some(Wall { normal, is_layer, thickness, faces })
    }

    /// Where a ray leaves the field's cells, if it does so between two distances.
    fn exit(
        &self,
        start: Point,
        direction: Point,
        [least, most]: [f64; 2],
    ) -> Option<(f64, (usize, Location))> {
        let domain = &self.interface.domain;
        let locate = |distance: f64| {
            let covered = |own: PieceCell| self.space.covers_cell(own.piece, own.cell);
            let found = domain.locate(step(start, distance, direction), covered)?;
            (found.1.gap <= domain.bounds().resolution()).then_some((distance, found))
        };
        let mut inside = locate(least)?;
        while let Some(further) = locate(2.0 * inside.0) {
            inside = Some(further).filter(|own| own.0 < most)?;
        }
        let mut stride = inside.0;
        for _ in 0..6 {
            stride /= 2.0;
            inside = locate(inside.0 + stride).unwrap_or(inside);
        }
        Some(inside)
    }
}
