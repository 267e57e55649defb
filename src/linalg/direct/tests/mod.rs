mod orderings;
mod sparse_blocks;

use std::sync::Arc;

use faer::Mat;
use faer::linalg::solvers::{DenseSolveCore, Solve};
use sprs::TriMatI;

use super::*;
use crate::linalg::samples::*;
use crate::linalg::vector::noise;
use crate::linalg::{DiagonalBlock, FieldRows, Link, condition_number, solve_positive_definite};

fn factorise(system: &System) -> Result<Factors, Failure> {
    Factors::new(&Analysis::new(system)?, system)
}

fn null_space(system: &System) -> NullSpace {
    match factorise(system) {
        Err(Failure::Singular(null)) => null,
        _ => panic!("the system is singular"),
    }
}

/// Recovers a random solution, in equilibrated units, without refinement.
fn assert_solves(system: &System, tolerance: f64) {
    let factors = factorise(system).map_err(|_| "the system is regular").unwrap();
    let (expected, scales) = (random(1, system.size()), &factors.scaling.columns);
    let solution: Vec<f64> = expected.iter().zip(scales).map(|(x, scale)| x * scale).collect();
    let mut x = system.multiply(&solution);
    factors.solve(system, &x).unwrap();
    factors.apply(&mut x);
    x.iter_mut().zip(scales).for_each(|(x, scale)| *x /= scale);
    assert!(distance(&x, &expected) < tolerance, "{:e}", distance(&x, &expected));
}

fn exact_condition(matrix: &Mat<f64>) -> f64 {
    let norm =
        |matrix: &Mat<f64>| matrix.col_iter().map(|column| column.norm_l1()).fold(0.0, f64::max);
    norm(matrix) * norm(&matrix.partial_piv_lu().inverse())
}

fn assert_agrees_with_dense_lu(factors: &Factors, system: &System, seed: usize) {
    let rhs = random(seed, system.size());
    let column = Mat::from_fn(rhs.len(), 1, |i, _| rhs[i]);
    let matrix = dense(&system.to_csr());
    let expected = matrix.partial_piv_lu().solve(column);
    let actual = factors.solve(system, &rhs).unwrap();
    let round_off = f64::EPSILON * exact_condition(&matrix);
    assert!(distance(&actual, expected.col_as_slice(0)) < 20.0 * round_off, "seed {seed}");
    let several = [random(seed + 1, rhs.len()), vec![0.0; rhs.len()], rhs];
    let together = factors.solve_all(system, &several).unwrap();
    assert!(together[1].iter().all(|&x| x == 0.0), "seed {seed}");
    assert!(distance(&together[2], expected.col_as_slice(0)) < 20.0 * round_off, "seed {seed}");
}

/// Random patterns, links and fixed rows; zero diagonals and coincident points for some seeds.
fn random_system(seed: usize) -> System {
    let mut drawn = 0;
    let mut draw = || {
        drawn += 1;
        noise(seed, drawn)
    };
    let (symmetric, multipliers) = (seed.is_multiple_of(2), seed % 7);
    let mut blocks = Vec::new();
    for _ in 0..1 + seed % 3 {
        let size = 20 + (draw().abs() * 100.0) as usize;
        let fixed: Vec<bool> = (0..size).map(|_| draw() > 0.9).collect();
        let mut entries = TriMatI::<f64, u32>::new((size, size));
        for i in 0..size {
            entries.add_triplet(
                i,
                i,
                if fixed[i] { 1.0 } else { draw() * (seed % 5).min(1) as f64 },
            );
            for reach in [2.0, 4.0, 9.0, 15.0] {
                let j = (i + 1 + (draw().abs() * reach) as usize) % size;
                let value = if fixed[i] || fixed[j] { 0.0 } else { draw() };
                entries.add_triplet(i, j, value);
                entries.add_triplet(j, i, if symmetric { value } else { value * draw() });
            }
        }
        let spread = (seed % 11).min(1) as f64;
        let points =
            Arc::new((0..size).map(|i| [i as f64 * spread, draw() * spread, 0.0]).collect());
        let link = |first: usize| {
            let rows: Vec<u32> = (first as u32..size as u32).step_by(3).collect();
            let mut values = || Mat::from_fn(multipliers - first, rows.len(), |_, _| draw());
            let (constraint, action) = (values(), (!symmetric).then(values));
            Link::dense(first..multipliers, rows, constraint, action)
        };
        let links = [0, multipliers / 2].map(link).into();
        let runs = vec![FieldRows::new(1, points)];
        blocks.push(DiagonalBlock { links, ..DiagonalBlock::new(entries.to_csr(), runs, fixed) });
    }
    let corner =
        if multipliers > 4 { vec![(0, 0, -1.0), (1, 3, 0.5), (3, 1, 0.5)] } else { vec![] };
    System { blocks, multipliers, corner, symmetric, ..System::default() }
}

#[test]
fn agrees_with_dense_lu_on_random_indefinite_systems() {
    for seed in 0..150 {
        let system = random_system(seed);
        assert_agrees_with_dense_lu(&factorise(&system).unwrap(), &system, seed);
    }
}

#[test]
fn scaling_rows_and_columns_changes_nothing() {
    for seed in (0..300).step_by(7).filter(|seed| seed % 5 != 0) {
        let mut system = random_system(seed);
        for block in &mut system.blocks {
            let scale = |i: usize| if block.fixed[i] { 1.0 } else { 1e8f64.powf(noise(seed, i)) };
            for (i, mut row) in block.matrix.outer_iterator_mut().enumerate() {
                row.iter_mut().for_each(|(j, value)| *value *= scale(i) * scale(j));
            }
        }
        assert_solves(&system, 1e-7);
    }
}

#[test]
fn finds_the_null_vector_of_a_repeated_constraint() {
    for seed in (0..100).filter(|seed| (2..5).contains(&(seed % 7))) {
        let mut system = random_system(seed);
        system.blocks.iter_mut().for_each(|block| block.links.truncate(1));
        for link in system.blocks.iter_mut().flat_map(|block| &mut block.links) {
            let repeated = |side: usize| {
                Mat::from_fn(link.multipliers.len(), link.rows.len(), |mode, k| {
                    let values = [link.constraint(k), link.action(k)][side].values;
                    if mode == 1 { 0.3 * values[0] } else { values[mode] }
                })
            };
            *link = Link::dense(
                link.multipliers.clone(),
                link.rows.clone(),
                repeated(0),
                Some(repeated(1)),
            );
        }
        let (null, first) = (null_space(&system), system.first_multiplier());
        assert_eq!(null.count, 1, "seed {seed}");
        assert!((null.vectors[0][first] / null.vectors[0][first + 1] + 0.3).abs() < 1e-8);
    }
}

#[test]
fn floating_pieces_are_held_by_their_multipliers() {
    assert_solves(&chain(3, [20, 40, 0], 40, |grid| grid.laplacian(2, |p| p[0] == 0.0)), 1e-9);
    assert_solves(&chain(200, [2, 3, 0], 4, |grid| grid.laplacian(2, |p| p[0] == 0.0)), 1e-8);
    assert_solves(&chain(3, [3, 3, 3], 3, |grid| grid.elasticity(2e11, |p| p[0] == 0.0)), 1e-8);
    assert_eq!(null_space(&chain(5, [6, 6, 0], 5, |grid| grid.laplacian(2, |_| false))).count, 1);
}

#[test]
fn counts_the_motions_of_free_bodies() {
    let null = null_space(&alone(Grid::unit([90, 70, 0]).laplacian(2, |_| false), true));
    assert_eq!(null.count, 1);
    assert!(distance(&null.vectors[0], &vec![null.vectors[0][0]; 181 * 141]) < 1e-8);
    for symmetric in [true, false] {
        let count = |cells, fixed: fn(Point) -> bool| {
            null_space(&alone(Grid::unit(cells).elasticity(2e11, fixed), symmetric)).count
        };
        assert_eq!(count([30, 30, 0], |_| false), 3);
        assert_eq!(count([30, 30, 0], |p| p == [0.0; 3]), 1);
        assert_eq!(count([4, 4, 4], |_| false), 6);
    }
}

#[test]
fn enclosed_flow_needs_a_mean_pressure_in_any_units() {
    for (length, viscosity, wind) in
        [(1.0, 1.0, 0.0), (1e-6, 1e-3, 0.0), (1e6, 1e21, 0.0), (1.0, 2e-3, 1.0)]
    {
        let grid = Grid { lengths: [length; 3], ..Grid::unit([20, 20, 0]) };
        let mut system = alone(grid.flow(2, viscosity, wind), wind == 0.0);
        let (null, pressures) = (null_space(&system), 2 * 41 * 41..system.size());
        assert_eq!(null.count, 1);
        assert!(largest(&null.equilibrated[0][..pressures.start]) < 1e-9);
        let constraint = Mat::full(1, pressures.len(), length * length);
        let rows = pressures.map(|row| row as u32).collect();
        system.blocks[0].links.push(Link::dense(0..1, rows, constraint, None));
        system.multipliers = 1;
        assert_solves(&system, 1e-9);
        assert!(null_space(&alone(grid.flow(1, viscosity, wind), wind == 0.0)).count > 1);
    }
}

#[test]
fn ill_conditioned_systems_are_not_singular() {
    let inclusion =
        |p: Point| if (p[0] - 0.5).abs().max((p[1] - 0.5).abs()) < 0.25 { 1e9 } else { 1.0 };
    let grid = Grid::unit([40, 40, 0]);
    let block =
        grid.block(&[(2, 1)], |p, _| p[0] == 0.0, |p, v, u| inclusion(p) * inner(&v.1.1, &u.1.1));
    assert_solves(&alone(block, true), 1e-4);
    let beam = Grid { lengths: [1000.0, 1.0, 1.0], ..Grid::unit([1000, 2, 0]) };
    assert_solves(&alone(beam.elasticity(2e11, |p| p[0] == 0.0), true), 1e-2);
}

/// Square cells of the given degree, each with a full, diagonally dominant matrix.
fn spectral(cells: usize, degree: usize) -> System {
    let side = cells * degree + 1;
    let mut entries = TriMatI::<f64, u32>::new((side * side, side * side));
    for cell in 0..cells * cells {
        let first = degree * (cell % cells + cell / cells * side);
        let nodes = || (0..=degree).flat_map(|y| (0..=degree).map(move |x| first + x + y * side));
        for (i, j) in nodes().flat_map(|i| nodes().map(move |j| (i, j))) {
            entries.add_triplet(i, j, if i == j { 100.0 } else { noise(0, i + j) });
        }
    }
    let turned = |x: f64, y: f64| [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, 0.0];
    let points =
        Arc::new((0..side * side).map(|n| turned((n % side) as f64, (n / side) as f64)).collect());
    let (runs, fixed) = (vec![FieldRows::new(1, points)], vec![false; side * side]);
    alone(DiagonalBlock::new(entries.to_csr(), runs, fixed), true)
}

#[test]
fn fill_is_that_of_ideal_dissection_on_a_rotated_mesh() {
    for (cells, degree) in [(64, 2), (12, 8)] {
        // George's 31/4 n² log₂ n for the cells' outlines, and a dense front for each interior.
        let outlines = 7.75 * ((cells * degree) as f64).powi(2) * (cells as f64).log2();
        let inside = (degree - 1) * (degree - 1);
        let interiors = cells * cells * inside * (inside / 2 + 1 + 4 * degree);
        let system = spectral(cells, degree);
        let fill = Analysis::new(&system).unwrap().factor_entries();
        assert!(fill < 1.1 * (outlines + interiors as f64), "{fill} for {outlines} + {interiors}");
        assert_solves(&system, 1e-13);
    }
}

#[test]
fn degenerate_blocks() {
    let grid = Grid::unit([3, 3, 0]);
    let mut system = chain(2, [3, 3, 0], 2, |grid| {
        grid.laplacian(1, |p| p[0] < 1.0 + 1e-9 && grid.origin[0] == 0.0)
    });
    system.blocks.push(grid.block(&[], |_, _| false, |_, _, _| 0.0));
    assert_solves(&system, 1e-12);
    assert_solves(
        &System {
            blocks: vec![],
            multipliers: 0,
            corner: vec![],
            symmetric: true,
            ..System::default()
        },
        1e-12,
    );
    assert_eq!(
        null_space(&alone(grid.block(&[(1, 1)], |_, _| false, |_, _, _| 0.0), false)).count,
        16
    );
    let infinite = alone(grid.block(&[(1, 1)], |_, _| false, |_, _, _| f64::INFINITY), true);
    assert!(matches!(factorise(&infinite), Err(Failure::Other(_))));
}

#[test]
fn the_number_of_threads_does_not_change_a_bit() {
    let system = chain(2, [8, 8, 8], 8, |grid| grid.laplacian(2, |p| p[0] == 0.0));
    let solve = || factorise(&system).unwrap().solve(&system, &random(0, system.size())).unwrap();
    assert!(on_threads(1, solve) == on_threads(3, solve));
}

#[test]
fn condition_numbers_match_the_dense_inverse() {
    let coupled = (1..8).map(|modes| {
        chain(2, [1 + 2 * modes, 6, 0], modes, |grid| grid.laplacian(2, |p| p[1] == 0.0))
    });
    for matrix in coupled.chain((0..20).map(random_system)).map(|system| system.to_csr()) {
        let exact = exact_condition(&dense(&matrix));
        let estimate = condition_number(&matrix).unwrap();
        assert!((estimate / exact - 1.0).abs() < 1e-6, "{estimate} for {exact}");
    }
    let message = |matrix| condition_number(&matrix).unwrap_err().message().to_owned();
    assert!(message(crate::linalg::Csr::zero((2, 3))).contains("not square"));
    assert!(message(crate::linalg::Csr::zero((2, 2))).contains("singular"));
    assert!(
        message(crate::linalg::Csr::new((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], vec![1.0; 4]))
            .contains("singular")
    );
}

#[test]
fn solves_for_many_right_hand_sides() {
    let matrix = Grid::unit([5, 5, 0]).laplacian(2, |p| p[0] == 0.0).matrix;
    let expected = Mat::from_fn(matrix.rows(), 3, |i, k| noise(k, i));
    let mut actual = dense(&matrix) * &expected;
    solve_positive_definite(&matrix, &mut actual).unwrap();
    assert!((actual - expected).norm_max() < 1e-11);
}
