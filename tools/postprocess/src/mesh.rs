//! Views and exports of a mesh without a flow.

use anyhow::{Result, bail};
use cli::Usage;
use formats::{Across, Cells, Division, Grid};
use geometry::Tet;
use vtk::{Array, Mesh, Polyhedron};

use crate::gmsh::TetMesh;
use crate::product::{Format, Product};
use crate::{Args, wall};

const MESH_FORMATS: &str = "a mesh is written as .vtu, .vtk or .msh";

pub fn of_grid(grid: &Grid, args: &Args, format: Format) -> Result<Product> {
    let (points, tets) = (grid.points.clone(), grid.tets.items().to_vec());
    if format == Format::Msh {
        return Ok(Product::Tets(TetMesh {
            points,
            tets,
            boundary: boundary(grid),
            patches: grid.patches.clone(),
        }));
    }
    if !format.is_vtk() {
        bail!(Usage(MESH_FORMATS.into()));
    }
    let (cells, data) = if args.select.is_wall() {
        let patches = wall::patches(grid, &args.select.patch)?;
        let chosen = boundary(grid).into_iter().filter(|(patch, _)| patches.contains(patch));
        let (patches, triangles) = chosen.map(|(patch, triangle)| (patch as u32, triangle)).unzip();
        (vtk::Cells::Triangles(triangles), Array::indices("patch", patches))
    } else {
        let owners = grid.tets.iter().zip(0..).flat_map(|(tets, cell)| tets.iter().map(move |_| cell));
        (vtk::Cells::Tets(tets), Array::indices("cell", owners.collect()))
    };
    Ok(Product::Mesh(Mesh { cell_data: vec![data], ..Mesh::new(points, cells) }))
}

pub fn of_cells(cells: &Cells, args: &Args, format: Format) -> Result<Product> {
    match format {
        _ if args.select.is_wall() => bail!("walls are taken from a .grid file; `subgrid` makes one"),
        Format::Msh => Ok(Product::Tets(tetrahedra(cells)?)),
        Format::Vtu | Format::Vtk => Ok(Product::Mesh(polyhedra(cells))),
        _ => bail!(Usage(MESH_FORMATS.into())),
    }
}

fn boundary(grid: &Grid) -> Vec<(usize, [u32; 3])> {
    let of_cell = |cell: usize| {
        grid.sides[cell].iter().filter_map(move |side| {
            let tet = grid.tets[cell][side.tet()];
            Some((side.patch()?, Tet::FACES[side.opposite_corner()].map(|corner| tet[corner])))
        })
    };
    (0..grid.cell_count()).flat_map(of_cell).collect()
}

fn polyhedra(cells: &Cells) -> Mesh {
    let polyhedron = |(faces, cell): (&[u32], u32)| {
        (Polyhedron::new(faces.iter().map(|&face| cells.outward_face(cell as usize, face as usize))), cell)
    };
    let mut all: Vec<_> = cells.faces_by_cell().iter().zip(0..).map(polyhedron).collect();
    // In any other order, meshio would not match the cells with their data.
    all.sort_by_cached_key(|(polyhedron, _)| polyhedron.points().len());
    let (polyhedra, numbers) = all.into_iter().unzip();
    let mesh = Mesh::new(cells.points.clone(), vtk::Cells::Polyhedra(polyhedra));
    Mesh { cell_data: vec![Array::indices("cell", numbers)], ..mesh }
}

/// Cells that are tetrahedra, or were merged from them. Dividing the others is the work of `subgrid`.
fn tetrahedra(cells: &Cells) -> Result<TetMesh> {
    let mut tets = Vec::new();
    for (cell, faces) in cells.faces_by_cell().iter().enumerate() {
        let triangles: Option<Vec<[u32; 3]>> =
            faces.iter().map(|&face| cells.outward_face(cell, face as usize).try_into().ok()).collect();
        match (cells.division(cell), triangles.as_deref()) {
            (Division::Tets(parts), Some(_)) => tets.extend(parts),
            (_, Some(&[base @ [a, b, c], side, _, _]))
                if side.iter().filter(|point| base.contains(point)).count() == 2 =>
            {
                tets.extend(side.iter().filter(|point| !base.contains(point)).map(|&apex| [a, c, b, apex]));
            }
            _ => bail!(
                "cell {cell} is not a tetrahedron; divide the cells with `subgrid`, and export the .grid file"
            ),
        }
    }
    let boundary = cells.faces.iter().zip(&cells.links).filter_map(|(points, link)| match link.across() {
        Across::Boundary(patch) => Some((patch as usize, points.try_into().ok()?)),
        Across::Cell(_) => None,
    });
    Ok(TetMesh {
        points: cells.points.clone(),
        tets,
        boundary: boundary.collect(),
        patches: cells.patches.clone(),
    })
}
