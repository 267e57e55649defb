// NAFEMS T4: a plate that is heated from below and cooled by convection on two sides.
import "std/heat" as heat;
let n = option("n", 10);

let omega = domain(#{
    lower: rectangle([0, 0], [0.6, 0.4], [3 * n, 2 * n]),
    upper: rectangle([0, 0.4], [0.6, 1], [n + 1, n], #{ cells: "quad" }),
});
let T = field(space(omega, lagrange(option("degree", 2))), "temperature");
let F = heat::conduction(T, 52) + heat::convection(T, ["right", "top"], 750, 0);
let report = solve(F == 0, [dirichlet(T, "bottom", 100), couple(T)]);

let temperature = T.at([0.6, 0.2]);
print(`${report.size} unknowns: temperature ${temperature} °C, reference 18.25 °C`);
write("nafems_t4.vtu", #{ temperature: T, flux: heat::flux(T, 52) });
