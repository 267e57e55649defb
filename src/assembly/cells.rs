//! Sets of a piece's cells, and their division into those that one kernel serves.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::mesh::{Domain, Mesh};
use crate::space::Field;

/// Cells in ascending order.
#[derive(Clone)]
pub enum Cells {
    All(Range<usize>),
    Some(Vec<u32>),
}

impl Cells {
    pub fn count(&self) -> usize {
        match self {
            Self::All(range) => range.len(),
            Self::Some(cells) => cells.len(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> usize {
        match self {
            Self::All(range) => range.start + index,
            Self::Some(cells) => cells[index] as usize,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).map(|index| self.get(index))
    }

    /// Those at these places among them.
    pub fn slice(&self, places: Range<usize>) -> Self {
        match self {
            Self::All(own) => Self::All(own.start + places.start..own.start + places.end),
            Self::Some(cells) => Self::Some(cells[places].to_vec()),
        }
    }

    pub fn within(&self, range: Range<usize>) -> Self {
        match self {
            Self::All(own) => Self::All(own.start.max(range.start)..own.end.min(range.end)),
            Self::Some(cells) => {
                let [from, to] = [range.start, range.end]
                    .map(|end| cells.partition_point(|&cell| (cell as usize) < end));
                Self::Some(cells[from..to].to_vec())
            }
        }
    }
}

/// A cell's block, and the sets of cells that it is in. Cells with one signature share a kernel.
pub type Signature = (usize, Vec<u32>);

/// Tells apart the cells of a piece on which an expression has different formulas.
pub struct Classifier<'a> {
    mesh: &'a Mesh,
    sets: Vec<&'a [u32]>,
}

impl<'a> Classifier<'a> {
    /// By block, and by which of these fields exist.
    pub fn new(domain: &'a Domain, piece: usize, fields: &'a [Field]) -> Self {
        let sets = fields.iter().filter_map(|field| field.space().part_of(piece)).collect();
        Self { mesh: domain.mesh(piece), sets }
    }

    pub fn also_by_region(mut self) -> Self {
        self.sets.extend(self.mesh.regions.iter().map(|region| &region.members[..]));
        self
    }

    pub fn signature(&self, cell: usize) -> Signature {
        let holds = |set: &u32| self.sets[*set as usize].binary_search(&(cell as u32)).is_ok();
        (self.mesh.block_index(cell), (0..self.sets.len() as u32).filter(holds).collect())
    }

    /// The cells of each signature that occurs.
    pub fn split(&self, cells: &Cells) -> Vec<Cells> {
        if self.sets.is_empty() {
            let parts = self.mesh.blocks.iter().map(|block| cells.within(block.cells()));
            return parts.filter(|part| part.count() > 0).collect();
        }
        let mut parts = BTreeMap::<Signature, Vec<u32>>::new();
        let mut index = 0;
        while index < cells.count() {
            // The signature stays as it is up to the next member of any set.
            let cell = cells.get(index);
            let next =
                |set: &&[u32]| set.get(set.partition_point(|&own| (own as usize) < cell)).copied();
            let end = self.sets.iter().filter_map(next).map(|own| own as usize);
            let end = end.fold(self.mesh.block_of(cell).cells().end, usize::min).max(cell + 1);
            let run = cells.within(cell..end);
            parts.entry(self.signature(cell)).or_default().extend(run.iter().map(|own| own as u32));
            index += run.count();
        }
        parts.into_values().map(Cells::Some).collect()
    }
}
