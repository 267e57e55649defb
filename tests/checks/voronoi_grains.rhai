// Two convex grains of a Voronoi polycrystal meet on one flat face, beside wedges.
print(interfaces(domain(#{ a: read_mesh("meshes/grain_1.msh"), b: read_mesh("meshes/grain_38.msh") })));
let grains = domain(#{ a: read_mesh("meshes/grain_1.msh"), b: read_mesh("meshes/grain_38.msh") });
assert(interfaces(grains).len() == 1);
let u = field(space(grains, lagrange(1)), "u");
solve((dot(grad(u), grad(test(u))) + (u - x) * test(u)) * dx == normal[0] * test(u) * ds, [couple(u)]);
assert_close(h1_norm(u - x), 0, #{ abs: 1e-9 });
