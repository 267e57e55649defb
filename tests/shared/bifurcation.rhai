// Navier–Stokes on the paper's three meshes. Their side names do not pair up, so only geometry can join them.
import "std/flow" as flow;
for level in [1, 3] {
    let read = |name| read_mesh(`../../../shared/meshes/bifurcation/${name}_${level}.msh`);
    let omega = domain(#{ inflow: read.call("inflow"), outflow1: read.call("outflow1"), outflow2: read.call("outflow2") });
    assert(interfaces(omega).len() == 3);
    let u = field(vector_space(omega, lagrange(2)), "u");
    let p = field(space(omega, lagrange(1)), "p");
    let walls = dirichlet(u, ["Wall_up", "Wall_down", "Wall_right"], [0, 0]);
    solve(flow::navier_stokes(u, p, 0.02) == 0, [dirichlet(u, "Inflow", [1 - 4 * y^2, 0]), walls, couple(u)]);
    let outflows = ["Outflow_1", "Outflow_2"].map(|side| integrate(dot(u, normal) * ds(side)));
    print(`${outflows}: ${outflows[0] + outflows[1] - 2/3}`);
    assert(outflows.all(|outflow| outflow > 0.05));
    assert_close(outflows[0] + outflows[1], 2/3, #{ abs: 1e-10 });
}
