//! The algebra and calculus of tensors whose entries are nodes of the scalar graph, in row-major order.

use super::{Binary, Expr, Graph, Id, Op, Unary};

/// A scalar beside a tensor stands for each of its entries.
pub(super) fn entry(tensor: &[Id], k: usize) -> Id {
    tensor[k % tensor.len()]
}

impl Graph {
    /// The result of an operation that is the same at every place in a space of dimension `d`.
    pub(super) fn operate(&mut self, node: &Expr, operands: &[&[Id]], d: usize) -> Vec<Id> {
        let size = node.shape().size(d);
        let (a, b) = (
            operands.first().copied().unwrap_or_default(),
            operands.get(1).copied().unwrap_or_default(),
        );
        let extents = |k: usize| node.operands()[k].shape().extents(d);
        let width = || extents(0).last().copied().unwrap_or(1);
        let mut each = |make: &dyn Fn(&mut Self, usize) -> Id| {
            (0..size).map(|k| make(self, k)).collect::<Vec<Id>>()
        };
        let contraction = |graph: &mut Self, k: usize| {
            let (n, columns) = (width(), b.len() / width());
            graph.sum_of_products(
                (0..n).map(|m| (a[k / columns * n + m], b[m * columns + k % columns])),
            )
        };
        match node.op() {
            Op::Identity(_) => {
                each(&|_, k| if k % (size.isqrt() + 1) == 0 { Self::ONE } else { Self::ZERO })
            }
            Op::Unary(op) => each(&|g, k| g.unary(*op, a[k])),
            Op::Binary(Binary::Multiply) if !extents(0).is_empty() && !extents(1).is_empty() => {
                each(&contraction)
            }
            Op::Binary(op) => each(&|g, k| g.binary(*op, entry(a, k), entry(b, k))),
            Op::Dot => each(&contraction),
            Op::Inner => each(&|g, _| g.sum_of_products(a.iter().copied().zip(b.iter().copied()))),
            Op::Outer => each(&|g, k| g.mul(a[k / b.len()], b[k % b.len()])),
            Op::Grad => each(&|g, k| g.spatial_derivative(a[k / d], k % d)),
            Op::Div => each(&|g, k| {
                let derivatives: Vec<Id> =
                    (0..d).map(|axis| g.spatial_derivative(a[k * d + axis], axis)).collect();
                g.sum(derivatives)
            }),
            Op::Curl if a.len() == 1 => each(&|g, k| {
                let derivative = g.spatial_derivative(a[0], 1 - k);
                if k == 0 { derivative } else { g.neg(derivative) }
            }),
            Op::Curl | Op::Cross => each(&|g, k| {
                let [i, j] = if size == 1 { [0, 1] } else { [(k + 1) % 3, (k + 2) % 3] };
                let [plus, minus] = [(i, j), (j, i)].map(|(i, j)| {
                    if b.is_empty() { g.spatial_derivative(a[j], i) } else { g.mul(a[i], b[j]) }
                });
                g.sub(plus, minus)
            }),
            Op::Transpose => each(&|_, k| a[k % extents(0)[0] * width() + k / extents(0)[0]]),
            Op::Sym => each(&|g, k| match a[k % width() * width() + k / width()] {
                mirrored if mirrored == a[k] => mirrored,
                mirrored => {
                    let (sum, half) = (g.add(a[k], mirrored), g.number(0.5));
                    g.mul(half, sum)
                }
            }),
            Op::Trace => each(&|g, _| g.sum(a.iter().copied().step_by(width() + 1))),
            Op::Det => vec![self.determinant(a)],
            Op::Inverse => self.inverse(a),
            Op::Norm => vec![self.length(a)],
            Op::Index(index) => a[index * size..][..size].to_vec(),
            Op::Stack => operands.concat(),
            Op::Select => each(&|g, k| g.select(a[0], entry(b, k), entry(operands[2], k))),
            _ => unreachable!("`lower` deals with the rest"),
        }
    }

    pub(super) fn length(&mut self, vector: &[Id]) -> Id {
        let square = self.sum_of_products(vector.iter().map(|&entry| (entry, entry)));
        self.unary(Unary::Length, square)
    }

    fn cofactor(&mut self, matrix: &[Id], row: usize, column: usize) -> Id {
        match matrix.len() {
            1 => Self::ONE,
            4 if row == column => matrix[3 - 3 * row],
            4 => self.neg(matrix[2 * column + row]),
            _ => {
                let at = |i: usize, j: usize| matrix[(row + i) % 3 * 3 + (column + j) % 3];
                let (plus, minus) = (self.mul(at(1, 1), at(2, 2)), self.mul(at(1, 2), at(2, 1)));
                self.sub(plus, minus)
            }
        }
    }

    pub(super) fn determinant(&mut self, matrix: &[Id]) -> Id {
        let pairs: Vec<_> =
            (0..matrix.len().isqrt()).map(|j| (matrix[j], self.cofactor(matrix, 0, j))).collect();
        self.sum_of_products(pairs)
    }

    pub(super) fn inverse(&mut self, matrix: &[Id]) -> Vec<Id> {
        let (n, determinant) = (matrix.len().isqrt(), self.determinant(matrix));
        let reciprocal = self.div(Self::ONE, determinant);
        let entry = |k: usize| {
            let cofactor = self.cofactor(matrix, k % n, k / n);
            self.mul(cofactor, reciprocal)
        };
        (0..n * n).map(entry).collect()
    }
}
