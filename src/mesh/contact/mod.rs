//! Finds where separately meshed pieces touch, and gives each contact its own coordinates.

mod chain;
mod curves;
mod facing;
mod locator;
mod outline;
mod overlap;
mod planes;
mod polygon;
mod search;
mod segment;
mod shadows;
mod shape;
mod tessellation;

pub(super) use chain::join;
pub use locator::FacetLocator;
pub(super) use overlap::refuse_overlaps;
pub(super) use search::{Findings, Search, Skin};
pub(super) use segment::{Segment, segments};
pub use shadows::{Opposition, PieceFacet, Projection};
pub use shape::{Contact, InterfaceFacet, InterfacePoint, Parametrisation, Plane};
