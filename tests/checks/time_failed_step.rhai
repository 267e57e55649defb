// An implicit Euler step of u' = u² solves w − τ w² = u, which has no root once 4 τ u > 1.
// says: the run starts again from t = 0
// fails: t = 0.6
let u = field(space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "u");
let F = (ddt(u) - u^2) * test(u) * dx;
let stepping = #{ step: 0.1, end: 1, scheme: "euler" };
let last = 1;
for step in 0..5 {
    last = (1 - sqrt(1 - 0.4 * last)) / 0.2;
}
assert(0.4 * last > 1);

u.assign(1);
try { evolve(F == 0, [], stepping); } catch {}
assert_close([u.time, u.at([0.3, 0.3])], [0.5, last], #{ rel: 1e-7 });
// prints: kept
print("kept");

u.assign(1);
evolve(F == 0, [], stepping);
