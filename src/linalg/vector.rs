//! Operations on vectors whose results do not depend on the number of threads.

use rayon::prelude::*;

use super::real::Real;

/// The length of one thread's task.
pub const CHUNK: usize = 1 << 14;

/// Runs `work` with the widest vector instructions of this processor, if it is inlined.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Asks for the memory a kilobyte past `place`, which a stream will soon reach. The processor's own
/// prefetching falls behind when the stream is mixed with indexed loads.
#[inline(always)]
pub fn prefetch_ahead<T>(place: *const T) {
    prefetch(place.cast::<i8>().wrapping_add(1024));
}

#[inline(always)]
pub fn prefetch_all<T>(values: &[T]) {
    values.chunks(64 / size_of::<T>()).for_each(|line| prefetch(line.as_ptr().cast()));
}

#[inline(always)]
pub fn prefetch(ahead: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(ahead);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = ahead;
}

/// The scalar product on one thread, in lanes that the compiler can vectorise.
#[inline(always)]
pub fn short_dot<T: Real>(a: &[f64], b: &[T]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        prefetch_ahead(b);
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane].wide();
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b.wide()).sum();
    let half: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3]) + rest
}

/// The sum of `times` over the entries of a sparse row and `x`.
#[inline(always)]
pub fn sparse_dot(
    (columns, values): (&[u32], &[f64]),
    x: &[f64],
    times: impl Fn(f64, f64) -> f64,
) -> f64 {
    let ((columns, last_columns), (values, last_values)) =
        (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sum = 0.0;
    for (j, a) in columns.iter().zip(values) {
        prefetch_ahead(j);
        prefetch_ahead(a);
        let term = |k: usize| times(a[k], x[j[k] as usize]);
        sum += (term(0) + term(1)) + (term(2) + term(3));
    }
    last_columns.iter().zip(last_values).fold(sum, |sum, (&j, &a)| sum + times(a, x[j as usize]))
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    total(a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(|(a, b)| short_dot(a, b)))
}

/// The sum of the parts in their order, whichever threads make them.
pub fn total(parts: impl IndexedParallelIterator<Item = f64>) -> f64 {
    parts.collect::<Vec<_>>().iter().sum()
}

/// y += factor x, on one thread.
#[inline(always)]
pub fn add_scaled<T: Real>(y: &mut [f64], factor: f64, x: &[T]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x.wide();
    }
}

/// The greatest magnitude, or NaN if there is one.
#[inline(always)]
pub fn largest(values: &[f64]) -> f64 {
    // Magnitudes are ordered as their bits are, and integer maxima vectorise.
    let mut most = 0;
    for value in values {
        most = most.max(value.abs().to_bits() as i64);
    }
    f64::from_bits(most as u64)
}

/// The value at `index` of a fixed sequence that looks uniformly random in (−1, 1): SplitMix64.
pub fn noise(seed: usize, index: usize) -> f64 {
    let mut bits = (((seed as u64) << 40) + index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    (bits ^ (bits >> 31)) as i64 as f64 / i64::MAX as f64
}
