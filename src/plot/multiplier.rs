//! Pictures of a multiplier on its interfaces.

use super::chart::Chart;
use super::curves::Curve;
use super::drawing::Drawing;
use super::picture::{Style, length};
use super::raster::Raster;
use super::view::{AXIS_NAMES, axes_across, true_to_scale};
use crate::base::vector::{Bounds, cross, sub};
use crate::base::{Result, error, monitor, text};
use crate::coupling::{Multiplier, Sketch};

impl Style {
    /// In 2D, a curve for each interface and component. In 3D, contours on one interface.
    pub fn draw_multiplier(
        &self,
        multiplier: &Multiplier,
        interface: Option<usize>,
    ) -> Result<Drawing> {
        let (mut sketches, width) = (multiplier.sketches()?, multiplier.width());
        let count = sketches.len();
        if let Some(index) = interface {
            sketches = sketches.into_iter().skip(index).take(1).collect();
        }
        let first = sketches.first().ok_or_else(|| {
            error!(
                "the coupling has {}", text::count(count, "interface");
                "the option `interface` counts from 0"
            )
        })?;
        if multiplier.coupling.field().domain().dimension() == 2 {
            return self.along_curves(&sketches, width);
        }
        if sketches.len() > 1 {
            monitor::note(format!(
                "the picture shows the first of {count} interfaces; the option `interface` \
                 chooses another"
            ));
        }
        self.on_plane(first, width)
    }

    fn along_curves(&self, sketches: &[Sketch], width: usize) -> Result<Drawing> {
        let mut curves = Vec::new();
        for (sketch, component) in sketches.iter().flat_map(|s| (0..width).map(move |k| (s, k))) {
            let place = (sketches.len() > 1).then(|| sketch.label.replace('`', ""));
            let part = (width > 1).then(|| format!("{} component", AXIS_NAMES[component]));
            let values = sketch.values.iter().skip(component).step_by(width);
            curves.push(Curve {
                name: place.into_iter().chain(part).collect::<Vec<_>>().join(", "),
                points: sketch
                    .arc_lengths
                    .iter()
                    .zip(values)
                    .map(|(&s, &value)| [s, value])
                    .collect(),
            });
        }
        let (title, across) = match sketches {
            [only] => {
                (title_of(only), format!("distance from {}", text::point(&only.points[0][..2])))
            }
            _ => (String::new(), "distance along the interface".to_owned()),
        };
        let title = self.title.clone().unwrap_or(title);
        let (labels, ranges) = ([across, "multiplier".to_owned()], [None, self.range]);
        Chart { curves, title, labels, ranges, ..Chart::default() }.draw()
    }

    /// The interface as seen along the axis that faces it best.
    fn on_plane(&self, sketch: &Sketch, width: usize) -> Result<Drawing> {
        let corners = |cell: &Vec<u32>| [0, 1, 2].map(|k| cell[k] as usize);
        let shadow = |axis: usize| {
            let area = |[a, b, c]: [usize; 3]| {
                let [first, second] = [b, c].map(|end| sub(sketch.points[end], sketch.points[a]));
                cross(first, second)[axis].abs()
            };
            sketch.cells.iter().map(corners).map(area).sum::<f64>()
        };
        let facing = [0, 1].into_iter().fold(2, |a, b| if shadow(b) > shadow(a) { b } else { a });
        let axes = axes_across(facing);
        let frame = true_to_scale(Bounds::of(sketch.points.iter().copied()), axes, self.window)?;
        let component = |component: usize| {
            let mut raster = Raster::new(frame.size());
            for corners in sketch.cells.iter().map(corners) {
                let spots = corners.map(|point| frame.place(axes.map(|k| sketch.points[point][k])));
                raster.paint(spots, corners.map(|point| sketch.values[point * width + component]));
            }
            raster
        };
        let raster = if width == 1 {
            component(0)
        } else {
            length(&(0..width).map(component).collect::<Vec<_>>())
        };
        let bands = self.bands(&raster)?;
        let names = axes.map(|axis| AXIS_NAMES[axis]);
        let mut drawing =
            self.with_axes(&frame, bands.items(&raster, true), names, &title_of(sketch));
        bands.draw_bar(&mut drawing, frame.size());
        Ok(drawing)
    }
}

fn title_of(sketch: &Sketch) -> String {
    format!("multiplier {}", sketch.label.replace('`', ""))
}
