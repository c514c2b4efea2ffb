//! A table as a list of points.

use anyhow::{Context, Result, bail, ensure};
use formats::Point;

use super::Table;
use super::lines::number;
use crate::args::AXES;

/// Words that programs put beside an axis, as in `Points:0`, `x-coordinate` or `CoordinateX`.
const FILLERS: [&str; 8] =
    ["coordinates", "coordinate", "coords", "coord", "points", "point", "position", "pos"];
const UNITS: [&str; 4] = ["m", "mm", "cm", "in"];

impl Table<'_> {
    pub fn points(&self) -> Result<Vec<Point>> {
        let columns = self.coordinate_columns()?;
        self.check_decimal_marks(&columns)?;
        let point = |(row, line): (&[&str], &usize)| {
            let [x, y, z] = [0, 1, 2].map(|axis| {
                let field = row[columns[axis]];
                number(field).with_context(|| {
                    format!("line {line}: {} is {}, not a finite number", AXES[axis], text::quoted(field))
                })
            });
            Ok([x?, y?, z?])
        };
        self.fields.chunks(self.width).zip(&self.line_numbers).map(point).collect()
    }

    /// Those that a header names, or else the only three that hold numbers.
    fn coordinate_columns(&self) -> Result<[usize; 3]> {
        for names in &self.headings {
            let named = |wanted| Vec::from_iter((0..self.width).filter(|&k| axis(&names[k]) == Some(wanted)));
            match [0, 1, 2].map(named).each_ref().map(Vec::as_slice) {
                [&[x], &[y], &[z]] => return Ok([x, y, z]),
                [[_, ..], [_, ..], [_, ..]] => bail!("its header names a coordinate twice"),
                _ => {}
            }
        }
        let numeric = self.numeric_columns();
        let Ok(columns) = <[usize; 3]>::try_from(&numeric[..]) else {
            let cure = if numeric.len() < 3 {
                "each line needs three coordinates"
            } else {
                "name the coordinates in a header line, and with decimal commas put semicolons between the columns"
            };
            bail!(
                "it has {} columns of numbers and no header that calls three of them x, y and z; {cure}",
                numeric.len()
            );
        };
        if let Some(caption) = self.caption {
            let words = || {
                caption
                    .text
                    .split(|c: char| c.is_whitespace() || ",;\"".contains(c))
                    .filter(|word| !word.is_empty())
            };
            let axes: Vec<_> = words().filter_map(axis).collect();
            let is_header = 2 * axes.len() >= words().count() && axes.len() > 1;
            let line = caption.number;
            ensure!(
                !is_header || axes == [0, 1, 2],
                "line {line} looks like a header, but does not call the three columns x, y and z"
            );
        }
        Ok(columns)
    }
}

/// The axis that a column's name stands for.
fn axis(name: &str) -> Option<usize> {
    let name = name.split(['(', '[', '/']).next().unwrap_or_default().to_lowercase();
    let rest = FILLERS.iter().fold(name.clone(), |rest, filler| rest.replace(filler, " "));
    let words: Vec<_> = rest.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let (word, units) = words.split_first()?;
    let by_digit =
        || ["0", "1", "2"].iter().position(|digit| digit == word).filter(|_| name.starts_with("points"));
    AXES.iter()
        .position(|axis| axis == word)
        .or_else(by_digit)
        .filter(|_| units.iter().all(|unit| UNITS.contains(unit)))
}
