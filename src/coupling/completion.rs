//! Gives groups of multipliers their complete constraints, field by field.

use std::sync::Arc;

use super::mortar::{Coefficient, Request, Rows, complete_rows};
use super::selection::Key;
use super::trace_space::slave_side;
use super::{Constraint, Coupling, Method, MultiplierGroup};
use crate::base::Result;

/// What a solve knows of its coefficients.
pub struct Coefficients<'a> {
    /// These two are asked only of this rank's pieces.
    pub is_fixed: &'a dyn Fn(Key) -> bool,
    pub diagonal: &'a dyn Fn(Key) -> f64,
    /// Pairs that are equal already, each with the number of its field.
    pub equal: Vec<(usize, [Coefficient; 2])>,
}

impl Coupling {
    /// As if nothing were fixed. There is none for tangential traces in 3D.
    pub(super) fn request(&self, constraint: &Constraint) -> Result<Option<Request>> {
        let Some(mortar) = constraint.mortar(self.field().space()) else { return Ok(None) };
        let columns = mortar.column_count();
        Ok(Some(Request {
            slave: match &constraint.method {
                Method::Mortar(slave) => Some(slave_side(constraint, slave)?),
                _ => None,
            },
            components: self.components(),
            fixed: vec![false; columns * self.field().space().block_size()],
            diagonal: vec![0.0; columns],
            is_resistive: self.options().resistance.is_some(),
            may_turn: constraint.is_in_mortar_space,
            mortar,
        }))
    }
}

impl Coefficients<'_> {
    fn inform(&self, field: usize, request: &mut Request) {
        let (domain, columns) = (&request.mortar.interface.domain, request.diagonal.len());
        let (width, mut fixed) = (request.fixed.len() / columns.max(1), vec![0.0; request.fixed.len()]);
        for (column, (piece, dof)) in (0..columns).map(|own| (own, request.mortar.dof(own))) {
            for k in request.components.clone().filter(|_| domain.owns(piece)) {
                fixed[column * width + k] = f64::from((self.is_fixed)((field, k, piece, dof)));
                request.diagonal[column] += (self.diagonal)((field, k, piece, dof));
            }
        }
        domain.communicator().sum(&mut fixed);
        domain.communicator().sum(&mut request.diagonal);
        request.fixed = fixed.into_iter().map(|own| own > 0.0).collect();
    }

    /// The complete rows of the groups that are `wanted`, as far as they have any.
    pub fn rows(
        &self,
        groups: &[&MultiplierGroup],
        wanted: impl Fn(&MultiplierGroup) -> bool,
    ) -> Result<Vec<Option<Arc<Rows>>>> {
        let mut found = vec![None; groups.len()];
        for field in 0..groups.iter().map(|group| group.field + 1).max().unwrap_or(0) {
            let (mut requests, mut firsts, mut taken) = (Vec::new(), Vec::new(), Vec::new());
            for (index, group) in groups.iter().enumerate().filter(|own| own.1.field == field) {
                if !wanted(group) {
                    let traces = group.constraint().traces.iter().flatten();
                    let dofs = traces.flat_map(|own| own.dofs.iter().map(|&dof| [own.piece as u32, dof]));
                    let all = group.constraint().communicator().gather(dofs.collect()).concat();
                    taken.extend(all.into_iter().map(|[piece, dof]| ((piece as usize, dof), group.component)));
                } else if group.component == group.coupling.components().start
                    && let Some(mut request) = group.coupling.request(group.constraint())?
                {
                    self.inform(field, &mut request);
                    requests.push(request);
                    firsts.push(index);
                }
            }
            let equal: Vec<_> = self.equal.iter().filter(|own| own.0 == field).map(|own| own.1).collect();
            for (first, rows) in firsts.into_iter().zip(complete_rows(&requests, &equal, taken.into_iter())?) {
                found[first..].iter_mut().zip(rows).for_each(|(place, own)| *place = Some(Arc::new(own)));
            }
        }
        Ok(found)
    }
}
