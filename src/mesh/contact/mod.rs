//! Finds where separately meshed pieces touch, and gives each contact its own coordinates.

mod chain;
mod curves;
mod facing;
mod locator;
mod outline;
mod overlap;
mod planes;
mod polygon;
mod projection;
mod search;
mod segment;
mod shape;

pub(super) use chain::join;
pub use locator::FacetLocator;
pub(super) use overlap::refuse_overlaps;
pub use projection::{Opposition, PieceFacet, Projection};
pub(super) use search::{Findings, Search, Skin};
pub(super) use segment::{Segment, segments};
pub use shape::{Contact, InterfaceFacet, InterfacePoint, Parametrisation, Plane};
