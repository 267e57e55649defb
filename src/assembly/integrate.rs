//! Integrates a form: to a number, a vector or a matrix for each piece.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::job::{Job, supports};
use super::kernel::{Goal, Kernel};
use super::scatter::{ChunkEntries, add_matrix, mirrors, shares};
use super::{Layout, pattern};
use crate::base::{Result, ensure, error, monitor};
use crate::form::{Form, Leaf, time_of};
use crate::linalg::Csr;
use crate::mesh::Domain;
use crate::space::chunks;

/// A form compiled for one goal, to be run as often as its data change.
pub struct Assembler {
    domain: Domain,
    /// By piece.
    jobs: Vec<Vec<Job>>,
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
        Ok(Self { domain: domain.clone(), jobs })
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
    pub fn vector(&self, layout: &Layout, time: f64) -> Result<Vec<f64>> {
        self.domain.communicator().agree(self.own_vector(layout, time))
    }

    fn own_vector(&self, layout: &Layout, time: f64) -> Result<Vec<f64>> {
        let mut vector = vec![0.0; layout.size()];
        let mut rest = vector.as_mut_slice();
        let parts: Vec<_> = layout
            .portions
            .iter()
            .filter_map(|portion| rest.split_off_mut(..portion.rows.len()))
            .collect();
        in_order(parts.into_par_iter().zip(&layout.portions).map(|(entries, portion)| {
            let mut shares = shares(layout, portion, entries, |row| row);
            self.on_chunks(portion.piece, &mut shares, |job, range, share: &mut ChunkEntries| {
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
    pub fn add_to_matrices(
        &self,
        layout: &Layout,
        matrices: Vec<&mut Csr>,
        time: f64,
    ) -> Result<bool> {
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
        let communicator = layout.communicator();
        Ok(!communicator.any(communicator.agree(symmetric)?.contains(&false)))
    }

    /// For each unknown, whether its Jacobian has a term like that of convection: a derivative of it
    /// against its own test function's value, or the other way round.
    pub fn advected_fields(&self, layout: &Layout) -> Vec<bool> {
        let mut counts = vec![0.0; layout.fields.len()];
        let terms = self
            .jobs
            .iter()
            .flatten()
            .filter(|job| job.facet.is_none())
            .flat_map(|job| job.kernel.terms());
        for (test, unknown) in terms.filter_map(|term| term.test.zip(term.trial)) {
            counts[test.field] += f64::from(
                test.field == unknown.field && (test.order == [0; 3]) != (unknown.order == [0; 3]),
            );
        }
        self.domain.communicator().sum(&mut counts);
        counts.into_iter().map(|count| count > 0.0).collect()
    }

    pub fn fingerprint(&self, time: f64) -> Fingerprint {
        let mut print = Fingerprint::default();
        for kernel in self.jobs.iter().flatten().map(|job| &job.kernel) {
            let graph = &kernel.source.graph;
            for (leaf, _) in kernel.programs().flat_map(|program| program.inputs()) {
                match leaf {
                    Leaf::Time => print.numbers.push(time),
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
        ensure!(
            self.domain().is_none_or(|own| domain.stands_for(own)),
            "the form's fields are on another domain";
            "leave the domain out: the fields tell it"
        );
        let domain = self.domain().unwrap_or(domain);
        monitor::timed("integrals", || {
            let assembler = Assembler::compile(self, domain, None, Goal::Value)?;
            let time = time_of(&self.fields(false));
            let totals = in_order((0..domain.pieces().len()).into_par_iter().map(|piece| {
                let mut sums = vec![0.0; chunks(domain.mesh(piece)).len()];
                assembler.on_chunks(piece, &mut sums, |job, range, sum| {
                    job.run(range, time, |cells, tensor| {
                        *sum += tensor[0].0[..cells.len()].iter().sum::<f64>()
                    })
                })?;
                Ok(sums.iter().sum::<f64>())
            }));
            let mut totals = domain.communicator().agree(totals)?;
            domain.communicator().sum(&mut totals);
            let total: f64 = totals.iter().sum();
            ensure!(
                total.is_finite(),
                "the integral overflows";
                "scale the problem so that its values are nearer to 1"
            );
            Ok(total)
        })
    }
}
