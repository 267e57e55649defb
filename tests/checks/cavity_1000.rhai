// The cavity at Re = 1000, by continuation on non-matching pieces. The vortex is from Botella and
// Peyret (1998), and the four velocities from a second high-accuracy table.
import "modules/problems" as problems;
import "std/flow" as flow;

// Cells shrink towards the walls.
let graded = |s| s - 0.8 * sin(2 * pi * s) / (2 * pi);
let piece = |low, high, counts| transform(rectangle([0, low], [1, high], counts), [graded.call(x), graded.call(y)]);
let omega = domain(#{ upper: piece.call(0.4, 1, [20, 12]), lower: piece.call(0, 0.4, [17, 7]) });
let u = field(vector_space(omega, lagrange(4)), "u");
let p = field(space(omega, lagrange(3)), "p");
let reynolds = parameter(100);
let conditions = [dirichlet(u, "outer", problems::lid()), pin(p, [0, 0], 0), couple(u)];
flow::continuation(flow::navier_stokes(u, p, 1 / reynolds) == 0, conditions, reynolds, [400, 1000]);

let centre = stagnation_point(u, [0.5, 0.5]);
let found = centre + [
    flow::stream_function(u).at(centre),
    u[0].at([0.5, 0.1719]), u[0].at([0.5, 0.5]), u[1].at([0.1563, 0.5]), u[1].at([0.9063, 0.5]),
];
print(found);
assert_close(found, [0.5308, 0.5652, -0.1189366, -0.388569, -0.062056, 0.376919, -0.526439], #{ abs: 1e-3 });
