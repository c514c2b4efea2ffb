//! STL, OBJ, OFF and PLY files.

mod obj;
mod off;
mod ply;
mod polygon;
mod stl;
#[cfg(test)]
mod tests;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use geometry::Vec3;
use rustc_hash::FxHashMap;
use text::quoted;

use crate::Surface;

/// Beyond this the exact predicates would overflow.
const MAX_COORDINATE: f64 = 1e30;
const MAX_POLYGON_CORNERS: usize = 20_000;

/// Reads a surface, unwelded. The content tells the format. Triangles outside any named solid or group form a
/// patch named after the stem of `file_name`, which also heads every error.
pub fn read(bytes: &[u8], file_name: &str) -> Result<Surface> {
    let path = Path::new(file_name);
    let stem = path.file_stem().and_then(|stem| stem.to_str());
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
    let mut builder = Builder::new(stem.unwrap_or("surface"));
    parse(bytes, &extension.to_lowercase(), &mut builder)
        .and_then(|()| builder.finish())
        .with_context(|| file_name.to_owned())
}

fn parse(bytes: &[u8], extension: &str, builder: &mut Builder) -> Result<()> {
    if stl::has_binary_length(bytes) {
        return stl::parse_binary(bytes, builder);
    }
    if ply::is_binary(bytes) {
        return ply::parse_binary(bytes, builder);
    }
    ensure!(
        !bytes.starts_with(b"\x1f\x8b") && !bytes.starts_with(b"PK\x03\x04"),
        "it is compressed; unpack it first"
    );
    if !text::is_wide(bytes)
        && let Some(at) = bytes.iter().take(1000).position(|&byte| byte == 0)
    {
        ensure!(
            !matches!(extension, "obj" | "off" | "ply"),
            "byte {at} is zero, so it is not plain text; export it again as text"
        );
        return stl::parse_binary(bytes, builder).context("it is neither text nor a binary PLY file");
    }
    let text = text::decode(bytes)?;
    let Some((_, first_line)) = lines(&text).next() else { bail!("it is empty") };
    let first_word = split_word(first_line).0.to_lowercase();
    match (first_word.as_str(), extension) {
        ("ply", _) => ply::parse_text(&text, builder),
        ("solid" | "facet", _) => stl::parse_text(&text, builder),
        (word, _) if off::is_keyword(word) => off::parse(&text, builder),
        ("version", _) if first_line.contains("git-lfs") => {
            bail!("it is a Git LFS pointer; fetch the file with `git lfs pull`")
        }
        ("v" | "vn" | "vt" | "o" | "g" | "s" | "mtllib" | "usemtl", _) | (_, "obj") => {
            obj::parse(&text, builder)
        }
        (_, "off") => off::parse(&text, builder),
        (_, "stl") => stl::parse_text(&text, builder),
        _ => bail!(
            "it is not an STL, OBJ, OFF or PLY surface (it starts with {}); a volume mesh goes to mesh-import",
            quoted(first_line)
        ),
    }
}

/// The lines that hold more than a comment, trimmed, each with its number. A `#` inside a word is part of a name.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    fn uncommented(line: &str) -> &str {
        let starts_comment = |&at: &usize| {
            let is_name = |word: &str| word.chars().any(|c| c.is_alphabetic() && !"eEdD".contains(c));
            !line[..at].rsplit(char::is_whitespace).next().is_some_and(is_name)
        };
        line[..line.find('#').filter(starts_comment).unwrap_or(line.len())].trim()
    }
    (1..).zip(text.lines().map(uncommented)).filter(|(_, line)| !line.is_empty())
}

/// The first word of a trimmed line, and the rest.
fn split_word(line: &str) -> (&str, &str) {
    line.split_once(char::is_whitespace).map_or((line, ""), |(word, rest)| (word, rest.trim_start()))
}

/// Blanks separate the numbers in all these formats, so a comma can only be a decimal one.
fn number(word: &str) -> Result<f64> {
    (text::number(word).or_else(|| text::number(&word.replacen(',', ".", 1))))
        .with_context(|| format!("{} is not a finite number", quoted(word)))
}

fn whole_number(word: Option<&str>, what: &str) -> Result<usize> {
    let word = word.with_context(|| format!("{what} is missing"))?;
    word.parse().ok().with_context(|| format!("{what} must be a whole number from 0, not {}", quoted(word)))
}

fn point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<Vec3> {
    let mut coordinate = || number(words.next().context("a vertex needs three coordinates")?);
    Ok(Vec3::new(coordinate()?, coordinate()?, coordinate()?))
}

/// Gathers points and polygons, in any order.
struct Builder {
    surface: Surface,
    corners: Vec<u32>,
    /// Each polygon's number of corners, and its tag.
    polygons: Vec<(u32, u32)>,
    tags: FxHashMap<String, u32>,
    stem: String,
    patch: String,
    /// A patch gets its tag with its first polygon, so none is empty.
    tag: Option<u32>,
}

impl Builder {
    fn new(stem: &str) -> Self {
        Self {
            surface: Surface::default(),
            corners: Vec::new(),
            polygons: Vec::new(),
            tags: FxHashMap::default(),
            stem: stem.to_owned(),
            patch: stem.to_owned(),
            tag: None,
        }
    }

    fn start_patch(&mut self, name: &str) {
        let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name);
        let words: Vec<&str> = name
            .split(|c: char| c.is_whitespace() || c.is_control())
            .filter(|word| !word.is_empty())
            .collect();
        self.patch = if words.is_empty() { self.stem.clone() } else { words.join(" ") };
        self.tag = None;
    }

    fn point_count(&self) -> usize {
        self.surface.points.len()
    }

    fn add_point(&mut self, point: Vec3) -> Result<usize> {
        ensure!(
            point.iter().all(|coordinate| coordinate.abs() <= MAX_COORDINATE),
            "the vertex {} is not finite, or lies beyond {MAX_COORDINATE:e}",
            geometry::place(point)
        );
        self.surface.points.push(point);
        Ok(self.point_count() - 1)
    }

    /// The corners must be below `point_count`, the number of points that the file will have in the end.
    fn add_polygon(&mut self, corners: &[usize], point_count: usize) -> Result<()> {
        let count = corners.len();
        ensure!(
            (3..=MAX_POLYGON_CORNERS).contains(&count),
            "a face needs 3 to {MAX_POLYGON_CORNERS} corners, not {count}"
        );
        for &corner in corners {
            ensure!(
                corner < point_count,
                "a face uses vertex {corner}, counting from 0, but there are only {point_count}"
            );
            self.corners.push(u32::try_from(corner).context("it has more than 2^32 vertices")?);
        }
        let tag = *self.tag.get_or_insert_with(|| {
            *self.tags.entry(self.patch.clone()).or_insert_with(|| {
                self.surface.patches.push(self.patch.clone());
                self.surface.patches.len() as u32 - 1
            })
        });
        self.polygons.push((count as u32, tag));
        Ok(())
    }

    fn finish(self) -> Result<Surface> {
        ensure!(!self.polygons.is_empty(), "it has no faces");
        let (mut surface, mut rest) = (self.surface, &self.corners[..]);
        for (count, tag) in self.polygons {
            let corners;
            (corners, rest) = rest.split_at(count as usize);
            polygon::triangulate(&surface.points, corners, &mut surface.triangles);
            surface.tags.resize(surface.triangles.len(), tag);
        }
        Ok(surface)
    }
}
