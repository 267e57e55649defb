//! A joint's multiplier as a function on both its sides.

use std::sync::Arc;

use super::{Joint, Loading};
use crate::base::vector::{Point, distance, padded};
use crate::base::{Result, ensure, error, text};
use crate::form::{Expr, FacetData, Op};
use crate::mesh::{Facet, PieceFacet};
use crate::space::Field;

/// A point within this share of a facet's size is on the surface that the facet samples.
const ON_SURFACE: f64 = 0.2;

/// The pressure that one solve found. It is positive where the sides push each other.
#[derive(Clone)]
pub struct Pressure {
    pub joint: Joint,
    loadings: Arc<[Loading]>,
}

impl Joint {
    pub fn pressure(&self) -> Result<Pressure> {
        Ok(Pressure { joint: self.clone(), loadings: self.solved()? })
    }
}

impl Pressure {
    fn on_facet(&self, facet: PieceFacet, local: Point) -> f64 {
        let mut values =
            self.loadings.iter().filter_map(|own| own.rows.pressure(&own.forces, facet, local));
        values.next().unwrap_or(0.0)
    }

    /// At a point of either side.
    pub fn at(&self, point: &[f64]) -> Result<f64> {
        let domain = self.joint.field().domain();
        ensure!(
            point.len() == domain.dimension(),
            "the {} is in {}D, but the point is {}",
            self.joint.kind(),
            domain.dimension(),
            text::point(point)
        );
        let target = padded(point);
        let place = |&own @ (piece, facet): &PieceFacet| {
            let mesh = domain.mesh(piece);
            let reach = ON_SURFACE * mesh.facet_diameter(facet);
            mesh.facet_bounds(facet).grown(reach).contains(target).then_some(())?;
            let local = mesh.facet_cell(facet).clamp(mesh.project_on_facet(facet, target));
            let away = distance(mesh.facet_point(facet, local), target);
            (away <= reach).then_some((away, own, local))
        };
        let near = self.joint.0.faces.iter().flatten().flatten().filter_map(place);
        let (_, facet, local) = near.min_by(|a, b| a.0.total_cmp(&b.0)).ok_or_else(|| {
            error!(
                "the point {} is on neither side of the {} {}", text::point(point),
                self.joint.kind(), self.joint.between();
                "the pressure exists only there; give a point of a side as it was meshed"
            )
        })?;
        Ok(self.on_facet(facet, local))
    }
}

impl From<&Pressure> for Expr {
    fn from(pressure: &Pressure) -> Self {
        Self::leaf(Op::Data(Arc::new(pressure.clone())))
    }
}

impl FacetData for Pressure {
    fn name(&self) -> String {
        format!("pressure({})", self.joint.field().name())
    }

    fn field(&self) -> &Field {
        self.joint.field()
    }

    fn components(&self) -> usize {
        1
    }

    /// On the master it has kinks, so there it gets a few more points.
    fn degree(&self) -> usize {
        let pieces = (0..self.field().domain().pieces().len())
            .filter(|&own| self.field().space().covers(own));
        pieces.map(|piece| self.field().space().degree(piece)).max().unwrap_or(0) + 2
    }

    fn at(&self, piece: usize, facet: Facet, local: Point) -> Option<Vec<f64>> {
        let mut sides = self.joint.0.faces.iter().flatten();
        let is_here = sides.any(|own| own.binary_search(&(piece, facet)).is_ok());
        is_here.then(|| vec![self.on_facet((piece, facet), local)])
    }
}
