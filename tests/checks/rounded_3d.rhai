// A tilted plane that was saved with six digits is an interface.
let omega = domain(#{ a: read_mesh("meshes/round3_a.msh"), b: read_mesh("meshes/round3_b.msh") }, #{ tolerance: 1e-4 });
assert(interfaces(omega).len() > 0);
let u = field(space(omega, lagrange(2)), "u");
let v = test(u);
solve((dot(grad(u), grad(v)) + (u - x) * v) * dx == normal[0] * v * ds, [couple(u)]);
assert_close(h1_norm(u - x) / h1_norm(x, omega), 0, #{ abs: 1e-4 });
