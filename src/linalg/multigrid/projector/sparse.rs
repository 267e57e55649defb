//! B G Bᵀ − D as a sparse matrix, which the direct solver factorises.

use std::sync::Arc;

use super::gram::{FreeLink, Gram, REDUNDANT, is_redundant, noise_floors};
use crate::linalg::multigrid::Refusal;
use crate::linalg::multigrid::rows::{Entries, Rows};
use crate::linalg::vector::largest;
use crate::linalg::{Analysis, DiagonalBlock, Factors, Failure, FieldRows, System, from_entries};

/// A dual basis leaves round-off below this share in place of its zeros, which would fill the factors.
const NEGLIGIBLE: f64 = 1e-13;

impl Gram for Factors {
    fn solve(&self, x: &mut [f64]) {
        self.apply(x);
    }
}

/// `spread` has a row for each function, and G is its transpose times itself.
pub fn factorise(system: &System, links: &[FreeLink], spread: &Rows) -> Result<Factors, Refusal> {
    let count = system.multipliers;
    let images = spread.times(&transposed_constraints(system, links))?;
    let corner = from_entries((count, count), system.corner.iter().copied());
    let by_multiplier = images.transposed();
    let matrix = crate::base::monitor::timed("k gram", || {
        Rows::build(
            (count, count),
            || (),
            |row, (), sums| {
                by_multiplier.visit(row, |function, value| sums.add_row(value, &images, function));
                sums.add_row(-1.0, &corner, row);
            },
        )
        .map(|own| own.symmetric_part())
    })?;
    if crate::linalg::knob("LOG", 0.0) > 0.0 {
        eprintln!("gram {count} rows {} entries, B {}", matrix.nnz(), images.entries());
    }

    let diagonal: Vec<f64> = (0..count).map(|k| matrix.get(k, k).map_or(0.0, |a| *a)).collect();
    let floors = noise_floors(links, &diagonal);
    if diagonal.iter().zip(floors).any(|(&entry, floor)| entry <= 0.0 || is_redundant(entry, floor))
    {
        return Err(REDUNDANT);
    }
    let block = DiagonalBlock::new(matrix, vec![places(system)], vec![false; count]);
    let gram = System { blocks: vec![block], symmetric: true, ..System::default() };
    let analysis = crate::base::monitor::timed("k gram order", || Analysis::new(&gram))?;
    match crate::base::monitor::timed("k gram factor", || Factors::new(&analysis, &gram)) {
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
            let least = NEGLIGIBLE * largest(link.constraint(column).values);
            let entries = entries.filter(|entry| entry.1.abs() > least);
            entries.for_each(|(mode, value)| rows.push(link.multipliers.start + mode, value));
        }
        rows.end_row();
    }
    rows
}

/// For the ordering: a multiplier lies at its largest entry, and the modes of a dense link together.
fn places(system: &System) -> FieldRows {
    let mut places = vec![(0.0, [0.0; 3]); system.multipliers];
    for block in &system.blocks {
        let point = |row: usize| block.runs[0].points[row / block.runs[0].components];
        for link in block.links.iter().filter(|link| !link.rows.is_empty()) {
            if link.is_dense() {
                let middle = point(link.rows[link.rows.len() / 2] as usize);
                places[link.multipliers.clone()].fill((0.0, middle));
                continue;
            }
            for (multiplier, row, value) in link.constraint_entries() {
                if value.abs() > places[multiplier].0 {
                    places[multiplier] = (value.abs(), point(row));
                }
            }
        }
    }
    FieldRows::new(1, Arc::new(places.into_iter().map(|own| own.1).collect()))
}
