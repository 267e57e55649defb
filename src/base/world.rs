//! The processes that share a study. Every rank must make the same calls in the same order.

/// This process's number, from 0.
pub fn rank() -> usize {
    0
}

/// How many processes share the study.
pub fn size() -> usize {
    1
}

/// Replaces each value by its sum over the ranks, the same to the last bit on all of them.
pub fn sum(_values: &mut [f64]) {}

/// Every rank's values, by rank.
pub fn gather<T: bytemuck::Pod>(values: Vec<T>) -> Vec<Vec<T>> {
    vec![values]
}
