"""Has Gmsh build seeded assemblies of boxes, cylinders and spheres. Prints a check for each.

Each is meshed once fragmented, and once with every body apart at a size of its own.
The arguments are the number of assemblies and, optionally, the first seed.
"""

import math
import random
import sys

import gmsh

occ = gmsh.model.occ
COARSEST = 0.3


def insert(rng: random.Random, x: float) -> int:
    """A body in or on the host, whose top is z = 1, around the line through (x, 0)."""
    x, y, r = x + rng.uniform(-0.03, 0.03), rng.uniform(-0.05, 0.05), rng.uniform(0.25, 0.33)
    depth, lean = rng.uniform(0.3, 0.7), rng.uniform(-0.08, 0.08)
    return rng.choice(
        [
            lambda: occ.addSphere(x, y, 0.5, r),
            lambda: occ.addSphere(x, y, 1 + r * rng.uniform(-0.5, 0.4), r),
            lambda: occ.addCylinder(x, y, 0, 0, 0, 1, r),
            lambda: occ.addCylinder(x, y, -0.3, 0, 2 * lean, 1.6, r),
            lambda: occ.addCylinder(x, y, depth, 0, 0, 1, r),
            lambda: occ.addCylinder(x, y, 1, 0, 0, depth, r),
            lambda: occ.addCylinder(x, -0.9, 1 + lean, 0, 1.8, 0, r),
            lambda: occ.addBox(x - r, y - r, rng.choice([depth, 1]), 2 * r, 2 * r, 0.8),
        ]
    )()


def build(seed: int) -> list[tuple[int, int]]:
    """The bodies, which touch but share no faces."""
    gmsh.clear()
    rng = random.Random(seed)
    if rng.random() < 0.7:
        host = occ.addBox(-1, -0.55, 0, 2, 1.1, 1)
    else:
        host = occ.addCylinder(0, 0, 0, 0, 0, 1, 1)
    inserts = [(3, insert(rng, x)) for x in (-0.45, 0.45)]
    bodies = occ.cut([(3, host)], inserts, removeTool=False)[0] + inserts
    if rng.random() < 0.4:
        bodies.append((3, occ.addBox(-1.2, -0.4, -0.4, 2.4, 0.8, 0.4)))
        bodies[-1:] = occ.cut(bodies[-1:], inserts, removeTool=False)[0]
    if rng.random() < 0.7:
        occ.rotate(bodies, 0, 0, 0, *(rng.gauss(0, 1) for _ in range(3)), rng.uniform(0, math.pi))
    occ.synchronize()
    return bodies


def save(name: str, size: float, order: int, digits: int | None = None) -> None:
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 3.3 / size)
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)], name="body")
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(order)
    if order > 1:
        gmsh.model.mesh.optimize("HighOrder")
    if digits:
        tags, points, _ = gmsh.model.mesh.getNodes()
        for tag, point in zip(tags, points.reshape(-1, 3), strict=True):
            gmsh.model.mesh.setNode(tag, [float(f"{x:.{digits}g}") for x in point], [])
    gmsh.write(name)


def assembly(seed: int) -> str:
    rng, order = random.Random(-seed - 1), 1 + seed % 2
    digits = 6 if seed % 5 == 4 else None
    count = len(build(seed))
    occ.fragment(gmsh.model.getEntities(3), [])
    occ.synchronize()
    faces = [tag for _, tag in gmsh.model.getEntities(2)]
    inner = [tag for tag in faces if len(gmsh.model.getAdjacencies(2, tag)[0]) == 2]
    area = sum(occ.getMass(2, tag) for tag in inner)
    save(f"{seed}.msh", COARSEST, order)
    for k in range(count):
        bodies = build(seed)
        occ.remove(bodies[:k] + bodies[k + 1 :], recursive=True)
        occ.synchronize()
        save(f"{seed}_{k}.msh", COARSEST * rng.uniform(0.55, 1), order, digits)
    return f"compare({seed}, {count}, {order}, {area});"


gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
for number in range(first, first + int(sys.argv[1])):
    print(assembly(number), flush=True)
