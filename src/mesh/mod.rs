//! Meshes, generators and point location; domains of pieces and where they touch.

mod boundary;
mod cells;
mod contact;
mod cracks;
mod domain;
mod draft;
mod facet_pair;
mod folds;
mod geometry;
mod grid;
mod interface;
mod locate;
mod moving;
mod nurbs;
mod partition;
mod patch;
mod refine;
mod resampling;
pub mod shape;
mod straighten;
mod structured;
mod sweep;
mod topology;

pub use cells::{CellBlock, Curved, Facet, Group, Mesh};
pub use contact::{Contact, FacetLocator, InterfaceFacet, InterfacePoint, Parametrisation};
pub use domain::{Domain, PieceCell};
pub use draft::{Draft, Fault};
pub use facet_pair::{FacetPair, PairPoint};
pub use grid::{Grid, GridCell};
pub use interface::{FacetsByPiece, Interface};
pub use locate::Location;
pub use moving::{Batch, turn};
pub use patch::{Part, Patch};
pub use resampling::Resampling;
pub use topology::{Adjacency, lowest_three};
