//! The constrained Delaunay tetrahedrization (CDT), after Diazzi, Panozzo, Vaxman and Attene (2023).
//!
//! Every decision about connectivity is an exact sign. Doubles only choose where new points go.

mod delaunay;
mod doubles;
mod facets;
mod number;
mod points;
mod polygons;
mod segments;
#[cfg(test)]
mod tests;
mod wrap;

use anyhow::{Context, Result, ensure};
use cli::Progress;
use geometry::{Bounds, Vec3, place};
use rustc_hash::FxHashMap;
use surface::Surface;

use crate::block::{Block, SIDES};
use crate::mesh::{Beyond, Mesh, VertexId, sorted};
use crate::output::Volume;
use delaunay::Delaunay;
use facets::Recovery;
use points::Points;
pub use points::Steiner;
pub use wrap::Wrapping;

const DEFECT: &str = "this is a fault in cdt, please report it";

/// Meshes what a checked surface encloses or, given a block, what it leaves of that.
///
/// The vertices are the surface's points, then `extra`, then any others; the Steiner points come last, and are
/// returned too. `extra` must stay off the surface, and must hold the block's corners. The sides of the block are
/// the hull of the mesh: two get the same triangles if they have the same points in the same order. An edge
/// between coplanar triangles is only recovered if it is among the `kept_sides`.
pub fn tetrahedralize(
    surface: &Surface,
    extra: &[Vec3],
    block: Option<&Block>,
    kept_sides: Option<&[bool]>,
    wrapping: Wrapping,
) -> Result<(Volume, Vec<Steiner>)> {
    let mut delaunay = triangulate([&surface.points, extra].concat(), block);
    let facets = polygons::facets(surface, kept_sides);
    let splits = segments::recover(&mut delaunay, &facets)?;
    let Delaunay { mut mesh, points, .. } = delaunay;

    let first_patch = if block.is_some() { SIDES.len() } else { 0 };
    let (walls, star) = Default::default();
    let mut recovery = Recovery { mesh: &mut mesh, points: &points, splits: &splits, wrapping, walls, star };
    let progress = Progress::new("cdt: facets", facets.len() as u64);
    for (index, facet) in facets.iter().enumerate() {
        recovery.recover(facet, first_patch as u32 + facet.tag).with_context(|| {
            format!("cannot recover the triangle at {}; {DEFECT}", place(points.at(facet.triangle[0])))
        })?;
        if index % 256 == 255 {
            progress.advance(256);
        }
    }
    let walls = recovery.walls;

    let hull = |face: [VertexId; 3]| block.map(|block| block.side_of(face.map(|vertex| points.at(vertex))));
    keep_inside(&mut mesh, &walls, surface.points.len(), &points, hull)?;
    let sides = SIDES[..first_patch].iter().map(|&side| side.to_owned());
    let patches = sides.chain(surface.patches.iter().cloned()).collect();
    Ok((Volume { mesh, points: points.rounded, patches }, points.steiners))
}

/// The Delaunay mesh of the points in their block or, without one, in a larger box of eight new points.
fn triangulate(mut points: Vec<Vec3>, block: Option<&Block>) -> Delaunay {
    let frame = block.copied().unwrap_or_else(|| {
        let bounds = Bounds::of(points.iter().copied());
        // Far corners leave room for the large empty spheres that long edges on the outside need.
        let Bounds { low, high } = bounds.grown(100.0 * bounds.diagonal());
        let frame = Block { low, high };
        points.extend(frame.corners());
        frame
    });
    let index_of = |corner| points.iter().rposition(|&point| point == corner).expect("the corners are given");
    let corners = frame.corners().map(|corner| index_of(corner) as VertexId);
    let mut delaunay = Delaunay::new(Points::new(points), corners);
    let order = delaunay.insertion_order();
    let progress = Progress::new("cdt: points", order.len() as u64);
    for batch in order.chunks(4096) {
        for &vertex in batch {
            delaunay.insert(vertex, delaunay.newest[0]);
        }
        progress.advance(batch.len() as u64);
    }
    delaunay
}

/// The even-odd rule: every wall crossed leads from outside to inside, or back. `hull` names the patch of a face
/// on the hull, if the hull bounds the domain.
fn keep_inside(
    mesh: &mut Mesh,
    walls: &FxHashMap<[VertexId; 3], u32>,
    surface_points: usize,
    points: &Points,
    hull: impl Fn([VertexId; 3]) -> Option<u32>,
) -> Result<()> {
    let steiners = points.rounded.len() - points.steiners.len();
    let on_surface = |vertex: &VertexId| !(surface_points..steiners).contains(&(*vertex as usize));
    let wall = |face: [VertexId; 3]| face.iter().all(on_surface).then(|| walls.get(&sorted(face))).flatten();
    let on_hull = |tet| Some((tet, mesh.beyond(tet).iter().position(|&beyond| beyond == Beyond::HULL)?));
    let (first, face) = mesh.tets().find_map(on_hull).expect("a mesh has a hull");

    let mut is_inside = vec![None; mesh.id_limit() as usize];
    is_inside[first as usize] = Some(hull(mesh.face(first, face)).is_some());
    let (mut pending, mut boundary) = (vec![first], Vec::new());
    while let Some(tet) = pending.pop() {
        let inside = is_inside[tet as usize] == Some(true);
        for (face, beyond) in mesh.beyond(tet).into_iter().enumerate() {
            let corners = mesh.face(tet, face);
            let patch = if beyond == Beyond::HULL { hull(corners) } else { wall(corners).copied() };
            boundary.extend(patch.filter(|_| inside).map(|patch| (tet, face, patch)));
            let Some(other) = beyond.tet() else { continue };
            let label = inside != patch.is_some();
            match is_inside[other as usize].replace(label) {
                None => pending.push(other),
                Some(old) => {
                    ensure!(
                        old == label,
                        "the surface leaks near {}; {DEFECT}",
                        place(points.at(corners[0]))
                    );
                }
            }
        }
    }
    for (tet, face, patch) in boundary {
        mesh.join(tet, face, Beyond::boundary(patch));
    }
    for (tet, label) in (0..).zip(is_inside) {
        match label {
            Some(true) => mesh.move_in(tet),
            Some(false) => mesh.remove(tet),
            None => {}
        }
    }
    Ok(())
}
