// Stokes flow through a round pipe in three segments, each with its own mesh, against Poiseuille's law.
import "std/flow" as flow;
let n = option("n", 4);

// The square [-1, 1]², bent into the unit disc, and turned so that no two segments match.
let segment = |from, across, cells, angle| {
    let brick = box([-1, -1, from], [1, 1, from + 1], [across, across, n/2], #{ cells: cells });
    rotate(transform(brick, [x * sqrt(1 - y^2 / 2), y * sqrt(1 - x^2 / 2), z], #{ order: 2 }), angle)
};
let omega = domain(#{
    inlet: segment.call(0, n, "hex", 0),
    middle: segment.call(1, n + 1, "hex", 0.4),
    outlet: segment.call(2, n + 2, "hex", 1),
});
let u = field(vector_space(omega, lagrange(2)), "velocity");
let p = field(space(omega, lagrange(1)), "pressure");

let glue = couple(u);
let profile = [0, 0, 1 - x^2 - y^2];
solve(flow::stokes(u, p, 1) == 0, [dirichlet(u, ["bottom", "left", "right", "front", "back"], profile), glue]);

let inflow = integrate(u[2] * ds("bottom"));
let outflow = integrate(u[2] * ds("top"));
print(glue);
print(`pressure drop ${p.at([0, 0, 0])}, exactly 12; flow ${inflow} in and ${outflow} out, exactly ${pi / 2}`);
write("pipe.vtu", [u, p]);
plot("pipe.png", u, #{ view: [1, -2, 1], slice: "y" });
