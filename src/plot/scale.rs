//! Axes: from values to lengths, and the round values that mark them.

use crate::base::{Result, ensure, text};

/// Differences below this share of the values are round-off.
const NOISE: f64 = 1e-10;
/// Larger values are drawn as this one, so that their differences stay finite.
pub const LARGEST: f64 = 1e300;

#[derive(Clone, Copy)]
pub struct Scale {
    pub range: [f64; 2],
    pub log: bool,
    /// In points.
    pub length: f32,
}

pub struct Tick {
    /// The length from the start of the axis.
    pub at: f32,
    /// Minor ticks have none.
    pub label: Option<String>,
}

pub fn range_of(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let alone =
        values.into_iter().filter(|x| x.is_finite()).map(|x| [x.clamp(-LARGEST, LARGEST); 2]);
    alone.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

pub fn is_constant([low, high]: [f64; 2]) -> bool {
    high - low <= NOISE * low.abs().max(high.abs()) + 1.0 / LARGEST
}

/// Refuses a range that the user gave as the option `name`, unless it ascends.
pub fn ensure_ascends(range: [f64; 2], name: &str) -> Result<()> {
    ensure!(
        !is_constant(range) && range.iter().all(|end| end.abs() <= LARGEST),
        "`{name}` runs from {} to {}", text::real(range[0]), text::real(range[1]);
        "give the lower end first, and keep the ends apart and below 1e300"
    );
    Ok(())
}

/// The least of 1, 2, 2.5 and 5 times a power of ten that is not below `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 2.5, 5.0].map(|factor| factor * power);
    steps.into_iter().find(|&step| step >= least * (1.0 - 1e-6)).unwrap_or(10.0 * power)
}

impl Scale {
    /// A scale that holds `range` with a margin.
    pub fn around(range: [f64; 2], log: bool, length: f32) -> Self {
        let [low, high] = range.map(|x| if log { x.log10() } else { x });
        let margin = match is_constant(range) {
            true if log || low.abs() < 1.0 / LARGEST => 0.5,
            true => 0.1 * low.abs(),
            false => 0.05 * (high - low),
        };
        let end = |x: f64| if log { 10f64.powf(x.clamp(-307.0, 307.0)) } else { x };
        Self { range: [low - margin, high + margin].map(end), log, length }
    }

    pub fn place(&self, value: f64) -> f32 {
        let [low, high, value] =
            [self.range[0], self.range[1], value].map(|x| if self.log { x.log10() } else { x });
        ((value - low) / (high - low)).clamp(-1e3, 1e3) as f32 * self.length
    }

    /// Ticks whose labels stand at least `gap(labels)` apart.
    pub fn ticks(&self, gap: impl Fn(&[String]) -> f32) -> Vec<Tick> {
        let [low, high] = self.range;
        let decades = high.log10() - low.log10();
        if self.log && decades > 0.7 {
            return self.log_ticks(decades, gap(&[power_of_ten(-10)]));
        }
        let mut step = round_step((high - low) / 12.0);
        loop {
            let multiples = (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
            let values: Vec<f64> = multiples.map(|k| k as f64 * step).collect();
            let labels = labels(&values);
            if values.len() < 3 || self.place(high) - self.place(high - step) >= gap(&labels) {
                let tick = |(&value, label)| Tick { at: self.place(value), label: Some(label) };
                return values.iter().zip(labels).map(tick).collect();
            }
            step = round_step(1.3 * step);
        }
    }

    fn log_ticks(&self, decades: f64, gap: f32) -> Vec<Tick> {
        let per_decade = f64::from(self.length) / decades;
        let crowded = |stride: &i32| f64::from(*stride) * per_decade < 0.8 * f64::from(gap);
        let stride = [1, 2, 3, 5, 10, 20, 50].into_iter().find(|s| !crowded(s)).unwrap_or(100);
        let [first, last] = self.range.map(|end| end.log10().floor() as i32);
        let is_plain = first >= -3 && last <= 4 && decades < 2.2;
        let mut ticks = Vec::new();
        for (power, digit) in (first..=last).flat_map(|power| (1..10).map(move |d| (power, d))) {
            let value = f64::from(digit) * 10f64.powi(power);
            let label = match digit {
                1 | 2 | 5 if is_plain => Some(text::rounded(value, 1)),
                2 | 5 if decades < 2.2 => Some(format!("{digit}×{}", power_of_ten(power))),
                1 if power % stride == 0 => Some(power_of_ten(power)),
                _ if per_decade > 40.0 || (digit == 1 && per_decade > 4.0) => None,
                _ => continue,
            };
            let at = self.place(value);
            ticks.extend((-0.01..self.length + 0.01).contains(&at).then_some(Tick { at, label }));
        }
        ticks
    }
}

fn power_of_ten(power: i32) -> String {
    let digits: Vec<char> = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().collect();
    let raised = |c: char| c.to_digit(10).map_or('⁻', |digit| digits[digit as usize]);
    "10".chars().chain(power.to_string().chars().map(raised)).collect()
}

/// Evenly spaced values, all with the fewest decimals that show them truly.
pub fn labels(values: &[f64]) -> Vec<String> {
    let largest = values.iter().fold(0.0f64, |largest, x| largest.max(x.abs()));
    let step = if let [first, second, ..] = values { second - first } else { largest };
    let power = match largest == 0.0 || (1e-3..1e6).contains(&largest) {
        true => 0,
        false => (largest.log10() + 1e-12).floor() as i32,
    };
    let unit = 10f64.powi(power);
    let is_enough = |&decimals: &i32| {
        let digit = unit * 10f64.powi(-decimals);
        values.iter().all(|x| ((x / digit).round() * digit - x).abs() <= 2e-3 * step)
    };
    let decimals = (0..14).find(is_enough).unwrap_or(14) as usize;
    let label = |&x: &f64| match power {
        _ if x.abs() <= 1e-6 * step => "0".to_owned(),
        0 => format!("{x:.decimals$}"),
        _ => format!("{:.decimals$}×{}", x / unit, power_of_ten(power)),
    };
    values.iter().map(|x| label(x).replace('-', "−")).collect()
}

/// A value by itself, to four digits.
pub fn label(value: f64) -> String {
    let short = text::rounded(value + 0.0, 4);
    let scientific = format!("{:e}", short.parse().unwrap_or(value));
    let parts = scientific.split_once('e').map(|(digits, power)| (digits, power.parse::<i32>()));
    match parts {
        Some((digits, Ok(power))) if !(-3..6).contains(&power) => match digits {
            "1" | "-1" => digits.replace('1', &power_of_ten(power)),
            _ => format!("{digits}×{}", power_of_ten(power)),
        },
        _ => short,
    }
    .replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marks(range: [f64; 2], log: bool) -> String {
        let ticks = Scale { range, log, length: 300.0 }.ticks(|_| 50.0);
        ticks.into_iter().filter_map(|tick| tick.label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(marks([-0.4, 0.6], false), "−0.4 −0.2 0 0.2 0.4 0.6");
        assert_eq!(marks([0.0, 2.1e-7], false), "0 0.5×10⁻⁷ 1.0×10⁻⁷ 1.5×10⁻⁷ 2.0×10⁻⁷");
        assert_eq!(marks([1000.0, 1000.0035], false), "1000.000 1000.001 1000.002 1000.003");
        assert_eq!(marks([9.0, 160.0], true), "10 20 50 100");
        assert_eq!(marks([1e-12, 1.0], true), "10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰");
        assert_eq!([label(-1e-5), label(2.5e7), label(0.125)], ["−10⁻⁵", "2.5×10⁷", "0.125"]);
    }
}
