"""Prints what VTK interpolates inside the cells of a file: x, y, z and the array's components.

Usage: probe.py ARRAY (probe | map) FILE...; one line for each file.

`probe` asks VTK's probe filter, whose search is exact only in straight cells. `map` evaluates each
cell's own shape functions at a point between its nodes. meshio must find the same arrays.
"""

import sys
from typing import Any
from urllib.parse import unquote

import meshio
import numpy as np
from vtkmodules.vtkCommonCore import reference, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkStaticCellLocator
from vtkmodules.vtkFiltersCore import vtkProbeFilter
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

BETWEEN_NODES = (0.31, 0.23, 0.17)


def read(path: str, name: str) -> Any:
    reader: Any = (
        vtkXMLUnstructuredGridReader() if path.endswith(".vtu") else vtkUnstructuredGridReader()
    )
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    other = meshio.read(path)
    arrays = {unquote(key): value for key, value in other.point_data.items()}
    values = np.array(grid.GetPointData().GetArray(name))
    np.testing.assert_array_equal(arrays[name].ravel(), values.ravel())
    key = grid.GetCellData().GetArrayName(0)
    pieces = np.array(grid.GetCellData().GetArray(key))
    np.testing.assert_array_equal(np.concatenate(other.cell_data[key]).ravel(), pieces)
    return grid


def main(path: str, name: str, method: str) -> None:
    grid = read(path, name)
    nodal = np.array(grid.GetPointData().GetArray(name)).reshape(grid.GetNumberOfPoints(), -1)
    points, values = [], []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
        point, weights = [0.0] * 3, [0.0] * len(nodes)
        cell.EvaluateLocation(reference(0), BETWEEN_NODES, point, weights)
        points.append(point)
        values.append(np.array(weights) @ nodal[nodes])
    if method == "probe":
        places, probe = vtkPolyData(), vtkProbeFilter()
        places.SetPoints(vtkPoints())
        places.GetPoints().SetDataTypeToDouble()
        for point in points:
            places.GetPoints().InsertNextPoint(point)
        # The default search walks between neighbours, and cells that share no nodes have none.
        probe.SetCellLocatorPrototype(vtkStaticCellLocator())
        probe.SetInputData(places)
        probe.SetSourceData(grid)
        probe.Update()
        found = np.array(probe.GetOutput().GetPointData().GetArray(name))
        values = list(found.reshape(len(points), -1))
    print([[*point, *map(float, value)] for point, value in zip(points, values, strict=True)])


if __name__ == "__main__":
    for job in sys.argv[3:]:
        main(job, sys.argv[1], sys.argv[2])
