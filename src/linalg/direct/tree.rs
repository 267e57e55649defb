//! The symbolic factorisation: which rows meet in which dense front.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::base::{Result, monitor};
use crate::linalg::ordering::Dissection;
use crate::linalg::{Csr, Link, NONE, csr, row};

/// Subtrees with fewer rows than this stay on one thread.
const WORTH_A_TASK: usize = 1000;

/// The plan for eliminating one sparse matrix: a block, or the interface system.
///
/// A *position* is a place in the order of elimination. The interface's unknowns that reach a
/// block have the positions after its rows, so they reach the root's border and are never eliminated here.
pub struct Tree {
    /// The row at each position.
    pub order: Vec<u32>,
    /// The position of each row, or `NONE` for a fixed or a shared one.
    pub position: Vec<u32>,
    /// The positions of each link's multipliers.
    pub link_positions: Vec<Vec<u32>>,
    /// The columns of all links, as (position of the row, link, column), sorted.
    pub link_columns: Vec<(u32, u32, u32)>,
    /// How many positions there are, the multipliers' included.
    pub positions: usize,
    pub root: Node,
    mirror: OnceLock<Vec<u32>>,
}

#[derive(Default)]
pub struct Node {
    /// The positions that this front is to eliminate.
    pub pivots: Range<usize>,
    /// How many positions it eliminates together with all the fronts below it.
    pub span: usize,
    /// The later positions that it touches, sorted.
    pub border: Vec<u32>,
    /// Where the border lies in the parent's pivots and border.
    pub places: Vec<u32>,
    pub children: Vec<Node>,
    /// The blocks whose Schur complements enter here, each with its places.
    pub contributions: Vec<(usize, Vec<u32>)>,
}

impl Tree {
    /// Fixes the order. The fronts have no borders until [`Self::connect`].
    pub fn new(dissection: Dissection, rows: usize) -> Self {
        let mut order = Vec::with_capacity(rows);
        let root = Node::numbered(dissection, &mut order);
        let mut position = vec![NONE; rows];
        (0..).zip(&order).for_each(|(place, &row)| position[row as usize] = place);
        let (link_positions, link_columns) = Default::default();
        let (positions, mirror) = (order.len(), OnceLock::new());
        Self { order, position, link_positions, link_columns, positions, root, mirror }
    }

    /// Finds the borders. `contributions` holds the sorted positions of each dense matrix to be added.
    pub fn connect(
        &mut self,
        matrix: &Csr,
        links: &[&Link],
        contributions: &[Vec<u32>],
    ) -> Result<()> {
        let mut arrivals: Vec<_> = (0..)
            .zip(contributions)
            .filter_map(|(contribution, all)| Some((*all.first()?, contribution)))
            .collect();
        arrivals.sort_unstable();
        let mut root = std::mem::take(&mut self.root);
        self.connect_node(&mut root, matrix, links, contributions, &arrivals)?;
        self.root = root;
        Ok(())
    }

    fn connect_node(
        &self,
        node: &mut Node,
        matrix: &Csr,
        links: &[&Link],
        contributions: &[Vec<u32>],
        arrivals: &[(u32, usize)],
    ) -> Result<()> {
        monitor::check_interrupt()?;
        let below =
            |child: &mut Node| self.connect_node(child, matrix, links, contributions, arrivals);
        if node.is_large() {
            node.children.par_iter_mut().try_for_each(below)?;
        } else {
            node.children.iter_mut().try_for_each(below)?;
        }
        let arrivals = within(arrivals, &node.pivots, |arrival| arrival.0);
        let columns = self.columns_in(node);
        let mut dense: Vec<u32> = columns.iter().map(|column| column.1).collect();
        dense.retain(|&link| links[link as usize].is_dense());
        dense.sort_unstable();
        dense.dedup();
        let end = node.pivots.end as u32;
        self.with_scratch(|marks| {
            let mut border = Vec::new();
            // The scratch holds stale values, so a mark counts only if the border confirms it.
            let mut add = |position: u32| {
                if (end..NONE).contains(&position)
                    && border.get(marks[position as usize] as usize) != Some(&position)
                {
                    marks[position as usize] = border.len() as u32;
                    border.push(position);
                }
            };
            let lists = (node.children.iter().map(|child| &child.border))
                .chain(dense.iter().map(|&link| &self.link_positions[link as usize]))
                .chain(arrivals.iter().map(|arrival| &contributions[arrival.1]));
            lists.flatten().copied().for_each(&mut add);
            for &(_, link, column) in columns {
                let modes = links[link as usize].constraint(column as usize).modes;
                let positions = &self.link_positions[link as usize];
                modes.into_iter().flatten().for_each(|&mode| add(positions[mode as usize]));
            }
            for &pivot in &self.order[node.pivots.clone()] {
                let columns = row(matrix, pivot as usize).0;
                columns.iter().for_each(|&column| add(self.position[column as usize]));
            }
            border.sort();
            node.border = border;
            node.locate(marks, 0);
            let places = |all: &[u32]| all.iter().map(|&at| marks[at as usize]).collect();
            node.children.iter_mut().for_each(|child| child.places = places(&child.border));
            node.contributions =
                arrivals.iter().map(|&(_, at)| (at, places(&contributions[at]))).collect();
        });
        Ok(())
    }

    /// The columns of links whose rows `node` eliminates.
    pub fn columns_in(&self, node: &Node) -> &[(u32, u32, u32)] {
        within(&self.link_columns, &node.pivots, |column| column.0)
    }

    /// Lends this thread's table with an entry for each position. `work` must start no tasks.
    pub fn with_scratch<T>(&self, work: impl FnOnce(&mut [u32]) -> T) -> T {
        thread_local!(static SCRATCH: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) });
        SCRATCH.with_borrow_mut(|scratch| {
            if scratch.len() < self.positions {
                *scratch = vec![0; self.positions];
            }
            work(scratch)
        })
    }

    /// For each entry (i, j), how far along row j the entry (j, i) is.
    pub fn mirror(&self, matrix: &Csr) -> &[u32] {
        self.mirror.get_or_init(|| csr::mirror(matrix))
    }
}

/// The items, sorted by `position`, that lie in `range`.
fn within<'a, T>(items: &'a [T], range: &Range<usize>, position: impl Fn(&T) -> u32) -> &'a [T] {
    let bound = |limit| items.partition_point(|item| (position(item) as usize) < limit);
    &items[bound(range.start)..bound(range.end)]
}

impl Node {
    fn numbered(dissection: Dissection, order: &mut Vec<u32>) -> Self {
        let first = order.len();
        let children = dissection.parts.into_iter().map(|part| Self::numbered(part, order));
        let children = children.collect();
        let start = order.len();
        order.extend(dissection.members);
        Self { pivots: start..order.len(), span: order.len() - first, children, ..Self::default() }
    }

    pub fn is_large(&self) -> bool {
        self.span > WORTH_A_TASK && self.children.len() > 1
    }

    /// Writes the place in the front of each of its positions, counting from `first`.
    pub fn locate(&self, places: &mut [u32], first: usize) {
        let positions = self.pivots.clone().chain(self.border.iter().map(|&at| at as usize));
        (first as u32..).zip(positions).for_each(|(place, position)| places[position] = place);
    }

    /// The multiplications of a symmetric factorisation of this subtree.
    pub fn operations(&self) -> f64 {
        let (pivots, border) = (self.pivots.len() as f64, self.border.len() as f64);
        let own = ((pivots + border).powi(3) - border.powi(3)) / 6.0;
        own + self.children.iter().map(Self::operations).sum::<f64>()
    }

    /// The entries in one triangular factor of this subtree, and the most that its fronts hold at once.
    pub fn entries(&self) -> (f64, f64) {
        let (pivots, border) = (self.pivots.len() as f64, self.border.len() as f64);
        let front = |node: &Self| ((node.pivots.len() + node.border.len()) as f64).powi(2);
        let (factor, below) = (self.children.iter().map(Self::entries))
            .fold((0.0, 0.0), |sum, child| (sum.0 + child.0, sum.1 + child.1));
        let here = front(self) + self.children.iter().map(front).sum::<f64>();
        (factor + pivots * ((pivots + 1.0) / 2.0 + border), here.max(0.75 * below))
    }
}
