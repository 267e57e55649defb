//! What each facet of a wall asks of each of its nodes.

use rustc_hash::FxHashMap;

use crate::assembly::{CellPoint, Evaluator};
use crate::base::vector::{Point, angle, norm, padded, scale, step, unit};
use crate::base::{Result, ensure, text};
use crate::coupling::{PieceDof, Trace};
use crate::element::Rule;
use crate::form::{Expr, Op, Selection};
use crate::mesh::{CORNER_ANGLE, Facet};
use crate::solve::Part;
use crate::solve::dirichlet::traces_on;
use crate::space::Field;

/// A function whose integral is below this share of the mean of its facet's has none to speak of, as
/// that of a quadratic triangle's vertex. It then takes the normal at its node.
const MASSLESS: f64 = 0.05;
/// Such a facet decides only where no other does.
const FAINT: f64 = 1e-13;

/// The node's constraint is the sum, over the samples of a smooth wall, of `vector · u = weight · g`.
#[derive(Clone, Copy)]
pub struct Sample {
    pub node: PieceDof,
    pub spot: CellPoint,
    /// The direction at the node itself.
    pub direction: Point,
    pub vector: Point,
    pub weight: f64,
    /// The number of its side in the selection.
    pub side: usize,
    /// If the direction follows the facets, the angle by which they turn smoothly nearby, and the
    /// most by which they do on the whole side.
    pub turns: Option<[f64; 2]>,
}

/// On all pieces, in their order.
pub fn find(field: &Field, direction: Option<&Expr>, selection: &Selection) -> Result<Vec<Sample>> {
    let (part, mut all) = (Part::whole(field), Vec::new());
    let is_normal = |own: &&Expr| matches!(own.op(), Op::Normal | Op::Outward);
    let follows = direction.is_none_or(|own| own.nodes().iter().any(is_normal));
    let mut sides = selection.atoms();
    // An empty array gets the usual error.
    sides.extend(sides.is_empty().then_some(selection));
    for (side, atom) in sides.into_iter().enumerate() {
        let mut samples = Vec::new();
        for trace in traces_on(&part, atom, |_| true)? {
            ensure!(
                !follows || !trace.patches.is_empty(),
                "{atom} selects no facets, so it has no `normal`";
                "select a side, or give the direction, as in `dot({part}, [1, 2])`"
            );
            let mut own = if follows { on_facets(field, &trace) } else { at_nodes(&trace) };
            direction.iter().try_for_each(|direction| direct(field, direction, &mut own))?;
            samples.extend(own.into_iter().map(|own| Sample { side, ..own }));
        }
        if follows {
            measure_turns(&mut samples);
        }
        all.extend(samples);
    }
    all.sort_by_key(|own| own.node);
    Ok(all)
}

/// Without a direction yet.
fn at_nodes(trace: &Trace) -> Vec<Sample> {
    let sample = |(&dof, &spot): (&u32, &CellPoint)| Sample {
        node: (trace.piece, dof),
        spot,
        direction: [0.0; 3],
        vector: [0.0; 3],
        weight: 1.0,
        side: 0,
        turns: None,
    };
    trace.dofs.iter().zip(&trace.points).map(sample).collect()
}

/// Along the normal.
fn on_facets(field: &Field, trace: &Trace) -> Vec<Sample> {
    let mut facets: Vec<Facet> = trace.patches.iter().map(|own| own.facet).collect();
    facets.sort_unstable();
    facets.dedup();
    facets.into_iter().flat_map(|facet| on_facet(field, trace, facet)).collect()
}

fn on_facet(field: &Field, trace: &Trace, facet: Facet) -> Vec<Sample> {
    let (mesh, cell, dof_map) =
        (trace.mesh(), facet.cell as usize, field.space().dof_map(trace.piece));
    let (element, order) = (dof_map.block_of(cell).element, mesh.block_of(cell).geometry().degree);
    let rule = Rule::new(mesh.facet_cell(facet), field.space().degree(trace.piece) + 2 * order);
    let normals: Vec<Point> = rule.points.iter().map(|&at| mesh.facet_normal(facet, at)).collect();
    let (dofs, shapes) =
        (dof_map.on_facet(facet), trace.shapes(facet, rule.points.iter().copied(), 0).1);
    let (mean, middle) =
        (rule.weights.iter().sum::<f64>() / dofs.len() as f64, mesh.middle_normal(facet));
    let sample = |(k, (local, dof)): (usize, (usize, u32))| {
        let (mut vector, mut weight, mut reference) = ([0.0; 3], 0.0, 0.0);
        for (q, &normal) in normals.iter().enumerate() {
            let share = rule.weights[q] * shapes[(k, q)];
            (vector, weight) = (step(vector, share, normal), weight + share * norm(normal));
            reference += share;
        }
        let point = element.dofs[local].point;
        let own =
            mesh.facet_normal(facet, element.cell.facet_coordinates(facet.local.into(), point));
        // A map may be singular at a corner.
        let direction = if norm(own) > 1e-8 * norm(normals[0]) { unit(own) } else { middle };
        (vector, weight) = (scale(vector, weight.signum()), weight.abs());
        if reference.abs() < MASSLESS * mean || angle(vector, direction) > CORNER_ANGLE {
            weight = FAINT * mean * norm(normals[0]);
            vector = scale(direction, weight);
        }
        let spot = CellPoint { cell, reference: point, facet: Some(facet.local) };
        let turns = Some([angle(direction, middle); 2]);
        Sample { node: (trace.piece, dof), spot, direction, vector, weight, side: 0, turns }
    };
    dofs.into_iter().enumerate().map(sample).collect()
}

/// Gives the samples of one piece the direction that the user wrote.
fn direct(field: &Field, direction: &Expr, samples: &mut [Sample]) -> Result<()> {
    let Some(piece) = samples.first().map(|own| own.node.0) else { return Ok(()) };
    let (domain, spots) = (field.domain(), samples.iter().map(|own| own.spot).collect::<Vec<_>>());
    let values = Evaluator::new(direction, domain, piece)?.at(&spots)?;
    for (sample, value) in samples.iter_mut().zip(values.chunks(domain.dimension()).map(padded)) {
        let place = || domain.mesh(piece).map(sample.spot.cell).point(sample.spot.reference);
        ensure!(
            (1e-100..1e100).contains(&norm(value)),
            "the direction `{}` is zero or out of range at {}", direction.brief(), text::point(&place()[..domain.dimension()]);
            "give a vector whose length is near 1"
        );
        (sample.direction, sample.vector) = (unit(value), scale(value, sample.weight));
    }
    Ok(())
}

/// Adds to each facet's own bend the kinks between it and the others of its side.
fn measure_turns(samples: &mut [Sample]) {
    samples.sort_by_key(|own| own.node);
    let facet = |own: &Sample| (own.node.0, own.spot.cell, own.spot.facet);
    let mut turns = FxHashMap::<_, f64>::default();
    for same in samples.chunk_by(|a, b| a.node == b.node) {
        for own in same {
            let kinks = same.iter().map(|other| angle(own.direction, other.direction));
            let smooth =
                kinks.filter(|&kink| kink < CORNER_ANGLE).chain(own.turns.map(|own| own[0]));
            let turn = turns.entry(facet(own)).or_default();
            *turn = smooth.fold(*turn, f64::max);
        }
    }
    let most = turns.values().copied().fold(0.0, f64::max);
    samples.iter_mut().for_each(|own| own.turns = Some([turns[&facet(own)], most]));
}
