//! A basis from the meshes alone, where there is no complete constraint to check it against: for
//! edge elements in 3D, and with a quadrature that the user chose.
//!
//! The interface is cut into panels on which the meshes are nearly uniform. Each has cosines plus s
//! and s²: a share of the finer side's coefficients along each coordinate, but no more than the
//! coarser side has.

use std::ops::Range;

use rayon::prelude::*;

use super::Constraint;
use super::modes_1d::Modes1d;
use super::panel::{InterfaceSide, Panel, WHOLE, Window};
use super::trace::trace_width;
use crate::base::Result;
use crate::mesh::{InterfaceFacet, Part, Patch};
use crate::space::Space;

/// From this degree on, the end corrections would limit the order, and polynomials serve instead.
const SPECTRAL_DEGREE: usize = 5;
/// Larger panels are halved, because the cost of a dense block grows with the square of its size.
const MOST_MODES: [f64; 2] = [96.0, 13.0];
/// The modes for each coefficient of the finer side along a coordinate, on a curve and on a plane.
const SHARE: [f64; 2] = [0.5, 0.35];
/// A panel whose cells differ from their mean size by more than this factor is halved.
const UNEVEN: f64 = 1.5;

/// A tile, as far as the choice of modes cares.
#[derive(Clone, Copy)]
struct FacetResolution {
    window: Window,
    /// Coefficients for each unit of each coordinate.
    density: [f64; 2],
    degree: usize,
}

impl FacetResolution {
    fn within(&self, [low, high]: Window) -> Option<Self> {
        let window = [
            [0, 1].map(|k| self.window[0][k].max(low[k])),
            [0, 1].map(|k| self.window[1][k].min(high[k])),
        ];
        (0..2).all(|k| window[1][k] - window[0][k] > 1e-11).then_some(Self { window, ..*self })
    }

    fn area(&self) -> f64 {
        (0..2).map(|k| self.window[1][k] - self.window[0][k]).product()
    }
}

fn resolutions(space: &Space, side: &InterfaceSide) -> Vec<FacetResolution> {
    let (contact, domain) = (&side.interface.contact, &side.interface.domain);
    let resolution = |&(tile, window): &(&InterfaceFacet, Window)| {
        let (mesh, piece) = (domain.mesh(tile.patch.piece), tile.patch.piece);
        let size = if mesh.dimension == 2 {
            [mesh.arc(tile.patch.facet, 1.0) / contact.measure, 1.0]
        } else {
            let whole = InterfaceFacet {
                patch: Patch { part: Part::Whole, ..tile.patch },
                range: tile.range,
            };
            let [low, high] = contact.extent((side.side, &whole), mesh);
            [high[0] - low[0], high[1] - low[1]]
        };
        FacetResolution {
            window,
            density: size.map(|size| space.dofs_per_edge(piece) / size),
            degree: space.degree(piece),
        }
    };
    side.tiles.iter().map(resolution).collect()
}

/// What one side offers within a window.
struct Offer {
    /// Coefficients along each coordinate.
    counts: [f64; 2],
    uneven: [bool; 2],
    degree: usize,
}

impl Offer {
    fn new(resolutions: &[FacetResolution], window: Window) -> Self {
        let area: f64 = resolutions.iter().map(FacetResolution::area).sum();
        let mean = [0, 1].map(|k| {
            resolutions
                .iter()
                .map(|resolution| resolution.area() * resolution.density[k])
                .sum::<f64>()
                / area
        });
        let is_odd = |k: usize| {
            move |resolution: &&FacetResolution| {
                (resolution.density[k] / mean[k]).ln().abs() > UNEVEN.ln()
            }
        };
        // The odd facet of an unstructured mesh does not make it graded.
        let uneven = [0, 1].map(|k| {
            let odd = || resolutions.iter().filter(is_odd(k));
            odd().count() * 20 > resolutions.len()
                || odd().map(FacetResolution::area).sum::<f64>() > 0.05 * area
        });
        let degree = resolutions.iter().map(|resolution| resolution.degree).max().unwrap_or(1);
        Self { counts: [0, 1].map(|k| mean[k] * (window[1][k] - window[0][k])), uneven, degree }
    }
}

struct Chooser {
    /// 1 on a curve, 2 on a plane.
    axes: usize,
    full: bool,
    may_split: bool,
    closed: bool,
    /// Whether the trace is a vector in the plane.
    is_tangential: bool,
    /// Each with its direction.
    chosen: Vec<(Window, [Modes1d; 2], usize)>,
}

impl Chooser {
    fn choose(&mut self, window: Window, resolutions: [Vec<FacetResolution>; 2]) {
        let offers = resolutions.each_ref().map(|resolutions| Offer::new(resolutions, window));
        let richness = |side: usize| offers[side].counts[..self.axes].iter().product::<f64>();
        let fine = usize::from(richness(1) > richness(0));
        let counts = [0, 1].map(|k| {
            let [a, b] = [offers[0].counts[k], offers[1].counts[k]];
            let most = if self.axes == 1 {
                a.max(b)
            } else if (richness(0) / richness(1) - 1.0).abs() < 1e-6 {
                a.min(b)
            } else {
                offers[fine].counts[k]
            };
            (most, if self.full { most } else { (SHARE[self.axes - 1] * most).min(a.min(b)) })
        });
        let degree = offers[0].degree.max(offers[1].degree);
        let is_periodic = self.closed && window == WHOLE;
        let should_split = |&k: &usize| {
            let is_large = counts[k].1 > MOST_MODES[self.axes - 1].max(2.0 * degree as f64) + 1e-6
                && !is_periodic;
            is_large
                || offers.iter().any(|offer| offer.uneven[k])
                    && counts[k].1.min(0.5 * counts[k].0) > 2.0 * degree.max(3) as f64 + 1e-6
        };
        let axis =
            (0..self.axes).filter(should_split).max_by_key(|&k| counts[k].1.round() as usize);
        if let Some(axis) = axis.filter(|_| self.may_split) {
            let cut = median(&resolutions, axis);
            let halves = [1, 0].map(|end| {
                let mut half = window;
                half[end][axis] = cut;
                (
                    half,
                    resolutions.each_ref().map(|all| {
                        all.iter()
                            .filter_map(|resolution| resolution.within(half))
                            .collect::<Vec<_>>()
                    }),
                )
            });
            if halves.iter().all(|(_, resolutions)| resolutions.iter().all(|side| !side.is_empty()))
            {
                return halves.into_iter().for_each(|(half, resolutions)| {
                    self.choose(self.shrunk(half, &resolutions), resolutions)
                });
            }
        }
        if self.is_tangential {
            // Polynomials of Raviart and Thomas, whose divergences are a whole space again. Modes that are
            // nearly free of divergence would turn gradients into spurious eigenfunctions.
            let sizes = counts.map(|(most, wanted)| {
                (wanted.min(1.2 * (degree as f64 * most).sqrt()) as usize).max(degree)
            });
            let lines = |direction| {
                [0, 1].map(|k| Modes1d::Legendre {
                    size: sizes[k] + usize::from(k == direction),
                    unit: true,
                })
            };
            return self
                .chosen
                .extend([0, 1].map(|direction| (window, lines(direction), direction)));
        }
        let lines = [0, 1].map(|k| {
            if k < self.axes { line(counts[k], degree, is_periodic) } else { Modes1d::CONSTANT }
        });
        self.chosen.push((window, lines, 0));
    }

    /// A window, less the margins that the interface does not reach.
    fn shrunk(&self, window: Window, resolutions: &[Vec<FacetResolution>; 2]) -> Window {
        let reach = |end: usize, k: usize, pick: fn(f64, f64) -> f64| {
            let reach = resolutions
                .iter()
                .flatten()
                .map(|resolution| resolution.window[end][k])
                .reduce(pick)
                .unwrap_or(window[end][k]);
            if self.axes == 2 && (reach - window[end][k]).abs() > 1e-9 {
                reach
            } else {
                window[end][k]
            }
        };
        [[0, 1].map(|k| reach(0, k, f64::min)), [0, 1].map(|k| reach(1, k, f64::max))]
    }
}

/// The edge of a tile that halves the tiles of both sides along a coordinate.
fn median(resolutions: &[Vec<FacetResolution>; 2], axis: usize) -> f64 {
    let mut edges: Vec<f64> = resolutions
        .iter()
        .flatten()
        .flat_map(|resolution| resolution.window.map(|end| end[axis]))
        .collect();
    edges.sort_by(f64::total_cmp);
    edges[edges.len() / 2]
}

/// The modes along one coordinate, for the finer side's count of coefficients and a wanted count.
fn line((coefficients, wanted): (f64, f64), degree: usize, periodic: bool) -> Modes1d {
    let whole = |count: f64| ((count + 1e-6) as usize).max(1);
    if periodic {
        let wanted =
            if degree >= SPECTRAL_DEGREE { wanted.max(0.5 * coefficients) } else { wanted };
        return Modes1d::Waves {
            size: whole(wanted.min(coefficients - 1.0)) | 1,
            periodic,
            unit: true,
        };
    }
    // The coefficients at the ends may be fixed, or shared with another interface.
    let inner = coefficients - 1.0;
    if degree >= SPECTRAL_DEGREE {
        return Modes1d::Legendre {
            size: whole(inner.min(1.6 * (degree as f64 * coefficients).sqrt())),
            unit: true,
        };
    }
    Modes1d::smooth(whole(inner.min(wanted + 2.0)))
}

pub fn panels(space: &Space, sides: &[InterfaceSide; 2], full: bool) -> Result<Vec<Panel>> {
    let interface = sides[0].interface;
    let may_split = !sides.iter().any(InterfaceSide::is_rounded);
    let mut chooser = Chooser {
        axes: interface.domain.dimension() - 1,
        full,
        may_split,
        closed: interface.contact.is_closed(),
        is_tangential: trace_width(space) > 1,
        chosen: vec![],
    };
    chooser.choose(WHOLE, sides.each_ref().map(|side| resolutions(space, side)));
    chooser
        .chosen
        .into_par_iter()
        .map(|(window, lines, direction)| {
            Ok(Panel::orthonormal(window, lines, sides)?.along(direction))
        })
        .collect()
}

/// Smaller panels, if some enriched line has lost a mode. Its end corrections complete s and s² only
/// together with all its cosines, so it must shrink as a whole rather than lose one.
pub fn thinned(constraint: &Constraint, kept: &[usize]) -> Result<Option<Vec<Panel>>> {
    let (mut is_kept, mut has_changed) = (vec![false; constraint.size], false);
    kept.iter().for_each(|&mode| is_kept[mode] = true);
    let lines = |(panel, modes): (&Panel, Range<usize>)| {
        let strides = [panel.lines[1].size(), 1];
        [0, 1].map(|axis| {
            let line = &panel.lines[axis];
            let lost =
                || (0..line.size()).filter(|k| !is_kept[modes.start + k * strides[axis]]).count();
            if !matches!(line, Modes1d::Enriched(_)) || !panel.is_product() || lost() == 0 {
                return line.clone();
            }
            has_changed = true;
            Modes1d::smooth((line.size() - lost()).max(1))
        })
    };
    let lines: Vec<[Modes1d; 2]> = constraint.flux_panels().map(lines).collect();
    if !has_changed {
        return Ok(None);
    }
    let sides = [0, 1].map(|side| InterfaceSide::new(&constraint.interface, side));
    constraint
        .panels
        .iter()
        .zip(lines)
        .map(|(panel, lines)| Panel::orthonormal(panel.window, lines, &sides).map(Some))
        .collect()
}
