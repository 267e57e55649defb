// The cost of an expression follows the number of its operations, not its depth or its expansion.
let square = rectangle([0, 0], [1, 1], [2, 2]);
let u = field(space(square, lagrange(1)), "u");
let v = test(u);

let F = u * v * dx;
for k in 1..=10000 { F -= (k + x) * v * dx; }
assert(`${F}`.len() < 2000);
solve(F == 0, []);
assert_close(u.at([0.5, 0.5]), 10000 * 10001 / 2 + 5000, #{ rel: 1e-11 });

// (1 + x / 2⁵⁰)^(2⁵⁰) is nearly eˣ; at x = 1 the base is exact.
let power = 1 + x / 2^50;
let doubled = u * v;
for k in 0..50 {
    power = power * power;
    doubled = doubled + doubled;
}
assert_close(power.at([1, 0]), exp(1), #{ rel: 1e-7 });
assert_close(grad(power)[0].at([1, 0]), exp(1), #{ rel: 1e-7 });
assert(integrate(power * dx, square) > 1.5 && `${power}`.len() < 2000);
solve(doubled * dx == 2^50 * x * v * dx, []);
assert_close(u.at([0.5, 0.5]), 0.5, #{ rel: 1e-11 });

let nested = x;
for k in 0..100000 { nested = -nested + 1; }
assert_close(nested.at([0.25, 0]), 0.25);
