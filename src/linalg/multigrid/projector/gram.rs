//! What the dense and the sparse factors of the constraints' Gram matrix B G Bᵀ − D have in common.

use crate::linalg::multigrid::Refusal;
use crate::linalg::vector::largest;
use crate::linalg::{Link, System};

pub const REDUNDANT: Refusal = Refusal::DoesNotApply("its constraints are nearly redundant");
/// With a pivot below this share of its diagonal entry, a projection would keep under half its digits.
const LEAST_PIVOT: f64 = 1e-8;
/// A diagonal entry below this share of its link's largest may be made of round-off.
const NOISE: f64 = 1e-12;

pub trait Gram: Send + Sync {
    /// Replaces `x` by the inverse times it.
    fn solve(&self, x: &mut [f64]);
}

/// A link, with its free columns and their rows in the system's vector.
pub type FreeLink<'a> = (&'a Link, Vec<(usize, usize)>);

pub fn free_links(system: &System) -> Vec<FreeLink<'_>> {
    let links = system.block_rows().flat_map(|(block, rows)| {
        block.links.iter().map(move |link| {
            (link, link.free_columns(&block.fixed).map(|(k, row)| (k, rows.start + row)).collect())
        })
    });
    links.collect()
}

/// For each multiplier, the least size against which its pivot is judged.
pub fn noise_floors(links: &[FreeLink], diagonal: &[f64]) -> Vec<f64> {
    let mut floors = vec![0.0; diagonal.len()];
    for modes in links.iter().map(|(link, _)| &link.multipliers) {
        floors[modes.clone()].fill(NOISE * largest(&diagonal[modes.clone()]));
    }
    floors
}

pub fn is_redundant(pivot: f64, diagonal: f64) -> bool {
    pivot < LEAST_PIVOT * diagonal
}
