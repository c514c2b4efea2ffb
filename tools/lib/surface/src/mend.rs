//! Removes the triangles without area that CAD exports use to close T-junctions.

use geometry::{Bounds, Triangle};
use rustc_hash::FxHashMap;

use crate::crossing::has_area;
use crate::partition::Partition;
use crate::{Defects, Surface};

/// STL files hold about seven digits, so a corner may miss its line by this share of its coordinates.
const FILE_ROUNDING: f64 = 1e-6;
/// Far from the origin that is true of any triangle, so it must also be this much longer than high.
const NEEDLE_ASPECT: f64 = 1e3;

impl Surface {
    /// Welds the surface, removes its triangles without area, and checks it. Returns how many triangles went.
    pub fn mend(&mut self) -> Result<usize, Defects> {
        let given = self.triangles.len();
        self.weld();
        let flat: Vec<u32> = self.indices().filter(|&index| !has_area(&self.triangle(index))).collect();
        let removed = given - self.triangles.len() + flat.len();
        if !flat.is_empty() {
            *self = self.without(&flat);
        }
        let Err(defects) = self.check() else { return Ok(removed) };

        // Rounding can turn a flat triangle over, so that it or its neighbours overlap.
        let folded =
            defects.only_crossings().map_or(Vec::new(), |crossing| self.nearly_flat_beside(crossing));
        let unfolded = (!folded.is_empty()).then(|| self.without(&folded));
        *self = unfolded.filter(|surface| surface.check().is_ok()).ok_or(defects)?;
        Ok(removed + folded.len())
    }

    fn nearly_flat_beside(&self, triangles: &[u32]) -> Vec<u32> {
        let is_near = self.points_of(triangles.iter().copied());
        let is_beside =
            |&index: &u32| self.triangles[index as usize].iter().any(|&point| is_near[point as usize]);
        self.indices()
            .filter(is_beside)
            .filter(|&index| is_flat_but_for_rounding(self.triangle(index)))
            .collect()
    }

    /// For each point, whether it is a corner of one of the triangles.
    fn points_of(&self, triangles: impl Iterator<Item = u32>) -> Vec<bool> {
        let mut is_corner = vec![false; self.points.len()];
        triangles
            .flat_map(|index| self.triangles[index as usize])
            .for_each(|point| is_corner[point as usize] = true);
        is_corner
    }

    /// Takes out the sorted triangles `flat`, and closes the slits that they leave: each side along a slit is
    /// split at the corners that lie on it.
    fn without(&self, flat: &[u32]) -> Self {
        let kept = || self.indices().filter(|index| flat.binary_search(index).is_err());
        let slits = Slits::new(self, flat, &self.points_of(kept()));

        let (mut triangles, mut tags) = (Vec::new(), Vec::new());
        for index in kept() {
            let (first, corners) = (triangles.len(), self.triangles[index as usize]);
            triangles.push(corners);
            for [from, to] in sides(corners) {
                let Some(path) = slits.path(from, to) else { continue };
                let has_side = |&piece: &usize| sides(triangles[piece]).contains(&[from, to]);
                let Some(piece) = (first..triangles.len()).find(has_side) else { continue };
                let [a, b, c] = triangles.remove(piece);
                let apex = a ^ b ^ c ^ from ^ to;
                triangles.extend(path.windows(2).map(|step| [step[0], step[1], apex]));
            }
            tags.resize(triangles.len(), self.tags[index as usize]);
        }
        let mut surface =
            Self { points: self.points.clone(), triangles, tags, patches: self.patches.clone() };
        surface.drop_unused();
        surface
    }
}

/// Flat triangles that share edges lie on one line, and form one slit.
struct Slits {
    /// For each edge of a flat triangle, lower point first.
    slit_of: FxHashMap<[u32; 2], u32>,
    /// The points of each slit that other triangles use, in order along it.
    points: Vec<Vec<u32>>,
}

impl Slits {
    fn new(surface: &Surface, flat: &[u32], is_used: &[bool]) -> Self {
        let corners = || (0..).zip(flat.iter().map(|&index| surface.triangles[index as usize]));
        let (mut slit_of, mut slits) = (FxHashMap::default(), Partition::new(flat.len()));
        for (member, corners) in corners() {
            for [a, b] in sides(corners) {
                slits.join(member, *slit_of.entry([a.min(b), a.max(b)]).or_insert(member));
            }
        }
        slit_of.values_mut().for_each(|member| *member = slits.root(*member));
        let mut points = vec![Vec::new(); flat.len()];
        for (member, corners) in corners() {
            points[slits.root(member) as usize]
                .extend(corners.into_iter().filter(|&point| is_used[point as usize]));
        }
        let at = |point: u32| surface.points[point as usize];
        for line in points.iter_mut().filter(|line| !line.is_empty()) {
            let Bounds { low, high } = Bounds::of(line.iter().map(|&point| at(point)));
            let axis = (high - low).imax();
            line.sort_unstable_by(|&a, &b| at(a)[axis].total_cmp(&at(b)[axis]).then(a.cmp(&b)));
            line.dedup();
        }
        Self { slit_of, points }
    }

    /// The points from one end of an edge to the other, if it runs along a slit.
    fn path(&self, from: u32, to: u32) -> Option<Vec<u32>> {
        let line = &self.points[*self.slit_of.get(&[from.min(to), from.max(to)])? as usize];
        let position = |end: u32| line.iter().position(|&point| point == end);
        let (start, end) = (position(from)?, position(to)?);
        let mut path = line[start.min(end)..=start.max(end)].to_vec();
        if end < start {
            path.reverse();
        }
        Some(path)
    }
}

fn sides([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

fn is_flat_but_for_rounding(triangle @ Triangle([a, b, c]): Triangle) -> bool {
    let base = (b - a).norm().max((c - b).norm()).max((a - c).norm());
    let rounding = FILE_ROUNDING * a.amax().max(b.amax()).max(c.amax());
    2.0 * triangle.area() / base <= rounding.min(base / NEEDLE_ASPECT)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes::{brick, prism};

    /// Splits one side of a triangle but not its neighbour, and fills the T-junction with a flat triangle.
    fn add_junction(surface: &mut Surface, index: usize, side: usize, share: f64) {
        let [a, b, c] = [0, 1, 2].map(|k| surface.triangles[index][(side + k) % 3]);
        let middle = surface.points.len() as u32;
        surface.points.push(surface.points[a as usize].lerp(&surface.points[b as usize], share));
        surface.triangles[index] = [a, middle, c];
        surface.triangles.extend([[middle, b, c], [a, b, middle]]);
        surface.tags.extend([surface.tags[index]; 2]);
    }

    #[test]
    fn junctions_on_junctions_are_closed_and_nothing_moves() {
        for seed in 0..200 {
            let mut surface = brick([1.0, 2.0, 4.0]);
            for step in 1..=seed % 12 + 1 {
                let choice = (seed + 7) * step * step + seed / 3;
                let index = choice % surface.triangles.len();
                if has_area(&surface.triangle(index as u32)) {
                    add_junction(&mut surface, index, choice / 5 % 3, [0.25, 0.5, 0.75][choice / 7 % 3]);
                }
            }
            let given = surface.clone();
            let flat = given.shapes().filter(|triangle| !has_area(triangle)).count();
            assert!(flat > 0 && given.check().is_err());
            assert_eq!(surface.mend().unwrap(), flat, "seed {seed}");
            assert!((surface.area() - 28.0).abs() < 1e-12 && (surface.volume() - 8.0).abs() < 1e-12);
            assert!(given.points.iter().all(|point| surface.points.contains(point)));
        }
    }

    #[test]
    fn stray_needles_go_and_take_their_patch_along() {
        let cube = brick([1.0; 3]);
        let points =
            [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.5, 0.0, 0.0], [3.0, 0.0, 0.0]].map(Into::into).into();
        let triangles = vec![[0, 1, 2], [0, 1, 3], [0, 0, 1]];
        let mut surface = cube.clone();
        surface.append(Surface { points, triangles, tags: vec![0; 3], patches: vec!["stray".into()] });
        assert_eq!(surface.mend().unwrap(), 3);
        assert_eq!((surface.points.len(), surface.triangles.len()), (8, 12));
        assert_eq!(surface.patches, cube.patches);
    }

    #[test]
    fn a_junction_that_single_precision_turned_over_is_closed() {
        let wedge = prism(&[[0.0, 0.0], [3.0, 1.0], [1.0, 7.0]], 1.0);
        let mut folded = 0;
        for (side, step) in (0..3).flat_map(|side| (1..13).map(move |step| (side, step))) {
            let mut surface = wedge.clone();
            add_junction(&mut surface, 0, side, f64::from(step) / 13.0);
            let mut surface = surface.mapped(|point| point.map(|x| f64::from(x as f32)));
            folded += usize::from(surface.check().is_err_and(|defects| defects.only_crossings().is_some()));
            surface.mend().unwrap();
            assert!((surface.volume() - 10.0).abs() < 1e-5);
        }
        assert!(folded > 0);
    }

    #[test]
    fn other_faults_are_still_refused() {
        let mut open = brick([1.0; 3]);
        add_junction(&mut open, 0, 0, 0.5);
        let mut crossing = open.clone().with(brick([1.0; 3]), [0.3, 0.4, 0.5]);
        let mut line = Surface { triangles: open.triangles[13..].into(), tags: vec![0], ..open.clone() };
        open.triangles.remove(3);
        open.tags.remove(3);
        assert!(open.mend().unwrap_err().to_string().contains("open edges"));
        assert!(crossing.mend().unwrap_err().to_string().contains("self-intersecting"));
        assert!(line.mend().unwrap_err().to_string().contains("no triangle has any area"));
    }
}
