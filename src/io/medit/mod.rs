//! Reads Medit's `.mesh` files, and their binary form `.meshb`.

mod keywords;

use std::borrow::Cow;

use self::keywords::{Keyword, gmsh_layouts, usual_layout};
use super::listing::{Advice, Element, Layout, Listing, Numbered};
use super::scanner::{Binary, DAMAGED, Scanner, Syntax, shown};
use crate::base::vector::padded;
use crate::base::{Result, bail, monitor};
use crate::element::Cell;
use crate::mesh::Mesh;

const SYNTAX: Syntax = Syntax { is_heading: is_keyword, damaged: DAMAGED };

fn is_keyword(word: &[u8]) -> bool {
    let is_number = [b"nan", b"inf"].iter().any(|number| word.eq_ignore_ascii_case(*number));
    word.first().is_some_and(u8::is_ascii_alphabetic) && !is_number
}

/// Whether a binary file is big-endian, and its version.
fn binary_header(bytes: &[u8]) -> Option<(bool, u8)> {
    match *bytes.first_chunk()? {
        [1, 0, 0, 0, version @ 1..=4, 0, 0, 0] => Some((false, version)),
        [0, 0, 0, 1, 0, 0, 0, version @ 1..=4] => Some((true, version)),
        _ => None,
    }
}

pub fn recognises(bytes: &[u8]) -> bool {
    let head = without_comments(&bytes[..bytes.len().min(1 << 16)]);
    let first = Scanner::new(&head, &SYNTAX).word();
    binary_header(bytes).is_some() || first.eq_ignore_ascii_case(b"MeshVersionFormatted")
}

fn without_comments(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (mut text, mut from) = (Cow::Borrowed(bytes), 0);
    while let Some(start) = memchr::memchr(b'#', &bytes[from..]).map(|found| from + found) {
        from = memchr::memchr2(b'\n', b'\r', &bytes[start..]).map_or(bytes.len(), |n| start + n);
        text.to_mut()[start..from].fill(b' ');
    }
    text
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    /// Of a binary file.
    version: u8,
    dimension: Option<usize>,
    listing: Listing,
    orderings: Vec<Layout>,
}

pub fn parse(bytes: &[u8]) -> Result<Mesh> {
    let header = binary_header(bytes);
    let bytes = if header.is_some() { bytes.into() } else { without_comments(bytes) };
    let mut reader = Reader {
        scanner: Scanner::new(&bytes, &SYNTAX),
        version: 0,
        dimension: None,
        listing: Listing::default(),
        orderings: Vec::new(),
    };
    let has_end = match header {
        Some((big_endian, version)) => reader.read_binary(big_endian, version)?,
        None => reader.read_text()?,
    };
    reader.check_vertices()?;
    let Reader { scanner, mut listing, orderings, .. } = reader;
    for ordering in orderings {
        let is_meant = |layout: &&mut Layout| {
            (layout.cell, layout.order, layout.size())
                == (ordering.cell, ordering.order, ordering.size())
        };
        let layouts = listing.batches.iter_mut().map(|batch| &mut batch.layout);
        layouts.filter(is_meant).for_each(|layout| *layout = ordering.clone());
    }
    listing.add_groups(&Numbered);
    let mesh = listing.into_mesh(&Advice::GENERAL, |offset| scanner.place(offset))?;
    if !has_end {
        monitor::warn(
            "the Medit file does not close with `End`, so it may have been cut short; if it is \
             whole, add that line"
                .to_owned(),
        );
    }
    Ok(mesh)
}

impl Reader<'_> {
    /// Returns whether the file has its `End`.
    fn read_text(&mut self) -> Result<bool> {
        let mut last = Keyword::Other;
        loop {
            match self.scanner.word() {
                [] => return Ok(false),
                word if is_keyword(word) => {
                    (last, self.scanner.section) = (Keyword::named(word), shown(word));
                    if last == Keyword::End {
                        return Ok(true);
                    }
                    self.read_section(last)?;
                }
                _ if last == Keyword::Other => {}
                _ => {
                    let section = &self.scanner.section;
                    let message = format!("the {section} section holds more than its count says");
                    return Err(self.scanner.fault(message));
                }
            }
        }
    }

    fn read_binary(&mut self, big_endian: bool, version: u8) -> Result<bool> {
        let binary = Binary { big_endian, size_width: if version == 4 { 8 } else { 4 } };
        (self.version, self.scanner.binary) = (version, Some(binary));
        self.scanner.advance(8)?;
        while !self.scanner.rest().is_empty() {
            self.scanner.section = "last".to_owned();
            let keyword;
            (keyword, self.scanner.section) = Keyword::coded(self.scanner.integer()?);
            if keyword == Keyword::End {
                return Ok(true);
            }
            let next = match version {
                ..3 => u32::from_le_bytes(self.scanner.take(binary)?) as usize,
                _ => u64::from_le_bytes(self.scanner.take(binary)?) as usize,
            };
            if keyword != Keyword::Other {
                self.read_section(keyword)?;
            } else if let Some(length) = next.checked_sub(self.scanner.position()) {
                self.scanner.advance(length)?;
            } else {
                return Err(self.scanner.fault("a section ends before it begins"));
            }
        }
        Ok(false)
    }

    fn read_section(&mut self, keyword: Keyword) -> Result<()> {
        let scanner = &mut self.scanner;
        match keyword {
            Keyword::Dimension => match scanner.integer()? {
                dimension @ (2 | 3) => self.dimension = Some(dimension as usize),
                other => return Err(scanner.fault(format!("the dimension is {other}, not 2 or 3"))),
            },
            Keyword::Vertices => self.read_vertices()?,
            Keyword::Elements(cell, order) => self.read_elements(cell, order)?,
            Keyword::Ordering(cell, order) => self.read_ordering(cell, order)?,
            Keyword::Lacking if scanner.count()? > 0 => bail!(
                "{}: the mesh has `{}`, which Seam does not read from a Medit file",
                scanner.place(scanner.start), scanner.section;
                "mesh with other elements, or save the mesh in Gmsh's format"
            ),
            _ => {}
        }
        Ok(())
    }

    fn read_vertices(&mut self) -> Result<()> {
        let scanner = &mut self.scanner;
        let dimension = self.dimension.ok_or_else(|| {
            scanner.fault("the vertices come before the `Dimension` that says how to read them")
        })?;
        if !self.listing.points.is_empty() {
            return Err(scanner.fault("the file has a second list of vertices"));
        }
        for _ in 0..scanner.count()? {
            monitor::check_interrupt()?;
            let mut point = [0.0; 3];
            for coordinate in &mut point[..dimension] {
                *coordinate = match scanner.binary {
                    Some(binary) if self.version == 1 => {
                        f32::from_le_bytes(scanner.take(binary)?).into()
                    }
                    _ => scanner.real()?,
                };
            }
            self.listing.points.push(scanner.checked(point)?);
            let _reference = scanner.tag()?;
        }
        Ok(())
    }

    fn read_elements(&mut self, cell: Cell, order: usize) -> Result<()> {
        let scanner = &mut self.scanner;
        let count = scanner.count()?;
        let mut layout = usual_layout(cell, order);
        if scanner.binary.is_none() && count > 0 {
            // Gmsh lists some curved cells under the keyword of others, a line for each.
            let size = scanner.words_on_next_line().saturating_sub(1);
            if size != layout.size()
                && let Some(found) = gmsh_layouts(cell).find(|layout| layout.size() == size)
                && holds_numbers(scanner.clone(), count.saturating_mul(size + 1))
            {
                layout = found.clone();
            }
        }
        let batch = self.listing.batch(layout);
        let batch = &mut self.listing.batches[batch];
        for tag in 1..=count as i64 {
            monitor::check_interrupt()?;
            for _ in 0..batch.layout.size() {
                let vertex = scanner.tag()?;
                let place = u32::try_from(vertex).ok().and_then(|vertex| vertex.checked_sub(1));
                batch.nodes.push(place.ok_or_else(|| {
                    scanner
                        .fault(format!("element {tag} has vertex {vertex}, but they count from 1"))
                })?);
            }
            batch.elements.push(Element { tag, owner: scanner.tag()?, offset: scanner.start });
        }
        Ok(())
    }

    /// Each node's barycentric coordinates, or its coordinates, times the order.
    fn read_ordering(&mut self, cell: Cell, order: usize) -> Result<()> {
        let (scanner, usual) = (&mut self.scanner, usual_layout(cell, order));
        let mut nodes = Vec::new();
        for _ in 0..scanner.count()? {
            if cell.is_simplex() {
                scanner.tag()?;
            }
            let steps = (0..cell.dimension()).map(|_| Ok(scanner.tag()? as f64 / order as f64));
            nodes.push(padded(&steps.collect::<Result<Vec<_>>>()?));
        }
        let vertices = ..cell.vertex_count();
        if nodes.len() != usual.size()
            || nodes[vertices] != usual.nodes[vertices]
            || !usual.nodes.iter().all(|node| nodes.contains(node))
        {
            return Err(scanner.fault("an ordering must list every node once, the vertices first"));
        }
        self.orderings.push(Layout { nodes, ..usual });
        Ok(())
    }

    /// Elements may come before their vertices, so this waits for the end.
    fn check_vertices(&self) -> Result<()> {
        let count = self.listing.points.len();
        for batch in &self.listing.batches {
            if let Some(stray) = batch.nodes.iter().position(|&node| node as usize >= count) {
                let element = &batch.elements[stray / batch.layout.size()];
                bail!(
                    "{}: element {} has vertex {}, but the file has {count}",
                    self.scanner.place(element.offset), element.tag, batch.nodes[stray] + 1;
                    "{DAMAGED}"
                );
            }
        }
        Ok(())
    }
}

/// Whether just so many numbers come before the next keyword.
fn holds_numbers(mut scanner: Scanner, count: usize) -> bool {
    let numbers = std::iter::repeat_with(|| scanner.word());
    numbers.take_while(|word| !word.is_empty() && !is_keyword(word)).count() == count
}
