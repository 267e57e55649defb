//! Tables as comma-separated values, and as the other text that spreadsheets and instruments save.

mod header;
mod numbers;
mod read;
mod rows;
mod write;

pub use self::numbers::Mark;
pub use self::read::{Dialect, read_table};
pub use self::write::write_csv;
