//! The XML formats. vtkio would drop polyhedron faces and the time, and write indices that meshio rejects.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use bytemuck::Pod;

use crate::{Array, Cells, Mesh, Polyhedron, Values};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

/// What an array has one row for.
#[derive(Clone, Copy, Debug)]
pub enum Per {
    Point,
    Cell,
}

/// A mesh whose points and cells may be spread over several processes.
pub trait Whole {
    fn count(&self, per: Per) -> usize;

    /// Writes all rows of an array, given those of this process's part.
    fn gather(&self, per: Per, own: &[u8], stream: &mut dyn Write) -> io::Result<()>;
}

impl Whole for Mesh {
    fn count(&self, per: Per) -> usize {
        match per {
            Per::Point => self.points.len(),
            Per::Cell => self.cells.count(),
        }
    }

    fn gather(&self, _: Per, own: &[u8], stream: &mut dyn Write) -> io::Result<()> {
        stream.write_all(own)
    }
}

impl Mesh {
    /// Writes a `.vtu` file. Version 1.0 has the polyhedron layout that old and new readers know.
    pub fn write_vtu(&self, stream: &mut dyn Write) -> io::Result<()> {
        self.write_vtu_of(self, stream)
    }

    /// Writes the `whole` that this mesh is a part of. The part's cells name their points by the numbers of
    /// the whole, and are not polyhedra.
    pub fn write_vtu_of(&self, whole: &dyn Whole, stream: &mut dyn Write) -> io::Result<()> {
        writeln!(stream, "{DECLARATION}")?;
        writeln!(
            stream,
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(stream, "<UnstructuredGrid>")?;
        if let Some(time) = self.time {
            let attributes = r#"Name="TimeValue" NumberOfTuples="1""#;
            element(stream, "FieldData", |stream| numbers(stream, "Float64", attributes, &[time]))?;
        }
        let [points, cells] = [Per::Point, Per::Cell].map(|per| Rows { whole, per, own: self.count(per) });
        writeln!(stream, r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">"#, points.count(), cells.count())?;
        let attributes = r#"Name="Points" NumberOfComponents="3""#;
        element(stream, "Points", |stream| points.write(stream, "Float64", attributes, &self.points))?;
        element(stream, "Cells", |stream| write_cells(stream, &self.cells, &cells))?;
        for (tag, arrays, rows) in
            [("PointData", &self.point_data, points), ("CellData", &self.cell_data, cells)]
        {
            element(stream, tag, |stream| {
                arrays.iter().try_for_each(|array| write_array(stream, array, &rows))
            })?;
        }
        writeln!(stream, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
    }
}

/// The points or the cells of a whole, and how many of them this part has.
struct Rows<'a> {
    whole: &'a dyn Whole,
    per: Per,
    own: usize,
}

impl Rows<'_> {
    fn count(&self) -> usize {
        self.whole.count(self.per)
    }

    fn write<T: Pod>(
        &self,
        stream: &mut dyn Write,
        number: &str,
        attributes: &str,
        own: &[T],
    ) -> io::Result<()> {
        let bytes = size_of_val(own) / self.own.max(1) * self.count();
        data_array(stream, number, attributes, bytes, |stream| {
            self.whole.gather(self.per, bytemuck::cast_slice(own), stream)
        })
    }
}

/// Writes a `.pvd` file, which ParaView plays. Each entry is a time and a path, relative to that file.
pub fn write_series<P: AsRef<str>>(
    stream: &mut dyn Write,
    entries: impl IntoIterator<Item = (f64, P)>,
) -> io::Result<()> {
    writeln!(stream, "{DECLARATION}\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>")?;
    for (time, path) in entries {
        writeln!(stream, r#"<DataSet timestep="{time:?}" part="0" file="{}"/>"#, escape(path.as_ref()))?;
    }
    writeln!(stream, "</Collection>\n</VTKFile>")
}

fn write_cells(stream: &mut dyn Write, cells: &Cells, rows: &Rows) -> io::Result<()> {
    if let Cells::Polyhedra(polyhedra) = cells {
        write_lists(stream, ["connectivity", "offsets"], polyhedra.iter().map(Polyhedron::points))?;
        write_lists(stream, ["faces", "faceoffsets"], cells.records())?;
    } else {
        let points: Vec<_> = cells.records().flatten().copied().map(i64::from).collect();
        rows.write(stream, "Int64", r#"Name="connectivity""#, &points)?;
        let mut ends = (1..=rows.count()).map(|count| (count * (points.len() / rows.own)) as i64);
        data_array(stream, "Int64", r#"Name="offsets""#, size_of::<i64>() * rows.count(), |stream| {
            ends.try_for_each(|end| stream.write_all(&end.to_le_bytes()))
        })?;
    }
    rows.write(stream, "UInt8", r#"Name="types""#, &vec![cells.vtk_type() as u8; cells.count()])
}

/// The items of all lists, and where each list ends.
fn write_lists(
    stream: &mut dyn Write,
    [items_name, ends_name]: [&str; 2],
    lists: impl Iterator<Item = impl AsRef<[u32]>>,
) -> io::Result<()> {
    let (mut items, mut ends) = (Vec::new(), Vec::new());
    for list in lists {
        items.extend(list.as_ref().iter().copied().map(i64::from));
        ends.push(items.len() as i64);
    }
    numbers(stream, "Int64", &format!(r#"Name="{items_name}""#), &items)?;
    numbers(stream, "Int64", &format!(r#"Name="{ends_name}""#), &ends)
}

fn write_array(stream: &mut dyn Write, array: &Array, rows: &Rows) -> io::Result<()> {
    let mut attributes = format!(r#"Name="{}""#, escape(&array.name));
    if array.components > 1 {
        attributes += &format!(r#" NumberOfComponents="{}""#, array.components);
    }
    match &array.values {
        Values::Reals(values) => rows.write(stream, "Float64", &attributes, values),
        Values::Indices(values) => rows.write(stream, "Int32", &attributes, values),
    }
}

fn numbers<T: Pod>(stream: &mut dyn Write, number: &str, attributes: &str, values: &[T]) -> io::Result<()> {
    data_array(stream, number, attributes, size_of_val(values), |stream| {
        stream.write_all(bytemuck::cast_slice(values))
    })
}

fn data_array(
    stream: &mut dyn Write,
    number: &str,
    attributes: &str,
    bytes: usize,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    writeln!(stream, r#"<DataArray type="{number}" {attributes} format="binary">"#)?;
    let mut encoder = EncoderWriter::new(stream, &STANDARD);
    encoder.write_all(&(bytes as u64).to_le_bytes())?;
    fill(&mut encoder)?;
    writeln!(encoder.finish()?, "\n</DataArray>")
}

fn element(
    stream: &mut dyn Write,
    tag: &str,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    writeln!(stream, "<{tag}>")?;
    fill(stream)?;
    writeln!(stream, "</{tag}>")
}

fn escape(text: &str) -> String {
    let escape = |character: char| match character {
        '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(character)),
        // XML has no way to write these.
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER.to_string(),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_path_stays_text() {
        let mut file = Vec::new();
        super::write_series(&mut file, [(0.5, "a\"/><b & é\u{1}.vtu")]).unwrap();
        let entry = "<DataSet timestep=\"0.5\" part=\"0\" file=\"a&#34;/&#62;&#60;b &#38; é\u{fffd}.vtu\"/>";
        assert!(String::from_utf8(file).unwrap().contains(entry));
    }
}
