//! The ordering of elements other than Lagrange's.

use super::*;

/// George's count for a grid of n × n squares with `rows` for each step along a separator.
fn ideal_fill(n: usize, rows: usize) -> f64 {
    7.75 * ((n * rows) as f64).powi(2) * (n as f64).log2()
}

/// A dominant matrix in which the rows of each group all meet.
fn of_groups(runs: Vec<FieldRows>, groups: impl Iterator<Item = Vec<usize>>) -> System {
    let size = runs.iter().map(|run| run.points.len()).sum();
    let mut entries = TriMatI::<f64, u32>::new((size, size));
    for group in groups {
        for (&i, &j) in group.iter().flat_map(|i| group.iter().map(move |j| (i, j))) {
            entries.add_triplet(i, j, if i == j { 30.0 } else { noise(0, i + j) });
        }
    }
    alone(DiagonalBlock::new(entries.to_csr(), runs, vec![false; size]), true)
}

/// The corners and then the middles of the edges of each triangle, in half steps.
fn triangles(n: usize) -> impl Iterator<Item = [[usize; 2]; 6]> {
    let lower = [[0, 0], [2, 0], [2, 2], [1, 0], [2, 1], [1, 1]];
    (0..n * n).flat_map(move |square| {
        [lower, lower.map(|[x, y]| [y, x])]
            .map(|nodes| nodes.map(|[x, y]| [x + 2 * (square % n), y + 2 * (square / n)]))
    })
}

fn run(nodes: impl Iterator<Item = [usize; 2]>) -> FieldRows {
    FieldRows::new(1, Arc::new(nodes.map(|[x, y]| [x as f64, y as f64, 0.0]).collect()))
}

fn assert_fill(system: &System, bound: f64) {
    let fill = Analysis::new(system).unwrap().factor_entries();
    assert!(fill < bound, "{fill} for {bound}");
    assert_solves(system, 1e-13);
}

#[test]
fn discontinuous_fields_are_cut_along_one_layer_of_cells() {
    for (n, fields) in [(200, &[3][..]), (60, &[6]), (60, &[0, 6, 3])] {
        let field = |&nodes: &usize| run(triangles(n).flat_map(|all| all.into_iter().take(nodes)));
        let starts = crate::linalg::row_starts(fields.iter().map(|nodes| 2 * n * n * nodes));
        let rows = |cell: usize| {
            fields
                .iter()
                .zip(&starts)
                .flat_map(move |(nodes, start)| start + cell * nodes..start + (cell + 1) * nodes)
        };
        // A lower triangle meets the upper ones of its square, of the next and of the one below.
        let facets = (0..n * n).flat_map(|square| {
            let others =
                [Some(square), (square % n + 1 < n).then_some(square + 1), square.checked_sub(n)];
            others.into_iter().flatten().map(move |other| [2 * square, 2 * other + 1])
        });
        let groups = facets.map(|cells| cells.into_iter().flat_map(rows).collect());
        let system = of_groups(fields.iter().map(field).collect(), groups);
        assert_fill(&system, ideal_fill(n, fields.iter().sum()));
    }
}

#[test]
fn edge_elements_are_cut_along_edges() {
    let n = 200;
    let mut middles: Vec<[usize; 2]> =
        triangles(n).flat_map(|all| all.into_iter().skip(3)).collect();
    middles.sort_unstable();
    middles.dedup();
    let rows = |all: [[usize; 2]; 6]| {
        all[3..].iter().map(|at| middles.binary_search(at).unwrap()).collect()
    };
    let system = of_groups(vec![run(middles.iter().copied())], triangles(n).map(rows));
    // Besides the separators, each row has its share of a dense leaf of up to 28 rows.
    assert_fill(&system, ideal_fill(n, 1) + 14.0 * middles.len() as f64);
}

#[test]
fn a_global_row_adds_one_row_to_the_factor() {
    let n = 60;
    let nodes = || run((0..(n + 1) * (n + 1)).map(|k| [k % (n + 1), k / (n + 1)]));
    let cells = |first: usize| {
        triangles(n).map(move |all| {
            all[..3].iter().map(|[x, y]| first + x / 2 + (n + 1) * (y / 2)).collect::<Vec<_>>()
        })
    };
    let plain = Analysis::new(&of_groups(vec![nodes()], cells(0))).unwrap().factor_entries();
    let global = FieldRows { is_global: true, ..FieldRows::new(1, Arc::new(vec![[1e12; 3]])) };
    let system = of_groups(vec![global, nodes()], cells(1).map(|rows| [rows, vec![0]].concat()));
    assert_eq!(Analysis::new(&system).unwrap().factor_entries(), plain + system.size() as f64);
    // One line of nodes, straight or diagonal, and perhaps the global row.
    assert!((n..=n + 2).contains(&crate::linalg::ordering::first_cut(&system.blocks[0])));
    assert_solves(&system, 1e-13);
}
