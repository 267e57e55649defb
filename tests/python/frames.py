"""Opens every frame that a .pvd lists, and prints its time and the largest value of `u`."""

import sys
from pathlib import Path
from xml.etree import ElementTree

from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

index = Path(sys.argv[1])
for entry in ElementTree.parse(index).iter("DataSet"):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(index.parent / entry.attrib["file"]))
    reader.Update()
    print(entry.attrib["timestep"], reader.GetOutput().GetPointData().GetArray("u").GetRange()[1])
