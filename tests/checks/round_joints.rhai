// Joints between circles, cylinders and spheres follow these shapes, and not their facets.
import "std/elasticity" as elasticity;
fn shell(radii, angle, layers, turn, around, order) {
    let strip = rectangle([radii[0], pi / 2 - angle], [radii[1], pi / 2], [2, layers], #{ cells: "quad" });
    revolve(transform(strip, [max(x * cos(y), 0), x * sin(y)], #{ order: order }), turn, around, #{ order: order })
}
let material = elasticity::solid(1, 0);
let mirrors = |u| [dirichlet(u[0], abs(x) < 1e-9, 0), dirichlet(u[2], abs(z) < 1e-9, 0)];

// A hollow ball is meshed too large for its shell. Under a pressure of 1 at r = 1, a shell that is
// free at the radius R moves by (1 + R³/2)/(R³ - 1) there (Lamé).
let moves = |R| (1 + R^3 / 2.0) / (R^3 - 1);
let ball = shell([0.5, 1.001], pi / 2, 4, pi / 2, 3, 2);
let omega = domain(#{ ball: ball, shell: shell([1, 1.5], pi / 2, 3, pi / 2, 4, 3) }, #{ tolerance: 0.002 });
let u = field(vector_space(omega, lagrange(2)), "u");
let fit = contact(u, "ball.right", "shell.left");
solve(elasticity::stiffness(u, material) == 0, [mirrors.call(u), dirichlet(u[1], y < 1e-9, 0), fit]);
for t in [0, 0.1, 0.4, 1.5] {
    assert_close(fit.pressure.at([0.8 * sin(t), cos(t), -0.6 * sin(t)]), 0.001 / (moves.call(1.5) - moves.call(0.5)), #{ rel: 0.01 });
}

// A shallow cap and its seat are compressed alike from all sides, whether tied or in contact.
let omega = domain(#{ seat: shell([0.9, 1], 0.25, 3, pi / 2, 2, 2), cap: shell([1, 1.1], 0.25, 4, pi / 2, 3, 2) });
assert_close(interfaces(omega)[0].measure, pi / 2 * (1 - cos(0.25)), #{ rel: 1e-3 });
let u = field(vector_space(omega, lagrange(2)), "u");
let exact = -1e-3 * vec([x, y, z]);
let seat = contact(u, "seat.right", "cap.left");
for joint in [couple(u), seat] {
    solve(elasticity::stiffness(u, material) == 0, [mirrors.call(u), dirichlet(u, ["seat.left", "cap.right", "bottom"], exact), joint]);
    assert(h1_norm(u - exact) < 2e-3 * h1_norm(exact, omega));
}
for t in [0, 0.05, 0.15] { assert_close(seat.pressure.at([0.8 * sin(t), cos(t), -0.6 * sin(t)]), 1e-3, #{ rel: 0.02 }); }

// With straight cells too, one ring turns freely in another; so does a tube, and a ball about any axis.
let ring = |from, to, h| triangulate(disc([0, 0], to, "right") - disc([0, 0], from, "left"), h);
let rings = [ring.call(0.5, 1, 0.3), ring.call(1, 1.5, 0.45)];
for case in [[rings, vec([-y, x])], [[extrude(rings[0], 1, 1), extrude(rings[1], 1, 2)], vec([-y, x, 1])],
             [[shell([0.5, 1], 1, 3, 2 * pi, 11, 1), shell([1, 1.5], 1, 4, 2 * pi, 9, 1)], cross([1, 2, 3], vec([x, y, z]))]] {
    let omega = domain(#{ a: case[0][0], b: case[0][1] });
    let exact = piecewise(#{ a: 1, b: 0 }) * case[1];
    for degree in 1..=4 - omega.dimension {
        let u = field(vector_space(omega, lagrange(degree)), "u");
        solve(elasticity::stiffness(u, #{ lambda: 1, mu: 1 }) == 0, [dirichlet(u, ["a.left", "b.right"], exact), couple(dot(u, normal))]);
        assert_close(h1_norm(u - exact), 0, #{ abs: 1e-9 });
    }
}
