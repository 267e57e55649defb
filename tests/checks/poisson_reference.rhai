// The paper's Poisson problem has the errors of an independent implementation, coupled and on one mesh.
import "modules/problems" as problems;
import "modules/independent" as independent;

let exact = problems::solution();
for r in independent::coupled_poisson() {
    let u = field(space(problems::halves(r[0], r[1]), #{ west: lagrange(r[2]), east: lagrange(2) }), "u");
    let glue = couple(u, fourier((r[3] - 1) / 2), #{ check: false });
    solve(problems::poisson(u, exact) == 0, [dirichlet(u, "outer", 0), glue]);
    assert_close(h1_norm(u - exact, "west"), r[4], #{ rel: 1e-3 });
    assert_close(h1_norm(u - exact, "east"), r[5], #{ rel: 1e-3 });
}
for r in independent::single_mesh_poisson() {
    let u = field(space(rectangle([0, 0], [1, 1], [r[0], r[0]]), lagrange(r[1])), "u");
    assert(solve(problems::poisson(u, exact) == 0, [dirichlet(u, "outer", 0)]).size == r[2]);
    assert_close(h1_norm(u - exact), r[3], #{ rel: 1e-3 });
}
