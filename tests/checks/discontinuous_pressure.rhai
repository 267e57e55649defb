// Discontinuous pressures converge at their order, and conserve mass in each cell.
import "modules/problems" as problems;
import "std/flow" as flow;

let velocity = curl(sin(2 * x) * cos(y));
let pressure = sin(3 * (x - y));
let force = -div(flow::stress(velocity, pressure, 1));
// P2–P0 has order 1, and Q2–Q0 too; P4–P2 has order 3.
for case in [["triangle", 2, 0], ["quad", 2, 0], ["triangle", 4, 2]] {
    let errors = [8, 16].map(|n| {
        let omega = domain(#{
            west: rectangle([0, 0], [0.5, 1], [n/2, n], #{ cells: case[0] }),
            east: rectangle([0.5, 0], [1, 1], [n/2, n + n/4], #{ cells: case[0] }),
        });
        let u = field(vector_space(omega, lagrange(case[1])), "u");
        let p = field(space(omega, discontinuous(case[2])), "p");
        let L = dot(force, test(u)) * dx + dot(flow::stress(velocity, pressure, 1) * normal, test(u)) * ds("right");
        solve(flow::stokes(u, p, 1) == L, [dirichlet(u, ["left", "top", "bottom"], velocity), couple(u)]);
        let cells = field(space(omega, discontinuous(0)), "cells");
        assert(max(assemble_vector(div(u) * test(cells) * dx).map(|leak| abs(leak))) < 1e-13);
        h1_norm(u - velocity) + l2_norm(p - pressure)
    });
    assert_close(rates([2, 1], errors), [case[2] + 1], #{ abs: 0.1 });
}
