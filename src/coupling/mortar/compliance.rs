//! Keeps thin walls from locking.
//!
//! A thin wall deforms cheaply in few of its mesh's shapes, and two meshes that do not nest have
//! almost none of those in common. So there the part of the multiplier that is no polynomial around
//! a vertex acts through a spring: the projection stabilisation of Burman (Numer. Methods Partial
//! Differential Equations 30, 2014). A polynomial flux still leaves no jump.

use std::f64::consts::PI;

use faer::Mat;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::moments::Moments;
use super::reproduction::Neighbourhoods;
use super::walls::{ALIGNED, Wall};
use super::{Request, Rows};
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
}

/// The springs of the facets around one vertex.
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
        Self { stretching, bending, ..self }
    }

    fn exist(&self) -> bool {
        self.stretching + self.bending > 0.0
    }
}

impl Request {
    /// Between two facets, with their numbers on their sides.
    fn springs(&self, slave: usize, pair: &FacetPair, numbers: [usize; 2]) -> Option<Springs> {
        let (mortar, domain) = (&*self.mortar, &self.mortar.interface.domain);
        let [first, second] = [0, 1].map(|side| mortar.walls()[side][numbers[side]].as_ref());
        let walls: [&Wall; 2] = [first?, second?];
        // The moduli are traces of the coefficient's tensor.
        let (dimension, is_vector) = (domain.dimension() as f64, mortar.space.block_size() > 1);
        let count = if is_vector { dimension * (dimension + 1.0) / 2.0 } else { dimension };
        let moduli = [0, 1].map(|side| self.moduli[side][numbers[side]] / count);
        if dot(walls[0].normal, walls[1].normal).abs() < ALIGNED || moduli.contains(&0.0) {
            return None;
        }
        let (piece, facet) = pair.sides[slave];
        let degree = mortar.space.degree(piece);
        let wave = PI * degree as f64 / domain.mesh(piece).facet_diameter(facet);
        let moment = |power: i32| (0..2).map(move |k| moduli[k] * walls[k].thickness.powi(power));
        let [bending, shear] = match walls[slave].is_layer {
            true => {
                [moment(3).sum::<f64>() * wave.powi(4) / 3.0, walls[slave].thickness * wave * wave]
            }
            false => [moment(2).sum::<f64>() * wave.powi(3) / 12.0, wave],
        };
        let bending = 1.0 / (SHARE_OF_BENDING * bending) - 1.0 / (SHEAR * moduli[slave] * shear);
        let bends = bending > 0.0
            && degree > 1
            && (0..2).all(|side| !self.is_supported[side][numbers[side]]);
        // A plate's turns are motions in its plane. And slender triangles make of any difference
        // along the wall one across it.
        let is_triangle = |own: &(usize, _)| domain.mesh(own.0).facet_cell(own.1) == Cell::Triangle;
        let stretches = !walls[slave].is_layer && (bends || pair.sides.iter().any(is_triangle));
        Some(Springs {
            stretching: if stretches { 1.0 / (moduli[0].max(moduli[1]) * wave) } else { 0.0 },
            bending: if bends { bending } else { 0.0 },
            normal: walls[slave].normal,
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
        let has_walls = || mortar.walls().iter().all(|side| side.iter().any(Option::is_some));
        if moments.twins.is_some() || self.is_resistive || !has_walls() {
            return Vec::new();
        }
        let (all, near) = (self.facet_springs(tests.slave), Neighbourhoods::new(mortar, moments));
        let around = |facets: &Vec<usize>| {
            let springs = facets.iter().map(|&own| all[own].0).reduce(Springs::stiffer)?;
            (springs.exist() && facets.iter().any(|&own| !all[own].1)).then_some(())?;
            // With fewer, a vector field would hinge.
            let degree = tests.degree.max(usize::from(mortar.space.block_size() > 1));
            let (functions, rows): (Vec<u32>, Vec<_>) =
                near.coefficients(facets, degree).into_iter().unzip();
            let svd = Mat::from_fn(rows.len(), rows[0].len(), |i, k| rows[i][k]).thin_svd().ok()?;
            let values = svd.S().column_vector();
            let range =
                svd.U().subcols(0, values.iter().filter(|&&own| own > 1e-9 * values[0]).count());
            let share = |&number: &usize| {
                let patch = &tests.facet(mortar, number).patch;
                let mesh = mortar.interface.domain.mesh(patch.piece);
                let weight = |(at, weight)| weight * norm(mesh.facet_normal(patch.facet, at));
                patch.rule(mesh, 0).iter().map(weight).sum::<f64>()
                    / mesh.facet_cell(patch.facet).vertex_count() as f64
            };
            let weight = facets.iter().map(share).sum::<f64>() / rows.len() as f64;
            let rest = Mat::<f64>::identity(rows.len(), rows.len()) - range * range.transpose();
            Some(Compliance { springs, facet: facets[0], functions, gram: weight * rest })
        };
        near.around_vertices().into_par_iter().filter_map(around).collect()
    }
}

impl Rows {
    /// Whether thin walls would be too stiff in bending without springs.
    pub fn can_lock(&self) -> bool {
        self.compliances.iter().any(|own| own.springs.bending > 0.0)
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
