//! A single-precision matrix laid out for fast products: rows of like length, eight abreast.

use rayon::prelude::*;

use super::rows::Entries;
use crate::base::{Result, monitor};
use crate::linalg::vector::{prefetch_ahead, vectorised};

pub const LANES: usize = 8;
/// Rows are sorted by length within windows of this many.
pub const WINDOW: usize = 512;

pub struct Sliced {
    pub windows: Vec<Window>,
    width: usize,
}

pub struct Window {
    /// The rows of each slice, counted in the window, and its number of steps.
    pub slices: Vec<([u16; LANES], u32)>,
    /// An entry of each of a slice's rows. Short rows are padded with zeros.
    pub steps: Vec<([u32; LANES], [f32; LANES])>,
}

impl Sliced {
    /// Stores what `convert` makes of each (row, column, value), unless that is zero.
    pub fn new(
        matrix: &impl Entries,
        width: usize,
        convert: impl Fn(usize, usize, f64) -> f32 + Sync,
    ) -> Result<Self> {
        let window = |entries: &mut Vec<(u32, f32)>, first: usize| {
            monitor::check_interrupt()?;
            let (mut starts, mut count) = ([0; WINDOW + 1], 0);
            for local in 0..WINDOW {
                if first + local < matrix.rows() {
                    matrix.visit(first + local, |column, value| {
                        if count == entries.len() {
                            entries.resize(2 * count + WINDOW, (0, 0.0));
                        }
                        let value = convert(first + local, column, value);
                        entries[count] = (column as u32, value);
                        count += usize::from(value != 0.0);
                    });
                }
                starts[local + 1] = count;
            }
            // The safety of `apply_with` rests on this.
            assert!(
                entries[..count].iter().fold(true, |all, entry| all & ((entry.0 as usize) < width))
            );
            Ok(Window::new(&starts, entries))
        };
        let windows = (0..matrix.rows()).into_par_iter().step_by(WINDOW).map_init(Vec::new, window);
        Ok(Self { windows: windows.collect::<Result<_>>()?, width })
    }

    /// Hands `finish` each stretch of `target`, with its first row and its share of A x.
    pub fn apply(
        &self,
        x: &[f32],
        target: &mut [f32],
        finish: impl Fn(usize, &[f32], &mut [f32]) + Sync,
    ) {
        self.apply_with(x, target, |value| value, finish);
    }

    /// The same for the matrix of what `entry` makes of each entry.
    pub fn apply_with(
        &self,
        x: &[f32],
        target: &mut [f32],
        entry: impl Fn(f32) -> f32 + Sync,
        finish: impl Fn(usize, &[f32], &mut [f32]) + Sync,
    ) {
        assert_eq!(x.len(), self.width);
        let windows = target.par_chunks_mut(WINDOW).zip(&self.windows).enumerate();
        windows.with_min_len(4).for_each(|(index, (target, window))| {
            vectorised(
                #[inline(always)]
                || {
                    let mut product = [0.0; WINDOW];
                    let mut steps = &window.steps[..];
                    for (rows, count) in &window.slices {
                        let slice;
                        (slice, steps) = steps.split_at(*count as usize);
                        let mut sums = [0.0; LANES];
                        for (columns, values) in slice {
                            prefetch_ahead(columns);
                            for lane in 0..LANES {
                                // SAFETY: `new` checked that every column is below `width`, the
                                // length of `x`; padding repeats one of those columns.
                                sums[lane] += entry(values[lane])
                                    * unsafe { x.get_unchecked(columns[lane] as usize) };
                            }
                        }
                        for lane in 0..LANES {
                            product[rows[lane] as usize % WINDOW] = sums[lane];
                        }
                    }
                    finish(index * WINDOW, &product[..target.len()], target);
                },
            );
        });
    }
}

impl Window {
    fn new(starts: &[usize; WINDOW + 1], entries: &[(u32, f32)]) -> Self {
        let row = |local: u16| &entries[starts[local as usize]..starts[local as usize + 1]];
        let mut order: [u16; WINDOW] = std::array::from_fn(|local| local as u16);
        order.sort_by_key(|&local| row(local).len());
        let slices = order.as_chunks::<LANES>().0.iter();
        let slices: Vec<_> =
            slices.map(|&rows| (rows, row(rows[LANES - 1]).len() as u32)).collect();
        let mut steps = Vec::with_capacity(slices.iter().map(|slice| slice.1 as usize).sum());
        for (rows, _) in &slices {
            let first = steps.len();
            steps.extend(row(rows[LANES - 1]).iter().map(|entry| ([entry.0; LANES], [0.0; LANES])));
            for (lane, &local) in rows.iter().enumerate() {
                for (step, entry) in steps[first..].iter_mut().zip(row(local)) {
                    (step.0[lane], step.1[lane]) = *entry;
                }
            }
        }
        Self { slices, steps }
    }
}
