//! Describes a `.grid` file.

use formats::{Grid, Side};
use geometry::{Tet, Triangle};
use serde_json::json;

use crate::checks::{Spot, misfits};
use crate::measures::{Measures, Shell};
use crate::report::Report;

/// Periodic twins may differ by this share of their coordinates, since `subgrid` places one from the other.
const ROUNDING: f64 = 1e-12;

pub fn describe(grid: &Grid, report: &mut Report) {
    let largest = grid.tets.iter().map(<[_]>::len).max().unwrap_or(0);
    report.item("cells", grid.cell_count());
    report.item("tets", grid.tets.items().len());
    report.item("most_tets_per_cell", largest);
    report.item("points", grid.points.len());

    let mut measures = Measures::new(&grid.patches);
    let mut thinnest = (f64::INFINITY, Spot::default());
    for (cell, (tets, sides)) in grid.tets.iter().zip(grid.sides.iter()).enumerate() {
        let outward = |side: &Side| Tet::FACES[side.opposite_corner()].map(|corner| tets[side.tet()][corner]);
        let triangles: Vec<Triangle> = sides.iter().map(|side| shape(grid, outward(side))).collect();
        for (side, triangle) in sides.iter().zip(&triangles) {
            side.patch().into_iter().for_each(|patch| measures.add_boundary_face(patch, triangle.area()));
        }
        let mut least_volume = f64::INFINITY;
        for tet in tets.iter().map(|&tet| Tet::new(grid.tet_points(tet))) {
            least_volume = least_volume.min(tet.volume());
            if tet.insphere_diameter() < thinnest.0 {
                thinnest = (tet.insphere_diameter(), Spot { cell, position: tet.centroid() });
            }
        }
        let strays = sides.iter().filter(|&&side| !fits_twin(grid, cell, side)).count();
        let faults = strays + misfits(tets, sides.iter().map(outward));
        measures.add_cell(&Shell::of(&triangles), sides.len(), least_volume, faults);
    }
    let checks = measures.report(&grid.points, report);

    let (insphere, spot) = thinnest;
    report.field("thinnest_tet", json!({"insphere": insphere, "worst": spot.json()}));
    report.line("thinnest tet", format!("insphere {}; {spot}", text::short(insphere, 3)));
    let pairs = grid.periodic.iter().map(|pair| pair.0.map(|patch| grid.patches[patch as usize].as_str()));
    report.field("periodic", json!(pairs.clone().collect::<Vec<_>>()));
    report.lines("periodic", pairs.map(|pair| pair.join("=")));
    report.checks(&checks);
}

/// Whether a side's twin, if any, has the same corners or a translated copy of them, and faces the other way.
fn fits_twin(grid: &Grid, cell: usize, side: Side) -> bool {
    let Some(twin) = side.twin() else { return true };
    let (twin_cell, twin) = (grid.sides.list_of(twin), grid.sides.items()[twin]);
    let (here, there) = (grid.side_points(cell, side), grid.side_points(twin_cell, twin));
    let is_outward = |side: Side| {
        let [a, b, c] = side.corners();
        [[a, b, c], [b, c, a], [c, a, b]].contains(&Tet::FACES[side.opposite_corner()])
    };
    let is_translated = || {
        let (Triangle(here), Triangle(there)) = (shape(grid, here), shape(grid, there));
        let rounding = ROUNDING * here.iter().chain(&there).map(|point| point.amax()).fold(0.0, f64::max);
        (1..3).all(|corner| (there[corner] - here[corner] - (there[0] - here[0])).amax() <= rounding)
    };
    is_outward(side) != is_outward(twin)
        && if side.patch().is_some() { is_translated() } else { here == there }
}

fn shape(grid: &Grid, triangle: [u32; 3]) -> Triangle {
    Triangle::new(triangle.map(|point| grid.points[point as usize]))
}
