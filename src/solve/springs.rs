//! The springs that keep thin walls from locking, and the check that they hardly give way.
//!
//! They are as soft as the walls are in bending. Walls that are squeezed, or that something else
//! holds up, move far less than that, and need the rigid constraint.

use super::border::Border;
use super::problem::Problem;
use crate::base::{Result, monitor, text};
use crate::coupling::{Method, MultiplierGroup, Rows};
use crate::linalg::row;

/// The shares of a solution's range by which the springs may give way: before the rigid constraint
/// is tried, and before a warning.
const NOTABLE_JUMP: f64 = 1e-3;
const MOST_JUMP: f64 = 0.01;
/// Removing a jump raises the flux along the springs by more than this factor only where it locks.
const LOCKS: f64 = 1.5;

/// Those that Seam chose itself.
fn default_rows(group: &MultiplierGroup) -> Option<&Rows> {
    let is_default = matches!(group.constraint().method, Method::Automatic { .. });
    group.multipliers.as_ref().filter(|own| is_default && own.is_complete()).map(|own| &*own.rows)
}

fn are_one_interface(a: &MultiplierGroup, b: &MultiplierGroup) -> bool {
    a.coupling.is(&b.coupling) && a.constraint == b.constraint
}

impl Border {
    /// The springs' entries in the multipliers' own block.
    pub(super) fn springs(&self, signs: &[f64]) -> Vec<(u32, u32, f64)> {
        let (mut entries, mut index) = (Vec::new(), 0);
        for same in self.groups.chunk_by(|a, b| are_one_interface(&a.0, &b.0)) {
            let with_bending =
                !(index..index + same.len()).any(|own| self.stiffened.contains(&own));
            for (a, b) in same.iter().flat_map(|a| same.iter().map(move |b| (a, b))) {
                let (Some(rows), Some(other)) = (default_rows(&a.0), default_rows(&b.0)) else {
                    continue;
                };
                let (first, sign) = ([a.1.start as u32, b.1.start as u32], -signs[a.0.field]);
                let own = rows.compliance(other, with_bending);
                entries.extend(
                    own.iter().map(|(own, (i, j))| (first[0] + i, first[1] + j, sign * own)),
                );
            }
            index += same.len();
        }
        entries
    }
}

impl Problem {
    /// The groups whose springs in bending give way by over a `share` of the range, and how far.
    fn loose_groups(&self, state: &[f64], share: f64) -> Vec<(usize, f64)> {
        let (multipliers, mut moments) =
            (&state[self.layout.size()..], vec![0.0; self.system.multipliers]);
        for &(i, j, value) in &self.border.spring_entries {
            moments[i as usize] += value * multipliers[j as usize];
        }
        let loose =
            |(index, (group, range)): (usize, &(MultiplierGroup, std::ops::Range<usize>))| {
                let rows = default_rows(group).filter(|own| own.can_lock())?;
                let size = |k: usize| {
                    0.5 * row(&rows.matrix, k).1.iter().map(|own| own.abs()).sum::<f64>()
                };
                let jump = (0..).zip(&moments[range.clone()]).map(|(k, own)| own.abs() / size(k));
                let jump = jump.fold(0.0, f64::max);
                (jump > share * self.range(group.field, state)).then_some((index, jump))
            };
        self.border.groups.iter().enumerate().filter_map(loose).collect()
    }

    pub(super) fn has_soft_springs(&self) -> bool {
        self.border.groups.iter().any(|own| default_rows(&own.0).is_some_and(Rows::can_lock))
    }

    fn set_stiffened(&mut self, groups: Vec<usize>) {
        self.border.stiffened = groups;
        self.border.spring_entries = self.border.springs(&self.signs);
        self.linear.forget_border();
    }

    /// Makes the constraint rigid wherever a state has too large a jump, and says if it had any.
    pub(super) fn stiffen(&mut self, state: &[f64], share: f64) -> bool {
        let groups: Vec<usize> = self.loose_groups(state, share).iter().map(|own| own.0).collect();
        let is_loose = !groups.is_empty();
        if is_loose {
            self.set_stiffened([groups, self.border.stiffened.clone()].concat());
        }
        is_loose
    }

    /// The sum of its sizes, on the interfaces that were stiffened.
    fn flux_on_springs(&self, state: &[f64]) -> f64 {
        let (groups, multipliers) = (&self.border.groups, &state[self.layout.size()..]);
        let mut total = 0.0;
        for same in groups.chunk_by(|a, b| are_one_interface(&a.0, &b.0)) {
            let is_own = |&k: &usize| are_one_interface(&groups[k].0, &same[0].0);
            let parts = same.iter().filter(|_| self.border.stiffened.iter().any(is_own));
            let parts = parts.filter_map(|(own, range)| {
                Some(default_rows(own)?.flux_on_springs(&multipliers[range.clone()]))
            });
            let flux = parts.reduce(|a, b| a.iter().zip(b).map(|(a, b)| a + b).collect());
            total += flux.iter().flatten().map(|own| own.abs()).sum::<f64>();
        }
        total
    }

    /// Solves with springs, and again without those that gave way, unless that locks.
    pub(super) fn with_fitting_springs<T>(
        &mut self,
        solve: impl Fn(&mut Self) -> Result<T>,
        state: impl Fn(&T) -> &[f64],
    ) -> Result<T> {
        let soft = solve(self)?;
        if !self.stiffen(state(&soft), NOTABLE_JUMP) {
            return Ok(soft);
        }
        let rigid = solve(self)?;
        if self.flux_on_springs(state(&rigid)) <= LOCKS * self.flux_on_springs(state(&soft)) {
            return Ok(rigid);
        }
        self.set_stiffened(Vec::new());
        let soft = solve(self)?;
        self.remark_on_springs(state(&soft));
        Ok(soft)
    }

    /// Warns of springs that gave way.
    pub(super) fn remark_on_springs(&self, state: &[f64]) {
        for (index, jump) in self.loose_groups(state, MOST_JUMP) {
            let group = &self.border.groups[index].0;
            let share = 100.0 * jump / self.range(group.field, state);
            monitor::warn(format!(
                "`{}` jumps by {}% of its range {}, where the meshes of two thin walls do not nest; \
                 refine them, or give them the same cells along the interface",
                group.coupling.field().name(),
                text::rounded(share, 2),
                group.constraint().interface.between()
            ));
        }
    }

    /// In a narrow channel the two sides' pressures must agree, and lock as thin walls do.
    pub(super) fn remark_on_channels(&self) {
        let mut groups = self.border.groups.iter().map(|own| &own.0);
        let Some(group) = groups.find(|own| default_rows(own).is_some_and(Rows::is_in_channel))
        else {
            return;
        };
        let is_pressure = |field: usize| {
            let mut rows = self.layout.portions.iter().flat_map(|own| own.rows_of(field));
            let is_stiff = rows.any(|row| !self.border.is_fixed[row] && self.diagonal(row) != 0.0);
            !self.layout.fields[field].space().is_global()
                && !self.layout.communicator().any(is_stiff)
        };
        let pressure = (0..self.layout.fields.len()).find(|&own| is_pressure(own));
        if let Some(pressure) = pressure.filter(|_| !group.coupling.options().unchecked) {
            monitor::warn(format!(
                "the interface {} runs along a channel that is narrower than its cells are long, \
                 so `{}` can be several per cent off; give both pieces the same cells along it, or \
                 shorter ones",
                group.constraint().interface.between(),
                self.layout.fields[pressure].name()
            ));
        }
    }

    /// Warns where the user chose the rigid constraint, and it can lock.
    pub(super) fn remark_on_locking(&self) {
        let mut locked = self.border.groups.iter().map(|own| &own.0).filter(|group| {
            !group.coupling.options().unchecked
                && matches!(group.constraint().method, Method::Mortar(_))
                && group.multipliers.as_ref().is_some_and(|own| own.rows.can_lock())
        });
        if let Some(group) = locked.next() {
            let name = group.coupling.field().name();
            monitor::warn(format!(
                "the coupling of `{name}` {} bonds thin layers whose meshes do not nest, which \
                 `{}` can make far too stiff in bending; let `couple({name})` choose",
                group.constraint().interface.between(),
                group.constraint().method
            ));
        }
    }
}
