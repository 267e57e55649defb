"""Has Gmsh mesh a few models and save each in every encoding. Prints each file and its measure.

Every model has the region `body` and the side `skin`.
"""

import itertools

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
    gmsh.model.addPhysicalGroup(dimension, [1], name="body")
    gmsh.model.addPhysicalGroup(dimension, [1], name="body again")
    skin = [tag for _, tag in gmsh.model.getEntities(dimension - 1)]
    gmsh.model.addPhysicalGroup(dimension - 1, skin, name="skin")
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", serendipity)
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(order)


def measure(dimension: int) -> float:
    (kind,) = gmsh.model.mesh.getElementTypes(dimension)
    points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss14")
    determinants = gmsh.model.mesh.getJacobians(kind, points)[1]
    return float((abs(determinants).reshape(-1, len(weights)) @ weights).sum())


gmsh.initialize(readConfigFiles=False)
gmsh.option.setNumber("General.Terminal", 0)
for number, model in enumerate(MODELS):
    mesh_model(*model)
    size = measure(model[0])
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
