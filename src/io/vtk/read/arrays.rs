//! Decodes the numbers of an array: text, base64 or raw bytes, compressed or not.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::read::ZlibDecoder;

use super::document::{Array, Document};
use crate::base::{Result, bail, ensure, error, memory, monitor};
use crate::io::scanner::{DAMAGED, real, shown};

/// About the memory that a number takes until it is in the mesh.
const MEMORY_PER_NUMBER: f64 = 40.0;

impl Array<'_> {
    pub fn is_whole(&self) -> bool {
        self.tag.get("type").contains("Int")
    }
}

impl Document<'_> {
    /// The array's values, of which there must be `count`. Doubles hold any index exactly.
    pub fn numbers(&self, array: &Array, count: usize) -> Result<Vec<f64>> {
        let read = || {
            let numbers = match array.tag.get("format") {
                "ascii" => from_text(&array.text)?,
                _ => self.decode(array, count)?,
            };
            let found = numbers.len();
            ensure!(found == count, "it holds {found} numbers, and should hold {count}");
            Ok(numbers)
        };
        read().map_err(|error: crate::Error| {
            let name = if array.name().is_empty() { &array.parent } else { array.name() };
            let error = if error.help().is_some() { error } else { error.with_help(DAMAGED) };
            let (place, name) = (self.place(array.tag.offset), shown(name.as_bytes()));
            error.within(format!("{place}: the array `{name}`"))
        })
    }

    fn decode(&self, array: &Array, count: usize) -> Result<Vec<f64>> {
        let kind = array.tag.get("type");
        let (width, convert): (usize, fn(u64) -> f64) = match kind {
            "Float64" => (8, f64::from_bits),
            "Float32" => (4, |bits| f32::from_bits(bits as u32).into()),
            "Int64" | "UInt64" => (8, |bits| bits as i64 as f64),
            "Int32" => (4, |bits| (bits as i32).into()),
            "Int16" => (2, |bits| (bits as i16).into()),
            "Int8" => (1, |bits| (bits as i8).into()),
            "UInt32" => (4, |bits| bits as f64),
            "UInt16" => (2, |bits| bits as f64),
            "UInt8" => (1, |bits| bits as f64),
            _ => bail!("`{}` is not a type of numbers", shown(kind.as_bytes())),
        };
        let stored = self.stored(array)?;
        let bytes = self.unpack(&stored, count, width)?;
        let bits = self.word_reader();
        Ok(bytes.chunks_exact(width).map(|word| convert(bits(word))).collect())
    }

    fn word_reader(&self) -> fn(&[u8]) -> u64 {
        match self.file.get("byte_order") {
            "BigEndian" => |word| word.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
            _ => |word| word.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte)),
        }
    }

    /// The array's header and data, and perhaps more.
    fn stored(&self, array: &Array) -> Result<Cow<'_, [u8]>> {
        match (array.tag.get("format"), self.appended) {
            ("binary", _) => Ok(from_base64(&array.text)?.into()),
            ("appended", Some((data, is_base64))) => {
                let start: Option<usize> = array.tag.get("offset").parse().ok();
                let rest = start.and_then(|start| Some((start, data.get(start..)?)));
                let (start, rest) = rest.ok_or_else(|| error!("its offset is not in the file"))?;
                if !is_base64 {
                    return Ok(rest.into());
                }
                let next = self.starts.get(self.starts.partition_point(|&other| other <= start));
                let text = next.and_then(|next| rest.get(..next - start)).unwrap_or(rest);
                Ok(from_base64(&text[..memchr::memchr(b'<', text).unwrap_or(text.len())])?.into())
            }
            ("appended", None) => bail!("the file has no <AppendedData>"),
            (format, _) => {
                bail!("its format `{}` is not ascii, binary or appended", shown(format.as_bytes()))
            }
        }
    }

    fn unpack<'s>(&self, stored: &'s [u8], count: usize, width: usize) -> Result<Cow<'s, [u8]>> {
        let word = if self.file.get("header_type") == "UInt64" { 8 } else { 4 };
        let (mut rest, bits) = (stored, self.word_reader());
        let mut take = |length: usize| {
            rest.split_off(..length).ok_or_else(|| error!("its data are cut short"))
        };
        let first = bits(take(word)?) as usize;
        match self.file.get("compressor") {
            "" => return Ok(take(first)?.into()),
            "vtkZLibDataCompressor" => {}
            other => bail!(
                "it is compressed by `{}`, and Seam reads only zlib", shown(other.as_bytes());
                "save the file with zlib or without compression"
            ),
        }
        memory::ensure_fits(MEMORY_PER_NUMBER * count as f64, "unpacking it")?;
        let (_block_sizes, lengths) = (take(2 * word)?, take(first.saturating_mul(word))?);
        let mut bytes = Vec::new();
        for length in lengths.chunks(word) {
            monitor::check_interrupt()?;
            let room = (count * width + 1 - bytes.len()) as u64;
            let mut block = ZlibDecoder::new(take(bits(length) as usize)?).take(room);
            block.read_to_end(&mut bytes).map_err(|_| error!("its compressed data are faulty"))?;
            ensure!(
                bytes.len() <= count * width,
                "it holds more than the {count} numbers it should"
            );
        }
        Ok(bytes.into())
    }
}

fn from_text(text: &[u8]) -> Result<Vec<f64>> {
    let number = |word| {
        monitor::check_interrupt()?;
        let number = str::from_utf8(word).ok().and_then(real);
        number.ok_or_else(|| error!("expected a number, found `{}`", shown(word)))
    };
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).map(number).collect()
}

/// A header may be encoded apart from its data, which leaves padding between them.
fn from_base64(text: &[u8]) -> Result<Vec<u8>> {
    let text: Vec<u8> = text.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let (mut rest, mut bytes) = (&text[..], Vec::new());
    while !rest.is_empty() {
        let end =
            memchr::memchr(b'=', rest).map_or(rest.len(), |pad| (pad + 1).next_multiple_of(4));
        let run;
        (run, rest) = rest.split_at(end.min(rest.len()));
        STANDARD.decode_vec(run, &mut bytes).map_err(|_| error!("its base64 is faulty"))?;
    }
    Ok(bytes)
}
