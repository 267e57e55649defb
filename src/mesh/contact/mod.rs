//! Finds where separately meshed pieces touch, and gives each contact its own coordinates.

mod chain;
mod chart;
mod curves;
mod facing;
mod leftovers;
mod locator;
mod misfit;
mod outline;
mod overlap;
mod planes;
mod points;
mod polygon;
mod projection;
mod relief;
mod round;
mod search;
mod segment;
mod shadows;
mod shape;
mod sheet;
mod solids;
mod surface;
mod surfaces;
mod tessellation;

pub(super) use chain::join;
pub use chart::Chart;
pub use locator::FacetLocator;
pub(super) use misfit::describe_misfit;
pub(super) use overlap::refuse_overlaps;
pub(super) use polygon::outline;
pub(super) use relief::{Relief, relief};
pub(super) use search::{Findings, Search, Skin};
pub(super) use segment::{Segment, segments};
pub use shadows::{Opposition, PieceFacet, Projection};
pub use shape::{Contact, InterfaceFacet, InterfacePoint, Parametrisation, Plane};
