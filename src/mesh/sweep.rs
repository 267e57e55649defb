//! Solids swept out by a 2D mesh, along z or about the y axis.

use std::f64::consts::TAU;

use super::moving::{ensure_order, sine_and_cosine};
use super::structured::ensure_cells_fit;
use super::{CellBlock, Curved, Draft, Group, Mesh, Resampling};
use crate::base::vector::{Point, lerp, step};
use crate::base::{Result, bail, ensure, monitor, text};
use crate::element::{Cell, Lagrange};

/// The names of the sides where a sweep begins and where it stops.
pub type Ends = Option<[String; 2]>;

const DEFAULT_ENDS: [&str; 2] = ["start", "end"];

/// An angle this near to a full turn is one.
const CLOSED: f64 = 1e-9;

struct Sweep<'a> {
    section: &'a Mesh,
    /// The heights or the angles between which the layers lie.
    levels: Vec<f64>,
    /// Where a point of the section is at a level.
    place: fn(Point, f64) -> Point,
    /// Whether the last level is the first again.
    is_closed: bool,
    /// For each vertex, whether it is on the axis, and so the same at all levels.
    on_axis: Vec<bool>,
    /// Of the geometry; by default each cell keeps its own.
    order: Option<usize>,
}

/// The cell that a part of the section sweeps out in one layer.
struct Solid {
    cell: Cell,
    /// Each vertex as one of the section's cell, and 1 if it is at the layer's far end.
    corners: Vec<(usize, usize)>,
    /// From the section's nodes to the points that the solid's nodes come from.
    sources: Resampling,
    /// How far through the layer each node is.
    shares: Vec<f64>,
    order: usize,
}

impl Mesh {
    /// The solid with `count` equal layers between each two `levels` of z.
    pub(crate) fn extruded(&self, levels: &[f64], count: usize, ends: Ends) -> Result<Self> {
        self.ensure_is_section("extrude")?;
        ensure!(
            levels.len() >= 2,
            "the list of levels has {}", text::count(levels.len(), "item");
            "give at least two values of z, or a height and a count of layers"
        );
        let rise = (levels[1] - levels[0]).signum();
        for pair in levels.windows(2) {
            ensure!(
                (1e-100..1e100).contains(&(rise * (pair[1] - pair[0]))),
                "cannot extrude from z = {} to z = {}", text::real(pair[0]), text::real(pair[1]);
                "give a height other than 0, or levels that all rise or all fall"
            );
        }
        let sweep = Sweep {
            section: self,
            levels: self.layers(levels, count, 1)?,
            place: |[x, y, _], z| [x, y, z],
            is_closed: false,
            on_axis: vec![false; self.points.len()],
            order: None,
        };
        sweep.build(ends, rise > 0.0)
    }

    /// The solid of `count` layers that turn anticlockwise, as seen from the tip of the y axis.
    pub(crate) fn revolved(
        &self,
        angle: f64,
        count: usize,
        order: Option<usize>,
        ends: Ends,
    ) -> Result<Self> {
        self.ensure_is_section("revolve")?;
        ensure!(
            angle != 0.0 && angle.abs() <= TAU + CLOSED,
            "cannot revolve by an angle of {}", text::real(angle);
            "give it in radians, not 0 and at most a full turn, `2 * pi`"
        );
        let is_closed = angle.abs() >= TAU - CLOSED;
        let angle = if is_closed { TAU.copysign(angle) } else { angle };
        let least = (3.0 * angle.abs() / TAU - CLOSED).ceil() as usize;
        ensure!(
            count >= least,
            "a layer cannot span more than a third of a turn"; "ask for at least {}", text::count(least, "layer")
        );
        ensure!(
            !is_closed || ends.is_none(),
            "a full turn has no ends to name"; "leave the option `ends` out"
        );
        let order = order.unwrap_or(self.order().clamp(2, Cell::Prism.max_degree()));
        self.blocks.iter().try_for_each(|block| {
            ensure_order(
                if block.cell == Cell::Quad { Cell::Hexahedron } else { Cell::Prism },
                order,
            )
        })?;
        let (on_axis, side) = self.against_axis()?;
        let place = |[x, y, _]: Point, angle| {
            let (sine, cosine) = sine_and_cosine(angle);
            [x * cosine, y, 0.0 - x * sine]
        };
        let levels = self.layers(&[0.0, angle], count, order)?;
        let sweep = Sweep { section: self, levels, place, is_closed, on_axis, order: Some(order) };
        sweep.build(ends, angle * side < 0.0)
    }

    fn ensure_is_section(&self, verb: &str) -> Result<()> {
        ensure!(self.dimension == 2, "cannot {verb} a mesh that is {}D", self.dimension; "give a mesh of the xy-plane");
        Ok(())
    }

    /// Cuts each span between `levels` into `count`, if a solid of so many layers can be held.
    fn layers(&self, levels: &[f64], count: usize, order: usize) -> Result<Vec<f64>> {
        ensure!(count > 0, "the count of layers is 0"; "ask for at least one");
        let weight = |block: &CellBlock| match block.geometry().degree.max(order) {
            1 => block.count(),
            order => block.count() * (order.min(Cell::Prism.max_degree()) + 1).pow(3),
        };
        let layer: usize = self.blocks.iter().map(weight).sum();
        ensure_cells_fit(layer as f64 * count as f64 * (levels.len() - 1) as f64)?;
        let spans = levels
            .windows(2)
            .flat_map(|span| (1..=count).map(move |k| between(span, k as f64 / count as f64)));
        Ok([levels[0]].into_iter().chain(spans).collect())
    }

    /// Which vertices are on the y axis, and the sign of x elsewhere.
    fn against_axis(&self) -> Result<(Vec<bool>, f64)> {
        let tolerance = self.bounds.resolution();
        let maps = || (0..self.cell_count()).map(|cell| self.map(cell));
        let xs = || maps().flat_map(|map| (0..map.basis.size()).map(move |node| map.node(node)[0]));
        let (low, high) = (xs().fold(0.0, f64::min), xs().fold(0.0, f64::max));
        ensure!(
            low >= -tolerance || high <= tolerance,
            "the section crosses the axis x = 0: x runs from {} to {}", text::rounded(low, 6), text::rounded(high, 6);
            "mesh only the half with x ≥ 0, or `translate` it off the axis"
        );
        let on_axis: Vec<bool> =
            self.points.iter().map(|point| point[0].abs() <= tolerance).collect();
        for (cell, map) in maps().enumerate() {
            let vertices = self.block_of(cell).vertices_of(cell);
            let touching: Vec<usize> =
                (0..vertices.len()).filter(|&k| on_axis[vertices[k] as usize]).collect();
            let middle = |a, b| map.point(lerp(map.cell().vertex(a), map.cell().vertex(b), 0.5));
            if touching.len() > 2
                || matches!(touching[..], [a, b] if middle(a, b)[0].abs() > tolerance)
            {
                bail!(
                    "the cell near {} meets the axis other than in one vertex or along one edge", text::point(&map.centre()[..2]);
                    "mesh the section finer there"
                );
            }
        }
        Ok((on_axis, (low + high).signum()))
    }
}

/// Exact at both ends.
fn between(span: &[f64], share: f64) -> f64 {
    (1.0 - share) * span[0] + share * span[1]
}

impl Solid {
    /// The solids of a section's cell, whose vertices on the axis are the bits of `touching`.
    fn all(section: &'static Lagrange, touching: u8, order: usize) -> Vec<Self> {
        let size = section.cell.vertex_count();
        let is_on = |vertex: usize| touching >> (vertex % size) & 1 == 1;
        // Counted from here, those on the axis come last.
        let first = (0..size).find(|&v| !is_on(v) && is_on(v + size - 1)).unwrap_or(0);
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| (first + k) % size);
        let pyramid = |a, b, apex| (Cell::Pyramid, vec![(a, 0), (a, 1), (b, 1), (b, 0), (apex, 0)]);
        let whole =
            || [0, 1].into_iter().flat_map(|end| (0..size).map(move |v| (v, end))).collect();
        let solids = match (section.cell, touching.count_ones()) {
            (Cell::Triangle, 0) => vec![(Cell::Prism, whole())],
            (Cell::Triangle, 1) => vec![pyramid(a, b, c)],
            (Cell::Triangle, _) => vec![(Cell::Tetrahedron, vec![(a, 0), (b, 0), (c, 0), (a, 1)])],
            (_, 0) => vec![(Cell::Hexahedron, whole())],
            (_, 1) => vec![pyramid(a, b, d), pyramid(b, c, d)],
            _ => vec![(Cell::Prism, vec![(a, 0), (a, 1), (d, 0), (b, 0), (b, 1), (c, 0)])],
        };
        let solid = |(cell, corners): (Cell, Vec<(usize, usize)>)| {
            let weights =
                Lagrange::get(cell, 1).tabulate(&Lagrange::get(cell, order).points(), [0; 3]);
            let (mut sources, mut shares) = (Vec::new(), Vec::new());
            for weights in weights.chunks(corners.len()) {
                let terms = || corners.iter().zip(weights).filter(|term| *term.1 > 1e-13);
                let total = |counts: &dyn Fn(usize, usize) -> bool| -> f64 {
                    terms().filter(|term| counts(term.0.0, term.0.1)).map(|term| term.1).sum()
                };
                let moving = total(&|vertex, _| !is_on(vertex));
                shares.push(if moving > 0.0 { total(&|_, end| end == 1) / moving } else { 0.0 });
                sources.push(
                    terms()
                        .fold([0.0; 3], |sum, (&(v, _), &w)| step(sum, w, section.cell.vertex(v))),
                );
            }
            // The halves of a straight quad are straight triangles, which its own map would bend.
            let sources = match (section.cell, section.degree, cell) {
                (Cell::Quad, 1, Cell::Pyramid) => {
                    let vertices = corners.iter().map(|corner| corner.0).collect::<Vec<_>>();
                    Resampling::to_points(
                        Lagrange::get(cell, 1),
                        &Lagrange::get(cell, order).points(),
                    )
                    .renumbered(&vertices)
                }
                _ => Resampling::to_points(section, &sources),
            };
            Self { cell, corners, sources, shares, order }
        };
        solids.into_iter().map(solid).collect()
    }
}

impl Sweep<'_> {
    /// `rises` tells whether the first layer lies above the plane of the section.
    fn build(&self, ends: Ends, rises: bool) -> Result<Mesh> {
        let section = self.section;
        let mut draft = Draft::default();
        for &level in &self.levels {
            let points = section.points.iter().zip(&self.on_axis);
            draft.points.extend(points.map(|(&point, &on)| {
                if on { [0.0, point[1], 0.0] } else { (self.place)(point, level) }
            }));
        }
        draft.sides = self.sides(rises);
        if !self.is_closed {
            let names = self.end_names(ends)?;
            draft.sides.extend(names.iter().map(|name| Group::new(name, Vec::new())));
        }
        draft.regions = section.regions.iter().map(|region| region.with(Vec::new())).collect();
        for block in &section.blocks {
            let touching = |cell: usize| {
                let vertices = block.vertices_of(cell).iter().enumerate();
                vertices.map(|(k, &v)| u8::from(self.on_axis[v as usize]) << k).sum::<u8>()
            };
            let mut cells: Vec<usize> = block.cells().collect();
            cells.sort_by_key(|&cell| touching(cell));
            let order = self.order.unwrap_or(block.geometry().degree.min(Cell::Prism.max_degree()));
            for alike in cells.chunk_by(|&a, &b| touching(a) == touching(b)) {
                for solid in Solid::all(block.geometry(), touching(alike[0]), order) {
                    self.add_cells(&solid, alike, &mut draft)?;
                }
            }
        }
        Ok(draft.build()?)
    }

    fn layer_count(&self) -> usize {
        self.levels.len() - 1
    }

    /// The solid's vertex for one of the section's.
    fn vertex(&self, vertex: u32, level: usize) -> u32 {
        let is_first =
            self.on_axis[vertex as usize] || self.is_closed && level == self.layer_count();
        if is_first { vertex } else { (level * self.section.points.len()) as u32 + vertex }
    }

    /// Adds a block of one solid for each of these cells in each layer, with its regions and ends.
    fn add_cells(&self, solid: &Solid, cells: &[usize], draft: &mut Draft) -> Result<()> {
        let (section, layers) = (self.section, self.layer_count());
        let before: usize = draft.blocks.iter().map(CellBlock::count).sum();
        let (mut vertices, mut nodes) = (Vec::new(), Vec::new());
        for (index, &cell) in cells.iter().enumerate() {
            monitor::check_interrupt()?;
            let (map, own) = (section.map(cell), section.block_of(cell).vertices_of(cell));
            let sources: Vec<Point> = solid.sources.apply(|node| map.node(node)).collect();
            for (layer, span) in self.levels.windows(2).enumerate() {
                vertices
                    .extend(solid.corners.iter().map(|&(v, end)| self.vertex(own[v], layer + end)));
                if solid.order > 1 {
                    let start = nodes.len();
                    let places = sources.iter().zip(&solid.shares);
                    nodes.extend(
                        places.map(|(&point, &share)| (self.place)(point, between(span, share))),
                    );
                    let corners = &vertices[vertices.len() - solid.corners.len()..];
                    nodes[start..]
                        .iter_mut()
                        .zip(corners)
                        .for_each(|(node, &v)| *node = draft.points[v as usize]);
                }
            }
            let first = (before + index * layers) as u32;
            for (new, old) in draft.regions.iter_mut().zip(&section.regions) {
                if old.members.binary_search(&(cell as u32)).is_ok() {
                    new.members.extend(first..first + layers as u32);
                }
            }
            if let ([.., start, end], false) = (&mut draft.sides[..], self.is_closed) {
                let near = solid.corners.iter().filter(|corner| corner.1 == 0);
                for (side, level) in [(start, 0), (end, layers)] {
                    side.members
                        .push(near.clone().map(|&(v, _)| self.vertex(own[v], level)).collect());
                }
            }
        }
        let curved = (solid.order > 1).then_some(Curved { order: solid.order, nodes });
        draft.blocks.push(CellBlock::new(solid.cell, vertices, curved));
        Ok(())
    }

    /// What the section's sides and named points sweep out. Those on the axis stay as they are.
    fn sides(&self, rises: bool) -> Vec<Group<Vec<u32>>> {
        let swept = |ends: &Vec<u32>, layer: usize| {
            let near = ends.iter().map(|&v| self.vertex(v, layer));
            let far = ends.iter().rev().filter(|&&v| !self.on_axis[v as usize]);
            let mut vertices: Vec<u32> =
                near.chain(far.map(|&v| self.vertex(v, layer + 1))).collect();
            if !rises {
                vertices.reverse();
            }
            vertices
        };
        let moves = |ends: &&Vec<u32>| ends.iter().any(|&v| !self.on_axis[v as usize]);
        let of_side = |side: &Group<Vec<u32>>| {
            let layers = |ends| (0..self.layer_count()).map(move |layer| swept(ends, layer));
            let members: Vec<_> = side.members.iter().filter(moves).flat_map(layers).collect();
            // The axis is inside the solid, so it is no part of a side that has any area.
            if members.is_empty() { side.clone() } else { side.with(members) }
        };
        self.section.draft().sides.iter().map(of_side).collect()
    }

    fn end_names(&self, ends: Ends) -> Result<[String; 2]> {
        let section = self.section;
        let is_taken = |name: &str| {
            section.sides.iter().any(|side| side.is_called(name))
                || section.marks.iter().any(|mark| mark.is_called(name))
                || section.regions.iter().any(|region| region.is_called(name))
        };
        let Some(names) = ends else {
            return Ok(DEFAULT_ENDS.map(|name| {
                let mut name = name.to_owned();
                while is_taken(&name) {
                    name.push('_');
                }
                name
            }));
        };
        for name in &names {
            ensure!(
                !name.is_empty() && name != "outer" && !is_taken(name) && names[0] != names[1],
                "an end cannot be called \"{name}\"";
                "give the ends two names that differ, are not `outer`, and that the section does not use"
            );
        }
        Ok(names)
    }
}
