//! The sub-tetrahedra of a batch of cells, side by side in lanes.

use fearless_simd::Simd;
use formats::{Point, Side};
use physics::{Lanes, Real, Vector};

use super::{Kernel, Member};
use crate::lanes::{MAX_LANES, Row, Rows, by_lane, room, row, rows_by_lane, vectorized, vectors};

/// As many tetrahedra as there are lanes. Spare lanes repeat the last one.
pub struct Pack<S: Simd> {
    used: usize,
    pub corners: [Vector<Lanes<S>>; 4],
    /// The gradients of the reference axes.
    pub axes: [Vector<Lanes<S>>; 3],
    /// The axes times the volume. Fluxes are taken along these.
    pub directions: [Vector<Lanes<S>>; 3],
    pub volume: Lanes<S>,
    /// The viscosity that the limiter adds.
    pub added: Lanes<S>,
}

/// A side of the batch, and the lane of its tetrahedron.
#[derive(Clone, Copy)]
pub struct PackedSide {
    pub index: usize,
    pub side: Side,
    pub lane: usize,
}

pub struct Tets<S: Simd> {
    pub packs: Vec<Pack<S>>,
    /// Per pack, by the corner that they are opposite to.
    pub sides: Vec<[Vec<PackedSide>; 4]>,
    /// Per pack and reference node, each lane's node among the batch's.
    nodes: Vec<[u32; MAX_LANES]>,
    nodes_per_tet: usize,
}

impl<S: Simd> Tets<S> {
    pub fn new() -> Self {
        Self { packs: Vec::new(), sides: Vec::new(), nodes: Vec::new(), nodes_per_tet: 0 }
    }

    pub fn load(&mut self, kernel: &Kernel<S>, members: &[Member], added: &[f64]) {
        let (simd, mesh, width) = (kernel.simd, &kernel.mesh, Lanes::<S>::COUNT);
        let grid = &mesh.ops.grid;
        let total: usize = members.iter().map(|member| grid.tets[member.cell].len()).sum();
        self.nodes_per_tet = kernel.volume.nodes.len();
        self.packs.clear();
        room(&mut self.sides, total.div_ceil(width), Default::default())
            .as_flattened_mut()
            .iter_mut()
            .for_each(Vec::clear);
        members.iter().fold(0, |first, member| {
            for (index, &side) in grid.sides.range(member.cell).zip(&grid.sides[member.cell]) {
                let tet = first + side.tet();
                self.sides[tet / width][side.opposite_corner()].push(PackedSide {
                    index,
                    side,
                    lane: tet % width,
                });
            }
            first + grid.tets[member.cell].len()
        });

        let nodes = room(&mut self.nodes, total.div_ceil(width) * self.nodes_per_tet, [0; MAX_LANES]);
        let mut tets =
            members.iter().flat_map(|member| (0..grid.tets[member.cell].len()).map(move |tet| (member, tet)));
        let mut current = (&members[0], 0);
        for nodes in nodes.chunks_exact_mut(self.nodes_per_tet) {
            let (mut corners, mut viscosities) = ([[&[0.0; 3]; MAX_LANES]; 4], [0.0; MAX_LANES]);
            for lane in 0..width {
                current = tets.next().unwrap_or(current);
                let (member, tet) = current;
                for (lanes, &node) in nodes.iter_mut().zip(mesh.tet_nodes(member.cell, tet)) {
                    lanes[lane] = member.nodes.start as u32 + node;
                }
                for (lanes, &point) in corners.iter_mut().zip(&grid.tets[member.cell][tet]) {
                    lanes[lane] = &grid.points[point as usize];
                }
                viscosities[lane] = added[member.cell];
            }
            let used = width.min(total - width * self.packs.len());
            self.packs.push(Pack::new(simd, used, &corners, &viscosities));
        }
    }

    /// Copies the batch's values at the nodes of a pack to every `stride`-th of `lanes`.
    pub fn gather(&self, simd: S, pack: usize, rows: &[Row], lanes: &mut [Rows<S>], stride: usize) {
        vectorized!(simd, {
            for (node, nodes) in self.nodes_of(pack).iter().enumerate() {
                lanes[node * stride] = rows_by_lane!(simd, |lane| rows[nodes[lane] as usize]);
            }
        })
    }

    /// Adds one tetrahedron after another, so that sums do not depend on how they fall into packs.
    pub fn scatter_add(&self, simd: S, pack: usize, lanes: &[Rows<S>], rows: &mut [Row]) {
        vectorized!(simd, {
            for lane in 0..self.packs[pack].used.min(Lanes::<S>::COUNT) {
                for (nodes, values) in self.nodes_of(pack).iter().zip(lanes) {
                    rows[nodes[lane] as usize] += row(values, lane);
                }
            }
        })
    }

    #[inline(always)]
    fn nodes_of(&self, pack: usize) -> &[[u32; MAX_LANES]] {
        &self.nodes[pack * self.nodes_per_tet..][..self.nodes_per_tet]
    }
}

impl<S: Simd> Pack<S> {
    fn new(simd: S, used: usize, corners: &[[&Point; MAX_LANES]; 4], added: &[f64; MAX_LANES]) -> Self {
        vectorized!(simd, {
            let corners = [
                vectors(simd, &corners[0]),
                vectors(simd, &corners[1]),
                vectors(simd, &corners[2]),
                vectors(simd, &corners[3]),
            ];
            let [a, b, c] = [corners[1] - corners[0], corners[2] - corners[0], corners[3] - corners[0]];
            let determinant = a.cross(b).dot(c);
            // An axis is 1 − 2(λⱼ + λₖ), for the two corners on which its character is negative.
            let scale = determinant.recip() * -2.0;
            let [first, second, third] = [b.cross(c) * scale, c.cross(a) * scale, a.cross(b) * scale];
            let axes = [first + third, second + third, first + second];
            let volume = determinant * (1.0 / 6.0);
            let directions = [axes[0] * volume, axes[1] * volume, axes[2] * volume];
            Self { used, corners, axes, directions, volume, added: by_lane!(simd, |lane| added[lane]) }
        })
    }
}
