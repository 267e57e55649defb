//! The shapes of tensors, and which shapes each operation takes and gives.

use std::fmt;

use super::{Binary, Expr, Op, Unary};
use crate::base::{Result, bail, ensure};

/// The extent "as many as space has dimensions", while that number is still open.
const SPATIAL: usize = 0;
const MAX_RANK: usize = 4;

/// A tensor's extents.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape(Vec<usize>);

impl Shape {
    pub const SCALAR: Self = Self(Vec::new());

    pub fn rank(&self) -> usize {
        self.0.len()
    }

    /// The extents in a space of this dimension.
    pub fn extents(&self, dimension: usize) -> Vec<usize> {
        self.0.iter().map(|&extent| if extent == SPATIAL { dimension } else { extent }).collect()
    }

    /// The number of scalars in a space of this dimension.
    pub fn size(&self, dimension: usize) -> usize {
        self.extents(dimension).iter().product()
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0.as_slice() {
            [] => write!(f, "a scalar"),
            [SPATIAL] => write!(f, "a vector"),
            [length] => write!(f, "a vector of length {length}"),
            [rows, columns] if *rows != SPATIAL && *columns != SPATIAL => {
                write!(f, "a {rows} × {columns} matrix")
            }
            [_, _] => write!(f, "a matrix"),
            extents => write!(f, "a tensor of rank {}", extents.len()),
        }
    }
}

/// Compares extents, and learns the dimension from them.
struct Fitter<'a>(&'a mut Option<usize>);

impl Fitter<'_> {
    fn extent(&mut self, a: usize, b: usize) -> Option<usize> {
        match [a, b]
            .map(|extent| if extent == SPATIAL { self.0.unwrap_or(SPATIAL) } else { extent })
        {
            [a, b] if a == b => Some(a),
            [SPATIAL, known @ 1..=3] | [known @ 1..=3, SPATIAL] => Some(*self.0.insert(known)),
            _ => None,
        }
    }

    fn same(&mut self, a: &[usize], b: &[usize]) -> Option<Vec<usize>> {
        (a.len() == b.len()).then(|| a.iter().zip(b).map(|(&a, &b)| self.extent(a, b)).collect())?
    }

    /// The shape after summing over the last index of `a` and the first of `b`.
    fn contract(&mut self, a: &[usize], b: &[usize]) -> Option<Vec<usize>> {
        let ((&last, front), (&first, back)) = (a.split_last()?, b.split_first()?);
        self.extent(last, first).map(|_| [front, back].concat())
    }

    /// The one shape of all the terms, where a plain zero suits any.
    fn common(&mut self, terms: &[Expr]) -> Option<Vec<usize>> {
        let is_wild = |term: &&Expr| term.is_zero() && term.shape().rank() == 0;
        let mut shapes =
            terms.iter().filter(|term| !is_wild(term)).map(|term| term.shape().0.clone());
        let first = shapes.next().unwrap_or_default();
        shapes.try_fold(first, |all, shape| self.same(&all, &shape))
    }

    fn square(&mut self, shape: &[usize]) -> Option<usize> {
        if let [rows, columns] = *shape { self.extent(rows, columns) } else { None }
    }

    fn result(&mut self, op: &Op, operands: &[Expr]) -> Option<Vec<usize>> {
        let shape = |k: usize| operands.get(k).map_or(&[][..], |operand| &operand.shape().0);
        let (a, b) = (shape(0), shape(1));
        match op {
            Op::Coordinate(2) => self.extent(SPATIAL, 3).map(|_| vec![]),
            Op::Number(_)
            | Op::Coordinate(_)
            | Op::Time
            | Op::CellSize
            | Op::Random(_)
            | Op::Parameter(_)
            | Op::Invalid(_) => Some(vec![]),
            Op::Normal | Op::Outward => Some(vec![SPATIAL]),
            Op::Identity(None) => Some(vec![SPATIAL; 2]),
            Op::Identity(Some(size)) => (1..=9).contains(size).then(|| vec![*size; 2]),
            Op::Field(field, _) | Op::Foreign(field) => {
                Some(vec![SPATIAL; usize::from(field.space().is_vector())])
            }
            Op::Data(data) => Some(vec![data.components(); usize::from(data.components() > 1)]),
            Op::Restricted(_)
            | Op::Unary(Unary::Negate)
            | Op::Ddt
            | Op::SymbolTrace(..)
            | Op::Variation(_)
            | Op::Substitute(_) => Some(a.to_vec()),
            Op::Binary(Binary::Add | Binary::Subtract) | Op::Piecewise(_) => self.common(operands),
            Op::Binary(Binary::Multiply) if a.is_empty() || b.is_empty() => Some([a, b].concat()),
            Op::Binary(Binary::Multiply) => {
                self.contract(a, b).filter(|_| a.len() == 2 && b.len() <= 2)
            }
            Op::Binary(Binary::Divide) => b.is_empty().then(|| a.to_vec()),
            Op::Unary(Unary::Not) | Op::Binary(Binary::And | Binary::Or) => {
                operands.iter().all(Expr::is_condition).then(Vec::new)
            }
            Op::Binary(op) if op.is_condition() && operands.iter().any(Expr::is_condition) => None,
            Op::Unary(_) | Op::Binary(_) => (a.is_empty() && b.is_empty()).then(Vec::new),
            Op::Grad => Some([a, &[SPATIAL]].concat()),
            Op::Div => self.contract(a, &[SPATIAL]),
            Op::Curl if a.is_empty() => self.extent(SPATIAL, 2).map(|_| vec![2]),
            Op::Curl | Op::Cross => {
                let fitted = self.same(a, if matches!(op, Op::Curl) { &[SPATIAL] } else { b })?;
                match fitted[..] {
                    [3] => Some(vec![3]),
                    [extent] => self.extent(extent, 2).map(|_| vec![]),
                    _ => None,
                }
            }
            Op::Dot if a.is_empty() && b.is_empty() => Some(vec![]),
            Op::Dot => self.contract(a, b),
            Op::Inner => self.same(a, b).map(|_| vec![]),
            Op::Outer => Some([a, b].concat()),
            Op::Transpose => (a.len() == 2).then(|| vec![a[1], a[0]]),
            Op::Sym => self.square(a).map(|size| vec![size; 2]),
            Op::Trace => self.square(a).map(|_| vec![]),
            Op::Det => self.square(a).filter(|&size| size <= 3).map(|_| vec![]),
            Op::Inverse => self.square(a).filter(|&size| size <= 3).map(|size| vec![size; 2]),
            Op::Norm => Some(vec![]),
            Op::Index(index) => {
                let (&extent, rest) = a.split_first()?;
                let inside = match extent {
                    SPATIAL => *index < 2 || *index == 2 && self.extent(SPATIAL, 3).is_some(),
                    _ => *index < extent,
                };
                inside.then(|| rest.to_vec())
            }
            Op::Stack => {
                let same = operands
                    .iter()
                    .try_fold(a.to_vec(), |all, entry| self.same(&all, &entry.shape().0));
                same.filter(|_| !operands.is_empty())
                    .map(|entry| [&[operands.len()], &entry[..]].concat())
            }
            Op::Select => self.common(&operands[1..]).filter(|_| operands[0].is_condition()),
        }
    }
}

/// The shape of an operation's result. The shapes may settle the dimension of space.
pub(super) fn infer(op: &Op, operands: &[Expr], dimension: &mut Option<usize>) -> Result<Shape> {
    let known = *dimension;
    let Some(extents) = Fitter(dimension).result(op, operands) else {
        let describe = |operand: &Expr| {
            let shape = Shape(operand.shape().extents(known.unwrap_or(SPATIAL)));
            let shape =
                if operand.is_condition() { "a condition".to_owned() } else { shape.to_string() };
            format!("`{}` is {shape}", operand.brief())
        };
        let mut found: Vec<String> = operands.iter().take(4).map(describe).collect();
        found.extend(operands.is_empty().then(|| "it is empty or too large".to_owned()));
        let (needs, advice) = requirement(op, operands);
        bail!("`{}` needs {needs}, but {}", op.name(), found.join(" and "); "{advice}");
    };
    ensure!(
        extents.len() <= MAX_RANK,
        "a tensor may have at most {MAX_RANK} indices";
        "contract it with `dot`, `inner` or `div` first"
    );
    let shape = Shape(Shape(extents).extents(dimension.unwrap_or(SPATIAL)));
    ensure!(
        shape.size(3) <= 10_000,
        "a tensor may have at most 10000 entries";
        "use a loop over smaller ones"
    );
    Ok(shape)
}

fn requirement(op: &Op, operands: &[Expr]) -> (&'static str, &'static str) {
    const COMPONENT: &str = "take a component with `e[0]`, or the length with `norm(e)`";
    const CONDITION: &str = "write comparisons such as `x < 0.5`, and join them with `&` and `|`";
    let is_list = |own: &Expr| {
        matches!(own.op(), Op::Stack)
            && own.operands().iter().all(|item| matches!(item.op(), Op::Number(_)))
    };
    match op {
        Op::Unary(_) | Op::Binary(Binary::Power)
            if !matches!(op, Op::Unary(Unary::Not)) && operands.iter().any(is_list) =>
        {
            (
                "scalars",
                "for each number of an array, write `a.map(|s| sin(s))` or `a.map(|s| s^2)`; the length of a vector is `norm(a)`",
            )
        }
        Op::Binary(Binary::Add | Binary::Subtract) => (
            "terms of one shape",
            "write a vector as `[a, b]`, and a multiple of the identity as `p * identity(2)`",
        ),
        Op::Binary(Binary::Multiply) => (
            "a scalar, or a matrix before a vector or matrix of its width",
            "use `dot(a, b)` for two vectors, `inner(A, B)` for a full contraction, or `outer(a, b)`",
        ),
        Op::Binary(Binary::Divide) => (
            "a scalar divisor",
            "multiply by `inverse(A)`, or divide by a component or by `norm(e)`",
        ),
        Op::Binary(Binary::Power) => {
            ("scalars", "for a squared length write `dot(e, e)` or `inner(e, e)`")
        }
        Op::Unary(Unary::Not) | Op::Binary(Binary::And | Binary::Or) => ("conditions", CONDITION),
        Op::Binary(op) if op.is_condition() && operands.iter().any(Expr::is_condition) => {
            ("plain scalars", "comparisons do not chain: write `0.2 < x & x < 0.5`")
        }
        Op::Select if !operands[0].is_condition() => ("a condition first", CONDITION),
        Op::Select | Op::Piecewise(_) => {
            ("choices of one shape", "give every choice as a scalar, or every one as a vector")
        }
        Op::Div => (
            "a vector with a component for each dimension, or a matrix of such rows",
            "for the Laplacian of a scalar write `div(grad(u))`",
        ),
        Op::Curl => (
            "a vector with a component for each dimension, or a scalar in 2D",
            "make the field with `vector_space`",
        ),
        Op::Cross => ("two vectors of length 2, or two of length 3", "give both the same length"),
        Op::Dot => (
            "vectors or matrices whose inner lengths agree",
            "multiply by a scalar with `*`, and check that each vector has a component for each \
             dimension",
        ),
        Op::Inner => ("operands of one shape", "check that both are gradients, or that neither is"),
        Op::Transpose | Op::Sym | Op::Trace => (
            "a matrix, square unless it is only transposed",
            "the gradient of a field in a `vector_space` is one",
        ),
        Op::Det | Op::Inverse => (
            "a square matrix of size 3 at most",
            "the gradient of a field in a `vector_space` is one",
        ),
        Op::Index(_) => ("a vector or matrix with that entry", "indices start at 0"),
        Op::Stack => (
            "one or more entries of one shape",
            "give a vector scalars, and a matrix rows of one length",
        ),
        Op::Identity(_) => ("a size from 1 to 9", "pass the dimension, as in `identity(2)`"),
        _ => ("scalars", COMPONENT),
    }
}
