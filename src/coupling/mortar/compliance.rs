//! Keeps thin walls from locking.
//!
//! A thin wall deforms cheaply in few of its mesh's shapes, and two meshes that do not nest have
//! almost none of those in common. So there the part of the multiplier that is no polynomial of a
//! degree less on each facet acts through a spring: the projection stabilisation of Burman (Numer. Methods Partial
//! Differential Equations 30, 2014). A polynomial flux still leaves no jump.

use std::f64::consts::PI;

use faer::Mat;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::moments::Moments;
use super::reproduction::Neighbourhoods;
use super::test_space::{TestSpace, exponents, monomial};
use super::walls::{ALIGNED, Wall};
use super::{Mortar, Request, Rows};
use crate::base::vector::{Point, dot, norm};
use crate::element::Cell;
use crate::linalg::{Csr, from_entries, transposed};
use crate::mesh::FacetPair;

/// The springs against the walls' own stiffness in a wave as short as the mesh has. At this share
/// they add a few per cent to the energy of the error in bending.
const SHARE_OF_BENDING: f64 = 0.03;
/// A usual shear modulus, against Young's.
const SHEAR: f64 = 0.4;

/// The jump for each unit of flux.
#[derive(Clone, Copy, Default)]
struct Springs {
    /// In every direction: as stiff as a half-space, like an interior penalty.
    stretching: f64,
    /// Along `normal`.
    bending: f64,
    normal: Point,
    /// Whether both walls are layers, which a condition holds up and which therefore get none.
    is_channel: bool,
    /// Slender triangles make of any difference along a wall one across it. So they need springs on
    /// all that is no polynomial around a vertex.
    is_slender: bool,
}

/// The springs of a facet, or of those around a vertex.
pub struct Compliance {
    springs: Springs,
    /// One of the facets.
    facet: usize,
    functions: Vec<u32>,
    /// The integral of the product of what the polynomials leave of two functions.
    gram: Mat<f64>,
}

impl Springs {
    fn stiffer(self, other: Self) -> Self {
        let (stretching, bending) =
            (self.stretching.min(other.stretching), self.bending.min(other.bending));
        let (is_channel, is_slender) =
            (self.is_channel && other.is_channel, self.is_slender || other.is_slender);
        Self { stretching, bending, is_channel, is_slender, ..self }
    }

    fn exist(&self) -> bool {
        self.stretching + self.bending > 0.0 || self.is_channel
    }
}

impl Request {
    /// Between two facets, with their numbers on their sides.
    fn springs(&self, slave: usize, pair: &FacetPair, numbers: [usize; 2]) -> Option<Springs> {
        let (mortar, domain) = (&*self.mortar, &self.mortar.interface.domain);
        let walls = [0, 1].map(|side| mortar.walls()[side][numbers[side]].as_ref());
        let wall = walls[slave]?;
        let is_thin = walls.map(|own| own.is_some_and(|own| own.thickness.is_finite()));
        let is_joint = walls.iter().flatten().any(|own| !own.is_layer);
        let walls = walls.map(|own| own.filter(|own| dot(own.normal, wall.normal).abs() > ALIGNED));
        // The moduli are traces of the coefficient's tensor.
        let (dimension, is_vector) = (domain.dimension() as f64, mortar.space.block_size() > 1);
        let count = if is_vector { dimension * (dimension + 1.0) / 2.0 } else { dimension };
        let moduli = [0, 1].map(|side| self.moduli[side][numbers[side]] / count);
        let (piece, facet) = pair.sides[slave];
        let degree = Some(mortar.space.degree(piece)).filter(|_| !moduli.contains(&0.0))?;
        let wave = PI * degree as f64 / domain.mesh(piece).facet_diameter(facet);
        // Each side's stiffness in that wave, against a half-space's.
        let stiffness = |own: Option<&Wall>| match own.map(|own| own.thickness * wave) {
            Some(depth) if depth.is_finite() && wall.is_layer => {
                SHARE_OF_BENDING * depth.powi(3) / 3.0
            }
            Some(depth) if depth.is_finite() => SHARE_OF_BENDING * depth.powi(2) / 12.0,
            _ => 1.0,
        };
        let spring: f64 = (0..2).map(|side| moduli[side] * wave * stiffness(walls[side])).sum();
        let shear =
            SHEAR * moduli[slave] * wave * if wall.is_layer { wall.thickness * wave } else { 1.0 };
        // Without a spring the slave would give way by kinks, which shear it.
        let bending = 1.0 / spring - 1.0 / shear;
        let is_supported = (0..2).any(|side| self.is_supported[side][numbers[side]]);
        let can_bend = is_thin[slave] && degree > 1 && !is_supported;
        let bends = can_bend && bending > 0.0;
        let is_triangle = |own: &(usize, _)| domain.mesh(own.0).facet_cell(own.1) == Cell::Triangle;
        let is_slender =
            !wall.is_layer && walls[1 - slave].is_some() && pair.sides.iter().any(is_triangle);
        // A plate that ends on the interface turns by motions in its own plane.
        let stretches = is_slender || is_joint && (bends || can_bend && is_thin[1 - slave]);
        Some(Springs {
            stretching: if stretches { 1.0 / (moduli[0].max(moduli[1]) * wave) } else { 0.0 },
            bending: if bends { bending } else { 0.0 },
            normal: wall.normal,
            is_channel: is_supported && !is_joint && is_thin == [true; 2],
            is_slender,
        })
    }

    /// For each of the slave's facets: its springs, and whether it can follow the master exactly.
    fn facet_springs(&self, slave: usize) -> Vec<(Springs, bool)> {
        let (mortar, sides) = (&*self.mortar, &self.mortar.interface.contact.sides);
        let numbers = sides.each_ref().map(|facets| {
            let keys = facets.iter().map(|own| (own.patch.piece, own.patch.facet));
            keys.zip(0..).collect::<FxHashMap<_, usize>>()
        });
        let mut found = vec![None; sides[slave].len()];
        for pair in mortar.pairs() {
            let numbers = [0, 1].map(|side| numbers[side][&pair.sides[side]]);
            let springs = self.springs(slave, pair, numbers).unwrap_or_default();
            let [own, other] = [slave, 1 - slave].map(|k| mortar.space.degree(pair.sides[k].0));
            let (least, master, is_nested) =
                found[numbers[slave]].get_or_insert((springs, numbers[1 - slave], own >= other));
            (*least, *is_nested) =
                (least.stiffer(springs), *is_nested && *master == numbers[1 - slave]);
        }
        found
            .into_iter()
            .map(|own| own.map_or_else(Default::default, |own| (own.0, own.2)))
            .collect()
    }

    pub(super) fn compliances(&self, moments: &Moments) -> Vec<Compliance> {
        let (mortar, tests) = (&*self.mortar, &moments.tests);
        let has_walls = || mortar.walls()[tests.slave].iter().any(Option::is_some);
        if moments.twins.is_some() || self.is_resistive || !has_walls() {
            return Vec::new();
        }
        let (all, near) = (self.facet_springs(tests.slave), Neighbourhoods::new(mortar, moments));
        let measure = |number: usize| {
            let patch = &tests.facet(mortar, number).patch;
            let mesh = mortar.interface.domain.mesh(patch.piece);
            let weight = |(at, weight)| weight * norm(mesh.facet_normal(patch.facet, at));
            patch.rule(mesh, 0).iter().map(weight).sum::<f64>()
        };
        let springs = |facets: &[usize]| {
            let springs = facets.iter().map(|&own| all[own].0).reduce(Springs::stiffer)?;
            (springs.exist() && facets.iter().any(|&own| !all[own].1)).then_some(springs)
        };
        let on_facet = |number: usize| {
            let springs = springs(&[number]).filter(|own| !own.is_slender)?;
            let values =
                tests.on_facets[number].iter().copied().zip(lower_monomials(mortar, tests, number));
            Compliance::new(springs, (number, measure(number)), values)
        };
        let around = |facets: &Vec<usize>| {
            let springs = springs(facets).filter(|own| own.is_slender)?;
            // With fewer, a vector field would hinge.
            let degree = tests.degree.max(usize::from(mortar.space.block_size() > 1));
            let share = facets.iter().map(|&own| measure(own)).sum::<f64>() / 3.0;
            Compliance::new(
                springs,
                (facets[0], share),
                near.coefficients(facets, degree).into_iter(),
            )
        };
        let on_facets = (0..all.len()).into_par_iter().filter_map(on_facet);
        on_facets.chain(near.around_vertices().into_par_iter().filter_map(around)).collect()
    }
}

/// At each node of one of the slave's facets, its monomials of a degree less than its functions.
fn lower_monomials(mortar: &Mortar, tests: &TestSpace, number: usize) -> Vec<Vec<f64>> {
    let own = tests.facet(mortar, number);
    let (trace, degree) =
        (mortar.trace(tests.slave, own.patch.piece).0, mortar.space.degree(own.patch.piece) - 1);
    let mut powers = exponents(2 * degree, mortar.axes());
    let is_quad = trace.mesh().facet_cell(own.patch.facet) == Cell::Quad;
    powers.retain(|&[a, b]| if is_quad { a.max(b) <= degree } else { a + b <= degree });
    let at =
        |[s, t, _]: Point| powers.iter().map(|&own| monomial(own, [s - 0.5, t - 0.5])).collect();
    let nodes = trace.node_sites(&mortar.interface.contact, (tests.slave, own));
    nodes.into_iter().map(|node| at(node.1.local)).collect()
}

impl Compliance {
    /// From the polynomials' values at the node of each function, on a facet and over a measure.
    fn new(
        springs: Springs,
        (facet, measure): (usize, f64),
        values: impl Iterator<Item = (u32, Vec<f64>)>,
    ) -> Option<Self> {
        let (functions, rows): (Vec<u32>, Vec<_>) = values.unzip();
        let svd = Mat::from_fn(rows.len(), rows[0].len(), |i, k| rows[i][k]).thin_svd().ok()?;
        let values = svd.S().column_vector();
        let range =
            svd.U().subcols(0, values.iter().filter(|&&own| own > 1e-9 * values[0]).count());
        let rest = Mat::<f64>::identity(rows.len(), rows.len()) - range * range.transpose();
        Some(Self { springs, facet, functions, gram: measure / rows.len() as f64 * rest })
    }
}

impl Rows {
    /// Whether thin walls would be too stiff in bending without springs.
    pub fn can_lock(&self) -> bool {
        self.compliances.iter().any(|own| own.springs.bending > 0.0)
    }

    /// Whether it runs along a narrow channel, between meshes that do not nest.
    pub fn is_in_channel(&self) -> bool {
        self.compliances.iter().any(|own| own.springs.is_channel)
    }

    /// What these multipliers add to the flux along each spring in bending, node by node.
    pub fn flux_on_springs(&self, multipliers: &[f64]) -> Vec<f64> {
        let (values, mut found) = (self.on_tests(multipliers), Vec::new());
        for own in self.compliances.iter().filter(|own| own.springs.bending > 0.0) {
            let share = dot(self.direction(own.facet), own.springs.normal);
            found.extend(own.functions.iter().map(|&k| share * values[k as usize]));
        }
        found
    }

    /// The jump in these rows for each multiplier of `other`, which may be another component's.
    pub fn compliance(&self, other: &Self, with_bending: bool) -> Csr {
        let mut entries = Vec::new();
        for Compliance { springs, facet, functions, gram } in self.compliances.iter() {
            let along = |rows: &Self| dot(rows.direction(*facet), springs.normal);
            let factor = f64::from(self.component == other.component) * springs.stretching
                + f64::from(with_bending) * springs.bending * along(self) * along(other);
            for (i, &first) in functions.iter().enumerate().filter(|_| factor != 0.0) {
                entries
                    .extend((0..).zip(functions).map(|(j, &k)| (first, k, factor * gram[(i, j)])));
            }
        }
        let inner = from_entries((self.basis.cols(), other.basis.cols()), entries.into_iter());
        &(&self.basis * &inner) * &transposed(&other.basis)
    }
}
