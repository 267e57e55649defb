import "std/elasticity" as elasticity;
let u = field(vector_space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "u");
let load = elasticity::pressure(u, "top", [0, 1]);
