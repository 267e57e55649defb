//! B G Bᵀ − D as a sparse matrix, which the direct solver factorises.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::gram::{FreeLink, Gram, REDUNDANT, is_redundant, noise_floors};
use crate::linalg::multigrid::Refusal;
use crate::linalg::multigrid::rows::{Entries, Rows, Sums};
use crate::linalg::{
    Analysis, Csr, DiagonalBlock, Factors, Failure, FieldRows, System, from_entries,
};

/// With a system for each component, unless the constraints mix them. Dense fronts would hide that
/// they do not, at nine times the cost.
pub struct SparseFactors {
    /// Each with the multipliers of all the components that have its matrix.
    kinds: Vec<(Factors, Vec<Vec<usize>>)>,
}

impl Gram for SparseFactors {
    fn solve(&self, x: &mut [f64]) {
        let solve = |(factors, components): &(Factors, Vec<Vec<usize>>)| {
            let gather = |own: &Vec<usize>| own.iter().map(|&k| x[k]).collect();
            let mut vectors: Vec<Vec<f64>> = components.iter().map(gather).collect();
            factors.apply_to_all(&mut vectors);
            vectors
        };
        let solutions: Vec<_> = self.kinds.par_iter().map(solve).collect();
        let multipliers = self.kinds.iter().flat_map(|own| &own.1).flatten();
        multipliers.zip(solutions.iter().flatten().flatten()).for_each(|(&k, &own)| x[k] = own);
    }
}

/// Where a multiplier acts most.
#[derive(Clone, Copy, Default)]
struct Site {
    size: f64,
    point: [f64; 3],
    component: usize,
}

/// One component's Gram matrix is `images`ᵀ × `images` − `corner`.
#[derive(PartialEq)]
struct Ingredients {
    images: Rows,
    corner: Csr,
}

/// `spread` has a row for each function, and G is its transpose times itself.
pub fn factorise(
    system: &System,
    links: &[FreeLink],
    spread: &Rows,
) -> Result<SparseFactors, Refusal> {
    let images = spread.times(&transposed_constraints(system, links))?;
    let mut diagonal = vec![0.0; system.multipliers];
    (0..images.rows()).for_each(|row| images.visit(row, |k, value| diagonal[k] += value * value));
    let resistances = system.corner.iter().filter(|entry| entry.0 == entry.1);
    resistances.for_each(|entry| diagonal[entry.0 as usize] -= entry.2);
    let floors = noise_floors(links, &diagonal);
    if diagonal.iter().zip(floors).any(|(&entry, floor)| entry <= 0.0 || is_redundant(entry, floor))
    {
        return Err(REDUNDANT);
    }
    let sites = sites(system);
    let mut kinds: Vec<(Ingredients, Vec<Vec<usize>>)> = Vec::new();
    for (own, multipliers) in by_component(images, &system.corner, &sites) {
        match kinds.iter_mut().find(|kind| kind.0 == own) {
            Some(kind) => kind.1.push(multipliers),
            None => kinds.push((own, vec![multipliers])),
        }
    }
    let factorise = |(own, components): (Ingredients, Vec<Vec<usize>>)| {
        Ok((own.factorise(components[0].iter().map(|&k| sites[k].point).collect())?, components))
    };
    Ok(SparseFactors {
        kinds: kinds.into_par_iter().map(factorise).collect::<Result<_, Refusal>>()?,
    })
}

impl Ingredients {
    fn factorise(self, points: Vec<[f64; 3]>) -> Result<Factors, Refusal> {
        let (count, by_multiplier) = (points.len(), self.images.transposed());
        let fill = |row: usize, (): &mut (), sums: &mut Sums| {
            by_multiplier.visit(row, |function, value| sums.add_row(value, &self.images, function));
            sums.add_row(-1.0, &self.corner, row);
        };
        let matrix = Rows::build((count, count), || (), fill)?.symmetric_part();
        drop((self, by_multiplier));
        let runs = vec![FieldRows::new(1, Arc::new(points))];
        let blocks = vec![DiagonalBlock::new(matrix, runs, vec![false; count])];
        let gram = System { blocks, symmetric: true, ..System::default() };
        match Factors::new(&Analysis::new(&gram)?, &gram) {
            // Equilibration has brought the diagonal to about one.
            Ok(factors)
                if factors.is_positive_definite() && !is_redundant(factors.least_pivot(), 1.0) =>
            {
                Ok(factors)
            }
            Ok(_) | Err(Failure::Singular(_)) => Err(REDUNDANT),
            Err(Failure::Other(error)) => Err(error.into()),
        }
    }
}

/// Each component's share, with its multipliers; or the whole, if an entry joins two components.
fn by_component(
    images: Rows,
    corner: &[(u32, u32, f64)],
    sites: &[Site],
) -> Vec<(Ingredients, Vec<usize>)> {
    // A bit for each component that a function reaches.
    let reach = |row: usize| {
        let mut bits = 0u64;
        images.visit(row, |k, _| bits |= 1 << (sites[k].component % 64));
        bits
    };
    let reaches: Vec<u64> = (0..images.rows()).into_par_iter().map(reach).collect();
    let of_site = |k: u32| sites[k as usize].component % 64;
    let is_mixed = reaches.iter().any(|bits| bits.count_ones() > 1)
        || corner.iter().any(|entry| of_site(entry.0) != of_site(entry.1));
    let component = |k: u32| if is_mixed { 0 } else { of_site(k) };
    let (mut lists, mut numbers) = (BTreeMap::<usize, Vec<usize>>::new(), Vec::new());
    for k in 0..sites.len() {
        let list = lists.entry(component(k as u32)).or_default();
        numbers.push(list.len() as u32);
        list.push(k);
    }
    let share = |(own, multipliers): (usize, Vec<usize>)| {
        let count = multipliers.len();
        let mut part = Rows::with_capacity(0, count, images.entries() * count / sites.len());
        for row in (0..images.rows()).filter(|&row| is_mixed || reaches[row] == 1 << own) {
            images.visit(row, |k, value| part.push(numbers[k] as usize, value));
            part.end_row();
        }
        let entries = corner.iter().filter(|entry| component(entry.0) == own);
        let entries =
            entries.map(|&(i, j, value)| (numbers[i as usize], numbers[j as usize], value));
        (Ingredients { images: part, corner: from_entries((count, count), entries) }, multipliers)
    };
    lists.into_par_iter().map(share).collect()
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
