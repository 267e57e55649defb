"""Has Gmsh mesh a few models, and Gmsh, meshio and VTK save each in their other formats.

Prints each file with what it calls the region `stiff` and the side `hot`. A model's original is
first. With the argument `read`, prints what Gmsh and meshio find in the files named after it.
"""

import contextlib
import itertools
import sys

import gmsh
import meshio
import numpy as np
import vtk

STIFF, SOFT, HOT = 7, 8, 5
# The cells, their order, and whether they are serendipity.
MODELS = [
    *itertools.product(["triangle", "quad", "tetra", "hexahedron", "wedge"], [1, 2], [False]),
    *itertools.product(["quad", "hexahedron", "wedge", "pyramid"], [2], [True]),
    ("pyramid", 1, False),
    ("triangle", 3, False),
]


def mesh_model(cells: str, order: int, serendipity: bool) -> None:
    """A quarter of a ring in two layers, or a slab of it. Its hole is hot."""
    gmsh.clear()
    geo = gmsh.model.geo
    centre = geo.addPoint(0, 0, 0)
    ends = [(geo.addPoint(r, 0, 0), geo.addPoint(0, r, 0)) for r in [1, 1.5, 2]]
    arcs = [geo.addCircleArc(a, centre, b) for a, b in ends]
    layers = []
    for k in range(2):
        low, high = (geo.addLine(ends[k][end], ends[k + 1][end]) for end in range(2))
        layers.append(geo.addPlaneSurface([geo.addCurveLoop([low, arcs[k + 1], -high, -arcs[k]])]))
        for curve, count in [(low, 3), (high, 3), (arcs[k], 5), (arcs[k + 1], 5)]:
            geo.mesh.setTransfiniteCurve(curve, count)
        geo.mesh.setTransfiniteSurface(layers[k])
        if cells in ["quad", "hexahedron"] or (cells, k) == ("pyramid", 0):
            geo.mesh.setRecombine(2, layers[k])
    dimension, hot = 2, arcs[0]
    if cells not in ["triangle", "quad"]:
        slabs = [[2], [] if cells == "pyramid" else [2]]
        made = [
            geo.extrude([(2, layer)], 0, 0, 1, slab, recombine=bool(slab) and cells != "tetra")
            for layer, slab in zip(layers, slabs, strict=True)
        ]
        dimension, layers, hot = 3, [own[1][1] for own in made], made[0][5][1]
    geo.synchronize()
    gmsh.model.addPhysicalGroup(dimension, layers[:1], STIFF, "stiff")
    gmsh.model.addPhysicalGroup(dimension, layers[1:], SOFT, "soft")
    gmsh.model.addPhysicalGroup(dimension - 1, [hot], HOT, "hot")
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", serendipity)
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(order)


def write_freefem(name: str, mesh: meshio.Mesh) -> None:
    dimension = max(block.dim for block in mesh.cells)
    rows = {dimension: [], dimension - 1: []}
    for block, tags in zip(mesh.cells, mesh.cell_data["gmsh:physical"], strict=True):
        rows[block.dim] += np.column_stack([block.data + 1, tags]).tolist()
    counts = [len(mesh.points), *map(len, rows.values())]
    vertices = [[*point[:dimension], 0] for point in mesh.points.tolist()]
    with open(name, "w") as file:
        for row in itertools.chain([counts], vertices, *rows.values()):
            print(*row, file=file)


def write_with_vtk(stem: str) -> list[str]:
    """Gmsh's legacy file, in every encoding of XML."""
    gmsh.write(f"{stem}.vtk")
    reader = vtk.vtkUnstructuredGridReader()
    reader.SetFileName(f"{stem}.vtk")
    reader.Update()
    names = []
    for number, (mode, zlib) in enumerate(
        itertools.product(["ascii", "binary", "base64", "raw"], [False, True])
    ):
        writer = vtk.vtkXMLUnstructuredGridWriter()
        writer.SetInputData(reader.GetOutput())
        writer.SetDataMode({"ascii": 0, "binary": 1}.get(mode, 2))
        writer.SetEncodeAppendedData(mode == "base64")
        writer.SetCompressorType(int(zlib))
        writer.SetBlockSize(256)
        writer.SetHeaderType(64 if number % 3 else 32)
        writer.SetByteOrder(number // 2 % 2)
        names.append(f"{stem}-vtk-{mode}-{zlib}.vtu")
        writer.SetFileName(names[-1])
        writer.Write()
    return names


def write_with_meshio(stem: str, cells: str, order: int) -> tuple[list[str], list[str]]:
    """The files that have names, and those that have numbers."""
    whole = meshio.read(f"{stem}.msh", "gmsh")
    tags = {"gmsh:physical": whole.cell_data["gmsh:physical"]}
    mesh = meshio.Mesh(whole.points, whole.cells, cell_data=tags)
    named, numbered = [], []
    for compression in [None, "zlib"]:
        numbered.append(f"{stem}-meshio-{compression}.vtu")
        mesh.write(numbered[-1], compression=compression)
    if order == 1:
        for name in [f"{stem}-meshio.mesh", f"{stem}-meshio.meshb"]:
            mesh.write(name)
            numbered.append(name)
    if order == 1 and cells in ["triangle", "tetra"]:
        numbered.append(f"{stem}-freefem.msh")
        write_freefem(numbered[-1], mesh)
    if all(block.type in meshio.abaqus._abaqus.meshio_to_abaqus_type for block in mesh.cells):
        sets = {name: whole.cell_sets[name] for name in ["stiff", "soft", "hot"]}
        named.append(f"{stem}-meshio.inp")
        meshio.Mesh(whole.points, whole.cells, cell_sets=sets).write(named[-1])
    return named, numbered


def write_all() -> None:
    # Medit's references are then physical groups.
    gmsh.option.setNumber("Mesh.SaveElementTagType", 2)
    gmsh.option.setNumber("Mesh.SaveGroupsOfNodes", 1)
    for number, (cells, order, serendipity) in enumerate(MODELS):
        mesh_model(cells, order, serendipity)
        stem = f"{number}-{cells}"
        named, numbered = [f"{stem}.msh"], []
        # Each writer is asked only for the cells that it has.
        if order < 3 and (cells, order, serendipity) != ("wedge", 2, False):
            named.append(f"{stem}.inp")
        if cells not in ["wedge", "pyramid"]:
            numbered.append(f"{stem}.mesh")
        for name in named + numbered:
            gmsh.write(name)
        if (cells, order) != ("pyramid", 2):
            numbered += write_with_vtk(stem)
        # meshio has no such cells, or does not reorder their nodes.
        if order == 1 or (order == 2 and cells not in ["wedge", "pyramid"]):
            with contextlib.redirect_stdout(sys.stderr):
                more = write_with_meshio(stem, cells, order)
            named, numbered = named + more[0], numbered + more[1]
        for name in named:
            print(name, "stiff", "hot")
        for name in numbered:
            print(name, STIFF, HOT)


def read_all(names: list[str]) -> None:
    """The measures of `stiff` and `hot` by Gmsh, and the cells of `stiff` by Gmsh and by meshio."""
    for name in names:
        gmsh.clear()
        gmsh.open(name)
        measures, counts = {}, {}
        for dimension, tag in gmsh.model.getPhysicalGroups():
            group = gmsh.model.getPhysicalName(dimension, tag)
            measures[group] = counts[group] = 0
            for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, tag):
                for kind in gmsh.model.mesh.getElementTypes(dimension, entity):
                    points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "CompositeGauss12")
                    jacobians = gmsh.model.mesh.getJacobians(kind, points, entity)[1]
                    sizes = jacobians.reshape(-1, len(weights)) @ weights
                    measures[group] += sizes.sum()
                    counts[group] += len(sizes)
        with contextlib.redirect_stdout(sys.stderr):
            found = sum(map(len, meshio.read(name, "gmsh").cell_sets["stiff"]))
        print(measures["stiff"], measures["hot"], counts["stiff"], found)


gmsh.initialize(readConfigFiles=False)
gmsh.option.setNumber("General.Terminal", 0)
if sys.argv[1:2] == ["read"]:
    read_all(sys.argv[2:])
else:
    write_all()
gmsh.finalize()
