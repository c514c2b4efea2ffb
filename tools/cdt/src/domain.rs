//! The steps from a checked surface to a finished mesh.

use anyhow::Result;
use cli::MemoryLimit;
use geometry::Vec3;
use surface::{Options, Remeshed, SizeField, Surface};

use crate::block::Block;
use crate::constrained::{Wrapping, tetrahedralize};
use crate::improve::{Improver, Role};
use crate::lattice::Lattice;
use crate::octree::Grading;
use crate::output::Volume;
use crate::region::Region;
use crate::size::{Size, check_room};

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
            return Ok((block.fill(lattice, size), 0.0));
        }
        let survey = size.survey(&Region::new(&self.surface, self.block))?;
        check_room(memory, survey.tets)?;

        let remeshed = self.remesh(sizing)?;
        let field = SizeField::new(&remeshed);
        let region = Region::new(&remeshed.surface, self.block);
        let wanted = |point| field.at(point, size.at(point));
        let (points, sizes) =
            Grading { region: &region, lattice, size, wanted: &wanted, memory }.points(&survey)?;
        drop((region, field));

        let is_rounding = remeshed.largest_move < 1e-12 * self.surface.bounds().diagonal();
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
            self.block.map_or(size, |block| (2.0 * block.depth(point)).clamp(0.125 * size, size))
        };
        // Refinement at small features is not in the survey. A triangle brings some four tetrahedra with it.
        let fits = |&triangles: &usize| check_room(*memory, 4.0 * triangles as f64).is_ok();
        let max_triangles = (10..27).rev().map(|bits| 1 << bits).find(fits).unwrap_or(1 << 10);
        let options = Options {
            size: &size_at,
            keep_surface: *keep_surface,
            box_volume: self.block.map(|block| block.extent().product()),
            max_triangles,
        };
        let remeshed = surface::remesh(&self.surface, &options);
        size.check()?;
        remeshed
    }

    /// Meshes the domain with `extra` points, and improves the result. `sizes` are for the surface's points and
    /// then for the extra ones; without any, only the harm done by rounding the Steiner points is mended.
    pub fn fill(
        &self,
        extra: &[Vec3],
        mut sizes: Vec<f64>,
        kept_sides: Option<&[bool]>,
        wrapping: Wrapping,
    ) -> Result<Volume> {
        let (mut volume, steiners) =
            tetrahedralize(&self.surface, extra, self.block.as_ref(), kept_sides, wrapping)?;
        let is_on_block = |&point: &Vec3| self.block.is_some_and(|block| block.depth(point) == 0.0);
        let mut roles = vec![Role::OnSurface; self.surface.points.len()];
        roles.extend(extra.iter().map(|point| if is_on_block(point) { Role::OnBlock } else { Role::Inner }));
        // The corners of the frame, which no tetrahedron uses any more.
        roles.resize(volume.points.len() - steiners.len(), Role::OnBlock);
        if !sizes.is_empty() {
            sizes.resize(roles.len(), 0.0);
            for steiner in &steiners {
                let [a, b] = steiner.ends.map(|end| sizes[end as usize]);
                sizes.push(a + steiner.t * (b - a));
            }
        }
        roles.extend(steiners.iter().map(|steiner| Role::OnSegment(steiner.ends)));
        Improver::new(&mut volume.mesh, &mut volume.points, roles, sizes, kept_sides.is_some()).run();
        Ok(volume)
    }
}
