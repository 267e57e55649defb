// Cook's membrane: a tapered panel, clamped on the left and sheared on the right.
import "std/elasticity" as elasticity;
let n = option("n", 8);

let taper = [48 * x, 44 * x + (44 - 28 * x) * y];
let omega = domain(#{
    root: transform(rectangle([0, 0], [0.5, 1], [n, 2 * n], #{ cells: "quad" }), taper),
    tip: transform(rectangle([0.5, 0], [1, 1], [n, n + 1], #{ cells: "quad" }), taper),
});
let u = field(vector_space(omega, lagrange(option("degree", 3))), "displacement");
let material = elasticity::plane_stress(1, 1/3);
let shear = elasticity::traction(u, "right", [0, 1/16]);
let report = solve(elasticity::stiffness(u, material) == shear, [dirichlet(u, "left", [0, 0]), couple(u)]);

let deflection = u[1].at([48, 52]);
print(`${report.size} unknowns: deflection ${deflection}, reference 23.97`);
write("cook.vtu", #{ displacement: u, von_mises: elasticity::von_mises(u, material) });
