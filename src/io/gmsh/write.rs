//! Writes version 4.1, as text.

use std::io::Write;
use std::path::Path;

use super::export::{Blocks, Export};
use crate::base::vector::Bounds;
use crate::base::{Result, ensure, monitor};
use crate::io::write_atomically;
use crate::mesh::Domain;

/// Gmsh cuts longer names.
const LONGEST_NAME: usize = 127;

/// The pieces of a domain become bodies, each with a physical group of its name.
pub fn write_gmsh(path: &Path, domain: &Domain) -> Result<()> {
    ensure!(domain.dimension() > 1, "a 1D mesh cannot be written as `.msh`"; "write a `.vtu` file");
    monitor::timed("output", || {
        let export = Export::of(domain)?;
        write_atomically(path, |file| {
            writeln!(file, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
            write_names(&export, file)?;
            write_entities(&export, file)?;
            write_nodes(&export, file)?;
            write_elements(&export, file)
        })
    })
}

fn write_names(export: &Export, file: &mut dyn Write) -> Result<()> {
    let named: Vec<_> = export.groups.iter().filter(|g| g.2 != g.1.to_string()).collect();
    if named.is_empty() {
        return Ok(());
    }
    writeln!(file, "$PhysicalNames\n{}", named.len())?;
    for (dimension, number, name) in named {
        let mut written = name.replace('"', "'").replace(char::is_control, " ");
        while written.len() > LONGEST_NAME {
            written.pop();
        }
        if written != *name {
            monitor::warn(format!(
                "Gmsh's format cannot hold the name {name:?}; it is `{written}`"
            ));
        }
        writeln!(file, "{dimension} {number} \"{written}\"")?;
    }
    Ok(writeln!(file, "$EndPhysicalNames")?)
}

fn write_entities(export: &Export, file: &mut dyn Write) -> Result<()> {
    let count = |d| export.entities.keys().filter(|entity| entity.dimension == d).count();
    writeln!(file, "$Entities\n{} {} {} {}", count(0), count(1), count(2), count(3))?;
    for ((entity, blocks), tag) in export.entities.iter().zip(1..) {
        let nodes = blocks.values().flat_map(|block| &block.1);
        let Bounds { low, high } = Bounds::of(nodes.map(|&node| export.points[node as usize]));
        write!(file, "{tag}")?;
        for x in [low, high].iter().take(if entity.dimension == 0 { 1 } else { 2 }).flatten() {
            write!(file, " {x:?}")?;
        }
        write!(file, " {}", entity.groups.len())?;
        entity.groups.iter().try_for_each(|group| write!(file, " {group}"))?;
        writeln!(file, "{}", if entity.dimension == 0 { "" } else { " 0" })?;
    }
    Ok(writeln!(file, "$EndEntities")?)
}

/// A node belongs to the first entity that has it, which is one of the lowest dimension.
fn write_nodes(export: &Export, file: &mut dyn Write) -> Result<()> {
    let count = export.points.len();
    writeln!(file, "$Nodes\n{} {count} 1 {count}", export.entities.len())?;
    let mut is_written = vec![false; count];
    for ((entity, blocks), tag) in export.entities.iter().zip(1..) {
        let nodes = blocks.values().flat_map(|block| &block.1).map(|&node| node as usize);
        let own: Vec<_> = nodes.filter(|&n| !std::mem::replace(&mut is_written[n], true)).collect();
        writeln!(file, "{} {tag} 0 {}", entity.dimension, own.len())?;
        own.iter().try_for_each(|node| writeln!(file, "{}", node + 1))?;
        for [x, y, z] in own.iter().map(|&node| export.points[node]) {
            monitor::check_interrupt()?;
            writeln!(file, "{x:?} {y:?} {z:?}")?;
        }
    }
    Ok(writeln!(file, "$EndNodes")?)
}

fn write_elements(export: &Export, file: &mut dyn Write) -> Result<()> {
    let blocks = || export.entities.values().flat_map(Blocks::values);
    let count: usize = blocks().map(|(size, nodes)| nodes.len() / size).sum();
    writeln!(file, "$Elements\n{} {count} 1 {count}", blocks().count())?;
    let mut tags = 1usize..;
    for ((entity, blocks), tag) in export.entities.iter().zip(1..) {
        for (number, (size, nodes)) in blocks {
            writeln!(file, "{} {tag} {number} {}", entity.dimension, nodes.len() / size)?;
            for (element, tag) in nodes.chunks(*size).zip(&mut tags) {
                monitor::check_interrupt()?;
                write!(file, "{tag}")?;
                element.iter().try_for_each(|node| write!(file, " {}", node + 1))?;
                writeln!(file)?;
            }
        }
    }
    Ok(writeln!(file, "$EndElements")?)
}
