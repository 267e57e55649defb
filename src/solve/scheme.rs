//! Turns a form with time derivatives into the form of one time step.

use crate::base::{Result, ensure};
use crate::form::{Binary, Expr, Form, Graph, Id, Leaf, Parameter, Role, Symbol, Target};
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
    pub has_rate: Vec<bool>,
    pub previous_time: Parameter,
    /// 1 while the previous values of unknowns without a time derivative cannot be trusted.
    pub is_first: Parameter,
}

/// How an unknown and its equation take part in the evolution.
#[derive(Clone, Copy, Default)]
struct Nature {
    has_rate: bool,
    equation_has_rate: bool,
    equation_has_itself: bool,
}

fn symbols(graph: &Graph, root: Id) -> Vec<Symbol> {
    graph
        .leaves(&[root])
        .into_iter()
        .filter_map(|leaf| if let Leaf::Physical(symbol) = leaf { Some(symbol) } else { None })
        .collect()
}

fn natures(form: &Form, unknowns: &[Field]) -> Result<Vec<Nature>> {
    let (mut natures, mut stray) = (vec![Nature::default(); unknowns.len()], None);
    form.inspect(|graph, root| {
        for test in symbols(graph, root).into_iter().filter(|symbol| symbol.role == Role::Test) {
            let coefficient = graph.partial(&[root], Leaf::Physical(test))[0];
            let number = |symbol: Symbol| {
                unknowns.iter().position(|unknown| unknown.is(&graph.fields[symbol.field]))
            };
            let Some(equation) = number(test) else { continue };
            for symbol in symbols(graph, coefficient) {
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
        let natures = natures(form, unknowns)?;
        let copies = || unknowns.iter().map(|field| field.copy(field.name())).collect::<Vec<_>>();
        let (memory, previous) = (copies(), copies());
        let [weight, previous_time, is_first] = [0.0; 3].map(Parameter::new);
        let has_rate = natures.iter().map(|nature| nature.has_rate).collect();
        let target = |k: usize, role| Target::Field(unknowns[k].clone(), role);
        let rate =
            |k: usize| (target(k, Role::Rate), Expr::from(&weight) * &unknowns[k] + &memory[k]);
        let mut now: Vec<_> = (0..unknowns.len()).map(rate).collect();
        let substituted = |replacements: &[(Target, Expr)]| {
            form.map(|integrand| integrand.substituted(replacements))
        };
        if scheme != Scheme::CrankNicolson {
            return Ok(Self {
                form: substituted(&now)?,
                weight,
                memory,
                previous,
                has_rate,
                previous_time,
                is_first,
            });
        }
        // An equation with a rate is averaged over the step, and any other holds at its end. An
        // unknown that only enforces such a constraint, as a pressure does, stands for its mean.
        let mut before = [now.clone(), vec![(Target::Time, (&previous_time).into())]].concat();
        for (k, nature) in natures.iter().enumerate() {
            let (new, old) = (Expr::from(&unknowns[k]), Expr::from(&previous[k]));
            if nature.has_rate {
                before.push((target(k, Role::Value), old));
            } else if nature.equation_has_itself {
                before.push((target(k, Role::Value), &old + (new - &old) * &is_first));
            }
            let shares = if nature.equation_has_rate { [0.5, 0.5] } else { [0.0, 1.0] };
            before.push((target(k, Role::Test), unknowns[k].test() * shares[0]));
            now.push((target(k, Role::Test), unknowns[k].test() * shares[1]));
        }
        let form = substituted(&now)?.combine(Binary::Add, &substituted(&before)?)?;
        Ok(Self { form, weight, memory, previous, has_rate, previous_time, is_first })
    }
}
