// The multiplier is the normal derivative on the interface, once it has a few modes.
let n = option("n", 20);
let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);

let omega = domain(#{
    west: rectangle([0, 0], [0.5, 1], [n/2, n]),
    east: rectangle([0.5, 0], [1, 1], [n/2, n]),
});
let u = field(space(omega, lagrange(2)), "u");
let v = test(u);
let F = (dot(grad(u), grad(v)) + div(grad(exact)) * v) * dx;

let profiles = [];
for count in option("modes", [1, 3, 5]) {
    // Unchecked, since bases that are too poor are the point.
    let glue = couple(u, fourier((count - 1) / 2), #{ check: false });
    solve(F == 0, [dirichlet(u, "outer", 0), glue]);

    // The first side is the east, whose normal runs against x, so λ = −∂u/∂n = ∂u/∂x.
    let profile = table(["y", "west", "east", "multiplier", "exact"]);
    for k in 0..=100 {
        let s = k / 100;
        let sides = [0.5 - 1e-6, 0.5 + 1e-6].map(|across| grad(u)[0].at([across, s]));
        profile.row([s] + sides + [glue.multiplier.at([0.5, s]), grad(exact)[0].at([0.5, s])]);
    }
    profiles.push(profile);

    let title = `fourier(${(count - 1) / 2})`;
    print(`${title}: the jump is ${significant(glue.jump, 3)} and the H1 error ${significant(h1_norm(u - exact), 3)}`);
    chart(`multiplier_${count}.png`, profile, #{ title: title, y_label: "∂u/∂x on the interface" });
    plot(`solution_${count}.png`, u, #{ title: title });
}
