//! The files that Seam reads and writes.

mod abaqus;
mod atomic;
mod checkpoint;
mod csv;
mod foreign;
mod freefem;
mod gmsh;
mod listing;
mod matrix_market;
mod medit;
mod node_order;
mod read;
mod scanner;
mod series;
mod table;
mod vtk;
pub mod xml;

pub use self::csv::{Dialect, Mark, read_table, write_csv};
pub use atomic::write_atomically;
pub use checkpoint::write_checkpoint;
#[cfg(fuzzing)]
pub use checkpoint::{parse as parse_checkpoint, resealed};
pub use gmsh::write_gmsh;
pub use matrix_market::{write_matrix, write_vector};
#[cfg(fuzzing)]
pub use read::Format;
pub use read::read_fields;
pub use series::Series;
pub use table::{Cell, Table};
pub use vtk::Grid;
