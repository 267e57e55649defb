//! Judges a basis that the user chose against the complete constraint. It is never changed.

use std::sync::Arc;

use super::bound::Defect;
use super::moduli::moduli;
use super::problem::Problem;
use crate::base::{Error, Result, error, monitor, text};
use crate::coupling::{Method, MultiplierGroup, Rows};
use crate::linalg::{NullSpace, largest};

/// The bound overrates smooth jumps, so it must be this many times the meshes' error to be noted.
const TIMES_MESH_ERROR: f64 = 2.0;
/// The bounds, against the solution, that are noted with an estimate of that error, and without.
const LEAST_NOTED: [f64; 2] = [1e-6, 0.02];
/// A null vector that jumps by this share of its size is a mechanism at the interface.
const MECHANISM: f64 = 1e-3;

impl Problem {
    /// For the groups with a basis of the user's, the complete rows that they stand in for.
    fn references(&self) -> Result<Vec<Option<Arc<Rows>>>> {
        let is_chosen = |group: &MultiplierGroup| {
            group.multipliers.is_none() && group.coupling.options().resistance.is_none()
        };
        let groups: Vec<_> = self.border.groups.iter().map(|own| &own.0).collect();
        if !groups.iter().any(|group| is_chosen(group)) {
            return Ok(Vec::new());
        }
        self.border.with_coefficients(
            &self.layout,
            &|field, cells| moduli((&self.form, &self.layout), self.time, field, cells),
            |all| all.rows(&groups, is_chosen),
        )
    }

    /// Gives those couplings their bounds, and says so if a basis costs more than the meshes do.
    pub(super) fn review_chosen_bases(&self, state: &[f64]) -> Result<()> {
        // A reference that cannot be solved leaves the coupling without a bound, which it then says.
        let defects =
            self.references().and_then(|all| self.defects(&all, state, false)).unwrap_or_default();
        let energy = |field: usize| self.energies(field, state).iter().sum::<f64>().abs();
        let fields = 0..if defects.is_empty() { 0 } else { self.layout.fields.len() };
        let energies: Vec<f64> = fields.map(energy).collect();
        let solution = |field: usize| energies[field];
        self.record_bounds(&defects, solution);
        for coupling in self.couplings().filter(|own| !own.options().unchecked) {
            let group = |own: &Defect| &self.border.groups[own.group].0;
            let own = defects.iter().filter(|own| group(own).coupling.is(coupling));
            let Some(worst) = own.max_by(|a, b| a.energy().total_cmp(&b.energy())).map(group)
            else {
                continue;
            };
            let (constraint, bound) = (worst.constraint(), coupling.error()?);
            if !matches!(constraint.method, Method::Spectral(_) | Method::Automatic { .. })
                || bound <= LEAST_NOTED[0]
            {
                continue;
            }
            let limit = match self.mesh_error() {
                Some(meshes) => TIMES_MESH_ERROR * (meshes.likely / solution(worst.field)).sqrt(),
                None => LEAST_NOTED[1],
            };
            if bound > limit {
                let name = coupling.field().name();
                monitor::note(format!(
                    "`{}` is too poor for this solution: `{name}` still jumps by {} of its \
                     energy norm {}; use more modes, or let `couple({name})` choose",
                    constraint.method,
                    text::rounded(bound, 2),
                    constraint.interface.between()
                ));
            }
        }
        Ok(())
    }

    /// The error for a null vector that the complete constraint would have held.
    pub(super) fn mechanism(&self, null: &NullSpace) -> Option<Error> {
        let references = self.references().ok()?;
        let loose = |vector: &Vec<f64>| {
            let (own, all) = (&null.equilibrated[0][..self.layout.size()], &null.equilibrated[0]);
            let size = self.system.greatest(largest(&vector[..self.layout.size()]));
            // Multipliers that depend on each other are another matter.
            let moves =
                self.system.greatest(largest(own)) > MECHANISM * self.system.greatest(largest(all));
            let defects = self.defects(&references, vector, true).ok().filter(|_| moves)?;
            defects.into_iter().find(|own| largest(&own.changes) > MECHANISM * size)
        };
        let group = &self.border.groups[null.vectors.iter().find_map(loose)?.group].0;
        let (constraint, name) = (group.constraint(), group.coupling.field().name());
        Some(error!(
            "the system is singular: the coupling of `{name}` {} leaves a mechanism, because `{}` \
             has too few modes to hold the pieces together",
            constraint.interface.between(), constraint.method;
            "use more modes, or let `couple({name})` choose"
        ))
    }
}
