//! Random numbers as a hash of the position, so that they owe nothing to the order of evaluation.

use super::{Graph, Id, Leaf, Unary};

/// The last bits of a coordinate differ between the cells that share a point.
const DROPPED_BITS: u32 = 20;

/// A number from 0 up to 1 that seems unrelated to `value`, by the mixing function of SplitMix64
/// (Steele, Lea and Flood, 2014).
pub(super) fn scramble(value: f64) -> f64 {
    let rounded = (value + 0.0).to_bits().wrapping_add(1 << (DROPPED_BITS - 1)) >> DROPPED_BITS;
    let mut bits = rounded.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    if value.is_nan() { value } else { ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64 }
}

impl Graph {
    pub(super) fn random(&mut self, seed: i64, dimension: usize) -> Id {
        // Each half of the seed survives the rounding.
        let [high, low] = [seed >> 32, seed & 0xffff_ffff].map(|half| half as f64);
        let mut hash = self.number(scramble(scramble(scramble(high)) + scramble(low)));
        for axis in 0..dimension {
            let coordinate = self.leaf(Leaf::Coordinate(axis as u8));
            let own = self.unary(Unary::Scramble, coordinate);
            let sum = self.add(hash, own);
            hash = self.unary(Unary::Scramble, sum);
        }
        hash
    }
}
