//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::base::{Error, Result, ensure};

const BUFFER_BYTES: usize = 1 << 16;

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let text = error.to_string();
        Self::new(text.split(" (os error").next().unwrap_or(&text).to_lowercase())
    }
}

/// Writes `path`, and any folders that it lacks. After a failure an older file is as it was.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    replace(path, false, write).map_err(|error| unwritten(path, error))
}

/// The same, with the contents on the disk before they take the older file's place, so that a
/// power cut leaves one of the two.
pub fn write_durably(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    replace(path, true, write).map_err(|error| unwritten(path, error))
}

fn unwritten(path: &Path, error: Error) -> Error {
    error.within(format!("cannot write `{}`", path.display()))
}

fn replace(
    path: &Path,
    is_durable: bool,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    // A link keeps pointing at the file that it names.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let older = fs::metadata(&target).ok();
    if let Some(older) = &older {
        ensure!(!older.is_dir(), "it is a folder"; "give the name of a file");
        ensure!(
            !older.permissions().readonly(),
            "the file is read-only"; "choose another name, or make the file writable"
        );
        if !older.is_file() {
            // A device or a pipe has no contents to keep, and must not be replaced.
            return fill(&File::options().write(true).open(&target)?, write);
        }
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let unusable = |error: io::Error| {
        let advice =
            format!("check that `{}` can be a folder that you may write", folder.display());
        Error::from(error).with_help(advice)
    };
    fs::create_dir_all(folder).map_err(unusable)?;
    let create = |path: &Path| File::create_new(path);
    let draft = tempfile::Builder::new().prefix(".seam-").make_in(folder, create);
    let draft = draft.map_err(unusable)?;
    fill(draft.as_file(), write)?;
    if let Some(older) = older {
        draft.as_file().set_permissions(older.permissions())?;
    }
    if is_durable {
        draft.as_file().sync_all()?;
    }
    draft.persist(&target).map_err(|failure| failure.error)?;
    Ok(())
}

fn fill(file: &File, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut writer = BufWriter::with_capacity(BUFFER_BYTES, file);
    write(&mut writer)?;
    Ok(writer.flush()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::bail;

    #[test]
    fn a_failure_leaves_the_older_file_and_no_draft() {
        let root = tempfile::tempdir().unwrap();
        let path = root.path().join("new/folder/a.txt");
        write_atomically(&path, |writer| Ok(writer.write_all(b"older")?)).unwrap();
        let failure = write_atomically(&path, |writer| {
            writer.write_all(&[0; 2 * BUFFER_BYTES])?;
            bail!("the disk is full")
        });
        assert!(failure.unwrap_err().message().ends_with("a.txt`: the disk is full"));
        assert_eq!(fs::read(&path).unwrap(), b"older");
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    }

    #[test]
    fn permissions_are_those_of_any_new_file() {
        let root = tempfile::tempdir().unwrap();
        let (plain, atomic) = (root.path().join("plain"), root.path().join("atomic"));
        fs::write(&plain, "").unwrap();
        write_atomically(&atomic, |_| Ok(())).unwrap();
        let permissions = |path| fs::metadata(path).unwrap().permissions();
        assert_eq!(permissions(atomic), permissions(plain));
    }
}
