//! Turns a file's values at nodes and in elements into fields on its mesh.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Layout, Listing};
use crate::base::vector::{Point, padded};
use crate::base::{Result, ensure, memory, monitor};
use crate::element::{Element, Lagrange};
use crate::mesh::{CellIndex, Domain, Mesh, Resampling};
use crate::space::{Field, Space};

/// Cells whose values at a shared node differ by less than this share of their largest agree there.
const ROUND_OFF: f64 = 1e-12;

/// An array of a `.vtu` file, or a view of Gmsh's.
#[derive(Default)]
pub struct View {
    pub name: String,
    pub time: f64,
    /// The components of a value.
    pub width: usize,
    /// What is missing or not finite marks a place where the field does not exist.
    pub values: Vec<f64>,
    /// By an element's tag, where its one value is, or those of its nodes. Without these, there is
    /// a value for each point.
    pub elements: Option<FxHashMap<i64, Range<usize>>>,
}

/// The elements of a listing that become cells, which outlast it.
pub struct Sources {
    runs: Vec<Run>,
}

struct Run {
    layout: Layout,
    tags: Vec<i64>,
    nodes: Vec<u32>,
    corners: Vec<Point>,
}

/// The element that a cell came from.
#[derive(Clone, Copy)]
struct Origin {
    cell: usize,
    run: usize,
    element: usize,
    is_mirrored: bool,
}

impl Sources {
    pub fn of(listing: &Listing) -> Self {
        let runs = listing.cell_batches().into_iter().map(|batch| Run {
            layout: batch.layout.clone(),
            tags: batch.elements.iter().map(|element| element.tag).collect(),
            nodes: batch.nodes.clone(),
            corners: Vec::new(),
        });
        let mut sources = Self { runs: runs.collect() };
        sources.follow(listing);
        sources
    }

    /// Takes the places of the vertices again, after some were joined. Values stay with the nodes
    /// that the file gave them.
    pub fn follow(&mut self, listing: &Listing) {
        for (run, batch) in self.runs.iter_mut().zip(listing.cell_batches()) {
            let vertices = (0..batch.elements.len()).flat_map(|element| batch.vertices_of(element));
            run.corners = vertices.map(|&vertex| listing.points[vertex as usize]).collect();
        }
    }

    /// The fields of the views, on the mesh that was made of the listing.
    pub fn fields(&self, mesh: Mesh, views: &[View]) -> Result<Vec<Field>> {
        let (origins, mut fields) = (self.origins(&mesh), Vec::<Field>::new());
        let domain = Domain::from(mesh);
        for view in views {
            monitor::check_interrupt()?;
            let made = self.fields_of(view, &domain, &origins);
            for field in made.map_err(|error| error.within(format!("`{}`", view.name)))? {
                let numbered = (2..).map(|number| format!("{} {number}", field.name()));
                let mut names = std::iter::once(field.name().to_owned()).chain(numbered);
                let name = names.find(|name| fields.iter().all(|other| other.name() != name));
                fields.push(field.copy(&name.unwrap_or_default()));
            }
        }
        Ok(fields)
    }

    /// In the order of the cells. A file may list an element twice.
    fn origins(&self, mesh: &Mesh) -> Vec<Origin> {
        let (index, mut origins) = (CellIndex::new(vec![mesh]), Vec::new());
        let flat =
            |point: &Point| [0, 1, 2].map(|k| if k < mesh.dimension { point[k] } else { 0.0 });
        for (run, Run { layout, corners, .. }) in self.runs.iter().enumerate() {
            let mirror = layout.cell.map(|cell| cell.mirror()).unwrap_or_default();
            let origin = |(element, corners): (usize, &[Point])| {
                let upright = index.find(corners.iter().map(flat));
                let found = upright.or_else(|| match corners {
                    [_, _] => index.find(corners.iter().rev().map(flat)),
                    _ => index.find(mirror.iter().map(|&corner| flat(&corners[corner]))),
                })?;
                Some(Origin { cell: found.cell, run, element, is_mirrored: upright.is_none() })
            };
            origins
                .par_extend(corners.par_chunks(layout.vertices()).enumerate().filter_map(origin));
        }
        origins.par_sort_by_key(|origin| origin.cell);
        origins
    }

    /// An element's value at one of its nodes, if it has one.
    fn value<'a>(&self, view: &'a View, origin: Origin, node: usize) -> Option<&'a [f64]> {
        let (run, width) = (&self.runs[origin.run], view.width);
        let start = match &view.elements {
            None => run.nodes[origin.element * run.layout.size() + node] as usize * width,
            Some(elements) => {
                let own = elements.get(&run.tags[origin.element])?;
                own.start + if own.len() == width { 0 } else { node * width }
            }
        };
        view.values.get(start..start + width).filter(|own| own.iter().all(|x| x.is_finite()))
    }

    /// The degree of a view in an element, or nothing where it has no values.
    fn degree(&self, view: &View, origin: Origin) -> Result<Option<usize>> {
        let Run { layout, tags, .. } = &self.runs[origin.run];
        let tag = tags[origin.element];
        let count = view.elements.as_ref().and_then(|all| Some(all.get(&tag)?.len() / view.width));
        ensure!(
            count.is_none_or(|count| count == 1 || count == layout.size()),
            "element {tag} has {} nodes, and values for {}", layout.size(), count.unwrap_or(0);
            "save the values on a mesh of their own order"
        );
        let exists = (0..layout.size()).all(|node| self.value(view, origin, node).is_some());
        Ok(exists.then_some(if count == Some(1) { 0 } else { layout.order }))
    }

    /// A scalar, a vector, or else a scalar for each component.
    fn fields_of(&self, view: &View, domain: &Domain, all: &[Origin]) -> Result<Vec<Field>> {
        let (mut origins, mut degree) = (Vec::<Origin>::new(), 0);
        for &origin in all {
            let is_new = origins.last().is_none_or(|last| last.cell != origin.cell);
            if let Some(own) = self.degree(view, origin)?.filter(|_| is_new) {
                origins.push(origin);
                degree = degree.max(own);
            }
        }
        if origins.is_empty() {
            monitor::note(format!("`{}` has values in no cell, and is left out", view.name));
            return Ok(Vec::new());
        }
        let (dimension, width) = (domain.dimension(), view.width);
        let is_flat = |value: &[f64]| value[dimension..].iter().all(|x| *x == 0.0 || x.is_nan());
        let is_vector = dimension > 1
            && (width == dimension || width == 3 && view.values.chunks_exact(3).all(is_flat));
        let parts: Vec<(String, Range<usize>)> = match width {
            1 => vec![(view.name.clone(), 0..1)],
            _ if is_vector => vec![(view.name.clone(), 0..dimension)],
            _ => (0..width).map(|k| (format!("{}_{k}", view.name), k..k + 1)).collect(),
        };
        let cells: Vec<u32> = origins.iter().map(|origin| origin.cell as u32).collect();
        let space = |element| {
            Space::on_cells(domain, vec![Some((element, Some(cells.clone())))], is_vector)
        };
        let continuous = (degree > 0).then(|| space(Element::Lagrange(degree))).transpose()?;
        let (mut broken, mut fields) = (None, Vec::new());
        for (name, components) in parts {
            let fill = |space: &Space| self.coefficients(view, components.clone(), space, &origins);
            let (space, values) = match continuous.as_ref().map(|space| (space, fill(space))) {
                Some((space, Some(values))) => (space, values),
                _ => {
                    let known =
                        broken.take().map_or_else(|| space(Element::Discontinuous(degree)), Ok);
                    let space = &*broken.insert(known?);
                    (space, fill(space).unwrap_or_default())
                }
            };
            memory::ensure_fits(8.0 * values.len() as f64, "the field")?;
            ensure!(
                values.iter().all(|x| x.is_finite()),
                "its values are beyond the range of numbers"
            );
            let field = Field::new(space, &name);
            field.set_values(0, values);
            field.set_time(view.time);
            fields.push(field);
        }
        Ok(fields)
    }

    /// Nothing if two cells differ at a node that the space has them share.
    fn coefficients(
        &self,
        view: &View,
        components: Range<usize>,
        space: &Space,
        origins: &[Origin],
    ) -> Option<Vec<f64>> {
        let (dof_map, width) = (space.dof_map(0), components.len());
        let (mut values, mut is_set) = (vec![0.0; space.size_on(0)], vec![false; dof_map.count]);
        let mut resamplings = FxHashMap::default();
        let mut given = Vec::new();
        for &origin in origins {
            let (block, layout) = (dof_map.block_of(origin.cell), &self.runs[origin.run].layout);
            given.clear();
            for node in 0..layout.size() {
                given.push(padded(&self.value(view, origin, node)?[components.clone()]));
            }
            let largest = given.iter().flatten().fold(0.0, |most: f64, x| most.max(x.abs()));
            let resampling = resamplings
                .entry((origin.run, origin.is_mirrored))
                .or_insert_with(|| resampling(layout, block.element.lagrange, origin.is_mirrored));
            for (&dof, value) in
                block.of(origin.cell).iter().zip(resampling.apply(|node| given[node]))
            {
                let own = &mut values[dof as usize * width..][..width];
                if !std::mem::replace(&mut is_set[dof as usize], true) {
                    own.copy_from_slice(&value[..width]);
                } else if own.iter().zip(value).any(|(a, b)| (a - b).abs() > ROUND_OFF * largest) {
                    return None;
                }
            }
        }
        Some(values)
    }
}

/// From an element's nodes to those of `target` in the cell that was made of it.
fn resampling(layout: &Layout, target: &Lagrange, is_mirrored: bool) -> Resampling {
    let seen = |[x, y, z]: Point| match (is_mirrored, target.cell.dimension()) {
        (false, _) => [x, y, z],
        (true, 1) => [1.0 - x, y, z],
        (true, _) => [y, x, z],
    };
    let points: Vec<Point> = target.points().into_iter().map(seen).collect();
    Resampling::between(Lagrange::get(target.cell, layout.order), &layout.nodes, &points)
}
