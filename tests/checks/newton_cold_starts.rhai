// Newton's method gets through starts at which the Jacobian is wrong by powers of ten, and stops only
// at a solution.
import "modules/problems" as problems;
import "std/elasticity" as elasticity;
import "std/heat" as heat;
let strip = rectangle([0, 0], [1, 0.25], [8, 2], #{ cells: "quad" });
let u = field(space(strip, lagrange(2)), "u");
let v = test(u);
let power_law = |p, small| (small^2 + dot(grad(u), grad(u)))^(p / 2 - 1) * dot(grad(u), grad(v)) * dx;

for p in [1.2, 1.5, 3, 5] {
    for small in [1e-4, 1e-10] {
        // A flux of 2 gives the slope 2^(1 / (p − 1)).
        u.assign(0);
        solve(power_law.call(p, small) == 2 * v * ds("right"), [dirichlet(u, "left", 0)]);
        assert_close(u.at([1, 0]), 2^(1 / (p - 1)), #{ rel: 1e-6 });
    }
    // Under a unit source, u = (1 − (1 − x)^q) / q with 1/p + 1/q = 1.
    u.assign(0);
    solve(power_law.call(p, 1e-6) == v * dx, [dirichlet(u, "left", 0)]);
    assert_close(u.at([0.5, 0]), (1 - 0.5^(p / (p - 1))) * (p - 1) / p, #{ rel: 1e-3 });
}

// At rest this is so stiff that every correction after the first looks like nothing. The flux is the
// same in both halves, so their slopes are as 4 to 1.
u.assign(0);
let thinning = select(x < 0.5, 1, 2) * (1e-60 + dot(grad(u), grad(u)))^-0.25 * dot(grad(u), grad(v)) * dx;
solve(thinning == 0, [dirichlet(u, "left", 0), dirichlet(u, "right", 1)]);
assert_close(u.at([0.5, 0]), 0.8, #{ rel: 1e-8 });

// The same where only one half starts at rest.
let w = field(space(strip, lagrange(1)), "w");
w.assign(max(x - 0.5, 0));
let flux = (1e-60 + dot(grad(w), grad(w)))^-0.25 * grad(w);
solve(dot(flux, grad(test(w))) * dx == 2 * test(w) * ds("right"), [dirichlet(w, "left", 0)]);
assert_close(w.at([1, 0]), 4, #{ rel: 1e-8 });

for start in [0.5, 10, 1e6] {
    u.assign(start);
    solve(heat::conduction(u, 50) + heat::radiation(u, "top", 1, 0) == 1361 * v * ds("top"), []);
    assert_close(u.at([0, 0]), (1361 / 5.670374419e-8)^0.25, #{ rel: 1e-9 });
}
u.assign(0);
solve((exp(u) - 1e20) * v * dx == 0, []);
assert_close(u.at([0, 0]), log(1e20), #{ rel: 1e-9 });

// Solutions far below the start: tiny, zero, zero to round-off, and none.
u.assign(1);
solve((u + u^3 - 1e-20) * v * dx == 0, []);
assert_close(u.at([0, 0]) * 1e20, 1, #{ rel: 1e-8 });
u.assign(1 + x);
solve((sinh(u) * v + dot(grad(u), grad(v))) * dx == 0, []);
assert(l2_norm(u) < 1e-15);
u.assign(1 + x);
solve((exp(u) - (sin(x)^2 + cos(x)^2)) * v * dx == 0, []);
assert(l2_norm(u) < 1e-14);
u.assign(1e12);
problems::refusal(|| solve((sqrt(1 + u^2) + 0.5 * u) * v * dx == 0, []), ["Newton"]);

// An energy as it is usually written cancels at the strain of steel under 100 Pa.
let w = field(vector_space(strip, lagrange(1)), "w");
let F = identity(2) + grad(w);
let energy = 100e9 * ((inner(F, F) - 2) / 2 - log(det(F)));
solve(derivative(energy * dx, w) == elasticity::traction(w, "right", [100, 0]), [dirichlet(w, "left", [0, 0])]);
assert_close(w.at([1, 0])[0] * 200e9, 100, #{ rel: 1e-4 });
// The library's law does not, even in 3D at a strain of 5e-18.
let block = field(vector_space(box([0, 0, 0], [1, 1, 1], [1, 1, 1]), lagrange(1)), "block");
let rollers = [dirichlet(block[0], x < 1e-9, 0), dirichlet(block[1], y < 1e-9, 0), dirichlet(block[2], z < 1e-9, 0)];
solve(elasticity::neo_hookean(block, elasticity::solid(200e9, 0.3)) == elasticity::traction(block, "right", [1e-6, 0, 0]), rollers);
assert_close((2e17 * block).at([1, 1, 1]), [1, -0.3, -0.3], #{ rel: 1e-9 });

// Only a singular start asks for a guess.
u.assign(0);
problems::refusal(|| solve(power_law.call(4, 0) == v * dx, [dirichlet(u, "left", 0)]), ["first guess", "u.assign"]);
problems::refusal(|| solve((1 + u^2) * dot(grad(u), grad(v)) * dx == v * dx, []), ["up to a constant", "dirichlet"]);
