// A square of side π in two pieces has the eigenvalues i² + j², the double ones twice and no others.
let omega = domain(#{ a: rectangle([0, 0], [1.2, pi], [3, 7]), b: rectangle([1.2, 0], [pi, pi], [3, 5], #{ cells: "quad" }) });
let u = field(space(omega, lagrange(5)), "u");
let a = dot(grad(u), grad(test(u))) * dx;
let m = u * test(u) * dx;
let clamped = [dirichlet(u, "outer", 0), couple(u)];

let tones = eigen(a, m, clamped, 10);
print(tones.values);
assert_close(tones.values, [2, 5, 5, 8, 10, 10, 13, 13, 17, 17], #{ rel: 1e-6 });
for (first, i) in tones.modes {
    for (second, j) in tones.modes {
        assert_close(integrate(first * second * dx), if i == j { 1 } else { 0 }, #{ abs: 1e-8 });
    }
}
assert_close(abs(tones.modes[0].at([1, 2])), 2 / pi * sin(1) * sin(2), #{ rel: 1e-6 });

assert_close(eigen(a, m, clamped, 5, #{ near: 17.5 }).values, [17, 17, 18, 20, 20], #{ rel: 1e-5 });
assert_close(eigen(a, m, [couple(u)], 6).values, [0, 1, 1, 2, 4, 4], #{ abs: 1e-6 });

// On a symmetric mesh the repeats are exact, and a shift may sit on one.
let w = field(space(box([0, 0, 0], [pi, pi, pi], [2, 2, 2], #{ cells: "hex" }), lagrange(4)), "w");
let cube = |count, options| eigen(dot(grad(w), grad(test(w))) * dx, w * test(w) * dx, [dirichlet(w, "outer", 0)], count, options).values;
let values = cube.call(7, #{});
assert_close(values, [3, 6, 6, 6, 9, 9, 9], #{ rel: 1e-3 });
assert_close(cube.call(3, #{ near: values[2] }), values.extract(1, 3));

// A distant `near` finds the top of the spectrum. On n linear cells of a strip, that is 12 n² along it.
let strip = field(space(rectangle([0, 0], [1, 1], [10, 1], #{ cells: "quad" }), lagrange(1)), "strip");
for near in [1e4, 1e12, 1e20, 1e200] {
    let top = eigen(dot(grad(strip), grad(test(strip))) * dx, strip * test(strip) * dx, [], 2, #{ near: near });
    assert_close(top.values, [1200, 1212], #{ rel: 1e-7 });
}
