//! What a `.msh` file holds, in a form that does not depend on its version.

use rustc_hash::FxHashMap;

use super::kinds::Kind;
use crate::base::{Result, monitor};
use crate::io::listing::{Element, Key, Layout, Listing};
use crate::io::scanner::{Scanner, decoded};

#[derive(Default)]
pub struct Contents {
    /// An element's owner is its entity, or in version 2 its physical group.
    pub listing: Listing,
    /// Each element type so far, with the place of its batch.
    types: Vec<(i64, usize)>,
    /// The oldest files give names no dimension.
    pub names: FxHashMap<(Option<usize>, i64), String>,
    /// The physical groups of each owner. A negative one takes the elements reversed.
    pub groups: FxHashMap<Key, Vec<i64>>,
    /// Each node's place in `points`, by tag. Tags from `dense_limit` on are in `sparse`.
    dense: Vec<u32>,
    sparse: FxHashMap<i64, u32>,
    dense_limit: usize,
    tag_count: u32,
    section_start: u32,
    /// Each tag that an earlier section had, with its two places in `points`.
    repeats: Vec<(i64, u32, u32)>,
    /// The entities that hold copies of other partitions' cells.
    pub ghosts: Vec<i64>,
}

const ABSENT: u32 = u32::MAX;

impl Kind {
    pub fn layout(self) -> Layout {
        let Some(cell) = self.cell else { return Layout::point() };
        Layout { cell: self.cell, order: self.order, nodes: self.reference_nodes(cell) }
    }
}

impl Contents {
    /// The table of node tags never grows larger than the file.
    pub fn for_file_of(bytes: usize) -> Self {
        Self { dense_limit: bytes / size_of::<u32>(), ..Self::default() }
    }

    /// Reads the tag of the next node. Its point may follow later.
    #[inline]
    pub fn read_node_tag(&mut self, scanner: &mut Scanner) -> Result<()> {
        monitor::check_interrupt()?;
        let tag = scanner.tag()?;
        let slot = match usize::try_from(tag) {
            Ok(tag) if tag < self.dense_limit => {
                self.dense.resize(self.dense.len().max(tag + 1), ABSENT);
                &mut self.dense[tag]
            }
            _ => self.sparse.entry(tag).or_insert(ABSENT),
        };
        match *slot {
            ABSENT => *slot = self.tag_count,
            older if older < self.section_start => self.repeats.push((tag, older, self.tag_count)),
            _ => return Err(scanner.fault(format!("node {tag} is defined twice"))),
        }
        self.tag_count += 1;
        Ok(())
    }

    /// A file with appended views repeats its mesh. Anything else that reuses a tag is a fault.
    pub fn end_section(&mut self, scanner: &Scanner) -> Result<()> {
        self.section_start = self.tag_count;
        let has_moved = |&(_, a, b): &(i64, u32, u32)| {
            self.listing.points[a as usize] != self.listing.points[b as usize]
        };
        match self.repeats.drain(..).find(has_moved) {
            Some((tag, ..)) => {
                Err(scanner.fault(format!("node {tag} is defined twice, at different points")))
            }
            None => Ok(()),
        }
    }

    /// The place in `batches` of the element type that was just read.
    #[inline]
    pub fn batch(&mut self, number: i64, scanner: &Scanner) -> Result<usize> {
        if let Some(&(_, batch)) = self.types.iter().rfind(|known| known.0 == number) {
            return Ok(batch);
        }
        let kind = Kind::of(number).map_err(|error| error.within(scanner.place(scanner.start)))?;
        let batch = self.listing.batch(kind.layout());
        self.types.push((number, batch));
        Ok(batch)
    }

    /// The place in `points` of the node with this tag.
    #[inline]
    pub fn node(&self, tag: i64) -> Option<u32> {
        let dense = usize::try_from(tag).ok().and_then(|tag| self.dense.get(tag));
        dense.or_else(|| self.sparse.get(&tag)).copied().filter(|&place| place != ABSENT)
    }

    /// Reads the nodes that end an element's record.
    #[inline]
    pub fn read_element(
        &mut self,
        scanner: &mut Scanner,
        batch: usize,
        tag: i64,
        owner: i64,
    ) -> Result<()> {
        monitor::check_interrupt()?;
        self.listing.batches[batch].elements.push(Element { tag, owner, offset: scanner.start });
        for _ in 0..self.listing.batches[batch].layout.size() {
            scanner.continue_line("an element")?;
            let node = scanner.tag()?;
            match self.node(node) {
                None => {
                    return Err(scanner.fault(format!(
                        "element {tag} has node {node}, which no $Nodes section before it defines"
                    )));
                }
                Some(place) => self.listing.batches[batch].nodes.push(place),
            }
        }
        scanner.end_line("an element")
    }

    /// Reads `$PhysicalNames`, which is text in every file.
    pub fn read_names(&mut self, scanner: &mut Scanner) -> Result<()> {
        for _ in 0..scanner.count_line()? {
            let first = scanner.text_integer()?;
            let line = decoded(scanner.rest_of_line().trim_ascii());
            let numbered = line.split_once([' ', '\t']).and_then(|(tag, name)| {
                Some(((usize::try_from(first).ok(), tag.parse::<i32>().ok()?.abs_diff(0)), name))
            });
            let (key, name) = match numbered {
                Some(((dimension, tag), name)) => ((dimension, tag.into()), name.trim()),
                None => ((None, first.abs()), line.as_ref()),
            };
            let quoted = name.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
            self.names.insert(key, quoted.unwrap_or(name).to_owned());
        }
        Ok(())
    }
}
