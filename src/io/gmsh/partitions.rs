//! Undoes the groups that Gmsh makes for partitions under `Mesh.PartitionOldStyleMsh2 = 0`.

use super::contents::Contents;

impl Contents {
    /// Gives the elements of each group like `_part{2}_physical{7}_dim{1}` back to group 7.
    pub fn merge_partitions(&mut self) {
        for (&(dimension, _), groups) in &mut self.groups {
            let original = |&group: &i64| {
                let name = self.names.get(&(Some(dimension), group.saturating_abs()));
                match name.and_then(|name| parse(name)) {
                    None => Some(group),
                    // A cut between partitions carries the groups of the larger entity that it cuts.
                    Some((partitions, number)) if number == 0 || partitions.contains(',') => None,
                    Some((_, number)) => Some(number.saturating_mul(group.signum())),
                }
            };
            *groups = groups.iter().filter_map(original).collect();
        }
        self.names.retain(|_, name| parse(name).is_none());
    }
}

/// The list of partitions, and the number of the model's group.
fn parse(name: &str) -> Option<(&str, i64)> {
    let (partitions, rest) = name.strip_prefix("_part{")?.split_once("}_physical{")?;
    Some((partitions, rest.split_once("}_dim{")?.0.parse().ok()?))
}
