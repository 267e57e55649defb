//! Sparse matrices for building a hierarchy: rows in no order of columns, made in parallel.

use rayon::prelude::*;

use crate::base::{Result, monitor};
use crate::linalg::csr::on_symmetric_pattern;
use crate::linalg::vector::{prefetch_ahead, sparse_dot};
use crate::linalg::{Csr, System, row};

/// Anything whose entries can be listed row by row.
pub trait Entries: Sync {
    fn rows(&self) -> usize;
    fn visit(&self, row: usize, action: impl FnMut(usize, f64));

    /// The matrices along its diagonal, each with its first row, if those are all that it has.
    fn diagonal_blocks(&self) -> &[(usize, &Csr)] {
        &[]
    }
}

#[derive(PartialEq)]
pub struct Rows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    pub width: usize,
}

impl Entries for Rows {
    fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn visit(&self, row: usize, mut action: impl FnMut(usize, f64)) {
        let entries = self.starts[row]..self.starts[row + 1];
        for (&column, &value) in self.columns[entries.clone()].iter().zip(&self.values[entries]) {
            action(column as usize, value);
        }
    }
}

impl Entries for Csr {
    fn rows(&self) -> usize {
        self.outer_dims()
    }

    #[inline(always)]
    fn visit(&self, index: usize, mut action: impl FnMut(usize, f64)) {
        let (columns, values) = row(self, index);
        columns.iter().zip(values).for_each(|(&column, &value)| action(column as usize, value));
    }
}

impl Rows {
    /// A copy, without zeros, in which entries that are listed twice have added up.
    pub fn of(matrix: &impl Entries, width: usize) -> Result<Self> {
        Self::build((matrix.rows(), width), || (), |row, (), sums| sums.add_row(1.0, matrix, row))
    }

    pub fn new(width: usize) -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new(), width }
    }

    pub fn with_capacity(rows: usize, width: usize, entries: usize) -> Self {
        let mut empty = Self::new(width);
        empty.reserve(rows, entries);
        empty
    }

    fn reserve(&mut self, rows: usize, entries: usize) {
        self.starts.reserve(rows);
        self.columns.reserve(entries);
        self.values.reserve(entries);
    }

    /// Adds an entry to the row that [`Self::end_row`] will close.
    #[inline(always)]
    pub fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    pub fn end_row(&mut self) {
        self.starts.push(self.columns.len());
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    pub fn append(&mut self, other: &Self) {
        self.starts.extend(other.starts[1..].iter().map(|start| start + self.columns.len()));
        self.columns.extend(&other.columns);
        self.values.extend(&other.values);
    }

    /// The matrix whose rows `fill` sums up, with a workspace from `workspace` for each thread.
    pub fn build<W>(
        (rows, width): (usize, usize),
        workspace: impl Fn() -> W + Sync,
        fill: impl Fn(usize, &mut W, &mut Sums) + Sync,
    ) -> Result<Self> {
        const SAMPLE: usize = 256;
        let share = rows.div_ceil(rayon::current_num_threads().min(16)).max(SAMPLE);
        let part = |first: usize| {
            let (mut part, mut work, mut sums) = (Self::new(width), workspace(), Sums::new(width));
            for row in first..rows.min(first + share) {
                monitor::check_interrupt()?;
                fill(row, &mut work, &mut sums);
                sums.drain(|column, value| part.push(column, value));
                part.end_row();
                if row == first + SAMPLE {
                    // Growing would copy. The first part is to take in the others.
                    let expected = if first == 0 { rows } else { share };
                    part.reserve(expected, 2 * part.entries() * expected / SAMPLE);
                }
            }
            Ok(part)
        };
        let parts: Vec<Self> =
            (0..rows).into_par_iter().step_by(share).map(part).collect::<Result<_>>()?;
        let whole = parts.into_iter().reduce(|mut whole, part| {
            whole.append(&part);
            whole
        });
        Ok(whole.unwrap_or_else(|| Self::new(width)))
    }

    /// The transpose, whose columns are sorted.
    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.width + 2];
        self.columns.iter().for_each(|&column| starts[column as usize + 2] += 1);
        (2..starts.len()).for_each(|column| starts[column] += starts[column - 1]);
        let (mut columns, mut values) = (vec![0; self.entries()], vec![0.0; self.entries()]);
        for row in 0..self.rows() {
            self.visit(row, |column, value| {
                let next = &mut starts[column + 1];
                (columns[*next], values[*next]) = (row as u32, value);
                *next += 1;
            });
        }
        starts.pop();
        Self { starts, columns, values, width: self.rows() }
    }

    pub fn times(&self, right: &Self) -> Result<Self> {
        let fill =
            |row, (): &mut (), sums: &mut Sums| self.visit(row, |k, a| sums.add_row(a, right, k));
        Self::build((self.rows(), right.width), || (), fill)
    }

    /// self × middle × right, without storing either product of two.
    pub fn sandwich(&self, middle: &impl Entries, right: &Self) -> Result<Self> {
        Self::build(
            (self.rows(), right.width),
            || Sums::new(right.rows()),
            |row, half, sums| {
                self.visit(row, |k, a| half.add_row(a, middle, k));
                half.drain(|k, a| sums.add_row(a, right, k));
            },
        )
    }

    /// Adds `factor` times the product with `x` to `sum`.
    pub fn add_product(&self, factor: f64, x: &[f64], sum: &mut [f64]) {
        let rows = sum.par_iter_mut().zip(self.starts.par_windows(2)).with_min_len(1024);
        rows.for_each(|(sum, ends)| {
            let row = (&self.columns[ends[0]..ends[1]], &self.values[ends[0]..ends[1]]);
            *sum += factor * sparse_dot(row, x, |a, x| a * x);
        });
    }

    /// Multiplies each row by its factor.
    pub fn scale_rows(&mut self, factor: impl Fn(usize) -> f64) {
        for (row, ends) in self.starts.windows(2).enumerate() {
            let factor = factor(row);
            self.values[ends[0]..ends[1]].iter_mut().for_each(|value| *value *= factor);
        }
    }

    /// The matrix and its transpose, with sorted columns.
    pub fn sorted(&self) -> [Csr; 2] {
        let transposed = self.transposed();
        [transposed.transposed(), transposed]
            .map(|own| Csr::new((own.rows(), own.width), own.starts, own.columns, own.values))
    }

    /// (A + Aᵀ) / 2, whose pattern is exactly symmetric.
    pub fn symmetric_part(&self) -> Csr {
        let [own, transposed] = self.sorted();
        (&own + &transposed).map(|value| 0.5 * value)
    }

    /// (A − Aᵀ) / 2.
    pub fn skew_part(&self) -> Csr {
        let [own, transposed] = self.sorted();
        (&own - &transposed).map(|value| 0.5 * value)
    }

    /// The matrix, with zeros stored to make its pattern symmetric.
    pub fn on_symmetric_pattern(&self) -> Csr {
        let entries = self.starts.windows(2).zip(0..).flat_map(|(ends, row)| {
            (ends[0]..ends[1]).map(move |entry| (row, self.columns[entry], self.values[entry]))
        });
        on_symmetric_pattern(self.width, entries)
    }
}

/// One sparse row that is being summed.
pub struct Sums {
    values: Vec<f64>,
    is_used: Vec<bool>,
    used: Vec<u32>,
    count: usize,
}

impl Sums {
    fn new(width: usize) -> Self {
        Self {
            values: vec![0.0; width],
            is_used: vec![false; width],
            used: vec![0; width + 1],
            count: 0,
        }
    }

    /// Adds `factor` times a row of `matrix`.
    #[inline(always)]
    pub fn add_row(&mut self, factor: f64, matrix: &impl Entries, row: usize) {
        let (values, used, mut count) = (&mut self.values[..], &mut self.used[..], self.count);
        let is_used = &mut self.is_used[..values.len()];
        matrix.visit(row, |column, value| {
            values[column] += factor * value;
            // Written whether it is new or not, because a branch here is unpredictable.
            used[count] = column as u32;
            count += usize::from(!std::mem::replace(&mut is_used[column], true));
        });
        self.count = count;
    }

    #[inline(always)]
    pub fn add(&mut self, column: usize, value: f64) {
        self.values[column] += value;
        self.used[self.count] = column as u32;
        self.count += usize::from(!std::mem::replace(&mut self.is_used[column], true));
    }

    #[inline(always)]
    fn drain(&mut self, mut action: impl FnMut(usize, f64)) {
        for &column in &self.used[..std::mem::take(&mut self.count)] {
            self.is_used[column as usize] = false;
            let value = std::mem::take(&mut self.values[column as usize]);
            if value != 0.0 {
                action(column as usize, value);
            }
        }
    }
}

/// Blocks along the diagonal, each with its first row, plus a matrix that ties them.
pub struct Stack<'a> {
    pub blocks: Vec<(usize, &'a Csr)>,
    pub ties: Option<Rows>,
}

impl<'a> Stack<'a> {
    pub fn of(system: &'a System) -> Self {
        let blocks = system.block_rows().map(|(block, rows)| (rows.start, &block.matrix));
        Self { blocks: blocks.collect(), ties: None }
    }
}

impl Entries for Stack<'_> {
    fn rows(&self) -> usize {
        self.blocks.last().map_or(0, |(first, matrix)| first + matrix.rows())
    }

    #[inline(always)]
    fn visit(&self, index: usize, mut action: impl FnMut(usize, f64)) {
        let (first, matrix) =
            self.blocks[self.blocks.partition_point(|block| block.0 <= index) - 1];
        let (columns, values) = row(matrix, index - first);
        prefetch_ahead(columns.as_ptr());
        values.chunks(8).for_each(|line| prefetch_ahead(line.as_ptr()));
        for (&column, &value) in columns.iter().zip(values) {
            action(first + column as usize, value);
        }
        if let Some(ties) = &self.ties {
            ties.visit(index, action);
        }
    }

    fn diagonal_blocks(&self) -> &[(usize, &Csr)] {
        if self.ties.is_none() { &self.blocks } else { &[] }
    }
}

/// The diagonal, in which entries that are listed twice add up.
pub fn diagonal(matrix: &impl Entries) -> Vec<f64> {
    let entry = |row| {
        let mut sum = 0.0;
        matrix.visit(row, |column, value| sum += if column == row { value } else { 0.0 });
        sum
    };
    (0..matrix.rows()).into_par_iter().with_min_len(2048).map(entry).collect()
}
