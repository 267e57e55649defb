//! Catches a `--set` whose name the script never asks for, before the study runs if that is certain.

use std::collections::BTreeSet;

use crate::base::{Result, bail, monitor, text};
use crate::script::scan::Scan;
use crate::script::{Session, Source};

/// The first argument of each call of `option`; `None` where it is not a plain string.
fn written_names(source: &Source) -> Vec<Option<&str>> {
    let tokens = Scan::new(&source.text).code();
    let calls = tokens.windows(4).filter(|call| call[0].text == "option" && call[1].text == "(");
    let names = calls.map(|call| {
        call[2].text.strip_prefix('"')?.strip_suffix('"').filter(|_| call[3].text == ",")
    });
    names.collect()
}

pub fn check_before(set: &[(String, String)], source: &Source) -> Result<()> {
    let imports = || Scan::new(&source.text).code().iter().any(|token| token.text == "import");
    if set.is_empty() || imports() {
        return Ok(());
    }
    match written_names(source).into_iter().collect::<Option<BTreeSet<&str>>>() {
        Some(known) => set.iter().try_for_each(|(name, _)| ensure_known(name, &known)),
        None => Ok(()),
    }
}

pub fn check_after(session: &Session) -> Result<()> {
    let environment = session.environment();
    let (read, sources) = (environment.options_read.borrow(), environment.sources.borrow());
    for (name, _) in environment.settings.options.iter().filter(|(name, _)| !read.contains(name)) {
        let written = sources.iter().flat_map(written_names).flatten();
        ensure_known(name, &written.chain(read.iter().map(String::as_str)).collect())?;
        monitor::warn(format!("`--set {name}` had no effect: this run did not reach that option"));
    }
    Ok(())
}

fn ensure_known(name: &str, known: &BTreeSet<&str>) -> Result<()> {
    if known.contains(name) {
        return Ok(());
    }
    let known: Vec<&str> = known.iter().copied().collect();
    let help = match known.as_slice() {
        [] => format!("read it in the script with `let {name} = option(\"{name}\", default);`"),
        _ => text::choices(name, "options", &known),
    };
    bail!("`--set {name}`: the script has no option `{name}`"; "{help}")
}
