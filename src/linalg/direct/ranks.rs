//! What the ranks tell each other while they factorise and solve.

use bytemuck::Pod;

use crate::base::Communicator;

/// The lists of all the ranks, in order of rank.
#[track_caller]
pub fn gather_lists<T: Pod>(communicator: Communicator, lists: Vec<Vec<T>>) -> Vec<Vec<T>> {
    if communicator.size() == 1 {
        return lists;
    }
    let lengths = communicator.gather(lists.iter().map(Vec::len).collect());
    let mut items = communicator.gather(lists.concat()).into_iter().flatten();
    lengths.concat().into_iter().map(|length| items.by_ref().take(length).collect()).collect()
}
