// Plain `couple` ties the two bodies of one file, so heat flows through both.
let u = field(space(read_mesh("meshes/one_file.msh"), lagrange(2)), "u");
let hot = dirichlet(u, "hot", 1);
solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "cold", 0), hot, couple(u)]);
assert_close(hot.reaction, 0.5, #{ rel: 1e-6 });
