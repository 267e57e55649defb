//! The records of meshes and domains.

use std::sync::Arc;

use super::container::{Reader, Record};
use super::names::{cell_name, node_order, read_cell};
use super::{DOMAIN, MESH};
use crate::base::vector::{Point, padded};
use crate::base::{Result, ensure};
use crate::io::scanner::{OUT_OF_RANGE, is_in_range};
use crate::mesh::{CellBlock, Curved, Domain, Facet, GridCell, Group, Mesh, PartOfMesh};

/// Stands for any smoothness that nothing limits.
const SMOOTH: u32 = u32::MAX;

/// Only splines need a mesh `with_grid`.
pub fn write_mesh(mesh: &Mesh, with_grid: bool) -> Record {
    let mut record = Record::new(MESH);
    let coordinates = |point: Point| point.into_iter().take(mesh.dimension);
    record.count(mesh.dimension);
    record.reals(mesh.points.iter().copied().flat_map(coordinates));
    record.count(mesh.blocks.len());
    for block in &mesh.blocks {
        record.text(cell_name(block.cell));
        record.count(block.geometry().degree);
        record.indices(block.vertices.iter().copied());
        let order = node_order(block.geometry());
        let cells = block.curved.iter().flat_map(|curved| curved.nodes.chunks(order.len()));
        let nodes = cells.flat_map(|nodes| order.iter().map(|&node| nodes[node]));
        record.reals(nodes.flat_map(coordinates));
    }
    write_groups(&mut record, &mesh.sides, pair);
    write_groups(&mut record, &mesh.regions, |cell| [cell]);
    write_groups(&mut record, &mesh.marks, |ends| ends);
    let grid =
        mesh.grid.as_ref().filter(|_| with_grid).and_then(|grid| Some((grid, mesh.grid_cells()?)));
    record.count(grid.map_or(0, |(grid, _)| grid.lines.len()));
    if let Some((grid, cells)) = grid {
        for lines in &grid.lines {
            record.reals(lines.iter().map(|line| line.0));
            record.indices(lines.iter().map(|line| line.1.try_into().unwrap_or(SMOOTH)));
        }
        let place =
            |&GridCell { index: [i, j], is_swapped }| [i as u32, j as u32, is_swapped.into()];
        record.indices(cells.iter().flat_map(place));
    }
    record
}

pub fn read_mesh(record: &mut Reader) -> Result<Mesh> {
    let dimension = record.count()?;
    ensure!((1..=3).contains(&dimension), "the mesh has {dimension} dimensions");
    let points = read_points(record, dimension)?;
    let blocks = record.several(|record| read_block(record, dimension))?;
    ensure!(!blocks.is_empty(), "the mesh has no cells");
    let mesh = Mesh::verbatim(points, blocks)?;
    let sides = read_groups(record, facet)?;
    let regions = read_groups(record, |[cell]| cell)?;
    let mesh = mesh.with_groups(sides, regions, read_groups(record, |ends| ends)?)?;
    let axes = record.several(|record| {
        let (places, smoothness) = (record.reals()?, record.indices()?);
        ensure!(places.len() == smoothness.len(), "a grid's lines are incomplete");
        let widened = |own: u32| if own == SMOOTH { usize::MAX } else { own as usize };
        Ok(places.into_iter().zip(smoothness.into_iter().map(widened)).collect::<Vec<_>>())
    })?;
    ensure!(matches!(axes.len(), 0 | 2), "a grid has {} axes", axes.len());
    let Ok(lines) = axes.try_into() else { return Ok(mesh) };
    let place = |[i, j, swapped]: [u32; 3]| GridCell {
        index: [i as usize, j as usize],
        is_swapped: swapped > 0,
    };
    mesh.with_own_grid(lines, read_tuples(record, place)?)
}

fn read_points(record: &mut Reader, dimension: usize) -> Result<Vec<Point>> {
    let coordinates = record.reals()?;
    ensure!(coordinates.len().is_multiple_of(dimension), "a point lacks a coordinate");
    let points: Vec<Point> = coordinates.chunks(dimension).map(padded).collect();
    ensure!(points.iter().copied().all(is_in_range), "{OUT_OF_RANGE}");
    Ok(points)
}

fn read_block(record: &mut Reader, dimension: usize) -> Result<CellBlock> {
    let (cell, order) = (read_cell(record)?, record.count()?);
    ensure!(
        cell.dimension() == dimension && (1..=cell.max_degree()).contains(&order),
        "a mesh in {dimension}D has {} of order {order}",
        cell.plural()
    );
    let (vertices, listed) = (record.indices()?, read_points(record, dimension)?);
    let curved = (order > 1).then(|| Curved { order, nodes: listed.clone() });
    let mut block = CellBlock::new(cell, vertices, curved);
    let places = node_order(block.geometry());
    ensure!(
        block.vertices.len() == block.count() * cell.vertex_count()
            && listed.len() == if order > 1 { block.count() * places.len() } else { 0 },
        "a cell lacks a vertex or a node"
    );
    let cells = block.curved.iter_mut().flat_map(|curved| curved.nodes.chunks_mut(places.len()));
    for (nodes, listed) in cells.zip(listed.chunks(places.len())) {
        places.iter().zip(listed).for_each(|(&node, &point)| nodes[node] = point);
    }
    Ok(block)
}

fn pair(facet: Facet) -> [u32; 2] {
    [facet.cell, facet.local.into()]
}

fn facet([cell, local]: [u32; 2]) -> Facet {
    Facet { cell, local: local.try_into().unwrap_or(u8::MAX) }
}

fn read_tuples<T, const N: usize>(
    record: &mut Reader,
    make: impl Fn([u32; N]) -> T,
) -> Result<Vec<T>> {
    let indices = record.indices()?;
    let (tuples, rest) = indices.as_chunks();
    ensure!(rest.is_empty(), "a list ends within an item");
    Ok(tuples.iter().copied().map(make).collect())
}

fn write_groups<T: Copy, const N: usize>(
    record: &mut Record,
    groups: &[Group<T>],
    tuple: impl Fn(T) -> [u32; N],
) {
    record.count(groups.len());
    for group in groups {
        record.text(&group.name);
        record.word(group.number.is_some().into());
        record.word(group.number.unwrap_or(0) as u64);
        record.indices(group.members.iter().copied().flat_map(&tuple));
    }
}

fn read_groups<T, const N: usize>(
    record: &mut Reader,
    make: impl Fn([u32; N]) -> T,
) -> Result<Vec<Group<T>>> {
    record.several(|record| {
        let (name, has_number, number) =
            (record.text()?.to_owned(), record.flag()?, record.word()?);
        let members = read_tuples(record, &make)?;
        Ok(Group { name, number: has_number.then_some(number as i64), members })
    })
}

/// `meshes` has the number of each piece's record.
pub fn write_domain(domain: &Domain, meshes: &[usize]) -> Record {
    let mut record = Record::new(DOMAIN);
    record.real(domain.given_tolerance());
    record.word(domain.is_partitioned().into());
    record.count(meshes.len());
    for (piece, &mesh) in meshes.iter().enumerate() {
        record.text(domain.name(piece));
        record.count(mesh);
        if domain.is_partitioned() {
            record.indices(domain.origins(piece).iter().copied());
            record.indices(domain.outer(piece).iter().flat_map(|patch| pair(patch.facet)));
        }
    }
    record
}

pub fn read_domain(record: &mut Reader, meshes: &[Arc<Mesh>]) -> Result<Domain> {
    let (tolerance, is_partitioned, mut parts) = (record.real()?, record.flag()?, Vec::new());
    let pieces = record.several(|record| {
        let piece = (record.text()?.to_owned(), record.one_of(meshes)?.clone());
        if is_partitioned {
            parts.push(PartOfMesh {
                origins: record.indices()?,
                outer: read_tuples(record, facet)?,
            });
        }
        Ok(piece)
    })?;
    Domain::verbatim(pieces, tolerance, parts)
}
