"""The mesh stages, and Gmsh's HXT mesher on the same domains."""

import math
from collections.abc import Iterator

from harness import Bench, table

# The paper's domains: the arguments of `cdt`, and the volume.
DOMAINS = {
    "D1": (["--box", "-3,-1.5,-1.5,3,1.5,1.5", "ball.stl"], 54 - 4 / 3 * math.pi),
    "D2": (["ball.stl", "core.stl"], 4 / 3 * math.pi * (1 - 0.2**3)),
}
LATER_STAGES = {
    "lpr-mesh": ["lpr-mesh", "tets.cells", "-o", "lpr.cells"],
    "lpr-mesh --strategy merge": ["lpr-mesh", "tets.cells", "--strategy", "merge", "-o", "merge.cells"],
    "subgrid": ["subgrid", "lpr.cells", "-o", "mesh.grid"],
}


def meshing(bench: Bench) -> Iterator[str]:
    for name, radius, edges in [("ball.stl", 1, 32), ("core.stl", 0.2, 16)]:
        stl = bench.execute(bench.yardsticks, "sphere", "--radius", radius, "--edges", edges).output
        (bench.folder / name).write_text(stl)

    rows = []
    for domain, (inputs, volume) in DOMAINS.items():
        for resolution in [20, 40]:
            size = math.cbrt(volume) / resolution
            runs = [bench.stage("cdt", *inputs, "--size", size, "-o", "tets.cells") for _ in range(3)]
            mesh, gmsh = bench.json("info", "tets.cells"), bench.peer("gmsh_mesh.py", domain, size)
            rate = mesh["cells"] / min(run.seconds for run in runs)
            gmsh_rate = gmsh["tets"] / (gmsh["surface_seconds"] + gmsh["volume_seconds"])
            quality = [f"{mesh['quality']['ratio']:.2f}", f"{gmsh['min_over_median_insphere']:.2f}"]
            speeds = [f"{rate:,.0f}", f"{gmsh_rate:,.0f}", f"{runs[0].peak_bytes / mesh['cells']:.0f}"]
            rows.append([domain, resolution, f"{mesh['cells']:,}", *speeds, *quality])
    columns = [
        "Domain",
        "∛V / h",
        "Tetrahedra",
        "Per second",
        "Gmsh",
        "Bytes each",
        "Smallest insphere / median",
        "Gmsh",
    ]
    yield table("`cdt` and Gmsh HXT on one thread", columns, rows)

    inputs, volume = DOMAINS["D1"]
    costs: dict[str, list[str]] = {stage: [] for stage in ["cdt", *LATER_STAGES]}
    columns = ["Stage"]
    for resolution in [40, 86]:
        stages = {"cdt": ["cdt", *inputs, "--size", str(math.cbrt(volume) / resolution), "-o", "tets.cells"]}
        usages = {stage: bench.stage(*arguments) for stage, arguments in (stages | LATER_STAGES).items()}
        tets = bench.json("info", "tets.cells")["cells"]
        columns.append(f"{tets:,} tetrahedra")
        for stage, usage in usages.items():
            costs[stage].append(f"{1e6 * usage.seconds / tets:.2f} µs, {usage.peak_bytes / tets:.0f} B")
    yield table(
        "Time and peak memory per tetrahedron of D1", columns, ([f"`{s}`", *c] for s, c in costs.items())
    )
