// Two surfaces that Gmsh meshed apart, and saved in one file, in a solve that does not tie them.
// says: the mesh has a crack near (1,
let u = field(space(read_mesh("meshes/cracked.msh"), lagrange(1)), "u");
solve(u * test(u) * dx == test(u) * dx);
assert_close(integrate(u * dx), 1.5);
