//! Compiles one integrand for cells, or pairs of cells, that are alike.

use super::Layout;
use super::cell_graph::CellGraph;
use super::program::Program;
use crate::base::Result;
use crate::element::Order;
use crate::form::{Frame, Graph, Id, Integral, Leaf, Over, Place, Role, Setting, Side, Symbol};

/// What to make of a form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The number, for a form without test functions.
    Value,
    /// Its value for each test function, at the fields' present values.
    Residual,
    /// The same, with the unknowns taken as zero.
    Load,
    /// The derivative of the residual with respect to the unknowns.
    Jacobian,
}

/// A derivative of the shape functions of one component of an unknown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    /// The field's number in the layout.
    pub field: usize,
    pub component: usize,
    pub order: Order,
    pub side: Side,
}

/// The shape functions that one output of a program multiplies.
#[derive(Clone, Copy)]
pub struct Term {
    pub test: Option<Slot>,
    pub trial: Option<Slot>,
}

/// The terms of an integrand that share a quadrature rule.
pub struct Stage {
    pub degree: usize,
    pub program: Program,
    /// One for each output.
    pub terms: Vec<Term>,
}

pub struct Kernel {
    pub source: CellGraph,
    pub stages: Vec<Stage>,
}

impl Kernel {
    pub fn new(
        integral: &Integral,
        goal: Goal,
        layout: Option<&Layout>,
        place: Place,
    ) -> Result<Self> {
        let domain = place.domain().expect("a kernel is for cells");
        let sides: Vec<_> = place
            .cells()
            .iter()
            .map(|own| (own.piece, domain.mesh(own.piece).block_of(own.cell)))
            .collect();
        let mut graph = Graph::default();
        let mut root = graph.lower(&integral.integrand, place)?[0];
        let unknowns: Vec<Option<usize>> =
            graph.fields.iter().map(|field| layout?.position(field)).collect();
        let slot = |leaf: Leaf, role: Role| match leaf {
            Leaf::Physical(Symbol { field, role: own, component, order, side })
            | Leaf::Reference(Symbol { field, role: own, component, order, side })
                if own == role =>
            {
                Some(Slot { field: unknowns[field]?, component, order, side })
            }
            _ => None,
        };
        let at_points = integral.measure.over == Over::Points;
        let parts = match integral.measure.degree.or(at_points.then_some(0)) {
            Some(degree) => vec![(degree, root)],
            None => graph.by_degree(root, Setting { sides: &sides, split: goal != Goal::Value }),
        };
        let frame = Frame::new(
            &mut graph,
            domain.dimension(),
            &sides.iter().map(|side| side.1.affine).collect::<Vec<_>>(),
            matches!(integral.measure.over, Over::Facets | Over::InteriorFacets),
        );
        let measure = if at_points { Graph::ONE } else { frame.measure };
        let mut outputs = Vec::new();
        for (degree, part) in parts {
            root = match goal {
                Goal::Load => graph
                    .substitute(&[part], |_, leaf| slot(leaf, Role::Value).map(|_| Graph::ZERO))[0],
                _ => part,
            };
            root = frame.pull_back(&mut graph, &[root])[0];
            let terms = terms_of(&mut graph, root, measure, goal, slot);
            outputs.push((degree, terms));
        }
        let source = CellGraph::new(graph, domain, place.cells());
        let stages = outputs.into_iter().filter_map(|(degree, terms)| {
            let (terms, roots): (Vec<Term>, Vec<Id>) =
                terms.into_iter().filter(|term| term.1 != Graph::ZERO).unzip();
            (!terms.is_empty()).then(|| Stage { degree, program: source.compile(roots), terms })
        });
        Ok(Self { stages: stages.collect(), source })
    }

    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.stages.iter().map(|stage| &stage.program)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.stages.iter().flat_map(|stage| &stage.terms)
    }
}

/// The coefficient of each test and trial function that a goal needs, in a pulled-back integrand.
fn terms_of(
    graph: &mut Graph,
    root: Id,
    measure: Id,
    goal: Goal,
    slot: impl Fn(Leaf, Role) -> Option<Slot>,
) -> Vec<(Term, Id)> {
    let mut terms = vec![(Term { test: None, trial: None }, graph.mul(root, measure))];
    if goal != Goal::Value {
        terms = coefficients(
            graph,
            &terms,
            |leaf| slot(leaf, Role::Test),
            |_, slot| Term { test: Some(slot), trial: None },
        );
    }
    if goal == Goal::Jacobian {
        terms = coefficients(
            graph,
            &terms,
            |leaf| slot(leaf, Role::Value),
            |term, slot| Term { trial: Some(slot), ..term },
        );
    }
    if terms.is_empty() && goal != Goal::Jacobian {
        // An integrand that has no value may have lost its test function too.
        terms.extend(
            graph
                .leaves(&[root])
                .iter()
                .any(|leaf| matches!(leaf, Leaf::Undefined(_)))
                .then_some((Term { test: None, trial: None }, root)),
        );
    }
    terms
}

/// Each term's derivatives with respect to the leaves that have a slot, less those that vanish.
fn coefficients(
    graph: &mut Graph,
    terms: &[(Term, Id)],
    slot: impl Fn(Leaf) -> Option<Slot>,
    label: impl Fn(Term, Slot) -> Term,
) -> Vec<(Term, Id)> {
    let roots: Vec<Id> = terms.iter().map(|term| term.1).collect();
    let mut found = Vec::new();
    for leaf in graph.leaves(&roots) {
        let Some(slot) = slot(leaf) else { continue };
        let derivatives = terms.iter().zip(graph.partial(&roots, leaf));
        found.extend(
            derivatives
                .filter(|(_, id)| *id != Graph::ZERO)
                .map(|(term, id)| (label(term.0, slot), id)),
        );
    }
    found
}
