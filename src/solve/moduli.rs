//! How stiff an equation is in some cells: the coefficient of its highest derivatives.

use super::problem::Problem;
use crate::assembly::{Assembler, Goal, Layout};
use crate::base::Result;
use crate::element::Element;
use crate::form::{Expr, Form, Integral, Measure, Op, Over, Role, Target};
use crate::mesh::PieceCell;
use crate::space::{Field, Space};

/// The gradient by which the unknown is disturbed: small, for a nonlinear equation's sake.
const DISTURBANCE: f64 = 1e-3;

impl Problem {
    /// For each of these cells that this rank has, up to a common factor. Zero says nothing.
    pub(super) fn moduli(&self, field: usize, cells: &[PieceCell]) -> Vec<f64> {
        self.try_moduli(&self.layout.fields[field], cells)
            .unwrap_or_else(|_| vec![0.0; cells.len()])
    }

    /// Tries the form at each cell's centre on a linear function that vanishes there, which leaves
    /// out the terms of lower order.
    fn try_moduli(&self, field: &Field, cells: &[PieceCell]) -> Result<Vec<f64>> {
        let (domain, mut covers) = (field.domain(), vec![None; field.domain().pieces().len()]);
        for own in cells {
            let cover =
                covers[own.piece].get_or_insert((Element::Discontinuous(0), Some(Vec::new())));
            cover.1.iter_mut().for_each(|all| all.push(own.cell as u32));
        }
        for all in covers.iter_mut().flatten().filter_map(|cover| cover.1.as_mut()) {
            all.sort_unstable();
            all.dedup();
        }
        let space = Space::on_cells(domain, covers, false)?;
        let layout = Layout::new(vec![Field::new(&space, "indicator")])?;
        let row = |own: &PieceCell| {
            let dof = || space.dof_map(own.piece).block_of(own.cell).of(own.cell)[0];
            domain.owns(own.piece).then(|| layout.row(0, own.piece, dof(), 0))
        };
        let offset = |axis: usize| {
            let (centres, mut values) = (Field::new(&space, "centre"), vec![0.0; layout.size()]);
            for (own, row) in cells.iter().filter_map(|own| Some((own, row(own)?))) {
                let map = domain.mesh(own.piece).map(own.cell);
                values[row] = map.point(map.cell().centre())[axis];
            }
            Layout::new(vec![centres.clone()])?.write(&values);
            Ok(Expr::leaf(Op::Coordinate(axis as u8)) - Expr::from(&centres))
        };
        let offsets = (0..domain.dimension()).map(offset).collect::<Result<Vec<Expr>>>()?;
        let linear = match field.space().is_vector() {
            true => Expr::apply(Op::Stack, offsets)?,
            false => offsets.into_iter().fold(Expr::from(0.0), |sum, own| sum + own),
        };
        let indicator = layout.fields[0].test();
        let tried = |integrand: &Expr, size: f64| {
            let test = |other: &Field| {
                let own = if other.is(field) { linear.clone() } else { 0.0 * Expr::from(other) };
                (Target::Field(other.clone(), Role::Test), own * indicator.clone())
            };
            let value = (
                Target::Field(field.clone(), Role::Value),
                Expr::from(field) + size * linear.clone(),
            );
            integrand.substituted(
                &integrand.fields(true).iter().map(test).chain([value]).collect::<Vec<_>>(),
            )
        };
        let integrate = |integrand: Expr, measure: &Measure| {
            let form = Form::new(integrand, Measure { degree: Some(1), ..measure.clone() })?;
            Assembler::new(&form, &layout, Goal::Residual)?.vector(&layout, self.time)
        };
        let (volumes, mut sums) =
            (integrate(indicator.clone(), &Measure::dx())?, vec![0.0; layout.size()]);
        let is_own = |own: &&Integral| {
            own.measure.over == Over::Cells
                && own.integrand.fields(true).iter().any(|other| other.is(field))
        };
        for Integral { integrand, measure } in self.form.integrals.iter().filter(is_own) {
            let change = tried(integrand, DISTURBANCE)? - tried(integrand, 0.0)?;
            // An integral over a region that has none of these cells is refused.
            crate::linalg::add_scaled(
                &mut sums,
                1.0,
                &integrate(change, measure).unwrap_or_default(),
            );
        }
        Ok(cells
            .iter()
            .map(|own| row(own).map_or(0.0, |row| (sums[row] / volumes[row]).abs()))
            .collect())
    }
}
