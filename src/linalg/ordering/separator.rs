//! Splits a graph in two by a small set of nodes: a plane cut, improved by maximum flow.

use super::Graph;
use crate::linalg::NONE;

pub const LEFT: u8 = 0;
pub const RIGHT: u8 = 1;
pub const SEPARATOR: u8 = 2;

/// The normals of the planes that are tried; the first four serve a flat mesh.
const NORMALS: [[f32; 3]; 13] = [
    [1., 0., 0.],
    [0., 1., 0.],
    [1., 1., 0.],
    [1., -1., 0.],
    [0., 0., 1.],
    [1., 0., 1.],
    [1., 0., -1.],
    [0., 1., 1.],
    [0., 1., -1.],
    [1., 1., 1.],
    [1., 1., -1.],
    [1., -1., 1.],
    [1., -1., -1.],
];
/// Smaller graphs take the separator next to the plane, without a search around it.
const WORTH_A_SEARCH: usize = 200;

/// Each node's part. Neither side holds all the nodes, of which there are at least two.
pub fn separate(graph: &Graph) -> Vec<u8> {
    let (sides, frontier) = bisect(graph);
    let mut band = Band::new(graph, &sides, frontier);
    let near = band.cut();
    if graph.len() < WORTH_A_SEARCH || !band.widen() {
        return near;
    }
    let far = band.cut();
    let cost = |parts: &[u8]| {
        let count = |part| parts.iter().filter(|&&other| other == part).count();
        cost(count(SEPARATOR), count(LEFT), count(RIGHT))
    };
    if cost(&far) < cost(&near) { far } else { near }
}

fn cost(separator: usize, left: usize, right: usize) -> f64 {
    (separator as f64 + 0.1) / (left as f64 * right as f64 + 0.1)
}

/// For each point, a bit for its side of each median plane; and the number of planes.
pub fn plane_masks(points: &[[f32; 3]]) -> (Vec<u16>, usize) {
    let count = points.len();
    let flat = points.iter().all(|point| point[2] == points[0][2]);
    let normals = &NORMALS[..if flat { 4 } else { NORMALS.len() }];
    let mut masks = vec![0; count];
    let mut sample = Vec::new();
    for (bit, normal) in normals.iter().enumerate() {
        let height = |p: &[f32; 3]| p[0] * normal[0] + p[1] * normal[1] + p[2] * normal[2];
        sample.clear();
        if count <= 512 {
            sample.extend(points.iter().map(height));
        } else {
            // Golden-ratio steps do not resonate with the rows of a grid.
            let pick = |k: u64| ((k * 0x9E37_79B9 % (1 << 32) * count as u64) >> 32) as usize;
            sample.extend((0..256 + count as u64 / 64).map(|k| height(&points[pick(k)])));
        }
        let middle = sample.len() / 2;
        // The margin keeps together the nodes that only round-off tells apart.
        let level = *sample.select_nth_unstable_by(middle, f32::total_cmp).1 - 1e-6;
        for (mask, point) in masks.iter_mut().zip(points) {
            *mask |= u16::from(height(point) >= level) << bit;
        }
    }
    (masks, normals.len())
}

/// The sides of the best median plane, and the nodes with a neighbour across it.
fn bisect(graph: &Graph) -> (Vec<u8>, Vec<u32>) {
    let count = graph.len();
    let (mut masks, by_index) = plane_masks(&graph.points);
    // One more bit halves the list, which suits coincident points.
    masks[count.div_ceil(2)..].iter_mut().for_each(|mask| *mask |= 1 << by_index);
    let crossed = |node: usize| {
        let around = graph.neighbours.of(node as u32).iter();
        around.fold(0, |bits, &other| bits | (masks[other as usize] ^ masks[node]))
    };
    let crossings: Vec<u16> = (0..count).map(crossed).collect();
    let score = |bit: usize| {
        let (mut right, mut both, mut near_right) = (0u32, 0u32, 0u32);
        for (mask, crossing) in masks.iter().zip(&crossings) {
            right += u32::from(mask >> bit & 1);
            both += u32::from(crossing >> bit & 1);
            near_right += u32::from((mask & crossing) >> bit & 1);
        }
        let (left, right) = (count - right as usize, right as usize);
        if 8 * left.min(right) < count {
            return f64::INFINITY;
        }
        cost(both as usize / 2 + near_right.min(both - near_right) as usize, left, right)
    };
    let scores = (0..=by_index).map(|bit| (score(bit), bit));
    let bit = scores.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(by_index, |best| best.1);
    let frontier = (0..count as u32).filter(|&n| crossings[n as usize] >> bit & 1 == 1).collect();
    (masks.iter().map(|mask| (mask >> bit & 1) as u8).collect(), frontier)
}

/// The nodes near a cut, among which the separator is sought.
struct Band<'a> {
    graph: &'a Graph,
    sides: &'a [u8],
    inside: Vec<bool>,
    /// The outermost layer on each side.
    rims: [Vec<u32>; 2],
}

impl<'a> Band<'a> {
    fn new(graph: &'a Graph, sides: &'a [u8], frontier: Vec<u32>) -> Self {
        let mut inside = vec![false; graph.len()];
        frontier.iter().for_each(|&node| inside[node as usize] = true);
        let (left, right) = frontier.iter().partition(|&&node| sides[node as usize] == LEFT);
        Self { graph, sides, inside, rims: [left, right] }
    }

    /// Adds layers while the sides stay balanced, and tells whether it added any.
    fn widen(&mut self) -> bool {
        let mut widened = false;
        for rim in &mut self.rims {
            let mut taken = rim.len();
            for _ in 0..3 {
                taken += rim.len();
                if 5 * taken > self.graph.len() {
                    break;
                }
                let around = rim.iter().flat_map(|&node| self.graph.neighbours.of(node)).copied();
                let is_new =
                    |&node: &u32| !std::mem::replace(&mut self.inside[node as usize], true);
                let layer: Vec<u32> = around.filter(is_new).collect();
                if layer.is_empty() {
                    break;
                }
                (*rim, widened) = (layer, true);
            }
        }
        widened
    }

    /// The parts for the fewest nodes that block every path from rim to rim (Menger's theorem).
    ///
    /// Node n has an entrance, state 2n, and an exit, state 2n + 1, with room for one path between.
    fn cut(&self) -> Vec<u8> {
        const SOURCE: u32 = NONE - 1;
        let count = self.graph.len();
        let mut is_sink = vec![false; count];
        self.rims[1].iter().for_each(|&node| is_sink[node as usize] = true);
        // The node before each node on its path, and the state from which each state was reached.
        let mut before = vec![NONE; count];
        let mut reached = vec![NONE; 2 * count];
        let mut queue = Vec::new();
        for &source in &self.rims[0] {
            if reached[2 * source as usize] != NONE {
                continue;
            }
            queue.clear();
            queue.push(2 * source);
            reached[2 * source as usize] = SOURCE;
            let (mut head, mut end) = (0, None);
            while head < queue.len() && end.is_none() {
                let (state, node) = (queue[head], queue[head] / 2);
                head += 1;
                let mut visit = |next: u32| {
                    if reached[next as usize] == NONE {
                        reached[next as usize] = state;
                        queue.push(next);
                    }
                };
                match (state % 2, before[node as usize]) {
                    (0, NONE) => {
                        visit(state + 1);
                        end = is_sink[node as usize].then_some(state + 1);
                    }
                    (0, SOURCE) => {}
                    (0, previous) => visit(2 * previous + 1),
                    _ => {
                        visit(state - 1);
                        let around = self.graph.neighbours.of(node).iter();
                        around.filter(|&&n| self.inside[n as usize]).for_each(|&n| visit(2 * n));
                    }
                }
            }
            // What a failed search reached leads nowhere, and stays marked as the left side.
            let Some(mut state) = end else { continue };
            while state != SOURCE {
                let from = reached[state as usize];
                if state % 2 == 0 {
                    before[state as usize / 2] = match from {
                        SOURCE => SOURCE,
                        _ if from == state + 1 => NONE,
                        _ => from / 2,
                    };
                }
                state = from;
            }
            queue.iter().for_each(|&state| reached[state as usize] = NONE);
        }
        self.rims[0].iter().for_each(|&source| reached[2 * source as usize] = SOURCE);
        let part = |node: usize| match (reached[2 * node], reached[2 * node + 1]) {
            _ if !self.inside[node] => self.sides[node],
            (NONE, NONE) => RIGHT,
            (_, NONE) => SEPARATOR,
            _ => LEFT,
        };
        (0..count).map(part).collect()
    }
}
