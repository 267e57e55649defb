//! Turns a file's elements into a mesh.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Advice, Batch, Listing};
use crate::base::vector::{Bounds, Point};
use crate::base::{Result, bail, ensure, error, monitor, text};
use crate::element::Cell;
use crate::mesh::{CellBlock, Curved, Draft, Group, Mesh, Resampling};

impl Listing {
    /// `place` names an element's offset in the file.
    pub fn into_mesh(mut self, advice: &Advice, place: impl Fn(usize) -> String) -> Result<Mesh> {
        let dimension = self.dimension();
        ensure!(dimension >= 2, "the file has no cells of 2 or 3 dimensions"; "{}", advice.no_cells);
        let mut points = std::mem::take(&mut self.points);
        let mut regions = std::mem::take(&mut self.regions);
        let sides = united(std::mem::take(&mut self.sides));
        let cells = self.cell_batches();
        if dimension == 2 {
            flatten(&mut points, &cells, advice)?;
        }
        let (mut blocks, mut new_numbers) = (Vec::new(), Vec::new());
        // For each batch, the elements that became cells.
        let mut sources: Vec<Vec<u32>> = Vec::new();
        for batch in &cells {
            let before: usize = sources.iter().map(Vec::len).sum();
            let (kept, numbers) = distinct(batch);
            new_numbers.extend(numbers.iter().map(|&number| before as u32 + number));
            blocks.extend(batch.layout.cell.map(|cell| block(batch, cell, &kept, &points)));
            sources.push(kept);
        }
        let members = regions.iter_mut().flat_map(|region| &mut region.members);
        members.for_each(|cell| *cell = new_numbers[*cell as usize]);
        drop(new_numbers);
        let wanted: Vec<_> =
            sides.iter().map(|side| (side.name.clone(), count_distinct(&side.members))).collect();
        let draft = Draft { points, blocks, sides, regions: united(regions) };
        let mesh = draft.build_unfolded().map_err(|fault| {
            let elements = cells.iter().zip(&sources);
            let mut elements =
                elements.flat_map(|(b, kept)| kept.iter().map(|&k| &b.elements[k as usize]));
            let Some(element) = elements.nth(fault.cell) else { return fault.into() };
            error!(
                "{}: element {} {}", place(element.offset), element.tag, fault.reason;
                "{}", advice.bad_cell
            )
        })?;
        refuse_overlaps(&mesh, advice)?;
        warn_of_lost_groups(&wanted, &mesh, advice);
        Ok(mesh)
    }
}

fn refuse_overlaps(mesh: &Mesh, advice: &Advice) -> Result<()> {
    if let Some(point) = mesh.rim().overlap() {
        bail!(
            "two bodies overlap near {}, so that ground would count twice",
            text::point(&point[..mesh.dimension]);
            "{}", advice.overlap
        );
    }
    Ok(())
}

fn count_distinct(members: &[Vec<u32>]) -> usize {
    let sorted = |vertices: &Vec<u32>| vertices.iter().copied().collect::<BTreeSet<u32>>();
    members.iter().map(sorted).collect::<FxHashSet<_>>().len()
}

/// `wanted` has the number of elements that the file gives each side.
fn warn_of_lost_groups(wanted: &[(String, usize)], mesh: &Mesh, advice: &Advice) {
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
                "the group `{name}` loses {lost} of its {}, which no cell touches; {}",
                text::count(*count, "element"),
                advice.lost_group
            ));
        }
    }
}

/// Moves a mesh that is parallel to the xy-plane into it.
fn flatten(points: &mut [Point], cells: &[&Batch], advice: &Advice) -> Result<()> {
    let bounds = Bounds::of(cells.iter().flat_map(|b| &b.nodes).map(|&n| points[n as usize]));
    let is_flat = |axis: usize| bounds.high[axis] - bounds.low[axis] <= 10.0 * bounds.resolution();
    if !is_flat(2) {
        let plane = "draw a plane model in the xy-plane";
        let help = match is_flat(0) || is_flat(1) {
            true => plane.to_owned(),
            false => format!("{}; {plane}", advice.surface),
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

/// Some files repeat an element for each of its groups. Returns the first copy of each element,
/// and for every element its place among those.
fn distinct(batch: &Batch) -> (Vec<u32>, Vec<u32>) {
    let corners = |element: u32| {
        let (mut corners, count) = ([0; 8], batch.layout.vertices());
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

fn block(batch: &Batch, cell: Cell, kept: &[u32], points: &[Point]) -> CellBlock {
    let rows = || kept.iter().map(|&element| batch.nodes_of(element as usize));
    let mut vertices = Vec::with_capacity(kept.len() * cell.vertex_count());
    rows().for_each(|nodes| vertices.extend_from_slice(&nodes[..cell.vertex_count()]));
    let order = batch.layout.order;
    let curved = (order > 1).then(|| {
        let resampling = Resampling::from_nodes(cell, order, &batch.layout.nodes);
        let nodes = rows().flat_map(|row| resampling.apply(|node| points[row[node] as usize]));
        Curved { order, nodes: nodes.collect() }
    });
    CellBlock::new(cell, vertices, curved)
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
