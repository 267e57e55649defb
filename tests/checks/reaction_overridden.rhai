// A node counts for the condition that holds it, so the reactions balance.
// says: different values
let u = field(space(rectangle([0, 0], [1, 1], [8, 8]), lagrange(1)), "u");
let walls = dirichlet(u, "outer", 0);
let lid = dirichlet(u, "top", 1);
solve(dot(grad(u), grad(test(u))) * dx == 0, [walls, lid]);
assert_close(walls.reaction, -lid.reaction);
