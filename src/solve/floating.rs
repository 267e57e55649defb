//! Bodies that only joints hold. While too few rows are closed the system is singular, and its null
//! vectors are their rigid motions. The load moves them along these until they touch, as in the
//! ratio test of the simplex method; if nothing stops them, there is no equilibrium.

use faer::{Mat, Side};

use super::problem::Problem;
use crate::base::{Error, Result, error, text};
use crate::linalg::{NullSpace, add_scaled, short_dot};

/// A smaller share of a null vector is the error of inverse iteration.
const NOISE: f64 = 1e-6;
/// A motion whose normal part is below this share slides. Two meshes of one round surface resist it
/// by about as much, through their facets alone.
const SLIDING: f64 = 1e-2;
/// A null vector of unit length with such a multiplier shows that its row follows from others.
const REDUNDANT: f64 = 1e-3;

/// The motions that the closed rows leave free.
pub struct Floating<'a> {
    problem: &'a Problem,
    /// Orthonormal, in the coefficients of the joints' fields.
    motions: Vec<Vec<f64>>,
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, own| most.max(own.abs()))
}

/// Leaves the combinations of `vectors` in which a linear function, given on each, vanishes.
fn eliminate(vectors: &mut Vec<Vec<f64>>, mut values: Vec<f64>) {
    let pivot = (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()));
    let Some(pivot) = pivot else { return };
    let (vector, value) = (vectors.remove(pivot), values.remove(pivot));
    vectors
        .iter_mut()
        .zip(values)
        .for_each(|(own, share)| add_scaled(own, -share / value, &vector));
}

/// Combinations of `vectors` that are orthonormal in some `entries`, as far as they have any there.
fn orthonormal(vectors: Vec<Vec<f64>>, entries: &[usize]) -> Vec<Vec<f64>> {
    let product = |a: &[f64], b: &[f64]| entries.iter().map(|&k| a[k] * b[k]).sum::<f64>();
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut own in vectors {
        let size = largest(&own);
        for earlier in basis.iter().chain(&basis) {
            let share = product(&own, earlier);
            add_scaled(&mut own, -share, earlier);
        }
        let length = product(&own, &own).sqrt();
        if length > NOISE * size {
            basis.push(own.into_iter().map(|value| value / length).collect());
        }
    }
    basis
}

/// The closed rows that follow from other constraints.
pub fn redundant(problem: &Problem, null: &NullSpace) -> Vec<usize> {
    let (first, mut rows) = (problem.layout.size() + problem.border.first_joint(), Vec::new());
    let mut vectors: Vec<Vec<f64>> =
        null.equilibrated.iter().map(|own| own[first..].to_vec()).collect();
    loop {
        let entries =
            vectors.iter().flat_map(|own| own.iter().map(|value| value.abs()).enumerate());
        let Some((place, _)) =
            entries.filter(|own| own.1 > REDUNDANT).max_by(|a, b| a.1.total_cmp(&b.1))
        else {
            return rows;
        };
        rows.push(problem.border.joints.closed[place]);
        let values = vectors.iter().map(|own| own[place]).collect();
        eliminate(&mut vectors, values);
    }
}

impl<'a> Floating<'a> {
    pub fn new(problem: &'a Problem, null: &NullSpace) -> Self {
        let layout = &problem.layout;
        let is_jointed = |&field: &usize| {
            problem.border.joints.iter().any(|own| own.field().is(&layout.fields[field]))
        };
        let fields = (0..layout.fields.len()).filter(is_jointed);
        let rows: Vec<usize> = fields
            .flat_map(|field| layout.portions.iter().flat_map(move |own| own.rows_of(field)))
            .collect();
        let is_motion = |own: &&Vec<f64>| rows.iter().any(|&k| own[k].abs() > NOISE);
        let motion = |(vector, _): (&Vec<f64>, _)| {
            let mut own = vec![0.0; layout.size()];
            rows.iter().for_each(|&k| own[k] = vector[k]);
            own
        };
        let vectors = null.vectors.iter().zip(&null.equilibrated).filter(|own| is_motion(&own.1));
        Self { problem, motions: orthonormal(vectors.map(motion).collect(), &rows) }
    }

    /// The coefficients on the joints' surfaces.
    fn surface(&self) -> Vec<usize> {
        let columns = self.problem.border.joints.matrix.indices();
        let mut all: Vec<usize> = columns.iter().map(|&own| own as usize).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Refuses a motion that the joints would not stop even if they were closed throughout.
    pub fn ensure_resisted(&self) -> Result<()> {
        let (joints, surface) = (&self.problem.border.joints, self.surface());
        let motions = orthonormal(self.motions.clone(), &surface);
        if motions.is_empty() {
            return Ok(());
        }
        let rates: Vec<Vec<f64>> = motions.iter().map(|own| joints.closure(own)).collect();
        // The ratio of the mean squares: of the normal part on the rows, to the motion on the nodes.
        let nodes = surface.len() as f64 / self.problem.layout.domain().dimension() as f64;
        let ratio = |i: usize, j: usize| {
            short_dot(&rates[i], &rates[j]) * nodes / joints.rows().len() as f64
        };
        let ratios =
            Mat::from_fn(motions.len(), motions.len(), ratio).self_adjoint_eigen(Side::Lower);
        let Some(ratios) = ratios.ok().filter(|own| own.S()[0] < SLIDING * SLIDING) else {
            return Ok(());
        };
        let mut motion = vec![0.0; motions[0].len()];
        motions
            .iter()
            .zip(ratios.U().col(0).iter())
            .for_each(|(own, &share)| add_scaled(&mut motion, share, own));
        Err(self.slides(&motion))
    }

    /// Moves the bodies until they are held, and gives the rows that they close.
    pub fn land(mut self, load: &[f64], gaps: &mut [f64]) -> Result<Vec<usize>> {
        let (problem, surface, mut rows) = (self.problem, self.surface(), Vec::new());
        let (layout, joints) = (&problem.layout, &problem.border.joints);
        let (mut load, everywhere) =
            (load[..layout.size()].to_vec(), Vec::from_iter(0..layout.size()));
        for (portion, field) in
            layout.portions.iter().flat_map(|own| own.present().map(move |k| (own, k)))
        {
            load[portion.rows_of(field)].iter_mut().for_each(|own| *own *= problem.signs[field]);
        }
        while !self.motions.is_empty() {
            let (mut motion, is_loaded) = self.steepest(&load);
            let size = largest(&motion);
            motion.iter_mut().for_each(|own| *own /= size);
            if surface.iter().all(|&k| motion[k].abs() < NOISE) {
                break;
            }
            let mut rates = joints.closure(&motion);
            let is_open =
                |k: &usize| joints.may_open(*k) && joints.closed.binary_search(k).is_err();
            let open: Vec<usize> = joints.rows().filter(is_open).collect();
            if !is_loaded && open.iter().all(|&k| rates[k] <= NOISE) {
                rates.iter_mut().for_each(|own| *own = -*own);
            }
            let nearing = open.iter().copied().filter(|&k| rates[k] > NOISE);
            let Some(way) = nearing.clone().map(|k| gaps[k].max(0.0) / rates[k]).reduce(f64::min)
            else {
                return Err(if largest(&rates) > NOISE {
                    self.leaves(&motion)
                } else {
                    self.slides(&motion)
                });
            };
            add_scaled(gaps, -way, &rates);
            let touching = layout.domain().bounds().resolution();
            let count = self.motions.len();
            for k in nearing.filter(|&k| gaps[k] <= touching) {
                let (columns, values) = crate::linalg::row(&joints.matrix, k);
                let rate = |own: &Vec<f64>| {
                    columns.iter().zip(values).map(|(&j, b)| b * own[j as usize]).sum()
                };
                let rates: Vec<f64> = self.motions.iter().map(rate).collect();
                let is_stopped = |(own, rate): (&Vec<f64>, &f64)| rate.abs() > NOISE * largest(own);
                if self.motions.len() == count || self.motions.iter().zip(&rates).any(is_stopped) {
                    eliminate(&mut self.motions, rates);
                }
                rows.push(k);
            }
            if self.motions.len() == count {
                break;
            }
            self.motions = orthonormal(self.motions, &everywhere);
        }
        rows.sort_unstable();
        rows.dedup();
        Ok(rows)
    }

    /// The motion on which the load does the most work; or any, if it does none.
    fn steepest(&self, load: &[f64]) -> (Vec<f64>, bool) {
        let (mut motion, mut is_loaded) = (vec![0.0; load.len()], false);
        for own in &self.motions {
            let work = short_dot(own, load);
            let terms: f64 = own.iter().zip(load).map(|(a, b)| (a * b).abs()).sum();
            is_loaded |= work.abs() > NOISE * terms;
            add_scaled(&mut motion, work, own);
        }
        (if is_loaded { motion } else { self.motions[0].clone() }, is_loaded)
    }

    /// `` the piece `ball` ``: those that a motion moves.
    fn moved(&self, motion: &[f64]) -> String {
        let (layout, size) = (&self.problem.layout, largest(motion));
        let moved = layout
            .portions
            .iter()
            .filter(|own| largest(&motion[own.rows.clone()]) > SLIDING * size);
        let names: Vec<&str> = moved.map(|own| layout.domain().name(own.piece)).collect();
        format!("the piece{} {}", if names.len() == 1 { "" } else { "s" }, text::names(names))
    }

    fn slides(&self, motion: &[f64]) -> Error {
        let joint = self.problem.border.joints.joint(0);
        error!(
            "nothing keeps {} from sliding or spinning: a {} has no friction", self.moved(motion), joint.kind();
            "stop the motions along the surface with `dirichlet` on a component, such as `{}[0]` on a \
             plane of symmetry, or with a spring in the form", joint.field().name()
        )
    }

    fn leaves(&self, motion: &[f64]) -> Error {
        error!(
            "the load lifts or tips {} off the contact, and nothing else holds it, so there is no \
             equilibrium", self.moved(motion);
            "a contact can only push: check the sign and the place of the load, or hold the body with \
             `dirichlet`"
        )
    }
}
