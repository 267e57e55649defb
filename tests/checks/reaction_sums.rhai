// The reactions of the conditions add up to the load, and keep their digits beside a stiff part.
// says: the reaction of `u` on
import "std/elasticity" as elasticity;
let square = rectangle([0, 0], [1, 1], [8, 8]);
let u = field(space(square, lagrange(2)), "u");
let v = test(u);
let sides = ["left", "top", "right", "bottom"].map(|side| dirichlet(u, side, 0));
solve(dot(grad(u), grad(v)) * dx == 3 * v * dx, [sides, sides[0]]);
assert_close(sides.reduce(|sum, own| sum + own.reaction, 0), -3);

// A later condition takes over one component.
let w = field(vector_space(square, lagrange(1)), "w");
let clamp = dirichlet(w, "left", [0, 0]);
let roller = dirichlet(w[1], "bottom", 0);
solve(elasticity::stiffness(w, elasticity::plane_strain(1, 0.3)) == dot([1, 2], test(w)) * dx, [clamp, roller]);
assert_close([clamp.reaction[0], clamp.reaction[1] + roller.reaction], [-1, -2]);

// Both electrodes are on metal, with a quarter of the length an insulator.
for contrast in [1e8, 1e12, 1e15] {
    for solver in ["direct", "multigrid"] {
        let ends = [dirichlet(u, "left", 301), dirichlet(u, "right", 300)];
        let k = select(x < 0.5 | x > 0.75, contrast, 1);
        let report = solve(k * dot(grad(u), grad(v)) * dx == 0, ends, #{ solver: solver });
        assert_close([ends[0].reaction, -ends[1].reaction, report.reaction(u, "left")], [4, 4, 4], #{ rel: 1e-4 });
    }
}

// At 1e32 even the square of round-off is too much. This alone brings the warning.
let live = dirichlet(u, "left", 1);
let ground = dirichlet(u, "right", 0);
solve(select(x < 0.5, 1e32, 1) * dot(grad(u), grad(v)) * dx == 0, [live, ground]);
assert_close(ground.reaction, -2);
print(live.reaction);
