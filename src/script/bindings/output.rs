//! `write`, which chooses a format by the file's extension.

use std::path::Path;

use super::tables::SharedTable;
use crate::base::{error, text};
use crate::io;
use crate::script::prelude::*;

/// Writes argument 1 of the call to the path.
type Writer = fn(&Path, &Call) -> Result<()>;

const FORMATS: &[(&str, Writer)] =
    &[("csv", |path, call| io::write_csv(path, &call.get::<SharedTable>(1)?.borrow()))];

pub fn register(registry: &mut Registry) {
    registry.topic("output", include_str!("../manual/output.md"));
    registry.function("write(path: string, what)", write);
}

fn write(call: &Call) -> Result<Dynamic> {
    let path = call.output_path(0)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (_, writer) = FORMATS.iter().find(|format| format.0 == extension).ok_or_else(|| {
        let known: Vec<String> = FORMATS.iter().map(|format| format!(".{}", format.0)).collect();
        error!(
            "the name `{}` does not end in a format that `write` knows", path.display();
            "{}", text::choices(&format!(".{extension}"), "formats", &known)
        )
    })?;
    give(writer(&path, call)?)
}
