//! Warns of derivatives that an element has only within its cells.
//!
//! A stabilising term may have them, because it vanishes with the cells' size or with the residual of
//! an equation whose own weak form is there too (Brooks and Hughes's SUPG, and its relatives).

use super::{Form, Graph, Id, Leaf, Over, Place, Role, Symbol};
use crate::base::{Result, monitor};
use crate::element::Mapping;
use crate::space::Field;

/// The terms in the cells that pair a derivative of a test function with one of an unknown.
struct Pair {
    test: Symbol,
    trial: Symbol,
    has_cell_size: bool,
    /// Whether the test function multiplies more than derivatives that are not carried.
    weighs_residual: bool,
}

struct Survey {
    graph: Graph,
    /// For each of the graph's fields, the derivatives that it carries if it is an unknown.
    carried: Vec<Option<usize>>,
}

impl Survey {
    fn is_beyond(&self, symbol: Symbol) -> bool {
        self.carried[symbol.field].is_some_and(|most| symbol.derivatives() > most)
    }

    fn pairs(&mut self, root: Id) -> Vec<Pair> {
        let (symbols, mut pairs) = (self.graph.symbols(root), Vec::new());
        let beyond: Vec<Leaf> = symbols
            .iter()
            .filter(|&&own| self.is_beyond(own))
            .map(|&s| Leaf::Physical(s))
            .collect();
        let graph = &mut self.graph;
        for &test in symbols.iter().filter(|symbol| symbol.role == Role::Test) {
            let coefficient = graph.partial(&[root], Leaf::Physical(test));
            let rest = graph
                .substitute(&coefficient, |_, leaf| beyond.contains(&leaf).then_some(Graph::ZERO));
            let trials = graph.symbols(coefficient[0]).into_iter();
            for trial in trials.filter(|trial| self.carried[trial.field].is_some()) {
                let factor = graph.partial(&coefficient, Leaf::Physical(trial));
                let has_cell_size =
                    graph.leaves(&factor).iter().any(|leaf| matches!(leaf, Leaf::CellSize(_)));
                let weighs_residual = rest[0] != Graph::ZERO;
                if factor[0] != Graph::ZERO {
                    pairs.push(Pair { test, trial, has_cell_size, weighs_residual });
                }
            }
        }
        pairs
    }

    /// A derivative that is not carried, in a term that does not stabilise.
    fn fault(&self, pairs: &[Pair]) -> Option<Symbol> {
        let beyond = |pair: &Pair| [pair.trial, pair.test].into_iter().find(|&s| self.is_beyond(s));
        let has_weak_form = |field: usize| {
            pairs.iter().any(|pair| {
                [pair.test, pair.trial].iter().all(|s| s.field == field && s.derivatives() > 0)
                    && beyond(pair).is_none()
            })
        };
        let weighs_residual = |pair: &Pair| {
            let mut beside = pairs.iter().filter(|other| other.test == pair.test);
            pair.weighs_residual
                && (has_weak_form(pair.test.field)
                    || beside.any(|other| has_weak_form(other.trial.field)))
        };
        let stabilises = |pair: &Pair| match pair.test.derivatives() {
            // The test function's value weighs a residual only as a part of the whole operator.
            0 => pairs.iter().any(|other| {
                other.trial == pair.trial && self.is_beyond(other.test) && weighs_residual(other)
            }),
            _ => weighs_residual(pair),
        };
        pairs
            .iter()
            .find_map(|pair| beyond(pair).filter(|_| !pair.has_cell_size && !stabilises(pair)))
    }
}

impl Form {
    pub(super) fn warn_of_lost_jumps(&self) -> Result<()> {
        let Some(domain) = self.domain() else { return Ok(()) };
        let (mut graph, mut root) = (Graph::default(), Graph::ZERO);
        for integral in self.integrals.iter().filter(|own| own.measure.over == Over::Cells) {
            let term = graph.lower(&integral.integrand, Place::Anywhere(domain))?[0];
            root = graph.add(root, term);
        }
        let unknowns = self.fields(true);
        let carried = |field: &Field| {
            unknowns.iter().any(|own| own.is(field)).then(|| match field.space().mapping() {
                Mapping::Identity => self.carried_derivatives(field),
                _ => usize::MAX,
            })
        };
        let mut survey = Survey { carried: graph.fields.iter().map(carried).collect(), graph };
        if !survey.graph.symbols(root).into_iter().any(|symbol| survey.is_beyond(symbol)) {
            return Ok(());
        }
        let pairs = survey.pairs(root);
        if let Some(symbol) = survey.fault(&pairs) {
            let (field, order) = (&survey.graph.fields[symbol.field], symbol.derivatives());
            let (what, remedy) = match survey.carried[symbol.field] {
                Some(0) => ("values", "use `lagrange`".to_owned()),
                Some(1) => {
                    ("slopes", format!("integrate by parts, use `spline({order})` or higher"))
                }
                _ => ("higher derivatives", "integrate by parts, use smoother splines".to_owned()),
            };
            monitor::warn(format!(
                "the equation has {} derivatives of `{}` or its test function, which `{}` cannot \
                 carry: its {what} jump between cells, and no term on the facets accounts for that, \
                 so the solution will not converge to the right one; {remedy}, or add terms with `dS`",
                ["first", "second", "third", "fourth"][order.clamp(1, 4) - 1],
                field.name(),
                field.space().named_elements()[0].1
            ));
        }
        Ok(())
    }
}
