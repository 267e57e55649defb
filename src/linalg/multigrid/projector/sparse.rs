//! B G Bᵀ − D as a sparse matrix, which the direct solver factorises.

use std::sync::Arc;

use rayon::prelude::*;

use super::gram::{FreeLink, Gram, REDUNDANT, is_redundant, noise_floors};
use crate::base::Result;
use crate::linalg::multigrid::Refusal;
use crate::linalg::multigrid::rows::{self, Entries, Rows};
use crate::linalg::{Analysis, DiagonalBlock, Factors, Failure, FieldRows, System, from_entries};

/// With a block for each component, unless the constraints mix them. Dense fronts would hide that
/// they do not, at nine times the cost.
pub struct SparseFactors {
    factors: Factors,
    /// The multiplier of each row.
    order: Vec<usize>,
}

impl Gram for SparseFactors {
    fn solve(&self, x: &mut [f64]) {
        let mut sorted: Vec<f64> = self.order.iter().map(|&k| x[k]).collect();
        self.factors.apply(&mut sorted);
        self.order.iter().zip(sorted).for_each(|(&k, value)| x[k] = value);
    }
}

/// Where a multiplier acts most.
#[derive(Clone, Copy, Default)]
struct Site {
    size: f64,
    point: [f64; 3],
    component: usize,
}

/// `spread` has a row for each function, and G is its transpose times itself.
pub fn factorise(
    system: &System,
    links: &[FreeLink],
    spread: &Rows,
) -> Result<SparseFactors, Refusal> {
    let count = system.multipliers;
    let images = spread.times(&transposed_constraints(system, links))?;
    let (corner, by_multiplier) =
        (from_entries((count, count), system.corner.iter().copied()), images.transposed());
    let matrix = Rows::build(
        (count, count),
        || (),
        |row, (), sums| {
            by_multiplier.visit(row, |function, value| sums.add_row(value, &images, function));
            sums.add_row(-1.0, &corner, row);
        },
    )?;
    let diagonal = rows::diagonal(&matrix);
    let floors = noise_floors(links, &diagonal);
    if diagonal.iter().zip(floors).any(|(&entry, floor)| entry <= 0.0 || is_redundant(entry, floor))
    {
        return Err(REDUNDANT);
    }
    let (order, blocks) = by_component(&matrix, sites(system))?;
    let gram = System { blocks, symmetric: true, ..System::default() };
    match Factors::new(&Analysis::new(&gram)?, &gram) {
        // Equilibration has brought the diagonal to about one.
        Ok(factors)
            if factors.is_positive_definite() && !is_redundant(factors.least_pivot(), 1.0) =>
        {
            Ok(SparseFactors { factors, order })
        }
        Ok(_) | Err(Failure::Singular(_)) => Err(REDUNDANT),
        Err(Failure::Other(error)) => Err(error.into()),
    }
}

/// The multipliers in the order of their components, and the matrix's blocks in that order.
fn by_component(matrix: &Rows, mut sites: Vec<Site>) -> Result<(Vec<usize>, Vec<DiagonalBlock>)> {
    let mixes = |row: usize| {
        let mut any = false;
        matrix.visit(row, |column, _| any |= sites[column].component != sites[row].component);
        any
    };
    if (0..sites.len()).into_par_iter().any(mixes) {
        sites.iter_mut().for_each(|site| site.component = 0);
    }
    let (mut order, mut numbers): (Vec<usize>, _) =
        ((0..sites.len()).collect(), vec![0; sites.len()]);
    order.sort_by_key(|&k| sites[k].component);
    let parts: Vec<&[usize]> =
        order.chunk_by(|&a, &b| sites[a].component == sites[b].component).collect();
    parts.iter().flat_map(|own| own.iter().zip(0..)).for_each(|(&k, number)| numbers[k] = number);
    let block = |own: &[usize]| {
        let rows = Rows::build(
            (own.len(), own.len()),
            || (),
            |row, (), sums| {
                matrix.visit(own[row], |column, value| sums.add(numbers[column], value));
            },
        )?;
        let runs = vec![FieldRows::new(1, Arc::new(own.iter().map(|&k| sites[k].point).collect()))];
        Ok(DiagonalBlock::new(rows.symmetric_part(), runs, vec![false; own.len()]))
    };
    let blocks = parts.into_par_iter().map(block).collect::<Result<_>>()?;
    Ok((order, blocks))
}

/// Bᵀ, without the fixed rows.
fn transposed_constraints(system: &System, links: &[FreeLink]) -> Rows {
    let mut columns: Vec<_> = links
        .iter()
        .flat_map(|(link, columns)| columns.iter().map(move |&(column, row)| (row, link, column)))
        .collect();
    columns.sort_by_key(|&(row, ..)| row);
    let (mut columns, mut rows) = (columns.into_iter().peekable(), Rows::new(system.multipliers));
    for row in 0..system.first_multiplier() {
        while let Some((_, link, column)) = columns.next_if(|next| next.0 == row) {
            let entries = link.constraint(column).entries();
            entries.for_each(|(mode, value)| rows.push(link.multipliers.start + mode, value));
        }
        rows.end_row();
    }
    rows
}

/// For the ordering: a multiplier lies at its largest entry, and the modes of a dense link together.
fn sites(system: &System) -> Vec<Site> {
    let mut sites = vec![Site::default(); system.multipliers];
    for block in &system.blocks {
        let FieldRows { components, points, .. } = &block.runs[0];
        let site = |row: usize, size| Site {
            size,
            point: points[row / components],
            component: row % components,
        };
        for link in block.links.iter().filter(|link| !link.rows.is_empty()) {
            if link.is_dense() {
                sites[link.multipliers.clone()]
                    .fill(site(link.rows[link.rows.len() / 2] as usize, 0.0));
                continue;
            }
            for (multiplier, row, value) in link.constraint_entries() {
                if value.abs() > sites[multiplier].size {
                    sites[multiplier] = site(row, value.abs());
                }
            }
        }
    }
    sites
}
