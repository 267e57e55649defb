// NAFEMS LE10: a quarter of a thick elliptic plate with an elliptic hole, under pressure.
import "std/elasticity" as elasticity;
let n = option("n", 4);
let layers = 2 * ceil(n / 2);
let degree = option("degree", 2);

// x runs from the hole ("left") to the rim ("right"), and y is the angle from "front" to "back".
// The cells shrink towards the hole, and an even number of layers puts nodes on the rim's mid-line.
let radial = x * (1 + 3 * x) / 4;
let ellipses = [(2 + 1.25 * radial) * cos(y), (1 + 1.75 * radial) * sin(y), z];
let sector = |from, to, cells| transform(box([0, from, -0.3], [1, to, 0.3], cells, #{ cells: "hex" }), ellipses, #{ order: degree });
let omega = domain(#{ fine: sector.call(0, 0.5, [n + 2, n, layers]), coarse: sector.call(0.5, pi / 2, [n + 1, n, layers]) });

let u = field(vector_space(omega, lagrange(degree)), "displacement");
let steel = elasticity::solid(210e9, 0.3);
let mid_line = abs(z) < 1e-9 & (x / 3.25)^2 + (y / 2.75)^2 > 0.999;
let report = solve(elasticity::stiffness(u, steel) == elasticity::pressure(u, "top", 1e6), [
    dirichlet(u[0], ["right", "back"], 0),
    dirichlet(u[1], ["right", "front"], 0),
    dirichlet(u[2], mid_line, 0),
    couple(u),
]);

let stress = elasticity::stress(u, steel);
let hoop_stress = stress[1][1].at([2, 0, 0.3]) / 1e6;
print(`${report.size} unknowns: stress ${hoop_stress} MPa, reference -5.38 MPa`);
write("nafems_le10.vtu", #{ displacement: u, stress: stress });
