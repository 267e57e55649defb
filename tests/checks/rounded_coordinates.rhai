// Meshes that were saved with six digits touch without a tolerance, and leave no slivers.
fn crosses(omega, area, outer) {
    assert(interfaces(omega).len() == 1);
    assert_close(interfaces(omega)[0].measure, area, #{ rel: 1e-4 });
    assert_close(integrate(1 * ds, omega), outer, #{ rel: 1e-4 });
    let u = field(space(omega, lagrange(2)), "u");
    solve((dot(grad(u), grad(test(u))) + (u - x) * test(u)) * dx == normal[0] * test(u) * ds, [couple(u)]);
    assert_close(h1_norm(u - x), 0, #{ abs: 1e-3 });
}
crosses(domain(#{ a: read_mesh("meshes/round2_a.msh"), b: read_mesh("meshes/round2_b.msh") }), 1, 6);
let solids = domain(#{ a: read_mesh("meshes/round3_a.msh"), b: read_mesh("meshes/round3_b.msh") });
crosses(solids, 1, 10);
assert(!`${interfaces(solids)[0]}`.contains("curved"));
