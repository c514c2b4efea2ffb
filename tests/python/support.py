"""A scratch folder in which tests run the stages, which must be on the PATH."""

import io
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
VOLUME = 2.0
CASE = """
[gas]
viscosity = 0.01

[exact]
rho = "2 + sin(3*x + y)*cos(2*z)"
u = "y"
v = "x*z"
p = "3 + x"

[boundary.default]
type = "exact"
"""


class StageTest(unittest.TestCase):
    """Has polyhedra in p.cells and p.grid, and a flow on them in N.ops and N.state for each degree."""

    degrees = (2,)

    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        (cls.folder / "case.toml").write_text(CASE)
        cls.shell("cdt --box 0,0,0,2,1,1 --size 0.7 | lpr-mesh -o p.cells; subgrid p.cells -o p.grid")
        for n in cls.degrees:
            cls.shell(f"precompute p.grid --degree {n} -o {n}.ops; init case.toml {n}.ops -o {n}.state")

    @classmethod
    def shell(cls, line):
        command = ["bash", "-e", "-o", "pipefail", "-c", line]
        result = subprocess.run(command, cwd=cls.folder, capture_output=True, check=False)
        if result.returncode:
            raise AssertionError(f"`{line}` failed: {result.stderr.decode()}")
        return result.stdout

    def made(self, arguments, name):
        """The file that postprocess makes of these arguments."""
        self.shell(f"postprocess {arguments} -o {name}")
        return self.folder / name

    def table(self, line):
        """The CSV that a line prints, with its columns by name."""
        text = io.StringIO(self.shell(line).decode())
        return np.genfromtxt(text, delimiter=",", names=True, dtype=None, encoding="utf-8")
