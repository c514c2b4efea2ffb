//! A search for crossings that follows a mesh through its edits.

use geometry::{Bounds, BoxTree};

use super::mesh::{Mesh, NONE};
use crate::crossing::cross;

pub struct Obstacles {
    /// Item `k` covers the face `firsts[k]` and the faces that were split off it.
    tree: BoxTree,
    firsts: Vec<u32>,
    /// For each face, the next one of its item.
    followers: Vec<u32>,
    /// For each face, the place of its item in the tree.
    places: Vec<u32>,
}

impl Obstacles {
    pub fn new(mesh: &Mesh) -> Self {
        let firsts: Vec<u32> = mesh.live_faces().collect();
        let tree = BoxTree::new(firsts.iter().map(|&face| Bounds::of(mesh.triangle(face).0)));
        let mut places = vec![NONE; mesh.faces.len()];
        (0..).zip(tree.leaf_order()).for_each(|(place, item)| places[firsts[item as usize] as usize] = place);
        Self { tree, firsts, followers: vec![NONE; mesh.faces.len()], places }
    }

    /// Whether the faces just edited cross each other or any other.
    pub fn are_hit(&self, mesh: &Mesh, edited: &[u32]) -> bool {
        let bounds: Vec<Bounds> = edited.iter().map(|&face| Bounds::of(mesh.triangle(face).0)).collect();
        let hits_first = |count: usize, other: u32| {
            let (corners, reach) = (mesh.face(other).corners, Bounds::of(mesh.triangle(other).0));
            (0..count).any(|k| {
                bounds[k].overlaps(&reach) && cross(&mesh.points, mesh.face(edited[k]).corners, corners)
            })
        };
        let mut is_hit = edited.iter().enumerate().any(|(k, &face)| hits_first(k, face));
        self.tree.overlapping(&bounds.iter().fold(Bounds::EMPTY, |all, one| all.union(one)), |item| {
            let mut face = self.firsts[item as usize];
            while face != NONE && !is_hit {
                is_hit =
                    mesh.face(face).is_alive() && !edited.contains(&face) && hits_first(edited.len(), face);
                face = self.followers[face as usize];
            }
        });
        is_hit
    }

    /// Takes note of an edit. New faces come last, in rising order.
    pub fn follow(&mut self, mesh: &Mesh, edited: &[u32]) {
        for &face in edited {
            if face as usize == self.places.len() {
                let parent = edited[0] as usize;
                self.places.push(self.places[parent]);
                let follower = std::mem::replace(&mut self.followers[parent], face);
                self.followers.push(follower);
            }
            self.tree.enlarge(self.places[face as usize] as usize, &Bounds::of(mesh.triangle(face).0));
        }
    }
}
