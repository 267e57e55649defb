// A steel sleeve in an aluminium hub whose bore is too small for it, against Lamé's solution.
import "std/elasticity" as elasticity;
let dimension = option("dimension", 2);
let degree = option("degree", 2);
let sizes = option("sizes", if dimension == 2 { [2, 4, 8, 16] } else { [1, 2, 4] });
let interference = 1e-3;

// The radii are 0.5, 1 and 2. Under plane strain, a unit pressure on the fit moves each ring by
// A r + B / r; the pressure is that which closes the interference.
let lame = |young, poisson, free| {
    let factor = (1 + poisson) / young / (free^2 - 1);
    [factor * (1 - 2 * poisson), factor * free^2]
};
let sleeve = lame.call(210e9, 0.3, 0.5);
let hub = lame.call(70e9, 0.33, 2);
let pressure = interference / (hub[0] + hub[1] - sleeve[0] - sleeve[1]);
let r2 = x^2 + y^2;
let stretch = pressure * piecewise(#{ sleeve: sleeve[0] + sleeve[1] / r2, hub: hub[0] + hub[1] / r2 });
let exact = stretch * if dimension == 2 { vec([x, y]) } else { vec([x, y, 0]) };
let young = piecewise(#{ sleeve: 210e9, hub: 70e9 });
let poisson = piecewise(#{ sleeve: 0.3, hub: 0.33 });

// A quarter of each ring. x runs outwards from "left" to "right", and y is the angle.
let ring = |from, to, cells, layers| {
    let strip = rectangle([from, 0], [to, pi / 2], cells, #{ cells: "quad" });
    let section = transform(strip, [x * cos(y), x * sin(y)], #{ order: degree });
    if dimension == 2 { section } else { extrude(section, 0.5, layers) }
};

let results = sweep(#{ n: sizes }, |run| {
    let n = run.n;
    let omega = domain(#{ sleeve: ring.call(0.5, 1, [n, 3 * n], 1), hub: ring.call(1, 2, [2 * n, 4 * n], 2) });
    let u = field(vector_space(omega, lagrange(degree)), "displacement");
    let material = if dimension == 2 { elasticity::plane_strain(young, poisson) } else { elasticity::solid(young, poisson) };
    let fit = contact(u, "sleeve.right", "hub.left", #{ gap: -interference });
    let held = [dirichlet(u[1], "bottom", 0), dirichlet(u[0], "top", 0)];
    if dimension == 3 { held.push(dirichlet(u[2], ["start", "end"], 0)); }
    solve(elasticity::stiffness(u, material) == 0, [held, fit]);
    if n == sizes[-1] { write("shrink_fit.vtu", #{ displacement: u, stress: elasticity::stress(u, material) }); }
    let misfit = integrate((fit.pressure / pressure - 1)^2 * ds("hub.left")) / fit.area;
    #{ h1: h1_norm(u - exact) / h1_norm(exact + 0 * u), l2: l2_norm(u - exact) / l2_norm(exact + 0 * u), pressure: sqrt(misfit) }
});
print(`Lamé's pressure is ${pressure / 1e6} MPa. Relative errors:`);
print(results);
