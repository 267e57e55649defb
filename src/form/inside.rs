//! Gives a cell its own value of a formula that jumps on its boundary.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::{Binary, Graph, Id, Leaf, Role, Scalar, Side, Unary};
use crate::element::MAX_DERIVATIVE;

/// On a facet, a comparison is made this share of the way to the cell's centre: beyond the round-off
/// of a mesh line's coordinates, and too near to change the result anywhere else.
const INWARDS: f64 = 1e-6;
/// At a node the share is less, so that a condition such as `x < 1e-9` still picks out a side.
const JUST_INWARDS: f64 = 1e-9;
/// But it must outweigh the rounding of coordinates far from the origin.
const COORDINATE_ROUND_OFF: f64 = 64.0 * f64::EPSILON;

impl Graph {
    /// The roots with the cell's own value of any formula in x, y and z that jumps on its boundary.
    pub fn limit_from_inside(&mut self, roots: &[Id], side: Side) -> Vec<Id> {
        self.with_branches_of(roots, |graph, leaf, id| match leaf {
            Leaf::Coordinate(axis) => {
                let (way, share) = (graph.way_in(side, axis), graph.number(INWARDS));
                // From a curved facet the straight way to the centre may start outwards.
                let (normal, clearance) =
                    (graph.leaf(Leaf::Normal(axis)), graph.leaf(Leaf::Clearance(side)));
                let inwards =
                    if side == Side::First { graph.sub(Self::ZERO, normal) } else { normal };
                graph.sum_of_products([(id, Self::ONE), (share, way), (clearance, inwards)])
            }
            _ => id,
        })
    }

    /// The same for values at points, where a level set may decide too. A branch that has no value at
    /// the point, as that of `select(x > 0, log(x), 0)` at 0, is not taken.
    pub fn own_values(&mut self, roots: &[Id], dimension: usize) -> Vec<Id> {
        let jumps =
            |node: Scalar| node.is_step() || matches!(node, Scalar::Binary(Binary::Atan2, ..));
        if !self.needed(roots, |_| false).into_iter().any(|id| jumps(self.node(id))) {
            return roots.to_vec();
        }
        let axes = 0..dimension as u8;
        let position: Vec<Id> =
            axes.clone().map(|axis| self.leaf(Leaf::Coordinate(axis))).collect();
        let (distance, size) = (self.length(&position), self.leaf(Leaf::CellSize(Side::First)));
        let (far, least) = (self.div(distance, size), self.number(JUST_INWARDS));
        let round_off = self.number(COORDINATE_ROUND_OFF);
        let share = self.sum_of_products([(least, Self::ONE), (round_off, far)]);
        let inside = self.with_branches_of(roots, |graph, leaf, id| {
            let moves = matches!(leaf, Leaf::Coordinate(_))
                || matches!(leaf, Leaf::Physical(symbol)
                    if symbol.role == Role::Value && symbol.derivatives() < MAX_DERIVATIVE);
            let slope = |axis: u8| {
                (graph.spatial_derivative(id, axis.into()), graph.way_in(Side::First, axis))
            };
            let slopes: Vec<_> = axes.clone().filter(|_| moves).map(slope).collect();
            let change = graph.sum_of_products(slopes);
            graph.sum_of_products([(id, Self::ONE), (share, change)])
        });
        let choose = |(inside, &plain): (Id, &Id)| {
            let exists = self.unary(Unary::IsFinite, inside);
            self.select(exists, inside, plain)
        };
        inside.into_iter().zip(roots).map(choose).collect()
    }

    fn way_in(&mut self, side: Side, axis: u8) -> Id {
        let (centre, own) =
            (self.leaf(Leaf::Centre(side, axis)), self.leaf(Leaf::Coordinate(axis)));
        self.sub(centre, own)
    }

    /// The roots on the branches that they take when each leaf is `shifted`.
    fn with_branches_of(
        &mut self,
        roots: &[Id],
        mut shifted: impl FnMut(&mut Self, Leaf, Id) -> Id,
    ) -> Vec<Id> {
        // Each node's image, and its image at the shifted point.
        let [mut images, mut moved]: [FxHashMap<Id, Id>; 2] = Default::default();
        for id in self.needed(roots, |_| false) {
            let inside = match self.node(id) {
                Scalar::Leaf(leaf) => shifted(self, leaf, id),
                _ => self.with_operands(id, &moved),
            };
            let own = self.with_operands(id, &images);
            let image = match self.node(id) {
                node if node.is_step() => inside,
                Scalar::Binary(Binary::Atan2, ..) if inside != own => self.angle_near(own, inside),
                _ => own,
            };
            moved.insert(id, inside);
            images.insert(id, image);
        }
        roots.iter().map(|root| images[root]).collect()
    }

    /// An angle on the same side of the cut of `atan2` as another that is nearly the same.
    fn angle_near(&mut self, angle: Id, other: Id) -> Id {
        let (gap, far, turn) = (self.sub(other, angle), self.number(0.75 * TAU), self.number(TAU));
        let (width, sign) = (self.unary(Unary::Abs, gap), self.unary(Unary::Sign, gap));
        let is_across = self.binary(Binary::Less, far, width);
        let turned = self.sum_of_products([(angle, Self::ONE), (sign, turn)]);
        self.select(is_across, turned, angle)
    }

    /// Whether the roots, in a piece, have a leaf that differs between the cells at a point.
    pub fn differs_by_cell(&self, roots: &[Id], piece: usize) -> bool {
        self.leaves(roots).into_iter().any(|leaf| match leaf {
            Leaf::Physical(symbol) => {
                let space = self.fields[symbol.field].space();
                symbol.order != [0; 3]
                    || space.continuity(piece).is_none()
                    || space.part_of(piece).is_some()
            }
            _ => matches!(leaf, Leaf::Region(_) | Leaf::CellSize(_)),
        })
    }
}
