// The lowest tones of an L-shaped membrane, made of three separately meshed squares.
let n = option("n", 6);
let degree = option("degree", 4);

// The modes are singular at the inner corner, the origin, so the cells shrink towards it.
let square = |lo, count| transform(rectangle(lo, [lo[0] + 1, lo[1] + 1], [count, count], #{ cells: "quad" }), [x^3, y^3]);
let omega = domain(#{
    corner: square.call([-1, -1], n),
    upper: square.call([-1, 0], n + 1),
    lower: square.call([0, -1], n + 2),
});
let u = field(space(omega, lagrange(degree)), "u");
let v = test(u);
let tones = eigen(dot(grad(u), grad(v)) * dx, u * v * dx, [dirichlet(u, "outer", 0), couple(u)], 5);

let results = table(["eigenvalue", "Seam", "reference"]);
for (reference, i) in [9.6397238440, 15.1972519267, 19.7392088022, 29.5214811142, 31.9126359594] {
    results.row([i + 1, tones.values[i], reference]);
}
print(`${u.size} coefficients`);
print(results);
write("l_shape.vtu", tones.modes);
