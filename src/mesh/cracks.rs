//! Finds parts of one mesh that touch without sharing their nodes.

use rayon::prelude::*;

use super::locate::{box_tree, meeting};
use super::{Facet, Mesh};
use crate::base::vector::{Bounds, Point, dot, step, sub};

impl Mesh {
    /// A point where two boundary facets lie back to back.
    pub(crate) fn crack(&self) -> Option<Point> {
        let (facets, tolerance) = (self.boundary(), self.bounds.resolution());
        let outline = |&facet: &Facet| {
            let vertices = self.facet_vertices(facet);
            let corners = || vertices.iter().map(|&vertex| self.points[vertex as usize]);
            let share = 1.0 / vertices.len() as f64;
            let centre = corners().fold([0.0; 3], |sum, corner| step(sum, share, corner));
            (Bounds::of(corners()).grown(tolerance), centre, self.middle_normal(facet))
        };
        let outlines: Vec<_> = facets.par_iter().map(outline).collect();
        let tree = box_tree(outlines.iter().map(|outline| outline.0).enumerate());
        outlines.par_iter().find_map_first(|&(_, centre, normal)| {
            let is_behind = |other: usize| {
                let (_, other_centre, other_normal) = outlines[other];
                let gap = dot(sub(centre, other_centre), other_normal);
                dot(normal, other_normal) < -0.999 && gap.abs() <= tolerance
            };
            meeting(&tree, Bounds::of([centre])).any(is_behind).then_some(centre)
        })
    }
}
