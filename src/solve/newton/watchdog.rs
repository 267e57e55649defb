//! The watchdog technique (Chamberlain, Powell, Lemaréchal and Pedersen, Math. Programming Study 16,
//! 1982). Plain Newton often converges through worse states, so a full step may stand on probation.

/// A probation succeeds with a step below this share of the one that began it.
const PROGRESS: f64 = 0.9;

pub struct Watchdog {
    /// The most by which a full step may let the correction grow: zero once a probation has failed.
    pub tolerated_growth: f64,
    /// The further Jacobians within which it must prove better than where it began.
    probation: usize,
    checkpoint: Option<Checkpoint>,
}

/// Where a step on probation began.
pub struct Checkpoint {
    pub state: Vec<f64>,
    pub step: Vec<f64>,
    /// The largest size of each field until then.
    pub largest: Vec<f64>,
    pub jacobians: usize,
}

impl Watchdog {
    pub fn new(has_kinks: bool) -> Self {
        // Beyond a kink the old Jacobian says nothing, and full steps search for the right branches.
        let (tolerated_growth, probation) = if has_kinks { (1e18, 15) } else { (1e7, 3) };
        Self { tolerated_growth, probation, checkpoint: None }
    }

    /// Begins a probation, unless one is running.
    pub fn watch(&mut self, checkpoint: impl FnOnce() -> Checkpoint) {
        self.checkpoint.get_or_insert_with(checkpoint);
    }

    /// Ends a probation that a step of this `size` has passed, and tells whether one has run out.
    pub fn has_run_out(
        &mut self,
        size: f64,
        jacobians: usize,
        norm: impl Fn(&[f64]) -> f64,
    ) -> bool {
        self.checkpoint.take_if(|start| size < PROGRESS * norm(&start.step));
        self.checkpoint.as_ref().is_some_and(|start| jacobians > start.jacobians + self.probation)
    }

    /// Ends the probation that is running, and gives its beginning.
    pub fn release(&mut self) -> Option<Checkpoint> {
        self.checkpoint.take()
    }
}
