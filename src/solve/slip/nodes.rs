//! Gathers the copies of a node, on cuts and on matching interfaces, and finds its constraints.

use rustc_hash::{FxHashMap, FxHashSet};

use super::samples::Sample;
use crate::base::vector::{Point, add, angle, dot, norm, scale, step, unit};
use crate::coupling::{Coupling, PieceDof};
use crate::mesh::{CORNER_ANGLE, Motion, Unions};
use crate::solve::cuts::shared_dofs;
use crate::space::Space;

const AXES: [Point; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// Walls whose normals differ by less than this angle are one plane, whatever their names.
const LEVEL: f64 = 1e-3;
/// The same for the directions that a user gives.
const PARALLEL: f64 = 1e-6;

/// One piece's copy of a node.
pub struct Replica {
    pub dof: PieceDof,
    /// Its axes in those of the first copy, which differ across a periodic rotation.
    axes: [Point; 3],
    /// Whether no jump or factor lies between it and the first.
    is_equal: bool,
}

/// The way from one copy to another: its dof, its axes in those of the former, and whether they are equal.
type Ways = FxHashMap<PieceDof, Vec<Replica>>;

/// A sample with the number of its condition and its own number there, in the first copy's axes.
#[derive(Clone, Copy)]
pub struct Share {
    pub condition: usize,
    pub number: usize,
    pub sample: Sample,
}

pub struct Node {
    pub copies: Vec<Replica>,
    shares: Vec<Share>,
}

/// The shares of one smooth wall at a node, and the sum of their vectors.
pub struct Wall {
    pub shares: Vec<Share>,
    pub vector: Point,
}

impl Replica {
    fn turn(&self, vector: Point) -> Point {
        (0..3).fold([0.0; 3], |sum, k| step(sum, vector[k], self.axes[k]))
    }
}

fn ways(space: &Space, couplings: &[&Coupling]) -> Ways {
    let mut ways = Ways::default();
    let mut join = |[a, b]: [PieceDof; 2], motion: Motion, is_equal: bool| {
        ways.entry(a).or_default().push(Replica {
            dof: b,
            axes: AXES.map(|own| motion.turn_back(own)),
            is_equal,
        });
        ways.entry(b).or_default().push(Replica {
            dof: a,
            axes: AXES.map(|own| motion.turn(own)),
            is_equal,
        });
    };
    let mut firsts = FxHashMap::default();
    for piece in 0..space.domain().pieces().len() {
        for (dof, identity) in shared_dofs(space, piece) {
            let first = *firsts.entry(identity).or_insert((piece, dof));
            if first.0 != piece {
                join([first, (piece, dof)], Motion::NONE, true);
            }
        }
    }
    for coupling in couplings {
        let options = coupling.options();
        let is_equal = options.jump.is_none() && options.factor.is_none_or(|own| own == 1.0);
        coupling.twins().into_iter().for_each(|(pair, motion)| join(pair, motion, is_equal));
    }
    ways
}

/// The nodes that have some `shares`.
pub fn gather(space: &Space, couplings: &[&Coupling], mut shares: Vec<Share>) -> Vec<Node> {
    shares.sort_by_key(|own| own.sample.node);
    let (ways, mut seen, mut nodes) = (ways(space, couplings), FxHashSet::default(), Vec::new());
    for dof in shares.iter().map(|own| own.sample.node) {
        if !seen.insert(dof) {
            continue;
        }
        let (mut copies, mut own, mut done) =
            (vec![Replica { dof, axes: AXES, is_equal: true }], Vec::new(), 0);
        while let Some(copy) = copies.get(done) {
            let here = &shares[shares.partition_point(|own| own.sample.node < copy.dof)..];
            for &(mut share) in here.iter().take_while(|own| own.sample.node == copy.dof) {
                share.sample.direction = copy.turn(share.sample.direction);
                share.sample.vector = copy.turn(share.sample.vector);
                own.push(share);
            }
            let new = ways.get(&copy.dof).into_iter().flatten().filter(|way| seen.insert(way.dof));
            let reach = |way: &Replica| Replica {
                dof: way.dof,
                axes: way.axes.map(|axis| copy.turn(axis)),
                is_equal: copy.is_equal && way.is_equal,
            };
            let new: Vec<Replica> = new.map(reach).collect();
            copies.extend(new);
            done += 1;
        }
        nodes.push(Node { copies, shares: own });
    }
    nodes
}

impl Share {
    /// Whether the two lie on one smooth wall. Between two sides, any kink is a corner that their
    /// own curvature does not explain.
    fn continues(&self, other: &Self) -> bool {
        let is_one_side =
            (self.condition, self.sample.side) == (other.condition, other.sample.side);
        let kink = angle(self.sample.direction, other.sample.direction);
        match self.sample.turns.zip(other.sample.turns) {
            Some(_) if is_one_side => kink < CORNER_ANGLE,
            Some(([_, a], [_, b])) => kink < (LEVEL + 2.0 * a.max(b)).min(CORNER_ANGLE),
            None => is_one_side && kink < LEVEL,
        }
    }

    /// Whether a later condition or side asks the same of the same facet.
    fn yields_to(&self, other: &Self) -> bool {
        let place = |own: &Self| (own.sample.node, own.sample.spot.cell, own.sample.spot.facet);
        (other.condition, other.sample.side) > (self.condition, self.sample.side)
            && place(self) == place(other)
            && dot(self.sample.direction, other.sample.direction).abs() > 1.0 - 1e-12
    }
}

impl Wall {
    /// The last condition that has a share in it.
    pub fn condition(&self) -> usize {
        self.shares.iter().map(|own| own.condition).max().unwrap_or(0)
    }

    /// The sine of the angle by which its direction may be that of another after all.
    fn doubt(&self) -> f64 {
        let doubts = self
            .shares
            .iter()
            .filter_map(|own| own.sample.turns)
            .map(|[near, _]| LEVEL + 1.5 * near);
        doubts.fold(PARALLEL, f64::max).min(0.5)
    }
}

impl Node {
    pub fn is_turned(&self) -> bool {
        self.copies.iter().any(|own| own.axes != AXES)
    }

    /// Whether all its copies have the same values.
    pub fn is_equal(&self) -> bool {
        self.copies.iter().all(|own| own.is_equal)
    }

    /// Which of the first copy's components are known, if each copy has these fixed.
    pub fn held(&self, fixed: &[[f64; 3]]) -> [bool; 3] {
        [0, 1, 2].map(|k| {
            let spans = |(copy, fixed): (&Replica, &[f64; 3])| {
                dot(*fixed, copy.axes.map(|own| own[k] * own[k])) > 1.0 - 1e-9
            };
            self.copies.iter().zip(fixed).any(spans)
        })
    }

    /// The walls that ask something new, beyond the components that are `held` and later conditions.
    pub fn walls(&self, held: [bool; 3]) -> Vec<Wall> {
        let is_current = |own: &&Share| !self.shares.iter().any(|other| own.yields_to(other));
        let shares: Vec<&Share> = self.shares.iter().filter(is_current).collect();
        let mut unions = Unions::new(shares.len());
        for (i, j) in (0..shares.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if shares[i].continues(shares[j]) {
                unions.join([i, j]);
            }
        }
        let mut walls: Vec<_> =
            shares.iter().map(|_| Wall { shares: Vec::new(), vector: [0.0; 3] }).collect();
        for (&share, number) in shares.iter().zip(0..) {
            let wall = &mut walls[unions.find(number)];
            wall.vector = add(wall.vector, share.sample.vector);
            wall.shares.push(*share);
        }
        walls.retain(|own| norm(own.vector) > 0.0);
        walls.sort_by_key(|own| std::cmp::Reverse(own.condition()));
        let mut known: Vec<Point> = (0..3).filter(|&k| held[k]).map(|k| AXES[k]).collect();
        let mut doubt = 0.0f64;
        walls.retain(|wall| {
            let new =
                known.iter().fold(unit(wall.vector), |rest, &own| step(rest, -dot(rest, own), own));
            let is_new = norm(new) > wall.doubt().max(doubt);
            if is_new {
                doubt = doubt.max(wall.doubt());
                known.push(scale(new, 1.0 / norm(new)));
            }
            is_new
        });
        walls
    }
}
