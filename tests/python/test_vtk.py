"""VTK and meshio read what postprocess writes."""

import unittest
from xml.etree import ElementTree

import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from support import VOLUME, StageTest
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    VTK_LAGRANGE_TETRAHEDRON,
    VTK_POLYHEDRON,
    vtkPolyData,
    vtkStaticCellLocator,
)
from vtkmodules.vtkFiltersCore import vtkProbeFilter
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def read(path):
    reader = vtkUnstructuredGridReader() if path.suffix == ".vtk" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def probe(grid, points, name):
    places, probe_filter = vtkPolyData(), vtkProbeFilter()
    places.SetPoints(vtkPoints())
    places.GetPoints().SetData(numpy_to_vtk(points))
    probe_filter.SetInputData(places)
    probe_filter.SetSourceData(grid)
    # By default VTK searches from the nearest node, and may give a point near a face to the cell beyond it.
    probe_filter.SetCellLocator(vtkStaticCellLocator())
    probe_filter.SetComputeTolerance(False)
    probe_filter.SetTolerance(1e-12)
    probe_filter.Update()
    return vtk_to_numpy(probe_filter.GetOutput().GetPointData().GetArray(name))


def tet_volumes(points, tets):
    return np.linalg.det(points[tets[:, 1:4]] - points[tets[:, :1]]) / 6


class States(StageTest):
    degrees = (1, 2, 3, 4)

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        # With a constant density, degree 4 holds the flow exactly.
        cls.shell("sed 's/^rho = .*/rho = 2/' case.toml | init - 4.ops -o exact.state")

    def test_the_probe_of_vtk_agrees_with_ours(self):
        points = np.random.default_rng(1).random((300, 3)) * [2, 1, 1]
        np.savetxt(self.folder / "points.txt", points)
        for n in self.degrees:
            ours = self.table(f"postprocess {n}.ops {n}.state --points points.txt")
            for name in ("flow.vtu", "flow.vtk"):
                with self.subTest(degree=n, file=name):
                    grid = read(self.made(f"{n}.ops {n}.state", name))
                    self.assertEqual(grid.GetCellType(0), VTK_LAGRANGE_TETRAHEDRON)
                    assert_allclose(probe(grid, points, "density"), ours["rho"], rtol=0, atol=1e-10)

    def test_meshio_finds_the_flow(self):
        mesh = meshio.read(self.made("4.ops exact.state", "flow.vtu"))
        x, y, z = mesh.points.T
        assert_allclose(tet_volumes(mesh.points, mesh.cells[0].data).sum(), VOLUME)
        assert_allclose(mesh.point_data["pressure"], 3 + x, atol=1e-9)
        assert_allclose(mesh.point_data["velocity"], np.c_[y, x * z, 0 * x], atol=1e-9)
        assert_allclose(mesh.point_data["vorticity"], np.c_[-x, 0 * x, z - 1], atol=1e-9)

    def test_names_and_the_time_arrive(self):
        name = 'é <a> & "b"'
        self.shell("solve case.toml 1.ops 1.state --end 0.001 -o later.state")
        for file in ("flow.vtk", "flow.vtu"):
            grid = read(self.made(f"1.ops later.state --field '{name}=2*t'", file))
            assert_array_equal(vtk_to_numpy(grid.GetPointData().GetArray(name)), 0.002)
        self.assertEqual(grid.GetFieldData().GetArray("TimeValue").GetValue(0), 0.001)
        svg = ElementTree.parse(self.made(f"1.ops 1.state --line 0,0,0,1,1,1 --title '{name}'", "cut.svg"))
        self.assertIn(name, [element.text for element in svg.iter()])

    def test_wall_triangles_cover_the_patch_and_face_outwards(self):
        mesh = meshio.read(self.made("4.ops exact.state --patch xmax", "wall.vtu"))
        a, b, c = mesh.points[mesh.cells_dict["triangle"].T]
        areas = np.cross(b - a, c - a)[:, 0] / 2
        self.assertGreater(areas.min(), 0)
        assert_allclose(areas.sum(), 1)
        assert_allclose(mesh.point_data["pressure"], 5, atol=1e-9)


class Meshes(StageTest):
    def test_sub_tetrahedra_fill_the_polyhedra(self):
        grid = meshio.read(self.made("p.grid", "grid.vtu"))
        volumes = np.bincount(grid.cell_data["cell"][0], tet_volumes(grid.points, grid.cells_dict["tetra"]))
        assert_allclose(volumes.sum(), VOLUME)
        legacy = meshio.read(self.made("p.grid", "grid.vtk"))
        assert_array_equal(legacy.cells_dict["tetra"], grid.cells_dict["tetra"])

        cells = meshio.read(self.made("p.cells", "cells.vtu"))
        for block, numbers in zip(cells.cells, cells.cell_data["cell"], strict=True):
            for faces, number in zip(block.data, numbers, strict=True):
                fans = [face[[0, k, k + 1]] for face in faces for k in range(1, len(face) - 1)]
                assert_allclose(np.linalg.det(cells.points[fans]).sum() / 6, volumes[number])

    def test_vtk_finds_every_face(self):
        blocks = meshio.read(self.made("p.cells", "cells.vtu")).cells
        expected = [len(faces) for block in blocks for faces in block.data]
        for name in ("cells.vtu", "cells.vtk"):
            grid = read(self.made("p.cells", name))
            self.assertEqual(grid.GetCellType(0), VTK_POLYHEDRON)
            faces = [grid.GetCell(cell).GetNumberOfFaces() for cell in range(grid.GetNumberOfCells())]
            self.assertEqual(faces, expected)

    def test_meshio_reads_the_gmsh_file(self):
        mesh = meshio.read(self.made("p.grid", "grid.msh"), "gmsh")
        assert_allclose(tet_volumes(mesh.points, mesh.cells_dict["tetra"]).sum(), VOLUME)
        tags = mesh.cell_data_dict["gmsh:physical"]
        assert_array_equal(tags["tetra"], mesh.field_data["fluid"][0])
        on_xmax = mesh.cells_dict["triangle"][tags["triangle"] == mesh.field_data["xmax"][0]]
        a, b, c = mesh.points[on_xmax.T]
        assert_allclose(np.cross(b - a, c - a).sum(axis=0) / 2, [1, 0, 0], atol=1e-12)


if __name__ == "__main__":
    unittest.main()
