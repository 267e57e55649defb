//! Two polygons on one curved rim, as of a pipe, each have slivers that the other lacks.

use super::Mortar;
use super::moments::Moments;
use super::reproduction::least_weights;
use crate::base::vector::{Point, distance, norm, padded};
use crate::linalg::row;
use crate::mesh::Parametrisation;

/// How many fixed dofs of the rim stand in for a dof beside it.
const NEAREST: usize = 12;

impl Mortar {
    fn point(&self, column: usize) -> Point {
        let (side, trace, columns) = self.of_column(column);
        self.interface.contact.motion_of(*side).undo(trace.point(column - columns.start))
    }

    /// For each column: the integral of its function over its whole face, and its facets' size.
    fn face_integrals(&self) -> Vec<[f64; 2]> {
        let mut found = vec![[0.0; 2]; self.column_count()];
        for (side, faces) in self.interface.contact.faces.iter().enumerate() {
            for patch in faces {
                let (trace, facet) = (self.trace(side, patch.piece).0, patch.facet);
                let rule = patch.rule(trace.mesh(), self.space.degree(patch.piece) + 4);
                let shapes = trace.shapes(facet, rule.points.iter().copied(), 0).1;
                let stretch = |local| norm(trace.mesh().facet_normal(facet, local));
                let weights: Vec<f64> = rule.iter().map(|(at, w)| w * stretch(at)).collect();
                for (j, column) in
                    self.columns_on(side, (patch.piece, facet)).into_iter().enumerate()
                {
                    let [sum, size] = &mut found[column as usize];
                    *sum += (0..).zip(&weights).map(|(q, w)| w * shapes[(j, q)]).sum::<f64>();
                    *size = size.max(trace.mesh().facet_diameter(facet));
                }
            }
        }
        found
    }

    /// Entries (test function, column, value) with which a constant multiplier acts on both whole
    /// faces, so that no mass is lost. Each comes off the fixed dofs of the rim again, in such a way
    /// that a linear field still has no jump; a free rim gets none.
    pub(super) fn overhang(
        &self,
        moments: &Moments,
        is_fixed: impl Fn(usize) -> bool,
    ) -> Vec<(u32, u32, f64)> {
        let (contact, tests) = (&self.interface.contact, &moments.tests);
        let (Parametrisation::Plane(plane), Some(nodes)) = (&contact.shape, &moments.nodes) else {
            return Vec::new();
        };
        if contact.faces[0].is_empty() || moments.twins.is_some() {
            return Vec::new();
        }
        let mut covered = vec![0.0; self.column_count()];
        for (columns, values) in (0..nodes.len()).map(|test| row(&moments.matrix, test)) {
            columns.iter().zip(values).for_each(|(&k, value)| covered[k as usize] += value);
        }
        let fixed: Vec<(usize, Point)> =
            (0..covered.len()).filter(|&k| is_fixed(k)).map(|k| (k, self.point(k))).collect();
        let mut entries = Vec::new();
        for (column, [whole, size]) in self.face_integrals().into_iter().enumerate() {
            let side = self.side_of(column);
            let missing = if side == 0 { whole } else { -whole } - covered[column];
            if is_fixed(column) || missing.abs() < 1e-12 * size * size {
                continue;
            }
            let here = self.point(column);
            let mut rim: Vec<_> = fixed.iter().filter(|own| self.side_of(own.0) == side).collect();
            rim.sort_by(|a, b| distance(a.1, here).total_cmp(&distance(b.1, here)));
            rim.truncate(NEAREST);
            let Some(last) = rim.last().filter(|_| distance(rim[0].1, here) < 4.0 * size) else {
                continue;
            };
            let reach = distance(last.1, here);
            let offsets = |k: usize| rim.iter().map(|own| (own.1[k] - here[k]) / reach).collect();
            let conditions = (0..3).map(|k| (offsets(k), 0.0));
            let weights =
                least_weights([(vec![1.0; rim.len()], 1.0)].into_iter().chain(conditions)).0;
            let (number, _) = tests.locate(self, padded(&plane.coordinates(here)));
            let gap = |&k: &u32| {
                tests.anchors[k as usize]
                    .map_or(f64::MAX, |own| distance(self.point(own as usize), here))
            };
            let nearest = tests.on_facets[number].iter().min_by(|a, b| gap(a).total_cmp(&gap(b)));
            let terms = rim.iter().zip(weights).map(|(own, weight)| (own.0, -weight));
            for (own, weight) in terms.chain([(column, 1.0)]) {
                entries.extend(nearest.map(|&test| (test, own as u32, weight * missing)));
            }
        }
        entries
    }
}
