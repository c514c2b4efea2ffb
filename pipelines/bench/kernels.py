"""The cost of a step."""

from collections.abc import Iterator

from harness import Bench, size_for, table

STAGES_OF_PYFR = 5
VISCOUS = "[gas]\nviscosity = 1e-4\nprandtl = 0.72"
SECOND_ORDER = "[scheme]\ntime_order = 2"

# Strategy, degree, cubes per side and end time: 100,000 to 400,000 DOFs for about a second.
MESHES = [
    ("lpr", 1, 12, 0.15),
    ("lpr", 2, 8, 0.2),
    ("lpr", 3, 8, 0.06),
    ("lpr", 4, 6, 0.05),
    ("merge", 1, 20, 0.1),
    ("merge", 2, 14, 0.15),
    ("merge", 3, 12, 0.1),
    ("merge", 4, 10, 0.07),
]


def pyfr_step(bench: Bench, degree: int) -> float:
    """In ns per DOF: the better of two runs on its periodic mesh, which spares it the boundaries."""
    runs = [bench.peer("pyfr_vortex.py", "--n", 12, "--order", degree, "--t-end", 0.15) for _ in range(2)]
    return STAGES_OF_PYFR * min(float(run["ns_per_dof_rhs"]) for run in runs)


def kernels(bench: Bench) -> Iterator[str]:
    pyfr = {degree: pyfr_step(bench, degree) for degree in range(1, 5)}
    rows = []
    for strategy, degree, cubes, end in MESHES:
        bench.prepare(size_for(cubes), strategy, degree)
        bench.write_case()
        best = bench.solve(end, repeats=2)
        narrower = [bench.solve(end, "--simd", "avx2")] if best.report["simd"] == "avx512" else []
        for run in [best, *narrower]:
            rate = f"{run.gflops:.1f} ({run.gflops / bench.peak_gflops:.0%})"
            ratio = f"{run.nanoseconds / pyfr[degree]:.2f}"
            costs = [f"{run.nanoseconds:.0f}", f"{pyfr[degree]:.0f}", ratio, rate, f"{run.bytes_per_dof:.0f}"]
            rows.append([strategy, degree, run.report["simd"], *costs])
    columns = [
        "Cells",
        "N",
        "Set",
        "ns per DOF-step",
        "PyFR's step",
        "Ratio",
        "GFLOP/s (of peak)",
        "Bytes per DOF",
    ]
    yield table(
        f"A step of order N + 1 on one thread; the FMA peak is {bench.peak_gflops} GFLOP/s", columns, rows
    )


def physics(bench: Bench) -> Iterator[str]:
    variants = {"Euler": "", "Navier-Stokes": VISCOUS, "Limiter on": "[scheme]\nlimiter = true"}
    variants["time_order 2"] = SECOND_ORDER
    rows = []
    for strategy, degree, cubes, end in [MESHES[k] for k in (0, 1, 2, 6, 7)]:
        bench.prepare(size_for(cubes), strategy, degree)
        costs = []
        for sections in variants.values():
            bench.write_case(sections=sections)
            costs.append(bench.solve(end / 2, repeats=2).nanoseconds)
        rows.append([strategy, degree, *(f"{cost:.0f} ({cost / costs[0]:.2f})" for cost in costs)])
    yield table("ns per DOF-step by physics, and the ratio to Euler", ["Cells", "N", *variants], rows)


def scaling(bench: Bench) -> Iterator[str]:
    rows = []
    for strategy, degree, cubes, end in [
        ("lpr", 2, 12, 0.08),
        ("merge", 4, 16, 0.025),
        ("merge", 4, 34, 0.005),
    ]:
        bench.prepare(size_for(cubes), strategy, degree)
        bench.write_case()
        repeats = 1 if cubes > 30 else 2
        one, two = (bench.solve(end, threads=threads, repeats=repeats) for threads in (1, 2))
        costs = [f"{one.nanoseconds:.0f}", f"{one.seconds / two.seconds:.2f}", f"{one.bytes_per_dof:.0f}"]
        rows.append([strategy, degree, f"{one.report['dofs']:,}", *costs])
    columns = ["Cells", "N", "DOFs", "ns per DOF-step", "Speed-up on 2 threads", "Bytes per DOF"]
    yield table("Size and threads", columns, rows)
