//! The numerical factorisation of a tree: assemble each front, eliminate, pass the rest up.

use rayon::prelude::*;

use super::branch::{Branch, Places};
use super::buffers::Buffers;
use super::pivoting::eliminate;
use super::tree::{Node, Tree};
use crate::base::{Result, memory};
use crate::linalg::real::Real;
use crate::linalg::vector::{prefetch, prefetch_all, vectorised};
use crate::linalg::{Csr, Link, NONE};

/// A subtree with no more rows than this is one branch, whose vector stays in the fastest cache.
const BRANCH_ROWS: usize = 1000;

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
    pub fn factorise(&self, node: &Node) -> Result<(Branch<T>, SchurComplement<T>)> {
        if node.span <= BRANCH_ROWS && self.contributions.is_empty() {
            let own = node.pivots.end - node.span..node.pivots.end;
            let mut branch = Branch::new(own, Vec::new(), Vec::new());
            branch.reserve(node, self.symmetric);
            let border = (node.span as u32..).take(node.border.len());
            let rest = self.add_subtree(node, &border.collect::<Vec<_>>(), &mut branch)?.0;
            return Ok((branch, rest));
        }
        let below = |child| self.factorise(child);
        let (children, complements): (Vec<_>, Vec<_>) = if node.is_large() {
            node.children.par_iter().map(below).collect::<Result<_>>()?
        } else {
            node.children.iter().map(below).collect::<Result<_>>()?
        };
        let received = self.inputs(node, &complements).map(|(rest, at)| rest.size - at.len());
        let mut branch = Branch::new(node.pivots.clone(), children, received.collect());
        let size = branch.received.iter().sum::<usize>() + node.pivots.len() + node.border.len();
        let mut places = [(); 2].map(|()| (0..size as u32).collect());
        let rest = self.add_front(node, complements, &mut places, &mut branch)?;
        Ok((branch, rest))
    }

    /// Adds all the fronts of a subtree whose border has these places in `branch`. Returns its
    /// complement, and the places of what it delayed.
    fn add_subtree(
        &self,
        node: &Node,
        border: &[u32],
        branch: &mut Branch<T>,
    ) -> Result<(SchurComplement<T>, Places)> {
        let pivots = node.pivots.clone().map(|position| (position - branch.own.start) as u32);
        let own: Vec<u32> = pivots.chain(border.iter().copied()).collect();
        let (mut complements, mut places) = (Vec::new(), Places::default());
        for child in &node.children {
            let border: Vec<u32> = child.places.iter().map(|&at| own[at as usize]).collect();
            let (complement, delayed) = self.add_subtree(child, &border, branch)?;
            complements.push(complement);
            places.iter_mut().zip(delayed).for_each(|(places, delayed)| places.extend(delayed));
        }
        places.iter_mut().for_each(|places| places.extend(&own));
        let rest = self.add_front(node, complements, &mut places, branch)?;
        places.iter_mut().for_each(|places| places.truncate(rest.size - border.len()));
        Ok((rest, places))
    }

    /// The complements of a node's children and then its contributions, each with its border's places.
    fn inputs<'a>(
        &'a self,
        node: &'a Node,
        complements: &'a [SchurComplement<T>],
    ) -> impl Iterator<Item = (&'a SchurComplement<T>, &'a Vec<u32>)> + Clone {
        let contributions = node.contributions.iter().map(|(k, at)| (&self.contributions[*k], at));
        complements.iter().zip(node.children.iter().map(|child| &child.places)).chain(contributions)
    }

    /// Assembles and eliminates one front. Its rows are those that its children and contributions
    /// delayed, then its pivots, then its border.
    fn add_front(
        &self,
        node: &Node,
        complements: Vec<SchurComplement<T>>,
        places: &mut Places,
        branch: &mut Branch<T>,
    ) -> Result<SchurComplement<T>> {
        let inputs = self.inputs(node, &complements);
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
        branch.push(&values, &pivots, places, self.symmetric);
        Ok(SchurComplement { values, stride: size, size: size - pivots.diagonal.len() })
    }

    fn add_matrix(&self, node: &Node, places: &[u32], values: &mut [T], size: usize) {
        let (order, position) = (&self.tree.order[..], &self.tree.position[..]);
        let [row_scales, column_scales] = self.scales;
        let (starts, columns, data) =
            (self.matrix.indptr(), self.matrix.indices(), self.matrix.data());
        let starts = starts.raw_storage();
        let mirror = if self.symmetric { &[] } else { self.tree.mirror(self.matrix) };
        let (mut later, mut opposites) = (Vec::with_capacity(256), Vec::new());
        opposites.reserve(mirror.len().min(32 * node.pivots.len()));
        for pivot in node.pivots.clone() {
            let (i, here) = (order[pivot] as usize, places[pivot] as usize);
            if let Some(&coming) = order.get(pivot + 2) {
                let entries = starts[coming as usize]..starts[coming as usize + 1];
                prefetch_all(&columns[entries.clone()]);
                prefetch_all(mirror.get(entries.clone()).unwrap_or_default());
                prefetch_all(&data[entries]);
            }
            // Chosen without a branch, so that the loads of the next loop overlap.
            later.resize(later.len().max(starts[i + 1] - starts[i]), (0, 0, 0));
            let (later, mut count) = (&mut later[..], 0);
            for (entry, &j) in (starts[i]..).zip(&columns[starts[i]..starts[i + 1]]) {
                let at = position[j as usize];
                later[count] = (entry, j, at);
                count += usize::from((pivot as u32..NONE).contains(&at));
            }
            for &(entry, j, at) in &later[..count] {
                let (j, there) = (j as usize, places[at as usize] as usize);
                let value = data[entry] * row_scales[i] * column_scales[j];
                if self.symmetric {
                    values[here * size + there] = T::narrow(value);
                } else {
                    values[there * size + here] = T::narrow(value);
                    // It lies in a distant row, so it is asked for now and read at the end.
                    let opposite = &data[starts[j] + mirror[entry] as usize];
                    prefetch(std::ptr::from_ref(opposite).cast());
                    opposites.push((
                        here * size + there,
                        opposite,
                        row_scales[j] * column_scales[i],
                    ));
                }
            }
        }
        opposites.into_iter().for_each(|(at, value, scale)| values[at] = T::narrow(value * scale));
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
