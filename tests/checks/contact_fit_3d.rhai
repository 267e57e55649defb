// A solid pin in a hub of twice its radius, on curved triangles and quads. With a Poisson's ratio of
// zero, Lamé's pressure is 3/8 of the modulus times the interference.
import "std/elasticity" as elasticity;
let quarter = |from, to, cells, kind| transform(box([from, 0, 0], [to, pi / 2, 0.3], cells, #{ cells: kind }), [x * cos(y), x * sin(y), z], #{ order: 2 });
let pin = rotate(revolve(rectangle([0, 0], [1, 0.3], [1, 1], #{ cells: "quad" }), pi / 2, 4), pi / 2, #{ axis: [1, 0, 0] });
let omega = domain(#{ pin: pin, hub: quarter.call(1, 2, [3, 5, 1], "tet") });
let u = field(vector_space(omega, lagrange(2)), "u");
let held = [dirichlet(u[0], x < 1e-9, 0), dirichlet(u[1], y < 1e-9, 0), dirichlet(u[2], z < 1e-9, 0)];
for fit in [contact(u, "pin", "hub", #{ gap: -1e-3 }), couple(dot(u, normal), #{ jump: -1e-3 })] {
    solve(elasticity::stiffness(u, elasticity::solid(8e3, 0)) == 0, [held, fit]);
    assert_close(fit.pressure.at([0.6, 0.8, 0.1]), 3, #{ rel: 1e-2 });
    assert_close(abs(fit.force[0]), 3 * 0.3, #{ rel: 2e-3 });
    assert_close(fit.area, 0.15 * pi, #{ rel: 1e-3 });
}
