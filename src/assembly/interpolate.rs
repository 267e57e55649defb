//! Evaluates an expression at all the nodes of a piece, and so gives a field its values.

use rayon::prelude::*;

use super::batch::{Batch, Tabulation};
use super::evaluate::read_lane;
use super::integrate::in_order;
use super::lanes::LANES;
use super::{Evaluator, approached_from, splines};
use crate::base::vector::Point;
use crate::base::{Result, ensure, monitor};
use crate::element::Node;
use crate::form::{Expr, Timed, time_of};
use crate::space::{DofMap, Field, chunks, number_nodes};

impl Evaluator {
    /// The value at each node in turn, where `place` says where in its cell a node is.
    pub(super) fn at_nodes(
        &self,
        dof_map: &DofMap,
        place: impl Fn(&Node) -> Point,
    ) -> Result<Vec<f64>> {
        let (width, time) = (self.width(), self.time());
        let tabulate =
            |((source, [program, _]), table): (&(_, [_; 2]), &crate::space::BlockDofs)| {
                Tabulation::new(source, program, table.basis.nodes.iter().map(&place).collect())
            };
        let tabulations: Vec<Tabulation> =
            self.compiled.iter().zip(&dof_map.tables).map(tabulate).collect();
        let mut values = vec![0.0; dof_map.count * width];
        let parts = dof_map.split(&mut values, width).into_par_iter().zip(&dof_map.chunk_starts);
        in_order(parts.zip(chunks(self.compiled[0].0.mesh())).map(|((values, &first), chunk)| {
            for (((source, [program, _]), table), at) in
                self.compiled.iter().zip(&dof_map.tables).zip(&tabulations)
            {
                let cells = chunk.start.max(source.block().first)
                    ..chunk.end.min(source.block().cells().end);
                let mut batch = Batch::new(source, [program].into_iter(), time);
                for start in cells.clone().step_by(LANES) {
                    monitor::check_interrupt()?;
                    let count = LANES.min(cells.end - start);
                    batch.load(count, |lane| (start + lane, None));
                    batch.run_shared(program, at, |node, registers| {
                        for lane in 0..count {
                            if let Some(own) =
                                (table.of(start + lane)[node] as usize).checked_sub(first)
                            {
                                read_lane(program, registers, lane, &mut values[own * width..]);
                            }
                        }
                    })?;
                }
            }
            Ok(())
        }))?;
        Ok(values)
    }
}

impl Field {
    /// Refuses a value of another shape than the field's, or than a scalar for one `component`.
    pub(crate) fn ensure_suits(&self, value: &Expr, component: Option<usize>) -> Result<()> {
        let (dimension, name) = (self.domain().dimension(), self.name());
        let extents = value.untested()?.shape().extents(dimension);
        if self.space().is_vector() && component.is_none() {
            ensure!(
                extents == [dimension],
                "`{name}` is a vector of length {dimension}, but the value `{}` is {}",
                value.brief(), value.shape();
                "give one entry for each component, as in `[{}]`", vec!["0"; dimension].join(", ")
            );
        } else {
            let component = component.map_or(String::new(), |index| format!("[{index}]"));
            ensure!(
                extents.is_empty(),
                "`{name}{component}` is a scalar, but the value `{}` is {}", value.brief(),
                value.shape();
                "give one number or scalar expression; a vector field needs `vector_space`"
            );
        }
        Ok(())
    }

    /// Interpolates an expression, which may use fields on another mesh that covers this one.
    pub fn assign(&self, value: impl Into<Expr>) -> Result<()> {
        self.assign_at(&value.into(), None)
    }

    /// The same at a time, which by default is that of the expression's fields.
    pub(crate) fn assign_at(&self, value: &Expr, time: Option<f64>) -> Result<()> {
        let (space, domain) = (self.space(), self.domain());
        self.ensure_suits(value, None)?;
        let time = time.unwrap_or_else(|| time_of(&value.fields(false)));
        let value = value.at_time(time);
        let mut assigned = Vec::new();
        let is_foreign = value.domain().is_some_and(|own| !own.is(domain));
        // Evaluating on another mesh takes all the ranks, so each visits every piece.
        let is_visited = |&piece: &usize| {
            space.covers(piece)
                && (domain.owns(piece) || is_foreign && domain.communicator().size() > 1)
        };
        for piece in (0..domain.pieces().len()).filter(is_visited) {
            let cellwise = (!space.is_nodal(piece))
                .then(|| number_nodes(domain.mesh(piece), space.degree(piece), false));
            let dof_map = cellwise.as_ref().unwrap_or(space.dof_map(piece));
            let values = monitor::timed("interpolation", || match is_foreign {
                true => {
                    let mesh = domain.mesh(piece);
                    approached_from(
                        &value,
                        dof_map.points(mesh),
                        &dof_map.cell_centres(mesh),
                        domain.dimension(),
                    )
                    .map_err(|error| error.within(format!("cannot assign to `{}`", self.name())))
                }
                false => {
                    Evaluator::new(&value, domain, piece)?.at_nodes(dof_map, |node| node.point)
                }
            })?;
            let values = match &cellwise {
                Some(cellwise) => splines::coefficients(
                    space.dof_map(piece),
                    cellwise,
                    &values,
                    space.components(),
                ),
                None => values,
            };
            assigned.extend(domain.owns(piece).then_some((piece, values)));
        }
        self.set_time(time);
        assigned.into_iter().for_each(|(piece, values)| self.set_values(piece, values));
        Ok(())
    }
}
