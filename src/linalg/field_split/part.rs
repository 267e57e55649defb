//! One field's share of a system: its own blocks and constraints, and its blocks towards the others.

use std::ops::Range;

use rayon::prelude::*;

use super::Fields;
use crate::base::Result;
use crate::linalg::multigrid::Energy;
use crate::linalg::multigrid::rows::{self, Rows, Stack};
use crate::linalg::operator::Operator;
use crate::linalg::vector::{dot, noise};
use crate::linalg::{
    Csr, DiagonalBlock, FieldRows, NONE, Refusal, System, from_entries, row, row_starts,
};

const SHARED: Refusal = Refusal::DoesNotApply("one of its constraints is not on a single field");
/// A block is symmetric if it and its transpose differ by less than this share of its diagonal.
const ASYMMETRY: f64 = 1e-9;

/// Its vectors hold its rows, and then its multipliers. Zeros are not stored.
pub struct Part {
    pub field: usize,
    pub system: System,
    /// By other field: the entries of its rows there. For itself, those between its pieces.
    pub towards: Vec<Option<Rows>>,
    /// Where the whole system's vector has each of its entries.
    pub places: Vec<usize>,
    /// Zero on fixed rows.
    pub diagonal: Vec<f64>,
    /// Its equations and multipliers are the whole system's times this.
    pub sign: f64,
}

/// Where a block has a field.
#[derive(Clone)]
struct Run {
    rows: Range<usize>,
    /// The number of the first of these among the field's rows.
    first: usize,
}

/// By block and by field.
struct Runs(Vec<Vec<Option<Run>>>);

impl Runs {
    fn new(system: &System, fields: &dyn Fields) -> Self {
        let mut sizes = vec![0; fields.count()];
        let of_block = |(index, block): (usize, &DiagonalBlock)| {
            let mut runs = vec![None; sizes.len()];
            for ((_, rows), field) in block.run_rows().zip(fields.of_runs(index)) {
                sizes[field] += rows.len();
                runs[field] = Some(Run { first: sizes[field] - rows.len(), rows });
            }
            runs
        };
        Self(system.blocks.iter().enumerate().map(of_block).collect())
    }

    /// The blocks that have a field.
    fn of(&self, field: usize) -> impl Iterator<Item = (usize, &Run)> {
        self.0
            .iter()
            .enumerate()
            .filter_map(move |(block, own)| Some((block, own[field].as_ref()?)))
    }

    fn size(&self, field: usize) -> usize {
        self.of(field).last().map_or(0, |(_, run)| run.first + run.rows.len())
    }

    /// The field of a block's row, and its number there.
    fn place(&self, block: usize, row: usize) -> (usize, usize) {
        let mut runs = self.0[block].iter().enumerate();
        let found = runs.find_map(|(field, run)| {
            let run = run.as_ref().filter(|run| run.rows.contains(&row))?;
            Some((field, run.first + row - run.rows.start))
        });
        found.expect("the runs cover the block")
    }
}

/// Every field's part.
pub fn split(system: &System, fields: &dyn Fields) -> Result<Vec<Part>, Refusal> {
    let runs = Runs::new(system, fields);
    let (owners, between) = (owners(system, &runs)?, between_pieces(system, &runs));
    let part = |field: usize| {
        let mut part = Part::new(system, &runs, field, &owners)?;
        for other in 0..fields.count() {
            let own = between.iter().filter(|entry| [entry.0.0, entry.1.0] == [field, other]);
            let own = own.map(|&(i, j, value)| (i.1 as u32, j.1 as u32, value)).collect();
            part.towards.push(towards(system, &runs, [field, other], own)?);
        }
        Ok(part)
    };
    (0..fields.count()).filter(|&field| runs.size(field) > 0).map(part).collect()
}

/// The field of each multiplier.
fn owners(system: &System, runs: &Runs) -> Result<Vec<u32>, Refusal> {
    let mut owners = vec![NONE; system.multipliers];
    for (index, block) in system.blocks.iter().enumerate() {
        for link in block.links.iter().filter(|link| !link.rows.is_empty()) {
            let field_of = |&row: &u32| runs.place(index, row as usize).0 as u32;
            let (field, own) = (field_of(&link.rows[0]), &mut owners[link.multipliers.clone()]);
            let is_shared = link.rows.iter().any(|row| field_of(row) != field);
            if is_shared || own.iter().any(|&owner| owner != NONE && owner != field) {
                return Err(SHARED);
            }
            own.fill(field);
        }
    }
    let is_shared = |&(i, j, _): &(u32, u32, f64)| owners[i as usize] != owners[j as usize];
    if owners.contains(&NONE) || system.corner.iter().any(is_shared) {
        return Err(SHARED);
    }
    Ok(owners)
}

/// A field, and a row of it.
type Place = (usize, usize);

fn between_pieces(system: &System, runs: &Runs) -> Vec<(Place, Place, f64)> {
    let (mut ghosts, mut entries) = (vec![None; system.ghosts], Vec::new());
    for (index, block) in system.blocks.iter().enumerate() {
        for &(row, ghost) in block.ghosted.iter().filter(|own| !block.fixed[own.0 as usize]) {
            ghosts[ghost as usize] = Some(runs.place(index, row as usize));
        }
    }
    for (index, block) in system.blocks.iter().enumerate() {
        for (row, ghost, [lower, upper]) in block.off_diagonal_entries() {
            let (own, Some(other)) = (runs.place(index, row), ghosts[ghost]) else { continue };
            let pair = [(other, own, lower), (own, other, upper)];
            entries.extend(pair.into_iter().filter(|entry| entry.2 != 0.0));
        }
    }
    entries
}

/// The entries of a row in a range of columns.
fn window<'a>(matrix: &'a Csr, index: usize, within: &Range<usize>) -> (&'a [u32], &'a [f64]) {
    let (columns, values) = row(matrix, index);
    let [from, to] = [within.start, within.end]
        .map(|end| columns.partition_point(|&column| (column as usize) < end));
    (&columns[from..to], &values[from..to])
}

/// The square part of a matrix on these rows.
fn principal_part(matrix: &Csr, rows: &Range<usize>) -> Csr {
    const TASK: usize = 2048;
    let entries = |index: usize| {
        let (columns, values) = window(matrix, index, rows);
        columns.iter().zip(values).filter(|entry| *entry.1 != 0.0)
    };
    let lengths: Vec<usize> =
        rows.clone().into_par_iter().with_min_len(TASK).map(|row| entries(row).count()).collect();
    let starts = row_starts(lengths.into_iter());
    let (mut columns, mut values) = (vec![0; starts[rows.len()]], vec![0.0; starts[rows.len()]]);
    let mut rest = (&mut columns[..], &mut values[..]);
    let tasks = (0..rows.len()).step_by(TASK).filter_map(|first| {
        let own = first..rows.len().min(first + TASK);
        let count = starts[own.end] - starts[first];
        Some((own, rest.0.split_off_mut(..count)?, rest.1.split_off_mut(..count)?))
    });
    tasks.collect::<Vec<_>>().into_par_iter().for_each(|(own, columns, values)| {
        let mut next = 0;
        own.flat_map(|row| entries(rows.start + row)).for_each(|(&column, &value)| {
            (columns[next], values[next]) = (column - rows.start as u32, value);
            next += 1;
        });
    });
    Csr::new((rows.len(), rows.len()), starts, columns, values)
}

/// The entries of one field's rows in another's columns, which the blocks hold or which are `extra`.
fn towards(
    system: &System,
    runs: &Runs,
    [field, other]: [usize; 2],
    extra: Vec<(u32, u32, f64)>,
) -> Result<Option<Rows>> {
    let shape = (runs.size(field), runs.size(other));
    if field == other && extra.is_empty() {
        return Ok(None);
    }
    let extra = (!extra.is_empty()).then(|| from_entries(shape, extra.into_iter()));
    let own: Vec<_> = runs.of(field).collect();
    let matrix = Rows::build(
        shape,
        || (),
        |index, (), sums| {
            let (block, run) = own[own.partition_point(|own| own.1.first <= index) - 1];
            if let Some(across) = runs.0[block][other].as_ref().filter(|_| other != field) {
                let row = run.rows.start + index - run.first;
                let (columns, values) = window(&system.blocks[block].matrix, row, &across.rows);
                for (&column, &value) in columns.iter().zip(values) {
                    sums.add(across.first + column as usize - across.rows.start, value);
                }
            }
            extra.iter().for_each(|extra| sums.add_row(1.0, extra, index));
        },
    )?;
    Ok(Some(matrix).filter(|matrix| matrix.entries() > 0))
}

impl Part {
    fn new(whole: &System, runs: &Runs, field: usize, owners: &[u32]) -> Result<Self, Refusal> {
        let own: Vec<usize> = (0..owners.len()).filter(|&k| owners[k] as usize == field).collect();
        let number = |multiplier: usize| own.partition_point(|&k| k < multiplier);
        let (mut system, mut places) = (System::default(), Vec::new());
        let starts: Vec<usize> = whole.block_rows().map(|(_, rows)| rows.start).collect();
        for (index, Run { rows, .. }) in runs.of(field) {
            let block = &whole.blocks[index];
            let nodes = block.run_rows().filter(|own| own.1 == *rows).take(1);
            let nodes = nodes.map(|(run, _)| FieldRows::new(run.components, run.points.clone()));
            let (matrix, fixed) = (principal_part(&block.matrix, rows), &block.fixed[rows.clone()]);
            let mut part = DiagonalBlock::new(matrix, nodes.collect(), fixed.to_vec());
            for link in &block.links {
                if link.rows.first().is_some_and(|&row| rows.contains(&(row as usize))) {
                    let first = number(link.multipliers.start);
                    part.links.push(
                        link.renumbered(first, |row| row - rows.start as u32)
                            .ok_or(Refusal::DoesNotApply("its coupling is not symmetric"))?,
                    );
                }
            }
            system.blocks.push(part);
            places.extend(rows.clone().map(|row| starts[index] + row));
        }
        places.extend(own.iter().map(|multiplier| whole.first_multiplier() + multiplier));
        system.multipliers = own.len();
        let corner = whole.corner.iter().filter(|entry| owners[entry.0 as usize] as usize == field);
        let renumbered = |k: u32| number(k as usize) as u32;
        system.corner =
            corner.map(|&(i, j, value)| (renumbered(i), renumbered(j), value)).collect();
        let mut part = Self::of_system(field, system, places);
        part.system.symmetric = whole.symmetric || part.is_symmetric();
        Ok(part)
    }

    pub fn exchange_blocks(&mut self, others: &mut [Csr]) {
        let blocks = self.system.blocks.iter_mut().zip(others);
        blocks.for_each(|(block, other)| std::mem::swap(&mut block.matrix, other));
    }

    /// The field alone, with these symmetric blocks and its own constraints.
    pub fn with_blocks(&self, matrices: impl Iterator<Item = Csr>) -> Self {
        let copy = |(block, matrix): (&DiagonalBlock, Csr)| {
            let nodes = FieldRows::new(block.runs[0].components, block.runs[0].points.clone());
            let links = block
                .links
                .iter()
                .filter_map(|own| own.renumbered(own.multipliers.start, |row| row));
            DiagonalBlock {
                links: links.collect(),
                ..DiagonalBlock::new(matrix, vec![nodes], block.fixed.clone())
            }
        };
        let system = System {
            blocks: self.system.blocks.iter().zip(matrices).map(copy).collect(),
            multipliers: self.system.multipliers,
            corner: self.system.corner.clone(),
            symmetric: true,
            ..System::default()
        };
        Self::of_system(self.field, system, Vec::new())
    }

    fn of_system(field: usize, system: System, places: Vec<usize>) -> Self {
        let mut part =
            Self { field, system, towards: Vec::new(), places, diagonal: Vec::new(), sign: 1.0 };
        part.read_diagonal();
        part
    }

    pub fn read_diagonal(&mut self) {
        self.diagonal = rows::diagonal(&Stack::of(&self.system));
        self.fixed_rows().into_iter().for_each(|row| self.diagonal[row] = 0.0);
    }

    /// The number of its rows, without the multipliers.
    pub fn rows(&self) -> usize {
        self.diagonal.len()
    }

    pub fn fixed(&self) -> impl Iterator<Item = bool> {
        self.system.blocks.iter().flat_map(|block| block.fixed.iter().copied())
    }

    pub fn fixed_rows(&self) -> Vec<usize> {
        self.fixed().enumerate().filter(|own| own.1).map(|own| own.0).collect()
    }

    /// Compares xᵀA y with yᵀA x for two random vectors, in which all rows weigh alike.
    fn is_symmetric(&self) -> bool {
        let [(x, ax), (y, ay)] = [0, 1].map(|seed| {
            let scaled = |(row, &own): (usize, &f64)| match own == 0.0 {
                true => 0.0,
                false => noise(seed, row) / own.abs().sqrt(),
            };
            let mut x: Vec<f64> = self.diagonal.iter().enumerate().map(scaled).collect();
            x.resize(self.system.size(), 0.0);
            let mut product = vec![0.0; x.len()];
            Energy(&self.system).apply(&x, &mut product);
            (x, product)
        });
        (dot(&x, &ay) - dot(&y, &ax)).abs() <= ASYMMETRY * (self.rows() as f64).sqrt()
    }

    /// Writes its equations the other way round.
    pub fn negate(&mut self) {
        self.sign = -self.sign;
        self.diagonal.iter_mut().for_each(|entry| *entry = -*entry);
        self.system.corner.iter_mut().for_each(|entry| entry.2 = -entry.2);
        self.towards.iter_mut().flatten().for_each(|matrix| matrix.scale_rows(|_| -1.0));
        for DiagonalBlock { matrix, fixed, .. } in &mut self.system.blocks {
            for (mut row, _) in matrix.outer_iterator_mut().zip(&*fixed).filter(|own| !own.1) {
                row.map_inplace(|value| -value);
            }
        }
    }
}
