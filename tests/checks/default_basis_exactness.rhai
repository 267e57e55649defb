// However the default basis is thinned, it keeps s and s², so a solution in the space with a
// quadratic flux is exact: with and without convection, on uniform and on graded meshes.
let exact = x * y^2 - x^3 + y;
for rows in [3, 4, 7, 12, 40, 90] {
    for grading in [y, (9^y - 1) / 8] {
        let omega = domain(#{
            a: transform(rectangle([0, 0], [1, 1], [2, rows]), [x, grading]),
            b: transform(rectangle([1, 0], [2, 1], [2, rows + rows % 3]), [x, grading]),
        });
        let u = field(space(omega, lagrange(3)), "u");
        let e = u - exact;
        for wind in [0, 5] {
            let F = (dot(grad(u), grad(test(u))) + (div(grad(exact)) + wind * grad(e)[0]) * test(u)) * dx;
            let glue = couple(u);
            solve(F == 0, [dirichlet(u, "outer", exact), glue]);
            assert(h1_norm(e) < 1e-9 && inf_sup(glue) > 0.1, `${rows} rows, wind ${wind}: ${h1_norm(e)} with the ${glue}`);
        }
    }
}
