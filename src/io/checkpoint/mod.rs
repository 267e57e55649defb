//! Checkpoints: fields with their meshes, spaces, time and history. `docs/checkpoints.md` defines the
//! format, and every later release must read what this one writes.

mod container;
mod meshes;
mod names;
mod spaces;
mod write;

use std::sync::Arc;

#[cfg(fuzzing)]
pub use self::container::resealed;
use self::container::{Reader, SIGNATURE, Tag, USE_ANOTHER, newer};
use self::spaces::Numbered;
pub use self::write::write_checkpoint;
use super::scanner::shown;
use crate::base::{Error, Result, ensure, monitor};
use crate::mesh::{Domain, Mesh};
use crate::space::{Field, LastStep};

const MESH: Tag = *b"MESH";
const DOMAIN: Tag = *b"DOMN";
const SPACE: Tag = *b"SPAC";
const FIELD: Tag = *b"FELD";
const STEP: Tag = *b"STEP";

/// The one kind of coefficients so far.
const REAL: &str = "real";

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(&SIGNATURE[..5])
}

/// What the records so far have given.
#[derive(Default)]
struct Contents {
    meshes: Vec<Arc<Mesh>>,
    domains: Vec<Domain>,
    spaces: Vec<Numbered>,
    fields: Vec<Field>,
}

pub fn parse(bytes: &[u8]) -> Result<Vec<Field>> {
    let (mut records, mut contents) = (container::open(bytes)?, Contents::default());
    let advised = |error: Error| match error.help() {
        None if !error.is_interrupt() => error
            .with_help(format!("its checksum is right, so its writer is at fault; {USE_ANOTHER}")),
        _ => error,
    };
    for number in 1.. {
        if records.is_empty() {
            break;
        }
        let mut read = || {
            monitor::check_interrupt()?;
            let (tag, record) = records.record()?;
            contents.add(tag, record)
        };
        read().map_err(|error| advised(error).within(format!("record {number}")))?;
    }
    Ok(contents.fields)
}

impl Contents {
    fn add(&mut self, tag: Tag, mut record: Reader) -> Result<()> {
        let record = &mut record;
        match tag {
            MESH => self.meshes.push(Arc::new(meshes::read_mesh(record)?)),
            DOMAIN => self.domains.push(meshes::read_domain(record, &self.meshes)?),
            SPACE => self.spaces.push(spaces::read_space(record, &self.domains)?),
            FIELD => self.add_field(record)?,
            STEP => self.add_step(record)?,
            [b'a'..=b'z', ..] => return Ok(()),
            _ => return Err(newer(format!("the tag `{}`", shown(&tag)))),
        }
        ensure!(record.is_empty(), "it holds more than its counts say");
        Ok(())
    }

    fn add_field(&mut self, record: &mut Reader) -> Result<()> {
        let (name, space, kind) = (record.text()?, record.one_of(&self.spaces)?, record.text()?);
        if kind != REAL {
            return Err(newer(format!("coefficients of the kind `{}`", shown(kind.as_bytes()))));
        }
        ensure!(
            !name.trim().is_empty() && self.fields.iter().all(|other| other.name() != name),
            "the field has no name of its own"
        );
        let time = record.real()?;
        let field = space.read_field(record, name)?;
        field.set_time(time);
        field.set_restarted(time != 0.0);
        self.fields.push(field);
        Ok(())
    }

    fn add_step(&mut self, record: &mut Reader) -> Result<()> {
        let (field, length, origin) =
            (record.one_of(&self.fields)?, record.real()?, record.real()?);
        ensure!(length > 0.0, "the step's length is not positive");
        let equation = [record.word()?, record.word()?];
        for space in self.spaces.iter().filter(|own| own.space.is(field.space())) {
            let before = space.read_field(record, field.name())?;
            field.set_last_step(LastStep { length, origin, before, equation });
        }
        Ok(())
    }
}
