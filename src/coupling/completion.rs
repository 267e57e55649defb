//! Gives groups of multipliers their complete constraints, field by field.

use std::sync::Arc;

use super::mortar::{Coefficient, Mortar, PieceDof, Request, Rows, Wall, complete_rows};
use super::trace_space::slave_side;
use super::{Constraint, Coupling, Method, MultiplierGroup};
use crate::base::Result;
use crate::mesh::{Location, Motion, PieceCell};

/// The share of a point's motion that must be fixed, more than beside a clamped edge.
const SUPPORTED: f64 = 0.75;

/// A coefficient: the number of its field, its component, its piece and its node.
pub type Key = (usize, usize, usize, u32);

/// The equation's coefficient for a field in some cells: zero where it is unknown, or another rank's.
pub type Moduli<'a> = &'a dyn Fn(usize, &[PieceCell]) -> Vec<f64>;

/// What a solve knows of its coefficients.
pub struct Coefficients<'a> {
    /// It is asked only of this rank's pieces.
    pub is_fixed: &'a dyn Fn(Key) -> bool,
    pub moduli: Moduli<'a>,
    /// Pairs that are equal already, each with the number of its field.
    pub equal: Vec<(usize, [Coefficient; 2])>,
}

impl Coupling {
    /// The dofs that it ties one to one, in every component, and what takes the first to the second.
    pub(crate) fn twins(&self) -> Vec<([PieceDof; 2], Motion)> {
        let (space, mut all) = (self.field().space(), Vec::new());
        let is_rigid =
            self.components().len() == space.block_size() && self.options().resistance.is_none();
        for own in self.constraints().iter().filter(|own| is_rigid && own.is_in_mortar_space) {
            let twins = own.mortar(space).map(|mortar| mortar.twins()).unwrap_or_default();
            all.extend(twins.into_iter().map(|pair| (pair, own.interface.contact.motion)));
        }
        all
    }

    /// As if nothing were fixed.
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
            moduli: constraint.interface.contact.sides.each_ref().map(|own| vec![0.0; own.len()]),
            is_supported: constraint
                .interface
                .contact
                .sides
                .each_ref()
                .map(|own| vec![false; own.len()]),
            is_resistive: self.options().resistance.is_some(),
            may_turn: constraint.is_in_mortar_space && self.twist(constraint).is_none(),
            twist: self.twist(constraint),
            mortar,
        }))
    }
}

impl Coefficients<'_> {
    fn inform(&self, field: usize, requests: &mut [Request]) {
        let Some(domain) = requests.first().map(|own| own.mortar.interface.domain.clone()) else {
            return;
        };
        let facets =
            requests.iter().flat_map(|own| own.mortar.interface.contact.sides.iter().flatten());
        let cells = facets
            .map(|own| PieceCell { piece: own.patch.piece, cell: own.patch.facet.cell as usize });
        let mut moduli = (self.moduli)(field, &cells.collect::<Vec<_>>());
        domain.communicator().sum(&mut moduli);
        let places = requests.iter_mut().flat_map(|own| own.moduli.iter_mut().flatten());
        places.zip(moduli).for_each(|(place, own)| *place = own);
        for request in requests {
            let (columns, mut fixed) =
                (request.mortar.column_count(), vec![0.0; request.fixed.len()]);
            for (column, own) in fixed.chunks_mut(request.fixed.len() / columns).enumerate() {
                let (piece, dof) = request.mortar.dof(column);
                for k in request.components.clone().filter(|_| domain.owns(piece)) {
                    own[k] = f64::from((self.is_fixed)((field, k, piece, dof)));
                }
            }
            domain.communicator().sum(&mut fixed);
            request.fixed = fixed.into_iter().map(|own| own > 0.0).collect();
            request.is_supported = [0, 1].map(|side| self.supported(field, &request.mortar, side));
        }
    }

    /// For each facet of a side, whether a condition holds a face of its wall against bending.
    fn supported(&self, field: usize, mortar: &Mortar, side: usize) -> Vec<bool> {
        let (space, domain) = (&mortar.space, &mortar.interface.domain);
        let held = |wall: &Wall, &(piece, at): &(usize, Location)| {
            let block = space.dof_map(piece).block_of(at.cell);
            let mut shapes = vec![0.0; block.element.size()];
            block.evaluate(domain.mesh(piece), (at.cell, at.reference), [0.0; 3], &mut shapes);
            let share = |dof: u32| -> f64 {
                let fixed =
                    (0..space.block_size()).filter(|&k| (self.is_fixed)((field, k, piece, dof)));
                fixed.map(|k| wall.normal[k].powi(2)).sum()
            };
            block
                .of(at.cell)
                .iter()
                .zip(shapes)
                .map(|(&dof, shape)| shape * share(dof))
                .sum::<f64>()
        };
        let of_wall = |wall: &Wall| {
            let own = wall.faces.iter().filter(|own| domain.owns(own.0));
            own.map(|face| held(wall, face)).fold(0.0, f64::max)
        };
        let mut shares: Vec<f64> =
            mortar.walls()[side].iter().map(|own| own.as_ref().map_or(0.0, of_wall)).collect();
        domain.communicator().sum(&mut shares);
        shares.into_iter().map(|own| own > SUPPORTED).collect()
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
                    let dofs =
                        traces.flat_map(|own| own.dofs.iter().map(|&dof| [own.piece as u32, dof]));
                    let all = group.constraint().communicator().gather(dofs.collect()).concat();
                    taken.extend(
                        all.into_iter()
                            .map(|[piece, dof]| ((piece as usize, dof), group.component)),
                    );
                } else if group.component == group.coupling.components().start
                    && let Some(request) = group.coupling.request(group.constraint())?
                {
                    requests.push(request);
                    firsts.push(index);
                }
            }
            self.inform(field, &mut requests);
            let equal: Vec<_> =
                self.equal.iter().filter(|own| own.0 == field).map(|own| own.1).collect();
            for (first, rows) in
                firsts.into_iter().zip(complete_rows(&requests, &equal, taken.into_iter())?)
            {
                found[first..]
                    .iter_mut()
                    .zip(rows)
                    .for_each(|(place, own)| *place = Some(Arc::new(own)));
            }
        }
        Ok(found)
    }
}
