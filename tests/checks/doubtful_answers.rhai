// A solution that cannot be trusted says so.
// says: rounding may have changed the solution
// says: rounding may have spoilt `flow`, because `p` varies by only
// says: the conditions make `q` jump by 0 at (1, 0), where the coupling between `a` and `b` asks for 1

// A string that is driven all but exactly at the lowest frequency of its mesh.
let g = field(space(interval(0, 1, 16), lagrange(1)), "g");
let lowest = 12 * 16^2 * sin(pi / 32)^2 / (2 + cos(pi / 16));
solve((dot(grad(g), grad(test(g))) - (1 + 1e-13) * lowest * g * test(g)) * dx == test(g) * dx, [dirichlet(g, "outer", 0)]);

// In a permeable layer the pressure falls by less than the last digit of its level.
let soil = rectangle([0, 0], [1, 1], [20, 20]);
let flow = field(space(soil, raviart_thomas(1)), "flow");
let p = field(space(soil, discontinuous(0)), "p");
let w = test(flow);
let darcy = (select(abs(x - 0.5) < 0.25, 1e-8, 1) * dot(flow, w) - p * div(w) - test(p) * div(flow)) * dx;
solve(darcy == -(1e5 + 1e-3 * x) * dot(w, normal) * ds(["left", "right"]), [dirichlet(flow, ["top", "bottom"], [0, 0])]);

let pair = domain(#{ a: rectangle([0, 0], [1, 1], [4, 4]), b: rectangle([1, 0], [2, 1], [5, 5]) });
let q = field(space(pair, lagrange(2)), "q");
solve(dot(grad(q), grad(test(q))) * dx == 0, [dirichlet(q, "outer", 0), couple(q, #{ jump: 1 })]);
