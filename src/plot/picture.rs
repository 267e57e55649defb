//! Pictures of domains and of expressions on them.

use super::bands::{Bands, Levels};
use super::drawing::{Colour, Drawing, INK, Item, Pen, WHITE, rectangle};
use super::flow::Flow;
use super::frame::{Frame, Legend, PALETTE};
use super::layers::Layers;
use super::raster::Raster;
use super::scale;
use super::view::{AXIS_NAMES, Slice, View};
use crate::base::vector::{Bounds, Point};
use crate::base::{Result, bail, ensure};
use crate::form::Expr;
use crate::mesh::Domain;

const OUTLINE: Pen = Pen::new(INK, 1.1);
const INTERFACE: Pen = Pen::new([204, 30, 50, 255], 2.2);
/// The space between a picture and its axes.
const GAP: f32 = 8.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Vectors {
    Streamlines,
    Arrows,
    Hidden,
}

#[derive(Default)]
pub struct Style {
    pub title: Option<String>,
    pub levels: Option<Levels>,
    pub range: Option<[f64; 2]>,
    pub colours: Option<colorous::Gradient>,
    /// Whether to draw the cells' edges.
    pub mesh: Option<bool>,
    pub interfaces: Option<bool>,
    pub vectors: Option<Vectors>,
    pub window: Option<[[f64; 2]; 2]>,
    pub slice: Option<Slice>,
    /// The direction towards the viewer of a shaded surface.
    pub view: Option<Point>,
    /// The displacement by which to move what is shown.
    pub deform: Option<Expr>,
}

impl Style {
    /// The cells, tinted by piece or by region, and the interfaces.
    pub fn draw_domain(&self, domain: &Domain) -> Result<Drawing> {
        if domain.dimension() == 1 {
            return self.draw_intervals(domain);
        }
        if self.shows_surface() {
            return self.draw_surface(domain, None);
        }
        let view = View::new(tight_bounds(domain), domain.dimension(), self.slice, self.window)?;
        let layers = Layers::new(domain, &view);
        let (mut names, regions) = parts(domain);
        let part = |piece: usize, cell: usize| regions.get(cell).copied().unwrap_or(piece);
        let tints = layers.labels(|piece, cell, _| Some(part(piece, cell) % PALETTE.len()))?;
        found_range(&tints)?;
        let fill = |k: usize| Item::Fill(tints.loops(|label| label == k as f64, f64::NAN), tint(k));
        let mut inside: Vec<Item> = (0..names.len().clamp(1, PALETTE.len())).map(fill).collect();
        if self.mesh != Some(false) {
            inside.extend(edges(&layers, [52, 60, 72, 255])?);
        }
        inside.push(Item::Stroke(layers.outline(), OUTLINE));
        let parts = names.len();
        if !domain.contacts().is_empty() && self.interfaces != Some(false) {
            inside.push(Item::Stroke(layers.interfaces(2), INTERFACE));
            names.push("interface".to_owned());
        }
        let mut drawing = self.framed(&view, inside, "");
        draw_legend(&mut drawing, view.frame.size()[0], (names, parts), tint);
        Ok(drawing)
    }

    /// Filled contours of a scalar, or of a vector's length under its streamlines or arrows.
    pub fn draw_expression(&self, domain: &Domain, name: &str, expr: &Expr) -> Result<Drawing> {
        if domain.dimension() == 1 {
            return self.draw_graph(domain, name, expr);
        }
        let (dimension, extents) = (domain.dimension(), expr.shape().extents(domain.dimension()));
        ensure!(
            extents.is_empty() || extents == [dimension],
            "`{name}` is neither a scalar nor a vector of {dimension} components";
            "plot one entry, such as `e[0][1]`, or `norm(e)`"
        );
        if self.shows_surface() {
            return self.draw_surface(domain, Some((name, expr)));
        }
        let view = View::new(tight_bounds(domain), dimension, self.slice, self.window)?;
        let (layers, size) = (Layers::new(domain, &view), view.frame.size());
        let rasters = layers.expression(expr)?;
        let speed = (rasters.len() > 1).then(|| length(&rasters));
        let vectors = speed
            .as_ref()
            .map_or(Vectors::Hidden, |_| self.vectors.unwrap_or(Vectors::Streamlines));
        let shown = speed.as_ref().unwrap_or(&rasters[0]);
        let bands = self.bands(shown)?;
        let mut inside = bands.items(shown, vectors == Vectors::Hidden && self.mesh != Some(true));
        if self.mesh == Some(true) {
            inside.extend(edges(&layers, [0, 0, 0, 110])?);
        }
        if vectors != Vectors::Hidden {
            let flow = on_page(&view, &rasters, found_range(shown)?[1]);
            inside.extend(if vectors == Vectors::Arrows {
                flow.arrows(size)
            } else {
                flow.streamlines(size)?
            });
        }
        if self.interfaces != Some(false) {
            inside.push(Item::Stroke(layers.interfaces(1), Pen::new(WHITE, 1.4)));
            inside.push(Item::Stroke(
                layers.interfaces(1),
                Pen { dashes: Some([5.0, 5.0]), ..Pen::new(INK, 1.4) },
            ));
        }
        inside.push(Item::Stroke(layers.outline(), OUTLINE));
        let mut drawing = self.framed(&view, inside, name);
        bands.draw_bar(&mut drawing, size);
        Ok(drawing)
    }

    pub(super) fn bands(&self, raster: &Raster) -> Result<Bands> {
        let levels = self.levels.clone().unwrap_or(Levels::Count(20));
        Bands::new(
            &levels,
            found_range(raster)?,
            self.range,
            self.colours.unwrap_or(colorous::VIRIDIS),
        )
    }

    fn framed(&self, view: &View, inside: Vec<Item>, name: &str) -> Drawing {
        let title = match (name, view.caption.as_str()) {
            ("", text) | (text, "") => text.to_owned(),
            (name, caption) => format!("{name} at {caption}"),
        };
        self.with_axes(&view.frame, inside, view.axes.map(|axis| AXIS_NAMES[axis]), &title)
    }

    pub(super) fn with_axes(
        &self,
        frame: &Frame,
        inside: Vec<Item>,
        names: [&str; 2],
        title: &str,
    ) -> Drawing {
        let is_zoomed = self.window.is_some();
        let items = if is_zoomed { vec![Item::Clipped(frame.size(), inside)] } else { inside };
        let mut drawing = Drawing { items };
        frame.draw_axes(&mut drawing, names, if is_zoomed { 0.0 } else { GAP });
        frame.draw_title(&mut drawing, self.title.as_deref().unwrap_or(title));
        drawing
    }
}

/// Names the first `parts` with their tints, and the rest as interfaces, beside a plot of this width.
pub(super) fn draw_legend(
    drawing: &mut Drawing,
    width: f32,
    (names, parts): (Vec<String>, usize),
    tint: fn(usize) -> Colour,
) {
    let sample = |row: usize, [x, y]: [f32; 2]| {
        let swatch = vec![rectangle([x - 12.0, y - 6.0], [x + 12.0, y + 6.0])];
        match row < parts {
            true => vec![
                Item::Fill(swatch.clone(), tint(row)),
                Item::Stroke(swatch, Pen::new(INK, 0.6)),
            ],
            false => vec![Item::Stroke(vec![vec![[x - 12.0, y], [x + 12.0, y]]], INTERFACE)],
        }
    };
    if parts > 1 {
        Legend::new(names).draw(drawing, [width + 18.0, 0.0], sample);
    }
}

/// The box around the nodes, without the margin that a domain's bounds give to curved cells.
pub(super) fn tight_bounds(domain: &Domain) -> Bounds {
    let meshes = domain.meshes();
    let curved = meshes.iter().flat_map(|mesh| &mesh.blocks).flat_map(|block| &block.curved);
    let vertices = meshes.iter().flat_map(|mesh| &mesh.points);
    Bounds::of(vertices.chain(curved.flat_map(|curved| &curved.nodes)).copied())
}

pub(super) fn found_range(raster: &Raster) -> Result<[f64; 2]> {
    match scale::range_of(raster.values.iter().copied()) {
        Some(range) => Ok(range),
        None => {
            bail!(
                "the picture would be empty";
                "choose a `window` or a `slice` that meets the cells"
            )
        }
    }
}

/// The names of the pieces; or for a lone mesh those of its regions, with each cell's smallest.
pub(super) fn parts(domain: &Domain) -> (Vec<String>, Vec<usize>) {
    let mesh = domain.mesh(0);
    if domain.pieces().len() > 1 || mesh.regions.is_empty() {
        return (domain.names().into_iter().map(str::to_owned).collect(), Vec::new());
    }
    let mut names: Vec<String> = mesh.region_names().map(str::to_owned).collect();
    let smallest = mesh.smallest_regions();
    names.extend(smallest.contains(&None).then(|| "no region".to_owned()));
    (names, smallest.into_iter().map(|region| region.unwrap_or(mesh.regions.len())).collect())
}

pub(super) fn tint(part: usize) -> Colour {
    PALETTE[part % PALETTE.len()].map(|channel| 255 - ((255 - u32::from(channel)) * 28 / 100) as u8)
}

/// The cells' edges, and a shade where they are too dense to draw.
fn edges(layers: &Layers, colour: Colour) -> Result<[Item; 2]> {
    let dense = layers.labels(|_, _, is_tiny| is_tiny.then_some(0))?;
    let shade = [colour[0], colour[1], colour[2], colour[3] / 5 * 2];
    let shaded = Item::Fill(dense.loops(|label| label == 0.0, f64::NAN), shade);
    Ok([shaded, Item::Stroke(layers.edges(), Pen::new(colour, 0.5))])
}

pub(super) fn length(components: &[Raster]) -> Raster {
    let at =
        |node: usize| components.iter().fold(0.0f64, |sum, raster| sum.hypot(raster.values[node]));
    components[0].with((0..components[0].values.len()).map(at))
}

/// The part of a vector that lies in the page, without what is round-off beside its `largest` length.
fn on_page(view: &View, components: &[Raster], largest: f64) -> Flow {
    let zooms = view.frame.scales.map(|s| f64::from(s.length) / (s.range[1] - s.range[0]));
    let factors = [1.0, -zooms[1] / zooms[0]];
    Flow([0, 1].map(|k| {
        let raster = &components[view.axes[k]];
        raster.with(
            raster
                .values
                .iter()
                .map(|x| if x.abs() < 1e-12 * largest { 0.0 } else { factors[k] * x }),
        )
    }))
}
