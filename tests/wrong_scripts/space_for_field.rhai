let V = space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1));
let v = test(V);
