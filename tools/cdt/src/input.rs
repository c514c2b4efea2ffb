//! Reads the surfaces, and refuses those that bound no domain.

use anyhow::{Result, bail, ensure};
use cli::{Input, Output};
use formats::Hash;
use geometry::place;
use surface::Surface;

use crate::block::{Block, SIDES};

/// The welded and checked union of the files, and their identities.
pub fn read(
    inputs: &[Input],
    block: Option<&Block>,
    defects: Option<&Output>,
) -> Result<(Surface, Vec<Hash>)> {
    let (mut surface, mut hashes) = (Surface::default(), Vec::new());
    if inputs.is_empty() {
        return Ok((surface, hashes));
    }
    for input in inputs {
        let bytes = input.bytes()?;
        hashes.push(Hash::of(&bytes));
        surface.append(surface::read(&bytes, &input.to_string())?);
    }
    let names = inputs.iter().map(Input::to_string).collect::<Vec<_>>().join(", ");
    let bounds = surface.bounds();
    if let Err(fault) = (Block { low: bounds.low, high: bounds.high }).check_scale() {
        bail!("{names}: {fault}");
    }
    surface.weld();
    ensure!(!surface.triangles.is_empty(), "{names}: no triangle has any area");
    if let Err(found) = surface.check() {
        let Some(output) = defects else {
            bail!("{names}: {found}\nTo see the triangles at fault, add --defects FILE.vtu");
        };
        if let Err(error) = output.write_with(|stream| Ok(found.write_vtu(stream)?)) {
            bail!("{names}: {found}\n{error:#}");
        }
        bail!("{names}: {found}\nThe triangles at fault are in {output}");
    }
    if let Some(block) = block {
        check_within(&surface, block, &names)?;
    }
    Ok((surface, hashes))
}

fn check_within(surface: &Surface, block: &Block, names: &str) -> Result<()> {
    if let Some(&point) = surface.points.iter().find(|&&point| block.depth(point) <= 0.0) {
        let bounds = surface.bounds();
        bail!(
            "{names}: the point {} is not strictly inside --box, and the surface spans {} to {}; enlarge the \
             box or, for a body that meets its sides, give the whole boundary as one closed surface without --box",
            place(point),
            place(bounds.low),
            place(bounds.high),
        );
    }
    if let Some(name) = surface.patches.iter().find(|name| SIDES.contains(&name.as_str())) {
        bail!("{names}: the patch `{name}` has the name of a side of --box; rename it");
    }
    Ok(())
}
