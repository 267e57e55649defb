//! Multiplies a stage's outputs by shape functions and weights, to give each cell's tensor.

use std::collections::BTreeMap;

use super::Layout;
use super::batch::{Batch, Tabulation};
use super::cell_graph::{CellGraph, Shapes};
use super::factorised::{FactorisedContraction, Grid, repays};
use super::kernel::{Goal, Kernel, Slot, Stage};
use super::lanes::{Lanes, dispatched};
use crate::base::{Result, monitor};
use crate::element::Rule;
use crate::form::Side;
use crate::space::{Field, Space};

/// The rows of a cell's tensor: for each unknown and each side, each copy of its element in turn.
pub struct CellLayout {
    /// By unknown: its space, and its first row on each side.
    pub fields: Vec<(Space, [usize; 2])>,
    pub rows: usize,
    /// As many as rows for a matrix, and otherwise one.
    pub columns: usize,
}

impl CellLayout {
    pub fn new(kernel: &Kernel, layout: Option<&Layout>, goal: Goal) -> Self {
        let slots: Vec<Slot> =
            kernel.terms().flat_map(|term| [term.test, term.trial]).flatten().collect();
        let mut rows = 0;
        let place = |(number, field): (usize, &Field)| {
            let starts = Side::BOTH.map(|side| {
                let start = rows;
                if slots.iter().any(|slot| (slot.field, slot.side) == (number, side)) {
                    rows += kernel.source.dofs(field.space(), side).element.size()
                        * field.space().block_size();
                }
                start
            });
            (field.space().clone(), starts)
        };
        let fields =
            layout.iter().flat_map(|layout| &layout.fields).enumerate().map(place).collect();
        Self { fields, rows: rows.max(1), columns: if goal == Goal::Jacobian { rows } else { 1 } }
    }

    /// A slot's first row, and its shape functions.
    pub fn locate(&self, source: &CellGraph, slot: Slot) -> (usize, Shapes) {
        let (space, starts) = &self.fields[slot.field];
        let (shapes, copy) = source.shapes(space, slot.component, slot.order, slot.side);
        (starts[slot.side.index()] + copy * shapes.size(), shapes)
    }

    /// The same, with the functions as `[shape][point]`. No slot is the constant 1.
    fn shapes(
        &self,
        source: &CellGraph,
        slot: Option<Slot>,
        rule: &Rule,
    ) -> (usize, Vec<Vec<f64>>) {
        let Some((row, shapes)) = slot.map(|slot| self.locate(source, slot)) else {
            return (0, vec![vec![1.0; rule.points.len()]]);
        };
        let table = shapes.tabulate(&rule.points);
        let column = |shape: usize| table[shape..].iter().step_by(shapes.size()).copied().collect();
        (row, (0..shapes.size()).map(column).collect())
    }
}

/// Adds to one rectangle of the tensor, from consecutive stored values.
struct Contraction {
    corner: usize,
    size: [usize; 2],
    values: std::ops::Range<usize>,
    method: Method,
}

enum Method {
    /// The weight of each value in each entry, as `[row][column][value]`. For coefficients that are
    /// constant on a cell this is the reference tensor.
    Direct(Vec<f64>),
    /// Where that table would be large: first the unknown's shape functions, as `[column][value]`,
    /// into one sum for each derivative of the test functions; then those, as `[row][sum]`.
    Staged { trial: Vec<f64>, sum_of_output: Vec<usize>, test: Vec<f64> },
    /// The same in one axis at a time, for test functions of high degree on quads and hexahedra.
    Factorised(FactorisedContraction),
}

/// A stage made ready for one rule.
pub struct Plan {
    tabulation: Tabulation,
    /// Where each output's values are stored.
    offsets: Vec<usize>,
    contractions: Vec<Contraction>,
    stored: usize,
}

/// The rule as a grid, if that speeds up any of a stage's fields.
fn grid_of(source: &CellGraph, stage: &Stage, rule: &Rule, cell: &CellLayout) -> Option<Grid> {
    let inputs = stage.program.inputs().filter_map(|(leaf, _)| Some(source.shapes_of(leaf)?.0));
    let tests = stage.terms.iter().filter_map(|term| Some(cell.locate(source, term.test?).1));
    inputs.chain(tests).find(|shapes| repays(shapes.element))?;
    Grid::of(rule, source.domain.dimension())
}

impl Plan {
    pub fn new(source: &CellGraph, stage: &Stage, rule: Rule, cell: &CellLayout) -> Self {
        let grid = grid_of(source, stage, &rule, cell);
        let rule = grid.as_ref().map_or(rule, Grid::rule);
        let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (output, term) in stage.terms.iter().enumerate() {
            let component = |slot: Option<Slot>| slot.map(|slot| (slot.field, slot.component));
            let key =
                (component(term.test), component(term.trial), stage.program.outputs[output].1);
            groups.entry(key).or_default().push(output);
        }
        let (mut offsets, mut stored) = (vec![0; stage.terms.len()], 0);
        let mut contractions = Vec::new();
        for ((_, trial, varies), outputs) in groups {
            let first = stored;
            for &output in &outputs {
                offsets[output] = stored;
                stored += if varies { rule.points.len() } else { 1 };
            }
            let tests: Vec<_> =
                outputs.iter().map(|&o| cell.shapes(source, stage.terms[o].test, &rule)).collect();
            let trials: Vec<_> =
                outputs.iter().map(|&o| cell.shapes(source, stage.terms[o].trial, &rule)).collect();
            let size = [tests[0].1.len(), trials[0].1.len()];
            let weighted = |k: usize, column: usize| {
                trials[k].1[column].iter().zip(&rule.weights).map(|(a, b)| a * b)
            };
            let shapes = outputs.iter().map(|&o| Some(cell.locate(source, stage.terms[o].test?).1));
            let shapes = shapes.collect::<Option<Vec<_>>>().filter(|own| repays(own[0].element));
            let method = if let (true, Some(grid), Some(shapes)) = (varies, &grid, shapes) {
                let column = |column: usize| trials.iter().flat_map(move |own| &own.1[column]);
                let trial = (0..size[1]).flat_map(column).copied().collect();
                Method::Factorised(FactorisedContraction::new(grid, &shapes, trial))
            } else if varies && trial.is_some() {
                let slot = |k: usize| stage.terms[outputs[k]].test;
                let distinct: Vec<usize> =
                    (0..outputs.len()).filter(|&k| (0..k).all(|m| slot(m) != slot(k))).collect();
                let sum_of =
                    |k: usize| distinct.iter().take_while(|&&m| slot(m) != slot(k)).count();
                let tests = &tests;
                Method::Staged {
                    trial: (0..size[1])
                        .flat_map(|column| {
                            (0..outputs.len()).flat_map(move |k| weighted(k, column))
                        })
                        .collect(),
                    sum_of_output: (0..outputs.len()).map(sum_of).collect(),
                    test: (0..size[0])
                        .flat_map(|row| {
                            distinct.iter().flat_map(move |&k| tests[k].1[row].iter().copied())
                        })
                        .collect(),
                }
            } else {
                let mut table = Vec::new();
                for (row, column) in
                    (0..size[0]).flat_map(|row| (0..size[1]).map(move |column| (row, column)))
                {
                    for (k, (_, test)) in tests.iter().enumerate() {
                        let products = weighted(k, column).zip(&test[row]).map(|(a, b)| a * b);
                        if varies { table.extend(products) } else { table.push(products.sum()) }
                    }
                }
                Method::Direct(table)
            };
            let corner = tests[0].0 * cell.columns + trials[0].0;
            contractions.push(Contraction { corner, size, values: first..stored, method });
        }
        Self {
            tabulation: match &grid {
                Some(grid) => Tabulation::on_grid(source, &stage.program, grid),
                None => Tabulation::new(source, &stage.program, rule.points),
            },
            offsets,
            contractions,
            stored,
        }
    }

    /// Adds the stage's part to the tensors of a loaded batch, which have this many columns.
    pub fn add_to(
        &self,
        stage: &Stage,
        batch: &mut Batch,
        scratch: &mut Vec<Lanes>,
        (tensor, columns): (&mut [Lanes], usize),
    ) -> Result<()> {
        if scratch.len() < 2 * self.stored {
            scratch.resize(2 * self.stored, Lanes::ZERO);
        }
        let (values, sums) = scratch.split_at_mut(self.stored);
        batch.run_shared(&stage.program, &self.tabulation, |point, registers| {
            for (&(register, varies), offset) in stage.program.outputs.iter().zip(&self.offsets) {
                if varies || point == 0 {
                    values[offset + point] = registers[register];
                }
            }
        })?;
        for contraction in &self.contractions {
            contract(
                contraction,
                &values[contraction.values.clone()],
                sums,
                &mut tensor[contraction.corner..],
                columns,
            )?;
        }
        Ok(())
    }
}

dispatched! {
    fn contract<'a>(
        simd,
        contraction: &'a Contraction,
        values: &'a [Lanes],
        sums: &'a mut [Lanes],
        tensor: &'a mut [Lanes],
        stride: usize,
    ) -> Result<()> {
        let [rows, columns] = contraction.size;
        match &contraction.method {
            Method::Direct(table) => {
                for (row, table) in table.chunks_exact(columns * values.len()).enumerate() {
                    for (entry, weights) in
                        tensor[row * stride..].iter_mut().zip(table.chunks_exact(values.len()))
                    {
                        *entry = entry.plus_combination(simd, weights, values);
                    }
                }
            }
            Method::Factorised(own) => own.add_to(values, tensor, stride)?,
            Method::Staged { trial, sum_of_output, test } => {
                let (points, sums) =
                    (values.len() / sum_of_output.len(), &mut sums[..test.len() / rows]);
                for (column, weights) in trial.chunks_exact(values.len()).enumerate() {
                    monitor::check_interrupt()?;
                    sums.fill(Lanes::ZERO);
                    for (output, sum) in sum_of_output.iter().enumerate() {
                        for point in 0..points {
                            let k = output * points + point;
                            sums[sum * points + point].add_scaled(simd, weights[k], &values[k]);
                        }
                    }
                    for (row, shapes) in test.chunks_exact(sums.len()).enumerate() {
                        let entry = &mut tensor[row * stride + column];
                        *entry = entry.plus_combination(simd, shapes, sums);
                    }
                }
            }
        }
        Ok(())
    }
}
