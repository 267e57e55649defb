//! Sine, cosine, exponential and logarithm without branches, so that they vectorise.
//! Each is within a few units in the last place, and leaves unusual arguments to the C library.

use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2, LOG2_E, PI};

use pulp::Simd;

use super::lanes::Lanes;

/// Adding this rounds to a whole number, which is then in the low bits of the sum.
const ROUND: f64 = 6_755_399_441_055_744.0;
/// ln 2 as a part whose small multiples are exact, and the rest.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// `sign^k / (first + stride * k)!` for each k.
const fn taylor<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let (mut terms, mut factorial, mut n, mut k, mut power) = ([0.0; N], 1.0, 0, 0, 1.0);
    while k < N {
        while n < first + stride * k {
            n += 1;
            factorial *= n as f64;
        }
        terms[k] = power / factorial;
        (k, power) = (k + 1, power * sign);
    }
    terms
}

#[inline(always)]
fn horner<S: Simd>(simd: S, x: &Lanes, coefficients: &[f64]) -> Lanes {
    let (&last, rest) = coefficients.split_last().unwrap_or((&0.0, &[]));
    let mut sum = Lanes::from_fn(|_| last);
    for &coefficient in rest.iter().rev() {
        for (sum, &x) in sum.vectors_mut::<S>().iter_mut().zip(x.vectors::<S>()) {
            *sum = simd.mul_add_e_f64s(*sum, x, simd.splat_f64s(coefficient));
        }
    }
    sum
}

#[inline(always)]
fn all_within(x: &Lanes, low: f64, high: f64) -> bool {
    x.0.iter().fold(true, |all, &x| all & (x >= low) & (x <= high))
}

/// The sine, or the cosine as a sine a quarter turn on.
#[inline(always)]
pub fn sine<S: Simd>(simd: S, x: &Lanes, cosine: bool) -> Lanes {
    if !all_within(x, -1e5, 1e5) {
        return Lanes(x.0.map(if cosine { f64::cos } else { f64::sin }));
    }
    const HEAD: f64 = f64::from_bits(PI.to_bits() & !0xff_ffff);
    const TAIL: f64 = 1.224_646_799_147_353_2e-16;
    let quarter = if cosine { 0.5 } else { 0.0 };
    let half_turns = Lanes::from_fn(|l| x.0[l] * FRAC_1_PI + quarter + ROUND);
    let reduced = Lanes::from_fn(|l| {
        let n = half_turns.0[l] - ROUND - quarter;
        let rest = x.0[l] - n * HEAD - n * (PI - HEAD) - n * TAIL;
        f64::from_bits(rest.to_bits() ^ half_turns.0[l].to_bits() << 63)
    });
    let square = Lanes::from_fn(|l| reduced.0[l] * reduced.0[l]);
    let series = horner(simd, &square, &const { taylor::<10>(3, 2, -1.0) });
    Lanes::from_fn(|l| (reduced.0[l] - reduced.0[l] * square.0[l] * series.0[l]).clamp(-1.0, 1.0))
}

#[inline(always)]
pub fn exponential<S: Simd>(simd: S, x: &Lanes) -> Lanes {
    if !all_within(x, -700.0, 700.0) {
        return Lanes(x.0.map(f64::exp));
    }
    let doublings = Lanes::from_fn(|l| x.0[l] * LOG2_E + ROUND);
    let reduced = Lanes::from_fn(|l| {
        let n = doublings.0[l] - ROUND;
        x.0[l] - n * LN_2[0] - n * LN_2[1]
    });
    let series = horner(simd, &reduced, &const { taylor::<14>(0, 1, 1.0) });
    Lanes::from_fn(|l| {
        f64::from_bits(series.0[l].to_bits().wrapping_add(doublings.0[l].to_bits() << 52))
    })
}

#[inline(always)]
pub fn logarithm<S: Simd>(simd: S, x: &Lanes) -> Lanes {
    if !all_within(x, f64::MIN_POSITIVE, f64::MAX) {
        return Lanes(x.0.map(f64::ln));
    }
    // x = m 2ⁿ with m between 1/√2 and √2, and ln m = 2 artanh((m − 1) / (m + 1)).
    const SHIFT: u64 = 1f64.to_bits() - FRAC_1_SQRT_2.to_bits();
    let biased = |l: usize| (x.0[l].to_bits() + SHIFT) >> 52;
    let ratio = Lanes::from_fn(|l| {
        let m = f64::from_bits(x.0[l].to_bits().wrapping_sub(biased(l).wrapping_sub(1023) << 52));
        (m - 1.0) / (m + 1.0)
    });
    let square = Lanes::from_fn(|l| ratio.0[l] * ratio.0[l]);
    let series =
        horner(simd, &square, &std::array::from_fn::<_, 11, _>(|k| 2.0 / (2 * k + 1) as f64));
    Lanes::from_fn(|l| {
        let n = f64::from_bits(ROUND.to_bits() + biased(l)) - (ROUND + 1023.0);
        n * LN_2[0] + (n * LN_2[1] + ratio.0[l] * series.0[l])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agree_with_the_c_library() {
        let simd = pulp::Scalar::new();
        for scale in [1e-300, 1e-9, 0.01, 0.1, 1.0, PI / 2.0, 21.7, 3e3, 1e9] {
            let x = Lanes::from_fn(|l| scale * (l as f64 - 15.0));
            let positive = Lanes(x.0.map(|x| x.abs() + scale));
            let cases = [
                (sine(simd, &x, false), x.0.map(f64::sin)),
                (sine(simd, &x, true), x.0.map(f64::cos)),
                (exponential(simd, &x), x.0.map(f64::exp)),
                (logarithm(simd, &positive), positive.0.map(f64::ln)),
            ];
            for (found, expected) in cases.iter().flat_map(|case| case.0.0.into_iter().zip(case.1))
            {
                assert!(
                    found == expected || (found / expected - 1.0).abs() < 1e-15,
                    "{found} {expected}"
                );
            }
        }
    }
}
