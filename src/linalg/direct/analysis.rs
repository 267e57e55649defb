//! The plan of a whole system's factorisation: a tree for each block, and one for the interface.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::ranks::gather_lists;
use super::substructure::{Interface, Substructure};
use super::tree::Tree;
use crate::base::{Result, memory};
use crate::linalg::ordering::{
    Dissection, Graph, Lists, dissect, dissect_block, first_cut, normaliser,
};
use crate::linalg::{Csr, DiagonalBlock, Link, NONE, System};

/// Holds while the patterns, those of the links too, the fixed rows and the ghosts do. Cheap to clone.
#[derive(Clone)]
pub struct Analysis(pub(super) std::sync::Arc<Plan>);

pub(super) struct Plan {
    pub unknowns: Interface,
    pub blocks: Vec<Tree>,
    /// Its contributions are the blocks of all the ranks.
    pub interface: Tree,
}

impl Analysis {
    /// Orders the rows, and refuses a factorisation that would not fit in memory.
    pub fn new(system: &System) -> Result<Self> {
        let what = format!("factorising a matrix of {} rows", system.size());
        system.communicator.agree(refuse_hopeless(system, &what))?;
        let unknowns = Interface::new(system);
        let (parts, corner) = unknowns.split(system);
        let interface = plan_interface(system, &parts, &corner)?;
        let blocks = parts.par_iter().map(|part| plan_block(part, &interface.position));
        let blocks = system.communicator.agree(blocks.collect::<Result<Vec<_>>>())?;

        let triangles = if system.symmetric { 1.0 } else { 2.0 };
        let trees = blocks.iter().chain([&interface]);
        let (kept, passing) = trees.fold((0.0, 0.0), |(kept, passing), tree| {
            let (factor, fronts) = tree.root.entries();
            let complement = (tree.root.border.len() as f64).powi(2);
            (kept + triangles * factor + complement, fronts.max(passing))
        });
        system.communicator.agree(memory::ensure_fits(8.0 * (kept + passing), &what))?;
        Ok(Self(Plan { unknowns, blocks, interface }.into()))
    }

    /// The entries of L, and the multiplications that make them, if no pivot is delayed.
    pub fn work(&self) -> [f64; 2] {
        let roots = self.0.blocks.iter().chain([&self.0.interface]).map(|tree| &tree.root);
        roots.fold([0.0; 2], |sum, root| [sum[0] + root.entries().0, sum[1] + root.operations()])
    }

    /// The entries of L in this rank's blocks, if no pivot is delayed.
    #[cfg(test)]
    pub fn factor_entries(&self) -> f64 {
        self.0.blocks.iter().map(|tree| tree.root.entries().0).sum()
    }
}

/// Spares the wait for an ordering whose verdict is plain beforehand.
fn refuse_hopeless(system: &System, what: &str) -> Result<()> {
    // The least and the usual entries of the factors, for each entry of the first separator's front.
    const FILL: [f64; 2] = [5.0, 18.0];
    let triangles = if system.symmetric { 1.0 } else { 1.5 };
    let bytes = |rows: f64, fill: f64| 8.0 * triangles * fill * rows * rows;
    let fits = |rows: f64, fill: f64| memory::ensure_fits(bytes(rows, fill), what);
    if let Some(block) = system.blocks.iter().max_by_key(|block| block.matrix.rows()) {
        let widest_cut = 2.0 * (block.matrix.rows() as f64).powf(2.0 / 3.0);
        if fits(widest_cut, FILL[0]).is_err() {
            let cut = first_cut(block) as f64;
            fits(cut, FILL[0]).or_else(|_| fits(cut, FILL[1]))?;
        }
    }
    let ordering = |block: &DiagonalBlock| 16 * block.matrix.nnz() + 300 * block.matrix.rows();
    memory::ensure_fits(system.blocks.iter().map(ordering).sum::<usize>() as f64, what)
}

fn positions_of(multipliers: &[u32], position: &[u32]) -> Vec<u32> {
    let mut positions: Vec<u32> = multipliers.iter().map(|&m| position[m as usize]).collect();
    positions.sort_unstable();
    positions
}

fn plan_block(part: &Substructure, interface_position: &[u32]) -> Result<Tree> {
    let (block, links): (_, Vec<&Link>) = (part.block, part.links().collect());
    let (mut chosen, mut last) = (part.interior(), Vec::new());
    // A dense link's modes widen every front from its rows up to the root. That is cheap for a few
    // modes, however many rows they have; with many modes the rows are eliminated last.
    for link in links.iter().filter(|link| link.is_dense()) {
        if link.multipliers.len() >= (link.rows.len() / 12).max(32) {
            let rows = link.rows.iter().filter(|&&row| std::mem::take(&mut chosen[row as usize]));
            last.extend(rows);
        }
    }
    // A global row neighbours every other, so no separator could leave it out.
    let global = block.global_rows().filter(|&row| std::mem::take(&mut chosen[row]));
    last.extend(global.map(|row| row as u32));
    let mut dissection = dissect_block(block, &chosen)?;
    if !last.is_empty() {
        dissection = Dissection { members: last, parts: vec![dissection] };
    }
    let mut tree = Tree::new(dissection, block.matrix.rows());

    // The interface's unknowns keep their order, so that the complement's triangle stays lower.
    let shared = positions_of(&part.reached(), interface_position);
    let first = tree.order.len();
    let local =
        |m: usize| (first + shared.partition_point(|&at| at < interface_position[m])) as u32;
    tree.positions += shared.len();
    for (index, link) in (0..).zip(&links) {
        tree.link_positions.push(link.multipliers.clone().map(local).collect());
        let columns = link.columns().filter(|&(_, row)| tree.position[row] != NONE);
        tree.link_columns.extend(columns.map(|(k, row)| (tree.position[row], index, k as u32)));
    }
    tree.link_columns.sort_unstable();
    tree.connect(&block.matrix, &links, &[])?;
    Ok(tree)
}

/// Dissects the graph whose nodes are the groups of unknowns that reach the same blocks.
fn plan_interface(system: &System, parts: &[Substructure], corner: &Csr) -> Result<Tree> {
    let reached =
        gather_lists(system.communicator, parts.iter().map(Substructure::reached).collect());
    let centres = system.communicator.gather(system.blocks.iter().map(centre).collect()).concat();
    let pairs =
        reached.iter().zip(0..).flat_map(|(all, block)| all.iter().map(move |&m| (m, block)));
    let blocks_of = Lists::grouped(corner.rows(), pairs);
    let mut groups = FxHashMap::default();
    let group_of: Vec<u32> = (0..corner.rows() as u32)
        .map(|m| {
            let (blocks, fresh) = (blocks_of.of(m), groups.len() as u32);
            *groups.entry((blocks, blocks.is_empty().then_some(m))).or_insert(fresh)
        })
        .collect();
    let members = Lists::grouped(groups.len(), group_of.iter().copied().zip(0..));

    let group_pair = |(_, (i, j)): (_, (u32, u32))| (group_of[i as usize], group_of[j as usize]);
    let mut edges: Vec<(u32, u32)> = corner.iter().map(group_pair).collect();
    for multipliers in &reached {
        let mut clique = positions_of(multipliers, &group_of);
        clique.dedup();
        edges.extend(clique.iter().flat_map(|&a| clique.iter().map(move |&b| (a, b))));
    }
    edges.sort_unstable();
    edges.dedup();
    let neighbours = Lists::grouped(members.len(), edges.iter().copied());
    let place = normaliser(centres.iter());
    let point = |group: u32| {
        // A group that reaches no block lies among the blocks of its neighbours.
        let own = |&group: &u32| blocks_of.of(members.of(group)[0]);
        let mut blocks = own(&group).to_vec();
        if blocks.is_empty() {
            blocks.extend(neighbours.of(group).iter().flat_map(own));
        }
        place(&mean(blocks.iter().map(|&block| &centres[block as usize])))
    };
    let points = (0..members.len() as u32).map(point).collect();
    let weights = (0..members.len() as u32).map(|group| members.of(group).len() as f32).collect();
    system.communicator.agree(dissect(Graph { neighbours, points, weights }).and_then(
        |mut dissection| {
            dissection.expand(&members);
            let mut tree = Tree::new(dissection, corner.rows());
            let contributions: Vec<_> =
                reached.iter().map(|all| positions_of(all, &tree.position)).collect();
            tree.connect(corner, &[], &contributions).map(|()| tree)
        },
    ))
}

fn centre(block: &DiagonalBlock) -> [f64; 3] {
    mean(
        block
            .runs
            .iter()
            .filter(|run| !run.is_global && !run.points.is_empty())
            .take(1)
            .flat_map(|run| run.points.iter()),
    )
}

fn mean<'a>(points: impl Iterator<Item = &'a [f64; 3]>) -> [f64; 3] {
    let (sum, count) = points.fold(([0.0; 3], 0.0f64), |(sum, count), point| {
        (std::array::from_fn(|axis| sum[axis] + point[axis]), count + 1.0)
    });
    sum.map(|sum| sum / count.max(1.0))
}
