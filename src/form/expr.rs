//! The expression graph as the user builds it: tensors, shared and immutable.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binary, Shape, Unary, shape};
use crate::base::vector::Point;
use crate::base::{Error, Result, bail, ensure, text};
use crate::mesh::{Domain, Facet};
use crate::space::Field;

/// A scalar, vector or matrix that depends on position, time and fields.
///
/// An operation whose operands do not fit gives an expression that reports this when it is used.
#[derive(Clone)]
pub struct Expr(Arc<Node>);

struct Node {
    op: Op,
    operands: Vec<Expr>,
    shape: Shape,
    /// The dimension of space, once something in the expression fixes it.
    dimension: Option<usize>,
    /// One of its fields.
    witness: Option<Field>,
    /// A field on another domain than the witness. With one, it has no value yet: see [`Expr::on`].
    stranger: Option<Field>,
    /// Whether it is linear in test functions. Otherwise it has none.
    tested: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Value,
    /// The time derivative.
    Rate,
    Test,
}

/// What to make of the values on the two sides of a facet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Restriction {
    First,
    Second,
    Jump,
    Average,
}

/// A function that is known only on some facets, and that no solve changes.
pub trait FacetData: Send + Sync {
    fn name(&self) -> String;
    /// A field of the same domain.
    fn field(&self) -> &Field;
    /// 1 for a scalar.
    fn components(&self) -> usize;
    /// That of the polynomials that match it on a facet.
    fn degree(&self) -> usize;
    /// Its components at a point in a facet's own coordinates, if it is known there.
    fn at(&self, piece: usize, facet: Facet, local: Point) -> Option<Vec<f64>>;
}

#[derive(Clone)]
pub enum Op {
    Number(f64),
    Coordinate(u8),
    Time,
    Normal,
    /// The normal, turned to point out of where the field that is its operand exists.
    Outward,
    CellSize,
    /// A hash of this seed and of the position.
    Random(i64),
    /// Of this size, or else of the dimension of space.
    Identity(Option<usize>),
    Parameter(Parameter),
    Field(Field, Role),
    /// A field from another mesh, which is read wherever the rest of the expression is taken.
    Foreign(Field),
    Data(Arc<dyn FacetData>),
    Restricted(Restriction),
    Unary(Unary),
    /// `*` is also the product of matrices and vectors.
    Binary(Binary),
    Grad,
    Div,
    Curl,
    Dot,
    Inner,
    Outer,
    Cross,
    Sym,
    Transpose,
    Trace,
    Det,
    Inverse,
    Norm,
    Index(usize),
    /// A vector of scalars, or a matrix of rows.
    Stack,
    Select,
    /// One operand for each piece or region named.
    Piecewise(Vec<String>),
    Ddt,
    /// The derivative with respect to a field, in the direction of its test function.
    Variation(Field),
    /// Of an integrand: the trace of the symbol of a field's terms with these numbers of derivatives.
    SymbolTrace(Field, [usize; 2]),
    /// The first operand, with each target replaced by one of the others.
    Substitute(Vec<Target>),
    Invalid(Error),
}

#[derive(Clone)]
pub enum Target {
    Time,
    Field(Field, Role),
}

/// A number that can change after expressions have been built from it.
#[derive(Clone)]
pub struct Parameter(Arc<AtomicU64>);

impl Parameter {
    pub fn new(value: f64) -> Self {
        Self(Arc::new(AtomicU64::new(value.to_bits())))
    }

    pub fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }

    pub fn set(&self, value: f64) {
        self.0.store(value.to_bits(), Relaxed);
    }

    pub fn key(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }
}

impl Drop for Node {
    /// Unlinks the operands in a loop, because a long sum is too deep to drop by recursion.
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.operands);
        while let Some(Expr(node)) = pending.pop() {
            if let Some(mut node) = Arc::into_inner(node) {
                pending.append(&mut node.operands);
            }
        }
    }
}

impl Expr {
    /// Checks that the operands suit the operation and each other.
    pub(crate) fn apply(op: Op, operands: Vec<Self>) -> Result<Self> {
        let operands = super::foreign::beside_test(&op, operands)?;
        let (mut witness, mut stranger) = (None::<&Field>, None::<&Field>);
        match &op {
            Op::Field(field, _) | Op::Variation(field) => witness = Some(field),
            Op::Data(data) => witness = Some(data.field()),
            _ => {}
        }
        let own = if let Op::Foreign(field) = &op { Some(field) } else { witness };
        let mut dimension = own.map(|field| field.domain().dimension());
        for operand in &operands {
            operand.well_formed()?;
            witness = witness.or(operand.0.witness.as_ref());
            let is_strange = |own: &&Field| witness.is_some_and(|w| !w.domain().is(own.domain()));
            let mut fields = operand.0.witness.iter().chain(&operand.0.stranger);
            stranger = stranger.or_else(|| fields.find(is_strange));
            if let (Some(a), Some(b)) = (dimension, operand.0.dimension) {
                ensure!(
                    a == b,
                    "`{}` belongs in {b}D, and the rest of the expression in {a}D", operand.brief();
                    "`z` exists only in 3D, and a vector has one component for each dimension"
                );
            }
            dimension = dimension.or(operand.0.dimension);
        }
        if let Op::Number(value) = op {
            ensure!(
                value.is_finite(),
                "the number {} cannot be part of an expression", text::real(value);
                "look for a division by zero or an overflow in the number"
            );
        }
        super::conformity::ensure_has(&op, &operands)?;
        let shape = shape::infer(&op, &operands, &mut dimension)?;
        let (tested, witness) = (is_tested(&op, &operands)?, witness.cloned());
        let stranger = stranger.cloned();
        Ok(Self(Arc::new(Node { op, operands, shape, dimension, witness, stranger, tested })))
    }

    /// As [`Self::apply`], with any error kept for the expression's user.
    pub(crate) fn deferred(op: Op, operands: Vec<Self>) -> Self {
        Self::apply(op, operands).unwrap_or_else(Self::invalid)
    }

    pub(crate) fn invalid(error: Error) -> Self {
        let (operands, shape) = (Vec::new(), Shape::SCALAR);
        Self(Arc::new(Node {
            op: Op::Invalid(error),
            operands,
            shape,
            dimension: None,
            witness: None,
            stranger: None,
            tested: false,
        }))
    }

    pub(crate) fn leaf(op: Op) -> Self {
        Self::deferred(op, Vec::new())
    }

    /// Refuses an expression whose operands do not fit, or that mixes the fields of two domains.
    pub(crate) fn valid(&self) -> Result<&Self> {
        if let (Some(first), Some(second)) = (&self.0.witness, &self.0.stranger) {
            first.ensure_same_domain(second).map_err(|error| {
                let help = format!(
                    "{}; an integral, a norm, `max`, `plot` or `write` may instead name the mesh to \
                     be taken on, as in `l2_norm(e, {}.domain)`",
                    error.help().unwrap_or_default(),
                    first.name()
                );
                error.with_help(help)
            })?;
        }
        self.well_formed()
    }

    pub(super) fn well_formed(&self) -> Result<&Self> {
        if let Op::Invalid(error) = self.op() { Err(error.clone()) } else { Ok(self) }
    }

    pub(super) fn is_mixed(&self) -> bool {
        self.0.stranger.is_some()
    }

    pub(crate) fn op(&self) -> &Op {
        &self.0.op
    }

    pub(crate) fn operands(&self) -> &[Self] {
        &self.0.operands
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub(crate) fn dimension(&self) -> Option<usize> {
        self.0.dimension
    }

    /// One of its fields.
    pub(crate) fn witness(&self) -> Option<&Field> {
        self.0.witness.as_ref()
    }

    pub(crate) fn domain(&self) -> Option<&Domain> {
        self.witness().map(Field::domain)
    }

    pub(crate) fn is_tested(&self) -> bool {
        self.0.tested
    }

    pub(crate) fn is_zero(&self) -> bool {
        match self.op() {
            Op::Number(value) => *value == 0.0,
            Op::Stack => self.operands().iter().all(Self::is_zero),
            _ => false,
        }
    }

    /// Whether it is the same at every point.
    pub(crate) fn is_uniform(&self) -> bool {
        self.nodes().iter().all(|node| match node.op() {
            Op::Field(field, _) => field.space().is_global(),
            op => !matches!(
                op,
                Op::Coordinate(_)
                    | Op::Normal
                    | Op::Outward
                    | Op::CellSize
                    | Op::Random(_)
                    | Op::Piecewise(_)
                    | Op::Foreign(_)
                    | Op::Data(_)
            ),
        })
    }

    pub(crate) fn is_condition(&self) -> bool {
        matches!(self.op(), Op::Unary(Unary::Not))
            || matches!(self.op(), Op::Binary(op) if op.is_condition())
    }

    pub(crate) fn key(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The field that it is, or is one component of.
    pub(crate) fn as_field(&self) -> Option<(&Field, Option<usize>)> {
        match (self.op(), self.operands().first().map(Self::op)) {
            (Op::Field(field, Role::Value), _) => Some((field, None)),
            (Op::Index(component), Some(Op::Field(field, Role::Value))) => {
                Some((field, Some(*component)))
            }
            _ => None,
        }
    }

    /// The field `u` of `dot(u, normal)`.
    pub(crate) fn as_normal_part(&self) -> Option<&Field> {
        let (Op::Dot, [a, b]) = (self.op(), self.operands()) else { return None };
        match (a.op(), b.op()) {
            (Op::Field(field, Role::Value), Op::Normal | Op::Outward)
            | (Op::Normal | Op::Outward, Op::Field(field, Role::Value)) => Some(field),
            _ => None,
        }
    }

    /// Every node once, operands first, without recursion.
    pub(crate) fn nodes(&self) -> Vec<&Self> {
        self.nodes_through(Self::operands)
    }

    /// The same without the values that a substitution brings in.
    pub(crate) fn written_nodes(&self) -> Vec<&Self> {
        self.nodes_through(Self::written_operands)
    }

    pub(super) fn written_operands(&self) -> &[Self] {
        if matches!(self.op(), Op::Substitute(_)) { &self.operands()[..1] } else { self.operands() }
    }

    /// Those that can be reached through some `operands` of each.
    pub(super) fn nodes_through(&self, operands: impl Fn(&Self) -> &[Self]) -> Vec<&Self> {
        let (mut order, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![(self, false)]);
        while let Some((expr, expanded)) = pending.pop() {
            if expanded {
                order.push(expr);
            } else if seen.insert(expr.key()) {
                pending.push((expr, true));
                pending.extend(operands(expr).iter().rev().map(|operand| (operand, false)));
            }
        }
        order
    }

    /// Its fields, or with `tests` those whose test functions it has, in the order of first use.
    pub(crate) fn fields(&self, tests: bool) -> Vec<Field> {
        let mut fields: Vec<Field> = Vec::new();
        for node in self.nodes() {
            let field = match node.op() {
                Op::Field(field, role) if !tests || *role == Role::Test => field,
                Op::Variation(field) => field,
                _ => continue,
            };
            if !fields.iter().any(|known| known.is(field)) {
                fields.push(field.clone());
            }
        }
        fields
    }

    /// The fields whose test functions it has outright: not in a choice by place, nor by a variation.
    pub(crate) fn plainly_tested(&self) -> Vec<&Field> {
        self.plain_fields(Role::Test)
    }

    /// The fields that it has outright in this role.
    pub(crate) fn plain_fields(&self, role: Role) -> Vec<&Field> {
        let nodes = self.nodes_through(|node| match node.op() {
            Op::Piecewise(_) | Op::Select => &[],
            _ => node.written_operands(),
        });
        let fields = nodes.into_iter().filter_map(|node| match node.op() {
            Op::Field(field, own) if *own == role => Some(field),
            _ => None,
        });
        fields.collect()
    }

    /// The fields whose test functions are written in it, which leaves out those of a variation.
    pub(crate) fn written_tests(&self) -> Vec<&Field> {
        let tested = self.written_nodes().into_iter().filter_map(|node| match node.op() {
            Op::Field(field, Role::Test) => Some(field),
            _ => None,
        });
        tested.collect()
    }

    /// This expression with each target replaced.
    pub(crate) fn substituted(&self, replacements: &[(Target, Self)]) -> Result<Self> {
        let (targets, values): (Vec<_>, Vec<_>) = replacements.iter().cloned().unzip();
        Self::apply(Op::Substitute(targets), [vec![self.clone()], values].concat())
    }

    /// This expression with the nodes replaced that `change` gives another for. What stands under a
    /// variation, a substitution or `ddt` stays.
    pub(crate) fn rewritten(
        &self,
        mut change: impl FnMut(&Self) -> Result<Option<Self>>,
    ) -> Result<Self> {
        let mut images: FxHashMap<usize, Self> = FxHashMap::default();
        let nodes = self.nodes_through(|node| match node.op() {
            Op::Variation(_) | Op::Substitute(_) | Op::Ddt => &[],
            _ => node.operands(),
        });
        for node in nodes {
            let is_open = !matches!(node.op(), Op::Variation(_) | Op::Substitute(_) | Op::Ddt);
            if let Some(image) = change(node)? {
                images.insert(node.key(), image);
            } else if is_open && node.operands().iter().any(|own| images.contains_key(&own.key())) {
                let image = |own: &Self| images.get(&own.key()).unwrap_or(own).clone();
                let operands = node.operands().iter().map(image).collect();
                images.insert(node.key(), Self::apply(node.op().clone(), operands)?);
            }
        }
        Ok(images.remove(&self.key()).unwrap_or_else(|| self.clone()))
    }

    /// Refuses a test function in something that must have a value.
    pub(crate) fn untested(&self) -> Result<&Self> {
        ensure!(
            !self.valid()?.is_tested(),
            "`{}` has a test function, so it has no value", self.brief();
            "test functions belong only in the forms of an equation"
        );
        Ok(self)
    }
}

/// Whether the result is linear in test functions; an error if it would be neither that nor free of them.
fn is_tested(op: &Op, operands: &[Expr]) -> Result<bool> {
    let tested = operands.iter().filter(|operand| operand.is_tested()).count();
    let all_alike =
        |terms: &[Expr]| match terms.iter().find(|term| !term.is_tested() && !term.is_zero()) {
            Some(bare) => bail!(
                "the term `{}` has no test function, but the terms beside it have", bare.brief();
                "multiply every term by a test function, as in `f * v`"
            ),
            None => Ok(true),
        };
    let Some(first) = operands.iter().find(|operand| operand.is_tested()) else {
        return Ok(matches!(op, Op::Field(_, Role::Test) | Op::Variation(_)));
    };
    match op {
        Op::Binary(Binary::Add | Binary::Subtract) | Op::Stack | Op::Piecewise(_) => {
            all_alike(operands)
        }
        Op::Select if !operands[0].is_tested() => all_alike(&operands[1..]),
        Op::Binary(Binary::Multiply) | Op::Dot | Op::Inner | Op::Outer | Op::Cross => {
            ensure!(
                tested == 1,
                "both `{}` and `{}` have a test function, and a term may have only one",
                operands[0].brief(), operands[1].brief();
                "write the field itself in one of them: the unknown `u` needs no trial function"
            );
            Ok(true)
        }
        Op::Binary(Binary::Divide) if !operands[1].is_tested() => Ok(true),
        Op::Unary(Unary::Negate)
        | Op::Grad
        | Op::Div
        | Op::Curl
        | Op::Sym
        | Op::Transpose
        | Op::Trace
        | Op::Restricted(_)
        | Op::Index(_) => Ok(true),
        Op::SymbolTrace(..) => Ok(false),
        Op::Substitute(_) => Ok(operands[0].is_tested()),
        Op::Binary(Binary::Equal) => bail!(
            "`{}` is an integrand, not yet a form", first.brief();
            "multiply each side of the equation by `dx` or `ds`, as in `f * v * dx`; a variable \
             called `dx` or `ds` hides the measure"
        ),
        Op::Variation(_) => bail!(
            "`derivative` takes an energy, but this form has a test function already";
            "pass the form to `solve`, which differentiates it by itself"
        ),
        _ => bail!(
            "`{}` of `{}` is not linear in the test function", op.name(), first.brief();
            "apply it to the field, and multiply the result by the test function"
        ),
    }
}
