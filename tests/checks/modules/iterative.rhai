// Compares the iterative solver with the direct one.

/// Solves both ways from zero, and demands the same fields in at most so many iterations.
fn agrees(name, fields, F, conditions, most) {
    let from_zero = |solver| {
        for u in fields { u.assign(0 * u); }
        solve(F == 0, conditions, #{ solver: solver })
    };
    from_zero.call("direct");
    let expected = fields.map(|u| copy(u));
    let report = from_zero.call("iterative");
    assert(report.solver == "iterative", `${name}: ${report}`);
    assert(report.linear_iterations <= most, `${name}: ${report}`);
    for (u, k) in fields {
        let error = l2_norm(u - expected[k]) / l2_norm(expected[k]);
        assert(error < 1e-7, `${name}: ${u} is off by ${error}`);
    }
    if option("verbose", false) { print(`${name}: ${report}`); }
}
