// Viscous flow along a channel bends its clamped lower wall. The deflection is too slight to change the
// flow, so the meshes stay where they are.
import "std/elasticity" as el;
import "std/flow" as flow;
let n = option("n", 40);
let length = 0.1;
let height = 0.01;
let thickness = 0.002;
let viscosity = 1.4;      // glycerine
let young = 3e9;          // acrylic
let peak = 0.05;

let omega = domain(#{
    fluid: rectangle([0, 0], [length, height], [n, 4]),
    wall: rectangle([0, -thickness], [length, 0], [n + 13, 2], #{ cells: "quad" }),
});
let gamma = interface(omega, "fluid", "wall");
let u = field(vector_space(omega, #{ fluid: lagrange(2) }), "velocity");
let p = field(space(omega, #{ fluid: lagrange(1) }), "pressure");
let d = field(vector_space(omega, #{ wall: lagrange(2) }), "displacement");

// The normal points into the wall, which therefore bears minus the fluid's traction.
let stress = 2 * viscosity * sym(grad(u)) - p * identity(2);
let F = flow::stokes(u, p, viscosity) + el::stiffness(d, el::plane_strain(young, 0)) + dot(stress * normal, test(d)) * dS(gamma);
let clamps = dirichlet(d, ["wall.left", "wall.right"], [0, 0]);
let inflow = [4 * peak * y * (height - y) / height^2, 0];
solve(F == 0, [dirichlet(u, ["fluid.left", "fluid.top", "fluid.bottom"], inflow), clamps]);

// Poiseuille's pressure falls evenly along the wall, so its mean bends the middle of a Timoshenko beam.
let mean = 4 * viscosity * peak * length / height^2;
let beam = mean * length^4 / (32 * young * thickness^3) + mean * length^2 / (8 * 5/6 * young / 2 * thickness);
let sag = -d.at([length / 2, -thickness / 2])[1];
print(`the middle of the wall sags by ${sag}, and a beam by ${beam}; the clamps bear ${clamps.reaction}`);
write("elastic_wall.vtu", [u, p, d]);
