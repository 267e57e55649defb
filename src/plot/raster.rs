//! Values on a fine grid over the plot. Contours and streamlines are traced on it, so their cost
//! and the size of the file do not grow with the mesh.

use rustc_hash::FxHashMap;

use super::drawing::{Line, Spot, simplified};
use crate::base::world;

pub const NODES_PER_POINT: f32 = 2.0;
/// The rings of nodes around the plot. The outermost stays empty, so that all contours close.
const RIM: usize = 2;

pub struct Raster {
    pub counts: [usize; 2],
    /// Row after row; NaN where nothing is.
    pub values: Vec<f64>,
}

impl Raster {
    pub fn new(size: Spot) -> Self {
        let counts = size.map(|length| (length * NODES_PER_POINT).ceil() as usize + 2 * RIM);
        Self { counts, values: vec![f64::NAN; counts[0] * counts[1]] }
    }

    pub fn with(&self, values: impl Iterator<Item = f64>) -> Self {
        Self { counts: self.counts, values: values.collect() }
    }

    pub fn index_of(spot: Spot) -> [f64; 2] {
        spot.map(|x| f64::from(x * NODES_PER_POINT) + RIM as f64 - 0.5)
    }

    fn spot_of(&self, node: usize) -> Spot {
        let index = [node % self.counts[0], node / self.counts[0]];
        index.map(|i| (i as f32 - RIM as f32 + 0.5) / NODES_PER_POINT)
    }

    /// The nodes inside a triangle or within a share `margin` of it, each with the weights of the second
    /// and the third corner.
    pub fn covered(
        counts: [usize; 2],
        corners: [Spot; 3],
        margin: f64,
    ) -> impl Iterator<Item = (usize, [f64; 2])> {
        let [a, b, c] = corners.map(Self::index_of);
        let span = |k: usize| {
            let first = a[k].min(b[k]).min(c[k]).ceil().max(1.0) as usize;
            first..((a[k].max(b[k]).max(c[k]) + 1.0) as usize).min(counts[k] - 1)
        };
        let cross = move |p: [f64; 2], q: [f64; 2]| {
            (p[0] - a[0]) * (q[1] - a[1]) - (p[1] - a[1]) * (q[0] - a[0])
        };
        let (area, columns) = (cross(b, c), span(0));
        span(1).flat_map(move |row| {
            columns.clone().filter_map(move |column| {
                let node = [column as f64, row as f64];
                let (s, t) = (cross(node, c) / area, cross(b, node) / area);
                let is_inside = s >= -margin && t >= -margin && s + t <= 1.0 + margin;
                is_inside.then_some((row * counts[0] + column, [s, t]))
            })
        })
    }

    /// Gives the nodes inside a triangle the linear function with these values at its corners.
    pub fn paint(&mut self, corners: [Spot; 3], [a, b, c]: [f64; 3]) {
        Self::covered(self.counts, corners, 1e-3)
            .for_each(|(node, [s, t])| self.values[node] = a + s * (b - a) + t * (c - a));
    }

    /// Gives every rank what all of them have painted.
    pub fn gather(&mut self) {
        if world::size() > 1 {
            for values in world::gather(self.values.clone()) {
                self.values.iter_mut().zip(values).for_each(|(own, other)| *own = own.max(other));
            }
        }
    }

    /// NaN off the painted part.
    pub fn at(&self, spot: Spot) -> f64 {
        let [x, y] = Self::index_of(spot);
        if !(x >= 0.0
            && y >= 0.0
            && x + 1.0 < self.counts[0] as f64
            && y + 1.0 < self.counts[1] as f64)
        {
            return f64::NAN;
        }
        let node = y as usize * self.counts[0] + x as usize;
        let along = |node: usize| {
            self.values[node] + x.fract() * (self.values[node + 1] - self.values[node])
        };
        along(node) + y.fract() * (along(node + self.counts[0]) - along(node))
    }

    /// The closed loops around the nodes whose value is `inside`, by marching squares. Where both
    /// nodes have values they pass at `level`.
    pub fn loops(&self, inside: impl Fn(f64) -> bool, level: f64) -> Vec<Line> {
        let width = self.counts[0];
        let flags: Vec<bool> = self.values.iter().map(|&value| inside(value)).collect();
        // A crossing is the pair of a node inside and its neighbour outside.
        let (mut next, mut starts) = (FxHashMap::default(), Vec::new());
        for node in 0..flags.len() - width - 1 {
            let ring = [node, node + 1, node + width + 1, node + width];
            if ring.iter().all(|&corner| flags[corner] == flags[node]) {
                continue;
            }
            let corner = |k: usize| ring[k % 4];
            for k in (0..4).filter(|&k| !flags[corner(k)] && flags[corner(k + 1)]) {
                let last = (k + 1..k + 4).find(|&m| !flags[corner(m + 1)]).unwrap_or(k);
                starts.push((corner(k + 1), corner(k)));
                next.insert((corner(k + 1), corner(k)), (corner(last), corner(last + 1)));
            }
        }
        let place = |(inner, outer): (usize, usize)| {
            let t = (level - self.values[inner]) / (self.values[outer] - self.values[inner]);
            let t = if (0.0..=1.0).contains(&t) { t as f32 } else { 0.5 };
            [0, 1].map(|k| (1.0 - t) * self.spot_of(inner)[k] + t * self.spot_of(outer)[k])
        };
        let trace = |mut crossing| {
            let mut line = vec![place(crossing)];
            while let Some(following) = next.remove(&crossing) {
                line.push(place(following));
                crossing = following;
            }
            (line.len() > 1).then(|| simplified(&line, 0.08))
        };
        starts.into_iter().filter_map(trace).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_contour_encloses_the_area_above_its_level() {
        let mut raster = Raster::new([100.0, 100.0]);
        let corners = [[10.0, 10.0], [90.0, 10.0], [90.0, 90.0], [10.0, 90.0]];
        for k in 0..4 {
            raster.paint([corners[k], corners[(k + 1) % 4], [50.0, 50.0]], [0.0, 0.0, 1.0]);
        }
        assert!((raster.at([30.0, 50.0]) - 0.5).abs() < 1e-6 && raster.at([5.0, 5.0]).is_nan());
        let loops = raster.loops(|value| value >= 0.5, 0.5);
        let area: f32 = loops[0].windows(2).map(|p| p[0][0] * p[1][1] - p[0][1] * p[1][0]).sum();
        assert!(loops.len() == 1 && (area.abs() / 2.0 - 1600.0).abs() < 10.0, "{area}");
    }
}
