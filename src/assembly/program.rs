//! A scalar graph flattened to instructions on registers, each of which holds a whole batch.

use pulp::Simd;
use rustc_hash::FxHashMap;

use super::elementary::{exponential, logarithm, sine};
use super::lanes::{Lanes, dispatched};
use crate::base::{Error, error, text};
use crate::form::{Binary, Graph, Id, Leaf, Scalar, Unary, select};

/// The work that is done once for a batch, or once for each of its points.
#[derive(Default)]
pub struct Phase {
    pub inputs: Vec<(Leaf, usize)>,
    /// Nodes whose operands are registers, each with the register for its result.
    code: Vec<(Scalar, usize)>,
}

pub struct Program {
    pub per_cell: Phase,
    pub per_point: Phase,
    /// Each root's register, and whether it varies within a cell.
    pub outputs: Vec<(usize, bool)>,
    pub registers: usize,
    roots: Vec<Id>,
}

impl Program {
    pub fn new(graph: &Graph, roots: Vec<Id>, leaf_varies: impl Fn(Leaf) -> bool) -> Self {
        let nodes = graph.needed(&roots, |_| false);
        let mut varies: FxHashMap<Id, bool> = FxHashMap::default();
        // The node after which a register is free again. Inputs stay, to explain failures.
        let mut last_use: FxHashMap<Id, Id> = roots.iter().map(|&root| (root, Id::MAX)).collect();
        for &id in &nodes {
            let node = graph.node(id);
            let own = matches!(node, Scalar::Leaf(leaf) if leaf_varies(leaf))
                || node.operands().any(|o| varies[&o]);
            varies.insert(id, own);
            for operand in node.operands() {
                let stays =
                    varies[&operand] != own || matches!(graph.node(operand), Scalar::Leaf(_));
                let last = last_use.entry(operand).or_default();
                *last = (*last).max(if stays { Id::MAX } else { id });
            }
        }
        let (mut places, mut free, mut registers) =
            (FxHashMap::<Id, usize>::default(), Vec::new(), 0);
        let [per_cell, per_point] = [false, true].map(|varying| {
            let mut phase = Phase::default();
            for &id in nodes.iter().filter(|id| varies[id] == varying) {
                let node = graph.node(id);
                let reused = if matches!(node, Scalar::Leaf(_)) { None } else { free.pop() };
                let register = reused.unwrap_or_else(|| {
                    registers += 1;
                    registers - 1
                });
                let place = |operand: Id| places[&operand] as Id;
                match node {
                    Scalar::Leaf(leaf) => phase.inputs.push((leaf, register)),
                    Scalar::Number(_) => phase.code.push((node, register)),
                    Scalar::Unary(op, a) => {
                        phase.code.push((Scalar::Unary(op, place(a)), register))
                    }
                    Scalar::Binary(op, a, b) => {
                        phase.code.push((Scalar::Binary(op, place(a), place(b)), register))
                    }
                    Scalar::Select(c, a, b) => {
                        phase.code.push((Scalar::Select(place(c), place(a), place(b)), register))
                    }
                }
                for operand in node.operands() {
                    if last_use.get(&operand) == Some(&id) {
                        last_use.remove(&operand);
                        free.push(places[&operand]);
                    }
                }
                places.insert(id, register);
            }
            phase
        });
        let outputs = roots.iter().map(|root| (places[root], varies[root])).collect();
        Self { per_cell, per_point, outputs, registers, roots }
    }

    pub fn inputs(&self) -> impl Iterator<Item = (Leaf, usize)> {
        self.per_cell.inputs.iter().chain(&self.per_point.inputs).copied()
    }

    /// Says which operation made an output NaN or infinite in this lane.
    pub fn explain(&self, graph: &Graph, registers: &[Lanes], lane: usize, place: &str) -> Error {
        let inputs: FxHashMap<Leaf, f64> =
            self.inputs().map(|(leaf, r)| (leaf, registers[r].0[lane])).collect();
        let mut values: FxHashMap<Id, f64> = FxHashMap::default();
        for id in graph.needed(&self.roots, |_| false) {
            let value = graph.node(id).evaluate(|operand| values[&operand], |leaf| inputs[&leaf]);
            values.insert(id, value);
        }
        let is_bad = |id: &Id| !values[id].is_finite();
        let cause = |&id: &Id| match graph.node(id) {
            Scalar::Select(condition, yes, no) if !is_bad(&condition) => {
                Some(if values[&condition] == 0.0 { no } else { yes })
            }
            node => node.operands().find(is_bad),
        };
        let origin = std::iter::successors(self.roots.iter().copied().find(is_bad), cause).last();
        let name = |id: Id| match graph.node(id) {
            Scalar::Leaf(Leaf::Reference(symbol)) if symbol.order == [0; 3] => {
                let field = &graph.fields[symbol.field];
                Some(if field.space().is_vector() {
                    format!("{}[{}]", field.name(), symbol.component)
                } else {
                    field.name().to_owned()
                })
            }
            _ => None,
        };
        let value = |id: Id| name(id).unwrap_or_else(|| text::rounded(values[&id], 4));
        let named = origin.into_iter().flat_map(|id| graph.node(id).operands());
        let named: String = named
            .filter_map(|id| {
                Some(format!(", where {} = {}", name(id)?, text::rounded(values[&id], 4)))
            })
            .collect();
        let operation = match origin.map(|id| graph.node(id)) {
            Some(Scalar::Leaf(Leaf::Undefined(number))) => {
                return graph.errors[number].clone().within(format!("at {place}"));
            }
            Some(Scalar::Leaf(Leaf::Foreign(symbol))) => {
                return error!(
                    "`{}` has no value at {place}", graph.foreign[symbol.field].name();
                    "a field from another mesh must cover the place of its term: restrict the \
                     measure, as in `dx(x < 1)`, or guard it with `select`"
                );
            }
            Some(Scalar::Leaf(Leaf::Datum(number, _))) => {
                return error!(
                    "`{}` has no value at {place}", graph.data[number].name();
                    "it exists only on its interfaces: integrate it with `dS(gamma)`"
                );
            }
            Some(Scalar::Unary(Unary::Log1p, a)) => format!("`log(1 + {})`", value(a)),
            Some(Scalar::Unary(op, a)) => format!("`{}({})`", op.name(), value(a)),
            Some(Scalar::Binary(Binary::Divide, a, b)) => {
                format!("the division `{} / {}`", value(a), value(b))
            }
            Some(Scalar::Binary(op, a, b)) => format!("`{} {} {}`", value(a), op.name(), value(b)),
            _ => "a value".to_owned(),
        };
        let result = if origin.is_some_and(|id| values[&id].is_nan()) { "NaN" } else { "infinity" };
        error!(
            "{operation} gives {result} at {place}{named}";
            "if it involves an unknown, start from values where it and its derivative exist, as \
             with `u.assign(1)`; otherwise guard it with `select` or `max`"
        )
    }
}

#[inline(always)]
fn unary<S: Simd>(simd: S, op: Unary, a: &Lanes) -> Lanes {
    match op {
        Unary::Sin => sine(simd, a, false),
        Unary::Cos => sine(simd, a, true),
        Unary::Exp => exponential(simd, a),
        Unary::Log => logarithm(simd, a),
        Unary::Log1p => {
            // The second term puts back what rounding the sum has lost.
            let sum = Lanes::from_fn(|l| 1.0 + a.0[l]);
            let rough = logarithm(simd, &sum);
            let lost = |l: usize| (a.0[l] - (sum.0[l] - 1.0)) / sum.0[l].max(f64::MIN_POSITIVE);
            Lanes::from_fn(|l| rough.0[l] + lost(l))
        }
        // Naming the operation again gives each its own loop, without a branch in it.
        Unary::Negate => Lanes::from_fn(|l| Unary::Negate.of(a.0[l])),
        Unary::Abs => Lanes::from_fn(|l| Unary::Abs.of(a.0[l])),
        Unary::Sqrt | Unary::Length => Lanes::from_fn(|l| Unary::Sqrt.of(a.0[l])),
        _ => Lanes(a.0.map(|a| op.of(a))),
    }
}

#[inline(always)]
fn binary(op: Binary, a: &Lanes, b: &Lanes, result: &mut Lanes) {
    macro_rules! loops {
        ($($name:ident)*) => {
            match op {
                $(Binary::$name => *result = Lanes::from_fn(|l| Binary::$name.of(a.0[l], b.0[l])),)*
            }
        };
    }
    loops!(Add Subtract Multiply Divide Power Atan2 Min Max Less LessOrEqual Equal And Or);
}

dispatched! {
    /// Runs a phase whose inputs are in their registers.
    pub fn run<'a>(simd, phase: &'a Phase, registers: &'a mut [Lanes]) -> () {
        for &(node, target) in &phase.code {
            // No instruction writes to a register that it reads.
            let (before, rest) = registers.split_at_mut(target);
            let Some((result, after)) = rest.split_first_mut() else { continue };
            let read = |r: Id| before.get(r as usize).unwrap_or_else(|| &after[r as usize - target - 1]);
            match node {
                Scalar::Binary(op, a, b) => binary(op, read(a), read(b), result),
                Scalar::Unary(op, a) => *result = unary(simd, op, read(a)),
                Scalar::Select(condition, yes, no) => {
                    let (condition, yes, no) = (read(condition), read(yes), read(no));
                    *result = Lanes::from_fn(|l| select(condition.0[l], yes.0[l], no.0[l]));
                }
                Scalar::Number(bits) => *result = Lanes::from_fn(|_| f64::from_bits(bits)),
                Scalar::Leaf(_) => {}
            }
        }
    }
}

dispatched! {
    /// A lane in which an output is not finite.
    pub fn failed_lane<'a>(simd, program: &'a Program, registers: &'a [Lanes]) -> Option<usize> {
        let mut probe = Lanes::ZERO;
        for &(register, _) in &program.outputs {
            probe.add_scaled(simd, 0.0, &registers[register]);
        }
        let clean = probe.0.iter().fold(true, |all, &x| all & (x == 0.0));
        if clean { None } else { probe.0.iter().position(|x| x.is_nan()) }
    }
}
