//! Turns a form with time derivatives into the form of one time step.

use std::cell::Cell;

use crate::base::{Result, ensure};
use crate::form::{Binary, Expr, Form, Graph, Leaf, Op, Parameter, Place, Role, Symbol, Target};
use crate::space::Field;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Euler,
    CrankNicolson,
    Bdf2,
}

/// The form of a step, in which `ddt(u)` is `weight * u + memory`, and the handles on its data.
pub struct Step {
    pub form: Form,
    pub weight: Parameter,
    /// For each unknown.
    pub memory: Vec<Field>,
    pub previous: Vec<Field>,
    /// Whether the form has those, and not only the memory.
    pub needs_previous: bool,
    pub has_rate: Vec<bool>,
    pub previous_time: Parameter,
    /// 1 while the previous values of unknowns without a time derivative cannot be trusted.
    pub is_first: Parameter,
    pub differences: Option<Differences>,
}

/// What a step needs for `ddt(H)` where H is not linear in the unknowns and the time. The chain rule
/// would not conserve H, so its rate is `weight * (H - H_previous) + other_weight * (H_other - H_previous)`.
pub struct Differences {
    pub time: Parameter,
    pub other: Vec<Field>,
    pub other_time: Parameter,
    pub other_weight: Parameter,
    /// They stand for the unknowns in H, which Crank–Nicolson must not move to the step's start.
    latest: Vec<Field>,
}

/// Whether the chain rule would not give the difference of an expression's values over a step.
fn needs_difference(expr: &Expr) -> Result<bool> {
    let Some(domain) = expr.domain() else { return Ok(false) };
    let mut graph = Graph::default();
    let roots = graph.lower(expr, Place::Anywhere(domain))?;
    let varies = |leaf: &Leaf| matches!(leaf, Leaf::Physical(_) | Leaf::Foreign(_) | Leaf::Time);
    let leaves: Vec<Leaf> = graph.leaves(&roots).into_iter().filter(varies).collect();
    // A second time derivative is left to its error.
    if leaves.iter().any(|leaf| matches!(leaf, Leaf::Physical(own) if own.role != Role::Value)) {
        return Ok(false);
    }
    let slopes: Vec<_> = leaves.iter().flat_map(|&leaf| graph.partial(&roots, leaf)).collect();
    // A jump has no slope to show it.
    let jumps = graph.needed(&roots, |_| false).into_iter().filter(|&id| graph.node(id).is_step());
    Ok(graph.leaves(&jumps.chain(slopes).collect::<Vec<_>>()).iter().any(varies))
}

/// How an unknown and its equation take part in the evolution.
#[derive(Clone, Copy, Default)]
struct Nature {
    has_rate: bool,
    equation_has_rate: bool,
    equation_has_itself: bool,
}

fn natures(form: &Form, unknowns: &[Field]) -> Result<Vec<Nature>> {
    let (mut natures, mut stray) = (vec![Nature::default(); unknowns.len()], None);
    form.inspect(|graph, root| {
        for test in graph.symbols(root).into_iter().filter(|symbol| symbol.role == Role::Test) {
            let coefficient = graph.partial(&[root], Leaf::Physical(test))[0];
            let number = |symbol: Symbol| {
                unknowns.iter().position(|unknown| unknown.is(&graph.fields[symbol.field]))
            };
            let Some(equation) = number(test) else { continue };
            for symbol in graph.symbols(coefficient) {
                match (symbol.role, number(symbol)) {
                    (Role::Rate, Some(unknown)) => {
                        (natures[unknown].has_rate, natures[equation].equation_has_rate) =
                            (true, true)
                    }
                    (Role::Rate, None) => {
                        stray = Some(graph.fields[symbol.field].name().to_owned())
                    }
                    (_, unknown) => {
                        natures[equation].equation_has_itself |= unknown == Some(equation)
                    }
                }
            }
        }
    })?;
    ensure!(
        stray.is_none(),
        "`ddt({})` is the rate of a field that is not an unknown",
        stray.clone().unwrap_or_default();
        "give that rate as an expression, or add the field's own equation"
    );
    Ok(natures)
}

impl Step {
    pub fn new(form: &Form, unknowns: &[Field], scheme: Scheme) -> Result<Self> {
        let copies = || unknowns.iter().map(|field| field.copy(field.name())).collect::<Vec<_>>();
        let [weight, previous_time, is_first] = [0.0; 3].map(Parameter::new);
        let natures = natures(form, unknowns)?;
        let mut step = Self {
            form: form.clone(),
            has_rate: natures.iter().map(|nature| nature.has_rate).collect(),
            memory: copies(),
            previous: copies(),
            needs_previous: false,
            weight,
            previous_time,
            is_first,
            differences: None,
        };
        step.take_differences(unknowns, scheme)?;
        step.form = step.discretised(unknowns, &natures, scheme)?;
        step.needs_previous = scheme == Scheme::CrankNicolson || step.differences.is_some();
        Ok(step)
    }

    fn take_differences(&mut self, unknowns: &[Field], scheme: Scheme) -> Result<()> {
        let copies = || unknowns.iter().map(|field| field.copy(field.name())).collect::<Vec<_>>();
        let [time, other_time, other_weight] = [0.0; 3].map(Parameter::new);
        let data =
            Differences { time, other: copies(), other_time, other_weight, latest: copies() };
        let is_used = Cell::new(false);
        let difference = |node: &Expr| {
            let (Op::Ddt, [conserved]) = (node.op(), node.operands()) else { return Ok(None) };
            if !needs_difference(conserved)? {
                return Ok(None);
            }
            is_used.set(true);
            let at = |fields: &[Field], time: &Parameter| {
                let targets = unknowns.iter().map(|own| Target::Field(own.clone(), Role::Value));
                let values = targets.zip(fields.iter().map(Expr::from));
                conserved
                    .substituted(&values.chain([(Target::Time, time.into())]).collect::<Vec<_>>())
            };
            let previous = at(&self.previous, &self.previous_time)?;
            let rate = (at(&data.latest, &data.time)? - &previous) * &self.weight;
            Ok(Some(match scheme {
                Scheme::Bdf2 => {
                    rate + (at(&data.other, &data.other_time)? - previous) * &data.other_weight
                }
                _ => rate,
            }))
        };
        self.form = self.form.map(|integrand| integrand.rewritten(difference))?;
        self.differences = is_used.get().then_some(data);
        Ok(())
    }

    fn discretised(&self, unknowns: &[Field], natures: &[Nature], scheme: Scheme) -> Result<Form> {
        let target = |k: usize, role| Target::Field(unknowns[k].clone(), role);
        let rate = |k: usize| {
            (target(k, Role::Rate), Expr::from(&self.weight) * &unknowns[k] + &self.memory[k])
        };
        let mut now: Vec<_> = (0..unknowns.len()).map(rate).collect();
        for (latest, unknown) in self.differences.iter().flat_map(|own| &own.latest).zip(unknowns) {
            now.push((Target::Field(latest.clone(), Role::Value), unknown.into()));
        }
        let substituted = |replacements: &[(Target, Expr)]| {
            self.form.map(|integrand| integrand.substituted(replacements))
        };
        if scheme != Scheme::CrankNicolson {
            return substituted(&now);
        }
        // An equation with a rate is averaged over the step, and any other holds at its end. An
        // unknown that only enforces such a constraint, as a pressure does, stands for its mean.
        let mut before = [now.clone(), vec![(Target::Time, (&self.previous_time).into())]].concat();
        for (k, nature) in natures.iter().enumerate() {
            let (new, old) = (Expr::from(&unknowns[k]), Expr::from(&self.previous[k]));
            if nature.has_rate {
                before.push((target(k, Role::Value), old));
            } else if nature.equation_has_itself {
                before.push((target(k, Role::Value), &old + (new - &old) * &self.is_first));
            }
            let shares = if nature.equation_has_rate { [0.5, 0.5] } else { [0.0, 1.0] };
            before.push((target(k, Role::Test), unknowns[k].test() * shares[0]));
            now.push((target(k, Role::Test), unknowns[k].test() * shares[1]));
        }
        substituted(&now)?.combine(Binary::Add, &substituted(&before)?)
    }
}
