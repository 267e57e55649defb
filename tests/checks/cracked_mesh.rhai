// Two surfaces that Gmsh meshed apart, and saved in one file.
// says: the mesh has a crack near (1,
assert_close(integrate(1 * dx, read_mesh("meshes/cracked.msh")), 1.5);
