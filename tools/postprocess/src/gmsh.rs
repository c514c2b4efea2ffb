//! Tetrahedra and their boundary in Gmsh's ASCII format 2.2.

use std::io::{self, Write};

use formats::Point;

const TRIANGLE: u8 = 2;
const TETRAHEDRON: u8 = 4;
const FLUID_TAG: usize = 1;
const FIRST_PATCH_TAG: usize = 2;

pub struct TetMesh {
    pub points: Vec<Point>,
    pub tets: Vec<[u32; 4]>,
    /// Each with its patch, counter-clockwise as seen from outside.
    pub boundary: Vec<(usize, [u32; 3])>,
    pub patches: Vec<String>,
}

impl TetMesh {
    pub fn write(mut self, stream: &mut dyn Write) -> io::Result<()> {
        self.boundary.sort_by_key(|&(patch, _)| patch);
        let used: Vec<_> = self.boundary.chunk_by(|a, b| a.0 == b.0).map(|faces| faces[0].0).collect();
        writeln!(stream, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}", used.len() + 1)?;
        for patch in used {
            // The format has no escapes.
            let name = self.patches[patch].replace(['"', '\\'], "_").replace(char::is_control, " ");
            writeln!(stream, "2 {} \"{name}\"", FIRST_PATCH_TAG + patch)?;
        }
        writeln!(stream, "3 {FLUID_TAG} \"fluid\"\n$EndPhysicalNames\n$Nodes\n{}", self.points.len())?;
        for (number, [x, y, z]) in (1u64..).zip(&self.points) {
            writeln!(stream, "{number} {x:?} {y:?} {z:?}")?;
        }
        writeln!(stream, "$EndNodes\n$Elements\n{}", self.boundary.len() + self.tets.len())?;
        let triangles =
            self.boundary.iter().map(|(patch, points)| (TRIANGLE, FIRST_PATCH_TAG + patch, &points[..]));
        let tets = self.tets.iter().map(|points| (TETRAHEDRON, FLUID_TAG, &points[..]));
        for (number, (kind, tag, points)) in (1u64..).zip(triangles.chain(tets)) {
            write!(stream, "{number} {kind} 2 {tag} {tag}")?;
            points.iter().try_for_each(|point| write!(stream, " {}", point + 1))?;
            writeln!(stream)?;
        }
        writeln!(stream, "$EndElements")
    }
}
