//! Reads the nodes and elements of every instance into one listing.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::cards::{Card, Line, canonical};
use super::deck::Deck;
use super::kinds::Kind;
use super::placement;
use super::scopes::Scope;
use super::sets::{ELEMENTS, NODES};
use crate::base::vector::{Point, distance};
use crate::base::{Result, monitor, text};
use crate::element::Cell;
use crate::io::listing::{Element, Layout, Listing};
use crate::io::scanner::{OUT_OF_RANGE, is_in_range};
use crate::mesh::Motion;

/// A line with so many entries goes on even without a comma at its end.
const FULL_LINE: usize = 16;

pub struct Model<'a> {
    pub deck: &'a Deck,
    pub scopes: Vec<Scope<'a>>,
    /// The place of each instance in `scopes`, by its canonical name.
    pub instances: FxHashMap<String, usize>,
    pub listing: Listing,
    /// `None` for a device.
    pub records: Vec<Option<Record>>,
    devices: BTreeSet<String>,
}

/// An element in the listing.
#[derive(Clone, Copy)]
pub struct Record {
    pub batch: u16,
    pub element: u32,
    pub is_shell: bool,
}

impl<'a> Model<'a> {
    pub fn new(deck: &'a Deck, scopes: Vec<Scope<'a>>) -> Self {
        let names = scopes[..scopes.len() - 1].iter().map(|scope| canonical(scope.name));
        let (instances, devices) = (names.zip(0..).collect(), BTreeSet::new());
        Self { deck, scopes, instances, listing: Listing::default(), records: Vec::new(), devices }
    }

    /// The scope that `instance.name` refers to, and the name within it.
    pub fn resolve<'n>(&self, scope: usize, name: &'n str) -> (usize, &'n str) {
        let split = |(dot, _)| Some((*self.instances.get(&canonical(&name[..dot]))?, dot + 1));
        let found = name.match_indices('.').find_map(split);
        found.map_or((scope, name), |(scope, start)| (scope, &name[start..]))
    }

    pub fn read_mesh(&mut self) -> Result<()> {
        for scope in 0..self.scopes.len() {
            let (cards, mut system) = (self.scopes[scope].cards.clone(), Motion::NONE);
            for card in &cards {
                match card.keyword.as_str() {
                    "SYSTEM" => system = placement::of_system(self.deck, card)?,
                    "NODE" => self.read_nodes(scope, card, &system)?,
                    _ => {}
                }
            }
            for card in cards.iter().filter(|card| card.keyword == "ELEMENT") {
                self.read_elements(scope, card)?;
            }
        }
        if !self.devices.is_empty() {
            let types = text::names(&self.devices);
            monitor::note(format!("elements of type {types} take up no space, and are left out"));
        }
        Ok(())
    }

    fn read_nodes(&mut self, scope: usize, card: &Card, system: &Motion) -> Result<()> {
        let (deck, scope, points) = (self.deck, &mut self.scopes[scope], &mut self.listing.points);
        let polar = |radius: f64, degrees: f64| {
            let (sine, cosine) = degrees.to_radians().sin_cos();
            (radius * cosine, radius * sine)
        };
        let coordinates = canonical(card.get("SYSTEM").unwrap_or("R"));
        let cartesian = |[a, b, c]: Point| match coordinates.as_str() {
            "R" => Ok([a, b, c]),
            "C" => Ok([polar(a, b).0, polar(a, b).1, c]),
            "S" => Ok([polar(polar(a, c).0, b).0, polar(polar(a, c).0, b).1, polar(a, c).1]),
            _ => Err(deck.fault(card.offset, "the SYSTEM of nodes is R, C or S")),
        };
        let mut set = card.get("NSET").map(|name| scope.sets[NODES].open(name));
        for line in card.lines() {
            monitor::check_interrupt()?;
            let mut fields = line.fields();
            let tag = deck.integer(line, fields.next().unwrap_or_default())?;
            // A normal may follow the coordinates.
            let (mut numbers, mut count) = ([0.0; 7], 0);
            for (number, field) in numbers.iter_mut().zip(fields) {
                (*number, count) = (deck.real(line, field)?, count + 1);
            }
            if !matches!(count, 1..=3 | 6) {
                let amount = if count == 0 { "few" } else { "many" };
                return Err(deck.fault(line.offset, format!("a node has too {amount} numbers")));
            }
            let local = cartesian([numbers[0], numbers[1], numbers[2]])?;
            let point = scope.placement.apply(system.apply(local));
            if !is_in_range(point) {
                return Err(deck.fault(line.offset, OUT_OF_RANGE));
            }
            let place = *scope.numbers[NODES].entry(tag).or_insert_with(|| {
                points.push(point);
                points.len() as u32 - 1
            });
            if points[place as usize] != point {
                let message = format!("node {tag} is defined twice, at different points");
                return Err(deck.fault(line.offset, message));
            }
            set.iter_mut().for_each(|set| _ = set.members.insert(place.into()));
        }
        Ok(())
    }

    fn read_elements(&mut self, scope: usize, card: &Card) -> Result<()> {
        let (deck, first) = (self.deck, self.records.len() as u64);
        let name = canonical(deck.required(card, "TYPE")?);
        let kind = Kind::of(&name).map_err(|error| error.within(deck.place(card.offset)))?;
        let (batch, sizes) = match &kind {
            Kind::Device => (None, 0..=usize::MAX),
            // A beam may have one more node, which orients its section.
            Kind::Line => (Some(self.listing.batch(Layout::linear(Cell::Line))), 2..=4),
            Kind::Shell(layout) | Kind::Continuum(layout) => {
                (Some(self.listing.batch(layout.clone())), layout.size()..=layout.size())
            }
        };
        let (mut lines, mut nodes) = (card.lines(), Vec::new());
        while let Some(mut line) = lines.next() {
            monitor::check_interrupt()?;
            let (offset, mut fields) = (line.offset, line.fields());
            let tag = deck.integer(line, fields.next().unwrap_or_default())?;
            let fault = |what: &str| deck.fault(offset, format!("element {tag} {what}"));
            nodes.clear();
            loop {
                for field in fields.filter(|_| batch.is_some()) {
                    nodes.push(self.node(scope, line, field, tag)?);
                }
                let goes_on = || line.is_continued() || line.fields().count() >= FULL_LINE;
                let is_short = nodes.len() < *sizes.start();
                let Some(next) = (is_short && goes_on()).then(|| lines.next()).flatten() else {
                    break;
                };
                (line, fields) = (next, next.fields());
            }
            if !sizes.contains(&nodes.len()) {
                let (count, needed) = (text::count(nodes.len(), "node"), sizes.start());
                return Err(fault(&format!("has {count}, and type {name} takes {needed}")));
            }
            if matches!(kind, Kind::Line) {
                keep_ends(&mut nodes, &self.listing.points, &name);
            }
            let corners = batch.map_or(0, |batch| self.listing.batches[batch].layout.vertices());
            if corners > 2 && (1..corners).any(|k| nodes[..k].contains(&nodes[k])) {
                return Err(fault("has one node at two of its corners").with_help(
                    "export collapsed elements as the triangles, wedges or pyramids that they are",
                ));
            }
            let numbers = &mut self.scopes[scope].numbers[ELEMENTS];
            if numbers.insert(tag, self.records.len() as u32).is_some() {
                return Err(fault("is defined twice"));
            }
            self.records.push(batch.map(|number| {
                let batch = &mut self.listing.batches[number];
                batch.nodes.extend(&nodes);
                batch.elements.push(Element { tag, owner: scope as i64, offset });
                let (element, is_shell) =
                    (batch.elements.len() - 1, matches!(kind, Kind::Shell(_)));
                Record { batch: number as u16, element: element as u32, is_shell }
            }));
        }
        if let Some(set) = card.get("ELSET") {
            let members = &mut self.scopes[scope].sets[ELEMENTS].open(set).members;
            members.extend(first..self.records.len() as u64);
        }
        self.devices.extend(batch.is_none().then_some(name));
        Ok(())
    }

    fn node(&self, scope: usize, line: Line, field: &str, element: i64) -> Result<u32> {
        let (scope, tag) = match field.parse() {
            Ok(tag) => (scope, tag),
            Err(_) => {
                let (scope, field) = self.resolve(scope, field);
                (scope, self.deck.integer(line, field)?)
            }
        };
        self.scopes[scope].numbers[NODES].get(&tag).copied().ok_or_else(|| {
            let message = format!("element {element} has node {tag}, which no *NODE defines");
            self.deck.fault(line.offset, message)
        })
    }
}

/// Abaqus has the middle node of a line second, and meshio has it last.
fn keep_ends(nodes: &mut Vec<u32>, points: &[Point], type_name: &str) {
    let is_linear = ["B21", "B31", "PIPE21", "PIPE31"].iter().any(|t| type_name.starts_with(t));
    let reach = |k: usize| distance(points[nodes[0] as usize], points[nodes[k] as usize]);
    if nodes.len() > 2 && !is_linear && reach(2) > reach(1) {
        nodes.swap(1, 2);
    }
    nodes.truncate(2);
}
