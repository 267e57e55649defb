//! The constraints of one interface on one component, whatever method made them.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;

use super::gram::ensure_resistance;
use super::modes_1d::Modes1d;
use super::mortar::Mortar;
use super::panel::{InterfaceSide, Panel, WHOLE};
use super::{Basis, Family, Method, Trace};
use crate::assembly::{CellPoint, Evaluator};
use crate::base::{Communicator, Lazy, Result, bail, ensure};
use crate::element::Mapping;
use crate::form::Expr;
use crate::mesh::{Interface, InterfaceFacet, InterfacePoint};
use crate::space::Space;

pub struct Constraint {
    pub interface: Interface,
    pub method: Method,
    /// Whether its multipliers are chosen in each solve, from the complete constraint. Then it has
    /// no panels or blocks of its own.
    pub is_in_mortar_space: bool,
    mortar: Lazy<Arc<Mortar>>,
    /// The first multipliers are the coefficients of the flux in these panels' modes, in turn.
    pub(super) panels: Vec<Panel>,
    /// Whether coefficients that are all one make a constant function.
    has_constants: bool,
    /// The number of multipliers.
    pub size: usize,
    /// For each side, those of this rank's pieces.
    pub traces: Arc<[Vec<Trace>; 2]>,
    pub blocks: Vec<MomentBlock>,
    /// What the multipliers add to their own equations.
    pub corner: Vec<(usize, usize, f64)>,
    /// Multipliers that count only where nothing else holds the slave's end at this coordinate.
    pub(super) optional: Vec<(usize, usize, f64)>,
}

/// Some multipliers against some nodes of one piece.
pub struct MomentBlock {
    pub side: usize,
    pub piece: usize,
    pub modes: Range<usize>,
    pub dofs: Vec<u32>,
    /// How the nodes enter the multipliers' equations, with a row for each multiplier.
    pub moments: Mat<f64>,
    /// How the multipliers enter the nodes' equations, if differently.
    pub action: Option<Mat<f64>>,
}

impl Constraint {
    /// One without multipliers.
    pub(super) fn empty(space: &Space, interface: &Interface, method: &Method) -> Self {
        let traces = [0, 1].map(|side| {
            let pieces = interface
                .contact
                .pieces(side)
                .into_iter()
                .filter(|&piece| interface.domain.owns(piece));
            pieces
                .map(|piece| Trace::on_interface(space, piece, &interface.contact, side))
                .collect()
        });
        let (interface, method) = (interface.clone(), method.clone());
        Self {
            interface,
            method,
            is_in_mortar_space: false,
            mortar: Lazy::default(),
            panels: vec![],
            size: 0,
            traces: Arc::new(traces),
            has_constants: space.mapping() == Mapping::Identity,
            blocks: vec![],
            corner: vec![],
            optional: vec![],
        }
    }

    /// There is none for tangential traces in 3D, unless the meshes match.
    pub(super) fn mortar(&self, space: &Space) -> Option<Arc<Mortar>> {
        let build = || Arc::new(Mortar::new(space, &self.interface));
        let mortar = self.mortar.get(build);
        let is_flat = !self.interface.contact.is_surface();
        (super::trace::trace_width(space) == 1 || is_flat && mortar.has_matching_facets())
            .then(|| mortar.clone())
    }

    /// The same interface with other panels.
    pub(super) fn with_panels(&self, panels: Vec<Panel>, gauss: Option<usize>) -> Result<Self> {
        let (interface, method, traces) =
            (self.interface.clone(), self.method.clone(), self.traces.clone());
        let constraint = Self {
            interface,
            method,
            is_in_mortar_space: false,
            mortar: Lazy::default(),
            panels,
            size: 0,
            traces,
            has_constants: self.has_constants,
            blocks: vec![],
            corner: vec![],
            optional: vec![],
        };
        constraint.integrated(&[0, 1].map(|side| InterfaceSide::new(&self.interface, side)), gauss)
    }

    pub(super) fn integrated(
        mut self,
        sides: &[InterfaceSide; 2],
        gauss: Option<usize>,
    ) -> Result<Self> {
        self.size = self.panels.iter().map(Panel::size).sum();
        let moments = |side: usize| self.moments(&self.panels, 0, &sides[side], gauss);
        let (first, second) = rayon::join(|| moments(0), || moments(1));
        self.blocks = first?.into_iter().chain(second?).collect();
        if gauss.is_none() && self.has_constants && sides.iter().any(InterfaceSide::is_rounded) {
            self.balance();
        }
        Ok(self)
    }

    /// The blocks of panels whose multipliers start at `first`: positive on the first side.
    pub(super) fn moments(
        &self,
        panels: &[Panel],
        first: usize,
        side: &InterfaceSide,
        gauss: Option<usize>,
    ) -> Result<Vec<MomentBlock>> {
        let mut blocks = Vec::new();
        for trace in &self.traces[side.side] {
            let tiles = side.of_piece(trace.piece);
            let block = |(panel, modes): (&Panel, Range<usize>)| {
                let (nodes, moments) = trace.moments(panel, &tiles, gauss)?;
                let moments = if side.side == 0 { moments } else { -moments };
                Ok(MomentBlock {
                    side: side.side,
                    piece: trace.piece,
                    modes,
                    dofs: nodes,
                    moments,
                    action: None,
                })
            };
            blocks.extend(
                ranges(panels, first)
                    .collect::<Vec<_>>()
                    .into_par_iter()
                    .map(block)
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        blocks.retain(|block| !block.dofs.is_empty());
        Ok(blocks)
    }

    /// Two curved outlines of one shape differ a little in area. This spreads the difference over
    /// both sides, so that a constant still crosses the interface exactly.
    fn balance(&mut self) {
        let size = self.size;
        let mut totals = vec![0.0; 2 * size];
        for block in &self.blocks {
            (0..size)
                .for_each(|mode| totals[block.side * size + mode] += block.moments.row(mode).sum());
        }
        self.communicator().sum(&mut totals);
        for block in &mut self.blocks {
            let excess = Mat::from_fn(size, 1, |mode, _| {
                0.5 * (totals[mode] + totals[size + mode]) / totals[block.side * size]
            });
            block.moments = &block.moments - excess * block.moments.subrows(0, 1);
        }
    }

    pub(super) fn communicator(&self) -> Communicator {
        self.interface.domain.communicator()
    }

    /// The panels of the flux, each with its multipliers.
    pub(super) fn flux_panels(&self) -> impl Iterator<Item = (&Panel, Range<usize>)> {
        ranges(&self.panels, 0)
    }

    /// Each flux mode's frequency or degree.
    pub(super) fn orders(&self) -> Vec<usize> {
        self.panels.iter().flat_map(|panel| &panel.orders).copied().collect()
    }

    /// The flux's modes, the lowest orders first.
    pub(super) fn sequence(&self) -> Vec<usize> {
        let orders = self.orders();
        let mut sequence: Vec<usize> = (0..orders.len()).collect();
        sequence.sort_by_key(|&mode| orders[mode]);
        sequence
    }

    pub(super) fn trace(&self, block: &MomentBlock) -> &Trace {
        let traces = &self.traces[block.side];
        &traces[traces.partition_point(|trace| trace.piece < block.piece)]
    }

    /// The entries of ∫ R μᵢ μⱼ for a contact resistance R.
    pub fn resistance(&self, resistance: &Expr) -> Result<Vec<(usize, usize, f64)>> {
        let (side, domain) = (InterfaceSide::new(&self.interface, 0), &self.interface.domain);
        let pieces = self.interface.contact.pieces(0);
        let evaluators = pieces
            .iter()
            .map(|&piece| Evaluator::new(resistance, domain, piece))
            .collect::<Result<Vec<_>>>()?;
        let weight = |tile: &InterfaceFacet, sites: &[InterfacePoint]| {
            let spot = |site: &InterfacePoint| {
                CellPoint::on_facet(domain.mesh(tile.patch.piece), tile.patch.facet, site.local)
            };
            let values = evaluators[pieces.partition_point(|&p| p < tile.patch.piece)]
                .at(&sites.iter().map(spot).collect::<Vec<_>>())?;
            ensure_resistance(&values, &self.interface)?;
            Ok(values)
        };
        let mut entries = Vec::new();
        for (panel, modes) in self.flux_panels() {
            let gram = panel.gram(&side, weight)?;
            let all = (0..panel.size()).flat_map(|i| (0..panel.size()).map(move |j| (i, j)));
            let least = 1e-13 * gram.norm_max();
            entries.extend(
                all.map(|(i, j)| (modes.start + i, modes.start + j, gram[(i.max(j), i.min(j))]))
                    .filter(|entry| entry.2.abs() > least),
            );
        }
        Ok(entries)
    }
}

pub(super) fn ranges(
    panels: &[Panel],
    first: usize,
) -> impl Iterator<Item = (&Panel, Range<usize>)> {
    panels.iter().scan(first, |next, panel| {
        Some((panel, std::mem::replace(next, *next + panel.size())..*next))
    })
}

/// A chosen basis on a whole interface.
pub(super) fn panel_of(basis: &Basis, sides: &[InterfaceSide; 2]) -> Result<Panel> {
    let interface = sides[0].interface;
    let line = basis.line(interface.contact.is_closed())?;
    let on_curve = interface.domain.dimension() == 2;
    let lines = [line.clone(), if on_curve { Modes1d::CONSTANT } else { line }];
    let panel = if matches!(basis.family, Family::Zernike) {
        ensure!(
            !on_curve && !basis.raw, "`{basis}` does not exist{}", if on_curve { " on a curve" } else { "" };
            "`zernike` is for flat interfaces in 3D, and is always orthonormal; `legendre` serves elsewhere"
        );
        let panel = Panel::of_total_degree(lines, sides)?;
        let whole = |degree: usize| (degree + 1) * (degree + 2) / 2;
        let is_short = |&n: &usize| panel.orders.partition_point(|&own| own <= n) < whole(n);
        if let Some(degree) = (1..=basis.order).find(is_short) {
            bail!(
                "`zernike` goes up to the degree {} on the interface {}: beyond it, round-off would \
                 lose some of its functions", degree - 1, interface.between();
                "lower the degree, or let plain `couple` choose"
            );
        }
        panel
    } else if basis.raw {
        Panel::raw(WHOLE, lines)?
    } else {
        Panel::orthonormal(WHOLE, lines, sides)?
    };
    ensure!(
        !on_curve || panel.size() == basis.size(), "the functions of `{basis}` are not independent";
        "leave out those that are zero or a combination of the others"
    );
    Ok(panel)
}
