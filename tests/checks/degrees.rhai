// On non-matching halves, degrees 1 to 5 converge at their order, and 6 to 8 hold their polynomials.
import "modules/problems" as problems;

let solved = |n, degree, exact, modes| {
    let u = field(space(problems::halves(n, n + n/2), lagrange(degree)), "u");
    solve(problems::poisson(u, exact) == 0, [dirichlet(u, "outer", exact), modes.call(u)]);
    u - exact
};
let smooth = sin(3 * x + 1) * exp(y) + cos(4 * y - x);
for degree in 1..=5 {
    for modes in [|u| couple(u), |u| couple(u, legendre(2 * degree + 5))] {
        let errors = [12, 24].map(|n| solved.call(n, degree, smooth, modes));
        assert_close(rates([2, 1], errors.map(|e| h1_norm(e))), [degree], #{ abs: 0.1 });
        assert_close(rates([2, 1], errors.map(|e| l2_norm(e))), [degree + 1], #{ abs: 0.1 });
    }
}
for degree in 6..=8 {
    let polynomial = (x - y / 2)^degree + (0.3 + x * y)^3 - y^degree;
    let error = h1_norm(solved.call(4, degree, polynomial, |u| couple(u, legendre(degree - 1))));
    assert(error < 1e-10, `degree ${degree}: ${error}`);
}
