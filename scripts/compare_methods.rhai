// The four coupling methods on the paper's solution, with each piece in turn as the slave.
let n = option("n", 32);
let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);
let omega = domain(#{
    coarse: rectangle([0, 0], [0.5, 1], [n/2, n]),
    fine: rectangle([0.5, 0], [1, 1], [n + 1, 2 * n + 3]),
});
let V = space(omega, lagrange(option("degree", 2)));
let f = -div(grad(exact));

let results = table(["method", "H1 error", "jump", "flux imbalance", "multipliers", "seconds", "swap"]);
let study = |method, before| {
    let u = field(V, "u");
    let clock = timestamp();
    let glue = if method == () { couple(u) } else { couple(u, method) };
    let report = solve(dot(grad(u), grad(test(u))) * dx == f * test(u) * dx, [dirichlet(u, "outer", 0), glue]);
    let seconds = clock.elapsed;
    // What the interface creates or loses: the load and the boundary's flux must cancel.
    let load = assemble_vector(f * test(u) * dx).reduce(|sum, term| sum + term, 0);
    let imbalance = abs(load + report.reaction(u, "outer"));
    let swap = if before != () { h1_norm(u - before) };
    results.row([`${method ?? "spectral, default"}`, h1_norm(u - exact), glue.jump, imbalance, glue.size, seconds, swap]);
    u
};
study.call((), ());
study.call(fourier(7), ());
study.call(mortar("coarse"), study.call(mortar("fine"), ()));
study.call(internodes("coarse"), study.call(internodes("fine"), ()));
study.call(three_field(legendre(16)), ());
print(results);
write("compare_methods.csv", results);
