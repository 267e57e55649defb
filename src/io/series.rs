//! A ParaView time series whose index is valid at every moment.
//!
//! The index holds blank room before its closing tags, and a new frame's entry overwrites some of
//! it in one write within one page, which a kill cannot cut short and a full disk cannot refuse.
//! When the room runs out, a copy with twice as much replaces the file.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::vtk::{Grid, part_of, xml_name};
use super::write_atomically;
use crate::base::{Error, Result, ensure, text, world};

const HEADER: &str =
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>";
const FOOTER: &str = "\n</Collection>\n</VTKFile>\n";
const PAGE: usize = 4096;

pub struct Series {
    pub path: PathBuf,
    pub frames: usize,
    last_time: Option<f64>,
    /// The bytes of the index that are still blank.
    room: std::ops::Range<usize>,
}

impl Series {
    /// Starts an empty series, and removes the frames that an older one at `path` lists.
    pub fn start(path: PathBuf) -> Result<Self> {
        ensure!(
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pvd")),
            "`{}` is not the name of a series", path.display(); "end it in `.pvd`"
        );
        world::once(|| {
            let older = path.is_file().then(|| fs::read_to_string(&path).ok()).flatten();
            write_atomically(&path, |file| Ok(write!(file, "{HEADER}{FOOTER}")?))?;
            remove_frames(&path, &older.unwrap_or_default());
            Ok(())
        })?;
        Ok(Self { path, frames: 0, last_time: None, room: HEADER.len()..HEADER.len() })
    }

    pub fn add(&mut self, time: f64, grid: Grid) -> Result<()> {
        ensure!(
            self.last_time != Some(time),
            "the series already has a frame at the time {}", text::real(time);
            "write all the fields of one time in one call, as an array or a map"
        );
        let name = xml_name(&grid.write_xml(&frame_path(&self.path, self.frames))?);
        world::once(|| {
            self.list(&format!("\n<DataSet timestep=\"{}\" file=\"{name}\"/>", text::real(time)))
        })?;
        (self.frames, self.last_time) = (self.frames + 1, Some(time));
        Ok(())
    }

    fn list(&mut self, entry: &str) -> Result<()> {
        let unwritable =
            |cause| Error::from(cause).within(format!("cannot write `{}`", self.path.display()));
        let fits_page = self.room.start % PAGE + entry.len() <= PAGE;
        let start =
            if fits_page { self.room.start } else { self.room.start.next_multiple_of(PAGE) };
        let end = start + entry.len();
        if end > self.room.end {
            let mut index = fs::read(&self.path).map_err(unwritable)?;
            index.truncate(self.room.start);
            index.resize(2 * end, b' ');
            index.extend(FOOTER.as_bytes());
            write_atomically(&self.path, |file| Ok(file.write_all(&index)?))?;
            self.room.end = 2 * end;
        }
        let mut file = File::options().write(true).open(&self.path).map_err(unwritable)?;
        file.seek(SeekFrom::Start(start as u64)).map_err(unwritable)?;
        file.write_all(entry.as_bytes()).map_err(unwritable)?;
        self.room.start = end;
        Ok(())
    }
}

fn frame_path(index: &Path, frame: usize) -> PathBuf {
    part_of(index, format_args!("{frame:06}"))
}

/// Removes only files that the older index lists under the names that a series gives them.
fn remove_frames(index: &Path, older: &str) {
    for (frame, entry) in older.lines().filter(|line| line.starts_with("<DataSet")).enumerate() {
        let serial = frame_path(index, frame);
        let is_removed = |path: &Path| {
            entry.contains(&format!("file=\"{}\"", xml_name(path))) && fs::remove_file(path).is_ok()
        };
        let index = serial.with_extension("pvtu");
        let parts = fs::read_to_string(&index).unwrap_or_default();
        if !is_removed(&serial) && is_removed(&index) {
            let rank = |line: &str| {
                line.strip_suffix(".vtu\"/>")?.rsplit('_').next()?.parse::<usize>().ok()
            };
            parts
                .lines()
                .filter_map(rank)
                .for_each(|rank| _ = fs::remove_file(part_of(&serial, rank)));
        }
    }
}
