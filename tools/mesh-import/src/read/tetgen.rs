//! TetGen's `.node`, `.ele` and `.face` files: a line of counts, then a numbered line per item.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::files::{self, Files};
use super::numbering::Numbering;
use super::scanner::{Scanner, Syntax};
use crate::shape::Shape;
use crate::soup::Soup;

/// `path` is any one of the files. The `.face` file may be missing.
pub fn read(path: &Path, files: &mut Files) -> Result<Soup> {
    ensure!(path.exists(), "cannot open {}: there is no such file", path.display());
    let sibling = |extension: &str| files::unzipped(path).with_extension(extension);
    let find = |extension: &str| {
        files::find(&sibling(extension)).or_else(|| files::find(&sibling(&extension.to_uppercase())))
    };
    let require = |extension| {
        find(extension)
            .with_context(|| format!("{} needs {} beside it", path.display(), sibling(extension).display()))
    };
    let mut reader = Reader::default();
    files.parse(&require("node")?, |bytes| reader.nodes(bytes))?;
    files.parse(&require("ele")?, |bytes| reader.elements(bytes))?;
    find("face").map_or(Ok(()), |path| files.parse(&path, |bytes| reader.faces(bytes)))?;
    Ok(reader.soup)
}

#[derive(Default)]
struct Reader {
    soup: Soup,
    numbering: Numbering,
}

impl Reader {
    fn nodes(&mut self, bytes: &[u8]) -> Result<()> {
        table(bytes, 3, |dimension, line| {
            super::require_3d(dimension as i64)?;
            line.new_node(0, &mut self.numbering)?;
            self.soup.points.push(line.point(0)?);
            Ok(())
        })
    }

    fn elements(&mut self, bytes: &[u8]) -> Result<()> {
        table(bytes, 4, |nodes, line| {
            ensure!(
                nodes == 4 || nodes == 10,
                "its elements have {nodes} nodes, but tetrahedra have 4 or 10"
            );
            line.integer(0)?;
            self.soup.push_element(Shape::TETRAHEDRON, &line.nodes(nodes, 0, &self.numbering)?, None);
            Ok(())
        })
    }

    fn faces(&mut self, bytes: &[u8]) -> Result<()> {
        table(bytes, 0, |markers, line| {
            line.integer(0)?;
            let corners = line.nodes(3, 0, &self.numbering)?;
            // Since version 1.5, a face of second order lists three more nodes before its marker.
            if self.soup.curved > 0 && line.words().nth(3).is_some() {
                line.skip(3, 0)?;
            }
            let name = if markers > 0 { self.soup.numbered(line.integer(0)?) } else { None };
            self.soup.push_element(Shape::TRIANGLE, &corners, name);
            Ok(())
        })
    }
}

/// Passes each line to `item`, with the second number of the first line, which has a `default`.
fn table(
    bytes: &[u8],
    default: usize,
    mut item: impl FnMut(usize, &mut Scanner) -> Result<()>,
) -> Result<()> {
    let mut file = Scanner::new(bytes, Syntax { comments: &["#"], marks: b"" });
    let mut header = file.line("a count")?;
    let count = header.count(0)?;
    let parameter = if header.peek().is_some() { header.count(0)? } else { default };
    (0..count).try_for_each(|_| item(parameter, &mut file.line("as many lines as the first one counts")?))?;
    match file.word() {
        None => Ok(()),
        extra => Err(file.unexpected(extra, format_args!("the end after {count} lines"))),
    }
}
