let square = rectangle([0, 0], [1, 1], [2, 2]);
dirichlet(field(space(square, nedelec(1)), "E")[0], "left", 0);
