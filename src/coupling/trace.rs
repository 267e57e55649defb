//! A space's functions on some facets of one piece: their mass matrix, and their moments.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::panel::{Factor, InterfaceSide, Panel};
use crate::assembly::{CellPoint, Evaluator, approached_from};
use crate::base::vector::{Point, norm};
use crate::base::{Lazy, Result, ensure};
use crate::form::Expr;
use crate::linalg::{Csr, add_scaled, solve_positive_definite, vectorised};
use crate::mesh::{Contact, Facet, InterfaceFacet, InterfacePoint, Mesh, Part, Patch};
use crate::space::{Field, Space};

pub struct Trace {
    space: Space,
    pub piece: usize,
    patches: Vec<Patch>,
    /// In ascending order.
    pub nodes: Vec<u32>,
    /// For each node, a spot at which it lies, or is largest.
    pub spots: Vec<CellPoint>,
    diagonal: Lazy<Vec<f64>>,
}

impl Trace {
    /// The nodes on some patches, and on any further `spots`.
    pub fn new(
        space: &Space,
        piece: usize,
        patches: Vec<Patch>,
        mut spots: Vec<(u32, CellPoint)>,
    ) -> Self {
        let dof_map = space.dof_map(piece);
        for Patch { facet, .. } in &patches {
            let (cell, basis) = (facet.cell as usize, dof_map.table_of(facet.cell as usize).basis);
            let spot = |local: usize| CellPoint {
                cell,
                reference: basis.nodes[local].point,
                facet: Some(facet.local),
            };
            spots.extend(dof_map.on_facet(*facet).map(|(local, node)| (node, spot(local))));
        }
        spots.par_sort_by_key(|spot| spot.0);
        spots.dedup_by_key(|spot| spot.0);
        let (nodes, spots) = spots.into_iter().unzip();
        Self { space: space.clone(), piece, patches, nodes, spots, diagonal: Lazy::default() }
    }

    pub fn mesh(&self) -> &Mesh {
        self.space.domain().mesh(self.piece)
    }

    /// Where a node is among the trace's.
    pub fn position(&self, node: u32) -> usize {
        self.nodes.partition_point(|&own| own < node)
    }

    pub fn point(&self, position: usize) -> Point {
        self.mesh().map(self.spots[position].cell).point(self.spots[position].reference)
    }

    /// A facet's nodes, and their functions with a column for each of these points on it.
    pub fn shapes(
        &self,
        facet: Facet,
        points: impl ExactSizeIterator<Item = Point>,
    ) -> (Vec<u32>, Mat<f64>) {
        let dof_map = self.space.dof_map(self.piece);
        let table = dof_map.table_of(facet.cell as usize);
        let (locals, nodes): (Vec<usize>, Vec<u32>) = dof_map.on_facet(facet).unzip();
        let (mut all, mut shapes) =
            (vec![0.0; table.basis.size()], Mat::zeros(nodes.len(), points.len()));
        for (q, point) in points.enumerate() {
            table.evaluate(
                facet.cell as usize,
                table.basis.cell.on_facet(facet.local.into(), point),
                &mut all,
            );
            shapes
                .col_as_slice_mut(q)
                .iter_mut()
                .zip(&locals)
                .for_each(|(shape, &local)| *shape = all[local]);
        }
        (nodes, shapes)
    }

    /// The nodes of a tile's facet, each as a site of the interface.
    pub fn node_sites(
        &self,
        contact: &Contact,
        (side, tile): (usize, &InterfaceFacet),
    ) -> Vec<(u32, InterfacePoint)> {
        let (dof_map, facet) = (self.space.dof_map(self.piece), tile.patch.facet);
        let basis = dof_map.table_of(facet.cell as usize).basis;
        let (locals, nodes): (Vec<usize>, Vec<u32>) = dof_map.on_facet(facet).unzip();
        let points = locals.into_iter().map(|local| {
            (basis.cell.facet_coordinates(facet.local.into(), basis.nodes[local].point), 0.0)
        });
        nodes.into_iter().zip(contact.sites((side, tile), self.mesh(), points)).collect()
    }

    /// Visits each patch's spots, their weights, its nodes' positions and their functions there.
    fn integrate(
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
            let (nodes, shapes) = self.shapes(facet, rule.points.iter().copied());
            let positions: Vec<usize> = nodes.iter().map(|&node| self.position(node)).collect();
            visit(
                rule.points.iter().map(|&point| CellPoint::on_facet(mesh, facet, point)).collect(),
                &weights,
                &positions,
                &shapes,
            );
        }
    }

    /// The mass matrix on the patches, or on their `whole` facets.
    pub fn mass(&self, whole: bool) -> Csr {
        let mut entries = sprs::TriMatI::<f64, u32>::new((self.nodes.len(), self.nodes.len()));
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
        entries.to_csr()
    }

    /// The diagonal of the mass matrix on the patches.
    pub fn diagonal(&self) -> &[f64] {
        self.diagonal.get(|| {
            let mut diagonal = vec![f64::MIN_POSITIVE; self.nodes.len()];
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
            * if self.mesh().dimension == 3 && !self.mesh().blocks[0].cell.is_simplex() {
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
                (*known, *shapes) = (points.clone().collect(), self.shapes(facet, points).1);
            }
            let own = self.space.dof_map(self.piece).on_facet(facet).map(|node| node.1);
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

/// The coefficients that stand for an expression on a trace: its scalars for each node in turn.
pub fn boundary_values(trace: &Trace, value: &Expr) -> Result<Vec<f64>> {
    let domain = trace.space.domain();
    let evaluate = |spots: &[CellPoint]| {
        if value.domain().is_none_or(|own| own.is(domain)) {
            let own = Evaluator::new(value, domain, trace.piece).and_then(|value| value.at(spots));
            // A field of the neighbouring piece has values on their interface.
            let is_here = |field: &Field| field.space().covers(trace.piece);
            if own.is_ok() || value.fields(false).iter().all(is_here) {
                return own;
            }
        }
        ensure!(
            domain.communicator().size() == 1,
            "boundary values from another mesh cannot be used with several ranks";
            "`assign` them to a field on this domain first"
        );
        let points: Vec<Point> =
            spots.iter().map(|spot| trace.mesh().map(spot.cell).point(spot.reference)).collect();
        let centres: Vec<Point> =
            spots.iter().map(|spot| trace.mesh().map(spot.cell).centre()).collect();
        approached_from(value, &points, &centres, domain.dimension())
    };
    if trace.space.is_nodal(trace.piece) || trace.patches.is_empty() {
        return evaluate(&trace.spots);
    }
    // Splines do not interpolate their coefficients, so the values are projected.
    let (mut spots, mut terms) = (Vec::new(), Vec::new());
    trace.integrate(4, true, |own, weights, positions, shapes| {
        for (q, weight) in weights.iter().enumerate() {
            terms.extend(
                positions
                    .iter()
                    .enumerate()
                    .map(|(i, &row)| (row, spots.len() + q, weight * shapes[(i, q)])),
            );
        }
        spots.extend(own);
    });
    let (values, width) = (evaluate(&spots)?, value.shape().size(domain.dimension()));
    let mut loads = Mat::zeros(trace.nodes.len(), width);
    for (row, spot, weight) in terms {
        (0..width).for_each(|k| loads[(row, k)] += weight * values[spot * width + k]);
    }
    solve_positive_definite(&trace.mass(true), &mut loads)?;
    Ok(loads.row_iter().flat_map(|row| row.iter().copied()).collect())
}
