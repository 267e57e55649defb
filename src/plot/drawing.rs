//! A picture as shapes and text, from which both PNG and SVG are made.

use std::path::Path;

use super::font;
use super::{png, svg};
use crate::base::{Result, bail};
use crate::io::write_atomically;

/// A place on the page, in points; y runs downwards.
pub type Spot = [f32; 2];
pub type Line = Vec<Spot>;
/// Red, green, blue and opacity.
pub type Colour = [u8; 4];

pub const INK: Colour = [34, 38, 44, 255];
pub const WHITE: Colour = [255; 4];
const MARGIN: f32 = 12.0;

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f32,
    /// The lengths of a dash and of a gap.
    pub dashes: Option<[f32; 2]>,
}

impl Pen {
    pub const fn new(colour: Colour, width: f32) -> Self {
        Self { colour, width, dashes: None }
    }
}

pub struct Text {
    pub text: String,
    /// A point of the baseline.
    pub at: Spot,
    pub size: f32,
    /// The share of the text that comes before `at`: 0, 0.5 or 1.
    pub anchor: f32,
    /// Whether it reads upwards.
    pub upright: bool,
}

pub enum Item {
    /// Closed loops, filled where they wind.
    Fill(Vec<Line>, Colour),
    Stroke(Vec<Line>, Pen),
    Text(Text),
    /// Items that show only between the origin and this corner.
    Clipped(Spot, Vec<Item>),
}

impl Item {
    /// Level text whose capitals are centred on the height of `at`.
    pub fn label(text: &str, [x, y]: Spot, size: f32, anchor: f32) -> Self {
        let text = font::printable(text);
        Self::Text(Text { text, at: [x, y + 0.36 * size], size, anchor, upright: false })
    }

    /// Text that reads upwards, centred on `at`.
    pub fn upright_label(text: &str, [x, y]: Spot, size: f32) -> Self {
        let text = font::printable(text);
        Self::Text(Text { text, at: [x + 0.36 * size, y], size, anchor: 0.5, upright: true })
    }

    /// Points whose box holds the item.
    fn extremes(&self) -> Line {
        match self {
            Self::Fill(lines, _) | Self::Stroke(lines, _) => lines.concat(),
            Self::Clipped(corner, _) => vec![[0.0; 2], *corner],
            Self::Text(Text { text, at: [x, y], size, anchor, upright }) => {
                let width = font::width(text, *size);
                let corners =
                    [(-anchor * width, -0.8 * size), ((1.0 - anchor) * width, 0.2 * size)];
                let place = |(along, down): (f32, f32)| match upright {
                    true => [x + down, y - along],
                    false => [x + along, y + down],
                };
                corners.map(place).into()
            }
        }
    }
}

/// The page grows to hold whatever is drawn.
#[derive(Default)]
pub struct Drawing {
    pub items: Vec<Item>,
}

impl Drawing {
    pub fn add(&mut self, item: Item) {
        self.items.push(item);
    }

    /// The top left and bottom right corners of all that is drawn so far.
    pub fn extent(&self) -> [Spot; 2] {
        let widen = |[low, high]: [Spot; 2], spot: Spot| {
            [[0, 1].map(|k| low[k].min(spot[k])), [0, 1].map(|k| high[k].max(spot[k]))]
        };
        self.items.iter().flat_map(Item::extremes).fold([[0.0; 2]; 2], widen)
    }

    /// The page's top left corner and its size, in whole points.
    pub fn page(&self) -> (Spot, Spot) {
        let [low, high] = self.extent();
        let corner = low.map(|x| (x - MARGIN).floor());
        (corner, [0, 1].map(|k| (high[k] + MARGIN).ceil() - corner[k]))
    }
}

/// Writes what `draw` makes, which it is spared if the name is of no format.
pub fn save(path: &Path, draw: impl FnOnce() -> Result<Drawing>) -> Result<()> {
    let encode = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("png") => png::encode,
        Some("svg") => svg::encode,
        _ => {
            bail!("`{}` is not the name of a picture", path.display(); "end it in `.png` or `.svg`")
        }
    };
    let drawing = draw()?;
    crate::base::world::once(|| {
        write_atomically(path, |writer| Ok(writer.write_all(&encode(&drawing)?)?))
    })
}

pub fn rectangle([left, top]: Spot, [right, bottom]: Spot) -> Line {
    vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
}

/// Drops the points that lie within `tolerance` of the line through those that stay.
pub fn simplified(line: &[Spot], tolerance: f32) -> Line {
    /// Bounds the search, which is quadratic at worst.
    const LONGEST_SPAN: usize = 1024;
    let mut kept: Line = line.first().copied().into_iter().collect();
    let last = line.len().saturating_sub(1);
    let starts = (0..last).step_by(LONGEST_SPAN).rev();
    let mut spans: Vec<_> = starts.map(|start| (start, last.min(start + LONGEST_SPAN))).collect();
    while let Some((from, to)) = spans.pop() {
        let [a, b] = [line[from], line[to]];
        let chord = [b[0] - a[0], b[1] - a[1]];
        let square = (chord[0] * chord[0] + chord[1] * chord[1]).max(f32::MIN_POSITIVE);
        let miss = |k: usize| {
            let arm = [line[k][0] - a[0], line[k][1] - a[1]];
            let t = ((arm[0] * chord[0] + arm[1] * chord[1]) / square).clamp(0.0, 1.0);
            ((arm[0] - t * chord[0]).powi(2) + (arm[1] - t * chord[1]).powi(2), k)
        };
        match (from + 1..to).map(miss).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((miss, k)) if miss > tolerance * tolerance => spans.extend([(k, to), (from, k)]),
            _ => kept.push(b),
        }
    }
    kept
}
