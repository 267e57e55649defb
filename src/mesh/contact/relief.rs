//! What the boundary of a 3D mesh samples: its planes, its smooth faces, and how far these may lie
//! from each facet.

use rustc_hash::{FxHashMap, FxHashSet};

use super::misfit::NO_KINK;
use super::polygon::area;
use super::search::ROUNDING_SHARE;
use crate::base::vector::{
    Bounds, Point, angle, cross, distance, dot, lerp, norm, step, sub, unit,
};
use crate::mesh::boundary::{CORNER_ANGLE, curved_sagitta_bound, sagitta_bound};
use crate::mesh::{Facet, Mesh, Unions};

/// Normals that differ by less than this are parallel to round-off.
const PARALLEL: f64 = 1e-6;
/// Coarse facets of a face that is smooth elsewhere may meet at up to this angle.
const COARSE_ANGLE: f64 = 1.4;
/// Curved facets of one smooth face meet at less than this, plus a share of their own bend.
pub const CREASE_ANGLE: f64 = 0.15;
/// Where a chord meets one that is this much wider, and turns this much more than at its other ends
/// and the other way, it is the rim of a groove. No smooth shape does that.
pub const WIDER: f64 = 1.5;
pub const SHARPER: f64 = 1.2;
/// Two faces whose normals have a smaller cosine meet squarely.
const SQUARE: f64 = 0.35;

/// One boundary facet. Others are named by their places in [`Mesh::boundary`].
pub struct Relief {
    pub vertices: Vec<u32>,
    pub centre: Point,
    pub normal: Point,
    pub diameter: f64,
    /// Its least width.
    pub width: f64,
    /// How far rounding may have moved its vertices.
    pub rounding: f64,
    /// The largest angle between its own normals; zero if it lies in a plane.
    pub bend: f64,
    /// Beyond each edge.
    pub neighbours: [Option<usize>; 4],
    /// The first of the connected facets in its plane.
    pub plane: usize,
    /// Whether that is more than a chord of a curved face.
    pub is_flat: bool,
    /// The first of the facets that it reaches without crossing a sharp edge.
    pub face: usize,
    /// One of the facets that refinement may have cut from the same one, and their number.
    pub chord: (usize, usize),
    /// A generous bound on its distance from that face's true shape.
    pub slack: f64,
    /// From 1 where the face is convex or flat, to -1 where it is concave.
    pub convexity: f64,
    /// At each vertex, the face's normal, which its other facets there share.
    pub directions: [Point; 4],
    area: f64,
}

/// Two facets with a common edge.
struct Hinge {
    facets: [usize; 2],
    ends: [u32; 2],
    length: f64,
    /// The angle between the normals on the edge.
    kink: f64,
    is_convex: bool,
}

impl Relief {
    fn new(mesh: &Mesh, facet: Facet) -> Self {
        let (vertices, normal) = (mesh.facet_vertices(facet), mesh.middle_normal(facet));
        let corners: Vec<Point> = vertices.iter().map(|&v| mesh.points[v as usize]).collect();
        let from = |k: usize| {
            corners[..k].iter().map(|&own| distance(own, corners[k])).fold(0.0, f64::max)
        };
        let (diameter, area) = ((1..corners.len()).map(from).fold(0.0, f64::max), area(&corners));
        let width = area / diameter * if corners.len() == 3 { 2.0 } else { 1.0 };
        let rounding = mesh.rounding().min(ROUNDING_SHARE * width);
        let (cell, mut directions) = (mesh.facet_cell(facet), [normal; 4]);
        for k in (0..corners.len()).filter(|_| !mesh.block_of(facet.cell as usize).affine) {
            directions[k] = unit(mesh.facet_normal(facet, cell.vertex(k)));
        }
        let bend = directions.iter().filter(|&&own| own != normal).map(|&own| angle(own, normal));
        let bend = 2.0 * bend.fold(0.0, f64::max);
        Self {
            centre: (1..corners.len())
                .fold(corners[0], |mean, k| lerp(mean, corners[k], 1.0 / (k + 1) as f64)),
            // The nodes between the vertices of a cell of high order magnify the rounding.
            bend: if bend > PARALLEL + 32.0 * rounding / width { bend } else { 0.0 },
            vertices,
            normal,
            diameter,
            width,
            rounding,
            neighbours: [None; 4],
            plane: 0,
            is_flat: false,
            face: 0,
            chord: (0, 1),
            slack: 0.0,
            convexity: 1.0,
            directions,
            area,
        }
    }

    /// The angle by which rounding may have turned it.
    pub fn tilt(&self) -> f64 {
        4.0 * self.rounding / self.width
    }

    /// The angle by which its face turns across it.
    pub fn turn(&self) -> f64 {
        self.bend.max(4.0 * self.slack / self.diameter)
    }

    fn is_coplanar(&self, other: &Self) -> bool {
        self.bend + other.bend == 0.0 && self.plane == other.plane
    }
}

/// For each facet of the boundary.
pub fn relief(mesh: &Mesh) -> Vec<Relief> {
    let mut all: Vec<Relief> = mesh.boundary().iter().map(|&own| Relief::new(mesh, own)).collect();
    let hinges = hinges(mesh, &mut all);
    find_planes(mesh, &hinges, &mut all);
    let smooth = find_faces(mesh, &hinges, &mut all);
    find_slack(mesh, &hinges, &smooth, &mut all);
    find_chords(mesh, &hinges, &mut all);
    share_directions(mesh, &mut all);
    all
}

fn hinges(mesh: &Mesh, all: &mut [Relief]) -> Vec<Hinge> {
    let hinge = |(a, b, ends): (usize, usize, [u32; 2])| {
        let edges = [a, b].map(|own| {
            let vertices = &all[own].vertices;
            let is_edge = |&k: &usize| {
                [k, (k + 1) % vertices.len()].iter().all(|&k| ends.contains(&vertices[k]))
            };
            (0..vertices.len()).find(is_edge).unwrap_or(0)
        });
        (all[a].neighbours[edges[0]], all[b].neighbours[edges[1]]) = (Some(b), Some(a));
        let normal = |own: usize, edge: usize| {
            if all[own].bend == 0.0 {
                return all[own].normal;
            }
            let (facet, next) = (mesh.boundary()[own], (edge + 1) % all[own].vertices.len());
            let cell = mesh.facet_cell(facet);
            mesh.facet_normal(facet, lerp(cell.vertex(edge), cell.vertex(next), 0.5))
        };
        let [from, to] = ends.map(|vertex| mesh.points[vertex as usize]);
        let kink = angle(normal(a, edges[0]), normal(b, edges[1]));
        let rise = |own: usize, other: usize| dot(sub(all[other].centre, from), all[own].normal);
        let is_convex = rise(a, b) + rise(b, a) < 0.0;
        Hinge { facets: [a, b], ends, length: distance(from, to), kink, is_convex }
    };
    mesh.adjacent_facets(mesh.boundary()).into_iter().map(hinge).collect()
}

fn find_planes(mesh: &Mesh, hinges: &[Hinge], all: &mut [Relief]) {
    let join = |all: &mut [Relief], is_exact: &[bool]| {
        let mut planes = Unions::new(all.len());
        for &Hinge { facets: [a, b], kink, .. } in hinges {
            let tilt = if is_exact[a] { 0.0 } else { all[a].tilt() + all[b].tilt() };
            if all[a].bend + all[b].bend == 0.0 && kink < PARALLEL + tilt {
                planes.join([a, b]);
            }
        }
        all.iter_mut().enumerate().for_each(|(k, own)| own.plane = planes.find(k));
    };
    join(all, &vec![false; all.len()]);
    if mesh.rounding() == 0.0 {
        return;
    }
    // Kinks that rounding could explain one by one may add up to a curve.
    let (mut normals, mut is_curved) = (vec![[0.0; 3]; all.len()], vec![false; all.len()]);
    all.iter().for_each(|own| normals[own.plane] = step(normals[own.plane], own.area, own.normal));
    for own in all.iter() {
        let (offset, normal) = (sub(own.centre, all[own.plane].centre), normals[own.plane]);
        let allowed = 8.0 * mesh.rounding() + PARALLEL * norm(offset);
        is_curved[own.plane] |= dot(offset, normal).abs() >= allowed * norm(normal);
    }
    if is_curved.contains(&true) {
        let is_exact: Vec<bool> = all.iter().map(|own| is_curved[own.plane]).collect();
        join(all, &is_exact);
    }
}

/// The width of each plane.
fn chords(hinges: &[Hinge], all: &[Relief]) -> Vec<f64> {
    let (mut areas, mut rims) = (vec![0.0; all.len()], vec![0.0; all.len()]);
    all.iter().for_each(|own| areas[own.plane] += own.area);
    for hinge in hinges.iter().filter(|own| all[own.facets[0]].plane != all[own.facets[1]].plane) {
        hinge.facets.iter().for_each(|&own| rims[all[own].plane] += hinge.length);
    }
    // Four times the area over the perimeter is 0.58 of a triangle's side.
    areas.iter().zip(rims).map(|(area, rim)| 7.0 * area / rim).collect()
}

/// For each hinge, whether it is the rim of a groove or a boss in a wide plane.
fn rims(mesh: &Mesh, hinges: &[Hinge], all: &[Relief]) -> Vec<bool> {
    let chords = chords(hinges, all);
    let mut bounds = vec![Bounds::EMPTY; all.len()];
    for own in all {
        let corners = Bounds::of(own.vertices.iter().map(|&v| mesh.points[v as usize]));
        bounds[own.plane] = bounds[own.plane].union(corners);
    }
    let narrow = |hinge: &Hinge| {
        let [a, b] = hinge.facets.map(|own| &all[own]);
        // A sliver on a short hinge has little area, and yet is a long chord across it.
        let is_narrower = |[own, other]: &[&Relief; 2]| {
            chords[other.plane] > WIDER * chords[own.plane]
                && bounds[other.plane].diameter()
                    > WIDER * mesh.width_across(&own.vertices, hinge.ends)
        };
        [[a, b], [b, a]].into_iter().find(is_narrower).map(|own| own[0].plane)
    };
    // For each plane, its largest turn and the sum of its turns, but for those towards wider ones.
    let mut turns = vec![(0.0f64, 0.0); all.len()];
    let signed = |hinge: &Hinge| if hinge.is_convex { hinge.kink } else { -hinge.kink };
    for hinge in hinges.iter().filter(|own| own.kink < CORNER_ANGLE) {
        let planes = hinge.facets.map(|own| all[own].plane);
        for plane in planes.into_iter().filter(|&own| narrow(hinge) != Some(own)) {
            turns[plane] = (turns[plane].0.max(hinge.kink), turns[plane].1 + signed(hinge));
        }
    }
    // One doubtful hinge would join the two faces, so those around a plane vote.
    let mut votes = vec![0.0; all.len()];
    for hinge in hinges.iter().filter(|own| own.kink < CORNER_ANGLE) {
        let Some(plane) = narrow(hinge) else { continue };
        let (most, sum) = turns[plane];
        let is_rim = hinge.kink > CREASE_ANGLE
            && hinge.kink > SHARPER * most
            && (sum * signed(hinge) < 0.0 || most < CREASE_ANGLE * hinge.kink);
        let wide = all[hinge.facets[usize::from(all[hinge.facets[0]].plane == plane)]].plane;
        votes[wide] += if is_rim { hinge.length } else { -hinge.length };
    }
    // A lone facet is no more than a large chord.
    let mut is_wide = vec![false; all.len()];
    (0..).zip(all).for_each(|(k, own)| is_wide[own.plane] |= own.plane != k);
    let has_rim = |own: &usize| votes[all[*own].plane] > 0.0 && is_wide[all[*own].plane];
    hinges.iter().map(|own| own.kink > CREASE_ANGLE && own.facets.iter().any(has_rim)).collect()
}

/// Returns the hinges across which a face turns.
fn find_faces<'a>(mesh: &Mesh, hinges: &'a [Hinge], all: &mut [Relief]) -> Vec<&'a Hinge> {
    let mut faces = Unions::new(all.len());
    for (&Hinge { facets: [a, b], kink, .. }, is_rim) in hinges.iter().zip(rims(mesh, hinges, all))
    {
        // Warped quadrilaterals bend too, but follow no curve along their edges.
        let is_warped = |own: &Relief| own.vertices.len() == 4 && own.bend < kink;
        let bend = all[a].bend + all[b].bend;
        let is_faceted = !is_rim && (bend == 0.0 || is_warped(&all[a]) && is_warped(&all[b]));
        if kink < CORNER_ANGLE && (is_faceted || kink < CREASE_ANGLE + 0.25 * bend) {
            faces.join([a, b]);
        }
    }
    all.iter_mut().enumerate().for_each(|(k, own)| own.face = faces.find(k));
    let turns = |&&Hinge { facets: [a, b], kink, .. }: &&Hinge| {
        all[a].face == all[b].face && kink < COARSE_ANGLE && !all[a].is_coplanar(&all[b])
    };
    hinges.iter().filter(turns).collect()
}

/// The facets of one plane count as one chord, since refining a faceted surface brings it no nearer.
fn find_slack(mesh: &Mesh, hinges: &[Hinge], smooth: &[&Hinge], all: &mut [Relief]) {
    let chords = chords(hinges, all);
    let chord = |plane: usize| chords[plane];
    let (mut turns, mut of_planes) = (vec![0.0f64; all.len()], vec![0.0f64; all.len()]);
    let mut curvatures = vec![[0.0; 2]; all.len()];
    for (hinge, side) in smooth.iter().flat_map(|hinge| [(hinge, 0), (hinge, 1)]) {
        let (own, other) = (&all[hinge.facets[side]], &all[hinge.facets[1 - side]]);
        let turn = if own.bend > 0.0 { angle(own.normal, other.normal) } else { hinge.kink };
        turns[hinge.facets[side]] = turns[hinge.facets[side]].max(turn);
        // A wide plane beside a rounded edge samples nothing.
        let bound = sagitta_bound(chord(own.plane).min(3.0 * chord(other.plane)), turn);
        of_planes[own.plane] = of_planes[own.plane].max(bound);
        curvatures[own.plane][usize::from(hinge.is_convex)] += turn * hinge.length;
    }
    let mut is_flat = vec![false; all.len()];
    for (own, &turn) in all.iter().zip(&turns) {
        is_flat[own.plane] |= own.bend == 0.0 && turn < PARALLEL;
    }
    for (k, own) in all.iter_mut().enumerate() {
        let turn = turns[k].max(own.bend);
        own.slack = match own.bend > 0.0 && mesh.is_curved(mesh.boundary()[k]) {
            true => curved_sagitta_bound(own.diameter, turn),
            false => sagitta_bound(own.diameter, turn).max(of_planes[own.plane]),
        };
        own.is_flat = is_flat[own.plane];
        let [concave, convex] = curvatures[own.plane];
        if concave + convex > 0.0 {
            own.convexity = (convex - concave) / (convex + concave);
        } else if own.bend > 0.0 {
            own.convexity = 0.0;
        }
    }
}

/// Joins the facets that meet without a kink, since only the corners of the whole lie on the true shape.
/// But between parallel kinks, as on an extruded face, every vertex on these does.
fn find_chords(mesh: &Mesh, hinges: &[Hinge], all: &mut [Relief]) {
    let mut unions = Unions::new(all.len());
    let (inner, kinks): (Vec<&Hinge>, Vec<&Hinge>) = hinges
        .iter()
        .filter(|own| all[own.facets[0]].face == all[own.facets[1]].face)
        .partition(|own| own.kink < NO_KINK || all[own.facets[0]].is_coplanar(&all[own.facets[1]]));
    inner.iter().for_each(|own| unions.join(own.facets));
    let (mut rulings, mut is_strip) = (vec![None; all.len()], vec![true; all.len()]);
    for hinge in &kinks {
        let [from, to] = hinge.ends.map(|vertex| mesh.points[vertex as usize]);
        let along = unit(sub(to, from));
        for own in hinge.facets {
            let chord = unions.find(own);
            let skew = norm(cross(along, *rulings[chord].get_or_insert(along)));
            is_strip[chord] &= skew < PARALLEL + all[own].tilt();
        }
    }
    let on_kinks: FxHashSet<u32> = kinks.iter().flat_map(|own| own.ends).collect();
    let mut sizes = vec![0; all.len()];
    for (k, own) in all.iter_mut().enumerate() {
        let chord = unions.find(k);
        let spans = is_strip[chord] && own.vertices.iter().all(|own| on_kinks.contains(own));
        own.chord.0 = if spans { k } else { chord };
        sizes[own.chord.0] += 1;
    }
    all.iter_mut().for_each(|own| own.chord.1 = sizes[own.chord.0]);
}

/// The mean of the normals around each vertex, weighted by angle (Thürmer and Wüthrich, 1998).
fn share_directions(mesh: &Mesh, all: &mut [Relief]) {
    let mut is_curved = vec![false; all.len()];
    all.iter().for_each(|own| is_curved[own.face] |= own.slack > 0.0);
    let (mut sums, mut ends) = (FxHashMap::default(), FxHashMap::<_, Vec<Point>>::default());
    for own in all.iter().filter(|own| is_curved[own.face]) {
        let count = own.vertices.len();
        let point = |k: usize| mesh.points[own.vertices[k % count] as usize];
        for k in 0..count {
            let weight = angle(sub(point(k + 1), point(k)), sub(point(k + count - 1), point(k)));
            let sum = sums.entry((own.face, own.vertices[k])).or_insert([0.0; 3]);
            *sum = step(*sum, weight, own.directions[k]);
            let beyond = own.neighbours[k].map(|other| &all[other]);
            if let Some(end) = beyond.filter(|other| other.face != own.face && other.is_flat) {
                for vertex in [k, (k + 1) % count].map(|k| own.vertices[k]) {
                    ends.entry((own.face, vertex)).or_default().push(end.normal);
                }
            }
        }
    }
    for (key, sum) in &mut sums {
        *sum = unit(*sum);
        // Where a face ends squarely on a plane, two meshes of its rim face each other within that.
        for &end in ends.get(key).into_iter().flatten() {
            if dot(*sum, end).abs() < SQUARE {
                *sum = unit(step(*sum, -dot(*sum, end), end));
            }
        }
    }
    for own in all.iter_mut().filter(|own| is_curved[own.face]) {
        for (direction, &vertex) in own.directions.iter_mut().zip(&own.vertices) {
            *direction = sums[&(own.face, vertex)];
        }
    }
}
