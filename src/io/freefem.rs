//! Reads FreeFEM's `.msh` files: three counts, then vertices, cells and boundary facets, each on a
//! line that ends with its label.

use super::listing::{Advice, Element, Layout, Listing, Numbered};
use super::scanner::{DAMAGED, Scanner, Syntax};
use crate::base::{Result, monitor};
use crate::element::Cell;
use crate::mesh::Mesh;

const SYNTAX: Syntax = Syntax { is_heading: |_| false, damaged: DAMAGED };

pub fn recognises(bytes: &[u8]) -> bool {
    let mut scanner = Scanner::new(bytes, &SYNTAX);
    scanner.words_on_next_line() == 3 && (0..3).all(|_| scanner.count().is_ok())
}

pub fn parse(bytes: &[u8]) -> Result<Mesh> {
    let scanner = &mut Scanner::new(bytes, &SYNTAX);
    scanner.section = "first".to_owned();
    let (vertices, cells, facets) = (scanner.count()?, scanner.count()?, scanner.count()?);
    let dimension = if scanner.words_on_next_line() == 4 { 3 } else { 2 };
    let mut listing = Listing::default();
    scanner.section = "vertex".to_owned();
    for _ in 0..vertices {
        monitor::check_interrupt()?;
        let mut point = [0.0; 3];
        for coordinate in &mut point[..dimension] {
            *coordinate = scanner.real()?;
            scanner.continue_line("a vertex")?;
        }
        listing.points.push(scanner.checked(point)?);
        let _label = scanner.integer()?;
        scanner.end_line("a vertex")?;
    }
    let simplices = [Cell::Line, Cell::Triangle, Cell::Tetrahedron];
    read_elements(scanner, &mut listing, simplices[dimension - 1], cells)?;
    read_elements(scanner, &mut listing, simplices[dimension - 2], facets)?;
    if !scanner.word().is_empty() {
        return Err(scanner.fault("the file holds more than the counts on its first line say"));
    }
    listing.add_groups(&Numbered);
    listing.into_mesh(&Advice::GENERAL, |offset| scanner.place(offset))
}

fn read_elements(
    scanner: &mut Scanner,
    listing: &mut Listing,
    cell: Cell,
    count: usize,
) -> Result<()> {
    scanner.section = cell.name().to_owned();
    let (what, vertices) = (format!("a {}", cell.name()), listing.points.len() as i64);
    let batch = listing.batch(Layout::linear(cell));
    let batch = &mut listing.batches[batch];
    for tag in 1..=count as i64 {
        monitor::check_interrupt()?;
        for _ in 0..cell.vertex_count() {
            let vertex = scanner.integer()?;
            if !(1..=vertices).contains(&vertex) {
                return Err(scanner.fault(format!(
                    "{what} has vertex {vertex}, but the vertices run from 1 to {vertices}"
                )));
            }
            batch.nodes.push(vertex as u32 - 1);
            scanner.continue_line(&what)?;
        }
        batch.elements.push(Element { tag, owner: scanner.integer()?, offset: scanner.start });
        scanner.end_line(&what)?;
    }
    Ok(())
}
