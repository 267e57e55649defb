let u = field(vector_space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(2)), "u");
let v = test(u);
let L = dot([0, 0, -1], v) * dx;
