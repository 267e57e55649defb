//! The weighted gaps of a joint: the means of the normal gap against the pressure's functions
//! (Hüeber and Wohlmuth, 2005).

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Sides;
use super::bernstein::Bernstein;
use crate::assembly::{CellPoint, Evaluator};
use crate::base::vector::{Point, norm, step};
use crate::base::{Result, monitor};
use crate::coupling::mortar::PieceDof;
use crate::coupling::{Coefficient, Trace};
use crate::form::Expr;
use crate::mesh::{Opposition, PieceFacet, Projection};
use crate::space::Space;

/// A function of which the master faces a smaller share is too like its neighbours to have a row.
const VISIBLE: f64 = 0.1;
/// A side with less than this share of the other's free nodes cannot follow it as a slave.
const MOSTLY_FIXED: f64 = 0.3;

/// What a solve knows of a field's coefficients.
#[derive(Clone, Copy)]
pub struct Freedom<'a> {
    pub is_fixed: &'a (dyn Fn(Coefficient) -> bool + Sync),
    /// Whether a coupling or another joint has it.
    pub is_taken: &'a (dyn Fn(PieceDof) -> bool + Sync),
}

/// The mean of the gap against one function of the pressure.
#[derive(Clone, Default)]
pub struct Row {
    /// By how much each coefficient closes it.
    pub terms: BTreeMap<Coefficient, f64>,
    /// Its value between the meshes.
    pub gap: f64,
    /// The integral of the function.
    pub measure: f64,
    /// The mean normal from the first side to the second.
    pub normal: Point,
}

/// A facet of the slave that faces the master.
struct Faced {
    facet: PieceFacet,
    shadows: Range<usize>,
    basis: Bernstein,
    /// For each function of the basis, the rows that share it equally.
    rows: Vec<Vec<usize>>,
}

pub struct Rows {
    space: Space,
    slave: usize,
    projection: Projection,
    faced: Vec<Faced>,
    /// For each shadow.
    points: Vec<Vec<Opposition>>,
    /// For each facet of either side: whether it is the master's, and its shadows.
    shadows: FxHashMap<PieceFacet, (usize, Vec<usize>)>,
    pub rows: Vec<Row>,
}

impl Row {
    fn add(&mut self, share: f64, other: &Self) {
        for (&own, value) in &other.terms {
            *self.terms.entry(own).or_default() += share * value;
        }
        self.gap += share * other.gap;
        self.measure += share * other.measure;
        self.normal = step(self.normal, share, other.normal);
    }
}

fn trace(space: &Space, piece: usize) -> Trace {
    Trace::new(space, piece, Vec::new(), Vec::new())
}

impl Freedom<'_> {
    /// Whether a node of a facet can move along its normal.
    fn is_free(&self, space: &Space, (piece, facet): PieceFacet, dof: u32) -> bool {
        let normal = space.domain().mesh(piece).middle_normal(facet);
        let free = (0..space.block_size()).filter(|&k| !(self.is_fixed)(((piece, dof), k)));
        free.map(|k| normal[k].powi(2)).sum::<f64>() > 0.5
    }

    /// The side with the more dofs, unless it is fixed. `projection` has the first as its slave.
    fn slave(&self, space: &Space, projection: &Projection) -> usize {
        let (mut free, mut density) = ([0.0; 2], [0.0; 2]);
        for (shadow, side) in projection.shadows.iter().flat_map(|own| [(own, 0), (own, 1)]) {
            let own @ (piece, facet) = shadow.facets[side];
            let dofs = space.dof_map(piece).on_facet(facet);
            let count = dofs.iter().filter(|dof| self.is_free(space, own, dof.1)).count();
            free[side] += count as f64 / dofs.len() as f64;
            let size = space.domain().mesh(piece).facet_diameter(facet);
            density[side] += (space.dofs_per_edge(piece) / size).ln();
        }
        let margin = 1e-6 * projection.shadows.len() as f64;
        let able = (0..2).find(|&side| free[1 - side] < MOSTLY_FIXED * free[side]);
        able.unwrap_or(usize::from(density[1] > density[0] + margin))
    }
}

impl Rows {
    pub(super) fn new(space: &Space, sides: &Sides, freedom: Freedom) -> Result<Self> {
        let domain = space.domain();
        let mut projection = Projection::new(domain, [&sides[0], &sides[1]])?;
        let slave = freedom.slave(space, &projection);
        if slave == 1 {
            projection = Projection::new(domain, [&sides[1], &sides[0]])?;
        }
        // A degree less than the displacement's is enough for its order, and is stable at any rim.
        let degree_on =
            |piece| if space.is_nodal(piece) { space.degree(piece).max(2) - 1 } else { 1 };
        let degree = sides[slave].iter().map(|own| degree_on(own.0)).min().unwrap_or(1);
        let (mut faced, mut shadows) =
            (Vec::<Faced>::new(), FxHashMap::<_, (_, Vec<_>)>::default());
        for (number, shadow) in projection.shadows.iter().enumerate() {
            let facet = shadow.facets[0];
            match faced.last_mut().filter(|last| last.facet == facet) {
                Some(last) => last.shadows.end += 1,
                None => {
                    let basis = Bernstein::new(domain.mesh(facet.0).facet_cell(facet.1), degree);
                    faced.push(Faced {
                        facet,
                        shadows: number..number + 1,
                        basis,
                        rows: Vec::new(),
                    });
                }
            }
            for (side, own) in shadow.facets.into_iter().enumerate() {
                shadows.entry(own).or_insert((side, Vec::new())).1.push(number);
            }
        }
        let points = projection.shadows.par_iter().map(|shadow| {
            let [a, b] = shadow.facets.map(|own| space.degree(own.0));
            monitor::check_interrupt().map(|()| projection.points(shadow, degree + a.max(b)))
        });
        let points = points.collect::<Result<_>>()?;
        let mut rows = Self {
            space: space.clone(),
            slave,
            projection,
            faced,
            points,
            shadows,
            rows: Vec::new(),
        };
        let moments: Vec<Vec<Row>> = rows.faced.par_iter().map(|own| rows.moments(own)).collect();
        rows.rows = vec![Row::default(); rows.number(&moments, freedom)];
        for (faced, moments) in rows.faced.iter().zip(&moments) {
            for (sharing, moment) in faced.rows.iter().zip(moments) {
                sharing.iter().for_each(|&k| rows.rows[k].add(1.0 / sharing.len() as f64, moment));
            }
        }
        for row in &mut rows.rows {
            let sum = std::mem::take(row);
            row.add(1.0 / sum.measure, &sum);
            row.measure = sum.measure;
        }
        Ok(rows)
    }

    /// The integrals against each function of a facet.
    fn moments(&self, faced: &Faced) -> Vec<Row> {
        let mut found = vec![Row::default(); faced.basis.peaks().len()];
        let sense = if self.slave == 0 { 1.0 } else { -1.0 };
        for number in faced.shadows.clone() {
            let points = &self.points[number];
            let weighted =
                |own: &Opposition| faced.basis.at(own.local[0]).map(|b| b * own.weight).collect();
            let tests: Vec<Vec<f64>> = points.iter().map(weighted).collect();
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                let (piece, facet) = self.projection.shadows[number].facets[side];
                let locals = points.iter().map(|own| own.local[side]);
                let (dofs, shapes) = trace(&self.space, piece).shapes(facet, locals, 0);
                for (j, dof) in dofs.into_iter().enumerate() {
                    for (i, row) in found.iter_mut().enumerate() {
                        let terms = points.iter().zip(&tests).zip(shapes.row(j).iter());
                        let sum = terms.fold([0.0; 3], |sum, ((own, tests), shape)| {
                            step(sum, sign * tests[i] * shape, own.normal)
                        });
                        for (k, value) in sum.into_iter().enumerate().take(self.space.block_size())
                        {
                            *row.terms.entry(((piece, dof), k)).or_default() += value;
                        }
                    }
                }
            }
            for (own, tests) in points.iter().zip(&tests) {
                for (row, test) in found.iter_mut().zip(tests) {
                    (row.gap, row.measure) = (row.gap + test * own.gap, row.measure + test);
                    row.normal = step(row.normal, sense * test, own.normal);
                }
            }
        }
        found
    }

    /// Gives the facets' functions their rows, and counts those. A function that is barely faced, or
    /// whose node cannot follow it, is shared among its neighbours; so a uniform pressure stays exact.
    fn number(&mut self, moments: &[Vec<Row>], freedom: Freedom) -> usize {
        let (space, domain) = (&self.space, self.space.domain());
        // For each function: its integral over what is faced and over whole facets; whether it is held.
        let (mut numbers, mut facts) = (FxHashMap::default(), Vec::<(f64, f64, bool)>::new());
        let of_facet = |(faced, moments): (&Faced, &Vec<Row>)| {
            let ((piece, facet), peaks) = (faced.facet, faced.basis.peaks());
            let (mesh, name) = (domain.mesh(piece), |vertex: u32| match domain.is_partitioned() {
                true => (0, domain.origins(piece)[vertex as usize]),
                false => (piece, vertex),
            });
            let cell = mesh.facet_cell(facet);
            let half = if cell == crate::element::Cell::Triangle { 0.5 } else { 1.0 };
            let whole = half * norm(mesh.facet_normal(facet, cell.centre())) / peaks.len() as f64;
            let (dofs, shapes) = trace(space, piece).shapes(facet, peaks.iter().copied(), 0);
            let function = |(i, weights): (usize, [usize; 4])| {
                let vertices = mesh.facet_vertices(facet).into_iter().map(name);
                let mut key: Vec<_> = vertices.zip(weights).filter(|own| own.1 > 0).collect();
                key.sort_unstable();
                let number = *numbers.entry(key).or_insert(facts.len());
                facts.resize(numbers.len(), (0.0, 0.0, false));
                let is_held = |(j, &dof): (usize, &u32)| {
                    shapes[(j, i)] > 0.5
                        && (!freedom.is_free(space, faced.facet, dof)
                            || (freedom.is_taken)((piece, dof)))
                };
                let own = &mut facts[number];
                (own.0, own.1) = (own.0 + moments[i].measure, own.1 + whole);
                own.2 |= dofs.len() <= peaks.len() && dofs.iter().enumerate().any(is_held);
                number
            };
            faced.basis.weights().enumerate().map(function).collect::<Vec<usize>>()
        };
        let functions: Vec<Vec<usize>> = self.faced.iter().zip(moments).map(of_facet).collect();
        let mut is_kept: Vec<bool> =
            facts.iter().map(|own| own.0 > VISIBLE * own.1 && !own.2).collect();
        // Each facet keeps one at least.
        for own in &functions {
            let best = own.iter().max_by(|&&a, &&b| facts[a].0.total_cmp(&facts[b].0));
            if let Some(&best) = best.filter(|_| !own.iter().any(|&k| is_kept[k])) {
                is_kept[best] = true;
            }
        }
        let kept: Vec<usize> = (0..facts.len()).filter(|&k| is_kept[k]).collect();
        for (faced, own) in self.faced.iter_mut().zip(functions) {
            let all: Vec<usize> = own.iter().filter_map(|k| kept.binary_search(k).ok()).collect();
            let rows =
                |k: &usize| kept.binary_search(k).map_or_else(|_| all.clone(), |row| vec![row]);
            faced.rows = own.iter().map(rows).collect();
        }
        kept.len()
    }

    /// The rows' gaps: those of the meshes, or the means of an expression on the first side.
    pub fn gaps(&self, prescribed: Option<&Expr>) -> Result<Vec<f64>> {
        let Some(gap) = prescribed else {
            return Ok(self.rows.iter().map(|own| own.gap).collect());
        };
        let (domain, mut gaps) = (self.space.domain(), vec![0.0; self.rows.len()]);
        let mut evaluators = FxHashMap::default();
        for (faced, number) in
            self.faced.iter().flat_map(|own| own.shadows.clone().map(move |k| (own, k)))
        {
            let ((piece, facet), points) =
                (self.projection.shadows[number].facets[self.slave], &self.points[number]);
            let evaluator =
                evaluators.entry(piece).or_insert_with(|| Evaluator::new(gap, domain, piece));
            let spot = |own: &Opposition| {
                CellPoint::on_facet(domain.mesh(piece), facet, own.local[self.slave])
            };
            let spots: Vec<CellPoint> = points.iter().map(spot).collect();
            let values = evaluator.as_ref().map_err(Clone::clone)?.at(&spots)?;
            for (own, value) in points.iter().zip(values) {
                for (row, test) in faced.tests(own.local[0]) {
                    gaps[row] += own.weight * test * value / self.rows[row].measure;
                }
            }
        }
        Ok(gaps)
    }

    /// The pressure for these forces on the rows, at a point of a facet that faces the other side.
    pub(super) fn pressure(&self, forces: &[f64], facet: PieceFacet, local: Point) -> Option<f64> {
        let (side, shadows) = self.shadows.get(&facet)?;
        let (number, local) = self.projection.locate(shadows, *side, local)?;
        let faced = &self.faced[self.faced.partition_point(|own| own.shadows.end <= number)];
        Some(
            faced.tests(local).map(|(row, test)| test * forces[row] / self.rows[row].measure).sum(),
        )
    }

    /// The length or area that the closed rows stand for. Where they border on open ones, the edge
    /// lies beyond them by a share of a cell: that of their pressure in the pressure further in. So
    /// the area grows continuously with the load.
    pub(super) fn area(&self, forces: &[f64], is_closed: &[bool]) -> f64 {
        let pressure = |k: usize| forces[k] / self.rows[k].measure;
        let facets: Vec<Vec<usize>> = self.faced.iter().map(|own| own.rows.concat()).collect();
        let (mut is_at_edge, mut inner) = (vec![false; forces.len()], vec![0.0f64; forces.len()]);
        for rows in facets.iter().filter(|rows| rows.iter().any(|&k| !is_closed[k])) {
            rows.iter().for_each(|&k| is_at_edge[k] = true);
        }
        for rows in &facets {
            let inside = rows.iter().filter(|&&k| !is_at_edge[k]);
            let most = inside.map(|&k| pressure(k)).fold(0.0, f64::max);
            rows.iter().for_each(|&k| inner[k] = inner[k].max(most));
        }
        let share = |k: usize| match is_at_edge[k] && inner[k] > 0.0 {
            true => 0.5 + (pressure(k) / inner[k]).clamp(0.0, 1.0),
            false => 1.0,
        };
        let closed = (0..forces.len()).filter(|&k| is_closed[k]);
        closed.fold(0.0, |sum, k| sum + share(k) * self.rows[k].measure)
    }
}

impl Faced {
    /// Terms that sum to the rows' functions at a point.
    fn tests(&self, local: Point) -> impl Iterator<Item = (usize, f64)> {
        let functions = self.rows.iter().zip(self.basis.at(local));
        functions
            .flat_map(|(rows, value)| rows.iter().map(move |&row| (row, value / rows.len() as f64)))
    }
}
