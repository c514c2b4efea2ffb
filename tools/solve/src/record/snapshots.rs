//! A folder of numbered `.vtu` files, with the `.pvd` file that plays them.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use cli::Output;
use field::Field;
use formats::{Hash, Value};

use super::timetable::Timetable;
use crate::files::move_aside;
use crate::start::{Lineage, Notes, hash};
use crate::team::{Part, Team};

const INDEX: &str = "snapshots.pvd";
/// A file in the folder that holds the name of its series.
const LABEL: &str = ".series";
const SERIES: &str = "snapshots.series";
const TIMES: &str = "snapshots.times";

pub struct Snapshots<'a> {
    pub timetable: Timetable<'a>,
    folder: PathBuf,
    /// Names the run that began the series. Runs that continue it keep the name.
    series: Hash,
    times: Vec<f64>,
}

impl<'a> Snapshots<'a> {
    pub fn new(timetable: Timetable<'a>, folder: PathBuf) -> Self {
        Self { timetable, folder, series: Hash::default(), times: Vec::new() }
    }

    /// Goes on with the series that `notes` describe, if the folder holds it.
    pub fn open(
        &mut self,
        team: &dyn Team,
        notes: &Notes,
        lineage: &Lineage,
        is_resumed: bool,
    ) -> Result<()> {
        let is_here = |series: &Hash| {
            let label = fs::read_to_string(self.folder.join(LABEL));
            team.any([label.is_ok_and(|label| label == series.to_string())])[0]
        };
        let (Some(series), Some(Value::Names(times))) =
            (hash(notes, SERIES).filter(is_here), notes.get(TIMES))
        else {
            self.series = Hash::of(&[lineage.case.0, lineage.origin.0].concat());
            return team.on_leader(|| self.begin());
        };
        (self.series, self.times) = (series, times.iter().filter_map(|time| time.parse().ok()).collect());
        self.timetable.last = self.times.last().copied();
        team.on_leader(|| {
            let later = (self.times.len()..).map(|number| self.folder.join(file_name(number)));
            for path in later.take_while(|path| !is_resumed && path.exists()) {
                move_aside(&path)?;
            }
            self.write_index()
        })
    }

    pub fn write(&mut self, team: &dyn Team, part: &Part, field: &Field) -> Result<()> {
        let mut mesh = field.to_vtk();
        let tets = part.cells.iter().zip(part.ops.grid.tets.iter());
        let cells = tets.flat_map(|(&cell, tets)| std::iter::repeat_n(cell, tets.len()));
        mesh.cell_data.retain(|array| array.name() != "cell");
        mesh.cell_data.push(vtk::Array::indices("cell", cells.collect()));
        team.write_vtu(&Output::file(self.folder.join(file_name(self.times.len()))), &mesh)?;
        self.times.push(field.time());
        self.timetable.last = Some(field.time());
        team.on_leader(|| self.write_index())
    }

    pub fn note(&self, notes: &mut Notes) {
        notes.insert(SERIES.into(), Value::Hash(self.series));
        notes.insert(TIMES.into(), Value::Names(self.times.iter().map(|time| format!("{time:?}")).collect()));
    }

    fn begin(&self) -> Result<()> {
        move_aside(&self.folder)?;
        fs::create_dir(&self.folder)
            .with_context(|| format!("cannot make the folder {}", self.folder.display()))?;
        Output::file(self.folder.join(LABEL)).write_with(|stream| Ok(write!(stream, "{}", self.series)?))?;
        self.write_index()
    }

    fn write_index(&self) -> Result<()> {
        let entries = self.times.iter().enumerate().map(|(number, &time)| (time, file_name(number)));
        Output::file(self.folder.join(INDEX)).write_with(|stream| Ok(vtk::write_series(stream, entries)?))
    }
}

fn file_name(number: usize) -> String {
    format!("{number:05}.vtu")
}
