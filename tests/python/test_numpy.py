"""NumPy reads what postprocess writes, and examples/numpy-reader reads the stages' own files."""

import io
import json
import runpy
import sys
import unittest

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured
from numpy.testing import assert_allclose, assert_array_equal
from support import ROOT, VOLUME, StageTest

READER = ROOT / "examples/numpy-reader/read_polyader.py"
read = runpy.run_path(str(READER))["read"]


class Arrays(StageTest):
    def test_npy_holds_the_numbers_of_the_csv(self):
        line = "postprocess 2.ops 2.state --line 0,0.3,0.4,3,0.3,0.4 --samples 7 --field mach"
        matrix = np.load(io.BytesIO(self.shell(f"{line} --format npy")))
        assert_array_equal(matrix, structured_to_unstructured(self.table(line)))
        assert_array_equal(np.isnan(matrix[:, 4]), matrix[:, 1] > 2)

    def test_the_weights_of_an_npz_integrate(self):
        mass = self.table("postprocess 2.ops 2.state --integrals --field rho")["rho"]
        with np.load(self.made("2.ops 2.state", "nodes.npz")) as nodes:
            assert_allclose(nodes["weight"].sum(), VOLUME)
            assert_allclose(nodes["weight"] @ nodes["x"] ** 2, 8 / 3)
            assert_allclose(nodes["weight"] @ nodes["rho"], mass)
            self.assertEqual((nodes["t"], nodes["cell"].dtype), (0, np.int64))


class Reader(StageTest):
    degrees = (1, 3)

    def test_it_agrees_with_postprocess(self):
        for n in self.degrees:
            ours = self.table(
                f"postprocess {n}.ops {n}.state --format csv -y rho_u -y rho_v -y rho_w -y rho_e"
            )
            theirs = self.table(f"'{sys.executable}' '{READER}' {n}.ops {n}.state")
            for name in theirs.dtype.names:
                assert_allclose(theirs[name], ours[name], rtol=0, atol=1e-12)

    def test_it_agrees_with_info_on_every_kind(self):
        for name in ("p.cells", "p.grid", "3.ops", "3.state"):
            contents, info = read(self.folder / name), json.loads(self.shell(f"polyader info {name} --json"))
            self.assertEqual(contents["identity"].hex(), info["identity"])
            self.assertEqual(contents.get("patches"), info.get("patches"))

    def test_it_refuses_damage(self):
        damaged = bytearray((self.folder / "3.state").read_bytes())
        damaged[len(damaged) // 2] ^= 1
        (self.folder / "damaged.state").write_bytes(damaged)
        self.assertRaisesRegex(ValueError, "damaged", read, self.folder / "damaged.state")


if __name__ == "__main__":
    unittest.main()
