// SUPG, natural convection and a Windkessel, against closed forms.
import "std/flow" as flow;
let square = rectangle([0, 0], [1, 1], [8, 8]);

// The stabilisation vanishes on a solution that the space holds, in time too.
let c = field(space(square, lagrange(2)), "c");
let exact = x^2 + x * y + t * y;
let source = ddt(exact) + dot([1, x], grad(exact)) - 0.01 * 2;
c.assign(exact);
evolve(flow::transport(c, [1, x], 0.01, source - ddt(c)) == 0, [dirichlet(c, "outer", exact)], #{ step: 0.5, end: 1 });
assert(l2_norm(c - exact) < 1e-10);

// Flow along a wall that sucks: the layer, u = 1 - exp(-y / ν), is a hundredth of a cell thick.
let u = field(vector_space(square, lagrange(1)), "u");
let p = field(space(square, lagrange(1)), "p");
let walls = [dirichlet(u, "bottom", [0, -1]), dirichlet(u, "top", [1, -1]), periodic(u, "left", "right"), periodic(p, "left", "right"), zero_mean(p)];
u.assign([1, -1]);
solve(flow::navier_stokes(u, p, 1e-3) + flow::supg(u, p, 1e-3, [0, 0]) == 0, walls);
assert(max(abs(u[0] - 1), [y > 0.5]) < 1e-3 && max(u[0]) < 1.01);

// Between a hot and a cold wall, the fluid rises and sinks in a cubic profile.
let slot = rectangle([-1, 0], [1, 1], [3, 2]);
let w = field(vector_space(slot, lagrange(3)), "w");
let q = field(space(slot, lagrange(2)), "q");
let T = field(space(slot, lagrange(2)), "T");
let ends = [periodic(w, "bottom", "top"), periodic(T, "bottom", "top"), zero_mean(q)];
solve(flow::boussinesq(w, q, T, 0.5, 2, [0, 3]) == 0, [dirichlet(w, ["left", "right"], [0, 0]), dirichlet(T, ["left", "right"], x), ends]);
assert(l2_norm(w - [0, x - x^3]) < 1e-9);
// A stream of speed 2 carries the heat along.
solve(flow::boussinesq(w, q, T, 0.5, 2, [0, 0]) == 0, [dirichlet(w, ["left", "right"], [2, 0]), dirichlet(T, ["left", "right"], exp(x)), ends]);
assert_close(T.at([0, 0.5]), 1, #{ rel: 2e-3 });

// A pulse Q = 1 + sin t into R = 4, C = 1/2, from its periodic state.
let pipe = domain(#{ a: rectangle([0, 0], [1, 2], [2, 2]), b: rectangle([1, 0], [2, 2], [2, 3]) });
let v = field(vector_space(pipe, lagrange(2)), "v");
let r = field(space(pipe, lagrange(1)), "r");
let inflow = [dirichlet(v, ["left", "top", "bottom"], [(1 + sin(t)) * 0.75 * y * (2 - y), 0]), couple(v)];
let resistance = flow::windkessel(v, "right", 3, 0, 4);
solve(flow::stokes(v, r, 1) + resistance.form == 0, inflow);
assert_close([resistance.flow.value, resistance.pressure.value, r.at([2, 1]), r.at([0, 1])], [1, 4, 7, 10]);
let outlet = flow::windkessel(v, "right", 3, 0.5, 4);
let stored = |time| 4 + 4 * (sin(time) - 2 * cos(time)) / 5;
outlet.pressure.assign(stored.call(0));
evolve(flow::stokes(v, r, 1) + outlet.form == 0, inflow, #{ step: 0.02, end: 2 });
assert_close([outlet.pressure.value, r.at([2, 1])], [stored.call(2), stored.call(2) + 3 * (1 + sin(2))], #{ rel: 2e-4 });
