//! What a run makes, and the formats that it can take.

use std::io::Write;

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use cli::Usage;

use crate::Args;
use crate::args::Appearance;
use crate::gmsh::TetMesh;
use crate::sheet::Sheet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Vtu,
    Vtk,
    Msh,
    Csv,
    Npy,
    Npz,
    Png,
    Svg,
}

pub enum Product {
    Mesh(vtk::Mesh),
    Tets(TetMesh),
    Sheet(Sheet),
    Picture(plot::Picture),
}

impl Format {
    /// The format that was asked for, if it suits the selection.
    pub fn choose(args: &Args) -> Result<Self> {
        use Format::*;
        let select = &args.select;
        let (subject, suitable): (&str, &[Format]) = match () {
            _ if select.slice.is_some() => ("a slice", &[Png, Svg]),
            _ if select.line.is_some() => ("a line cut", &[Csv, Npy, Npz, Png, Svg]),
            _ if select.is_wall() => ("a wall", &[Csv, Npy, Npz, Vtu, Vtk]),
            _ if select.is_any() => ("this table", &[Csv, Npy, Npz]),
            _ => ("the output", Self::value_variants()),
        };
        let named = match args.output.path().and_then(|path| path.extension()) {
            Some(extension) => Self::from_str(&extension.to_string_lossy(), true).ok(),
            None => Some(suitable[0]),
        };
        let Some(format) = args.format.or(named).filter(|format| suitable.contains(format)) else {
            let names: Vec<_> = suitable.iter().map(|format| format!(".{format:?}").to_lowercase()).collect();
            bail!(Usage(format!("{subject} is written as one of {}", names.join(" "))));
        };
        ensure!(
            format.is_picture() || args.picture == Appearance::default(),
            Usage("the options for pictures need a .png or .svg output".into())
        );
        Ok(format)
    }

    pub fn is_picture(self) -> bool {
        matches!(self, Format::Png | Format::Svg)
    }

    pub fn is_vtk(self) -> bool {
        matches!(self, Format::Vtu | Format::Vtk)
    }

    /// Whether it is fit for a terminal.
    pub fn is_text(self) -> bool {
        matches!(self, Format::Csv | Format::Msh | Format::Svg)
    }
}

impl Product {
    pub fn summary(&self) -> String {
        match self {
            Product::Mesh(mesh) => format!("a mesh of {} points", mesh.points.len()),
            Product::Tets(mesh) => format!("{} tetrahedra", mesh.tets.len()),
            Product::Sheet(sheet) if sheet.row_count() == 1 => "1 row".into(),
            Product::Sheet(sheet) => format!("{} rows", sheet.row_count()),
            Product::Picture(_) => "a picture".into(),
        }
    }

    pub fn write(self, format: Format, stream: &mut dyn Write) -> Result<()> {
        match (self, format) {
            (Product::Mesh(mesh), Format::Vtk) => mesh.write_legacy(stream)?,
            (Product::Mesh(mesh), _) => mesh.write_vtu(stream)?,
            (Product::Tets(mesh), _) => mesh.write(stream)?,
            (Product::Sheet(sheet), Format::Npy) => sheet.write_npy(stream)?,
            (Product::Sheet(sheet), Format::Npz) => sheet.write_npz(stream)?,
            (Product::Sheet(sheet), _) => sheet.write_csv(stream)?,
            (Product::Picture(picture), Format::Svg) => picture.write(plot::Format::Svg, stream)?,
            (Product::Picture(picture), _) => picture.write(plot::Format::Png, stream)?,
        }
        Ok(())
    }
}
