"""Times reading Gmsh files with Seam and with meshio, and Seam's mesher and writers.

Usage: python benches/meshes.py PATH_TO_SEAM

Each figure is the least of three runs of a whole process, with that run's peak memory.
"""

import os
import subprocess
import sys
import tempfile
import time

# Gmsh runs apart, as a child's peak memory counts that of the process that started it.
MAKE_MESHES = """
import sys, gmsh
gmsh.initialize(readConfigFiles=False)
gmsh.option.setNumber("General.Terminal", 0)
gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
gmsh.model.occ.synchronize()
for _, curve in gmsh.model.getEntities(1):
    gmsh.model.mesh.setTransfiniteCurve(curve, int(sys.argv[1]) + 1)
gmsh.model.mesh.setTransfiniteSurface(1)
gmsh.model.addPhysicalGroup(2, [1], name="plate")
gmsh.model.addPhysicalGroup(1, [1, 2, 3, 4], name="rim")
gmsh.model.mesh.generate(2)
for name in sys.argv[2:]:
    gmsh.option.setNumber("Mesh.MshFileVersion", float(name[:3]))
    gmsh.option.setNumber("Mesh.Binary", "binary" in name)
    gmsh.write(name)
"""
FILES = ["2.2-text.msh", "2.2-binary.msh", "4.1-text.msh", "4.1-binary.msh"]
SIZES = [(707, FILES), (1414, FILES[2:3])]
FIELD = 'let u = field(space(rectangle([0,0], [1,1], [500,500]), lagrange(2)), "u"); u.assign(x*y);'
SCRIPTS = {
    "triangulate": "triangulate(polygon([[0,0], [1,0], [1,1], [0,1]]), 0.00152);",
    "field alone": FIELD,
    "field, .vtu": FIELD + 'write("u.vtu", u);',
    "field, .vtk": FIELD + 'write("u.vtk", u);',
    "field, .png": FIELD + 'plot("u.png", u);',
}


def run_once(command: list[str]) -> tuple[float, float]:
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status != 0:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1e3


def measure(*command: str) -> str:
    seconds, megabytes = min(run_once(list(command)) for _ in range(3))
    return f"{seconds:6.2f} s {megabytes:5.0f} MB"


def main(seam: str) -> None:
    for side, names in SIZES:
        run_once([sys.executable, "-c", MAKE_MESHES, str(side), *names])
        for name in names:
            own = measure(seam, "-e", f'read_mesh("{name}");')
            peer = measure(sys.executable, "-c", f"import meshio; meshio.read('{name}', 'gmsh')")
            print(f"{2 * side**2:8} cells, {name:15} Seam {own}   meshio {peer}", flush=True)
    for label, script in SCRIPTS.items():
        print(f"{label:12} {measure(seam, '-e', script)}", flush=True)


if __name__ == "__main__":
    binary = os.path.abspath(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(binary)
