//! Curves on linear or logarithmic axes.

use std::f32::consts::TAU;

use super::curves::Curve;
use super::drawing::{Drawing, INK, Item, Line, Pen, Spot, WHITE, simplified};
use super::frame::{Frame, Legend, PALETTE, TICK_TEXT};
use super::scale::{self, Scale};
use crate::base::{Result, bail, ensure, monitor, text};

const SIZE: Spot = [500.0, 350.0];
/// Longer curves have no markers unless they are asked for.
const MOST_MARKERS: usize = 40;

#[derive(Default)]
pub struct Chart {
    pub curves: Vec<Curve>,
    pub title: String,
    /// These are for the x axis and the y axis.
    pub labels: [String; 2],
    pub log: [bool; 2],
    pub ranges: [Option<[f64; 2]>; 2],
    /// Powers of x, each shown as a triangle beside the curve that follows it best.
    pub slopes: Vec<f64>,
    pub lines: Option<bool>,
    pub markers: Option<bool>,
}

impl Chart {
    pub fn draw(mut self) -> Result<Drawing> {
        ensure!(
            self.slopes.is_empty() || self.log == [true; 2],
            "`slopes` are powers, which are straight only when both axes are logarithmic";
            "add `log: true`"
        );
        self.drop_what_has_no_logarithm();
        let guides: Vec<Guide> =
            self.slopes.iter().filter_map(|&slope| self.guide(slope)).collect();
        let frame = Frame { scales: [self.scale(0, &guides)?, self.scale(1, &guides)?] };
        let (mut inside, mut taken) = (vec![frame.grid()], Vec::<Line>::new());
        for guide in &guides {
            taken.push(guide.corners.map(|corner| frame.place(corner)).into());
            inside.extend(guide.items(&frame));
        }
        for (index, curve) in self.curves.iter().enumerate() {
            let place = |stretch: &[[f64; 2]]| stretch.iter().map(|&p| frame.place(p)).collect();
            let lines: Vec<Line> = curve.stretches().map(place).collect();
            inside.extend(self.curve_items(index, &lines, &lines.concat()));
            taken.extend(lines);
        }
        let mut drawing = Drawing { items: vec![Item::Clipped(frame.size(), inside)] };
        frame.draw_axes(&mut drawing, [&self.labels[0], &self.labels[1]], 0.0);
        frame.draw_title(&mut drawing, &self.title);
        if self.curves.len() > 1 {
            let legend = Legend::new(self.curves.iter().map(|curve| curve.name.clone()).collect());
            legend.draw(&mut drawing, free_corner(legend.size(), &taken), |index, [x, y]| {
                self.curve_items(index, &[vec![[x - 13.0, y], [x + 13.0, y]]], &[[x, y]])
            });
        }
        Ok(drawing)
    }

    fn drop_what_has_no_logarithm(&mut self) {
        let mut dropped = 0;
        for point in self.curves.iter_mut().flat_map(|curve| &mut curve.points) {
            if (0..2).any(|axis| self.log[axis] && point[axis] <= 0.0) {
                (*point, dropped) = ([f64::NAN; 2], dropped + 1);
            }
        }
        if dropped > 0 {
            let points = text::count(dropped, "point");
            monitor::warn(format!(
                "the chart leaves out {points}: a logarithmic axis has no place for zero or less"
            ));
        }
    }

    fn scale(&self, axis: usize, guides: &[Guide]) -> Result<Scale> {
        let (log, length) = (self.log[axis], SIZE[axis]);
        if let Some(range) = self.ranges[axis] {
            let name = ["x_range", "y_range"][axis];
            scale::ensure_ascends(range, name)?;
            ensure!(
                !log || range[0] > 0.0,
                "`{name}` starts at {} on a logarithmic axis", range[0];
                "start above zero"
            );
            return Ok(Scale { range, log, length });
        }
        let points = self.curves.iter().flat_map(Curve::stretches).flatten();
        let points = points.chain(guides.iter().flat_map(|guide| &guide.corners));
        let Some(range) = scale::range_of(points.map(|point| point[axis])) else {
            bail!(
                "the chart has no point to draw";
                "a row needs numbers for both x and y, and positive ones on a logarithmic axis"
            );
        };
        Ok(Scale::around(range, log, length))
    }

    fn curve_items(&self, index: usize, lines: &[Line], spots: &[Spot]) -> Vec<Item> {
        let (curve, colour) = (&self.curves[index], PALETTE[index % PALETTE.len()]);
        let is_joined = self.lines.unwrap_or(true);
        let is_sparse =
            curve.points.len() <= MOST_MARKERS || curve.stretches().all(|s| s.len() == 1);
        let is_marked = self.markers.unwrap_or(is_sparse) || !is_joined;
        let mut items = Vec::new();
        if is_joined {
            // Without markers, dashes keep curves apart that coincide or are printed in grey.
            let style = if is_marked { index / PALETTE.len() } else { index };
            let dashes = [None, Some([7.0, 4.5]), Some([0.5, 4.0]), Some([13.0, 5.0])][style % 4];
            let lines = lines.iter().map(|line| simplified(line, 0.05)).collect();
            items.push(Item::Stroke(lines, Pen { colour, width: 1.7, dashes }));
        }
        if is_marked {
            let markers: Vec<Line> = spots.iter().map(|&spot| marker(index, spot)).collect();
            items.push(Item::Stroke(markers.clone(), Pen::new(WHITE, 1.4)));
            items.push(Item::Fill(markers, colour));
        }
        items
    }

    /// The triangle for a slope, under the stretch of curve that comes nearest to having it.
    fn guide(&self, slope: f64) -> Option<Guide> {
        let logs = |point: &[f64; 2]| point.map(f64::log10);
        let all = || self.curves.iter().flat_map(Curve::stretches);
        let span = |axis: usize| {
            scale::range_of(all().flatten().map(|p| logs(p)[axis])).map(|r| r[1] - r[0])
        };
        let (width, height) = (span(0)?, span(1)?);
        let steps =
            all().flat_map(|stretch| stretch.windows(2)).map(|p| [logs(&p[0]), logs(&p[1])]);
        let own = |[a, b]: [[f64; 2]; 2]| (b[1] - a[1]) / (b[0] - a[0]);
        // Of stretches that fit about as well, the lowest has the most room beneath it.
        let misfit = |step: [[f64; 2]; 2]| {
            ((own(step).abs() - slope.abs()).abs() - 0.15).max(0.0)
                + 1e-3 * (step[0][1] + step[1][1])
        };
        let step = steps
            .filter(|&s| own(s).is_finite())
            .min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)))?;
        let slope = if own(step) < 0.0 { -slope.abs() } else { slope };
        let half = (0.07 * width).min(0.12 * height.max(0.1) / slope.abs());
        let [x, y] = [0, 1].map(|axis| 0.5 * (step[0][axis] + step[1][axis]));
        let y = y - 0.035 * height - 0.01 * width * slope.abs().min(10.0);
        let (run, rise) = (half.copysign(slope), half * slope.abs());
        let corners = [[x - run, y - rise], [x + run, y - rise], [x + run, y + rise]];
        Some(Guide { slope, corners: corners.map(|corner| corner.map(|log| 10f64.powf(log))) })
    }
}

struct Guide {
    slope: f64,
    /// The foot of the slope, the right angle, and the top.
    corners: [[f64; 2]; 3],
}

impl Guide {
    fn items(&self, frame: &Frame) -> Vec<Item> {
        let [foot, corner, top] = self.corners.map(|corner| frame.place(corner));
        let outline = vec![vec![foot, corner, top, foot]];
        let (shift, anchor) = if corner[0] > foot[0] { (5.0, 0.0) } else { (-5.0, 1.0) };
        let beside = [corner[0] + shift, 0.5 * (corner[1] + top[1])];
        vec![
            Item::Fill(outline.clone(), [34, 38, 44, 18]),
            Item::Stroke(outline, Pen::new(INK, 0.8)),
            Item::label(&scale::label(self.slope), beside, TICK_TEXT, anchor),
        ]
    }
}

/// A circle, a square, a triangle, a diamond or a triangle on its tip.
fn marker(index: usize, [x, y]: Spot) -> Line {
    let shapes = [(16u8, 0.0, 3.7), (4, 0.5, 4.6), (3, 0.0, 5.0), (4, 0.0, 4.7), (3, 0.5, 5.0)];
    let (corners, turn, radius) = shapes[index % shapes.len()];
    let corner = |k: u8| (TAU * (f32::from(k) + turn) / f32::from(corners)).sin_cos();
    (0..=corners)
        .map(corner)
        .map(|(sine, cosine)| [x + radius * sine, y - radius * cosine])
        .collect()
}

/// Where a box of this size hides none of the lines: in a corner, or else beside the chart.
fn free_corner(size: Spot, lines: &[Line]) -> Spot {
    let [right, bottom] = [0, 1].map(|k| SIZE[k] - size[k] - 10.0);
    let is_free = |corner: &Spot| {
        let covers =
            |spot: Spot| (0..2).all(|k| (-8.0..size[k] + 8.0).contains(&(spot[k] - corner[k])));
        let crosses = |ends: &[Spot]| {
            let steps = ((ends[1][0] - ends[0][0]).hypot(ends[1][1] - ends[0][1]) / 8.0).min(200.0);
            let along = |t: f32| [0, 1].map(|k| ends[0][k] + t * (ends[1][k] - ends[0][k]));
            (1..=steps as u8).any(|step| covers(along(f32::from(step) / steps)))
        };
        let is_hidden =
            |line: &Line| line.iter().copied().any(covers) || line.windows(2).any(crosses);
        right.min(bottom) >= 10.0 && !lines.iter().any(is_hidden)
    };
    let corners = [[right, 10.0], [10.0, 10.0], [right, bottom], [10.0, bottom]];
    corners.into_iter().find(is_free).unwrap_or([SIZE[0] + 14.0, 0.0])
}
