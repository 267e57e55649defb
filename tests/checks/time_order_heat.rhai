// Each scheme has its order under moving boundary values. The solution is exact in space.
let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 3]), b: rectangle([1, 0], [2, 1], [3, 4]) });
let u = field(space(omega, lagrange(2)), "u");
let v = test(u);
let smooth = (1 + x^2 + x * y) * cos(2 * t) + y * exp(-t);

for resistance in [0, 0.5] {
    // Across a resistance the value steps by R times the flux, which is −∂u/∂x at x = 1.
    let exact = piecewise(#{ a: smooth, b: smooth + resistance * (2 + y) * cos(2 * t) });
    let F = (ddt(u) * v + dot(grad(u), grad(v)) - (ddt(exact) - div(grad(exact))) * v) * dx;
    let glue = if resistance > 0 { couple(u, #{ resistance: resistance }) } else { couple(u) };
    for scheme in [["euler", 1], ["bdf2", 2], ["crank_nicolson", 2]] {
        let errors = [];
        for steps in [40, 80] {
            u.assign(exact.at_time(0));
            let report = evolve(F == 0, [dirichlet(u, "outer", exact), glue], #{ step: 1 / steps, end: 1, scheme: scheme[0] });
            assert(report.steps == steps);
            assert(report.factorisations == 1, `${scheme[0]} factorised a constant matrix ${report.factorisations} times`);
            errors.push(l2_norm(u - exact));
        }
        let rate = rates([2, 1], errors)[0];
        print(`${scheme[0]}, resistance ${resistance}: ${rate}`);
        assert_close(rate, scheme[1], #{ abs: 0.06 });
    }
}
