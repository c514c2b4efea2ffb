//! Which sub-tetrahedron holds a point.

use formats::Grid;
use geometry::{Bounds, BoxTree, Tet, Vec3};

/// Rounding may put a point of a face this far outside, in barycentric coordinates.
const ROUNDING: f64 = 1e-12;
/// A point counts as on the boundary within this share of the mesh's diagonal.
const BOUNDARY_TOLERANCE: f64 = 1e-9;

/// A place in a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    pub cell: usize,
    /// The sub-tetrahedron, counted within the cell.
    pub tet: usize,
    /// Barycentric coordinates in it.
    pub weights: [f64; 4],
}

pub struct Locator<'a> {
    grid: &'a Grid,
    tree: BoxTree,
    tolerance: f64,
}

impl<'a> Locator<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        let tets = grid.tets.items().iter();
        let tree = BoxTree::new(tets.map(|&tet| Bounds::of(Tet::new(grid.tet_points(tet)).0)));
        let whole = Bounds::of(grid.points.iter().map(|&point| point.into()));
        let resolution = 4.0 * f64::EPSILON * whole.low.amax().max(whole.high.amax());
        Self { grid, tree, tolerance: BOUNDARY_TOLERANCE * whole.diagonal() + resolution }
    }

    /// `None` outside the mesh; its boundary is inside. A point between cells goes to the first of them.
    pub fn locate(&self, point: Vec3) -> Option<Spot> {
        let mut first: Option<(u32, [f64; 4])> = None;
        self.tree.overlapping(&Bounds::of([point]), |index| {
            if first.is_none_or(|(found, _)| index < found)
                && let Some(weights) = self.weights_inside(index as usize, point)
            {
                first = Some((index, weights));
            }
        });
        let on_boundary = || Some(self.nearest_within(point, self.tolerance)?.0);
        first.map(|(index, weights)| self.spot(index, weights)).or_else(on_boundary)
    }

    /// As [`locate`](Self::locate), but tries the tetrahedron of `hint` first.
    pub fn locate_near(&self, point: Vec3, hint: Option<Spot>) -> Option<Spot> {
        let at_hint = hint.and_then(|hint| {
            let weights = self.weights_inside(self.grid.tets.range(hint.cell).start + hint.tet, point)?;
            Some(Spot { weights, ..hint })
        });
        at_hint.or_else(|| self.locate(point))
    }

    /// The spot nearest to a point, and its distance. `None` only for a point that is absurdly far.
    pub fn nearest(&self, point: Vec3) -> Option<(Spot, f64)> {
        self.locate(point).map(|spot| (spot, 0.0)).or_else(|| self.nearest_within(point, f64::INFINITY))
    }

    fn nearest_within(&self, point: Vec3, reach: f64) -> Option<(Spot, f64)> {
        let nearest_in = |index: u32| self.tet(index as usize).nearest_point(point);
        let (index, squared) =
            self.tree.nearest(point, reach * reach, |index| (nearest_in(index) - point).norm_squared())?;
        Some((self.spot(index, self.tet(index as usize).barycentric(nearest_in(index))), squared.sqrt()))
    }

    fn weights_inside(&self, index: usize, point: Vec3) -> Option<[f64; 4]> {
        Some(self.tet(index).barycentric(point)).filter(|weights| weights.iter().all(|&w| w >= -ROUNDING))
    }

    fn tet(&self, index: usize) -> Tet {
        Tet::new(self.grid.tet_points(self.grid.tets.items()[index]))
    }

    fn spot(&self, index: u32, weights: [f64; 4]) -> Spot {
        let cell = self.grid.tets.list_of(index as usize);
        Spot { cell, tet: index as usize - self.grid.tets.range(cell).start, weights }
    }
}
