//! Rewrites a scalar graph on the reference cell, with the cell's map as part of the graph.

use super::differentiate::{axes, raised};
use super::{Graph, Id, Leaf, Role, Symbol};
use crate::base::error;

/// The geometry of a cell, or of a facet of it.
pub struct Frame {
    dimension: usize,
    affine: bool,
    /// Entry `[a][i]` is ∂ξₐ/∂xᵢ.
    inverse: Vec<Id>,
    normal: Option<Vec<Id>>,
    /// The ratio of the physical measure to the reference one.
    pub measure: Id,
}

impl Frame {
    pub fn new(graph: &mut Graph, dimension: usize, affine: bool, on_facet: bool) -> Self {
        let entry =
            |k: usize| graph.leaf(Leaf::Map((k / dimension) as u8, raised([0; 3], k % dimension)));
        let jacobian: Vec<Id> = (0..dimension * dimension).map(entry).collect();
        let (inverse, mut measure) = (graph.inverse(&jacobian), graph.determinant(&jacobian));
        let normal = on_facet.then(|| {
            let reference: Vec<Id> =
                (0..dimension).map(|a| graph.leaf(Leaf::ReferenceNormal(a as u8))).collect();
            let pushed = |i: usize| {
                graph.sum_of_products(
                    (0..dimension).map(|a| (reference[a], inverse[a * dimension + i])),
                )
            };
            let outward: Vec<Id> = (0..dimension).map(pushed).collect();
            let length = graph.length(&outward);
            measure = graph.mul(measure, length);
            outward.into_iter().map(|component| graph.div(component, length)).collect()
        });
        Self { dimension, affine, inverse, normal, measure }
    }

    pub fn pull_back(&self, graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
        graph.substitute(roots, |graph, leaf| match leaf {
            Leaf::Normal(axis) => Some(self.normal.as_ref().map_or_else(
                || {
                    graph.undefined(error!(
                        "`normal` exists only on a boundary";
                        "integrate the term with `ds`, not `dx`"
                    ))
                },
                |normal| normal[usize::from(axis)],
            )),
            Leaf::Physical(symbol) if symbol.role == Role::Rate => Some(graph.undefined(error!(
                "`ddt({})` has a value only in the equation of `evolve`",
                graph.fields[symbol.field].name();
                "pass the equation to `evolve`, or leave the term out for the steady state; for \
                 the rate after a step, subtract a `copy` of the field from the step before"
            ))),
            Leaf::Physical(symbol) => {
                let value = graph.leaf(Leaf::Reference(Symbol { order: [0; 3], ..symbol }));
                Some(axes(symbol.order).fold(value, |id, axis| self.chain_rule(graph, id, axis)))
            }
            _ => None,
        })
    }

    /// The derivative along x, y or z of something that is already on the reference cell.
    fn chain_rule(&self, graph: &mut Graph, id: Id, axis: usize) -> Id {
        let term = |along: usize| {
            let derivative = graph.derivative(&[id], |graph, leaf| match leaf {
                Leaf::Reference(s) => {
                    graph.leaf(Leaf::Reference(Symbol { order: raised(s.order, along), ..s }))
                }
                Leaf::Map(own, order) if !self.affine => {
                    graph.leaf(Leaf::Map(own, raised(order, along)))
                }
                _ => Graph::ZERO,
            });
            (self.inverse[along * self.dimension + axis], derivative[0])
        };
        let terms: Vec<_> = (0..self.dimension).map(term).collect();
        graph.sum_of_products(terms)
    }
}
