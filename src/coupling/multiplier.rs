//! The multiplier as a function on its interfaces: the flux from the first side to the second.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Coupling;
use super::glue::Solved;
use super::panel::{Factor, InterfaceSide};
use super::trace::{directions, trace_width};
use crate::base::vector::{Point, padded};
use crate::base::{Result, ensure, error, text};
use crate::element::{Cell, Lagrange};
use crate::form::{Expr, FacetData, Op};
use crate::linalg::{add_scaled, short_dot};
use crate::mesh::{Facet, Parametrisation, Part};
use crate::space::Field;

/// The multiplier that one solve found.
#[derive(Clone)]
pub struct Multiplier {
    pub coupling: Coupling,
    solved: Arc<Solved>,
}

/// The multiplier on one interface, sampled finely enough to be drawn.
pub struct Sketch {
    /// `` between `west` and `east` ``.
    pub label: String,
    pub points: Vec<Point>,
    /// On a curve, each point's distance from its start.
    pub arc_lengths: Vec<f64>,
    /// The components at each point in turn.
    pub values: Vec<f64>,
    /// The points of each line (2) or triangle (3).
    pub cells: Vec<Vec<u32>>,
}

impl Coupling {
    pub(crate) fn multiplier(&self) -> Result<Multiplier> {
        let solved = self.solved().ok_or_else(
            || error!("the coupling has no multiplier yet"; "pass it to `solve` first"),
        )?;
        Ok(Multiplier { coupling: self.clone(), solved })
    }

    /// The integral of the last solve's multiplier, for each component: the flux from the first
    /// side of each interface to its second.
    pub fn flux(&self) -> Result<Vec<f64>> {
        let multiplier = self.multiplier()?;
        let mut flux = vec![0.0; multiplier.width()];
        for (number, constraint) in self.constraints().iter().enumerate() {
            for own in &multiplier.solved.interfaces[number].fluxes {
                add_scaled(&mut flux, 1.0, &own.resultant[multiplier.components()]);
            }
            let side = InterfaceSide::new(&constraint.interface, 0);
            for panel in constraint.panels.iter().filter(|panel| panel.direction == 0) {
                side.integrate(panel, (Factor::Degree(0), None), |_, sites| {
                    let values = multiplier.on_interface(
                        number,
                        &sites.iter().map(|site| padded(&site.coordinates)).collect::<Vec<_>>(),
                    )?;
                    for (site, values) in sites.iter().zip(values.chunks(multiplier.width())) {
                        flux.iter_mut()
                            .zip(values)
                            .for_each(|(flux, value)| *flux += site.weight * value);
                    }
                    Ok(())
                })?;
            }
        }
        Ok(flux)
    }
}

impl Multiplier {
    /// The number of components.
    pub fn width(&self) -> usize {
        self.components().len()
    }

    fn components(&self) -> std::ops::Range<usize> {
        if trace_width(self.coupling.field().space()) > 1 {
            0..3
        } else {
            self.coupling.components()
        }
    }

    /// The components at each of these addresses of one interface in turn.
    fn on_interface(&self, number: usize, addresses: &[Point]) -> Result<Vec<f64>> {
        let coordinates: Vec<[f64; 2]> = addresses.iter().map(|&[s, t, _]| [s, t]).collect();
        let (constraint, width) = (&self.solved.constraints[number], self.width());
        let axes = (trace_width(self.coupling.field().space()) > 1)
            .then(|| directions(&constraint.interface.contact));
        let (mut values, mut done) =
            (vec![0.0; coordinates.len() * width], vec![[false; 2]; coordinates.len()]);
        for flux in &self.solved.interfaces[number].fluxes {
            for (values, &at) in values.chunks_mut(width).zip(addresses) {
                add_scaled(values, 1.0, &flux.at(at)[self.components()]);
            }
        }
        for (panel, modes) in constraint.flux_panels() {
            let is_new = |&k: &usize| {
                panel.holds(coordinates[k])
                    && !std::mem::replace(&mut done[k][panel.direction], true)
            };
            let own: Vec<usize> = (0..coordinates.len()).filter(is_new).collect();
            for own in own.chunks(256) {
                let table = panel.tabulate(own.iter().map(|&k| coordinates[k]))?;
                for (component, coefficients) in
                    self.solved.interfaces[number].coefficients.iter().enumerate()
                {
                    for (column, k) in own.iter().enumerate() {
                        let value =
                            short_dot(table.col_as_slice(column), &coefficients[modes.clone()]);
                        match axes {
                            Some(axes) => {
                                add_scaled(&mut values[k * width..], value, &axes[panel.direction])
                            }
                            None => values[k * width + component] = value,
                        }
                    }
                }
            }
        }
        Ok(values)
    }

    /// The components at a point of one of the interfaces.
    pub fn at(&self, point: &[f64]) -> Result<Vec<f64>> {
        let domain = self.coupling.field().domain();
        ensure!(
            point.len() == domain.dimension(),
            "the interface is in {}D, but the point is {}",
            domain.dimension(),
            text::point(point)
        );
        let meshes = domain.meshes();
        let candidates =
            self.solved.constraints.iter().enumerate().flat_map(|(number, constraint)| {
                [0, 1].map(|side| {
                    (
                        number,
                        side,
                        &constraint.interface.contact,
                        constraint.interface.contact.nearest(&meshes, side, padded(point)),
                    )
                })
            });
        let nearest = candidates.min_by(|a, b| a.3.2.total_cmp(&b.3.2));
        let (constraint, side, contact, (tile, local, _)) = nearest
            .filter(|(_, _, contact, found)| found.2 <= 2.0 * contact.gap)
            .ok_or_else(|| {
                let distance = nearest.map_or(String::new(), |found| {
                    format!(": the nearest is {} away", text::rounded(found.3.2, 3))
                });
                error!(
                    "the point {} is on no interface of the coupling{distance}", text::point(point);
                    "the multiplier exists only there"
                )
            })?;
        self.on_interface(
            constraint,
            &[contact.address((side, tile), meshes[tile.patch.piece], local)],
        )
    }

    /// One for each interface.
    pub fn sketches(&self) -> Result<Vec<Sketch>> {
        let meshes = self.coupling.field().domain().meshes();
        ensure!(
            meshes[0].dimension > 1,
            "in 1D the multiplier is one number on each interface, so there is nothing to show";
            "print the coupling's `.flux`, or `.multiplier.at([x])`"
        );
        let sketch = |(number, constraint): (usize, &Arc<super::Constraint>)| {
            let contact = &constraint.interface.contact;
            let (mut points, mut coordinates, mut cells) = (Vec::new(), Vec::new(), Vec::new());
            if meshes[0].dimension == 3 {
                let lattice = Lagrange::get(Cell::Triangle, 2);
                for (patch, polygon) in contact.sides[0].iter().flat_map(|tile| {
                    let (patch, mesh) = (&tile.patch, meshes[tile.patch.piece]);
                    let cell = mesh.facet_cell(patch.facet);
                    let polygons = match &patch.part {
                        Part::Whole => {
                            vec![(0..cell.vertex_count()).map(|k| cell.vertex(k)).collect()]
                        }
                        Part::Local(own) => own.clone(),
                        _ => patch.polygons(mesh),
                    };
                    polygons.into_iter().map(move |polygon| (patch, polygon))
                }) {
                    let place = |point: Point| match patch.part {
                        Part::Polygons(_) => point,
                        _ => meshes[patch.piece].facet_point(patch.facet, point),
                    };
                    for pair in polygon[1..].windows(2) {
                        let first = points.len() as u32;
                        let blend = |[s, t, _]: Point| {
                            [0, 1, 2].map(|k| {
                                (1.0 - s - t) * polygon[0][k] + s * pair[0][k] + t * pair[1][k]
                            })
                        };
                        points.extend(lattice.nodes.iter().map(|node| place(blend(node.point))));
                        cells.extend(
                            [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
                                .map(|cell| cell.map(|k| first + k).to_vec()),
                        );
                    }
                }
                coordinates.extend(points.iter().map(|&point| match &contact.shape {
                    Parametrisation::Plane(plane) => padded(&plane.coordinates(point)),
                    _ => point,
                }));
            } else {
                let count = (8 * constraint.size)
                    .max(2 * contact.sides[0].len().max(contact.sides[1].len()))
                    .max(200);
                coordinates.extend((0..=count).map(|k| [k as f64 / count as f64, 0.0, 0.0]));
                points.extend(coordinates.iter().map(|s| contact.point_at(&meshes, 0, s[0])));
                cells.extend((0..count as u32).map(|k| vec![k, k + 1]));
            }
            let arc_lengths = coordinates.iter().map(|s| s[0] * contact.measure).collect();
            Ok(Sketch {
                label: constraint.interface.between(),
                points,
                arc_lengths,
                values: self.on_interface(number, &coordinates)?,
                cells,
            })
        };
        self.solved.constraints.iter().enumerate().map(sketch).collect()
    }
}

/// A multiplier as a part of an integrand.
struct OnFacets {
    multiplier: Multiplier,
    /// For each piece's facet: its interface, its side of that, and its number there.
    facets: FxHashMap<(usize, Facet), Vec<[usize; 3]>>,
    degree: usize,
}

impl From<&Multiplier> for Expr {
    fn from(multiplier: &Multiplier) -> Self {
        let (mut facets, mut degree) = (FxHashMap::<_, Vec<_>>::default(), 0);
        for (number, constraint) in multiplier.solved.constraints.iter().enumerate() {
            let fluxes = &multiplier.solved.interfaces[number].fluxes;
            degree = fluxes.iter().map(|own| own.degree()).fold(degree, usize::max);
            for side in [0, 1].map(|side| InterfaceSide::new(&constraint.interface, side)) {
                for (index, (own, window)) in side.tiles.iter().enumerate() {
                    facets
                        .entry((own.patch.piece, own.patch.facet))
                        .or_default()
                        .push([number, side.side, index]);
                    degree = constraint
                        .panels
                        .iter()
                        .map(|panel| panel.degree_on(*window))
                        .fold(degree, usize::max);
                }
            }
        }
        Self::leaf(Op::Data(Arc::new(OnFacets { multiplier: multiplier.clone(), facets, degree })))
    }
}

impl FacetData for OnFacets {
    fn name(&self) -> String {
        format!("multiplier({})", self.multiplier.coupling.expr())
    }

    fn field(&self) -> &Field {
        self.multiplier.coupling.field()
    }

    fn components(&self) -> usize {
        self.multiplier.width()
    }

    fn degree(&self) -> usize {
        self.degree
    }

    fn at(&self, piece: usize, facet: Facet, local: Point) -> Option<Vec<f64>> {
        let mesh = self.field().domain().mesh(piece);
        self.facets.get(&(piece, facet))?.iter().find_map(|&[number, side, index]| {
            let contact = &self.multiplier.solved.constraints[number].interface.contact;
            let own =
                Some(&contact.sides[side][index]).filter(|own| own.patch.contains(mesh, local))?;
            self.multiplier.on_interface(number, &[contact.address((side, own), mesh, local)]).ok()
        })
    }
}
