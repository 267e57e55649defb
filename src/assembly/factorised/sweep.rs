//! The two inner loops, in either precision: a small matrix along one axis of an array, and products
//! point by point. Each number of the array stands for several cells, which fill the SIMD vectors.

use std::ops::{AddAssign, Range};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use crate::linalg::prefetch_ahead;

/// The inputs of a line that registers can hold.
const BLOCK: usize = 8;

pub trait Scalar: Pod + Default + AddAssign + Send + Sync {
    type Vector<S: Simd>: Pod;

    fn of(value: f64) -> Self;
    fn splat<S: Simd>(self, simd: S) -> Self::Vector<S>;
    fn mul<S: Simd>(simd: S, factors: [Self::Vector<S>; 2]) -> Self::Vector<S>;
    fn mul_add<S: Simd>(
        simd: S,
        factors: [Self::Vector<S>; 2],
        sum: Self::Vector<S>,
    ) -> Self::Vector<S>;
}

macro_rules! scalar {
    ($scalar:ty, $vector:ident, $splat:ident, $mul:ident, $mul_add:ident) => {
        impl Scalar for $scalar {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn splat<S: Simd>(self, simd: S) -> S::$vector {
                simd.$splat(self)
            }

            #[inline(always)]
            fn mul<S: Simd>(simd: S, [a, b]: [S::$vector; 2]) -> S::$vector {
                simd.$mul(a, b)
            }

            #[inline(always)]
            fn mul_add<S: Simd>(simd: S, [a, b]: [S::$vector; 2], sum: S::$vector) -> S::$vector {
                simd.$mul_add(a, b, sum)
            }
        }
    };
}

scalar!(f32, f32s, splat_f32s, mul_f32s, mul_add_e_f32s);
scalar!(f64, f64s, splat_f64s, mul_f64s, mul_add_e_f64s);

#[inline(always)]
fn lanes<T: Scalar, S: Simd>() -> usize {
    size_of::<T::Vector<S>>() / size_of::<T>()
}

/// A small matrix.
pub struct Factor<T> {
    pub rows: usize,
    pub columns: usize,
    /// For each `BLOCK` of columns, as `[row][column]`.
    entries: Vec<T>,
}

fn blocks(columns: usize) -> impl Iterator<Item = Range<usize>> {
    (0..columns.div_ceil(BLOCK)).map(move |block| block * BLOCK..columns.min((block + 1) * BLOCK))
}

impl<T: Scalar> Factor<T> {
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for block in blocks(columns) {
            (0..rows).for_each(|i| entries.extend(block.clone().map(|j| T::of(entry(i, j)))));
        }
        Self { rows, columns, entries }
    }

    /// From `input` as `[outer][column][inner]` to `output` as `[outer][row][inner]`, which it
    /// overwrites unless it `adds`.
    pub fn sweep(&self, input: &[T], output: &mut [T], inner: usize, adds: bool) {
        pulp::Arch::new().dispatch(Sweep { factor: self, input, output, inner, adds });
    }
}

struct Sweep<'a, T> {
    factor: &'a Factor<T>,
    input: &'a [T],
    output: &'a mut [T],
    inner: usize,
    adds: bool,
}

impl<T: Scalar> WithSimd for Sweep<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.inner.is_multiple_of(lanes::<T, S>()) {
            self.run(simd)
        } else {
            self.run(pulp::Scalar::new())
        }
    }
}

impl<T: Scalar> Sweep<'_, T> {
    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        for block in blocks(self.factor.columns) {
            macro_rules! sizes {
                ($($n:literal)*) => {
                    match (block.len(), self.adds || block.start > 0) {
                        $(($n, false) => self.lines::<S, $n, false>(simd, block.start),
                          ($n, true) => self.lines::<S, $n, true>(simd, block.start),)*
                        _ => unreachable!("a block has 1 to 8 columns"),
                    }
                };
            }
            sizes!(1 2 3 4 5 6 7 8);
        }
    }

    /// Applies the `N` columns from `first` on.
    #[inline(always)]
    fn lines<S: Simd, const N: usize, const ADDS: bool>(&mut self, simd: S, first: usize) {
        let Factor { rows, columns, entries } = self.factor;
        let (table, inner) =
            (entries[first * rows..][..N * rows].as_chunks::<N>().0, self.inner / lanes::<T, S>());
        let mut input: &[T::Vector<S>] = cast_slice(self.input);
        let mut output: &mut [T::Vector<S>] = cast_slice_mut(&mut *self.output);
        while let (Some(from), Some(to)) =
            (input.split_off(..columns * inner), output.split_off_mut(..rows * inner))
        {
            for i in 0..inner {
                let mut line = [T::default().splat(simd); N];
                for (k, value) in line.iter_mut().enumerate() {
                    *value = from[(first + k) * inner + i];
                }
                for (j, row) in table.iter().enumerate() {
                    let (target, head) = (&mut to[j * inner + i], [row[0].splat(simd), line[0]]);
                    let mut sum =
                        if ADDS { T::mul_add(simd, head, *target) } else { T::mul(simd, head) };
                    for k in 1..N {
                        sum = T::mul_add(simd, [row[k].splat(simd), line[k]], sum);
                    }
                    *target = sum;
                }
            }
        }
    }
}

/// Sets `target` to the sum of the products of `N` pairs, or `adds` that. The first of each pair is as
/// long as the target, or else repeats.
pub fn sum_products<T: Scalar, const N: usize>(
    pairs: [[&[T]; 2]; N],
    target: &mut [T],
    adds: bool,
) {
    pulp::Arch::new().dispatch(Products { pairs, target, adds });
}

struct Products<'a, T, const N: usize> {
    pairs: [[&'a [T]; 2]; N],
    target: &'a mut [T],
    adds: bool,
}

impl<T: Scalar, const N: usize> WithSimd for Products<'_, T, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let fills_vectors = self.pairs[0][0].len().is_multiple_of(lanes::<T, S>());
        if fills_vectors { self.run(simd) } else { self.run(pulp::Scalar::new()) }
    }
}

impl<T: Scalar, const N: usize> Products<'_, T, N> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let target: &mut [T::Vector<S>] = cast_slice_mut(self.target);
        let (size, period) = (target.len(), self.pairs[0][0].len() / lanes::<T, S>());
        let mut pairs: [[&[T::Vector<S>]; 2]; N] = [[&[]; 2]; N];
        for (k, pair) in pairs.iter_mut().enumerate() {
            let [factors, values] = self.pairs[k];
            *pair = [&cast_slice(factors)[..period], &cast_slice(values)[..size]];
        }
        let (zero, mut phase) = (T::default().splat(simd), 0);
        for (i, target) in target.iter_mut().enumerate() {
            let mut sum = if self.adds { *target } else { zero };
            for &[factors, values] in &pairs {
                prefetch_ahead(&raw const factors[phase]);
                sum = T::mul_add(simd, [factors[phase], values[i]], sum);
            }
            *target = sum;
            phase = if phase + 1 < period { phase + 1 } else { 0 };
        }
    }
}
