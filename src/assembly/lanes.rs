//! A number for each cell of a batch, in a form that the compiler turns into SIMD instructions.

use pulp::Simd;

/// Cells in a batch: enough to hide the cost of interpreting an instruction.
pub const LANES: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for (lane, slot) in lanes.0.iter_mut().enumerate() {
            *slot = value(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn vectors<S: Simd>(&self) -> &[S::f64s] {
        S::as_simd_f64s(&self.0).0
    }

    #[inline(always)]
    pub fn vectors_mut<S: Simd>(&mut self) -> &mut [S::f64s] {
        S::as_mut_simd_f64s(&mut self.0).0
    }

    /// Adds `weight * other`.
    #[inline(always)]
    pub fn add_scaled<S: Simd>(&mut self, simd: S, weight: f64, other: &Self) {
        let weight = simd.splat_f64s(weight);
        for (sum, &term) in self.vectors_mut::<S>().iter_mut().zip(other.vectors::<S>()) {
            *sum = simd.mul_add_e_f64s(weight, term, *sum);
        }
    }

    /// Adds the product of two others, lane by lane.
    #[inline(always)]
    pub fn add_product<S: Simd>(&mut self, simd: S, a: &Self, b: &Self) {
        let factors = a.vectors::<S>().iter().zip(b.vectors::<S>());
        for (sum, (&a, &b)) in self.vectors_mut::<S>().iter_mut().zip(factors) {
            *sum = simd.mul_add_e_f64s(a, b, *sum);
        }
    }

    /// This plus the weighted sum of `terms`.
    #[inline(always)]
    pub fn plus_combination<S: Simd>(mut self, simd: S, weights: &[f64], terms: &[Self]) -> Self {
        for (&weight, term) in weights.iter().zip(terms) {
            self.add_scaled(simd, weight, term);
        }
        self
    }
}

/// Defines a function whose body is compiled for each instruction set and chosen at run time.
/// The body's first argument is that instruction set, and what it calls must be inlined into it.
macro_rules! dispatched {
    ($(#[$doc:meta])* $vis:vis fn $name:ident<$($life:lifetime),+>($simd:ident, $($argument:ident: $kind:ty),* $(,)?) -> $result:ty $body:block) => {
        $(#[$doc])*
        $vis fn $name<$($life),+>($($argument: $kind),*) -> $result {
            struct Arguments<$($life),+> { $($argument: $kind),* }
            impl<$($life),+> pulp::WithSimd for Arguments<$($life),+> {
                type Output = $result;

                #[inline(always)]
                fn with_simd<S: pulp::Simd>(self, $simd: S) -> $result {
                    let Self { $($argument),* } = self;
                    $body
                }
            }
            pulp::Arch::new().dispatch(Arguments { $($argument),* })
        }
    };
}

pub(super) use dispatched;
