// Flow through a channel that branches: three separately meshed pieces that meet in a Y.
import "std/flow" as flow;
let h = option("h", 0.1);
let reynolds = option("reynolds", 50.0);

let centre = [2, 0];
let fork = [2.8, 0];
let trunk = polygon([[0, -0.5], [2.2, -0.5], centre, [2.2, 0.5], [0, 0.5]], ["wall", "cut", "cut", "wall", "inlet"]);
let upper = polygon([centre, fork, [5.2, 1.2], [4.88, 1.84], [2.2, 0.5]], ["cut", "wall", "outlet", "wall", "cut"]);
let lower = polygon([centre, [2.2, -0.5], [4.45, -2.75], [5, -2.2], fork], ["cut", "wall", "outlet", "wall", "cut"]);
let omega = domain(#{ trunk: triangulate(trunk, h), north: triangulate(upper, 0.8 * h), south: triangulate(lower, 0.65 * h) });

let u = field(vector_space(omega, lagrange(2)), "velocity");
let p = field(space(omega, lagrange(1)), "pressure");
let conditions = [dirichlet(u, "inlet", [1 - 4 * y^2, 0]), dirichlet(u, "wall", [0, 0]), couple(u)];
let report = solve(flow::navier_stokes(u, p, 1 / reynolds) == 0, conditions);

let north = integrate(dot(u, normal) * ds("north.outlet"));
let south = integrate(dot(u, normal) * ds("south.outlet"));
print(`${report.size} unknowns: outflows ${north} and ${south}, whose sum is off the inflow 2/3 by ${north + south - 2/3}`);
write("bifurcation.vtu", [u, p]);
