// The resonances of an L-shaped cavity with conducting walls, made of three separately meshed squares.
let n = option("n", 6);
let degree = option("degree", 3);

// The first mode is unbounded at the inner corner, the origin, so the cells shrink towards it.
let square = |lo, count, cells| transform(rectangle(lo, [lo[0] + 1, lo[1] + 1], [count, count], #{ cells: cells }), [x^3, y^3], #{ order: 1 });
let omega = domain(#{
    corner: square.call([-1, -1], n, "quad"),
    upper: square.call([-1, 0], n + 1, "triangle"),
    lower: square.call([0, -1], n + 3, "quad"),
});
let E = field(space(omega, nedelec(degree)), "E");
let F = test(E);

// Every gradient has the eigenvalue 0, so ask for those nearest to the middle of the range that is wanted.
let tones = eigen(curl(E) * curl(F) * dx, dot(E, F) * dx, [dirichlet(E, "outer", [0, 0]), couple(E)], 5, #{ near: 6 });

let results = table(["eigenvalue", "Seam", "Dauge"]);
for (reference, i) in [1.47562182408, 3.53403136678, 9.86960440109, 9.86960440109, 11.3894793979] {
    results.row([i + 1, tones.values[i], reference]);
}
print(`${E.size} coefficients`);
print(results);
write("maxwell_cavity.vtu", tones.modes);
plot("maxwell_cavity.png", tones.modes[0], #{ range: [0, 1.5], vectors: "arrows", title: "The lowest mode" });
