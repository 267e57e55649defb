//! The numerical factorisation of a tree: assemble each front, eliminate, pass the rest up.

use rayon::prelude::*;

use super::buffers::Buffers;
use super::pivoting::{Pivots, eliminate};
use super::tree::{Node, Tree};
use crate::base::{Result, memory};
use crate::linalg::real::Real;
use crate::linalg::vector::{prefetch_all, vectorised};
use crate::linalg::{Csr, Link, NONE};

/// The factors of one front and of those below it.
///
/// A front's rows are those that its children and contributions delayed, then its pivots, then its border.
pub struct Front<T> {
    pub size: usize,
    /// How many delayed rows it received from each child, and then from each contribution.
    pub received: Vec<usize>,
    pub pivots: Pivots,
    /// The columns of L below the diagonal, end to end.
    pub lower: Vec<T>,
    /// The rows of U, with a unit diagonal, in the same way. Empty when U is Lᵀ.
    pub upper: Vec<T>,
    pub children: Vec<Front<T>>,
    /// How many rows this front and those below it eliminated.
    pub eliminated: usize,
}

/// A Schur complement: the last `size` rows and columns of a square with the side `stride`.
pub struct SchurComplement<T> {
    pub values: Vec<T>,
    pub stride: usize,
    pub size: usize,
}

impl<T> SchurComplement<T> {
    #[inline(always)]
    pub fn column(&self, column: usize) -> &[T] {
        let skipped = self.stride - self.size;
        &self.values[(skipped + column) * self.stride + skipped..][..self.size]
    }
}

/// The entries that a tree is to factorise.
pub struct Factoriser<'a, T> {
    pub tree: &'a Tree,
    pub matrix: &'a Csr,
    pub links: &'a [&'a Link],
    pub contributions: &'a [SchurComplement<T>],
    pub symmetric: bool,
    pub buffers: &'a Buffers<T>,
    /// The scales of the matrix's rows and of its columns.
    pub scales: [&'a [f64]; 2],
    /// The same for the interface's unknowns.
    pub interface_scales: [&'a [f64]; 2],
}

impl<T: Real> Factoriser<'_, T> {
    pub fn factorise(&self, node: &Node) -> Result<(Front<T>, SchurComplement<T>)> {
        let below = |child| self.factorise(child);
        let (children, complements): (Vec<Front<T>>, Vec<SchurComplement<T>>) = if node.is_large() {
            node.children.par_iter().map(below).collect::<Result<_>>()?
        } else {
            node.children.iter().map(below).collect::<Result<_>>()?
        };
        let inputs = (complements.iter().zip(node.children.iter().map(|child| &child.places)))
            .chain(
                node.contributions
                    .iter()
                    .map(|(contribution, places)| (&self.contributions[*contribution], places)),
            );
        let received: Vec<_> = inputs.clone().map(|(rest, at)| rest.size - at.len()).collect();
        let delayed: usize = received.iter().sum();
        let ready = delayed + node.pivots.len();
        let size = ready + node.border.len();
        if delayed > 0 {
            memory::ensure_fits(12.0 * (size as f64).powi(2), "pivoting in this matrix")?;
        }
        let mut values = self.buffers.zeroed(size, self.symmetric);
        self.tree.with_scratch(|places| {
            node.locate(places, delayed);
            self.add_matrix(node, places, &mut values, size);
            self.add_links(node, places, &mut values, size);
        });
        for ((complement, _), places) in inputs.zip(arrivals(node, &received)) {
            self.extend_add(
                complement,
                &places.collect::<Vec<_>>(),
                &mut values[..size * size],
                size,
            );
        }
        complements.into_iter().for_each(|complement| self.buffers.give_back(complement.values));

        let pivots = eliminate(&mut values[..size * size], size, ready, self.symmetric)?;
        let done = pivots.diagonal.len();
        let mut lower = Vec::with_capacity(column_start(done, size));
        (0..done).for_each(|k| lower.extend_from_slice(&values[k * size..][k + 1..size]));
        let upper = if self.symmetric {
            Vec::new()
        } else {
            pack_upper(&values[..size * size], size, &pivots)
        };
        let eliminated = done + children.iter().map(|child| child.eliminated).sum::<usize>();
        let front = Front { size, received, pivots, lower, upper, children, eliminated };
        Ok((front, SchurComplement { values, stride: size, size: size - done }))
    }

    fn add_matrix(&self, node: &Node, places: &[u32], values: &mut [T], size: usize) {
        let Tree { order, position, .. } = self.tree;
        let [row_scales, column_scales] = self.scales;
        let (starts, columns, data) =
            (self.matrix.indptr(), self.matrix.indices(), self.matrix.data());
        let starts = starts.raw_storage();
        let mirror = if self.symmetric { &[] } else { self.tree.mirror(self.matrix) };
        let mut later = Vec::new();
        for pivot in node.pivots.clone() {
            let (i, here) = (order[pivot] as usize, places[pivot] as usize);
            if let Some(&coming) = order.get(pivot + 2) {
                let entries = starts[coming as usize]..starts[coming as usize + 1];
                prefetch_all(&columns[entries.clone()]);
                prefetch_all(mirror.get(entries.clone()).unwrap_or_default());
                prefetch_all(&data[entries]);
            }
            // Chosen without a branch, so that the loads of the next loop overlap.
            later.resize(later.len().max(starts[i + 1] - starts[i]), 0);
            let mut count = 0;
            for entry in starts[i]..starts[i + 1] {
                later[count] = entry;
                count +=
                    usize::from((pivot as u32..NONE).contains(&position[columns[entry] as usize]));
            }
            for &entry in &later[..count] {
                let j = columns[entry] as usize;
                let there = places[position[j] as usize] as usize;
                let value = data[entry] * row_scales[i] * column_scales[j];
                if self.symmetric {
                    values[here * size + there] = T::narrow(value);
                } else {
                    let opposite = data[starts[j] + mirror[entry] as usize];
                    values[there * size + here] = T::narrow(value);
                    values[here * size + there] =
                        T::narrow(opposite * row_scales[j] * column_scales[i]);
                }
            }
        }
    }

    fn add_links(&self, node: &Node, places: &[u32], values: &mut [T], size: usize) {
        let ([rows, columns], [dual_rows, dual_columns]) = (self.scales, self.interface_scales);
        for &(pivot, link, column) in self.tree.columns_in(node) {
            let (positions, link) =
                (&self.tree.link_positions[link as usize], &self.links[link as usize]);
            let (i, here) =
                (self.tree.order[pivot as usize] as usize, places[pivot as usize] as usize);
            for (mode, [constraint, action]) in link.pairs(column as usize) {
                let j = link.multipliers.start + mode;
                let there = places[positions[mode] as usize] as usize;
                values[here * size + there] += T::narrow(constraint * dual_rows[j] * columns[i]);
                if !self.symmetric {
                    values[there * size + here] += T::narrow(action * rows[i] * dual_columns[j]);
                }
            }
        }
    }

    /// Adds a complement at the increasing `places` of the front.
    fn extend_add(
        &self,
        complement: &SchurComplement<T>,
        places: &[usize],
        values: &mut [T],
        size: usize,
    ) {
        let breaks = (1..places.len()).filter(|&k| places[k] != places[k - 1] + 1);
        let ends: Vec<usize> = breaks.chain([places.len()]).collect();
        let in_stretches = places.len() > 6 * ends.len();
        let add = |first_column: usize, target: &mut [T]| {
            let bound = |column| places.partition_point(|&place| place < column);
            let columns = bound(first_column)..bound(first_column + target.len() / size);
            vectorised(
                #[inline(always)]
                || {
                    for k in columns {
                        let target = &mut target[(places[k] - first_column) * size..][..size];
                        let (source, mut row) =
                            (complement.column(k), if self.symmetric { k } else { 0 });
                        if !in_stretches {
                            for (&place, value) in places[row..].iter().zip(&source[row..]) {
                                target[place] += *value;
                            }
                            continue;
                        }
                        for &end in &ends {
                            if end > row {
                                for (sum, value) in
                                    target[places[row]..].iter_mut().zip(&source[row..end])
                                {
                                    *sum += *value;
                                }
                                row = end;
                            }
                        }
                    }
                },
            );
        };
        if places.len() > 400 {
            values.par_chunks_mut(64 * size).enumerate().for_each(|(k, part)| add(64 * k, part));
        } else if !places.is_empty() {
            add(0, values);
        }
    }
}

/// For each child and then each contribution, where the rows of its complement lie in the front.
pub fn arrivals(
    node: &Node,
    received: &[usize],
) -> impl Iterator<Item = impl Iterator<Item = usize>> {
    let delayed: usize = received.iter().sum();
    let borders = node.children.iter().map(|child| &child.places);
    let borders = borders.chain(node.contributions.iter().map(|contribution| &contribution.1));
    borders.zip(received).scan(0, move |end, (places, &count)| {
        *end += count;
        Some((*end - count..*end).chain(places.iter().map(move |&at| delayed + at as usize)))
    })
}

/// Where a column starts in a packed triangular factor.
#[inline(always)]
pub fn column_start(column: usize, size: usize) -> usize {
    column * size - column * (column + 1) / 2
}

/// A few rows at a time, so that each line of the cache is fetched once.
fn pack_upper<T: Real>(values: &[T], size: usize, pivots: &Pivots) -> Vec<T> {
    const ROWS: usize = 8;
    let done = pivots.diagonal.len();
    let mut upper = vec![T::zeroed(); column_start(done, size)];
    for first in (0..done).step_by(ROWS) {
        let count = ROWS.min(done - first);
        // The entry of row k in column j goes to `offsets[k] + j - first - 1`.
        let offsets: [usize; ROWS] = std::array::from_fn(|k| {
            column_start(first + k.min(count - 1), size) - k.min(count - 1)
        });
        for (j, column) in values[(first + 1) * size..].chunks_exact(size).enumerate() {
            for (offset, &value) in offsets.iter().zip(&column[first..first + count.min(j + 1)]) {
                upper[offset + j] = value;
            }
        }
        for k in first..first + count {
            let (inverse, row) =
                (pivots.diagonal[k].recip(), column_start(k, size)..column_start(k + 1, size));
            upper[row].iter_mut().for_each(|value| *value = T::narrow(value.wide() * inverse));
        }
    }
    upper
}

impl<T> Front<T> {
    pub fn is_positive_definite(&self) -> bool {
        self.pivots.diagonal.iter().all(|&pivot| pivot > 0.0)
            && self
                .pivots
                .below
                .iter()
                .zip(self.pivots.diagonal.windows(2))
                .all(|(b, d)| b * b < d[0] * d[1])
            && self.children.iter().all(Self::is_positive_definite)
    }

    /// The number of null pivots in this subtree, and its least pivot.
    pub fn weakness(&self) -> (usize, f64) {
        let own = (self.pivots.nulls, self.pivots.least);
        self.children.iter().map(Self::weakness).fold(own, |a, b| (a.0 + b.0, a.1.min(b.1)))
    }
}
