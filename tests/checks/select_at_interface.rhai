// Where select() jumps on a mesh line, each cell's nodes take its own branch.
let wall = rectangle([0, 0], [2, 1], [10, 5]);
let k = select(x < 1, 50, 0.05);
let u = field(space(wall, lagrange(2)), "u");
solve(k * dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "left", 1), dirichlet(u, "right", 0)]);
let q = field(space(wall, discontinuous(1)), "q");
q.assign(-k * grad(u)[0]);
assert_close(q.at([0.999, 0.5]), 1 / (1 / 50 + 1 / 0.05), #{ rel: 1e-6 });
