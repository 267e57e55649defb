//! Finds where the two sides of a curved contact sample different shapes, as a pin does that lies off
//! centre in its bore.
//!
//! The vertices of two meshes of one shape lie on it. So around any chord of either, the meshes cross
//! or touch, however deep their chords are.

use rustc_hash::FxHashMap;

use crate::base::text;
use crate::base::vector::Point;

/// Facets whose normals differ by less than this on their common edge were cut from one curved facet.
pub const NO_KINK: f64 = 1e-8;
/// The share of the facets' slack that is put down to the estimate of their true shapes.
const DOUBT: f64 = 0.05;
/// A chord of which this share is in contact has its vertices there.
const SHOWN: f64 = 0.95;
/// Sides that stand off on less than this share of a contact only begin to part at its rim.
const LEAST_SHARE: f64 = 0.05;

/// What two facets of a contact have in common.
pub struct Sample {
    /// On each side, a number for the facets that refinement cut from the same one.
    pub chords: [usize; 2],
    /// The share of each chord that it shows.
    pub shares: [f64; 2],
    pub slack: [f64; 2],
    /// The least and the greatest gap between the shapes that the facets sample.
    pub gaps: [f64; 2],
    /// The gap that round-off and the rounding of coordinates explain.
    pub tight: f64,
    pub measure: f64,
    pub place: Point,
}

/// By side and chord, a least and a greatest gap.
#[derive(Default)]
struct Ranges(FxHashMap<(usize, usize), [f64; 2]>);

impl Ranges {
    /// For each chord, the union of what its samples give.
    fn gather(samples: &[Sample], gaps: impl Fn(&Sample) -> [f64; 2]) -> Self {
        let mut ranges = Self::default();
        for own in samples {
            let gaps = gaps(own);
            for key in own.chords.into_iter().enumerate() {
                ranges.0.entry(key).and_modify(|all| *all = union(*all, gaps)).or_insert(gaps);
            }
        }
        ranges
    }

    fn around(&self, sample: &Sample) -> [f64; 2] {
        union(self.0[&(0, sample.chords[0])], self.0[&(1, sample.chords[1])])
    }
}

fn union(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// Whether one gap is worse than another: an overlap is, and otherwise the wider.
pub fn is_worse(gap: f64, other: f64) -> bool {
    (gap < 0.0, gap.abs()) > (other < 0.0, other.abs())
}

/// The worst gap that sampling does not explain, and its place. It is negative for an overlap.
pub fn misfit(samples: &[Sample]) -> Option<(f64, Point)> {
    // On a saddle, two chords alone may pass each other at a distance; those that face them do not.
    let of_chords = Ranges::gather(samples, |own| own.gaps);
    let nearby = Ranges::gather(samples, |own| of_chords.around(own));
    let mut shown = FxHashMap::<_, f64>::default();
    for (own, side) in samples.iter().flat_map(|own| [(own, 0), (own, 1)]) {
        *shown.entry((side, own.chords[side])).or_default() += own.shares[side];
    }
    let (mut measure, mut worst) = (0.0, None::<(f64, &Sample)>);
    for own in samples {
        let doubt = |side: usize| {
            own.slack[side] * if shown[&(side, own.chords[side])] < SHOWN { 0.5 } else { DOUBT }
        };
        let [least, most] = nearby.around(own);
        let gap = 0.0f64.max(least).min(most);
        if gap.abs() > own.tight + doubt(0) + doubt(1) {
            measure += own.measure;
            if worst.is_none_or(|worst| is_worse(gap, worst.0)) {
                worst = Some((gap, own));
            }
        }
    }
    let whole: f64 = samples.iter().map(|own| own.measure).sum();
    let (_, worst) = worst.filter(|_| measure > LEAST_SHARE * whole)?;
    Some((0.5 * (worst.gaps[0] + worst.gaps[1]), worst.place))
}

/// What follows the names of two pieces or bodies in a warning, up to the remedy.
pub fn describe_misfit(gap: f64, place: &[f64]) -> String {
    format!(
        "{} by about {} near {}, which their facets do not explain, and yet an interface joins them \
         there",
        if gap < 0.0 { "overlap" } else { "miss each other" },
        text::rounded(gap.abs(), 2),
        text::point(place)
    )
}
