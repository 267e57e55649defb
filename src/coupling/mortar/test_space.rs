//! The functions on the slave side that the jump is tested with.

use std::collections::BTreeMap;

use faer::{Mat, Side};
use rustc_hash::FxHashMap;

use super::Mortar;
use crate::base::Lazy;
use crate::base::vector::{Point, scale, unit};
use crate::element::{Cell, Conformity, Rule};
use crate::mesh::{Facet, FacetLocator, InterfaceFacet};

/// Coefficients that differ by this factor, with none between them, are two materials.
const CONTRAST: f64 = 1.5;

/// Numbers the materials, the softest first.
pub fn materials(moduli: &[f64]) -> Vec<u32> {
    let mut sorted = moduli.to_vec();
    sorted.sort_by(f64::total_cmp);
    let steps = sorted.windows(2).filter(|pair| pair[0] > 0.0 && pair[1] > CONTRAST * pair[0]);
    let steps: Vec<f64> = steps.map(|pair| pair[1]).collect();
    moduli.iter().map(|own| steps.partition_point(|step| step <= own) as u32).collect()
}

/// For continuous elements these are the slave's traces. The flux jumps where the material does, so
/// there they are cut in two, and only the stiffer part has an anchor. For other elements they are
/// polynomials on each facet, with a degree to spare, and without anchors, where the flux needs it.
pub struct TestSpace {
    pub slave: usize,
    /// For each facet of the slave side, its functions, without the polynomials of the interface.
    pub on_facets: Vec<Vec<u32>>,
    /// For each of those facets.
    pub materials: Vec<u32>,
    numbers: FxHashMap<(usize, Facet), usize>,
    /// For each of those functions, the column that its row can determine.
    pub anchors: Vec<Option<u32>>,
    /// The degree of the fluxes that the multiplier must be able to equal.
    pub degree: usize,
    /// The exponents of the polynomials of the whole interface, which come last.
    pub polynomials: Vec<[usize; 2]>,
    facet_bases: FxHashMap<(usize, Cell), FacetBasis>,
    locator: Lazy<FacetLocator>,
}

/// Orthonormal polynomials on a reference facet, the first of which span the element's trace.
struct FacetBasis {
    exponents: Vec<[usize; 2]>,
    /// The Cholesky factor of the monomials' Gram matrix.
    factor: Mat<f64>,
}

/// Those of the monomials up to a total degree, the lowest first.
pub fn exponents(degree: usize, axes: usize) -> Vec<[usize; 2]> {
    if axes == 0 {
        return vec![[0, 0]];
    }
    let of_degree = |sum: usize| (0..=sum * (axes - 1)).map(move |second| [sum - second, second]);
    (0..=degree).flat_map(of_degree).collect()
}

pub fn monomial([a, b]: [usize; 2], [s, t]: [f64; 2]) -> f64 {
    s.powi(a as i32) * t.powi(b as i32)
}

impl FacetBasis {
    fn new(cell: Cell, dofs: usize, degree: usize) -> Self {
        let (axes, side) = (cell.dimension(), dofs.isqrt());
        let mut own = match cell == Cell::Quad && side * side == dofs {
            true => (0..dofs).map(|k| [k / side, k % side]).collect(),
            false => exponents(dofs, axes)[..dofs].to_vec(),
        };
        let spare: Vec<_> =
            exponents(degree, axes).into_iter().filter(|e| !own.contains(e)).collect();
        own.extend(spare);
        let rule = Rule::new(cell, 2 * own.iter().map(|[a, b]| a + b).max().unwrap_or(0));
        let table = Self::monomials(&own, &rule.points);
        let gram = Mat::from_fn(own.len(), own.len(), |i, j| {
            (0..).zip(&rule.weights).map(|(q, w)| w * table[(i, q)] * table[(j, q)]).sum::<f64>()
        });
        let factor = gram.llt(Side::Lower).expect("monomials are independent").L().to_owned();
        Self { exponents: own, factor }
    }

    fn monomials(exponents: &[[usize; 2]], points: &[Point]) -> Mat<f64> {
        Mat::from_fn(exponents.len(), points.len(), |i, q| {
            monomial(exponents[i], [0, 1].map(|k| 2.0 * points[q][k] - 1.0))
        })
    }

    fn tabulate(&self, points: &[Point]) -> Mat<f64> {
        let mut table = Self::monomials(&self.exponents, points);
        self.factor.solve_lower_triangular_in_place(table.as_mut());
        table
    }
}

impl TestSpace {
    pub fn new(mortar: &Mortar, slave: usize, materials: &[u32], with_polynomials: bool) -> Self {
        let (space, facets) = (&mortar.space, &mortar.interface.contact.sides[slave]);
        let conformity = |piece| space.element(piece).map(|element| element.conformity());
        let degree_on = |piece| match conformity(piece) {
            Some(Conformity::H1) => space.degree(piece) - 1,
            Some(Conformity::FacetMeans) => 0,
            _ => space.degree(piece),
        };
        let (mut anchors, mut of_column) = (Vec::new(), BTreeMap::new());
        let (mut on_facets, mut facet_bases) = (Vec::new(), FxHashMap::default());
        for (own, &material) in facets.iter().zip(materials) {
            let (piece, facet) = (own.patch.piece, own.patch.facet);
            let mut add = |anchor| {
                anchors.push(anchor);
                anchors.len() as u32 - 1
            };
            on_facets.push(
                if conformity(piece) == Some(Conformity::H1) || mortar.is_tangential() {
                    let columns = mortar.columns_on(slave, (piece, facet)).into_iter();
                    columns
                        .map(|own| {
                            *of_column
                                .entry((own, if mortar.is_tangential() { 0 } else { material }))
                                .or_insert_with(|| add(Some(own)))
                        })
                        .collect()
                } else {
                    let ((trace, first), dofs) =
                        (mortar.trace(slave, piece), space.dof_map(piece).on_facet(facet));
                    let cell = trace.mesh().facet_cell(facet);
                    let basis: &FacetBasis = facet_bases
                        .entry((piece, cell))
                        .or_insert_with(|| FacetBasis::new(cell, dofs.len(), degree_on(piece)));
                    let anchor = |k: usize| Some((first + trace.position(dofs.get(k)?.1)) as u32);
                    (0..basis.exponents.len()).map(|k| add(anchor(k))).collect()
                },
            );
        }
        for ((own, function), next) in of_column.iter().zip(of_column.keys().skip(1)) {
            if own.0 == next.0 {
                anchors[*function as usize] = None;
            }
        }
        let degree = facets.iter().map(|own| degree_on(own.patch.piece)).min().unwrap_or(0);
        // A vector field needs the linear ones too, or a narrow contact would be a hinge.
        let highest = degree.max(usize::from(space.block_size() > 1));
        let numbers = facets.iter().map(|own| (own.patch.piece, own.patch.facet)).zip(0..);
        Self {
            slave,
            on_facets,
            materials: materials.to_vec(),
            numbers: numbers.collect(),
            anchors,
            degree,
            polynomials: if with_polynomials { exponents(highest, mortar.axes()) } else { vec![] },
            facet_bases,
            locator: Lazy::default(),
        }
    }

    pub fn size(&self) -> usize {
        self.anchors.len() + self.polynomials.len()
    }

    /// Whether on each facet they are the slave's own functions, and no more.
    pub fn are_traces(&self) -> bool {
        self.facet_bases.is_empty() && self.polynomials.is_empty()
    }

    /// The number of a facet on the slave side.
    pub fn number(&self, facet: (usize, Facet)) -> usize {
        self.numbers[&facet]
    }

    pub fn facet<'a>(&self, mortar: &'a Mortar, number: usize) -> &'a InterfaceFacet {
        &mortar.interface.contact.sides[self.slave][number]
    }

    /// The facet that holds the point of the interface with this address, and its own coordinates of it.
    pub fn locate(&self, mortar: &Mortar, at: Point) -> (usize, Point) {
        let (contact, domain) = (&mortar.interface.contact, &mortar.interface.domain);
        let locator = self.locator.get(|| FacetLocator::new(contact, self.slave, domain));
        locator.locate(contact, domain, at)
    }

    /// The interface's coordinates of points of a facet.
    pub fn coordinates(&self, mortar: &Mortar, number: usize, points: &[Point]) -> Vec<[f64; 2]> {
        let own = self.facet(mortar, number);
        let mesh = mortar.interface.domain.mesh(own.patch.piece);
        let rule = points.iter().map(|&point| (point, 0.0));
        let sites = mortar.interface.contact.sites((self.slave, own), mesh, rule);
        sites.iter().map(|site| site.coordinates).collect()
    }

    /// On a surface: the addresses of points of a facet.
    pub fn points(&self, mortar: &Mortar, number: usize, local: &[Point]) -> Vec<Point> {
        let (own, interface) = (self.facet(mortar, number), &mortar.interface);
        let mesh = interface.domain.mesh(own.patch.piece);
        local.iter().map(|&at| interface.contact.address((self.slave, own), mesh, at)).collect()
    }

    /// The same for the nodes of its functions.
    pub fn node_points(&self, mortar: &Mortar, number: usize) -> Vec<Point> {
        let own = self.facet(mortar, number);
        let trace = mortar.trace(self.slave, own.patch.piece).0;
        let sites = trace.node_sites(&mortar.interface.contact, (self.slave, own));
        self.points(mortar, number, &sites.iter().map(|site| site.1.local).collect::<Vec<_>>())
    }

    /// The same for its normal.
    pub fn outwards(&self, mortar: &Mortar, number: usize) -> Point {
        mortar.interface.contact.motion_of(self.slave).turn_back(self.normal(mortar, number, None))
    }

    /// The unit normal out of the first side, at a point of a facet or else at its middle.
    pub fn normal(&self, mortar: &Mortar, number: usize, local: Option<Point>) -> Point {
        let patch = &self.facet(mortar, number).patch;
        let mesh = mortar.interface.domain.mesh(patch.piece);
        let local = local.unwrap_or_else(|| mesh.facet_cell(patch.facet).centre());
        scale(unit(mesh.facet_normal(patch.facet, local)), if self.slave == 0 { 1.0 } else { -1.0 })
    }

    /// All the functions that do not vanish on a facet.
    pub fn functions(&self, number: usize) -> impl Iterator<Item = u32> {
        self.on_facets[number].iter().copied().chain(self.anchors.len() as u32..self.size() as u32)
    }

    /// Their values, with a column for each point.
    pub fn tabulate(&self, mortar: &Mortar, number: usize, points: &[Point]) -> Mat<f64> {
        let patch = &self.facet(mortar, number).patch;
        let trace = mortar.trace(self.slave, patch.piece).0;
        let own = match self.facet_bases.get(&(patch.piece, trace.mesh().facet_cell(patch.facet))) {
            Some(basis) => basis.tabulate(points),
            None => mortar.tabulate(self.slave, (patch.piece, patch.facet), points),
        };
        if self.polynomials.is_empty() {
            return own;
        }
        let coordinates = self.coordinates(mortar, number, points);
        Mat::from_fn(own.nrows() + self.polynomials.len(), points.len(), |i, q| {
            match i.checked_sub(own.nrows()) {
                Some(k) => monomial(self.polynomials[k], coordinates[q].map(|s| 2.0 * s - 1.0)),
                None => own[(i, q)],
            }
        })
    }

    /// For each function of a nodal element, the interface's coordinates of its node.
    pub fn nodes(&self, mortar: &Mortar) -> Option<Vec<[f64; 2]>> {
        let (contact, mut nodes) = (&mortar.interface.contact, vec![[0.0; 2]; self.anchors.len()]);
        let is_nodal = contact.pieces(self.slave).iter().all(|&piece| mortar.space.is_nodal(piece));
        if !is_nodal || !self.facet_bases.is_empty() {
            return None;
        }
        for (own, functions) in contact.sides[self.slave].iter().zip(&self.on_facets) {
            let trace = mortar.trace(self.slave, own.patch.piece).0;
            for ((_, site), &k) in
                trace.node_sites(contact, (self.slave, own)).iter().zip(functions)
            {
                nodes[k as usize] = site.coordinates;
            }
        }
        Some(nodes)
    }
}
