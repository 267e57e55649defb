// Between two meshes of a cylinder or a sphere, a rigid turn stresses nothing, a uniform pressure
// moves nothing, and no mass is lost.
import "std/elasticity" as el;
import "std/flow" as flow;
fn shell(inner, outer, layers, around, order) {
    let strip = rectangle([inner, -pi / 2], [outer, pi / 2], [1, layers]);
    revolve(transform(strip, [max(x * cos(y), 0), x * sin(y)], #{ order: order }), 2 * pi, around, #{ order: order })
}
fn tube(inner, outer, layers, around, order) {
    revolve(rectangle([inner, 0], [outer, 1], [1, layers]), 2 * pi, around, #{ order: order })
}
for (order, k) in [1, 2] {
    let ball = domain(#{ a: shell(0.5, 1, 5 - k, 10 - 3 * k, order), b: shell(1, 1.5, 6 - k, 9 - 3 * k, order) });
    let pipe = domain(#{ a: tube(0.5, 1, 2, 12 - 4 * k, order), b: tube(1, 1.5, 1, 10 - 4 * k, order) });
    for (omega, number) in [ball, pipe] {
        let u = field(vector_space(omega, lagrange(2)), "u");
        let turn = cross([1, 2, 3], vec([x, y, z])) + [1, 0, 2];
        let stiffness = el::stiffness(u, el::solid(1, 0.3));
        solve(stiffness == 0, [dirichlet(u, "a.left", turn), couple(u)]);
        assert_close(h1_norm(u - turn), 0, #{ abs: 1e-9 });
        // The ends of the gap between the two tubes are open, so those are held.
        let held = dirichlet(u, if number == 0 { ["a.left", "b.right"] } else { "outer" }, [0, 0, 0]);
        solve(stiffness == div(test(u)) * dx(#{ degree: 7 }), [held, couple(u)]);
        assert_close(h1_norm(u), 0, #{ abs: 1e-9 });
    }
    let u = field(vector_space(ball, lagrange(2)), "u");
    let p = field(space(ball, lagrange(1)), "p");
    solve(flow::stokes(u, p, 1) == 0, [dirichlet(u, "a.left", [x + y * z, y, 2 * z]), couple(u)]);
    let rate = |side| integrate(dot(u, normal) * ds(side));
    assert_close(rate.call("b.right"), -rate.call("a.left"), #{ rel: 1e-9 });
}
