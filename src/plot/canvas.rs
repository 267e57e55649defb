//! Removes the hidden parts of a surface with a depth buffer.

use super::camera::Camera;
use super::drawing::{Line, Spot};
use super::raster::{NODES_PER_POINT, Raster};
use super::surface::{Edge, Surface, Vertex};
use crate::base::{Result, monitor};

/// Depths that differ by fewer points than this are the same.
const SAME_DEPTH: f32 = 0.02;
/// A triangle reaches this share beyond its edges, which closes the cracks between curved faces.
const OVERLAP: f64 = 0.01;

/// A vertex as the camera sees it.
#[derive(Clone, Copy)]
struct Mark {
    spot: Spot,
    nearness: f32,
    facing: f32,
    excess: f64,
}

impl Mark {
    fn towards(self, other: Self, share: f32) -> Self {
        let mix = |a: f32, b: f32| a + share * (b - a);
        Self {
            spot: [0, 1].map(|k| mix(self.spot[k], other.spot[k])),
            nearness: mix(self.nearness, other.nearness),
            facing: mix(self.facing, other.facing),
            excess: self.excess + f64::from(share) * (other.excess - self.excess),
        }
    }
}

/// At each node of a raster, what is nearest to the viewer.
pub struct Canvas<'a> {
    surface: &'a Surface,
    camera: &'a Camera,
    marks: Vec<Mark>,
    pub values: Raster,
    pub darkness: Raster,
    nearness: Vec<f32>,
    faces: Vec<u32>,
}

impl<'a> Canvas<'a> {
    pub fn new(surface: &'a Surface, camera: &'a Camera) -> Result<Self> {
        let mark = |vertex: &Vertex| {
            let (spot, nearness) = camera.project(vertex.place);
            Mark {
                spot,
                nearness,
                facing: camera.facing_of(vertex.normal) as f32,
                excess: vertex.excess,
            }
        };
        let values = Raster::new(camera.frame.size());
        let mut canvas = Self {
            surface,
            camera,
            marks: surface.vertices.iter().map(mark).collect(),
            darkness: Raster::new(camera.frame.size()),
            nearness: vec![f32::NEG_INFINITY; values.values.len()],
            faces: vec![u32::MAX; values.values.len()],
            values,
        };
        for triangles in surface.triangles.chunks(256) {
            monitor::check_interrupt()?;
            triangles.iter().for_each(|&(corners, face)| canvas.paint(corners, face));
        }
        Ok(canvas)
    }

    fn paint(&mut self, corners: [u32; 3], face: u32) {
        let marks = corners.map(|k| self.marks[k as usize]);
        let vertices = corners.map(|k| self.surface.vertices[k as usize]);
        let darkness = vertices.map(|vertex| self.camera.darkness(vertex.normal));
        // Of the two faces of a very thin plate, that which is turned away must lose.
        let handicap = if marks.iter().all(|mark| mark.facing < 0.0) { SAME_DEPTH } else { 0.0 };
        for (node, weights) in
            Raster::covered(self.values.counts, marks.map(|mark| mark.spot), OVERLAP)
        {
            let mix = |[a, b, c]: [f64; 3], [s, t]: [f64; 2]| a + s * (b - a) + t * (c - a);
            let nearness = mix(marks.map(|mark| mark.nearness.into()), weights) as f32 - handicap;
            if nearness > self.nearness[node] && mix(marks.map(|mark| mark.excess), weights) <= 0.0
            {
                let [s, t] = weights.map(|weight| weight.max(0.0));
                let inside = [s, t].map(|weight| weight / (s + t).max(1.0));
                (self.nearness[node], self.faces[node]) = (nearness, face);
                self.values.values[node] = mix(vertices.map(|vertex| vertex.value), inside);
                self.darkness.values[node] = mix(darkness, inside);
            }
        }
    }

    /// Whether a point of a face shows: beside it is that face, or something no nearer.
    fn shows(&self, mark: Mark, face: u32) -> bool {
        let ([x, y], [width, height]) = (Raster::index_of(mark.spot), self.values.counts);
        if mark.excess > 0.0
            || x < 0.0
            || y < 0.0
            || x + 1.0 >= width as f64
            || y + 1.0 >= height as f64
        {
            return false;
        }
        let first = y as usize * width + x as usize;
        [first, first + 1, first + width, first + width + 1].into_iter().any(|node| {
            self.faces[node] == face || self.nearness[node] <= mark.nearness + SAME_DEPTH
        })
    }

    /// Adds the parts of a segment that show.
    fn trace(&self, [from, to]: [Mark; 2], face: u32, lines: &mut Vec<Line>) {
        let length = (to.spot[0] - from.spot[0]).hypot(to.spot[1] - from.spot[1]);
        let steps = ((length * NODES_PER_POINT).ceil() as usize).clamp(1, 4096);
        let at = |step: f32| from.towards(to, step / steps as f32);
        let shown: Vec<bool> = (0..steps).map(|k| self.shows(at(k as f32 + 0.5), face)).collect();
        let mut start = 0;
        for run in shown.chunk_by(|a, b| a == b) {
            let ends = [start, start + run.len()];
            lines.extend(run[0].then(|| ends.map(|end| at(end as f32).spot).into()));
            start = ends[1];
        }
    }

    /// The parts that show of the chosen edges. `both_sides` takes in those of faces turned away.
    pub fn edges(&self, chosen: impl Fn(&Edge) -> bool, both_sides: bool) -> Vec<Line> {
        let mut lines = Vec::new();
        for edge in self.surface.edges.iter().filter(|edge| chosen(edge)) {
            for pair in edge.vertices.windows(2) {
                let ends = [0, 1].map(|k| self.marks[pair[k] as usize]);
                if both_sides || ends[0].facing + ends[1].facing > 1e-6 {
                    self.trace(ends, edge.face, &mut lines);
                }
            }
        }
        lines
    }

    /// Where a curved face turns away from the viewer, after Hertzmann and Zorin.
    pub fn silhouettes(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for &(corners, face) in &self.surface.triangles {
            let marks = corners.map(|k| self.marks[k as usize]);
            let crossing = |k: usize| {
                let (a, b) = (marks[k], marks[(k + 1) % 3]);
                let share = (a.facing - 1e-6) / (a.facing - b.facing);
                ((a.facing > 1e-6) != (b.facing > 1e-6)).then(|| a.towards(b, share))
            };
            let mut crossings = (0..3).filter_map(crossing);
            if let (Some(from), Some(to)) = (crossings.next(), crossings.next()) {
                self.trace([from, to], face, &mut lines);
            }
        }
        lines
    }
}
