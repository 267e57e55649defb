//! The files that Seam reads and writes.

mod atomic;
mod csv;
mod gmsh;
mod matrix_market;
mod node_order;
mod series;
mod table;
mod vtk;
pub mod xml;

pub use self::csv::write_csv;
pub use atomic::write_atomically;
#[cfg(fuzzing)]
pub use gmsh::parse as parse_gmsh;
pub use matrix_market::{write_matrix, write_vector};
pub use series::Series;
pub use table::{Cell, Table};
pub use vtk::Grid;
