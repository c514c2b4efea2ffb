//! Columns of numbers in a text file.

use std::path::Path;

use anyhow::{Context, Result, ensure};

/// The chosen columns, counted from 0, of each line that has numbers in all of them.
pub fn read<const COUNT: usize>(path: &Path, columns: [usize; COUNT]) -> Result<Vec<[f64; COUNT]>> {
    let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    let row = |line: &str| {
        let words: Vec<_> = line.split([',', ' ', '\t']).filter(|word| !word.is_empty()).collect();
        let numbers: Option<Vec<f64>> = columns.iter().map(|&k| text::number(words.get(k)?)).collect();
        numbers?.try_into().ok()
    };
    let rows: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).filter_map(row).collect();
    ensure!(rows.len() > 1, "{} has fewer than two rows of numbers", path.display());
    Ok(rows)
}

/// The row at which the first column, which must rise, has a value. Beyond the ends, the end's row.
pub fn interpolate<const COUNT: usize>(rows: &[[f64; COUNT]], at: f64) -> [f64; COUNT] {
    let above = rows.partition_point(|row| row[0] < at).clamp(1, rows.len() - 1);
    let (low, high) = (rows[above - 1], rows[above]);
    let share = ((at - low[0]) / (high[0] - low[0])).clamp(0.0, 1.0);
    std::array::from_fn(|k| low[k] + share * (high[k] - low[k]))
}
