//! Forms on a body of revolution, whose terms have the weight 2πx.
//!
//! The weight is one shared node, so a term that has it is recognised in any sum.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binary, Expr, Form, Integral, Op, Over};
use crate::base::Result;

static WEIGHT: LazyLock<Expr> = LazyLock::new(|| Expr::from(TAU) * Expr::leaf(Op::Coordinate(0)));

/// The keys of the nodes that hold the weight.
fn holders(expr: &Expr) -> FxHashSet<usize> {
    let mut found = FxHashSet::default();
    for node in expr.nodes() {
        if node.key() == WEIGHT.key() || node.operands().iter().any(|o| found.contains(&o.key())) {
            found.insert(node.key());
        }
    }
    found
}

fn is_sum(node: &Expr) -> bool {
    matches!(node.op(), Op::Binary(Binary::Add | Binary::Subtract))
}

/// With the weight on each term that lacks it.
fn weighted(expr: &Expr) -> Result<Expr> {
    let (holders, mut images) = (holders(expr), FxHashMap::<usize, Expr>::default());
    let weigh = |term: &Expr| WEIGHT.clone() * term.clone();
    images.insert(WEIGHT.key(), WEIGHT.clone());
    for node in expr.nodes() {
        if holders.contains(&node.key()) && node.key() != WEIGHT.key() {
            let image = |own: &Expr| match images.get(&own.key()) {
                Some(image) => image.clone(),
                None if is_sum(node) => weigh(own),
                None => own.clone(),
            };
            let image = Expr::apply(node.op().clone(), node.operands().iter().map(image).collect());
            images.insert(node.key(), image?);
        }
    }
    Ok(images.remove(&expr.key()).unwrap_or_else(|| weigh(expr)))
}

/// The terms that lack the weight.
fn unweighted(expr: &Expr) -> Vec<&Expr> {
    let holders = holders(expr);
    let holds = |node: &&Expr| holders.contains(&node.key());
    let sums = expr.nodes().into_iter().filter(|node| holds(node) && is_sum(node));
    sums.flat_map(Expr::operands).chain([expr]).filter(|term| !holds(term)).collect()
}

impl Form {
    /// With the weight once on every term. One at a point is a total, and has none.
    pub(crate) fn cylindrical(&self) -> Result<Self> {
        let mut form = self.clone();
        for own in form.integrals.iter_mut().filter(|own| own.measure.over != Over::Points) {
            own.integrand = weighted(&own.integrand)?;
        }
        Ok(form)
    }

    /// If some terms have the weight, one that has neither that nor any `x` that could stand for it.
    pub(crate) fn plane_term(&self) -> Option<String> {
        self.integrands().find(|own| !holders(own).is_empty())?;
        let is_plane = |term: &&Expr| {
            !term.is_zero() && !term.nodes().iter().any(|n| matches!(n.op(), Op::Coordinate(0)))
        };
        let term = |Integral { integrand, measure }: &Integral| {
            let term = unweighted(integrand).into_iter().find(is_plane)?;
            Some(format!("{} * {measure}", term.brief()))
        };
        self.integrals.iter().filter(|own| own.measure.over != Over::Points).find_map(term)
    }
}
