//! Gives a field the values of an expression.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::evaluate::read_at;
use super::{CellPoint, Cells, Evaluator, Reading};
use crate::base::vector::{Point, padded};
use crate::base::{Result, ensure, monitor};
use crate::element::{Element, Mapping};
use crate::form::{Binary, Expr, Form, Measure, Op, Selection, Timed, Unary, time_of};
use crate::space::{Field, Space};

/// The interpolation points whose values are held at once.
const POINTS_AT_ONCE: usize = 1 << 18;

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
        let is_restarted =
            value.fields(false).iter().any(|own| own.is_restarted() && own.time() == time);
        if matches!(value.as_field(), Some((source, None)) if self.take_copy_of(source, time)) {
            self.set_restarted(is_restarted);
            return Ok(());
        }
        let value = value.at_time(time);
        let mean = space.is_global().then(|| self.mean_of(&value)).transpose()?;
        // Evaluating on another mesh takes all the ranks, so each visits every piece.
        let is_visited =
            |&piece: &usize| space.covers(piece) && (domain.owns(piece) || self.is_foreign(&value));
        let mut assigned = Vec::new();
        for piece in (0..domain.pieces().len()).filter(is_visited) {
            let values = monitor::timed("interpolation", || match &mean {
                Some(mean) => Ok(mean.clone()),
                None if space.is_nodal(piece) => self.values_at_nodes(&value, piece),
                None => self.coefficients_of(&value, piece),
            })?;
            assigned.extend(domain.owns(piece).then_some((piece, values)));
        }
        self.set_time(time);
        self.set_restarted(is_restarted);
        assigned.into_iter().for_each(|(piece, values)| self.set_values(piece, values));
        Ok(())
    }

    /// A nodal value that cells share belongs to none of them.
    fn reading(&self, piece: usize) -> Reading {
        let is_shared = self.space().continuity(piece).is_some() && self.space().is_nodal(piece);
        if is_shared { Reading::Shared } else { Reading::Inside }
    }

    fn is_foreign(&self, value: &Expr) -> bool {
        value.domain().is_some_and(|own| !own.is(self.domain()))
    }

    fn cells(&self, piece: usize) -> Cells {
        let all = Cells::All(0..self.domain().mesh(piece).cell_count());
        self.space().part_of(piece).map_or(all, |cells| Cells::Some(cells.to_vec()))
    }

    /// The values of an expression on another mesh, each on the side of its point's `origin`.
    fn foreign_values(
        &self,
        (value, piece): (&Expr, usize),
        points: &[Point],
        origins: &[Point],
    ) -> Result<Vec<f64>> {
        read_at(self.reading(piece), value, (points, origins), self.domain().dimension())
            .map_err(|error| error.within(format!("cannot assign to `{}`", self.name())))
    }

    fn values_at_nodes(&self, value: &Expr, piece: usize) -> Result<Vec<f64>> {
        let (dof_map, mesh) = (self.space().dof_map(piece), self.domain().mesh(piece));
        if self.is_foreign(value) {
            return self.foreign_values(
                (value, piece),
                dof_map.points(mesh),
                &dof_map.cell_centres(mesh),
            );
        }
        let evaluator = Evaluator::reading(self.reading(piece), value, self.domain(), piece)?;
        let cells = evaluator.split(&self.cells(piece));
        let mut values =
            evaluator.at_nodes(dof_map, &cells, |element| element.interpolation_points.clone())?;
        let domain = self.domain();
        let has_neighbours = domain.pieces().len() > 1 && !domain.is_partitioned()
            || self.space().part_of(piece).is_some();
        let has_branches = value.nodes().iter().any(|node| {
            node.is_condition()
                || matches!(node.op(), Op::Unary(Unary::Sign) | Op::Binary(Binary::Atan2))
        });
        if has_neighbours && has_branches && self.reading(piece) == Reading::Shared {
            self.take_own_side(value, piece, &mut values)?;
        }
        Ok(values)
    }

    /// By vertex of a piece: whether it is on an interface, or where this field's regions end.
    fn inner_rim(&self, piece: usize) -> Vec<bool> {
        let (domain, mesh) = (self.domain(), self.domain().mesh(piece));
        let mut marked = vec![false; mesh.points.len()];
        let is_inner = |facet: &&_| {
            !domain.is_partitioned()
                && domain.outer(piece).binary_search_by_key(*facet, |patch| patch.facet).is_err()
        };
        let facets = mesh.boundary().iter().filter(is_inner);
        facets
            .flat_map(|&facet| mesh.facet_vertices(facet))
            .for_each(|v| marked[v as usize] = true);
        for cell in (0..mesh.cell_count()).filter(|&cell| !self.space().covers_cell(piece, cell)) {
            mesh.block_of(cell).vertices_of(cell).iter().for_each(|&v| marked[v as usize] = true);
        }
        marked
    }

    /// Gives the nodes on that rim the value from within, if all their cells have the same.
    fn take_own_side(&self, value: &Expr, piece: usize, values: &mut [f64]) -> Result<()> {
        let (dof_map, mesh) = (self.space().dof_map(piece), self.domain().mesh(piece));
        let (rim, mut nodes, mut spots) = (self.inner_rim(piece), Vec::new(), Vec::new());
        for cell in self.cells(piece).iter() {
            let (vertices, block) = (mesh.block_of(cell).vertices_of(cell), dof_map.block_of(cell));
            let corners: Vec<usize> =
                (0..vertices.len()).filter(|&v| rim[vertices[v] as usize]).collect();
            for dof in block.element.dofs_among(&corners) {
                nodes.push(block.of(cell)[dof] as usize);
                spots.push(CellPoint {
                    cell,
                    reference: block.element.dofs[dof].point,
                    facet: None,
                });
            }
        }
        let evaluator = Evaluator::reading(Reading::Inside, value, self.domain(), piece)?;
        let (inside, width) = (evaluator.at(&spots)?, evaluator.width());
        let round_off = 1e-12 * inside.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let mut agreed: FxHashMap<usize, Option<&[f64]>> = FxHashMap::default();
        for (node, own) in nodes.into_iter().zip(inside.chunks(width)) {
            let differs =
                |first: &mut &[f64]| first.iter().zip(own).any(|(a, b)| (a - b).abs() > round_off);
            agreed.entry(node).or_insert(Some(own)).take_if(differs);
        }
        for (node, own) in agreed.into_iter().filter_map(|(node, own)| Some((node, own?))) {
            values[node * width..][..width].copy_from_slice(own);
        }
        Ok(())
    }

    /// Applies the element's functionals in every cell. A shared coefficient comes from the cell that
    /// determines it best, so a function of the space is reproduced, and anything else to its order.
    fn coefficients_of(&self, value: &Expr, piece: usize) -> Result<Vec<f64>> {
        let (space, mesh, is_foreign) =
            (self.space(), self.domain().mesh(piece), self.is_foreign(value));
        let (dof_map, copies, width) =
            (space.dof_map(piece), space.block_size(), space.components());
        let zero = Expr::from(0.0);
        let evaluator = Evaluator::reading(
            self.reading(piece),
            if is_foreign { &zero } else { value },
            self.domain(),
            piece,
        )?;
        let (mut best, mut coefficients) =
            (vec![f64::INFINITY; dof_map.count * copies], vec![0.0; dof_map.count * copies]);
        for alike in evaluator.split(&self.cells(piece)) {
            let block = dof_map.block_of(alike.get(0));
            let (points, mapping) = (&block.element.interpolation_points, block.element.mapping);
            let (all, stride) =
                ((0..block.element.size()).collect::<Vec<_>>(), POINTS_AT_ONCE / points.len());
            for start in (0..alike.count()).step_by(stride) {
                let cells = alike.slice(start..alike.count().min(start + stride));
                let values = if is_foreign {
                    let maps = cells.iter().map(|cell| mesh.map(cell));
                    let both = maps.flat_map(|map| {
                        points.iter().map(move |&at| (map.point(at), map.centre()))
                    });
                    let (places, centres): (Vec<_>, Vec<_>) = both.unzip();
                    self.foreign_values((value, piece), &places, &centres)?
                } else {
                    evaluator.in_cells(&cells, points)?
                };
                let of_copy = |number: usize| {
                    let (index, copy) = (number / copies, number % copies);
                    let (cell, values) =
                        (cells.get(index), &values[index * points.len() * width..]);
                    let reference = |(&point, value): (&Point, &[f64])| match mapping {
                        Mapping::Identity => [value[copy], 0.0, 0.0],
                        _ => mapping.pull_back(mesh.map(cell).jacobian(point), padded(value)),
                    };
                    let reference: Vec<Point> =
                        points.iter().zip(values.chunks(width)).map(reference).collect();
                    (cell, copy, block.interpolate(cell, &all, |point| reference[point]))
                };
                let found: Vec<_> =
                    (0..cells.count() * copies).into_par_iter().map(of_copy).collect();
                for (cell, copy, own) in found {
                    for (&dof, (coefficient, growth)) in block.of(cell).iter().zip(own) {
                        let row = dof as usize * copies + copy;
                        if growth < best[row] {
                            (best[row], coefficients[row]) = (growth, coefficient);
                        }
                    }
                }
            }
        }
        Ok(coefficients)
    }

    /// An expression on another mesh, interpolated in each cell of this field.
    fn local_copy(&self, value: &Expr) -> Result<Expr> {
        let fields = value.fields(false);
        let degrees = fields.iter().flat_map(|own| own.space().elements()).map(Element::degree);
        let element = Element::Discontinuous(degrees.max().unwrap_or(0).clamp(2, 4));
        let (space, domain) = (self.space(), self.domain());
        let cover = |piece| {
            space.covers(piece).then(|| (element, space.part_of(piece).map(<[u32]>::to_vec)))
        };
        let covers = (0..domain.pieces().len()).map(cover).collect();
        let copy = Self::new(&Space::on_cells(domain, covers, space.is_vector())?, self.name());
        copy.assign(value.clone())?;
        Ok(Expr::from(&copy))
    }

    /// Each component's mean over the cells of this field.
    fn mean_of(&self, value: &Expr) -> Result<Vec<f64>> {
        if value.is_uniform() {
            return value.uniform_value(self.domain().dimension());
        }
        let names = self.space().named_elements().into_iter().map(|own| Selection::Name(own.0));
        let measure =
            Measure { selection: Some(Selection::Union(names.collect())), ..Measure::dx() };
        let value = if self.is_foreign(value) { &self.local_copy(value)? } else { value };
        // A field among the factors makes the integral cover all its cells, or fail.
        let one = self.copy(self.name());
        one.assign(match self.space().is_vector() {
            true => Expr::deferred(Op::Stack, vec![1.0.into(); self.space().components()]),
            false => 1.0.into(),
        })?;
        let of_component = |k: usize| {
            let part = |whole: &Expr| {
                if self.space().is_vector() { whole.component(k) } else { whole.clone() }
            };
            let integral =
                |integrand| Form::new(integrand, measure.clone())?.integrate_on(self.domain());
            let total = integral(part(&Expr::from(&one)) * part(value)).map_err(|error| {
                let help =
                    "the mean is taken over all of its cells; `integrate` gives one over a part";
                error.within(format!("cannot assign to `{}`", self.name())).with_help(help)
            })?;
            Ok(total / integral(1.0.into())?)
        };
        (0..self.space().components()).map(of_component).collect()
    }
}
