// A neo-Hookean block in two pieces, stretched to twice its length: the force against the exact one.
import "std/elasticity" as elasticity;
let n = option("n", 4);

let omega = domain(#{
    west: rectangle([0, 0], [0.5, 1], [n, 2 * n]),
    east: rectangle([0.5, 0], [1, 1], [n, n + 1], #{ cells: "quad" }),
});
let u = field(vector_space(omega, lagrange(2)), "displacement");
let rubber = elasticity::plane_strain(1, 0.45);
let F = elasticity::neo_hookean(u, rubber);

let stretch = parameter(1);
let grip = dirichlet(u[0], "right", stretch - 1);
let conditions = [dirichlet(u[0], "left", 0), dirichlet(u[1], "bottom", 0), grip, couple(u)];

let results = table(["stretch", "width", "force", "exact force"]);
for length in [1.25, 1.5, 1.75, 2] {
    stretch.set(length);
    solve(F == 0, conditions);
    // The free side has no stress when μ (w² − 1) + λ ln(l w) = 0, which Newton's method solves for w.
    let w = 1 / length;
    for step in 0..8 {
        w -= (rubber.mu * (w^2 - 1) + rubber.lambda * log(length * w)) / (2 * rubber.mu * w + rubber.lambda / w);
    }
    results.row([length, 1 + u[1].at([1, 1]), grip.reaction, rubber.mu * (length - w^2 / length)]);
}
print(results);
write("neo_hookean.vtu", #{ displacement: u, energy: elasticity::neo_hookean_energy(u, rubber) });
