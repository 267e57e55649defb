// A shaft turns within a wall that slips, so the fluid turns rigidly, at the pressure r² / 2.
import "std/flow" as flow;
let ring = triangulate(disc([0, 0], 2, "wall") - disc([0, 0], 1, "shaft"), 0.4, #{ order: 2 });
let u = field(vector_space(ring, lagrange(2)), "u");
let p = field(space(ring, lagrange(1)), "p");
let walls = [dirichlet(u, "shaft", [-y, x]), dirichlet(dot(u, normal), "wall", 0), zero_mean(p)];
for form in [flow::stokes(u, p, 1, #{ symmetric: true }), flow::navier_stokes(u, p, 1, #{ symmetric: true })] {
    solve(form == 0, walls);
    assert_close(u.at([2, 0])[1], 2, #{ rel: 2e-3 });
}
assert_close(p.at([2, 0]) - p.at([1, 0]), 1.5, #{ rel: 0.03 });
