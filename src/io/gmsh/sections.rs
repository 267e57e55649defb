//! Finds the sections of a `.msh` file.

use crate::base::Result;
use crate::io::scanner::{Scanner, shown};

/// Moves into the next section, past any text before it. False at the end of the file.
pub fn open(scanner: &mut Scanner) -> bool {
    loop {
        let word = scanner.word();
        scanner.rest_of_line();
        match word {
            [] => return false,
            [b'$', name @ ..] if !name.starts_with(b"End") => {
                scanner.section = shown(word);
                return true;
            }
            _ => {}
        }
    }
}

fn end(scanner: &Scanner) -> String {
    scanner.section.replacen('$', "$End", 1)
}

pub fn close(scanner: &mut Scanner) -> Result<()> {
    let end = end(scanner);
    match scanner.word() {
        word if word == end.as_bytes() => Ok(()),
        word if end.as_bytes().starts_with(word) => Err(scanner.truncated()),
        _ => Err(scanner.fault(format!(
            "expected {end}: the {} section holds more than its counts say",
            scanner.section
        ))),
    }
}

pub fn skip(scanner: &mut Scanner) -> Result<()> {
    let found = memchr::memmem::find(scanner.rest(), end(scanner).as_bytes());
    scanner.advance(found.ok_or_else(|| scanner.truncated())?)?;
    scanner.rest_of_line();
    Ok(())
}
