//! Smoothed aggregation: the next coarser level, from the matrix and its rigid motions.

use rayon::prelude::*;

use super::nodes::Nodes;
use super::rows::{Entries, Rows};
use crate::base::Result;
use crate::linalg::NONE;
use crate::linalg::ordering::Lists;
use crate::linalg::vector::{add_scaled, short_dot};

/// The Jacobi step that smooths the prolongation, for a spectrum that ends a little below one.
const DAMPING: f64 = 1.6;
/// A coupling is strong from this share of its node's strongest.
const STRONG: f64 = 0.25;

/// The coarse nodes and the prolongation from them. `weights` invert a bound on the matrix.
pub fn coarsen(
    matrix: &impl Entries,
    diagonal: &[f64],
    nodes: &Nodes,
    weights: impl Fn(usize) -> f64 + Sync,
) -> Result<(Nodes, Rows)> {
    let strong = strong_neighbours(matrix, diagonal, nodes);
    let (coarse, tentative) = fit_motions(nodes, &aggregate(&strong));
    let prolongation = Rows::build(
        (matrix.rows(), tentative.width),
        || (),
        |row, (), sums| {
            let (step, mut own) = (-DAMPING * weights(row), 1.0);
            if nodes.count > 1 {
                matrix.visit(row, |column, value| sums.add_row(step * value, &tentative, column));
            } else if nodes.motions[row] != 0.0 {
                // Weak entries move to the diagonal, or stretched cells would fill the coarse matrix.
                let strong = strong.of(row as u32);
                matrix.visit(row, |column, value| {
                    if strong.contains(&(column as u32)) {
                        sums.add_row(step * value, &tentative, column);
                    } else {
                        own += step * value * nodes.motions[column] / nodes.motions[row];
                    }
                });
            }
            sums.add_row(own, &tentative, row);
        },
    )?;
    Ok((coarse, prolongation))
}

/// For each node, the neighbours whose coupling is not much weaker than its strongest.
fn strong_neighbours(matrix: &impl Entries, diagonal: &[f64], nodes: &Nodes) -> Lists {
    let mut node_of = vec![0; matrix.rows()];
    (0..nodes.len()).for_each(|node| node_of[nodes.rows(node)].fill(node as u32));
    let size = |node| diagonal[nodes.rows(node)].iter().sum::<f64>();
    let scales: Vec<f64> =
        (0..nodes.len()).map(|node| size(node).max(f64::MIN_POSITIVE).sqrt().recip()).collect();
    let share = STRONG * STRONG;
    let part = |first: usize| {
        let (mut lists, mut couplings) = (Lists::with_capacity(1024, 8192), Vec::new());
        for node in first..nodes.len().min(first + 1024) {
            couplings.clear();
            for row in nodes.rows(node) {
                matrix.visit(row, |column, value| {
                    // Only a negative entry pulls two values of a scalar together.
                    let other = node_of[column];
                    if other != node as u32 && (value < 0.0 || nodes.count > 1) {
                        couplings
                            .push((other, (value * scales[node] * scales[other as usize]).powi(2)));
                    }
                });
            }
            if nodes.count > 1 {
                couplings.sort_by_key(|coupling| coupling.0);
                couplings.dedup_by(|next, kept| {
                    kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
                    next.0 == kept.0
                });
            }
            let least = share * couplings.iter().map(|coupling| coupling.1).fold(1e-16, f64::max);
            lists.push(couplings.iter().filter(|coupling| coupling.1 >= least).map(|pair| pair.0));
        }
        lists
    };
    Lists::joined((0..nodes.len()).into_par_iter().step_by(1024).map(part).collect())
}

/// The nodes of each aggregate. A node with no strong neighbour is left to the smoother.
fn aggregate(strong: &Lists) -> Lists {
    let nodes = 0..strong.len() as u32;
    let (mut owners, mut count) = (vec![NONE; nodes.len()], 0);
    for node in nodes.clone() {
        let around = strong.of(node);
        if !around.is_empty() && [node].iter().chain(around).all(|&n| owners[n as usize] == NONE) {
            [node].iter().chain(around).for_each(|&n| owners[n as usize] = count);
            count += 1;
        }
    }
    // Each node that is left joins the aggregate that holds most of its neighbours.
    let owner = |node: u32| {
        let around = strong.of(node).iter().map(|&n| owners[n as usize]).filter(|&o| o != NONE);
        let own = Some(owners[node as usize]).filter(|&owner| owner != NONE);
        let votes = |&owner: &u32| around.clone().filter(|&other| other == owner).count();
        Some((own.or_else(|| around.clone().max_by_key(votes))?, node))
    };
    let pairs: Vec<_> = nodes.filter_map(owner).collect();
    Lists::grouped(count as usize, pairs.iter().copied())
}

/// An orthonormal basis of the motions on each aggregate, and the motions in that basis.
fn fit_motions(nodes: &Nodes, aggregates: &Lists) -> (Nodes, Rows) {
    let (count, mut coarse) = (nodes.count, Nodes::new(nodes.count));
    let mut columns =
        Rows::with_capacity(aggregates.len() * count, nodes.row_count(), nodes.motions.len());
    let (mut rows, mut basis, mut vector) = (Vec::new(), Vec::new(), Vec::new());
    for members in (0..aggregates.len() as u32).map(|aggregate| aggregates.of(aggregate)) {
        rows.clear();
        rows.extend(members.iter().flat_map(|&node| nodes.rows(node as usize)));
        basis.clear();
        let first = coarse.motions.len();
        for motion in 0..count {
            vector.clear();
            vector.extend(rows.iter().map(|row| nodes.motions[row * count + motion]));
            let whole = short_dot(&vector, &vector).sqrt();
            for (k, other) in basis.chunks(rows.len()).enumerate() {
                let share = short_dot(&vector, other);
                add_scaled(&mut vector, -share, other);
                coarse.motions[first + k * count + motion] = share;
            }
            let norm = short_dot(&vector, &vector).sqrt();
            if norm > 1e-10 * whole {
                coarse.motions.extend((0..count).map(|k| if k == motion { norm } else { 0.0 }));
                basis.extend(vector.iter().map(|value| value / norm));
                let entries = rows.iter().zip(&vector).filter(|entry| *entry.1 != 0.0);
                entries.for_each(|(&row, value)| columns.push(row, value / norm));
                columns.end_row();
            }
        }
        coarse.end_node(nodes.points[members[members.len() / 2] as usize]);
    }
    (coarse, columns.transposed())
}
