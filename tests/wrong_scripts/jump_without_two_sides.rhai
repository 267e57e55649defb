let square = rectangle([0, 0], [1, 1], [2, 2]);
let u = field(space(square, discontinuous(1)), "u");
integrate(jump(u) * ds);
