// Neumann and Robin terms on non-matching halves, with the equation written in each way.
import "modules/problems" as problems;

let exact = 2 + x^2 - x * y + 3 * y^2;
let flux = dot(grad(exact), normal);
let u = field(space(problems::halves(4, 7), lagrange(2)), "u");
let v = test(u);
let a = dot(grad(u), grad(v)) * dx + 5 * u * v * ds(["top", "right"]);
let L = -8 * v * dx + flux * v * ds(["bottom", "left"]) + (flux + 5 * exact) * v * ds(["top", "right"]);
for equation in [a == L, L == a, a - L == 0, 0 == L - a, 3 * a == L * 3] {
    u.assign(x);
    let report = solve(equation, [couple(u, legendre(3))]);
    assert(h1_norm(u - exact) < 1e-11 && report.iterations == 1);
}

// Bare `ds` leaves the interface out, and a piece's side may lie on it.
assert_close(integrate(1 * ds, u.domain), 4);
assert_close(integrate(flux * ds, u.domain), 8);
assert_close(integrate(dot(grad(u), normal) * ds("west.right")), 1/2);
assert_close(integrate(u * ds("east.bottom")), 1 + 7/24);
