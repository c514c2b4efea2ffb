//! Pairs up the faces of periodic patches, and makes twins congruent.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use formats::{Across, Cells, Lists, Periodic};
use geometry::{Vec3, place, tie_break};
use rustc_hash::FxHashMap;

/// Twins may differ by this share of their size.
const TOLERANCE: f64 = 1e-2;
/// And by this share of the translation, which is what six printed digits lose.
const PRINTING_ERROR: f64 = 2e-6;

const MESH_ALIKE: &str = "periodic patches must be meshed alike (in Gmsh, with `Periodic Surface`)";

/// The value of `--periodic`. Names may hold `=` themselves, so it is split once the patches are known.
#[derive(Clone, Debug)]
pub struct Pair(String);

impl FromStr for Pair {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_pair = text.trim_matches('=').contains('=');
        is_pair.then(|| Self(text.into())).ok_or("give two patch names, as in xmin=xmax")
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Pair {
    fn patches(&self, names: &[String]) -> Result<[u32; 2]> {
        let find = |name: &str| {
            let patch = cli::find_patch(name, names).or_else(|_| cli::find_patch(name.trim(), names));
            patch.map(|patch| patch as u32)
        };
        let readings =
            self.0.match_indices('=').map(|(at, _)| Ok([find(&self.0[..at])?, find(&self.0[at + 1..])?]));
        readings.reduce(Result::or).expect("a pair holds `=`")
    }
}

/// The other face of a periodic pair. It runs the other way round.
#[derive(Clone, Copy, Debug)]
pub struct Twin {
    pub face: usize,
    /// The corner of either face that matches corner 0 of the other.
    turn: usize,
}

impl Twin {
    /// The twin's corner that matches `corner`, of faces with `count` corners.
    pub fn corner(self, corner: usize, count: usize) -> usize {
        (self.turn + count - corner) % count
    }
}

#[derive(Default)]
pub struct Joins {
    pub patches: Vec<Periodic>,
    pub twins: FxHashMap<usize, Twin>,
}

pub fn join(mesh: &mut Cells, pairs: &[Pair]) -> Result<Joins> {
    let mut joins = Joins::default();
    let mut copies = Vec::new();
    for pair in pairs {
        joins.add(mesh, pair, &mut copies).with_context(|| format!("--periodic {pair}"))?;
    }
    snap(mesh, &copies);
    Ok(joins)
}

/// A point that is to lie at another plus a translation.
#[derive(Clone, Copy, Default)]
struct Image {
    original: u32,
    copy: u32,
    shift: Vec3,
}

impl Joins {
    fn add(&mut self, mesh: &Cells, pair: &Pair, images: &mut Vec<Image>) -> Result<()> {
        let patches = pair.patches(&mesh.patches)?;
        ensure!(patches[0] != patches[1], "a patch cannot be joined to itself");
        if let Some(&used) =
            self.patches.iter().flat_map(|pair| &pair.0).find(|patch| patches.contains(patch))
        {
            bail!("`{}` is in another pair already", mesh.patches[used as usize]);
        }
        self.patches.push(Periodic(patches));

        let [from, to] = patches.map(|patch| Patch::new(mesh, patch));
        ensure!(
            from.faces.len() == to.faces.len() && !from.faces.is_empty(),
            "`{}` has {} faces and `{}` has {}; {MESH_ALIKE}",
            from.name,
            from.faces.len(),
            to.name,
            to.faces.len()
        );
        let shift = to.middle() - from.middle();
        let first_image = images.len();
        for &(middle, face) in &from.faces {
            let twin =
                to.find(&mesh.faces[face], middle, shift).filter(|twin| !self.twins.contains_key(&twin.face));
            let twin = twin.with_context(|| {
                format!(
                    "the face of `{}` at {} has no twin on `{}` under the translation {}; \
                     {MESH_ALIKE}, and rotations are not supported",
                    from.name,
                    place(middle),
                    to.name,
                    place(shift)
                )
            })?;
            self.twins.extend([(face, twin), (twin.face, Twin { face, ..twin })]);
            let (originals, copies) = (&mesh.faces[face], &mesh.faces[twin.face]);
            for (corner, &original) in originals.iter().enumerate() {
                let copy = copies[twin.corner(corner, copies.len())];
                images.push(Image { original, copy, shift: point(mesh, copy) - point(mesh, original) });
            }
        }
        let shift = median_shift(&images[first_image..]);
        images[first_image..].iter_mut().for_each(|image| image.shift = shift);
        Ok(())
    }
}

struct Patch<'a> {
    mesh: &'a Cells,
    name: &'a str,
    /// The mean of each face's corners and the face, by rising `tie_break`.
    faces: Vec<(Vec3, usize)>,
}

impl<'a> Patch<'a> {
    fn new(mesh: &'a Cells, patch: u32) -> Self {
        let middle = |face: &[u32]| face.iter().map(|&p| point(mesh, p)).sum::<Vec3>() / face.len() as f64;
        let faces =
            (0..mesh.links.len()).filter(|&face| mesh.links[face].across() == Across::Boundary(patch));
        let mut faces: Vec<_> = faces.map(|face| (middle(&mesh.faces[face]), face)).collect();
        faces.sort_by(|a, b| tie_break(a.0).total_cmp(&tie_break(b.0)));
        Self { mesh, name: &mesh.patches[patch as usize], faces }
    }

    fn middle(&self) -> Vec3 {
        self.faces.iter().map(|face| face.0).sum::<Vec3>() / self.faces.len() as f64
    }

    /// The face that is most nearly a moved copy of the one with these corners.
    fn find(&self, corners: &[u32], middle: Vec3, shift: Vec3) -> Option<Twin> {
        let radius = corners.iter().map(|&p| (point(self.mesh, p) - middle).norm()).fold(0.0, f64::max);
        let tolerance = TOLERANCE * radius + PRINTING_ERROR * shift.norm();
        let height = tie_break(middle + shift);
        let first = self.faces.partition_point(|face| tie_break(face.0) < height - tolerance);
        let level = self.faces[first..].iter().take_while(|face| tie_break(face.0) <= height + tolerance);
        let near = level.filter(|&&(other, face)| {
            (other - middle - shift).norm() <= tolerance && self.mesh.faces[face].len() == corners.len()
        });
        let misfit = |twin: Twin| {
            let copy =
                |corner| point(self.mesh, self.mesh.faces[twin.face][twin.corner(corner, corners.len())]);
            let gap = |corner: usize| (copy(corner) - point(self.mesh, corners[corner]) - shift).norm();
            (0..corners.len()).map(gap).fold(0.0, f64::max)
        };
        let twins = near.flat_map(|&(_, face)| (0..corners.len()).map(move |turn| Twin { face, turn }));
        let (gap, twin) = twins.map(|twin| (misfit(twin), twin)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        (gap <= tolerance).then_some(twin)
    }
}

/// Unlike the mean, the median is exact where the mesh is.
fn median_shift(images: &[Image]) -> Vec3 {
    Vec3::from_fn(|axis, _| {
        let mut shifts: Vec<f64> = images.iter().map(|image| image.shift[axis]).collect();
        *shifts.select_nth_unstable_by(images.len() / 2, f64::total_cmp).1
    })
}

/// Places all copies of a point, through any chain of pairs, from the first of them.
fn snap(mesh: &mut Cells, images: &[Image]) {
    let both_ways = images.iter().flat_map(|&Image { original, copy, shift }| {
        [(original as usize, (copy, shift)), (copy as usize, (original, -shift))]
    });
    let copies = Lists::grouped(mesh.points.len(), both_ways);
    let mut is_placed = vec![false; mesh.points.len()];
    for image in images {
        is_placed[image.original as usize] = true;
        let mut placed = vec![image.original];
        while let Some(from) = placed.pop() {
            for &(copy, shift) in &copies[from as usize] {
                if !std::mem::replace(&mut is_placed[copy as usize], true) {
                    mesh.points[copy as usize] = (point(mesh, from) + shift).into();
                    placed.push(copy);
                }
            }
        }
    }
}

fn point(mesh: &Cells, point: u32) -> Vec3 {
    mesh.points[point as usize].into()
}
