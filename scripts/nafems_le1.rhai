// NAFEMS LE1: a quarter of an elliptic membrane with an elliptic hole, pulled outwards.
import "std/elasticity" as elasticity;
let n = option("n", 6);
let degree = option("degree", 4);

// x runs from the hole ("left") to the rim ("right"), and y is the angle from "bottom" to "top".
let ellipses = [(2 + 1.25 * x) * cos(y), (1 + 1.75 * x) * sin(y)];
let sector = |from, to, cells| transform(rectangle([0, from], [1, to], cells, #{ cells: "quad" }), ellipses, #{ order: degree });
let omega = domain(#{ fine: sector.call(0, 0.5, [2 * n, n]), coarse: sector.call(0.5, pi / 2, [n + 1, n]) });

let u = field(vector_space(omega, lagrange(degree)), "displacement");
let steel = elasticity::plane_stress(210e9, 0.3);
let symmetry = [dirichlet(u[1], "bottom", 0), dirichlet(u[0], "top", 0)];
let report = solve(elasticity::stiffness(u, steel) == elasticity::pressure(u, "right", -10e6), [symmetry, couple(u)]);

let stress = elasticity::stress(u, steel);
let hoop_stress = stress[1][1].at([2, 0]) / 1e6;
print(`${report.size} unknowns: stress ${hoop_stress} MPa, reference 92.7 MPa`);
write("nafems_le1.vtu", #{ displacement: u, stress: stress });
