//! Reads the surfaces, and refuses those that bound no domain.

use anyhow::{Result, anyhow, bail};
use cli::{Input, Output};
use formats::Hash;
use geometry::place;
use surface::{Defects, Surface};

use crate::block::{Block, SIDES};

/// The union of the surface files, mended and checked.
#[derive(Default)]
pub struct Given {
    pub surface: Surface,
    pub hashes: Vec<Hash>,
    /// How many triangles had no area, and were removed.
    pub flat_triangles: usize,
}

pub fn read(inputs: &[Input], block: Option<&Block>, defects: Option<&Output>) -> Result<Given> {
    if inputs.is_empty() {
        return Ok(Given::default());
    }
    let (mut surface, mut hashes) = (Surface::default(), Vec::new());
    for input in inputs {
        let bytes = input.bytes()?;
        hashes.push(Hash::of(&bytes));
        surface.append(surface::read(&bytes, &input.to_string())?);
    }
    let names = inputs.iter().map(Input::to_string).collect::<Vec<_>>().join(", ");
    Block::from(surface.bounds()).check_scale().map_err(|fault| anyhow!("{names}: {fault}"))?;
    let flat_triangles =
        surface.mend().map_err(|found| anyhow!("{names}: {found}\n{}", show(&found, defects)))?;
    if let Some(block) = block {
        check_within(&surface, block, &names)?;
    }
    Ok(Given { surface, hashes, flat_triangles })
}

/// Writes the triangles at fault if there is a file for them, and says where they can be seen.
fn show(defects: &Defects, output: Option<&Output>) -> String {
    let Some(output) = output else { return "To see the triangles at fault, add --defects FILE.vtu".into() };
    match output.write_with(|stream| Ok(defects.write_vtu(stream)?)) {
        Ok(()) => format!("The triangles at fault are in {output}"),
        Err(error) => format!("{error:#}"),
    }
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
