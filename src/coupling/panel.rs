//! A panel: modes on an interval or a rectangle of an interface's coordinates, and zero elsewhere.

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par, Side};

use super::gram::independent;
use super::modes_1d::Modes1d;
use crate::base::{Result, error, memory, monitor};
use crate::mesh::{Interface, InterfaceFacet, InterfacePoint, Parametrisation, Part};

/// The lowest and the highest coordinates.
pub type Window = [[f64; 2]; 2];

pub const WHOLE: Window = [[0.0; 2], [1.0; 2]];

/// A window's edge this close to a tile's does not cut it.
const SLIVER: f64 = 1e-13;

#[derive(Clone)]
pub struct Panel {
    pub window: Window,
    /// Along each coordinate. Mode `a * lines[1].size() + b` is a product of one from each.
    pub lines: [Modes1d; 2],
    /// For a tangential trace in 3D, the coordinate along which its modes point.
    pub direction: usize,
    scale: f64,
    /// The modes as combinations of those products, where these are not orthonormal already.
    combinations: Option<Mat<f64>>,
    /// Each mode's frequency or degree.
    pub orders: Vec<usize>,
}

/// The tiles of one side of an interface, with their windows.
pub struct InterfaceSide<'a> {
    pub interface: &'a Interface,
    pub side: usize,
    pub tiles: Vec<(&'a InterfaceFacet, Window)>,
}

impl<'a> InterfaceSide<'a> {
    pub fn new(interface: &'a Interface, side: usize) -> Self {
        let window = |tile: &'a InterfaceFacet| {
            (tile, interface.contact.extent((side, tile), interface.domain.mesh(tile.patch.piece)))
        };
        Self { interface, side, tiles: interface.contact.sides[side].iter().map(window).collect() }
    }

    pub fn of_piece(&self, piece: usize) -> Self {
        Self {
            tiles: self
                .tiles
                .iter()
                .filter(|(tile, _)| tile.patch.piece == piece)
                .copied()
                .collect(),
            ..*self
        }
    }

    /// Visits the quadrature sites of each part of a tile within a panel. They integrate the
    /// modes times a polynomial of the `degree` to round-off, unless `gauss` gives their number.
    pub fn integrate(
        &self,
        panel: &Panel,
        (degree, gauss): (Factor, Option<usize>),
        mut visit: impl FnMut(&InterfaceFacet, &[InterfacePoint]) -> Result<()>,
    ) -> Result<()> {
        let (contact, [low, high]) = (&self.interface.contact, panel.window);
        for &(tile, own) in &self.tiles {
            let shared =
                [[0, 1].map(|k| own[0][k].max(low[k])), [0, 1].map(|k| own[1][k].min(high[k]))];
            if (0..2).any(|k| shared[1][k] - shared[0][k] <= SLIVER) {
                continue;
            }
            monitor::check_interrupt()?;
            let mesh = self.interface.domain.mesh(tile.patch.piece);
            let block = mesh.block_of(tile.patch.facet.cell as usize);
            let cuts = [0, 1].map(|k| {
                let breaks =
                    panel.lines[k].breaks().iter().map(|s| low[k] + s * (high[k] - low[k]));
                let inside = breaks.filter(|&s| {
                    gauss.is_none() && s > shared[0][k] + SLIVER && s < shared[1][k] - SLIVER
                });
                [shared[0][k]].into_iter().chain(inside).chain([shared[1][k]]).collect::<Vec<f64>>()
            });
            for (a, b) in cuts[0].windows(2).flat_map(|a| cuts[1].windows(2).map(move |b| (a, b))) {
                let part = [[a[0], b[0]], [a[1], b[1]]];
                let is_cut = (0..2).any(|k| {
                    part[0][k] > own[0][k] + SLIVER && part[0][k] > 0.0
                        || part[1][k] < own[1][k] - SLIVER && part[1][k] < 1.0
                });
                let part_of_tile =
                    if is_cut { contact.clip((self.side, tile), mesh, part) } else { tile.clone() };
                let [along, across] = [0, 1].map(|k| [0, 1].map(|end| panel.local(part[end])[k]));
                let apart = panel.lines[0].degree_on(along) + panel.lines[1].degree_on(across);
                // Waves in two directions are one wave, which needs less than both degrees together.
                let is_own = matches!(panel.lines[0], Modes1d::Own { .. });
                let modes = if is_own {
                    apart
                } else {
                    apart.min(panel.lines[0].degree_with(along, panel.lines[1].phase(across)))
                };
                let bent = if block.affine || mesh.dimension == 2 && block.curved.is_none() {
                    0
                } else {
                    2 * block.geometry().degree + 6
                };
                let needed = match degree {
                    Factor::Degree(degree) => modes + degree + bent,
                    Factor::Modes => 2 * modes + 2 + bent,
                };
                let rule =
                    part_of_tile.patch.rule(mesh, gauss.map_or(needed, |points| 2 * points - 1));
                if !rule.points.is_empty() {
                    visit(tile, &contact.sites((self.side, &part_of_tile), mesh, rule.iter()))?;
                }
            }
        }
        Ok(())
    }

    /// Whether a rim is curved, so that the tiles are more than their polygons.
    pub fn is_rounded(&self) -> bool {
        let is_curved = |tile: &InterfaceFacet| {
            let mesh = self.interface.domain.mesh(tile.patch.piece);
            tile.patch.part == Part::Whole
                && mesh.block_of(tile.patch.facet.cell as usize).curved.is_some()
        };
        matches!(&self.interface.contact.shape, Parametrisation::Plane(plane) if !plane.filled)
            && self.tiles.iter().any(|tile| is_curved(tile.0))
    }
}

/// What multiplies the modes in an integral.
#[derive(Clone, Copy)]
pub enum Factor {
    Degree(usize),
    Modes,
}

impl Panel {
    /// The plain products.
    pub fn raw(window: Window, lines: [Modes1d; 2]) -> Result<Self> {
        let [along, across] = lines.each_ref().map(Modes1d::size);
        memory::ensure_fits(
            24.0 * ((along * across) as f64).powi(2),
            format_args!("a basis of {} modes", along * across),
        )?;
        let orders = (0..along * across)
            .map(|mode| lines[0].order_of(mode / across).max(lines[1].order_of(mode % across)))
            .collect();
        Ok(Self { window, lines, direction: 0, scale: 1.0, combinations: None, orders })
    }

    /// Modes that are orthonormal on the interface. Where it does not fill the window, the highest
    /// products may be nearly dependent, and are left out.
    pub fn orthonormal(
        window: Window,
        lines: [Modes1d; 2],
        sides: &[InterfaceSide; 2],
    ) -> Result<Self> {
        let contact = &sides[0].interface.contact;
        let (mut panel, share) = (
            Self::raw(window, lines)?,
            (window[1][0] - window[0][0]) * (window[1][1] - window[0][1]),
        );
        let filled = !matches!(&contact.shape, Parametrisation::Plane(plane) if !plane.filled);
        if filled && !matches!(panel.lines[0], Modes1d::Own { .. }) {
            panel.scale = 1.0 / (contact.measure * share).sqrt();
            return Ok(panel);
        }
        let all = (0..panel.size()).collect();
        panel.span_of(all, if filled { 1e-13 } else { 1e-5 }, sides)
    }

    /// The products of two lines of polynomials whose degrees add up to no more than either's highest,
    /// made orthonormal in the order of that sum. On a disc each degree then spans Zernike's of that degree.
    pub fn of_total_degree(lines: [Modes1d; 2], sides: &[InterfaceSide; 2]) -> Result<Self> {
        let (size, mut panel) = (lines[0].size(), Self::raw(WHOLE, lines)?);
        panel.orders = (0..panel.size()).map(|mode| mode / size + mode % size).collect();
        let chosen = (0..panel.size()).filter(|&mode| panel.orders[mode] < size).collect();
        panel.span_of(chosen, 1e-10, sides)
    }

    /// Makes some products orthonormal, without those that are new by less than the share `least`.
    fn span_of(
        self,
        mut order: Vec<usize>,
        least: f64,
        sides: &[InterfaceSide; 2],
    ) -> Result<Self> {
        let mut panel = self;
        let [first, second] =
            [0, 1].map(|side| panel.gram(&sides[side], |_, sites| Ok(vec![0.5; sites.len()])));
        let gram = first? + second?;
        order.sort_by_key(|&mode| panel.orders[mode]);
        let kept = independent(&gram, &order, |mode| least * gram[(mode, mode)]);
        let factor =
            Mat::from_fn(kept.len(), kept.len(), |i, j| gram[(kept[i], kept[j])]).llt(Side::Lower);
        let factor = factor.map_err(|_| error!("the modes are not independent"))?;
        let mut combinations =
            Mat::from_fn(kept.len(), panel.size(), |i, mode| f64::from(kept[i] == mode));
        solve_lower_triangular_in_place(factor.L(), combinations.as_mut(), Par::Seq);
        (panel.orders, panel.combinations) =
            (kept.iter().map(|&mode| panel.orders[mode]).collect(), Some(combinations));
        Ok(panel)
    }

    pub fn along(self, direction: usize) -> Self {
        Self { direction, ..self }
    }

    pub fn size(&self) -> usize {
        self.orders.len()
    }

    /// Whether each mode is the product of one function from each line.
    pub fn is_product(&self) -> bool {
        self.combinations.is_none()
    }

    pub fn holds(&self, coordinates: [f64; 2]) -> bool {
        (0..2).all(|k| {
            (self.window[0][k]..=self.window[1][k]).contains(&coordinates[k].clamp(0.0, 1.0))
        })
    }

    /// The degree of the polynomials that match its modes to round-off on a part of the interface.
    pub fn degree_on(&self, [low, high]: Window) -> usize {
        let [low, high] = [low, high].map(|corner| self.local(corner).map(|s| s.clamp(0.0, 1.0)));
        let is_apart = (0..2).any(|k| high[k] <= low[k]);
        if is_apart { 0 } else { (0..2).map(|k| self.lines[k].degree_on([low[k], high[k]])).sum() }
    }

    fn local(&self, coordinates: [f64; 2]) -> [f64; 2] {
        [0, 1]
            .map(|k| (coordinates[k] - self.window[0][k]) / (self.window[1][k] - self.window[0][k]))
    }

    /// Each line's functions, with a column for each point.
    pub fn factors(&self, points: impl Iterator<Item = [f64; 2]> + Clone) -> Result<[Mat<f64>; 2]> {
        let along = |k: usize| {
            self.lines[k]
                .tabulate(&points.clone().map(|point| self.local(point)[k]).collect::<Vec<_>>())
        };
        Ok([along(0)?, along(1)?])
    }

    /// Turns rows for the products into rows for the modes.
    pub fn combine(&self, products: Mat<f64>) -> Mat<f64> {
        self.combinations
            .as_ref()
            .map_or_else(|| self.scale * &products, |matrix| matrix * &products)
    }

    /// The modes, with a column for each point.
    pub fn tabulate(&self, points: impl Iterator<Item = [f64; 2]> + Clone) -> Result<Mat<f64>> {
        let [along, across] = self.factors(points)?;
        let product = |mode: usize, q: usize| {
            along[(mode / across.nrows(), q)] * across[(mode % across.nrows(), q)]
        };
        Ok(self.combine(Mat::from_fn(along.nrows() * across.nrows(), along.ncols(), product)))
    }

    /// The integrals over one side of each pair of modes times a `weight` given at the sites.
    pub fn gram(
        &self,
        side: &InterfaceSide,
        weight: impl Fn(&InterfaceFacet, &[InterfacePoint]) -> Result<Vec<f64>>,
    ) -> Result<Mat<f64>> {
        self.products_with(self, side, weight)
    }

    /// The same for these modes against another panel's, which covers this one and has no breaks.
    pub fn products_with(
        &self,
        other: &Self,
        side: &InterfaceSide,
        weight: impl Fn(&InterfaceFacet, &[InterfacePoint]) -> Result<Vec<f64>>,
    ) -> Result<Mat<f64>> {
        let mut sum = Mat::zeros(self.size(), other.size());
        let steepest = side
            .tiles
            .iter()
            .map(|(_, window)| other.lines[0].degree_on([window[0][0], window[1][0]]));
        let factor = if std::ptr::eq(self, other) {
            Factor::Modes
        } else {
            Factor::Degree(steepest.max().unwrap_or(0))
        };
        side.integrate(self, (factor, None), |tile, sites| {
            let (points, weights) =
                (sites.iter().map(|site| site.coordinates), weight(tile, sites)?);
            let (own, others) = (self.tabulate(points.clone())?, other.tabulate(points)?);
            sum += own
                * Mat::from_fn(sites.len(), other.size(), |q, mode| {
                    others[(mode, q)] * weights[q] * sites[q].weight
                });
            Ok(())
        })?;
        Ok(sum)
    }
}
