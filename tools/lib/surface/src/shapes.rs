//! Surfaces for tests, with the long thin triangles of a CAD export.

use std::f64::consts::{PI, TAU};

use geometry::Vec3;

use crate::Surface;

/// Turns a closed outline of points `[z, radius]` about the z axis. Side `k` of it gives the patch `name(k)`.
pub fn turned_with_names(outline: &[[f64; 2]], steps: u32, name: impl Fn(usize) -> &'static str) -> Surface {
    let mut surface = Surface::default();
    for (k, &from) in outline.iter().enumerate() {
        let at = |step: u32, [z, radius]: [f64; 2]| {
            let (sine, cosine) = (TAU * f64::from(step) / f64::from(steps)).sin_cos();
            Vec3::new(radius * cosine, radius * sine, z)
        };
        let to = outline[(k + 1) % outline.len()];
        let points = (0..=steps).flat_map(|step| [at(step, from), at(step, to)]).collect();
        let triangles = (0..2 * steps).map(|first| [first, first + 1, first + 2]).collect();
        surface.append(Surface {
            points,
            triangles,
            tags: vec![0; 2 * steps as usize],
            patches: vec![name(k).into()],
        });
    }
    surface.weld();
    surface
}

pub fn turned(outline: &[[f64; 2]], steps: u32) -> Surface {
    turned_with_names(outline, steps, |_| "wall")
}

pub fn ball(radius: f64, steps: u32) -> Surface {
    let angles = (0..=steps / 2).map(|step| PI * f64::from(step) / f64::from(steps / 2));
    turned(&angles.map(|angle| [radius * angle.cos(), radius * angle.sin()]).collect::<Vec<_>>(), steps)
}

/// A polygon in the plane z = 0, raised to a height.
pub fn prism(outline: &[[f64; 2]], height: f64) -> Surface {
    let count = outline.len();
    let mut obj: String = outline.iter().map(|[x, y]| format!("v {x} {y} 0\nv {x} {y} {height}\n")).collect();
    for lid in 1..=2 {
        obj +=
            &format!("f {}\n", (0..count).map(|k| (2 * k + lid).to_string()).collect::<Vec<_>>().join(" "));
    }
    for (from, to) in (0..count).map(|k| (2 * k + 1, 2 * ((k + 1) % count) + 1)) {
        obj += &format!("f {from} {to} {} {}\n", to + 1, from + 1);
    }
    crate::read(obj.as_bytes(), "wall.obj").unwrap()
}

pub fn brick([x, y, z]: [f64; 3]) -> Surface {
    prism(&[[0.0, 0.0], [x, 0.0], [x, y], [0.0, y]], z)
}

impl Surface {
    pub(crate) fn mapped(mut self, map: impl Fn(Vec3) -> Vec3) -> Self {
        self.points.iter_mut().for_each(|point| *point = map(*point));
        self
    }

    pub(crate) fn with(mut self, other: Self, shift: [f64; 3]) -> Self {
        self.append(other.mapped(|point| point + Vec3::from(shift)));
        self.weld();
        self
    }
}
