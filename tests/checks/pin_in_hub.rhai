// A linear field crosses a cylindrical interface.
let omega = domain(#{ a: read_mesh("meshes/pin.msh"), b: read_mesh("meshes/hub.msh") });
assert(interfaces(omega).len() > 0);
let u = field(space(omega, lagrange(2)), "u");
let v = test(u);
solve((dot(grad(u), grad(v)) + (u - x) * v) * dx == normal[0] * v * ds, [couple(u)]);
assert_close(h1_norm(u - x) / h1_norm(x, omega), 0, #{ abs: 1e-2 });
