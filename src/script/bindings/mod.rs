//! The functions that scripts call, one file per topic. Their documentation is in `../manual`.

mod math;
mod output;
mod studies;
mod sweep;
mod tables;

use super::registry::Registry;

/// The order here is the order of the reference.
pub fn register(registry: &mut Registry) {
    math::register(registry);
    studies::register(registry);
    output::register(registry);
}
