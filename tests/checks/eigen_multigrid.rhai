// LOBPCG finds every eigenvalue. Had it left one of these to the direct solver, it would say so.
import "std/elasticity" as elasticity;

fn laplace(u, weight, conditions, count, options) {
    options.solver = "multigrid";
    eigen(dot(grad(u), grad(test(u))) * dx, weight * u * test(u) * dx, conditions, count, options)
}

// Trilinear cells on a cube have sums of the eigenvalues of a line, up to six times each.
let n = 12;
let line = [];
for k in 0..6 { line.push(6 * n^2 * (1 - cos(k * pi / n)) / (2 + cos(k * pi / n))); }
let sums = |first| {
    let all = [];
    for i in first..6 { for j in first..6 { for k in first..6 { all.push(line[i] + line[j] + line[k]); } } }
    all.sort(|a, b| if a < b { -1 } else if a > b { 1 } else { 0 });
    all
};
let held = sums.call(1);
let u = field(space(box([0, 0, 0], [1, 1, 1], [n, n, n], #{ cells: "hex" }), lagrange(1)), "u");
let walls = [dirichlet(u, "outer", 0)];
for count in [1, 3, 12, 27] {
    assert_close(laplace(u, 1, walls, count, #{}).values, held.extract(0, count), #{ rel: 1e-12 });
}
assert_close(laplace(u, 1, [], 9, #{}).values, sums.call(0).extract(0, 9), #{ abs: 1e-10 });
assert_close(laplace(u, 1, walls, 6, #{ near: held[12] + 1 }).values, held.extract(11, 6), #{ rel: 1e-12 });
let penalised = eigen(dot(grad(u), grad(test(u))) * dx + 1e12 * u * test(u) * ds, u * test(u) * dx, [], 4, #{ solver: "multigrid" });
assert_close(penalised.values, held.extract(0, 4), #{ rel: 1e-9 });
for unit in [1e-40, 1e40] {
    let found = laplace(u, unit, walls, 4, #{});
    assert_close(found.values.map(|value| value * unit), held.extract(0, 4), #{ rel: 1e-12 });
    for (first, i) in found.modes {
        for (second, j) in found.modes {
            assert_close(unit * integrate(first * second * dx), if i == j { 1 } else { 0 }, #{ abs: 1e-10 });
        }
    }
    let centre = (6 / (2 + cos(pi / n)))^1.5;
    assert_close(sqrt(unit) * found.modes[0].at([0.5, 0.5, 0.5]), centre, #{ rel: 1e-7 });
}

// A square of side π in pieces that do not match has i² + j².
let square = domain(#{ a: rectangle([0, 0], [1.2, pi], [5, 11]), b: rectangle([1.2, 0], [pi, pi], [6, 9], #{ cells: "quad" }) });
let u = field(space(square, lagrange(4)), "u");
assert_close(laplace(u, 1, [dirichlet(u, "outer", 0), couple(u)], 10, #{}).values, [2, 5, 5, 8, 10, 10, 13, 13, 17, 17], #{ rel: 1e-6 });
assert_close(laplace(u, 1, [couple(u)], 6, #{}).values, [0, 1, 1, 2, 4, 4], #{ abs: 1e-7 });

// Across a resistance R the odd mode of a strip has tan k = −R k / 2.
let strip = domain(#{ a: rectangle([-1, 0], [0, 0.25], [12, 3]), b: rectangle([0, 0], [1, 0.25], [14, 4]) });
let u = field(space(strip, lagrange(4)), "u");
let ends = dirichlet(u, abs(x) > 1 - 1e-9, 0);
let k = 3 * pi / 4;
assert_close(laplace(u, 1, [ends, couple(u, #{ resistance: 2 / k })], 2, #{}).values, [pi^2 / 4, k^2], #{ rel: 1e-8 });

// A weight of ±1 gives ±k² with tan k = −tanh k. A mass on one half gives tan k = −k, and one on a side 1 / 2.
let roots = [2.365020372431352, 5.497803919000836];
let both = [-(roots[1]^2), -(roots[0]^2), roots[0]^2, roots[1]^2];
let found = laplace(u, select(x > 0, 1, -1), [ends, couple(u)], 4, #{});
assert_close(found.values, both, #{ rel: 1e-7 });
assert_close(integrate(select(x > 0, 1, -1) * found.modes[0]^2 * dx), -1, #{ rel: 1e-10 });
assert_close(laplace(u, select(x > 0, 1, 0), [ends, couple(u)], 1, #{}).values, [2.028757838110434^2], #{ rel: 1e-8 });

// A free bar in two pieces has six rigid modes, and with Poisson's ratio 0 the axial mode cos(πx/2).
let bar = domain(#{ a: box([0, 0, 0], [1, 1, 1], [3, 2, 2], #{ cells: "hex" }), b: box([1, 0, 0], [2, 1, 1], [3, 3, 3]) });
let u = field(vector_space(bar, lagrange(2)), "u");
let tones = |solver| eigen(elasticity::stiffness(u, elasticity::solid(210e9, 0)), 7800 * dot(u, test(u)) * dx, [couple(u)], 11, #{ solver: solver });
let found = tones.call("multigrid");
let unit = 210e9 * pi^2 / (4 * 7800);
for i in 0..6 {
    assert(abs(found.values[i]) < 1e-10 * unit, `${found}`);
    assert(l2_norm(elasticity::strain(found.modes[i])) < 1e-7 * l2_norm(found.modes[i]));
}
assert(found.values.some(|value| abs(value / unit - 1) < 1e-3), `${found}`);
assert_close(found.values, tones.call("direct").values, #{ abs: 1e-10 * unit });
