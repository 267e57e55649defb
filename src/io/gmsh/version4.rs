//! The entities, nodes and elements of version 4.1.

use super::contents::Contents;
use crate::base::Result;
use crate::io::scanner::Scanner;

pub fn read_entities(
    scanner: &mut Scanner,
    contents: &mut Contents,
    partitioned: bool,
) -> Result<()> {
    if partitioned {
        let (_partitions, ghosts) = (scanner.count()?, scanner.count()?);
        for _ in 0..ghosts {
            let (tag, _partition) = (scanner.integer()?, scanner.integer()?);
            contents.ghosts.push(tag);
        }
    }
    let counts = [scanner.count()?, scanner.count()?, scanner.count()?, scanner.count()?];
    for (dimension, count) in counts.into_iter().enumerate() {
        for _ in 0..count {
            let tag = scanner.integer()?;
            let mut is_cut = false;
            if partitioned {
                // A cut between partitions carries the groups of the larger entity that it cuts.
                is_cut = scanner.integer()? != dimension as i64;
                let (_parent, _partitions) = (scanner.integer()?, scanner.integers()?);
            }
            scanner.skip_reals(if dimension == 0 { 3 } else { 6 })?;
            let mut groups = scanner.integers()?;
            groups.sort_unstable();
            groups.dedup();
            if dimension > 0 {
                let _boundary = scanner.integers()?;
            }
            if !is_cut {
                contents.groups.insert((dimension, tag), groups);
            }
        }
    }
    Ok(())
}

/// Reads a section's blocks with `read_block`, which returns how many things its block held.
fn read_blocks(
    scanner: &mut Scanner,
    things: &str,
    mut read_block: impl FnMut(&mut Scanner) -> Result<usize>,
) -> Result<()> {
    let (blocks, total) = (scanner.count()?, scanner.count()?);
    let header = scanner.start;
    let (_lowest_tag, _highest_tag) = (scanner.tag()?, scanner.tag()?);
    let found = (0..blocks).map(|_| read_block(scanner)).sum::<Result<usize>>()?;
    if found != total {
        scanner.start = header;
        let message = format!("the header counts {total} {things}, but the blocks hold {found}");
        return Err(scanner.fault(message));
    }
    Ok(())
}

pub fn read_nodes(scanner: &mut Scanner, contents: &mut Contents) -> Result<()> {
    read_blocks(scanner, "nodes", |scanner| {
        let (dimension, _entity) = (scanner.integer()?, scanner.integer()?);
        let parameters = if scanner.integer()? == 0 { 0 } else { dimension.clamp(0, 3) as usize };
        let count = scanner.count()?;
        (0..count).try_for_each(|_| contents.read_node_tag(scanner))?;
        for _ in 0..count {
            contents.listing.points.push(scanner.point()?);
            scanner.skip_reals(parameters)?;
        }
        Ok(count)
    })
}

pub fn read_elements(scanner: &mut Scanner, contents: &mut Contents) -> Result<()> {
    read_blocks(scanner, "elements", |scanner| {
        let (dimension, entity) = (scanner.integer()?, scanner.integer()?);
        let batch = contents.batch(scanner.integer()?, scanner)?;
        let count = scanner.count()?;
        for _ in 0..count {
            let tag = scanner.tag()?;
            contents.read_element(scanner, batch, tag, entity)?;
        }
        if contents.ghosts.contains(&entity)
            && !contents.groups.contains_key(&(dimension as usize, entity))
        {
            let batch = &mut contents.listing.batches[batch];
            batch.elements.truncate(batch.elements.len() - count);
            batch.nodes.truncate(batch.elements.len() * batch.layout.size());
        }
        Ok(count)
    })
}
