let square = rectangle([0, 0], [1, 1], [2, 2]);
vector_space(square, nedelec(1));
