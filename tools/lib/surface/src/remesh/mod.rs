//! Remeshing to a size by local changes, each of which keeps the surface close to the given one.

mod editor;
mod features;
mod mesh;
mod moves;
mod needles;
mod obstacles;
mod original;
mod plane;
mod release;
mod renumber;
mod sizing;
mod sweeps;
#[cfg(test)]
mod tests;
mod widen;

use anyhow::{Result, ensure};
use geometry::{BoxTree, Vec3};

use crate::Surface;
use crate::crossing::cross;
use editor::Editor;
use original::Original;
pub use plane::incircle_diameter;

/// The share by which the enclosed volume may change.
const VOLUME_TOLERANCE: f64 = 0.018;
const MAX_TRIES: usize = 8;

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
    /// The greatest distance from a given point to the new surface, or from the centre of a new triangle to
    /// the given surface.
    pub largest_move: f64,
    /// The points whose size is less than was asked for.
    pub(crate) refined: Vec<u32>,
}

/// Remeshes a surface that has passed [`Surface::check`]. One whose volume cannot be held is only split.
pub fn remesh(surface: &Surface, options: &Options) -> Result<Remeshed> {
    // No edge is longer than this, and the search distances follow the size.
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

impl Editor<'_> {
    /// Gives nothing if the volume cannot be held.
    fn run(&mut self) -> Result<Option<Remeshed>> {
        let given = &self.original.solid.surface;
        let volume = given.signed_volume(given.indices());
        let allowed = VOLUME_TOLERANCE * self.options.box_volume.map_or(volume, |whole| whole - volume).abs();
        self.approach()?;
        for _ in 0..MAX_TRIES {
            self.settle()?;
            let remeshed = self.result();
            let loss = volume - remeshed.surface.signed_volume(remeshed.surface.indices());
            if loss.abs() <= allowed {
                return Ok(Some(remeshed));
            }
            self.reduce_sag(loss.signum(), 0.75 * allowed / loss.abs());
        }
        Ok(None)
    }

    fn result(&mut self) -> Remeshed {
        self.tidy();
        let mesh = &self.mesh;
        let surface = Surface {
            points: mesh.points.clone(),
            triangles: mesh.faces.iter().map(|face| face.corners).collect(),
            tags: mesh.faces.iter().map(|face| face.tag).collect(),
            patches: self.original.solid.surface.patches.clone(),
        };
        let sizes: Vec<f64> = mesh.live_vertices().map(|vertex| self.final_size(vertex)).collect();
        let is_refined = |&vertex: &u32| sizes[vertex as usize] < 0.8 * mesh.vertex(vertex).wanted;
        Remeshed {
            surface,
            refined: mesh.live_vertices().filter(is_refined).collect(),
            sizes,
            held_sides: mesh.faces.iter().flat_map(|face| face.sharp).collect(),
            largest_move: 0.0,
        }
    }

    fn largest_move(&self, new: &Surface, tree: &BoxTree) -> f64 {
        let given = &self.original.solid;
        let distance = |surface: &Surface, tree: &BoxTree, point: Vec3| {
            let cost = |index| (surface.triangle(index).nearest_point(point) - point).norm_squared();
            tree.nearest(point, f64::INFINITY, cost).map_or(0.0, |(_, squared)| squared.sqrt())
        };
        let mut largest =
            given.surface.points.iter().map(|&point| distance(new, tree, point)).fold(0.0, f64::max);
        for face in self.mesh.live_faces() {
            let (centre, face) = (self.mesh.triangle(face).centroid(), self.mesh.face(face));
            // The quick projection clears most faces.
            let spot = self.project(centre, Some(face.normal), face.corners[0]);
            if spot.is_none_or(|spot| (spot.point - centre).norm() > largest) {
                largest = largest.max(distance(&given.surface, &given.tree, centre));
            }
        }
        largest
    }
}
