//! Turns a file's elements into a mesh.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::contents::{Batch, Contents, Key};
use super::scanner::Scanner;
use crate::base::vector::{Bounds, Point};
use crate::base::{Result, bail, ensure, error, monitor, text};
use crate::element::Cell;
use crate::mesh::{CellBlock, Curved, Draft, Group, Mesh, Resampling};

pub fn to_mesh(mut contents: Contents, scanner: &Scanner) -> Result<Mesh> {
    contents.merge_partitions();
    contents.batches.retain(|batch| !batch.elements.is_empty());
    let dimension = contents.batches.iter().map(|b| b.kind.dimension()).max().unwrap_or(0);
    ensure!(
        dimension >= 2,
        "the file has no triangles, quads, tetrahedra or hexahedra";
        "mesh with `gmsh -2` or `-3`; once a model has physical groups, Gmsh saves only their \
         elements, so add a Physical Surface or Volume"
    );
    let mut points = std::mem::take(&mut contents.points);
    let (cells, smaller): (Vec<&Batch>, Vec<&Batch>) =
        contents.batches.iter().partition(|batch| batch.kind.dimension() == dimension);
    if dimension == 2 {
        flatten(&mut points, &cells)?;
    }
    let (mut blocks, mut regions) = (Vec::new(), BTreeMap::<Key, Vec<u32>>::new());
    // For each batch, the elements that became cells.
    let mut sources: Vec<Vec<u32>> = Vec::new();
    for batch in &cells {
        let before: usize = sources.iter().map(Vec::len).sum();
        let (kept, numbers) = distinct(batch);
        let mut numbers = numbers.iter().map(|&number| before as u32 + number);
        for run in batch.elements.chunk_by(|a, b| a.owner == b.owner) {
            let members: Vec<u32> = numbers.by_ref().take(run.len()).collect();
            for group in contents.groups_of((dimension, run[0].owner)) {
                regions.entry((dimension, group.saturating_abs())).or_default().extend(&members);
            }
        }
        blocks.extend(batch.kind.cell.map(|cell| block(batch, cell, &kept, &points)));
        sources.push(kept);
    }
    let regions = regions.into_iter().map(|(key, cells)| contents.group(key, cells)).collect();
    let draft = Draft {
        points,
        blocks,
        sides: united(sides(&contents, &smaller)),
        regions: united(regions),
    };
    let wanted: Vec<_> =
        draft.sides.iter().map(|side| (side.name.clone(), count_distinct(&side.members))).collect();
    let mesh = draft.build_unfolded().map_err(|fault| {
        let elements = cells.iter().zip(&sources);
        let mut elements =
            elements.flat_map(|(b, kept)| kept.iter().map(|&k| &b.elements[k as usize]));
        let Some(element) = elements.nth(fault.cell) else { return fault.into() };
        error!(
            "{}: element {} {}", scanner.place(element.offset), element.tag, fault.reason;
            "mesh again, finer there; for curved cells set `Mesh.HighOrderOptimize = 2`"
        )
    })?;
    check_bodies(&mesh)?;
    warn_of_lost_groups(&contents, &wanted, &mesh);
    Ok(mesh)
}

/// Refuses bodies that overlap, and warns of those that touch without being joined.
fn check_bodies(mesh: &Mesh) -> Result<()> {
    let rim = mesh.rim();
    if let Some(point) = rim.overlap() {
        bail!(
            "two bodies overlap near {}, so that ground would count twice",
            text::point(&point[..mesh.dimension]);
            "in Gmsh, join them with `fragment` (`BooleanFragments`), or cut one out of the other"
        );
    }
    if let Some(point) = rim.crack() {
        monitor::warn(format!(
            "the mesh has a crack near {}: cells touch there but share no nodes, so nothing \
             passes between them; if they should be joined, use `Coherence` or `fragment` in \
             Gmsh, or save them as two pieces",
            text::point(&point[..mesh.dimension])
        ));
    }
    Ok(())
}

fn count_distinct(members: &[Vec<u32>]) -> usize {
    let sorted = |vertices: &Vec<u32>| vertices.iter().copied().collect::<BTreeSet<u32>>();
    members.iter().map(sorted).collect::<FxHashSet<_>>().len()
}

/// `wanted` has the number of elements that the file gives each side.
fn warn_of_lost_groups(contents: &Contents, wanted: &[(String, usize)], mesh: &Mesh) {
    let mut found = FxHashMap::<&str, usize>::default();
    let facets = mesh.sides.iter().map(|side| (&side.name, side.members.len()));
    for (name, count) in
        facets.chain(mesh.marks.iter().map(|mark| (&mark.name, mark.members.len())))
    {
        *found.entry(name).or_default() += count;
    }
    for (name, count) in wanted {
        let lost = count.saturating_sub(found.get(name.as_str()).copied().unwrap_or(0));
        if lost > 0 {
            monitor::warn(format!(
                "the group `{name}` loses {lost} of its {}, which no cell touches; in Gmsh, embed \
                 it in the mesh or fragment the two",
                text::count(*count, "element")
            ));
        }
    }
    let is_named = |name: &&String| !name.is_empty();
    let names: BTreeSet<&String> = contents.names.values().filter(is_named).collect();
    let has_members = |name: &&String| {
        wanted.iter().any(|side| side.0 == **name)
            || mesh.region_names().any(|region| region == *name)
    };
    if !names.is_empty() && !names.iter().any(has_members) {
        monitor::warn(format!(
            "no element belongs to {}; version 2.2 loses its groups under `Mesh.SaveAll`, so save \
             the mesh as 4.1",
            text::names(names.iter().map(|name| name.as_str()))
        ));
    }
}

impl Contents {
    fn groups_of(&self, owner: Key) -> impl Iterator<Item = i64> {
        self.groups.get(&owner).into_iter().flatten().copied()
    }

    fn name(&self, (dimension, number): Key) -> Option<&String> {
        let name = self.names.get(&(Some(dimension), number)).or(self.names.get(&(None, number)));
        name.filter(|name| !name.is_empty())
    }

    fn group<T>(&self, key: Key, members: Vec<T>) -> Group<T> {
        let name = self.name(key).cloned().unwrap_or_else(|| key.1.to_string());
        Group { name, number: Some(key.1), members }
    }
}

/// Moves a mesh that is parallel to the xy-plane into it.
fn flatten(points: &mut [Point], cells: &[&Batch]) -> Result<()> {
    let bounds = Bounds::of(cells.iter().flat_map(|b| &b.nodes).map(|&n| points[n as usize]));
    let is_flat = |axis: usize| bounds.high[axis] - bounds.low[axis] <= 10.0 * bounds.resolution();
    if !is_flat(2) {
        let help = match is_flat(0) || is_flat(1) {
            true => "draw a plane model in the xy-plane",
            false => {
                "for a solid, mesh with `gmsh -3` and give it a Physical Volume; draw a plane \
                 model in the xy-plane"
            }
        };
        let [low, high] = [bounds.low[2], bounds.high[2]].map(text::coordinate);
        bail!(
            "the mesh is a surface in 3D (z runs from {low} to {high}), which Seam does not \
             support";
            "{help}"
        );
    }
    if bounds.low[2].abs() > 1e-6 * bounds.diameter() {
        let z = text::coordinate(bounds.low[2]);
        monitor::note(format!("the mesh lies in the plane z = {z}; it is read as 2D, with z = 0"));
    }
    points.iter_mut().for_each(|point| point[2] = 0.0);
    Ok(())
}

/// Version 2 repeats an element for each of its groups. Returns the first copy of each element,
/// and for every element its place among those.
fn distinct(batch: &Batch) -> (Vec<u32>, Vec<u32>) {
    let corners = |element: u32| {
        let (mut corners, count) = ([0; 8], batch.kind.vertices());
        corners[..count].copy_from_slice(&batch.nodes_of(element as usize)[..count]);
        corners[..count].sort_unstable();
        corners
    };
    let all = 0..batch.elements.len() as u32;
    let hashed = |element| (FxBuildHasher.hash_one(corners(element)), element);
    let mut keys: Vec<(u64, u32)> = all.clone().into_par_iter().map(hashed).collect();
    keys.par_sort_unstable();
    let mut numbers: Vec<u32> = all.clone().collect();
    for alike in keys.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        for &(_, element) in alike {
            let first = alike.iter().find(|other| corners(other.1) == corners(element));
            numbers[element as usize] = first.map_or(element, |first| first.1);
        }
    }
    let mut kept = Vec::with_capacity(numbers.len());
    for element in all {
        numbers[element as usize] = match numbers[element as usize] {
            first if first < element => numbers[first as usize],
            _ => {
                kept.push(element);
                kept.len() as u32 - 1
            }
        };
    }
    (kept, numbers)
}

impl Batch {
    fn nodes_of(&self, element: usize) -> &[u32] {
        &self.nodes[element * self.kind.nodes..][..self.kind.nodes]
    }
}

fn block(batch: &Batch, cell: Cell, kept: &[u32], points: &[Point]) -> CellBlock {
    let rows = || kept.iter().map(|&element| batch.nodes_of(element as usize));
    let mut vertices = Vec::with_capacity(kept.len() * cell.vertex_count());
    rows().for_each(|nodes| vertices.extend_from_slice(&nodes[..cell.vertex_count()]));
    let order = batch.kind.order;
    let curved = (order > 1).then(|| {
        let resampling = Resampling::from_nodes(cell, order, &batch.kind.reference_nodes(cell));
        let nodes = rows().flat_map(|row| resampling.apply(|node| points[row[node] as usize]));
        Curved { order, nodes: nodes.collect() }
    });
    CellBlock::new(cell, vertices, curved)
}

/// The groups of facets, edges and points, the largest first.
fn sides(contents: &Contents, batches: &[&Batch]) -> Vec<Group<Vec<u32>>> {
    let mut members = BTreeMap::<Key, Vec<Vec<u32>>>::new();
    for batch in batches {
        let dimension = batch.kind.dimension();
        for (index, element) in batch.elements.iter().enumerate() {
            for group in contents.groups_of((dimension, element.owner)) {
                let mut vertices = batch.nodes_of(index)[..batch.kind.vertices()].to_vec();
                if group < 0 {
                    vertices.reverse();
                }
                members.entry((dimension, group.saturating_abs())).or_default().push(vertices);
            }
        }
    }
    let mut sides = Vec::new();
    while let Some((key, list)) = members.pop_first() {
        let mut side = contents.group(key, list);
        // Each dimension has its own numbers: selecting curve 1 must not also pin point 1.
        if (key.0 + 1..3).any(|higher| members.contains_key(&(higher, key.1))) {
            side.number = None;
            if contents.name(key).is_none() {
                side.name = format!("{} {}", ["point", "curve"][key.0], key.1);
            }
        }
        sides.push((key.0, side));
    }
    sides.sort_by_key(|side| std::cmp::Reverse(side.0));
    sides.into_iter().map(|side| side.1).collect()
}

/// Where groups share a name, the name means them all, and each alone goes by its number.
fn united<T: Clone>(mut groups: Vec<Group<T>>) -> Vec<Group<T>> {
    let mut by_name = BTreeMap::<String, Vec<usize>>::new();
    for (index, group) in groups.iter().enumerate() {
        by_name.entry(group.name.clone()).or_default().push(index);
    }
    for (name, alike) in by_name.into_iter().filter(|(_, alike)| alike.len() > 1) {
        let mut members = Vec::new();
        for index in alike {
            let group = &mut groups[index];
            match group.number {
                Some(number) => {
                    group.name = number.to_string();
                    members.extend_from_slice(&group.members);
                }
                None => members.append(&mut group.members),
            }
        }
        groups.push(Group::new(&name, members));
    }
    groups
}
