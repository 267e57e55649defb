//! Expands a tensor expression to scalars, in row-major order.

use rustc_hash::FxHashMap;

use super::differentiate::axes;
use super::restrict::is_shared_trace;
use super::tensor::entry;
use super::{Expr, Graph, Id, Leaf, Op, Place, Restriction, Role, Side, Symbol, Target, TwoSides};
use crate::base::{Error, Result, ensure, error, text};
use crate::mesh::{Domain, PieceCell};
use crate::space::Field;

/// Whether a node is `y`, or the second component of a vector in space. Shapes cannot tell, since
/// these exist in both 2D and 3D.
fn needs_second_axis(node: &Expr) -> bool {
    match node.op() {
        Op::Coordinate(axis) => *axis > 0,
        Op::Index(index) => *index >= node.operands()[0].shape().extents(1)[0],
        _ => false,
    }
}

impl Graph {
    pub fn lower(&mut self, expr: &Expr, place: Place) -> Result<Vec<Id>> {
        let dimension = place.dimension();
        let needed = expr.valid()?.dimension().unwrap_or(dimension);
        ensure!(
            needed == dimension,
            "`{}` belongs in {needed}D, but is used in {dimension}D", expr.brief();
            "`z` exists only in 3D, and points and vectors have one component for each dimension"
        );
        let mut lowered: FxHashMap<usize, Vec<Id>> = FxHashMap::default();
        let mut parameters = FxHashMap::default();
        for node in expr.nodes() {
            let operands: Vec<&[Id]> =
                node.operands().iter().map(|o| lowered[&o.key()].as_slice()).collect();
            ensure!(
                dimension > 1 || !needs_second_axis(node),
                "`{}` does not exist in 1D", node.brief();
                "a point has only `x`, and a vector only the component 0"
            );
            let scalars = match node.op() {
                Op::Parameter(parameter) => {
                    let number = *parameters.entry(parameter.key()).or_insert_with(|| {
                        self.parameters.push(parameter.clone());
                        self.parameters.len() - 1
                    });
                    vec![self.leaf(Leaf::Parameter(number))]
                }
                Op::Field(field, _) => {
                    field.ensure_reachable()?;
                    self.lower_node(node, &operands, place)?
                }
                _ => self.lower_node(node, &operands, place)?,
            };
            lowered.insert(node.key(), scalars);
        }
        let roots = lowered.remove(&expr.key()).unwrap_or_default();
        match place {
            Place::Facet(domain, sides) => self.resolve_sides(&roots, domain, sides),
            _ => Ok(roots),
        }
    }

    fn lower_node(&mut self, node: &Expr, operands: &[&[Id]], place: Place) -> Result<Vec<Id>> {
        let (size, a) =
            (node.shape().size(place.dimension()), operands.first().copied().unwrap_or_default());
        let side = if matches!(place, Place::Cell(..)) { Side::First } else { Side::Either };
        let mut leaves =
            |leaf: &dyn Fn(usize) -> Leaf| (0..size).map(|k| self.leaf(leaf(k))).collect();
        Ok(match node.op() {
            Op::Coordinate(axis) => leaves(&|_| Leaf::Coordinate(*axis)),
            Op::Time => leaves(&|_| Leaf::Time),
            Op::CellSize => leaves(&|_| Leaf::CellSize(side)),
            Op::Normal => leaves(&|k| Leaf::Normal(k as u8)),
            Op::Outward => {
                let normal: Vec<Id> = leaves(&|k| Leaf::Normal(k as u8));
                match node.witness().is_some_and(|field| is_only_behind(field, place)) {
                    true => normal.into_iter().map(|id| self.sub(Self::ZERO, id)).collect(),
                    false => normal,
                }
            }
            Op::Number(value) => vec![self.number(*value)],
            Op::Random(seed) => vec![self.random(*seed, place.dimension())],
            Op::Data(data) => {
                self.data.push(data.clone());
                (0..size).map(|k| self.leaf(Leaf::Datum(self.data.len() - 1, k))).collect()
            }
            Op::Field(field, role) => {
                (0..size).map(|k| self.field_component(field, *role, (k, side), place)).collect()
            }
            Op::Foreign(field) => self.lower_foreign(field, side)?,
            Op::Piecewise(names) => {
                ensure_known(names, place)?;
                let values =
                    |k: usize| operands.iter().map(|own| entry(own, k)).collect::<Vec<_>>();
                (0..size).map(|k| self.piecewise(names, &values(k), place)).collect()
            }
            Op::Restricted(restriction) => {
                ensure!(
                    matches!(place, Place::Anywhere(_) | Place::Facet(_, TwoSides { is_boundary: false, .. })),
                    "`{}` needs two sides, so it has a value only in an integral with `dS`", node.brief();
                    "integrate it with `dS`, or leave out `{}`", node.op().name()
                );
                self.restricted(*restriction, a)
            }
            Op::Ddt => self.time_derivative(a),
            Op::Variation(field) => self.variation(a, field, place),
            Op::SymbolTrace(field, orders) => {
                vec![self.traces(a[0], field).remove(orders).unwrap_or(Self::ZERO)]
            }
            Op::Substitute(targets) => self.replace(a, targets, &operands[1..], side),
            _ => {
                let result = self.operate(node, operands, place.dimension());
                match place {
                    Place::Facet(_, sides) if is_shared_trace(node, sides) => {
                        self.restrict(&result, Side::First)
                    }
                    _ => result,
                }
            }
        })
    }

    fn restricted(&mut self, restriction: Restriction, roots: &[Id]) -> Vec<Id> {
        let [first, second] = Side::BOTH.map(|side| self.restrict(roots, side));
        let half = self.number(0.5);
        let combine = |(first, second)| match restriction {
            Restriction::First => first,
            Restriction::Second => second,
            Restriction::Jump => self.sub(first, second),
            Restriction::Average => self.sum_of_products([(half, first), (half, second)]),
        };
        first.into_iter().zip(second).map(combine).collect()
    }

    fn time_derivative(&mut self, roots: &[Id]) -> Vec<Id> {
        self.derivative(roots, |graph, leaf| match leaf {
            Leaf::Time => Self::ONE,
            Leaf::Physical(symbol) if symbol.role == Role::Value => {
                graph.leaf(Leaf::Physical(Symbol { role: Role::Rate, ..symbol }))
            }
            Leaf::Foreign(symbol) => graph.undefined(error!(
                "`ddt({})` is the rate of a field on another mesh", graph.foreign[symbol.field].name();
                "give that rate as an expression"
            )),
            Leaf::Physical(symbol) => graph.undefined(error!(
                "`{}` has a second time derivative", graph.fields[symbol.field].name();
                "add a field `w` with the equation `ddt(u) = w`, and write `ddt(w)`"
            )),
            _ => Self::ZERO,
        })
    }

    fn variation(&mut self, roots: &[Id], field: &Field, place: Place) -> Vec<Id> {
        if matches!(place, Place::Cell(_, own) if !field.space().covers_cell(own.piece, own.cell)) {
            return vec![Self::ZERO; roots.len()];
        }
        let varied = self.field_number(field);
        self.derivative(roots, |graph, leaf| match leaf {
            Leaf::Physical(symbol) if symbol.field == varied && symbol.role == Role::Value => {
                graph.leaf(Leaf::Physical(Symbol { role: Role::Test, ..symbol }))
            }
            _ => Self::ZERO,
        })
    }

    /// The roots with each target replaced by its value, whose leaves are on the `default` side.
    fn replace(
        &mut self,
        roots: &[Id],
        targets: &[Target],
        values: &[&[Id]],
        default: Side,
    ) -> Vec<Id> {
        self.substitute(roots, |graph, leaf| {
            targets.iter().zip(values).find_map(|(target, value)| match (target, leaf) {
                (Target::Time, Leaf::Time) => Some(value[0]),
                (Target::Field(field, role), Leaf::Physical(symbol))
                    if symbol.role == *role && graph.fields[symbol.field].is(field) =>
                {
                    let value = entry(value, symbol.component);
                    let value = axes(symbol.order)
                        .fold(value, |id, axis| graph.spatial_derivative(id, axis));
                    Some(if symbol.side == default {
                        value
                    } else {
                        graph.restrict(&[value], symbol.side)[0]
                    })
                }
                _ => None,
            })
        })
    }

    fn field_component(
        &mut self,
        field: &Field,
        role: Role,
        (component, side): (usize, Side),
        place: Place,
    ) -> Id {
        match place {
            Place::Cell(domain, own) if !field.space().covers_cell(own.piece, own.cell) => {
                match role {
                    Role::Test => Self::ZERO,
                    _ => self.undefined(absence(field, domain, own, "dx")),
                }
            }
            Place::Free(_) => self.undefined(
                error!("the field `{}` cannot be used here", field.name(); "use x, y and z only"),
            ),
            _ => {
                let field = self.field_number(field);
                self.leaf(Leaf::Physical(Symbol { field, role, component, order: [0; 3], side }))
            }
        }
    }

    fn piecewise(&mut self, names: &[String], values: &[Id], place: Place) -> Id {
        match place {
            Place::Free(_) => self.undefined(error!(
                "`piecewise` has no mesh to look its names up in";
                "use it with a field, or use `select`"
            )),
            Place::Anywhere(_) => {
                values.iter().enumerate().fold(Self::ZERO, |rest, (k, &value)| {
                    let inside = self.leaf(Leaf::Region(k));
                    self.select(inside, value, rest)
                })
            }
            Place::Cell(domain, own) => {
                self.choose(names, values, (domain, own.piece), |graph, region| {
                    graph.leaf(Leaf::Region(region))
                })
            }
            Place::Facet(domain, sides) => {
                let [first, second] = sides.cells.map(|PieceCell { piece, cell }| {
                    self.choose(names, values, (domain, piece), |_, region| {
                        let members = &domain.mesh(piece).regions[region].members;
                        if members.binary_search(&(cell as u32)).is_ok() {
                            Self::ONE
                        } else {
                            Self::ZERO
                        }
                    })
                });
                let is_first = self.leaf(Leaf::IsFirst);
                self.select(is_first, first, second)
            }
        }
    }

    /// A region's value goes before its piece's, and `piece.region` before either.
    fn choose(
        &mut self,
        names: &[String],
        values: &[Id],
        (domain, piece): (&Domain, usize),
        is_inside: impl Fn(&mut Self, usize) -> Id,
    ) -> Id {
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
                    let inside = is_inside(self, region);
                    value = self.select(inside, choice, value);
                }
            }
        }
        value
    }
}

/// Whether a field exists on the second side of a facet, and not on the first.
fn is_only_behind(field: &Field, place: Place) -> bool {
    let exists = |own: &PieceCell| field.space().covers_cell(own.piece, own.cell);
    matches!(place.cells(), [first, second] if !exists(first) && exists(second))
}

fn ensure_known(names: &[String], place: Place) -> Result<()> {
    let Some(domain) = place.domain() else { return Ok(()) };
    for name in names.iter().filter(|name| domain.piece_called(name).is_none()) {
        let known = || [domain.names(), domain.region_names()].concat();
        ensure!(
            (0..domain.pieces().len()).any(|piece| domain.region(piece, name).is_some()),
            "`piecewise` names `{name}`, which is no piece or region of the domain";
            "{}", text::choices(name, "pieces and regions", &known())
        );
    }
    Ok(())
}

/// The error for a field that is used in a cell where it does not exist, under this `measure`.
pub(super) fn absence(
    field: &Field,
    domain: &Domain,
    PieceCell { piece, cell }: PieceCell,
    measure: &str,
) -> Error {
    let (space, name) = (field.space(), field.name());
    let own = &space.named_elements()[0].0;
    if !space.is_on_regions() {
        return error!(
            "the field `{name}` does not exist on the piece `{}`", domain.name(piece);
            "integrate the terms that use it over its own pieces only, as in `{measure}(\"{own}\")`"
        );
    }
    let regions = domain.mesh(piece).regions.iter();
    let around = regions.filter(|region| region.members.binary_search(&(cell as u32)).is_ok());
    let place = around.min_by_key(|region| region.members.len());
    let place = place
        .map_or(format!("outside `{own}`"), |region| format!("in the region `{}`", region.name));
    error!(
        "the field `{name}` does not exist {place}";
        "integrate the terms that use it over its own regions only, as in `{measure}(\"{own}\")`"
    )
}
