// The default basis holds a flux that is linear along the interface, with convection as without.
import "modules/problems" as problems;

for rows in [[4, 7], [6, 7], [8, 19], [20, 21]] {
    let u = field(space(problems::halves(rows[0], rows[1]), lagrange(2)), "u");
    for speed in [0, 1] {
        let F = problems::poisson(u, x * y) + speed * (grad(u)[0] - y) * test(u) * dx;
        solve(F == 0, [dirichlet(u, "outer", x * y), couple(u)]);
        assert(h1_norm(u - x * y) < 1e-10, `${rows} rows at speed ${speed}: ${h1_norm(u - x * y)}`);
    }
}
