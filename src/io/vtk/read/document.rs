//! The XML of a `.vtu` file: its pieces, and where their arrays are.

use std::borrow::Cow;
use std::fmt::Display;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::base::{Error, Result, bail, ensure, error, monitor};
use crate::io::scanner::{DAMAGED, decoded, line_number, shown};

#[derive(Default)]
pub struct Document<'a> {
    bytes: &'a [u8],
    pub file: Tag,
    pub pieces: Vec<Piece<'a>>,
    pub fields: Vec<Array<'a>>,
    /// What follows the underscore of `<AppendedData>`, and whether it is base64.
    pub appended: Option<(&'a [u8], bool)>,
    /// Where in that the arrays begin, in ascending order.
    pub starts: Vec<usize>,
}

#[derive(Default)]
pub struct Tag {
    pub offset: usize,
    attributes: Vec<(String, String)>,
}

pub struct Piece<'a> {
    pub tag: Tag,
    pub arrays: Vec<Array<'a>>,
}

pub struct Array<'a> {
    pub tag: Tag,
    /// The name of the element that holds it.
    pub parent: String,
    pub text: Cow<'a, [u8]>,
}

impl Tag {
    fn new(start: &BytesStart, offset: usize) -> Option<Self> {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.ok()?;
            let value = unescape(&decoded(&attribute.value)).ok()?.trim().to_owned();
            attributes.push((decoded(attribute.key.as_ref()).into_owned(), value));
        }
        Some(Self { offset, attributes })
    }

    /// Empty if the tag lacks it.
    pub fn get(&self, name: &str) -> &str {
        self.attributes.iter().find(|pair| pair.0 == name).map_or("", |pair| &pair.1)
    }
}

impl Array<'_> {
    pub fn name(&self) -> &str {
        self.tag.get("Name")
    }
}

impl<'a> Document<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut document = Self { bytes, ..Self::default() };
        document.read_tags()?;
        let arrays = document.pieces.iter().flat_map(|piece| &piece.arrays).chain(&document.fields);
        document.starts = arrays.filter_map(|array| array.tag.get("offset").parse().ok()).collect();
        document.starts.sort_unstable();
        Ok(document)
    }

    fn read_tags(&mut self) -> Result<()> {
        let mut reader = Reader::from_reader(self.bytes);
        reader.config_mut().expand_empty_elements = true;
        let (mut open, mut array) = (Vec::<String>::new(), None);
        loop {
            monitor::check_interrupt()?;
            let offset = reader.buffer_position() as usize;
            let event = reader.read_event().map_err(|cause| {
                let cause = cause.to_string().replace(char::is_control, "?");
                self.fault(offset, format!("the XML is faulty: {cause:.200}"))
            })?;
            match event {
                Event::Start(start) => {
                    let tag = Tag::new(&start, offset);
                    let tag =
                        tag.ok_or_else(|| self.fault(offset, "a tag's attributes are faulty"))?;
                    let (name, parent) = (shown(start.name().as_ref()), open.last().cloned());
                    match name.as_str() {
                        "VTKFile" => self.file = check_type(tag)?,
                        "Piece" => self.pieces.push(Piece { tag, arrays: Vec::new() }),
                        "DataArray" => {
                            array =
                                parent.map(|parent| Array { tag, parent, text: Cow::default() });
                        }
                        // Raw bytes are no XML, so the parser must not see them.
                        "AppendedData" => {
                            let rest =
                                self.bytes[reader.buffer_position() as usize..].trim_ascii_start();
                            let data = rest.strip_prefix(b"_").unwrap_or(rest);
                            self.appended = Some((data, tag.get("encoding") != "raw"));
                            return Ok(());
                        }
                        _ => {}
                    }
                    open.push(name);
                }
                Event::Text(text) if open.last().is_some_and(|name| name == "DataArray") => {
                    match &mut array {
                        Some(array) if array.text.is_empty() => array.text = text.into_inner(),
                        Some(array) => array.text.to_mut().extend_from_slice(&text),
                        None => {}
                    }
                }
                Event::End(_) => match (open.pop().as_deref(), self.pieces.last_mut()) {
                    (Some("VTKFile"), _) => return Ok(()),
                    (Some("DataArray"), _)
                        if open.last().is_some_and(|name| name == "FieldData") =>
                    {
                        self.fields.extend(array.take());
                    }
                    (Some("DataArray"), Some(piece)) => piece.arrays.extend(array.take()),
                    _ => {}
                },
                Event::Eof => bail!(
                    "{}: the file ends before its </VTKFile>", self.place(offset);
                    "it was cut short; save or copy it again"
                ),
                _ => {}
            }
        }
    }

    pub fn place(&self, offset: usize) -> String {
        format!("line {}", line_number(&self.bytes[..offset.min(self.bytes.len())], offset))
    }

    pub fn fault(&self, offset: usize, message: impl Display) -> Error {
        error!("{}: {message}", self.place(offset); "{DAMAGED}")
    }

    pub fn count(&self, tag: &Tag, name: &str) -> Result<usize> {
        tag.get(name)
            .parse()
            .map_err(|_| self.fault(tag.offset, format!("`{name}` is not a count")))
    }
}

fn check_type(file: Tag) -> Result<Tag> {
    let kind = shown(file.get("type").as_bytes());
    let help = match kind.as_str() {
        "PUnstructuredGrid" | "Collection" => "read one of the `.vtu` files that it lists",
        _ => "in ParaView, apply `Append Datasets` and save the result as `.vtu`",
    };
    ensure!(
        kind == "UnstructuredGrid",
        "this is a VTK file of type `{kind}`, and Seam reads an `UnstructuredGrid`"; "{help}"
    );
    Ok(file)
}
