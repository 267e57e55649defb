// A disc that is meshed apart from its hole brings a warning of a crack.
// says: the mesh has a crack near
let u = field(space(read_mesh("meshes/curved_crack.msh"), lagrange(2)), "u");
solve(dot(grad(u), grad(test(u))) * dx == test(u) * dx, [dirichlet(u, "outer", 0)]);
