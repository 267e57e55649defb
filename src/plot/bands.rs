//! Filled contours and their colour bar.

use rayon::prelude::*;

use super::drawing::{Colour, Drawing, Item, Pen, Spot};
use super::frame::{RULE, draw_ticks, widest};
use super::raster::Raster;
use super::scale::{self, Tick};
use crate::base::{Result, ensure};

const MOST_LEVELS: usize = 256;
const BAR_WIDTH: f32 = 16.0;

#[derive(Clone)]
pub enum Levels {
    /// About this many bands, between round values.
    Count(usize),
    At(Vec<f64>),
}

pub struct Bands {
    /// The ascending values between which the bands lie. An infinite end takes in all beyond.
    edges: Vec<f64>,
    is_even: bool,
    colours: Vec<Colour>,
}

impl Bands {
    /// Bands for values that span `found`, over `range` if one is given.
    pub fn new(
        levels: &Levels,
        found: [f64; 2],
        range: Option<[f64; 2]>,
        map: colorous::Gradient,
    ) -> Result<Self> {
        let count = match levels {
            Levels::Count(count) => *count,
            Levels::At(values) => values.len(),
        };
        ensure!(
            (1..=MOST_LEVELS).contains(&count),
            "there are {count} levels";
            "ask for 1 to {MOST_LEVELS}"
        );
        range.map(|range| scale::ensure_ascends(range, "range")).transpose()?;
        let mut edges: Vec<f64> = match (levels, range) {
            (Levels::At(values), _) => {
                let mut values = values.clone();
                values.sort_by(f64::total_cmp);
                values.dedup();
                values
            }
            (_, Some([low, high])) => {
                (0..=count).map(|k| low + (high - low) * k as f64 / count as f64).collect()
            }
            _ if scale::is_constant(found) => vec![found[0]; 2],
            _ => {
                let step = scale::round_step((found[1] - found[0]) / (1.25 * count as f64));
                // An overshoot of a trifle is not worth a band.
                let multiples = (found[0] / step + 0.02).floor() as i64
                    ..=(found[1] / step - 0.02).ceil() as i64;
                multiples.map(|k| k as f64 * step).collect()
            }
        };
        let is_even = matches!(levels, Levels::Count(_));
        let slack =
            if is_even { 0.02 * (edges[1] - edges[0]) + 1e-10 * found[1].abs() } else { 0.0 };
        if found[0] < edges[0] - slack {
            edges.insert(0, f64::NEG_INFINITY);
        }
        if found[1] > edges[edges.len() - 1] + slack || edges.len() == 1 {
            edges.push(f64::INFINITY);
        }
        let bands = edges.len() - 1;
        let colour = |band: usize| {
            let colour = map.eval_continuous((band as f64 + 0.5) / bands as f64);
            [colour.r, colour.g, colour.b, u8::MAX]
        };
        Ok(Self { edges, is_even, colours: (0..bands).map(colour).collect() })
    }

    /// Each band is painted over all the lower ones, so no seams show.
    pub fn items(&self, raster: &Raster, outlined: bool) -> Vec<Item> {
        let band = |(band, &colour): (usize, &Colour)| {
            // A plateau at a level, give or take round-off, falls wholly in the upper band.
            let width = self.edges[band + 1].min(scale::LARGEST) - self.edges[band];
            let nudge = 1e-9
                * width
                    .min(self.edges[band] - self.edges[band.saturating_sub(1)])
                    .min(1.0 + self.edges[band].abs());
            let level = if band == 0 { f64::NEG_INFINITY } else { self.edges[band] - nudge };
            let loops = raster.loops(|value| value >= level, level);
            let line = (outlined && band > 0)
                .then(|| Item::Stroke(loops.clone(), Pen::new([0, 0, 0, 56], 0.5)));
            [Some(Item::Fill(loops, colour)), line].into_iter().flatten().collect::<Vec<_>>()
        };
        self.colours.par_iter().enumerate().flat_map(band).collect()
    }

    /// Draws the bar to the right of a plot of this size, or below a wide one.
    pub fn draw_bar(&self, drawing: &mut Drawing, size: Spot) {
        let is_below = size[0] > 2.2 * size[1];
        let length = if is_below { size[0] } else { size[1] };
        let start = if is_below { drawing.extent()[1][1] + 12.0 } else { size[0] + 20.0 };
        let place = |along: f32, across: f32| match is_below {
            true => [along, start + across],
            false => [start + across, length - along],
        };
        let (bands, mut outline) = (self.colours.len(), Vec::new());
        let along = |edge: usize| length * edge as f32 / bands as f32;
        // A band without an end is drawn pointed.
        let inset = |edge: usize| if self.edges[edge].is_finite() { 0.0 } else { BAR_WIDTH / 2.0 };
        let side = |edge: usize| {
            [inset(edge), BAR_WIDTH - inset(edge)].map(|across| place(along(edge), across))
        };
        for (band, &colour) in self.colours.iter().enumerate() {
            let ([a, b], [d, c]) = (side(band), side(band + 1));
            drawing.add(Item::Fill(vec![vec![a, b, c, d]], colour));
            drawing.add(Item::Stroke(vec![vec![d, c]], Pen::new(colour, 0.6)));
            outline.extend([vec![a, d], vec![b, c]]);
        }
        outline.extend([side(0).into(), side(bands).into()]);
        drawing.add(Item::Stroke(outline, RULE));
        let gap = |labels: &[String]| if is_below { widest(labels) + 16.0 } else { 15.0 };
        let outwards = if is_below { [0.0, 1.0] } else { [1.0, 0.0] };
        draw_ticks(drawing, &self.ticks(along(1), gap), |along| place(along, BAR_WIDTH), outwards);
    }

    /// Labels as many edges, `pitch` apart, as have room.
    fn ticks(&self, pitch: f32, gap: impl Fn(&[String]) -> f32) -> Vec<Tick> {
        if self.edges[0] == self.edges[1] {
            return vec![Tick { at: pitch / 2.0, label: Some(scale::label(self.edges[0])) }];
        }
        let finite: Vec<usize> =
            (0..self.edges.len()).filter(|&k| self.edges[k].is_finite()).collect();
        let every = |stride: usize| {
            let mut phase = finite[0];
            if self.is_even {
                // Counting from zero, whether or not it is on the bar, gives the roundest labels.
                let steps = self.edges[phase] / (self.edges[phase + 1] - self.edges[phase]);
                phase += (-steps.round()).rem_euclid(stride as f64) as usize;
            }
            let chosen: Vec<usize> =
                finite.iter().copied().filter(|k| k % stride == phase % stride).collect();
            let values: Vec<f64> = chosen.iter().map(|&k| self.edges[k]).collect();
            let labels = match self.is_even {
                true => scale::labels(&values),
                false => values.into_iter().map(scale::label).collect(),
            };
            (chosen, labels)
        };
        let room = if self.is_even { 24.0 } else { 0.0 };
        let fits = |&stride: &usize| stride as f32 * pitch >= gap(&every(stride).1) + room;
        let (chosen, labels) =
            every([1, 2, 4, 5, 10, 20, 25, 50].into_iter().find(fits).unwrap_or(100));
        chosen
            .into_iter()
            .zip(labels)
            .map(|(k, label)| Tick { at: pitch * k as f32, label: Some(label) })
            .collect()
    }
}
