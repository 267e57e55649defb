//! Integrates a form: to a number, a vector or a matrix for each piece.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::batch::Batch;
use super::contract::{CellLayout, Plan};
use super::kernel::{Goal, Kernel};
use super::lanes::{LANES, Lanes};
use super::scatter::{Share, Unknown, add_matrix, mirrors, shares};
use super::select::{self, Cells};
use super::splines::Change;
use super::{Layout, Portion, pattern};
use crate::base::{Result, ensure, error, memory, monitor, text, world};
use crate::element::{Lagrange, Rule};
use crate::form::{Form, Integral, Leaf, Over, Selection, clock};
use crate::linalg::Csr;
use crate::mesh::{Domain, Part, Patch};
use crate::space::{Field, Space, chunks};

/// A form compiled for one goal, to be run as often as its data change.
pub struct Assembler {
    domain: Domain,
    fields: Vec<Field>,
    /// By piece.
    jobs: Vec<Vec<Job>>,
}

/// A kernel on cells that share a rule.
struct Job {
    kernel: Arc<Kernel>,
    cells: Cells,
    facet: Option<u8>,
    layout: CellLayout,
    /// By stage.
    plans: Vec<Plan>,
    /// The unknowns that are splines, each with its first row in a cell's tensor.
    splines: Vec<(usize, Space)>,
}

/// The data that an assembler reads. While it stays the same, so does the result.
#[derive(Default)]
pub struct Fingerprint {
    numbers: Vec<f64>,
    values: Vec<Arc<Vec<f64>>>,
}

impl PartialEq for Fingerprint {
    fn eq(&self, other: &Self) -> bool {
        self.numbers == other.numbers
            && self.values.iter().map(Arc::as_ptr).eq(other.values.iter().map(Arc::as_ptr))
    }
}

/// Cells, perhaps one facet of each, and perhaps only a part of that.
type Support = (Cells, Option<u8>, Option<Patch>);

/// By piece, where an integral is taken: in its selection, where its fields exist.
fn supports(integral: &Integral, domain: &Domain) -> Result<Vec<Vec<Support>>> {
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
    fn new(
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
    fn run(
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
    fn change_to_splines(&self, cells: &[usize], tensor: &mut [Lanes]) {
        let (source, CellLayout { rows, columns, .. }) = (&self.kernel.source, &self.layout);
        for (first, space) in &self.splines {
            let table = &space.numbering(source.piece).tables[source.block];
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
    fn pairs(&self) -> Vec<[usize; 2]> {
        let pair = |term: &super::kernel::Term| {
            Some([term.test?.field, term.unknown.map_or(0, |slot| slot.field)])
        };
        let mut pairs: Vec<_> = self.kernel.terms().filter_map(pair).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    fn unknown<'a>(&self, layout: &'a Layout, portion: &Portion, field: usize) -> Unknown<'a> {
        Unknown::new(layout, portion, field, (self.kernel.source.block, &self.layout))
    }
}

/// The first error in order, so that it does not depend on which thread came first.
pub(super) fn in_order<T: Send>(
    results: impl IndexedParallelIterator<Item = Result<T>>,
) -> Result<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}

impl Assembler {
    pub fn new(form: &Form, layout: &Layout, goal: Goal) -> Result<Self> {
        Self::compile(form, layout.domain(), Some(layout), goal)
    }

    fn compile(form: &Form, domain: &Domain, layout: Option<&Layout>, goal: Goal) -> Result<Self> {
        let mut jobs: Vec<Vec<Job>> = domain.pieces().iter().map(|_| Vec::new()).collect();
        for integral in
            form.valid()?.integrals.iter().filter(|integral| !integral.integrand.is_zero())
        {
            for (piece, supports) in supports(integral, domain)?
                .into_iter()
                .enumerate()
                .filter(|(piece, _)| domain.owns(*piece))
            {
                for (index, block) in
                    domain.mesh(piece).blocks.iter().enumerate().filter(|_| !supports.is_empty())
                {
                    let kernel =
                        Arc::new(Kernel::new(integral, goal, layout, (domain, piece, index))?);
                    for (cells, facet, patch) in
                        supports.iter().filter(|_| !kernel.stages.is_empty())
                    {
                        let cells = cells.within(block.cells());
                        if cells.count() > 0 {
                            jobs[piece].push(Job::new(
                                kernel.clone(),
                                (cells, *facet, patch.clone()),
                                layout,
                                goal,
                            )?);
                        }
                    }
                }
            }
        }
        Ok(Self { domain: domain.clone(), fields: form.fields(false), jobs })
    }

    /// Runs each job of a piece on each chunk, with that chunk's own state.
    fn on_chunks<T: Send>(
        &self,
        piece: usize,
        states: &mut [T],
        work: impl Fn(&Job, Range<usize>, &mut T) -> Result<()> + Sync,
    ) -> Result<()> {
        let tasks = states.par_iter_mut().zip(chunks(self.domain.mesh(piece))).with_max_len(1);
        in_order(tasks.map(|(state, cells)| {
            self.jobs[piece].iter().try_for_each(|job| work(job, cells.clone(), state))
        }))?;
        Ok(())
    }

    /// The value for each test function.
    pub fn vector(&self, layout: &Layout) -> Result<Vec<f64>> {
        world::agree(self.own_vector(layout))
    }

    fn own_vector(&self, layout: &Layout) -> Result<Vec<f64>> {
        let (time, mut vector) = (clock::time_of(&self.fields), vec![0.0; layout.size()]);
        let mut rest = vector.as_mut_slice();
        let parts: Vec<_> = layout
            .portions
            .iter()
            .filter_map(|portion| rest.split_off_mut(..portion.rows.len()))
            .collect();
        in_order(parts.into_par_iter().zip(&layout.portions).map(|(entries, portion)| {
            let mut shares = shares(layout, portion, entries, |row| row);
            self.on_chunks(portion.piece, &mut shares, |job, range, share: &mut Share| {
                let tests: Vec<_> =
                    job.pairs().iter().map(|pair| job.unknown(layout, portion, pair[0])).collect();
                job.run(range, time, |cells, tensor| {
                    tests.iter().for_each(|&test| share.add_vector(test, cells, tensor))
                })
            })?;
            let spills: Vec<_> = shares.into_iter().map(|share| share.spill).collect();
            spills.into_iter().flatten().for_each(|(row, value)| entries[row] += value);
            Ok(())
        }))?;
        Ok(vector)
    }

    /// For each portion, a matrix of zeros with a symmetric pattern that has room for this form.
    pub fn empty_matrices(&self, layout: &Layout) -> Result<Vec<Csr>> {
        in_order(layout.portions.par_iter().map(|portion| {
            let mut coupled = vec![vec![false; layout.fields.len()]; layout.fields.len()];
            for [a, b] in self.jobs[portion.piece].iter().flat_map(Job::pairs) {
                (coupled[a][b], coupled[b][a]) = (true, true);
            }
            pattern::empty_matrix(layout, portion, |a, b| coupled[a][b])
        }))
    }

    /// Adds the Jacobian to each portion's matrix, and says whether it is symmetric.
    pub fn add_to_matrices(&self, layout: &Layout, matrices: Vec<&mut Csr>) -> Result<bool> {
        let time = clock::time_of(&self.fields);
        let symmetric =
            in_order(matrices.into_par_iter().zip(&layout.portions).map(|(matrix, portion)| {
                let shape = matrix.shape();
                let (starts, columns, mut entries) =
                    std::mem::replace(matrix, Csr::zero((0, 0))).into_raw_storage();
                let mut states: Vec<_> = shares(layout, portion, &mut entries, |row| starts[row])
                    .into_iter()
                    .map(|s| (s, true))
                    .collect();
                let outcome =
                    self.on_chunks(portion.piece, &mut states, |job, range, (share, symmetric)| {
                        let pairs: Vec<_> = job
                            .pairs()
                            .iter()
                            .map(|pair| pair.map(|f| job.unknown(layout, portion, f)))
                            .collect();
                        job.run(range, time, |cells, tensor| {
                            for &pair in &pairs {
                                *symmetric =
                                    *symmetric && mirrors(pair, tensor, job.layout.columns);
                                add_matrix(
                                    share,
                                    pair,
                                    cells,
                                    (tensor, job.layout.columns),
                                    (&starts, &columns),
                                );
                            }
                        })
                    });
                let (spills, symmetric): (Vec<_>, Vec<bool>) =
                    states.into_iter().map(|(share, own)| (share.spill, own)).unzip();
                spills.into_iter().flatten().for_each(|(entry, value)| entries[entry] += value);
                // SAFETY: the structure is the very one that was just taken from a valid matrix.
                *matrix = unsafe { Csr::new_unchecked(sprs::CSR, shape, starts, columns, entries) };
                outcome.map(|()| !symmetric.contains(&false))
            }));
        let mut asymmetric = [f64::from(world::agree(symmetric)?.contains(&false))];
        world::sum(&mut asymmetric);
        Ok(asymmetric[0] == 0.0)
    }

    /// For each unknown, whether its Jacobian has a term like that of convection: a derivative of it
    /// against its own test function's value, or the other way round.
    pub fn carried_fields(&self, layout: &Layout) -> Vec<bool> {
        let mut counts = vec![0.0; layout.fields.len()];
        let terms = self
            .jobs
            .iter()
            .flatten()
            .filter(|job| job.facet.is_none())
            .flat_map(|job| job.kernel.terms());
        for (test, unknown) in terms.filter_map(|term| term.test.zip(term.unknown)) {
            counts[test.field] += f64::from(
                test.field == unknown.field && (test.order == [0; 3]) != (unknown.order == [0; 3]),
            );
        }
        world::sum(&mut counts);
        counts.into_iter().map(|count| count > 0.0).collect()
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let mut print = Fingerprint::default();
        for kernel in self.jobs.iter().flatten().map(|job| &job.kernel) {
            let graph = &kernel.source.graph;
            for (leaf, _) in kernel.programs().flat_map(|program| program.inputs()) {
                match leaf {
                    Leaf::Time => print.numbers.push(clock::time_of(&self.fields)),
                    Leaf::Parameter(number) => print.numbers.push(graph.parameters[number].get()),
                    Leaf::Reference(symbol) => {
                        print.values.push(graph.fields[symbol.field].values(kernel.source.piece))
                    }
                    _ => {}
                }
            }
        }
        print
    }
}

impl Form {
    /// The value of a form without test functions, on the domain of its fields.
    pub fn integrate(&self) -> Result<f64> {
        let advice = "name it, as in `integrate(form, omega)`";
        self.integrate_on(
            self.valid()?
                .domain()
                .ok_or_else(|| error!("the form has no field to tell its domain"; "{advice}"))?,
        )
    }

    pub(crate) fn integrate_on(&self, domain: &Domain) -> Result<f64> {
        self.integrands().try_for_each(|integrand| integrand.untested().map(|_| ()))?;
        ensure!(self.domain().is_none_or(|own| domain.stands_for(own)), "the form's fields are on another domain"; "leave the domain out: the fields tell it");
        let domain = self.domain().unwrap_or(domain);
        monitor::timed("integrals", || {
            let assembler = Assembler::compile(self, domain, None, Goal::Value)?;
            let time = clock::time_of(&assembler.fields);
            let totals = in_order((0..domain.pieces().len()).into_par_iter().map(|piece| {
                let mut sums = vec![0.0; chunks(domain.mesh(piece)).len()];
                assembler.on_chunks(piece, &mut sums, |job, range, sum| {
                    job.run(range, time, |cells, tensor| {
                        *sum += tensor[0].0[..cells.len()].iter().sum::<f64>()
                    })
                })?;
                Ok(sums.iter().sum::<f64>())
            }));
            let mut totals = world::agree(totals)?;
            world::sum(&mut totals);
            let total: f64 = totals.iter().sum();
            ensure!(total.is_finite(), "the integral overflows"; "scale the problem so that its values are nearer to 1");
            Ok(total)
        })
    }
}
