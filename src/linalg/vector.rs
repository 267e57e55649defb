//! Operations on vectors whose results do not depend on the number of threads.

use rayon::prelude::*;

/// The length of one thread's task.
pub const CHUNK: usize = 1 << 14;

/// Runs `work` with the widest vector instructions of this processor, if it is inlined.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// The scalar product on one thread, in lanes that the compiler can vectorise.
#[inline(always)]
pub fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    let half: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3]) + rest
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let parts = a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(|(a, b)| short_dot(a, b));
    parts.collect::<Vec<_>>().iter().sum()
}

/// y += factor x, on one thread.
#[inline(always)]
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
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
