"""Runs the workloads in Seam and in the installed peers, in turn, and compares answers and costs.

    python3 benches/compare.py [--python PYTHON] [--runs 5] [--best] [WORKLOAD ...]

The peers' versions of the workloads are in `peers/`. PYTHON is an interpreter with the packages
ngsolve and gmsh. A missing peer is left out.
"""

import argparse
import math
import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
PEERS = HERE / "peers"
# Each with the peer that has been the fastest on it.
WORKLOADS = {
    "poisson:500": "DOLFINx",
    "poisson3d:40": "NGSolve",
    "cavity:150": "DOLFINx",
    "poisson:20": "FreeFEM",
    "elasticity:16": "NGSolve",
    "heat:200": "NGSolve",
    "hexahedra:20": "NGSolve",
    "modes:10": "DOLFINx",
    "stokes3d:24": "DOLFINx",
}
SHAPES = {
    "poisson3d": "cube",
    "stokes3d": "cube",
    "elasticity": "bar",
    "modes": "bar",
    "hexahedra": "hexahedra",
}
COUPLED = ["poisson", "poisson3d", "cavity", "stokes3d"]
SYSTEM_PYTHON = "/usr/bin/python3"
LOCAL_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OPENBLAS_NUM_THREADS": "1",
}

# Sizes that give about as many unknowns as the grid of n cells a side.
MESHER = """
import gmsh, sys
shape, n, path = sys.argv[1], int(sys.argv[2]), sys.argv[3]
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
occ = gmsh.model.occ
if shape in ("cube", "bar"):
    occ.addBox(0, 0, 0, 4 if shape == "bar" else 1, 1, 1)
else:
    occ.addRectangle(0, 0, 0, 1, 1)
if shape == "hexahedra":
    occ.extrude([(2, 1)], 0, 0, 1, [n], recombine=True)
    gmsh.option.setNumber("Mesh.RecombineAll", 1)
occ.synchronize()
size = {"square": 1.075, "hexahedra": 1.075}.get(shape, 0.915) / n
for name in ("Min", "Max"):
    gmsh.option.setNumber("Mesh.MeshSize" + name, size)
gmsh.option.setNumber("Mesh.Binary", 1)
gmsh.model.mesh.generate(2 if shape == "square" else 3)
gmsh.write(path)
"""


@dataclass
class Entrant:
    name: str
    command: list[str]
    # Which of Seam's printed numbers the entrant's second number should equal, and how closely.
    column: int = 1
    tolerance: float = 1e-4
    environment: dict[str, str] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)
    megabytes: float = 0.0
    printed: list[float] = field(default_factory=list)

    def run(self) -> None:
        start = time.perf_counter()
        process = subprocess.Popen(
            self.command, stdout=subprocess.PIPE, text=True, env=os.environ | self.environment
        )
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        self.seconds.append(time.perf_counter() - start)
        if status != 0:
            sys.exit(f"{self.name} failed:\n{output}")
        self.megabytes = max(self.megabytes, usage.ru_maxrss / 1024)
        printed = [float(word) for word in output.strip().splitlines()[-1].split()]
        if self.name.startswith("Seam") and self.printed not in ([], printed):
            sys.exit(f"{self.name} printed {self.printed}, and then {printed}")
        self.printed = printed

    def median(self) -> float:
        """Of the runs after the first, if there are any."""
        return statistics.median(self.seconds[1:] or self.seconds)


def has_module(python: str, module: str) -> bool:
    probe = f"import importlib.util, sys; sys.exit(not importlib.util.find_spec('{module}'))"
    return bool(shutil.which(python)) and subprocess.call([python, "-c", probe]) == 0


def seam_entrants(options: argparse.Namespace, name: str, n: str) -> list[Entrant]:
    plain = [options.seam, "run", str(HERE / f"{name}.rhai"), "--quiet", "--set", f"n={n}"]
    entrants = [Entrant("Seam", plain)]
    if not options.best:
        entrants.append(Entrant("Seam, one thread", [*plain, "--threads", "1"]))
    if name in COUPLED:
        entrants.append(Entrant("Seam, coupled", [*plain, "--set", "coupled=true"], tolerance=0.05))
    if has_module(options.python, "gmsh"):
        shape = SHAPES.get(name, "square")
        mesh = HERE.parent / "target" / f"unstructured_{shape}_{n}.msh"
        if not mesh.exists():
            subprocess.run([options.python, "-c", MESHER, shape, n, mesh], check=True)
        # Another mesh has another error, of the same size.
        entrants.append(Entrant("Seam, Gmsh", [*plain, "--set", f"mesh={mesh}"], tolerance=0.9))
    return entrants


def peer_entrants(options: argparse.Namespace, name: str, n: str) -> list[Entrant]:
    entrants: list[Entrant] = []
    if name != "hexahedra" and shutil.which("mpirun") and has_module(SYSTEM_PYTHON, "dolfinx"):
        script = str(PEERS / "dolfinx_peer.py")
        command = ["mpirun", "-n", str(os.cpu_count()), SYSTEM_PYTHON, script, name, n]
        command += ["amg"] if name.startswith("poisson") else []
        column = 2 if name == "cavity" else 1
        entrants.append(Entrant("DOLFINx", command, column, 1e-3, LOCAL_MPI))
    if name != "stokes3d" and has_module(options.python, "ngsolve"):
        command = [options.python, str(PEERS / "ngsolve_peer.py"), name, n]
        entrants.append(Entrant("NGSolve", command, tolerance=1e-3))
    if shutil.which("FreeFem++") and (PEERS / f"{name}.edp").exists():
        command = ["FreeFem++", "-nw", "-v", "0", str(PEERS / f"{name}.edp"), n]
        entrants.append(Entrant("FreeFEM", command))
    return entrants


def compare(options: argparse.Namespace, workload: str) -> bool:
    name, n = workload.split(":")
    best = WORKLOADS.get(workload) if options.best else None
    peers, trials = (
        [peer for peer in peer_entrants(options, name, size) if best in (None, peer.name)]
        for size in (n, "4" if name in SHAPES else "16")
    )
    seams = seam_entrants(options, name, n)
    # Peers compile their forms at first use, which a small run takes out of the figures.
    for entrant in trials:
        entrant.run()
    # A virtual machine is slow to hand out idle memory, so a first run is reported apart.
    for entrant in seams + peers:
        entrant.run()
        # To a long run that hardly matters.
        for _ in range(options.runs if entrant.seconds[0] < options.long else 0):
            entrant.run()
    print(f"\n{name} {n}\n{'':18}{'unknowns':>10}{'answer':>14}{'first':>10}{'runs':>6}", end="")
    print(f"{'median':>10}{'/ Seam':>8}{'MB':>7}")
    all_agree = True
    for entrant in seams + peers:
        answer, expected = entrant.printed[1], seams[0].printed[entrant.column]
        agrees = math.isclose(answer, expected, rel_tol=entrant.tolerance)
        all_agree &= agrees
        print(
            f"{entrant.name:18}{entrant.printed[0]:10.0f}{answer:14.6e}{entrant.seconds[0]:8.3f} s"
            f"{len(entrant.seconds):6}{entrant.median():8.3f} s"
            f"{entrant.median() / seams[0].median():8.2f}"
            f"{entrant.megabytes:7.0f}{'' if agrees else '  DISAGREES'}",
            flush=True,
        )
    return all_agree


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS), help="such as poisson:500")
    parser.add_argument("--seam", default=str(HERE.parent / "target/release/seam"))
    parser.add_argument("--best", action="store_true", help="only the fastest peer, all threads")
    parser.add_argument("--long", type=float, default=20, help="seconds beyond which one run does")
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    verdicts = [compare(options, workload) for workload in options.workloads]
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()
