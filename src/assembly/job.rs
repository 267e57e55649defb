//! One kernel's work: where an integral is taken, and the loop over those cells.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::batch::Batch;
use super::contract::{CellLayout, Plan};
use super::kernel::{Goal, Kernel};
use super::lanes::{LANES, Lanes};
use super::scatter::LocalDofs;
use super::select::{self, Cells};
use super::splines::Change;
use super::{Layout, PieceRows};
use crate::base::{Result, ensure, memory, monitor, text};
use crate::element::{Lagrange, Rule};
use crate::form::{Integral, Over, Selection};
use crate::mesh::{Domain, Part, Patch};
use crate::space::{Field, Space};

/// A kernel on cells that share a rule.
pub struct Job {
    pub kernel: Arc<Kernel>,
    pub cells: Cells,
    pub facet: Option<u8>,
    pub layout: CellLayout,
    /// By stage.
    pub plans: Vec<Plan>,
    /// The unknowns that are splines, each with its first row in a cell's tensor.
    pub splines: Vec<(usize, Space)>,
}

/// Cells, perhaps one facet of each, and perhaps only a part of that.
pub type Support = (Cells, Option<u8>, Option<Patch>);

/// By piece, where an integral is taken: in its selection, where its fields exist.
pub fn supports(integral: &Integral, domain: &Domain) -> Result<Vec<Vec<Support>>> {
    let Integral { integrand, measure } = integral;
    let mut supports: Vec<Vec<Support>> = match measure.over {
        Over::Cells => {
            let on_piece = |cells: Cells| {
                (cells.count() > 0).then_some((cells, None, None)).into_iter().collect()
            };
            select::cells(measure.selection.as_ref(), domain)?.into_iter().map(on_piece).collect()
        }
        Over::Facets => {
            let on_piece = |patches: Vec<Patch>| {
                let (mut whole, mut found) = (BTreeMap::<u8, Vec<u32>>::new(), Vec::new());
                for patch in patches {
                    match patch.part {
                        Part::Whole => {
                            whole.entry(patch.facet.local).or_default().push(patch.facet.cell)
                        }
                        _ => found.push((
                            Cells::Some(vec![patch.facet.cell]),
                            Some(patch.facet.local),
                            Some(patch),
                        )),
                    }
                }
                found.extend(
                    whole.into_iter().map(|(local, cells)| (Cells::Some(cells), Some(local), None)),
                );
                found
            };
            select::patches(measure.selection.as_ref().unwrap_or(&Selection::outer()), domain)?
                .into_iter()
                .map(on_piece)
                .collect()
        }
    };
    let fields = integrand.fields(integrand.is_tested());
    for (piece, support) in supports.iter_mut().enumerate() {
        if !fields.is_empty() && !fields.iter().any(|field| field.space().covers(piece)) {
            support.clear();
        }
    }
    ensure!(
        supports.iter().any(|support| !support.is_empty()),
        "`{measure}` lies outside the pieces of {}", text::names(fields.iter().map(Field::name));
        "integrate over a part of the domain that the field's space covers"
    );
    Ok(supports)
}

impl Job {
    pub fn new(
        kernel: Arc<Kernel>,
        (cells, facet, patch): Support,
        layout: Option<&Layout>,
        goal: Goal,
    ) -> Result<Self> {
        let source = &kernel.source;
        let (cell, mut rows) = (source.block().cell, 0);
        let mut splines = Vec::new();
        let place = |field: &Field| {
            let (space, start) = (field.space(), rows);
            let basis =
                space.covers(source.piece).then(|| Lagrange::get(cell, space.degree(source.piece)));
            rows += basis.map_or(0, |basis| basis.size() * space.components());
            splines.extend((!space.is_nodal(source.piece)).then(|| (start, space.clone())));
            (start, basis)
        };
        let fields = layout.iter().flat_map(|layout| &layout.fields).map(place).collect();
        let layout = CellLayout {
            fields,
            rows: rows.max(1),
            columns: if goal == Goal::Jacobian { rows } else { 1 },
        };
        let plan = |stage: &super::kernel::Stage| {
            let rule = match (facet, &patch) {
                (None, _) => Rule::new(cell, stage.degree),
                (Some(facet), None) => {
                    Rule::new(cell.facet_cell(), stage.degree).on_facet(cell, facet.into())
                }
                (Some(facet), Some(patch)) => {
                    patch.rule(source.mesh(), stage.degree).on_facet(cell, facet.into())
                }
            };
            let stored = layout.rows * layout.columns
                + stage.program.registers
                + 2 * rule.points.len() * stage.terms.len();
            let tables = rule.points.len() * layout.rows * stage.terms.len();
            let bytes = stored * size_of::<Lanes>() * rayon::current_num_threads() + 8 * tables;
            memory::ensure_fits(
                bytes as f64,
                format_args!("quadrature of degree {} with these elements", stage.degree),
            )?;
            monitor::check_interrupt()?;
            Ok(Plan::new(source, stage, rule, &layout))
        };
        let plans = kernel.stages.iter().map(plan).collect::<Result<_>>()?;
        Ok(Self { kernel, cells, facet, layout, plans, splines })
    }

    /// Computes the tensors of its cells in a range, and shows each batch of them to `visit`.
    pub fn run(
        &self,
        range: Range<usize>,
        time: f64,
        mut visit: impl FnMut(&[usize], &[Lanes]),
    ) -> Result<()> {
        let cells = self.cells.within(range);
        if cells.count() == 0 {
            return Ok(());
        }
        let mut batch = Batch::new(&self.kernel.source, self.kernel.programs(), time);
        let (mut tensor, mut scratch) =
            (vec![Lanes::ZERO; self.layout.rows * self.layout.columns], Vec::new());
        for start in (0..cells.count()).step_by(LANES) {
            monitor::check_interrupt()?;
            let count = LANES.min(cells.count() - start);
            batch.load(count, |lane| (cells.get(start + lane), self.facet));
            tensor.fill(Lanes::ZERO);
            for (stage, plan) in self.kernel.stages.iter().zip(&self.plans) {
                plan.add_to(stage, &mut batch, &mut scratch, (&mut tensor, self.layout.columns))?;
            }
            self.change_to_splines(&batch.cells[..count], &mut tensor);
            visit(&batch.cells[..count], &tensor);
        }
        Ok(())
    }

    /// Turns the rows and columns of Lagrange functions into those of the unknowns that are splines.
    pub fn change_to_splines(&self, cells: &[usize], tensor: &mut [Lanes]) {
        let (source, CellLayout { rows, columns, .. }) = (&self.kernel.source, &self.layout);
        for (first, space) in &self.splines {
            let table = &space.dof_map(source.piece).tables[source.block];
            let Some(change) = Change::new(table, cells) else { continue };
            for start in
                (0..space.components()).map(|component| first + component * table.basis.size())
            {
                (0..*columns).for_each(|column| {
                    change.apply(&mut tensor[start * columns + column..], *columns, true)
                });
                (0..*rows)
                    .filter(|_| *columns > 1)
                    .for_each(|row| change.apply(&mut tensor[row * columns + start..], 1, true));
            }
        }
    }

    /// The distinct pairs of a tested field and, for a matrix, an unknown.
    pub fn pairs(&self) -> Vec<[usize; 2]> {
        let pair = |term: &super::kernel::Term| {
            Some([term.test?.field, term.trial.map_or(0, |slot| slot.field)])
        };
        let mut pairs: Vec<_> = self.kernel.terms().filter_map(pair).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    pub fn unknown<'a>(
        &self,
        layout: &'a Layout,
        portion: &PieceRows,
        field: usize,
    ) -> LocalDofs<'a> {
        LocalDofs::new(layout, portion, field, (self.kernel.source.block, &self.layout))
    }
}
