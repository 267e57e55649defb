//! Arithmetic on a script's numbers, as on paper: integers are exact while they can be, and a
//! result that is not a finite number is an error.

use std::cmp::Ordering;
use std::fmt;

use rhai::Dynamic;

use crate::base::{Result, bail, ensure, text};

/// Beyond this, a real no longer tells neighbouring integers apart.
const LARGEST_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

#[derive(Clone, Copy, Debug)]
pub enum Number {
    Integer(i64),
    Real(f64),
}

use Number::{Integer, Real};

impl Number {
    pub fn of(value: &Dynamic) -> Option<Self> {
        value.as_int().map(Integer).or_else(|_| value.as_float().map(Real)).ok()
    }

    /// An integer if `value` is whole and not too large to be exact.
    pub fn tidy(value: f64) -> Self {
        Real(value).whole().map_or(Real(value), Integer)
    }

    pub fn real(self) -> f64 {
        match self {
            Integer(value) => value as f64,
            Real(value) => value,
        }
    }

    pub fn whole(self) -> Option<i64> {
        match self {
            Integer(value) => Some(value),
            Real(value) => {
                (value.fract() == 0.0 && value.abs() <= LARGEST_EXACT).then_some(value as i64)
            }
        }
    }

    /// The one form of all numbers that are equal to this: an integer, if there is one.
    pub fn canonical(self) -> Self {
        let integer = Integer(self.real() as i64);
        if self.compare(integer) == Some(Ordering::Equal) { integer } else { self }
    }

    /// Rounds the digits that the number prints with, halves away from zero. `kept` gives how many
    /// stay, from how many stand before the point.
    pub fn rounded(self, kept: impl FnOnce(i64) -> i64) -> Self {
        let text = match self {
            Integer(value) => format!("{:e}", value.unsigned_abs()),
            Real(value) => format!("{:e}", value.abs()),
        };
        let Some((mantissa, exponent)) = text.split_once('e') else { return self };
        let digits = mantissa.replace('.', "");
        let before_point = exponent.parse().unwrap_or(0i64) + 1;
        let kept = kept(before_point);
        let Ok(count) = usize::try_from(kept) else { return Real(0.0) };
        let Some(next) = digits.as_bytes().get(count) else { return self };
        let whole = digits[..count].parse().unwrap_or(0u64) + u64::from(*next >= b'5');
        let size: f64 = format!("{whole}e{}", before_point - kept).parse().unwrap_or(f64::NAN);
        Real(size.copysign(self.real()) + 0.0)
    }

    /// The exact order, even of an integer and a real that round to one another.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other, self.real().partial_cmp(&other.real())) {
            (Integer(a), Integer(b), _) => Some(a.cmp(&b)),
            (Integer(a), Real(b), Some(Ordering::Equal)) => Some(i128::from(a).cmp(&(b as i128))),
            (Real(_), Integer(_), _) => other.compare(self).map(Ordering::reverse),
            (.., order) => order,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Integer(value) => value.checked_neg().map_or(Real(-self.real()), Integer),
            Real(value) => Real(-value),
        }
    }

    pub fn plus(self, other: Self) -> Result<Self> {
        self.combine("+", other, i64::checked_add, |a, b| a + b)
    }

    pub fn minus(self, other: Self) -> Result<Self> {
        self.combine("-", other, i64::checked_sub, |a, b| a - b)
    }

    pub fn times(self, other: Self) -> Result<Self> {
        self.combine("*", other, i64::checked_mul, |a, b| a * b)
    }

    pub fn over(self, other: Self) -> Result<Self> {
        let exact = |a: i64, b| (a.checked_rem(b)? == 0).then(|| a / b);
        self.combine("/", self.divisor(other)?, exact, |a, b| a / b)
    }

    /// The remainder of [`Self::floor_div`], which has the sign of the divisor.
    pub fn modulo(self, other: Self) -> Result<Self> {
        let exact = |a: i64, b| {
            a.checked_rem(b).map(|r| if r != 0 && (r < 0) != (b < 0) { r + b } else { r })
        };
        self.combine("%", self.divisor(other)?, exact, floored_remainder)
    }

    pub fn floor_div(self, other: Self) -> Result<Self> {
        let exact =
            |a: i64, b| a.checked_rem(b).map(|r| a / b - i64::from(r != 0 && (r < 0) != (b < 0)));
        let real = |a, b| ((a - floored_remainder(a, b)) / b).round();
        let quotient = self.combine("/", self.divisor(other)?, exact, real)?;
        Ok(quotient.whole().map_or(quotient, Integer))
    }

    pub fn power(self, other: Self) -> Result<Self> {
        ensure!(self.real() != 0.0 || other.real() >= 0.0, "0 ^ {other} is a division by zero");
        let exact = |a: i64, b| a.checked_pow(u32::try_from(b).ok()?);
        self.combine("^", other, exact, f64::powf)
    }

    fn divisor(self, other: Self) -> Result<Self> {
        ensure!(other.real() != 0.0, "{self} is divided by zero"; "check the value of the divisor");
        Ok(other)
    }

    fn combine(
        self,
        symbol: &str,
        other: Self,
        exact: fn(i64, i64) -> Option<i64>,
        real: fn(f64, f64) -> f64,
    ) -> Result<Self> {
        if let (Integer(a), Integer(b)) = (self, other)
            && let Some(result) = exact(a, b)
        {
            return Ok(Integer(result));
        }
        let operand = |n: Self| if n.real() < 0.0 { format!("({n})") } else { n.to_string() };
        let written = || format!("{} {symbol} {}", operand(self), operand(other));
        finite(real(self.real(), other.real()), written).map(Real)
    }
}

fn floored_remainder(a: f64, b: f64) -> f64 {
    let r = a % b;
    if r != 0.0 && (r < 0.0) != (b < 0.0) { r + b } else { r + 0.0 }
}

/// Passes on a finite `result` of the operation that is `written`.
pub fn finite(result: f64, written: impl FnOnce() -> String) -> Result<f64> {
    if result.is_finite() {
        Ok(result)
    } else if result.is_nan() {
        bail!("{} has no real value", written(); "check the numbers that go into it")
    } else {
        bail!("{} has no finite value", written(); "check the numbers that go into it")
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Integer(value) => write!(f, "{value}"),
            Real(value) => f.write_str(&text::real(value + 0.0)),
        }
    }
}
