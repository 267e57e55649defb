//! Contacts in 2D: overlaps of edges, merged into curves.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facing::{Facing, exclusive};
use super::misfit::{Sample, misfit};
use super::outline::{Stretch, stretches};
use super::search::{Member, ROUNDING_SHARE, stands_off};
use super::shape::comes_before;
use super::sheet::range;
use super::{Contact, Findings, Parametrisation, Search, Skin};
use crate::base::Result;
use crate::base::vector::{Point, distance};
use crate::mesh::{Facet, Part, Patch};

/// Where two stretches lie against each other. They run in opposite directions.
#[derive(Clone, Copy)]
struct Run {
    /// The position on the first stretch where the run starts, and on the second where it ends.
    from: [f64; 2],
    length: [f64; 2],
    /// The gaps that round-off, the rounding of coordinates, and sampling a curve explain.
    tight: f64,
    rounding: f64,
    loose: f64,
    /// The least and the greatest gap found, negative where the pieces overlap.
    gaps: [f64; 2],
    place: Point,
}

impl Run {
    /// The gap, if the sides never meet. A short run says so only if the same sides `miss` elsewhere.
    fn standoff(&self, pair: [&Stretch; 2], miss: bool) -> Option<f64> {
        let [least, most] = self.gaps;
        let shows_its_curve = |side: usize| {
            let bends = pair[side].bends_within(self.from[side], self.length[side]);
            bends >= 3 || pair[side].bends_within(0.0, pair[side].length()) == 0
        };
        (stands_off(self.gaps, self.tight, self.rounding) && (miss || (0..2).all(shows_its_curve)))
            .then_some(if least > 0.0 { least } else { most })
    }
}

/// An edge of a skin, in its stretch.
#[derive(Clone, Copy, Default)]
struct Edge {
    stretch: usize,
    /// The position of its start.
    start: f64,
    length: f64,
    slack: f64,
    /// Its entry in [`Stretch::chords`].
    chord: (usize, f64),
    curvature: f64,
}

/// By pair of stretches, and their skins.
type Touching = BTreeMap<([usize; 2], [usize; 2]), Vec<Facing>>;

/// For each facet, the spans that contacts cover, each with the length of a gap that does not count.
type Spans = FxHashMap<Facet, Vec<([f64; 2], f64)>>;

/// The skins' edges, and the gaps that they explain.
struct Outlines<'a> {
    search: &'a Search<'a>,
    stretches: Vec<Stretch<'a>>,
    /// For each skin.
    edges: Vec<Vec<Edge>>,
}

impl<'a> Outlines<'a> {
    fn new(search: &'a Search<'a>) -> Self {
        let (mut all, mut edges) = (Vec::new(), Vec::new());
        for skin in &search.skins {
            let mut own = vec![Edge::default(); skin.facets.len()];
            for stretch in stretches(skin) {
                for (index, (slack, chord)) in
                    stretch.slack().into_iter().zip(stretch.chords()).enumerate()
                {
                    let (start, end) = (stretch.starts[index], stretch.starts[index + 1]);
                    own[stretch.edges[index]] = Edge {
                        stretch: all.len(),
                        start,
                        length: end - start,
                        slack,
                        chord,
                        curvature: stretch.curvature(index),
                    };
                }
                all.push(stretch);
            }
            edges.push(own);
        }
        Self { search, stretches: all, edges }
    }

    fn edge(&self, (skin, k): Member) -> Edge {
        self.edges[skin][k]
    }

    /// How far rounding may have moved an edge.
    fn moved(&self, own: Member) -> f64 {
        2.0 * self.search.skins[own.0].mesh.rounding().min(ROUNDING_SHARE * self.edge(own).length)
    }

    fn tight(&self, [a, b]: [Member; 2]) -> f64 {
        self.search.tight(self.edge(a).length.min(self.edge(b).length))
    }

    fn run(&self, facing: &Facing) -> Run {
        let (pair @ [a, b], gaps) = (facing.pair, facing.gaps);
        let (tight, rounding) = (self.tight(pair), self.moved(a) + self.moved(b));
        Run {
            from: [0, 1].map(|side| self.edge(pair[side]).start + facing.arcs[side][0]),
            length: [0, 1].map(|side| facing.length(side)),
            tight,
            rounding,
            loose: tight + rounding + self.edge(a).slack + self.edge(b).slack,
            gaps: [f64::min, f64::max].map(|pick| gaps.into_iter().fold(gaps[0], pick)),
            place: facing.place,
        }
    }

    fn sample(&self, facing: &Facing) -> Sample {
        let (edges, run) = (facing.pair.map(|own| self.edge(own)), self.run(facing));
        let rise = |side: usize, share: f64| {
            let arc = facing.arcs[side][0] + share * facing.length(side);
            0.5 * edges[side].curvature * arc * (edges[side].length - arc)
        };
        let gaps = [0.0, 0.5, 1.0].into_iter().zip(facing.gaps);
        Sample {
            chords: edges.map(|own| own.chord.0),
            shares: [0, 1].map(|side| facing.length(side) / edges[side].chord.1),
            slack: edges.map(|own| own.slack),
            gaps: range(gaps.map(|(share, gap)| gap - rise(0, share) - rise(1, 1.0 - share))),
            tight: run.tight + run.rounding,
            measure: facing.length(0),
            place: facing.place,
        }
    }

    /// The samples of those facings whose middles lie in a run.
    fn samples(&self, facings: &[Facing], run: &Run) -> Vec<Sample> {
        let is_within = |own: &&Facing| {
            let Edge { stretch, start, .. } = self.edge(own.pair[0]);
            let middle = start + own.arcs[0][0] + 0.5 * own.length(0);
            (0.0..=run.length[0]).contains(&self.stretches[stretch].ahead(run.from[0], middle))
        };
        facings.iter().filter(is_within).map(|own| self.sample(own)).collect()
    }

    /// The edges that lie against each other, and those that nearly do.
    fn facings(&self) -> Result<(Touching, Vec<Facing>)> {
        let (search, mut touching, mut misses) = (self.search, Touching::new(), Vec::new());
        for pair in search.neighbours(|own| self.edge(own).slack + self.moved(own), |_| true)? {
            let Some(facing) = Facing::new(&search.skins, pair, self.tight(pair)) else { continue };
            let ([a, b], gap) = (pair.map(|own| self.edge(own)), facing.widest_gap());
            if gap <= self.run(&facing).loose {
                let key = ([a.stretch, b.stretch], pair.map(|member| member.0));
                touching.entry(key).or_default().push(facing);
            } else if facing.parallel && gap <= search.suspicious(a.length.max(b.length)) {
                misses.push(facing);
            }
        }
        Ok((touching, misses))
    }

    /// The pairs of stretches that miss each other where neither edge has a partner.
    fn missing(&self, touching: &Touching, misses: &[Facing]) -> FxHashSet<[usize; 2]> {
        let near: FxHashSet<Member> =
            touching.values().flatten().flat_map(|own| own.pair).collect();
        let apart = misses.iter().filter(|miss| !miss.pair.iter().any(|own| near.contains(own)));
        apart.map(|miss| miss.pair.map(|own| self.edge(own).stretch)).collect()
    }
}

pub fn find(search: &Search) -> Result<Findings> {
    let outlines = Outlines::new(search);
    let (touching, misses) = outlines.facings()?;
    let missing = outlines.missing(&touching, &misses);
    let mut findings = Findings::default();
    let mut covered = vec![Spans::default(); search.skins.len()];
    for ((numbers, skins), facings) in exclusive(touching) {
        let pair = numbers.map(|number| &outlines.stretches[number]);
        let mut runs = merge(pair, facings.iter().map(|own| outlines.run(own)).collect());
        runs.retain(|run| {
            run.standoff(pair, missing.contains(&numbers))
                .map(|gap| findings.record_miss(skins, gap, run.place))
                .is_none()
        });
        for run in &runs {
            findings.record_misfit(skins, misfit(&outlines.samples(&facings, run)));
        }
        for (run, closed) in runs.into_iter().flat_map(|run| split_at_kinks(pair, run)) {
            let contact = contact(search, pair, run, closed);
            for (&skin, tiles) in skins.iter().zip(&contact.sides) {
                for Patch { facet, part, .. } in tiles.iter().map(|tile| &tile.patch) {
                    covered[skin].entry(*facet).or_default().push((part.span(), run.loose));
                }
            }
            findings.contacts.push(contact);
        }
    }
    findings.uncovered =
        search.skins.iter().zip(covered).map(|(skin, spans)| leftovers(skin, spans)).collect();
    record_misses(search, misses, &mut findings);
    Ok(findings)
}

/// Records those of which no contact covers either edge.
fn record_misses(search: &Search, misses: Vec<Facing>, findings: &mut Findings) {
    for Facing { pair, gaps, place, .. } in misses {
        let is_free = |&(s, k): &Member| {
            let free = &findings.uncovered[s];
            let found = free.binary_search_by_key(&search.skins[s].facets[k], |patch| patch.facet);
            found.is_ok_and(|position| free[position].part == Part::Whole)
        };
        if pair.iter().all(is_free) && !search.are_back_to_back(pair) {
            findings.record_miss(pair.map(|member| member.0), gaps[1].abs(), place);
        }
    }
}

/// Joins the runs that continue each other.
fn merge(pair: [&Stretch; 2], mut runs: Vec<Run>) -> Vec<Run> {
    let extend = |run: &mut Run, next: &Run| {
        let loose = run.loose.max(next.loose);
        let steps = [
            (run.from[0] + run.length[0], next.from[0]),
            (next.from[1] + next.length[1], run.from[1]),
        ];
        let joins =
            (0..2).all(|side| pair[side].apart(steps[side].0, steps[side].1) <= 3.0 * loose);
        if joins {
            for (side, (end, start)) in steps.into_iter().enumerate() {
                let around = if pair[side].closed { pair[side].length() } else { f64::INFINITY };
                let skipped = pair[side].ahead(end, start);
                run.length[side] +=
                    next.length[side] + skipped - if skipped > 0.5 * around { around } else { 0.0 };
            }
            (run.from[1], run.loose, run.tight) = (next.from[1], loose, run.tight.max(next.tight));
            run.rounding = run.rounding.max(next.rounding);
            run.gaps = [run.gaps[0].min(next.gaps[0]), run.gaps[1].max(next.gaps[1])];
        }
        joins
    };
    runs.sort_by(|a, b| a.from[0].total_cmp(&b.from[0]));
    runs.dedup_by(|next, run| extend(run, next));
    if let [first, .., last] = runs.as_mut_slice()
        && extend(last, first)
    {
        runs.remove(0);
    }
    // Two curves that only end at the same place seem to touch there.
    runs.retain(|run| run.length[0].min(run.length[1]) > run.loose);
    runs
}

/// Cuts a run at the bends that both sides share. Says of each part whether it is a closed curve.
fn split_at_kinks(pair: [&Stretch; 2], mut run: Run) -> Vec<(Run, bool)> {
    let [first, second] = pair;
    let whole = |side: usize| run.length[side] >= pair[side].length() - 3.0 * run.loose;
    let closed = (0..2).all(|side| pair[side].closed && whole(side));
    for side in (0..2).filter(|&side| !pair[side].closed) {
        // A stretch that ends within the gap of the run's end, ends there.
        let from = if run.from[side] <= run.loose { 0.0 } else { run.from[side] };
        let to = run.from[side] + run.length[side];
        let to = if to >= pair[side].length() - run.loose { pair[side].length() } else { to };
        (run.from[side], run.length[side]) = (from, to - from);
    }
    if closed {
        run.length = pair.map(Stretch::length);
    }
    let end = run.from[1] + run.length[1];
    let shared_kink = |index: usize| {
        let along = first.ahead(run.from[0], first.starts[index]);
        let other = second.vertex_at(end - along * run.length[1] / run.length[0], run.loose)?;
        let inside = closed || along > run.loose && along < run.length[0] - run.loose;
        let turns = [first.turns[index], second.turns[other]];
        let coincide = distance(first.vertex(index), second.vertex(other))
            <= run.tight + run.rounding
            && (turns[0] + turns[1]).abs() < 0.1 * turns[0].abs();
        (inside && coincide && (first.is_kink(index) || second.is_kink(other)))
            .then(|| (along, [first.starts[index], second.starts[other]]))
    };
    let mut kinks: Vec<_> = (0..first.edges.len()).filter_map(shared_kink).collect();
    kinks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut cuts: Vec<[f64; 2]> = kinks.into_iter().map(|kink| kink.1).collect();
    match (closed, cuts.as_slice()) {
        (true, []) => return vec![(Run { from: common_origin(pair), ..run }, true)],
        (true, [only]) => return vec![(Run { from: *only, ..run }, false)],
        (false, []) => return vec![(run, false)],
        (true, _) => cuts.push(cuts[0]),
        (false, _) => {
            cuts = [&[[run.from[0], end]], &cuts[..], &[[run.from[0] + run.length[0], run.from[1]]]]
                .concat()
        }
    }
    let part = |cut: &[[f64; 2]]| {
        let length = [first.ahead(cut[0][0], cut[1][0]), second.ahead(cut[1][1], cut[0][1])];
        (Run { from: [cut[0][0], cut[1][1]], length, ..run }, false)
    };
    cuts.windows(2).map(part).collect()
}

/// Positions on two closed stretches that face each other: at the vertex of least x, so that they
/// do not depend on which stretch is the first.
fn common_origin(pair: [&Stretch; 2]) -> [f64; 2] {
    let vertices =
        (0..2).flat_map(|side| (0..pair[side].edges.len()).map(move |k| pair[side].vertex(k)));
    let tolerance = 1e-12 * pair[0].length();
    let origin = vertices
        .reduce(|a, b| if comes_before(b, a, tolerance) { b } else { a })
        .unwrap_or_default();
    pair.map(|stretch| {
        let (mesh, origin) = (stretch.skin.mesh, stretch.skin.motion.undo(origin));
        let nearest = |k: usize| {
            let facet = stretch.skin.facets[stretch.edges[k]];
            let t = mesh.project_on_facet(facet, origin)[0].clamp(0.0, 1.0);
            (
                distance(mesh.facet_point(facet, [t, 0.0, 0.0]), origin),
                stretch.starts[k] + mesh.arc(facet, t),
            )
        };
        (0..stretch.edges.len())
            .map(nearest)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.0, |best| best.1)
    })
}

fn contact(search: &Search, pair: [&Stretch; 2], run: Run, closed: bool) -> Contact {
    let mut sides = [0, 1]
        .map(|side| pair[side].tiles(run.from[side], run.length[side], run.tight + run.rounding));
    sides[1].reverse();
    sides[1].iter_mut().for_each(|tile| tile.range = tile.range.map(|s| 1.0 - s));
    let lengths = sides.iter().flatten().map(|tile| tile.arcs(search.meshes[tile.patch.piece]));
    let measure = 0.5 * lengths.map(|[from, to]| to - from).sum::<f64>();
    let mut contact = Contact {
        sides,
        shape: Parametrisation::Curve { closed },
        measure,
        gap: run.loose,
        motion: pair[0].skin.motion,
        faces: Default::default(),
    };
    contact.orient(&search.meshes);
    contact
}

/// What the spans leave of a skin.
fn leftovers(skin: &Skin, mut covered: Spans) -> Vec<Patch> {
    let mut patches = Vec::new();
    for &facet in skin.facets {
        let mut spans = covered.remove(&facet).unwrap_or_default();
        spans.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let least = spans.iter().map(|span| span.1 / skin.mesh.arc(facet, 1.0)).fold(0.0, f64::max);
        let mut reached = 0.0f64;
        for [from, to] in spans.into_iter().map(|span| span.0).chain([[1.0, 1.0]]) {
            if from - reached > least {
                patches.push(Patch {
                    piece: skin.piece,
                    facet,
                    part: Part::from_span([reached, from]),
                });
            }
            reached = reached.max(to);
        }
    }
    patches
}
