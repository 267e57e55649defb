//! The nodes and elements of versions 2.0 to 2.2.

use super::contents::Contents;
use crate::base::Result;
use crate::io::scanner::Scanner;

pub fn read_nodes(scanner: &mut Scanner, contents: &mut Contents, parametric: bool) -> Result<()> {
    for _ in 0..scanner.count_line()? {
        contents.read_node_tag(scanner)?;
        scanner.continue_line("a node")?;
        contents.listing.points.push(scanner.point()?);
        if parametric {
            let (dimension, _entity) = (scanner.integer()?, scanner.integer()?);
            scanner.skip_reals(if let 1 | 2 = dimension { dimension as usize } else { 0 })?;
        }
        scanner.end_line("a node")?;
    }
    Ok(())
}

pub fn read_elements(scanner: &mut Scanner, contents: &mut Contents) -> Result<()> {
    let mut left = scanner.count_line()?;
    let mut last_owner = None;
    while left > 0 {
        // Binary files give the type and the count of labels once for a run of elements.
        let text_tag = scanner.binary.is_none().then(|| scanner.tag()).transpose()?;
        scanner.continue_line("an element")?;
        let batch = contents.batch(scanner.integer()?, scanner)?;
        let run = if text_tag.is_some() { 1 } else { scanner.count()? };
        scanner.continue_line("an element")?;
        let labels = scanner.count()?;
        left = left
            .checked_sub(run)
            .ok_or_else(|| scanner.fault("the $Elements section holds more than its count says"))?;
        for _ in 0..run {
            let tag = text_tag.map_or_else(|| scanner.tag(), Ok)?;
            let mut group = 0;
            for label in 0..labels {
                scanner.continue_line("an element")?;
                let value = scanner.integer()?;
                group = if label == 0 { value } else { group };
            }
            let owner = (contents.listing.batches[batch].layout.dimension(), group);
            if group != 0 && last_owner.replace(owner) != Some(owner) {
                contents.groups.entry(owner).or_insert_with(|| vec![group]);
            }
            contents.read_element(scanner, batch, tag, group)?;
        }
    }
    Ok(())
}
