// `ds` on a side inside a mesh takes the cells that the normal leaves, and says so where that matters.
// The steel is the unit square in triangles, and the air the square to its right in quadrilaterals.
let mesh = refine(refine(read_mesh("meshes/wall.msh")));
let w = field(space(mesh, lagrange(1)), "w");
w.assign(1 + abs(x - 1));
assert_close(integrate(w * ds("wall")), 1);
// says: "wall" lies inside the mesh, where `dot(grad(w), normal)` has a value on each side
assert_close(integrate(dot(grad(w), normal) * ds("wall")), -1);
