// Linear elements beside quadratic ones: each half converges at its own order.
let sizes = option("n", [20, 28, 40, 56, 80, 114, 160]);
let modes = option("modes", [1, 3, 5, 7, 9, 13]);
let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);

let errors = sweep(#{ modes: modes, n: sizes }, |run| {
    let omega = domain(#{
        west: rectangle([0, 0], [0.5, 1], [run.n / 2, run.n]),
        east: rectangle([0.5, 0], [1, 1], [run.n / 2, run.n + 1]),
    });
    let u = field(space(omega, #{ west: lagrange(1), east: lagrange(2) }), "u");
    let v = test(u);
    // Unchecked, since bases that are too poor are part of the study.
    let glue = couple(u, fourier((run.modes - 1) / 2), #{ check: false });
    solve(dot(grad(u), grad(v)) * dx == -div(grad(exact)) * v * dx, [dirichlet(u, "outer", 0), glue]);
    #{ h: 1 / run.n, west: h1_norm(u - exact, "west"), east: h1_norm(u - exact, "east") }
});

print(errors);
write("poisson_p1_p2.csv", errors);
for (half, k) in ["west", "east"] {
    chart(`${half}.png`, errors, #{
        x: "h", y: half, by: "modes", log: true, slopes: [k + 1],
        title: `Degree ${k + 1} in the ${half}`, y_label: "H¹ error",
    });
}
