//! The outline of a VTK XML file: its pieces and their arrays, not yet decoded.

use anyhow::{Context, Result, bail, ensure};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

#[derive(Default)]
pub struct Document<'a> {
    /// Those of `<VTKFile>`.
    pub attributes: Attributes,
    pub pieces: Vec<Piece>,
    /// What follows the `_` in `<AppendedData>`, to the end of the file.
    pub appended: &'a [u8],
    pub is_appended_raw: bool,
}

pub struct Piece {
    pub attributes: Attributes,
    arrays: Vec<Array>,
}

pub struct Array {
    parent: String,
    pub line: usize,
    pub attributes: Attributes,
    pub text: String,
}

#[derive(Default)]
pub struct Attributes(Vec<(String, String)>);

impl<'a> Document<'a> {
    pub fn parse(bytes: &'a [u8], kind: &str) -> Result<Self> {
        // Raw appended data is not XML, so the parser is stopped short of it.
        let find = |bytes: &[u8], part: &[u8]| {
            bytes.windows(part.len()).position(|window| window.eq_ignore_ascii_case(part))
        };
        let mark = find(bytes, b"<AppendedData").and_then(|tag| Some(tag + find(&bytes[tag..], b"_")?));
        let mut document = Self { appended: mark.map_or(&[], |mark| &bytes[mark + 1..]), ..Self::default() };
        let is_complete = document.outline(&text::decode(&bytes[..mark.unwrap_or(bytes.len())])?)?;
        match document.attributes.get("type") {
            Some(found) if found.eq_ignore_ascii_case(kind) => {}
            Some(found) => {
                bail!("it is a VTK {found}, not an {kind}; in ParaView, apply Merge Blocks and save as .vtu")
            }
            None => bail!("it is XML, but not a VTK file"),
        }
        ensure!(is_complete, "it ends before `</{kind}>`; is it cut short?");
        Ok(document)
    }

    /// Tells whether the grid's element was closed.
    fn outline(&mut self, text: &str) -> Result<bool> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let (mut open, mut is_complete) = (Vec::<String>::new(), false);
        let (mut line, mut counted) = (1, 0);
        loop {
            let position = reader.buffer_position() as usize;
            line += text.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count();
            counted = position;
            let place = || format!("line {line}");
            match reader.read_event().with_context(place)? {
                Event::Start(tag) => {
                    open.push(tag.name().0.to_lowercase());
                    self.start(&open, Attributes::of(&tag).with_context(place)?, line);
                }
                Event::Text(content) if open.len() == 5 && open[4] == "dataarray" => {
                    if let Some(array) = self.pieces.last_mut().and_then(|piece| piece.arrays.last_mut()) {
                        array.text.push_str(&content);
                    }
                }
                Event::End(_) => {
                    is_complete |= open.pop().is_some_and(|name| name.ends_with("unstructuredgrid"))
                }
                Event::Eof => return Ok(is_complete),
                _ => {}
            }
        }
    }

    fn start(&mut self, open: &[String], attributes: Attributes, line: usize) {
        match (open.len(), open[open.len() - 1].as_str(), self.pieces.last_mut()) {
            (1, "vtkfile", _) => self.attributes = attributes,
            (2, "appendeddata", _) => self.is_appended_raw = attributes.is("encoding", "raw"),
            (3, "piece", _) => self.pieces.push(Piece { attributes, arrays: Vec::new() }),
            (5, "dataarray", Some(piece)) => {
                piece.arrays.push(Array { parent: open[3].clone(), line, attributes, text: String::new() });
            }
            _ => {}
        }
    }

    pub fn arrays(&self) -> impl Iterator<Item = &Array> {
        self.pieces.iter().flat_map(|piece| &piece.arrays)
    }
}

impl Piece {
    /// An empty `name` matches any array.
    pub fn array(&self, parent: &str, name: &str) -> Option<&Array> {
        let matches = |array: &&Array| name.is_empty() || array.attributes.is("Name", name);
        self.arrays.iter().filter(|array| array.parent.eq_ignore_ascii_case(parent)).find(matches)
    }
}

impl Attributes {
    fn of(tag: &BytesStart) -> Result<Self> {
        let mut all = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            let value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .unwrap_or_else(|_| attribute.value.clone());
            all.push((attribute.key.0.into(), value.trim().into()));
        }
        Ok(Self(all))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    pub fn is(&self, name: &str, value: &str) -> bool {
        self.get(name).is_some_and(|found| found.eq_ignore_ascii_case(value))
    }

    pub fn require(&self, name: &str) -> Result<&str> {
        self.get(name).with_context(|| format!("the attribute `{name}` is missing"))
    }

    pub fn number(&self, name: &str) -> Result<usize> {
        self.require(name)?.parse().ok().with_context(|| format!("the attribute `{name}` is no count"))
    }
}
