//! Reads the mesh of an Abaqus or CalculiX input file.

mod cards;
mod deck;
mod groups;
mod kinds;
mod model;
mod placement;
mod scopes;
mod sets;

use std::path::Path;

use self::deck::Deck;
use self::model::Model;
use super::listing::Advice;
use super::scanner::decoded;
use crate::base::Result;
use crate::mesh::Mesh;

pub fn recognises(bytes: &[u8]) -> bool {
    let head = decoded(&bytes[..bytes.len().min(1 << 16)]).replace('\r', "\n");
    let is_known = |card: &cards::Card| ["HEADING", "NODE", "INCLUDE"].contains(&&*card.keyword);
    head.trim_start().starts_with('*') || cards::cards(&head).iter().any(is_known)
}

pub fn parse(bytes: &[u8], path: Option<&Path>) -> Result<Mesh> {
    let deck = Deck::new(bytes, path)?;
    let mut model = Model::new(&deck, scopes::split(&deck)?);
    model.read_mesh()?;
    model.read_sets()?;
    model.into_listing()?.into_mesh(&Advice::GENERAL, |offset| deck.place(offset))
}
