//! The limit of an expression along a ray, by arithmetic on truncated Laurent series in the distance.
//! It gives the value of a removable 0/0, and nothing for a pole.

use rustc_hash::FxHashMap;

use super::{Binary, Graph, Id, Leaf, Scalar, Unary};

/// The terms that are kept of what is known exactly.
const TERMS: usize = 6;
/// A term below this share of its successor is a zero that round-off has spoilt.
const SPOILT_ZERO: f64 = 1e-12;
/// The order to which the number zero is taken to vanish.
const EXACT_ZERO: i32 = 1 << 10;

/// The sum of `terms[k]` s^(`lead` + k), and an unknown rest of higher order. The first term is not zero.
#[derive(Clone)]
pub struct Series {
    lead: i32,
    terms: Vec<f64>,
}

impl Series {
    fn new(lead: i32, mut terms: Vec<f64>) -> Self {
        let is_zero =
            |&k: &usize| terms[k].abs() <= SPOILT_ZERO * terms.get(k + 1).unwrap_or(&0.0).abs();
        let zeros = (0..terms.len()).take_while(is_zero).count();
        terms.drain(..zeros);
        Self { lead: (lead + zeros as i32).clamp(-EXACT_ZERO, EXACT_ZERO), terms }
    }

    /// Exactly `value + slope * s`.
    pub fn line(value: f64, slope: f64) -> Self {
        if [value, slope] == [0.0; 2] {
            return Self { lead: EXACT_ZERO, terms: Vec::new() };
        }
        let mut series = Self::new(0, vec![value, slope]);
        series.terms.resize(TERMS, 0.0);
        series
    }

    /// From the first Taylor coefficients of a field, along a ray about as long as its cell.
    pub fn taylor(terms: &[f64]) -> Self {
        let least = SPOILT_ZERO * terms.iter().fold(0.0, |most: f64, term| most.max(term.abs()));
        Self::new(
            0,
            terms.iter().map(|&term| if term.abs() > least { term } else { 0.0 }).collect(),
        )
    }

    fn constant(value: f64) -> Self {
        Self::line(value, 0.0)
    }

    /// The order of the unknown rest.
    fn end(&self) -> i32 {
        self.lead + self.terms.len() as i32
    }

    fn term(&self, power: i32) -> f64 {
        usize::try_from(power - self.lead).ok().and_then(|k| self.terms.get(k)).map_or(0.0, |x| *x)
    }

    fn limit(&self) -> Option<f64> {
        Some(self.term(0)).filter(|value| self.lead >= 0 && self.end() > 0 && value.is_finite())
    }

    fn sign(&self) -> Option<f64> {
        self.terms.first().map(|first| first.signum()).or((self.lead == EXACT_ZERO).then_some(0.0))
    }

    fn plus(&self, factor: f64, other: &Self) -> Self {
        let sum = |power| {
            let (a, b) = (self.term(power), factor * other.term(power));
            if (a + b).abs() < 8.0 * f64::EPSILON * a.abs() { 0.0 } else { a + b }
        };
        let lead = self.lead.min(other.lead);
        Self::new(lead, (lead..self.end().min(other.end())).map(sum).collect())
    }

    fn times(&self, other: &Self) -> Self {
        let term = |k: usize| (0..=k).map(|j| self.terms[j] * other.terms[k - j]).sum();
        let terms = (0..self.terms.len().min(other.terms.len())).map(term).collect();
        Self { lead: (self.lead + other.lead).clamp(-EXACT_ZERO, EXACT_ZERO), terms }
    }

    /// By J. C. P. Miller's recurrence.
    fn power(&self, exponent: f64) -> Option<Self> {
        let (first, lead) = (*self.terms.first()?, f64::from(self.lead) * exponent);
        let mut terms = vec![first.powf(exponent)];
        if lead.fract() != 0.0 || lead.abs() > EXACT_ZERO.into() {
            // All that whole powers can say of it is that it vanishes.
            return (lead > 0.0 && first > 0.0)
                .then(|| Self::new(lead.ceil().min(9.0) as i32, vec![]));
        }
        for k in 1..self.terms.len() {
            let weight = |j: usize| (exponent + 1.0) * j as f64 - k as f64;
            let sum: f64 = (1..=k).map(|j| weight(j) * self.terms[j] * terms[k - j]).sum();
            terms.push(sum / (k as f64 * first));
        }
        Some(Self { lead: lead as i32, terms })
    }

    /// A smooth function of it, by that function's Taylor series.
    fn composed(&self, op: Unary) -> Option<Self> {
        let (centre, mut graph) = (self.limit()?, Graph::default());
        let offset = self.plus(-1.0, &Self::constant(centre));
        let variable = graph.leaf(Leaf::Time);
        let mut derivative = graph.unary(op, variable);
        let (mut sum, mut power) = (Self::constant(0.0), Self::constant(1.0));
        for k in 0..TERMS {
            let value = graph.substitute(&[derivative], |graph, _| Some(graph.number(centre)))[0];
            sum = sum.plus(graph.value(value)?, &power);
            power = power.times(&offset).times(&Self::constant(1.0 / (k + 1) as f64));
            derivative = graph.partial(&[derivative], Leaf::Time)[0];
        }
        Some(sum)
    }

    fn unary(&self, op: Unary) -> Option<Self> {
        match op {
            Unary::Negate => Some(self.times(&Self::constant(-1.0))),
            Unary::Abs => Some(self.times(&Self::constant(self.sign().unwrap_or(1.0)))),
            Unary::Sign => self.sign().map(Self::constant),
            Unary::Not => Some(Self::constant(op.of(self.limit()?))),
            Unary::Sqrt | Unary::Length if self.terms.is_empty() => {
                Some(Self::new(self.lead.div_euclid(2), Vec::new()))
            }
            Unary::Sqrt | Unary::Length => self.power(0.5),
            _ => self.composed(op),
        }
    }

    fn binary(&self, op: Binary, other: &Self) -> Option<Self> {
        let order = || self.plus(-1.0, other).sign();
        match op {
            Binary::Add => Some(self.plus(1.0, other)),
            Binary::Subtract => Some(self.plus(-1.0, other)),
            Binary::Multiply => Some(self.times(other)),
            Binary::Divide => Some(self.times(&other.power(-1.0)?)),
            Binary::Power if other.lead == 0 && other.terms.iter().skip(1).all(|&x| x == 0.0) => {
                self.power(other.limit()?)
            }
            Binary::Power => self.composed(Unary::Log)?.times(other).composed(Unary::Exp),
            Binary::Min => Some(if order()? < 0.0 { self } else { other }.clone()),
            Binary::Max => Some(if order()? > 0.0 { self } else { other }.clone()),
            Binary::Less | Binary::LessOrEqual | Binary::Equal => {
                Some(Self::constant(op.of(order()?, 0.0)))
            }
            Binary::And | Binary::Or => Some(Self::constant(op.of(self.limit()?, other.limit()?))),
            Binary::Atan2 => {
                // The angle at the start, and the turn from there.
                let lead = self.lead.min(other.lead);
                let (y, x) = (self.term(lead), other.term(lead));
                let across = self.times(&Self::constant(x)).plus(-y, other);
                let along = other.times(&Self::constant(x)).plus(y, self);
                let turn = across.binary(Binary::Divide, &along)?.composed(Unary::Atan)?;
                Some(turn.plus(1.0, &Self::constant(y.atan2(x))))
            }
        }
    }
}

impl Graph {
    /// The roots' limits, if they exist and are the same along all the rays. `of_leaf` gives a leaf's
    /// series along one.
    pub fn limits<Ray>(
        &self,
        roots: &[Id],
        rays: &[Ray],
        of_leaf: impl Fn(Leaf, &Ray) -> Option<Series>,
    ) -> Option<Vec<f64>> {
        let along = |ray: &Ray| {
            let mut known: FxHashMap<Id, Series> = FxHashMap::default();
            for id in self.needed(roots, |_| false) {
                let of = |operand: Id| known.get(&operand);
                let series = || match self.node(id) {
                    Scalar::Number(bits) => Some(Series::constant(f64::from_bits(bits))),
                    Scalar::Leaf(leaf) => of_leaf(leaf, ray),
                    Scalar::Unary(op, a) => of(a)?.unary(op),
                    Scalar::Binary(op, a, b) => of(a)?.binary(op, of(b)?),
                    Scalar::Select(condition, yes, no) => {
                        of(if of(condition)?.limit()? == 0.0 { no } else { yes }).cloned()
                    }
                };
                let series = series().filter(|own| own.terms.iter().all(|term| term.is_finite()));
                known.extend(series.map(|series| (id, series)));
            }
            roots.iter().map(|root| known.get(root)?.limit()).collect::<Option<Vec<f64>>>()
        };
        let mut limits = rays.iter().map(along).collect::<Option<Vec<_>>>()?;
        let size = limits.iter().flatten().fold(0.0, |most: f64, value| most.max(value.abs()));
        let first = limits.pop()?;
        let agrees =
            |other: &Vec<f64>| first.iter().zip(other).all(|(a, b)| (a - b).abs() <= 1e-8 * size);
        limits.iter().all(agrees).then_some(first)
    }
}
