//! The kinds of cell that each strategy makes, beside Table 1 of the paper.

use anyhow::{Context, Result};

use super::{Run, Table, published};

const PAPER: &str = include_str!("../../published/meshes.csv");

/// These runs are named `meshes/STRATEGY-DOMAIN_RATIO`, with the ratio ∛volume / h in place of a degree.
pub fn table(runs: &[Run]) -> Result<Table> {
    Ok(Table {
        title: "Cells by their number of faces, in percent (the paper's in brackets)".into(),
        headings: &["Mesh", "∛V/h", "Vertices", "Cells", "4", "6", "8", "10", "More"],
        rows: runs.iter().filter(|run| run.has("info.json")).map(row).collect::<Result<_>>()?,
    })
}

fn row(run: &Run) -> Result<Vec<String>> {
    let (info, cells) = (run.json("info.json")?, run.number("info.json", "/cells")?);
    let counts = info["cells_by_faces"].as_object().context("info.json has no cells_by_faces")?;
    let share = |faces: std::ops::RangeInclusive<u32>| {
        let chosen = counts.iter().filter(|(key, _)| key.parse().is_ok_and(|key| faces.contains(&key)));
        let count = chosen.filter_map(|(_, count)| count.as_u64()).sum::<u64>();
        format!("{:.1}", 100.0 * count as f64 / cells)
    };
    let shares = [4..=4, 6..=6, 8..=8, 10..=10, 11..=u32::MAX].map(share);
    let ours = [info["vertices"].to_string(), cells.to_string()].into_iter().chain(shares);
    let paper = published(PAPER, &format!("{},{}", run.variant, run.degree));
    let paper = paper.with_context(|| format!("the paper has no mesh {} at {}", run.variant, run.degree))?;
    let pairs = ours.zip(paper).map(|(ours, paper)| format!("{ours} ({paper})"));
    Ok([run.variant.clone(), run.degree.to_string()].into_iter().chain(pairs).collect())
}
