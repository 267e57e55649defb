//! The envelope of a checkpoint, which is the same in every version: a header, records, a checksum.

use std::io::Write;

use crate::base::{Error, Result, bail, ensure, error};

pub const SIGNATURE: [u8; 8] = *b"\x89SEAM\r\n\x1a";
const VERSION: u32 = 1;
/// The signature, the version, the file's length, and their checksum.
const HEADER: usize = 24;
const CHECKSUM: usize = 4;
/// A record's tag and length.
const RECORD_HEAD: usize = 12;

pub const USE_ANOTHER: &str = "use an earlier checkpoint, or copy this one again";

pub type Tag = [u8; 4];

/// The error for something that this release does not know.
pub fn newer(what: impl std::fmt::Display) -> Error {
    error!(
        "it has {what}, so a newer Seam wrote it than this one, {}", env!("CARGO_PKG_VERSION");
        "update Seam to read it"
    )
}

/// A record that is being written.
pub struct Record {
    tag: Tag,
    bytes: Vec<u8>,
}

impl Record {
    pub fn new(tag: Tag) -> Self {
        Self { tag, bytes: Vec::new() }
    }

    pub fn count(&mut self, count: usize) {
        self.word(count as u64);
    }

    pub fn word(&mut self, word: u64) {
        self.bytes.extend(word.to_le_bytes());
    }

    pub fn real(&mut self, value: f64) {
        self.word(value.to_bits());
    }

    pub fn text(&mut self, text: &str) {
        self.list(text.bytes().map(|byte| [byte]));
    }

    pub fn indices(&mut self, indices: impl IntoIterator<Item = u32>) {
        self.list(indices.into_iter().map(u32::to_le_bytes));
    }

    pub fn reals(&mut self, values: impl IntoIterator<Item = f64>) {
        self.list(values.into_iter().map(f64::to_le_bytes));
    }

    fn list<const N: usize>(&mut self, items: impl Iterator<Item = [u8; N]>) {
        self.count(0);
        let start = self.bytes.len();
        self.bytes.reserve(N * items.size_hint().0);
        items.for_each(|item| self.bytes.extend_from_slice(&item));
        let count = ((self.bytes.len() - start) / N) as u64;
        self.bytes[start - 8..start].copy_from_slice(&count.to_le_bytes());
    }
}

fn header(body: usize) -> Vec<u8> {
    let length = (HEADER + body + CHECKSUM) as u64;
    let mut header = [&SIGNATURE[..], &VERSION.to_le_bytes(), &length.to_le_bytes()].concat();
    header.extend(crc32fast::hash(&header).to_le_bytes());
    header
}

pub fn write(file: &mut dyn Write, records: &[Record]) -> Result<()> {
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: &[u8]| {
        checksum.update(bytes);
        file.write_all(bytes)
    };
    put(&header(records.iter().map(|record| RECORD_HEAD + record.bytes.len()).sum()))?;
    for Record { tag, bytes } in records {
        [&tag[..], &(bytes.len() as u64).to_le_bytes(), bytes]
            .into_iter()
            .try_for_each(&mut put)?;
    }
    Ok(file.write_all(&checksum.finalize().to_le_bytes())?)
}

/// A file in which the envelope is right, whatever has happened to the records.
#[cfg(fuzzing)]
pub fn resealed(bytes: &[u8]) -> Vec<u8> {
    let body = bytes.get(HEADER..bytes.len().saturating_sub(CHECKSUM)).unwrap_or_default();
    let mut sealed = [&header(body.len())[..], body].concat();
    sealed.extend(crc32fast::hash(&sealed).to_le_bytes());
    sealed
}

fn is_intact(bytes: &[u8]) -> bool {
    let parts = bytes.split_last_chunk::<CHECKSUM>();
    parts.is_some_and(|(rest, checksum)| crc32fast::hash(rest).to_le_bytes() == *checksum)
}

/// The records of a file that is whole, unaltered and of a known version.
pub fn open(bytes: &[u8]) -> Result<Reader<'_>> {
    let size = bytes.len();
    ensure!(size > 0, "the file is empty"; "{USE_ANOTHER}");
    if !bytes.iter().zip(SIGNATURE).all(|(&byte, expected)| byte == expected) {
        ensure!(
            memchr::memmem::find(&bytes[..size.min(SIGNATURE.len())], b"SEAM").is_none(),
            "the checkpoint was altered: its first bytes are those of one that was copied as text";
            "copy it again as a binary file"
        );
        bail!(
            "this is not a checkpoint, or its first bytes were altered";
            "`write` makes one from fields, given a name that ends in `.seam`"
        );
    }
    ensure!(size >= HEADER, "the checkpoint was cut short, within its header"; "{USE_ANOTHER}");
    ensure!(
        is_intact(&bytes[..HEADER]),
        "the checkpoint was altered: its header does not match its checksum"; "{USE_ANOTHER}"
    );
    let mut header = Reader(&bytes[SIGNATURE.len()..]);
    let (version, length) = (u32::from_le_bytes(header.take()?), header.count()?);
    if version != VERSION {
        return Err(newer(format!("version {version} of the format")));
    }
    ensure!(
        size >= length,
        "the checkpoint was cut short: it has {size} of its {length} bytes"; "{USE_ANOTHER}"
    );
    ensure!(
        size == length && size >= HEADER + CHECKSUM,
        "the checkpoint was altered: it has {size} bytes in place of {length}"; "{USE_ANOTHER}"
    );
    ensure!(
        is_intact(bytes),
        "the checkpoint was altered: its contents do not match its checksum"; "{USE_ANOTHER}"
    );
    Ok(Reader(&bytes[HEADER..size - CHECKSUM]))
}

/// What is left of some records, or of one.
pub struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn record(&mut self) -> Result<(Tag, Self)> {
        Ok((self.take()?, Self(self.list(1)?)))
    }

    fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or_else(|| error!("it holds less than its counts say"))
    }

    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.bytes(N).map(|bytes| std::array::from_fn(|k| bytes[k]))
    }

    fn list(&mut self, width: usize) -> Result<&'a [u8]> {
        let count = self.count()?;
        self.bytes(count.saturating_mul(width))
    }

    pub fn word(&mut self) -> Result<u64> {
        self.take().map(u64::from_le_bytes)
    }

    pub fn count(&mut self) -> Result<usize> {
        Ok(self.word()?.try_into().unwrap_or(usize::MAX))
    }

    pub fn flag(&mut self) -> Result<bool> {
        let word = self.word()?;
        ensure!(word < 2, "a flag is neither 0 nor 1");
        Ok(word == 1)
    }

    pub fn real(&mut self) -> Result<f64> {
        let value = f64::from_bits(self.word()?);
        ensure!(value.is_finite(), "a number is not finite");
        Ok(value)
    }

    pub fn text(&mut self) -> Result<&'a str> {
        str::from_utf8(self.list(1)?).map_err(|_| error!("a name is not UTF-8"))
    }

    pub fn indices(&mut self) -> Result<Vec<u32>> {
        Ok(self.list(4)?.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect())
    }

    pub fn reals(&mut self) -> Result<Vec<f64>> {
        let values: Vec<f64> =
            self.list(8)?.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        ensure!(values.iter().all(|value| value.is_finite()), "a number is not finite");
        Ok(values)
    }

    /// A count, and that many of something that takes at least a byte.
    pub fn several<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.count()?).map(|_| read(self)).collect()
    }

    /// One of the `earlier` records of a kind, by its number.
    pub fn one_of<'e, T>(&mut self, earlier: &'e [T]) -> Result<&'e T> {
        earlier.get(self.count()?).ok_or_else(|| error!("it refers to a record that is missing"))
    }
}
