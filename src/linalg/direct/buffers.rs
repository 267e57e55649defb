//! Storage for large fronts, passed from one to the next: fresh pages cost more than clearing.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::linalg::real::Real;

/// The allocator itself reuses anything with fewer entries.
const LARGE: usize = 1 << 13;
/// How many idle buffers are worth their memory.
const MOST_IDLE: usize = 12;

pub struct Buffers<T>(Mutex<Vec<Vec<T>>>);

impl<T: Real> Buffers<T> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Vec<T>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A buffer that starts with a square of zeros, or only with its lower `triangle`.
    pub fn zeroed(&self, side: usize, triangle: bool) -> Vec<T> {
        let length = side * side;
        if length < LARGE {
            return vec![T::zeroed(); length];
        }
        let mut idle = self.idle();
        let index = idle.partition_point(|buffer| buffer.len() < length);
        let found = (index < idle.len()).then(|| idle.remove(index));
        drop(idle);
        // Some room to spare lets the buffer serve the other fronts of its level.
        let Some(mut buffer) = found else {
            return vec![T::zeroed(); length + length.min(1 << 22) / 4];
        };
        let clear = |(k, column): (usize, &mut [T])| {
            column[if triangle { k } else { 0 }..].fill(T::zeroed())
        };
        buffer[..length].par_chunks_mut(side).enumerate().with_min_len(256).for_each(clear);
        buffer
    }

    pub fn give_back(&self, buffer: Vec<T>) {
        if (LARGE..1 << 24).contains(&buffer.len()) {
            let mut idle = self.idle();
            let index = idle.partition_point(|other| other.len() < buffer.len());
            idle.insert(index, buffer);
            if idle.len() > MOST_IDLE {
                idle.remove(0);
            }
        }
    }
}
