//! Pictures of a shaded surface in 3D, and of a deformed shape.

use rayon::prelude::*;

use super::camera::{Camera, ISOMETRIC};
use super::canvas::Canvas;
use super::drawing::{Colour, Drawing, INK, Item, Line, Pen};
use super::frame::PALETTE;
use super::layers::{SMALLEST_DRAWN, joined};
use super::picture::{Style, Vectors, draw_legend, found_range, parts, tight_bounds, tint};
use super::raster::Raster;
use super::surface::{Cut, Edge, Subject, Surface};
use super::view::{View, true_to_scale};
use crate::base::vector::{Bounds, distance, padded};
use crate::base::{Result, ensure};
use crate::form::{Expr, Op};
use crate::mesh::Domain;

/// The small triangles across the whole picture.
const GRAINS: f64 = 100.0;
/// Shade is this many layers of a faint black, each over the parts that are darker than the last.
const SHADES: usize = 32;
const SHADE: Colour = [0, 0, 0, 5];

impl Style {
    pub fn shows_surface(&self) -> bool {
        self.view.is_some() || self.deform.is_some()
    }

    /// In the colours of a named scalar or of a vector's length, or else tinted by part.
    pub(super) fn draw_surface(
        &self,
        domain: &Domain,
        shown: Option<(&str, &Expr)>,
    ) -> Result<Drawing> {
        let domain = self.checked(domain, shown.is_some())?;
        let is_solid = domain.dimension() == 3;
        let scalar = shown.map(|(_, expr)| match expr.shape().rank() {
            0 => expr.clone(),
            _ => Expr::deferred(Op::Norm, vec![expr.clone()]),
        });
        let (names, regions) = parts(domain);
        let part =
            |piece: usize, cell: usize| regions.get(cell).copied().unwrap_or(piece) % PALETTE.len();
        let bounds = tight_bounds(domain);
        let width = self
            .window
            .map_or(bounds.diameter(), |[low, high]| distance(padded(&low), padded(&high)));
        let mut subject =
            Subject::new(domain, [scalar.as_ref(), self.deform.as_ref()], &part, width / GRAINS)?;
        let caption;
        (subject.cut, caption) = self.cut(bounds, domain.dimension())?;
        subject.shows_interfaces =
            self.interfaces.unwrap_or(!domain.is_partitioned() || shown.is_none());
        let surface = subject.surface()?;
        let camera = self.camera(&surface, bounds, is_solid)?;
        let (canvas, size) = (Canvas::new(&surface, &camera)?, camera.frame.size());
        found_range(&canvas.values)?;

        let has_mesh = self.mesh.unwrap_or(shown.is_none());
        let tint = if is_solid { deep_tint } else { tint };
        let bands = shown.map(|_| self.bands(&canvas.values)).transpose()?;
        let mut items = match &bands {
            Some(bands) => bands.items(&canvas.values, !is_solid && !has_mesh),
            None => tints(&canvas.values, names.len(), tint),
        };
        if is_solid {
            items.extend(shades(&canvas.darkness));
        }
        items.extend(lines(&canvas, (&surface, &camera), has_mesh, is_solid));
        let title = match (shown.map_or("", |own| own.0), caption) {
            (name, None) => name.to_owned(),
            ("", Some(caption)) => format!("cut at {caption}"),
            (name, Some(caption)) => format!("{name}, cut at {caption}"),
        };
        let mut drawing = match is_solid {
            true => self.with_tripod(&camera, items, &title),
            false => self.with_axes(&camera.frame, items, ["x", "y"], &title),
        };
        let count = names.len();
        match bands {
            Some(bands) => bands.draw_bar(&mut drawing, size),
            None => draw_legend(&mut drawing, size[0], (names, count), tint),
        }
        Ok(drawing)
    }

    /// Refuses options that do not go together, and gives the domain that the displacement is on.
    fn checked<'a>(&'a self, domain: &'a Domain, has_values: bool) -> Result<&'a Domain> {
        let dimension = domain.dimension();
        ensure!(dimension > 1, "a 1D domain is drawn as a curve"; "leave out `view` and `deform`");
        ensure!(
            dimension == 3 || self.view.is_none(),
            "`view` turns a 3D domain, and this one is 2D"; "leave it out"
        );
        ensure!(
            dimension == 2 || self.window.is_none(),
            "a shaded surface has no `window`"; "leave it out, or leave out `view` and `deform`"
        );
        ensure!(
            self.vectors.is_none_or(|own| own == Vectors::Hidden),
            "with `view` or `deform`, only the length of a vector is drawn";
            "leave out `vectors`, or draw a flat picture"
        );
        let Some(deform) = &self.deform else { return Ok(domain) };
        ensure!(
            deform.untested()?.shape().extents(dimension) == [dimension],
            "`deform` takes a vector of {dimension} components, but `{}` is {}", deform.brief(), deform.shape();
            "give a displacement, which a factor may magnify: `#{{deform: 100 * u}}`"
        );
        let own = deform.domain().unwrap_or(domain);
        ensure!(
            domain.is(own) || !has_values && domain.stands_for(own),
            "the displacement `{}` is on another domain than what is drawn", deform.brief();
            "`assign` it to a field on that domain"
        );
        Ok(own)
    }

    /// A slice takes away the part that is nearer to the viewer. It comes with its caption.
    fn cut(&self, bounds: Bounds, dimension: usize) -> Result<(Option<Cut>, Option<String>)> {
        let plane =
            self.slice.map(|_| View::new(bounds, dimension, self.slice, None)).transpose()?;
        let direction = self.view.unwrap_or(ISOMETRIC);
        let cut = |(axis, at): (usize, f64)| Cut {
            axis,
            at,
            sign: if direction[axis] < 0.0 { -1.0 } else { 1.0 },
        };
        Ok((plane.as_ref().and_then(|own| own.cut).map(cut), plane.map(|own| own.caption)))
    }

    fn camera(&self, surface: &Surface, undeformed: Bounds, is_solid: bool) -> Result<Camera> {
        let places = surface.vertices.iter().filter(|own| own.excess <= 0.0).map(|own| own.place);
        ensure!(
            places.clone().next().is_some(),
            "the picture would be empty"; "show fields that exist in the same cells, with a `slice` that meets these"
        );
        let deformed = Bounds::of(places.clone());
        ensure!(
            deformed.diameter() > undeformed.resolution() && deformed.diameter().is_finite(),
            "the picture would be empty"; "`deform` shrinks the body to a point, or is too large to draw"
        );
        match is_solid {
            true => Camera::facing(self.view.unwrap_or(ISOMETRIC), places),
            false => Ok(Camera::overhead(true_to_scale(deformed, [0, 1], self.window)?)),
        }
    }

    fn with_tripod(&self, camera: &Camera, items: Vec<Item>, title: &str) -> Drawing {
        let mut drawing = Drawing { items };
        camera.draw_axes(&mut drawing);
        camera.frame.draw_title(&mut drawing, self.title.as_deref().unwrap_or(title));
        drawing
    }
}

/// Stronger than that of a flat picture, since shade dulls it.
fn deep_tint(part: usize) -> Colour {
    PALETTE[part % PALETTE.len()].map(|channel| 255 - (255 - channel) / 2)
}

/// Each tint is painted over all the earlier ones, so no seams show.
fn tints(parts: &Raster, count: usize, tint: fn(usize) -> Colour) -> Vec<Item> {
    let fill = |k: usize| Item::Fill(parts.loops(|part| part >= k as f64, f64::NAN), tint(k));
    (0..count.clamp(1, PALETTE.len())).into_par_iter().map(fill).collect()
}

fn shades(darkness: &Raster) -> Vec<Item> {
    let layer = |k: usize| {
        let level = (k as f64 + 0.5) / SHADES as f64;
        Item::Fill(darkness.loops(|own| own >= level, level), SHADE)
    };
    (0..SHADES).into_par_iter().map(layer).collect()
}

/// The cells' edges if they are wanted and large enough, then the creases and the outline.
fn lines(
    canvas: &Canvas,
    (surface, camera): (&Surface, &Camera),
    has_mesh: bool,
    is_solid: bool,
) -> [Item; 2] {
    let is_turned =
        |edge: &Edge| is_solid && edge.beyond.is_some_and(|own| camera.facing_of(own) <= 1e-6);
    let is_large = |edge: &Edge| {
        has_mesh
            && !edge.is_copy
            && surface.sizes[edge.face as usize] * camera.zoom() >= f64::from(SMALLEST_DRAWN)
    };
    let mut outline = canvas.edges(|edge| edge.is_sharp || is_turned(edge), !is_solid);
    if is_solid {
        outline.extend(canvas.silhouettes());
    }
    [
        Item::Stroke(chained(canvas.edges(is_large, !is_solid)), Pen::new([0, 0, 0, 90], 0.5)),
        Item::Stroke(chained(outline), Pen::new(INK, 0.9)),
    ]
}

/// Segments as long lines, without the copies that the faces on both sides of an edge give.
fn chained(mut segments: Vec<Line>) -> Vec<Line> {
    let mut seen = rustc_hash::FxHashSet::default();
    segments.retain(|segment| {
        let [a, b] = [0, 1].map(|end| segment[end].map(|x| (x * 64.0).round() as i64));
        a != b && seen.insert((a.min(b), a.max(b)))
    });
    joined(segments)
}
