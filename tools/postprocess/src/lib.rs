//! The polyader stage that turns meshes and states into VTK files, tables and pictures.

mod args;
mod curves;
mod flow;
mod gmsh;
mod mesh;
mod product;
mod samples;
mod sheet;
mod slice;
mod table;
mod wall;

use anyhow::{Context, Result, bail};
use cli::{Input, Usage};
use formats::{Cells, Grid, Kind, Ops, Stored};

pub use args::Args;
use product::{Format, Product};

pub fn run(args: Args) -> Result<()> {
    let format = Format::choose(&args)?;
    let tables: Vec<_> =
        args.files.iter().chain(&args.picture.reference).map(curves::Source::parse).collect();
    let inputs = tables.iter().map(|table| &table.input).chain(&args.select.points).chain(&args.case);
    if format.is_text() {
        args.output.check(inputs)?
    } else {
        args.output.check_binary(inputs)?
    }
    args.threads.start()?;

    let product = if format.is_picture() && !args.select.is_any() {
        Product::Picture(curves::of_tables(&args)?)
    } else {
        from_our_files(&args, format)?
    };
    let summary = product.summary();
    args.output.write_with(|stream| product.write(format, stream))?;
    cli::note(format_args!("postprocess: {summary} to {}", args.output));
    Ok(())
}

fn from_our_files(args: &Args, format: Format) -> Result<Product> {
    let input = |index: usize| args.files.get(index).cloned().map_or(Input::STANDARD, Input::from);
    let (first, second) = (input(0), input(1));
    let reader = first.start(None)?;
    let kind = reader.kind();
    let named = || first.to_string();
    let is_mesh_view = args.files.len() == 1 && !args.select.needs_state() && args.fields.is_empty();
    match kind {
        _ if args.files.len() > 2 => bail!(Usage("give one mesh, or one .ops file and one state".into())),
        Kind::Cells if is_mesh_view => {
            mesh::of_cells(&*reader.read::<Cells>().with_context(named)?, args, format)
        }
        Kind::Grid if is_mesh_view => {
            mesh::of_grid(&*reader.read::<Grid>().with_context(named)?, args, format)
        }
        Kind::State => bail!("{first} is a .state file, which holds no mesh; name its .ops file before it"),
        _ => {
            let ops: Stored<Ops> = reader.read().with_context(named)?;
            if format == Format::Msh {
                return mesh::of_grid(&ops.grid, args, format);
            }
            flow::of_state(&ops, &*second.read_state(&ops, &first)?, args, format)
        }
    }
}
