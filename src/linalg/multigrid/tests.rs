use super::*;
use crate::linalg::samples::*;
use crate::linalg::{Analysis, DiagonalBlock, Factors};

/// Compares with the direct solver, and returns the number of iterations.
fn iterations(system: &System, hints: &Hints) -> usize {
    let mut rhs = random(3, system.size());
    let stiffness = crate::linalg::vector::largest(system.blocks[0].matrix.data());
    let fixed = system.blocks.iter().flat_map(|block| &block.fixed);
    rhs.iter_mut().zip(fixed).filter(|pair| !pair.1).for_each(|(force, _)| *force *= stiffness);
    let factors = Factors::new(&Analysis::new(system).unwrap(), system).unwrap();
    let expected = factors.solve(system, &rhs).unwrap();
    let multigrid = Multigrid::new(system, hints.clone()).unwrap();
    let solution = multigrid.solve(system, &rhs, Multigrid::TOLERANCE).unwrap();
    let first = system.first_multiplier();
    for part in [0..first, first..system.size()] {
        let distance = distance(&solution.values[part.clone()], &expected[part]);
        assert!(distance < 1e-7, "{distance:e}");
    }
    assert_eq!(multigrid.solve(system, &vec![0.0; rhs.len()], 1e-10).unwrap().iterations, 0);
    solution.iterations
}

fn refusal(system: &System, hints: &Hints) -> String {
    let rhs = system.multiply(&random(0, system.size()));
    let outcome = Multigrid::new(system, hints.clone())
        .and_then(|multigrid| multigrid.solve(system, &rhs, 1e-10));
    format!("{:?}", outcome.map(|solution| solution.iterations))
}

#[test]
fn converges_quickly_on_one_mesh() {
    for cells in [[1, 1, 0], [30, 30, 0], [150, 150, 0], [12, 12, 12]] {
        let system = alone(Grid::unit(cells).laplacian(2, |p| p[0] == 0.0), true);
        assert!(iterations(&system, &hints(&system)) <= 22);
        let linear = alone(Grid::unit(cells).laplacian(1, |p| p[0] == 0.0), true);
        assert!(iterations(&linear, &Hints::default()) <= 22);
    }
}

#[test]
fn handles_elasticity_in_any_units() {
    for (cells, length, modulus) in
        [([70, 70, 0], 1e-6, 2e11), ([20, 20, 0], 1e6, 1e-40), ([7, 7, 7], 1.0, 2e11)]
    {
        let grid = Grid { lengths: [length; 3], ..Grid::unit(cells) };
        let system = alone(grid.elasticity(modulus, |p| p[0] == 0.0), true);
        assert!(iterations(&system, &hints(&system)) <= 45);
    }
}

#[test]
fn holds_floating_pieces_with_few_modes_or_many() {
    for modes in [1, 5, 60] {
        let system = chain(3, [60, 60, 0], modes, |grid| grid.laplacian(2, |p| p[0] == 0.0));
        assert!(iterations(&system, &hints(&system)) <= 40, "{modes} modes");
    }
    let system = chain(2, [4, 4, 4], 4, |grid| grid.elasticity(2e11, |p| p[0] == 0.0));
    assert!(iterations(&system, &hints(&system)) <= 60);
}

/// Pieces that meet node by node, through sparse links.
fn collocated(
    pieces: usize,
    cells: [usize; 3],
    block: impl Fn(Grid) -> DiagonalBlock,
) -> (System, Hints) {
    let mut system = chain(pieces, cells, 0, block);
    system.blocks.iter_mut().for_each(|block| block.links.clear());
    let hints = hints(&system);
    constrain(&mut system, &hints.ties);
    (system, hints)
}

#[test]
fn holds_floating_pieces_with_sparse_links() {
    let laplacian = |grid: Grid| grid.laplacian(2, |p| p[0] == 0.0);
    for (pieces, cells) in [(3, [40, 40, 0]), (2, [8, 8, 8])] {
        let (mut system, hints) = collocated(pieces, cells, laplacian);
        assert!(prefers_multigrid(&system, 3));
        assert!(iterations(&system, &hints) <= 40);
        system.corner = (0..system.multipliers as u32).map(|k| (k, k, -10.0)).collect();
        assert!(iterations(&system, &hints) <= 40);
    }
    let (system, hints) = collocated(2, [4, 4, 4], |grid| grid.elasticity(2e11, |p| p[0] == 0.0));
    assert!(iterations(&system, &hints) <= 60);

    let mut mixed = chain(3, [40, 40, 0], 0, laplacian);
    mixed.blocks.iter_mut().for_each(|block| block.links.clear());
    let hints = super::super::samples::hints(&mixed);
    glue(&mut mixed, [1, 2], 2.0, [5, 1]);
    constrain(&mut mixed, &hints.ties[..83]);
    assert!(iterations(&mixed, &hints) <= 40);
}

#[test]
fn refuses_redundant_sparse_links_ghosts_and_global_rows() {
    let sample = || collocated(2, [9, 9, 0], |grid| grid.laplacian(2, |p| p[0] == 0.0));
    for difference in [0.0, 1e-5] {
        let (mut system, hints) = sample();
        let mut repeated = hints.ties[3].clone();
        repeated[0].1 += difference;
        constrain(&mut system, &[repeated]);
        assert!(refusal(&system, &hints).contains("redundant"));
    }
    let (mut system, hints) = sample();
    (system.ghosts, system.blocks[0].ghosted) = (1, vec![(5, 0)]);
    assert!(refusal(&system, &hints).contains("integrals"));
    let (mut system, hints) = sample();
    system.blocks[1].runs[0].is_global = true;
    assert!(refusal(&system, &hints).contains("single number"));
}

#[test]
fn handles_any_contact_resistance() {
    for resistance in [1e-8, 1e-2, 1e3] {
        let mut system = chain(2, [40, 40, 0], 40, |grid| grid.laplacian(2, |p| p[0] == 0.0));
        system.corner = (0..40).map(|k| (k, k, -resistance)).collect();
        assert!(iterations(&system, &hints(&system)) <= 40, "resistance {resistance}");
    }
}

#[test]
fn refuses_what_it_cannot_solve() {
    let grid = Grid::unit([60, 60, 0]);
    let helmholtz = grid.block(
        &[(2, 1)],
        |p, _| p[0] == 0.0,
        |_, (_, v), (_, u)| inner(&v.1, &u.1) - 50.0 * v.0 * u.0,
    );
    let cases = [
        (alone(Grid::unit([200, 200, 0]).laplacian(2, |_| false), true), "Singular"),
        (alone(grid.elasticity(1.0, |p| p == [0.0; 3]), true), "Singular"),
        (chain(2, [9, 9, 0], 5, |grid| grid.laplacian(2, |_| false)), "Singular"),
        // One mode leaves the second piece free to turn.
        (chain(2, [9, 9, 0], 1, |grid| grid.elasticity(1.0, |p| p[0] == 0.0)), "Singular"),
        (chain(2, [3, 3, 0], 30, |grid| grid.laplacian(2, |p| p[0] == 0.0)), "redundant"),
        (alone(helmholtz, true), "not positive definite"),
        (alone(grid.laplacian(2, |p| p[0] == 0.0), false), "not symmetric"),
        (alone(Grid::unit([4, 4, 0]).flow(2, 1.0, 0.0), true), "one unknown"),
    ];
    for (system, reason) in cases {
        let refusal = refusal(&system, &hints(&system));
        assert!(refusal.contains(reason), "{refusal} for {reason}");
    }
    let rubber = grid.block(
        &[(2, 2)],
        |p, _| p[0] == 0.0,
        |_, (i, (_, v)), (j, (_, u))| 1e6 * v[i] * u[j] + f64::from(i == j) * inner(&v, &u),
    );
    let rubber = alone(rubber, true);
    assert!(refusal(&rubber, &hints(&rubber)).contains("Stalled"));
}

#[test]
fn the_number_of_threads_does_not_change_a_bit() {
    let system = chain(2, [100, 100, 0], 20, |grid| grid.laplacian(2, |p| p[0] == 0.0));
    let (hints, rhs) = (hints(&system), random(0, system.size()));
    let solve = || {
        Multigrid::new(&system, hints.clone()).unwrap().solve(&system, &rhs, 1e-10).unwrap().values
    };
    assert!(on_threads(1, solve) == on_threads(3, solve));
}
