//! Which cells share a vertex, an edge or a face.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::Mesh;
use crate::base::Lazy;

/// For each of a run of numbers, a list of others.
pub struct Adjacency {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Adjacency {
    /// From tables that give each cell `width` members in turn, the cells at each member.
    pub fn invert<'a>(members: usize, tables: impl Iterator<Item = (usize, &'a [u32])>) -> Self {
        let tables: Vec<_> = tables.collect();
        // Every thread reads all the tables, so more than a few would gain nothing.
        let share = members.div_ceil(rayon::current_num_threads().min(4)).max(4096);
        let mut starts = vec![0u32; members + 1];
        starts[1..].par_chunks_mut(share).enumerate().for_each(|(part, counts)| {
            for &member in tables.iter().flat_map(|table| table.1) {
                if let Some(count) = counts.get_mut((member as usize).wrapping_sub(part * share)) {
                    *count += 1;
                }
            }
        });
        // Each member's entry holds its start for now, and moves on to its end as it is filled.
        let total =
            starts[1..].iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
        let mut items = vec![0; total as usize];
        let mut rest = items.as_mut_slice();
        let firsts: Vec<u32> = starts[1..].iter().step_by(share).copied().chain([total]).collect();
        let parts: Vec<_> = firsts
            .windows(2)
            .filter_map(|ends| rest.split_off_mut(..(ends[1] - ends[0]) as usize))
            .collect();
        starts[1..].par_chunks_mut(share).zip(parts).enumerate().for_each(
            |(part, (nexts, items))| {
                let mut cell = 0;
                for &(width, table) in &tables {
                    for row in table.chunks_exact(width) {
                        for &member in row {
                            if let Some(next) =
                                nexts.get_mut((member as usize).wrapping_sub(part * share))
                            {
                                items[(*next - firsts[part]) as usize] = cell;
                                *next += 1;
                            }
                        }
                        cell += 1;
                    }
                }
            },
        );
        Self { starts, items }
    }

    #[inline]
    pub fn of(&self, member: usize) -> &[u32] {
        &self.items[self.starts[member] as usize..self.starts[member + 1] as usize]
    }
}

/// The vertices, the edges or the faces of a mesh.
pub struct Entities {
    /// How many cells have each, up to 255.
    pub uses: Vec<u8>,
    /// For each block, the numbers of each cell's entities in turn.
    pub numbers: Vec<Vec<u32>>,
}

#[derive(Default)]
pub(super) struct Topology {
    cells: Lazy<Adjacency>,
    entities: [Lazy<Entities>; 3],
    pub bodies: Lazy<super::bodies::Bodies>,
    pub cracks: Lazy<Vec<super::cracks::Crack>>,
}

/// The vertices that one thread takes at a time.
const VERTEX_CHUNK: usize = 4096;

impl Mesh {
    pub(crate) fn cells_at_vertices(&self) -> &Adjacency {
        let tables = self.blocks.iter().map(|b| (b.cell.vertex_count(), b.vertices.as_slice()));
        self.topology.cells.get(|| Adjacency::invert(self.points.len(), tables))
    }

    /// The vertices (0), the edges (1) or the faces (2).
    pub(crate) fn entities(&self, dimension: usize) -> &Entities {
        self.topology.entities[dimension].get(|| self.number_entities(dimension))
    }

    /// Each entity is found at its lowest vertex.
    fn number_entities(&self, dimension: usize) -> Entities {
        let cells = self.cells_at_vertices();
        let slots = |block: &super::CellBlock| block.count() * block.cell.entities(dimension).len();
        let local: Vec<Vec<AtomicU32>> = self
            .blocks
            .iter()
            .map(|b| (0..slots(b)).map(|_| AtomicU32::new(0)).collect())
            .collect();
        let number_chunk = |chunk: usize| {
            let (mut uses, mut keys) = (Vec::<u8>::new(), Vec::<u64>::new());
            for vertex in chunk * VERTEX_CHUNK..((chunk + 1) * VERTEX_CHUNK).min(self.points.len())
            {
                let before = uses.len();
                keys.clear();
                for &cell in cells.of(vertex) {
                    let index = self.block_index(cell as usize);
                    let block = &self.blocks[index];
                    let (vertices, entities) =
                        (block.vertices_of(cell as usize), block.cell.entities(dimension));
                    let higher = vertices.iter().filter(|&&v| v as usize > vertex).count();
                    for (k, entity) in entities.iter().enumerate().filter(|_| higher >= dimension) {
                        let [lowest, second, third] = lowest_three(entity, vertices);
                        if lowest as usize != vertex {
                            continue;
                        }
                        let key = u64::from(second) << 32 | u64::from(third);
                        let found = keys.iter().position(|&k| k == key).unwrap_or_else(|| {
                            keys.push(key);
                            uses.push(0);
                            keys.len() - 1
                        });
                        uses[before + found] = uses[before + found].saturating_add(1);
                        let slot = (cell as usize - block.first) * entities.len() + k;
                        local[index][slot].store((before + found) as u32, Relaxed);
                    }
                }
            }
            uses
        };
        let chunk_count = self.points.len().div_ceil(VERTEX_CHUNK);
        let chunks: Vec<Vec<u8>> = (0..chunk_count).into_par_iter().map(number_chunk).collect();
        let starts: Vec<u32> = chunks
            .iter()
            .scan(0, |next, chunk| Some(std::mem::replace(next, *next + chunk.len() as u32)))
            .collect();
        let numbers = self.blocks.iter().zip(local).map(|(block, local)| {
            let entities = block.cell.entities(dimension);
            let mut numbers: Vec<u32> = local.into_iter().map(AtomicU32::into_inner).collect();
            let cells = block.vertices.par_chunks(block.cell.vertex_count()).with_min_len(1024);
            cells.zip(numbers.par_chunks_mut(entities.len())).for_each(|(vertices, numbers)| {
                for (entity, number) in entities.iter().zip(numbers) {
                    *number += starts[lowest_three(entity, vertices)[0] as usize / VERTEX_CHUNK];
                }
            });
            numbers
        });
        Entities { numbers: numbers.collect(), uses: chunks.concat() }
    }
}

/// An entity's three lowest vertices, which identify it; an edge's third is `u32::MAX`.
#[inline]
pub fn lowest_three(entity: &[usize], vertices: &[u32]) -> [u32; 3] {
    entity.iter().fold([u32::MAX; 3], |[a, b, c], &v| {
        let v = vertices[v];
        [a.min(v), b.min(a.max(v)), c.min(b.max(v))]
    })
}
