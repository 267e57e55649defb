//! Meshes, generators and point location; domains of pieces and where they touch.

mod boundary;
mod cells;
mod draft;
mod geometry;
mod locate;
mod structured;
mod topology;

pub use cells::{Block, Curved, Facet, Group, Mesh};
pub use draft::{Draft, Fault};
pub use geometry::CellMap;
pub use locate::Location;
pub use topology::Adjacency;
