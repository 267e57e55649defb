//! Decides which test functions get a row, so that the rows of all interfaces are independent.
//!
//! Matching interfaces come first, and make dofs equal: a spanning forest of those equalities stays.
//! Each other interface keeps the slave dofs that no earlier one has touched, which makes the rows
//! block triangular.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::moments::Moments;
use super::relations::Relations;
use super::test_space::materials;
use super::{Mortar, Rows};
use crate::base::Result;
use crate::base::vector::norm;
use crate::coupling::gram::independent;
use crate::coupling::twist::Twist;
use crate::element::Rule;
use crate::linalg::{
    Csr, add_scaled, from_entries, row, short_dot, solve_positive_definite, transposed,
};
use crate::mesh::Part;

/// A piece, and a dof of it.
pub type PieceDof = (usize, u32);
/// With a component.
pub type Coefficient = (PieceDof, usize);

/// The root of the coefficients that are fixed.
const FIXED: Coefficient = ((usize::MAX, 0), 0);
/// A function that the interface sees less than this, against its neighbours, has no row.
const VISIBLE: f64 = 0.02;
/// A polynomial's row that is new by less than this share is implied by the others.
const IMPLIED: f64 = 1e-6;

/// One interface of a field, with what a solve knows of it.
pub struct Request {
    pub mortar: Arc<Mortar>,
    /// If the user chose it.
    pub slave: Option<usize>,
    pub components: Range<usize>,
    /// For each component of each column.
    pub fixed: Vec<bool>,
    /// The equation's coefficient beside each facet of each side, or zero.
    pub moduli: [Vec<f64>; 2],
    /// Whether a condition holds a face of the thin wall beside each of those facets.
    pub is_supported: [Vec<bool>; 2],
    /// Whether the jump is proportional to the flux, and not zero.
    pub is_resistive: bool,
    /// Whether a vector's multiplier may follow the interface's normal and tangents.
    pub may_turn: bool,
    pub twist: Twist,
}

/// Coefficients that are known to be equal, as a union-find forest.
#[derive(Default)]
struct Classes(FxHashMap<Coefficient, Coefficient>);

impl Classes {
    fn root(&self, mut own: Coefficient) -> Coefficient {
        while let Some(&parent) = self.0.get(&own) {
            own = parent;
        }
        own
    }

    /// Says whether they were apart.
    fn join(&mut self, a: Coefficient, b: Coefficient) -> bool {
        let [a, b] = [a, b].map(|own| self.root(own));
        a != b && self.0.insert(a.min(b), a.max(b)).is_none()
    }
}

/// The test functions that have an anchor, and that the interface covers enough to tell apart.
fn visible(mortar: &Mortar, moments: &Moments) -> Vec<u32> {
    let tests = &moments.tests;
    let facets = 0..tests.on_facets.len();
    let is_cut = |&number: &usize| tests.facet(mortar, number).patch.part != Part::Whole;
    let mut doubtful: Vec<u32> =
        facets.clone().filter(is_cut).flat_map(|own| tests.on_facets[own].clone()).collect();
    doubtful.sort_unstable();
    doubtful.dedup();
    doubtful.retain(|&own| tests.anchors[own as usize].is_some());
    let place = |function: &u32| doubtful.binary_search(function).ok();
    let (mut whole, mut entries) = (vec![0.0; doubtful.len()], Vec::new());
    for number in facets.filter(|&own| tests.on_facets[own].iter().any(|k| place(k).is_some())) {
        let patch = &tests.facet(mortar, number).patch;
        let mesh = mortar.interface.domain.mesh(patch.piece);
        let (cell, degree) = (mesh.facet_cell(patch.facet), 2 * mortar.space.degree(patch.piece));
        let size = norm(mesh.facet_normal(patch.facet, cell.centre()));
        let [all, part] = [Rule::new(cell, degree), patch.rule(mesh, degree)].map(|rule| {
            let table = tests.tabulate(mortar, number, &rule.points);
            &table
                * Mat::from_fn(table.ncols(), table.nrows(), |q, i| {
                    size * rule.weights[q] * table[(i, q)]
                })
        });
        let own =
            || tests.on_facets[number].iter().enumerate().filter_map(|(i, k)| Some((i, place(k)?)));
        for (i, first) in own() {
            whole[first] += all[(i, i)];
            entries.extend(own().map(|(j, second)| (first as u32, second as u32, part[(i, j)])));
        }
    }
    let gram = from_entries((whole.len(), whole.len()), entries.into_iter());
    let entry =
        |i: usize, j: usize| gram.get(i, j).map_or(0.0, |own| own / (whole[i] * whole[j]).sqrt());
    let best = |i: usize| {
        row(&gram, i).0.iter().map(|&j| entry(j as usize, j as usize)).fold(0.0, f64::max)
    };
    // Those that are nearly whole are far from dependent.
    let mut order: Vec<usize> = (0..whole.len()).filter(|&i| entry(i, i) < 0.999).collect();
    let partial = order.clone();
    let rank = |i: usize| (1e6 * entry(i, i).ln()).round();
    order.sort_by(|&a, &b| rank(b).total_cmp(&rank(a)));
    let dense = Mat::from_fn(order.len(), order.len(), |i, j| entry(order[i], order[j]));
    let sequence: Vec<usize> = (0..order.len()).collect();
    let mut hidden: FxHashSet<u32> = partial.iter().map(|&own| doubtful[own]).collect();
    for kept in independent(&dense, &sequence, |i| VISIBLE * best(order[i])) {
        hidden.remove(&doubtful[order[kept]]);
    }
    let all = 0..tests.anchors.len() as u32;
    all.filter(|own| tests.anchors[*own as usize].is_some() && !hidden.contains(own)).collect()
}

impl Request {
    fn coefficients(&self) -> impl Iterator<Item = (Coefficient, bool)> {
        let width = self.mortar.space.block_size();
        let all = (0..self.mortar.column_count())
            .flat_map(|own| self.components.clone().map(move |k| (own, k)));
        all.map(move |(own, k)| ((self.mortar.dof(own), k), self.fixed[own * width + k]))
    }

    /// Thin interfaces go first, since they cannot spare their rims; then by place, not by name.
    fn rank(&self, moments: &Moments) -> [f64; 5] {
        let interface = &self.mortar.interface;
        let size = moments.tests.anchors.len() as f64;
        let at_rim = |nodes: &Vec<[f64; 2]>| {
            let is_rim = |s: &f64| s.min(1.0 - s) < 1e-6;
            nodes.iter().filter(|own| own[..self.mortar.axes()].iter().any(is_rim)).count() as f64
        };
        let rim = moments.nodes.as_ref().map_or(0.0, at_rim) / size;
        let unit = 1e3 * interface.domain.bounds().resolution();
        let [x, y, z] = interface.middle().map(|x| (x / unit + 0.123).floor());
        let kind = match moments.twins.is_none() || self.is_resistive {
            true => 1.0,
            // Relations are between classes, so they wait until those are complete.
            false if !self.twist.is_none() => 0.5,
            false => 0.0,
        };
        [kind, -rim, x, y, z]
    }
}

/// What the interfaces so far have done to the coefficients.
struct Claims {
    classes: Classes,
    touched: FxHashSet<Coefficient>,
    relations: Relations,
}

impl Claims {
    /// The test functions that get a row, for each component in turn.
    fn claim(&mut self, request: &Request, moments: &Moments, is_joint: bool) -> Vec<Vec<u32>> {
        let (mortar, tests) = (&*request.mortar, &moments.tests);
        let anchor = |test: u32| tests.anchors[test as usize].unwrap_or(0);
        let mut kept = vec![visible(mortar, moments); request.components.len()];
        let twins = moments.twins.as_ref().filter(|_| !request.is_resistive);
        for (kept, k) in kept.iter_mut().zip(request.components.clone()) {
            let of = |column: u32| (mortar.dof(column as usize), k);
            if let Some(twins) = twins {
                let Self { classes, touched, relations } = self;
                let is_taken = |own| touched.contains(&own);
                kept.retain(|&own| {
                    let Some(&twin) = twins.get(&anchor(own)) else { return true };
                    let [slave, master] = [anchor(own), twin].map(of);
                    if is_taken(slave) && is_taken(master) {
                        return false;
                    }
                    if request.twist.is_none() {
                        return classes.join(slave, master);
                    }
                    let terms = |side: usize, (dof, _): Coefficient, sign: f64| {
                        let terms = request.twist.terms(side, (tests.slave, k));
                        terms.map(move |(j, weight)| ((dof, j), sign * weight))
                    };
                    let terms =
                        terms(tests.slave, slave, 1.0).chain(terms(1 - tests.slave, master, -1.0));
                    let roots = terms.map(|(own, weight)| (classes.root(own), weight));
                    relations.add(roots.filter(|own| own.0 != FIXED))
                });
                continue;
            }
            let columns = 0..mortar.column_count() as u32;
            let master = columns.filter(|&own| mortar.side_of(own as usize) != tests.slave);
            self.touched.extend(master.map(|own| self.classes.root(of(own))));
            self.touched.insert(FIXED);
            kept.retain(|&own| self.touched.insert(self.classes.root(of(anchor(own)))));
        }
        if twins.is_none() {
            self.touched.extend(request.coefficients().map(|own| self.classes.root(own.0)));
        }
        if is_joint {
            let mut common = kept[0].clone();
            common.retain(|own| kept.iter().all(|other| other.binary_search(own).is_ok()));
            kept.fill(common);
        }
        kept
    }
}

/// The rows of one field: for each request, those of each of its components. The dofs of `equal`
/// pairs are one already, and other constraints have those that are `taken`.
pub fn complete_rows(
    requests: &[Request],
    equal: &[[Coefficient; 2]],
    taken: impl Iterator<Item = Coefficient>,
) -> Result<Vec<Vec<Rows>>> {
    let mut classes = Classes::default();
    for (own, _) in requests.iter().flat_map(Request::coefficients).filter(|own| own.1) {
        classes.join(own, FIXED);
    }
    equal.iter().for_each(|&[a, b]| _ = classes.join(a, b));
    let mut claims = Claims { touched: taken.collect(), classes, relations: Relations::default() };
    let of_request = |own: &Request| {
        let slave = own.slave_side();
        Arc::new(Moments::new(&own.mortar, slave, &materials(&own.moduli[slave]), false))
    };
    let moments: Vec<Arc<Moments>> = requests.par_iter().map(of_request).collect();
    let ranks: Vec<_> =
        requests.iter().zip(&moments).map(|(own, moments)| own.rank(moments)).collect();
    let mut order: Vec<usize> = (0..requests.len()).collect();
    order.sort_by(|&a, &b| ranks[a].partial_cmp(&ranks[b]).unwrap_or(Ordering::Equal));
    let mut all: Vec<Vec<Rows>> = requests.iter().map(|_| Vec::new()).collect();
    let mut has_roots = false;
    for (turn, &index) in order.iter().enumerate() {
        let (request, moments) = (&requests[index], &moments[index]);
        let is_turning = request.may_turn
            && request.components.len() > 1
            && moments.turning(&request.mortar).is_some();
        if ranks[index][0] == 1.0 && !std::mem::replace(&mut has_roots, true) {
            claims.touched = claims.touched.iter().map(|&own| claims.classes.root(own)).collect();
            claims.touched.extend(&claims.relations.coefficients);
        }
        let kept = claims.claim(request, moments, is_turning);
        let compliances: Arc<[_]> = request.compliances(moments).into();
        let rows = |(kept, component): (Vec<u32>, usize)| {
            Rows::new(request, (moments, &compliances), kept, (component, is_turning), turn)
        };
        all[index] = kept.into_iter().zip(request.components.clone()).map(rows).collect();
    }
    let tied: FxHashSet<Coefficient> =
        claims.classes.0.iter().flat_map(|(a, b)| [*a, *b]).collect();
    for (request, rows) in requests.iter().zip(&mut all) {
        let is_tied = request.coefficients().any(|(own, fixed)| !fixed && tied.contains(&own));
        rows.iter_mut().for_each(|rows| rows.is_triangular &= !is_tied);
    }
    add_polynomials(requests, &order, &mut all, &claims.classes)?;
    Ok(all)
}

/// An interface that is too short for its kept functions to reproduce the polynomials gets those
/// as further rows, as far as all the other rows do not imply them.
fn add_polynomials(
    requests: &[Request],
    order: &[usize],
    all: &mut [Vec<Rows>],
    classes: &Classes,
) -> Result<()> {
    if all.iter().flatten().all(|rows| !rows.lacks_polynomials) {
        return Ok(());
    }
    let mut numbers = FxHashMap::<Coefficient, u32>::default();
    // A row over the free classes, scaled by `size`.
    let mut on_classes = |mortar: &Mortar, (columns, values): (&[u32], &[f64]), size: f64| {
        let width = mortar.space.block_size();
        let entry = |(&own, value): (&u32, &f64)| {
            let root = classes.root((mortar.dof(own as usize / width), own as usize % width));
            let next = numbers.len() as u32;
            (root != FIXED).then(|| (*numbers.entry(root).or_insert(next), value / size))
        };
        columns.iter().zip(values).filter_map(entry).collect::<Vec<(u32, f64)>>()
    };
    let length = |values: &[f64]| short_dot(values, values).sqrt().max(f64::MIN_POSITIVE);
    let (mut known, mut candidates) = (Vec::new(), Vec::new());
    for &index in order {
        for (component, rows) in all[index].iter().enumerate() {
            let own = (0..rows.size()).map(|k| row(&rows.matrix, k));
            for own in own.filter(|_| !rows.is_matching() || !rows.twist.is_none()) {
                known.push(on_classes(&rows.mortar, own, length(own.1)));
            }
            if rows.lacks_polynomials {
                let matrix = rows.polynomial_rows(&requests[index]);
                let size = length(row(&matrix, 0).1);
                for k in 0..matrix.rows() {
                    candidates.push((
                        (index, component, k),
                        on_classes(&rows.mortar, row(&matrix, k), size),
                    ));
                }
            }
        }
    }
    let stack = |rows: Vec<&Vec<(u32, f64)>>| -> Csr {
        let entries =
            (0..).zip(&rows).flat_map(|(i, row)| row.iter().map(move |own| (i, own.0, own.1)));
        from_entries((rows.len(), numbers.len()), entries)
    };
    let known = stack(known.iter().collect());
    let rests = beyond(&known, &stack(candidates.iter().map(|own| &own.1).collect()))?;
    let (mut basis, mut chosen) = (Vec::<Vec<f64>>::new(), FxHashMap::<_, Vec<usize>>::default());
    let mut sequence: Vec<usize> = (0..candidates.len()).collect();
    sequence.sort_by_key(|&own| candidates[own].0.2);
    for own in sequence {
        let ((index, component, k), mut rest) = (candidates[own].0, rests[own].clone());
        for earlier in &basis {
            let share = short_dot(&rest, earlier);
            add_scaled(&mut rest, -share, earlier);
        }
        let size = length(&rest);
        if size > IMPLIED {
            basis.push(rest.iter().map(|own| own / size).collect());
            chosen.entry((index, component)).or_default().push(k);
        }
    }
    for ((index, component), polynomials) in chosen {
        all[index][component].add_polynomials(&requests[index], &polynomials);
    }
    Ok(())
}

/// What each of `rows` has beyond the span of the `known` ones.
fn beyond(known: &Csr, rows: &Csr) -> Result<Vec<Vec<f64>>> {
    let mut rests = vec![vec![0.0; rows.cols()]; rows.rows()];
    rows.iter().for_each(|(&value, (i, j))| rests[i as usize][j as usize] = value);
    let gram: Csr = &(known * &transposed(known)) + &Csr::eye(known.rows()).map(|one| 1e-14 * one);
    // The second pass recovers the digits that the normal equations lose.
    for _ in 0..2 {
        let mut shares = Mat::from_fn(known.rows(), rests.len(), |i, k| {
            let (columns, values) = row(known, i);
            columns.iter().zip(values).map(|(&j, value)| value * rests[k][j as usize]).sum()
        });
        solve_positive_definite(&gram, &mut shares)?;
        for (k, rest) in rests.iter_mut().enumerate() {
            known
                .iter()
                .for_each(|(value, (i, j))| rest[j as usize] -= value * shares[(i as usize, k)]);
        }
    }
    Ok(rests)
}
