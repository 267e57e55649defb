//! The user's home folder, for paths that no shell has seen.

use std::path::{Path, PathBuf};

use super::{Result, error};

pub fn folder() -> Option<PathBuf> {
    std::env::home_dir().filter(|home| home.is_absolute())
}

/// Reads a leading `~` as a shell does.
pub fn expand(path: impl AsRef<Path>) -> Result<PathBuf> {
    let path = path.as_ref();
    let Ok(rest) = path.strip_prefix("~") else { return Ok(path.to_owned()) };
    folder().map(|home| home.join(rest)).ok_or_else(|| {
        error!(
            "`{}` begins with `~`, but the home folder is not known", path.display();
            "write the whole path, or set `HOME` to an absolute one"
        )
    })
}
