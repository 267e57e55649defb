// Axisymmetry and phase change, against closed forms.
import "std/heat" as heat;

// A pipe's wall of radii 1 and 2 with a film outside: the resistances add up.
let T = field(space(rectangle([1, 0], [2, 1], [6, 1]), lagrange(3)), "T");
let inside = dirichlet(T, "left", 100);
solve(heat::axisymmetric(heat::conduction(T, 3) + heat::convection(T, "right", 5, 20)) == 0, [inside]);
assert_close(inside.reaction, 80 / (log(2) / (2 * pi * 3) + 1 / (2 * pi * 2 * 5)), #{ rel: 1e-8 });

// Neumann's solution: a wall at 1 melts a solid at its melting point. With a Stefan number of 1, the front
// is at 2 λ √t, where λ exp(λ²) erf λ = 1 / √π.
let ice = field(space(rectangle([0, 0], [1, 0.01], [100, 1], #{ cells: "quad" }), lagrange(1)), "T");
let melting = [-0.01, 0.01];
ice.assign(-0.01);
evolve(heat::phase_change(ice, 1, [0.5, 1], 1, melting) == 0, [dirichlet(ice, "left", 1)], #{ step: 0.0025, end: 0.25 });
assert_close(integrate(heat::liquid_fraction(ice, melting) * dx) / 0.01, 0.620063, #{ rel: 1e-2 });
