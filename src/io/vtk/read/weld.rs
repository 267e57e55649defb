//! Joins the copies of vertices that a file has for the sake of its own layout.

use rustc_hash::FxHashMap;

use crate::base::vector::{Bounds, distance, sub};
use crate::io::listing::Listing;

/// Cells that each have their own points show a discontinuous field, and the `<Piece>`s of a file
/// repeat the points between them. `sources` has the `<Piece>` of each point. Cells stay apart if
/// `body` tells their owners apart, as it does for the pieces of a domain.
pub fn weld(listing: &mut Listing, sources: &[u32], body: impl Fn(i64) -> i64) {
    let points = &listing.points;
    // For each body, its vertices, and whether any of them is in two cells.
    let mut bodies = FxHashMap::<i64, (Vec<u32>, bool)>::default();
    let mut is_used = vec![false; points.len()];
    for batch in listing.cell_batches() {
        for (index, element) in batch.elements.iter().enumerate() {
            let (vertices, is_joined) = bodies.entry(body(element.owner)).or_default();
            for &vertex in batch.vertices_of(index) {
                match std::mem::replace(&mut is_used[vertex as usize], true) {
                    true => *is_joined = true,
                    false => vertices.push(vertex),
                }
            }
        }
    }
    let mut new: Vec<u32> = (0..points.len() as u32).collect();
    let has_pieces = sources.first() != sources.last();
    for (vertices, is_joined) in bodies.values().filter(|body| has_pieces || !body.1) {
        let bounds = Bounds::of(vertices.iter().map(|&vertex| points[vertex as usize]));
        let size = bounds.low.iter().chain(&bounds.high).fold(0.0, |size, x| x.abs().max(size));
        let tolerance = 64.0 * f64::EPSILON * size;
        let mut grid = FxHashMap::<[i64; 3], u32>::default();
        for &vertex in vertices {
            let point = points[vertex as usize];
            let box_at = |shift: [f64; 3]| {
                let offset = sub(point, bounds.low);
                [0, 1, 2].map(|k| ((offset[k] / tolerance + shift[k]) / 64.0 + 0.37) as i64)
            };
            let corners = (0..8).map(|corner| [0, 1, 2].map(|k| [-1.0, 1.0][corner >> k & 1]));
            let is_copy = |other: &&u32| {
                distance(point, points[**other as usize]) <= tolerance
                    && (!is_joined || sources[**other as usize] != sources[vertex as usize])
            };
            match corners.filter_map(|shift| grid.get(&box_at(shift))).find(is_copy) {
                Some(&first) => new[vertex as usize] = first,
                None => _ = grid.entry(box_at([0.0; 3])).or_insert(vertex),
            }
        }
    }
    let nodes = listing.batches.iter_mut().flat_map(|batch| &mut batch.nodes);
    nodes.for_each(|node| *node = new[*node as usize]);
}
