// A channel flow cools the heated plate beneath it. The flow exists in the fluid only; the temperature
// exists in both pieces, and crosses between them through a contact resistance.
import "std/flow" as flow;
let n = option("n", 12);
let omega = domain(#{
    fluid: rectangle([0, 0], [4, 1], [4 * n, n]),
    solid: rectangle([0, -0.5], [4, 0], [n + 3, 3], #{ cells: "quad" }),
});
let u = field(vector_space(omega, #{ fluid: lagrange(2) }), "velocity");
let p = field(space(omega, #{ fluid: lagrange(1) }), "pressure");
let T = field(space(omega, #{ fluid: lagrange(2), solid: lagrange(3) }), "temperature");
let w = test(T);

let k = piecewise(#{ fluid: 0.02, solid: 1 });
let heat = k * dot(grad(T), grad(w)) * dx + dot(u, grad(T)) * w * dx("fluid") - 0.1 * w * dx("solid");
let glue = couple(T, #{ resistance: 0.5 });
let inlet = dirichlet(T, "fluid.left", 0);
solve(flow::navier_stokes(u, p, 0.02) + heat == 0, [
    dirichlet(u, ["fluid.left", "fluid.bottom", "fluid.top"], [6 * y * (1 - y), 0]),
    inlet,
    glue,
]);

let carried = integrate(T * u[0] * ds("fluid.right"));
print(`the plate makes 0.2; ${-glue.flux} crosses to the fluid, which carries off ${carried}`);
write("conjugate_heat.vtu", [u, p, T]);
plot("conjugate_heat.png", T);
