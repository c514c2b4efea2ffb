//! Single figures, each beside the value that is known for it.

use std::f64::consts::PI;
use std::path::Path;

use anyhow::{Context, Result};

use super::{Run, Table};
use crate::table::{interpolate, read};

const GAMMA: f64 = 1.4;
/// Columns of a line cut.
const DISTANCE: usize = 0;
const DENSITY: usize = 4;
/// Columns of monitors.
const TIME: usize = 0;
const ENERGY: usize = 1;
const FORCE_X: usize = 2;

pub fn table(runs: &[Run], spectral: Option<&Path>) -> Result<Table> {
    let mut rows = Vec::new();
    for run in runs.iter().filter(|run| run.has("end.state")) {
        let figure = match (run.example.as_str(), run.variant.as_str(), spectral) {
            ("travelling-vortex", "limiter", _) => limiter_loss(run, runs)?,
            ("sedov", ..) if run.has("line.csv") => Some(blast_radius(run)?),
            ("mach3-sphere", ..) if run.has("line.csv") => Some(stand_off(run)?),
            ("sphere-drag", ..) => Some(drag(run)?),
            ("taylor-green-3d", _, Some(spectral)) => Some(worst_energy(run, spectral)?),
            _ => None,
        };
        let Some(Figure { name, ours, known }) = figure else { continue };
        rows.push(vec![
            name,
            run.degree.to_string(),
            run.number("report.json", "/dofs")?.to_string(),
            text::short(ours, 4),
            text::short(known, 4),
            format!("{:+.2}%", 100.0 * (ours / known - 1.0)),
            format!("{:.0}", run.number("report.json", "/stepping_seconds")?),
        ]);
    }
    let headings = &["Figure", "N", "DOFs", "Ours", "Known", "Difference", "Seconds"];
    Ok(Table { title: "Figures".into(), headings, rows })
}

struct Figure {
    name: String,
    ours: f64,
    known: f64,
}

fn limiter_loss(run: &Run, runs: &[Run]) -> Result<Option<Figure>> {
    let is_twin =
        |other: &&Run| other.series() == (&run.example, "merge", run.degree) && other.size == run.size;
    let twin = runs.iter().find(is_twin).filter(|twin| twin.has("errors.json") && run.has("errors.json"));
    let Some(twin) = twin else { return Ok(None) };
    let error = |run: &Run| run.number("errors.json", "/errors/rho/l2");
    let name = "Vortex: L2 error with the limiter, against without".into();
    Ok(Some(Figure { name, ours: error(run)?, known: error(twin)? }))
}

/// How far along the run's line, which starts in undisturbed gas of unit density, the density first reaches `level`.
fn distance_to_shock(run: &Run, level: f64) -> Result<f64> {
    let line = read(&run.path("line.csv"), [DENSITY, DISTANCE])?;
    let crossing = line.windows(2).find(|pair| pair[0][0] < level && level <= pair[1][0]);
    Ok(interpolate(crossing.context("the line crosses no shock")?, level)[1])
}

/// The line runs down the diagonal from (0.2, 0.2, 0.2).
fn blast_radius(run: &Run) -> Result<Figure> {
    let peak = read(&run.path("line.csv"), [DENSITY])?.into_iter().flatten().fold(0.0, f64::max);
    let ours = 0.2 * 3f64.sqrt() - distance_to_shock(run, 0.5 * (1.0 + peak))?;
    Ok(Figure { name: "Sedov: radius of the shock".into(), ours, known: 1.033 * 0.01f64.powf(0.4) })
}

/// The line runs along the axis from half a radius before the nose. The shock is where the density is half way up its jump.
fn stand_off(run: &Run) -> Result<Figure> {
    let mach_squared = 9.0;
    let compression = (GAMMA + 1.0) / (GAMMA - 1.0 + 2.0 / mach_squared);
    let ours = 0.5 - distance_to_shock(run, 0.5 * (1.0 + compression))?;
    let billig = 0.143 * f64::exp(3.24 / mach_squared);
    Ok(Figure { name: "Sphere at Mach 3: stand-off / R, against Billig's fit".into(), ours, known: billig })
}

/// The mean over the last unit of time, which evens out the sound that is left. The force is on a quarter.
fn drag(run: &Run) -> Result<Figure> {
    let forces = read(&run.path("forces.csv"), [TIME, FORCE_X])?;
    let end = forces[forces.len() - 1][0];
    let late: Vec<_> = forces.iter().filter(|[t, _]| *t > end - 1.0).map(|[_, force]| force).collect();
    let force = 4.0 * late.iter().copied().sum::<f64>() / late.len() as f64;
    let clift = 24.0 / 100.0 * (1.0 + 0.1935 * 100f64.powf(0.6305));
    let name = "Sphere at Re 100: drag coefficient, against Clift, Grace and Weber's fit".into();
    Ok(Figure { name, ours: force / (0.5 * PI / 4.0), known: clift })
}

fn worst_energy(run: &Run, spectral: &Path) -> Result<Figure> {
    let spectral = read(spectral, [0, 1])?;
    let early = read(&run.path("energy.csv"), [TIME, ENERGY])?.into_iter().filter(|[t, _]| *t < 5.0 + 1e-9);
    let figures = early.map(|[t, ours]| Figure {
        name: format!("Taylor-Green: kinetic energy where it is worst up to t = 5, at t = {t:.1}"),
        ours,
        known: interpolate(&spectral, t)[1],
    });
    let miss = |figure: &Figure| (figure.ours / figure.known - 1.0).abs();
    figures.max_by(|a, b| miss(a).total_cmp(&miss(b))).context("energy.csv starts after t = 5")
}
