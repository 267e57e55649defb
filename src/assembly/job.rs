//! One kernel's work on one piece: the loop over its cells, facets or pairs of facets.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::batch::Batch;
use super::contract::{CellLayout, Plan};
use super::contract_pairs::{PairBuffers, PairPlan};
use super::kernel::{Goal, Kernel, Slot, Stage};
use super::lanes::{LANES, Lanes};
use super::support::Support;
use super::transform::BatchTransformation;
use super::{Cells, Layout};
use crate::base::{Result, memory, monitor};
use crate::element::Rule;
use crate::form::Side;
use crate::mesh::FacetPair;

/// An unknown, by its number in the layout, on one side.
pub type FieldSide = (usize, Side);

/// Adds the tensors of the cells or pairs at some places, which fill one batch.
type Compute<'a> = &'a mut dyn FnMut(&mut Batch, Range<usize>, &mut [Lanes]) -> Result<()>;

pub struct Job {
    pub kernel: Arc<Kernel>,
    pub layout: CellLayout,
    /// The piece whose rows it adds to. Pairs between two pieces make a job for each.
    pub piece: usize,
    work: Work,
}

/// With a plan for each stage.
enum Work {
    Cells {
        cells: Cells,
        facet: Option<u8>,
        rules: Vec<Rule>,
        /// Made when first run, since a matrix-free operator needs only the rules.
        plans: OnceLock<Vec<Plan>>,
    },
    /// In the order of [`last_cell`].
    Pairs { pairs: Vec<FacetPair>, plans: Vec<PairPlan> },
}

/// The chunk that has this cell owns the last of the rows that a pair adds to in a piece.
fn last_cell(pair: &FacetPair, piece: usize) -> usize {
    let own = pair.sides.iter().filter(|side| side.0 == piece);
    own.map(|side| side.1.cell as usize).max().unwrap_or(0)
}

impl Job {
    pub fn new(
        kernel: Arc<Kernel>,
        (piece, support): (usize, Support),
        layout: Option<&Layout>,
        goal: Goal,
    ) -> Result<Self> {
        let (source, layout) = (&kernel.source, CellLayout::new(&kernel, layout, goal));
        let ensure_fits = |stage: &Stage, lanes: usize, tables: usize| {
            let stored = layout.rows * layout.columns + stage.program.registers + lanes;
            memory::ensure_fits(
                (stored * size_of::<Lanes>() * rayon::current_num_threads() + 8 * tables) as f64,
                format_args!("quadrature of degree {} with these elements", stage.degree),
            )?;
            monitor::check_interrupt()
        };
        let (mesh, cell) = (source.mesh(Side::First), source.block(Side::First).cell);
        let on_cells = |cells: Cells, facet: Option<u8>, rule: &dyn Fn(usize) -> Rule| {
            let rule = |stage: &Stage| {
                let rule = rule(stage.degree);
                let values = rule.points.len() * stage.terms.len();
                ensure_fits(stage, 2 * values, values * layout.rows)?;
                Ok(if let Some(facet) = facet { rule.on_facet(cell, facet.into()) } else { rule })
            };
            let rules: Result<_> = kernel.stages.iter().map(rule).collect();
            rules.map(|rules| Work::Cells { cells, facet, rules, plans: OnceLock::new() })
        };
        let work = match support {
            Support::Cells(cells) => on_cells(cells, None, &|degree| Rule::new(cell, degree))?,
            Support::Facets(cells, facet) => on_cells(cells, Some(facet), &|degree| {
                Rule::new(cell.facet_cell(facet.into()), degree)
            })?,
            Support::Patch(patch) => {
                let cells = Cells::Some(vec![patch.facet.cell]);
                on_cells(cells, Some(patch.facet.local), &|degree| patch.rule(mesh, degree))?
            }
            Support::Point(point) => on_cells(Cells::Some(vec![point.cell as u32]), None, &|_| {
                Rule::single(point.reference)
            })?,
            Support::Pairs(mut pairs) => {
                pairs.sort_by_key(|pair| last_cell(pair, piece));
                let plan = |stage: &Stage| {
                    let rule = pairs[0].rule(&source.domain, stage.degree);
                    let plan = PairPlan::new(source, stage, rule, &layout);
                    ensure_fits(stage, 3 * plan.stored(stage), 0).map(|()| plan)
                };
                Work::Pairs { plans: kernel.stages.iter().map(plan).collect::<Result<_>>()?, pairs }
            }
        };
        Ok(Self { kernel, layout, piece, work })
    }

    pub fn is_in_cells(&self) -> bool {
        matches!(self.work, Work::Cells { facet: None, .. })
    }

    /// Its cells, perhaps one facet of each, and each stage's rule, unless it is on pairs of facets.
    pub fn on_cells(&self) -> Option<(&Cells, Option<u8>, &[Rule])> {
        let Work::Cells { cells, facet, rules, .. } = &self.work else { return None };
        Some((cells, *facet, rules))
    }

    pub fn facet_pairs(&self) -> &[FacetPair] {
        if let Work::Pairs { pairs, .. } = &self.work { pairs } else { &[] }
    }

    /// Whether a side is in the piece whose rows it adds to.
    pub fn owns(&self, side: Side) -> bool {
        self.kernel.source.piece(side) == self.piece
    }

    /// Computes the tensors that a range of cells owns, and shows each batch of them to `visit`
    /// with the cells on each side.
    pub fn run(
        &self,
        range: Range<usize>,
        time: f64,
        mut visit: impl FnMut([&[usize]; 2], &[Lanes]),
    ) -> Result<()> {
        let (source, stages, columns) =
            (&self.kernel.source, &self.kernel.stages, self.layout.columns);
        let mut in_batches = |total: usize, compute: Compute| {
            if total == 0 {
                return Ok(());
            }
            let mut batch = Batch::new(source, self.kernel.programs(), time);
            let (mut tensor, blocks) =
                (vec![Lanes::ZERO; self.layout.rows * columns], self.blocks());
            for start in (0..total).step_by(LANES) {
                monitor::check_interrupt()?;
                let count = LANES.min(total - start);
                tensor.fill(Lanes::ZERO);
                compute(&mut batch, start..start + count, &mut tensor)?;
                blocks.iter().for_each(|&block| self.transform(&batch, block, &mut tensor));
                visit(
                    [0, batch.sides.len() - 1].map(|side| &batch.sides[side].cells[..count]),
                    &tensor,
                );
            }
            Ok(())
        };
        match &self.work {
            Work::Cells { cells, facet, rules, plans } => {
                let plan = |(stage, rule): (&Stage, &Rule)| {
                    Plan::new(source, stage, rule.clone(), &self.layout)
                };
                let plans = plans.get_or_init(|| stages.iter().zip(rules).map(plan).collect());
                let (cells, mut scratch) = (cells.within(range), Vec::new());
                in_batches(cells.count(), &mut |batch, places, tensor| {
                    batch.load(Side::First, places.len(), |lane| {
                        (cells.get(places.start + lane), *facet)
                    });
                    stages.iter().zip(plans).try_for_each(|(stage, plan)| {
                        plan.add_to(stage, batch, &mut scratch, (tensor, columns))
                    })
                })
            }
            Work::Pairs { pairs, plans } => {
                let [from, to] = [range.start, range.end]
                    .map(|end| pairs.partition_point(|pair| last_cell(pair, self.piece) < end));
                let mut buffers: Vec<_> = plans.iter().map(|_| PairBuffers::default()).collect();
                in_batches(to - from, &mut |batch, places, tensor| {
                    let pairs = &pairs[from..][places];
                    for side in Side::BOTH {
                        let facet = |lane: usize| pairs[lane].sides[side.index()].1;
                        batch.load(side, pairs.len(), |lane| {
                            (facet(lane).cell as usize, Some(facet(lane).local))
                        });
                    }
                    stages.iter().zip(plans).zip(&mut buffers).try_for_each(
                        |((stage, plan), buffers)| {
                            plan.add_to((source, stage), (batch, pairs), buffers, (tensor, columns))
                        },
                    )
                })
            }
        }
    }

    /// Turns a block's rows and columns from the reference element's into those of the dof map.
    fn transform(&self, batch: &Batch, (field, side): FieldSide, tensor: &mut [Lanes]) {
        let CellLayout { fields, rows, columns } = &self.layout;
        let (space, starts) = &fields[field];
        let dofs = self.kernel.source.dofs(space, side);
        let Some(change) = BatchTransformation::new(dofs, &batch.sides[side.index()].cells) else {
            return;
        };
        for start in
            (0..space.block_size()).map(|copy| starts[side.index()] + copy * dofs.element.size())
        {
            (0..*columns).for_each(|column| {
                change.apply(&mut tensor[start * columns + column..], *columns, true)
            });
            (0..*rows)
                .filter(|_| *columns > 1)
                .for_each(|row| change.apply(&mut tensor[row * columns + start..], 1, true));
        }
    }

    /// The distinct blocks of its test and trial functions.
    pub fn blocks(&self) -> Vec<FieldSide> {
        distinct(
            self.kernel.terms().flat_map(|term| [term.test, term.trial]).flatten().map(block_of),
        )
    }

    /// For a matrix, the distinct pairs of a test and a trial block.
    pub fn block_pairs(&self) -> Vec<[FieldSide; 2]> {
        distinct(
            self.kernel.terms().filter_map(|term| Some([term.test?, term.trial?].map(block_of))),
        )
    }
}

fn block_of(slot: Slot) -> FieldSide {
    (slot.field, slot.side)
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.collect::<std::collections::BTreeSet<T>>().into_iter().collect()
}
