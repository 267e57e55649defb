//! Pictures in 1D: the graph of an expression, and the vertices of a mesh.

use super::drawing::Drawing;
use super::{Chart, Curve, Style};
use crate::assembly::{CellPoint, Evaluator, Reading};
use crate::base::{Result, ensure, memory};
use crate::form::{Expr, Op};
use crate::mesh::Domain;

/// About how many points make a graph look smooth.
const POINTS: usize = 2000;
/// Ends of cells that differ by more than this share of the graph's height are not joined.
const JUMP: f64 = 2e-3;

impl Style {
    /// The vertices of each piece, at the height of its number.
    pub(super) fn draw_intervals(&self, domain: &Domain) -> Result<Drawing> {
        let curve = |piece: usize| {
            let mesh = domain.mesh(piece);
            let ends = |cell| [0, 1].map(|k| [mesh.map(cell).node(k)[0], piece as f64]);
            let cells: Vec<_> = (0..mesh.cell_count()).map(ends).collect();
            let mut points = joined(cells.as_flattened(), 2, domain);
            points.dedup();
            Curve { name: domain.name(piece).to_owned(), points }
        };
        let curves = (0..domain.pieces().len()).map(curve).collect();
        let markers = Some(self.mesh != Some(false));
        Chart { markers, ..self.chart(curves, "piece") }.draw()
    }

    /// A curve for each component.
    pub(super) fn draw_graph(&self, domain: &Domain, name: &str, expr: &Expr) -> Result<Drawing> {
        ensure!(
            expr.untested()?.shape().rank() < 2,
            "`{name}` is neither a scalar nor an array of them";
            "plot one entry, such as `e[0][0]`"
        );
        let parts = match (expr.op(), expr.shape().size(1)) {
            (Op::Stack, _) => expr.operands().to_vec(),
            _ if expr.shape().rank() == 0 => vec![expr.clone()],
            (_, size) => (0..size).map(|k| expr.component(k)).collect(),
        };
        let curve = |part: &Expr| Ok(Curve { name: part.brief(), points: graph(domain, part)? });
        let curves = parts.iter().map(curve).collect::<Result<_>>()?;
        self.chart(curves, if parts.len() == 1 { name } else { "" }).draw()
    }

    fn chart(&self, curves: Vec<Curve>, label: &str) -> Chart {
        Chart {
            curves,
            title: self.title.clone().unwrap_or_default(),
            labels: ["x".to_owned(), label.to_owned()],
            ranges: match self.window {
                Some([low, high]) => [0, 1].map(|k| Some([low[k], high[k]])),
                None => [None, self.range],
            },
            markers: Some(false),
            ..Chart::default()
        }
    }
}

/// The same on every rank.
fn graph(domain: &Domain, expr: &Expr) -> Result<Vec<[f64; 2]>> {
    let cells: usize = domain.meshes().iter().map(|mesh| mesh.cell_count()).sum();
    let steps = POINTS.div_ceil(cells);
    memory::ensure_fits((160 * cells * (steps + 1)) as f64, "the values to draw")?;
    let of_piece = |piece: usize| {
        let mesh = domain.mesh(piece);
        let (evaluator, mut spots) =
            (Evaluator::reading(Reading::Inside, expr, domain, piece)?, Vec::new());
        for cell in 0..mesh.cell_count() {
            let spot =
                |k| CellPoint { cell, reference: [k as f64 / steps as f64, 0.0, 0.0], facet: None };
            if evaluator.exists_in(cell)? {
                spots.extend((0..=steps).map(spot));
            }
        }
        let point = |(spot, value): (&CellPoint, f64)| {
            [mesh.map(spot.cell).point(spot.reference)[0], value]
        };
        Ok(spots.iter().zip(evaluator.at(&spots)?).map(point).collect())
    };
    let own = domain.owned().map(of_piece).collect::<Result<Vec<Vec<[f64; 2]>>>>();
    let own = domain.communicator().agree(own)?.concat();
    Ok(joined(&domain.communicator().gather(own).concat(), steps + 1, domain))
}

/// Cells of `width` points each, from left to right, with a gap wherever two do not meet.
fn joined(points: &[[f64; 2]], width: usize, domain: &Domain) -> Vec<[f64; 2]> {
    let mut cells: Vec<_> = points.chunks(width).collect();
    cells.sort_by(|a, b| a[0][0].total_cmp(&b[0][0]));
    let [low, high] = super::scale::range_of(points.iter().map(|own| own[1])).unwrap_or_default();
    let near = [1e-6 * domain.bounds().diameter(), JUMP * (high - low) + 1e-9 * high.abs()];
    let mut line: Vec<[f64; 2]> = Vec::new();
    for cell in cells {
        if line.last().is_some_and(|end| (0..2).any(|k| (cell[0][k] - end[k]).abs() > near[k])) {
            line.push([f64::NAN; 2]);
        }
        line.extend(cell);
    }
    line
}
