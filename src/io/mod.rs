//! The files that Seam reads and writes.

mod atomic;
mod csv;
mod gmsh;
mod node_order;
mod table;

pub use self::csv::write_csv;
pub use atomic::write_atomically;
pub use table::{Cell, Table};
