//! Remeshing to a size by local changes, each of which keeps the surface close to the given one.

mod editor;
mod features;
mod leeway;
mod mesh;
mod moves;
mod needles;
mod obstacles;
mod original;
mod outcome;
mod plane;
mod release;
mod renumber;
mod sizing;
mod sweeps;
#[cfg(test)]
mod tests;
mod widen;
mod witness;

use anyhow::{Result, ensure};
use geometry::{BoxTree, Vec3};

use crate::Surface;
use crate::crossing::cross;
use editor::Editor;
use original::Original;
pub use plane::incircle_diameter;

pub struct Options<'a> {
    /// The edge length wanted at a point: finite and positive.
    pub size: &'a dyn Fn(Vec3) -> f64,
    /// Only split the given triangles.
    pub keep_surface: bool,
    /// The volume of a box round the surface, when the domain is what the surface leaves of it.
    pub box_volume: Option<f64>,
    /// More triangles than this are an error.
    pub max_triangles: usize,
}

#[derive(Default)]
pub struct Remeshed {
    /// It passes [`Surface::check`], and its normals point out of the enclosed volume.
    pub surface: Surface,
    /// The edge length at each point.
    pub sizes: Vec<f64>,
    /// For each side of a triangle, numbered as in [`Surface::twin_sides`], whether it is on a crease or, if the
    /// surface was kept, on a given edge.
    pub held_sides: Vec<bool>,
    /// The greatest distance from a given point to the new surface, or from the middle of a new triangle or
    /// edge to the given surface.
    pub largest_move: f64,
    /// The points whose size is less than was asked for.
    pub(crate) refined: Vec<u32>,
}

/// Remeshes a surface that has passed [`Surface::check`]. One whose volume cannot be held is only split.
pub fn remesh(surface: &Surface, options: &Options) -> Result<Remeshed> {
    // The search distances follow the size, so it is capped well above the longest possible edge.
    let (diagonal, asked) = (surface.bounds().diagonal(), options.size);
    let options = &Options { size: &|point| asked(point).min(2.0 * diagonal), ..*options };
    let original = Original::new(surface, options);
    // Testing every edit for crossings is slow and seldom needed, so the first try goes without.
    for avoids_crossings in [false, true] {
        let mut editor = Editor::new(&original, options, avoids_crossings);
        let Some(mut remeshed) = editor.run()? else { break };
        let tree = remeshed.surface.tree();
        if avoids_crossings || !crosses_itself(&remeshed.surface, &tree) {
            if !options.keep_surface {
                remeshed.largest_move = editor.largest_move(&remeshed.surface, &tree);
            }
            return Ok(remeshed);
        }
    }
    ensure!(
        !options.keep_surface,
        "the surface is too thin beside its coordinates for its volume to be held"
    );
    remesh(surface, &Options { keep_surface: true, ..*options })
}

fn crosses_itself(surface: &Surface, tree: &BoxTree) -> bool {
    let mut crosses = false;
    tree.overlapping_pairs(|a, b| {
        crosses = cross(&surface.points, surface.triangles[a as usize], surface.triangles[b as usize]);
        !crosses
    });
    crosses
}
