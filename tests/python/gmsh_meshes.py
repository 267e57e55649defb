"""Has Gmsh mesh a few models and save each in every encoding. Prints each file and its measure.

Every model has the region `body` and the side `skin`.
"""

import itertools
from functools import partial

import gmsh

# The dimension, whether the cells are quads or hexahedra, the order, and whether it is serendipity.
MODELS = [
    (2, False, 1, False),
    (2, False, 3, True),
    (2, False, 5, False),
    (2, True, 2, True),
    (2, True, 4, False),
    (3, False, 2, False),
    (3, False, 5, False),
    (3, True, 3, True),
    (3, True, 4, False),
]
# The order and whether it is serendipity, for a mesh of all four solid cells.
HYBRIDS = [(1, False), (2, False), (2, True)]


def mesh_model(dimension: int, tensor: bool, order: int, serendipity: bool) -> None:
    """A quarter of a ring, or a slab of it."""
    gmsh.clear()
    geo = gmsh.model.geo
    corners = [(0, 0), (1, 0), (2, 0), (0, 2), (0, 1)]
    centre, a, b, c, d = (geo.addPoint(x, y, 0) for x, y in corners)
    arcs = geo.addCircleArc(b, centre, c), geo.addCircleArc(d, centre, a)
    curves = [geo.addLine(a, b), arcs[0], geo.addLine(c, d), arcs[1]]
    surface = geo.addPlaneSurface([geo.addCurveLoop(curves)])
    for curve, count in zip(curves, [3, 5, 3, 5], strict=True):
        geo.mesh.setTransfiniteCurve(curve, count)
    geo.mesh.setTransfiniteSurface(surface)
    if tensor:
        geo.mesh.setRecombine(2, surface)
    if dimension == 3:
        geo.extrude([(2, surface)], 0, 0, 1, [2], recombine=tensor)
    geo.synchronize()
    finish(dimension, order, serendipity)


def mesh_hybrid(order: int, serendipity: bool) -> None:
    """Half a ring: hexahedra and prisms in a layer, under tetrahedra that pyramids join to it."""
    gmsh.clear()
    geo = gmsh.model.geo
    centre = geo.addPoint(0, 0, 0)
    rays = [(1, 0), (0, 1), (-1, 0)]
    inner, outer = ([geo.addPoint(r * x, r * y, 0, 1) for x, y in rays] for r in (1, 2))
    spokes = [geo.addLine(a, b) for a, b in zip(inner, outer, strict=True)]
    floors = []
    for k in (0, 1):
        arcs = [geo.addCircleArc(ring[k], centre, ring[k + 1]) for ring in (outer, inner)]
        curves = [spokes[k], arcs[0], -spokes[k + 1], -arcs[1]]
        floors.append(geo.addPlaneSurface([geo.addCurveLoop(curves)]))
        for curve, count in zip(curves, [3, 5, 3, 5], strict=True):
            geo.mesh.setTransfiniteCurve(abs(curve), count)
        geo.mesh.setTransfiniteSurface(floors[k])
    geo.mesh.setRecombine(2, floors[0])
    layer = geo.extrude([(2, floor) for floor in floors], 0, 0, 0.4, [1], recombine=True)
    geo.extrude([layer[0], layer[6]], 0, 0, 1)
    geo.synchronize()
    finish(3, order, serendipity)
    assert len(gmsh.model.mesh.getElementTypes(3)) == 4


def finish(dimension: int, order: int, serendipity: bool) -> None:
    bodies = gmsh.model.getEntities(dimension)
    for name in ["body", "body again"]:
        gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in bodies], name=name)
    skin = [tag for _, tag in gmsh.model.getBoundary(bodies, oriented=False)]
    gmsh.model.addPhysicalGroup(dimension - 1, skin, name="skin")
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", serendipity)
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(order)


def measure(dimension: int) -> float:
    total = 0.0
    for kind in gmsh.model.mesh.getElementTypes(dimension):
        points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss14")
        determinants = gmsh.model.mesh.getJacobians(kind, points)[1]
        total += float((abs(determinants).reshape(-1, len(weights)) @ weights).sum())
    return total


gmsh.initialize(readConfigFiles=False)
gmsh.option.setNumber("General.Terminal", 0)
makers = [partial(mesh_model, *own) for own in MODELS]
makers += [partial(mesh_hybrid, *own) for own in HYBRIDS]
for number, make in enumerate(makers):
    make()
    size = measure(gmsh.model.getDimension())
    for variety in ["plain", "parametric", "partitioned"]:
        gmsh.option.setNumber("Mesh.SaveParametric", variety == "parametric")
        if variety == "partitioned":
            gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
            gmsh.model.mesh.partition(3)
        for version, binary in itertools.product([2.2, 4.1], [0, 1]):
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            name = f"{number}-{variety}-{version}-{binary}.msh"
            gmsh.write(name)
            print(name, size)
gmsh.finalize()
