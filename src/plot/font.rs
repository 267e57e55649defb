//! The built-in font, DejaVu Sans.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId, OutlineCurve, Point};
use tiny_skia::{Path, PathBuilder, Transform};

static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is sound")
});

/// The font's units in the height of a line of size 1.
const UNITS: f32 = 2048.0;
/// Longer texts are cut, so that they cannot blow up the page.
const LONGEST: usize = 120;

pub fn printable(text: &str) -> String {
    let shown =
        |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
    text.chars().take(LONGEST).map(shown).chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
}

/// Each glyph with its start, and the end of the last, in the font's units.
fn layout(text: &str) -> (Vec<(GlyphId, f32)>, f32) {
    let (mut glyphs, mut end) = (Vec::<(GlyphId, f32)>::new(), 0.0);
    for glyph in text.chars().map(|c| FONT.glyph_id(c)) {
        end += glyphs.last().map_or(0.0, |last| FONT.kern_unscaled(last.0, glyph));
        glyphs.push((glyph, end));
        end += FONT.h_advance_unscaled(glyph);
    }
    (glyphs, end)
}

pub fn width(text: &str, size: f32) -> f32 {
    layout(&printable(text)).1 * size / UNITS
}

/// The letters' outlines, on a baseline that starts at the origin.
pub fn outline(text: &str, size: f32) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (glyph, start) in layout(text).0 {
        let mut pen: Option<Point> = None;
        for curve in FONT.outline(glyph).map_or(Vec::new(), |outline| outline.curves) {
            let (OutlineCurve::Line(from, to)
            | OutlineCurve::Quad(from, _, to)
            | OutlineCurve::Cubic(from, _, _, to)) = curve;
            if pen.replace(to) != Some(from) {
                path.move_to(start + from.x, from.y);
            }
            match curve {
                OutlineCurve::Line(..) => path.line_to(start + to.x, to.y),
                OutlineCurve::Quad(_, a, _) => path.quad_to(start + a.x, a.y, start + to.x, to.y),
                OutlineCurve::Cubic(_, a, b, _) => {
                    path.cubic_to(start + a.x, a.y, start + b.x, b.y, start + to.x, to.y);
                }
            }
        }
    }
    path.finish()?.transform(Transform::from_scale(size / UNITS, -size / UNITS))
}
