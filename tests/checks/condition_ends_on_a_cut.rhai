// A later condition that ends on a cut of a partitioned mesh wins on every copy of its last node.
// says: two conditions give `u` different values
let square = rectangle([0, 0], [1, 1], [8, 8]);
let results = [square, partition(square, 4)].map(|omega| {
    let u = field(space(omega, lagrange(1)), "u");
    solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "outer", 0), dirichlet(u, y > 0.999 & x < 0.5, 1)]);
    [u.at([0.51, 0.99]), l2_norm(u)]
});
assert_close(results[1], results[0], #{ rel: 1e-10 });
