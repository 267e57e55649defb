//! The mesh of a NURBS patch.

use std::sync::Arc;

use super::Mesh;
use super::grid::{Grid, SMOOTH};
use super::structured::ensure_cells_fit;
use crate::base::vector::{Point, scale, step};
use crate::base::{Result, ensure};
use crate::element::Knots;

fn checked(values: Vec<f64>, axis: &str) -> Result<Knots> {
    let runs: Vec<usize> = values.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
    let degree = runs.first().map_or(0, |run| run - 1);
    ensure!(
        values.is_sorted() && runs.len() > 1 && (1..=16).contains(&degree) && runs[runs.len() - 1] == degree + 1
            && runs[1..runs.len() - 1].iter().all(|&run| run <= degree),
        "the {axis} knots are not those of a continuous spline";
        "they must ascend, with each end repeated degree + 1 times and no other more than degree \
         times, as in [0, 0, 0, 1, 1, 1]"
    );
    Ok(Knots { degree, values })
}

/// About `count` intervals that keep every knot, and cut each span evenly.
fn lines(knots: &Knots, count: usize) -> Vec<(f64, usize)> {
    let distinct: Vec<_> = knots
        .values
        .chunk_by(|a, b| a == b)
        .map(|run| (run[0], knots.degree.saturating_sub(run.len())))
        .collect();
    let (length, mut lines) = (distinct[distinct.len() - 1].0 - distinct[0].0, vec![distinct[0]]);
    for pair in distinct.windows(2) {
        let span = pair[1].0 - pair[0].0;
        let parts = (count as f64 * span / length).round().max(1.0);
        lines.extend(
            (1..parts as usize)
                .map(|k| (pair[0].0 + span * k as f64 / parts, SMOOTH))
                .chain([pair[1]]),
        );
    }
    lines
}

impl Mesh {
    /// `points` and `weights` have a row for each function of the first knots.
    pub(crate) fn nurbs(
        [first, second]: [Vec<f64>; 2],
        points: Vec<Vec<Point>>,
        weights: Vec<Vec<f64>>,
        counts: [usize; 2],
    ) -> Result<Self> {
        let knots = [checked(first, "first")?, checked(second, "second")?];
        let [rows, columns] = knots.each_ref().map(Knots::size);
        ensure!(
            [points.len(), weights.len()] == [rows; 2]
                && points.iter().zip(&weights).all(|(p, w)| [p.len(), w.len()] == [columns; 2]),
            "these knots need {rows} rows of {columns} control points, and as many weights";
            "give a row for each function of the first knots"
        );
        ensure!(
            weights.iter().flatten().all(|&weight| weight > 0.0),
            "a weight is not positive";
            "use 1 for a plain B-spline"
        );
        ensure!(
            !counts.contains(&0),
            "a count of cells is 0";
            "ask for at least one in each direction"
        );
        ensure_cells_fit(20.0 * counts[0] as f64 * counts[1] as f64)?;
        let lines = [0, 1].map(|axis| lines(&knots[axis], counts[axis]));
        let own = lines.clone();
        let image = move |point: &Point| {
            let [(i, along), (j, across)] = [0, 1].map(|axis| {
                let line = (point[axis] as usize).min(own[axis].len() - 2);
                let [from, to] = [own[axis][line].0, own[axis][line + 1].0];
                let first = knots[axis].first_at(from);
                (
                    first,
                    knots[axis].evaluate(first, from + (to - from) * (point[axis] - line as f64)),
                )
            });
            let (mut sum, mut total) = ([0.0; 3], 0.0);
            for (a, b) in (0..along.len()).flat_map(|a| (0..across.len()).map(move |b| (a, b))) {
                let weight = weights[i + a][j + b] * along[a] * across[b];
                (sum, total) = (step(sum, weight, points[i + a][j + b]), total + weight);
            }
            scale(sum, 1.0 / total)
        };
        Grid::new(lines, Arc::new(move |points| Ok(points.iter().map(&image).collect()))).mesh()
    }
}
