// A linear solution crosses an interface between unlike meshes exactly, in every orthonormal basis.
let omega = domain(#{ west: rectangle([0, 0], [0.5, 1], [4, 9]), east: rectangle([0.5, 0], [1, 1], [6, 14]) });
let exact = 1 + 2 * x - 3 * y;
let u = field(space(omega, #{ west: lagrange(1), east: lagrange(2) }), "u");
for basis in [fourier(0), fourier(5), legendre(8), chebyshev(8), cosine(20), modes(|s| [1, select(s < 0.3, 1, 0), exp(s)])] {
    let glue = couple(u, basis);
    solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "outer", exact), glue]);
    assert(h1_norm(u - exact) < 1e-11, `${basis}: ${h1_norm(u - exact)}`);
    // The first side is the east, so the flux runs against x.
    assert_close(glue.multiplier.at([0.5, 0.77]), 2, #{ rel: 1e-10 });
}
