let u = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "u");
let w = field(space(rectangle([0, 0], [1, 1], [8, 8]), lagrange(1)), "w");
print(l2_norm(u - w));
