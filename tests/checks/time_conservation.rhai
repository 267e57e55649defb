// ddt(H) conserves H in every scheme, and keeps the scheme's order.
let strip = rectangle([0, 0], [1, 0.1], [10, 1], #{ cells: "quad" });
let fresh = |value| { let u = field(space(strip, lagrange(1)), "u"); u.assign(value); u };
for scheme in ["euler", "crank_nicolson", "bdf2"] {
    // A front melts its way in from a heated end.
    for range in [1, 0.01] {
        let T = fresh.call(-2);
        let v = test(T);
        let H = T + 50 * min(max(T / range, 0), 1);
        evolve((ddt(H) * v + dot(grad(T), grad(v))) * dx == 40 * v * ds("left"), [], #{ step: 0.2, end: 1, scheme: scheme });
        assert_close(integrate(H * dx(#{ degree: 3 })), 0.1 * (-2 + 40), #{ rel: 1e-8 });
    }

    // A density that changes in time, and a product of two unknowns.
    let u = fresh.call(1);
    evolve(ddt(exp(t) * u) * test(u) * dx == 0, [], #{ step: 0.5, end: 2, scheme: scheme });
    assert_close(u.at([0.5, 0]), exp(-2));
    let rho = fresh.call(1);
    let c = fresh.call(3);
    evolve(((ddt(rho) - rho) * test(rho) + ddt(rho * c) * test(c)) * dx == 0, [], #{ step: 0.25, end: 1, scheme: scheme });
    assert_close((rho * c).at([0.5, 0]), 3);

    // (u³)′ = −u³.
    let errors = [10, 20].map(|n| {
        let u = fresh.call(1);
        evolve((ddt(u^3) + u^3) * test(u) * dx == 0, [], #{ step: 1 / n, end: 1, scheme: scheme });
        abs(u.at([0.5, 0]) - exp(-1 / 3))
    });
    assert_close(rates([2, 1], errors), [if scheme == "euler" { 1 } else { 2 }], #{ abs: 0.25 });
}
