// A 9 mm bolt in a 10 mm hole touches only under its flat head, and the clearance brings no warning.
let omega = domain(#{ a: read_mesh("meshes/bolt.msh"), b: read_mesh("meshes/bolt_plate.msh") });
assert(interfaces(omega).len() > 0);
let u = field(space(omega, lagrange(2)), "u");
let v = test(u);
solve((dot(grad(u), grad(v)) + (u - x) * v) * dx == normal[0] * v * ds, [couple(u)]);
assert_close(h1_norm(u - x) / h1_norm(x, omega), 0, #{ abs: 1e-2 });
