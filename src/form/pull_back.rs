//! Rewrites a scalar graph on the reference cell, with the cell's map as part of the graph.

use super::differentiate::{axes, raised};
use super::{Graph, Id, Leaf, Role, Side, Symbol};
use crate::base::error;
use crate::element::Mapping;

/// The geometry of a cell, of a facet of it, or of a facet between two cells.
pub struct Frame {
    /// By side.
    maps: Vec<CellMap>,
    normal: Option<Vec<Id>>,
    /// The ratio of the physical measure to the reference one, on the first side.
    pub measure: Id,
}

struct CellMap {
    dimension: usize,
    affine: bool,
    /// Entry `[i][a]` is ∂xᵢ/∂ξₐ.
    jacobian: Vec<Id>,
    /// Entry `[a][i]` is ∂ξₐ/∂xᵢ.
    inverse: Vec<Id>,
    determinant: Id,
}

impl Frame {
    /// `affine` says of each side whether its cells are.
    pub fn new(graph: &mut Graph, dimension: usize, affine: &[bool], on_facet: bool) -> Self {
        let map = |(side, &affine): (Side, &bool)| {
            let entry = |k: usize| {
                graph.leaf(Leaf::Map(side, (k / dimension) as u8, raised([0; 3], k % dimension)))
            };
            let jacobian: Vec<Id> = (0..dimension * dimension).map(entry).collect();
            let (inverse, determinant) = (graph.inverse(&jacobian), graph.determinant(&jacobian));
            CellMap { dimension, affine, jacobian, inverse, determinant }
        };
        let maps: Vec<CellMap> = Side::BOTH.into_iter().zip(affine).map(map).collect();
        let (inverse, mut measure) = (&maps[0].inverse, maps[0].determinant);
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
        Self { maps, normal, measure }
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
                let map = &self.maps[symbol.side.index()];
                let value = map.push_forward(graph, Symbol { order: [0; 3], ..symbol });
                Some(axes(symbol.order).fold(value, |id, axis| map.chain_rule(graph, id, axis)))
            }
            _ => None,
        })
    }
}

impl CellMap {
    /// A physical component of a field, from its reference ones.
    fn push_forward(&self, graph: &mut Graph, symbol: Symbol) -> Id {
        let (d, i) = (self.dimension, symbol.component);
        let mapping = graph.fields[symbol.field].space().mapping();
        let mut combination = |weight: &dyn Fn(usize) -> Id| {
            let term = |a: usize| {
                (weight(a), graph.leaf(Leaf::Reference(Symbol { component: a, ..symbol })))
            };
            let terms: Vec<_> = (0..d).map(term).collect();
            graph.sum_of_products(terms)
        };
        match mapping {
            Mapping::Identity => graph.leaf(Leaf::Reference(symbol)),
            Mapping::Covariant => combination(&|a| self.inverse[a * d + i]),
            Mapping::Contravariant => {
                let pushed = combination(&|a| self.jacobian[i * d + a]);
                let reciprocal = graph.div(Graph::ONE, self.determinant);
                graph.mul(pushed, reciprocal)
            }
        }
    }

    /// The derivative along x, y or z of something that is already on the reference cell.
    fn chain_rule(&self, graph: &mut Graph, id: Id, axis: usize) -> Id {
        let term = |along: usize| {
            let derivative = graph.derivative(&[id], |graph, leaf| match leaf {
                Leaf::Reference(s) => {
                    graph.leaf(Leaf::Reference(Symbol { order: raised(s.order, along), ..s }))
                }
                Leaf::Map(side, own, order) if !self.affine => {
                    graph.leaf(Leaf::Map(side, own, raised(order, along)))
                }
                _ => Graph::ZERO,
            });
            (self.inverse[along * self.dimension + axis], derivative[0])
        };
        let terms: Vec<_> = (0..self.dimension).map(term).collect();
        graph.sum_of_products(terms)
    }
}
