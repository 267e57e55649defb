//! VTK has no pyramid of high order, so Seam writes one as a hexahedron whose top is one point.

use crate::base::vector::Point;
use crate::element::{Cell, Lagrange};
use crate::io::listing::{Batch, Layout, Listing, View};
use crate::mesh::Resampling;

/// Makes pyramids of such hexahedra, and gives the views values at their nodes.
pub fn restore(listing: &mut Listing, views: &mut [View]) {
    let is_collapsed = |nodes: &[u32]| nodes[5..8].iter().all(|&node| node == nodes[4]);
    for number in 0..listing.batches.len() {
        let Batch { layout, nodes, elements } = &mut listing.batches[number];
        let (size, order) = (layout.size(), layout.order);
        if layout.cell != Some(Cell::Hexahedron)
            || order > Cell::Pyramid.max_degree()
            || !nodes.chunks(size).any(is_collapsed)
        {
            continue;
        }
        let targets = Lagrange::get(Cell::Pyramid, order).equally_spaced();
        let spread = |&[x, y, z]: &Point| {
            if z < 1.0 { [x / (1.0 - z), y / (1.0 - z), z] } else { [x, y, z] }
        };
        let in_cube: Vec<Point> = targets.iter().map(spread).collect();
        let cube = Lagrange::get(Cell::Hexahedron, order);
        let resampling = Resampling::between(cube, &layout.nodes, &in_cube);
        let (old_nodes, old_elements) = (std::mem::take(nodes), std::mem::take(elements));
        let pyramids = listing.batch(Layout { cell: Some(Cell::Pyramid), order, nodes: targets });
        for (own, element) in old_nodes.chunks(size).zip(old_elements) {
            let batch = &mut listing.batches[if is_collapsed(own) { pyramids } else { number }];
            batch.elements.push(element);
            if !is_collapsed(own) {
                batch.nodes.extend(own);
                continue;
            }
            let points = &mut listing.points;
            let others: Vec<_> =
                resampling.apply(|node| points[own[node] as usize]).skip(5).collect();
            for View { values, width, .. } in
                views.iter_mut().filter(|view| view.elements.is_none())
            {
                values.resize(points.len() * *width, f64::NAN);
                for (row, k) in
                    resampling.rows()[5..].iter().flat_map(|row| (0..*width).map(move |k| (row, k)))
                {
                    let term = |&(node, weight): &(usize, f64)| {
                        weight * values[own[node] as usize * *width + k]
                    };
                    values.push(row.iter().map(term).sum());
                }
            }
            batch.nodes.extend(&own[..5]);
            batch.nodes.extend((points.len() as u32..).take(others.len()));
            points.extend(others);
        }
    }
}
