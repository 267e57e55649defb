//! What the ranks tell each other while they factorise and solve.

use bytemuck::Pod;

use crate::base::world;
pub use crate::base::world::agree;

/// The lists of all the ranks, in order of rank.
#[track_caller]
pub fn gather_lists<T: Pod>(lists: Vec<Vec<T>>) -> Vec<Vec<T>> {
    if world::size() == 1 {
        return lists;
    }
    let lengths = world::gather(lists.iter().map(Vec::len).collect());
    let mut items = world::gather(lists.concat()).into_iter().flatten();
    lengths.concat().into_iter().map(|length| items.by_ref().take(length).collect()).collect()
}
