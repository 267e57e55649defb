//! The record of a space. It lists each cell's dofs, so that a reader may number them as it likes.

use super::SPACE;
use super::container::{Reader, Record};
use super::names::{dof_order, read_element, write_element};
use crate::base::{Result, ensure};
use crate::mesh::Domain;
use crate::space::{Field, Space};

const UNSEEN: u32 = u32::MAX;

/// A space that was read.
pub struct Numbered {
    pub space: Space,
    /// By piece of this rank: the file's number for each dof.
    numbers: Vec<Vec<u32>>,
}

/// Visits the dofs of each covered cell of a piece, in the format's order.
fn each_dof(space: &Space, piece: usize, mut visit: impl FnMut(u32)) {
    let Some(element) = space.element(piece) else { return };
    for (cells, block) in space.domain().mesh(piece).blocks.iter().zip(&space.dof_map(piece).blocks)
    {
        let order = dof_order(element, block.element);
        for dofs in cells.cells().map(|cell| block.of(cell)).filter(|dofs| !dofs.is_empty()) {
            order.iter().for_each(|&dof| visit(dofs[dof]));
        }
    }
}

/// `domain` is the number of its domain's record.
pub fn write_space(space: &Space, domain: usize) -> Record {
    let mut record = Record::new(SPACE);
    record.count(domain);
    record.word(space.is_vector_of_scalars().into());
    let regions = if space.is_on_regions() { space.named_elements() } else { Vec::new() };
    record.count(regions.len());
    for (name, element) in regions {
        record.text(&name);
        write_element(&mut record, element);
    }
    for piece in 0..space.domain().pieces().len() {
        record.word(space.covers(piece).into());
        let Some(element) = space.element(piece) else { continue };
        write_element(&mut record, element);
        record.indices(space.part_of(piece).unwrap_or_default().iter().copied());
        let mut dofs = Vec::new();
        each_dof(space, piece, |dof| dofs.push(dof));
        record.indices(dofs);
    }
    record
}

pub fn read_space(record: &mut Reader, domains: &[Domain]) -> Result<Numbered> {
    let (domain, is_vector) = (record.one_of(domains)?, record.flag()?);
    let regions =
        record.several(|record| Ok((record.text()?.to_owned(), read_element(record)?)))?;
    let (mut covers, mut tables) = (Vec::new(), Vec::new());
    for mesh in domain.meshes() {
        if !record.flag()? {
            covers.push(None);
            tables.push(Vec::new());
            continue;
        }
        let (element, cells) = (read_element(record)?, record.indices()?);
        ensure!(cells.is_empty() || mesh.has_cells(&cells), "its cells are not those of its mesh");
        covers.push(Some((element, Some(cells).filter(|cells| !cells.is_empty()))));
        tables.push(record.indices()?);
    }
    let elements: Vec<_> = covers.iter().flatten().map(|cover| cover.0).collect();
    ensure!(!elements.is_empty(), "the space covers no piece");
    ensure!(
        !domain.is_partitioned() || elements.iter().all(|&element| element == elements[0]),
        "the parts of one mesh have different elements"
    );
    let space = Space::new(domain, covers, is_vector, regions)?;
    let of_piece = |(piece, table): (usize, Vec<u32>)| match domain.owns(piece) {
        true if space.covers(piece) => match_numbers(&space, piece, &table),
        _ => Ok(Vec::new()),
    };
    let numbers = tables.into_iter().enumerate().map(of_piece).collect();
    Ok(Numbered { numbers: domain.communicator().agree(numbers)?, space })
}

/// The file's number for each dof, given its `table` of the cells' dofs.
fn match_numbers(space: &Space, piece: usize, table: &[u32]) -> Result<Vec<u32>> {
    let mut numbers = vec![UNSEEN; space.dof_map(piece).count];
    let (mut listed, mut agrees) = (table.iter().copied(), true);
    each_dof(space, piece, |dof| {
        let number = listed.next().unwrap_or(UNSEEN);
        let earlier = std::mem::replace(&mut numbers[dof as usize], number);
        agrees &= number != UNSEEN && (earlier == UNSEEN || earlier == number);
    });
    let mut is_free = vec![true; numbers.len()];
    let takes = |&number: &u32| is_free.get_mut(number as usize).is_some_and(std::mem::take);
    ensure!(
        agrees && listed.next().is_none() && numbers.iter().all(takes),
        "the dofs that it lists are not those of its element"
    );
    Ok(numbers)
}

impl Numbered {
    /// A field with the coefficients that come next in a record.
    pub fn read_field(&self, record: &mut Reader, name: &str) -> Result<Field> {
        let (space, domain) = (&self.space, self.space.domain());
        let (field, width) = (Field::new(space, name), space.block_size());
        let mut read_piece = |piece: usize| {
            let (listed, numbers) = (record.reals()?, &self.numbers[piece]);
            if domain.owns(piece) {
                let count = numbers.len() * width;
                ensure!(listed.len() == count, "it has {} coefficients of {count}", listed.len());
                let mut values = Vec::with_capacity(count);
                for &number in numbers {
                    values.extend_from_slice(&listed[number as usize * width..][..width]);
                }
                field.set_values(piece, values);
            }
            Ok(())
        };
        let mut covered = (0..domain.pieces().len()).filter(|&piece| space.covers(piece));
        domain.communicator().agree(covered.try_for_each(&mut read_piece))?;
        Ok(field)
    }
}
