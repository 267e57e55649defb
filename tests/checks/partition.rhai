// A partitioned mesh gives the solution of the whole mesh.
import "std/flow" as flow;
let channel = triangulate(polygon([[0, 0], [2, 0], [2, 1], [0, 1]], ["wall", "out", "wall", "in"]) - disc([0.7, 0.45], 0.2, "body"), 0.15, #{ order: 2 });
let flows = [channel, partition(channel, 7)].map(|omega| {
    let u = field(vector_space(omega, lagrange(3)), "u");
    let p = field(space(omega, lagrange(2)), "p");
    let report = solve(flow::navier_stokes(u, p, 0.05) == 0, [dirichlet(u, "in", [y * (1 - y), 0]), dirichlet(u, ["wall", "body"], [0, 0]), couple(u)]);
    [h1_norm(u), l2_norm(p), p.at([0.4, 0.5]), report.reaction(u, "body")[0], integrate(u[0] * ds("out"))]
});
assert(norm(flows[0] - flows[1]) < 1e-10, `${flows}`);

for cells in ["tet", "hex"] {
    let cube = box([0, 0, 0], [1, 1, 1], [3, 4, 2], #{ cells: cells });
    let norms = [cube, partition(cube, 5)].map(|omega| {
        let u = field(space(omega, lagrange(3)), "u");
        solve(dot(grad(u), grad(test(u))) * dx == exp(x * y) * test(u) * ds("top"), [dirichlet(u, "left", z)]);
        h1_norm(u)
    });
    assert_close(norms[0], norms[1], #{ rel: 1e-11 });
}
