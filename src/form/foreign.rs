//! Fields from another mesh, which a form reads as data.
//!
//! An expression may mix the fields of two domains, but has no value until something says where it is
//! taken: a test function, a variation, or a domain that the caller names.

use rustc_hash::FxHashMap;

use super::{Expr, Form, Graph, Id, Leaf, Op, Role, Side, Symbol};
use crate::base::{Result, bail, ensure};
use crate::mesh::Domain;
use crate::space::Field;

impl Expr {
    /// This expression on a domain, with the fields of all others as data.
    pub(crate) fn on(&self, home: &Domain) -> Result<Self> {
        let is_at_home =
            |expr: &Self| !expr.is_mixed() && expr.domain().is_none_or(|own| own.is(home));
        if is_at_home(self) {
            return Ok(self.clone());
        }
        let mut images: FxHashMap<usize, Self> = FxHashMap::default();
        let nodes = self.nodes_through(|node| if is_at_home(node) { &[] } else { node.operands() });
        for node in nodes.into_iter().filter(|node| !is_at_home(node)) {
            let image = |own: &Self| images.get(&own.key()).unwrap_or(own).clone();
            let op = match node.op() {
                Op::Field(field, Role::Value) => Op::Foreign(field.clone()),
                Op::Field(..) | Op::Data(_) => bail!(
                    "`{}` is on another domain than the rest of the form", node.brief();
                    "only the value of a field can be read from another mesh"
                ),
                op => op.clone(),
            };
            let image = Self::apply(op, node.operands().iter().map(image).collect())?;
            images.insert(node.key(), image);
        }
        Ok(images.remove(&self.key()).unwrap_or_else(|| self.clone()))
    }

    /// If it mixes domains, this expression on the one that the caller named, or on that one's twin.
    pub(crate) fn settled_on(self, named: Option<&Domain>) -> Result<Self> {
        let Some(named) = named.filter(|_| self.is_mixed()) else { return Ok(self) };
        self.on(twin_of(named, &self.fields(false)))
    }

    /// The fields that it reads from other meshes.
    pub(crate) fn foreign_fields(&self) -> Vec<Field> {
        let field = |node: &Self| match node.op() {
            Op::Foreign(field) => Some(field.clone()),
            _ => None,
        };
        self.nodes().into_iter().filter_map(field).collect()
    }
}

/// The operands on the domain of the test function that the result has, if it has one.
pub(super) fn beside_test(op: &Op, operands: Vec<Expr>) -> Result<Vec<Expr>> {
    let varied = if let Op::Variation(field) = op { Some(field) } else { None };
    let mut tested = operands.iter().filter(|own| own.is_tested()).filter_map(Expr::witness);
    let Some(first) = varied.or_else(|| tested.next()) else { return Ok(operands) };
    tested.try_for_each(|other| first.ensure_same_domain(other))?;
    operands.iter().map(|operand| operand.on(first.domain())).collect()
}

/// The domain of one of the fields that this one stands for, or else itself.
fn twin_of<'a>(domain: &'a Domain, fields: &'a [Field]) -> &'a Domain {
    fields.iter().map(Field::domain).find(|own| domain.stands_for(own)).unwrap_or(domain)
}

impl Form {
    /// This form on a domain, or on the twin of it that one of its fields is on.
    pub(crate) fn on(&self, domain: &Domain) -> Result<(Self, Domain)> {
        let fields = self.fields(false);
        let home = twin_of(domain, &fields);
        Ok((self.map(|integrand| integrand.on(home))?, home.clone()))
    }
}

impl Graph {
    /// The leaves for the components of a field from another mesh.
    pub(super) fn lower_foreign(&mut self, field: &Field, side: Side) -> Result<Vec<Id>> {
        ensure!(
            field.is_reachable() && field.domain().communicator().size() == 1,
            "`{}` is on another mesh, which a form cannot read under MPI", field.name();
            "make a field on the form's own domain, and `assign` `{}` to it", field.name()
        );
        let number = self.foreign.iter().position(|known| known.is(field)).unwrap_or_else(|| {
            self.foreign.push(field.clone());
            self.foreign.len() - 1
        });
        let symbol =
            |component| Symbol { field: number, role: Role::Value, component, order: [0; 3], side };
        Ok((0..field.space().components()).map(|k| self.leaf(Leaf::Foreign(symbol(k)))).collect())
    }
}
