//! Sets, surfaces and instances as sides and regions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cards::canonical;
use super::kinds::faces;
use super::model::Model;
use super::scopes::Scope;
use super::sets::{BACK, ELEMENTS, FACES, FRONT, NODE_SURFACES, NODES, SURFACES, Set};
use crate::base::{Result, monitor};
use crate::io::listing::{Listing, NodeSets};
use crate::mesh::Group;

type Side = Group<Vec<u32>>;

impl Model<'_> {
    pub fn into_listing(mut self) -> Result<Listing> {
        let firsts = self.listing.first_cells();
        let (mut regions, mut sides, mut node_sets) = (Vec::new(), Vec::new(), None);
        for scope in &self.scopes {
            let (own_regions, mut own_sides) = self.of_elements(scope, &firsts);
            let mut taken: FxHashSet<_> =
                own_sides.iter().map(|side| canonical(&side.name)).collect();
            for set in shown(scope, NODE_SURFACES).chain(shown(scope, NODES)) {
                monitor::check_interrupt()?;
                if !self.is_solid(scope, set, &firsts) && taken.insert(canonical(&set.name)) {
                    let nodes = set.members.iter().map(|&node| node as u32).collect();
                    let finder = node_sets.get_or_insert_with(|| NodeSets::new(&self.listing));
                    own_sides.push(Group::new(&set.name, finder.side(&nodes)));
                }
            }
            own_sides.retain(|side| !side.members.is_empty());
            regions.push(own_regions);
            sides.push(own_sides);
        }
        let (mut regions, sides) = (self.qualified(regions), self.qualified(sides));
        let mut instances: Vec<_> =
            self.scopes.iter().map(|s| Group::new(s.name, Vec::new())).collect();
        let cells = self.listing.cell_batches().into_iter().flat_map(|batch| &batch.elements);
        cells
            .zip(0..)
            .for_each(|(element, cell)| instances[element.owner as usize].members.push(cell));
        instances.pop();
        regions.extend(instances);
        (self.listing.regions, self.listing.sides) = (regions, sides);
        Ok(self.listing)
    }

    /// The groups that a scope's surfaces and sets of elements give.
    fn of_elements(&self, scope: &Scope, firsts: &[Option<u32>]) -> (Vec<Group<u32>>, Vec<Side>) {
        let (mut regions, mut sides) = (Vec::new(), Vec::new());
        for set in shown(scope, SURFACES) {
            let faces = sorted(set).into_iter().map(|face| self.face(face / FACES, face % FACES));
            sides.push(Group::new(&set.name, faces.collect()));
        }
        for set in shown(scope, ELEMENTS) {
            let (mut cells, mut smaller) = (Vec::new(), Vec::new());
            for element in sorted(set) {
                let Some(record) = self.records[element as usize] else { continue };
                match firsts[usize::from(record.batch)] {
                    Some(first) => cells.push(first + record.element),
                    None => smaller.push(self.face(element, FRONT)),
                }
            }
            regions.extend((!cells.is_empty()).then(|| Group::new(&set.name, cells)));
            if scope.sets[SURFACES].get(&set.name).is_none() {
                sides.push(Group::new(&set.name, smaller));
            }
        }
        sides.retain(|side| !side.members.is_empty());
        (regions, sides)
    }

    fn face(&self, element: u64, face: u64) -> Vec<u32> {
        let Some(record) = self.records[element as usize] else { return Vec::new() };
        let batch = &self.listing.batches[usize::from(record.batch)];
        let vertices = batch.vertices_of(record.element as usize);
        match (face, batch.layout.cell) {
            (BACK, _) => vertices.iter().rev().copied().collect(),
            (FRONT, _) | (_, None) => vertices.to_vec(),
            (_, Some(cell)) => faces(cell)[face as usize].iter().map(|&v| vertices[v]).collect(),
        }
    }

    /// Whether a set of nodes is all that its scope has, or all of the region of its name.
    fn is_solid(&self, scope: &Scope, set: &Set, firsts: &[Option<u32>]) -> bool {
        let holds = |node: &u32| set.members.contains(&u64::from(*node));
        let fills = |&element: &u64| {
            self.records[element as usize].is_some_and(|r| firsts[usize::from(r.batch)].is_some())
                && self.nodes_of(element).iter().all(holds)
        };
        let namesake = scope.sets[ELEMENTS].get(&set.name).filter(|set| !set.members.is_empty());
        let (nodes, has_elements) = (&scope.numbers[NODES], !scope.numbers[ELEMENTS].is_empty());
        namesake.is_some_and(|region| region.members.iter().all(fills))
            || has_elements && set.members.len() == nodes.len() && nodes.values().all(holds)
    }

    /// An instance's group is `instance.name`. The bare name means that group of every instance,
    /// unless the assembly has one so called.
    fn qualified<T: Clone>(&self, mut by_scope: Vec<Vec<Group<T>>>) -> Vec<Group<T>> {
        let mut groups = by_scope.pop().unwrap_or_default();
        let (of_assembly, mut qualified) = (groups.len(), Vec::new());
        let names = groups.iter().map(|group| canonical(&group.name));
        let mut places: FxHashMap<String, usize> = names.zip(0..).collect();
        for (scope, own) in self.scopes.iter().zip(by_scope) {
            for group in own {
                let place = *places.entry(canonical(&group.name)).or_insert_with(|| {
                    groups.push(group.with(Vec::new()));
                    groups.len() - 1
                });
                if place >= of_assembly {
                    groups[place].members.extend_from_slice(&group.members);
                }
                if place < of_assembly || self.instances.len() > 1 {
                    let name = format!("{}.{}", scope.name, group.name);
                    qualified.push(Group { name, ..group });
                }
            }
        }
        groups.extend(qualified);
        groups
    }
}

/// The sets that are more than the makings of a surface.
fn shown<'a>(scope: &'a Scope, kind: usize) -> impl Iterator<Item = &'a Set> {
    scope.sets[kind].all.iter().filter(|set| !(set.is_internal && set.serves_surface))
}

fn sorted(set: &Set) -> Vec<u64> {
    let mut members: Vec<u64> = set.members.iter().copied().collect();
    members.sort_unstable();
    members
}
