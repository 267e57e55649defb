//! A parallel projection of space onto the page.

use super::drawing::{Drawing, INK, Item, Pen, Spot};
use super::frame::{Frame, TICK_TEXT};
use super::view::{AXIS_NAMES, true_to_scale};
use crate::base::Result;
use crate::base::vector::{Bounds, Point, cross, dot, norm, scale, sub, unit};

/// From the front right, so that x runs to the right, y away and z upwards.
pub const ISOMETRIC: Point = [1.0, -1.0, 1.0];
/// The way to the light, as parts to the right, upwards and towards the viewer.
const LIGHT: Point = [-0.3, 0.5, 0.812];

pub struct Camera {
    /// To the right, upwards, and towards the viewer.
    axes: [Point; 3],
    origin: Point,
    pub frame: Frame,
}

impl Camera {
    /// Looks at the points from a direction, with z upwards, or y when it looks along z.
    pub fn facing(direction: Point, points: impl Iterator<Item = Point> + Clone) -> Result<Self> {
        let largest = direction.iter().fold(0.0f64, |most, x| most.max(x.abs()));
        let towards = unit(direction.map(|x| x / largest));
        let level = cross([0.0, 0.0, 1.0], towards);
        let right = unit(if norm(level) > 1e-9 { level } else { cross([0.0, 1.0, 0.0], towards) });
        let (axes, origin) =
            ([right, cross(towards, right), towards], Bounds::of(points.clone()).centre());
        let mut bounds = Bounds::of(points.map(|p| axes.map(|axis| dot(sub(p, origin), axis))));
        let extent = sub(bounds.high, bounds.low);
        let width = extent[0].max(extent[1]);
        // Without axes to show it nothing may be stretched, so a thin shape gets room around it.
        for (k, length) in extent.into_iter().enumerate().take(2) {
            let room = (0.25 * width - length).max(0.0) / 2.0;
            (bounds.low[k], bounds.high[k]) = (bounds.low[k] - room, bounds.high[k] + room);
        }
        Ok(Self { axes, origin, frame: true_to_scale(bounds, [0, 1], None)? })
    }

    /// Shows the plane of x and y in a frame.
    pub fn overhead(frame: Frame) -> Self {
        Self { axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], origin: [0.0; 3], frame }
    }

    /// Points on the page for each unit of length.
    pub fn zoom(&self) -> f64 {
        let scale = self.frame.scales[0];
        f64::from(scale.length) / (scale.range[1] - scale.range[0])
    }

    /// The place on the page, and how many points it stands out towards the viewer.
    pub fn project(&self, point: Point) -> (Spot, f32) {
        let [x, y, z] = self.axes.map(|axis| dot(sub(point, self.origin), axis));
        (self.frame.place([x, y]), (z * self.zoom()) as f32)
    }

    /// Positive for a normal that points to the viewer's side.
    pub fn facing_of(&self, normal: Point) -> f64 {
        dot(normal, self.axes[2])
    }

    /// From 0 to 1, after Lambert, with light that wraps around to the sides turned from it.
    pub fn darkness(&self, normal: Point) -> f64 {
        let own = self.axes.map(|axis| dot(normal, axis));
        let lit = dot(scale(own, if own[2] < -0.2 { -1.0 } else { 1.0 }), LIGHT);
        ((1.0 - lit) / 1.4).clamp(0.0, 1.0)
    }

    /// The directions of x, y and z, beside the bottom left corner.
    pub fn draw_axes(&self, drawing: &mut Drawing) {
        let foot = [-30.0, self.frame.size()[1] - 10.0];
        for (k, name) in AXIS_NAMES.iter().enumerate() {
            let way = [self.axes[0][k] as f32, -self.axes[1][k] as f32];
            let length = way[0].hypot(way[1]);
            if length > 0.1 {
                let out = |reach: f32| [0, 1].map(|axis| foot[axis] + reach * way[axis]);
                drawing.add(Item::Stroke(vec![vec![foot, out(26.0)]], Pen::new(INK, 1.0)));
                drawing.add(Item::label(name, out(26.0 + 8.0 / length), TICK_TEXT, 0.5));
            }
        }
    }
}
