//! Nested dissection (George, SIAM J. Numer. Anal. 10, 1973): the order in which the direct solver
//! eliminates rows.

mod forecast;
mod graph;
mod separator;

use std::cmp::Reverse;

pub use forecast::first_cut;
pub use graph::{Graph, Lists, normaliser};
use separator::{LEFT, RIGHT, SEPARATOR, separate};

use super::{DiagonalBlock, NONE};
use crate::base::{Result, monitor};

/// A part with no more rows than this is eliminated as one dense front.
const LEAF_ROWS: f32 = 28.0;
/// A cell's interior with this many rows repays a front of its own.
const INTERIOR_ROWS: f32 = 6.0;

/// A separator, after the parts that it separates.
#[derive(Default)]
pub struct Dissection {
    pub members: Vec<u32>,
    pub parts: Vec<Dissection>,
}

impl Dissection {
    /// Visits every list of members, parts first.
    pub fn visit(&mut self, action: &mut impl FnMut(&mut Vec<u32>)) {
        self.parts.iter_mut().for_each(|part| part.visit(action));
        action(&mut self.members);
    }

    /// Replaces each node by its rows.
    pub fn expand(&mut self, rows: &Lists) {
        self.visit(&mut |members| {
            *members = members.iter().flat_map(|&node| rows.of(node)).copied().collect();
        });
    }
}

/// Orders the nodes of a graph.
pub fn dissect(graph: Graph) -> Result<Dissection> {
    let names = (0..graph.len() as u32).collect();
    dissect_named(graph, names)
}

fn dissect_named(graph: Graph, names: Vec<u32>) -> Result<Dissection> {
    if graph.len() < 3 || graph.weights.iter().sum::<f32>() <= LEAF_ROWS {
        return Ok(Dissection { members: names, parts: Vec::new() });
    }
    monitor::check_interrupt()?;
    let parts = separate(&graph);
    let mut nodes = [(); 3].map(|()| Vec::with_capacity(graph.len() / 2));
    let mut index = Vec::with_capacity(graph.len());
    for (node, &part) in (0..).zip(&parts) {
        index.push(nodes[part as usize].len() as u32);
        nodes[part as usize].push(node);
    }
    let named = |part: u8| nodes[part as usize].iter().map(|&n| names[n as usize]).collect();
    let side = |side: u8| {
        let renumbered = |n: u32| if parts[n as usize] == side { index[n as usize] } else { NONE };
        dissect_named(graph.restricted(&nodes[side as usize], renumbered), named(side))
    };
    let (left, right) = if graph.len() > 1000 {
        rayon::join(|| side(LEFT), || side(RIGHT))
    } else {
        (side(LEFT), side(RIGHT))
    };
    let mut whole = Dissection { members: named(SEPARATOR), parts: vec![left?, right?] };
    whole.parts.retain(|part| !(part.members.is_empty() && part.parts.is_empty()));
    if let [only] = &mut whole.parts[..] {
        whole.members.append(&mut only.members);
        whole.parts = std::mem::take(&mut only.parts);
    }
    Ok(whole)
}

/// Orders a block's `chosen` rows.
///
/// Only the mesh's vertices are dissected, and the other nodes follow them. That is quicker, and
/// makes separators run along the faces of cells.
pub fn dissect_block(block: &DiagonalBlock, chosen: &[bool]) -> Result<Dissection> {
    let (graph, rows) = Graph::of_block(block, chosen);
    let (vertices, followers) = find_vertices(&graph)?;
    let mut index = vec![NONE; graph.len()];
    (0..).zip(&vertices).for_each(|(number, &vertex)| index[vertex as usize] = number);
    let mut skeleton = graph.restricted(&vertices, |node| index[node as usize]);
    let mut leaders = vec![0u32; graph.len()];
    followers.iter().for_each(|&(_, node)| leaders[node as usize] += 1);
    for &(vertex, node) in &followers {
        let share = graph.weights[node as usize] / leaders[node as usize] as f32;
        skeleton.weights[index[vertex as usize] as usize] += share;
    }
    let mut dissection = dissect_named(skeleton, vertices)?;

    // A follower goes with the first of its vertices to be eliminated.
    let (mut fronts, mut front_of) = (0, vec![NONE; graph.len()]);
    dissection.visit(&mut |members| {
        members.iter().for_each(|&vertex| front_of[vertex as usize] = fronts);
        fronts += 1;
    });
    for &(vertex, node) in &followers {
        front_of[node as usize] = front_of[node as usize].min(front_of[vertex as usize]);
    }
    let nodes = Lists::grouped(fronts as usize, front_of.iter().copied().zip(0..));
    let mut front = 0;
    dissection.visit(&mut |members| {
        *members = nodes.of(front).to_vec();
        front += 1;
        arrange(members, &graph.points);
    });
    if leaders.iter().any(|&count| count > 2) {
        let mut condenser =
            Condenser { graph: &graph, leaders: &leaders, pending: vec![true; graph.len()] };
        condenser.condense(&mut dissection);
    }
    dissection.expand(&rows);
    Ok(dissection)
}

/// Static condensation: gives the interior of each cell of high degree a front of its own.
struct Condenser<'a> {
    graph: &'a Graph,
    /// How many vertices each node follows.
    leaders: &'a [u32],
    /// The nodes that no front so far eliminates.
    pending: Vec<bool>,
}

impl Condenser<'_> {
    fn condense(&mut self, front: &mut Dissection) {
        front.parts.iter_mut().for_each(|part| self.condense(part));
        let around = |node: u32| self.graph.neighbours.of(node);
        for &node in front.members.iter().filter(|&&node| self.leaders[node as usize] > 0) {
            let all = around(node);
            if !all.iter().all(|&n| self.pending[n as usize] && around(n).len() >= all.len()) {
                continue;
            }
            let is_twin = |&&n: &&u32| self.leaders[n as usize] > 0 && around(n) == all;
            let members: Vec<u32> = all.iter().filter(is_twin).copied().collect();
            if members.iter().map(|&n| self.graph.weights[n as usize]).sum::<f32>() >= INTERIOR_ROWS
            {
                members.iter().for_each(|&n| self.pending[n as usize] = false);
                front.parts.push(Dissection { members, parts: Vec::new() });
            }
        }
        front.members.retain(|&node| std::mem::take(&mut self.pending[node as usize]));
    }
}

/// Sorts nodes so that those near each other are consecutive, as the fronts below will want them.
fn arrange(nodes: &mut [u32], points: &[[f32; 3]]) {
    if nodes.len() <= 12 {
        return;
    }
    let along = |axis: usize| move |&node: &u32| points[node as usize][axis].to_bits();
    let extent = |&axis: &usize| {
        let heights = nodes.iter().map(along(axis));
        heights.clone().max().unwrap_or(0) - heights.min().unwrap_or(0)
    };
    let axis = (0..3).max_by_key(extent).unwrap_or(0);
    nodes.sort_unstable_by_key(along(axis));
    if nodes.len() > 48 {
        let (low, high) = nodes.split_at_mut(nodes.len() / 2);
        arrange(low, points);
        arrange(high, points);
    }
}

/// Pairs of a vertex and a node whose neighbourhood lies in the vertex's: an edge's node follows
/// both ends of the edge.
type Followers = Vec<(u32, u32)>;

/// The nodes whose neighbourhood lies in no other's, and those that follow them.
fn find_vertices(graph: &Graph) -> Result<(Vec<u32>, Followers)> {
    let around = |node: u32| graph.neighbours.of(node);
    let mut candidates: Vec<u32> = (0..graph.len() as u32).collect();
    candidates.sort_by_key(|&node| Reverse(around(node).len()));
    let (mut is_vertex, mut follows) = (vec![false; graph.len()], vec![false; graph.len()]);
    let (mut mark, mut followers) = (vec![NONE; graph.len()], Vec::new());
    for vertex in candidates {
        if follows[vertex as usize] {
            continue;
        }
        monitor::check_interrupt()?;
        is_vertex[vertex as usize] = true;
        around(vertex).iter().for_each(|&node| mark[node as usize] = vertex);
        for &node in around(vertex).iter().filter(|&&node| !is_vertex[node as usize]) {
            if around(node).iter().all(|&other| mark[other as usize] == vertex) {
                follows[node as usize] = true;
                followers.push((vertex, node));
            }
        }
    }
    Ok(((0..graph.len() as u32).filter(|&node| is_vertex[node as usize]).collect(), followers))
}
