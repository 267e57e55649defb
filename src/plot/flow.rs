//! Streamlines and arrows.

use super::drawing::{Colour, Item, Line, Pen, Spot, simplified};
use super::raster::Raster;
use crate::base::{Result, monitor};

/// Streamlines start this far from others, and stop at half of it, as Jobard and Lefer propose.
const SPACING: f32 = 15.0;
const STEP: f32 = 1.0;
const ARROW_SPACING: f32 = 24.0;
const COLOUR: Colour = [255, 255, 255, 225];

/// The components of a vector along the page's x and y.
pub struct Flow(pub [Raster; 2]);

/// The points of the streamlines so far, in squares of side `SPACING`.
struct Crowd {
    columns: usize,
    squares: Vec<Vec<Spot>>,
}

impl Crowd {
    fn square(&self, spot: Spot) -> usize {
        let [column, row] = spot.map(|x| (x / SPACING + 2.0) as usize);
        row * self.columns + column
    }

    fn is_near(&self, spot: Spot, reach: f32) -> bool {
        let middle = self.square(spot);
        let rows = [middle - self.columns, middle, middle + self.columns];
        let mut around = rows.iter().flat_map(|&k| &self.squares[k - 1..=k + 1]).flatten();
        around.any(|&other| apart(spot, other) < reach)
    }
}

fn apart(a: Spot, b: Spot) -> f32 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

fn moved(spot: Spot, length: f32, direction: Spot) -> Spot {
    [0, 1].map(|k| spot[k] + length * direction[k])
}

/// A triangle with its tip at `tip`.
fn head(tip: Spot, direction: Spot, length: f32) -> Line {
    let (base, across) = (moved(tip, -length, direction), [-direction[1], direction[0]]);
    vec![tip, moved(base, 0.38 * length, across), moved(base, -0.38 * length, across)]
}

impl Flow {
    /// The direction, and the speed.
    fn at(&self, spot: Spot) -> Option<(Spot, f64)> {
        let [x, y] = self.0.each_ref().map(|component| component.at(spot));
        let speed = x.hypot(y);
        speed.is_normal().then(|| ([(x / speed) as f32, (y / speed) as f32], speed))
    }

    /// Evenly spaced whatever the speed, so that weak eddies show as well as strong ones.
    pub fn streamlines(&self, size: Spot) -> Result<Vec<Item>> {
        let [columns, rows] = size.map(|length| (length / SPACING) as usize + 5);
        let mut crowd = Crowd { columns, squares: vec![Vec::new(); columns * rows] };
        let (mut lines, mut heads) = (Vec::new(), Vec::new());
        // Seeds beside the last line keep the spacing even; those of the lattice reach everywhere.
        let mut seeds: Vec<Spot> = lattice(size, SPACING / 3.0).collect();
        seeds.push(size.map(|length| length / 2.0));
        // Eddies go first, or lines that pass by would leave them no room for a closed one.
        let centres = self.eddy_centres(size);
        let rings = |radius: f32| centres.iter().map(move |&[x, y]| [x + radius * SPACING, y]);
        let mut first: Vec<Spot> = rings(1.4).chain(rings(0.4)).collect();
        while let Some(seed) = first.pop().or_else(|| seeds.pop()) {
            monitor::check_interrupt()?;
            // Along a wall, a line would only blur the outline.
            let has_room = [[3.0, 3.0], [3.0, -3.0], [-3.0, 3.0], [-3.0, -3.0]]
                .iter()
                .all(|&corner| self.at(moved(seed, 1.0, corner)).is_some());
            if !has_room || crowd.is_near(seed, 0.85 * SPACING) {
                continue;
            }
            let line = self.streamline(seed, &crowd);
            if (line.len() as f32) * STEP < 1.5 * SPACING {
                continue;
            }
            for (index, &spot) in line.iter().enumerate() {
                let square = crowd.square(spot);
                crowd.squares[square].push(spot);
                let Some((direction, _)) = self.at(spot) else { continue };
                if index % 8 == 0 {
                    seeds.extend(
                        [SPACING, -SPACING]
                            .map(|side| moved(spot, side, [-direction[1], direction[0]])),
                    );
                }
                let period = line.len() / (1 + line.len() / 320);
                if index % period == period / 2 && line.len() > 40 {
                    heads.push(head(moved(spot, 3.0, direction), direction, 6.0));
                }
            }
            lines.push(simplified(&line, 0.04));
        }
        Ok(vec![Item::Stroke(lines, Pen::new(COLOUR, 0.8)), Item::Fill(heads, COLOUR)])
    }

    /// The places around which the flow circles.
    fn eddy_centres(&self, size: Spot) -> Vec<Spot> {
        const SIDE: f32 = 2.0;
        let circles = |&centre: &Spot| {
            let corner = |offset: Spot| Some(self.at(moved(centre, SIDE / 2.0, offset))?.0);
            let Some(ring) = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]
                .map(corner)
                .into_iter()
                .collect::<Option<Vec<Spot>>>()
            else {
                return false;
            };
            let turn = |k: usize| {
                let (a, b) = (ring[k], ring[(k + 1) % 4]);
                (a[0] * b[1] - a[1] * b[0]).atan2(a[0] * b[0] + a[1] * b[1])
            };
            (0..4).map(turn).sum::<f32>() > std::f32::consts::PI
        };
        lattice(size, SIDE).filter(circles).collect()
    }

    fn streamline(&self, seed: Spot, crowd: &Crowd) -> Line {
        /// A line may pass this close to its own last points, but not to older ones.
        const RECENT: usize = (1.5 * SPACING / STEP) as usize;
        let mut line = vec![seed];
        for step in [-STEP, STEP] {
            line.reverse();
            while let Some(next) = self.advance(line[line.len() - 1], step) {
                let older = &line[..line.len().saturating_sub(RECENT)];
                let aims_at_seed =
                    step < 0.0 && !older.is_empty() && self.returns(next, seed, step);
                if aims_at_seed && apart(next, seed) < 1.5 * STEP {
                    line.push(seed);
                    line.reverse();
                    return line;
                }
                let is_tangled =
                    older.iter().step_by(3).any(|&old| apart(old, next) < 0.4 * SPACING);
                if crowd.is_near(next, 0.5 * SPACING) || (is_tangled && !aims_at_seed) {
                    break;
                }
                line.push(next);
            }
        }
        line
    }

    /// Whether the line from `spot` is about to close on `seed`.
    fn returns(&self, spot: Spot, seed: Spot, step: f32) -> bool {
        let ahead = std::iter::successors(Some(spot), |&spot| self.advance(spot, step));
        apart(spot, seed) < 0.5 * SPACING
            && ahead.take((SPACING / STEP) as usize).any(|spot| apart(spot, seed) < 1.5 * STEP)
    }

    /// A step of the midpoint rule; none off the field, or where the flow stops or turns back.
    fn advance(&self, spot: Spot, step: f32) -> Option<Spot> {
        let first = self.at(spot)?.0;
        let next = moved(spot, step, self.at(moved(spot, step / 2.0, first))?.0);
        let last = self.at(next)?.0;
        (first[0] * last[0] + first[1] * last[1] > 0.7).then_some(next)
    }

    /// Arrows on a lattice, as long as the flow is fast.
    pub fn arrows(&self, size: Spot) -> Vec<Item> {
        let found: Vec<_> =
            lattice(size, ARROW_SPACING).filter_map(|s| Some((s, self.at(s)?))).collect();
        let fastest = found.iter().map(|(_, (_, speed))| *speed).fold(0.0, f64::max);
        let (mut shafts, mut heads) = (Vec::new(), Vec::new());
        for (spot, (direction, speed)) in found {
            let length = 1.1 * ARROW_SPACING * (speed / fastest) as f32;
            let (tip, barb) = (moved(spot, length / 2.0, direction), (0.7 * length).min(6.5));
            shafts.push(vec![moved(tip, -length, direction), moved(tip, -barb, direction)]);
            heads.push(head(tip, direction, barb));
        }
        vec![Item::Stroke(shafts, Pen::new(COLOUR, 1.1)), Item::Fill(heads, COLOUR)]
    }
}

/// The centres of boxes of about this side that tile the plot.
fn lattice(size: Spot, side: f32) -> impl Iterator<Item = Spot> {
    let centres = move |length: f32| {
        let count = (length / side).ceil();
        (0..count as usize).map(move |k| length * (k as f32 + 0.5) / count)
    };
    centres(size[1]).flat_map(move |y| centres(size[0]).map(move |x| [x, y]))
}
