//! What a running script knows of its surroundings.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rhai::Position;

use super::source::Sources;
use crate::base::{Result, error};
use crate::form::Form;
use crate::solve::Condition;

/// What the command line says to a script.
#[derive(Clone, Default)]
pub struct Settings {
    /// The names and texts that `option` reads; of two with one name, the later holds.
    pub options: Vec<(String, String)>,
    pub output_folder: PathBuf,
}

#[derive(Default)]
pub struct Environment {
    pub settings: Settings,
    pub sources: RefCell<Sources>,
    /// The names that `option` has been asked for.
    pub options_read: RefCell<BTreeSet<String>>,
    /// Whether `option` has refused a text from the command line.
    pub option_refused: Cell<bool>,
    /// While the closure of `evolve` runs, the time of its step.
    pub time: Cell<Option<f64>>,
    /// The problems of the runs of `evolve` that are under way.
    pub evolving: RefCell<Vec<(Form, Vec<Condition>)>>,
    /// How many runs of sweeps have failed.
    pub failed_runs: Cell<usize>,
}

impl Environment {
    /// Finds a file that the code at `position` names.
    pub fn input_path(&self, path: &Path, position: Position) -> Result<PathBuf> {
        let sources = self.sources.borrow();
        let folders = [sources.containing(position), sources.script()];
        let beside = folders.into_iter().filter_map(|source| Some(source?.folder()?.join(path)));
        let mut candidates: Vec<PathBuf> = beside.chain([path.to_owned()]).collect();
        candidates.push(self.output_path(path));
        candidates.into_iter().find(|candidate| candidate.exists()).ok_or_else(|| {
            error!(
                "there is no file `{}`", path.display();
                "a relative path is looked for beside the script, then in the working directory"
            )
        })
    }

    pub fn output_path(&self, path: &Path) -> PathBuf {
        self.settings.output_folder.join(path)
    }
}
