// The lid-driven cavity at Re = 500 on five non-matching pieces, and the centres of its three eddies.
import "std/flow" as flow;
import "modules/five_pieces" as five;

// The paper's centres on one uniform mesh with h = 1/300.
let fine = [[0.545907, 0.593810], [0.879935, 0.121555], [0.059761, 0.053354]];
let results = table(["n", "velocity", "pressure", "system", "E1", "E2", "E3"]);
let eddies = [];

for n in option("n", [16, 32]) {
    let omega = five::square(n);
    let u = field(vector_space(omega, lagrange(2)), "velocity");
    let p = field(space(omega, lagrange(1)), "pressure");

    // The two ends of the lid are at rest.
    let lid = select(y > 1 - 1e-9 & x > 1e-9 & x < 1 - 1e-9, 1, 0);
    let conditions = [dirichlet(u, "outer", [lid, 0]), pin(p, [0, 0], 0), five::glue(u, [10, 4, 4, 3])];
    solve(flow::stokes(u, p, 1/500) == 0, conditions);
    let report = solve(flow::navier_stokes(u, p, 1/500) == 0, conditions);

    let centres = fine.map(|guess| stagnation_point(u, guess));
    let errors = centres.map(|c, k| significant(hypot(c[0] - fine[k][0], c[1] - fine[k][1]), 2));
    results.row([n, u.size, p.size, report.size] + errors);
    eddies.push(centres);

    write(`cavity_${n}.vtu`, [u, p, flow::stream_function(u)]);
    plot(`cavity_${n}.png`, u, #{ title: `Re = 500, h = 1/${n}`, interfaces: true });
    plot(`cavity_${n}_corner.png`, u, #{ title: "The third eddy", window: [[0, 0], [0.2, 0.2]] });
}
print(results);
