//! Reads sets of nodes and of elements, and surfaces.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cards::{Card, Line, canonical};
use super::kinds::faces;
use super::model::Model;
use crate::base::{Result, memory, monitor, text};
use crate::io::scanner::shown;
use crate::mesh::lowest_three;

/// The places in `Scope::sets`, of which the first two are also those in `Scope::numbers`.
pub const NODES: usize = 0;
pub const ELEMENTS: usize = 1;
pub const SURFACES: usize = 2;
pub const NODE_SURFACES: usize = 3;

/// A member of a surface is this times its element's record, plus its face or one of the next two.
pub const FACES: u64 = 8;
pub const FRONT: u64 = 6;
pub const BACK: u64 = 7;

/// About the memory that a member of a set takes until it is in the mesh.
const MEMORY_PER_MEMBER: f64 = 100.0;

#[derive(Default)]
pub struct Sets {
    pub all: Vec<Set>,
    places: FxHashMap<String, usize>,
}

#[derive(Default)]
pub struct Set {
    /// As it was first spelled.
    pub name: String,
    pub members: FxHashSet<u64>,
    /// Made by a preprocessor for its own use.
    pub is_internal: bool,
    pub serves_surface: bool,
}

impl Sets {
    pub fn open(&mut self, name: &str) -> &mut Set {
        let place = *self.places.entry(canonical(name)).or_insert(self.all.len());
        if place == self.all.len() {
            self.all.push(Set { name: name.to_owned(), ..Set::default() });
        }
        &mut self.all[place]
    }

    pub fn get(&self, name: &str) -> Option<&Set> {
        self.places.get(&canonical(name)).map(|&place| &self.all[place])
    }
}

/// How many cells have each facet.
type FacetUses = FxHashMap<[u32; 3], u32>;

impl Model<'_> {
    pub fn read_sets(&mut self) -> Result<()> {
        let (mut uses, mut total, mut checked) = (None, 0, 0);
        for scope in 0..self.scopes.len() {
            let mut cards = std::mem::take(&mut self.scopes[scope].cards);
            // A surface may come before the sets that it is made of.
            cards.sort_by_key(|card| card.keyword == "SURFACE");
            for card in &cards {
                let (kind, parameter) = match (&*card.keyword, &*self.surface_type(scope, card)) {
                    ("NSET", _) => (NODES, "NSET"),
                    ("ELSET", _) => (ELEMENTS, "ELSET"),
                    ("SURFACE", "ELEMENT") => (SURFACES, "NAME"),
                    ("SURFACE", "NODE") => (NODE_SURFACES, "NAME"),
                    _ => continue,
                };
                let name = self.deck.required(card, parameter)?;
                let members = match kind {
                    NODES | ELEMENTS => self.read_set(scope, card, kind, name)?,
                    _ if card.get("COMBINE").is_some() => self.combine(scope, card, kind)?,
                    _ => self.read_surface(scope, card, kind, &mut uses)?,
                };
                // A few lines can copy large sets many times over.
                total += members.len();
                if total > 2 * checked {
                    memory::ensure_fits(2.0 * MEMORY_PER_MEMBER * total as f64, "its sets")?;
                    checked = total;
                }
                let set = self.scopes[scope].sets[kind].open(name);
                set.members.extend(members);
                set.is_internal |= card.get("INTERNAL").is_some();
            }
        }
        Ok(())
    }

    /// A combination has the type of its parts. Analytical surfaces have other types.
    fn surface_type(&self, scope: usize, card: &Card) -> String {
        if card.get("CROP").is_some() {
            let place = self.deck.place(card.offset);
            monitor::warn(format!(
                "{place}: a cropped surface is left out; list its faces instead"
            ));
            return String::new();
        }
        let first = card.get("COMBINE").and_then(|_| card.lines().next()?.fields().next());
        let of_nodes = first.is_some_and(|name| self.named(scope, NODE_SURFACES, name).is_some());
        canonical(card.get("TYPE").unwrap_or(if of_nodes { "NODE" } else { "ELEMENT" }))
    }

    fn named(&self, scope: usize, kind: usize, name: &str) -> Option<(usize, &Set)> {
        let find =
            |(scope, name): (usize, &str)| Some((scope, self.scopes[scope].sets[kind].get(name)?));
        find((scope, name)).or_else(|| find(self.resolve(scope, name)))
    }

    /// What a field names: a set, or by its number a node or an element, which may not exist.
    fn members(
        &self,
        scope: usize,
        kind: usize,
        line: Line,
        field: &str,
    ) -> Result<Option<Vec<u64>>> {
        monitor::check_interrupt()?;
        let (home, name) = self.resolve(scope, field);
        if let (Ok(number), Some(numbers)) = (name.parse(), self.scopes[home].numbers.get(kind)) {
            return Ok(numbers.get(&number).map(|&place| vec![place.into()]));
        }
        let (_, set) = self.named(scope, kind, field).ok_or_else(|| {
            let what = ["node set", "element set", "surface", "surface"][kind];
            let message = format!("no {what} `{}` is defined before", shown(field.as_bytes()));
            self.deck.fault(line.offset, message)
        })?;
        Ok(Some(set.members.iter().copied().collect()))
    }

    fn read_set(
        &self,
        scope: usize,
        card: &Card,
        kind: usize,
        name: &str,
    ) -> Result<FxHashSet<u64>> {
        let scope = match card.get("INSTANCE") {
            None => scope,
            Some(name) => *self.instances.get(&canonical(name)).ok_or_else(|| {
                self.deck.fault(card.offset, format!("the file has no instance `{name}`"))
            })?,
        };
        let (mut members, mut missing) = (FxHashSet::default(), 0);
        if let Some(source) = card.get("ELSET").filter(|_| kind == NODES) {
            let line = Line { offset: card.offset, text: source };
            let elements = self.members(scope, ELEMENTS, line, source)?.unwrap_or_default();
            members
                .extend(elements.into_iter().flat_map(|e| self.nodes_of(e)).map(|&n| u64::from(n)));
        }
        for line in card.lines() {
            if card.get("GENERATE").is_some() {
                members.extend(self.generate(scope, kind, line)?);
                continue;
            }
            // Fixed-width writers fill the last line up with zeros.
            for field in line.fields().filter(|field| !field.is_empty()) {
                match self.members(scope, kind, line, field)? {
                    Some(found) => members.extend(found),
                    None => missing += usize::from(field != "0"),
                }
            }
        }
        if missing > 0 {
            monitor::warn(format!(
                "{}: the set `{name}` lists {} that the file does not define",
                self.deck.place(card.offset),
                text::count(missing, ["node", "element"][kind])
            ));
        }
        Ok(members)
    }

    /// Those that exist among the numbers from a first to a last, in steps.
    fn generate(&self, scope: usize, kind: usize, line: Line) -> Result<Vec<u64>> {
        monitor::check_interrupt()?;
        let range = line.fields().map(|field| self.deck.integer(line, field));
        let (first, last, step) = match range.collect::<Result<Vec<_>>>()?[..] {
            [first, last] if first <= last => (first, last, 1),
            [first, last, step @ (1..)] if first <= last => (first, last, step as u64),
            _ => {
                let message = "GENERATE takes a first number, a last that is no smaller, and a \
                               positive step";
                return Err(self.deck.fault(line.offset, message));
            }
        };
        let numbers = &self.scopes[scope].numbers[kind];
        if last.abs_diff(first) / step < numbers.len() as u64 {
            let range = (first..=last).step_by(step as usize);
            return Ok(range
                .filter_map(|number| Some(u64::from(*numbers.get(&number)?)))
                .collect());
        }
        let is_in =
            |number: i64| (first..=last).contains(&number) && number.abs_diff(first) % step == 0;
        Ok(numbers
            .iter()
            .filter(|entry| is_in(*entry.0))
            .map(|entry| u64::from(*entry.1))
            .collect())
    }

    fn combine(&self, scope: usize, card: &Card, kind: usize) -> Result<FxHashSet<u64>> {
        let operation = canonical(card.get("COMBINE").unwrap_or_default());
        let mut result: Option<FxHashSet<u64>> = None;
        for (line, field) in card.lines().flat_map(|line| line.fields().map(move |f| (line, f))) {
            let next = self.members(scope, kind, line, field)?.into_iter().flatten().collect();
            result = Some(match (&result, operation.as_str()) {
                (None, _) => next,
                (Some(result), "UNION") => result | &next,
                (Some(result), "INTERSECTION") => result & &next,
                (Some(result), "DIFFERENCE") => result - &next,
                _ => {
                    let message = "COMBINE is UNION, INTERSECTION or DIFFERENCE";
                    return Err(self.deck.fault(card.offset, message));
                }
            });
        }
        Ok(result.unwrap_or_default())
    }

    fn read_surface(
        &mut self,
        scope: usize,
        card: &Card,
        kind: usize,
        uses: &mut Option<FacetUses>,
    ) -> Result<FxHashSet<u64>> {
        let (source, noun) = if kind == SURFACES { (ELEMENTS, "element") } else { (NODES, "node") };
        let (mut members, dimension) = (FxHashSet::default(), self.listing.dimension());
        for line in card.lines() {
            let mut fields = line.fields();
            let field = fields.next().unwrap_or_default();
            let listed = self.members(scope, source, line, field)?.ok_or_else(|| {
                self.deck.fault(line.offset, format!("the file has no {noun} {field}"))
            })?;
            if let Some((home, name)) =
                self.named(scope, source, field).map(|(h, s)| (h, s.name.clone()))
            {
                self.scopes[home].sets[source].open(&name).serves_surface = true;
            }
            if source == NODES {
                members.extend(listed);
                continue;
            }
            let label = canonical(fields.next().unwrap_or_default());
            for element in listed {
                let faces = self.faces_called(element, &label, dimension, uses).map_err(|tag| {
                    let label = shown(label.as_bytes());
                    self.deck.fault(line.offset, format!("element {tag} has no face `{label}`"))
                })?;
                members.extend(faces.into_iter().map(|face| FACES * element + face));
            }
        }
        Ok(members)
    }

    /// No label means the faces on the boundary. The error is the element's number.
    fn faces_called(
        &self,
        element: u64,
        label: &str,
        dimension: usize,
        uses: &mut Option<FacetUses>,
    ) -> Result<Vec<u64>, i64> {
        let Some(record) = self.records[element as usize] else { return Ok(Vec::new()) };
        let batch = &self.listing.batches[usize::from(record.batch)];
        let faces = batch.layout.cell.map_or(&[][..], faces);
        let is_cell = batch.layout.dimension() == dimension;
        let number = |prefix| label.strip_prefix(prefix)?.parse::<usize>().ok()?.checked_sub(1);
        // CalculiX counts the two sides of a shell before its edges.
        let face = match (label, number('S'), record.is_shell) {
            ("", ..) if is_cell => {
                let uses = uses.get_or_insert_with(|| self.facet_uses());
                let vertices = batch.vertices_of(record.element as usize);
                let is_free = |&face: &usize| uses[&lowest_three(faces[face], vertices)] == 1;
                return Ok((0..faces.len()).filter(is_free).map(|face| face as u64).collect());
            }
            ("" | "SPOS" | "SP", ..) | (_, Some(1), true) => {
                return Ok(if is_cell { Vec::new() } else { vec![FRONT] });
            }
            ("SNEG" | "SN", ..) | (_, Some(0), true) => {
                return Ok(if is_cell { Vec::new() } else { vec![BACK] });
            }
            (_, Some(face), true) => Some(face - 2),
            (_, face, _) => face.or(number('E')),
        };
        let face = face.filter(|&face| face < faces.len());
        face.map(|face| vec![face as u64]).ok_or(batch.elements[record.element as usize].tag)
    }

    fn facet_uses(&self) -> FacetUses {
        let mut uses = FacetUses::default();
        for batch in self.listing.cell_batches() {
            for vertices in batch.nodes.chunks(batch.layout.size()) {
                for face in batch.layout.cell.map_or(&[][..], faces) {
                    *uses.entry(lowest_three(face, vertices)).or_default() += 1;
                }
            }
        }
        uses
    }

    pub fn nodes_of(&self, element: u64) -> &[u32] {
        self.records[element as usize].map_or(&[], |record| {
            self.listing.batches[usize::from(record.batch)].nodes_of(record.element as usize)
        })
    }
}
