// A constant takes the mean over its own cells, where the value must exist.
// The steel is the unit square in triangles, and the air the square to its right in quadrilaterals.
let mesh = refine(refine(read_mesh("meshes/wall.msh")));
let big = field(space(rectangle([-3, -3], [3, 3], [3, 3]), lagrange(2)), "big");
big.assign(x^2);
let c = field(space(mesh, constant()), "c");
c.assign(big);
assert_close(c.value, 4 / 3);
let w = field(vector_space(mesh, #{ air: constant() }), "w");
w.assign([big, y]);
assert_close(w.value, [7 / 3, 0.5]);
let a = field(space(mesh, #{ steel: lagrange(1) }), "a");
a.assign(7);
c.assign(piecewise(#{ steel: a, air: 1 }));
assert_close(c.value, 4);
// fails: the field `a` does not exist in the region `air`
c.assign(a);
