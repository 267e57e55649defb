//! Few multipliers in place of many: on each panel of an interface, the rows of the complete
//! constraint are summed with the values of spectral modes at their nodes. So the modes lie in the
//! mortar space, and the complete solution is the energy projection of theirs.

use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, Side};
use rayon::prelude::*;

use super::Rows;
use super::panels::{Layout, Shape, span};
use super::turning::Turning;
use crate::base::Result;
use crate::coupling::gram::independent;
use crate::coupling::modes_1d::Modes1d;
use crate::coupling::zernike::zernike;
use crate::linalg::{Link, add_scaled, from_entries, row, short_dot};

/// The modes for each dof along a coordinate, on a curve and on a plane.
const SHARE: [f64; 2] = [0.34, 0.3];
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
    layout: Layout,
    /// The modes along each coordinate, and the value of each product at each row's node. Without
    /// them, every row has a multiplier.
    modes: Option<([usize; 2], Arc<Mat<f64>>)>,
}

impl Layout {
    /// The value of each mode at each row's node, and the modes from the smoothest to the roughest.
    fn modes(&self, sizes: [usize; 2]) -> Result<(Mat<f64>, Vec<usize>)> {
        let scaled = |k: usize| -> Vec<f64> {
            let [low, high] = span(self.places.iter().map(|own| own[k]));
            self.places
                .iter()
                .map(|own| (own[k] - low) / (high - low).max(f64::MIN_POSITIVE))
                .collect()
        };
        let (along, across) = (scaled(0), scaled(1));
        if self.shape == Shape::Disc {
            let centred = along.iter().zip(&across).map(|(s, t)| [2.0 * s - 1.0, 2.0 * t - 1.0]);
            // About as many as the products that are independent on a disc.
            let table = zernike(sizes[0].max(sizes[1]) * 5 / 4 - 1, &centred.collect::<Vec<_>>());
            let order = (0..table.nrows()).collect();
            return Ok((table, order));
        }
        let along = match self.shape {
            Shape::Ring => Modes1d::Waves { size: sizes[0] | 1, periodic: true, unit: true }
                .tabulate(&self.places.iter().map(|own| own[0]).collect::<Vec<_>>())?,
            _ => Modes1d::smooth(sizes[0]).tabulate(&along)?,
        };
        let across = Modes1d::smooth(sizes[1]).tabulate(&across)?;
        let products = Mat::from_fn(along.nrows() * sizes[1], self.rows.len(), |mode, j| {
            along[(mode / sizes[1], j)] * across[(mode % sizes[1], j)]
        });
        let mut order: Vec<usize> = (0..products.nrows()).collect();
        order.sort_by_key(|mode| (mode / sizes[1]).max(mode % sizes[1]));
        Ok((products, order))
    }
}

impl Panel {
    fn size(&self) -> usize {
        self.modes.as_ref().map_or(self.layout.rows.len(), |modes| modes.1.nrows())
    }

    /// Gives it these numbers of modes, unless they are so many that the complete rows cost no more.
    fn set_modes(&mut self, rows: &Rows, sizes: [usize; 2]) -> Result<()> {
        self.modes = None;
        let axes = rows.mortar.axes();
        let sizes = [0, 1].map(|k| if k < axes { sizes[k].max(FEWEST_MODES) } else { 1 });
        if (0..axes).any(|k| sizes[k] as f64 > 0.6 * self.layout.counts[k]) {
            return Ok(());
        }
        let (products, order) = self.layout.modes(sizes)?;
        let gram = &products * products.transpose();
        let kept = independent(&gram, &order, |mode| NEW * gram[(mode, mode)]);
        let gram = Mat::from_fn(kept.len(), kept.len(), |i, j| gram[(kept[i], kept[j])]);
        if let Ok(factor) = gram.llt(Side::Lower) {
            let mut modes =
                Mat::from_fn(kept.len(), products.ncols(), |i, j| products[(kept[i], j)]);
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
        for (k, &own) in (0..).zip(&self.layout.rows) {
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
            let matrix = from_entries((used.len(), self.layout.rows.len()), entries.into_iter());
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
        let layout = Layout { rows: (0..rows.size() as u32).collect(), ..Layout::default() };
        let panel = Panel { layout, modes: None };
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
        self.panels =
            rows.layouts(nodes).into_iter().map(|layout| Panel { layout, modes: None }).collect();
        self.panels.par_iter_mut().try_for_each(|panel| {
            panel.set_modes(rows, panel.layout.counts.map(|count| (share * count + 1e-6) as usize))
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
        all.filter(|own| own.1.modes.is_some()).map(|(number, own)| (number, &own.layout.rows[..]))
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
            for (k, value) in panel.layout.rows.iter().map(|&own| values[own as usize]).enumerate()
            {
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
            for (k, &own) in panel.layout.rows.iter().enumerate() {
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
