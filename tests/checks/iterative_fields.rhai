// Block preconditioners give the direct solver's solids, transport, coupled fields and eddy currents.
import "modules/iterative" as iterative;
let square = rectangle([0, 0], [1, 1], [20, 20]);
let halves = domain(#{ a: rectangle([0, 0], [0.5, 1], [9, 17]), b: rectangle([0.5, 0], [1, 1], [11, 20], #{ cells: "quad" }) });

for (omega, k) in [square, halves] {
    let u = field(vector_space(omega, lagrange(2)), "u");
    let p = field(space(omega, lagrange(1)), "p");
    let T = field(space(omega, lagrange(2)), "T");
    let v = test(u);
    let q = test(p);
    let w = test(T);
    let clamp = dirichlet(u, x < 1e-9, [0, 0]);
    let shear = 2 * inner(sym(grad(u)), grad(v)) - p * div(v) + v[1];
    iterative::agrees(`rubber ${k}`, [u, p], (shear - q * div(u) - p * q / 1e5) * dx, [clamp, couple(u)], 90);
    for permeability in [1e-6, 1] {
        let biot = shear + q * div(u) + 1e-3 * p * q + permeability * dot(grad(p), grad(q));
        iterative::agrees(`Biot ${k}`, [u, p], biot * dx, [clamp, dirichlet(p, y > 1 - 1e-9, 0), couple(u), couple(p)], 90);
    }

    let wind = 200 * [y - 0.5, 0.5 - x];
    let transport = (dot(grad(T), grad(w)) + dot(wind, grad(T)) * w - x * w) * dx;
    iterative::agrees(`transport ${k}`, [T], transport, [dirichlet(T, "outer", 0), couple(T)], 40);
    iterative::agrees(`resistance ${k}`, [T], -transport, [dirichlet(T, "outer", 0), couple(T, #{ resistance: 0.1 })], 40);

    let buoyant = (inner(grad(u), grad(v)) + dot(grad(u) * u, v) - p * div(v) - q * div(u) - 3000 * T * v[1]
        + dot(grad(T), grad(w)) + dot(u, grad(T)) * w) * dx;
    let heated = [dirichlet(u, "outer", [0, 0]), dirichlet(T, abs(x - 0.5) > 0.5 - 1e-9, x), zero_mean(p), couple(u), couple(T)];
    iterative::agrees(`convection ${k}`, [u, p, T], buoyant, heated, 60);
}

// Edge elements, down to a mass term that only makes the matrix regular.
let twisted = transform(box([0, 0, 0], [1, 1, 1], [4, 4, 4], #{ cells: "hex" }), [x + 0.1 * y * z, y + 0.1 * sin(3 * x), z]);
let cases = [[box([0, 0, 0], [1, 1, 1], [8, 8, 8]), 1], [box([0, 0, 0], [1, 1, 1], [4, 4, 4]), 2], [twisted, 2], [square, 1], [square, 3]];
for (own, k) in cases {
    let E = field(space(own[0], nedelec(own[1])), "E");
    let d = E.domain.dimension;
    let current = [0.5 - y, x - 0.5, 0].extract(0, d);
    for conductivity in [1e-3, 1, select(x < 0.5, 1e4, 1)] {
        let F = (inner(curl(E), curl(test(E))) + conductivity * dot(E, test(E)) - dot(current, test(E))) * dx;
        iterative::agrees(`edges ${k}`, [E], F, [dirichlet(E, "outer", 0 * current)], 50);
    }
}

// A mean or a point inside a cell is all that holds these.
for omega in [square, halves, box([0, 0, 0], [1, 1, 1], [6, 6, 6])] {
    let T = field(space(omega, lagrange(2)), "T");
    let F = (dot(grad(T), grad(test(T))) - pi^2 * cos(pi * x) * test(T)) * dx;
    for level in [zero_mean(T), pin(T, [0.5, 0.313, 0.2].extract(0, T.domain.dimension), 0)] {
        let report = solve(F == 0, [level, couple(T)], #{ solver: "iterative" });
        assert(report.solver == "multigrid" && report.linear_iterations < 40, `${report}`);
        assert(l2_norm(T - cos(pi * x)) < 2e-3);
    }
}
