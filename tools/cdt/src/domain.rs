//! The steps from a checked surface to a finished mesh.

use anyhow::{Context, Result};
use cli::MemoryLimit;
use geometry::Vec3;
use surface::{Options, Remeshed, SizeField, Surface};

use crate::block::Block;
use crate::constrained::{Steiner, Wrapping, tetrahedralize};
use crate::improve::{Role, improve};
use crate::lattice::Lattice;
use crate::octree::Grading;
use crate::region::Region;
use crate::regular;
use crate::size::{Size, check_room};
use crate::volume::Volume;

/// Next to a side of the block, a body's size is at most this many times the gap,
const SIZE_PER_GAP: f64 = 2.0;
/// but at least this share of the wanted one.
const FINEST_AT_GAP: f64 = 0.125;
const TETS_PER_TRIANGLE: f64 = 4.0;
/// A move of the surface below this share of its diagonal is only rounding.
const NO_MOVE: f64 = 1e-12;

/// What a surface encloses or, given a block, what it leaves of that. With a block the surface may be empty.
pub struct Domain {
    pub surface: Surface,
    pub block: Option<Block>,
}

pub struct Sizing {
    pub size: Size,
    pub lattice: Lattice,
    pub keep_surface: bool,
    pub memory: MemoryLimit,
}

impl Domain {
    pub fn dimensions(&self) -> String {
        Block::round(&self.surface, self.block).dimensions()
    }

    pub fn mesh_bare(&self, keep_surface: bool) -> Result<Volume> {
        let corners: Vec<Vec3> = self.block.iter().flat_map(Block::corners).collect();
        let kept_sides = keep_surface.then(|| vec![true; 3 * self.surface.triangles.len()]);
        self.fill(&corners, Vec::new(), kept_sides.as_deref(), Wrapping::AsNeeded)
    }

    /// Also returns how far remeshing moved the surface.
    pub fn mesh(self, sizing: &Sizing) -> Result<(Volume, f64)> {
        let &Sizing { ref size, lattice, keep_surface, memory } = sizing;
        if let (Some(block), Some(size), []) = (self.block, size.constant(), &self.surface.triangles[..]) {
            check_room(memory, lattice.tets_per_cube() * block.cubes(lattice.side() * size).product())?;
            return Ok((regular::fill(&block, lattice, size), 0.0));
        }
        let survey = size.survey(&Region::new(&self.surface, self.block))?;
        check_room(memory, survey.tets)
            .with_context(|| format!("the domain measures {}", self.dimensions()))?;

        let remeshed = self.remesh(sizing)?;
        let field = SizeField::new(&remeshed);
        let region = Region::new(&remeshed.surface, self.block);
        let wanted = |point| field.at(point, size.at(point));
        let (points, sizes) =
            Grading { region: &region, lattice, size, wanted: &wanted, memory }.points(&survey)?;
        drop((region, field));

        let is_rounding = remeshed.largest_move < NO_MOVE * self.surface.bounds().diagonal();
        let domain = Self { surface: remeshed.surface, ..self };
        let kept_sides = keep_surface.then_some(&remeshed.held_sides[..]);
        let volume =
            domain.fill(&points, [remeshed.sizes, sizes].concat(), kept_sides, Wrapping::AsNeeded)?;
        Ok((volume, if is_rounding { 0.0 } else { remeshed.largest_move }))
    }

    fn remesh(&self, Sizing { size, keep_surface, memory, .. }: &Sizing) -> Result<Remeshed> {
        if self.surface.triangles.is_empty() {
            return Ok(Remeshed::default());
        }
        // The remesher sees thin walls between its own triangles, but not the gap to the block.
        let size_at = |point| {
            let size = size.at(point);
            self.block
                .map_or(size, |block| (SIZE_PER_GAP * block.depth(point)).clamp(FINEST_AT_GAP * size, size))
        };
        // Refinement at small features is not in the survey.
        let fits = |&triangles: &usize| check_room(*memory, TETS_PER_TRIANGLE * triangles as f64).is_ok();
        let max_triangles = (10..27).rev().map(|bits| 1 << bits).find(fits).unwrap_or(1 << 10);
        let options = Options {
            size: &size_at,
            keep_surface: *keep_surface,
            box_volume: self.block.map(|block| block.extent().product()),
            max_triangles,
        };
        let remeshed = surface::remesh(&self.surface, &options);
        // A size that is not positive explains any other failure.
        size.check()?;
        remeshed
    }

    /// Meshes the domain with `extra` points, and improves the result. `sizes` are for the surface's points and
    /// then for the extra ones; without any, only the harm done by rounding the Steiner points is mended.
    /// `kept_sides` marks the sides of triangles that must stay, if the surface is to be kept.
    pub fn fill(
        &self,
        extra: &[Vec3],
        mut sizes: Vec<f64>,
        kept_sides: Option<&[bool]>,
        wrapping: Wrapping,
    ) -> Result<Volume> {
        let (mut volume, steiners) =
            tetrahedralize(&self.surface, extra, self.block.as_ref(), kept_sides, wrapping)?;
        // Between the extra points and the Steiner points stand the corners of the frame, which are now unused.
        let first_steiner = volume.points.len() - steiners.len();
        let mut roles = vec![Role::OnSurface; self.surface.points.len()];
        roles.extend(extra.iter().map(|&point| self.role_of_extra(point)));
        roles.resize(first_steiner, Role::OnBlock);
        roles.extend(steiners.iter().map(|steiner| Role::OnSegment(steiner.ends)));
        if !sizes.is_empty() {
            sizes.resize(first_steiner, 0.0);
            for &Steiner { ends, t, .. } in &steiners {
                let [a, b] = ends.map(|end| sizes[end as usize]);
                sizes.push(a + t * (b - a));
            }
        }
        improve(&mut volume, roles, sizes, kept_sides.is_some());
        Ok(volume)
    }

    fn role_of_extra(&self, point: Vec3) -> Role {
        if self.block.is_some_and(|block| block.depth(point) == 0.0) { Role::OnBlock } else { Role::Inner }
    }
}
