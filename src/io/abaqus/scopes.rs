//! Deals the keywords to the instances and the assembly, each of which has its own numbers and names.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cards::{Card, canonical, cards};
use super::deck::Deck;
use super::placement;
use super::sets::Sets;
use crate::base::{Result, bail, memory};
use crate::mesh::Motion;

/// About the memory that a byte of a part takes in each of its instances.
const MEMORY_PER_BYTE: f64 = 8.0;

pub struct Scope<'a> {
    /// Empty for the assembly.
    pub name: &'a str,
    pub placement: Motion,
    pub cards: Vec<Card<'a>>,
    /// By number, the places of nodes in `Listing::points` and of elements in `Model::records`.
    pub numbers: [FxHashMap<i64, u32>; 2],
    /// Of nodes, of elements, and surfaces of faces and of nodes.
    pub sets: [Sets; 4],
}

impl<'a> Scope<'a> {
    fn new(name: &'a str, placement: Motion) -> Self {
        Self { name, placement, cards: Vec::new(), numbers: <_>::default(), sets: <_>::default() }
    }
}

/// The instances, and then the assembly with all that stands outside parts.
pub fn split(deck: &Deck) -> Result<Vec<Scope<'_>>> {
    let mut assembly = Scope::new("", Motion::NONE);
    let (mut parts, mut instances) = (BTreeMap::new(), Vec::new());
    let mut open: Option<(Card, Scope)> = None;
    let (mut in_assembly, mut in_step) = (None, false);
    let unclosed = |card: &Card| {
        let message = format!("{} has no *END {}", card.title(), card.keyword);
        deck.fault(card.offset, message).with_help("the file may be cut short; export it again")
    };
    for card in cards(&deck.text) {
        match card.keyword.as_str() {
            "PART" | "INSTANCE" => {
                open.map_or(Ok(()), |(card, _)| Err(unclosed(&card)))?;
                let placement = placement::of_instance(deck, &card)?;
                let scope = Scope::new(deck.required(&card, "NAME")?, placement);
                open = Some((card, scope));
            }
            "ENDPART" | "ENDINSTANCE" => match open.take() {
                Some(instance) if instance.0.keyword == "INSTANCE" => instances.push(instance),
                Some((card, part)) => {
                    if parts.insert(canonical(part.name), part).is_some() {
                        return Err(deck.fault(card.offset, "an earlier part has this name"));
                    }
                }
                None => return Err(deck.fault(card.offset, "no part or instance is open here")),
            },
            "ASSEMBLY" => in_assembly = Some(card),
            "ENDASSEMBLY" => in_assembly = None,
            "STEP" | "ENDSTEP" => in_step = card.keyword == "STEP",
            "NGEN"
            | "NFILL"
            | "NCOPY"
            | "NMAP"
            | "ELGEN"
            | "ELCOPY"
            | "IMPORT"
            | "SYMMETRICMODELGENERATION" => bail!(
                "{}: {} makes or moves nodes or elements, and Seam reads only those that are listed",
                deck.place(card.offset), card.title();
                "import the file into a preprocessor, and export it again"
            ),
            "SYSTEM" | "NODE" | "ELEMENT" if in_step => {}
            "SYSTEM" | "NODE" | "ELEMENT" | "NSET" | "ELSET" | "SURFACE" => {
                open.as_mut().map_or(&mut assembly, |open| &mut open.1).cards.push(card);
            }
            _ => {}
        }
    }
    open.map(|open| open.0).or(in_assembly).map_or(Ok(()), |card| Err(unclosed(&card)))?;
    if instances.is_empty() {
        return Ok(parts.into_values().chain([assembly]).collect());
    }
    let (mut names, mut bytes, mut sources) = (FxHashSet::default(), 0, Vec::new());
    for (card, instance) in &instances {
        if !names.insert(canonical(instance.name)) {
            return Err(deck.fault(card.offset, "an earlier instance has this name"));
        }
        let name = deck.required(card, "PART")?;
        let missing = || deck.fault(card.offset, format!("the file has no part `{name}`"));
        let part: &Scope = parts.get(&canonical(name)).ok_or_else(missing)?;
        bytes += part.cards.iter().map(|card| card.size() + size_of::<Card>()).sum::<usize>();
        sources.push(part);
    }
    memory::ensure_fits(MEMORY_PER_BYTE * bytes as f64, "its instances")?;
    let instances = instances.into_iter().zip(sources).map(|((_, mut instance), part)| {
        instance.cards.splice(..0, part.cards.iter().cloned());
        instance
    });
    Ok(instances.chain([assembly]).collect())
}
