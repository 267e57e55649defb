// The lowest vibrations of a steel cantilever, in SI units, beside Euler and Bernoulli's beam theory.
import "std/elasticity" as elasticity;
let n = option("n", 20);
let length = 1;
let width = 0.06;
let height = 0.02;
let young = 210e9;
let density = 7850;

let beam = box([0, 0, 0], [length, width, height], [n, 2, 1], #{ cells: "hex" });
let u = field(vector_space(beam, lagrange(2)), "displacement");
let stiffness = elasticity::stiffness(u, elasticity::solid(young, 0.3));
let spectrum = eigen(stiffness, density * dot(u, test(u)) * dx, [dirichlet(u, "left", [0, 0, 0])], 4);

// The second mode bends sideways. The roots are those of cos(k) cosh(k) = -1.
let results = table(["mode", "Hz", "beam theory"]);
for (own, k) in [[1.875104, height], [1.875104, width], [4.694091, height], [7.854757, height]] {
    let theory = own[0]^2 * own[1] / length^2 * sqrt(young / (12 * density));
    results.row([k + 1, sqrt(spectrum.values[k]) / (2 * pi), theory / (2 * pi)]);
}
print(results);

let mode = spectrum.modes[3] / max(norm(spectrum.modes[3]));
plot("cantilever_mode.png", mode, #{ view: [1, -3, 1.5], deform: 0.08 * length * mode, mesh: true, title: "The fourth mode" });
