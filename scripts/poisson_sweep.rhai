// How the error of Poisson's equation on two halves depends on the mesh, the modes and the quadrature.
let sizes = option("n", [20, 28, 40, 56, 80, 114, 160]);
let modes = option("modes", [1, 3, 5, 7, 9, 13, 21, 31]);
let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);

let halves = |n, east_rows| domain(#{
    west: rectangle([0, 0], [0.5, 1], [n/2, n]),
    east: rectangle([0.5, 0], [1, 1], [n/2, east_rows]),
});
// `glue` gives the couplings of a field. They go unchecked, since poor ones are part of the study.
let error = |omega, glue| {
    let u = field(space(omega, lagrange(2)), "u");
    let v = test(u);
    let F = (dot(grad(u), grad(v)) + div(grad(exact)) * v) * dx;
    solve(F == 0, [dirichlet(u, "outer", 0), glue.call(u)]);
    h1_norm(u - exact)
};

let errors = table(["h", "modes", "conforming", "nonconforming"]);
for n in sizes {
    for count in modes {
        let glue = |u| couple(u, fourier((count - 1) / 2), #{ check: false });
        errors.row([1 / n, count, error.call(halves.call(n, n), glue), error.call(halves.call(n, n + 1), glue)]);
    }
    let single = error.call(rectangle([0, 0], [1, 1], [n, n]), |u| []);
    errors.row([1 / n, "one mesh", single, single]);
}
let quadrature = sweep(#{ gauss: [2, 4], modes: modes, n: sizes.extract(0, 3) }, |run| {
    let glue = |u| couple(u, fourier((run.modes - 1) / 2), #{ gauss: run.gauss, check: false });
    #{ error: error.call(halves.call(run.n, run.n + 1), glue) }
});

print(errors);
print(quadrature);
write("poisson_sweep.csv", errors);
for meshes in ["conforming", "nonconforming"] {
    chart(`${meshes}.png`, errors, #{ x: "h", y: meshes, by: "modes", log: true, slopes: [2], y_label: "H¹ error" });
}
chart("quadrature.png", quadrature, #{ x: "modes", y: "error", by: ["gauss", "n"], log: "y", y_label: "H¹ error" });
