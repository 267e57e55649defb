//! Compiles a form, and runs it to give a number, a vector or a matrix for each piece.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::factorised::CellOperator;
use super::job::Job;
use super::kernel::{Goal, Kernel};
use super::off_diagonal::{self, Entries, Halo};
use super::scatter::{ChunkEntries, LocalDofs, add_matrix, mirrors, shares};
use super::support::{Support, supports};
use super::{Layout, PieceRows, in_order, pattern};
use crate::base::Result;
use crate::element::Mapping;
use crate::form::{Form, Leaf, Side};
use crate::linalg::{Csr, DiagonalBlock, FieldRows, System};
use crate::mesh::Domain;
use crate::space::chunks;

/// A form compiled for one goal, to be run as often as its data change.
pub struct Assembler {
    domain: Domain,
    /// By piece.
    jobs: Vec<Vec<Job>>,
    halo: Halo,
    /// Whether an integral has its two sides in different pieces, on any rank.
    joins_pieces: bool,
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

impl Assembler {
    pub fn new(form: &Form, layout: &Layout, goal: Goal) -> Result<Self> {
        Self::compile(form, layout.domain(), Some(layout), goal)
    }

    pub(super) fn compile(
        form: &Form,
        domain: &Domain,
        layout: Option<&Layout>,
        goal: Goal,
    ) -> Result<Self> {
        let jobs = domain.pieces().iter().map(|_| Vec::new()).collect();
        let mut assembler =
            Self { domain: domain.clone(), jobs, halo: Halo::default(), joins_pieces: false };
        for integral in form.valid()?.integrals.iter().filter(|own| !own.integrand.is_zero()) {
            for (place, supports) in supports(integral, &form.fields_placing(integral), domain)? {
                let mut pieces: Vec<usize> = place.cells().iter().map(|own| own.piece).collect();
                pieces.dedup();
                if let ([_, _], [Support::Pairs(pairs)]) = (&pieces[..], &supports[..]) {
                    assembler.halo.add(domain, &integral.integrand.fields(false), pairs);
                    assembler.joins_pieces = true;
                }
                pieces.truncate(if goal == Goal::Value { 1 } else { 2 });
                pieces.retain(|&piece| domain.owns(piece));
                let Some(last) = pieces.pop() else { continue };
                let kernel = Arc::new(Kernel::new(integral, goal, layout, place)?);
                let copies = pieces
                    .into_iter()
                    .map(|piece| (piece, supports[0].clone()))
                    .collect::<Vec<_>>();
                let work = copies.into_iter().chain(supports.into_iter().map(|own| (last, own)));
                for own in work.filter(|_| !kernel.stages.is_empty()) {
                    assembler.jobs[own.0].push(Job::new(kernel.clone(), own, layout, goal)?);
                }
            }
        }
        Ok(assembler)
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

    /// The value of a form without test functions.
    pub(super) fn number(&self, time: f64) -> Result<f64> {
        self.halo.exchange(&self.domain);
        let totals = in_order((0..self.jobs.len()).into_par_iter().map(|piece| {
            let mut sums = vec![0.0; chunks(self.domain.mesh(piece)).len()];
            self.on_chunks(piece, &mut sums, |job, range, sum| {
                job.run(range, time, |cells, tensor| {
                    *sum += tensor[0].0[..cells[0].len()].iter().sum::<f64>()
                })
            })?;
            Ok(sums.iter().sum::<f64>())
        }));
        let mut totals = self.domain.communicator().agree(totals)?;
        self.domain.communicator().sum(&mut totals);
        Ok(totals.iter().sum())
    }

    /// The value for each test function.
    pub fn vector(&self, layout: &Layout, time: f64) -> Result<Vec<f64>> {
        self.halo.exchange(&self.domain);
        let mut vector = vec![0.0; layout.size()];
        let mut rest = vector.as_mut_slice();
        let parts: Vec<_> = layout
            .portions
            .iter()
            .filter_map(|portion| rest.split_off_mut(..portion.rows.len()))
            .collect();
        let outcome =
            in_order(parts.into_par_iter().zip(&layout.portions).map(|(entries, portion)| {
                let mut shares = shares(layout, portion, entries, |row| row);
                self.on_chunks(
                    portion.piece,
                    &mut shares,
                    |job, range, share: &mut ChunkEntries| {
                        let own = job.blocks().into_iter().filter(|block| job.owns(block.1));
                        let tests: Vec<_> =
                            own.map(|block| LocalDofs::new(job, portion, block)).collect();
                        job.run(range, time, |cells, tensor| {
                            tests.iter().for_each(|&test| share.add_vector(test, cells, tensor))
                        })
                    },
                )?;
                let spills: Vec<_> = shares.into_iter().map(|share| share.spill).collect();
                spills.into_iter().flatten().for_each(|(row, value)| entries[row] += value);
                Ok(())
            }));
        layout.communicator().agree(outcome).map(|_| vector)
    }

    /// A system of zeros, without fixed rows or multipliers, whose blocks have room for this form.
    pub fn empty_system(&self, layout: &Layout) -> Result<System> {
        let blocks = in_order(layout.portions.par_iter().map(|portion| {
            let matrix = pattern::empty_matrix(layout, portion, &self.jobs[portion.piece])?;
            Ok(self.block(layout, portion, matrix))
        }))?;
        Ok(System {
            communicator: layout.communicator(),
            blocks,
            symmetric: true,
            ..System::default()
        })
    }

    fn block(&self, layout: &Layout, portion: &PieceRows, matrix: Csr) -> DiagonalBlock {
        let rows = |field: usize| {
            let space = layout.fields[field].space();
            let points = space.dof_map(portion.piece).points(self.domain.mesh(portion.piece));
            FieldRows {
                is_global: space.is_global(),
                ..FieldRows::new(space.block_size(), points.clone())
            }
        };
        let fixed = vec![false; portion.rows.len()];
        DiagonalBlock::new(matrix, portion.present().map(rows).collect(), fixed)
    }

    /// The Jacobian as a matrix-free system, if it is a symmetric one of one field in one process, on
    /// quads or hexahedra.
    pub fn matrix_free_system(&self, layout: &Layout, time: f64) -> Result<Option<System>> {
        let ([field], 1) = (&layout.fields[..], layout.communicator().size()) else {
            return Ok(None);
        };
        let block = |portion: &PieceRows| {
            let found =
                CellOperator::new(&self.jobs[portion.piece], field.space(), portion.piece, time)?;
            Ok(found.map(|(operator, diagonal)| {
                let mut matrix = Csr::eye(diagonal.len());
                matrix.data_mut().copy_from_slice(&diagonal);
                DiagonalBlock {
                    matrix_free: Some(Arc::new(operator)),
                    ..self.block(layout, portion, matrix)
                }
            }))
        };
        let blocks: Option<_> =
            in_order(layout.portions.par_iter().map(block))?.into_iter().collect();
        let communicator = layout.communicator();
        Ok(blocks.map(|blocks| System {
            communicator,
            blocks,
            symmetric: true,
            ..System::default()
        }))
    }

    /// Adds the Jacobian to a system's diagonal blocks, and sets its off-diagonal ones and its symmetry.
    pub fn add_to_system(&self, layout: &Layout, system: &mut System, time: f64) -> Result<()> {
        self.halo.exchange(&self.domain);
        let blocks = system.blocks.par_iter_mut().zip(&layout.portions);
        let outcome =
            in_order(blocks.map(|(block, portion)| {
                self.add_to_block(layout, portion, &mut block.matrix, time)
            }));
        let (symmetric, entries): (Vec<bool>, _) =
            layout.communicator().agree(outcome)?.into_iter().unzip();
        system.symmetric = !layout.communicator().any(symmetric.contains(&false));
        if self.joins_pieces {
            off_diagonal::install(system, layout, entries);
        }
        Ok(())
    }

    /// Says whether its part of the matrix is symmetric, and gives its entries towards later pieces.
    fn add_to_block(
        &self,
        layout: &Layout,
        portion: &PieceRows,
        matrix: &mut Csr,
        time: f64,
    ) -> Result<(bool, Vec<Entries>)> {
        let shape = matrix.shape();
        let (starts, columns, mut entries) =
            std::mem::replace(matrix, Csr::zero((0, 0))).into_raw_storage();
        let shares = shares(layout, portion, &mut entries, |row| starts[row]).into_iter();
        let mut states: Vec<_> = shares.map(|share| (share, (true, Entries::default()))).collect();
        let outcome = self.on_chunks(
            portion.piece,
            &mut states,
            |job, range, (share, (symmetric, outer))| {
                let local = |pair: [_; 2]| pair.map(|block| LocalDofs::new(job, portion, block));
                let pairs: Vec<_> = job
                    .block_pairs()
                    .into_iter()
                    .map(|pair| (local(pair), pair.iter().all(|block| job.owns(block.1))))
                    .collect();
                let neighbour =
                    job.kernel.source.sides.iter().map(|side| side.piece).max().unwrap_or(0);
                let crossing = job
                    .block_pairs()
                    .into_iter()
                    .filter(|[a, b]| neighbour > job.piece && a.1 != b.1);
                let crossing: BTreeSet<_> =
                    crossing.map(|[a, b]| if job.owns(a.1) { [a, b] } else { [b, a] }).collect();
                job.run(range, time, |cells, tensor| {
                    let tensor = (tensor, job.layout.columns);
                    for &(pair, is_own) in &pairs {
                        *symmetric = *symmetric && mirrors(pair, tensor.0, tensor.1);
                        if is_own {
                            add_matrix(share, pair, cells, tensor, (&starts, &columns));
                        }
                    }
                    crossing
                        .iter()
                        .for_each(|&pair| outer.add(local(pair), neighbour, cells, tensor));
                })
            },
        );
        let (spills, (symmetric, outer)): (Vec<_>, (Vec<bool>, _)) =
            states.into_iter().map(|(share, rest)| (share.spill, rest)).unzip();
        spills.into_iter().flatten().for_each(|(entry, value)| entries[entry] += value);
        // SAFETY: the structure is the very one that was just taken from a valid matrix.
        *matrix = unsafe { Csr::new_unchecked(sprs::CSR, shape, starts, columns, entries) };
        outcome.map(|()| (!symmetric.contains(&false), outer))
    }

    /// For each unknown, whether its Jacobian has a term like that of convection: a derivative of it
    /// against its own test function's value, or the other way round.
    pub fn advected_fields(&self, layout: &Layout) -> Vec<bool> {
        let mut counts = vec![0.0; layout.fields.len()];
        let terms = self
            .jobs
            .iter()
            .flatten()
            .filter(|job| job.is_in_cells())
            .flat_map(|job| job.kernel.terms());
        for (test, trial) in terms.filter_map(|term| term.test.zip(term.trial)) {
            let is_plain = layout.fields[test.field].space().mapping() == Mapping::Identity;
            counts[test.field] += f64::from(
                is_plain
                    && test.field == trial.field
                    && (test.order == [0; 3]) != (trial.order == [0; 3]),
            );
        }
        layout.communicator().sum(&mut counts);
        counts.into_iter().map(|count| count > 0.0).collect()
    }

    /// For each unknown, whether no term on this rank pairs derivatives of two of its components.
    pub fn componentwise_fields(&self, layout: &Layout) -> Vec<bool> {
        let mut verdicts = vec![true; layout.fields.len()];
        let terms = self.jobs.iter().flatten().flat_map(|job| job.kernel.terms());
        for (test, trial) in terms.filter_map(|term| term.test.zip(term.trial)) {
            verdicts[test.field] &= test.field != trial.field
                || test.component == trial.component
                || [test.order, trial.order].contains(&[0; 3]);
        }
        verdicts
    }

    /// Whether its Jacobian has a term with derivatives of both a field and its test function.
    pub fn is_of_second_order(&self, field: usize) -> bool {
        let terms = self.jobs.iter().flatten().flat_map(|job| job.kernel.terms());
        terms.filter_map(|term| term.test.zip(term.trial)).any(|(test, trial)| {
            [test, trial].iter().all(|own| own.field == field && own.order != [0; 3])
        })
    }

    /// The pairs of pieces between which its Jacobian has a term in the values on both sides.
    pub fn joined_pieces(&self) -> BTreeSet<[usize; 2]> {
        let joins = |job: &&Job| {
            let mut terms = job.kernel.terms().filter_map(|term| term.test.zip(term.trial));
            terms.any(|(test, trial)| {
                test.side != trial.side && (test.order == [0; 3] || trial.order == [0; 3])
            })
        };
        let pieces = |job: &Job| {
            let [a, b] = Side::BOTH.map(|side| job.kernel.source.piece(side));
            [[a, b], [b, a]]
        };
        let own = self.jobs.iter().flatten().filter(joins).flat_map(pieces).collect();
        self.domain.communicator().gather(own).into_iter().flatten().collect()
    }

    pub fn fingerprint(&self, time: f64) -> Fingerprint {
        let mut print = Fingerprint::default();
        for kernel in self.jobs.iter().flatten().map(|job| &job.kernel) {
            let (graph, source) = (&kernel.source.graph, &kernel.source);
            for (leaf, _) in kernel.programs().flat_map(|program| program.inputs()) {
                match leaf {
                    Leaf::Time => print.numbers.push(time),
                    Leaf::Parameter(number) => print.numbers.push(graph.parameters[number].get()),
                    Leaf::Foreign(symbol) => {
                        let field = &graph.foreign[symbol.field];
                        let pieces = field.domain().owned().filter(|&k| field.space().covers(k));
                        print.values.extend(pieces.map(|piece| field.values(piece)));
                    }
                    // A neighbour's coefficients are in the fingerprint of their own rank.
                    Leaf::Reference(symbol) if self.domain.owns(source.piece(symbol.side)) => print
                        .values
                        .push(graph.fields[symbol.field].values(source.piece(symbol.side))),
                    _ => {}
                }
            }
        }
        print
    }
}
