//! Spaces vertices along a shape's outline.

use super::curve::Curve;
use super::ellipse::Ellipse;
use super::{Shape, at};
use crate::base::vector::{Bounds, Point, distance};
use crate::base::{Result, bail, monitor};
use crate::mesh::Batch;
use crate::mesh::locate::{BoxTree, box_tree, meeting};
use crate::mesh::structured::ensure_cells_fit;

/// How fast cells grow with the distance from a smaller one, at most.
pub const GROWTH: f64 = 0.35;
/// Edges are at most this many times as long as the gap or the curve that they are on.
const FEATURE: f64 = 1.2;

/// A vertex of the outline, and the edge that leaves it.
pub struct Post {
    pub curve: Curve,
    /// The length that edges should have here.
    pub size: f64,
    /// The post at which the edge ends.
    pub next: usize,
}

/// The size wanted at the fraction `t` of a curve.
#[derive(Clone, Copy)]
struct Sample {
    t: f64,
    size: f64,
}

pub struct Outline {
    /// Loop after loop, each in order.
    curves: Vec<Curve>,
    loops: Vec<std::ops::Range<usize>>,
    tree: BoxTree,
}

impl Outline {
    pub fn of(shape: &Shape) -> Result<Self> {
        let tolerance = 2.0 * shape.bounds().resolution();
        let starts = box_tree(shape.curves.iter().map(|c| Bounds::of([c.from])).enumerate());
        let successor = |curve: &Curve| {
            let found: Vec<_> = meeting(&starts, Bounds::of([curve.to]).grown(tolerance)).collect();
            match found[..] {
                [next] => Ok(next),
                _ => bail!(
                    "the outline touches itself at {}", at(curve.to);
                    "let the hole either overlap the outline there or stand clear of it"
                ),
            }
        };
        let next: Vec<usize> = shape.curves.iter().map(successor).collect::<Result<_>>()?;
        let (mut curves, mut loops, mut used) = (Vec::new(), Vec::new(), vec![false; next.len()]);
        for first in 0..next.len() {
            let (mut ring, mut index) = (Vec::new(), first);
            while !std::mem::replace(&mut used[index], true) {
                ring.push(
                    shape.curves[index]
                        .between(shape.curves[index].from, shape.curves[next[index]].from),
                );
                index = next[index];
            }
            if !ring.is_empty() {
                let start = curves.len();
                curves.extend(absorb_slivers(ring));
                loops.push(start..curves.len());
            }
        }
        let tree = box_tree(curves.iter().map(Curve::bounds).enumerate());
        Ok(Self { curves, loops, tree })
    }

    /// No edge on an arc spans more than about `max_angle`.
    pub fn posts(&self, size: Batch<f64>, max_angle: f64) -> Result<Vec<Post>> {
        let mut samples = self.sample(size, max_angle)?;
        let mut posts = Vec::new();
        for ring in &self.loops {
            let (curves, samples) = (&self.curves[ring.clone()], &mut samples[ring.clone()]);
            limit_growth(curves, samples);
            let first = posts.len();
            for (curve, samples) in curves.iter().zip(samples) {
                for ends in spaced(curve, samples).windows(2) {
                    let curve = curve.between(curve.at(ends[0].t), curve.at(ends[1].t));
                    posts.push(Post { curve, size: ends[0].size, next: posts.len() + 1 });
                }
            }
            posts.last_mut().into_iter().for_each(|last| last.next = first);
        }
        Ok(posts)
    }

    /// Samples the sizes along each curve, at least twice for each edge to come.
    fn sample(&self, size: Batch<f64>, max_angle: f64) -> Result<Vec<Vec<Sample>>> {
        let mut samples = vec![Vec::<Sample>::new(); self.curves.len()];
        let first = |curve| (0..=4).map(move |k| (curve, f64::from(k) / 4.0));
        let mut wanted: Vec<(usize, f64)> = (0..self.curves.len()).flat_map(first).collect();
        while !wanted.is_empty() {
            let points: Vec<Point> = wanted.iter().map(|&(c, t)| self.curves[c].at(t)).collect();
            for ((index, t), (point, size)) in
                wanted.drain(..).zip(points.iter().zip(size(&points)?))
            {
                monitor::check_interrupt()?;
                let size = self.capped(index, *point, size, max_angle);
                samples[index].push(Sample { t, size });
            }
            let mut edges = 0.0;
            for (index, samples) in samples.iter_mut().enumerate() {
                samples.sort_by(|a, b| a.t.total_cmp(&b.t));
                for pair in samples.windows(2) {
                    let apart = self.curves[index].length_within(pair[0].t, pair[1].t);
                    edges += apart / pair[0].size.max(pair[1].size);
                    if apart > 0.5 * pair[0].size.min(pair[1].size) {
                        wanted.push((index, 0.5 * (pair[0].t + pair[1].t)));
                    }
                }
            }
            // Each edge of the outline brings a few layers of cells with it.
            ensure_cells_fit(10.0 * edges)?;
        }
        Ok(samples)
    }

    /// Lowers a size to what the curve itself, the gaps to the others and their own edges allow.
    fn capped(&self, index: usize, point: Point, size: f64, max_angle: f64) -> f64 {
        let longest_edge = |curve: &Curve| {
            let radius = |own: Ellipse| own.radius_at(curve.nearest(point));
            let bend = max_angle * curve.ellipse.map_or(f64::INFINITY, radius);
            bend.min(FEATURE * curve.length())
        };
        let curve = &self.curves[index];
        let size = size.min(longest_edge(curve));
        let near = meeting(&self.tree, Bounds::of([point]).grown(size / GROWTH));
        let apart = near.filter(|&other| other != index).map(|other| &self.curves[other]);
        let apart = apart.filter(|other| other.from != curve.to && other.to != curve.from);
        apart.fold(size, |size, other| {
            let gap = other.distance_to(point);
            // Two straight edges need no room across a slit, which holds no cells.
            let is_slit = curve.has_on_its_right(other.at(other.fraction(point).clamp(0.0, 1.0)))
                && other.has_on_its_right(point);
            let room = if is_slit { size } else { FEATURE * gap };
            size.min(room).min(longest_edge(other) + GROWTH * gap)
        })
    }
}

/// Joins a very short arc to its neighbour on the same ellipse, so that it forces no small cells.
fn absorb_slivers(mut ring: Vec<Curve>) -> Vec<Curve> {
    let absorb = |first: &mut Curve, second: &Curve| {
        let joins = first.ellipse.is_some_and(|ellipse| {
            let [a, b] = [&*first, second].map(|own| own.sweep(ellipse, own.to).abs());
            second.ellipse == first.ellipse
                && first.name == second.name
                && a.min(b) < 0.3
                && a + b < 2.5
        });
        if joins {
            first.to = second.to;
        }
        joins
    };
    ring.dedup_by(|second, first| absorb(first, second));
    if let [first, .., last] = &mut ring[..]
        && absorb(last, first)
    {
        ring.remove(0);
    }
    ring
}

/// Lowers the sizes around a loop until none exceeds its neighbour's by more than `GROWTH` allows.
fn limit_growth(curves: &[Curve], samples: &mut [Vec<Sample>]) {
    let mut chain: Vec<(Point, &mut f64)> = Vec::new();
    for (curve, samples) in curves.iter().zip(samples) {
        chain.extend(samples.iter_mut().map(|sample| (curve.at(sample.t), &mut sample.size)));
    }
    let count = chain.len();
    for _ in 0..2 {
        for k in 0..2 * count {
            let (from, to) = (k % count, (k + 1) % count);
            let allowed = *chain[from].1 + GROWTH * distance(chain[from].0, chain[to].0);
            *chain[to].1 = chain[to].1.min(allowed);
        }
        chain.reverse();
    }
}

/// The ends of edges that each hold the same share of a curve's length, measured in sizes.
fn spaced(curve: &Curve, samples: &[Sample]) -> Vec<Sample> {
    let share = |pair: &[Sample]| {
        2.0 * curve.length_within(pair[0].t, pair[1].t) / (pair[0].size + pair[1].size)
    };
    let total: f64 = samples.windows(2).map(share).sum();
    let edges = (total - 0.2).ceil().max(1.0);
    let (mut ends, mut passed) = (vec![samples[0]], 0.0);
    for pair in samples.windows(2) {
        while (ends.len() as f64) < edges {
            let part = (total * ends.len() as f64 / edges - passed) / share(pair);
            if part > 1.0 {
                break;
            }
            let mix = |a: f64, b: f64| a + part * (b - a);
            ends.push(Sample {
                t: mix(pair[0].t, pair[1].t),
                size: mix(pair[0].size, pair[1].size),
            });
        }
        passed += share(pair);
    }
    ends.extend(samples.last());
    ends
}
