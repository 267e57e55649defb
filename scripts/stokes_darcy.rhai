// Stokes flow over a porous bed, on meshes that do not match, with the slip law of Beavers, Joseph and Saffman.
import "std/study" as study;
let nu = 0.7;      // viscosity
let K = 0.2;       // conductivity of the bed
let b = 3;         // friction of its surface

// An exact solution, from which the loads follow.
let g = -K * (1 + y + (b - pi^2) * y^2 / 2);
let velocity = vec([grad(g)[1] * cos(pi * x) / pi, g * sin(pi * x)]);
let pressure = (1 - 2 * nu * K) * sin(pi * x) * cos(y);
let head = exp(y) * sin(pi * x);
let stress = |u, p| 2 * nu * sym(grad(u)) - p * identity(2);

let results = study::convergence(option("n", [4, 8, 16]), |n| {
    let omega = domain(#{
        fluid: rectangle([0, 0], [1, 1], [n, n]),
        bed: rectangle([0, -1], [1, 0], [1.5 * n + 1, n], #{ cells: "quad" }),
    });
    let gamma = interface(omega, "fluid", "bed");
    let u = field(vector_space(omega, #{ fluid: lagrange(2) }), "velocity");
    let p = field(space(omega, #{ fluid: lagrange(1) }), "pressure");
    let h = field(space(omega, #{ bed: lagrange(2) }), "head");
    let v = test(u);

    let F = (inner(stress.call(u, p), grad(v)) - div(u) * test(p) + dot(div(stress.call(velocity, pressure)), v)) * dx("fluid")
        + K * (dot(grad(h), grad(test(h))) + div(grad(head)) * test(h)) * dx("bed")
        + (h * dot(v, normal) - dot(u, normal) * test(h) + nu * b * u[0] * v[0]) * dS(gamma);
    let report = solve(F == 0, [dirichlet(u, "outer", velocity), dirichlet(h, "outer", head)]);
    write("stokes_darcy.vtu", [u, p, h]);
    #{ h: 1 / n, size: report.size, velocity: h1_norm(u - velocity), pressure: l2_norm(p - pressure), head: h1_norm(h - head) }
}, #{ chart: "stokes_darcy.svg" });
print(results);
print("All three errors should fall with the rate 2.");
