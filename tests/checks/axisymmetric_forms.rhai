// Every term gets the weight 2πx once, however the form is put together.
// says: lacks the weight 2πx
import "std/elasticity" as elasticity;
import "std/heat" as heat;
import "modules/problems" as problems;

// A cylinder under a pressure of 1 on its top.
let u = field(vector_space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(2)), "u");
let base = dirichlet(u[1], "bottom", 0);
let held = [dirichlet(u[0], "left", 0), base];
let K = elasticity::stiffness(u, elasticity::axisymmetric(1, 0.3));
let P = elasticity::pressure(u, "top", 1);
let wrap = |form| elasticity::axisymmetric(form);
for equation in [K == wrap.call(P), wrap.call(K - P) == 0, wrap.call(2 * wrap.call(K - P / 2) - P) == 0] {
    solve(equation, held);
    assert_close(u.at([1, 1]), [0.3, -1]);
}
// A weight shares its integral with the stiffness, and a point load is a total.
solve(wrap.call(K + 3 * test(u)[1] * dx + 100 * test(u)[1] * dP([0, 1]) + 10 * test(u)[1] * dP([1, 1])) == 0, held);
assert_close(base.reaction, 3 * pi + 110);
let forgotten = K == P;

let T = field(space(rectangle([-0.5, 0], [1, 1], [3, 1]), lagrange(1)), "T");
problems::refusal(|| heat::axisymmetric(heat::conduction(T, 1)), ["reaches x = -0.5"]);
