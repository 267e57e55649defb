//! Paints a drawing into pixels.

use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Mask, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash,
    Transform,
};

use super::drawing::{Colour, Drawing, INK, Item, Line, Text, rectangle};
use super::font;
use crate::base::{Result, error, monitor};

const PIXELS_PER_POINT: f32 = 2.0;
/// Painting a path costs more than in proportion to its length, so long ones go in parts.
const LINES_AT_ONCE: usize = 256;

pub fn encode(drawing: &Drawing) -> Result<Vec<u8>> {
    let (corner, size) = drawing.page();
    let [width, height] = size.map(|length| (length * PIXELS_PER_POINT) as u32);
    let mut pixmap =
        Pixmap::new(width, height).ok_or_else(|| error!("the picture is too large"))?;
    pixmap.fill(Color::WHITE);
    let scale = Transform::from_scale(PIXELS_PER_POINT, PIXELS_PER_POINT);
    paint(&mut pixmap, &drawing.items, scale.pre_translate(-corner[0], -corner[1]), None)?;
    pixmap.encode_png().map_err(|cause| error!("cannot encode the picture: {cause}"))
}

fn paint(pixmap: &mut Pixmap, items: &[Item], page: Transform, mask: Option<&Mask>) -> Result<()> {
    for item in items {
        monitor::check_interrupt()?;
        match item {
            Item::Fill(loops, colour) => {
                let Some(path) = path(loops) else { continue };
                pixmap.fill_path(&path, &brush(*colour), FillRule::Winding, page, mask);
            }
            Item::Stroke(lines, pen) => {
                let stroke = Stroke {
                    width: pen.width,
                    line_cap: LineCap::Round,
                    line_join: LineJoin::Round,
                    dash: pen.dashes.and_then(|dashes| StrokeDash::new(dashes.into(), 0.0)),
                    ..Stroke::default()
                };
                for path in lines.chunks(LINES_AT_ONCE).filter_map(path) {
                    pixmap.stroke_path(&path, &brush(pen.colour), &stroke, page, mask);
                }
            }
            Item::Text(Text { text, at, size, anchor, upright }) => {
                let Some(path) = font::outline(text, *size) else { continue };
                let turned =
                    page.pre_translate(at[0], at[1]).pre_rotate(if *upright { -90.0 } else { 0.0 });
                let place = turned.pre_translate(-anchor * font::width(text, *size), 0.0);
                pixmap.fill_path(&path, &brush(INK), FillRule::Winding, place, mask);
            }
            Item::Clipped(corner, items) => {
                let mut window = Mask::new(pixmap.width(), pixmap.height());
                if let (Some(window), Some(path)) =
                    (&mut window, path(&[rectangle([0.0; 2], *corner)]))
                {
                    window.fill_path(&path, FillRule::Winding, true, page);
                }
                paint(pixmap, items, page, window.as_ref())?;
            }
        }
    }
    Ok(())
}

fn brush([red, green, blue, opacity]: Colour) -> Paint<'static> {
    let mut brush = Paint::default();
    brush.set_color_rgba8(red, green, blue, opacity);
    brush
}

fn path(lines: &[Line]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (first, rest) in lines.iter().filter_map(|line| line.split_first()) {
        path.move_to(first[0], first[1]);
        rest.iter().for_each(|spot| path.line_to(spot[0], spot[1]));
    }
    path.finish()
}
