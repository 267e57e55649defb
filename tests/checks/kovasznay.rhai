// Kovasznay's flow at Re = 40 converges at the order of its elements on non-matching pieces.
import "modules/problems" as problems;
import "std/flow" as flow;

let lambda = 20 - sqrt(400 + 4 * pi^2);
let velocity = vec([1 - exp(lambda * x) * cos(2 * pi * y), lambda / (2 * pi) * exp(lambda * x) * sin(2 * pi * y)]);
let pressure = (1 - exp(2 * lambda * x)) / 2;
for degree in [2, 3] {
    let errors = [8, 16].map(|n| {
        let omega = domain(#{
            near: rectangle([-0.5, -0.5], [0.25, 0.5], [n, n + n/2]),
            far: rectangle([0.25, -0.5], [1, 0.5], [n - n/4, n]),
        });
        let u = field(vector_space(omega, lagrange(degree)), "u");
        let p = field(space(omega, lagrange(degree - 1)), "p");
        let outflow = dot(flow::stress(velocity, pressure, 1/40) * normal, test(u)) * ds("right");
        solve(flow::navier_stokes(u, p, 1/40) == outflow, [dirichlet(u, ["left", "top", "bottom"], velocity), couple(u)]);
        [h1_norm(u - velocity), l2_norm(u - velocity), l2_norm(p - pressure)]
    });
    let orders = [0, 1, 2].map(|k| rates([2, 1], errors.map(|e| e[k]))[0]);
    assert_close(orders[0], degree, #{ abs: 0.1 });
    assert(orders[1] > degree + 0.9 && orders[2] > degree - 0.1, `${orders}`);
}
