//! Gathers fields, and all that they rest on, into records.

use std::path::Path;
use std::sync::Arc;

use super::container::{self, Record};
use super::meshes::{write_domain, write_mesh};
use super::spaces::write_space;
use super::{FIELD, REAL, STEP};
use crate::base::{Result, ensure, memory, monitor, world};
use crate::io::atomic::write_durably;
use crate::mesh::{Domain, Mesh};
use crate::space::{Field, LastStep, Space};

/// About the size of a checkpoint of one field with its history, for each coefficient.
const BYTES_PER_COEFFICIENT: f64 = 100.0;

/// By piece.
type Values = Vec<Arc<Vec<f64>>>;

/// A field, with the coefficients of all ranks.
struct Gathered<'a> {
    name: &'a str,
    field: &'a Field,
    values: Values,
    last_step: Option<(Arc<LastStep>, Values)>,
}

/// The records so far, and what they stand for.
#[derive(Default)]
struct Contents<'a> {
    records: Vec<Record>,
    meshes: Vec<&'a Mesh>,
    /// The meshes that carry splines.
    grids: Vec<&'a Mesh>,
    domains: Vec<&'a Domain>,
    spaces: Vec<&'a Space>,
}

/// Writes one file, on any number of ranks.
pub fn write_checkpoint(path: &Path, named: &[(String, Field)]) -> Result<()> {
    for (index, (name, field)) in named.iter().enumerate() {
        field.ensure_reachable()?;
        ensure!(!name.trim().is_empty(), "a field has no name"; "name it in a map: `#{{ name: u }}`");
        ensure!(
            named[..index].iter().all(|other| other.0 != *name),
            "two fields are called `{name}`"; "name them in a map: `#{{ first: u, second: w }}`"
        );
    }
    let size: usize = named.iter().map(|(_, field)| field.space().size()).sum();
    world::agree(memory::ensure_fits(BYTES_PER_COEFFICIENT * size as f64, "the checkpoint"))?;
    monitor::timed("output", || {
        let fields: Vec<_> = named.iter().map(|(name, field)| gather(name, field)).collect();
        world::once(|| {
            let records = Contents::of(&fields)?.records;
            write_durably(path, |file| container::write(file, &records))
        })
    })
}

fn gather<'a>(name: &'a str, field: &'a Field) -> Gathered<'a> {
    let last_step = field.agreed_last_step().map(|step| (step.clone(), step.before.gathered()));
    Gathered { name, field, values: field.gathered(), last_step }
}

impl<'a> Contents<'a> {
    fn of(fields: &[Gathered<'a>]) -> Result<Self> {
        let mut contents = Self::default();
        for space in fields.iter().map(|own| own.field.space()) {
            let meshes = space.domain().meshes().into_iter().enumerate();
            contents
                .grids
                .extend(meshes.filter(|own| !space.is_interpolatory(own.0)).map(|own| own.1));
        }
        for (number, Gathered { name, field, values, last_step }) in fields.iter().enumerate() {
            monitor::check_interrupt()?;
            let mut record = Record::new(FIELD);
            record.text(name);
            record.count(contents.space(field.space()));
            record.text(REAL);
            record.real(field.time());
            contents.finish(record, name, values)?;
            if let Some((step, values)) = last_step {
                let mut record = Record::new(STEP);
                record.count(number);
                record.real(step.length);
                record.real(step.origin);
                step.equation.iter().for_each(|&hash| record.word(hash));
                contents.finish(record, name, values)?;
            }
        }
        Ok(contents)
    }

    /// Ends a record with the coefficients of the pieces that have any.
    fn finish(&mut self, mut record: Record, name: &str, values: &Values) -> Result<()> {
        for own in values.iter().filter(|own| !own.is_empty()) {
            ensure!(
                own.iter().all(|value| value.is_finite()),
                "a coefficient of `{name}` is not finite, so no checkpoint is written"
            );
            record.reals(own.iter().copied());
        }
        self.records.push(record);
        Ok(())
    }

    /// The number of a space's record, which is added if it is new. So for domains and meshes.
    fn space(&mut self, space: &'a Space) -> usize {
        self.spaces.iter().position(|known| known.is(space)).unwrap_or_else(|| {
            let domain = self.domain(space.domain());
            self.records.push(write_space(space, domain));
            self.spaces.push(space);
            self.spaces.len() - 1
        })
    }

    fn domain(&mut self, domain: &'a Domain) -> usize {
        self.domains.iter().position(|known| known.is(domain)).unwrap_or_else(|| {
            let meshes: Vec<_> = domain.meshes().into_iter().map(|mesh| self.mesh(mesh)).collect();
            self.records.push(write_domain(domain, &meshes));
            self.domains.push(domain);
            self.domains.len() - 1
        })
    }

    fn mesh(&mut self, mesh: &'a Mesh) -> usize {
        let is_it = |known: &&Mesh| std::ptr::eq(*known, mesh);
        self.meshes.iter().position(is_it).unwrap_or_else(|| {
            self.records.push(write_mesh(mesh, self.grids.iter().any(is_it)));
            self.meshes.push(mesh);
            self.meshes.len() - 1
        })
    }
}
