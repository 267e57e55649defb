//! Gives the tensors of pairs of facets. Each pair has quadrature points of its own, so the shape
//! functions, like everything else, have a value for each lane.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::batch::Batch;
use super::cell_graph::{CellGraph, Shapes};
use super::contract::CellLayout;
use super::kernel::{Slot, Stage};
use super::lanes::{LANES, Lanes, dispatched};
use crate::base::Result;
use crate::base::vector::Point;
use crate::element::Rule;
use crate::mesh::FacetPair;

/// The terms that share a slot's test functions and a range of columns.
struct Contraction {
    corner: usize,
    /// The number of a table. None is the constant 1.
    test: Option<usize>,
    /// Each term's output and the table of its trial functions.
    trials: Vec<(usize, Option<usize>)>,
}

/// A stage made ready for pairs that share a rule.
pub struct PairPlan {
    rule: Rule,
    /// The functions to tabulate, each with the number of points at which they are needed.
    tables: Vec<(Shapes, usize)>,
    /// The table of each input of the program's two phases.
    inputs: [Vec<Option<usize>>; 2],
    contractions: Vec<Contraction>,
}

/// One thread's buffers for one plan.
#[derive(Default)]
pub struct PairBuffers {
    /// Each as `[point][shape]`.
    tables: Vec<Vec<Lanes>>,
    /// The tables of the conforming pairs met so far, by their facets' numbers and correspondence.
    known: FxHashMap<([u8; 2], [u8; 4]), Placed>,
    /// The weighted outputs, as `[output][point]`.
    values: Vec<Lanes>,
}

/// The rule on one pair.
struct Placed {
    /// In the first cell.
    points: Vec<Point>,
    weights: Vec<f64>,
    tables: Vec<Vec<f64>>,
}

impl PairPlan {
    pub fn new(source: &CellGraph, stage: &Stage, rule: Rule, cell: &CellLayout) -> Self {
        let mut tables: Vec<(Shapes, usize)> = Vec::new();
        let mut number = |shapes: Shapes, points: usize| {
            let known = tables.iter().position(|table| table.0.key() == shapes.key());
            tables.extend(known.is_none().then_some((shapes, 0)));
            let number = known.unwrap_or(tables.len() - 1);
            tables[number].1 = tables[number].1.max(points);
            number
        };
        let all = rule.points.len();
        let inputs = [(&stage.program.per_cell, 1), (&stage.program.per_point, all)].map(
            |(phase, points)| {
                let shapes = phase.inputs.iter().map(|input| source.shapes_of(input.0));
                shapes.map(|shapes| Some(number(shapes?.0, points))).collect()
            },
        );
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (output, term) in stage.terms.iter().enumerate() {
            let mut locate = |slot: Option<Slot>| {
                let found = slot.map(|slot| cell.locate(source, slot));
                found.map_or((0, None), |(row, shapes)| (row, Some(number(shapes, all))))
            };
            let ((row, test), (column, trial)) = (locate(term.test), locate(term.trial));
            groups.entry((row * cell.columns + column, test)).or_default().push((output, trial));
        }
        let contraction = |((corner, test), trials)| Contraction { corner, test, trials };
        Self { contractions: groups.into_iter().map(contraction).collect(), rule, tables, inputs }
    }

    /// The number of `Lanes` in its buffers.
    pub fn stored(&self, stage: &Stage) -> usize {
        let tables = self.tables.iter().map(|(shapes, points)| shapes.size() * points);
        tables.sum::<usize>() + stage.terms.len() * self.rule.points.len()
    }

    fn place(&self, source: &CellGraph, pair: &FacetPair) -> Placed {
        let shared = pair.points(&source.domain, &self.rule);
        let [first, second] = [0, 1].map(|side| {
            let (piece, facet) = pair.sides[side];
            let cell = source.domain.mesh(piece).block_of(facet.cell as usize).cell;
            shared
                .iter()
                .map(|own| cell.on_facet(facet.local.into(), own.local[side]))
                .collect::<Vec<_>>()
        });
        let table = |&(shapes, count): &(Shapes, usize)| {
            shapes.tabulate(&[&first, &second][shapes.side.index()][..count])
        };
        let tables = self.tables.iter().map(table).collect();
        Placed { points: first, weights: shared.iter().map(|own| own.weight).collect(), tables }
    }

    /// Adds the stage's part to the tensors of a batch that is loaded with these pairs.
    pub fn add_to(
        &self,
        (source, stage): (&CellGraph, &Stage),
        (batch, pairs): (&mut Batch, &[FacetPair]),
        buffers: &mut PairBuffers,
        (tensor, columns): (&mut [Lanes], usize),
    ) -> Result<()> {
        let PairBuffers { tables, known, values } = buffers;
        let segments: Vec<Placed>;
        let placed: Vec<&Placed> = if pairs[0].is_conforming() {
            let key = |pair: &FacetPair| {
                (pair.sides.map(|side| side.1.local), pair.correspondence(&source.domain))
            };
            let keys: Vec<_> = pairs.iter().map(key).collect();
            for (&key, pair) in keys.iter().zip(pairs) {
                known.entry(key).or_insert_with(|| self.place(source, pair));
            }
            keys.iter().map(|key| &known[key]).collect()
        } else {
            segments = pairs.iter().map(|pair| self.place(source, pair)).collect();
            segments.iter().collect()
        };
        let lanes: [&Placed; LANES] =
            std::array::from_fn(|lane| placed[lane.min(placed.len() - 1)]);
        tables.resize(self.tables.len(), Vec::new());
        for (number, table) in tables.iter_mut().enumerate() {
            let own = lanes.map(|placed| &placed.tables[number][..]);
            table.clear();
            table.extend((0..own[0].len()).map(|k| Lanes::from_fn(|lane| own[lane][k])));
        }
        let (program, count) = (&stage.program, self.rule.points.len());
        let at = |phase: usize, point: usize, input: usize| {
            let number = self.inputs[phase][input].unwrap_or_default();
            let size = self.tables[number].0.size();
            &tables[number][point * size..][..size]
        };
        values.resize(count * program.outputs.len(), Lanes::ZERO);
        batch.run_lanewise(
            &program.per_cell,
            |input| at(0, 0, input),
            |lane| lanes[lane].points[0],
        );
        for point in 0..count {
            let reference = |lane: usize| lanes[lane].points[point];
            batch.run_lanewise(&program.per_point, |input| at(1, point, input), reference);
            batch.check(program, reference)?;
            let weights = lanes.map(|placed| placed.weights[point]);
            for (output, &(register, _)) in program.outputs.iter().enumerate() {
                let value = &batch.registers[register];
                values[output * count + point] =
                    Lanes::from_fn(|lane| weights[lane] * value.0[lane]);
            }
        }
        contract(&self.contractions, tables, (values, count), (tensor, columns));
        Ok(())
    }
}

dispatched! {
    fn contract<'a>(
        simd,
        contractions: &'a [Contraction],
        tables: &'a [Vec<Lanes>],
        values: (&'a [Lanes], usize),
        tensor: (&'a mut [Lanes], usize),
    ) -> () {
        let ((values, points), (tensor, stride)) = (values, tensor);
        let (ones, mut sums) = (vec![Lanes([1.0; LANES]); points], vec![Lanes::ZERO; points]);
        let table = |number: Option<usize>| number.map_or(&ones, |number| &tables[number]);
        for Contraction { corner, test, trials } in contractions {
            let (test, width) = (table(*test), table(trials[0].1).len() / points);
            let height = test.len() / points;
            for column in 0..width {
                sums.fill(Lanes::ZERO);
                for &(output, trial) in trials {
                    let trial = table(trial);
                    for (point, sum) in sums.iter_mut().enumerate() {
                        sum.add_product(simd, &values[output * points + point], &trial[point * width + column]);
                    }
                }
                for row in 0..height {
                    let mut entry = tensor[corner + row * stride + column];
                    for (point, sum) in sums.iter().enumerate() {
                        entry.add_product(simd, &test[point * height + row], sum);
                    }
                    tensor[corner + row * stride + column] = entry;
                }
            }
        }
    }
}
