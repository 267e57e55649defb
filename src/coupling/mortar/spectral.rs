//! Few multipliers in place of many: on each panel of an interface, the rows of the complete
//! constraint are summed with the values of spectral modes at their nodes. So the modes lie in the
//! mortar space, and the complete solution is the energy projection of theirs.

use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, Side};
use rayon::prelude::*;

use super::Rows;
use super::turning::Turning;
use crate::base::Result;
use crate::coupling::gram::independent;
use crate::coupling::modes_1d::Modes1d;
use crate::linalg::{Link, add_scaled, from_entries, row, short_dot};

/// The modes for each dof along a coordinate, on a curve and on a plane.
const SHARE: [f64; 2] = [0.34, 0.3];
/// Larger panels are halved, because the cost of a dense block grows with the square of its size.
const MOST_DOFS: [f64; 2] = [280.0, 43.0];
/// Enough for a quadratic flux.
const FEWEST_MODES: usize = 3;
/// A mode that is new on the nodes by less than this share of its square is left out.
const NEW: f64 = 1e-4;

/// The multipliers of one interface for one component.
#[derive(Clone)]
pub struct Multipliers {
    pub rows: Arc<Rows>,
    panels: Vec<Panel>,
}

#[derive(Clone)]
struct Panel {
    rows: Vec<u32>,
    /// The dofs along each coordinate.
    counts: [f64; 2],
    /// The modes along each coordinate, and the value of each product at each row's node. Without
    /// them, every row has a multiplier.
    modes: Option<([usize; 2], Arc<Mat<f64>>)>,
}

/// The lowest and the highest of some values.
fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], own| [low.min(own), high.max(own)])
}

impl Rows {
    fn node(&self, row: u32) -> [f64; 2] {
        self.moments.nodes.as_ref().map_or([0.0; 2], |all| all[self.kept[row as usize] as usize])
    }

    /// Cuts the rows into panels, by halving along the coordinate that has the more dofs.
    fn panels(&self, nodes: &[[f64; 2]]) -> Vec<Panel> {
        let (axes, tests) = (self.mortar.axes(), &self.moments.tests);
        let mut spacing = vec![[0.0; 2]; nodes.len()];
        for own in &tests.on_facets {
            let spans = [0, 1].map(|k| span(own.iter().map(|&test| nodes[test as usize][k])));
            let steps = spans.map(|[low, high]| (high - low) / (tests.degree + 1) as f64);
            own.iter().for_each(|&test| spacing[test as usize] = steps);
        }
        let (mut panels, mut pending) =
            (Vec::new(), vec![(0..self.size() as u32).collect::<Vec<_>>()]);
        while let Some(mut rows) = pending.pop() {
            let count = |k: usize| {
                let [low, high] = span(rows.iter().map(|&own| self.node(own)[k]));
                let steps = rows.iter().map(|&own| spacing[self.kept[own as usize] as usize][k]);
                1.0 + (high - low) * rows.len() as f64 / steps.sum::<f64>()
            };
            let counts = if axes == 1 { [rows.len() as f64, 1.0] } else { [count(0), count(1)] };
            let axis = usize::from(counts[1] > counts[0] * (1.0 + 1e-9));
            rows.sort_by(|&a, &b| self.node(a)[axis].total_cmp(&self.node(b)[axis]));
            let middle = self.node(rows[rows.len() / 2])[axis] - 1e-9;
            let cut = rows.partition_point(|&own| self.node(own)[axis] < middle);
            if counts[axis] > MOST_DOFS[axes - 1] && cut > 0 {
                pending.extend([rows.split_off(cut), rows]);
            } else {
                panels.push(Panel { rows, counts, modes: None });
            }
        }
        panels
    }
}

impl Panel {
    fn size(&self) -> usize {
        self.modes.as_ref().map_or(self.rows.len(), |modes| modes.1.nrows())
    }

    /// Gives it these numbers of modes, unless they are so many that the complete rows cost no more.
    fn set_modes(&mut self, rows: &Rows, sizes: [usize; 2]) -> Result<()> {
        self.modes = None;
        let axes = rows.mortar.axes();
        let sizes = [0, 1].map(|k| if k < axes { sizes[k].max(FEWEST_MODES) } else { 1 });
        if (0..axes).any(|k| sizes[k] as f64 > 0.6 * self.counts[k]) {
            return Ok(());
        }
        let line = |k: usize| {
            let [low, high] = span(self.rows.iter().map(|&own| rows.node(own)[k]));
            let place =
                |&own: &u32| (rows.node(own)[k] - low) / (high - low).max(f64::MIN_POSITIVE);
            Modes1d::smooth(sizes[k]).tabulate(&self.rows.iter().map(place).collect::<Vec<_>>())
        };
        let (along, across) = (line(0)?, line(1)?);
        let products = Mat::from_fn(sizes[0] * sizes[1], self.rows.len(), |mode, j| {
            along[(mode / sizes[1], j)] * across[(mode % sizes[1], j)]
        });
        let (gram, mut order) =
            (&products * products.transpose(), (0..products.nrows()).collect::<Vec<_>>());
        order.sort_by_key(|mode| (mode / sizes[1]).max(mode % sizes[1]));
        let kept = independent(&gram, &order, |mode| NEW * gram[(mode, mode)]);
        let gram = Mat::from_fn(kept.len(), kept.len(), |i, j| gram[(kept[i], kept[j])]);
        if let Ok(factor) = gram.llt(Side::Lower) {
            let mut modes =
                Mat::from_fn(kept.len(), self.rows.len(), |i, j| products[(kept[i], j)]);
            factor.L().solve_lower_triangular_in_place(modes.as_mut());
            self.modes = Some((sizes, Arc::new(modes)));
        }
        Ok(())
    }

    /// Its entries in the columns that have a `place` in a block.
    fn link(
        &self,
        (rows, sign): (&Rows, f64),
        multipliers: Range<usize>,
        place: impl Fn(usize) -> Option<u32>,
    ) -> Option<Link> {
        let mut entries = Vec::new();
        for (k, &own) in (0..).zip(&self.rows) {
            let (columns, values) = row(&rows.matrix, own as usize);
            let entry = |(&j, value): (&u32, &f64)| Some((place(j as usize)?, k, sign * value));
            entries.extend(columns.iter().zip(values).filter_map(entry));
        }
        let mut used: Vec<u32> = entries.iter().map(|entry| entry.0).collect();
        used.sort_unstable();
        used.dedup();
        entries
            .iter_mut()
            .for_each(|entry| entry.0 = used.partition_point(|&own| own < entry.0) as u32);
        let Some((_, modes)) = &self.modes else {
            let matrix = from_entries((used.len(), self.rows.len()), entries.into_iter());
            return (!used.is_empty()).then(|| Link::sparse(multipliers, used, matrix, None));
        };
        let mut matrix = Mat::zeros(modes.nrows(), used.len());
        for (column, k, value) in entries {
            add_scaled(
                matrix.col_as_slice_mut(column as usize),
                value,
                modes.col_as_slice(k as usize),
            );
        }
        (!used.is_empty()).then(|| Link::dense(multipliers, used, matrix, None))
    }
}

impl Multipliers {
    /// One for each row.
    pub fn complete(rows: Arc<Rows>) -> Self {
        let panel =
            Panel { rows: (0..rows.size() as u32).collect(), counts: [0.0; 2], modes: None };
        Self { panels: vec![panel], rows }
    }

    /// As many modes as nearly always suffice, or the `fewest` that make sense.
    pub fn reduce(&mut self, fewest: bool) -> Result<()> {
        let rows = &*self.rows;
        let tests = &rows.moments.tests;
        // The modes follow no jump in the flux, and limit the order beyond degree 4.
        let is_smooth = tests.materials.iter().all(|&own| own == 0) && tests.degree < 4;
        let is_plain = is_smooth
            && rows.turning().is_none_or(Turning::is_smooth)
            && !rows.is_matching()
            && rows.size() > 0;
        let Some(nodes) = rows.moments.nodes.as_ref().filter(|_| is_plain) else { return Ok(()) };
        let share = if fewest { 0.0 } else { SHARE[rows.mortar.axes() - 1] };
        self.panels = rows.panels(nodes);
        self.panels.par_iter_mut().try_for_each(|panel| {
            panel.set_modes(rows, panel.counts.map(|count| (share * count + 1e-6) as usize))
        })
    }

    /// Gives a panel more modes, or else its complete rows.
    pub fn enrich(&mut self, panel: usize, completely: bool) -> Result<()> {
        let panel = &mut self.panels[panel];
        match panel.modes.take().filter(|_| !completely) {
            Some((sizes, _)) => {
                panel.set_modes(&self.rows, sizes.map(|own| own + own.div_ceil(3).max(2)))
            }
            None => Ok(()),
        }
    }

    pub fn size(&self) -> usize {
        self.panels.iter().map(Panel::size).sum()
    }

    pub fn panel_count(&self) -> usize {
        self.panels.len()
    }

    /// The panels that have modes, each with its number and its rows.
    pub fn spectral_panels(&self) -> impl Iterator<Item = (usize, &[u32])> {
        let all = self.panels.iter().enumerate();
        all.filter(|own| own.1.modes.is_some()).map(|(number, own)| (number, &own.rows[..]))
    }

    pub fn is_complete(&self) -> bool {
        self.spectral_panels().next().is_none()
    }

    fn ranges(&self, first: usize) -> impl Iterator<Item = (&Panel, Range<usize>)> {
        self.panels.iter().scan(first, |next, panel| {
            Some((panel, std::mem::replace(next, *next + panel.size())..*next))
        })
    }

    /// From a value for each row, one for each multiplier.
    pub fn restrict(&self, values: &[f64]) -> Vec<f64> {
        let mut found = vec![0.0; self.size()];
        for (panel, range) in self.ranges(0) {
            for (k, value) in panel.rows.iter().map(|&own| values[own as usize]).enumerate() {
                match &panel.modes {
                    Some((_, modes)) => {
                        add_scaled(&mut found[range.clone()], value, modes.col_as_slice(k))
                    }
                    None => found[range.start + k] = value,
                }
            }
        }
        found
    }

    /// From the multipliers, those that the rows would need to act alike.
    pub fn prolong(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut found = vec![0.0; self.rows.size()];
        for (panel, range) in self.ranges(0) {
            for (k, &own) in panel.rows.iter().enumerate() {
                found[own as usize] = match &panel.modes {
                    Some((_, modes)) => {
                        short_dot(modes.col_as_slice(k), &multipliers[range.clone()])
                    }
                    None => multipliers[range.start + k],
                };
            }
        }
        found
    }

    /// The links of this rank's pieces, with the multipliers from `first` on. `place` gives the row
    /// in its block of a piece's dof and component.
    pub fn links(
        &self,
        (first, sign): (usize, f64),
        place: impl Fn(usize, u32, usize) -> u32 + Sync,
    ) -> Vec<(usize, Link)> {
        let (mortar, width) = (&self.rows.mortar, self.rows.width());
        let traces =
            || mortar.traces.iter().filter(|own| mortar.interface.domain.owns(own.1.piece));
        let all: Vec<_> = self
            .ranges(first)
            .flat_map(|panel| traces().map(move |own| (panel.clone(), own)))
            .collect();
        let links = all.into_par_iter().filter_map(|((panel, range), (side, trace, columns))| {
            let place = |column: usize| {
                let dof = trace.dofs.get((column / width).checked_sub(columns.start)?)?;
                Some(place(trace.piece, *dof, column % width))
            };
            let link = panel.link((&self.rows, sign), range, place)?;
            Some((trace.piece, link.with_action_times(self.rows.twist.action(*side))))
        });
        links.collect()
    }
}
