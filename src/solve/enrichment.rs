//! Solves with few multipliers, checks that they were enough, and adds more where they were not.

use super::bound::Defect;
use super::problem::Problem;
use super::report::Outcome;
use super::steady::solve_linear;
use crate::base::{Result, monitor};
use crate::coupling::Multipliers;

/// The modes may add this share of the meshes' error. The two are orthogonal, so the sum is 8% more.
const SHARE_OF_MESH_ERROR: f64 = 0.4;
/// An error below this share of the solution is that of the linear solver.
const NEGLIGIBLE: f64 = 1e-10;
/// So that local values are right too, a defect is limited against the energy norm on each piece
/// beside it, and against the range of the solution.
const SHARE_OF_PIECE: f64 = 5e-3;
const SHARE_OF_RANGE: f64 = 2e-3;

/// A group, and a panel of it.
type PanelId = (usize, usize);

/// One spectral panel, as the last solve found it.
struct Finding {
    id: PanelId,
    energy: f64,
    is_locally_wrong: bool,
    /// Whether its jump is no more than the gap between two meshes of a curve explains.
    is_excused: bool,
    tolerance: Option<f64>,
}

impl Problem {
    fn multipliers(&self) -> impl Iterator<Item = (usize, &Multipliers)> {
        let groups = self.border.groups.iter().enumerate();
        groups.filter_map(|(index, group)| Some((index, group.0.multipliers.as_ref()?)))
    }

    fn spectral_panels(&self) -> Vec<PanelId> {
        let panels = self
            .multipliers()
            .map(|(group, own)| own.spectral_panels().map(move |panel| (group, panel.0)));
        panels.flatten().collect()
    }

    fn enrich(&mut self, panels: &[PanelId], completely: bool) -> Result<()> {
        for &(group, panel) in panels {
            let group = &mut self.border.groups[group].0;
            let completely = completely || group.coupling.options().tolerance.is_none();
            group.multipliers.iter_mut().try_for_each(|own| own.enrich(panel, completely))?;
        }
        self.relink()?;
        self.refresh_corner().map(drop)
    }

    /// Solves a linear problem whose matrix is assembled, and leaves each coupling its bound.
    pub(super) fn solve_adaptively(&mut self) -> Result<Outcome> {
        for round in 0.. {
            let (targets, spectral) = (self.targets()?, self.spectral_panels());
            let prepared =
                if self.linear.adapt_to_border(&self.system) { Ok(()) } else { self.prepare() };
            let outcome = prepared.and_then(|()| solve_linear(self, &targets));
            if spectral.is_empty() {
                return outcome;
            }
            monitor::check_interrupt()?;
            // Few modes can leave a mechanism. Any other failure will come again.
            let Ok(outcome) = outcome else {
                self.enrich(&spectral, true)?;
                continue;
            };
            let failing =
                monitor::timed("coupling check", || self.failing_panels(&outcome.state, round))?;
            if failing.is_empty() {
                return Ok(outcome);
            }
            self.enrich(&failing, false)?;
        }
        unreachable!("every round adds multipliers, of which there are only so many")
    }

    fn findings(&self, defects: &[Defect], state: &[f64], energies: &[f64]) -> Vec<Finding> {
        let (range, mut findings) = (self.range(0, state), Vec::new());
        for defect in defects {
            let group = &self.border.groups[defect.group].0;
            let contact = &group.constraint().interface.contact;
            let beside = [0, 1].into_iter().flat_map(|side| contact.pieces(side));
            let least = beside.map(|piece| energies[piece]).fold(f64::MAX, f64::min);
            let slack = group.multipliers.as_ref().map_or(0.0, |own| own.rows.geometric_error());
            for (panel, rows) in group.multipliers.iter().flat_map(Multipliers::spectral_panels) {
                let energy =
                    rows.iter().map(|&own| defect.energies[own as usize]).sum::<f64>().abs();
                let change =
                    rows.iter().fold(0.0, |most, &own| defect.changes[own as usize].max(most));
                let is_small =
                    energy <= SHARE_OF_PIECE.powi(2) * least && change <= SHARE_OF_RANGE * range;
                let tolerance = group.coupling.options().tolerance;
                findings.push(Finding {
                    id: (defect.group, panel),
                    energy,
                    is_locally_wrong: !is_small,
                    is_excused: tolerance.is_none() && change < slack * range,
                    tolerance,
                });
            }
        }
        findings
    }

    /// The panels that need more multipliers. If there are none, the couplings get their bounds.
    fn failing_panels(&self, state: &[f64], round: usize) -> Result<Vec<PanelId>> {
        let complete: Vec<_> = self
            .border
            .groups
            .iter()
            .map(|own| Some(own.0.multipliers.as_ref()?.rows.clone()))
            .collect();
        let (defects, energies) = (self.defects(&complete, state, false)?, self.energies(0, state));
        let (bound, solution) =
            (defects.iter().map(Defect::energy).sum::<f64>(), energies.iter().sum::<f64>());
        // Without a positive energy there is no norm, and nothing can be shown.
        if !(bound >= 0.0 && solution >= 0.0 && energies.iter().all(|&own| own >= -1e-9 * solution))
        {
            return Ok(self.spectral_panels());
        }
        let (excused, findings): (Vec<_>, Vec<_>) =
            self.findings(&defects, state, &energies).into_iter().partition(|own| own.is_excused);
        let bound = bound - excused.iter().map(|own| own.energy).sum::<f64>();
        let asked = findings.iter().filter_map(|own| own.tolerance).reduce(f64::min);
        let mut allowed = asked.map_or(f64::INFINITY, |own| own * own * solution);
        let is_negligible = bound <= NEGLIGIBLE.powi(2) * solution;
        let is_local =
            |own: &Finding| own.tolerance.is_none() && own.is_locally_wrong && !is_negligible;
        if !is_negligible && findings.iter().any(|own| own.tolerance.is_none()) {
            let share = SHARE_OF_MESH_ERROR.powi(2);
            allowed = allowed.min(share * self.mesh_error().map_or(0.0, |own| own.least));
        }
        if findings.is_empty() || bound <= allowed && !findings.iter().any(is_local) {
            self.record_bounds(&defects, |_| solution);
            return Ok(Vec::new());
        }
        // A second failure is not worth a third solve that might fail too.
        let limit = match asked {
            None if round > 0 => -1.0,
            None => 0.1 * allowed / findings.len() as f64,
            Some(_) => allowed / findings.len() as f64,
        };
        let failing = findings.iter().filter(|own| own.energy > limit || is_local(own));
        let failing: Vec<PanelId> = failing.map(|own| own.id).collect();
        Ok(if failing.is_empty() { self.spectral_panels() } else { failing })
    }

    /// Tells each coupling that has `defects` its bound, given the solution's energy by field.
    pub(super) fn record_bounds(&self, defects: &[Defect], solution: impl Fn(usize) -> f64) {
        for coupling in self.couplings() {
            let group = |own: &Defect| &self.border.groups[own.group].0;
            let own: Vec<&Defect> =
                defects.iter().filter(|own| group(own).coupling.is(coupling)).collect();
            if let Some(first) = own.first() {
                let energy = own.iter().map(|own| own.energy()).sum::<f64>().abs();
                let whole = solution(group(first).field).abs().max(f64::MIN_POSITIVE);
                coupling.record_error((energy / whole).sqrt());
            }
        }
    }
}
