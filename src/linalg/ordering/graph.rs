//! Graphs with a place and a weight at each node.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::linalg::{DiagonalBlock, NONE};

/// Lists of numbers, end to end.
#[derive(Clone)]
pub struct Lists {
    offsets: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut offsets = Vec::with_capacity(lists + 1);
        offsets.push(0);
        Self { offsets, items: Vec::with_capacity(items) }
    }

    /// Sorts `(list, item)` pairs into `count` lists, keeping their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut offsets = vec![0; count + 2];
        pairs.clone().for_each(|(list, _)| offsets[list as usize + 2] += 1);
        (2..count + 2).for_each(|list| offsets[list] += offsets[list - 1]);
        let mut items = vec![0; offsets[count + 1]];
        pairs.for_each(|(list, item)| {
            items[offsets[list as usize + 1]] = item;
            offsets[list as usize + 1] += 1;
        });
        offsets.pop();
        Self { offsets, items }
    }

    pub fn joined(parts: Vec<Self>) -> Self {
        let total = |count: fn(&Self) -> usize| parts.iter().map(count).sum();
        let mut all = Self::with_capacity(total(Self::len), total(|part| part.items.len()));
        for part in parts {
            all.offsets.extend(part.offsets[1..].iter().map(|offset| offset + all.items.len()));
            all.items.extend(part.items);
        }
        all
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.offsets.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn of(&self, list: u32) -> &[u32] {
        &self.items[self.offsets[list as usize]..self.offsets[list as usize + 1]]
    }
}

pub struct Graph {
    pub neighbours: Lists,
    pub points: Vec<[f32; 3]>,
    /// How many rows each node stands for.
    pub weights: Vec<f32>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The graph on `nodes` alone. `renumbered` is their index in that list, and `NONE` elsewhere.
    pub fn restricted(&self, nodes: &[u32], renumbered: impl Fn(u32) -> u32) -> Self {
        let edges = nodes.iter().map(|&node| self.neighbours.of(node).len()).sum();
        let mut neighbours = Lists::with_capacity(nodes.len(), 0);
        let mut items = vec![0; edges];
        let mut count = 0;
        for &node in nodes {
            for &other in self.neighbours.of(node) {
                items[count] = renumbered(other);
                count += usize::from(items[count] != NONE);
            }
            neighbours.offsets.push(count);
        }
        items.truncate(count);
        neighbours.items = items;
        Self {
            neighbours,
            points: nodes.iter().map(|&node| self.points[node as usize]).collect(),
            weights: nodes.iter().map(|&node| self.weights[node as usize]).collect(),
        }
    }

    /// The graph of a block's `chosen` rows, and each node's rows. A node holds the components of
    /// all the fields at one point, and is its own neighbour. A field with several nodes at one
    /// point keeps them apart, and later fields join none of them: each belongs to another cell.
    pub fn of_block(block: &DiagonalBlock, chosen: &[bool]) -> (Self, Lists) {
        let place = normaliser(block.points());
        let mut node_of = vec![NONE; chosen.len()];
        // One row of each field at a node gives that field's pattern.
        let mut leaders = Vec::with_capacity(chosen.len());
        let mut points = Vec::new();
        let mut known = FxHashMap::default();
        for (index, (run, rows)) in block.run_rows().enumerate() {
            let earlier = points.len() as u32;
            for (point, first) in run.points.iter().zip(rows.step_by(run.components.max(1))) {
                let mut rows = (first..first + run.components).filter(|&row| chosen[row]);
                let Some(leader) = rows.next() else { continue };
                let (point, fresh) = (place(point), points.len() as u32);
                let key = point.map(f32::to_bits);
                let twin = if index + 1 < block.runs.len() {
                    let unless_repeated =
                        |node: &mut u32| *node = if *node < earlier { *node } else { NONE };
                    Some(*known.entry(key).and_modify(unless_repeated).or_insert(fresh))
                } else {
                    known.get(&key).copied()
                };
                let node = twin.filter(|&node| node < earlier).unwrap_or(fresh);
                if node == fresh {
                    points.push(point);
                }
                leaders.push((node, leader as u32));
                rows.chain([leader]).for_each(|row| node_of[row] = node);
            }
        }
        let count = points.len();
        let leaders = Lists::grouped(count, leaders.iter().copied());
        let neighbours = node_neighbours(block, &leaders, &node_of);
        let rows = node_of.iter().copied().zip(0..).filter(|pair| pair.0 != NONE);
        let rows = Lists::grouped(count, rows);
        let weights = (0..count as u32).map(|node| rows.of(node).len() as f32).collect();
        (Self { neighbours, points, weights }, rows)
    }
}

fn node_neighbours(block: &DiagonalBlock, leaders: &Lists, node_of: &[u32]) -> Lists {
    let count = leaders.len();
    let share = count.div_ceil(rayon::current_num_threads().min(8)).max(4096);
    let part = |first: usize| {
        let nodes = first as u32..count.min(first + share) as u32;
        let mut lists = Lists::with_capacity(nodes.len(), 0);
        let mut seen = vec![NONE; count];
        for node in nodes {
            for &row in leaders.of(node) {
                for &column in super::super::row(&block.matrix, row as usize).0 {
                    let other = node_of[column as usize];
                    if other != NONE && std::mem::replace(&mut seen[other as usize], node) != node {
                        lists.items.push(other);
                    }
                }
            }
            lists.push([]);
        }
        lists
    };
    Lists::joined((0..count).into_par_iter().step_by(share).map(part).collect())
}

/// Maps `points` into the cube [1, 2]³, where single precision has one spacing throughout.
pub fn normaliser<'a, I: Iterator<Item = &'a [f64; 3]>>(
    points: I,
) -> impl Fn(&[f64; 3]) -> [f32; 3] + use<I> {
    let (mut low, mut high) = ([f64::MAX; 3], [f64::MIN; 3]);
    for point in points {
        low = std::array::from_fn(|axis| low[axis].min(point[axis]));
        high = std::array::from_fn(|axis| high[axis].max(point[axis]));
    }
    let scale = (0..3).map(|axis| high[axis] - low[axis]).fold(1e-300, f64::max).recip();
    move |point| std::array::from_fn(|axis| (1.0 + (point[axis] - low[axis]) * scale) as f32)
}
