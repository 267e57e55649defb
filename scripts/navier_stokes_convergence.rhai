// Navier–Stokes on five non-matching pieces converges at the order of Taylor–Hood elements.
import "std/flow" as flow;
import "modules/five_pieces" as five;

let velocity = vec([sin(pi * y), exp(x)]);
let pressure = -x^2 / 2;
let stress = flow::stress(velocity, pressure, 1);
let force = grad(velocity) * velocity - div(stress);

let errors = sweep(#{ n: option("n", [16, 32, 64, 128]) }, |run| {
    let omega = five::square(run.n);
    let u = field(vector_space(omega, lagrange(2)), "velocity");
    let p = field(space(omega, lagrange(1)), "pressure");
    let v = test(u);

    let L = dot(force, v) * dx + dot(stress * normal, v) * ds("right");
    let report = solve(flow::navier_stokes(u, p, 1) == L, [
        dirichlet(u, ["left", "bottom", "top"], velocity),
        five::glue(u, [5, 4, 4, 3]),
    ]);
    #{ h: 1 / run.n, size: report.size, error: h1_norm(u - velocity) + l2_norm(p - pressure) }
});

print(errors);
print(`orders ${rates(errors.column("h"), errors.column("error"))}`);
chart("navier_stokes_convergence.png", errors, #{
    x: "h", y: "error", log: true, slopes: [2], y_label: "H¹ error of u + L² error of p",
});
plot("five_pieces.png", five::square(16));
