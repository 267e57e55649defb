"""Has Gmsh mesh a key, a shaft and a hub apart, with straight cells, and saves them in one file.

The arguments are seeds. Prints for each its file, and the area that the shaft and the hub share.
"""

import math
import random
import sys
from pathlib import Path

import gmsh

occ = gmsh.model.occ


def build(body: int, key: list[float], start: float, length: float) -> None:
    """The key, the shaft or the hub."""
    gmsh.clear()
    tools = [(3, occ.addBox(*key))]
    if body == 1:
        occ.cut([(3, occ.addCylinder(0, 0, start, 0, 0, length, 1))], tools)
    elif body == 2:
        bore = (3, occ.addCylinder(0, 0, -1, 0, 0, 3, 1))
        occ.cut([(3, occ.addCylinder(0, 0, 0, 0, 0, 1, 1.8))], [bore, *tools])
    occ.synchronize()


def section(name: str, rows: list[list[float]]) -> str:
    lines = (" ".join(map(str, [tag, *row])) for tag, row in enumerate(rows, 1))
    return "\n".join([f"${name}", str(len(rows)), *lines, f"$End{name}\n"])


def assembly(seed: int) -> str:
    rng = random.Random(seed)
    half, depth = rng.uniform(0.15, 0.3), rng.uniform(0.15, 0.3)
    low, span = rng.choice([(0, 1), (0.2, 0.6), (-0.3, 1.6), (0.1, 0.8)])
    start, length = rng.choice([(0, 1), (-0.5, 2), (-1, 3)])
    if low < start:
        low, span = 0, 1
    nodes: list[list[float]] = []
    cells: list[list[float]] = []
    for body in range(3):
        build(body, [-half, 1 - depth, low, 2 * half, 2 * depth, span], start, length)
        gmsh.option.setNumber("Mesh.MeshSizeMax", rng.uniform(0.18, 0.5))
        gmsh.model.mesh.generate(3)
        tags, points, _ = gmsh.model.mesh.getNodes()
        numbers = {tag: number for number, tag in enumerate(tags, len(nodes) + 1)}
        nodes += points.reshape(-1, 3).tolist()
        for cell in gmsh.model.mesh.getElementsByType(4)[1].reshape(-1, 4):
            cells.append([4, 2, body + 1, body + 1, *(numbers[tag] for tag in cell)])
    text = section("Nodes", nodes) + section("Elements", cells)
    Path(f"{seed}.msh").write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + text)
    return f"{seed}.msh {2 * math.pi - 2 * math.asin(half) * min(span, 1)}"


gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
for argument in sys.argv[1:]:
    print(assembly(int(argument)), flush=True)
