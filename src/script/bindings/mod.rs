//! The functions that scripts call, one file per topic. Their documentation is in `../manual`.

mod algebra;
mod contacts;
mod couplings;
mod data;
mod dealing;
mod domains;
mod expressions;
mod forms;
mod math;
mod meshes;
mod output;
mod pictures;
mod probes;
mod solving;
mod spaces;
mod studies;
mod sweep;
mod tables;

use super::registry::Registry;

/// The order here is the order of the reference.
pub fn register(registry: &mut Registry) {
    domains::register(registry);
    meshes::register(registry);
    spaces::register(registry);
    expressions::register(registry);
    forms::register(registry);
    couplings::register(registry);
    contacts::register(registry);
    solving::register(registry);
    math::register(registry);
    studies::register(registry);
    data::register(registry);
    output::register(registry);
    pictures::register(registry);
}
