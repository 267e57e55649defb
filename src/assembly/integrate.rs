//! The value of a form without test functions.

use super::{Assembler, Goal};
use crate::base::{Result, ensure, error, monitor};
use crate::form::{Form, Selection, time_of};
use crate::mesh::Domain;

impl Form {
    /// The value of a form without test functions, on the domain of its fields.
    pub fn integrate(&self) -> Result<f64> {
        let advice = "name it, as in `integrate(form, omega)`";
        let selections = self.integrals.iter().flat_map(|own| &own.measure.selection);
        let named = selections.flat_map(Selection::atoms).find_map(|atom| match atom {
            Selection::Interface(interface) => Some(&interface.domain),
            _ => None,
        });
        let domain = self.valid()?.domain().or(named);
        self.integrate_on(
            domain.ok_or_else(|| error!("the form has no field to tell its domain"; "{advice}"))?,
        )
    }

    pub(crate) fn value_at(&self, domain: &Domain, time: f64) -> Result<f64> {
        Assembler::compile(self, domain, None, Goal::Value)?.number(time)
    }

    pub(crate) fn integrate_on(&self, domain: &Domain) -> Result<f64> {
        let mut tested = self.integrands().filter(|integrand| integrand.is_tested());
        tested.try_for_each(|integrand| integrand.untested().map(|_| ()))?;
        let (form, domain) = self.on(domain)?;
        monitor::timed("integrals", || {
            let total = form.value_at(&domain, time_of(&self.fields(false)))?;
            ensure!(
                total.is_finite(),
                "the integral overflows";
                "scale the problem so that its values are nearer to 1"
            );
            Ok(total)
        })
    }
}
