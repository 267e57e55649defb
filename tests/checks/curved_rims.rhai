// Where a curved interface ends. The meshes are Gmsh's, of cylinders of radius 1.

// The error of u = x, which only the gap between the two meshes causes.
fn linear_error(omega, elements) {
    let u = field(space(omega, elements), "u");
    solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "outer", x), couple(u)]);
    h1_norm(u - x) / h1_norm(x, omega)
}

// An axle stands out of its wheel, and has edges where the bore ends. Nothing in the bore is outer boundary.
let mounted = domain(#{ axle: read_mesh("meshes/axle.msh"), wheel: read_mesh("meshes/wheel.msh") });
let in_bore = x^2 + y^2 < 1.1 & z > 1e-6 & z < 0.78 - 1e-6;
assert_close(integrate(select(in_bore, 1, 0) * ds("outer"), mounted), 0, #{ abs: 1e-9 });
assert(linear_error(mounted, lagrange(1)) < 1 - cos(pi / 17));

// A plug enters a sleeve of ten facets by less than a cell, so the condition leaves few nodes free.
let plugged = domain(#{ plug: read_mesh("meshes/plug.msh"), sleeve: read_mesh("meshes/sleeve.msh") });
assert(linear_error(plugged, #{ plug: lagrange(2), sleeve: lagrange(1) }) < 1 - cos(pi / 10));
