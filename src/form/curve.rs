//! A function that is given by its values at some points: the data behind `lookup`.

use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::{fmt, ptr};

use crate::base::{Communicator, monitor, text};

/// An argument beyond an end by less than this share of the range is off by round-off.
const ROUND_OFF: f64 = 1e-9;

/// Equal curves are one, which lives as long as the process, so that an operation can name it.
static CURVES: Mutex<Vec<Curve>> = Mutex::new(Vec::new());
/// Whether any curve has been read beyond an end since the last notes.
static HAS_NEWS: AtomicBool = AtomicBool::new(false);

/// Linear between its points, and constant beyond them.
#[derive(Clone, Copy)]
pub struct Curve(&'static Data);

struct Data {
    /// Of the argument and of the value.
    names: [String; 2],
    xs: Vec<f64>,
    ys: Vec<f64>,
    /// Below the first point and above the last.
    excursions: [Excursion; 2],
}

#[derive(Default)]
struct Excursion {
    /// The bits of the largest distance so far, which ascend as it does.
    distance: AtomicU64,
    is_noted: AtomicBool,
}

impl Curve {
    /// There must be at least two points, and the `xs` must ascend.
    pub fn new(names: [String; 2], xs: Vec<f64>, ys: Vec<f64>) -> Self {
        let mut curves = CURVES.lock().unwrap_or_else(PoisonError::into_inner);
        let is_equal = |Self(own): &&Self| own.names == names && own.xs == xs && own.ys == ys;
        if let Some(&known) = curves.iter().find(is_equal) {
            return known;
        }
        let data = Data { names, xs, ys, excursions: Default::default() };
        let curve = Self(Box::leak(Box::new(data)));
        curves.push(curve);
        curve
    }

    /// The arguments and the values of its points.
    pub fn points(self) -> [&'static [f64]; 2] {
        [&self.0.xs, &self.0.ys]
    }

    fn ends(self) -> [f64; 2] {
        [self.0.xs[0], self.0.xs[self.0.xs.len() - 1]]
    }

    /// The ends of the interval that holds `x`, or else of the nearest one.
    fn interval(self, x: f64) -> [[f64; 2]; 2] {
        let next = self.0.xs.partition_point(|&own| own <= x).clamp(1, self.0.xs.len() - 1);
        self.points().map(|own| [own[next - 1], own[next]])
    }

    pub fn value(self, x: f64) -> f64 {
        let [low, high] = self.ends();
        let inside = x.clamp(low, high);
        if (x - inside).abs() > ROUND_OFF * (high - low) {
            self.record(usize::from(x > high), (x - inside).abs());
        }
        let [[from, to], [first, second]] = self.interval(inside);
        match (inside - from) / (to - from) {
            1.0 => second,
            share => first + share * (second - first),
        }
    }

    /// At one of its points, that of the interval which follows; at the last, of the one before.
    pub fn slope(self, x: f64) -> f64 {
        let ([low, high], [[from, to], [first, second]]) = (self.ends(), self.interval(x));
        match x {
            _ if x.is_nan() => x,
            _ if (low - x).max(x - high) > ROUND_OFF * (high - low) => 0.0,
            _ => (second - first) / (to - from),
        }
    }

    fn record(self, end: usize, distance: f64) {
        let Excursion { distance: largest, is_noted } = &self.0.excursions[end];
        // Threads that only read do not slow each other down.
        if !is_noted.load(Relaxed) && distance.to_bits() > largest.load(Relaxed) {
            largest.fetch_max(distance.to_bits(), Relaxed);
            HAS_NEWS.store(true, Relaxed);
        }
    }

    /// Forgets how far it has been read beyond each end, and gives that.
    pub fn take_excursions(self) -> [f64; 2] {
        self.0.excursions.each_ref().map(|own| f64::from_bits(own.distance.swap(0, Relaxed)))
    }

    /// Tells every rank how far the others have read it beyond its ends.
    pub fn share_excursions(self, communicator: Communicator) {
        for distances in communicator.gather(self.take_excursions().to_vec()) {
            (0..2).for_each(|end| self.record(end, distances[end]));
        }
    }

    /// Says which curves have been read beyond an end, once for each end. Workers cannot.
    pub fn remark_on_excursions() {
        if !HAS_NEWS.load(Relaxed) {
            return;
        }
        HAS_NEWS.store(false, Relaxed);
        let curves = CURVES.lock().unwrap_or_else(PoisonError::into_inner).clone();
        for curve in curves {
            let ([argument, value], distances) = (&curve.0.names, curve.take_excursions());
            for end in (0..2).filter(|&end| distances[end] > 0.0) {
                curve.0.excursions[end].is_noted.store(true, Relaxed);
                let last = curve.ends()[end];
                let reached = last + [-1.0, 1.0][end] * distances[end];
                monitor::note(format!(
                    "`lookup` was asked for `{argument}` = {}, and its table {} at {}; beyond that \
                     `{value}` stays {}",
                    text::coordinate(reached),
                    ["begins", "ends"][end],
                    text::real(last),
                    text::real(curve.value(last))
                ));
            }
        }
    }
}

impl PartialEq for Curve {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Eq for Curve {}

impl Hash for Curve {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.names.hash(state);
    }
}

impl fmt::Debug for Curve {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}({})", self.0.names[1], self.0.names[0])
    }
}
