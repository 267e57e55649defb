"""Runs the workloads in Seam and in the installed peers, in turn, and compares answers and costs.

    python3 benches/compare.py --peers FOLDER [--python PYTHON] [--runs 5] [WORKLOAD ...]

FOLDER has the workloads as written for the peers: ngsolve_peer.py, dolfinx_peer.py, poisson.edp and
cavity.edp. PYTHON is an interpreter with the packages ngsolve and gmsh. A missing peer is left out.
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
WORKLOADS = ["poisson:500", "poisson3d:40", "cavity:150", "poisson:20"]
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
dimension, n, path = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1) if dimension == 3 else gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
gmsh.model.occ.synchronize()
for name in ("Min", "Max"):
    gmsh.option.setNumber("Mesh.MeshSize" + name, (1.075 if dimension == 2 else 0.915) / n)
gmsh.option.setNumber("Mesh.Binary", 1)
gmsh.model.mesh.generate(dimension)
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

    def run_warm(self) -> None:
        """Times the second of two runs, since a virtual machine is slow to hand out idle memory."""
        self.run()
        self.seconds.pop()
        self.run()


def has_module(python: str, module: str) -> bool:
    probe = f"import importlib.util, sys; sys.exit(not importlib.util.find_spec('{module}'))"
    return bool(shutil.which(python)) and subprocess.call([python, "-c", probe]) == 0


def seam_entrants(options: argparse.Namespace, name: str, n: str) -> list[Entrant]:
    plain = [options.seam, "run", str(HERE / f"{name}.rhai"), "--quiet", "--set", f"n={n}"]
    entrants = [
        Entrant("Seam", plain),
        Entrant("Seam, one thread", [*plain, "--threads", "1"]),
        Entrant("Seam, coupled", [*plain, "--set", "coupled=true"], tolerance=0.05),
    ]
    if has_module(options.python, "gmsh"):
        dimension = "3" if name == "poisson3d" else "2"
        mesh = HERE.parent / "target" / f"unstructured_{dimension}d_{n}.msh"
        if not mesh.exists():
            subprocess.run([options.python, "-c", MESHER, dimension, n, mesh], check=True)
        # Another mesh has another error, of the same size.
        entrants.append(Entrant("Seam, Gmsh", [*plain, "--set", f"mesh={mesh}"], tolerance=0.7))
    return entrants


def peer_entrants(options: argparse.Namespace, name: str, n: str) -> list[Entrant]:
    entrants: list[Entrant] = []
    if options.peers is None:
        return entrants
    if shutil.which("mpirun") and has_module(SYSTEM_PYTHON, "dolfinx"):
        script = str(options.peers / "dolfinx_peer.py")
        command = ["mpirun", "-n", str(os.cpu_count()), SYSTEM_PYTHON, script, name, n]
        if name == "cavity":
            entrants.append(Entrant("DOLFINx", command, column=2, environment=LOCAL_MPI))
        else:
            entrants.append(Entrant("DOLFINx", [*command, "amg"], 1, 1e-3, LOCAL_MPI))
    if has_module(options.python, "ngsolve"):
        command = [options.python, str(options.peers / "ngsolve_peer.py"), name, n]
        entrants.append(Entrant("NGSolve", command, tolerance=1e-3))
    if shutil.which("FreeFem++") and (options.peers / f"{name}.edp").exists():
        command = ["FreeFem++", "-nw", "-v", "0", str(options.peers / f"{name}.edp"), n]
        entrants.append(Entrant("FreeFEM", command))
    return entrants


def compare(options: argparse.Namespace, workload: str) -> bool:
    name, n = workload.split(":")
    peers = peer_entrants(options, name, n)
    entrants = seam_entrants(options, name, n) + peers
    # Peers compile their forms at first use, which a small run takes out of the figures.
    for entrant in peer_entrants(options, name, "16"):
        entrant.run()
    for peer in peers:
        peer.run()
    # One run is enough to show that a peer is far from the fastest.
    fastest = min((peer.seconds[0] for peer in peers), default=math.inf)
    distant = [peer for peer in peers if peer.seconds[0] > max(1.6 * fastest, 3)]
    close = [entrant for entrant in entrants if entrant not in distant]
    for entrant in close:
        entrant.seconds.clear()
    for _ in range(options.runs):
        for entrant in close:
            entrant.run_warm()
    seam = entrants[0]
    print(f"\n{name} {n}\n{'':18}{'unknowns':>10}{'answer':>14}{'runs':>6}{'median':>10}", end="")
    print(f"{'/ Seam':>8}{'MB':>7}")
    all_agree = True
    for entrant in entrants:
        answer, median = entrant.printed[1], statistics.median(entrant.seconds)
        agrees = math.isclose(answer, seam.printed[entrant.column], rel_tol=entrant.tolerance)
        all_agree &= agrees
        print(
            f"{entrant.name:18}{entrant.printed[0]:10.0f}{answer:14.6e}{len(entrant.seconds):6}"
            f"{median:8.3f} s{median / statistics.median(seam.seconds):8.2f}"
            f"{entrant.megabytes:7.0f}{'' if agrees else '  DISAGREES'}",
            flush=True,
        )
    return all_agree


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=WORKLOADS, help="such as poisson:500")
    parser.add_argument("--seam", default=str(HERE.parent / "target/release/seam"))
    parser.add_argument("--peers", type=Path)
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    verdicts = [compare(options, workload) for workload in options.workloads]
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()
