//! Errors against exact solutions, beside those of the paper where it has them.

use anyhow::Result;

use super::{Run, Table, published};

const PAPER: &str = include_str!("../../published/errors.csv");
const HEADINGS: [&str; 11] = [
    "Variant",
    "Of",
    "N",
    "Size",
    "DOFs",
    "L1",
    "Paper's L1",
    "L2",
    "Paper's L2",
    "Paper's / ours",
    "L2 order",
];

/// One table for each example.
pub fn tables(runs: &[Run]) -> Result<Vec<Table>> {
    let runs: Vec<_> = runs.iter().filter(|run| run.has("errors.json")).collect();
    let table = |runs: &[&Run]| {
        let mut rows = Vec::new();
        for variable in telling_variables(&runs[0].example) {
            for series in runs.chunk_by(|a, b| a.series() == b.series()) {
                for (k, run) in series.iter().enumerate() {
                    rows.push(row(run, series[..k].last().copied(), variable)?);
                }
            }
        }
        Ok(Table { title: runs[0].example.clone(), headings: &HEADINGS, rows })
    };
    runs.chunk_by(|a, b| a.example == b.example).map(table).collect()
}

fn telling_variables(example: &str) -> &'static [&'static str] {
    match example {
        "stokes" => &["v"],
        "taylor-green" => &["u", "v"],
        "couette" | "manufactured" => &["rho", "u"],
        _ => &["rho"],
    }
}

fn row(run: &Run, coarser: Option<&Run>, variable: &str) -> Result<Vec<String>> {
    let Run { example, variant, degree, size, .. } = run;
    let error = |run: &Run, norm| run.number("errors.json", &format!("/errors/{variable}/{norm}"));
    let (l1, l2) = (error(run, "l1")?, error(run, "l2")?);
    let [paper_l1, paper_l2, lead] =
        match published(PAPER, &format!("{example},{variant},{variable},{degree},{size}")).as_deref() {
            Some(&[paper_l1, paper_l2]) => {
                let lead = f64::min(paper_l1.parse::<f64>()? / l1, paper_l2.parse::<f64>()? / l2);
                [paper_l1.into(), paper_l2.into(), format!("{lead:.1}")]
            }
            _ => Default::default(),
        };
    let order = match coarser {
        Some(coarser) => {
            let refinement = coarser.number("errors.json", "/h")? / run.number("errors.json", "/h")?;
            format!("{:.2}", (error(coarser, "l2")? / l2).ln() / refinement.ln())
        }
        None => String::new(),
    };
    let dofs = run.number("errors.json", "/dofs")?.to_string();
    let (degree, size, l1, l2) =
        (degree.to_string(), size.to_string(), format!("{l1:.2e}"), format!("{l2:.2e}"));
    Ok(vec![variant.clone(), variable.into(), degree, size, dofs, l1, paper_l1, l2, paper_l2, lead, order])
}

/// The runs with shocks, against their one-dimensional profiles.
pub fn deviations(runs: &[Run]) -> Result<Table> {
    let row = |run: &Run| {
        let mut row =
            vec![run.example.clone(), run.variant.clone(), run.degree.to_string(), run.size.to_string()];
        for variable in ["/rho", "/p"] {
            row.push(text::short(run.number("deviation.json", variable)?, 3));
        }
        Ok(row)
    };
    Ok(Table {
        title: "Mean errors of flows with shocks".into(),
        headings: &["Example", "Variant", "N", "Size", "Density", "Pressure"],
        rows: runs.iter().filter(|run| run.has("deviation.json")).map(row).collect::<Result<_>>()?,
    })
}
