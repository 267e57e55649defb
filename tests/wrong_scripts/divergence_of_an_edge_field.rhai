let square = rectangle([0, 0], [1, 1], [2, 2]);
div(field(space(square, nedelec(1)), "E"));
