// A narrow channel that is cut lengthwise says that its pressure may be off, unless the meshes nest.
// says: runs along a channel that is narrower than its cells are long
import "std/flow" as flow;
let Q = #{ cells: "quad" };
for (cells, k) in [20, 11] {
    let omega = domain(#{ a: rectangle([0, 0], [100, 0.5], [10, 2], Q), b: rectangle([0, 0.5], [100, 1], [cells, 2], Q) });
    let u = field(vector_space(omega, lagrange(2)), "u");
    let p = field(space(omega, lagrange(1)), "p");
    solve(flow::stokes(u, p, 1) == 0, [dirichlet(u, ["a.bottom", "left"], [0, 0]), dirichlet(u, "b.top", [0, -1e-3 * sin(pi * x / 100)]), couple(u)]);
    assert_close(p.at([0, 0.2]), 120 / pi, #{ rel: 2e-3 }); // Reynolds's lubrication equation
}
