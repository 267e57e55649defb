//! The precisions in which factors can be held.

/// Decisions and vectors are always in double precision; only the bulk of a matrix is in this one.
pub trait Real: faer::traits::RealField + bytemuck::Pod + Default + Send + Sync {
    fn wide(self) -> f64;
    fn narrow(value: f64) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn wide(self) -> f64 {
        self
    }

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    #[inline(always)]
    fn wide(self) -> f64 {
        self.into()
    }

    /// Drops what would make subnormal products, which some processors take far longer over.
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        if value.abs() < 1e-18 { 0.0 } else { value as f32 }
    }
}
