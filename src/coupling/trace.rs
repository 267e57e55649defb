//! A space's functions on some facets of one piece: their mass matrix, and their moments.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::panel::{Factor, InterfaceSide, Panel};
use crate::assembly::CellPoint;
use crate::base::vector::{Point, cross, norm, scale, step, unit};
use crate::base::{Lazy, Result};
use crate::element::Mapping;
use crate::linalg::{Csr, add_scaled, vectorised};
use crate::mesh::{
    Contact, Facet, InterfaceFacet, InterfacePoint, Mesh, Parametrisation, Part, Patch,
};
use crate::space::Space;

pub struct Trace {
    pub(super) space: Space,
    pub piece: usize,
    pub patches: Vec<Patch>,
    /// On an interface, which it is and whose directions its vector functions are taken along.
    side: Option<(usize, [Point; 2])>,
    /// In ascending order.
    pub dofs: Vec<u32>,
    /// For each dof, a point at which it lies, or its function is largest.
    pub points: Vec<CellPoint>,
    diagonal: Lazy<Vec<f64>>,
}

/// The number of scalars in the trace of one copy of a space's element.
pub fn trace_width(space: &Space) -> usize {
    if space.mapping() == Mapping::Covariant { space.domain().dimension() - 1 } else { 1 }
}

/// The directions of a flat interface's coordinates.
pub(super) fn directions(contact: &Contact) -> [Point; 2] {
    match &contact.shape {
        Parametrisation::Plane(plane) => plane.axes.map(unit),
        _ => [[0.0; 3]; 2],
    }
}

impl Trace {
    /// The dofs that a boundary condition fixes: those of some patches, and those at further `points`.
    pub fn new(
        space: &Space,
        piece: usize,
        patches: Vec<Patch>,
        points: Vec<(u32, CellPoint)>,
    ) -> Self {
        let trace = Self {
            space: space.clone(),
            piece,
            patches,
            side: None,
            dofs: vec![],
            points: vec![],
            diagonal: Lazy::default(),
        };
        trace.with_dofs(points)
    }

    /// The functions of a piece that do not vanish on a side of an interface.
    pub fn on_interface(space: &Space, piece: usize, contact: &Contact, side: usize) -> Self {
        let patches =
            contact.sides[side].iter().map(|own| &own.patch).filter(|own| own.piece == piece);
        let axes = directions(contact).map(|axis| contact.motion_of(side).turn(axis));
        let (patches, side) = (patches.cloned().collect(), Some((side, axes)));
        Self { patches, side, ..Self::new(space, piece, Vec::new(), Vec::new()) }
            .with_dofs(Vec::new())
    }

    /// With all the dofs of some patches that hold its own.
    pub fn extended(self, further: Vec<Patch>) -> Self {
        if further.is_empty() {
            return self;
        }
        let own = self.patches.clone();
        Self { patches: own, ..Self { patches: further, ..self }.with_dofs(Vec::new()) }
    }

    /// The derivatives of a facet's scalar functions along one of its own coordinates.
    pub fn slopes(&self, facet: Facet, points: &[Point], axis: usize) -> Mat<f64> {
        let cell = facet.cell as usize;
        let (block, dofs) = (self.space.dof_map(self.piece).block_of(cell), self.facet_dofs(facet));
        let (shape, local) = (block.element.cell, usize::from(facet.local));
        let mut all = vec![0.0; block.element.size()];
        let mut slopes = Mat::zeros(dofs.len(), points.len());
        for (q, &point) in points.iter().enumerate() {
            block.slopes(
                (cell, shape.on_facet(local, point)),
                shape.facet_frame(local).1[axis],
                &mut all,
            );
            slopes
                .col_as_slice_mut(q)
                .iter_mut()
                .zip(&dofs)
                .for_each(|(own, dof)| *own = all[dof.0]);
        }
        slopes
    }

    fn with_dofs(mut self, mut points: Vec<(u32, CellPoint)>) -> Self {
        for Patch { facet, .. } in &self.patches {
            let cell = facet.cell as usize;
            let element = self.space.dof_map(self.piece).block_of(cell).element;
            let point = |local: usize| CellPoint {
                cell,
                reference: element.dofs[local].point,
                facet: Some(facet.local),
            };
            points.extend(
                self.facet_dofs(*facet).into_iter().map(|(local, dof)| (dof, point(local))),
            );
        }
        points.par_sort_by_key(|point| point.0);
        points.dedup_by_key(|point| point.0);
        (self.dofs, self.points) = points.into_iter().unzip();
        self
    }

    /// Its dofs on a facet: each one's number in its cell, and in the piece.
    pub(super) fn facet_dofs(&self, facet: Facet) -> Vec<(usize, u32)> {
        let dof_map = self.space.dof_map(self.piece);
        if self.side.is_some() { dof_map.with_trace_on(facet) } else { dof_map.on_facet(facet) }
    }

    pub fn mesh(&self) -> &Mesh {
        self.space.domain().mesh(self.piece)
    }

    /// Where a node is among the trace's.
    pub fn position(&self, node: u32) -> usize {
        self.dofs.partition_point(|&own| own < node)
    }

    pub fn point(&self, position: usize) -> Point {
        self.mesh().map(self.points[position].cell).point(self.points[position].reference)
    }

    /// A facet's dofs, and their functions with a column for each of these points on it. Those of a vector
    /// element are taken along the first side's normal or tangent, or along one `direction` of a plane.
    pub fn shapes(
        &self,
        facet: Facet,
        points: impl ExactSizeIterator<Item = Point>,
        direction: usize,
    ) -> (Vec<u32>, Mat<f64>) {
        let (mesh, cell) = (self.mesh(), facet.cell as usize);
        let block = self.space.dof_map(self.piece).block_of(cell);
        let (locals, dofs): (Vec<usize>, Vec<u32>) = self.facet_dofs(facet).into_iter().unzip();
        let (mut all, mut shapes) =
            (vec![0.0; block.element.size()], Mat::zeros(dofs.len(), points.len()));
        let (side, axes) = self.side.unwrap_or_default();
        let (origin, [first, second]) = block.element.cell.facet_frame(facet.local.into());
        for (q, point) in points.enumerate() {
            let normal =
                || scale(unit(mesh.facet_normal(facet, point)), if side == 0 { 1.0 } else { -1.0 });
            let along = match (block.element.mapping, mesh.dimension) {
                (Mapping::Contravariant, _) => normal(),
                (Mapping::Covariant, 2) => cross([0.0, 0.0, 1.0], normal()),
                _ => axes[direction],
            };
            block.evaluate(
                mesh,
                (cell, step(step(origin, point[0], first), point[1], second)),
                along,
                &mut all,
            );
            shapes
                .col_as_slice_mut(q)
                .iter_mut()
                .zip(&locals)
                .for_each(|(shape, &local)| *shape = all[local]);
        }
        (dofs, shapes)
    }

    /// The nodes of a tile's facet, each as a site of the interface.
    pub fn node_sites(
        &self,
        contact: &Contact,
        (side, tile): (usize, &InterfaceFacet),
    ) -> Vec<(u32, InterfacePoint)> {
        let facet = tile.patch.facet;
        let element = self.space.dof_map(self.piece).block_of(facet.cell as usize).element;
        let (locals, nodes): (Vec<usize>, Vec<u32>) = self.facet_dofs(facet).into_iter().unzip();
        let points = locals.into_iter().map(|local| {
            (element.cell.facet_coordinates(facet.local.into(), element.dofs[local].point), 0.0)
        });
        nodes.into_iter().zip(contact.sites((side, tile), self.mesh(), points)).collect()
    }

    /// Visits each patch's points, their weights, its nodes' positions and their functions there.
    pub(super) fn integrate(
        &self,
        extra: usize,
        whole: bool,
        mut visit: impl FnMut(Vec<CellPoint>, &[f64], &[usize], &Mat<f64>),
    ) {
        let mesh = self.mesh();
        for patch in &self.patches {
            let (facet, block) = (patch.facet, mesh.block_of(patch.facet.cell as usize));
            let degree = 2 * self.space.degree(self.piece)
                + extra
                + if block.affine { 0 } else { 2 * block.geometry().degree };
            let rule = if whole {
                Patch { part: Part::Whole, ..*patch }.rule(mesh, degree)
            } else {
                patch.rule(mesh, degree)
            };
            let constant = block.affine.then(|| norm(mesh.facet_normal(facet, [0.0; 3])));
            let weights: Vec<f64> = rule
                .iter()
                .map(|(p, w)| w * constant.unwrap_or_else(|| norm(mesh.facet_normal(facet, p))))
                .collect();
            for direction in 0..trace_width(&self.space) {
                let (dofs, shapes) = self.shapes(facet, rule.points.iter().copied(), direction);
                let positions: Vec<usize> = dofs.iter().map(|&dof| self.position(dof)).collect();
                let points =
                    rule.points.iter().map(|&point| CellPoint::on_facet(mesh, facet, point));
                visit(points.collect(), &weights, &positions, &shapes);
            }
        }
    }

    /// The mass matrix on the patches, or on their `whole` facets.
    pub fn mass(&self, whole: bool) -> Csr {
        let mut entries = sprs::TriMatI::<f64, u32>::new((self.dofs.len(), self.dofs.len()));
        self.integrate(0, whole, |_, weights, positions, shapes| {
            for (i, &row) in positions.iter().enumerate() {
                for (j, &column) in positions.iter().enumerate() {
                    let value: f64 = weights
                        .iter()
                        .enumerate()
                        .map(|(q, w)| w * shapes[(i, q)] * shapes[(j, q)])
                        .sum();
                    // A small part of a facet barely tells its functions apart.
                    entries.add_triplet(
                        row,
                        column,
                        if i == j && !whole {
                            value * (1.0 + 1e-13) + f64::MIN_POSITIVE
                        } else {
                            value
                        },
                    );
                }
            }
        });
        for (row, _) in
            self.diagonal().iter().enumerate().filter(|own| !whole && *own.1 == f64::MIN_POSITIVE)
        {
            entries.add_triplet(row, row, 1.0);
        }
        entries.to_csr()
    }

    /// The diagonal of the mass matrix on the patches.
    pub fn diagonal(&self) -> &[f64] {
        self.diagonal.get(|| {
            let mut diagonal = vec![f64::MIN_POSITIVE; self.dofs.len()];
            self.integrate(0, false, |_, weights, positions, shapes| {
                for (i, &row) in positions.iter().enumerate() {
                    diagonal[row] += weights
                        .iter()
                        .enumerate()
                        .map(|(q, w)| w * shapes[(i, q)].powi(2))
                        .sum::<f64>();
                }
            });
            diagonal
        })
    }

    /// The nodes that a panel reaches, and the integral of each mode times each one's function.
    pub fn moments(
        &self,
        panel: &Panel,
        tiles: &InterfaceSide,
        gauss: Option<usize>,
    ) -> Result<(Vec<u32>, Mat<f64>)> {
        let [along, across] = panel.lines.each_ref().map(|line| line.size());
        let (mut columns, mut nodes, mut sums) = (FxHashMap::default(), Vec::new(), Vec::new());
        let (mut tables, mut weighted, mut product) =
            (FxHashMap::default(), Vec::new(), Vec::new());
        let degree = self.space.degree(self.piece)
            * if self.mesh().dimension == 3
                && self.mesh().blocks.iter().any(|b| !b.cell.is_simplex())
            {
                2
            } else {
                1
            };
        tiles.integrate(panel, (Factor::Degree(degree), gauss), |tile, sites| {
            let [first, second] = panel.factors(sites.iter().map(|site| site.coordinates))?;
            let (facet, points) = (tile.patch.facet, sites.iter().map(|site| site.local));
            // Whole facets share a rule, and so their shape functions.
            let cell = if self.space.is_nodal(self.piece) {
                self.mesh().block_index(facet.cell as usize)
            } else {
                facet.cell as usize
            };
            let (known, shapes) = tables
                .entry((cell, facet.local, sites.len()))
                .or_insert_with(|| (Vec::new(), Mat::new()));
            if !points.clone().eq(known.iter().copied()) {
                (*known, *shapes) =
                    (points.clone().collect(), self.shapes(facet, points, panel.direction).1);
            }
            let own = self.facet_dofs(facet).into_iter().map(|dof| dof.1);
            // One product serves all the facet's functions, each in its own band of rows.
            let rows = across * shapes.nrows();
            weighted.resize(rows * sites.len(), 0.0);
            vectorised(
                #[inline(always)]
                || {
                    for (q, (site, column)) in
                        sites.iter().zip(weighted.chunks_exact_mut(rows)).enumerate()
                    {
                        for (band, shape) in
                            column.chunks_exact_mut(across).zip(shapes.col_as_slice(q))
                        {
                            let weight = site.weight * shape;
                            band.iter_mut()
                                .zip(second.col_as_slice(q))
                                .for_each(|(w, b)| *w = weight * b);
                        }
                    }
                },
            );
            product.resize(rows * along, 0.0);
            let target = MatMut::from_column_major_slice_mut(&mut product, rows, along);
            let left = MatRef::from_column_major_slice(&weighted, rows, sites.len());
            matmul(target, Accum::Replace, left, first.transpose(), 1.0, Par::Seq);
            for (shape, node) in own.enumerate() {
                let column = *columns.entry(node).or_insert_with(|| {
                    nodes.push(node);
                    sums.resize(nodes.len() * along * across, 0.0);
                    nodes.len() - 1
                });
                let sums = sums[column * along * across..].chunks_exact_mut(across);
                sums.zip(product.chunks_exact(rows))
                    .for_each(|(sums, terms)| add_scaled(sums, 1.0, &terms[shape * across..]));
            }
            Ok(())
        })?;
        let products = Mat::from_fn(along * across, nodes.len(), |mode, column| {
            sums[column * along * across + mode]
        });
        Ok((nodes, panel.combine(products)))
    }
}
