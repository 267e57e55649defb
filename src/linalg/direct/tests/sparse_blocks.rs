//! Sparse links in the border, and blocks between pieces.

use super::*;
use crate::linalg::Csr;

/// A random system with ghosts of any rows of any blocks, their own included, and a sparse link.
/// `factor` multiplies the off-diagonal entries.
fn random_with_ghosts(seed: usize, factor: f64) -> System {
    let mut system = random_system(seed);
    let mut drawn = 1 << 20;
    let mut draw = || {
        drawn += 1;
        noise(seed, drawn)
    };
    let pick = |share: f64, count: usize| (share.abs() * count as f64) as usize;
    let (ghosts, added) = (30, system.multipliers..system.multipliers + 3);
    (system.ghosts, system.multipliers) = (ghosts, added.end);
    for ghost in 0..ghosts {
        let block = pick(draw(), system.blocks.len());
        system.blocks[block].ghosted.push((pick(draw(), 20) as u32, ghost as u32));
    }
    for block in &mut system.blocks {
        let mut link = |range: std::ops::Range<usize>, factor: f64| {
            let entry = |_| {
                let (row, k) = (pick(draw(), block.fixed.len()), pick(draw(), range.len()));
                (row, range.start + k, [factor * draw(), factor * draw()])
            };
            let entries: Vec<_> = (0..30).map(entry).collect();
            sparse_link(range, &entries, system.symmetric)
        };
        block.off_diagonal = vec![link(0..20, factor), link(10..28, factor)];
        block.links.push(link(added.clone(), 1.0));
    }
    system
}

fn dense_product(matrix: &Mat<f64>, x: &[f64], times: fn(f64, f64) -> f64) -> Vec<f64> {
    matrix.row_iter().map(|row| row.iter().zip(x).map(|(&a, &x)| times(a, x)).sum()).collect()
}

#[test]
fn one_analysis_serves_any_off_diagonal_values() {
    for seed in 0..60 {
        let analysis = Analysis::new(&random_with_ghosts(seed, 0.0)).unwrap();
        for factor in [0.0, 1.0, 1e3] {
            let system = random_with_ghosts(seed, factor);
            assert_agrees_with_dense_lu(&Factors::new(&analysis, &system).unwrap(), &system, seed);
            let (matrix, x) = (dense(&system.to_csr()), random(seed, system.size()));
            assert!(
                distance(&system.multiply(&x), &dense_product(&matrix, &x, |a, x| a * x)) < 1e-14
            );
        }
    }
}

#[test]
fn products_skip_or_include_fixed_rows() {
    let block = || {
        let runs = vec![FieldRows::new(2, Arc::new(vec![[0.0; 3]]))];
        DiagonalBlock::new(Csr::eye(2), runs, vec![false, true])
    };
    let mut system = System { blocks: vec![block(), block()], ghosts: 2, ..System::default() };
    let entries = [(0, 0, [-2.0, 3.0]), (0, 1, [5.0, 7.0]), (1, 0, [11.0, 13.0])];
    system.blocks[0].off_diagonal.push(sparse_link(0..2, &entries, false));
    system.blocks[1].ghosted = vec![(0, 0), (1, 1)];
    let x = [1.0, 10.0, 100.0, 1000.0];
    assert_eq!(system.multiply(&x), [301.0, 10.0, 98.0, 1000.0]);
    assert_eq!(system.multiply_absolute(&x), [301.0, 10.0, 102.0, 1000.0]);
    let mut sum = [0.0; 4];
    system.add_border_product(&x, &mut sum);
    assert_eq!(sum, [0.0; 4]);
    system.add_off_diagonal_product(&x, &mut sum);
    assert_eq!(sum, [7300.0, 1300.0, 108.0, 5.0]);
}

/// The same matrix in two blocks: the rows that are `second`, which ghosts copy, and the others.
/// The equations and the unknowns of the second are multiplied by `units`.
fn torn(
    whole: &DiagonalBlock,
    second: impl Fn(usize, Point) -> bool,
    units: [f64; 2],
    symmetric: bool,
) -> System {
    let (mut places, mut fixed) = (Vec::new(), [Vec::new(), Vec::new()]);
    let mut runs = [Vec::new(), Vec::new()];
    for (field, (run, rows)) in whole.run_rows().enumerate() {
        let mut points = [Vec::new(), Vec::new()];
        for (row, point) in
            rows.clone().map(|row| (row, run.points[(row - rows.start) / run.components]))
        {
            let side = usize::from(second(field, point));
            places.push((side, fixed[side].len()));
            fixed[side].push(whole.fixed[row]);
            points[side].push(point);
        }
        for (runs, points) in runs.iter_mut().zip(points) {
            runs.push(FieldRows::new(1, Arc::new(points)));
        }
    }
    let mut own =
        fixed.each_ref().map(|fixed| TriMatI::<f64, u32>::new((fixed.len(), fixed.len())));
    let mut between = Vec::new();
    for (&value, (i, j)) in &whole.matrix {
        let (i, j) = (i as usize, j as usize);
        match (places[i], places[j]) {
            ((0, row), (1, ghost)) => {
                between.push((row, ghost, [whole.matrix[[j, i]] * units[0], value * units[1]]));
            }
            ((1, _), (0, _)) => {}
            ((side, row), (_, column)) => {
                let unit = if side == 1 && !whole.fixed[i] { units[0] * units[1] } else { 1.0 };
                own[side].add_triplet(row, column, value * unit);
            }
        }
    }
    let mut copied: Vec<usize> = between.iter().map(|entry| entry.1).collect();
    copied.sort_unstable();
    copied.dedup();
    between.iter_mut().for_each(|entry| entry.1 = copied.partition_point(|&row| row < entry.1));
    let mut blocks: Vec<_> = (own.iter().zip(runs).zip(fixed))
        .map(|((own, runs), fixed)| DiagonalBlock::new(own.to_csr(), runs, fixed))
        .collect();
    blocks[0].off_diagonal.push(sparse_link(0..copied.len(), &between, symmetric));
    blocks[1].ghosted = copied.iter().map(|&row| row as u32).zip(0..).collect();
    System { blocks, ghosts: copied.len(), symmetric, ..System::default() }
}

#[test]
fn torn_systems_are_solved_in_any_units() {
    let grid = Grid::unit([8, 8, 0]);
    let inflow = |p: Point, component| component < 2 && p[0] < 1.0 && grid.on_boundary(p);
    let stokes = grid.block(&[(2, 2), (1, 1)], inflow, |_, (i, v), (j, u)| match (i, j) {
        (2, 2) => 0.0,
        (2, _) => -v.0 * u.1[j],
        (_, 2) => -u.0 * v.1[i],
        _ => f64::from(i == j) * inner(&v.1, &u.1),
    });
    let advection = grid.block(&[(1, 1)], |p, _| p[0] == 0.0, |_, (_, v), (_, u)| v.0 * u.1[0]);
    let laplacian = grid.laplacian(2, |p| p[0] == 0.0);
    // Tearing between the fields leaves one block of zeros, on either side.
    let tears: [fn(usize, Point) -> bool; 3] =
        [|_, p| p[0] > 0.45, |field, _| field == 1, |field, _| field == 0];
    for (whole, symmetric) in [(&stokes, true), (&advection, false), (&laplacian, true)] {
        for tear in tears {
            let plain = torn(whole, tear, [1.0; 2], symmetric);
            assert_agrees_with_dense_lu(&factorise(&plain).unwrap(), &plain, 0);
            for units in [[1e10, 1e10], [1e-10, 1e-10], [1e10, 1.0], [1.0, 1e10], [1e-10, 1e10]] {
                assert_solves(&torn(whole, tear, units, symmetric && units[0] == units[1]), 1e-10);
            }
        }
    }
}

#[test]
fn a_torn_system_keeps_its_inertia_and_null_space() {
    let tear = |fixed: fn(Point) -> bool| {
        torn(&Grid::unit([9, 9, 0]).laplacian(2, fixed), |_, p| p[0] > 0.5, [1.0; 2], true)
    };
    assert!(factorise(&tear(|p| p[0] == 0.0)).unwrap().is_positive_definite());
    let null = null_space(&tear(|_| false));
    assert_eq!(null.count, 1);
    assert!(distance(&null.vectors[0], &[null.vectors[0][0]; 19 * 19]) < 1e-10);
}

#[test]
fn a_sparse_link_adds_only_its_own_multipliers_to_a_front() {
    let mut system = chain(2, [4, 300, 0], 0, |grid| grid.laplacian(2, |p| p[0] == 0.0));
    let apart = Analysis::new(&system).unwrap().factor_entries();
    let ties = hints(&system).ties;
    constrain(&mut system, &ties);
    let joined = Analysis::new(&system).unwrap().factor_entries();
    // Eliminating each side's interface rows last would add a triangle and a square of their number.
    assert!(joined - apart < 0.5 * (ties.len() as f64).powi(2), "{apart} and {joined}");
    assert_solves(&system, 1e-8);
}
