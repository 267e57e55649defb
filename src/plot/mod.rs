//! Pictures of meshes and fields, and charts of tables, as PNG or SVG.

mod bands;
mod camera;
mod canvas;
mod chart;
mod curves;
mod drawing;
mod flow;
mod font;
mod frame;
mod layers;
mod line;
mod multiplier;
mod picture;
mod png;
mod raster;
mod scale;
mod scene;
mod section;
mod surface;
mod svg;
mod view;

pub use bands::Levels;
pub use camera::ISOMETRIC;
pub use chart::Chart;
pub use curves::Curve;
pub use drawing::save;
pub use picture::{Style, Vectors};
pub use view::{AXIS_NAMES, Slice};
