// A piece without a Dirichlet side is held by its neighbours alone.
import "modules/problems" as problems;

let exact = 1 + x^2 - 3 * x * y + y^2 / 2;
let tiles = #{};
for k in 0..9 {
    let corner = [k % 3, floor_div(k, 3)];
    tiles[`tile${k}`] = rectangle(corner, corner.map(|c| c + 1), [3 + k % 4, 3 + k % 3]);
}
let u = field(space(domain(tiles), lagrange(2)), "u");
for glue in [couple(u), couple(u, legendre(2))] {
    u.assign(0);
    solve(problems::poisson(u, exact) == 0, [dirichlet(u, "outer", exact), glue]);
    assert(h1_norm(u - exact) < 1e-10, `${glue}: ${h1_norm(u - exact)}`);
}

// The east half has only Neumann data, so all that it makes must cross the interface.
let u = field(space(problems::halves(6, 7), lagrange(2)), "u");
let glue = couple(u, fourier(2));
solve(dot(grad(u), grad(test(u))) * dx == test(u) * dx, [dirichlet(u, "left", 0), glue]);
assert(h1_norm(u - x + x^2 / 2) < 1e-11);
assert_close(glue.flux, 1/2);
