//! The ranks that share a domain or a system, and the reductions over them.

use bytemuck::Pod;

use crate::base::Result;

/// Every rank of a communicator must make the same calls on it in the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Communicator {
    /// This process alone.
    #[default]
    Local,
    /// All the ranks of the run. While a sweep is dealt out, each rank is a run of its own.
    World,
}

impl Communicator {
    pub fn size(self) -> usize {
        if self == Self::World { super::size() } else { 1 }
    }

    pub fn rank(self) -> usize {
        if self == Self::World { super::rank() } else { 0 }
    }

    /// Replaces each value by its sum over the ranks, the same to the last bit on all of them.
    #[track_caller]
    pub fn sum(self, values: &mut [f64]) {
        if self == Self::World {
            super::sum(values);
        }
    }

    /// The sum of the ranks' values.
    #[track_caller]
    pub fn total(self, value: f64) -> f64 {
        let mut values = [value];
        self.sum(&mut values);
        values[0]
    }

    /// Whether something holds on any rank.
    #[track_caller]
    pub fn any(self, holds: bool) -> bool {
        self.total(holds.into()) > 0.0
    }

    /// Every rank's values, by rank.
    #[track_caller]
    pub fn gather<T: Pod>(self, values: Vec<T>) -> Vec<Vec<T>> {
        if self == Self::World { super::gather(values) } else { vec![values] }
    }

    /// Makes a failure on one rank a failure on all, so that none waits in a later exchange.
    #[track_caller]
    pub fn agree<T>(self, outcome: Result<T>) -> Result<T> {
        if self == Self::World { super::agree(outcome) } else { outcome }
    }
}
