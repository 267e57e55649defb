let square = rectangle([0, 0], [1, 1], [2, 2]);
let q = field(space(square, raviart_thomas(1)), "q");
solve(inner(grad(q), grad(test(q))) * dx == test(q)[0] * dx);
