// A reaction that is truly zero brings no warning.
let u = field(space(rectangle([0, 0], [1, 1], [6, 6]), lagrange(2)), "u");
let a = dot(grad(u), grad(test(u))) * dx;
let wall = dirichlet(u, "outer", 300);
solve(a == 0, [wall]);
assert_close(wall.reaction, 0, #{ abs: 1e-10 });
let top = dirichlet(u, "top", 300 + x);
let report = solve(a == 0, [top, dirichlet(u, ["left", "right"], 300 + x)]);
assert_close([top.reaction, report.reaction(u, "top")], [0, 0], #{ abs: 1e-10 });
