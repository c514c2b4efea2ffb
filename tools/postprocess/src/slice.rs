//! A picture of a plane through the mesh.

use anyhow::{Result, ensure};
use cli::Usage;
use field::Locator;
use formats::{Grid, Side};
use geometry::{Bounds, Vec3};
use plot::{Map, Picture};
use rayon::prelude::*;

use crate::args::{AXES, Appearance, Plane};
use crate::curves::symbol;
use crate::flow::{Flow, Named};
use crate::samples::Located;

const PIXELS_PER_TASK: usize = 4096;
/// A plane moves this share of the mesh's thickness inwards, and so off any faces that lie in it.
const NUDGE: f64 = 1e-9;

/// A plane with the two axes that the picture shows.
struct Cut {
    axis: usize,
    position: f64,
    shown: [usize; 2],
}

pub fn draw(flow: &Flow, Plane { axis, position }: Plane, look: &Appearance) -> Result<Picture> {
    let (field, Named { names, quantities }) = (&flow.field, flow.pictured()?);
    ensure!(names.len() == 1, Usage("a slice shows one --field".into()));
    ensure!(
        look.log.iter().all(|axis| axis == "colour"),
        Usage("on a slice, --log takes only `colour`".into())
    );
    let grid = &field.ops().grid;
    let bounds = Bounds::of(grid.points.iter().map(|&point| point.into()));
    let (low, middle, high) = (bounds.low[axis], bounds.centre()[axis], bounds.high[axis]);
    let position = position.unwrap_or(middle);
    let nudged = position + (NUDGE * (high - low)).copysign(middle - position);
    let cut = Cut { axis, position: nudged, shown: [[1, 2], [0, 2], [0, 1]][axis] };

    let plane = format!("{} = {}", AXES[axis], text::short(position, 6));
    let outline = cut.segments(grid, |_, side| side.patch().is_some());
    let [low, high] = [low, high].map(|end| text::short(end, 6));
    ensure!(!outline.is_empty(), "the plane {plane} misses the mesh, which reaches from {low} to {high}");
    let extent = Bounds::of(outline.as_flattened().iter().map(|&[x, y]| Vec3::new(x, y, 0.0)));
    let [x, y] = look.axes(AXES[cut.shown[0]], AXES[cut.shown[1]]);
    let map = Map {
        title: look.title.clone().unwrap_or(format!("{plane},  t = {}", text::short(field.time(), 6))),
        window: [
            x.range.unwrap_or([extent.low.x, extent.high.x]),
            y.range.unwrap_or([extent.low.y, extent.high.y]),
        ],
        axis_labels: [x.label, y.label],
        value: look.axis("colour", symbol(&names[0]), look.colour_range),
        edges: cut.segments(grid, |index, side| look.edges && side.twin().is_some_and(|twin| twin < index)),
        outline,
    };

    let locator = Locator::new(grid);
    let sample = |pixels: &[[f64; 2]]| {
        let mut previous = None;
        let spots = pixels.iter().map(|&pixel| {
            previous = locator.locate_near(cut.point(pixel), previous);
            previous
        });
        Located(spots.collect()).sample(field, &quantities).concat()
    };
    map.draw(&map.pixels().par_chunks(PIXELS_PER_TASK).flat_map_iter(sample).collect::<Vec<_>>())
}

impl Cut {
    fn point(&self, pixel: [f64; 2]) -> Vec3 {
        let mut point = Vec3::repeat(self.position);
        (point[self.shown[0]], point[self.shown[1]]) = pixel.into();
        point
    }

    /// Where the plane crosses the sides that `is_drawn` picks, by their index and themselves.
    fn segments(&self, grid: &Grid, is_drawn: impl Fn(usize, Side) -> bool) -> Vec<[[f64; 2]; 2]> {
        let crossing = |(index, &side): (usize, &Side)| {
            let corners = grid.side_points(grid.sides.list_of(index), side).map(|k| grid.points[k as usize]);
            let mut ends = (0..3).filter_map(|k| {
                let (from, to) = (corners[k], corners[(k + 1) % 3]);
                let [before, after] = [from, to].map(|corner| corner[self.axis] - self.position);
                let at = |axis: usize| from[axis] + (to[axis] - from[axis]) * before / (before - after);
                ((before > 0.0) != (after > 0.0)).then(|| self.shown.map(at))
            });
            Some([ends.next()?, ends.next()?])
        };
        let sides = grid.sides.items().iter().enumerate();
        sides.filter(|&(index, &side)| is_drawn(index, side)).filter_map(crossing).collect()
    }
}
