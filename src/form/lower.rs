//! Expands a tensor expression to scalars, in row-major order.

use rustc_hash::FxHashMap;

use super::differentiate::axes;
use super::{Binary, Expr, Graph, Id, Leaf, Op, Role, Symbol, Target, Unary};
use crate::base::{Result, bail, ensure, error, text};
use crate::mesh::Domain;
use crate::space::Field;

/// Where an expression is to be evaluated.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub dimension: usize,
    /// Nothing, for points that belong to no mesh.
    pub piece: Option<(&'a Domain, usize)>,
}

impl<'a> Place<'a> {
    pub fn piece(domain: &'a Domain, piece: usize) -> Self {
        Self { dimension: domain.dimension(), piece: Some((domain, piece)) }
    }
}

impl Graph {
    pub fn lower(&mut self, expr: &Expr, place: Place) -> Result<Vec<Id>> {
        let needed = expr.valid()?.dimension().unwrap_or(place.dimension);
        ensure!(
            needed == place.dimension,
            "`{}` belongs in {needed}D, but is used in {}D", expr.brief(), place.dimension;
            "`z` exists only in 3D, and points and vectors have one component for each dimension"
        );
        let mut lowered: FxHashMap<usize, Vec<Id>> = FxHashMap::default();
        let mut parameters = FxHashMap::default();
        for node in expr.nodes() {
            let operands: Vec<&[Id]> =
                node.operands().iter().map(|o| lowered[&o.key()].as_slice()).collect();
            let scalars = match node.op() {
                Op::Parameter(parameter) => {
                    let number = *parameters.entry(parameter.key()).or_insert_with(|| {
                        self.parameters.push(parameter.clone());
                        self.parameters.len() - 1
                    });
                    vec![self.leaf(Leaf::Parameter(number))]
                }
                Op::Field(field, _) if !field.is_reachable() => bail!(
                    "the field `{}` is spread over the ranks, but this run of the sweep is on one \
                     alone", field.name();
                    "make the field inside the sweep's closure"
                ),
                _ => self.lower_node(node, &operands, place)?,
            };
            lowered.insert(node.key(), scalars);
        }
        Ok(lowered.remove(&expr.key()).unwrap_or_default())
    }

    fn lower_node(&mut self, node: &Expr, operands: &[&[Id]], place: Place) -> Result<Vec<Id>> {
        let d = place.dimension;
        let size = node.shape().size(d);
        let (a, b) = (
            operands.first().copied().unwrap_or_default(),
            operands.get(1).copied().unwrap_or_default(),
        );
        let extents = |k: usize| node.operands()[k].shape().extents(d);
        let width = || extents(0).last().copied().unwrap_or(1);
        // A scalar beside a tensor stands for each of its entries.
        let entry = |tensor: &[Id], k: usize| tensor[k % tensor.len()];
        let mut each = |make: &dyn Fn(&mut Self, usize) -> Id| {
            (0..size).map(|k| make(self, k)).collect::<Vec<Id>>()
        };
        let contraction = |graph: &mut Self, k: usize| {
            let (n, columns) = (width(), b.len() / width());
            graph.sum_of_products(
                (0..n).map(|m| (a[k / columns * n + m], b[m * columns + k % columns])),
            )
        };
        Ok(match node.op() {
            Op::Number(value) => each(&|g, _| g.number(*value)),
            Op::Coordinate(axis) => each(&|g, _| g.leaf(Leaf::Coordinate(*axis))),
            Op::Time => each(&|g, _| g.leaf(Leaf::Time)),
            Op::CellSize => each(&|g, _| g.leaf(Leaf::CellSize)),
            Op::Normal => each(&|g, k| g.leaf(Leaf::Normal(k as u8))),
            Op::Identity(_) => {
                each(&|_, k| if k % (size.isqrt() + 1) == 0 { Self::ONE } else { Self::ZERO })
            }
            Op::Field(field, role) => each(&|g, k| g.field_component(field, *role, k, place)),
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
            Op::Piecewise(names) => {
                let choose = |k: usize| {
                    self.piecewise(
                        names,
                        &operands.iter().map(|o| entry(o, k)).collect::<Vec<_>>(),
                        place,
                    )
                };
                (0..size).map(choose).collect::<Result<_>>()?
            }
            Op::Ddt => self.derivative(a, |graph, leaf| match leaf {
                Leaf::Time => Self::ONE,
                Leaf::Physical(symbol) if symbol.role == Role::Value => {
                    graph.leaf(Leaf::Physical(Symbol { role: Role::Rate, ..symbol }))
                }
                Leaf::Physical(symbol) => graph.undefined(error!(
                    "`{}` has a second time derivative", graph.fields[symbol.field].name();
                    "add a field `w` with the equation `ddt(u) = w`, and write `ddt(w)`"
                )),
                _ => Self::ZERO,
            }),
            Op::Variation(field)
                if place.piece.is_some_and(|(_, piece)| !field.space().covers(piece)) =>
            {
                vec![Self::ZERO; size]
            }
            Op::Variation(field) => {
                let varied = self.field_number(field);
                self.derivative(a, |graph, leaf| match leaf {
                    Leaf::Physical(symbol)
                        if symbol.field == varied && symbol.role == Role::Value =>
                    {
                        graph.leaf(Leaf::Physical(Symbol { role: Role::Test, ..symbol }))
                    }
                    _ => Self::ZERO,
                })
            }
            Op::Substitute(targets) => self.substitute(a, |graph, leaf| {
                targets.iter().zip(&operands[1..]).find_map(|(target, value)| {
                    match (target, leaf) {
                        (Target::Time, Leaf::Time) => Some(value[0]),
                        (Target::Field(field, role), Leaf::Physical(symbol))
                            if symbol.role == *role && graph.fields[symbol.field].is(field) =>
                        {
                            Some(
                                axes(symbol.order)
                                    .fold(entry(value, symbol.component), |id, axis| {
                                        graph.spatial_derivative(id, axis)
                                    }),
                            )
                        }
                        _ => None,
                    }
                })
            }),
            Op::Parameter(_) | Op::Invalid(_) => unreachable!("`lower` deals with these"),
        })
    }

    fn field_component(&mut self, field: &Field, role: Role, component: usize, place: Place) -> Id {
        match place.piece {
            Some((_, piece)) if field.space().covers(piece) => {
                let field = self.field_number(field);
                self.leaf(Leaf::Physical(Symbol { field, role, component, order: [0; 3] }))
            }
            _ if role == Role::Test => Self::ZERO,
            Some((domain, piece)) => self.undefined(error!(
                "the field `{}` does not exist on the piece `{}`", field.name(), domain.name(piece);
                "integrate the terms that use it over its own pieces only, as in `dx(\"{}\")`",
                domain.name(field.space().elements().iter().position(Option::is_some).unwrap_or(0))
            )),
            None => self.undefined(
                error!("the field `{}` cannot be used here", field.name(); "use x, y and z only"),
            ),
        }
    }

    /// A region's value goes before its piece's, and `piece.region` before either.
    fn piecewise(&mut self, names: &[String], values: &[Id], place: Place) -> Result<Id> {
        let Some((domain, piece)) = place.piece else {
            return Ok(self.undefined(error!(
                "`piecewise` has no mesh to look its names up in";
                "use it with a field, or use `select`"
            )));
        };
        let (mesh, own) = (domain.mesh(piece), domain.name(piece));
        let mut unnamed =
            mesh.regions.iter().filter(|region| !names.iter().any(|name| region.is_called(name)));
        let unnamed = unnamed
            .next()
            .map_or(String::new(), |region| format!("the region `{}` of ", region.name));
        let mut value = match names.iter().position(|name| name == own) {
            Some(index) => values[index],
            None => self.undefined(error!(
                "`piecewise` has no value for {}the piece `{own}`", unnamed;
                "it names only {}: add the rest", text::names(names)
            )),
        };
        for qualified in [false, true] {
            for (name, &choice) in names.iter().zip(values) {
                let name =
                    if qualified { domain.unqualified(piece, name) } else { Some(name.as_str()) };
                if let Some(region) = mesh
                    .regions
                    .iter()
                    .position(|region| name.is_some_and(|name| region.is_called(name)))
                {
                    let inside = self.leaf(Leaf::Region(region));
                    value = self.select(inside, choice, value);
                }
            }
        }
        for name in names.iter().filter(|name| domain.piece_called(name).is_none()) {
            let known = || [domain.names(), domain.region_names()].concat();
            ensure!(
                (0..domain.pieces().len()).any(|piece| domain.region(piece, name).is_some()),
                "`piecewise` names `{name}`, which is no piece or region of the domain";
                "{}", text::choices(name, "pieces and regions", &known())
            );
        }
        Ok(value)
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
